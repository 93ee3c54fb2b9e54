"""The yearly census: the quantities of `fishery.results`, and what other processes read from it."""

import math

import numpy as np

from ibm.processes.feed import Feed
from ibm.setting import Setting
from ibm.state import State
from ibm.tally import ALL, FEMALES, MATURE, NUMBER, WEIGHT


class Census:
    def __init__(self, setting: Setting, feed: Feed | None) -> None:
        study, population = setting.study, setting.study.population
        counted = FEMALES if population.counts == "females" else ALL
        classes = len(population.classes)
        wanted = {
            "abundance": (NUMBER, counted, 1.0),
            "total": (NUMBER, ALL, 1.0),
            "spawners": (NUMBER, counted | MATURE, 1.0),
            "recruits": (NUMBER, counted, np.arange(classes) == setting.recruit_stage),
            "biomass": (WEIGHT, counted, 1.0),
            **{
                name: (NUMBER, counted, population.select(chosen))
                for name, chosen in population.groups.items()
            },
        }
        factors = np.zeros((len(wanted), 2, 4, classes))
        for row, (measure, kind, by_class) in zip(factors, wanted.values(), strict=True):
            row[measure, kind] = by_class
        self._names, self._factors, self._feed = list(wanted), factors.reshape(len(wanted), -1), feed
        weighed = bool(population.weight and population.has_lengths)
        known = {
            "biomass": weighed,
            "eggs": weighed or population.eggs,
            "eggs_prevented": weighed or population.eggs,
            "bycatch": setting.has("spawning-season"),
        }
        self._unknown = {name: math.nan for name, is_known in known.items() if not is_known}
        responds = setting.has("density-growth") or setting.has("density-maturity")
        self._unfished = (study.individuals.density.unfished_biomass or 0) * setting.scale if responds else 0

    def __call__(self, lake: State) -> dict[str, float]:
        tally = lake.census_tally = lake.tally()
        row = lake.census = dict(zip(self._names, self._factors.dot(tally.ravel()).tolist(), strict=True))
        if lake.year >= 0:
            lake.first.setdefault("abundance", row["abundance"])
        if self._unfished:
            lake.thinning = max(1 - float(tally[WEIGHT, ALL].sum()) / self._unfished, -1.0)
        if self._feed:
            lake.demand = self._feed.demand(lake)
            row["prey_demand"] = sum(lake.demand.tolist())
            row["prey_eaten"] = sum(self._feed.meal(lake).tolist())
            row["prey"] = float(lake.prey.left.sum()) if lake.prey else math.nan
            row["prey_eggs"] = float(lake.prey.eggs[0]) if lake.prey else math.nan
        row.update(lake.flows)
        row.update(self._unknown)
        return row
