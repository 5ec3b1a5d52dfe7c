"""`trend` after its imports, on the greenfinch counts and on 10,000 simulated sites by 50 years."""

import argparse
import resource
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from reference import trends
from reference.trim import real_study

import ecodetect


def measure(name, study, seconds, gigabytes=np.inf, runs=1):
    """It uses one core, so on an idle machine the processor's time is the time taken."""
    taken = []
    for _ in range(runs):
        began = time.process_time()
        result = ecodetect.trend(study)
        taken.append(time.process_time() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    met = np.median(taken) <= seconds and peak <= gigabytes
    verdict = "met" if met else "MISSED"
    print(f"{name}: {np.median(taken):.2f} s, {peak:.2f} GB (target {seconds} s: {verdict})")
    return met, result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=Path, help="a folder with swedish_greenfinch, to time that")
    parser.add_argument("--sites", type=int, default=10_000, help="0 leaves the large case out")
    options, generator, met = parser.parse_args(), np.random.default_rng(0), []
    small = trends.study_of(trends.counted(generator, trends.populations(generator, 250), 0.3))
    ecodetect.trend(small)  # Imports, and loads the kernels.
    if options.other:
        met.append(measure("greenfinch", real_study(options.other, "greenfinch"), 1, runs=5)[0])
    if options.sites:
        true = trends.populations(generator, options.sites, 50, -0.01, 20.0)
        study = trends.study_of(trends.counted(generator, true, 0.2))
        in_time, result = measure(f"{options.sites:,} sites by 50 years", study, 120, 2.0)
        totals, truth = result.totals, true.sum(axis=0)
        held = ((totals["lower"] <= truth) & (truth <= totals["upper"])).mean()
        off = totals["total"] / truth - 1
        print(f"Its totals are out by {off.min():+.2%} to {off.max():+.2%}; {held:.0%} hold.")
        met.append(in_time)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
