"""How often does the check for odd counts object to sound simulated counts, and find a slip?

A slip is one count of adults, chosen at random, divided by ten. At most 5% of sound studies should
get a caution.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from _common import arguments, finish, share
from reference import simulated

from ecodetect._core.threads import using_cores
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._subjects.fit.joint import estimate_study
from ecodetect._subjects.fit.outliers import find_outliers, outlier_table
from ecodetect._subjects.fit.setup import choose_model, make_problem

CASES = {"plain": {}, "small-sites": {"size": 5}, "tiny": {"sites": 5, "years": 8}}


def named(study):
    estimates = estimate_study(study, make_problem(study, choose_model(study, "robust")), 0)
    table = outlier_table(study, find_outliers(estimates.problem, estimates.optimum))
    return set(zip(table["site"], table["year"], table["stage"], strict=True))


def replicate(case, seed):
    study = simulated.as_study(simulated.robust_frames(seed, {}, **CASES[case]), {})
    site, year, _ = generator_for(seed, "slip").choice(np.argwhere(np.isfinite(study.adults)))
    adults, slip = study.adults.copy(), (study.sites[site], study.years[year], "adults")
    adults[site, year] = np.round(adults[site, year] / 10)
    found = named(replace(study, adults=adults))
    return {"false": bool(named(study)), "found": slip in found, "others": bool(found - {slip})}


def main():
    options, met = arguments(__doc__, replicates=200, cases=CASES), True
    for case in options.cases:
        with using_cores(options.jobs):
            seeds = range(options.replicates)
            table = pd.DataFrame(run_replicates(partial(replicate, case), seeds, case, long=True))
        print(
            f"{case}: sound studies cautioned {share(table['false'])}; slip found "
            f"{share(table['found'])}; another count blamed {share(table['others'])}",
            flush=True,
        )
        met &= table["false"].mean() <= 0.05
    finish(met)


if __name__ == "__main__":
    main()
