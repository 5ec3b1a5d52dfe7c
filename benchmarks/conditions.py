"""Time `ecodetect conditions` on 1 million simulated hauls and 100 sites. Target: 30 s and 2 GB.

Each run is the whole command in a fresh process, from the CSV file to the report. Needs Unix.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RECORDS, SITES = 1_000_000, 100
TARGET_SECONDS, TARGET_GB = 30, 2
OPTIONS = (
    "--radius-km 300 --mean prey=pollock+cod --share pollock/pollock+cod --sum cod --count hauls "
    "--per volume --first-month 7 --interpolate"
)


def simulate(folder: Path) -> None:
    """Sites lie along the real Alaskan coast, so that swimming has land to go round."""
    import numpy as np
    import pandas as pd

    from ecodetect._datasets.rookeries import ROOKERIES

    random = np.random.default_rng(1)
    coast = np.array([(rookery.latitude, rookery.longitude) for rookery in ROOKERIES])
    sites = np.resize(coast, (SITES, 2)) + random.normal(0, 0.01, (SITES, 2))
    frame = pd.DataFrame({"site": range(SITES), "lat": sites[:, 0], "lon": sites[:, 1]})
    frame.to_csv(folder / "sites.csv", index=False)
    start = sites[random.integers(SITES, size=RECORDS)] + random.normal(0, (1, 2), (RECORDS, 2))
    end = start + random.normal(0, 0.03, (RECORDS, 2))
    hauls = {
        "date": np.datetime64("1980-01-01") + random.integers(40 * 365, size=RECORDS),
        "vessel": random.integers(50, size=RECORDS),
        "lat": start[:, 0],
        "lon": (start[:, 1] + 180) % 360 - 180,
        "lat_end": end[:, 0],
        "lon_end": (end[:, 1] + 180) % 360 - 180,
        "net_width_m": np.where(
            random.random(RECORDS) < 0.1, np.nan, random.uniform(14, 18, RECORDS)
        ),
        "net_height_m": random.uniform(5, 8, RECORDS),
        "pollock": random.gamma(0.5, 200, RECORDS),
        "cod": random.gamma(0.5, 50, RECORDS),
    }
    pd.DataFrame(hauls).to_csv(folder / "hauls.csv", index=False, float_format="%.4f")


def run(folder: Path, extra: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak GB."""
    words = f"conditions hauls.csv --sites sites.csv --out out {OPTIONS} {extra}".split()
    started = time.perf_counter()
    with (folder / "log").open("w") as log:
        command = [sys.executable, "-m", "ecodetect", *words]
        child = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit((folder / "log").read_text())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak


def main() -> None:
    missed = False
    with tempfile.TemporaryDirectory() as work:
        # A child's peak memory starts from its parent's, so the parent stays small.
        maker = multiprocessing.Process(target=simulate, args=(Path(work),))
        maker.start()
        maker.join()
        print(f"{RECORDS:,} simulated hauls, {SITES} sites, {os.cpu_count()} cores")
        for name, extra in (("great circle", ""), ("swimming", "--swimming")):
            wall, cpu, peak = run(Path(work), extra)
            met = wall <= TARGET_SECONDS and peak <= TARGET_GB
            missed |= not met
            verdict = "met" if met else "MISSED"
            print(f"{name:12}  {wall:5.1f} s wall  {cpu:5.1f} s CPU  {peak:.2f} GB  {verdict}")
    sys.exit(missed)


if __name__ == "__main__":
    main()
