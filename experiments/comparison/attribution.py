"""Which mechanism is responsible for a difference between the matrix and the top of the ladder."""

from dataclasses import dataclass

from experiments.comparison import measures
from experiments.comparison.ladder import Ladder, Mechanisms, Rung
from experiments.comparison.measures import GOAL, LONG_TERM
from experiments.comparison.verdicts import HOLDS, REVERSES, Difference
from fishery import mechanisms as ladder


@dataclass(frozen=True)
class Attribution:
    """`mechanism` is None where the mirror already differs, so that whole fish and their luck are the cause."""

    measure: str
    """The measure on which the levels differ most gravely."""
    mechanism: str | None
    alone: bool
    """Whether it gives the verdict with no other mechanism but those that it needs."""
    others: tuple[str, ...]
    """Other mechanisms that also give it alone."""
    before: Rung
    after: Rung
    """The rungs on each side of the deciding step."""
    without_it: Rung | None = None
    """The first rung on the way up that reverses the result, if that comes before the mechanism is on."""


def deciding(rung: Rung, plan: str) -> Difference:
    """The difference behind a rung's verdict: a changed conclusion if any, or else the widest for its margin."""
    found = [
        each for each in rung.differences[plan].values() if (each.verdict, each.settled) == rung.verdict(plan)
    ]

    def weight(each: Difference) -> tuple[bool, float]:
        size = abs(each.paired.estimate or 0.0) / max(each.margin, 1e-300)
        return each.measure == LONG_TERM, size

    return max(found, key=weight)


def attribute(found: Ladder, plan: str) -> Attribution | None:
    """None if the result holds, or if there are too few replicates to tell that it does not.

    A mechanism's pull is the mean of what it adds when alone and what it adds on the way up the ladder.
    Of those that give the verdict alone, the one that pulls hardest is named. If none does, it is the one
    at which the conclusion turns or, for a shift, the hardest pull of all.
    """
    study, decisive, mirror = found.study, deciding(found.top, plan), found.rungs[0]
    if decisive.verdict == HOLDS or not decisive.settled:
        return None
    # The share that meets the goal stops at 0 and 1, so pulls are measured on what lies behind it.
    scale = measures.goal_measure(study) if decisive.measure == GOAL else decisive.measure

    def gap(rung: Rung, name: str = scale) -> float:
        sign = 1 if (found.top.differences[plan][name].paired.estimate or 0.0) >= 0 else -1
        return sign * (rung.differences[plan][name].paired.estimate or 0.0)

    def gives(rung: Rung) -> bool:
        own = rung.differences[plan][decisive.measure]
        if decisive.verdict == REVERSES:
            return own.verdict == REVERSES
        return own.verdict != HOLDS and gap(rung, decisive.measure) >= gap(found.top, decisive.measure) / 2

    def on(mechanisms: Mechanisms) -> Rung:
        return found.rung(mechanisms) or mirror

    if gives(mirror):
        return Attribution(decisive.measure, None, True, (), mirror, mirror)
    chosen = found.top.step.mechanisms
    alone = {name: (on(ladder.needs(study, name)), on(ladder.with_needs(study, [name]))) for name in chosen}
    upward = {name: (on(chosen[:place]), on(chosen[: place + 1])) for place, name in enumerate(chosen)}

    def pull(name: str) -> float:
        return sum(gap(after) - gap(before) for before, after in (alone[name], upward[name])) / 2

    ranked = sorted(chosen, key=pull, reverse=True)
    if enough := [name for name in ranked if gives(alone[name][1]) and not gives(alone[name][0])]:
        earlier = [upward[name][1] for name in chosen[: chosen.index(enough[0])]]
        other_way = (
            next(filter(gives, earlier), None) if decisive.verdict == REVERSES and not enough[1:] else None
        )
        return Attribution(decisive.measure, enough[0], True, tuple(enough[1:]), *alone[enough[0]], other_way)
    turning = [name for name in chosen if gives(upward[name][1]) and not gives(upward[name][0])]
    name = turning[-1] if decisive.verdict == REVERSES else ranked[0]
    return Attribution(decisive.measure, name, False, (), *upward[name])
