"""The whole power study, and the mixed model's speed against R's.

    python benchmarks/fishery.py [study | r] [--jobs N] [--out DIR]

Targets, with kernels cached: the default run in 2 minutes on 2 cores and 1 GB, and fits 100 times
as fast as nlme's and glmmPQL's. The default run also simulates the no-effect scenario and fits
the robust model, so it does more than the paper's 4,000 simulations and 48,000 fits.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from ecodetect._fishery.mixed import Layout, fit_mixed
from ecodetect._fishery.regressions import regressions
from ecodetect._fishery.settings import Settings
from ecodetect._fishery.simulation import EFFS, replicate

TARGET_SECONDS, TARGET_MB, TARGET_RATIO = 120, 1000, 100
R_SCRIPT = Path(__file__).parents[1] / "verification" / "fishery_nlme.R"
REPEATS = 20


def resident_mb(process):
    """Of a process and all that it started. Pages that they share are counted in each."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
    rows = [tuple(map(int, line.split())) for line in listing.splitlines()]
    family = {process}
    while newer := {pid for pid, parent, _ in rows if parent in family} - family:
        family |= newer
    return sum(size for pid, _, size in rows if pid in family) / 1024


def study(jobs, out):
    command = [sys.executable, "-m", "ecodetect", "fishery-power", f"--jobs={jobs}"]
    subprocess.run([*command, "--replicates=1"], check=True, capture_output=True)  # Compiles.
    began, used, peak = time.perf_counter(), sum(os.times()[2:4]), 0.0
    with subprocess.Popen([*command, "--out", out], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, resident_mb(process.pid))
            time.sleep(0.5)
    seconds, processor = time.perf_counter() - began, sum(os.times()[2:4]) - used
    print(f"Default run, {jobs} jobs: {seconds:.0f} s (target {TARGET_SECONDS} s on 2 cores)")
    print(f"  {processor:.0f} CPU s; {peak:.0f} MB in all processes (target {TARGET_MB} MB)")
    return process.returncode == 0 and seconds <= TARGET_SECONDS and peak <= TARGET_MB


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


def against_r(folder):
    if not shutil.which("Rscript"):
        print("R is not installed, so the fits were not timed against it.")
        return True
    rows, fits = own_fits()
    rows.to_csv(folder / "rows.csv", index=False)
    files = [folder / "rows.csv", folder / "answers.csv"]
    subprocess.run(["Rscript", R_SCRIPT, *files, "plain"], check=True)
    both = pd.read_csv(files[1]).query("term == 'x1'").merge(fits)
    print(f"R fitted {len(both)} of {len(fits)} tables; only those are timed.")
    ratios = []
    for family, group in both.groupby("family"):
        ratios.append(group["seconds"].sum() / group["own"].sum())
        gap = (group["estimate"] / group["se"] - group["t"]).abs()
        print(
            f"  {family}: R {1e3 * group['seconds'].mean():.0f} ms, ours "
            f"{1e3 * group['own'].mean():.2f} ms a fit: {ratios[-1]:.0f} times as fast (target "
            f"{TARGET_RATIO}); t values differ by {gap.median():.1g} (median), {gap.max():.1g} "
            "(most)"
        )
    return min(ratios) >= TARGET_RATIO


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["study", "r"])
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", help="Keep the study's results here.")
    options, met = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as folder:
        if options.part != "r":
            met &= study(options.jobs, options.out or Path(folder, "study"))
        if options.part != "study":
            met &= against_r(Path(folder))
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
