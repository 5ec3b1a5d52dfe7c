"""The solver against a plain recursion, and forward runs against the solver and arithmetic."""

import numpy as np
import pytest
from reference.dive import haulout_values, small_world

from ecodetect._subjects.dive.forward import predicted_fitness, run_forward
from ecodetect._subjects.dive.measures import outcome, ratio
from ecodetect._subjects.dive.problem import build_problem
from ecodetect._subjects.dive.settings import Settings
from ecodetect._subjects.dive.solver import Solution
from ecodetect._tables.settings import load_settings

BOTH = ("orca", "shark")
CASES = {
    "as it is": {},
    "a depleting patch": {"patches.floor.depletion": 0.01},
    "hunters ashore": {"predators.orca.day.haulout": 9e-5, "predators.orca.night.haulout": 1e-5},
    "finer oxygen": {"grid.oxygen_divisions": 2},
    "costs of several levels": {"grid.energy_kj": 17.0},
    "levels that fill their words": {"grid.energy_kj": 43.75},
    "searching cheaper than rest": {"energy.searching_kj": 1.0},
    "a fish larger than the seal": {"prey.cod.energy_kj": 9000.0},
}


def small(changes=None):
    return load_settings(Settings, small_world(), changes)[0]


def run(settings, resources=1.0, predators=BOTH, share=0.6, seals=2000, seed=1):
    problem, generator = build_problem(settings, resources, predators), np.random.default_rng(seed)
    solution = Solution(problem)
    (season,) = run_forward(problem, solution, [(share, generator)], seals)
    return outcome(problem, season, predicted_fitness(problem, solution, share), generator)


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_solver_equals_the_plain_recursion(changes):
    settings = small(changes)
    expected = haulout_values(settings.model_dump(), 1.5, BOTH)
    assert np.ptp(expected[1:]) > 0.1
    found = Solution(build_problem(settings, 1.5, BOTH)).values[0]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_solver_equals_the_plain_recursion_in_the_papers_world():
    changes = {"season.days": 0.012, "season.day_hours": 0.1, "energy.max_mj": 14}
    nearer = {"habitats.nearshore.distance_m": 40, "habitats.offshore.distance_m": 100}
    settings = Settings().changed(changes | nearer)
    expected = haulout_values(settings.model_dump(), 2.0, ("orca",))
    found = Solution(build_problem(settings, 2.0, ("orca",))).values[0]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_solving_in_stretches_changes_nothing(monkeypatch):
    problem = build_problem(small({"season.days": 4, "energy.max_mj": 30}), 1.0, BOTH)
    at_once = Solution(problem)
    ((_, whole),) = at_once.policies()
    monkeypatch.setattr("ecodetect._subjects.dive.solver._SMALL_POLICY_BYTES", 0)
    solution = Solution(problem)
    stretches = [policy.copy() for _, policy in solution.policies()]
    assert len(stretches) > 1
    np.testing.assert_array_equal(np.concatenate(stretches), whole)
    np.testing.assert_array_equal(solution.values, at_once.values)


def test_seals_run_the_same_through_stretches(monkeypatch):
    settings = small({"season.days": 4, "energy.max_mj": 30})
    whole = run(settings).measures
    monkeypatch.setattr("ecodetect._subjects.dive.solver._SMALL_POLICY_BYTES", 0)
    parts = run(settings).measures
    for name in ("fitness", "dives", "refuge_fraction"):
        assert parts[name] == pytest.approx(whole[name], abs=5 * whole[f"{name}_se"])


@pytest.mark.parametrize("case", ["as it is", "a depleting patch", "hunters ashore"])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_seals_achieve_the_fitness_that_the_solver_predicts(case, share):
    # Resting costs 58.2 kJ a step, and the solver caps reserves before paying it, not after.
    changes = {"grid.energy_kj": 5.0, "energy.max_mj": 12.0, "season.days": 1.0}
    found = run(small(CASES[case] | changes), share=share, seals=20_000).measures
    assert found["dives"] > 1
    assert found["fitness_se"] < 0.01
    gap = found["fitness"] - found["predicted_fitness"]
    assert abs(gap) < 3.5 * found["fitness_se"] + 0.001


def test_a_seal_with_no_food_stays_ashore_and_runs_the_risk_there():
    hunted = {"predators.orca.day.haulout": 1e-6, "predators.shark.night.haulout": 3e-6}
    found = run(small(hunted | {"energy.max_mj": 10.0}), resources=0.0, share=0.9, seals=5)
    by_day, by_night = (1 - 30e-6) ** 24, (1 - 90e-6) ** 48
    assert found.measures["mortality"] == pytest.approx(1 - by_day * by_night)
    assert found.measures["refuge_fraction"] == 1
    assert found.measures["final_energy"] == pytest.approx(0.9 - 1.94 * 2160 / 10_000)
    blamed = [row["predation"] for row in found.deaths]
    assert blamed == pytest.approx([1 - by_day, by_day * (1 - by_night)], rel=0.01)


def test_a_seal_with_no_food_and_small_reserves_starves():
    found = run(small(), resources=0.0, seals=5).measures
    assert (found["starvation"], found["predation"], found["deaths"]) == (1, 0, 5)
    assert found["predicted_fitness"] == 0


def test_the_measures_balance_energy_time_and_catches():
    settings = Settings().changed({"season.days": 1, "energy.max_mj": 60})
    found = run(settings, share=0.3, seals=500)
    measures, steps = found.measures, 4320
    searching, resting = (steps * measures[f"{name}_fraction"] for name in ("patch", "refuge"))
    diving = measures["dives"] * (measures["dive_seconds"] - measures["patch_seconds"]) / 20
    resting += measures["surface_hours"] * 180
    swimming = steps - searching - diving - resting
    assert swimming == pytest.approx(150, abs=3)  # Out once; the season ends at sea.
    spent = 1.94 * resting + 3.25 * swimming + 2.11 * diving + 2.44 * searching
    herring, pollock = (row["fish_eaten"] for row in found.diet)
    gained = 60_000 * (measures["final_energy"] - 0.3)
    assert gained == pytest.approx(604.4 * herring + 1531 * pollock - spent, abs=15)
    by_day, by_night = (row["fraction"] for row in found.places if row["place"] == "offshore_100m")
    expected = steps * (0.00165 * by_day + 0.0173 * by_night)
    assert pollock == pytest.approx(expected, abs=3.5 * measures["fish_eaten_se"])
    assert measures["dive_seconds"] / 20 <= 10 + (3850 - 1051.1) / 121.27


def test_a_short_swim_is_no_way_to_skip_breathing():
    changes = {"season.days": 1, "energy.max_mj": 60}
    twin = {"habitats.twin.distance_m": 3000, "predators.orca.night.twin": 2e-6}
    twin |= {"predators.orca.day.twin": 1e-5}
    alone, paired = (
        run(Settings().changed(changes | more), share=0.3, seals=20).measures for more in ({}, twin)
    )
    assert alone["surface_seconds"] > 60
    assert paired["surface_seconds"] == pytest.approx(alone["surface_seconds"])
    assert paired["predicted_fitness"] == pytest.approx(alone["predicted_fitness"], abs=1e-9)


def test_errors_match_the_spread_between_seeds():
    runs = [run(small(), seals=100, seed=seed).measures for seed in range(60)]
    for name in ("mortality", "dive_seconds", "fish_eaten", "refuge_fraction"):
        spread = np.std([one[name] for one in runs], ddof=1)
        assert np.mean([one[f"{name}_se"] for one in runs]) == pytest.approx(spread, rel=0.3)


def test_a_ratio_of_nothing_is_missing():
    assert np.isnan(ratio(np.ones(3), np.zeros(3))).all()
