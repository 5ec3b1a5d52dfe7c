"""How the counts are written, and the columns that say how each was made."""

from collections.abc import Sequence

import numpy as np

from ecodetect._core.arrays import Ints
from ecodetect._subjects.check.guessing.columns import Profile, names_of
from ecodetect._subjects.check.guessing.count_columns import Counted
from ecodetect._subjects.check.guessing.names import is_survey_effort, says
from ecodetect._subjects.check.guessing.section import UNDECIDED, Section
from ecodetect._subjects.check.guessing.sheets import Sheet

_MOST_METHODS = 12
_LARGEST_LOG = 21
_WHAT = {"effort": "effort", "se": "standard errors", "method": "methods", "observer": "observers"}


def write_values(section: Section, columns: Sequence[Profile]) -> None:
    if codes := sorted({code for column in columns for code in column.missing_codes}):
        section.choose("codes_as_missing", codes=codes)
        section.set("missing", codes)
    if any(column.has_footnotes for column in columns):
        section.choose("marks_as_footnotes")
        section.set("footnotes", True)
    values = np.concatenate([np.empty(0), *(column.known for column in columns)])
    if not (values % 1).any() or values.max() > _LARGEST_LOG:
        return
    for base, key, word in ((np.e, "e", "ln"), (10.0, 10, "log10")):
        undone = base ** values[values < np.log(5000) / np.log(base)]
        whole = len(set(undone)) > 5 and (np.abs(undone - np.round(undone)) < 0.03).all()
        if whole or all(says(column.name, word) for column in columns):
            section.choose("values_as_logs", base=key)
            section.set("logged", key)
            return
    if any(says(column.name, "log", "logged") for column in columns):
        section.ask("unsure_of_base")
        section.set("logged", UNDECIDED)


def write_details(section: Section, sheet: Sheet, counted: Counted, sites: Ints) -> None:
    if len(counted.columns) > len(counted.names):  # In a wide table, a row holds many counts.
        return
    per_effort = any(says(c.name, "density", "per", "cpue", "index") for c in counted.columns)
    extents = [c for c in sheet.having("extent") if c.is_numeric and not c.is_fixed_by(sites)]
    found = {
        "effort": [] if per_effort else sheet.having("effort"),
        "se": sheet.having("se"),
        "method": [c for c in sheet.having("method") if len(c.kinds) <= _MOST_METHODS],
        "observer": sheet.having("observer"),
    }
    was_counted = np.any([~np.isnan(column.real) for column in counted.columns], axis=0)
    for key, every in found.items():
        columns = [c for c in every if len(c.kinds) > (key != "se")]
        if key == "effort" and not columns and not per_effort:
            columns, usable = extents, False
        elif key == "effort":
            ours = all(is_survey_effort(c.name) for c in columns)
            usable = ours and all((c.real[was_counted] >= 0).all() for c in columns)
        else:
            usable = key != "se" or len(counted.names) == 1
        if len(columns) == 1 and usable:
            section.choose("detail_taken", column=columns[0].name, what=_WHAT[key])
            section.set(key, columns[0].name)
        elif columns:
            section.choose("detail_left", columns=names_of(columns), what=_WHAT[key], key=key)
            section.offer(key, columns[0].name)
