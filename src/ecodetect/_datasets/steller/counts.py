"""NOAA's counts of sea lions, by rookery."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from ecodetect._datasets.rookeries import ROOKERIES
from ecodetect._datasets.steller.frames import read_columns

Stock = Literal["west", "east"]

COUNT_FILES = {
    "west": {"nonpups": "wdpsNonpups.rda", "pups": "wdpsPups.rda"},
    "east": {"nonpups": "edpsNonpups.rda", "pups": "edpsPups.rda"},
}


def noaa_counts(path: Path) -> pd.DataFrame:
    """One count file, haul-outs included: site, region, year, count."""
    found = read_columns(path, text=["site", "region"], numeric=["year", "count"])
    return found.astype({"year": int})


def rookery_counts(paths: Mapping[str, Path], stock: Stock) -> pd.DataFrame:
    """site, year, nonpups, pups. A rookery of several sites needs a count at every one."""
    by_site = {
        stage: noaa_counts(paths[file]).pivot(index="year", columns="site", values="count")
        for stage, file in COUNT_FILES[stock].items()
    }
    tables = {}
    for rookery in ROOKERIES:
        if rookery.stock == stock:
            parts = {"nonpups": rookery.noaa_nonpup_sites, "pups": rookery.noaa_pup_sites}
            stages = {
                stage: by_site[stage][list(sites)].sum(axis=1, skipna=False)
                for stage, sites in parts.items()
            }
            tables[rookery.name] = pd.DataFrame(stages).dropna(how="all").sort_index()
    # A few of NOAA's counts end in a half.
    return pd.concat(tables, names=["site", "year"]).round().astype("Int64").reset_index()


def vertical_over_oblique(paths: Mapping[str, Path]) -> float:
    """The ratio of total counts at the sites that were photographed both ways."""
    both = read_columns(paths["photoCorrection.rda"], numeric=["oblique", "vertical"])
    return float(both["vertical"].sum() / both["oblique"].sum())
