"""Fitting individual fish to the matrix's unfished state and first-year catch, and to field patterns."""

from calibration.individuals.fitting import Estimate, Fit, Target
from calibration.individuals.procedure import Calibrated, calibrate, calibrated, is_fresh

__all__ = ["Calibrated", "Estimate", "Fit", "Target", "calibrate", "calibrated", "is_fresh"]
