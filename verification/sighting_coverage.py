"""The coverage test of paper 3 of Wolf's thesis, on simulated counts.

Each data set is 20 counts, with alpha and beta uniform on [1, 20] and abundance on [1, 200].
Exits with status 1 if any 95% region or interval covers too seldom (binomial test, 1% level).
The intervals for the mean and CV of sighting from the thesis's method are known to, so a run
that includes that method fails. `--methods marginal` checks the default method alone.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import pandas as pd
from scipy import stats

from ecodetect._core.threads import using_cores
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._report.document import Document, Plot, Section, Table
from ecodetect._report.publish import publish
from ecodetect._subjects.sighting import thesis
from ecodetect._subjects.sighting.abundance import with_sighting_integrated
from ecodetect._subjects.sighting.analysis import marginal_model
from ecodetect._subjects.sighting.counts import Population
from ecodetect._subjects.sighting.likelihood import NO_CAP, cv_of, mean_of
from ecodetect._subjects.sighting.model import flat_abundance
from ecodetect._subjects.sighting.settings import METHODS, Settings
from ecodetect._subjects.sighting.surface import survey

CHECKS = ["region", "mean_sighting", "cv_of_sighting", "abundance"]


def trial(seed, methods, replicate):
    random = generator_for(seed, "sighting coverage", replicate)
    alpha, beta = random.uniform(1, 20, (2, 1))
    size = random.integers(1, 201)
    counts = random.binomial(size, random.beta(alpha, beta, 20)).astype(float)
    if not counts.any():  # The command refuses these. They count as misses.
        missed = {"level": 1.0, "refused": True, **dict.fromkeys(CHECKS, False)}
        return [{"method": method, **missed} for method in methods]
    rows = []
    for method in methods:
        if method == "thesis":
            model = thesis.equation_17(thesis.planes_to(counts, thesis.automatic_cap(counts)))
        else:
            model = marginal_model([Population(counts)], Settings())
        prior = flat_abundance if method == "thesis" else model.abundance_prior
        surface = survey(model)
        level = float(surface.levels(model.log_height(alpha, beta))[0])
        row = {"method": method, "level": level, "refused": False, "region": level <= 0.95}
        for name, of in (("mean_sighting", mean_of), ("cv_of_sighting", cv_of)):
            lower, _, upper = surface.quantiles(of)
            row[name] = bool(lower <= of(alpha, beta)[0] <= upper)
        found = with_sighting_integrated(counts, surface, prior, NO_CAP)
        rows.append({**row, "abundance": bool(found.lower <= size <= found.upper)})
    return rows


def misses(covered, replicates):
    fewest = int(stats.binom.ppf(0.01, replicates, 0.95))
    return [
        f"MISSED: {method}, {check.replace('_', ' ')}: the 95% limits held the truth {held} times "
        f"in {replicates}; a pass needs {fewest}."
        for (method, check), held in covered[CHECKS].stack().items()
        if held < fewest
    ]


def draw(trials, figure):
    axes = figure.add_subplot()
    axes.plot([0, 1], [0, 1], ":", color="grey", label="Exact coverage")
    for method, rows in trials.groupby("method"):
        axes.ecdf(rows["level"], label=method)
    axes.set(xlabel="Credible level of the region", ylabel="Share of regions that hold the truth")
    axes.legend()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, help="folder for a report with the coverage figure")
    args = parser.parse_args()

    with using_cores(args.jobs):
        one = partial(trial, args.seed, sorted(set(args.methods)))
        results = run_replicates(one, range(args.replicates), None)
    trials = pd.DataFrame([row for rows in results for row in rows])
    covered = trials.groupby("method")[[*CHECKS, "refused"]].sum()
    heading = f"Simulated data sets, of {args.replicates}, with the truth inside the 95% limits"
    missed = misses(covered, args.replicates)
    verdict = missed or [f"No miss was detected in {args.replicates} data sets."]
    print(heading, covered, *verdict, sep="\n")
    if args.out:
        caption = "A curve below the diagonal means regions that are too small."
        blocks = [
            Table(name="coverage", frame=covered, caption=heading),
            Plot(name="coverage", draw=partial(draw, trials), caption=caption),
        ]
        document = Document(
            title="Coverage of the sighting estimates",
            command="verification/sighting_coverage.py",
            label="Simulated data",
            answer=verdict,
            sections=[Section("Coverage", blocks)],
            seed=args.seed,
        )
        publish(document, args.out)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
