"""Does the interval for the five-year change hold the truth 90 to 98% of the time?

Each case is the true memory of a simulated effect on 14 sites over 18 years. The fit is not told
it. A run that gives no interval counts as a miss.
"""

from functools import partial

import pandas as pd
from _common import arguments, finish, share
from reference.right_answers import described, holds_true_change, is_supported
from reference.worlds import with_memory

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates


def replicate(memory, seed):
    world = with_memory(seed, memory)
    result = ecodetect.fit(world.study(), jobs=1)
    row = result.hypotheses.loc["x"]
    return {
        "covered": bool(holds_true_change(result, world, "x")),
        "found": bool(is_supported(result, "x", +1)),
        "truth": world.true_change(row["from_value"], row["to_value"]),
        "said": described(result),
        **row[["change_percent", "change_lower", "change_upper", "memory"]].astype(float),
    }


def check(memory, replicates):
    work = partial(replicate, float(memory))
    table = pd.DataFrame(run_replicates(work, range(replicates), f"memory {memory}", long=True))
    print(
        f"Memory {memory}: covered {share(table['covered'])} (too low in "
        f"{(table['change_upper'] < table['truth']).sum()}, too high in "
        f"{(table['change_lower'] > table['truth']).sum()}); supported {share(table['found'])}; "
        f"mean change {table['change_percent'].mean():+.1f}% for {table['truth'].mean():+.1f}%; "
        f"median memory {table['memory'].median():.2f}"
    )
    for seed, run in table[~table["covered"]].iterrows():
        print(f"    seed {seed}: truth {run['truth']:+.0f}%; {run['said']}", flush=True)
    return 0.90 <= table["covered"].mean() <= 0.98


def main():
    options = arguments(__doc__, replicates=200, cases=("0", "0.6", "1"))
    with using_cores(options.jobs):
        met = [check(memory, options.replicates) for memory in options.cases]
    finish(all(met))


if __name__ == "__main__":
    main()
