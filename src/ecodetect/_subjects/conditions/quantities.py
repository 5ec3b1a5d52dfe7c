"""What is asked for, such as ``prey=cod+herring``, and its value in each row of a table."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._core.prose import listed
from ecodetect._study.conditions import INTERPOLATED
from ecodetect._subjects.conditions.recipe import Recipe
from ecodetect._tables.numbers import note_codes, numbers
from ecodetect._tables.table import Table, name_key

Statistic = Literal["mean", "sum", "share", "count"]


@dataclass(frozen=True, eq=False)
class Quantity:
    """``values`` is NaN in rows that cannot be used. A share is ``values`` over ``whole``."""

    name: str
    statistic: Statistic
    description: str
    values: Floats
    whole: Floats | None = None


def named_columns(recipe: Recipe) -> list[str]:
    """Likely column names, as a hint to the reader of tables."""
    requests = (*recipe.mean, *recipe.sum, *recipe.share)
    return [name for text in requests for name in re.split("[+/]", text.split("=")[-1])]


def quantities(table: Table, recipe: Recipe, effort: Floats | None = None) -> list[Quantity]:
    @cache
    def column(name: str) -> Floats:
        values = numbers(table, name)
        note_codes(table, name, values)
        if (gaps := np.isnan(values)).any():
            table.doubt("blank_values", name=name, rows=table.rows[gaps])
        return values

    def total(names: list[str], statistic: Statistic) -> Floats:
        per_effort = effort is not None and statistic != "sum"
        for name in names if per_effort or statistic == "share" else ():
            problem = "is negative, but should be an amount. Correct it, or list it in missing."
            table.refuse(name, column(name) < 0, problem)
        values: Floats = np.sum([column(name) for name in names], axis=0)
        return values / effort if per_effort and effort is not None else values

    found = []
    statistics: tuple[Statistic, ...] = ("mean", "sum", "share")
    for statistic in statistics:
        for text in getattr(recipe, statistic):
            name, parts, wholes = _parsed(table, text, statistic)
            values, whole = total(parts, statistic), None
            description = f"{statistic} of {' + '.join(parts)}"
            if wholes:
                whole = total(wholes, statistic)
                description += f" in {' + '.join(wholes)}"
                problem = f"exceeds the whole. A share's whole must include its part: {text}"
                table.refuse(parts[0], values > whole * (1 + 1e-9), problem)
                values[np.isnan(whole)] = np.nan
            if np.isnan(values).all():
                raise InputError(f'{table.source}: no row has all that "{text}" needs. Check it.')
            found.append(Quantity(name, statistic, description, values, whole))
    if recipe.count:
        found.append(Quantity(recipe.count, "count", "number of records", np.ones(len(table))))
    _check_names([quantity.name for quantity in found])
    return found


def _parsed(table: Table, text: str, statistic: Statistic) -> tuple[str, list[str], list[str]]:
    """The result's name, the columns to add and, for a share, those of the whole."""
    name, formula = ("", text) if table.find(text) or "=" not in text else text.split("=", 1)
    sides = [formula]
    if statistic == "share":
        # Column names may hold a slash themselves, as in "cod (kg/ha)".
        splits = [[formula[: at.start()], formula[at.end() :]] for at in re.finditer("/", formula)]
        if not splits:
            raise InputError(
                f'The share "{text}" needs a part and a whole, as in pollock/pollock+cod.'
            )
        fitting = (s for s in splits if all(table.find(n) for n in _terms(table, s[0])))
        sides = next(fitting, splits[0])
    columns = [[table.column(term).name for term in _terms(table, side)] for side in sides]
    name = name.strip() or f"{statistic}_{'_'.join(columns[0])}"
    return name, columns[0], columns[1] if statistic == "share" else []


def _terms(table: Table, side: str) -> list[str]:
    if table.find(side):
        return [side]
    bracketed = re.fullmatch(r"\s*\((.*)\)\s*", side)
    return [term.strip() for term in (bracketed[1] if bracketed else side).split("+")]


def _check_names(names: list[str]) -> None:
    taken = {"site", "year", "records", *(name_key(INTERPOLATED.format(name)) for name in names)}
    for name in names:
        if name_key(name) in taken:
            raise InputError(
                f"The table would have two columns named {listed([name])}. Choose another name, "
                "as in NAME=COLUMN."
            )
        taken.add(name_key(name))
