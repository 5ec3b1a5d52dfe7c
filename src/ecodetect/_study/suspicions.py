"""Values that read well, but are probably not what they seem: codes, logarithms, lost zeros."""

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._tables.notes import Notes
from ecodetect._tables.table import Table

SUSPICIONS = ("count_like_a_code", "value_like_a_code", "look_logged", "zeros_look_missing")
_CODES = (99, 999, 9999, 99999, 999999, 888, 8888, 99.9, 999.9, 9999.9)
_FEWEST_TO_JUDGE = 8


def suspect_codes(notes: Notes, records: pd.DataFrame) -> None:
    """A code comes up far more often than the numbers around it, or dwarfs its site's counts."""
    values = records["value"]
    for code in _CODES:
        if not (coded := values == code).any():
            continue
        around = (values.between(code / 1.5, code * 1.5) & ~coded).sum()
        by_chance = around / code
        others = values.mask(coded).groupby(records["site"])
        dwarfed = (others.transform("count") >= 3) & (others.transform("max") < code / 5)
        stands_out = (coded & dwarfed).any() and (code > 100 or not around)
        if coded.sum() >= 3 + 10 * by_chance or stands_out:
            first = records[coded].sort_values("row").iloc[0]
            facts = {"file": first["file"], "row": first["row"], "n": coded.sum(), "value": code}
            notes.doubt("count_like_a_code", **facts)


def suspect_measures(table: Table, column: str, values: Floats) -> None:
    """The same for a condition or a detail, where only a value far beyond the rest is odd."""
    coded = np.isin(values, _CODES) & (values > 900)
    rest = np.abs(values[~coded & ~np.isnan(values)])
    if coded.any() and len(rest) >= 3 and (far := coded & (values > 3 * rest.max())).any():
        at = far.argmax()
        table.doubt("value_like_a_code", column=column, value=values[at], row=table.rows[at])


def suspect_logs(notes: Notes, records: pd.DataFrame, stage: str) -> None:
    """Logarithms turn into whole numbers when undone, or vary too little for a survey's values."""
    values = records["value"].to_numpy()
    positive = values[values > 0]
    if len(positive) < _FEWEST_TO_JUDGE or values.max() > 20 or (positive % 1 > 0).mean() < 0.7:
        return
    facts = {"file": records["file"].iloc[0], "stage": stage}
    facts |= {"low": values.min(), "high": values.max()}
    for base, key in ((np.e, '"e"'), (10.0, "10")):
        undone = base ** np.unique(positive)
        whole = np.abs(undone - undone.round()) < 0.1
        varied = len(np.unique(undone.round())) >= _FEWEST_TO_JUDGE
        if varied and undone.max() < 1e9 and whole.mean() >= 0.9:
            notes.doubt("look_logged", bases=key, **facts)
            return
    if values.min() < 1.5 or values.max() > 4 * values.min() or "se" in records:
        return
    series = records.assign(log=np.log(values)).sort_values(["year", "day"], kind="stable")
    steps = series.groupby("site")["log"].diff().abs().dropna()
    if len(steps) >= _FEWEST_TO_JUDGE and 0 < steps.median() < 0.04:
        notes.doubt("look_logged", bases='"e" or 10', **facts)


def suspect_lost_zeros(notes: Notes, records: pd.DataFrame, stage: str) -> None:
    """Where counts of 1 are common, so are counts of 0, unless they were never written down."""
    values = records["value"]
    ones = int((values == 1).sum())
    if values.min() != 1 or (values % 1 > 0).any() or ones < max(6, 0.1 * len(values)):
        return
    rows = records.groupby(["site", "year"]).size()
    if len(rows) < records["site"].nunique() * records["year"].nunique() or rows.nunique() > 1:
        facts = {"file": records["file"].iloc[0], "stage": stage, "ones": ones, "n": len(values)}
        notes.doubt("zeros_look_missing", **facts)
