"""Feeding. Each fish at the census asks for the prey that its year's growth needs, and its length sets
the age of the prey that it takes. No more are eaten than are there.

With `prey-feedback`, and x the prey present over the reference, fish take only the share
min(1, x (1 + h) / (x + h)) of what they asked for, and make up the rest with poorer food.
"""

import numpy as np
from numpy import float32

from fishery.schema.values import Floats
from ibm.compiling import compiled
from ibm.fish import Flags, Groups, Reals
from ibm.processes.grow import ONE, ZERO, Grow, gain, unpacked
from ibm.setting import Appetite, Setting
from ibm.state import State
from ibm.tally import ALL, NUMBER, length_bin


class Feed:
    """Fish eat their prey."""

    name = "feed"

    def __init__(self, setting: Setting, appetite: Appetite, grow: Grow) -> None:
        assert setting.study.prey is not None
        self._setting, self._appetite, self._grow = setting, appetite, grow
        self._feedback = setting.study.prey.feedback if setting.has("prey-feedback") else None
        self._mean_gain = (setting.study.population.lengths(years_on=1) - setting.mean_length).astype(float32)
        self._piscivore_length = setting.study.individuals.piscivore_length

    def demand(self, lake: State) -> Floats:
        """The prey of each age that the fish now alive will ask for."""
        appetite, fish, grow = self._appetite, lake.fish, self._grow
        if not self._setting.has("growth"):
            return appetite.by_class.dot(lake.tally()[NUMBER, ALL])
        demand = np.zeros(len(appetite.by_class))
        growth = grow.rule, self._mean_gain, grow.from_age, grow.boost(lake)
        tables = self._piscivore_length, appetite.by_length, appetite.prey_age
        _demand(fish.groups, fish.length, fish.vigour, fish.mature, *growth, *tables, fish.scratch, demand)
        return demand

    def __call__(self, lake: State) -> None:
        if lake.prey is None:
            lake.flows["prey_eaten"] = lake.census["prey_demand"]
            return
        sought = lake.demand
        if self._feedback:
            plenty = lake.prey.present().sum() / ((self._feedback.reference or 1.0) * self._setting.scale)
            half = self._feedback.half_saturation
            sought = sought * min(1.0, plenty * (1 + half) / (plenty + half))
        eaten = lake.prey.step(sought)[0]
        lake.flows["prey_eaten"] = float(eaten.sum())
        if self._feedback:
            missed = (lake.demand - eaten) / np.maximum(lake.demand, 1e-300)
            lake.hunger = self._appetite.prey_share * missed[self._appetite.prey_age]


@compiled
def _demand(
    groups: Groups,
    length: Reals,
    vigour: Reals,
    mature: Flags,
    values: Reals,
    mean_gain: Reals,
    from_age: int,
    boost: float,
    piscivore_length: float,
    table: Reals,
    prey_age: Flags,
    gains: Reals,
    demand: Floats,
) -> None:
    rule, pace, shortest = unpacked(values), float32(boost), float32(piscivore_length)
    for group in groups:
        start, size = group.start, group.stop - group.start
        hunters = np.uint32(0)
        for fish in range(start, group.stop):
            hunters = np.uint32(hunters + np.uint32(length[fish] >= shortest))
        if not hunters:
            continue
        if group.age < from_age:
            for offset in range(size):
                gains[offset] = mean_gain[group.stage] * (ONE + rule.size_variation * vigour[start + offset])
        else:
            for offset in range(size):
                fish = start + offset
                gains[offset] = pace * gain(rule, length[fish], vigour[fish], mature[fish])
        total = np.float64(0)
        for offset in range(size):
            place, grown = length_bin(length[start + offset], table), gains[offset]
            needed = max(table[place, 0] + grown * (table[place, 1] + grown * table[place, 2]), ZERO)
            if demand.size > 1:
                demand[prey_age[place]] += needed
            else:
                total += needed
        demand[0] += total
