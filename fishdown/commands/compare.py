"""`fishdown compare`: the ladder and its verdict."""

from fishdown.commands import options


def compare(
    study: options.StudyName,
    plan: options.Plans = None,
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
    """Say whether a matrix result holds for individual fish, and which assumption decides it.

    Runs the matrix, its mirror in individuals, then each mechanism alone and in turn, each recalibrated.
    """
    from fishdown import comparing
    from fishdown.report.findings import Destination

    chosen = options.study_from(
        study,
        settings=settings,
        plans=plan,
        replicates=replicates,
        years=years,
        seed=seed,
        mechanisms=mechanisms,
        fixed_rates=fixed_rates,
        scale=scale,
    )
    folder = Destination(out, "compare", chosen, "both")
    found = comparing.compare(chosen, workers=workers, scheduler=scheduler)
    folder.deliver(comparing.findings(found), found.to_dict() if json else None)
