"""In a stage model, each survivor draws its next stage from the study's transitions.

With `length-maturity`, a mature fish draws among the stages that hold mature fish and an immature one
among the others, wherever its stage leads to both.
"""

import numpy as np
from numpy import float32, uint8, uint64

from ibm.compiling import compiled
from ibm.fish import Fish, Flags, Groups, Reals
from ibm.luck import branch, fish_bits, fraction
from ibm.processes.grow import Grow
from ibm.processes.mature import Mature, MatureByClass
from ibm.setting import Setting
from ibm.state import State


class ChangeStage:
    """Survivors move between stages."""

    name = "change stage"

    def __init__(self, setting: Setting, grow: Grow, mature: Mature) -> None:
        self._setting, self._grow, self._mature = setting, grow, mature
        self._maturity = setting.rates.maturity[0]
        moves = setting.study.population.moves().T
        moves[-1, -1] += not moves[-1].any()
        options = [moves, moves]
        if setting.has("length-maturity"):
            allowed = [moves * (self._maturity < 1), moves * (self._maturity > 0)]
            options = [np.where(rows.any(axis=1, keepdims=True), rows, moves) for rows in allowed]
        cumulative = np.cumsum(options, axis=2)
        self._cumulative = (cumulative / cumulative[..., -1:]).astype(float32, order="C")
        self._stream = setting.stream("stage")

    def __call__(self, lake: State) -> None:
        fish = lake.fish
        fish.close_gaps()
        stages = np.empty(fish.count, uint8)
        youngest = self._setting.recruit_age
        _draw_stages(
            fish.groups, fish.serial, fish.mature, self._cumulative, self._stream, lake.year, youngest, stages
        )
        self.move(fish, stages)
        lake.changed()

    def move(self, fish: Fish, stages: Flags) -> None:
        """Put the fish in these stages, with the length and maturity that go with them."""
        fish.restage(stages)
        if not self._setting.has("growth"):
            self._grow.apply(fish, fish.groups)
        if isinstance(self._mature, MatureByClass):
            self._mature.apply(fish, fish.groups)
            return
        for start, stop, *_, stage in fish.groups.tolist():
            if self._maturity[stage] in (0, 1):
                fish.mature[start:stop] = self._maturity[stage]


@compiled
def _draw_stages(
    groups: Groups,
    serial: np.ndarray,
    mature: Flags,
    cumulative: Reals,
    stream: uint64,
    year: int,
    youngest: int,
    stages: Flags,
) -> None:
    for group in groups:
        cohort, stage = branch(branch(stream, group.born), year), group.stage
        for fish in range(group.start, group.stop):
            stages[fish] = 0 if group.age > youngest else stage
        # A fish's stage is the number of cumulative shares that its draw passes.
        for target in range(cumulative.shape[2] - 1 if group.age > youngest else 0):
            immature_limit, mature_limit = cumulative[0, stage, target], cumulative[1, stage, target]
            for fish in range(group.start, group.stop):
                limit = mature_limit if mature[fish] else immature_limit
                stages[fish] += uint8(fraction(fish_bits(cohort, serial[fish])) > limit)
