"""The [conditions] tables -> site x year arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.findings import Finding
from ecodetect._core.prose import listed
from ecodetect._study.inputs import Inputs
from ecodetect._study.layouts import (
    VALUE,
    Located,
    Scope,
    is_wide,
    key_columns,
    locate,
    refuse_repeats,
)
from ecodetect._study.phrases import near_match_hint
from ecodetect._study.schema import ConditionsKeys, CountsKeys
from ecodetect._study.site_names import near_matches
from ecodetect._tables.grid import is_unnamed
from ecodetect._tables.limits import MAX_ARRAY_VALUES, MAX_YEARS
from ecodetect._tables.numbers import note_codes, numbers
from ecodetect._tables.table import Table, name_key

# The column in which ``ecodetect conditions`` flags the values that it filled.
INTERPOLATED = "{}_interpolated"
# Conditions that never change reach this far back at least, for lags tried after loading.
_SPARE_YEARS = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class _Series:
    """One condition as records. ``site`` is "" or ``year`` 0 if it does not vary that way."""

    records: pd.DataFrame
    file: str
    has_site: bool
    has_year: bool
    fill: str | float | None = None


@dataclass(kw_only=True)
class Conditions:
    values: dict[str, Floats] = field(default_factory=dict)
    years: Ints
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
) -> Conditions:
    found = Conditions(years=years)
    series: dict[str, _Series] = {}
    for keys in tables:
        own = _read_one(inputs, keys, counts, sites, found)
        for key in ("units", "fill"):
            for name in named if isinstance(named := getattr(keys, key), dict) else ():
                column = _resolve(inputs, name, own, found, key)
                if key == "units":
                    found.units[column] = keys.units[name]
                else:
                    own[column] = replace(own[column], fill=named[name])
        for name, item in own.items():
            if same := next((s for s in series if name_key(s) == name_key(name)), None):
                found.unusable[same] = (
                    f'{series[same].file} and {item.file} both have a column "{name}". Rename one '
                    f'with columns = {{new_name = "{name}"}}, or drop it with ignore_columns.'
                )
            else:
                series[name] = item
                found.unusable.pop(name, None)
    if aside := list(found.unusable):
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
        found.values[name] = _filled(inputs, name, item, _array(item, sites, found.years))
        found.files[name] = item.file
    _note_interpolated(inputs, found, years)
    return found


def _note_interpolated(inputs: Inputs, found: Conditions, years: Ints) -> None:
    studied = np.isin(found.years, years)
    for name, values in found.values.items():
        flags = found.values.get(INTERPOLATED.format(name))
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
    inputs: Inputs, keys: ConditionsKeys, counts: CountsKeys, sites: Sequence[str], into: Conditions
) -> dict[str, _Series]:
    patterns = list(keys.columns.values())
    table = inputs.table(keys, "conditions", [*key_columns(keys, patterns), *patterns])
    keys = _with_names_from_counts(keys, counts, table)
    for name in keys.ignore_columns:
        table.column(name, "It is in ignore_columns.")
    reserved = [*key_columns(keys, []), *keys.ignore_columns, *keys.where, *keys.exclude]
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
    plain = {name: column for name, column in columns.items() if not is_wide(column)}
    groups = [{name: column} for name, column in columns.items() if is_wide(column)]

    series = {}
    scope = Scope(sites=set(sites), why=Finding("sites_without_counts"))
    for group in filter(None, [plain, *groups]):
        inputs.names_seen, before = set(), inputs.names_seen
        located = locate(inputs, table, keys, list(group.values()), scope, optional=True)
        if located.has_site:
            _point_out_absent(inputs, located.table, sites, into)
        inputs.names_seen |= before
        if not (located.has_site or located.has_year):
            raise InputError(
                f'{table.source} has no column "{keys.site}" or "{keys.year}"; its columns are '
                f"{listed(table.names)}. Name one in [conditions] with the key site or year."
            )
        for name, column in group.items():
            try:
                values = numbers(located.table, VALUE if is_wide(column) else column)
            except InputError as error:
                into.unusable[name] = str(error)
                continue
            note_codes(located.table, name, values)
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
    for key, known in (("site", located.has_site), ("year", located.has_year)):
        if not known:
            remedy = f'If the file has a column of {key}s, name it with {key} = "...". {remedy}'
    refuse_repeats(records, f'value of "{name}"', remedy)
    located.table.remark("rows_repeated")
    return records


def _span(series: Mapping[str, _Series], counted: Ints, longest_lag: int) -> Ints:
    ends = []
    for item in series.values():
        if item.has_year and len(item.records):
            ends += [item.records["year"].min(), item.records["year"].max()]
        if not item.has_year:
            ends += [counted[0] - max(longest_lag, _SPARE_YEARS), counted[-1]]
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


def _filled(inputs: Inputs, name: str, item: _Series, values: Floats) -> Floats:
    """Fill gaps within each site's own series. Nothing is borrowed from another site."""
    if item.fill is None:
        return values
    gaps, steps = np.isnan(values), np.arange(values.shape[1])
    if not isinstance(item.fill, str):
        values[gaps] = item.fill
    for row, gap in zip(values, gaps, strict=True):
        if not isinstance(item.fill, str) or gap.all():
            continue
        known = steps[~gap]
        if item.fill == "linear":
            row[gap] = np.interp(steps[gap], known, row[known], left=np.nan, right=np.nan)
        else:
            row[gap] = row[known[np.abs(steps[gap, None] - known).argmin(axis=1)]]
    if added := int((gaps & ~np.isnan(values)).sum()):
        code = f"filled_{item.fill}" if isinstance(item.fill, str) else "filled_constant"
        total = np.isfinite(values).sum()
        inputs.notes.remark(code, file=item.file, n=added, total=total, name=name, fill=item.fill)
    return values
