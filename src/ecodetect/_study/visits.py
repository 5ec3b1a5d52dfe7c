"""[counts.visits]: every visit made, joined to the counts. A visit with no count is a zero."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Ints
from ecodetect._core.errors import InputError
from ecodetect._core.prose import listed, some
from ecodetect._study.count_values import Values
from ecodetect._study.details import detail_columns, need_details, read_details, surveyed
from ecodetect._study.inputs import Inputs, filtered, matching, whole_number
from ecodetect._study.layouts import Scope, has_value, key_columns, locate, two_rows
from ecodetect._study.schema import StageKeys, VisitsKeys
from ecodetect._tables import dates
from ecodetect._tables.table import Table, distinct, name_key, number_column

_POSITION = "{position}"
_SHARED_KEYS = {"site", "months", "season_year", "date_order", "missing"}
_TIME_KEYS = {"year", "date", "month"}


def visit_records(
    inputs: Inputs, tables: Sequence[Table], keys: StageKeys, values: Values, scope: Scope
) -> pd.DataFrame:
    """A record for each row of counts, and one of zeros for each visit that has no row."""
    assert keys.visits is not None
    (every,) = inputs.unfiltered(keys.visits, "visits", keys.visits.on or key_columns(keys, []))
    every = every.with_column(number_column(_POSITION, np.arange(len(every))))
    own = _with_inherited(keys.visits, keys, every)
    on = own.on or [name for name in key_columns(own, []) if name != "site" or every.find(name)]
    _check_filters(keys, every, tables)
    (kept,) = filtered(filtered([every], own), keys, where_present=True)
    if not every.find(own.site) and tables[0].find(keys.site):
        every.column(own.site, 'Name the column of sites with [counts.visits] site = "...".')
    located = locate(inputs, kept, own, [_POSITION], scope, or_one_site=True)

    details = detail_columns(keys)
    of_visit = {name: at for name, at in details.items() if name != "se" and every.find(at)}
    of_count = {name: at for name, at in details.items() if name not in of_visit}
    visits = located.frame.join(read_details(located.table, of_visit))
    labels, found = _matched(inputs, every, tables, on, own, keys, values)
    visits["visit"] = labels[np.asarray(located.table.column(_POSITION).stored).astype(int)]
    table, visits = _each_once(located.table, visits, on, of_visit)
    if own.date is None:  # With no dates, only their order tells a year's visits apart.
        visits["day"] = visits["day"] + visits["visit"] / len(every)

    parts = []
    for counts, visit in zip(tables, found, strict=True):
        need_details(counts, of_count, f"Nor has {every.source}.")
        wanted = np.isin(visit, visits["visit"])
        counts = counts.take(wanted)
        part = values.read(counts, keys).join(read_details(counts, of_count))
        parts.append(part.assign(visit=visit[wanted], row=counts.rows, file=counts.source))
        if "effort" in of_count:
            parts[-1] = parts[-1][surveyed(counts, details["effort"], part, values.stages)]
    rows = pd.concat(parts)
    empty = ~visits["visit"].isin(np.concatenate(found)).to_numpy()
    if "effort" in of_count and empty.any():
        raise InputError(
            f'{every.source} has no column "{keys.effort}", so the visits with no count, as in row '
            f"{table.rows[empty][0]}, have no effort. Give the effort of every visit in that file."
        )
    table.remark("visits_as_zeros", n=empty.sum(), total=len(visits))
    zeros = visits[empty].assign(**dict.fromkeys(values.stages, 0.0))
    records = pd.concat([visits.drop(columns=["row", "file"]).merge(rows, on="visit"), zeros])
    if "effort" in of_visit:
        most = records.groupby("visit")[values.stages].max()
        made = surveyed(table, details["effort"], visits.join(most, on="visit"), values.stages)
        records = records[records["visit"].isin(visits["visit"][made])].assign(visit_effort=True)
    return records


def _with_inherited(own: VisitsKeys, counts: StageKeys, table: Table) -> VisitsKeys:
    names = set(_SHARED_KEYS)
    if not (own.given("year") or own.given("date")):
        names |= {key for key in _TIME_KEYS if table.find(getattr(counts, key) or "")}
    names = (names & counts.model_fields_set) - own.model_fields_set
    return own.model_copy(update={name: getattr(counts, name) for name in names})


def _check_filters(keys: StageKeys, visits: Table, tables: Sequence[Table]) -> None:
    for column in (*keys.where, *keys.exclude):
        for table in () if visits.find(column) else tables:
            table.column(column, f"Nor has {visits.source}.")
    for column, unwanted in keys.exclude.items():
        if not (isinstance(unwanted, list) and visits.find(column)):
            continue
        if absent := matching(visits, column, unwanted)[1]:
            visits.doubt("nothing_to_exclude", values=absent, column=column)


def _matched(
    inputs: Inputs,
    visits: Table,
    tables: Sequence[Table],
    on: Sequence[str],
    own: VisitsKeys,
    keys: StageKeys,
    values: Values,
) -> tuple[Ints, list[Ints]]:
    """A label for each visit; and for each row of each table, the label of its visit or -1."""
    theirs = {name_key(getattr(own, key) or ""): getattr(keys, key) for key in ("site", "date")}
    sides = [(visits, list(on))]
    for table in tables:
        sides.append((table, [table.find(n, theirs.get(name_key(n)) or n) or n for n in on]))
    day = [name_key(name) == name_key(own.date or "") for name in on]
    # Dates are parsed only if need be: the text may hold a time that tells two visits apart.
    for parsed in ([False] * len(on), day):
        cells = pd.concat(_join_cells(inputs, table, names, parsed) for table, names in sides)
        codes = cells.groupby(list(cells.columns), sort=False).ngroup().to_numpy()
        labels, *found = np.split(codes, np.cumsum([len(table) for table, _ in sides])[:-1])
        found = [np.where(code <= labels.max(), code, -1) for code in found]
        if not any(day) or all((code >= 0).all() for code in found):
            break
    for (table, names), code in zip(sides[1:], found, strict=True):
        lost = (code < 0) & has_value(table, list(values.columns.values()))
        if lost.any() and own.unmatched == "drop":
            table.remark("counts_without_visits", n=lost.sum(), rows=table.rows[lost])
        elif lost.any():
            index = lost.argmax()
            given = " and ".join(f'{name} "{table.text(name)[index]}"' for name in names)
            raise InputError(
                f"{table.source}, row {table.rows[index]}: no visit in {visits.source} has {given} "
                f"({some(lost.sum(), 'such count')} in all). Add the visit or correct the row; "
                'or, to leave such counts out, set unmatched = "drop" in [counts.visits].'
            )
    return labels.astype(np.int64), [code.astype(np.int64) for code in found]


def _join_cells(
    inputs: Inputs, table: Table, names: Sequence[str], as_dates: Sequence[bool]
) -> pd.DataFrame:
    cells = {}
    for index, (name, is_date) in enumerate(zip(names, as_dates, strict=True)):
        table.column(name, "Both tables need the columns that [counts.visits] on names.")
        if is_date:
            cells[index] = dates.dates(table, name).astype(str).astype(object)
        else:
            codes, texts = distinct(table.text(name))
            plain = [whole_number(inputs.aliases.get(text, text)) for text in texts]
            cells[index] = np.array(plain, dtype=object)[codes]
    return pd.DataFrame(cells)


def _each_once(
    table: Table, visits: pd.DataFrame, on: Collection[str], details: Mapping[str, str]
) -> tuple[Table, pd.DataFrame]:
    copies = visits.duplicated(["visit", "site", "year", "day", *details]).to_numpy()
    if copies.any():
        table.remark("visits_repeated", rows=table.rows[copies])
    table, visits = table.take(~copies), visits[~copies].reset_index(drop=True)
    if (again := visits["visit"].duplicated()).any():
        second = visits[again].iloc[0]
        first = visits[visits["visit"] == second["visit"]].iloc[0]
        raise InputError(
            f"{two_rows(first, second)}: two visits have the same {listed(list(on))}, so a count "
            "could belong to either. Add a column that tells them apart to [counts.visits] on, "
            "or delete one."
        )
    return table, visits
