"""What test results say of the three hypotheses: Bayes factors and posteriors (section 2.4).

The chance of some results under a hypothesis is the share of its replicates that gave them all,
so dependence between tests is kept. With no effect, that chance is either "simulated" likewise,
or "assumed" as in the paper: every test is independent and holds its nominal level.
"""

import math
from collections.abc import Mapping
from itertools import product
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError, suggestion
from ecodetect._replicates import generator_for
from ecodetect._subjects.fishery.regressions import FAILED, NOT_SIG, OUTCOMES, TESTS
from ecodetect._subjects.fishery.shares import TEST_COLUMNS, Outcomes
from ecodetect._subjects.fishery.simulation import EFFS

HYPOTHESES = ("none", "surv", "fec")  # The paper's M1, M2 and M3.
BASELINES = ("simulated", "assumed")
TEST_NAMES = tuple("/".join(test) for test in TESTS)
RECOMMENDED = ("ad/lam/cpue", "pup/count/cpue")

Results = Mapping[int, int]  # The outcome of each test, both by position.

_QUANTILES = (np.arange(200) + 0.5) / 200
_DRAWS = 4000


def checked_results(results: Mapping[str, str]) -> Results:
    if not isinstance(results, Mapping) or not results:
        raise InputError('Give the results of your tests, such as {"ad/lam/cpue": "not_sig"}.')
    for test, result in results.items():
        if test not in TEST_NAMES:
            raise InputError(f'There is no test "{test}". {suggestion(str(test), TEST_NAMES)}')
        if result not in OUTCOMES[:FAILED]:
            raise InputError(
                f'The result of {test} is "{result}". Give sig_neg, not_sig or sig_pos.'
            )
    return {TEST_NAMES.index(test): OUTCOMES.index(result) for test, result in results.items()}


def checked_priors(priors: Mapping[str, float] | None) -> Floats:
    if priors is None:
        return np.full(3, 1 / 3)
    if not isinstance(priors, Mapping) or set(priors) != set(HYPOTHESES):
        raise InputError(
            "Give a prior for each of none, surv and fec, or no priors for equal ones."
        )
    for name, prior in priors.items():
        if isinstance(prior, bool) or not isinstance(prior, Real) or not 0 <= prior <= 1:
            raise InputError(f"The prior of {name} is {prior!r}. Give a number from 0 to 1.")
    values = np.array([priors[name] for name in HYPOTHESES], dtype=float)
    if abs(values.sum() - 1) > 0.011:
        raise InputError(f"The priors add up to {values.sum():g}. Make them add up to 1.")
    return np.asarray(values / values.sum())


def _matches(outcomes: Outcomes, dem: str, eff: str, results: Results) -> tuple[int, int]:
    """The replicates that gave these results, and those in which all these tests were fitted."""
    table = outcomes[dem, eff][:, list(results)]
    same = (table == list(results.values())).all(axis=1)
    return int(same.sum()), int((table != FAILED).all(axis=1).sum())


def _nominal(results: Results, level: float) -> float:
    return math.prod(1 - level if result == NOT_SIG else level / 2 for result in results.values())


def _plausible(hits: int, trials: int) -> Floats:
    """Evenly spaced quantiles of a share's posterior under Jeffreys's prior."""
    return np.asarray(betaincinv(hits + 0.5, trials - hits + 0.5, _QUANTILES))


def _factors(
    outcomes: Outcomes, eff: str, results: Results, baseline: str, level: float
) -> dict[str, float]:
    """Where no replicate matched, the simulation bounds a factor on one side at most."""
    hits, trials = _matches(outcomes, "none", eff, results)
    null, nulls = hits / trials if hits else np.nan, _plausible(hits, trials)
    if baseline == "assumed":
        nulls = np.array([null := _nominal(results, level)])
    row = {}
    for name, dem in (("b21", "surv"), ("b31", "fec")):
        hits, trials = _matches(outcomes, dem, eff, results)
        lower, upper = np.quantile(_plausible(hits, trials)[:, None] / nulls, [0.025, 0.975])
        row[name] = hits / (trials or np.nan) / null
        row[f"{name}_lower"] = lower if hits else 0 * row[name]
        row[f"{name}_upper"] = upper if np.isfinite(row[name]) else np.nan
    return row


def bayes_factors(outcomes: Outcomes, level: float) -> pd.DataFrame:
    """Table 5, with 95% Monte Carlo intervals."""
    cases = product(BASELINES, EFFS, range(len(TESTS)), range(FAILED))
    return pd.DataFrame(
        {"baseline": baseline, "eff": eff, **dict(zip(TEST_COLUMNS, TESTS[test], strict=True))}
        | {"result": OUTCOMES[result]}
        | _factors(outcomes, eff, {test: result}, baseline, level)
        for baseline, eff, test, result in cases
    )


def joint_bayes_factors(outcomes: Outcomes, level: float) -> pd.DataFrame:
    """For each pair of results of the two tests that the paper recommends."""
    both = product(OUTCOMES[:FAILED], repeat=2)
    pairs = [dict(zip(RECOMMENDED, pair, strict=True)) for pair in both]
    return pd.DataFrame(
        {"baseline": baseline, "eff": eff}
        | {test.replace("/", "_"): result for test, result in pair.items()}
        | _factors(outcomes, eff, checked_results(pair), baseline, level)
        for baseline, eff, pair in product(BASELINES, EFFS, pairs)
    )


def posterior(outcomes: Outcomes, results: Results, priors: Floats, level: float) -> pd.DataFrame:
    """Each share counts half a replicate more, so that no hypothesis is ruled out by a finite run.

    If no replicate of a hypothesis with any prior gave the results, there is no posterior.
    """
    frames = []
    for baseline, eff in product(BASELINES, EFFS):
        matches = [_matches(outcomes, dem, eff, results) for dem in HYPOTHESES]
        hits, trials = np.array(matches, float).T
        chances = (hits + 0.5) / (trials + 1)
        draws = generator_for(0, "posterior").beta(hits + 0.5, trials - hits + 0.5, (_DRAWS, 3))
        if baseline == "assumed":
            chances[0] = draws[:, 0] = _nominal(results, level)
            hits[0] = trials[0] = np.nan
        known = 1.0 if np.nansum(hits * priors) and not (trials == 0).any() else np.nan
        drawn = draws * priors / (draws @ priors)[:, None]
        lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
        factors = _factors(outcomes, eff, results, baseline, level)
        columns = {
            "baseline": baseline,
            "eff": eff,
            "hypothesis": HYPOTHESES,
            "prior": priors,
            "posterior": known * chances * priors / (chances @ priors),
            "lower": known * lower,
            "upper": known * upper,
            "bayes_factor": [1.0, factors["b21"], factors["b31"]],
            "matches": hits,
            "replicates": trials,
        }
        frames.append(pd.DataFrame(columns).astype({"matches": "Int64", "replicates": "Int64"}))
    return pd.concat(frames, ignore_index=True)
