"""Draft a study for each real data set, make the edits that it needs, and load it.

The target is the right counts and sites after three edits at most. Each trend is printed, for a
reader to judge.
"""

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from _common import arguments, finish

import ecodetect

MOST_EDITS = 3
TREND = "  {percent:+.0f}% ({lower:+.0f} to {upper:+.0f}); a slope of {slope:+.1f}% a year"


@dataclass
class Case:
    """``edits`` set or remove keys of [counts]. ``expected`` is how many sites and counts."""

    folder: str
    files: str
    expected: tuple[int, int]
    edits: dict[str, str | None] = field(default_factory=dict)


# The expected figures were counted from the files with pandas. The Everglades workbook is left out:
# it holds one year, and init says so.
SEALS, BIRDS = "south_shetland_fur_seals", "everglades_wading_birds"
CASES = [
    Case("kansas_prairie_chickens", "GRPC_count_data.csv GRPC_environmental_data.csv", (33, 845)),
    Case("kansas_prairie_chickens", "LEPC_count_data.csv LEPC_environmental_data.csv", (17, 682)),
    Case("antarctic_penguins", "penguin_obs.rda sites.rda", (279, 1631), {"repeats": '"keep"'}),
    Case(SEALS, "ssafs-pup-counts-full.csv", (2, 54), {"exclude": '{ location = "SSI" }'}),
    Case(
        SEALS,
        "supptable1-counts.csv",
        (2, 48),
        {"exclude": '{ Location = "SSI" }', "adults": None, "young": '"Count"'},
    ),
    Case(BIRDS, "maxcounts.csv maxcounts_metadata.csv", (361, 1757), {"repeats": '"max"'}),
    Case(BIRDS, "maxcount_1993.csv", (501, 1433), {"adults": '"greg"', "repeats": '"max"'}),
    Case("swedish_greenfinch", "greenfinch.rda", (716, 5728)),
    Case("dutch_skylark", "skylark.dat", (55, 202)),
    Case("dutch_skylark", "skylark2.RData", (55, 202)),
    Case("fur_seals_darwin_core", "event.txt occurrence.txt", (2, 54)),
    Case("butterfly_transects", "m_count.rda m_visit.rda", (140, 12140)),
    Case("washington_seals_logged", "harborSealWA.rda", (5, 71)),
    Case("breeding_bird_survey", "bbs_data_sample.rda", (400, 5899)),
]


def edited(text, edits):
    before, counts, after = re.split(r"(?ms)(^\[counts\]\n.*?\n\n)", text, maxsplit=1)
    for key, value in edits.items():
        counts = re.sub(rf"(?m)^{key} = .*\n", "", counts)
        if value:
            counts = f"{counts.rstrip()}\n{key} = {value}\n\n"
    return before + counts + after


def judge(case, folder, path):
    files = [folder / case.folder / name for name in case.files.split()]
    ecodetect.init_study(files, path=path)
    path.write_text(edited(path.read_text(encoding="utf-8"), case.edits), encoding="utf-8")
    study = ecodetect.load_study(path)
    found = len(study.sites), int(np.isfinite([study.adults, study.young]).sum())
    print(f"  {found[0]} sites and {found[1]} counts, {study.years[0]}-{study.years[-1]}")
    print(TREND.format(**ecodetect.trend(study).change))
    if found != case.expected:
        print(f"  WRONG: expected {case.expected}")
    return found == case.expected and len(case.edits) <= MOST_EDITS


def main():
    folder = Path(arguments(__doc__, folder="a folder with one for each data set").folder)
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, case in enumerate(CASES):
            edits = ", ".join(
                f"{key} = {value}" if value else f"no {key}" for key, value in case.edits.items()
            )
            print(f"{case.folder}/{case.files}: edits: {edits or 'none'}")
            try:
                met.append(judge(case, folder, Path(scratch, f"{number}.toml")))
            except ecodetect.InputError as error:
                print(f"  REFUSED: {error}")
                met.append(False)
    finish(all(met))


if __name__ == "__main__":
    main()
