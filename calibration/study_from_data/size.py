"""Growth and weight, from the sample into the study."""

import numpy as np

from calibration.reader.records import UnsupportedError
from calibration.study_from_data.draft import Draft
from calibration.study_from_data.lengths import ages_in_classes, length_at_age
from calibration.study_from_data.sample import FishSample
from fishery.schema.population import VonBertalanffy

_OTHER_SIZE = 0.2
# The preset's other patterns describe how its own fish grow, and would pull calibration away from the sample.
_SEASON_PATTERNS = (
    "survey_nights",
    "males_per_female",
    "males_per_female_on",
    "males_earlier",
    "on_sites",
    "egg_density",
)


def fit_growth(draft: Draft) -> None:
    """Mean length at age, which the matrix reads and the individuals' growth is calibrated to."""
    sample, population = draft.sample, draft.study.population
    if not (fit := sample.fit("growth", "Growth", length="length", age="age")):
        return
    linf, k, t0, how = fit["linf"] * sample.millimetres, fit["k"], fit["t0"], f"{fit.n:,} aged fish"
    curve, youngest = (
        VonBertalanffy.model_construct(linf=linf, k=k, t0=t0),
        population.first_age + population.first_counted,
    )
    found = length_at_age(sample.records("length", "age"), curve, youngest)
    draft.mean_lengths = found.means
    if not population.stages:
        draft.put({f"population.von_bertalanffy.{key}": value for key, value in curve}, how)
    if found.follows_curve and not population.stages:
        draft.remove("population.length")
    else:
        put_class_lengths(draft)
    first, last = max(found.sampled[0], population.first_age), min(found.sampled[1], population.last_age or 0)
    patterns = {
        "patterns.length_classes": f"{first}-{last}" if first < last else "all",
        "patterns.length_variation": np.clip(found.variation, 0.005, 0.25),
    }
    observed = [value.key for value in draft.study.values() if value.key.startswith("patterns.")]
    draft.remove(*(key for key in observed if key.split(".")[1] not in _SEASON_PATTERNS))
    draft.put(patterns, how)
    stale = ["asymptote", "rate", "rate_variation"]
    # A spurt at the switch to eating fish is kept only where the lengths may show one.
    if found.follows_curve or draft.study.individuals.piscivore_length > 0.7 * linf:
        stale += ["early_increment", "early_slope", "mature_factor"]
    draft.remove(*(f"individuals.growth.{key}" for key in stale))
    draft.fitted["growth"] = f"L∞ {linf:.0f} mm, k {k:.3g}, t0 {t0:.2f}; {how}"
    if not (found.follows_curve or population.stages):
        sample.notes.append(
            "Growth: the curve does not describe every age, so population.length follows the mean lengths "
            "and takes its place."
        )
    if population.has_lengths:
        change = np.median(draft.study.population.lengths() / np.maximum(population.lengths(), 1))
        if abs(change - 1) > _OTHER_SIZE:
            sample.notes.append(
                f"These fish are {change:.0%} as long for their age as the preset's. Check that its gears' "
                "meshes and selectivity by age suit them."
            )


def put_class_lengths(draft: Draft) -> None:
    """The mean length of each age, or of the ages in each stage."""
    if draft.mean_lengths is not None:
        lengths = ages_in_classes(draft.study.population) @ draft.mean_lengths
        draft.put({"population.length": lengths}, "mean lengths at age")


def fit_weight(draft: Draft) -> None:
    """The length-weight line, for mm and g."""
    sample = draft.sample
    if not (fit := sample.fit("weight", "Weight", length="length", weight="weight")):
        return
    pooled = fit["log10_a"] + np.log10(sample.grams) - fit["b"] * np.log10(sample.millimetres)
    log10_a, b, factor, n = _weight_by_maturity(sample, fit.n) or (pooled, fit["b"], 1.0, fit.n)
    values = {"log10_a": log10_a, "b": b, "mature_factor": factor}
    draft.put({f"population.weight.{key}": value for key, value in values.items()}, f"{n:,} weighed fish")
    heavier = "" if factor == 1 else f", × {factor:.2f} if mature"
    draft.fitted["weight"] = f"log10 g = {log10_a:.3f} + {b:.3f} log10 mm{heavier}; {n:,} fish"


def _weight_by_maturity(sample: FishSample, weighed: int) -> tuple[float, float, float, int] | None:
    """A line with a step for mature fish, if they clearly differ: one line through both is too steep."""
    try:
        fish = sample.records("length", "weight", "mature") if sample.has("mature") else None
    except UnsupportedError:
        return None
    if fish is None or len(fish) < max(30, weighed / 2):
        return None
    design = np.column_stack([np.ones(len(fish)), np.log10(fish["length"]), fish["mature"]])
    (log10_a, b, step), squares, rank, _ = np.linalg.lstsq(design, np.log10(fish["weight"]))
    if rank < 3:
        return None
    se = np.sqrt(squares[0] / (len(fish) - 3) * np.linalg.inv(design.T @ design)[2, 2])
    return (log10_a, b, 10**step, len(fish)) if abs(step) > max(3 * se, 0.002) else None
