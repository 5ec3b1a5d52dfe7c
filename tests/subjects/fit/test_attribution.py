"""Parts of a change, against simulated counts in which they are known."""

import numpy as np
import pandas as pd
import pytest

import ecodetect

SITES, YEARS = 12, 16


def simulated(hypotheses):
    """A disease costs 8% a year from its arrival, and drying lowers the level. ``twin`` is nearly
    the same as ``water``, and does nothing. Returns the study, and the true parts in logs."""
    generator, time = np.random.default_rng(1), np.arange(YEARS)
    disease = 1.0 * (time >= np.r_[3:11, [99] * 4][:, None])
    water = generator.normal(size=(SITES, YEARS)) - generator.uniform(0, 0.3, (SITES, 1)) * time
    effects = {"disease": -0.08 * disease.cumsum(axis=1), "water": 0.15 * water}
    rest = generator.normal(0.01, 0.03, water.shape).cumsum(axis=1)
    abundance = generator.lognormal(6.5, 0.5, (SITES, 1)) * np.exp(sum(effects.values()) + rest)
    frame = pd.DataFrame({"site": np.repeat(range(SITES), YEARS), "year": np.tile(time, SITES)})
    frame = frame.assign(site="S" + frame["site"].astype(str), year=frame["year"] + 2000)
    twin = water + generator.normal(0, 0.2, water.shape)
    study = ecodetect.study_from_frames(
        frame.assign(n=generator.poisson(abundance).ravel()),
        adults="n",
        conditions=frame.assign(disease=disease.ravel(), water=water.ravel(), twin=twin.ravel()),
        hypotheses={name: {"condition": name} | keys for name, keys in hypotheses.items()},
    )
    start, end = abundance[:, 0], abundance[:, -1]
    total = np.log(end.sum() / start.sum())
    weights = (end - start) / np.log(end / start) / ((end.sum() - start.sum()) / total)
    parts = {name: weights @ (x[:, -1] - x[:, 0]) for name, x in effects.items()}
    return study, pd.Series(parts | {"unexplained": total - sum(parts.values()), "total": total})


@pytest.mark.parametrize("disease", [{}, {"rate": "survival", "form": "exponential"}])
def test_known_parts_are_found_and_add_up(disease):
    study, truth = simulated({"disease": disease, "water": {}})
    table = ecodetect.fit(study, jobs=1).tables["attribution"].set_index("cause")
    assert table["log_change"].to_numpy() == pytest.approx(truth.to_numpy(), abs=0.08)
    assert truth.between(table["log_lower"], table["log_upper"]).all()
    assert (table["upper"][["disease", "water"]] < 0).all()
    assert table["share"][:-1].sum() == pytest.approx(1)
    assert np.prod(1 + table["percent"][:-1] / 100) == pytest.approx(
        1 + table["percent"]["total"] / 100
    )


def test_look_alikes_leave_the_rest_surer_than_if_their_errors_were_independent():
    fixed = {"memory": 0}
    study, _ = simulated({"water": fixed, "twin": fixed})
    table = ecodetect.fit(study, jobs=1).tables["attribution"].set_index("cause")
    widths = table["log_upper"] - table["log_lower"]
    assert widths["unexplained"] < 0.6 * np.linalg.norm(widths[["water", "twin", "total"]])
