import numpy as np
import pytest
from pytest import approx

from fishery.rates import draw

DRAWS = 10_000


@pytest.fixture(scope="module")
def rates(swan):
    return draw(swan, range(DRAWS))


@pytest.mark.parametrize(
    ("pick", "mean", "sd"),
    [
        (lambda rates: rates.survival[:, 1], 0.45, 0.09),
        (lambda rates: rates.survival[:, 2], 0.78, 0.16),
        (lambda rates: rates.survival[:, 9], 0.92, 0.0035),
        (lambda rates: rates.maturity[:, 7], 0.19, 0.073),
        (lambda rates: rates.eggs[:, 8], 6182, 3388),
        (lambda rates: rates.exploitation["spawner"], 0.68, 0.07),
        (lambda rates: np.log(rates.recruitment_error[:, 0]), 0, 0.19),
    ],
)
def test_draws_have_the_stated_moments(rates, pick, mean, sd):
    values = pick(rates)
    assert values.mean() == approx(mean, abs=4 * sd / DRAWS**0.5)
    squares = (values - mean) ** 2
    assert squares.mean() == approx(sd**2, abs=4 * squares.std() / DRAWS**0.5)


def test_draws_keep_within_their_bounds(rates):
    assert rates.survival.min() > 0 and rates.survival.max() <= 1
    assert rates.eggs[:, 7:].min() >= 1390 and rates.eggs.max() <= 14717


def test_rates_are_independent_of_each_other(rates):
    columns = [*rates.survival[:, 1:5].T, rates.maturity[:, 7], rates.recruitment_error[:, 0]]
    correlation = np.corrcoef([*columns, rates.exploitation["juvenile"], rates.exploitation["spawner"]])
    assert np.abs(np.triu(correlation, 1)).max() < 4 / DRAWS**0.5


def test_a_replicate_does_not_depend_on_its_block(swan, projected):
    study = swan.set({"run.years": 25, "recruitment.error_drawn": "yearly"})
    block, alone = projected(study, "3321", range(40)), projected(study, "3321", [17])
    for name, values in block.items():
        np.testing.assert_array_equal(values[17], alone[name][0], err_msg=name)
    assert np.unique(block["abundance"][:, -1]).size == 40


def test_the_seed_changes_the_draws_and_fixed_rates_removes_them(swan, rates):
    assert not np.isin(draw(swan.set({"run.seed": 2}), range(5)).survival[:, 1], rates.survival[:5, 1]).any()
    fixed = draw(swan.set({"run.fixed_rates": True}), range(5))
    assert (fixed.survival[:, 1] == 0.45).all() and (fixed.recruitment_error == 1).all()
