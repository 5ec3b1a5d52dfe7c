"""A table of visits or events, which gives the counts their zeros, or their sites and dates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecodetect._subjects.check.guessing.axes import find_time
from ecodetect._subjects.check.guessing.columns import names_of
from ecodetect._subjects.check.guessing.layout import Layout
from ecodetect._subjects.check.guessing.names import is_survey_effort, says
from ecodetect._subjects.check.guessing.sheets import Sheet

_TITLES = ("visit", "visits", "event", "events")


@dataclass(frozen=True, kw_only=True, eq=False)
class Visits:
    """``joined`` is the table of counts with each visit's columns.

    It is None for visits that add no zero and lack some counts, so that joining could only fail.
    """

    sheet: Sheet
    on: list[str]
    joined: Sheet | None


def as_visits(sheet: Sheet, counts: Layout) -> Visits | None:
    time = find_time(sheet)
    if not time.columns or counts.is_wide:
        return None
    shared = [column for column in sheet.columns if counts.sheet.find(column.name)]
    ids = [c for c in shared if c.role in ("record", "visit") or says(c.name, "id")]
    ids = [c for c in ids if len(c.kinds) == len(sheet.table) and c not in time.columns]
    on = names_of([c for c in ids if c.role != "site" or says(c.name, "data")][:1])
    if not on:
        measures = [c for c in sheet.having("", "measure", "count") if c.is_numeric]
        measures += [c for c in sheet.having("effort") if not is_survey_effort(c.name)]
        keys = [*counts.sites.key, *(counts.time.columns[-1:]), *counts.sheet.having("visit")]
        if counts.time.date and not sheet.find(counts.time.date.name):
            keys = [*counts.sites.key, *counts.time.columns[:1]]
        on = names_of(keys)
        classes = [c for c in sheet.having("") if not c.is_numeric and c not in shared]
        if not says(sheet.title, *_TITLES) and (measures or classes):
            return None
        if not counts.time.columns or not all(map(sheet.find, on)):
            return None
    made, counted = (
        pd.MultiIndex.from_arrays([table.text(name).tolist() for name in on])
        for table in (sheet.table, counts.sheet.table)
    )
    first = np.flatnonzero(~made.duplicated())
    at = made[first].get_indexer(counted)
    if (at < 0).mean() > 0.5:
        return None
    if (at < 0).any() and made.isin(counted).all() and counts.has_time:
        return Visits(sheet=sheet, on=on, joined=None)
    table = counts.sheet.table.take(at >= 0)
    added = [c.take(first[at[at >= 0]]) for c in sheet.table.columns if not table.find(c.name)]
    table = replace(table, columns=[*table.columns, *added], whole=None)
    return Visits(sheet=sheet, on=on, joined=replace(counts.sheet, table=table))
