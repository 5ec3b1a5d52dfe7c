"""Do errors that a whole survey shares raise false alarms?

Every simulated count of a year is multiplied by one factor, of standard deviation 0.15 in logs: the
same for both stages, or one for each. Each study is offered six meaningless conditions, one at a
time, in the logit form, so 5% of them are expected to get strong support.
"""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from _common import arguments, finish, share
from reference import simulated

from ecodetect._core.threads import using_cores
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._subjects.fit.joint import estimate_study
from ecodetect._subjects.fit.setup import choose_model, make_problem

SITES, YEARS = 15, 20
CASES = {"none": (0.0, 1), "both-stages": (0.15, 1), "each-stage": (0.15, 2)}
# Range in km and persistence. An index, such as one of climate, is the same at every site.
CONDITIONS = {"brief index": (1e9, 0.0), "lasting index": (1e9, 0.8), "local": (500, 0.5)}


def replicate(case, seed):
    frames = simulated.robust_frames(seed, {}, sites=SITES, years=YEARS)
    generator, counts, (sd, series) = generator_for(seed, "survey"), frames["counts"], CASES[case]
    factors = np.tile(generator.lognormal(0, sd, (YEARS, series)), (SITES, 1))
    counts[["adults", "young"]] = (counts[["adults", "young"]] * factors).round()
    km, strong = frames["sites"]["lon"].to_numpy() * simulated.KM_A_DEGREE, {}
    for rate, kind in product(("fecundity", "survival"), CONDITIONS):
        frames["conditions"]["x"] = simulated.field(generator, km, YEARS, *CONDITIONS[kind]).ravel()
        hypotheses = {"x": {"rate": rate, "form": "logit", "condition": "x"}}
        study = simulated.as_study(frames, {}, hypotheses=hypotheses)
        estimates = estimate_study(study, make_problem(study, choose_model(study, "robust")), seed)
        strong[f"{kind} on {rate}"] = estimates.support(0) == "strong"
    return strong


def main():
    options, met = arguments(__doc__, replicates=200, cases=CASES), True
    for case in options.cases:
        with using_cores(options.jobs):
            seeds = range(options.replicates)
            table = pd.DataFrame(run_replicates(partial(replicate, case), seeds, case, long=True))
        each = ", ".join(f"{name} {share(table[name])}" for name in table)
        print(f"{case}: {table.to_numpy().mean():.1%} overall; {each}", flush=True)
        met &= table.to_numpy().mean() <= 0.06
    finish(met)


if __name__ == "__main__":
    main()
