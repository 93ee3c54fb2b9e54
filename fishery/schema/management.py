"""Plans, the goal that they aim at, how to run them, and the record of a calibration."""

from typing import Any, Literal, Self

from pydantic import model_validator

from fishery.schema.values import MANY, Section, entry

SMALLEST_SCALE = 1e-4
MOST_YEARS = 2000
MOST_REPLICATES = 1_000_000


class NamedPlan(Section):
    """A plan with a name. Plain text stands for its `schedule`."""

    schedule: str = entry("Action symbols that repeat, or gears joined by `+`.")
    description: str = entry("What the plan is, for the report.", default="")
    set: dict[str, Any] = entry(
        "Keys of `gears`, `sites` or `season` that this plan changes. Calibration ignores them.", default={}
    )

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"schedule": value} if isinstance(value, str) else value


class Goal(Section):
    """What management is trying to do."""

    kind: Literal["collapse", "reduction", "prey"] = entry(
        "Collapse the stock, reduce it by a share, or sustain its prey.", default="collapse"
    )
    year: int | None = entry(
        "The year by which; the last if absent.", "years", default=None, ge=1, le=MOST_YEARS
    )
    probability: float = entry("Share of replicates that must meet it.", "share", default=0.95, gt=0, le=1)
    collapse_abundance: float = entry(
        "The stock has collapsed once it has touched this.", "fish", default=0.5, ge=0, le=MANY
    )
    reduction: float | None = entry("Reduction from unfished.", "share", default=None, gt=0, le=1)
    prey_eggs: float | None = entry("Prey eggs needed in a year.", "eggs", default=None, ge=0, le=1e15)

    @model_validator(mode="after")
    def _check(self) -> Self:
        key = {"reduction": "reduction", "prey": "prey_eggs"}.get(self.kind)
        if key and getattr(self, key) is None:
            raise ValueError(f"a goal of kind '{self.kind}' needs goal.{key}")
        return self


class Run(Section):
    """How to run the study, unless the command line says otherwise."""

    plans: list[str] = entry("Plans to run beside `none`; each gear alone if empty.", default=[])
    years: int = entry("Years after year 0.", "years", default=50, ge=1, le=MOST_YEARS)
    replicates: int = entry("Replicates.", "count", default=100, ge=1, le=MOST_REPLICATES)
    seed: int = entry("Seed of every random number.", "count", default=1, ge=0, lt=2**63)
    mechanisms: list[str] | None = entry(
        "Mechanisms that are on; if absent, those of the first five that the study has the data for.",
        default=None,
    )
    fixed_rates: bool = entry("Hold each rate at its mean, without recruitment error.", default=False)
    scale: float = entry(
        "Multiplies the lake: counts, thresholds, nets and costs grow; densities stay.",
        "ratio",
        default=1.0,
        ge=SMALLEST_SCALE,
        le=1e4,
    )


class Calibration(Section):
    """What the last calibration saw. `fishdown calibrate` writes it; leave it as it is."""

    fingerprint: str = entry("A digest of everything that the fit depended on.")
    mechanisms: list[str] = entry("The mechanisms that were on.")
    fitted: dict[str, float] = entry("The values as fitted. One edited since is the user's, and is kept.")
    tactics: dict[str, Any] = entry("The tactics to which the study's exploitation rates refer.", default={})
