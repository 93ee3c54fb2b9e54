"""What stays fixed during one replicate of one plan: the study, its mechanisms and the drawn rates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fishery import luck
from fishery.rates import Rates
from fishery.schema.values import Floats
from fishery.study import Study

# Within a band of lengths, a fish of length L that gains g needs
# unit × Σ terms[i, j] (shortest / L)^i (g / L)^j prey, for i and j from 0 to 2.
BAND = np.dtype(
    [("shortest", "f4"), ("longest", "f4"), ("prey_age", "i8"), ("unit", "f8"), ("terms", "f4", (3, 3))],
    align=True,
)
LARGEST_NEED = 2.0**30


class PreyStock(Protocol):
    """The prey population, as counts by age in one row."""

    @property
    def left(self) -> Floats: ...

    @property
    def eggs(self) -> Floats: ...

    def present(self) -> Floats: ...

    def step(self, demand: Floats) -> Floats: ...


@dataclass(frozen=True)
class Appetite:
    """The bioenergetics model, tabulated by the caller."""

    by_class: Floats
    """Prey of each age (rows) that a fish of each class's mean length needs."""
    bands: np.ndarray
    """Rows of `BAND`, for fish that grow in their own way."""
    prey_age: NDArray[np.uint8]
    """At each mm of the predator, the age of prey that it takes."""
    prey_share: Floats
    """At each mm, that prey's share of its diet."""


def length_grid(study: Study) -> Floats:
    """Every whole mm that a table by length covers. A longer fish counts as the longest."""
    longest = max(study.population.lengths(years_on=1).max(), study.individuals.growth.asymptote or 0.0)
    return np.arange(100 * int(0.016 * longest + 1), dtype=float)


class Setting:
    """`rates` holds the one replicate. Values by class are as that replicate drew them."""

    def __init__(
        self, study: Study, mechanisms: tuple[str, ...], rates: Rates, appetite: Appetite | None = None
    ) -> None:
        population = study.population
        self.study, self.mechanisms, self.rates, self.appetite = study, mechanisms, rates, appetite
        self.replicate, self.scale = rates.replicates[0], study.run.scale
        self.recruit_stage = population.first_counted
        self.recruit_age = population.first_age + population.first_counted
        self.mean_length = population.lengths()
        self.lengths = length_grid(study)
        self.kilograms = population.weight.at(self.lengths) / 1000 if population.weight else 0 * self.lengths
        self.mature_factor = population.weight.mature_factor if population.weight else 1.0
        draws = np.array([site.area * site.quality for site in study.sites.values()] or [1.0])
        self.site_shares = draws / draws.sum()

    def has(self, mechanism: str) -> bool:
        return mechanism in self.mechanisms

    def stream(self, purpose: str) -> np.uint64:
        """This replicate's random stream for one purpose."""
        return np.uint64(luck.bits(self.study.run.seed, purpose, self.replicate)[0])
