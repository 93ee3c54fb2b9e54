"""Which mechanism is responsible for a difference between the matrix and the top of the ladder."""

from dataclasses import dataclass, replace

from experiments.comparison import measures
from experiments.comparison.ladder import Ladder, Mechanisms, Rung
from experiments.comparison.measures import GOAL, LONG_TERM
from experiments.comparison.verdicts import HOLDS, REVERSES, SHIFTS, Difference, excludes
from fishery import mechanisms as ladder


@dataclass(frozen=True)
class Attribution:
    """`mechanism` is None where the mirror already differs, as whole fish and their luck can make it."""

    measure: str
    """The measure on which the levels differ most gravely."""
    reverses: bool
    mechanism: str | None
    alone: bool
    """Whether it gives the verdict with no other mechanism but those that it needs."""
    others: dict[str, Rung]
    """The other mechanisms that clearly pull the same way alone, hardest first."""
    before: Rung
    after: Rung
    """The rungs on each side of the deciding step."""
    without_it: Rung | None = None
    """The first rung on the way up that reverses the result, if that comes before the mechanism is on."""


def deciding(rung: Rung, plan: str) -> Difference:
    """What gives a rung its verdict: the long term's if it can be, else the widest for its margin."""
    found = [
        each for each in rung.differences[plan].values() if (each.verdict, each.settled) == rung.verdict(plan)
    ]

    def weight(each: Difference) -> tuple[bool, float]:
        size = abs(each.paired.estimate or 0.0) / max(each.margin, 1e-300)
        return each.measure == LONG_TERM, size

    return max(found, key=weight)


def leading(found: Ladder, plan: str) -> str:
    """The outcome to show first: the long term where it gives the verdict, or else the goal's own."""
    decisive = deciding(found.top, plan)
    long_term = decisive.measure == LONG_TERM and decisive.verdict != HOLDS
    return (
        LONG_TERM if long_term or found.study.goal.kind == "collapse" else measures.goal_measure(found.study)
    )


def _clearest(rung: Rung, plan: str) -> Difference | None:
    """The deciding difference, where a reversal in doubt counts only as the shift that it surely is."""
    found = {
        name: each
        if each.settled
        else replace(each, verdict=SHIFTS, settled=excludes(each.paired, -each.margin, each.margin))
        for name, each in rung.differences[plan].items()
    }
    decisive = deciding(replace(rung, differences={plan: found}), plan)
    return decisive if decisive.settled and decisive.verdict != HOLDS else None


def attribute(found: Ladder, plan: str) -> Attribution | None:
    """None if the result holds, or if there are too few replicates to tell that it does not.

    A mechanism's pull is the mean of what it adds when alone and what it adds on the way up the ladder.
    Of those that give the verdict alone, the one that pulls hardest is named. If none does, it is the one
    at which the conclusion turns or, for a shift, the hardest pull of all.
    """
    study, mirror, chosen = found.study, found.rungs[0], found.top.step.mechanisms
    if (decisive := _clearest(found.top, plan)) is None:
        return None
    measure, reverses = decisive.measure, decisive.verdict == REVERSES
    # The share that meets the goal stops at 0 and 1, so pulls are measured on what lies behind it.
    scale = measures.goal_measure(study) if measure == GOAL else measure

    def gap(rung: Rung, name: str = scale) -> float:
        sign = 1 if (found.top.differences[plan][name].paired.estimate or 0.0) >= 0 else -1
        return sign * (rung.differences[plan][name].paired.estimate or 0.0)

    def gives(rung: Rung) -> bool:
        own = rung.differences[plan][measure]
        if reverses:
            return own.verdict == REVERSES and own.settled
        return own.verdict != HOLDS and gap(rung, measure) >= gap(found.top, measure) / 2

    def on(mechanisms: Mechanisms) -> Rung:
        return found.rung(mechanisms) or mirror

    if gives(mirror):
        return Attribution(measure, reverses, None, True, {}, mirror, mirror)
    alone = {name: (on(ladder.needs(study, name)), on(ladder.with_needs(study, [name]))) for name in chosen}
    upward = {name: (on(chosen[:place]), on(chosen[: place + 1])) for place, name in enumerate(chosen)}

    def step(before: Rung, after: Rung) -> float:
        return gap(after) - gap(before)

    def turns(before: Rung, after: Rung) -> bool:
        return gives(after) and not gives(before)

    ranked = sorted(chosen, key=lambda name: step(*alone[name]) + step(*upward[name]), reverse=True)
    enough = [name for name in ranked if turns(*alone[name])]
    name = (enough or [each for each in reversed(chosen) if reverses and turns(*upward[each])] or ranked)[0]
    margin = found.top.differences[plan][scale].margin
    others = {each: alone[each][1] for each in ranked if each != name and step(*alone[each]) > margin}
    earlier = [upward[each][1] for each in chosen[: chosen.index(name)] if reverses and enough]
    rungs = (alone if enough else upward)[name]
    return Attribution(
        measure, reverses, name, bool(enough), others, *rungs, next(filter(gives, earlier), None)
    )
