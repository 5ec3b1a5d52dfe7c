"""A default run of power, forecast and design, with its report. Target: 10 minutes each.

Usage: python benchmarks/planning.py STUDY [COMMAND ...]
Get the study with `ecodetect example steller DIR`.
"""

import os
import subprocess
import sys
import tempfile
import time

TARGET_SECONDS = 600.0


def main(study, *commands):
    slowest = 0.0
    for command in commands or ("power", "forecast", "design"):
        with tempfile.TemporaryDirectory() as out:
            line = [sys.executable, "-m", "ecodetect", command, study, "--out", out]
            began, used = time.perf_counter(), sum(os.times()[2:4])
            subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
            clock, processor = time.perf_counter() - began, sum(os.times()[2:4]) - used
        print(f"{command}: {clock:.0f} s, {processor:.0f} CPU s (target {TARGET_SECONDS:g} s)")
        slowest = max(slowest, clock)
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
