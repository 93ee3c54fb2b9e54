"""Stock and recruitment."""

import numpy as np

from fishery.rates import Rates
from fishery.schema.values import Floats
from fishery.study import Study


def stock_weights(study: Study, rates: Rates) -> Floats:
    """What one counted fish of each class adds to the stock, if no gear takes it first."""
    recruitment = study.recruitment
    weights = rates.maturity
    if recruitment.stock == "age":
        weights = (
            np.broadcast_to(study.population.expand(study.population.maturity.mean) > 0, weights.shape) * 1.0
        )
    return weights * rates.eggs if recruitment.per == "egg" else weights


def recruits(study: Study, rates: Rates, stock: Floats) -> Floats:
    """The curve's recruits from each replicate's stock, before recruitment error."""
    match study.recruitment.curve:
        case "ricker":
            return rates.alpha * stock * np.exp(-rates.beta * stock)
        case "beverton-holt":
            return rates.alpha * stock / (1 + rates.beta * stock)
        case "density-independent":
            return rates.alpha * stock
        case "constant":
            return rates.recruits


def lasting_error(study: Study, rates: Rates) -> Floats:
    """What multiplies each replicate's recruitment for good. An error drawn yearly has a median of 1."""
    error = rates.recruitment_error[:, 0]
    return error if study.recruitment.error_drawn == "once" else np.ones_like(error)
