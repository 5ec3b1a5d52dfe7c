"""Hide 40% of the counts in complete blocks of real panels: how good are the filled totals?

FOLDER holds NAME.csv (site, year, adults) for each panel. The rival is TRIM's model.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import arguments, finish
from reference.trim import trim_totals
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import generator_for, run_replicates

HIDDEN, FEWEST_SITES, FEWEST_YEARS = 0.4, 5, 6
ERROR_RATIO, COVERAGE = 0.9, (0.90, 0.98)


def complete_block(path):
    """The most counts that any sites have in every one of a run of surveyed years."""
    wide = pd.read_csv(path).pivot(index="site", columns="year", values="adults")
    wide = wide.loc[:, wide.count() >= FEWEST_SITES]
    runs = [
        (a, b) for a in range(wide.shape[1]) for b in range(a + FEWEST_YEARS, wide.shape[1] + 1)
    ]
    blocks = [wide.iloc[:, a:b].dropna() for a, b in runs]
    return max((b for b in blocks if len(b) >= FEWEST_SITES), key=np.size, default=None)


def parts(counts):
    links = csr_array(counts.to_numpy() > 0)
    return connected_components(block_array([[None, links], [links.T, None]]))[0]


def thinned(block, generator):
    """As TRIM's model needs, counts above zero still link all the sites and years that had any."""
    while True:
        left = block.mask(generator.random(block.shape) < HIDDEN)
        seen = left.count(axis=1).all() and left.count().all()
        if seen and parts(left) == parts(block):
            return left


def replicate(name, block, index):
    left, truth = thinned(block, generator_for(0, name, index)), block.sum()
    counts = left.stack().dropna().rename("adults").reset_index()
    totals = ecodetect.trend(ecodetect.study_from_frames(counts)).totals.set_index("year")
    totals, rival = totals.loc[block.columns], trim_totals(left.to_numpy())
    return pd.DataFrame(
        {
            "panel": name,
            "ours": (np.log1p(totals["filled_total"]) - np.log1p(truth)) ** 2,
            "trim": (np.log1p(rival) - np.log1p(truth)) ** 2,
            "filled_holds": truth.between(totals["filled_lower"], totals["filled_upper"]),
            "total_holds": truth.between(totals["lower"], totals["upper"]),
            "bias": np.log1p(totals["filled_total"]) - np.log1p(truth),
        }
    )


def main():
    options, rows = arguments(__doc__, replicates=10, folder="the panels"), []
    paths = sorted(p for p in Path(options.folder).glob("*.csv") if "_sites" not in p.name)
    with using_cores(options.jobs):
        for path in paths:
            if (block := complete_block(path)) is None:
                print(f"{path.stem}: no complete block")
                continue
            print(f"{path.stem}: {len(block)} sites by {block.shape[1]} years", flush=True)
            work = partial(replicate, path.stem, block)
            rows += run_replicates(work, range(options.replicates), path.stem, long=True)
    table = pd.concat(rows).groupby("panel").mean()
    table[["ours", "trim"]] **= 0.5
    table["ratio"] = table["ours"] / table["trim"]
    ratio, held = np.exp(np.log(table["ratio"]).mean()), table["filled_holds"].mean()
    print(table.round(3).to_string())
    print(f"Error: {ratio:.3f} of TRIM's model's. Intervals of filled_total hold {held:.1%}.")
    print(
        f"Those of total, which leave out counting error, hold {table['total_holds'].mean():.1%}."
    )
    finish(ratio <= ERROR_RATIO and COVERAGE[0] <= held <= COVERAGE[1])


if __name__ == "__main__":
    main()
