"""Estimators of growth, maturity, mortality, abundance, selectivity and recruitment from field records."""

from calibration.estimators.catalogue import ESTIMATORS, estimate
from calibration.estimators.results import Estimate, Fit

__all__ = ["ESTIMATORS", "Estimate", "Fit", "estimate"]
