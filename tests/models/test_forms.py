import itertools
import math

import numpy as np
import pytest
from scipy.special import expit, logit

from ecodetect import Hypothesis, InputError
from ecodetect._core.fasting import log_fasting_survival
from ecodetect._models.effects.effect import Effect
from ecodetect._models.effects.rates import combine

X = np.array([[0.05, 0.2, 0.5, 0.9]])


def effect(form, conditions=X, rate="survival", **keys):
    hypothesis = Hypothesis(rate=rate, form=form, condition="x", **keys)
    used = np.ones(conditions.shape, dtype=bool)
    return Effect("H", hypothesis, conditions, used, keys.get("threshold"))


def survival_by_enumeration(foodless, max_fast_days, days):
    fatal = "0" * (max_fast_days + 1)
    seasons = ("".join(season) for season in itertools.product("01", repeat=days))
    return sum(
        foodless ** season.count("0") * (1 - foodless) ** season.count("1")
        for season in seasons
        if fatal not in season
    )


CASES = {
    "shortfall": (
        effect("shortfall", max_fast_days=2, season_days=9),
        survival_by_enumeration(np.exp(-X / 0.3), 2, 9),
    ),
    "holling3": (effect("holling3"), X**2 / (0.09 + X**2)),
    "power": (effect("power"), (1 - X) ** 0.3),
    "per_encounter": (effect("per_encounter"), 0.7**X),
    "exponential": (effect("exponential"), np.exp(-0.3 * X)),
    "threshold": (effect("threshold", threshold=0.2), np.array([[0.7, 0.7, 1, 1]])),
    "function": (effect(lambda x, c: 1 / (1 + c * x)), 1 / (1 + 0.3 * X)),
}


@pytest.mark.parametrize("name", CASES)
def test_each_form_has_its_formula_and_no_effect_at_zero(name):
    form, expected = CASES[name]
    assert np.exp(form.at_value(0.3)[0]) == pytest.approx(expected, rel=1e-7)
    assert not form.at_value(0.0)[0].any()
    assert not form.at_size(0.0)[0].any()


@pytest.mark.parametrize("name", CASES)
def test_the_search_coordinate_has_a_slope_at_zero_and_maps_back(name):
    form = CASES[name][0]
    assert form.at_size(0.0)[1].min() < -0.5
    for size in (0.003, 0.4):
        difference = (form.at_size(size * 1.0001)[0] - form.at_size(size * 0.9999)[0]) / (
            2e-4 * size
        )
        assert form.at_size(size)[1] == pytest.approx(difference, rel=1e-4, abs=1e-9)
        assert form.axis.size(form.axis.value(size)[0]) == pytest.approx(size)


def test_fasting_is_accurate_at_both_extremes():
    rare_death, rare_survival = log_fasting_survival(np.array([10.0, 1e-20]), 7, 184)
    assert rare_death == pytest.approx(-177 * np.exp(-80), rel=1e-3)
    # The fewest meals are 23, and the 161 foodless days fill 24 gaps that could hold 168.
    assert rare_survival == pytest.approx(23 * np.log(1e-20) + np.log(math.comb(30, 7)))


@pytest.mark.parametrize("background", [0.8, 2.5])
def test_logit_shifts_the_background_and_other_forms_multiply(background):
    effects = [effect("logit"), effect("exponential")]
    rates = combine(np.full(3, background), X.shape, effects, [e.at_value(0.3) for e in effects])
    shift = 0.3 * (X - X.mean()) / X.std()
    shifted = expit(logit(background) + shift) if background < 1 else background * np.exp(shift)
    assert np.exp(rates.log[2]) == pytest.approx(shifted * np.exp(-0.3 * X))
    assert np.exp(rates.log[:2]) == pytest.approx(background)
    curves = [effects[0].at_value(0.3 + 1e-6), effects[1].at_value(0.3)]
    moved = combine(np.full(3, background), X.shape, effects, curves).log.sum()
    assert rates.chain(np.ones((3, 1, 4)))[0] == pytest.approx(
        (moved - rates.log.sum()) / 1e-6, abs=1e-5
    )


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda x, c: np.exp(-x - c), "must return 1 at c = 0"),
        (lambda x, c: 1 + c * x, "between 0 and 1"),
        (lambda x, c: 1.0, "for each condition"),
    ],
)
def test_a_bad_function_is_named(function, complaint):
    with pytest.raises(InputError, match=f'Hypothesis "H".*{complaint}'):
        effect(function).at_size(0.1)
