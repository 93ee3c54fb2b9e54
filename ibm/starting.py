"""Making individual fish from counts by class, each with a life behind it."""

import numpy as np

from fishery import luck
from fishery.schema.values import Floats
from ibm.fish import Fish, check_room
from ibm.processes.mature import MatureByLength
from ibm.schedule import Development
from ibm.setting import Setting
from ibm.state import State

LONGEST_LIFE = 250
RAREST_AGE = 0.005


def _ages_within_classes(setting: Setting) -> Floats:
    """Years since recruitment × class: each class's make-up by age, under natural survival alone."""
    moves, survival = setting.study.population.moves(), np.clip(setting.rates.survival[0], 1e-3, 0.99)
    rows = [np.eye(len(moves))[setting.recruit_stage]]
    total = rows[0].copy()
    while len(rows) < LONGEST_LIFE and (rows[-1] > RAREST_AGE * total).any():
        rows.append(moves @ (rows[-1] * survival))
        total += rows[-1]
    shares = np.array(rows)
    # A stage that no recruit can reach is given the oldest age.
    shares[-1, setting.recruit_stage :] += total[setting.recruit_stage :] == 0
    return shares / np.maximum(shares.sum(axis=0), 1e-300)


def _whole_fish(setting: Setting, counts: Floats) -> np.ndarray:
    """Fish of both sexes by age and class, rounded without bias so that each class is within one fish."""
    wanted = _ages_within_classes(setting) * counts * setting.study.population.fish_per_count
    check_room(wanted.sum(), "at the start")
    offset = luck.uniform(setting.study.run.seed, "rounding", setting.replicate, np.arange(counts.size))
    return np.diff(np.floor(wanted.cumsum(axis=0).round(6) + offset), axis=0, prepend=0).astype(np.int64)


def populate(setting: Setting, counts: Floats, year: int, fish: Fish | None = None) -> State:
    """A lake whose census in `year` has these counts, and as many males as females."""
    numbers, development = _whole_fish(setting, counts), Development(setting)
    lake = State(setting, fish or Fish(), counts[: setting.recruit_stage].tolist(), year)
    fish, cohorts = lake.fish, np.trim_zeros(numbers.sum(axis=1), "b").tolist()
    for years_back in reversed(range(len(cohorts))):
        development.age(lake)
        if cohorts[years_back]:
            group = development.recruit.hatch(
                fish, cohorts[years_back], year - years_back - setting.recruit_age
            )
            start, stop = int(group["start"][0]), int(group["stop"][0])
            fish.female[start:stop] = (np.arange(start, stop) + setting.replicate) % 2
        development.grow(lake)
        development.mature(lake)
    if development.change_stage:
        development.change_stage.move(fish, _stages(lake, numbers, development))
    lake.changed()
    return lake


def _stages(lake: State, numbers: np.ndarray, development: Development) -> np.ndarray:
    """Share out each cohort's stages; with `length-maturity`, the later ones to the fish nearest maturity."""
    fish, rule = lake.fish, development.mature
    stages = np.zeros(fish.count, np.uint8)
    for start, stop, _, age, _ in fish.groups.tolist():
        ranks = np.arange(stop - start)
        if isinstance(rule, MatureByLength):
            sex = fish.female[start:stop]
            ranks = np.argsort(
                fish.length[start:stop] - rule.halves[sex] - rule.widths[sex] * fish.ripeness[start:stop],
                kind="stable",
            )
        by_stage = numbers[age - lake.setting.recruit_age]
        stages[start + ranks] = np.repeat(np.arange(by_stage.size), by_stage)
    return stages
