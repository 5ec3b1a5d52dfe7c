"""The words for what reading any table can find.

Checkpoints fingerprint these sentences, so rewording one keeps a stopped run from resuming.
"""

from ecodetect._core.phrases import Aside, Phrases

TABLE_PHRASES: Phrases = {
    "table_chosen": "{file}: chosen from {n} tables as the only one with the needed columns.",
    "rows_skipped": "{file}: skipped {rows:rows}, as skip_rows asks.",
    "frame_rows_skipped": "{file}: skipped {n} of its rows, as skip_rows asks.",
    "titles_skipped": "{file}: skipped {rows:rows} above the column names ({start:quoted}).",
    "header_repeated": "{file}: skipped the column names repeated in {rows:rows}.",
    "remarks_skipped": "{file}: skipped the remarks in {rows:rows} ({start:quoted}).",
    "r_row_names": "{file}: read the first cell of each row as R's row name.",
    "short_rows": "{file}: too few cells in {rows:rows}; read the last columns as empty.",
    "missing_mark": "{file}: read {mark:quoted} as no data, not as zero.",
    "true_and_false": '{file}: read TRUE as 1 and FALSE as 0 in column "{column}".',
    "footnotes": "{file}: dropped footnote marks from {n:#value} in all, as in {cell:quoted}.",
    "thousands_separator": '{file}: read "{sign}" as a thousands separator.',
    "seasons": "{file}: seasons count as the year of their {end} (season_year): {cell:quoted} is "
    "{year:.0f}.",
    "encoding_guessed": (
        "{file}: not UTF-8, so read as {encoding}.",
        "If {word:quoted} looks wrong, save the file as UTF-8 or set encoding.",
    ),
    "error_cells": (
        "{file}: the workbook has errors or uncalculated formulas in the cells {cells:listed}. "
        "Any on this sheet were read as no data.",
        Aside("Correct those cells, recalculate the workbook and save it again."),
    ),
    "no_time_zone": (
        '{file}: the times in column "{column}" name no known time zone, and in another zone '
        "some fall in another month or year. The first was read as {cell:quoted}.",
        'In R, turn them into dates where they were recorded: as.Date(x, tz = "Europe/Oslo"), say.',
    ),
    "stray_cells": (
        "{file}: cells lie beyond the last named column in {rows:rows}.",
        "See that the cells before them have not slipped to the right.",
    ),
    "possible_missing_code": (
        '{file}: "{column}" is {value:g} in row {row}, and was read as a real value.',
        "If it means no data, set missing = [{value:g}].",
    ),
    "fraction_or_thousands": (
        "{file}: read {cell:quoted} as a fraction;",
        "if it is thousands, set decimal.",
    ),
    "gap_in_years": (
        "{file}: nothing lies between {before:.0f} and {after:.0f}.",
        "Is the year in row {row} right?",
    ),
}
