"""The nets on the sites.

    nightly hazard on a site = site_catchability × F × nets per hectare × selectivity of the fish

Each site's hazard is summed over the nights once, so a stay of any length costs a fish two lookups.
A net that would catch c fish catches c / (1 + c / saturation).
"""

from dataclasses import dataclass

import numpy as np
from numpy import float32, uint32

from fishery.errors import InputError
from fishery.schema.values import NIGHTS, Floats
from ibm.compiling import compiled
from ibm.effort import Effort
from ibm.fish import Fish, Flags, Reals
from ibm.processes.capture import Hazard, vulnerability
from ibm.season.visits import Visitors
from ibm.setting import Setting
from ibm.tally import length_bin, length_bins

UNCAUGHT = 255


@dataclass(frozen=True)
class Panel:
    """A gear's nets of one choice of meshes: site × night effort, and whom they select."""

    effort: Effort
    nets: Floats
    hazard: Floats
    by_class: Floats
    by_length: Floats
    immature: Hazard | None


def panels(setting: Setting, effort: Effort, known: tuple[bool, ...]) -> list[Panel]:
    """The gear's sets, spread over the sites that they name and the crew knows."""
    gear, sites = effort.gear, setting.study.sites
    if not gear.sets:
        raise InputError(
            f"gears.{effort.name} is set on the sites, so 'spawning-season' needs its sets (nights and nets)"
        )
    areas = np.array([site.area for site in sites.values()]) * setting.scale
    by_meshes: dict[tuple[float, ...], Floats] = {}
    for name, net_set in gear.sets.items():
        netted = areas * known * [not net_set.sites or site in net_set.sites for site in sites]
        nets = np.outer(netted / max(netted.sum(), 1e-300), effort.set_nets[name])
        by_meshes[tuple(net_set.meshes)] = by_meshes.get(tuple(net_set.meshes), 0.0) + nets
    found, classes = [], len(setting.mean_length)
    for meshes, nets in by_meshes.items():
        by_class, by_length = vulnerability(setting, effort.name, list(meshes))
        near = (by_class[:, None] * by_length)[..., None] * [gear.immature_share, 0.0]
        # Only mature fish come, so a selectivity that stands for maturity has done its work.
        by_class = np.ones(classes) * (1.0 if gear.selectivity == "maturity" else by_class)
        hazard = gear.site_catchability * effort.mortality * nets / areas[:, None]
        immature = Hazard(near, classes) if gear.immature_share else None
        found.append(
            Panel(effort, nets, hazard, by_class, by_length * np.ones(setting.lengths.size), immature)
        )
    return found


def saturate(panels: list[Panel], hazards: Floats, nets: Floats, visitors: Visitors, fish: Fish) -> None:
    """Lower the panel × site × night hazards in place, following the expected fish on each site."""
    nights = np.flatnonzero(hazards.any(axis=(0, 1)))
    if not nights.size or not visitors.fish.size:
        return
    first, span, sites = nights[0], nights[-1] + 1 - nights[0], hazards.shape[1]
    arrives, leaves = (
        np.clip(night.astype(int) - first, 0, span) for night in (visitors.arrives, visitors.leaves)
    )
    cells = (visitors.site.astype(int) * (span + 1) + arrives) * (span + 1) + leaves
    coming = np.bincount(cells, minlength=sites * (span + 1) ** 2).reshape(sites, span + 1, span + 1)
    places = length_bins(fish.length[visitors.fish], panels[0].by_length)
    selected = np.array(
        [(panel.by_class[visitors.stage] * panel.by_length[places]).mean() for panel in panels]
    )[:, None]
    room = np.array([panel.effort.gear.saturation or np.inf for panel in panels])[:, None]
    staying = np.zeros((sites, span + 1))
    for night in range(span):
        staying += coming[:, night]
        tonight = hazards[:, :, first + night]
        per_net = (
            tonight
            * selected
            * staying[:, night + 1 :].sum(axis=1)
            / np.maximum(nets[:, :, first + night], 1e-300)
        )
        tonight /= 1 + per_net / room
        staying *= np.exp(-(tonight * selected).sum(axis=0))[:, None]


def net(panels: list[Panel], hazards: Floats, visitors: Visitors, fish: Fish) -> Flags:
    """Spend the visitors' budgets, and set `gone` for those caught. Return the panel that took each."""
    summed = np.zeros((*hazards.shape[:2], NIGHTS + 1), float32)
    summed[..., 1:] = hazards.cumsum(axis=2)
    by_class = np.array([panel.by_class for panel in panels], float32)
    by_length = np.array([panel.by_length for panel in panels], float32)
    taken_by = np.full(visitors.fish.size, UNCAUGHT, np.uint8)
    stays = visitors.fish, visitors.stage, visitors.site, visitors.arrives, visitors.leaves, visitors.gone
    _net(*stays, fish.length, fish.budget, summed, by_class, by_length, taken_by)
    return taken_by


@compiled
def _net(
    index: np.ndarray,
    stage: Flags,
    site: Flags,
    arrives: np.ndarray,
    leaves: np.ndarray,
    gone: Reals,
    length: Reals,
    budget: Reals,
    summed: Reals,
    by_class: Reals,
    by_length: Reals,
    taken_by: Flags,
) -> None:
    lengths, count = by_length[0], uint32(summed.shape[0])
    for visitor in range(index.size):
        fish, place, first, last = (
            index[visitor],
            site[visitor],
            uint32(arrives[visitor]),
            uint32(leaves[visitor]),
        )
        size, left, spent = length_bin(length[fish], lengths), budget[fish], float32(0)
        for panel in range(count):
            selected = by_class[panel, stage[visitor]] * by_length[panel, size]
            spent += selected * (summed[panel, place, last] - summed[panel, place, first])
        budget[fish] = left - spent
        # Only a fish that is caught needs its nights taken one by one.
        night = first if spent >= left else last
        while night < last and left > 0:
            for panel in range(count):
                selected = by_class[panel, stage[visitor]] * by_length[panel, size]
                tonight = selected * (summed[panel, place, night + uint32(1)] - summed[panel, place, night])
                if tonight > 0 and left > 0:
                    taken_by[visitor] = panel
                    gone[visitor] = night + min(max(left / tonight, 0.001), 0.999)
                    left -= tonight
            night = uint32(night + 1)
