"""Read the table of regional counts and their standard errors."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ecodetect._core.errors import InputError, suggestion
from ecodetect._subjects.metapop.settings import Counts
from ecodetect._subjects.metapop.study import ALL_REGIONS
from ecodetect._tables.dates import years
from ecodetect._tables.numbers import numbers
from ecodetect._tables.reading import read_table
from ecodetect._tables.table import ReadOptions, Table, name_key, tidy

_LARGEST = 1e12


def read_counts(
    spec: Counts, wanted: Sequence[str] | None, folder: Path
) -> tuple[pd.DataFrame, list[str], Table]:
    """The counts as a study holds them, the regions' names, and the table that they came from."""
    options = ReadOptions(**spec.model_dump(include=set(ReadOptions.__annotations__)))
    source = spec.file if isinstance(spec.file, pd.DataFrame) else folder / str(spec.file)
    expect = [spec.region, spec.year, spec.young, spec.young_se]
    table = read_table(source, options=options, expect=expect)
    columns = {"young": (spec.young, spec.young_se)}
    if spec.adults or spec.adults_se or table.find("adults", "adults_se"):
        columns["adults"] = (spec.adults or "adults", spec.adults_se or "adults_se")
    used = {name_key(n) for n in (*expect, *columns.get("adults", ()))}
    if unused := [name for name in table.names if name_key(name) not in used]:
        if "adults" in columns:
            table.remark("unused_columns", columns=unused)
        else:
            table.doubt("adults_perhaps_unused", columns=unused)

    place, year = table.text(spec.region).astype(object), years(table, spec.year)
    regions = _regions(table, [name for name in dict.fromkeys(place) if name], wanted)
    parts = []
    for series, (count_column, se_column) in columns.items():
        count, se = numbers(table, count_column, counts=True), numbers(table, se_column)
        given = ~np.isnan(count)
        table.refuse(spec.region, given & (place == ""), "needs the name of a region.")
        table.refuse(spec.year, given & np.isnan(year), "needs a year.")
        given &= np.isin(place, regions)
        if spec.years:
            given &= (year >= spec.years[0]) & (year <= spec.years[1])
        impossible = (count < 0) | (count > _LARGEST)
        advice = "is not a count. If it means no data, list it under missing in [counts]."
        table.refuse(count_column, given & impossible, advice)
        advice = "must be a standard error above zero, because this row has a count."
        table.refuse(se_column, given & ~((se > 1 / _LARGEST) & (se < _LARGEST)), advice)
        cells = {"region": place, "series": series, "year": year, "count": count, "se": se}
        part = pd.DataFrame(cells)[given]
        repeated = part.duplicated(["region", "year"]).reindex(range(len(table)), fill_value=False)
        advice = "is a second count for its region and year. Combine them, with one standard error."
        table.refuse(count_column, repeated, advice)
        parts.append(part)
    counts = pd.concat(parts).astype({"year": int})
    for region in regions:
        own = counts[counts["region"] == region].groupby("series")["count"].max()
        if not own.get("young", 0) > 0:
            raise InputError(
                f'{table.source} has no count of young above zero for "{region}" in the years '
                "used, and only these tell its size. Add one, or leave it out of regions."
            )
        if own.get("adults", 1) == 0:
            raise InputError(
                f'{table.source}: every count of adults in "{region}" is zero. Leave them empty.'
            )
    counts["region"] = counts["region"].map({name: i for i, name in enumerate(regions)})
    order = counts.sort_values(["region", "series", "year"], ascending=[True, False, True])
    return order.reset_index(drop=True), regions, table


def _regions(table: Table, found: list[str], wanted: Sequence[str] | None) -> list[str]:
    regions = found if wanted is None else [tidy(name) for name in wanted]
    if not regions:
        raise InputError(f"{table.source} names no region. Give a row for each region and year.")
    for name in regions:
        if name not in found:
            raise InputError(f'{table.source} has no region "{name}". {suggestion(name, found)}')
        if regions.count(name) > 1:
            raise InputError(f'regions lists "{name}" twice. Keep one.')
        if name == ALL_REGIONS:
            raise InputError(f'{table.source}: results use "{name}" for the whole. Rename it.')
        if twins := [x for x in found if x != name and x.casefold() == name.casefold()]:
            raise InputError(
                f'{table.source} has the regions "{name}" and "{twins[0]}". Spell them alike if '
                "they are one, or else rename one."
            )
    return regions
