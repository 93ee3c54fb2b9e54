"""A lake run by the engine with a fixed supply of recruits, until it no longer changes."""

from dataclasses import dataclass

import numpy as np

from aggregate.equilibrium import per_recruit
from calibration.individuals.panel import mean_setting
from fishery import rates
from fishery.plans import action_of
from fishery.schema.values import Floats
from fishery.study import Study
from ibm.processes.breed import EMERGENT
from ibm.processes.cannibalise import Cannibalise
from ibm.processes.crowd import mature_males
from ibm.simulation import Simulation, year_zero

FISH = 60_000
SETTLING_YEARS, MEASURED_YEARS = 25, 50
DENSITY_RESPONSES = ("density-growth", "density-maturity")
NEUTRAL_WHEN_UNFISHED = (*DENSITY_RESPONSES, *EMERGENT, "founders", "prey-feedback")


@dataclass(frozen=True)
class Steady:
    """Yearly means of a lake with a fixed supply, in the study's own numbers."""

    tally: Floats
    spawn: Floats
    stock: float
    cannibals: float
    males: Floats


def steady_state(study: Study, mechanisms: tuple[str, ...], supply: float) -> Steady:
    population, mechanisms = study.population, tuple(set(mechanisms) - set(NEUTRAL_WHEN_UNFISHED))
    counts = per_recruit(study, rates.means(study))[0][0] * supply
    scale = FISH / max(counts[population.first_counted :].sum() * population.fish_per_count, 1e-300)
    setting = mean_setting(study, mechanisms)
    # Set directly, as the study's own limits on scale are for users' lakes.
    setting.scale = scale
    start = year_zero(setting, counts * scale)
    simulation = Simulation(setting, start.fish, start.young)
    lake, schedule, background = simulation.lake, simulation.schedule, action_of(study, [])
    cannibalism, spawned = Cannibalise(setting), schedule.position("spawn") + 1
    years = []
    for _ in range(SETTLING_YEARS + MEASURED_YEARS):
        lake.begin_year(background)
        tally = lake.census_tally = lake.tally()
        for position, process in enumerate(schedule):
            if position == spawned:
                offered = lake.spawn, cannibalism.cannibals(lake), mature_males(lake)
            process(lake)
            if process.name == "breed":
                lake.young[0] = supply * scale
        years.append((tally, offered[0], lake.flows["stock"], *offered[1:]))
        lake.year += 1
    return Steady(
        *(np.mean(measure, axis=0) / scale for measure in zip(*years[SETTLING_YEARS:], strict=True))
    )
