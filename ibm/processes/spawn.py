"""Spawning, without a season: the females alive at this point of the year make the stock.

    stock = Σ females  weight × size

`weight` is the study's definition for her class or, with `mature-stock`, 1 if she is mature. `size` is 1
or, with `egg-stock`, her eggs over those of the average unfished spawner.
"""

import numpy as np

from fishery.schema.values import Floats
from ibm.compiling import compiled
from ibm.fish import Flags, Groups, Reals
from ibm.setting import Setting
from ibm.state import State
from ibm.tally import FEMALES, MATURE_FEMALES, NUMBER, WEIGHT, Scales, length_bin


class Fecundity:
    """What a spawning female adds to the stock and to the eggs: NUMBER and WEIGHT factors by class."""

    def __init__(self, setting: Setting) -> None:
        study, classes = setting.study, len(setting.mean_length)
        population, individuals = study.population, study.individuals
        self.eggs, self.stock = np.zeros((2, classes)), np.zeros((2, classes))
        if population.eggs and not setting.has("egg-stock"):
            self.eggs[NUMBER] = setting.rates.eggs[0]
        else:
            self.eggs[WEIGHT] = individuals.eggs_per_kg
        if study.recruitment.per == "egg":
            self.stock[:] = self.eggs
        elif setting.has("egg-stock"):
            self.stock[:] = self.eggs / (individuals.eggs_per_spawner or 1.0)
        else:
            self.stock[NUMBER] = 1
        # A study of both sexes counts a female's mate as well.
        self.stock *= 2 / population.fish_per_count
        self._setting = setting
        self._egg_loss = study.prey.feedback.egg_loss if study.prey else 0.0

    def kilograms(self, lake: State) -> Floats:
        """The weight that makes eggs, at each length, before the mature factor."""
        return self._setting.kilograms * (1 if lake.hunger is None else 1 - self._egg_loss * lake.hunger)


class Spawn:
    """Females spawn."""

    name = "spawn"

    def __init__(self, setting: Setting) -> None:
        population, self._setting = setting.study.population, setting
        self._fecundity = Fecundity(setting)
        self.only_mature = setting.has("mature-stock")
        weights = setting.rates.maturity[0]
        if setting.study.recruitment.stock == "age":
            weights = (population.expand(population.maturity.mean) > 0) * 1.0
        self.stock_factors = self._fecundity.stock * (1.0 if self.only_mature else weights)
        # Rows for the stock and the eggs, over a flattened tally.
        factors = np.zeros((2, 2, 4, len(weights)))
        factors[0, :, MATURE_FEMALES if self.only_mature else FEMALES] = self.stock_factors
        factors[1, :, MATURE_FEMALES] = self._fecundity.eggs
        self._factors = factors.reshape(2, -1)
        self._by_site = setting.has("site-crowding") and len(setting.site_shares) > 1

    def __call__(self, lake: State) -> None:
        setting, fish = self._setting, lake.fish
        tally = lake.tally()
        lost = (
            float(self._factors[1].dot((lake.census_tally - tally).ravel()))
            if tally is not lake.census_tally
            else 0.0
        )
        if lake.hunger is not None:
            tally = Scales(self._fecundity.kilograms(lake), setting.mature_factor, tally.shape[2]).tally(fish)
        stock, eggs = self._factors.dot(tally.ravel()).tolist()
        lake.flows["eggs_prevented"] += lost
        lake.flows["eggs"] = eggs
        shares = setting.site_shares
        if self._by_site and stock:
            shares = np.zeros(len(shares))
            columns = fish.length, fish.budget, fish.female, fish.mature, fish.home
            _stock_by_home(
                fish.groups, *columns, self.stock_factors, setting.kilograms, self.only_mature, shares
            )
            shares /= shares.sum()
        lake.spawn, lake.site_eggs = stock * shares, eggs * shares


@compiled
def _stock_by_home(
    groups: Groups,
    length: Reals,
    budget: Reals,
    female: Flags,
    mature: Flags,
    home: Flags,
    factors: Floats,
    kilograms: Floats,
    only_mature: bool,
    stock: Floats,
) -> None:
    for group in groups:
        each, per_kg = factors[NUMBER, group.stage], factors[WEIGHT, group.stage]
        for fish in range(group.start, group.stop):
            spawns = (budget[fish] > 0) & (female[fish] > 0) & ((mature[fish] > 0) | (not only_mature))
            stock[home[fish]] += spawns * (each + per_kg * kilograms[length_bin(length[fish], kilograms)])
