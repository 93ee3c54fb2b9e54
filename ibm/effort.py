"""How hard a gear is fished this year, what that costs, and the bycatch that may cut it short."""

import numpy as np

from fishery.schema.values import NIGHTS, Floats, by_night, night_of
from ibm.luck import poisson_counts
from ibm.setting import Setting
from ibm.state import State

LARGEST_MULTIPLIER = 1e3
NEARLY_ALL = 1 - 1e-15


class Effort:
    """One gear's side of a year."""

    def __init__(self, setting: Setting, name: str) -> None:
        self.name, self.gear, self._scale = name, setting.study.gears[name], setting.scale
        self.exploitation = min(float(setting.rates.exploitation[name][0]), NEARLY_ALL)
        self.mortality = float(-np.log1p(-self.exploitation))
        self._index_error = setting.rates.index_error.get(name)
        self._counts_females = setting.study.population.counts == "females"
        self.set_nets: dict[str, Floats] = {}
        """The nets of each set on each night; empty unless the season is simulated."""
        for set_name, net_set in self.gear.sets.items() if setting.has("spawning-season") else ():
            nets = self.set_nets[set_name] = np.zeros(NIGHTS)
            nets[night_of(net_set.first) : night_of(net_set.last) + 1] = (
                net_set.nets * self.gear.effort * self._scale
            )
        self.planned: Floats = sum(self.set_nets.values(), np.zeros(NIGHTS))
        self._planned_total = float(self.planned.sum())
        self.bycatch = np.zeros(NIGHTS, np.int64)
        """Each night's bycatch in the last year fished."""
        if self.gear.bycatch and self.set_nets:
            self._bycatch_rate, self._stream = (
                by_night(self.gear.bycatch.rate),
                setting.stream(f"bycatch {name}"),
            )

    def is_fished(self, lake: State) -> bool:
        trigger = self.gear.trigger
        if trigger is None or self._index_error is None or lake.year < 0:
            return True
        error = self._index_error[0, lake.year % self._index_error.shape[1]]
        return bool(lake.census["abundance"] * error > trigger.above * self._scale)

    def catchability(self, lake: State) -> float:
        """What multiplies the gear's hazard as its quarry gets rarer than it was in year 0."""
        if not self.gear.catchability_exponent or lake.year < 0:
            return 1.0
        quarry = "young" if self.gear.targets == "young" else "abundance"
        now = lake.flows["young"] if quarry == "young" else lake.census["abundance"]
        relative = max(now, 1e-9) / max(lake.first.get(quarry, now), 1e-9)
        return float(min(relative**self.gear.catchability_exponent, LARGEST_MULTIPLIER))

    def fish_nights(self, lake: State, nets: Floats) -> int:
        """Set these nets night by night and pay for them. Return the first night that the cap forbids."""
        gear, closed = self.gear, NIGHTS
        if gear.bycatch:
            poisson_counts(self._stream, lake.year, nets * self._bycatch_rate, self.bycatch)
            if gear.bycatch.cap is not None:
                reached = np.searchsorted(self.bycatch.cumsum(), gear.bycatch.cap * self._scale)
                closed = int(reached) + 1 if gear.bycatch.cap else 0
                self.bycatch[closed:] = 0
            lake.flows["bycatch"] += int(self.bycatch.sum())
        net_nights = float(nets[:closed].sum())
        if gear.cost_per_net_night is not None:
            lake.flows["cost"] += net_nights * gear.cost_per_net_night
        elif net_nights:
            lake.flows["cost"] += self._yearly_cost() * net_nights / self._planned_total
        return closed

    def fish_year(self, lake: State) -> float:
        """Pay for a year away from the sites, and return what multiplies the gear's hazard."""
        if not self.is_fished(lake):
            return 0.0
        completed = 1.0
        if not self.set_nets:
            lake.flows["cost"] += self._yearly_cost()
        elif not self._planned_total:
            return 0.0
        elif (closed := self.fish_nights(lake, self.planned)) < NIGHTS:
            completed = float(self.planned[:closed].sum()) / self._planned_total
        return completed * self.gear.effort * self.catchability(lake)

    def land(self, lake: State, killed: int, females: int) -> None:
        """Enter a catch in the year's accounts."""
        lake.ledger["killed"] += killed
        lake.flows["catch"] += females if self._counts_females else killed
        lake.flows["cost"] += self.gear.cost_per_fish * killed

    def _yearly_cost(self) -> float:
        return self.gear.cost * self.gear.effort * self._scale


def pooled_hazards(efforts: list[Effort], selectivities: list[Floats]) -> list[Floats]:
    """Each gear's hazard, in order. The shares of `share` gears add, so each acts on what is left."""
    hazards = []
    taken: dict[tuple[str, bool], Floats] = {}
    for effort, selectivity in zip(efforts, selectivities, strict=True):
        if effort.gear.scales == "rate":
            hazards.append(selectivity * effort.mortality)
            continue
        pool = (effort.gear.targets, effort.gear.before_spawning)
        before = taken.get(pool, np.zeros(1))
        taken[pool] = np.minimum(before + selectivity * effort.exploitation, NEARLY_ALL)
        hazards.append(np.log((1 - before) / (1 - taken[pool])))
    return hazards
