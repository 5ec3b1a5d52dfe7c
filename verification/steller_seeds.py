"""Do four seeds give the same fit of the Steller study, with its odd counts left in?"""

from functools import partial

import numpy as np
import pandas as pd
from _common import arguments, finish

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates

LIMITS = ["lower", "upper", "largest_growth_points", "change_lower", "change_upper"]


def fitted(path, seed):
    result = ecodetect.fit(path, seed=seed)
    return result.loglik, result.hypotheses


def main():
    options = arguments(__doc__, study=True)
    with using_cores(options.jobs):
        fits = run_replicates(partial(fitted, options.study), range(4), "seeds", long=True)
    logliks, limits = [fit[0] for fit in fits], np.array([fit[1][LIMITS] for fit in fits], float)
    same_bounded = (np.isnan(limits) == np.isnan(limits[0])).all()
    gaps = np.nan_to_num(np.ptp(limits, axis=0) / np.maximum(np.abs(limits).max(axis=0), 1e-9))
    print(fits[0][1][["estimate", "support", "verdict", *LIMITS]].to_string())
    print(pd.DataFrame(100 * gaps, fits[0][1].index, LIMITS).round(1).to_string())
    print(f"Log-likelihoods differ by {np.ptp(logliks):.4f}, and limits by {gaps.max():.1%}.")
    finish(same_bounded and np.ptp(logliks) <= 0.05 and gaps.max() <= 0.05)


if __name__ == "__main__":
    main()
