"""The Steller example's three speed targets, which are for two cores.

A million trajectories with likelihoods a second; the 54 fits in 2 minutes; the 54 posteriors in
15 minutes and 2 GB. Both are timed as whole commands, so each includes the nine fits of shared
impacts and the report, and the second includes the first. Memory is read on Linux only.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from ecodetect._datasets.steller.regions import regional_study
from ecodetect._metapop.fitting import Case


def trajectories_a_second(sources):
    """On one core, for the scenario and region with most to compute."""
    study = regional_study(sources)
    likelihood = Case(study.scenarios[2], study.regions.index("Central Gulf")).likelihood(study)
    unit = np.random.default_rng(0).random((likelihood.dimensions, 4096))
    likelihood.evaluate(unit)
    began = time.process_time()
    for _ in range(500):
        likelihood.evaluate(unit)
    return 500 * 4096 / (time.process_time() - began)


def family(pid):
    """Resident bytes and processor seconds of a process and each of its descendants."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return {}
    found = {pid: (int(fields[21]) * 4096, (int(fields[11]) + int(fields[12])) / 100)}
    for child in " ".join(lists).split():
        found |= family(child)
    return found


def run(arguments, out):
    command = [sys.executable, "-m", "ecodetect", "metapop", "--example=steller", "--jobs=2"]
    began, peak, used = time.perf_counter(), 0, {}
    process = subprocess.Popen([*command, *arguments, "--out", out], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        now = family(process.pid)
        peak = max(peak, sum(memory for memory, _ in now.values()))
        used |= {pid: seconds for pid, (_, seconds) in now.items()}
        time.sleep(0.25)
    if process.returncode:
        sys.exit(process.returncode)
    return time.perf_counter() - began, sum(used.values()), peak / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", type=Path, help="NOAA's files, if already downloaded")
    parser.add_argument("--parts", nargs="*", default=["fits", "posteriors"])
    parser.add_argument("--out", help="keep the last report here")
    options = parser.parse_args()
    rate = trajectories_a_second(options.sources)
    print(f"{rate / 1e6:.2f} million trajectories a second on one core (target 1 on two)")
    met = rate >= 1e6
    for part, flags, target in (("fits", ["--quick"], 120), ("posteriors", [], 900)):
        if part not in options.parts:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            out = options.out or scratch
            sources = [f"--sources={options.sources}"] if options.sources else []
            clock, processor, memory = run([*flags, *sources], out)
            table = pd.read_csv(Path(out, "scenarios.csv"))
        print(f"{part}: {clock:.0f} s (target {target}), {processor:.0f} CPU s, {memory:.2f} GB")
        met &= clock <= target and memory <= 2
        if not flags:
            print(f"{table['converged'].sum()} of {len(table)} posteriors converged")
            met &= table["converged"].all()
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
