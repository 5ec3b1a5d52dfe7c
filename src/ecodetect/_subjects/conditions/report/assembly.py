"""The report of ``ecodetect conditions``."""

import calendar
from dataclasses import replace

from ecodetect._core.prose import some
from ecodetect._report.document import Bullets, Document, Section, Table
from ecodetect._subjects.conditions.result import ConditionsResult

_SITE_HEADINGS = {
    "km_to_water": "km to water",
    "share_reached": "share of water reached",
    "cell_km": "cell (km)",
}


def conditions_document(result: ConditionsResult) -> Document:
    from ecodetect._subjects.conditions.report.figures import condition_plots, map_plot

    columns = Table(
        name="columns",
        frame=result.columns,
        caption="Each condition, and how many site-years are measured, interpolated or missing.",
    )
    table = Table(
        name="conditions",
        frame=result.table,
        caption="A row for each site and year.",
        on_page=False,
    )
    sections = [
        Section("The table", [columns, table]),
        Section("Sites and their ranges", [map_plot(result, _noun(result)), _ranges(result)]),
        Section("Conditions by site and year", condition_plots(result)),
    ]
    if result.notes:
        sections.append(Section("How the input was read", [Bullets(result.notes)]))
    return replace(conditions_summary(result), sections=sections)


def conditions_summary(result: ConditionsResult) -> Document:
    return Document(
        title="Local conditions",
        command="conditions",
        answer=[_reach(result), "conditions.csv can be named as a study's [conditions] file."],
        doubts=result.warnings,
        method=_method(result),
        checksums=result.checksums,
        results={
            "options": result._recipe.model_dump(),
            "records": result.records,
            "records_in_range": result.records_in_range,
            "columns": result.columns,
            "sites": result.sites,
            "conditions": result.table,
            "warnings": result.warnings,
            "notes": result.notes,
        },
    )


def _reach(result: ConditionsResult) -> str:
    recipe, years = result._recipe, result.table["year"]
    return (
        f"{result.records_in_range:,} of {some(result.records, _noun(result))} lie within "
        f"{recipe.radius_km:g} km of a site, by {'water' if recipe.by_water else 'great circle'}. "
        f"The table has {some(len(result.columns), 'condition')} at "
        f"{some(len(result.sites), 'site')} for {years.min()}-{years.max()}."
    )


def _noun(result: ConditionsResult) -> str:
    return "place" if result._regional else "record"


def _ranges(result: ConditionsResult) -> Table:
    shown = result.sites.rename(columns=_SITE_HEADINGS)
    shown[["lat", "lon"]] = shown[["lat", "lon"]].map("{:.3f}".format)
    shown.insert(0, "no.", range(1, len(shown) + 1))
    caption = f"The {_noun(result)}s in each site's range, over all years."
    if result._recipe.by_water:
        caption += (
            " The share is the part of the water within the circle that is in range by water."
        )
    return Table(name="ranges", frame=result.sites, shown=shown, caption=caption)


def _method(result: ConditionsResult) -> list[str]:
    recipe = result._recipe
    lines = ["Distance is the great circle on a sphere of radius 6,371 km."]
    if recipe.by_water:
        lines = [
            f"Distance is the shortest path by water, around {result._chart.land}. A strait or a "
            "spit narrower than a cell or two may be wrongly open or closed: check the map."
        ]
    if result._has_ends:
        lines.append("A haul is in range if it starts or ends in range.")
    if result._regional:
        lines.append(
            "A sum adds each region's value times the share of its weight that is in range. A "
            "mean weights each region by its weight in range."
        )
    else:
        lines.append(
            f"A mean or share needs {some(recipe.min_records, 'record')}. A share is the total of "
            "its part over the total of its whole. A year with no record anywhere has no value."
        )
    if recipe.first_month > 1:
        lines.append(
            f"A year starts on 1 {calendar.month_name[recipe.first_month]}, and is named for the "
            "calendar year in which it ends."
        )
    if recipe.interpolate:
        lines.append(
            f"Gaps within each {'region' if result._regional else 'site'}'s series are filled by "
            "straight lines, and flagged 1 in the column ending in _interpolated."
        )
    return [*lines, "The method follows section 2 of Wolf and Mangel (2004)."]
