"""Marginal posteriors under flat priors on each c, as in the thesis."""

from functools import partial

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._inference.sampling import diagnostics, sample, shortest_interval
from ecodetect._subjects.fit.estimation import Estimates

LARGEST_R_HAT, FEWEST_EFFECTIVE_DRAWS = 1.05, 100


def _first_covariance(estimates: Estimates) -> Floats:
    """The curvature, carried from sizes to values and tightened to the profile intervals."""
    problem, optimum = estimates.problem, estimates.optimum
    objective = problem.objective()
    per_value, widths = np.ones(len(optimum.point)), (objective.upper - objective.lower) / 3.5
    curvature = optimum.curvature.copy()
    for index, interval in enumerate(estimates.intervals):
        axis = problem.effects[index].axis
        low, high = interval.lower.point[index], interval.upper.point[index]
        span = max(axis.value(high)[0] - axis.value(low)[0], 1e-300)
        per_value[index], widths[index] = max(high - low, 1e-12) / span, span / 1.5
        if optimum.point[index] == 0.0:  # Curvature at a bound says little about the width.
            curvature[index, :] = curvature[:, index] = 0.0
            widths[index] = span / 2
    scaled = curvature * np.outer(per_value * widths, per_value * widths)
    return np.asarray(np.linalg.inv(scaled + np.eye(len(widths))) * np.outer(widths, widths))


def posterior_draws(estimates: Estimates, draws: int, seed: int) -> Floats:
    """Chain x draw x parameter, with each effect's c."""
    problem = estimates.problem
    mode = problem.values(estimates.optimum.point)
    make = partial(problem.objective, by_value=True)
    return sample(make, mode, _first_covariance(estimates), draws, seed)


def posterior_tables(estimates: Estimates, draws: Floats) -> dict[str, pd.DataFrame]:
    problem, rows = estimates.problem, []
    box = problem.objective(by_value=True)
    for index, effect in enumerate(problem.effects):
        values = draws[..., index]
        lower, upper = shortest_interval(values, box.lower[index])
        r_hat, effective = diagnostics(values)
        # A flat prior needs an end. Where the likelihood sets none, the answer is the prior's.
        interval = estimates.intervals[index]
        unbounded = np.isnan([interval.lower.value, interval.upper.value]).any()
        unbounded |= np.mean(np.abs(values) > 0.9 * box.upper[index]) > 0.02
        summary = [values.mean(), np.median(values), lower, upper]
        rows.append(
            {
                "hypothesis": effect.name,
                **dict(zip(("mean", "median", "lower", "upper"), summary, strict=True)),
                "r_hat": r_hat,
                "effective_draws": effective,
                "converged": r_hat <= LARGEST_R_HAT and effective >= FEWEST_EFFECTIVE_DRAWS,
                "rests_on_prior": bool(unbounded),
                "prior_limit": box.upper[index],
            }
        )
    table = pd.DataFrame(rows)
    table.loc[table["rests_on_prior"], ["mean", "median", "lower", "upper"]] = np.nan
    chains, length = draws.shape[:2]
    names = [effect.name for effect in problem.effects]
    index_of_draws = pd.MultiIndex.from_product(
        [range(1, chains + 1), range(1, length + 1), names], names=["chain", "draw", "hypothesis"]
    )
    tidy = pd.DataFrame({"value": draws[..., : len(names)].ravel()}, index=index_of_draws)
    return {"posterior": table, "posterior_draws": tidy.reset_index()}
