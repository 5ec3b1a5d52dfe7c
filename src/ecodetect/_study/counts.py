"""The [counts] table -> site x year x repeat arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.count_rows import CountRows
from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.findings import Finding
from ecodetect._study.details import (
    CLASS_DETAILS,
    COVARIATE,
    coded,
    detail_arrays,
    detail_columns,
    in_use,
    read_details,
    surveyed,
)
from ecodetect._study.inputs import Inputs, matching, no_such_value
from ecodetect._study.layouts import VALUE, Scope, is_wide, key_columns, locate
from ecodetect._study.repeats import parts_summed, without_repeats
from ecodetect._study.schema import CountsKeys, StageKeys
from ecodetect._study.site_names import TOTAL, natural_order, near_matches
from ecodetect._tables.limits import MAX_ARRAY_VALUES, MAX_COUNT, MAX_REPEATS, MAX_SITES, MAX_YEARS
from ecodetect._tables.numbers import numbers
from ecodetect._tables.table import Table, distinct

STAGES = ("adults", "young")
# These describe one file, so a stage with a file of its own does not inherit them.
_FILE_KEYS = {"sheet", "header_row", "skip_rows", "encoding", "separator", "decimal"}
_MOST_NEAR_MATCHES = 20


def read_counts(
    inputs: Inputs,
    keys: CountsKeys,
    sums: Mapping[str, Sequence[str]],
    in_regions: Mapping[str, bool] | None,
) -> tuple[dict[str, pd.DataFrame], dict[str, tuple[str, ...]]]:
    """For each stage that is counted: site, year, repeat, value and details, one row a count.
    Also the names of the methods and observers.

    ``in_regions`` says, of each site whose region is known, whether ``keys.regions`` keeps it.
    """
    named = [inputs.aliases.get(site, site) for site in keys.sites or ()]
    sites = named or None
    if in_regions is not None:
        sites = [site for site, inside in in_regions.items() if inside]
    parts = [part for site in sites or () for part in sums.get(site, ())]
    scope = Scope(
        sites=None if sites is None else {*sites, *parts},
        years=keys.years,
        why=Finding("sites_not_chosen", {"key": "sites" if named else "regions"}),
    )
    records = _read_stages(inputs, keys, scope)
    known = {inputs.aliases.get(name, name) for name in inputs.names_seen} - {""}
    for label, names, choices in (
        ("[counts] sites", named, known | set(sums)),
        ("[sites.sums]", [part for group in sums.values() for part in group], known),
    ):
        if unknown := [name for name in names if name not in choices]:
            kept = " that the filters keep" if keys.where or keys.exclude or keys.stage else ""
            raise InputError(
                f'{inputs.source}: {label} names "{unknown[0]}", which is not a site in the '
                f"counts{kept}. {suggestion(unknown[0], natural_order(choices))}"
            )
    classes = {name: coded(inputs, records, name) for name in CLASS_DETAILS}
    for stage, found in records.items():
        found = without_repeats(inputs, found, stage, keys.repeats)
        found = parts_summed(inputs, found, stage, sums)
        records[stage] = found.assign(repeat=found.groupby(["site", "year"]).cumcount())

    counted = set(pd.concat(records.values())["site"])
    if not counted:
        raise InputError(
            f"{inputs.source}: no counts are left to study. Check the columns named in [counts], "
            "and its years, sites, regions, months and filters."
        )
    _check_size(inputs, pd.concat(records.values()))
    for stage, found in records.items():
        if found.empty:
            inputs.notes.doubt("stage_not_found", stage=stage)
    totals = set(filter(TOTAL.match, known))
    in_sums = {part for group in sums.values() for part in group}
    candidates = (known | set(sums)) - in_sums - totals
    if in_regions is not None and (lost := natural_order(candidates - set(in_regions))):
        inputs.notes.doubt("sites_without_region", sites=lost)
    wanted = known if sites is None else set(sites)
    if idle := natural_order((wanted & candidates) - counted):
        inputs.notes.remark("sites_dropped", sites=idle)
    ordered = natural_order(counted)
    pairs = sorted({tuple(sorted(pair)) for pair in near_matches(ordered, ordered).items()})
    for name, other in pairs[:_MOST_NEAR_MATCHES]:
        inputs.notes.doubt("sites_nearly_match", site=name, other=other)
    if (more := len(pairs) - _MOST_NEAR_MATCHES) > 0:
        inputs.notes.doubt("more_sites_nearly_match", n=more)
    return records, {name: in_use(records, name, names) for name, names in classes.items()}


def _read_stages(inputs: Inputs, keys: CountsKeys, scope: Scope) -> dict[str, pd.DataFrame]:
    given = {stage: getattr(keys, stage) for stage in STAGES if getattr(keys, stage) is not None}
    shared = {stage: names for stage, names in given.items() if isinstance(names, list)}
    records: dict[str, pd.DataFrame] = {}
    if shared and keys.stage:
        expect = [*key_columns(keys, [keys.count]), keys.stage, keys.count]
        table = inputs.table(keys, "counts", expect)
        used = np.zeros(len(table), dtype=bool)
        for stage, values in shared.items():
            rows, absent = matching(table, keys.stage, values)
            if absent:
                raise no_such_value(table, keys.stage, absent[0], f"[counts] {stage}")
            used |= rows
            columns = {stage: keys.count}
            why = Finding("stage_sites_not_chosen", {**scope.why.facts, "stage": stage})
            own_scope = replace(scope, why=why)
            records |= _records(inputs, table.take(rows), keys, columns, own_scope, [keys.stage])
        if rest := distinct(table.text(keys.stage)[~used])[1]:
            table.remark("other_stages", stages=shared, n=(~used).sum(), key=keys.stage, rest=rest)
    elif shared:
        columns = {stage: names[0] for stage, names in shared.items()}
        names = list(columns.values())
        table = inputs.table(keys, "counts", [*key_columns(keys, names), *names])
        apart = any(map(is_wide, names))
        for group in [{stage: columns[stage]} for stage in columns] if apart else [columns]:
            records |= _records(inputs, table, keys, group, scope)
    for stage, own in given.items():
        if isinstance(own, StageKeys):
            own = _inherited(own, keys)
            table = inputs.table(own, stage, [*key_columns(own, [own.count]), own.count])
            records |= _records(inputs, table, own, {stage: own.count}, scope)
    return records


def _inherited(own: StageKeys, parent: CountsKeys) -> StageKeys:
    names = parent.model_fields_set & set(StageKeys.model_fields)
    if own.given("file"):
        names -= _FILE_KEYS
    if own.given("year") or own.given("date"):
        names -= {"year", "date", "month"}
    changes = {name: getattr(parent, name) for name in names - own.model_fields_set}
    for name in ("where", "exclude"):
        changes[name] = getattr(parent, name) | getattr(own, name)
    return own.model_copy(update=changes)


def _records(
    inputs: Inputs,
    table: Table,
    keys: StageKeys,
    columns: Mapping[str, str],
    scope: Scope,
    reserved: Sequence[str] = (),
) -> dict[str, pd.DataFrame]:
    details = detail_columns(keys)
    for name, column in details.items():
        table.column(
            column, f"It is named in [counts] {name.replace(COVARIATE + column, 'covariates')}."
        )
    reserved = [*reserved, *details.values()]
    located = locate(inputs, table, keys, list(columns.values()), scope, reserved=reserved)
    frame = located.frame.join(read_details(located.table, details))
    for stage, name in columns.items():
        frame[stage] = _counts(located.table, VALUE if is_wide(name) else name)
    if keys.effort:
        seen = (frame[list(columns)] > 0).any(axis=1).to_numpy()
        frame = frame[surveyed(located.table, keys.effort, frame["effort"].to_numpy(), seen)]
    # Repeats go in order of date, then of size: never in the order of the file's rows.
    frame = frame.sort_values(["day", *columns, *details], kind="stable")
    return {stage: frame.dropna(subset=stage).rename(columns={stage: "value"}) for stage in columns}


def _counts(table: Table, name: str) -> Floats:
    values = numbers(table, name, counts=True)
    if (negative := values < 0).any():
        index = negative.argmax()
        raise table.error(
            name,
            index,
            "is negative, which a count cannot be. Correct it, or, if it means no data, set "
            f"missing = [{values[index]:g}].",
        )
    if (huge := values > MAX_COUNT).any():
        problem = f"is past the limit of {MAX_COUNT:,} for a count. Correct it."
        raise table.error(name, huge.argmax(), problem)
    if (fractions := values % 1 > 0).any():
        at = fractions.argmax()
        table.remark("fractional_counts", n=fractions.sum(), value=values[at], row=table.rows[at])
    return values + 0.0  # turns -0 into 0


def _check_size(inputs: Inputs, records: pd.DataFrame) -> None:
    sites, repeats = records["site"].nunique(), int(records["repeat"].max()) + 1
    years = int(records["year"].max() - records["year"].min()) + 1
    for size, limit, what, remedy in (
        (sites, MAX_SITES, "sites", "Check that site names the right column."),
        (years, MAX_YEARS, "years", "Set [counts] years."),
        (repeats, MAX_REPEATS, "repeats in one site and year", 'Set repeats = "mean" or "max".'),
        (sites * years * repeats, MAX_ARRAY_VALUES, "sites x years x repeats", "Narrow the study."),
    ):
        if size > limit:
            raise InputError(
                f"{records['file'].iloc[0]} has {size:,} {what}; the limit is {limit:,}. {remedy}"
            )


def count_arrays(
    records: Mapping[str, pd.DataFrame], sites: Sequence[str], years: Ints
) -> tuple[Floats, CountRows]:
    """Stage x site x year x repeat, and the same counts as rows with their details."""
    every = pd.concat([found.assign(stage=STAGES.index(s)) for s, found in records.items()])
    every["site"] = pd.Index(sites).get_indexer(pd.Index(every["site"]))
    every["year"] -= years[0]
    stage, site, year, repeat = every[["stage", "site", "year", "repeat"]].to_numpy(np.int64).T
    arrays = np.full((len(STAGES), len(sites), len(years), repeat.max() + 1), np.nan)
    arrays[stage, site, year, repeat] = value = every["value"].to_numpy(float)
    return arrays, CountRows(stage, site, year, repeat, value, detail_arrays(every))
