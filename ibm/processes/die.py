"""Natural death: a fish of class c spends -ln survival(c) of its hazard budget."""

import numpy as np
from numpy import float32, uint32

from ibm.compiling import compiled
from ibm.fish import Flags, Groups, Reals
from ibm.setting import Setting
from ibm.state import State


class Die:
    """Fish die of natural causes, at their class's rate."""

    name = "die"

    def __init__(self, setting: Setting) -> None:
        # Without a plus group the last class has nowhere to go.
        survival = setting.rates.survival[0] * setting.study.population.moves().sum(axis=0)
        self._hazard = -np.log(np.clip(survival, 1e-300, 1)).astype(float32)

    def __call__(self, lake: State) -> None:
        lake.before_deaths()
        fish = lake.fish
        lake.ledger["died"] += spend_by_class(fish.groups, fish.budget, fish.female, self._hazard, 1.0)[0]
        lake.after_deaths("natural")


@compiled
def spend_by_class(
    groups: Groups, budget: Reals, female: Flags, hazard: Reals, multiplier: float
) -> tuple[int, int]:
    """Return how many fish this kills, and how many of them are female."""
    killed, females = uint32(0), uint32(0)
    for group in groups:
        spent = float32(hazard[group.stage] * multiplier)
        if spent > 0:
            for fish in range(group.start, group.stop):
                dies = uint32((budget[fish] > 0) & (budget[fish] <= spent))
                budget[fish] -= spent
                killed, females = uint32(killed + dies), uint32(females + (dies & female[fish]))
    return int(killed), int(females)
