"""The Outer Island analysis, from start-up to finished report. Target: 5 s, kernels cached."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

TARGET_SECONDS = 5.0
RUNS = 3
# Outer (Pye) Island, June 1992, and June 1994 (Wolf's thesis, paper 3).
COUNTS = [369, 391, 371, 370, 477, 242, 481, 319]
NEW_COUNT = 406


def run(method):
    """Seconds on the clock, and of processor time (which Windows does not report)."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ecodetect", "sighting", "--method", method, "--out", out]
        command += [f"--new-count={NEW_COUNT}", *(f"--count={count}" for count in COUNTS)]
        began, used = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - began, sum(os.times()[2:4]) - used


def main():
    run("marginal")  # Compiles the kernels, if need be.
    slowest = 0.0
    for method in ("marginal", "thesis"):
        runs = [run(method) for _ in range(RUNS)]
        clock, processor = map(statistics.median, zip(*runs, strict=True))
        print(f"{method}: {clock:.1f} s, {processor:.1f} CPU s (target {TARGET_SECONDS:g} s)")
        slowest = max(slowest, clock)
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
