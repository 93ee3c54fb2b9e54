"""Capture away from the spawning season: each gear in turn spends some of every fish's hazard budget.

    by class:   selectivity(c) F                       F = -ln(1 - exploitation)
    by length:  catchability retention(L) F            for `length-capture`

A gear that scales a share takes selectivity × exploitation of the fish instead. Of the fish that length
limits protect, only the release mortality is taken.
"""

from collections.abc import Collection

import numpy as np
from numpy import float32, uint32

from fishery.plans import Action
from fishery.schema.values import Floats
from fishery.selectivity import killed_share, retention
from ibm.compiling import compiled
from ibm.effort import Effort, pooled_hazards
from ibm.fish import Fish, Flags, Groups, Reals
from ibm.processes.die import spend_by_class
from ibm.setting import Setting
from ibm.state import State
from ibm.tally import length_bin


def vulnerability(setting: Setting, name: str, meshes: list[float] | None = None) -> tuple[Floats, Floats]:
    """A gear's selectivity as a factor by class and a factor by length; one of them is a single 1."""
    gear, one = setting.study.gears[name], np.ones(1)
    by_length = setting.has("length-capture")
    if by_length and (gear.selects_by_length or meshes):
        return one, retention(gear, setting.lengths, meshes or ()) * killed_share(gear, setting.lengths)
    by_class = setting.rates.selectivity[name][0]
    if by_length and gear.has_length_limits:
        return by_class, killed_share(gear, setting.lengths)
    return by_class * killed_share(gear, setting.mean_length), one


class Hazard:
    """A hazard by class × length × (immature, mature). An axis of length 1 does not matter."""

    def __init__(self, table: Floats, classes: int) -> None:
        self._by_class = np.broadcast_to(table.max(axis=(1, 2)), classes).astype(float32)
        self._table = None
        if table.shape[1:] != (1, 1):
            self._table = np.broadcast_to(table, (*table.shape[:2], 2)).astype(float32, order="C")

    def spend(self, fish: Fish, multiplier: float) -> tuple[int, int]:
        """Return how many fish it kills, and how many of them are female."""
        if self._table is None:
            return spend_by_class(fish.groups, fish.budget, fish.female, self._by_class, multiplier)
        columns = fish.length, fish.budget, fish.female, fish.mature
        return _spend_by_length(
            fish.groups, *columns, self._by_class, self._table, multiplier, fish.scratch_places, fish.scratch
        )


class Capture:
    """Gears catch fish, by class or by length."""

    def __init__(self, setting: Setting, gears: Collection[str], name: str = "capture") -> None:
        self.name, self._setting, self._gears = name, setting, gears
        self._hazards: dict[Action, list[tuple[Effort, Hazard]]] = {}

    def __call__(self, lake: State) -> None:
        if lake.action not in self._hazards:
            self._hazards[lake.action] = self._prepare(lake.action)
        for effort, hazard in self._hazards[lake.action]:
            if multiplier := effort.fish_year(lake):
                lake.before_deaths()
                effort.land(lake, *hazard.spend(lake.fish, multiplier))
                lake.after_deaths(effort.name)

    def _prepare(self, action: Action) -> list[tuple[Effort, Hazard]]:
        efforts = [Effort(self._setting, name) for name in action if name in self._gears]
        tables = pooled_hazards(efforts, [self._selectivity(effort) for effort in efforts])
        classes = len(self._setting.mean_length)
        return [(effort, Hazard(table, classes)) for effort, table in zip(efforts, tables, strict=True)]

    def _selectivity(self, effort: Effort) -> Floats:
        by_class, by_length = vulnerability(self._setting, effort.name)
        table, gear = (by_class[:, None] * by_length)[..., None], effort.gear
        if self._setting.has("length-capture") and gear.selects_by_length:
            return (
                table * gear.catchability * np.array([gear.immature_share, 1.0] if gear.on_sites else [1.0])
            )
        return table


@compiled
def _spend_by_length(
    groups: Groups,
    length: Reals,
    budget: Reals,
    female: Flags,
    mature: Flags,
    greatest: Reals,
    table: Reals,
    multiplier: float,
    places: np.ndarray,
    spent: Reals,
) -> tuple[int, int]:
    killed, females = uint32(0), uint32(0)
    for group in groups:
        if greatest[group.stage] > 0:
            hazard = table[min(np.int64(group.stage), table.shape[0] - 1)]
            start, size, flat = group.start, group.stop - group.start, hazard.reshape(hazard.size)
            # The lookups have a loop to themselves, so that the arithmetic below is vectorised.
            for offset in range(size):
                places[offset] = 2 * length_bin(length[start + offset], hazard) + mature[start + offset]
            for offset in range(size):
                spent[offset] = flat[places[offset]]
            for offset in range(size):
                fish, cost = start + offset, spent[offset] * float32(multiplier)
                dies = uint32((budget[fish] > 0) & (budget[fish] <= cost))
                budget[fish] -= cost
                killed, females = uint32(killed + dies), uint32(females + (dies & female[fish]))
    return int(killed), int(females)
