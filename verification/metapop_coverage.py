"""Do 95% intervals hold simulated impacts, and are the verdicts on the rates right?

The counts come from the slow reference model: 13 surveys of young and adults with 10% errors.
"coverage" takes scenarios 1, 4, 5 and 9 in turn, with impacts drawn from the middle of the priors.
"verdicts" gives a smooth or a knife-edge impact to one rate, and fits all nine scenarios.
"""

from functools import partial

import numpy as np
from _common import arguments, finish, share
from reference import metapop as slow

import ecodetect
from ecodetect._metapop.scenarios import RATES, STANDARD
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._threads import using_cores

RANGES = {
    "smooth": {"peak": (1983, 1995), "before": (0.3, 0.95), "after": (0.3, 0.95)},
    "knife": {"start": (1978, 1990), "duration": (3, 10)},
    "survival": {"size": (0.15, 0.5), "young": (0, 1), "adult": (0, 1)},
    "pregnancy": {"size": (0.2, 0.8)},
}


def analysed(scenarios, every, replicate):
    generator, scenario = generator_for(0, "metapop", replicate), scenarios[replicate % 4]
    impacts = [
        {"rate": rate}
        | {k: generator.uniform(*r) for k, r in (RANGES[shape] | RANGES[rate]).items()}
        for rate, shape in STANDARD[scenario].items()
    ]
    seen = generator.uniform(0, 6), generator.uniform(0.1, 3)
    fitted = list(STANDARD) if every else [scenario]
    given = slow.study({"a": impacts}, generator, cv=0.1, seen=seen, standard_scenarios=fitted)
    result = ecodetect.metapop(given, quick=every, seed=replicate, jobs=1)
    return (
        impacts,
        result.parameters.set_index("parameter"),
        result.verdicts.iloc[0],
        result.scenarios,
    )


def coverage(replicates):
    runs = run_replicates(partial(analysed, (1, 4, 5, 9), False), range(replicates), None)
    inside = {}
    for impacts, table, _, _ in runs:
        for impact in impacts:
            for key in impact.keys() - {"rate"}:
                row = table.loc[f"{impact['rate']}.{key}"]
                inside.setdefault(key, []).append(row["lower"] <= impact[key] <= row["upper"])
    for key, outcomes in sorted(inside.items()):
        print(f"{key}: {share(outcomes)} of {len(outcomes)}")
    print(f"All: {np.mean(np.concatenate(list(inside.values()))):.1%}")
    print(f"Converged: {sum(run[3]['converged'].all() for run in runs)} of {replicates}")
    return all(np.mean(x) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(x)) for x in inside.values())


def verdicts(replicates):
    runs = run_replicates(partial(analysed, (1, 2, 4, 5), True), range(replicates), None)
    found, wrong = [], []
    for (impact,), _, verdict, _ in runs:
        others = [verdict[rate] for rate in RATES if rate != impact["rate"]]
        found.append(verdict[impact["rate"]] == "needed")
        wrong.append("needed" in others or verdict[impact["rate"]] == "not supported")
    print(f"The true rate was needed in {sum(found)} of {replicates}; wrong verdicts: {sum(wrong)}")
    return np.mean(wrong) <= 0.05


if __name__ == "__main__":
    options = arguments(__doc__, replicates=100, cases=("coverage", "verdicts"))
    checks = {"coverage": coverage, "verdicts": verdicts}
    with using_cores(options.jobs):
        finish(all([checks[case](options.replicates) for case in options.cases]))  # noqa: C419
