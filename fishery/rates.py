"""The rates that each replicate draws once and keeps. Both levels use these same draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fishery import luck
from fishery.schema.values import Floats, Rate, Schedule
from fishery.study import Study


@dataclass(frozen=True)
class Rates:
    """One row for each replicate. Schedules have a column for each class, and yearly luck for each year.

    `beta` and `recruits` are already scaled to the lake's size.
    """

    replicates: Sequence[int]
    survival: Floats
    maturity: Floats
    eggs: Floats
    alpha: Floats
    beta: Floats
    recruits: Floats
    exploitation: dict[str, Floats]
    selectivity: dict[str, Floats]
    recruitment_error: Floats
    """Multiplies recruitment. Column 0 is the first year of `start.years_before`."""
    index_error: dict[str, Floats]
    """Multiplies the abundance that a gear's trigger sees, from year 0."""


class _Drawing:
    def __init__(self, study: Study, replicates: Sequence[int], fixed: bool) -> None:
        self.study, self.fixed = study, fixed
        self.rows = np.asarray(replicates)[:, None]

    def quantiles(self, purpose: str, columns: int) -> Floats:
        return luck.uniform(self.study.run.seed, purpose, self.rows, np.arange(columns))

    def values(self, purpose: str, mean: Floats, sd: Floats, bounds: Sequence[float] | None) -> Floats:
        """Beta draws stretched over `bounds`, or gamma draws where there are none."""
        drawn = np.tile(mean, (len(self.rows), 1))
        least, most = bounds or (0.0, np.inf)
        varies = (sd > 1e-9 * mean) & (mean > least) & (mean < most)
        if self.fixed or not varies.any():
            return drawn
        quantiles, mean, sd = self.quantiles(purpose, mean.size)[:, varies], mean[varies], sd[varies]
        if bounds is None:
            drawn[:, varies] = special.gammaincinv((mean / sd) ** 2, quantiles) * sd**2 / mean
        else:
            centre = (mean - least) / (most - least)
            size = centre * (1 - centre) / (sd / (most - least)) ** 2 - 1
            drawn[:, varies] = least + (most - least) * special.betaincinv(
                centre * size, (1 - centre) * size, quantiles
            )
        return drawn

    def schedule(self, purpose: str, schedule: Schedule, bounds: Sequence[float] | None = (0, 1)) -> Floats:
        expand = self.study.population.expand
        return self.values(purpose, expand(schedule.mean), expand(schedule.sd), bounds)

    def rate(self, purpose: str, rate: Rate | None, bounds: Sequence[float] | None = None) -> Floats:
        mean, sd = (rate.mean, rate.sd) if rate else (0.0, 0.0)
        return self.values(purpose, np.array([mean]), np.array([sd]), bounds)[:, 0]

    def lognormal(self, purpose: str, sd: float, years: int, yearly: bool = True) -> Floats:
        shape = (len(self.rows), years)
        if self.fixed or sd == 0:
            return np.broadcast_to(1.0, shape)
        return np.broadcast_to(
            np.exp(sd * special.ndtri(self.quantiles(purpose, years if yearly else 1))), shape
        )


def draw(study: Study, replicates: Sequence[int], *, fixed: bool = False) -> Rates:
    """The rates of these replicates. They depend on the seed, the replicate and the rate's name alone."""
    drawing = _Drawing(study, replicates, fixed or study.run.fixed_rates)
    population, recruitment, years = study.population, study.recruitment, study.run.years
    maturity = drawing.schedule("maturity", population.maturity)
    return Rates(
        replicates=replicates,
        survival=drawing.schedule("survival", population.survival),
        maturity=maturity,
        eggs=drawing.schedule("eggs", population.eggs or Schedule(mean=1.0), population.eggs_range),
        alpha=drawing.rate("alpha", recruitment.alpha),
        beta=drawing.rate("beta", recruitment.beta) / study.run.scale,
        recruits=drawing.rate("recruits", recruitment.recruits) * study.run.scale,
        exploitation={
            name: drawing.rate(f"exploitation {name}", gear.exploitation, (0, 1))
            for name, gear in study.gears.items()
        },
        selectivity={
            name: maturity
            if gear.selectivity == "maturity"
            else drawing.schedule(f"selectivity {name}", gear.selectivity)
            for name, gear in study.gears.items()
        },
        recruitment_error=drawing.lognormal(
            "recruitment",
            recruitment.error,
            study.start.years_before + years,
            recruitment.error_drawn == "yearly",
        ),
        index_error={
            name: drawing.lognormal("index", gear.trigger.noise, years)
            for name, gear in study.gears.items()
            if gear.trigger
        },
    )


def means(study: Study) -> Rates:
    """One replicate with every rate at its mean."""
    return draw(study, [0], fixed=True)
