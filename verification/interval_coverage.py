"""Do 95% intervals cover the truth 90-98% of the time, on simulated studies?"""

from dataclasses import replace
from functools import partial

import pandas as pd
from _common import arguments, finish, share
from reference import simulated

from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates
from ecodetect._subjects.fit.joint import estimate_study
from ecodetect._subjects.fit.setup import choose_model, make_problem

ALL, TWO = simulated.TRUTH, {"hunger": 0.5, "nets": 0.12}
CASES = {
    "classic": ("classic", ALL, {}),
    "classic-small": ("classic", ALL, {"size": 15, "sites": 15}),
    "robust": ("robust", ALL, {}),
    "robust-small": ("robust", TWO, {"size": 5}),
    "robust-tiny": ("robust", {"nets": 0.3}, {"sites": 5, "years": 8}),
    "robust-adults": ("robust", {"nets": 0.12, "orcas": 0.06}, {"stages": ("adults",)}),
    "robust-knots": ("robust", TWO, {"sites": 200, "years": 10}),
}


def replicate(case, seed):
    model, truth, options = CASES[case]
    make = simulated.classic_frames if model == "classic" else simulated.robust_frames
    study = simulated.as_study(make(seed, truth, **options), truth)
    problem = make_problem(study, choose_model(study, model))
    if case == "robust-knots":  # Forty sites to a knot, as in a study of a thousand.
        problem = replace(problem, model=simulated.with_knots(study, problem.model, 5))
    estimates = estimate_study(study, problem, 0)
    covered = {
        name: not (true < interval.lower.value or true > interval.upper.value)
        for (name, true), interval in zip(truth.items(), estimates.intervals, strict=True)
    }
    return covered | {"converged": estimates.converged}


def main():
    options, met = arguments(__doc__, replicates=200, cases=CASES), True
    for case in options.cases:
        with using_cores(options.jobs):
            seeds = range(options.replicates)
            table = pd.DataFrame(run_replicates(partial(replicate, case), seeds, case, long=True))
        names = list(CASES[case][1])
        print(
            f"{case}: " + ", ".join(f"{name} {share(table[name])}" for name in names),
            f"| not converged {(~table['converged']).sum()} (kept)",
            flush=True,
        )
        met &= table[names].mean().between(0.90, 0.98).all()
    finish(met)


if __name__ == "__main__":
    main()
