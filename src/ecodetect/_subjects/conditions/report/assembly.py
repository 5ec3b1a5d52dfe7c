"""The report of ``ecodetect conditions``."""

import calendar
from functools import partial

from matplotlib.figure import Figure

from ecodetect._core.prose import some
from ecodetect._report.document import Block, Bullets, Document, Plot, Section, Table
from ecodetect._report.space_time import heat_map, heat_map_inches
from ecodetect._study.conditions import INTERPOLATED
from ecodetect._subjects.conditions.build import Built, ConditionsResult
from ecodetect._subjects.conditions.report.map import draw_map, map_inches

_MOST_PLOTS = 24
_SITE_HEADINGS = {
    "km_to_water": "km to water",
    "share_reached": "share of water reached",
    "cell_km": "cell (km)",
}


def conditions_document(built: Built) -> Document:
    result = built.result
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
        Section("Sites and their ranges", _ranges(built)),
        Section("Conditions by site and year", _plots(result)),
    ]
    if result.notes:
        sections.append(Section("How the input was read", [Bullets(result.notes)]))
    return Document(
        title="Local conditions",
        command="conditions",
        answer=[summary(built), "conditions.csv can be named as a study's [conditions] file."],
        doubts=result.warnings,
        sections=sections,
        method=_method(built),
        checksums=result.checksums,
        results={
            "options": built.recipe.model_dump(),
            "records": result.records,
            "records_in_range": result.records_in_range,
            "columns": result.columns,
            "sites": result.sites,
            "conditions": result.table,
            "warnings": result.warnings,
            "notes": result.notes,
        },
    )


def summary(built: Built) -> str:
    result, recipe, years = built.result, built.recipe, built.result.table["year"]
    return (
        f"{result.records_in_range:,} of {some(result.records, _noun(built))} lie within "
        f"{recipe.radius_km:g} km of a site, by {'water' if recipe.by_water else 'great circle'}. "
        f"The table has {some(len(result.columns), 'condition')} at "
        f"{some(len(result.sites), 'site')} for {years.min()}-{years.max()}."
    )


def _noun(built: Built) -> str:
    return "place" if built.regional else "record"


def _ranges(built: Built) -> list[Block]:
    sites, blocks = built.result.sites, list[Block]()
    if chart := built.chart:
        sample = f" One {_noun(built)} in {chart.one_in} is drawn." if chart.one_in > 1 else ""
        blocks.append(
            Plot(
                name="map",
                draw=partial(draw_map, chart=chart, noun=_noun(built).capitalize()),
                caption=(
                    f"Sites, numbered as in the table below where there is room, with their "
                    f"{built.recipe.radius_km:g} km ranges. Land is from {built.land}.{sample}"
                ),
                inches=map_inches(chart),
            )
        )
    shown = sites.rename(columns=_SITE_HEADINGS)
    shown[["lat", "lon"]] = shown[["lat", "lon"]].map("{:.3f}".format)
    shown.insert(0, "no.", range(1, len(shown) + 1))
    caption = f"The {_noun(built)}s in each site's range, over all years."
    if built.recipe.by_water:
        caption += (
            " The share is the part of the water within the circle that is in range by water."
        )
    return [*blocks, Table(name="ranges", frame=sites, shown=shown, caption=caption)]


def _plots(result: ConditionsResult) -> list[Block]:
    plots: list[Block] = []
    for row in result.columns.head(_MOST_PLOTS).to_dict("records"):
        dots = " A dot marks an interpolated value." if row["interpolated"] else ""
        plots.append(
            Plot(
                name=f"condition-{row['column']}",
                draw=partial(_draw_condition, result=result, name=row["column"]),
                caption=f"{row['column']}: {row['meaning']}, in the input's units.{dots}",
                inches=heat_map_inches(len(result.sites)),
            )
        )
    if len(result.columns) > _MOST_PLOTS:
        plots.append(f"Only the first {_MOST_PLOTS} conditions are drawn.")
    return plots


def _draw_condition(figure: Figure, result: ConditionsResult, name: str) -> None:
    table, sites = result.table, result.sites["site"].tolist()
    years = table["year"].to_numpy()[: len(table) // len(sites)]
    values = table[name].to_numpy(float).reshape(len(sites), -1)
    axes = heat_map(figure, values, sites=sites, years=years, units=name)
    if INTERPOLATED.format(name) in table:
        rows, columns = table[INTERPOLATED.format(name)].to_numpy().reshape(values.shape).nonzero()
        size = min(3.0, 250 / max(values.shape))
        axes.plot(years[columns], rows, "o", ms=size, mfc="white", mec="black", mew=size / 10)


def _method(built: Built) -> list[str]:
    recipe = built.recipe
    lines = ["Distance is the great circle on a sphere of radius 6,371 km."]
    if recipe.by_water:
        lines = [
            f"Distance is the shortest path by water, around {built.land}. A strait or a spit "
            "narrower than a cell or two may be wrongly open or closed: check the map."
        ]
    if built.has_ends:
        lines.append("A haul is in range if it starts or ends in range.")
    if built.regional:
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
            f"Gaps within each {'region' if built.regional else 'site'}'s series are filled by "
            "straight lines, and flagged 1 in the column ending in _interpolated."
        )
    return [*lines, "The method follows section 2 of Wolf and Mangel (2004)."]
