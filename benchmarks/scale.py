"""How `fit --quick` grows with ten times the sites, years or abundance, on simulated studies with
five hypotheses; and a study of 1,000 sites by 50 years. Run it on an idle machine.

`--parts capped` instead fits the largest studies allowed, with coordinates, in 4 GB of address
space: 10,000 sites quickly, and 5,000 in full with the least effort that runs every stage."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from _measure import cost, likelihood_seconds, measure

import ecodetect

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from reference import simulated

BASE, MOST_GROWTH = {"sites": 35, "years": 33, "size": 500}, 15
HYPOTHESES = simulated.HYPOTHESES | {
    "idle": {"rate": "survival", "form": "logit", "condition": "food"}
}
# Effects that leave each model's population about level, so that years do not change abundance.
WORLDS = {
    "robust": (simulated.robust_frames, simulated.TRUTH),
    "classic": (
        simulated.classic_frames,
        {"hunger": 0.1, "junk": 0.05, "nets": 0.01, "orcas": 0.01},
    ),
}


def write_study(folder, model, hypotheses=HYPOTHESES, effort=("--quick",), **shape):
    make, truth = WORLDS[model]
    truth = {name: truth.get(name, 0.0) for name in hypotheses}
    for name, frame in make(0, truth, **shape).items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    study = {
        "counts": {"file": "counts.csv", "adults": "adults", "young": "young"},
        "conditions": {"file": "conditions.csv"},
        "sites": {"file": "sites.csv"},
        "rates": simulated.RATES,
        "sighting": {"alpha": 6, "beta": 2},
        "truth": truth,
        **{f"hypotheses.{name}": keys for name, keys in hypotheses.items()},
    }
    with (folder / "study.toml").open("w") as file:
        for table, keys in study.items():
            print(
                f"[{table}]",
                *(f"{k} = {json.dumps(v)}" for k, v in keys.items()),
                sep="\n",
                file=file,
            )
    return ["fit", folder / "study.toml", "--model", model, *effort, "--out", folder / "out"]


def tenfold(folder, model):
    met, base = True, None
    for grown in (None, *BASE):
        shape = {name: value * (10 if name == grown else 1) for name, value in BASE.items()}
        arguments = write_study(folder, model, **shape)
        once = likelihood_seconds(ecodetect.load_study(folder / "study.toml"), model)
        found = (*cost(arguments), once)
        base = base or found
        growth = [new / old for new, old in zip(found, base, strict=True)]
        met &= max(growth[:2]) <= MOST_GROWTH
        print(
            f"{model}, {shape}: {found[0]:.1f} s (x{growth[0]:.1f}), {found[1]:.2f} GB "
            f"(x{growth[1]:.1f}); one likelihood {1e3 * once:.1f} ms (x{growth[2]:.1f})",
            flush=True,
        )
    return met


def capped(folder, model, sites, years, jobs):
    least = ("--draws", 40, "--placebos", 19)
    for name, count, effort in (("quick", 2 * sites, ("--quick",)), ("full", sites, least)):
        one = {"nets": HYPOTHESES["nets"]}
        arguments = write_study(folder, model, one, effort, sites=count, years=years)
        seconds, gigabytes = cost([*arguments, "--jobs", jobs, "--restart"], cap=4)
        shape = f"{count:,} sites by {years} years"
        print(f"{model}, {name}, {shape}: {seconds:.0f} s, {gigabytes:.2f} GB", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", default=["tenfold", "large"])
    parser.add_argument("--models", nargs="+", choices=list(WORLDS), default=list(WORLDS))
    parser.add_argument("--sites", type=int, default=5000, help="of the capped full fit")
    parser.add_argument("--years", type=int, default=8, help="of the capped fits")
    parser.add_argument("--jobs", type=int, default=1, help="of the capped fits")
    parser.add_argument("--keep", type=Path, help="a folder for the last study and its report")
    options, met = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for model in options.models:
            if "tenfold" in options.parts:
                met &= tenfold(folder, model)
            if "large" in options.parts:
                arguments = write_study(folder, model, sites=1000, years=50)
                met &= measure(f"{model}, 1,000 sites by 50 years", arguments, 900, 4)
            if "capped" in options.parts:
                capped(folder, model, options.sites, options.years, options.jobs)
    sys.exit(not met)


if __name__ == "__main__":
    main()
