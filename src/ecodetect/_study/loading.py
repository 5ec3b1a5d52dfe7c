"""A study file -> a Study."""

import hashlib
import tomllib
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ecodetect._study.hypotheses import check_conditions, make_hypotheses
from ecodetect._study.study import Dynamics, Sighting, Study


def load_study(path: str | PathLike[str]) -> Study:
    """Read a study file and the clean, long CSV tables that it names."""
    path = Path(path)
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    checksums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest()}

    def read(table: str) -> pd.DataFrame:
        file = path.parent / keys[table]["file"]
        checksums[keys[table]["file"]] = hashlib.sha256(file.read_bytes()).hexdigest()
        return pd.read_csv(file, dtype={"site": str})

    spec, counts = keys["counts"], read("counts")
    counts = counts.dropna(how="all", subset=[spec[s] for s in ("adults", "young") if s in spec])
    counts = counts[counts["year"].between(*spec.get("years", (0, 9999)))]
    places = pd.DataFrame({"site": sorted(set(counts["site"]))})
    if "sites" in keys:
        places = read("sites")
    places = places[places["site"].isin(counts["site"])].set_index("site")
    places = places.reindex(columns=["lat", "lon", "region"])
    years = np.arange(counts["year"].min(), counts["year"].max() + 1)

    def grid(frame: pd.DataFrame, column: str | None, span: np.ndarray) -> np.ndarray:
        if column is None:
            return np.full((len(places), len(span)), np.nan)
        wide = frame.pivot(index="site", columns="year", values=column)
        return wide.reindex(index=places.index, columns=span).to_numpy(float)

    conditions, span = {}, years
    if "conditions" in keys:
        table = read("conditions")
        span = np.arange(table["year"].min(), table["year"].max() + 1)
        names = table.select_dtypes("number").columns.drop("year")
        conditions = {name: grid(table, name, span) for name in names}
    study = Study(
        title=keys.get("title", path.stem),
        source=str(path),
        sites=tuple(places.index),
        years=years,
        adults=grid(counts, spec.get("adults"), years)[:, :, None],
        young=grid(counts, spec.get("young"), years)[:, :, None],
        adults_scale=spec.get("adults_scale", 1.0),
        young_scale=spec.get("young_scale", 1.0),
        conditions=conditions,
        condition_years=span,
        latitude=places["lat"].to_numpy(float),
        longitude=places["lon"].to_numpy(float),
        regions=tuple(None if pd.isna(region) else region for region in places["region"]),
        rates=keys.get("rates", {}),
        sighting=Sighting(**keys.get("sighting", {})),
        dynamics=Dynamics(**keys.get("dynamics", {})),
        hypotheses=make_hypotheses(keys.get("hypotheses", {}), str(path)),
        notes=tuple(keys.get("notes", ())),
        checksums=checksums,
        truth=keys.get("truth"),
    )
    check_conditions(study)
    return study
