"""Is an effect planted in the real Steller counts found, and does its interval cover it?

Survival is multiplied by exp(-0.25 x) for a simulated x of range 500 km and persistence 0.85, by
scaling each count by the growth that this would have cost since the first year.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from _common import arguments, finish, share
from meaningless_conditions import with_condition

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._subjects.fit.joint import estimate_study
from ecodetect._subjects.fit.setup import choose_model, make_problem

EFFECT = 0.25


def planted(study, index):
    study = with_condition(
        study, generator_for(0, "planted", index), 500, 0.85, "survival", "exponential"
    )
    survival, recruits = (
        study.rates["survival"],
        study.rates["fecundity"] * study.rates["recruitment"],
    )
    kept = (survival * np.exp(-EFFECT * study.conditions["x"]) + recruits) / (survival + recruits)
    kept[:, 0] = 1.0
    left = np.cumprod(kept, axis=1)[..., None]
    return replace(study, adults=np.round(study.adults * left), young=np.round(study.young * left))


def replicate(real, index):
    study = planted(real, index)
    estimates = estimate_study(study, make_problem(study, choose_model(study, "robust")), index)
    interval = estimates.intervals[0]
    return {
        "estimate": estimates.problem.values(estimates.optimum.point)[0],
        "found": estimates.support(0) == "strong",
        "covered": interval.lower.value <= EFFECT <= interval.upper.value,
        "converged": estimates.converged,
    }


def main():
    options = arguments(__doc__, replicates=200, study=True)
    work = partial(replicate, ecodetect.load_study(options.study))
    with using_cores(options.jobs):
        table = pd.DataFrame(run_replicates(work, range(options.replicates), "planted", long=True))
    print(
        f"Found {share(table['found'])}; covered {share(table['covered'])}; mean estimate "
        f"{table['estimate'].mean():.3f}; not converged {(~table['converged']).sum()}"
    )
    finish(table["found"].mean() >= 0.85 and table["covered"].mean() >= 0.88)


if __name__ == "__main__":
    main()
