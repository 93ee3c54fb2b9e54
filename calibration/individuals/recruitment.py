"""Recruitment, solved directly: the density dependence that holds individuals at the matrix's abundance.

The engine is run with a fixed supply of recruits. If their stock S would give ρ times that supply when
rare, Ricker's β is ln ρ / S, Beverton-Holt's is (ρ - 1) / S, and cannibals or crowding must leave 1 / ρ.
α is never changed.
"""

import numpy as np

from aggregate.equilibrium import equilibrium, per_recruit
from calibration.individuals.fitting import Estimate, Fit, Target, positive_root, rounded
from calibration.individuals.life_history import structure_targets
from calibration.individuals.panel import mean_setting
from calibration.individuals.rarity import rare_survival
from calibration.individuals.steady import DENSITY_RESPONSES, Steady, steady_state
from fishery import rates
from fishery.study import Study
from ibm.processes.breed import EMERGENT
from ibm.processes.crowd import area_shares, egg_survival, nest_survival
from ibm.tally import ALL, FEMALES, MATURE_FEMALES, NUMBER, WEIGHT

ABUNDANCE, ABUNDANCE_TOLERANCE = "unfished abundance", 0.03


def fit_recruitment(study: Study, mechanisms: tuple[str, ...], free: set[str]) -> Fit:
    recruitment, population, means = study.recruitment, study.population, rates.means(study)
    responds, fit = any(name in mechanisms for name in DENSITY_RESPONSES), Fit()
    has_equilibrium = recruitment.curve == "constant" or (recruitment.density_dependent and means.beta[0] > 0)
    if not (has_equilibrium or ("egg-stock" in mechanisms and recruitment.per == "spawner")):
        return fit

    def solved(key: str, value: float) -> None:
        nonlocal study
        if key in free and value > 0:
            fit.estimates.append(Estimate(key, rounded(value)))
            study = study.set({key: rounded(value)})

    counts = equilibrium(study, means)[0] if has_equilibrium else np.zeros(1)
    wanted, counted = (
        float(counts[population.first_counted :].sum()),
        FEMALES if population.counts == "females" else ALL,
    )
    supply = float(counts[0]) or 1000.0
    if population.stages and wanted:
        supply /= float(per_recruit(study, means)[0][0, 0])
    steady = steady_state(study, mechanisms, supply)
    if "egg-stock" in mechanisms:
        number, kilograms = steady.tally[:, MATURE_FEMALES].sum(axis=1)
        solved(
            "individuals.eggs_per_spawner", study.individuals.eggs_per_kg * kilograms / max(number, 1e-300)
        )
    if not wanted:
        if has_equilibrium:
            fit.notes.append(
                "The matrix's stock cannot replace itself, so there is no unfished state to match."
            )
        return fit
    if recruitment.density_dependent:
        supply *= wanted / max(steady.tally[NUMBER, counted].sum(), 1e-3 * wanted)
        steady = steady_state(study, mechanisms, supply)
    if responds:
        solved("individuals.density.unfished_biomass", steady.tally[WEIGHT, ALL].sum())
    abundance = float(steady.tally[NUMBER, counted].sum())
    if recruitment.density_dependent:
        if responds:
            solved("individuals.young_survival", rare_survival(study, mechanisms))
        young_left = float(per_recruit(study, means)[2][0])
        replacement = float(
            means.alpha[0] * study.individuals.young_survival * young_left * steady.stock / supply
        )
        if replacement > 1:
            for key, value in _density_dependence(study, mechanisms, steady, replacement).items():
                solved(key, value)
        else:
            fit.notes.append(
                f"Even when rare, a recruit leaves only {replacement:.2f} recruits, so no density dependence "
                "can give individuals the matrix's abundance."
            )
        abundance *= _settled_size(study, mechanisms, steady, replacement)
    fit.targets.append(Target(ABUNDANCE, "all classes", wanted, abundance, ABUNDANCE_TOLERANCE * wanted))
    if not population.stages or "length-maturity" not in mechanisms:
        fit.targets += structure_targets(study, steady.tally[NUMBER, counted])
    return fit


def _crowding_survival(study: Study, steady: Steady, capacity: float) -> float:
    setting, rule = mean_setting(study, ()), study.individuals.crowding
    if rule.kind == "nests":
        return nest_survival(steady.males, setting.kilograms, capacity, rule.interference)[0]
    reared = egg_survival(steady.spawn, capacity * area_shares(setting), rule.interference)
    return float(reared.dot(steady.spawn) / max(steady.spawn.sum(), 1e-300))


def _density_dependence(
    study: Study, mechanisms: tuple[str, ...], steady: Steady, replacement: float
) -> dict[str, float]:
    emergent = [name for name in EMERGENT if name in mechanisms]
    if not emergent:
        strength = np.log(replacement) if study.recruitment.curve == "ricker" else replacement - 1
        return {"individuals.beta": strength / steady.stock}
    # With both on, each does half of the work.
    left, values = replacement ** (-1 / len(emergent)), {}
    if "cannibalism" in emergent and steady.cannibals:
        values["individuals.cannibalism.attack"] = -np.log(left) / steady.cannibals
    if "site-crowding" in emergent:
        values["individuals.crowding.capacity"] = positive_root(
            lambda capacity: _crowding_survival(study, steady, capacity) - left
        )
    return values


def _settled_size(study: Study, mechanisms: tuple[str, ...], steady: Steady, replacement: float) -> float:
    """The multiple of the steady lake at which its young replace it, under the values now in the study."""
    individuals, beta = study.individuals, study.individuals.beta
    beta = float(rates.means(study).beta[0]) if beta is None else beta

    def surplus(size: float) -> float:
        left = 1.0
        if "cannibalism" in mechanisms:
            left *= np.exp(-(individuals.cannibalism.attack or 0) * steady.cannibals * size)
        if "site-crowding" in mechanisms:
            left *= _crowding_survival(study, steady, (individuals.crowding.capacity or 1e30) / size)
        if not any(name in mechanisms for name in EMERGENT):
            load = beta * steady.stock * size
            left = np.exp(-load) if study.recruitment.curve == "ricker" else 1 / (1 + load)
        return float(replacement * left - 1)

    return positive_root(surplus)
