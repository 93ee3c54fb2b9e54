"""Targets for growth and maturity: length and maturity at age, and a stage model's structure."""

import numpy as np

from aggregate.equilibrium import per_recruit
from calibration.individuals.fitting import Target
from calibration.individuals.panel import Panel, follow
from fishery import rates
from fishery.schema.values import Floats
from fishery.study import Study

LENGTH_TOLERANCE = 0.05
MATURITY, MATURITY_TOLERANCE = "females mature", 0.05
VARIATION_TOLERANCE = 0.5
PEAK_LEAD = 0.04
SHARE_TOLERANCE = 0.01
MATURITY_LENGTH_TOLERANCE = 0.03


def class_names(study: Study) -> list[str]:
    return [f"{'stage' if study.population.stages else 'age'} {name}" for name in study.population.classes]


def class_targets(
    study: Study,
    group: str,
    wanted: Floats,
    fitted: Floats,
    tolerance: Floats | float,
    chosen: Floats | float = 1.0,
) -> list[Target]:
    """A target for each chosen class that fish can reach."""
    population = study.population
    onward = population.moves() * (population.expand(population.survival.mean) > 0) + np.eye(wanted.size)
    reached = np.linalg.matrix_power(onward > 0, wanted.size)[:, population.first_counted]
    tolerances, names = np.broadcast_to(tolerance, wanted.shape), class_names(study)
    return [
        Target(
            group,
            names[index],
            float(wanted[index]),
            float(fitted[index]),
            float(tolerances[index]),
        )
        for index in np.flatnonzero(reached * chosen)
    ]


def structure_targets(study: Study, counts: Floats) -> list[Target]:
    wanted = per_recruit(study, rates.means(study))[0][0]
    wanted[: study.population.first_counted] = 0
    wanted, counts = [numbers / max(numbers.sum(), 1e-300) for numbers in (wanted, counts)]
    return class_targets(study, "unfished share", wanted, counts, SHARE_TOLERANCE)


def _weight_gain_targets(study: Study, panel: Panel) -> list[Target]:
    population, age = study.population, study.patterns.fastest_weight_gain
    if population.weight is None or population.stages or str(age) not in population.classes[:-2]:
        return []
    weight = population.weight.of_fish(panel.column("length"), panel.column("mature"))
    gains = np.diff(panel.mean_by_class(weight, len(population.classes), panel.alive))[:-1]
    peak = population.classes.index(str(age))
    lead = min(gains[peak] / np.delete(gains, peak).max(initial=1e-9), 1 + PEAK_LEAD)
    return [
        Target("weight gain over that of any other age", f"age {age}", 1 + PEAK_LEAD, float(lead), PEAK_LEAD)
    ]


def life_history_targets(study: Study, mechanisms: tuple[str, ...]) -> list[Target]:
    population, panel = study.population, follow(study, mechanisms)
    classes, targets = len(population.classes), []
    if "growth" in mechanisms:
        wanted = population.lengths()
        fitted = panel.mean_by_class(panel.column("length"), classes, panel.alive)
        observed = population.select(study.patterns.length_classes)
        targets += class_targets(
            study, "mean length, mm", wanted, fitted, LENGTH_TOLERANCE * np.maximum(wanted, 1), observed
        )
        if seen := study.patterns.length_variation:
            deviation = panel.column("length") - fitted[panel.stage]
            variation = np.sqrt(panel.mean_by_class(deviation**2, classes, panel.alive)) / np.maximum(
                fitted, 1
            )
            usual = float(variation[observed * fitted > 0].mean())
            targets.append(
                Target("variation of length at age", "mean", seen, usual, VARIATION_TOLERANCE * seen)
            )
        targets += _weight_gain_targets(study, panel)
    if "length-maturity" not in mechanisms:
        return targets
    if population.stages:
        targets += structure_targets(study, np.bincount(panel.stage, panel.counted, classes) * 1.0)
    else:
        mature = panel.mean_by_class(panel.column("mature"), classes, panel.alive * panel.column("female"))
        targets += class_targets(
            study, MATURITY, population.expand(population.maturity.mean), mature, MATURITY_TOLERANCE
        )
    if seen := study.patterns.female_maturity_length:
        half = study.individuals.maturity.female_length or 0.0
        targets.append(
            Target("length at maturity, mm", "half of females", seen, half, MATURITY_LENGTH_TOLERANCE * seen)
        )
    return targets
