"""How a table would be read as counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecodetect._core.arrays import Ints
from ecodetect._subjects.check.guessing.axes import Sites, Time, find_sites, find_time, trim_layout
from ecodetect._subjects.check.guessing.columns import Profile, names_of
from ecodetect._subjects.check.guessing.count_columns import (
    Counted,
    find_counts,
    sites_across,
    years_across,
)
from ecodetect._subjects.check.guessing.names import is_plain_count, says, stage_of
from ecodetect._subjects.check.guessing.sheets import Sheet

_MOST_STAGES = 12


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    sheet: Sheet
    time: Time
    sites: Sites
    counted: Counted
    species: Profile | None = None
    stage: Profile | None = None
    is_trim: bool = False

    @property
    def has_time(self) -> bool:
        return bool(self.time.columns or self.time.rivals or self.sheet.patterns)

    @property
    def is_wide(self) -> bool:
        return any("{" in name for name in self.counted.names.values())

    @property
    def site_codes(self) -> Ints:
        return self.sites.codes(len(self.sheet.table))

    @property
    def years(self) -> Ints:
        return self.time.years(len(self.sheet.table))

    @property
    def lists_animals(self) -> bool:
        """Is each row one animal, as in a table of occurrences with no quantity?"""
        quantity = self.sheet.having("count") or self.counted.candidates or self.counted.names
        return bool(self.sheet.find("occurrenceID") and self.has_time and not quantity)

    @property
    def stages(self) -> dict[str, str]:
        """Stage -> its column; or its value, if the table has a column of stages."""
        if self.stage and (values := [v for v in self.stage.kinds[::-1] if stage_of(v)]):
            return {str(stage_of(value)): value for value in values}
        unsaid = stage_of(self.sheet.title) or "adults"
        return {stage or unsaid: name for stage, name in self.counted.names.items()}

    def site_names(self) -> set[str]:
        if "{site}" in self.counted.names.values():
            return set(names_of(self.counted.columns))
        return set(self.sites.key[-1].kinds) if self.sites.key else set()


def layout_of(sheet: Sheet) -> Layout:
    if trim := trim_layout(sheet):
        sites, time, count = trim
        third = Counted(names={"": count.name}, columns=[count])
        return Layout(sheet=sheet, time=time, sites=sites, counted=third, is_trim=True)
    time, rows = find_time(sheet), len(sheet.table)
    species = min(
        (column for column in sheet.having("species") if column.is_label),
        key=lambda c: (c.filled.mean() < 1, c.is_numeric, not says(c.name, "scientific")),
        default=None,
    )
    stage = next(filter(_holds_stages, sheet.columns), None)
    keys = [*time.columns, *time.rivals, *filter(None, (species, stage))]
    sites = find_sites(sheet, [*keys, *sheet.having("visit")], time)
    keys += sites.key
    counted = None
    if sheet.patterns and not time.columns:
        counted = years_across(sheet)
    elif time.columns and not sites.key and all(c.is_numeric for c in sites.rivals):
        counted = sites_across(sheet, keys)
    counted = counted or find_counts(sheet, keys, sites.codes(rows), time.years(rows))
    if len(counted.names) > 1:
        stage = None
    return Layout(
        sheet=sheet, time=time, sites=sites, counted=counted, species=species, stage=stage
    )


def _holds_stages(column: Profile) -> bool:
    if column.is_numeric or not 0 < len(column.kinds) <= _MOST_STAGES:
        return False
    plain = [kind for kind in column.kinds if is_plain_count(kind) and stage_of(kind)]
    return column.role == "stage" or (column.role in ("", "unit") and bool(plain))


def only_rows(layout: Layout, column: Profile, values: Sequence[str]) -> Layout:
    sheet = layout.sheet.take(np.isin(column.table.text(column.name), values))

    def again(old: Profile | None) -> Profile | None:
        return old and sheet.find(old.name)

    def each(columns: Sequence[Profile]) -> list[Profile]:
        return [again(old) or Profile(sheet.table, old.name) for old in columns]

    time = replace(layout.time, year=again(layout.time.year), date=again(layout.time.date))
    return replace(
        layout,
        sheet=sheet,
        time=time,
        sites=replace(layout.sites, key=each(layout.sites.key)),
        counted=replace(layout.counted, columns=each(layout.counted.columns)),
        species=again(layout.species),
        stage=again(layout.stage),
    )
