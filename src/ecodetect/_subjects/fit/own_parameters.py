"""A model's own parameters as a table, and what it means when one ends on a bound."""

import numpy as np
import pandas as pd

from ecodetect._core.findings import Doubt
from ecodetect._inference.profile import Z_95, standard_error
from ecodetect._subjects.fit.estimation import Estimates


def parameter_table(estimates: Estimates) -> pd.DataFrame:
    """Intervals are from the curvature, and so are rougher than those of the effects."""
    problem, optimum = estimates.problem, estimates.optimum
    model, objective, first = problem.model, problem.objective(), len(problem.effects)
    own, limits = problem.own(optimum.point), model.parameters
    errors = np.array(
        [standard_error(objective, optimum, first + i, problem.everything) for i in range(len(own))]
    )
    table = pd.DataFrame({"estimate": model.describe(own)}, index=pd.Index(limits.names, dtype=str))
    interior = (own > limits.lower) & (own < limits.upper)
    for end, reach in (("lower", own - Z_95 * errors), ("upper", own + Z_95 * errors)):
        values = model.describe(np.clip(reach, limits.lower, limits.upper))
        known = (reach < limits.upper) & ((reach > limits.lower) | (values < 1e-5))
        table[end] = np.where(known & interior, values, np.nan)
    table["at_bound"] = np.select(
        [own <= limits.lower, own >= limits.upper], ["lower", "upper"], ""
    )
    return table.rename_axis("parameter")


def bound_doubts(parameters: pd.DataFrame) -> list[Doubt]:
    low, high = (parameters.index[parameters["at_bound"] == end] for end in ("lower", "upper"))
    shared = [name for name in low if name.endswith("regional_sd")]
    local = [name for name in low if name.endswith(("_sd", "_cv")) and name not in shared]
    lasting = [name for name in high if name.endswith("persistence")]
    others = [name for name in high if name not in lasting]
    others += [name for name in low if name in ("range_km", "survival_factor")]
    found = {
        "no_shared_shocks": shared,
        "no_local_variation": local,
        "shocks_drift": lasting,
        "parameter_at_bound": others,
    }
    return [Doubt(code, {"parameters": names}) for code, names in found.items() if names]
