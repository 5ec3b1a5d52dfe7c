"""Is a real effect still found when simulated surveys are made in awkward ways?"""

from functools import partial

import pandas as pd
from _common import arguments, finish, share
from reference import worlds
from reference.right_answers import holds_true_change, is_supported
from reference.surveys import KINDS, awkward_study

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates


def replicate(kind, seed):
    result = ecodetect.fit(awkward_study(kind, seed), jobs=1)
    covered = holds_true_change(result, worlds.with_memory(seed, 1), "x")
    return {"found": is_supported(result, "x", +1), "covered": covered}


def main():
    options, met = arguments(__doc__, replicates=100, cases=KINDS), True
    for kind in options.cases:
        with using_cores(options.jobs):
            runs = run_replicates(
                partial(replicate, kind), range(options.replicates), kind, long=True
            )
        table = pd.DataFrame(runs)
        print(
            f"{kind}: found {share(table['found'])}; covered {share(table['covered'])}", flush=True
        )
        met &= table["found"].mean() >= 0.85
    finish(met)


if __name__ == "__main__":
    main()
