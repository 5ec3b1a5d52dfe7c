"""The mixed pseudo-model against R's nlme and MASS::glmmPQL, in processor time on one core."""

import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from _race import ONE_CORE, verdict

from ecodetect._subjects.fishery.mixed import Layout, fit_mixed
from ecodetect._subjects.fishery.regressions import regressions
from ecodetect._subjects.fishery.settings import Settings
from ecodetect._subjects.fishery.simulation import EFFS, replicate

R_SCRIPT = Path(__file__).parents[2] / "verification" / "fishery_nlme.R"
PEERS = {"gaussian": "nlme::lme", "poisson": "MASS::glmmPQL"}
REPEATS = 20


def own_fits():
    """The twelve fits to the first replicate of each of the paper's scenarios."""
    tables, fits = [], []
    for dem, eff in product(("surv", "fec"), EFFS):
        for poisson, site, year, y, predictors in regressions(
            replicate(Settings(), dem, eff, 0, 0)[1]
        ):
            for x in (values / values.mean() for values in predictors):
                for repeat in range(REPEATS + 1):
                    if repeat == 1:  # The first may have to load the kernel.
                        began = time.process_time()
                    fit = fit_mixed(Layout.of(site, year), y, x[:, None], poisson=poisson)
                seconds = (time.process_time() - began) / REPEATS
                case = {"case": len(fits), "family": "poisson" if poisson else "gaussian"}
                fits.append(case | {"own": seconds, "t": fit.estimates[1] / fit.errors[1]})
                rows = {"site": site, "year": year, "y": y, "x1": x, "x2": np.nan}
                tables.append(pd.DataFrame(case | rows))
    return pd.concat(tables), pd.DataFrame(fits)


def compare(folder):
    rows, fits = own_fits()
    rows.to_csv(folder / "rows.csv", index=False)
    files = [folder / "rows.csv", folder / "answers.csv"]
    subprocess.run(["Rscript", R_SCRIPT, *files, "plain"], check=True, env=ONE_CORE)
    both = pd.read_csv(files[1]).query("term == 'x1'").merge(fits)
    print(f"R fitted {len(both)} of {len(fits)} tables; only those are timed.")
    met = True
    for family, group in both.groupby("family"):
        gap = (group["estimate"] / group["se"] - group["t"]).abs()
        print(f"{family}: t values differ by {gap.median():.1g} (median), {gap.max():.1g} (most)")
        met &= verdict(PEERS[family], group["seconds"].mean(), group["own"].mean(), 100)
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not compare(Path(scratch)))
