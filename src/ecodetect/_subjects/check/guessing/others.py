"""The [sites] and [conditions] tables of a draft."""

from collections.abc import Sequence

import numpy as np

from ecodetect._study.classes import MAX_CLASSES, holds_classes
from ecodetect._subjects.check.guessing.axes import Sites, find_time
from ecodetect._subjects.check.guessing.columns import Profile, names_of, repeated
from ecodetect._subjects.check.guessing.layout import Layout
from ecodetect._subjects.check.guessing.names import is_plain
from ecodetect._subjects.check.guessing.section import Key, Section
from ecodetect._subjects.check.guessing.sheets import Sheet
from ecodetect._tables.grid import is_unnamed

_MOST_LONG_CONDITIONS = 30
_NOT_CONDITIONS = ("year", "date", "lat", "lon", "note", "visit", "observer", "empty")


def matching_sites(sheet: Sheet, counts: Layout) -> list[Profile]:
    """The columns that name the counted sites: by their values, or else by their names."""
    same = [column for key in counts.sites.key if (column := sheet.find(key.name))]
    if len(same) > 1:
        return same
    counted = {name.casefold() for name in counts.site_names()}

    def shared(column: Profile) -> int:
        return len(counted.intersection(map(str.casefold, column.kinds)))

    named = [*same, *(column for column in sheet.having("site") if column.is_label)]
    texts = [column for column in sheet.columns if not column.is_numeric and shared(column)]
    return sorted([*named, *texts], key=shared, reverse=True)[:1]


def sites_section(sheet: Sheet, key: Sequence[Profile], *, trim: bool = False) -> Section | None:
    """None if the table gives its sites no position, region or weight."""
    if not key:
        return None
    sites = Sites(key=key).codes(len(sheet.table))
    section = Section("sites", [sheet])
    section.set("site", names_of(key))
    lat, lon = (
        next((c for c in sheet.having(role) if c.is_numeric and np.abs(c.known).max() <= top), None)
        for role, top in (("lat", 90), ("lon", 360))
    )
    if lat and lon:
        section.set("lat", lat.name)
        section.set("lon", lon.name)
        if not (lat.is_fixed_by(sites) and lon.is_fixed_by(sites)):
            section.entries.append(
                Key("repeats", "mean", about="of the positions given for a site")
            )
    regions = [c for c in sheet.having("region") if c.is_fixed_by(sites) and c not in key[-1:]]
    regions = [
        column
        for column in regions
        if column.name.casefold() == "region"
        or (is_plain(column.name, "region") and 1 < len(column.kinds) <= sites.max())
    ]
    if regions:
        best = min(
            regions, key=lambda c: (c.name.casefold() != "region", c.is_numeric, -len(c.kinds))
        )
        section.set("region", best.name)
    weights = [c for c in sheet.having("weight") if is_plain(c.name, "weight") or "site" in c.name]
    if trim:
        weights = [column for column in sheet.columns[3:4] if not _numbers_classes(column)]
    if weights and len(weights[0].kinds) > 1:
        if weights[0].is_fixed_by(sites):
            section.choose("detail_taken", column=weights[0].name, what="weights of the sites")
            section.set("weight", weights[0].name)
        else:
            section.choose("weight_varies", serious=True, column=weights[0].name)
    return section if len(section.entries) > 1 else None


def _numbers_classes(column: Profile) -> bool:
    """TRIM numbers the classes of a covariate from 1."""
    return column.is_whole and column.known.max() <= len(column.kinds) + 1


def conditions_section(sheet: Sheet, counts: Layout) -> tuple[Section, list[str]] | None:
    """The table to write and the conditions that it gives; None if none applies to the counts."""
    time, key, rows = find_time(sheet), matching_sites(sheet, counts), len(sheet.table)
    if not (key or time.columns or (sheet.patterns and rows == 1)):
        return None
    section, axes = Section("conditions", [sheet]), [*key, *time.columns]
    section.set("site", names_of(key))
    time.write(section)
    free = [
        column
        for column in sheet.columns
        if column not in axes
        and column.role not in _NOT_CONDITIONS
        and not is_unnamed(column.name)
        and not (column.role in ("record", "site") and len(column.kinds) == rows > 9)
    ]
    values = [column for column in free if column.is_numeric]
    names = names_of([*values, *filter(_seems_classes, free)])
    labels = [c for c in free if not c.is_numeric and len(c.kinds) <= _MOST_LONG_CONDITIONS]
    label = next((c for c in labels if not repeated([*axes, c], rows)), None)
    if sheet.patterns and not time.columns:
        names = [p.replace("{year}", "").strip(" _.-") or sheet.path.stem for p in sheet.patterns]
        section.set("columns", dict(zip(names, sheet.patterns, strict=True)))
    elif label and len(values) == 1 and repeated(axes, rows) and (key or not counts.sites.key):
        names = label.kinds
        section.choose("long_conditions", column=label.name, kinds=names)
        section.set("names", label.name)
    if values:
        section.offer("units", {names[0]: "kg/ha"})
    section.offer("fill", "linear", 'for gaps between years; or "nearest" or a number')
    return (section, names) if names else None


def _seems_classes(column: Profile) -> bool:
    kinds = {kind.casefold() for kind in column.kinds}
    few = 1 < len(kinds) <= min(MAX_CLASSES, len(column.table) - 1)
    return few and holds_classes(column.table, [column.name])
