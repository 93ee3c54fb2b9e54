"""The sources' models written again as plain loops that share no code with the projection."""

from math import exp, log

import pytest
from pytest import approx

from fishery.rates import draw

JUVENILE_NETS = [0, 0, 0.41, 0.69, 0.80, 0.49, 0.24, 0.15, 0.09, 0.06, 0.05, 0.04, 0.03] + [0.02] * 8


def leslie_loop(survival, maturity, juvenile, spawner, error, plan, years):
    fish, abundance = [0.0] * 21, []
    fish[8] = 2.0
    for year in range(-46, years + 1):
        abundance.append(sum(fish[1:]))
        action = int(plan[year % len(plan)]) if year >= 0 else 0
        stock, after = sum(fish[7:]), [0.0] * 21
        after[0] = 5.698 * stock * exp(-0.000262 * stock) * error
        for age in range(21):
            hazard = -log(1 - juvenile) * JUVENILE_NETS[age] if action in (1, 3) else 0
            hazard += -log(1 - spawner) * maturity[age] if action in (2, 3) else 0
            after[min(age + 1, 20)] += fish[age] * survival[age] * exp(-hazard)
        fish = after
    return abundance[46:]


@pytest.mark.parametrize("plan", ["1", "2", "3300", "3120"])
def test_age_model_with_drawn_rates(swan, projected, plan):
    study = swan.set({"run.years": 60})
    rates, ours = draw(study, range(4)), projected(study, plan, range(4))["abundance"]
    for row in range(4):
        nets = rates.exploitation["juvenile"][row], rates.exploitation["spawner"][row]
        error = rates.recruitment_error[row, 0]
        assert ours[row] == approx(
            leslie_loop(rates.survival[row], rates.maturity[row], *nets, error, plan, 60)
        )


def test_stage_model_with_two_gears(bass, projected):
    def year(stages, young, shocked):
        y, j2, j3, a = (n * (1 - shocked * s) for n, s in zip(stages, (0.2, 0.4, 0.4, 1), strict=True))
        return (
            5.503055 * a * exp(-0.000225 * a) * (1 - young),
            0.74 * y,
            0.74 * 0.944 * j2 + 0.61 * 0.6275 * j3,
            0.74 * 0.056 * j2 + 0.61 * 0.3725 * j3 + 0.54 * a,
        )

    stages = (10.0, 0.0, 0.0, 10.0)
    for _ in range(600):
        stages = year(stages, 0, 0)
    for ours in projected(bass, "young+electrofishing")["abundance"]:
        assert ours == approx(sum(stages))
        stages = year(stages, 0.68, 0.4)
