"""Counting and weighing the living fish, by class."""

import numpy as np
from numpy import float32, int32, uint32

from fishery.schema.values import Floats
from ibm.compiling import compiled, inlined
from ibm.fish import Fish, Flags, Groups, Reals

ALL, FEMALES, MATURE, MATURE_FEMALES = range(4)
NUMBER, WEIGHT = range(2)
FINEST_WEIGHT = 2**22
BLOCK = 256


@inlined
def length_bin(length: float32, table: np.ndarray) -> uint32:
    """A length's place in a table with an entry for each mm."""
    return uint32(int32(min(length + float32(0.5), float32(table.shape[0] - 1))))


def length_bins(length: Reals, table: np.ndarray) -> np.ndarray:
    """`length_bin` for many fish, outside a compiled loop."""
    return np.minimum(length + 0.5, table.shape[0] - 1).astype(int)


@inlined
def _mask(flag: np.uint8) -> uint32:
    """All ones for 1, and all zeros for 0."""
    return uint32(uint32(0) - uint32(flag))


class Scales:
    """Weighs fish in whole units, whose sums are exact and so never depend on the order of the fish."""

    def __init__(self, kilograms: Floats, mature_factor: float, classes: int) -> None:
        unit = max(kilograms.max(), 1e-12) / FINEST_WEIGHT
        self._units, self._classes = np.rint(kilograms / unit).astype(uint32), classes
        self._unit, self._extra = unit, mature_factor - 1

    def tally(self, fish: Fish) -> Floats:
        """NUMBER and WEIGHT in kg × ALL, FEMALES, MATURE and MATURE_FEMALES × class."""
        sums = np.zeros((2, 4, self._classes))
        weights = fish.scratch.view(uint32)
        columns = fish.length, fish.budget, fish.female, fish.mature
        _tally(fish.groups, *columns, self._units, self._unit, self._extra, weights, sums)
        return sums


@compiled
def _tally(
    groups: Groups,
    length: Reals,
    budget: Reals,
    female: Flags,
    mature: Flags,
    units: np.ndarray,
    unit: float,
    extra: float,
    weights: np.ndarray,
    sums: Floats,
) -> None:
    for group in groups:
        start, stage = group.start, group.stage
        while start < group.stop:
            # A block's sums fit in 32 bits, and its four counts in the bytes of one word.
            size = min(group.stop - start, np.uint64(BLOCK - 1))
            for offset in range(size):
                weights[offset] = length_bin(length[start + offset], units)
            for offset in range(size):
                weights[offset] = units[weights[offset]]
            counts = everyone = females = adults = spawners = uint32(0)
            for offset in range(size):
                fish = start + offset
                alive, is_female, is_mature = (
                    _mask(budget[fish] > 0),
                    _mask(female[fish]),
                    _mask(mature[fish]),
                )
                weight = weights[offset] & alive
                marks = uint32(1) | (is_female & uint32(1 << 8))
                counts = uint32(counts + (alive & (marks | (is_mature & uint32(marks << uint32(16))))))
                everyone, females = uint32(everyone + weight), uint32(females + (weight & is_female))
                adults = uint32(adults + (weight & is_mature))
                spawners = uint32(spawners + (weight & is_female & is_mature))
            for kind in range(4):
                sums[NUMBER, kind, stage] += (counts >> (8 * kind)) & 255
            sums[WEIGHT, ALL, stage] += everyone
            sums[WEIGHT, FEMALES, stage] += females
            sums[WEIGHT, MATURE, stage] += adults
            sums[WEIGHT, MATURE_FEMALES, stage] += spawners
            start += size
    for stage in range(sums.shape[2]):
        for kind in range(4):
            sums[WEIGHT, kind, stage] = unit * (
                sums[WEIGHT, kind, stage] + extra * sums[WEIGHT, kind | MATURE, stage]
            )
