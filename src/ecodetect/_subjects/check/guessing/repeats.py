"""What several rows for one site and year mean."""

import numpy as np
import pandas as pd

from ecodetect._subjects.check.guessing.columns import Profile, combined, names_of, repeated
from ecodetect._subjects.check.guessing.layout import Layout
from ecodetect._subjects.check.guessing.section import Section

_RARE = 0.005
_FEWEST_STEPS = 3
_FEWEST_REPEATS = 10


def write_repeats(section: Section, layout: Layout, *, has_visits: bool) -> None:
    sheet, rows = layout.sheet, len(layout.sheet.table)
    counted = np.any([column.filled for column in layout.counted.columns], axis=0)
    stage = [layout.stage.codes] if layout.stage else []
    cell = combined([layout.site_codes, layout.years, *stage])

    def left(*columns: Profile) -> int:
        key = combined([cell, *(column.codes for column in columns)])[counted]
        return len(key) - len(np.unique(key))

    if layout.sites.rivals or not (left() or has_visits):
        return
    calendar = sheet.having("calendar")
    visits = sheet.having("date", "visit", "observer", "method") + calendar
    parts = [column for column in sheet.having("part") if left(*visits, column) < left(*visits)]
    # A label that always parts the rows may be a species, whatever their dates.
    free = [c for c in sheet.having("", "part", "site", "unit") if not c.is_numeric]
    free = [c for c in free if repeated([c], rows) > rows / 2]
    kinds = [c for c in free if not c.role and not left(c) and left() >= _FEWEST_REPEATS]
    if left(*visits) <= _RARE * rows and not kinds:
        section.choose("rows_as_repeats")
        section.set("repeats", "keep")
    elif (
        parts and not left(*visits, *parts) and left(*visits) and not _undated(layout, left(*parts))
    ):
        section.choose("rows_as_parts", columns=names_of(parts))
        section.set("repeats", "sum")
    elif left(*visits) == left() and _add_up(layout):
        section.choose("rows_add_up")
        section.set("repeats", "sum")
    else:
        telling = [column for column in free if left(column) < left() / 2]
        section.ask("unsure_of_repeats", file=sheet.label, n=left(), columns=names_of(telling))


def _undated(layout: Layout, several_visits: int) -> bool:
    """Parts are added within a date, so without dates separate visits would be added too."""
    return bool(several_visits) and not layout.time.date


def _add_up(layout: Layout) -> bool:
    """Where a site's number of rows changes, does their sum hold steady, and not their mean?"""
    if layout.stage or layout.is_wide:
        return False
    frame = pd.DataFrame(
        {"site": layout.site_codes, "year": layout.years, "value": layout.counted.columns[0].real}
    )
    cells = frame[frame["value"] > 0].groupby(["site", "year"])["value"].agg(["sum", "size"])
    steps = cells.apply(np.log).groupby("site").diff().dropna()
    steps = steps[steps["size"] != 0]
    steady = steps["sum"].abs() < steps["size"].abs() / 3
    return len(steps) >= _FEWEST_STEPS and bool(steady.mean() > 0.9)
