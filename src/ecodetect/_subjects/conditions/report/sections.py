"""The sections of the report of ``ecodetect conditions``."""

from ecodetect._report.document import Bullets, Section, Table
from ecodetect._subjects.conditions.report.figures import condition_plots, map_plot
from ecodetect._subjects.conditions.report.summary import noun
from ecodetect._subjects.conditions.result import ConditionsResult

_SITE_HEADINGS = {
    "km_to_water": "km to water",
    "share_reached": "share of water reached",
    "cell_km": "cell (km)",
}


def sections(result: ConditionsResult) -> list[Section]:
    caption = "Each condition, and how many site-years are measured, interpolated or missing."
    table = Table("conditions", result.table, "A row for each site and year.", on_page=False)
    return [
        Section("The table", [Table("columns", result.columns, caption), table]),
        Section("Sites and their ranges", [map_plot(result, noun(result)), _ranges(result)]),
        Section("Conditions by site and year", condition_plots(result)),
        *([Section("How the input was read", [Bullets(result.notes)])] if result.notes else []),
    ]


def _ranges(result: ConditionsResult) -> Table:
    shown = result.sites.rename(columns=_SITE_HEADINGS)
    shown[["lat", "lon"]] = shown[["lat", "lon"]].map("{:.3f}".format)
    shown.insert(0, "no.", range(1, len(shown) + 1))
    caption = f"The {noun(result)}s in each site's range, over all years."
    share = " The share is the part of the water within the circle that is in range by water."
    return Table("ranges", result.sites, caption + share * result._recipe.by_water, shown)
