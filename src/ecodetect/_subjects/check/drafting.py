"""Write a first study file from the user's tables."""

import json
import os
import re
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from ecodetect._core.errors import InputError
from ecodetect._core.findings import Doubt
from ecodetect._core.phrases import worded
from ecodetect._core.prose import listed
from ecodetect._study.assembly import assemble
from ecodetect._study.conditions import INTERPOLATED
from ecodetect._study.hypotheses import with_hypotheses
from ecodetect._study.inputs import Inputs, matching
from ecodetect._study.layouts import is_wide
from ecodetect._study.loading import load_study
from ecodetect._study.schema import parse_keys
from ecodetect._study.study import Study
from ecodetect._subjects.check.coverage import describe
from ecodetect._subjects.check.guessing import (
    SITE,
    SPECIES,
    STAGE,
    VISIT,
    Guess,
    actual_name,
    commonest,
    guess,
    stage_of,
)
from ecodetect._subjects.check.report import PHRASES
from ecodetect._subjects.check.result import Draft
from ecodetect._tables.folder import write_new_file
from ecodetect._tables.table import tidy

_ABOUT_HYPOTHESES = """\
# One table for each cause that you suspect. Delete the others before you fit: each costs power.
# Only `condition` is needed; the counts decide whether it helps or harms, and how quickly.
# Optional keys:
#   lag = 1                 it acts a year later; or search a list, [0, 1, 2]
#   memory = 0              from 0 (it moves this year's abundance) to 1 (it acts on growth)
#   transform = "log"       for a condition that acts in proportion
#   shape = "curved"        it may have a best or worst value
#   by = "region"           one effect for each region, or for each class of another condition
#   reference = "control"   for text: the class that the others are compared with
#   contrast = [10, 20]     the two values that results compare
#   randomised = true       sites were assigned at random
#   rate, form              name the vital rate and the curve yourself; see the manual
# For something that happened in one year, add a table [events.NAME] with year = 2005."""

_CLOSING = """
# Background rates and sighting. The classic model needs all five; the numbers are placeholders.
# [rates]
# fecundity = 0.2    # young per adult per year
# recruitment = 0.8  # share of young that become adults
# survival = 0.9     # share of adults that survive a year
#
# [sighting]         # the chance of seeing an animal is Beta(alpha, beta)
# alpha = 6
# beta = 2
"""


def draft_study(given: Sequence[str | PathLike[str]], path: Path) -> Draft:
    if not given:
        raise InputError("Name at least the table of counts.")
    if os.path.lexists(path):
        raise InputError(
            f"{path} already exists, and was left as it is. Give another name (--study)."
        )
    writer = _Writer(path)
    text = writer.study([guess(file) for file in dict.fromkeys(map(Path, given))])
    write_new_file(path, text.encode(errors="replace"))
    choices = writer.choices
    draft = Draft(path=path, choices=tuple(choices), problem=None)
    try:
        check = describe(load_study(path))
    except InputError as error:
        failed = Doubt("draft_does_not_load", {"problem": str(error)})
        return replace(draft, problem=str(error), _doubts=(failed, *choices.values()))
    return replace(draft, _check=check, _doubts=(*check._doubts, *choices.values()))


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


class _Writer:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self.lines: list[str] = []
        self.choices: dict[str, Doubt] = {}

    def comment(self, text: str) -> None:
        self.lines.append("# " + "".join(c if c.isprintable() else " " for c in text))

    def choose(self, code: str, **facts: object) -> None:
        choice = Doubt(code, facts, serious=False)
        self.choices[text := worded(choice, PHRASES)] = choice
        self.comment(f"CHECK: {text}")

    def key(self, name: str, value: str | None) -> None:
        if value is not None:
            self.lines.append(f"{name} = {_toml(value)}")

    def study(self, guesses: list[Guess]) -> str:
        counts = [item for item in guesses if item.seems_counts]
        counts = counts or [next((item for item in guesses if item.has_time), guesses[0])]
        first = counts[0]
        stages = self.stages(first)
        second = next((g for g in counts[1:] if not set(self.stages(g)) & set(stages)), None)
        rest = [item for item in guesses if item not in counts]
        places = next((item for item in rest if item.has_places and not item.has_time), None)
        conditions = [
            found for item in rest if item is not places and (found := _as_conditions(item, first))
        ]

        self.comment("Written by `ecodetect init`. Confirm each line marked CHECK, then run")
        self.comment("`ecodetect check` on this file. Paths are relative to it.")
        self.key("title", tidy(first.path.name.partition(".")[0].replace("_", " ")))
        self.lines.append('# notes = ["Who collected the data, and their limits."]')
        self.counts(first, second, _regions(places) if places else [])
        for item in conditions:
            self.conditions(item, several=len(conditions) > 1)
        if places is not None:
            self.source("[sites]", places)
            self.key("site", places.site)
        elif first.has_places and first.site:
            self.source("[sites]", first)
            self.key("site", first.site)
            self.lines.append('repeats = "mean"  # of the positions given for a site')
        for item in guesses:
            if not any(
                used and item.path == used.path for used in (first, second, places, *conditions)
            ):
                self.lines.append("")
                self.choose("file_unused", file=item.path.name)
        self.hypotheses([name for item in conditions for name in _condition_names(item)])
        return "\n".join(self.lines) + "\n" + _CLOSING

    def source(self, heading: str, item: Guess) -> None:
        self.lines += ["", heading]
        self.comment(f"{len(item.table):,} rows; columns {listed(item.table.names, 30)}")
        try:
            file = Path(os.path.relpath(item.path.resolve(), self.folder.resolve()))
        except ValueError:  # another drive
            file = item.path.resolve()
        self.key("file", file.as_posix())
        if len(item.sheets) > 1:
            self.choose("first_sheet", file=item.path.name, sheets=item.sheets)
        self.key("sheet", item.sheets[0] if item.sheets else None)

    def axes(self, item: Guess, *, sites_across: bool = False) -> None:
        if not sites_across:
            self.key("site", item.site)
        if item.year and item.year.casefold() != "year" and item.table.find("year"):
            self.choose("time_column", column=item.year)
        self.key("year", item.year)
        self.key("date", item.date)
        if item.date:
            self.lines.append("# months = [6, 7]  # keep only June and July")

    @staticmethod
    def stages(item: Guess) -> dict[str, str]:
        """Stage -> its column; or its value, if the table has a column of stages."""
        column = actual_name(item.table, *STAGE)
        if column and not item.stages:
            values = reversed(commonest(item.table, column))
            if found := {str(stage): value for value in values if (stage := stage_of(value))}:
                return found
        across = not item.site and not item.count and not item.stages and item.has_time
        fallback = "{site}" if across else item.count or next(iter(item.values), "count")
        return item.stages or {stage_of(item.path.stem) or "adults": fallback}

    def counts(self, item: Guess, second: Guess | None, regions: Sequence[str]) -> None:
        stages, table = self.stages(item), item.table
        self.source("[counts]", item)
        self.axes(item, sites_across="{site}" in stages.values())
        by = [item.site, item.year or item.date]
        column = actual_name(table, *STAGE)
        if column and set(stages.values()) <= set(kinds := commonest(table, column)):
            self.key("stage", column)
            self.key("count", item.count or next(iter(item.values), None))
            if len(kinds) > len(stages):
                self.choose("stages_chosen", column=column, kinds=kinds, stages=stages)
            by.append(column)
        elif not item.stages:
            stage, name = next(iter(stages.items()))
            other = "young" if stage == "adults" else "adults"
            self.choose("stage_guessed", column=name, stage=stage, other=other)
        for stage in sorted(stages):
            self.key(stage, stages[stage])
        if (species := actual_name(table, *SPECIES)) and len(
            kinds := commonest(table, species)
        ) > 1:
            self.choose("commonest_species", column=species, kinds=kinds)
            self.lines.append(f"where = {{ {_toml(species)} = {_toml(kinds[0])} }}")
            table = table.take(matching(table, species, kinds[:1])[0])
        cells = pd.DataFrame({name: table.text(name).tolist() for name in by if name})
        if item.date and not item.year:
            cells[item.date] = cells[item.date].str.extract(r"(\d{4})", expand=False)
        if cells.duplicated().any() and table.find(*VISIT):
            self.choose("rows_as_repeats")
            self.lines.append('repeats = "keep"  # or "mean" or "max"')
        else:
            self.lines.append('# repeats = "keep"  # for several counts a year; or "mean" or "max"')
        self.lines += [
            "# years = [1990, 2020]",
            *([f"# regions = [{_toml(regions[0])}]  # keep only these"] if regions else []),
            "# missing = [-999]  # codes for no data, besides empty cells and NA",
            "# footnotes = true  # for counts written as 3824d",
        ]
        if second is not None:
            stage, name = next(iter(self.stages(second).items()))
            self.source(f"[counts.{stage}]", second)
            self.axes(second, sites_across=name == "{site}")
            self.key("count", name)

    def conditions(self, item: Guess, *, several: bool) -> None:
        self.source("[[conditions]]" if several else "[conditions]", item)
        self.axes(item)
        if any(map(is_wide, item.values)):
            pairs = zip(_condition_names(item), item.values, strict=True)
            inside = ", ".join(f"{_toml(name)} = {_toml(pattern)}" for name, pattern in pairs)
            self.lines.append(f"columns = {{ {inside} }}")
        if item.values:
            self.lines.append(f'# units = {{ {_toml(_condition_names(item)[0])} = "kg/ha" }}')
        self.lines.append('# fill = "linear"  # for gaps between years; or "nearest" or a number')

    def hypotheses(self, conditions: list[str]) -> None:
        flags = {INTERPOLATED.format(name) for name in conditions}
        conditions = [name for name in dict.fromkeys(conditions) if name not in flags]
        obstacles = self.obstacles(conditions) if conditions else {}
        self.lines += ["", _ABOUT_HYPOTHESES]
        if not conditions:
            self.comment("A cause needs a condition: add a [conditions] table with its file.")
        for name in conditions or ["food"]:
            self.lines.append("")
            if name in obstacles:
                self.choose("hypothesis_left_out", condition=name, problem=obstacles[name])
            mark = "# " if name in obstacles or not conditions else ""
            heading = name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _toml(name)
            self.lines += [f"{mark}[hypotheses.{heading}]", f"{mark}condition = {_toml(name)}"]

    def obstacles(self, conditions: list[str]) -> dict[str, str]:
        """Each condition whose hypothesis would stop the draft so far from loading, and why."""

        def load(hypotheses: dict[str, dict[str, str]]) -> Study:
            keys = tomllib.loads("\n".join(self.lines)) | {"hypotheses": hypotheses}
            inputs = Inputs(source=str(self.path), folder=self.folder)
            return assemble(parse_keys(keys, inputs.source), inputs, self.path.stem)

        try:
            study = load({})
        except (InputError, tomllib.TOMLDecodeError):  # Loading the finished draft reports it.
            return {}
        found = {}
        for name in conditions:
            hypothesis = {name: {"condition": name}}
            try:
                if name in study.conditions or name in study.text_columns:
                    with_hypotheses(study, hypothesis)
                else:  # Only reading again says why the column was set aside.
                    load(hypothesis)
            except InputError as error:
                found[name] = str(error)
        return found


def _as_conditions(item: Guess, counts: Guess) -> Guess | None:
    """The table as one of conditions, or None if it holds none that could apply to the counts."""
    counted = commonest(counts.table, counts.site) if counts.site else counts.table.names
    names = commonest(item.table, item.site) if item.site else []
    shares_sites = not {name.casefold() for name in names}.isdisjoint(map(str.casefold, counted))
    # With no column named like sites, the first of text was taken for them. It may be classes.
    if item.has_time and item.site in item.classes and not (shares_sites or item.table.find(*SITE)):
        item = replace(item, site=None)
    item = replace(item, classes=tuple(name for name in item.classes if name != item.site))
    return item if item.values or (item.classes and (item.has_time or shares_sites)) else None


def _regions(places: Guess) -> list[str]:
    column = places.table.find("region")
    return commonest(places.table, column) if column else []


def _condition_names(item: Guess) -> list[str]:
    return [
        name.replace("{year}", "").strip(" _.-") or item.path.stem if is_wide(name) else name
        for name in (*item.values, *item.classes)
    ]
