"""The [conditions] tables -> site x year arrays."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.findings import Finding
from ecodetect._core.prose import listed
from ecodetect._study.classes import class_codes, has_no_class, holds_classes, mostly_words
from ecodetect._study.inputs import Inputs
from ecodetect._study.layouts import (
    VALUE,
    Located,
    RepeatError,
    Scope,
    is_wide,
    key_columns,
    locate,
    refuse_repeats,
    wide_columns,
)
from ecodetect._study.long_conditions import naming_column, unfolded, value_columns
from ecodetect._study.open_conditions import from_nearest_year
from ecodetect._study.phrases import near_match_hint
from ecodetect._study.schema import Compound, ConditionsKeys, CountsKeys, parts_of
from ecodetect._study.site_names import near_matches
from ecodetect._study.study import TextColumn
from ecodetect._study.suspicions import suspect_measures
from ecodetect._tables.grid import is_unnamed
from ecodetect._tables.limits import MAX_ARRAY_VALUES, MAX_YEARS
from ecodetect._tables.notes import Notes
from ecodetect._tables.numbers import is_missing, note_codes, numbers
from ecodetect._tables.table import Table, name_key

# The column in which ``ecodetect conditions`` flags the values that it filled.
INTERPOLATED = "{}_interpolated"
# Conditions that never change reach this far back at least, for lags tried after loading.
SPARE_YEARS = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class _Series:
    """One condition as records. ``site`` is "" or ``year`` 0 if it does not vary that way."""

    records: pd.DataFrame
    file: str
    has_site: bool
    has_year: bool
    fill: str | float | None = None
    # For text only: the names of the codes, a cell to point to, and notes to give if it is used.
    classes: tuple[str, ...] = ()
    first_cell: str = ""
    notes: tuple[Finding, ...] = ()


@dataclass(kw_only=True)
class Conditions:
    values: dict[str, Floats] = field(default_factory=dict)
    years: Ints
    filled: dict[str, Bools] = field(default_factory=dict)
    text: dict[str, TextColumn] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    # Columns that cannot serve, and why. That is an error only if something uses them.
    unusable: dict[str, str] = field(default_factory=dict)
    site_hints: dict[str, str] = field(default_factory=dict)


def read_conditions(
    inputs: Inputs,
    tables: Sequence[ConditionsKeys],
    counts: CountsKeys,
    sites: Sequence[str],
    years: Ints,
    longest_lag: int,
    asked: Collection[str] = (),
    used: Collection[str] = (),
) -> Conditions:
    """``asked`` names the conditions that may be classes. Other text leaves no trace in notes.

    ``used`` names all that the study uses.
    """
    asked = set(map(name_key, asked))
    texts: dict[str, _Series] = {}
    found = Conditions(years=years)
    series: dict[str, _Series] = {}
    for keys in tables:
        own = _read_one(inputs, keys, counts, sites, found, asked, used)
        for key in ("units", "fill"):
            for name in named if isinstance(named := getattr(keys, key), dict) else ():
                column = _resolve(inputs, name, own, found, key)
                if key == "units":
                    found.units[column] = keys.units[name]
                elif own[column].classes and not isinstance(named[name], str):
                    raise InputError(
                        f'{inputs.source}: [conditions] fill gives a number for "{name}", which '
                        'holds classes. Use "nearest", or write the class in the table.'
                    )
                else:
                    own[column] = replace(own[column], fill=named[name])
        for name, item in own.items():
            if item.classes:
                _keep_text(name, item, texts, found)
            elif same := next((s for s in series if name_key(s) == name_key(name)), None):
                found.unusable[same] = _named_twice(name, series[same], item)
            else:
                series[name] = item
                found.unusable.pop(name, None)
    for name, item in texts.items():
        if same := next((other for other in series if name_key(other) == name_key(name)), None):
            if same in found.unusable:
                found.unusable[same] = _named_twice(name, series[same], item)
        elif item.classes:
            _add_text(inputs, found, name, item, sites, _span({name: item}, years, longest_lag))
    classes = {name for name in found.text if name_key(name) in asked}
    if aside := [name for name in found.unusable if name not in classes]:
        inputs.notes.remark("not_conditions", names=aside)
    series = {name: item for name, item in series.items() if name not in found.unusable}
    if not series:
        return found

    found.years = _span(series, years, longest_lag)
    size = len(sites) * len(found.years) * len(series)
    if size > MAX_ARRAY_VALUES or len(found.years) > 2 * MAX_YEARS:
        raise InputError(
            f"{inputs.source}: {len(series):,} conditions at {len(sites):,} sites over "
            f"{found.years[0]}-{found.years[-1]} pass the limit of {MAX_ARRAY_VALUES:,} values or "
            f"{2 * MAX_YEARS:,} years. Check the years, and choose with [conditions] columns."
        )
    for name, item in series.items():
        found.values[name], filled = _filled(inputs, name, item, _array(item, sites, found.years))
        if filled.any():
            found.filled[name] = filled
        found.files[name] = item.file
    _note_interpolated(inputs, found, years)
    return found


def _keep_text(name: str, item: _Series, texts: dict[str, _Series], found: Conditions) -> None:
    if same := next((other for other in texts if name_key(other) == name_key(name)), None):
        found.unusable[same] = _named_twice(name, texts[same], item)
        texts[same] = replace(item, classes=())
    else:
        texts[name] = item


def _named_twice(name: str, first: _Series, second: _Series) -> str:
    return (
        f'{first.file} and {second.file} both have a column "{name}". Rename one '
        f'with columns = {{new_name = "{name}"}}, or drop it with ignore_columns.'
    )


def _add_text(
    inputs: Inputs, found: Conditions, name: str, item: _Series, sites: Sequence[str], years: Ints
) -> None:
    held = sum(text.codes.size for text in found.text.values())
    if held + len(sites) * len(years) > MAX_ARRAY_VALUES:
        found.unusable[name] = (
            f'{item.file}: with "{name}", the columns of text pass the limit of '
            f"{MAX_ARRAY_VALUES:,} values. Check the years, and choose with [conditions] columns."
        )
        return
    quiet = replace(inputs, notes=Notes(item.notes))
    codes, filled = _filled(quiet, name, item, _array(item, sites, years))
    found.text[name] = TextColumn(
        codes=codes,
        years=years,
        classes=item.classes,
        filled=filled,
        file=item.file,
        first_cell=item.first_cell,
        notes=tuple(quiet.notes),
    )


def _note_interpolated(inputs: Inputs, found: Conditions, years: Ints) -> None:
    studied = np.isin(found.years, years)
    for name, values in found.values.items():
        flags = found.values.get(INTERPOLATED.format(name))
        if flags is not None and (assumed := (flags == 1) & ~np.isnan(values)).any():
            found.filled[name] = assumed | found.filled.get(name, False)
        if flags is not None and (n := int((flags[:, studied] == 1).sum())):
            file, total = found.files[name], np.isfinite(values[:, studied]).sum()
            inputs.notes.remark("flagged_interpolated", file=file, n=n, total=total, name=name)


def _resolve(
    inputs: Inputs, name: str, own: Mapping[str, _Series], found: Conditions, key: str
) -> str:
    for column in (*own, *found.unusable):
        if name_key(column) == name_key(name):
            if column not in own:
                raise InputError(found.unusable[column])
            return column
    raise InputError(
        f'{inputs.source}: [conditions] {key} names "{name}", which is not one of its conditions. '
        f"{suggestion(name, own)}"
    )


def _read_one(
    inputs: Inputs,
    keys: ConditionsKeys,
    counts: CountsKeys,
    sites: Sequence[str],
    into: Conditions,
    asked: Collection[str],
    used: Collection[str],
) -> dict[str, _Series]:
    patterns = list(keys.columns.values())
    table = inputs.table(keys, "conditions", [*key_columns(keys, patterns), *patterns])
    keys = _with_names_from_counts(keys, counts, table)
    for name in keys.ignore_columns:
        table.column(name, "It is in ignore_columns.")
    place = key_columns(keys, [])
    reserved = [*place, *parts_of(keys.site), *keys.ignore_columns, *keys.where, *keys.exclude]
    if table.find(counts.site) and isinstance(counts.site, Compound):
        reserved.append(counts.site)
    if names := keys.names:
        table.column(names, "It is named in [conditions] names.")
        table = unfolded(table, names, value_columns(table, names, place, reserved))
    unusable = dict(into.unusable)
    try:
        return _read_table(inputs, table, keys, reserved, sites, into, asked)
    except RepeatError as error:
        if keys.names or not (names := naming_column(table, place, reserved)):
            raise
        values = value_columns(table, names, place, reserved)
        if keys.columns or set(map(name_key, [names, *values])) & set(map(name_key, used)):
            advice = f'If "{names}" names different conditions, set names = "{names}" instead.'
            raise InputError(f"{error} {advice}") from None
    into.unusable = unusable
    return _read_table(inputs, unfolded(table, names, values), keys, reserved, sites, into, asked)


def _read_table(
    inputs: Inputs,
    table: Table,
    keys: ConditionsKeys,
    reserved: Sequence[str],
    sites: Sequence[str],
    into: Conditions,
    asked: Collection[str],
) -> dict[str, _Series]:
    taken = set(map(name_key, reserved))
    columns = keys.columns or {
        name: name for name in table.names if name_key(name) not in taken and not is_unnamed(name)
    }
    for name, column in list(columns.items()):
        try:
            if not is_wide(column):
                table.column(column)
        except InputError as error:
            if keys.columns:
                raise
            into.unusable[name] = str(error)
            del columns[name]
    text = {name: at for name, at in columns.items() if _is_text(table, at, reserved)}
    wanted = {name: at for name, at in text.items() if name_key(name) in asked}
    others = {name: at for name, at in columns.items() if name not in wanted}
    series = _read_columns(inputs, table, keys, others, sites, into)
    for name, at in others.items():
        mixed = name in into.unusable and name_key(name) in asked and not is_wide(at)
        if mixed and mostly_words(table, at):
            into.unusable[name] += " If the column holds classes, start each name with a letter."
    classes = _read_columns(inputs, table, keys, wanted, sites, into, as_classes=True)
    # Text that nothing uses yet is kept for ``with_hypotheses``, and may raise no error.
    spare = {name: at for name, at in text.items() if name in others and name not in series}
    quiet = replace(inputs, notes=Notes(), names_seen=set())
    with suppress(InputError):
        aside = replace(table, notes=quiet.notes)
        faults = replace(into, site_hints={})
        classes |= _read_columns(quiet, aside, keys, spare, sites, faults, as_classes=True)
    return series | classes


def _is_text(table: Table, column: str, reserved: Sequence[str]) -> bool:
    if not is_wide(column):
        return holds_classes(table, [column])
    try:
        return holds_classes(
            table, list(wide_columns(replace(table, notes=Notes()), column, reserved))
        )
    except InputError:  # Reading the columns will say why.
        return False


def _read_columns(
    inputs: Inputs,
    table: Table,
    keys: ConditionsKeys,
    columns: Mapping[str, str],
    sites: Sequence[str],
    into: Conditions,
    *,
    as_classes: bool = False,
) -> dict[str, _Series]:
    is_empty = has_no_class if as_classes else is_missing
    plain = {name: column for name, column in columns.items() if not is_wide(column)}
    groups = [{name: column} for name, column in columns.items() if is_wide(column)]

    series = {}
    scope = Scope(sites=set(sites), why=Finding("sites_without_counts"))
    for group in filter(None, [plain, *groups]):
        inputs.names_seen, before = set(), inputs.names_seen
        located = locate(
            inputs, table, keys, list(group.values()), scope, optional=True, is_empty=is_empty
        )
        if located.has_site:
            _point_out_absent(inputs, located.table, sites, into)
        inputs.names_seen |= before
        if not (located.has_site or located.has_year):
            raise InputError(
                f'{table.source} has no column "{keys.site}" or "{keys.year}"; its columns are '
                f"{listed(table.names)}. Name one in [conditions] with the key site or year."
            )
        for name, column in group.items():
            cells = VALUE if is_wide(column) else column
            try:
                if as_classes:
                    series[name] = _class_series(located, keys, name, cells)
                    into.unusable.setdefault(name, f"{series[name].first_cell} is not a number.")
                    continue
                values = numbers(located.table, cells)
            except InputError as error:
                into.unusable[name] = str(error)
                continue
            note_codes(located.table, name, values)
            suspect_measures(located.table, name, values)
            series[name] = _Series(
                records=_one_a_year(located, keys, name, values),
                file=table.source,
                has_site=located.has_site,
                has_year=located.has_year,
                fill=None if isinstance(keys.fill, dict) else keys.fill,
            )
        if not located.has_site:
            table.remark("no_site_column")
        if not located.has_year:
            table.remark("no_year_column")
    return series


def _class_series(located: Located, keys: ConditionsKeys, name: str, column: str) -> _Series:
    table = replace(located.table, notes=Notes())
    codes, classes = class_codes(table, column, name)
    if not classes:
        raise InputError(f'{table.source}: "{name}" is empty at every counted site. Fill it in.')
    records = located.frame.assign(value=codes).dropna(subset="value")
    records = records.drop_duplicates(["site", "year", "value"])
    remedy = _with_key_advice(located, "Delete one, or choose rows with where in [conditions].")
    refuse_repeats(records, f'class of "{name}"', remedy)
    return _Series(
        records=records,
        file=table.source,
        has_site=located.has_site,
        has_year=located.has_year,
        fill=keys.fill if isinstance(keys.fill, str) else None,
        classes=classes,
        first_cell=str(table.error(column, np.isnan(codes).argmin(), "")).rstrip(),
        notes=tuple(table.notes),
    )


def _with_names_from_counts(
    keys: ConditionsKeys, counts: CountsKeys, table: Table
) -> ConditionsKeys:
    changes: dict[str, str] = {
        key: getattr(counts, key)
        for key in ("site", "year")
        if not keys.given(key)
        and not table.find(key)
        and table.find(getattr(counts, key))
        and not (key == "year" and keys.date)
    }
    if not keys.given("season_year"):
        changes["season_year"] = counts.season_year
    return keys.model_copy(update=changes)


def _point_out_absent(inputs: Inputs, table: Table, sites: Sequence[str], into: Conditions) -> None:
    present = {inputs.aliases.get(name, name) for name in inputs.names_seen}
    if absent := [site for site in sites if site not in present]:
        table.remark("sites_without_rows", sites=absent)
    for site, other in near_matches(absent, sorted(present - set(sites))).items():
        into.site_hints[site] = near_match_hint(site, other)
        table.doubt("nearly_a_counted_site", site=site, other=other)


def _one_a_year(located: Located, keys: ConditionsKeys, name: str, values: Floats) -> pd.DataFrame:
    records = located.frame.assign(value=values).dropna(subset="value")
    repeated = records.duplicated(["site", "year"])
    if not repeated.any():
        return records
    if keys.repeats is not None:
        located.table.remark("rows_merged", how=keys.repeats)
        ordered = records.sort_values("value")  # sums then do not depend on the order of rows
        return ordered.groupby(["site", "year"], as_index=False).agg(value=("value", keys.repeats))
    records = records.drop_duplicates(["site", "year", "value"])
    remedy = 'Delete one, or set repeats = "mean", "max" or "sum" in [conditions].'
    refuse_repeats(records, f'value of "{name}"', _with_key_advice(located, remedy))
    located.table.remark("rows_repeated")
    return records


def _with_key_advice(located: Located, remedy: str) -> str:
    for key, known in (("site", located.has_site), ("year", located.has_year)):
        if not known:
            remedy = f'If the file has a column of {key}s, name it with {key} = "...". {remedy}'
    return remedy


def _span(series: Mapping[str, _Series], counted: Ints, longest_lag: int) -> Ints:
    ends = []
    for item in series.values():
        if item.has_year and len(item.records):
            ends += [item.records["year"].min(), item.records["year"].max()]
        if not item.has_year:
            ends += [counted[0] - max(longest_lag, SPARE_YEARS), counted[-1]]
        elif item.fill not in (None, "linear"):
            ends += [counted[0] - longest_lag, counted[-1]]
    return np.arange(min(ends), max(ends) + 1, dtype=np.int64) if ends else counted


def _array(item: _Series, sites: Sequence[str], years: Ints) -> Floats:
    records = item.records
    shape = len(sites) if item.has_site else 1, len(years) if item.has_year else 1
    values = np.full(shape, np.nan)
    first = np.zeros(len(records), dtype=np.int64)
    rows = pd.Index(sites).get_indexer(pd.Index(records["site"])) if item.has_site else first
    columns = records["year"].to_numpy(int) - years[0] if item.has_year else first
    values[rows, columns] = records["value"].to_numpy(float)
    return np.broadcast_to(values, (len(sites), len(years))).copy()


def _filled(inputs: Inputs, name: str, item: _Series, values: Floats) -> tuple[Floats, Bools]:
    """Fill gaps within each site's own series, and say which. Nothing comes from another site."""
    gaps, steps = np.isnan(values), np.arange(values.shape[1])
    if item.fill == "nearest":
        values = from_nearest_year(values)
    elif item.fill == "linear":
        for row, gap in zip(values, gaps, strict=True):
            if gap.all():
                continue
            known = steps[~gap]
            between = np.interp(steps[gap], known, row[known], left=np.nan, right=np.nan)
            if item.classes:  # Nothing lies between two classes: both ends must be the same.
                after = np.minimum(np.searchsorted(known, steps[gap]), len(known) - 1)
                between[row[known[after - 1]] != row[known[after]]] = np.nan
            row[gap] = between
    elif item.fill is not None:
        values[gaps] = item.fill
    filled = gaps & ~np.isnan(values)
    if added := int(filled.sum()):
        code = f"filled_{item.fill}" if isinstance(item.fill, str) else "filled_constant"
        total = np.isfinite(values).sum()
        inputs.notes.remark(code, file=item.file, n=added, total=total, name=name, fill=item.fill)
    return values, filled
