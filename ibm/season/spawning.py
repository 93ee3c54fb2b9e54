"""`spawning-season`: mature fish gather on the sites, meet the nets there, and shed their eggs.

Immature fish are near the sites all season, at `immature_share` of an adult's nightly hazard. With n fish
tagged, a site that holds the share p of the adults is found with chance 1 - (1 - detection × p)^n.
"""

import numpy as np

from fishery import luck
from fishery.schema.values import NIGHTS, Floats
from ibm.effort import Effort
from ibm.season.nets import UNCAUGHT, Panel, net, panels, saturate
from ibm.season.shedding import PREVENTED, SHED, STOCK, Shedding
from ibm.season.visits import Gathering, Visitors
from ibm.setting import Setting
from ibm.state import State
from ibm.tally import MATURE_FEMALES


class SpawningSeason:
    """Mature fish gather on the sites, meet the nets there, and shed their eggs."""

    name = "spawn"

    def __init__(self, setting: Setting) -> None:
        season = setting.study.season
        assert season is not None
        self._setting, self._sites = setting, len(setting.study.sites)
        self._gather, self._shed = Gathering(setting, season), Shedding(setting, season)
        self._efforts = {
            name: Effort(setting, name) for name, gear in setting.study.gears.items() if gear.on_sites
        }
        self._panels: dict[tuple[str, tuple[bool, ...]], tuple[list[Panel], Floats]] = {}
        self.visitors: Visitors | None = None
        """The last season's visitors, kept only while there are watchers."""

    def __call__(self, lake: State) -> None:
        lake.before_deaths()
        efforts = self._fished(lake)
        if not (lake.fish.count or lake.watchers):
            return self._net_empty_lake(lake, efforts)
        if (tally := lake.tally()) is not lake.census_tally:
            lost = (lake.census_tally - tally)[:, MATURE_FEMALES]
            lake.flows["eggs_prevented"] += float((lost * self._shed.fecundity.eggs).sum())
        visitors = self._gather(
            lake, males=bool(efforts or lake.watchers or self._setting.has("mate-limitation"))
        )
        if lake.watchers:
            lake.nights = {name: np.zeros((self._sites, NIGHTS)) for name in ("nets", "bycatch")}
        if efforts:
            self._set_nets(lake, efforts, visitors)
        sums = self._shed(lake, visitors)
        lake.spawn, lake.site_eggs = sums[STOCK], sums[SHED]
        lake.flows["eggs"] = sum(sums[SHED].tolist())
        lake.flows["eggs_prevented"] += sum(sums[PREVENTED].tolist())
        for effort in efforts:
            self._pay_for_tags(lake, effort)
            self._follow_tags(lake, effort, visitors)
        if lake.watchers:
            self.visitors, female = visitors, lake.fish.female[visitors.fish]
            lake.nights["females"] = visitors.present(female, self._sites)
            lake.nights["males"] = visitors.present(1 - female, self._sites)
            lake.nights["eggs_shed"], lake.nights["eggs_prevented"] = self._shed.by_night(lake, visitors)

    def _fished(self, lake: State) -> list[Effort]:
        return [
            effort for name in lake.action if (effort := self._efforts.get(name)) and effort.is_fished(lake)
        ]

    def _net_empty_lake(self, lake: State, efforts: list[Effort]) -> None:
        """A collapsed stock can fill most of a run, and then there is nothing to do but pay."""
        for effort in efforts:
            effort.fish_nights(lake, self._panels_of(effort, lake)[1])
            self._pay_for_tags(lake, effort)

    def _panels_of(self, effort: Effort, lake: State) -> tuple[list[Panel], Floats]:
        """A gear's panels on the sites now known, and its nets on each night."""
        if (key := (effort.name, lake.known_sites)) not in self._panels:
            own = panels(self._setting, effort, lake.known_sites)
            self._panels[key] = own, np.sum([panel.nets for panel in own], axis=(0, 1))
        return self._panels[key]

    @staticmethod
    def _pay_for_tags(lake: State, effort: Effort) -> None:
        if tags := effort.gear.tags:
            lake.flows["cost"] += tags.fish * tags.cost

    def _this_year(self, lake: State, efforts: list[Effort]) -> tuple[list[Panel], Floats]:
        """The panels fished this year, and their hazards by site and night."""
        fished, hazards = [], []
        for effort in efforts:
            own, nightly = self._panels_of(effort, lake)
            closed = effort.fish_nights(lake, nightly)
            for panel in own:
                fished.append(panel)
                hazards.append(panel.hazard * effort.catchability(lake))
                hazards[-1][:, closed:] = 0
                if lake.watchers:
                    lake.nights["nets"][:, :closed] += panel.nets[:, :closed]
                    lake.nights["bycatch"] += effort.bycatch * panel.nets / np.maximum(nightly, 1e-300)
        return fished, np.array(hazards)

    def _set_nets(self, lake: State, efforts: list[Effort], visitors: Visitors) -> None:
        fish = lake.fish
        fished, hazards = self._this_year(lake, efforts)
        if any(effort.gear.saturation for effort in efforts):
            saturate(fished, hazards, np.array([panel.nets for panel in fished]), visitors, fish)
        taken_by = net(fished, hazards, visitors, fish)
        caught = np.flatnonzero(taken_by != UNCAUGHT)
        for number, (panel, hazard) in enumerate(zip(fished, hazards, strict=True)):
            own = caught if len(fished) == 1 else caught[taken_by[caught] == number]
            adults = visitors.fish.take(own)
            panel.effort.land(lake, own.size, int(np.count_nonzero(fish.female.take(adults))))
            if lake.watchers:
                lake.report(
                    panel.effort.name,
                    adults.astype(np.intp),
                    visitors.gone[own].astype(int),
                    visitors.site[own],
                )
            if panel.immature:
                self._net_immature(lake, panel, hazard * self._setting.site_shares[:, None])
        lake.changed()

    def _net_immature(self, lake: State, panel: Panel, hazard: Floats) -> None:
        assert panel.immature is not None
        lake.before_deaths()
        panel.effort.land(lake, *panel.immature.spend(lake.fish, float(hazard.sum())))
        if lake.watchers:
            dead, setting = lake.newly_dead(), self._setting
            draws = luck.uniform(
                setting.study.run.seed, "netted near", setting.replicate, lake.fish.ids()[dead]
            )
            site, night = np.divmod(np.searchsorted(hazard.cumsum(), draws * hazard.cumsum()[-1]), NIGHTS)
            lake.report(panel.effort.name, dead, night, site)

    def _follow_tags(self, lake: State, effort: Effort, visitors: Visitors) -> None:
        tags, setting = effort.gear.tags, self._setting
        if tags is None or all(lake.known_sites):
            return
        adults = max(visitors.fish.size, 1)
        shares = np.bincount(visitors.site, visitors.leaves > 0, self._sites) / adults
        chance = 1 - (1 - tags.detection * shares) ** min(tags.fish, adults)
        draws = luck.uniform(
            setting.study.run.seed,
            f"tags {effort.name}",
            setting.replicate,
            lake.year,
            np.arange(self._sites),
        )
        lake.known_sites = tuple((np.array(lake.known_sites) | (draws < chance)).tolist())
