"""Von Bertalanffy growth, L = linf (1 - exp(-k (age - t0))), by least squares."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from calibration.estimators.diagnostics import axis_label, flag_outliers, points, residual_panel, span
from calibration.estimators.inference import (
    aicc,
    critical_value,
    fit_line,
    positive,
    rank_models,
    spread,
    symmetric,
)
from calibration.estimators.request import Request
from calibration.estimators.results import Estimate, Fit, Panel, Series
from calibration.reader import Records
from fishery.errors import InputError

PARAMETERS = ("linf", "k", "t0")
SEXES = ("female", "male")


class NoCurveError(InputError):
    """The lengths do not describe a curve that levels off."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted curve. Least squares needs only each age's count and mean, so a million fish cost little."""

    parameters: np.ndarray
    covariance: np.ndarray
    robust_covariance: np.ndarray
    df: int
    ages: np.ndarray
    counts: np.ndarray
    means: np.ndarray
    within: np.ndarray
    """Each age's sum of squares about its mean."""

    def estimates(self, unit: str | None, *, robust: bool, suffix: str = "") -> dict[str, Estimate]:
        """The three parameters, with limits."""
        linf, k, t0 = self.parameters
        se = np.sqrt(np.diag(self.robust_covariance if robust else self.covariance))
        return {
            f"linf{suffix}": positive(linf, se[0], self.df, unit),
            f"k{suffix}": positive(k, se[1], self.df, "per year"),
            f"t0{suffix}": symmetric(t0, se[2], self.df, "years"),
        }


def length_at(age: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """The curve."""
    linf, k, t0 = parameters
    return -linf * np.expm1(-k * (age - t0))


def fit_curve(age: np.ndarray, length: np.ndarray) -> Curve:
    """Given k the rest of the curve is linear, so a search over k needs no starting values."""
    ages, index, counts = np.unique(age, return_inverse=True, return_counts=True)
    if len(ages) < 3 or len(age) < 5:
        raise NoCurveError(f"a curve needs 5 fish of 3 ages, and there are {len(age)} of {len(ages)}.")
    means = np.bincount(index, length) / counts
    within = np.bincount(index, np.square(length - means[index]))
    years, average, df = np.ptp(ages), length.mean(), len(age) - 3

    def profile(log_k: float) -> tuple[float, float, float]:
        progress = -np.expm1(-np.exp(log_k) * (ages - ages[0]))
        centre = counts @ progress / len(age)
        rise = (counts * (progress - centre)) @ (means - average) / (counts @ np.square(progress - centre))
        return counts @ np.square(means - average - rise * (progress - centre)), average - rise * centre, rise

    grid = np.log(np.geomspace(1e-3, 100, 36) / years)
    best = int(np.argmin([profile(log_k)[0] for log_k in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    log_k = minimize_scalar(lambda v: profile(v)[0], bounds=bounds, options={"xatol": 1e-11}).x
    between, first, rise = profile(log_k)
    linf, k, squares = first + rise, np.exp(log_k), between + within.sum()
    line = fit_line(age, length)
    if not (rise > 1e-9 * average and line.slope > 0):
        raise NoCurveError("length does not increase with age. Check which columns were read.")
    bends = line.residuals @ line.residuals - squares > critical_value(df) ** 2 * squares / df
    if best == 0 or linf > (10 if bends else 2) * means.max():
        raise NoCurveError(
            f"lengths never level off (ages {ages[0]:g} to {ages[-1]:g} gain about {line.slope:.3g} a year "
            "throughout), so the asymptotic length has no bound. Add older fish."
        )
    if k * (ages[1] - ages[0]) > 8 or best == len(grid) - 1:
        raise NoCurveError(
            f"lengths have levelled off by age {ages[1]:g}, so k has no bound. Add younger fish."
        )
    t0 = ages[0] + np.log(rise / linf) / k
    left = np.exp(-k * (ages - t0))
    slopes = np.column_stack([1 - left, linf * (ages - t0) * left, -linf * k * left])
    bread = np.linalg.inv(slopes.T * counts @ slopes)
    scatter = within + counts * np.square(means - linf * (1 - left))
    leverage = np.minimum(np.einsum("ij,jk,ik->i", slopes, bread, slopes), 0.99)
    robust = bread @ (slopes.T * (scatter / (1 - leverage) ** 2) @ slopes) @ bread
    return Curve(np.array([linf, k, t0]), bread * squares / df, robust, df, ages, counts, means, within)


def curve_for(request: Request, records: Records) -> Curve:
    """The curve of all the records, with warnings where it is weak."""
    try:
        curve = fit_curve(records["age"], records["length"])
    except NoCurveError as error:
        raise request.refusal(str(error)) from None
    linf, largest = curve.parameters[0], records["length"].max()
    if linf > 1.3 * largest or curve.covariance[0, 0] > (0.25 * linf) ** 2:
        request.warnings.append(
            f"Lengths barely level off: linf ({linf:.4g}) is an extrapolation from fish of up to "
            f"{largest:.4g}. Use the curve only within the ages sampled."
        )
    flag_outliers(
        records,
        np.log(records["length"] / np.maximum(length_at(records["age"], curve.parameters), 0.1 * linf)),
    )
    return curve


def compare_sexes(curves: list[Curve]) -> list[dict]:
    """AICc of the eight ways in which the sexes can share parameters or differ in them."""
    n, within = sum(curve.counts.sum() for curve in curves), sum(curve.within.sum() for curve in curves)
    shared = np.mean([curve.parameters for curve in curves], axis=0)

    def misfit(values: np.ndarray, differs: np.ndarray) -> np.ndarray:
        males = values[:3].copy()
        males[differs] = values[3:]
        pairs = zip(curves, (values[:3], males), strict=True)
        gaps = np.concatenate([np.sqrt(c.counts) * (c.means - length_at(c.ages, p)) for c, p in pairs])
        return np.clip(np.nan_to_num(gaps), -1e50, 1e50)

    scores = {}
    for pattern in product([False, True], repeat=3):
        differs = np.array(pattern)
        start = np.append(np.where(differs, curves[0].parameters, shared), curves[1].parameters[differs])
        squares = within + 2 * least_squares(misfit, start, args=(differs,), method="lm", x_scale="jac").cost
        name = ", ".join(p for p, d in zip(PARAMETERS, pattern, strict=True) if d)
        likelihood = -n / 2 * (np.log(2 * np.pi * max(squares / n, 1e-12)) + 1)
        scores[f"sexes differ in {name}" if name else "one curve"] = aicc(likelihood, len(start) + 1, n)
    return rank_models(scores)


def fit(request: Request) -> Fit:
    """One curve for all fish and, where sex is recorded, one for each sex."""
    robust = request.choice("errors", "classical", "robust") == "robust"
    records = request.select(["length", "age"], ["sex"])
    age, length, unit = records["age"], records["length"], records.units["length"]
    curve = curve_for(request, records)
    residuals = length - length_at(age, curve.parameters)
    estimates = curve.estimates(unit, robust=robust)
    estimates["sigma"] = spread(np.sqrt(residuals @ residuals / curve.df), curve.df, unit)
    if (
        not robust
        and len(age) >= 50
        and (np.diag(curve.robust_covariance) > 1.7 * np.diag(curve.covariance)).any()
    ):
        request.warnings.append(
            "The spread of lengths changes with age, so some limits are too narrow; --option errors=robust "
            "allows for that."
        )
    by_sex = {}
    for sex in SEXES if "sex" in records and all((records["sex"] == sex).any() for sex in SEXES) else ():
        try:
            by_sex[sex] = fit_curve(age[records["sex"] == sex], length[records["sex"] == sex])
        except NoCurveError as error:
            request.warnings.append(f"No curve for {sex}s alone: {error}")
        else:
            estimates |= by_sex[sex].estimates(unit, robust=robust, suffix=f"_{sex}")
    tables = {"models": compare_sexes(list(by_sex.values()))} if len(by_sex) == 2 else {}
    series = [
        points(age, length),
        Series("line", span(age), length_at(span(age), curve.parameters), "all fish"),
    ]
    for colour, (sex, own) in enumerate(by_sex.items(), start=1):
        series.append(
            Series("line", span(own.ages), length_at(span(own.ages), own.parameters), f"{sex}s", colour)
        )
    panels = [
        Panel("Age (years)", axis_label("Length", unit), series),
        residual_panel(age, residuals, "Age (years)", axis_label("Residual", unit)),
    ]
    return request.result(records, "length = linf (1 - exp(-k (age - t0)))", estimates, panels, tables)
