"""What the statistical checks of the population models share."""

import argparse
import sys
from pathlib import Path

import numpy as np

# The slow references and independent simulators live with the tests.
TESTS = str(Path(__file__).resolve().parents[1] / "tests")
sys.path.insert(0, TESTS)


def arguments(
    description, replicates=None, study=False, cases=(), rates=(), folder=None, refits=None
):
    parser = argparse.ArgumentParser(description=description)
    if study:
        parser.add_argument("study", help="the Steller study, from `ecodetect example steller`")
    if folder:
        parser.add_argument("folder", help=folder)
    if replicates:
        parser.add_argument("--replicates", type=int, default=replicates)
    if cases:
        parser.add_argument("--cases", nargs="+", choices=list(cases), default=list(cases))
    if rates:
        parser.add_argument("--rate", choices=rates)
    if refits:
        parser.add_argument("--refits", type=int, default=refits)
    parser.add_argument("--jobs", type=int)
    return parser.parse_args()


def share(outcomes):
    """A percentage with its Monte Carlo standard error."""
    p = np.mean(outcomes)
    return f"{100 * p:.1f}% ± {100 * np.sqrt(p * (1 - p) / len(outcomes)):.1f}"


def finish(met):
    print("Target met." if met else "TARGET MISSED.")
    sys.exit(0 if met else 1)
