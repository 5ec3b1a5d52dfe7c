"""What a survey says of each count: its effort, error, method, observer and covariates."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._core.prose import listed
from ecodetect._study.classes import MAX_CLASSES, holds_classes
from ecodetect._study.inputs import Inputs
from ecodetect._study.schema import StageKeys
from ecodetect._study.site_names import natural_order, near_matches
from ecodetect._study.suspicions import suspect_measures
from ecodetect._tables.numbers import is_missing, note_codes, numbers
from ecodetect._tables.table import Table

CLASS_DETAILS = ("method", "observer")
SINGLE_DETAILS = ("effort", "se", *CLASS_DETAILS)
COVARIATE = "covariate "


def detail_columns(keys: StageKeys) -> dict[str, str]:
    """Each detail that the keys give -> its column."""
    single = {name: column for name in SINGLE_DETAILS if (column := getattr(keys, name))}
    return single | {COVARIATE + column: column for column in keys.covariates}


def details_in(records: pd.DataFrame) -> list[str]:
    return [
        name for name in records.columns if name in SINGLE_DETAILS or name.startswith(COVARIATE)
    ]


def need_details(table: Table, columns: Mapping[str, str], remedy: str = "") -> None:
    for name, column in columns.items():
        key = "covariates" if name.startswith(COVARIATE) else name
        table.column(column, f"{remedy} It is named in [counts] {key}.".strip())


def read_details(table: Table, columns: Mapping[str, str]) -> pd.DataFrame:
    """A row for each of the table's. Methods and observers are still names."""
    frame = pd.DataFrame(index=range(len(table)))
    for name, column in columns.items():
        if name in CLASS_DETAILS:
            text = table.text(column)
            frame[name] = pd.Series(text.tolist(), dtype=object).mask(is_missing(table, text))
            continue
        if name.startswith(COVARIATE) and holds_classes(table, [column]):
            problem = "is not a number. Name a column of classes in method or observer instead."
            table.refuse(column, ~is_missing(table, table.text(column)), problem)
        frame[name] = values = numbers(table, column)
        suspect_measures(table, column, values)
        if name.startswith(COVARIATE):
            note_codes(table, column, values)
        elif (negative := values < 0).any():
            what = "effort" if name == "effort" else "a standard error"
            raise table.error(
                column,
                negative.argmax(),
                f"is negative, which {what} cannot be. Correct it, or, if it means no data, set "
                f"missing = [{values[negative][0]:g}].",
            )
    return frame


def surveyed(table: Table, column: str, records: pd.DataFrame, stages: list[str]) -> Bools:
    """Which rows had any effort. ``records`` has the effort and the counts of each."""
    effort, counts = records["effort"].to_numpy(), records[stages].to_numpy(float)
    seen = (counts > 0).any(axis=1)
    table.refuse(
        column,
        np.isnan(effort) & ~np.isnan(counts).all(axis=1),
        "gives no effort for this count. Fill it in, or leave the row out with exclude or "
        "skip_rows.",
    )
    table.refuse(
        column, (effort == 0) & seen, "means no survey, yet animals were counted. Correct either."
    )
    if (idle := effort == 0).any():
        table.remark("no_effort", rows=np.unique(table.rows[idle]))
    return np.asarray(~idle)


def coded(inputs: Inputs, records: Mapping[str, pd.DataFrame], name: str) -> tuple[str, ...]:
    """Put codes in place of the names of methods or observers, and return the names in order."""
    having = [found for found in records.values() if name in found]
    written = Counter(cell for found in having for cell in found[name].dropna())
    spelling: dict[str, str] = {}
    for cell in sorted(written, key=lambda cell: (-written[cell], cell)):
        spelling.setdefault(cell.casefold(), cell)
    names = tuple(natural_order(spelling.values()))
    position = {known.casefold(): code for code, known in enumerate(names)}
    for found in having:
        codes = {cell: position[cell.casefold()] for cell in written}
        found[name] = found[name].map(codes).astype(float)
    if name == "method":
        _check_methods(inputs, names)
    return names


def _check_methods(inputs: Inputs, names: Sequence[str]) -> None:
    if len(names) > MAX_CLASSES:
        raise InputError(
            f"{inputs.source}: [counts] method has {len(names):,} classes ({listed(names, 3)}), "
            f"and may have {MAX_CLASSES} at most. Join methods that are alike, or name the column "
            "in observer or covariates."
        )
    if alike := near_matches(names, names):
        first, second = next(iter(alike.items()))
        facts = {"file": inputs.source, "name": "method", "first": first, "second": second}
        inputs.notes.doubt("classes_nearly_match", **facts)


def in_use(records: Mapping[str, pd.DataFrame], name: str, names: Sequence[str]) -> tuple[str, ...]:
    """Close the gaps in the codes that merging repeats has left, and return the names that stay."""
    having = [found for found in records.values() if name in found]
    used = sorted({int(code) for found in having for code in found[name].dropna().unique()})
    for found in having:
        found[name] = found[name].map({old: new for new, old in enumerate(used)}).astype(float)
    return tuple(names[code] for code in used)


def detail_arrays(every: pd.DataFrame) -> dict[str, Floats]:
    """Each detail over all the records. A stage without effort is given the other's median."""
    if "effort" in every:
        every["effort"] = every["effort"].fillna(every["effort"].median())
    return {name: every[name].to_numpy(float) for name in details_in(every)}
