"""How fast a nearly empty lake fills, which a response to density must not change."""

import numpy as np

from calibration.individuals.fitting import positive_root
from calibration.individuals.panel import follow, mean_setting
from fishery import rates
from fishery.schema.values import Floats
from fishery.study import Study
from ibm.processes.spawn import Spawn


def _stock_by_age(study: Study, mechanisms: tuple[str, ...], thinning: float) -> Floats:
    """The stock that one recruit makes at each year since it recruited."""
    setting, panel = mean_setting(study, mechanisms), follow(study, mechanisms, thinning)
    spawn, mature = Spawn(setting), panel.column("mature")
    kilograms = np.interp(panel.column("length"), setting.lengths, setting.kilograms) * np.where(
        mature, setting.mature_factor, 1
    )
    each, per_kg = spawn.stock_factors[:, panel.stage]
    stock = (each + per_kg * kilograms) * panel.column("female") * (mature if spawn.only_mature else 1)
    by_age = np.bincount(panel.fish.each("age") - setting.recruit_age, panel.alive * stock)
    return by_age * float(study.population.fish_per_count)


def rare_growth_rate(study: Study, mechanisms: tuple[str, ...], thinning: float) -> float:
    """λ of a lake too empty for density dependence, from the Euler-Lotka equation."""
    means, stock, delay = (
        rates.means(study),
        _stock_by_age(study, mechanisms, thinning),
        study.population.first_counted,
    )
    young = means.alpha[0] * study.individuals.young_survival * means.survival[0, :delay].prod() * stock
    lags = np.arange(stock.size) + delay + 1
    return positive_root(lambda rate: float(young.dot(np.exp(np.minimum(-lags * np.log(rate), 600))) - 1))


def rare_survival(study: Study, mechanisms: tuple[str, ...]) -> float:
    """What must multiply recruitment for an empty lake's faster fish to leave its growth rate unchanged."""
    usual, thinned = (_stock_by_age(study, mechanisms, thinning) for thinning in (0.0, 1.0))
    discount = max(rare_growth_rate(study, mechanisms, 0.0), 0.1) ** -np.arange(
        usual.size + thinned.size, dtype=float
    )
    return float(usual.dot(discount[: usual.size]) / max(thinned.dot(discount[: thinned.size]), 1e-300))
