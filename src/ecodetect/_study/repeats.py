"""Several records of one site and year -> the counts that the study uses."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ecodetect._core.errors import InputError
from ecodetect._study.details import CLASS_DETAILS, details_in
from ecodetect._study.inputs import Inputs
from ecodetect._study.layouts import refuse_repeats, two_rows

_YEAR = ["site", "year"]
_VISIT = [*_YEAR, "day"]


def without_repeats(
    inputs: Inputs, records: pd.DataFrame, stage: str, how: str | None
) -> pd.DataFrame:
    if how is None:
        refuse_repeats(
            records.sort_values("row", kind="stable"),
            f"count of {stage}",
            'If these are repeat counts, set repeats = "keep", "mean" or "max" in [counts]; if '
            'they are parts of one site, "sum"; if they are different species or stages, choose '
            "rows with where; otherwise delete one.",
        )
        return records
    if how in ("sum", "count"):
        return _by_visit(inputs, records, stage, how)
    groups = records.groupby(_YEAR, sort=False)
    repeated = int((groups.size() > 1).sum())
    if not repeated:
        return records
    code = "repeats_kept" if how == "keep" else "repeats_merged"
    inputs.notes.remark(code, stage=stage, n=repeated, how=how)
    if mixed := int((groups["written"].nunique() > 1).sum()):
        inputs.notes.doubt("aliases_as_repeats", n=mixed, stage=stage)
    if how == "keep":
        return records
    if how == "max":
        return records[records["value"] == groups["value"].transform("max")].drop_duplicates(_YEAR)
    return _merged(inputs, records, _YEAR, how)


def _by_visit(inputs: Inputs, records: pd.DataFrame, stage: str, how: str) -> pd.DataFrame:
    """One count for each site and date. Other dates in the year are repeat counts."""
    merge = how
    if "visit_effort" in records:  # It is the whole visit's, however many rows that has.
        records = records.assign(effort=records["effort"].mask(records["visit"].duplicated(), 0))
        merge = "sum"
    visits = _merged(inputs, records, _VISIT, merge)
    if len(visits) < len(records) or how == "count":
        inputs.notes.remark(f"rows_{how}", stage=stage, rows=len(records), n=len(visits))
    if repeated := int((visits.groupby(_YEAR).size() > 1).sum()):
        inputs.notes.remark("visits_kept", stage=stage, n=repeated)
    if how == "sum" and "effort" not in records and "visit" not in records:
        parts = records.groupby(_VISIT, dropna=False)["value"].transform("size")
        _note_lost_parts(inputs, visits.assign(parts=parts).sort_values(_VISIT), stage)
    return visits


def _note_lost_parts(inputs: Inputs, visits: pd.DataFrame, stage: str) -> None:
    """Point out low totals of fewer rows than their site nearly always has."""
    sites = visits["site"]
    usual = visits["parts"].groupby(sites).transform("median")
    full = visits["parts"] == usual
    totals = visits["value"].where(full).groupby(sites)
    low = visits["value"] < 0.9 * totals.ffill().fillna(totals.bfill())
    steady = full.groupby(sites).transform("mean") >= 0.6
    if len(short := visits[(visits["parts"] < usual) & low & steady]):
        site, year = short.iloc[0][_YEAR]
        inputs.notes.doubt("parts_uneven", stage=stage, n=len(short), site=site, year=year)


def _merged(inputs: Inputs, records: pd.DataFrame, by: list[str], how: str) -> pd.DataFrame:
    """The mean, sum or count of each group, with the details that go with it."""
    group = records.groupby(by, sort=False, dropna=False).ngroup().to_numpy()
    size = np.bincount(group)[group]

    def total(values: "pd.Series[float]") -> np.ndarray:
        return np.bincount(group, values.to_numpy(float))[group]  # Unknown if any part is.

    values = records["value"].groupby(group)
    changes = {"value": values.transform("mean" if how == "mean" else "sum")}
    for name in details_in(records):
        column = records[name]
        if name == "se":
            changes[name] = np.sqrt(total(column**2)) / (size if how == "mean" else 1)
        elif name == "effort" and how != "count":
            changes[name] = total(column) / (size if how == "mean" else 1)
        elif name == "effort" or name in CLASS_DETAILS:
            changes[name] = _shared(inputs, records, group, name)
        else:
            changes[name] = column.groupby(group).transform("mean")
    return records.assign(**changes).drop_duplicates(by)


def _shared(inputs: Inputs, records: pd.DataFrame, group: np.ndarray, name: str) -> pd.Series:
    """The one value that each group has. A count that several observers made has none."""
    first = records[name].groupby(group).transform("first")
    differs = (records[name].notna() & (records[name] != first)).to_numpy()
    if differs.any() and name == "observer":
        inputs.notes.remark("observers_mixed", n=len(set(group[differs])))
        return first.mask(np.isin(group, group[differs]))
    if differs.any():
        other = records[differs].iloc[0]
        one = records[(group == group[differs][0]) & records[name].notna()].iloc[0]
        raise InputError(
            f'{two_rows(one, other)}: these make one count of site "{one["site"]}" in '
            f"{one['year']}, but differ in {name}. If they are separate surveys, give each its "
            'date, or set repeats = "keep"; otherwise correct one.'
        )
    return first


def parts_summed(
    inputs: Inputs, records: pd.DataFrame, stage: str, sums: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """Add up the parts of a site, in the years when all were counted: less would look a decline."""
    every = [part for parts in sums.values() for part in parts]
    if twice := [part for part in every if every.count(part) > 1]:
        raise InputError(f'{inputs.source}: [sites.sums] lists "{twice[0]}" twice. List it once.')
    kept = [records[~records["site"].isin(every)]]
    for whole, parts in sums.items():
        found = records[records["site"].isin(parts)]
        if found.empty:
            continue
        remedy = 'Parts of a sum need one count a year: set repeats = "mean" or "max".'
        refuse_repeats(found, f"count of {stage}", remedy)
        complete = found.groupby("year")["value"].transform("size") == len(parts)
        kept.append(_merged(inputs, found[complete].assign(site=whole), _YEAR, "sum"))
        partial = sorted(set(found["year"][~complete].tolist()))
        inputs.notes.remark(
            "parts_summed", stage=stage, site=whole, parts=parts, n=len(kept[-1]), partial=partial
        )
        own = kept[0][kept[0]["site"] == whole].drop_duplicates("year")
        refuse_repeats(
            pd.concat([own, kept[-1]]).assign(written=whole),
            f"count of {stage}",
            "Both the site and all its parts were counted. Leave one out with exclude.",
        )
    return pd.concat(kept, ignore_index=True)
