"""From the stock to next year's young, past the gears that take eggs, guarding males and young.

    with a curve:                          young = curve(Σ sites stock × eggs left)
    with `site-crowding` or `cannibalism`:  young = α Σ sites stock × eggs left × brood survival

Both are multiplied by the replicate's recruitment error.
"""

import math

import numpy as np

from fishery.plans import Action
from fishery.schema.values import Floats
from ibm.effort import Effort, pooled_hazards
from ibm.setting import Setting
from ibm.state import State

EMERGENT = ("site-crowding", "cannibalism")


class Breed:
    """Eggs become young."""

    name = "breed"

    def __init__(self, setting: Setting) -> None:
        study, rates, self._setting = setting.study, setting.rates, setting
        self._emergent = any(setting.has(name) for name in EMERGENT)
        self._curve = study.recruitment.curve
        self._alpha = float(rates.alpha[0])
        self._beta, self._recruits = float(rates.beta[0]), float(rates.recruits[0])
        # With every mechanism off, the matrix's own values hold whatever was fitted.
        if setting.mechanisms:
            self._alpha *= study.individuals.young_survival
            if study.individuals.beta is not None and study.recruitment.beta and study.recruitment.beta.mean:
                self._beta *= study.individuals.beta / study.recruitment.beta.mean
        self._errors = rates.recruitment_error[0].tolist()
        self._hazards: dict[Action, list[tuple[Effort, float]]] = {}

    def __call__(self, lake: State) -> None:
        if lake.action not in self._hazards:
            self._hazards[lake.action] = self._prepare(lake.action)
        spawn, young_gears = lake.spawn, []
        for effort, hazard in self._hazards[lake.action]:
            if effort.gear.targets == "young":
                young_gears.append((effort, hazard))
                continue
            lost = self._broods_lost(lake, effort, hazard * effort.fish_year(lake))
            lake.flows["eggs_prevented"] += float((lake.site_eggs * lost).sum())
            spawn, lake.site_eggs = spawn * (1 - lost), lake.site_eggs * (1 - lost)
        stock = lake.flows["stock"] = sum(spawn.tolist())
        young = (
            self._alpha * float((spawn * lake.brood_survival).sum())
            if self._emergent
            else self._from_curve(stock)
        )
        # A lake that is stepped past `run.years` meets the same errors again.
        young *= self._errors[(lake.year + self._setting.study.start.years_before) % len(self._errors)]
        lake.flows["young"] = young
        if lake.year >= 0:
            lake.first.setdefault("young", young)
        for effort, hazard in young_gears:
            young *= math.exp(-hazard * effort.fish_year(lake))
        lake.young.insert(0, young)

    def _from_curve(self, stock: float) -> float:
        if self._curve == "constant":
            return self._recruits
        if self._curve == "ricker":
            return self._alpha * stock * math.exp(-self._beta * stock)
        return self._alpha * stock / (1 + self._beta * stock * (self._curve == "beverton-holt"))

    def _prepare(self, action: Action) -> list[tuple[Effort, float]]:
        gears = self._setting.study.gears
        efforts = [Effort(self._setting, name) for name in action if gears[name].targets != "fish"]
        hazards = pooled_hazards(efforts, [np.ones(1)] * len(efforts))
        return [(effort, float(hazard[0])) for effort, hazard in zip(efforts, hazards, strict=True)]

    def _broods_lost(self, lake: State, effort: Effort, hazard: float) -> Floats | float:
        if effort.gear.targets == "guards":
            return _take_guards(lake, effort, hazard)
        chosen = [not effort.gear.sites or name in effort.gear.sites for name in self._setting.study.sites]
        return -math.expm1(-hazard) * (np.array(chosen or [True]) & np.array(lake.known_sites))


def _take_guards(lake: State, effort: Effort, hazard: float) -> float:
    """Catch nesting males, and return the share of them caught."""
    fish = lake.fish
    fish.close_gaps()
    budget, length = fish.budget[: fish.count], fish.length[: fish.count]
    males = fish.mature[: fish.count] > fish.female[: fish.count]
    guards = np.flatnonzero(males & (budget > 0) & (length + 0.5 >= lake.smallest_guard))
    lake.before_deaths()
    budget[guards] -= hazard
    killed = int((budget[guards] <= 0).sum())
    effort.land(lake, killed, 0)
    lake.after_deaths(effort.name)
    return killed / guards.size if guards.size else -math.expm1(-hazard)
