"""Do forecast intervals hold the truth? Simulated studies, from a simulator that shares no code
with the model, are forecast five years ahead with the conditions that then come.

Usage: python verification/planning_forecast.py [STUDIES]
It fails if so few 95% intervals hold the true total that chance would explain it under 1% of
the time.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.stats import binom

import ecodetect

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from reference.small_studies import small_frames, small_study

YEARS = 5
PLAN = {"forecast": {"years": YEARS, "fractions": [0.85], "scenarios": [{"name": "as it came"}]}}


def trial(seed):
    frames = small_frames(seed=seed, later_years=YEARS)
    row = ecodetect.forecast(small_study(frames=frames), plan=PLAN, draws=40, jobs=1).summary.iloc[
        0
    ]
    totals = frames[2].sum(axis=0)
    fell = totals[-YEARS:].min() < 0.85 * totals[-YEARS - 1]
    return row["abundance_lower"] <= totals[-1] <= row["abundance_upper"], row["risk"], fell


def main(studies="100"):
    held, risk, fell = np.transpose([trial(seed) for seed in range(int(studies))])
    print(f"{held.sum():.0f} of {len(held)} intervals hold the true total (simulated data)")
    print(f"Mean risk of a 15% fall: {risk.mean():.2f}. It happened in {fell.sum():.0f} studies.")
    return int(binom.cdf(held.sum(), len(held), 0.95) < 0.01)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
