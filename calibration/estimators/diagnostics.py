"""Checks of a fit against its data: marks for plots, and points that lie far off."""

import numpy as np

from calibration.estimators.results import Panel, Series
from calibration.reader import Records
from calibration.reader.table import describe_lines

_MOST_POINTS = 4000


def axis_label(name: str, unit: str | None) -> str:
    """Such as "Length (mm)"."""
    return f"{name} ({unit or 'units of the file'})"


def points(x: np.ndarray, y: np.ndarray, label: str = "", colour: int = 0) -> Series:
    """A scatter, thinned at random when it would only be a blot."""
    if len(x) > _MOST_POINTS:
        shown = np.random.default_rng(0).choice(len(x), _MOST_POINTS, replace=False)
        x, y = x[shown], y[shown]
    return Series("points", x, y, label, colour)


def residual_panel(x: np.ndarray, residuals: np.ndarray, x_label: str, y_label: str) -> Panel:
    """Residuals about zero."""
    return Panel(x_label, y_label, [points(x, residuals)], zero_line=True)


def span(x: np.ndarray) -> np.ndarray:
    """Enough values across the range of x to draw a smooth curve."""
    return np.linspace(x.min(), x.max(), 200)


def flag_outliers(records: Records, log_residuals: np.ndarray) -> None:
    """Warn of likely typing errors and codes such as 9999. They stay in: only the user can tell."""
    deviations = np.abs(log_residuals - np.median(log_residuals))
    far = deviations > max(7 * np.quantile(deviations, 0.8) / 1.28, np.log(1.3))
    if far.any() and len(far) >= 10:
        many = far.sum() > 20
        records.warnings.append(
            f"Check {describe_lines(records.lines[far])}: far from the curve, but kept in the fit."
            + f" With {far.sum():,} such rows, the curve itself may be the wrong shape." * bool(many)
        )
