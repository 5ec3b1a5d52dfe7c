"""The Steller example's three speed targets, which are for two cores.

A million trajectories with likelihoods a second; the 54 fits in 2 minutes; the 54 posteriors in
15 minutes and 2 GB. Both are timed as whole commands, so each includes the nine fits of shared
impacts and the report, and the second includes the first.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import measure

from ecodetect._subjects.metapop.example import regional_study
from ecodetect._subjects.metapop.fitting import Case

PARTS = {"fits": (["--quick"], 120), "posteriors": ([], 900)}


def trajectories_a_second(sources):
    """On one core, for the scenario and region with most to compute."""
    study = regional_study(sources)
    likelihood = Case(study.scenarios[2], study.regions.index("Central Gulf")).likelihood(study)
    unit = np.random.default_rng(0).random((likelihood.dimensions, 4096))
    likelihood.evaluate(unit)
    began = time.perf_counter()
    for _ in range(500):
        likelihood.evaluate(unit)
    return 500 * 4096 / (time.perf_counter() - began)


def run(part, sources, out):
    flags, seconds = PARTS[part]
    arguments = ["metapop", "--example=steller", "--jobs=2", "--restart", "--out", out, *flags]
    arguments += [f"--sources={sources}"] if sources else []
    if not measure(part, arguments, seconds, gigabytes=2):
        return False
    if flags:
        return True
    converged = pd.read_csv(out / "scenarios.csv")["converged"]
    print(f"{converged.sum()} of {len(converged)} posteriors converged")
    return converged.all()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", type=Path, help="NOAA's files, if already downloaded")
    parser.add_argument("--parts", nargs="*", choices=list(PARTS), default=list(PARTS))
    parser.add_argument("--out", type=Path, help="keep each part's report under this folder")
    options = parser.parse_args()
    rate = trajectories_a_second(options.sources)
    print(f"{rate / 1e6:.2f} million trajectories a second on one core (target 1 on two)")
    with tempfile.TemporaryDirectory() as scratch:
        out = options.out or Path(scratch)
        met = [run(part, options.sources, out / part) for part in options.parts]
    return int(rate < 1e6 or not all(met))


if __name__ == "__main__":
    sys.exit(main())
