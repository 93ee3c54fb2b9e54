"""Abundance from the fall in catch per effort as fish are removed.

Leslie   catch / effort     = q (n0 - catch before the period)
DeLury   ln(catch / effort) = ln(q n0) - q × effort before the period
"""

import numpy as np

from calibration.estimators.inference import critical_value, delta_se, fit_line, symmetric
from calibration.estimators.passes import (
    number_passes,
    passes_across,
    require_every_catch,
    require_one_population,
)
from calibration.estimators.request import Request
from calibration.estimators.results import Estimate, Fit, Panel, Series
from calibration.reader import Records


def fit(request: Request) -> Fit:
    """A regression over periods, with limits by the delta method."""
    records, catch, effort = _periods(request)
    if not catch.any():
        raise request.refusal("every catch is zero.")
    leslie = request.method == "leslie"
    used = np.full(len(catch), True) if leslie else catch > 0
    if used.sum() < 3:
        raise request.refusal(
            f"it needs 3 periods{'' if leslie else ' with fish'} and has {used.sum()}. Two passes of equal "
            "effort suit the removal estimator."
        )
    if not used.all():
        request.warnings.append(f"DeLury's logarithm skips the {(~used).sum()} periods that caught nothing.")
    removed = catch if leslie else effort
    before, rate = (np.cumsum(removed) - removed)[used], (catch / effort)[used]
    line = fit_line(before, rate if leslie else np.log(rate)) if np.ptp(before) > 0 else None
    if line is None or -line.slope * np.ptp(before) < 1e-9 * (rate.mean() if leslie else 1):
        shown = ", ".join(f"{value:.3g}" for value in rate[:8]) + ", …" * (len(rate) > 8)
        raise request.refusal(
            f"catch per effort does not fall ({shown}), so the catches set no upper bound on abundance. "
            "Too few fish were removed, fish moved in, or catchability rose."
        )
    q, total = -line.slope, catch.sum()
    n0 = (line.intercept if leslie else np.exp(line.intercept)) / q
    se = delta_se([1 / q if leslie else n0, n0 / q], line.covariance)
    if q < critical_value(line.df) * line.se[1]:
        request.warnings.append(
            "The fall in catch per effort could be chance, so abundance may be far above its upper limit."
        )
    if not leslie and (taken := q * effort.mean()) > 0.1:
        request.warnings.append(
            f"A period removes about {-np.expm1(-taken):.0%} of the fish. DeLury assumes a small share, and "
            f"then runs about {1 + np.expm1(-taken) / taken:.0%} low; Leslie does not."
        )
    abundance = symmetric(n0, se, line.df, "fish", floor=total)
    estimates = {"n0": abundance, "q": symmetric(q, line.se[1], line.df, "per unit of effort", floor=0)}
    if n0 < total:
        request.warnings.append(f"n0 is below the {total:g} fish caught: catchability was not constant.")
    elif abundance.ci95:
        low, high = abundance.ci95
        estimates["exploitation"] = Estimate(total / n0, total * se / n0**2, (total / high, total / low))
    x = np.linspace(0, before.max(), 50)
    panel = Panel(
        "Catch before the period (fish)" if leslie else "Effort before the period (units of the file)",
        "Catch per unit of effort (fish)",
        [Series("points", before, rate), Series("line", x, line(x) if leslie else np.exp(line(x)))],
        log_y=not leslie,
    )
    model = (
        "catch / effort = q (n0 - earlier catch)"
        if leslie
        else "catch / effort = q n0 exp(-q earlier effort)"
    )
    return request.result(records, model, estimates, [panel])


def _periods(request: Request) -> tuple[Records, np.ndarray, np.ndarray]:
    """Catch and effort by period, in order of time."""
    if across := passes_across(request):
        request.warnings.append("Effort was taken as equal in all passes.")
        return *across, np.ones(len(across[1]))
    headers = request.table.candidates("period")
    if "period" not in request.columns and len(headers) == 1:
        number_passes(request, "period")
        # Dates and day names are not numbers; such rows are taken in the file's order.
        timed = np.isfinite(request.table.numbers(headers[0])[0]).mean() > 0.5
    else:
        timed = "period" in request.columns
    records = request.select(["catch"], ["effort", "period"] if timed else ["effort"])
    require_one_population(request, records)
    require_every_catch(request, records)
    if "effort" not in records:
        request.warnings.append("There is no effort column, so effort was taken as equal in all periods.")
    catch, effort = records["catch"], records.values.get("effort", np.ones(len(records)))
    if "period" not in records:
        return records, catch, effort
    periods, index = np.unique(records["period"], return_inverse=True)
    steps = np.diff(records["period"])
    # Days of the month (30, 31, 1, 2) fall back once, and must not be sorted.
    if (
        "period" not in request.columns
        and (steps < 0).sum() == 1
        and len(steps) > 1
        and (np.diff(periods) != 1).any()
    ):
        request.warnings.append(
            f"'{records.headers['period']}' is out of order; rows were taken as they stand."
        )
        return records, catch, effort
    return records, np.bincount(index, catch), np.bincount(index, effort)
