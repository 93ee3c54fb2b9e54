"""`fishdown overcompensation`: where removing fish raises their numbers."""

import sys
from typing import Annotated

import typer

from fishdown.commands import options


def overcompensation(
    study: options.StudyName,
    gear: Annotated[
        list[str] | None,
        typer.Option(
            "--gear",
            "--plan",
            metavar="GEAR",
            help="A gear, or a plan whose gears all take the rate. Repeatable; every gear by default.",
        ),
    ] = None,
    stage: Annotated[
        list[str] | None,
        typer.Option(metavar="CLASSES", help="Remove just these ages (4-9), stages or group. Repeatable."),
    ] = None,
    feedback: Annotated[
        list[str] | None,
        typer.Option(
            metavar="a,b",
            help="Any of curve, cannibalism, site-crowding, density-growth and density-maturity, "
            "or a+b for two at once. By default, each that the study has the data for.",
        ),
    ] = None,
    rates: Annotated[
        str, typer.Option(metavar="LO:HI:STEP", help="Shares removed each year, or A,B,C.")
    ] = "0.1:0.9:0.1",
    level: options.Level = "both",
    replicates: options.Replicates = None,
    years: options.Years = None,
    seed: options.Seed = None,
    mechanisms: options.Mechanisms = None,
    settings: options.Settings = None,
    fixed_rates: options.FixedRates = False,
    scale: options.Scale = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the removal rates at which a stock rises, for each targeted stage and density feedback.

    It runs 10 replicates unless you ask for more.
    """
    from experiments.overcompensation import sweep
    from experiments.running.workers import Workers
    from fishdown.report.findings import Destination
    from fishdown.report.overcompensation import of_overcompensation
    from fishdown.terminal import printable, progress_bar

    chosen = options.study_from(
        study,
        settings=[f"run.replicates={sweep.USUAL_REPLICATES}", *(settings or ())],
        replicates=replicates,
        years=years,
        seed=seed,
        mechanisms=mechanisms,
        fixed_rates=fixed_rates,
        scale=scale,
    )
    destination = Destination(
        out, "overcompensation", chosen, level, gear=gear, stage=stage, feedback=feedback, rates=rates
    )
    with Workers(workers, scheduler) as pool:
        found = sweep.overcompensation(
            chosen,
            pool,
            targets=gear or (),
            stages=stage or (),
            feedbacks=feedback or (),
            rates=rates,
            level=level,
            watch=progress_bar,
            notify=lambda notice: print(printable(notice), file=sys.stderr),
        )
    findings = of_overcompensation(found)
    destination.deliver(findings, findings.rows if json else None)
