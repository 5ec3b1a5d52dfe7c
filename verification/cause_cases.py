"""Does a fit say the right thing about each kind of simulated cause?

It must be right on the stored input, where there is one, and in 17 of 20 fresh simulations. Cases
ending in -logit give the hypothesis a rate and form; the others leave it open.
"""

from functools import partial

from _common import arguments, finish
from reference.right_answers import CASES, described

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates


def fault(name, seed):
    """What the fit said if it was wrong, and otherwise None."""
    case = CASES[name]
    world = case.world(seed)
    try:
        result = ecodetect.fit(world.study(**case.keys), jobs=1)
    except ecodetect.InputError as error:
        return f"refused: {error}"
    return None if case.judge(result, world) else described(result)


def check(name, replicates):
    seeds = [None] * CASES[name].is_stored + list(range(replicates))
    outcomes = run_replicates(partial(fault, name), seeds, name, long=True)
    faults = {seed: said for seed, said in zip(seeds, outcomes, strict=True) if said is not None}
    right = sum(seed not in faults for seed in range(replicates))
    met = None not in faults and 20 * right >= 17 * replicates
    line = f"{name}: right in {right} of {replicates}"
    if None in seeds:
        line += f"; {'wrong' if None in faults else 'right'} on the stored input"
    print(line if met else f"{line}  MISSED", flush=True)
    for seed, said in faults.items():
        print(f"    {'stored' if seed is None else f'seed {seed}'}: {said}", flush=True)
    return met


def main():
    options = arguments(__doc__, replicates=20, cases=CASES)
    with using_cores(options.jobs):
        met = [check(name, options.replicates) for name in options.cases]
    finish(all(met))


if __name__ == "__main__":
    main()
