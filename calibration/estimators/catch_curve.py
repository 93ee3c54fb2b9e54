"""Total mortality Z from the decline of catch with age."""

import numpy as np

from calibration.estimators.inference import fit_line, mortality_rates, symmetric
from calibration.estimators.request import Request
from calibration.estimators.results import Estimate, Fit, Panel, Series
from calibration.estimators.tallies import note_pooling, whole_ages


def chapman_robson(catches: np.ndarray) -> Estimate:
    """Bias-corrected Z from catches at consecutive ages. Scatter beyond chance widens its limits."""
    years = np.arange(len(catches))
    n, total = catches.sum(), years @ catches
    survival = total / (n + total - 1)
    z = -np.log(survival) - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    expected = n * (1 - survival) * survival**years
    counted = expected >= 1
    df = counted.sum() - 2
    dispersion = max(1, (np.square(catches - expected) / expected)[counted].sum() / df) if df > 0 else 1
    se = (1 - np.exp(-z)) * np.sqrt(dispersion / (n * np.exp(-z)))
    return symmetric(z, se, unit="per year", floor=0)


def fit(request: Request) -> Fit:
    """Regression of log catch on age, or Chapman and Robson's estimator."""
    records = request.select(["age"], ["count"])
    whole_ages(records)
    note_pooling(records, "site", "year")
    catches = np.bincount(records["age"].astype(int), request.counts(records))
    if not catches.any():
        raise request.refusal("every catch is zero.")
    first, last = request.ages() or (catches.argmax(), np.inf)
    first, last = int(first), int(min(last, records["age"].max()))
    if "ages" not in request.options:
        request.warnings.append(
            f"Used ages {first}-{last}, from the peak on. Choose others with --option ages."
        )
    ages = np.flatnonzero(catches)
    used = ages[(ages >= first) & (ages <= last)]
    needed = 3 if request.method == "regression" else 2
    if len(used) < needed:
        rising = " Catches rise with age, so the gear misses young fish." * bool(
            catches.argmax() == ages[-1] > ages[0]
        )
        raise request.refusal(
            f"it needs fish of {needed} ages from age {first} on, and has {len(used)}.{rising}"
        )
    records.drop((records["age"] < first) | (records["age"] > last), f"age is not {first}-{last}", asked=True)
    trend = np.polyfit(used, np.log(catches[used]), 1)[0]
    if trend > -1e-9:
        raise request.refusal(
            f"catches do not fall over ages {first}-{last}, which would mean no deaths. "
            "Choose fully recruited ages with --option ages."
        )
    if request.method == "regression":
        line = fit_line(used.astype(float), np.log(catches[used]))
        z, fitted = symmetric(-line.slope, line.se[1], line.df, "per year", floor=0), np.exp(line(used))
        if empty := sorted(set(range(first, last + 1)) - set(used)):
            request.warnings.append(
                f"The regression skips ages with no fish: {', '.join(map(str, empty[:20]))}."
            )
    else:
        if (catches[used] % 1 > 0).any():
            request.warnings.append(
                "Chapman-Robson treats catches as counts of fish, but these have fractions."
            )
        z = chapman_robson(catches[first : last + 1])
        if not z.estimate > 0:
            raise request.refusal("there are too few fish.")
        fitted = catches[used].sum() * -np.expm1(-z.estimate) * np.exp(-z.estimate * (used - first))
    others = np.setdiff1d(ages, used)
    series = [
        Series("points", used, catches[used], "used"),
        Series("crosses", others, catches[others], "not used", 1),
        Series("line", used, fitted),
    ]
    panel = Panel("Age (years)", "Catch (fish)", series, log_y=True)
    return request.result(
        records, f"catch falls as exp(-z age) over ages {first}-{last}", mortality_rates(z), [panel]
    )
