"""The living fish, held as columns.

Fish of one cohort and class sit side by side as a group, so that a loop over a group has no lookups by
age. A death is filled from the end of its group, which leaves gaps between groups until `close_gaps`.
"""

import copy
from typing import Any, Self

import numpy as np
import psutil
from numpy import float32, uint8, uint32, uint64
from numpy.typing import NDArray

from fishery.errors import InputError
from ibm.compiling import compiled

GROUP = np.dtype(
    [("start", uint64), ("stop", uint64), ("born", np.int64), ("age", np.int64), ("stage", uint64)]
)
Groups = np.ndarray
Reals = NDArray[float32]
Flags = NDArray[uint8]

WORDS = ("serial", "length", "budget", "vigour", "ripeness")
FLAGS = ("female", "mature", "home")
# As constants, these let the compiler unroll the moving of a fish.
BUILT_IN_WORDS, BUILT_IN_FLAGS = len(WORDS), len(FLAGS)
BYTES_PER_FISH = 64
MOST_FISH = min(50_000_000, psutil.virtual_memory().total // (4 * BYTES_PER_FISH))
MOST_GAPS = 0.4
FREE_GAPS = 100_000
"""Gaps that cost too little memory to be worth closing."""
EARLIEST_BIRTH = -2000


def check_room(count: float, when: str) -> None:
    if not count <= MOST_FISH:
        raise InputError(
            f"the population would outgrow memory: {count:.3g} fish {when}, and the limit here is "
            f"{MOST_FISH:,}. Use a smaller --scale, fewer --years, or --level aggregate"
        )


class Fish:
    """Columns indexed alike, of which only the ranges in `groups` hold fish.

    `budget` is the hazard that a fish can still survive: it is dead once that is 0 or less. `vigour`
    (standard normal) sets its growth, and `ripeness` (standard logistic) how late it matures.
    """

    serial: NDArray[uint32]
    length: Reals
    budget: Reals
    vigour: Reals
    ripeness: Reals
    female: Flags
    mature: Flags
    home: Flags

    def __init__(self, traits: tuple[str, ...] = ()) -> None:
        self.trait_names = traits
        self.groups: Groups = np.zeros(0, GROUP)
        self.count = 0
        self._end = 0
        self._serials: dict[int, int] = {}
        self._words = np.empty((len(WORDS) + len(traits), 0), uint32)
        self._flags = np.empty((len(FLAGS), 0), uint8)
        self._reserve(0)

    def _reserve(self, count: int) -> None:
        """Move to arrays with room to spare. Pages that are never touched take no memory."""
        capacity, words, flags = 3 * count + 2 * FREE_GAPS, self._words, self._flags
        self._words, self._flags = (
            np.empty((len(words), capacity), uint32),
            np.empty((len(flags), capacity), uint8),
        )
        self._words[:, : self._end], self._flags[:, : self._end] = (
            words[:, : self._end],
            flags[:, : self._end],
        )
        self.serial, reals = self._words[0], self._words[1:].view(float32)
        self.length, self.budget, self.vigour, self.ripeness, *traits = reals
        self.traits: dict[str, Reals] = dict(zip(self.trait_names, traits, strict=True))
        self.female, self.mature, self.home = self._flags
        self._places = np.empty((2, capacity + 1), uint32)
        self.scratch: Reals = self._places[0].view(float32)
        self.scratch_places = self._places[1]

    def add_group(self, count: int, born: int, age: int, stage: int) -> Groups:
        """Make room for new fish, and return their group for the caller to fill."""
        check_room(self.count + count, f"in year {born + age}")
        if (
            self._end - self.count > MOST_GAPS * self.count + FREE_GAPS
            or self._end + count > self.serial.size
        ):
            self.close_gaps()
        if self._end + count > self.serial.size:
            self._reserve(self._end + count)
        first = self._serials.get(born, 0)
        self._serials[born] = first + count
        groups = np.empty(len(self.groups) + 1, GROUP)
        _append(self.groups, groups, self.serial, self._end, count, first, born, age, int(stage))
        self.groups, self._end, self.count = groups, self._end + count, self.count + count
        return groups[-1:]

    def remove_dead(self) -> int:
        """Drop the fish whose budget is spent, and return how many there were."""
        kept, removed = _remove_dead(self.groups, self.budget, self._words, self._flags, *self._places)
        self.groups, self.count = self.groups[:kept], self.count - int(removed)
        return int(removed)

    def close_gaps(self) -> None:
        """Afterwards the first `count` entries of every column are the fish, in their old order."""
        if self._end > self.count:
            _close_gaps(self.groups, self._words, self._flags)
            self._end = self.count

    def restage(self, stages: Flags) -> None:
        """Regroup the fish by their new stages, given in the order that `close_gaps` leaves them."""
        order, groups = self._places[0], np.empty(len(self.groups) * (int(stages.max(initial=0)) + 1), GROUP)
        self.groups = groups[: _sort_cohorts(self.groups, stages, order, groups)]
        for column in (*self._words, *self._flags):
            column[: self.count] = column.take(order[: self.count])

    def each(self, field: str) -> NDArray[np.int64]:
        """`born`, `age` or `stage` for each fish, in the order that `close_gaps` leaves them."""
        sizes = (self.groups["stop"] - self.groups["start"]).astype(np.int64)
        return np.repeat(self.groups[field].astype(np.int64), sizes)

    def ids(self) -> NDArray[np.int64]:
        """A number for each fish that is the same all its life, and under every plan."""
        self.close_gaps()
        return (self.each("born") - EARLIEST_BIRTH) * 10**8 + self.serial[: self.count]

    def copy(self) -> Self:
        return copy.copy(self)

    def __getstate__(self) -> dict[str, Any]:
        self.close_gaps()
        kept = {
            name: copy.copy(getattr(self, name))
            for name in ("trait_names", "groups", "count", "_end", "_serials")
        }
        return kept | {"_words": self._words[:, : self.count], "_flags": self._flags[:, : self.count]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._reserve(self.count)


@compiled
def _append(
    old: Groups,
    groups: Groups,
    serial: np.ndarray,
    start: int,
    count: int,
    first: int,
    born: int,
    age: int,
    stage: int,
) -> None:
    for index in range(old.size):
        groups[index] = old[index]
    group = groups[old.size]
    group.start, group.stop, group.born, group.age, group.stage = start, start + count, born, age, stage
    for fish in range(group.start, group.stop):
        serial[fish] = uint32(fish - group.start) + uint32(first)


@compiled
def _remove_dead(
    groups: Groups, budget: Reals, words: np.ndarray, flags: np.ndarray, holes: np.ndarray, movers: np.ndarray
) -> tuple[int, uint64]:
    kept, removed, one = 0, uint64(0), uint64(1)
    for index in range(groups.size):
        group = groups[index]
        start, stop, living = group.start, group.stop, uint32(0)
        for fish in range(start, stop):
            living = uint32(living + uint32(budget[fish] > 0))
        end = start + uint64(living)
        if end < stop:
            # Always writing, and counting only the wanted, avoids a branch that cannot be predicted.
            found = uint64(0)
            for fish in range(start, end):
                holes[found] = fish
                found += one - uint64(budget[fish] > 0)
            found = uint64(0)
            for fish in range(end, stop):
                movers[found] = fish
                found += uint64(budget[fish] > 0)
            for move in range(found):
                hole, mover = holes[move], movers[move]
                for row in range(BUILT_IN_WORDS):
                    words[row, hole] = words[row, mover]
                for row in range(BUILT_IN_FLAGS):
                    flags[row, hole] = flags[row, mover]
            for row in range(BUILT_IN_WORDS, words.shape[0]):
                for move in range(found):
                    words[row, holes[move]] = words[row, movers[move]]
            removed += stop - end
        group.stop = end
        if living:
            groups[kept] = group
            kept += 1
    return kept, removed


@compiled
def _close_gaps(groups: Groups, words: np.ndarray, flags: np.ndarray) -> None:
    end = uint64(0)
    for group in groups:
        start, size = group.start, group.stop - group.start
        if start > end:
            for row in range(words.shape[0]):
                for offset in range(size):
                    words[row, end + offset] = words[row, start + offset]
            for row in range(flags.shape[0]):
                for offset in range(size):
                    flags[row, end + offset] = flags[row, start + offset]
        group.start, group.stop = end, end + size
        end += size


@compiled
def _sort_cohorts(groups: Groups, stages: Flags, order: np.ndarray, sorted_groups: Groups) -> int:
    """Sort each cohort's fish by stage, filling `order` and `sorted_groups`; return the groups made."""
    made, first = 0, 0
    while first < groups.size:
        last = first
        while last + 1 < groups.size and groups[last + 1].born == groups[first].born:
            last += 1
        start, stop = groups[first].start, groups[last].stop
        lowest, highest = uint8(255), uint8(0)
        for fish in range(start, stop):
            lowest, highest = min(lowest, stages[fish]), max(highest, stages[fish])
        placed = start
        for stage in range(lowest, highest + 1):
            begun = placed
            for fish in range(start, stop):
                order[placed] = fish
                placed += uint64(stages[fish] == stage)
            if placed > begun:
                group = sorted_groups[made]
                group.start, group.stop, group.stage = begun, placed, stage
                group.born, group.age = groups[first].born, groups[first].age
                made += 1
        first = last + 1
    return made
