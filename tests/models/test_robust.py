from dataclasses import replace

import numpy as np
import pytest
from reference import simulated
from scipy import special, stats

from ecodetect._models.robust.model import RobustModel
from ecodetect._models.robust.solvers.by_site import SiteSolver
from ecodetect._models.robust.solvers.by_year import YearSolver
from ecodetect._models.robust.space import Coordinates, exchange_matrix
from ecodetect._subjects.fit.setup import choose_model, make_problem

TRUTH = {"hunger": 0.5, "junk": 0.6, "nets": 0.12}
VALUES = {
    "survival_factor": 1.1,
    "growth_regional_sd": 0.12,
    "growth_persistence": 0.7,
    "growth_yearly_sd": 0.1,
    "growth_local_sd": 0.06,
    "growth_site_sd": 0.09,
    "passing_regional_sd": 0.14,
    "passing_persistence": 0.4,
    "passing_local_sd": 0.12,
    "ratio_regional_sd": 0.2,
    "ratio_persistence": 0.5,
    "ratio_local_sd": 0.15,
    "ratio_site_sd": 0.3,
    "young_per_adult": 0.45,
    "adults_count_cv": 0.25,
    "young_count_cv": 0.3,
    "small_site_exponent": 0.0,
    "range_km": 800.0,
}


def problem_of(frames, truth=TRUTH, **changes):
    study = simulated.as_study(frames, truth, **changes)
    return study, make_problem(study, choose_model(study, "robust"))


def altered(problem, solver=None, trust=None, **structure):
    model = problem.model
    structure = replace(model.structure, **structure)
    changed = RobustModel(
        model.counts, structure, solver or model.solver_kind, trust or model.trust
    )
    return replace(problem, model=changed)


def doubting(problem):
    """Counts are sound, doubtful and odd in turn."""
    each = np.resize([1.0, 0.6, 1.0, 0.001, 0.9], len(problem.model.counts.rows.value))
    return altered(problem, trust=replace(problem.model.trust, each=each))


def with_open_causes(problem):
    patterns = np.random.default_rng(0).standard_normal((3, *problem.model.counts.adults.shape[:2]))
    return altered(problem, causes={"curved": patterns[:2], "straight": patterns[2:]})


def variant(name):
    stages = {"adults only": ("adults",), "young only": ("young",)}.get(name, ("adults", "young"))
    frames = simulated.robust_frames(1, TRUTH, sites=6, years=7, size=8, stages=stages)
    changes = {
        "density dependence": {"dynamics": {"density_dependence": True}},
        "dispersal": {"dynamics": {"dispersal_km": 400, "density_dependence": True}},
        "sighting": {"sighting": {"adults_method_changes": [2003], "young_covariates": ["seals"]}},
        "regions": {"sites": frames["sites"][["site", "region"]]},
        "no places": {"sites": None},
        "shared places": {"sites": frames["sites"].assign(lon=[0, 0, 0, 3, 3, 9])},
        "many young": {"rates": {"fecundity": 2.5, "recruitment": 0.2, "survival": 0.5}},
        "repeats": {
            "counts": frames["counts"].sample(70, replace=True, random_state=0),
            "counts_keys": {"repeats": "keep"},
        },
    }
    alterations = {
        "doubted counts": doubting,
        "doubted repeats": doubting,
        "open causes": with_open_causes,
        "randomised": lambda problem: altered(with_open_causes(problem), randomised=True),
        "first release": lambda problem: altered(problem, first_release=True),
    }
    changes["doubted repeats"] = changes["repeats"]
    return alterations.get(name, altered)(problem_of(frames, **changes.get(name, {}))[1])


VARIANTS = [
    *("plain", "adults only", "young only", "density dependence", "sighting", "regions"),
    *("no places", "shared places", "many young", "repeats", "doubted counts", "doubted repeats"),
    *("open causes", "randomised", "first release"),
]


def interior_point(problem):
    return np.concatenate([[0.2, 0.1, 0.05], problem.model.parameters.start + 0.03])


def assert_gradient_matches(problem):
    evaluate, point = problem.objective().evaluate, interior_point(problem)
    # Steps well above the 1e-5 to which the states are converged.
    steps = 2e-3 * np.eye(len(point))
    differences = [(evaluate(point + step)[0] - evaluate(point - step)[0]) / 4e-3 for step in steps]
    assert evaluate(point)[1] == pytest.approx(differences, rel=2e-3, abs=5e-3)


@pytest.mark.parametrize("name", [*VARIANTS, "dispersal"])
def test_the_gradient_matches_differences(name):
    assert_gradient_matches(variant(name))


@pytest.mark.parametrize("name", VARIANTS)
def test_solving_by_site_and_by_year_agree(name):
    problem = variant(name)
    by_site, by_year = (
        altered(problem, solver).objective().evaluate(interior_point(problem))
        for solver in (SiteSolver, YearSolver)
    )
    assert by_site[0] == pytest.approx(by_year[0], abs=1e-5)
    assert by_site[1] == pytest.approx(by_year[1], rel=1e-3, abs=1e-3)


def test_knots_come_close_to_the_exact_field():
    study, problem = problem_of(simulated.robust_frames(2, TRUTH, sites=40, years=8))
    knots = Coordinates(study.latitude, study.longitude, most_knots=20)
    coarse, point = altered(problem, SiteSolver, space=knots), interior_point(problem)
    assert not knots.exact
    exact = problem.objective().evaluate(point)[0]
    assert coarse.objective().evaluate(point)[0] == pytest.approx(exact, abs=1.0)
    assert_gradient_matches(coarse)


def plain_log_means(study, log_rates, retained, generator, draws):
    """Draw x stage x site x year, a year at a time from the manual's equations, starting at 0."""
    v, (sites, years) = VALUES, log_rates.shape[1:]
    km = study.longitude * simulated.KM_A_DEGREE
    root = np.linalg.cholesky(np.exp(-np.abs(km[:, None] - km) / v["range_km"]))
    fecundity, recruitment, survival = np.exp(log_rates)

    def normal():
        return generator.standard_normal((draws, sites))

    def shock(name, previous):
        fresh = v[f"{name}_regional_sd"] * normal() @ root.T + v[f"{name}_local_sd"] * normal()
        kept = v[f"{name}_persistence"]
        return fresh if previous is None else kept * previous + np.sqrt(1 - kept**2) * fresh

    means, level = np.empty((draws, 2, sites, years)), np.zeros((draws, sites))
    site_effect, growth, ratio = v["ratio_site_sd"] * normal(), None, None
    trend, passing = v["growth_site_sd"] * normal(), None
    for t in range(years):
        if t > 0:
            growth = shock("growth", growth)
            typical = (
                v["survival_factor"] * survival[:, t] + fecundity[:, t - 1] * recruitment[:, t]
            )
            level = retained * level + np.log(typical) + trend + growth
            level += v["growth_yearly_sd"] * normal()
        ratio, passing = shock("ratio", ratio), shock("passing", passing)
        births = np.log(v["young_per_adult"] * fecundity[:, t] / 0.197)
        means[:, 0, :, t] = level + passing
        means[:, 1, :, t] = level + passing + births + site_effect + ratio
    return means


@pytest.mark.parametrize(("size", "crowded"), [(4, False), (60, False), (60, True)])
def test_the_likelihood_matches_plain_monte_carlo(size, crowded):
    frames = simulated.robust_frames(3, TRUTH, sites=2, years=4, size=size, gaps=0.15)
    study, problem = problem_of(frames, dynamics={"density_dependence": crowded})
    log_rates, generator = problem.state(interior_point(problem))[0], np.random.default_rng(0)
    means = plain_log_means(study, log_rates, 0.8 if crowded else 1.0, generator, 300_000)
    counts = np.stack([study.adults[..., 0], study.young[..., 0]])
    seen = np.isfinite(counts)
    # Each site's level has a prior of sd 10, far too wide to sample blindly.
    centred = (
        means - ((means[:, :1] * seen).sum(axis=(1, 3)) / seen.sum(axis=(0, 2)))[:, None, :, None]
    )
    centre = np.log(problem.model.structure.sizes)
    levels = generator.normal(centre, 0.4, (len(means), 2))
    weight = stats.norm.logpdf(levels, centre, 10) - stats.norm.logpdf(levels, centre, 0.4)
    mean = np.exp(centred + levels[:, None, :, None])[:, seen]
    shape = (np.array([0.25, 0.3])[:, None, None] ** -2 * seen)[seen]
    chance = stats.nbinom.logpmf(counts[seen], shape, shape / (shape + mean)).sum(axis=1)
    expected = special.logsumexp(chance + weight.sum(axis=1)) - np.log(len(means))
    own = problem.model.parameters.coordinates(
        VALUES | {"density_dependence": 0.2} if crowded else VALUES
    )
    found = problem.model.evaluate(log_rates, own).loglik
    assert found == pytest.approx(expected, abs=0.1)


def test_a_randomised_study_with_a_cause_and_doubted_counts_matches_plain_monte_carlo():
    study, problem = problem_of(
        simulated.robust_frames(3, TRUTH, sites=2, years=4, size=60, gaps=0)
    )
    pattern, generator = np.array([[0.0, 1, 1.5, 2], [0, 0, 0, 0]]), np.random.default_rng(0)
    model = altered(doubting(problem), causes={"fence": pattern[None]}, randomised=True).model
    log_rates, rows = problem.state(interior_point(problem))[0], model.counts.rows
    means = plain_log_means(study, log_rates, 1.0, generator, 300_000) - 0.2 * pattern
    means += generator.normal(
        np.log(1.2 * np.median(model.structure.sizes)), 0.4, (300_000, 1, 2, 1)
    )
    mean, shape = np.exp(means[:, rows.stage, rows.site, rows.year]), np.array([0.25, 0.3]) ** -2
    chance = stats.nbinom.logpmf(rows.value, shape[rows.stage], 1 / (1 + mean / shape[rows.stage]))
    expected = special.logsumexp(chance @ model.trust.each) - np.log(len(means))
    added = {"fence 1": -0.2, "level_factor": 1.2, "level_site_sd": 0.4}
    found = model.evaluate(log_rates, model.parameters.coordinates(VALUES | added)).loglik
    assert found == pytest.approx(expected, abs=0.1)


def test_the_penalty_is_normal_in_each_log_deviation_and_logit_persistence():
    problem = variant("plain")
    own = problem.model.parameters
    start = dict(zip(own.names, own.values(own.start), strict=True))
    moved = {"passing_local_sd": np.e * start["passing_local_sd"], "survival_factor": 1.1}
    moved["growth_persistence"] = special.expit(special.logit(start["growth_persistence"]) - 2)
    point = np.r_[0.2, 0.1, 0.05, own.coordinates(moved)]
    height = problem.objective().evaluate(point)[0]
    loglik = problem.model.evaluate(*problem.state(point)).loglik
    assert height - loglik == pytest.approx(-(1**2 + 2**2) / (2 * 1.5**2), abs=1e-4)


def test_the_simulator_matches_the_equations():
    study, problem = problem_of(
        simulated.robust_frames(4, TRUTH, sites=3, years=5, size=1e5, gaps=0)
    )
    log_rates, generator = problem.state(interior_point(problem))[0], np.random.default_rng(1)
    own = problem.model.parameters.coordinates(
        VALUES | {"adults_count_cv": 0.005, "young_count_cv": 0.005}
    )
    drawn = problem.model.simulate(log_rates, own, 20_000, generator)
    ours = np.log(np.stack([drawn.adults[..., 0], drawn.young[..., 0]], axis=1))
    plain = plain_log_means(study, log_rates, 1.0, generator, 20_000)
    ours, plain = ((x - x[:, :1, :, :1]).reshape(len(x), -1) for x in (ours, plain))
    assert ours.mean(axis=0) == pytest.approx(plain.mean(axis=0), abs=0.025)
    assert np.cov(ours.T) == pytest.approx(np.cov(plain.T), abs=0.025)


def test_abundance_tightens_at_counts_and_widens_in_gaps():
    frames = simulated.robust_frames(5, {}, sites=4, years=12, gaps=0)
    counts = frames["counts"]
    counts.loc[
        (counts["site"] == "site 1") & counts["year"].between(2003, 2009), ["adults", "young"]
    ] = np.nan
    study, problem = problem_of(frames, {})
    state = problem.state(problem.model.parameters.coordinates(VALUES))
    logs = np.log(problem.model.abundance(*state, 2000, np.random.default_rng(0)))
    assert logs[:, 0, 6].std() > 1.4 * logs[:, 0, 1].std()
    assert np.nanmean(np.abs(np.median(logs, axis=0) - np.log(study.adults[..., 0]))) < 0.25


def test_dispersal_conserves_animals():
    km, sizes = np.array([0.0, 40, 90, 2000]), np.array([10.0, 500, 80, 300])
    exchange = exchange_matrix(np.abs(km[:, None] - km), sizes, 100)
    assert sizes @ exchange == pytest.approx(0, abs=1e-10)
    assert exchange.sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert (exchange[:3, :3].diagonal() < 0).all()
    assert not exchange[3].any()
