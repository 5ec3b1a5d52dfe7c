"""Simulated studies with known truth, written from the models' equations alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

import ecodetect
from ecodetect._models.robust.model import RobustModel
from ecodetect._models.robust.solvers.by_site import SiteSolver
from ecodetect._models.robust.space import Coordinates

RATES = {"fecundity": 0.197, "recruitment": 0.776, "survival": 0.858}
HYPOTHESES = {
    "hunger": {"rate": "fecundity", "form": "holling3", "condition": "food"},
    "junk": {"rate": "recruitment", "form": "power", "condition": "junk"},
    "nets": {"rate": "survival", "form": "exponential", "condition": "nets"},
    "orcas": {"rate": "survival", "form": "threshold", "condition": "seals", "threshold": 1.0},
}
TRUTH = {"hunger": 0.5, "junk": 0.6, "nets": 0.12, "orcas": 0.06}
KM_A_DEGREE = 111.19


def field(generator, km, years, reach, persistence):
    """Site x year standard normals, for sites in order at ``km`` along a line."""
    values = generator.standard_normal((len(km), years))
    for i, kept in enumerate(np.exp(-np.abs(np.diff(km)) / reach), 1):
        values[i] = kept * values[i - 1] + np.sqrt(1 - kept**2) * values[i]
    for t in range(1, years):
        values[:, t] = persistence * values[:, t - 1] + np.sqrt(1 - persistence**2) * values[:, t]
    return values


def _world(generator, sites, years, truth):
    km = np.sort(generator.uniform(0, 2500, sites))
    z = [field(generator, km, years, 300, 0.6) for _ in range(4)]
    conditions = {
        "food": np.exp(0.4 * z[0]),
        "junk": expit(1.5 * z[1] - 1),
        "nets": np.exp(0.7 * z[2] - 1),
        "seals": np.exp(0.5 + z[3]),
    }
    c = dict.fromkeys(HYPOTHESES, 0.0) | truth
    food, scarce = conditions["food"], conditions["seals"] <= 1
    fecundity = RATES["fecundity"] * food**2 / (c["hunger"] ** 2 + food**2)
    recruitment = RATES["recruitment"] * (1 - conditions["junk"]) ** c["junk"]
    survival = (
        RATES["survival"] * np.exp(-c["nets"] * conditions["nets"]) * (1 - c["orcas"] * scarce)
    )
    return km, conditions, (fecundity, recruitment, survival)


def _tidy(**columns):
    sites, years = next(iter(columns.values())).shape
    index = {
        "site": np.repeat([f"site {i + 1}" for i in range(sites)], years),
        "year": np.tile(np.arange(2000, 2000 + years), sites),
    }
    return pd.DataFrame(index | {name: values.ravel() for name, values in columns.items()})


def _frames(generator, km, conditions, counts, gaps):
    for values in counts.values():
        values[generator.random(values.shape) < gaps] = np.nan
    names = [f"site {i + 1}" for i in range(len(km))]
    regions = np.where(km < np.median(km), "west", "east")
    sites = pd.DataFrame({"site": names, "lat": 0.0, "lon": km / KM_A_DEGREE, "region": regions})
    return {"counts": _tidy(**counts), "conditions": _tidy(**conditions), "sites": sites}


def as_study(frames, truth, **changes):
    keys = {
        "hypotheses": {name: HYPOTHESES[name] for name in truth},
        "rates": RATES,
        "sighting": {"alpha": 6, "beta": 2},
        "truth": truth,
    }
    return ecodetect.study_from_frames(**(frames | keys | changes))


def with_knots(study, model, knots):
    """The robust ``model`` as a far larger study would have it, with many sites to a knot."""
    space = Coordinates(study.latitude, study.longitude, knots)
    return RobustModel(model.counts, replace(model.structure, space=space), SiteSolver)


def classic_frames(seed, truth, *, sites=10, years=12, size=500, gaps=0.3):
    generator = np.random.default_rng(seed)
    km, conditions, (fecundity, recruitment, survival) = _world(generator, sites, years, truth)
    counts = {"adults": np.empty((sites, years)), "young": np.empty((sites, years))}
    adults, young = generator.poisson(size * generator.lognormal(0, 0.5, sites)), None
    for t in range(years):
        if t > 0:
            survivors = generator.binomial(adults, survival[:, t])
            adults = survivors + generator.binomial(young, recruitment[:, t])
        counts["young"][:, t] = young = generator.binomial(adults, fecundity[:, t])
        counts["adults"][:, t] = generator.binomial(adults, generator.beta(6, 2, sites))
    return _frames(generator, km, conditions, counts, gaps)


def robust_frames(
    seed, truth, *, sites=20, years=20, size=500, gaps=0.3, stages=("adults", "young"), **dynamics
):
    """``dynamics`` may give a ``density_dependence``, and a ``dispersal`` rate between sites that
    are within about 150 km, which here moves whole animals rather than their logarithms."""
    generator = np.random.default_rng(seed)
    km, conditions, (fecundity, recruitment, survival) = _world(generator, sites, years, truth)

    def lasting(regional, local, persistence):
        shared = regional * field(generator, km, years, 600, persistence)
        return shared + local * field(generator, km, years, 1e-9, persistence)

    shocks = lasting(0.05, 0.025, 0.75) + generator.normal(0, 0.04, (sites, years))
    first = size * generator.lognormal(0, 0.5, sites)
    if dispersal := dynamics.get("dispersal"):
        closeness = np.exp(-np.abs(km[:, None] - km) / 150) - np.eye(sites)
        offered = first[:, None] * closeness / np.maximum(closeness.sum(axis=1, keepdims=True), 1)
        moving = dispersal * np.minimum(offered, offered.T) / first[:, None]
    abundance = np.tile(first[:, None], years)
    for t in range(1, years):
        before = abundance[:, t - 1]
        if dispersal:
            before = before + before @ moving - before * moving.sum(axis=1)
        growth = 1.12 * survival[:, t] + fecundity[:, t - 1] * recruitment[:, t]
        crowding = (before / first) ** -dynamics.get("density_dependence", 0.0)
        abundance[:, t] = before * crowding * growth * np.exp(shocks[:, t])
    ratio = np.exp(lasting(0.15, 0.15, 0.8) + generator.normal(0, 0.3, (sites, 1)))
    means = {"adults": abundance, "young": abundance * 2.5 * fecundity * ratio}
    counts = {
        stage: generator.negative_binomial(25, 25 / (25 + means[stage])).astype(float)
        for stage in stages
    }
    return _frames(generator, km, conditions, counts, gaps)
