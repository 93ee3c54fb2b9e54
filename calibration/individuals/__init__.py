"""Fitting individual fish to the matrix's unfished state and first-year catch, and to field patterns."""

from calibration.individuals.fitting import Estimate, Fit, Target
from calibration.individuals.procedure import Calibrated, calibrate, calibrated

__all__ = ["Calibrated", "Estimate", "Fit", "Target", "calibrate", "calibrated"]
