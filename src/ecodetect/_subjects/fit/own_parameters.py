"""A model's own parameters as a table, and what it means when one ends on a bound."""

import numpy as np
import pandas as pd

from ecodetect._core.findings import Doubt
from ecodetect._inference.profile import Z_95, standard_error
from ecodetect._subjects.fit.estimation import Estimates

_GRAVEST_FIRST = ("no_shared_shocks", "no_local_variation", "shocks_drift", "parameter_at_bound")
_SHARED, _LOCAL, _DRIFT, _LOOSE = _GRAVEST_FIRST
# The doubt for each kind of parameter. For other kinds, the lower bound is an ordinary value.
_AT_LOWER = {"regional_sd": _SHARED, "local_sd": _LOCAL, "positive": _LOOSE, "factor": _LOOSE}
_AT_UPPER = {"persistence": _DRIFT}


def parameter_table(estimates: Estimates) -> pd.DataFrame:
    """Intervals are from the curvature, and so are rougher than those of the effects."""
    problem, optimum = estimates.problem, estimates.optimum
    model, objective, first = problem.model, problem.objective(), len(problem.effects)
    own, limits = problem.own(optimum.point), model.parameters
    errors = np.array([standard_error(objective, optimum, first + i) for i in range(len(own))])
    table = pd.DataFrame({"estimate": limits.values(own)}, index=pd.Index(limits.names, dtype=str))
    interior = (own > limits.lower) & (own < limits.upper)
    for end, reach in (("lower", own - Z_95 * errors), ("upper", own + Z_95 * errors)):
        values = limits.values(np.clip(reach, limits.lower, limits.upper))
        known = (reach < limits.upper) & ((reach > limits.lower) | (values < 1e-5))
        table[end] = np.where(known & interior, values, np.nan)
    table["at_bound"] = np.select(
        [own <= limits.lower, own >= limits.upper], ["lower", "upper"], ""
    )
    table["meaning"] = [parameter.meaning for parameter in limits.each]
    # The hypotheses' table gives these, in the user's units.
    return table.loc[[p.name for p in limits.each if p.kind != "cause"]].rename_axis("parameter")


def bound_doubts(estimates: Estimates) -> list[Doubt]:
    each, own = (
        estimates.problem.model.parameters.each,
        estimates.problem.own(estimates.optimum.point),
    )
    codes = [
        (_AT_LOWER.get(p.kind) if x <= p.lower else _AT_UPPER.get(p.kind, _LOOSE), p.name)
        for p, x in zip(each, own, strict=True)
        if not p.lower < x < p.upper
    ]
    found = {code: [name for its, name in codes if its == code] for code in _GRAVEST_FIRST}
    return [Doubt(code, {"parameters": names}) for code, names in found.items() if names]
