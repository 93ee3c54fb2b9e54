"""`fishdown search`: the cheapest plan that meets the goal, or the best for a budget."""

from typing import Annotated

import typer

from fishdown.commands import options


def search(
    study: options.StudyName,
    by_year: Annotated[
        int | None, typer.Option(metavar="N", help="The year by which to meet the goal; its own by default.")
    ] = None,
    probability: Annotated[
        float | None, typer.Option(metavar="P", help="Share of replicates that must meet it, such as 0.95.")
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="DOLLARS", help="Find the best result that this much buys instead."),
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after trying about this many plans.")
    ] = None,
    plan: options.Plans = None,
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
    """Find the cheapest year-by-year plan that meets the study's goal.

    The matrix is searched on 1,000 replicates and the finalists confirmed on fresh ones. Individual fish
    then try them, unless --level is aggregate. --plan names plans to start from and to compare with.
    """
    from experiments.exploring.search import prepared
    from experiments.exploring.search import search as run
    from experiments.running.workers import Workers
    from fishdown.report.findings import Destination
    from fishdown.report.search import of_search
    from fishdown.terminal import progress_bar

    chosen = options.study_from(
        study, settings=settings, seed=seed, mechanisms=mechanisms, fixed_rates=fixed_rates, scale=scale
    )
    chosen = prepared(chosen, years if by_year is None else by_year, probability)
    destination = Destination(
        out, "search", chosen, level, budget=budget, trials=trials, plan=plan, searched=replicates
    )
    with Workers(workers, scheduler) as pool:
        found = run(
            chosen,
            level,
            pool,
            budget=budget,
            replicates=replicates,
            most_trials=trials,
            compared=plan or ["all"],
            watch=progress_bar,
        )
    destination.deliver(of_search(found), found.to_dict() if json else None)
