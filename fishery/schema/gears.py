"""Gears: what each one removes, what it costs, and the tactics with which it is fished."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fishery.schema.values import (
    MANY,
    Date,
    Rate,
    Schedule,
    Section,
    entry,
    millimetres,
    share,
)

Mesh = Annotated[float, Field(ge=1, le=1000)]


class NetSet(Section):
    """A run of nights fished in the same way."""

    first: Date = entry("First night, as month-day.")
    last: Date = entry("Last night, as month-day.")
    nets: float = entry("Effort each night, spread over the sites by area.", "nets", ge=0, le=1e6)
    sites: list[str] = entry("Sites netted; every known site if empty.", default=[])
    meshes: list[Mesh] = entry("Bar meshes; the gear's own if empty.", "mm", default=[], max_length=50)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last < self.first:
            raise ValueError(
                f"the last night ({self.last}) comes before the first ({self.first}); "
                "a set cannot run outside the year"
            )
        return self


class Trigger(Section):
    """The gear is fished only in years when a noisy index of abundance is above a level."""

    above: float = entry("The level, in the study's counts.", "fish", ge=0, le=MANY)
    noise: float = entry("Standard deviation of the log index.", "log", default=0.0, ge=0, le=3)


class Tags(Section):
    """Adults tagged each season. A site that one is seen on is netted from the next year."""

    fish: int = entry("Adults tagged a year.", "fish", ge=0, le=100_000)
    detection: float = share("Chance that a tagged fish on an unknown site is seen there.", default=0.5)
    cost: float = entry("Cost of tagging and tracking one fish.", "$", default=0.0, ge=0, le=MANY)


class Bycatch(Section):
    """A protected species that the nets also take."""

    species: str = entry("Its name.", default="bycatch")
    rate: dict[Date, Annotated[float, Field(ge=0, le=1e4)]] = entry(
        "Mean catch, from each date on.", "fish per net-night"
    )
    cap: float | None = entry(
        "Netting ends on the night this is reached.", "fish", default=None, ge=0, le=MANY
    )


class Gear(Section):
    """One way of removing fish.

    With exploitation μ and selectivity s, a `rate` gear leaves exp(s ln(1 - μ)) of a class and a `share`
    gear leaves 1 - s μ. The shares of gears fished in the same part of the year add up.
    """

    description: str = entry("What the gear is, for the report.", default="")
    targets: Literal["fish", "young", "eggs", "guards"] = entry(
        "`young` are taken after density dependence and `eggs` before it. "
        "`guards` are nesting males, whose broods are lost with them.",
        default="fish",
    )
    scales: Literal["rate", "share"] = entry("What selectivity multiplies.")
    exploitation: Rate = entry("Share taken in a year at full selectivity.", "share")
    selectivity: Schedule | Literal["maturity"] = entry(
        'Selectivity by class, or "maturity" for the share mature.', "share", default=Schedule(mean=1.0)
    )
    before_spawning: bool = entry("Whether the fish that it takes fail to spawn.", default=True)
    background: bool = entry("Whether it is fished under every plan, `none` too.", default=False)
    cost: float = entry("Cost of a year's fishing.", "$", default=0.0, ge=0, le=MANY)
    cost_per_fish: float = entry("Further cost of each fish removed.", "$", default=0.0, ge=0, le=1e6)

    effort: float = entry("Multiplies the gear's hazard and cost.", "ratio", default=1.0, ge=0, le=100)
    catchability_exponent: float = entry(
        "Hazard is multiplied by (abundance / its value in year 0) to this power. "
        "Above 0, rarer fish are harder to find; below 0, easier.",
        "exponent",
        default=0.0,
        ge=-2,
        le=2,
    )
    trigger: Trigger | None = entry("Fish only above a level of abundance.", default=None)
    min_length: float | None = millimetres("Shorter fish are released.", default=None)
    max_length: float | None = millimetres("Longer fish are released.", default=None)
    slot: list[float] | None = entry(
        "Fish between these lengths are released.", "mm", default=None, min_length=2, max_length=2
    )
    release_mortality: float = share("Share of released fish that die.", default=0.0)

    meshes: list[Mesh] = entry("Bar meshes of a gill net.", "mm", default=[], max_length=50)
    peak_per_mesh: float = entry("Length best caught, over the mesh.", "ratio", default=11.0, ge=1, le=50)
    spread: float = entry("Width of a mesh's lognormal curve.", "log", default=0.25, ge=0.02, le=2)
    tilt: float = entry(
        "With x = ln(mesh / 25 mm), a mesh's share of effort and fishing power is exp(tilt x + bend x²).",
        "exponent",
        default=0.0,
        ge=-10,
        le=10,
    )
    bend: float = entry("See `tilt`.", "exponent", default=0.0, ge=-10, le=10)
    vulnerable_from: float | None = millimetres(
        "For a gear without meshes, the length at which half are vulnerable.", default=None
    )
    vulnerable_to: float | None = millimetres("The length at which half have outgrown it.", default=None)
    catchability: float = entry(
        "Scales capture by length to the gear's exploitation.", "ratio", default=1.0, ge=0, le=1e4
    )

    on_sites: bool = entry("Whether it is set on the spawning sites.", default=False)
    immature_share: float = share("An immature fish's exposure to a gear on the sites.", default=0.0)
    site_catchability: float = entry(
        "Nightly hazard of one net on a hectare, for each unit of the gear's fishing mortality.",
        "ha per net-night",
        default=0.05,
        ge=0,
        le=1e4,
    )
    sets: dict[str, NetSet] = entry("The nights fished, by name.", default={}, max_length=365)
    cost_per_net_night: float | None = entry(
        "Replaces `cost` when the season is simulated.", "$", default=None, ge=0, le=1e9
    )
    saturation: float | None = entry(
        "The most that a net can hold.", "fish per net-night", default=None, gt=0, le=1e6
    )
    tags: Tags | None = entry("Tagged fish that reveal unknown sites.", default=None)
    bycatch: Bycatch | None = entry("Catch of a protected species.", default=None)
    sites: list[str] = entry("For a gear that kills eggs, the sites treated; all known if empty.", default=[])

    @property
    def selects_by_length(self) -> bool:
        return self.targets == "fish" and (bool(self.meshes) or self.vulnerable_from is not None)

    @property
    def has_length_limits(self) -> bool:
        return self.min_length is not None or self.max_length is not None or self.slot is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.slot and not 0 <= self.slot[0] < self.slot[1]:
            raise ValueError("slot must be two lengths, the shorter first")
        if self.min_length is not None and self.max_length is not None and self.min_length > self.max_length:
            raise ValueError("min_length is above max_length")
        if self.vulnerable_to is not None and self.vulnerable_to <= (self.vulnerable_from or 0):
            raise ValueError("vulnerable_to must be above vulnerable_from")
        if self.meshes and self.vulnerable_from is not None:
            raise ValueError("give meshes or vulnerable_from, not both")
        if self.on_sites and (self.targets != "fish" or not self.before_spawning):
            raise ValueError('a gear with on_sites needs targets = "fish" and before_spawning = true')
        if self.bycatch and not self.sets:
            raise ValueError("bycatch is per net-night, so the gear needs sets")
        return self
