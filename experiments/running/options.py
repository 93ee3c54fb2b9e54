"""Laying a run's options over a study, which gives the study as run."""

from collections.abc import Iterable

from fishery import mechanisms as ladder
from fishery import plans as planning
from fishery.study import Study


def as_run(
    study: Study,
    *,
    plans: str | Iterable[str] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    mechanisms: str | Iterable[str] | None = None,
    fixed_rates: bool | None = None,
    scale: float | None = None,
) -> Study:
    """The study with each given option under `run.*`. Plans and mechanisms are checked and spelled out."""
    given = {
        "replicates": replicates,
        "years": years,
        "seed": seed,
        "fixed_rates": fixed_rates,
        "scale": scale,
    }
    changes: dict[str, object] = {f"run.{key}": value for key, value in given.items() if value is not None}
    if mechanisms is not None:
        changes["run.mechanisms"] = list(ladder.choose(study, mechanisms))
    if plans is not None and (texts := [plans] if isinstance(plans, str) else list(plans)):
        names = [plan.name for plan in planning.resolve(study, texts)]
        changes["run.plans"] = names[1:] or names
    return study.set(changes) if changes else study
