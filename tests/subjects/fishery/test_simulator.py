"""The simulator against a plain transcription of the equations, and its draws against SciPy."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

from ecodetect._core.compiling import kernel
from ecodetect._subjects.fishery.binomial import thin
from ecodetect._subjects.fishery.regressions import regressions
from ecodetect._subjects.fishery.schedules import sea_lion_life, stable_ages
from ecodetect._subjects.fishery.settings import Settings
from ecodetect._subjects.fishery.simulation import (
    Records,
    recruitment_deviations,
    replicate,
    simulate,
)
from ecodetect._tables.settings import load_settings


def settings_with(**tables):
    return load_settings(Settings, tables)[0]


@kernel
def draw(numbers, chances, generator):
    thin(numbers, chances, generator)


def test_binomial_draws_have_the_right_distributions():
    cases = [
        (3, 0.4),
        (40, 0.97),
        (120, 0.2),
        (499, 0.5),
        (900_000, 2e-4),
        (2000, 0.7),
        (4e6, 1e-6),
    ]
    numbers, chances = np.tile(np.array([*cases, (0, 0.5), (7, 0), (7, 1)]).T, 50_000)
    draw(numbers, chances, np.random.default_rng(1))
    drawn = numbers.reshape(50_000, -1).T
    assert (drawn[-3:].T == [0, 0, 7]).all()
    for (n, p), values in zip(cases, drawn, strict=False):
        law = stats.binom(int(n), p)
        edges = np.unique([-1, *law.ppf(np.linspace(0.001, 0.999, 40)), n])
        seen = np.histogram(values, edges + 0.5)[0]
        assert stats.chisquare(seen, np.diff(law.cdf(edges)) * len(values)).pvalue > 1e-3


def plain_projection(settings, scenario, eff, generator):
    """Expected numbers, as matrices. Yields pups, non-pups, catch and effort by year."""
    sites, years, lions = settings.sites, len(settings.years.calendar), settings.sea_lions
    virgin = generator.uniform(1e6, 5e6, sites)
    luck = np.exp(recruitment_deviations(settings.fish, years, sites, generator))
    random_effort = generator.dirichlet(np.ones(sites), years)

    def mass(a, m, s0, t, pup):
        decay = np.exp(-2 * np.arange(1, 32) * (1 + m) / t)
        return [pup, *(a ** (1 - m) - (a ** (1 - m) - s0 ** (1 - m)) * decay) ** (1 / (1 - m))]

    def moves(share):
        matrix = share / 2 * (np.eye(sites, k=1) + np.eye(sites, k=-1))
        return matrix + np.diag(1 - matrix.sum(axis=0))

    kg = [mass(287.829, -0.69, 1.2e-4, 4.225, 20), mass(681.112, 8.041, 101.148, 12.365, 22)]
    age = np.arange(1, 11)
    curves = [expit(0.7 * (age - 5)), expit(age - 5)]
    curves += [expit(1.3 * (age - k)) * (1 - expit(age - k - 6)) for k in (4, 2)]
    weight, mature, netted, eaten = (curve / curve.max() for curve in curves)
    plus = np.where(age == 10, 1 / (1 - np.exp(-0.2)), 1)
    per_recruit = np.sum(np.exp(-0.2 * age) * plus * weight * mature)
    fish = np.outer(virgin, np.exp(-0.2 * (age - 1)) * plus)
    animals = np.array([stable_ages(sea_lion_life(lions, scenario)) * 250_000 / sites] * sites)
    base_fecundity, pressures = np.array([*lions.fecundity[1:], *[0] * 10]), []
    for year in range(years):
        biomass, fished = (animals * kg).sum(axis=(1, 2)), year >= settings.years.unfished
        pressures.append(biomass / (fish @ (weight * eaten)))
        effort = random_effort[year] if eff == "rand" else fish @ (weight * netted)
        effort = fished * effort / effort.sum()
        fishing = scenario.catchability * np.outer(effort, netted)
        dying = 0.2 + fishing + scenario.capture_efficiency * np.outer(fish.sum(1) * biomass, eaten)
        catch = (fishing / dying * (1 - np.exp(-dying)) * fish) @ weight
        yield animals[..., 0].sum(1), animals[..., 1:].sum((1, 2)), catch, effort

        spawners, left = fish @ (weight * mature), fish * np.exp(-dying)
        recruits = 0.64 * virgin * spawners / (0.04 * per_recruit * virgin + 0.6 * spawners)
        fish = np.column_stack([recruits * luck[year], left[:, :8], left[:, 8:].sum(1)])
        fish = moves(settings.fish.movement) @ fish
        felt = pressures[max(year - 1, 0)][:, None]
        s = expit(scenario.survival_scale * logit(lions.survival) + scenario.survival_slope * felt)
        f = expit(
            scenario.fecundity_scale * logit(base_fecundity) + scenario.fecundity_slope * felt
        )
        s *= 1 - fished * scenario.unrelated_mortality
        pups = (animals[:, 0, :-1] * 0.949 * f * s).sum(1)
        older = animals[..., :-1] * np.stack([s, s * lions.male_survival_ratio], axis=1)
        animals[..., 1:] = np.tensordot(moves(lions.movement), older, 1)
        animals[..., 0] = pups[:, None]


@pytest.mark.parametrize(("dem", "eff"), [("surv", "rand"), ("fec", "prop"), ("none", "prop")])
def test_expected_numbers_follow_the_equations(dem, eff):
    settings = settings_with(
        years={"unfished": 15, "fished": 5},
        sea_lions={"movement": 0.2},
        fish={"movement": 0.1},
        none={"unrelated_mortality": 0.03},
    )
    run = (settings, settings.scenario(dem), eff)
    found = simulate(*run, np.random.default_rng(3), demographic_chance=False)
    expected = np.array(list(plain_projection(*run, np.random.default_rng(3)))).swapaxes(0, 1)
    catch = found.catch_per_effort * found.effort
    np.testing.assert_allclose([found.pups, found.non_pups, catch, found.effort], expected, 1e-9)


def test_with_no_effect_the_published_life_table_is_stable_and_chance_is_unbiased():
    settings = settings_with(sea_lions={"movement": 0.3, "initial": 2.5e6}, years={"unfished": 0})
    expected, drawn = (
        simulate(settings, settings.none, "rand", np.random.default_rng(0), demographic_chance=on)
        for on in (False, True)
    )
    totals = expected.non_pups.sum(axis=1)
    assert totals[1:] / totals[:-1] == pytest.approx(totals[1] / totals[0], rel=1e-9)
    assert totals[1] / totals[0] == pytest.approx(1.0, abs=5e-4)  # Holmes et al. give 1.000.
    assert drawn.non_pups.sum(axis=1) == pytest.approx(totals, rel=0.015)
    assert (drawn.non_pups % 1 == 0).all() and drawn.non_pups[-1].std() > 0


def test_recruitment_has_the_correlations_asked_for():
    fish = settings_with(fish={"recruitment_correlation": 0.3, "recruitment_persistence": 0.6}).fish
    first, second = recruitment_deviations(fish, 40_000, 2, np.random.default_rng(0)).T
    found = [
        first.std(),
        np.corrcoef(first, second)[0, 1],
        np.corrcoef(first[1:], first[:-1])[0, 1],
    ]
    assert found == pytest.approx([0.5, 0.3, 0.6], abs=0.02)


def test_surveys_have_the_years_coverage_and_errors_asked_for():
    settings = settings_with(
        surveys={"years": list(range(1991, 2011, 2)), "site_coverage": 0.8},
        fleet={"cpue_exponent": 0.4},
    )
    history, records = replicate(settings, "surv", "rand", 0, 0)
    seen = np.isfinite(records.counts["ad"])
    assert not seen[:, 1::2].any() and seen[:, ::2].mean() == pytest.approx(0.8, abs=0.07)
    share = np.log(records.counts["ad"] / history.non_pups[-20:].T)[seen]
    assert [share.mean(), share.std()] == pytest.approx([np.log(0.5), 0.05], abs=0.01)
    pups = records.counts["pup"][seen].sum() / history.pups[-20:].T[seen].sum()
    assert pups == pytest.approx(0.95, abs=0.003)
    error = np.log(records.predictors["cpue"]) - 0.4 * np.log(history.catch_per_effort[-20:].T)
    assert [error.mean(), error.std()] == pytest.approx([0, 0.198], abs=0.025)


def test_responses_are_paired_with_the_years_before_them():
    counts = np.array([[100, 110, np.nan, 440], [0, 5, 10, np.nan]])
    index = np.array([[1.0, 2, 4, 8], [10, 20, 40, 80]])
    records = Records(
        {"pup": counts, "ad": counts}, dict.fromkeys(["cpue", "catch", "effort"], index)
    )
    count, growth, *_ = regressions(records)
    assert (list(count.response), list(count.predictors[0])) == ([110, 440, 5, 10], [1, 4, 10, 20])
    assert list(growth.response) == pytest.approx([1.1, 2, 2])
    assert list(growth.predictors[0]) == [1, 3, 20]
