"""Is the classic log-likelihood within 0.05 + 0.0001 x |value| of a brute-force sum, by site?

The sites are simulated to be awkward: gaps, zeros, crashes, jumps, repeats and extreme rates.
"""

import numpy as np
from _common import arguments, finish
from reference.awkward_sites import awkward_site, error_and_allowance

from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates

# Abundance, number of sites, and their most years: the brute force costs abundance squared.
SIZES = {
    "3": (300, 12),
    "10": (300, 12),
    "40": (300, 12),
    "150": (200, 12),
    "600": (40, 8),
    "3000": (8, 3),
    "20000": (8, 2),
}


def replicate(task):
    size, years, seed = task
    try:
        return error_and_allowance(*awkward_site(np.random.default_rng([size, seed]), size, years))
    except (FloatingPointError, OverflowError):
        return None


def main():
    options, met = arguments(__doc__, cases=SIZES), True
    for size in options.cases:
        sites, years = SIZES[size]
        with using_cores(options.jobs):
            found = run_replicates(replicate, [(int(size), years, i) for i in range(sites)], None)
        error, allowance = np.abs([pair for pair in found if pair]).T
        print(
            f"About {size} animals, {len(error)} sites ({sites - len(error)} more beyond the "
            f"reference's range): largest error {error.max():.4f}, "
            f"{np.max(error / allowance):.1%} of the allowance",
            flush=True,
        )
        met &= (error < allowance).all()
    finish(met)


if __name__ == "__main__":
    main()
