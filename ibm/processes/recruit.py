"""Recruits become individuals. Their number is Poisson, and each draws its lifelong luck.

Classes too young to be counted are carried as expected numbers, which is exact: survivors of a Poisson
number are Poisson. A recruit's home is where it hatched with chance `season.natal_homing`.
"""

import numpy as np
from numpy import float32, uint8, uint32, uint64

from ibm.compiling import compiled
from ibm.fish import Fish, Flags, Groups, Reals, check_room
from ibm.luck import LOGISTIC, NORMAL, QUANTILES, branch, exponential, fish_bits, fraction, poisson_counts
from ibm.setting import Setting
from ibm.state import State


class Recruit:
    """The young that are old enough join the population."""

    name = "recruit"

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._young_survival = setting.rates.survival[0, : setting.recruit_stage].tolist()
        self._birth, self._number = setting.stream("birth"), setting.stream("recruits")
        self._home_limits = setting.site_shares.cumsum()[:-1].astype(float32)
        season = setting.study.season if setting.has("spawning-season") else None
        self._homing = season.natal_homing if season else 0.0
        self._hatched_on = [setting.site_shares] * setting.recruit_stage
        self._mean, self._count = np.zeros(1), np.zeros(1, np.int64)

    def __call__(self, lake: State) -> None:
        setting = self._setting
        # `Breed` has put this year's young in front, so the last entry is one class too old to stay.
        *lake.young, leaving = [
            number * survival
            for number, survival in zip(lake.young, [1.0, *self._young_survival], strict=True)
        ]
        if self._homing:
            self._follow_hatching(lake)
        self._mean[0] = leaving * setting.study.population.fish_per_count
        check_room(self._mean[0], f"born by year {lake.year + 1}")
        poisson_counts(self._number, lake.year, self._mean, self._count)
        if count := int(self._count[0]):
            self.hatch(lake.fish, count, lake.year + 1 - setting.recruit_age)
            lake.ledger["born"] += count
            lake.changed()

    def _follow_hatching(self, lake: State) -> None:
        """Note where this year's young hatched, and give this year's recruits their homes."""
        usual, reared = self._setting.site_shares, lake.site_eggs * lake.brood_survival
        self._hatched_on.insert(0, reared / reared.sum() if reared.any() else usual)
        homes = self._homing * self._hatched_on.pop() + (1 - self._homing) * usual
        self._home_limits = homes.cumsum()[:-1].astype(float32)

    def hatch(self, fish: Fish, count: int, born: int) -> Groups:
        """Add immature fish of no length to the first counted class, and return their group."""
        group = fish.add_group(count, born, self._setting.recruit_age, self._setting.recruit_stage)
        reals = fish.length, fish.budget, fish.vigour, fish.ripeness
        flags = fish.female, fish.mature, fish.home
        _hatch(
            group,
            self._birth,
            fish.serial,
            *reals,
            *flags,
            self._home_limits,
            NORMAL,
            LOGISTIC,
            fish.scratch.view(uint32),
        )
        return group


@compiled
def _hatch(
    groups: Groups,
    stream: uint64,
    serial: np.ndarray,
    length: Reals,
    budget: Reals,
    vigour: Reals,
    ripeness: Reals,
    female: Flags,
    mature: Flags,
    home: Flags,
    home_limits: Reals,
    normal: Reals,
    logistic: Reals,
    bits: np.ndarray,
) -> None:
    start, stop, cohort = groups[0].start, groups[0].stop, branch(stream, groups[0].born)
    lifespan, body, homing = branch(cohort, 0), branch(cohort, 1), branch(cohort, 2)
    for fish in range(start, stop):
        budget[fish] = exponential(fish_bits(lifespan, serial[fish]))
    for fish in range(start, stop):
        length[fish], mature[fish], home[fish] = 0, 0, 0
    for fish in range(start, stop):
        bits[fish - start] = fish_bits(body, serial[fish])
    for fish in range(start, stop):
        female[fish] = bits[fish - start] >> uint32(31)
    for fish in range(start, stop):
        word = bits[fish - start]
        vigour[fish] = normal[word % uint32(QUANTILES)]
        ripeness[fish] = logistic[word // uint32(QUANTILES) % uint32(QUANTILES)]
    for limit in home_limits:
        for fish in range(start, stop):
            home[fish] += uint8(fraction(fish_bits(homing, serial[fish])) > limit)
