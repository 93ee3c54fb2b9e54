"""One replicate of one plan, stepped a year at a time."""

from collections.abc import Callable

import numpy as np

from fishery import results
from fishery.plans import Action, Plan, action_of
from fishery.schema.values import Floats
from ibm.census import Census
from ibm.fish import Fish
from ibm.processes.feed import Feed
from ibm.schedule import Development, standard_year
from ibm.setting import PreyStock, Setting
from ibm.starting import populate
from ibm.state import Process, State


class Simulation:
    """A lake and its schedule. `row` holds the latest census, and the flows of the year up to it."""

    def __init__(
        self, setting: Setting, fish: Fish, young: list[float], year: int = 0, prey: PreyStock | None = None
    ) -> None:
        self.lake = State(setting, fish, list(young), year)
        self.lake.prey = prey
        self.development = Development(setting)
        feed = Feed(setting, setting.appetite, self.development.grow) if setting.appetite else None
        self.schedule = standard_year(setting, self.development, feed)
        self._census = Census(setting, feed)
        self.row = self._census(self.lake)
        self.rules: dict[str, Callable[[State], Action]] = {}
        """The plans that a user's harvest rule decides."""

    def choose(self, plan: Plan) -> Action:
        """The plan's gears for the coming year."""
        rule = self.rules.get(plan.name)
        return rule(self.lake) if rule else plan.gears_in(self.lake.year)

    def step(self, action: Action, after: Callable[[State, Process], None] | None = None) -> dict[str, float]:
        """Pass one year with these gears, and return the next census. `after` follows each process."""
        lake = self.lake
        lake.begin_year(action)
        for process in self.schedule:
            process(lake)
            if after:
                after(lake, process)
        lake.year += 1
        self.row = self._census(lake)
        return self.row

    def run(self, plan: Plan) -> dict[str, Floats]:
        """Every quantity of `fishery.results`, from year 0 to the study's last."""
        rows = [self.row, *(self.step(self.choose(plan)) for _ in range(plan.study.run.years))]
        return {name: np.array([row[name] for row in rows], float) for name in results.columns(plan.study)}


def year_zero(setting: Setting, counts: Floats) -> State:
    """The lake that plans start from. With `founders`, `counts` are those of `start.years_before` ago."""
    years_before = setting.study.start.years_before if setting.has("founders") else 0
    traits = tuple(name for name, each in setting.study.extensions.items() if each.kind == "trait")
    lake = populate(setting, counts, -years_before, Fish(traits))
    if not years_before:
        return lake
    simulation, background = (
        Simulation(setting, lake.fish, lake.young, lake.year),
        action_of(setting.study, []),
    )
    for _ in range(years_before):
        simulation.step(background)
    return simulation.lake
