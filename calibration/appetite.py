"""Tabulating the bioenergetics model, so that no individual fish has to solve it."""

import numpy as np

from aggregate.bioenergetics import class_rations, rations
from fishery.study import Study
from ibm.setting import Appetite, length_grid

NODES_PER_DIET = 8
GAINS = np.array([0.0, 0.5, 1.0, 1.5])

_tables: dict[str, Appetite] = {}


def appetite(study: Study) -> Appetite | None:
    """The prey that a fish needs, by class and by its own length and growth; None without prey."""
    if study.prey is None:
        return None
    key = study.model_dump_json(
        include={
            "prey": True,
            "population": {
                "length",
                "von_bertalanffy",
                "weight",
                "stages",
                "transitions",
                "first_age",
                "last_age",
                "counted_from",
            },
        }
    )
    key += f"{study.individuals.piscivore_length} {length_grid(study).size}"
    if key not in _tables:
        if len(_tables) > 64:
            _tables.clear()
        _tables[key] = _tabulate(study)
    return _tables[key]


def _diet_classes(study: Study, lengths: np.ndarray) -> np.ndarray:
    """For each length, the class whose diet a piscivore of that length has: the nearest in mean length."""
    assert study.prey is not None
    population, prey = study.population, study.prey
    eats = population.expand(prey.diet[prey.name].share.mean) > 0
    candidates = np.flatnonzero(eats | (not (study.individuals.piscivore_length and eats.any())))
    nearest = candidates[np.abs(lengths[:, None] - population.lengths()[candidates]).argmin(axis=1)]
    schedules = [prey.bioenergetics.energy, prey.bioenergetics.spawning_loss]
    schedules += [schedule for food in prey.diet.values() for schedule in (food.share, food.energy)]
    diets = np.array([population.expand(schedule.mean) for schedule in schedules]).T
    # Classes that differ in nothing but length share one run of the table.
    return np.array([(diets == diet).all(axis=1).argmax() for diet in diets])[nearest]


def _tabulate(study: Study) -> Appetite:
    assert study.prey is not None
    population, prey, lengths = study.population, study.prey, length_grid(study)
    usual = class_rations(study)
    by_class = np.zeros((len(prey.stock.length) if prey.stock else 1, usual.prey_number.size))
    by_class[usual.prey_age, np.arange(usual.prey_number.size)] = usual.prey_number

    classes = _diet_classes(study, lengths)
    hunts = (lengths >= max(study.individuals.piscivore_length - 0.5, 1)) & (usual.prey_share[classes] > 0)
    runs = [np.flatnonzero(hunts & (classes == diet)) for diet in np.unique(classes[hunts])]
    by_length = np.zeros((lengths.size, 4), np.float32)
    if runs:
        nodes = np.array([np.geomspace(run[0], run[-1] + 0.5, NODES_PER_DIET) for run in runs])
        order = np.argsort(population.lengths())
        mean_gain = (population.lengths(years_on=1) - population.lengths())[order]
        typical = np.maximum(np.interp(nodes, population.lengths()[order], mean_gain), 0.01 * nodes)
        start, diet = np.broadcast_arrays(
            nodes[..., None] + 0 * GAINS, classes[[run[0] for run in runs], None, None]
        )
        needed = rations(
            study, diet.ravel(), start.ravel(), (start + typical[..., None] * GAINS).ravel()
        ).prey_number
        fits = np.polynomial.polynomial.polyfit(GAINS, needed.reshape(-1, GAINS.size).T, 2).T.reshape(
            *nodes.shape, 3
        )
        for run, at, fit, gain in zip(runs, nodes, fits, typical, strict=True):
            for power in range(3):
                # In units of the fish's own length the coefficients hardly change, so they interpolate well.
                relative = np.interp(np.log(run), np.log(at), fit[:, power] * (at / gain) ** power)
                by_length[run, power] = relative / run**power
    eaten_from = prey.stock.eaten_from if prey.stock else [0.0]
    prey_age = np.maximum(np.searchsorted(eaten_from, prey.length_ratio * lengths, side="right") - 1, 0)
    return Appetite(by_class, by_length, prey_age.astype(np.uint8), usual.prey_share[classes] * hunts)
