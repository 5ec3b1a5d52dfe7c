"""How often does `fit` say "supported" of a meaningless open hypothesis, on real counts?

FOLDER holds NAME.csv (site, year, adults) for each panel, and NAME_sites.csv where known. The
verdict on a study's only hypothesis rests on the fit without it, which all conditions of a panel
share. So that fit is made once, and a sample of the verdicts is checked against `fit` itself.
"""

from functools import partial
from pathlib import Path

import pandas as pd
from _common import arguments, finish
from reference.worlds import MEANINGLESS_KINDS, meaningless

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates
from ecodetect._subjects.fit.causes.suspects import open_suspect
from ecodetect._subjects.fit.causes.testing import score_test
from ecodetect._subjects.fit.causes.verdicts import concerns_of
from ecodetect._subjects.fit.joint import open_effects, without_open_causes
from ecodetect._subjects.fit.setup import choose_model, make_problem

OVER_ALL, ANY_KIND, ANY_PANEL = 0.05, 0.08, 0.10


def verdict(background, study):
    [effect] = open_effects(study)
    if not (test := score_test(background, effect)).strong:
        return "unsupported", ""
    suspect = open_suspect(effect, test)
    objections = [concern.code for concern in concerns_of(suspect, [suspect]) if concern.objects]
    return "doubtful" if objections else "supported", " ".join(objections)


def panel(replicates, refits, path):
    counts, places = pd.read_csv(path), path.with_name(f"{path.stem}_sites.csv")
    sites = pd.read_csv(places) if places.exists() else None
    bare = ecodetect.study_from_frames(counts, sites=sites)
    background = without_open_causes(make_problem(bare, choose_model(bare, "robust")))[1]

    def study(kind, seed):
        year = int(bare.years[1 + seed]) if kind == "step" else None
        conditions = meaningless(kind, seed, counts["site"], counts["year"], sites, year)
        hypotheses = {"x": {"condition": "x"}}
        return ecodetect.study_from_frames(
            counts, sites=sites, conditions=conditions, hypotheses=hypotheses
        )

    rows = [
        (path.stem, kind, seed, *verdict(background, study(kind, seed)))
        for kind in MEANINGLESS_KINDS
        for seed in range(len(bare.years) - 1 if kind == "step" else replicates)
    ]
    table = pd.DataFrame(rows, columns=["panel", "kind", "seed", "verdict", "objections"])
    checked = table.sample(frac=1, random_state=0).groupby("verdict").head(refits)
    table["by_fit"] = pd.Series(
        {
            row.Index: ecodetect.fit(study(row.kind, row.seed)).hypotheses["verdict"]["x"]
            for row in checked.itertuples()
        },
        dtype=object,
    )
    return table


def main():
    options = arguments(__doc__, replicates=200, folder="the panels", refits=1)
    paths = sorted(Path(options.folder).glob("*.csv"), key=lambda path: -path.stat().st_size)
    paths = [path for path in paths if not path.stem.endswith("_sites")]
    with using_cores(options.jobs):
        work = partial(panel, options.replicates, options.refits)
        table = pd.concat(run_replicates(work, paths, "panels", long=True))
    table["strong"], table["supported"] = (
        table["verdict"] != "unsupported",
        table["verdict"] == "supported",
    )
    for measure in ("strong", "supported"):
        shares = table.pivot_table(measure, "panel", "kind")  # Kinds weigh alike in the means.
        shares["mean"] = shares.mean(axis=1)
        shares.loc["mean"] = shares.mean()
        print(f"\nPercent {measure}:\n{(100 * shares).round(1)}")
    print(table["objections"].str.split().explode().value_counts().to_string())
    checked = table.dropna(subset="by_fit")
    agreed = checked["by_fit"] == checked["verdict"]
    print(f"{len(table):,} conditions. `fit` agreed in {agreed.sum()} of {len(checked)} verdicts.")
    finish(
        agreed.all()
        and shares["mean"]["mean"] <= OVER_ALL
        and shares.loc["mean"].max() <= ANY_KIND
        and shares["mean"].max() <= ANY_PANEL
    )


if __name__ == "__main__":
    main()
