"""The keys of a study file, and plain messages for mistakes in them."""

# Pydantic copies each default, but the linter cannot see that these are its models.
# ruff: noqa: RUF012

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationError,
    model_validator,
)

from ecodetect._core.errors import InputError, did_you_mean, suggestion
from ecodetect._tables.settings import SettingsTable, as_in_toml, first_mistake, wrong_value
from ecodetect._tables.table import ReadOptions, number_text, tidy

VERSION = 1
# A name is tidied, so never holds this kind of space.
_BETWEEN_PARTS = "\u00a0+ "


def _as_name(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return number_text(value)
    if not isinstance(value, str):
        raise ValueError("must be text in quotes, or a number")
    return tidy(value)


def _as_file(value: object) -> str | pd.DataFrame:
    if isinstance(value, pd.DataFrame) or (isinstance(value, str) and value):
        return value
    raise ValueError("must be a file's name, in quotes")


def _as_files(value: object) -> str | pd.DataFrame | list[str | pd.DataFrame]:
    if not isinstance(value, list) or not value:
        return _as_file(value)
    names = [item for item in value if isinstance(item, str)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'lists "{twice[0]}" twice; keep one')
    return [_as_file(item) for item in value]


class Compound(str):
    """The name of a column that is made by joining its ``parts``."""

    __slots__ = ()

    @property
    def parts(self) -> list[str]:
        return self.split(_BETWEEN_PARTS)


def parts_of(*names: str) -> list[str]:
    return [part for name in names for part in getattr(name, "parts", [name])]


def _as_site(value: object) -> str:
    if not isinstance(value, list) or not value:
        return _as_name(value)
    names = [_as_name(item) for item in value]
    return Compound(_BETWEEN_PARTS.join(names)) if len(names) > 1 else names[0]


def _as_base(value: object) -> str | int:
    if value not in ("e", 10, "10"):
        raise ValueError('must be "e" or 10, the base of the logarithms')
    return "e" if value == "e" else 10


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _in_order(years: list[int]) -> list[int]:
    if years[0] > years[1]:
        raise ValueError("must be [first, last], with the earlier year first")
    return years


def _as_fill(value: object) -> str | float:
    if value in ("linear", "nearest"):
        return str(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and np.isfinite(value):
        return float(value)
    raise ValueError('must be "linear", "nearest" or a number')


def _as_fills(value: object) -> str | float | dict[str, str | float]:
    if isinstance(value, dict):
        return {str(name): _as_fill(how) for name, how in value.items()}
    return _as_fill(value)


Name = Annotated[str, PlainValidator(_as_name)]
Names = Annotated[list[Name], BeforeValidator(_as_list)]
File = Annotated[str | pd.DataFrame, PlainValidator(_as_file)]
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Row = Annotated[int, Field(ge=1)]
Year = Annotated[int, Field(ge=0, le=9999)]
Month = Annotated[int, Field(ge=1, le=12)]
PAIR = Field(min_length=2, max_length=2)


class Range(SettingsTable):
    min: float | None = None
    max: float | None = None


def _as_match(value: object) -> Range | list[str]:
    if isinstance(value, dict):
        try:
            return Range.model_validate(value)
        except ValidationError:
            raise ValueError("must be a value, a list, or a range {min = 1, max = 5}") from None
    return [_as_name(item) for item in (value if isinstance(value, list) else [value])]


Filters = dict[str, Annotated[Range | list[str], PlainValidator(_as_match)]]


class TableKeys(SettingsTable):
    """What every table shares: how to read the file, and which rows to keep."""

    file: File | None = None
    sheet: Name | None = None
    header_row: Annotated[int, Field(ge=0)] | None = None
    skip_rows: list[Row] = []
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|", " ", ":"] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    missing: Names = []
    footnotes: bool = False
    where: Filters = {}
    exclude: Filters = {}
    site: Annotated[str, PlainValidator(_as_site)] = "site"

    def read_options(self) -> ReadOptions:
        return ReadOptions(**{key: getattr(self, key) for key in ReadOptions.__annotations__})

    def given(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) is not None


class SeriesKeys(TableKeys):
    """A table with a time axis."""

    year: Name = "year"
    date: Name | None = None
    month: Name | None = None
    months: Annotated[list[Month], PAIR] | None = None
    season_year: Literal["start", "end"] = "start"
    ignore_columns: Names = []


class VisitsKeys(SeriesKeys):
    file: File
    on: Names = []
    unmatched: Literal["drop"] | None = None


class StageKeys(SeriesKeys):
    file: Annotated[Any, PlainValidator(_as_files)] = None
    count: Name = "count"
    effort: Name | None = None
    se: Name | None = None
    method: Name | None = None
    observer: Name | None = None
    covariates: Names = []
    logged: Annotated[str | int, PlainValidator(_as_base)] | None = None
    visits: VisitsKeys | None = None


def _as_stage(value: object) -> StageKeys | list[str]:
    if isinstance(value, dict):
        return StageKeys.model_validate(value)
    if value == []:
        raise ValueError("must name a column")
    return [_as_name(item) for item in (value if isinstance(value, list) else [value])]


Stage = Annotated[StageKeys | list[str], PlainValidator(_as_stage)]


class CountsKeys(StageKeys):
    adults: Stage | None = None
    young: Stage | None = None
    stage: Name | None = None
    adults_scale: Positive = 1.0
    young_scale: Positive = 1.0
    years: Annotated[list[Year], PAIR, AfterValidator(_in_order)] | None = None
    sites: Annotated[Names, Field(min_length=1)] | None = None
    regions: Annotated[Names, Field(min_length=1)] | None = None
    repeats: Literal["keep", "mean", "max", "sum", "count"] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        stages = [stage for stage in (self.adults, self.young) if stage is not None]
        if self.repeats == "count" and (self.se or self.logged or self.given("count")):
            raise ValueError('takes no se, logged or count with repeats = "count"; remove it')
        if not stages and (self.repeats != "count" or self.stage):
            raise ValueError('needs adults or young, the column of counts, as in adults = "count"')
        own_files = all(isinstance(stage, StageKeys) and stage.given("file") for stage in stages)
        if self.file is None and not (stages and own_files):
            raise ValueError('needs a file, as in file = "counts.csv"')
        if self.sites is not None and self.regions is not None:
            raise ValueError("takes sites or regions, but not both")
        plain = [stage for stage in stages if isinstance(stage, list)]
        if self.stage is None and any(len(stage) > 1 for stage in plain):
            raise ValueError("takes one column each for adults and young, unless stage is set")
        if self.stage is None and plain and self.given("count"):
            raise ValueError("takes count only with stage; name the column in adults or young")
        if len(plain) == 2 and (both := set(plain[0]) & set(plain[1])):
            raise ValueError(f'names "{min(both)}" for both adults and young; keep one')
        return self


class ConditionsKeys(SeriesKeys):
    file: File
    columns: dict[str, Name] = {}
    names: Name | None = None
    units: dict[str, str] = {}
    repeats: Literal["mean", "max", "sum"] | None = None
    fill: Annotated[str | float | dict[str, str | float], PlainValidator(_as_fills)] | None = None


class SitesKeys(TableKeys):
    lat: Name | None = None
    lon: Name | None = None
    region: Name | None = None
    weight: Name | None = None
    repeats: Literal["mean"] | None = None
    aliases: dict[Name, list[Name]] = {}
    sums: dict[Name, Annotated[list[Name], Field(min_length=2)]] = {}

    @model_validator(mode="after")
    def _has_file(self) -> Self:
        idle = self.model_fields_set - {"aliases", "sums", "file", "weight"}
        if self.file is None and idle:
            raise ValueError(f"needs a file for {min(idle)} to apply to")
        return self


class EventKeys(SettingsTable):
    year: Year | None = None
    column: Name | None = None
    lasts: Annotated[int, Field(ge=1, le=9999)] | None = None
    sites: Annotated[Names, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.year is None and self.column is None:
            raise ValueError("needs year, or column: a column of [sites] with each site's year")
        if self.year is not None and self.column is not None:
            raise ValueError("takes year or column, but not both")
        return self


class RatesKeys(SettingsTable):
    fecundity: Positive | None = None
    recruitment: Probability | None = None
    survival: Probability | None = None


class SightingKeys(SettingsTable):
    file: str | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    adults_covariates: Names = []
    young_covariates: Names = []
    adults_method_changes: Annotated[list[Year], BeforeValidator(_as_list)] = []
    young_method_changes: Annotated[list[Year], BeforeValidator(_as_list)] = []

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.alpha is None) != (self.beta is None):
            raise ValueError("needs both alpha and beta, or neither")
        if self.file is not None and self.alpha is not None:
            raise ValueError("takes a file, or alpha and beta, but not both")
        return self


class DynamicsKeys(SettingsTable):
    density_dependence: bool = False
    dispersal_km: Positive | None = None


class StudyKeys(SettingsTable):
    version: Literal[1] = 1
    title: str | None = None
    notes: Annotated[list[str], BeforeValidator(_as_list)] = []
    counts: CountsKeys
    conditions: Annotated[list[ConditionsKeys], BeforeValidator(_as_list)] = []
    sites: SitesKeys = SitesKeys()
    rates: RatesKeys = RatesKeys()
    sighting: SightingKeys = SightingKeys()
    dynamics: DynamicsKeys = DynamicsKeys()
    events: dict[str, EventKeys] = {}
    hypotheses: dict[str, Any] = {}
    truth: dict[str, float] | None = None


_TABLES: dict[str, type[SettingsTable]] = {
    "counts": CountsKeys,
    "counts.adults": StageKeys,
    "counts.young": StageKeys,
    **{f"counts.{at}visits": VisitsKeys for at in ("", "adults.", "young.")},
    "conditions": ConditionsKeys,
    "sites": SitesKeys,
    "rates": RatesKeys,
    "sighting": SightingKeys,
    "dynamics": DynamicsKeys,
    "": StudyKeys,
    "events.NAME": EventKeys,
}


def parse_keys(given: Mapping[str, Any], source: str) -> StudyKeys:
    version = given.get("version", VERSION)
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{source} has version = {version}, but this ecodetect reads version {VERSION}. "
            "Upgrade ecodetect."
        )
    try:
        return StudyKeys.model_validate(as_in_toml(given))
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(first_mistake(error))}") from None


def _explain(error: Mapping[str, Any]) -> str:
    path = [part for part in error["loc"] if isinstance(part, str)]
    depth = next(n for n in (3, 2, 1, 0) if len(path) >= n and ".".join(path[:n]) in _TABLES)
    if path[:1] == ["events"] and len(path) > 1:
        if error["type"] == "model_type":
            return f"[events] {path[1]} must be a table of keys. Head each event [events.NAME]."
        depth = 2
    table, key = ".".join(path[:depth]), ".".join(path[depth:])
    kind = error["type"]
    if kind == "extra_forbidden":
        return _unknown_key(table, key)
    if kind == "missing":
        return f'[{table}] needs the key "{key}". Add it.' if key else f"add a [{table}] table."
    sentence = wrong_value(table, key, error, quote=bool(key))
    if key.endswith("_scale") and isinstance(error["input"], str):
        return f"{sentence} For a column that multiplies each site, set [sites] weight."
    return sentence


def _unknown_key(table: str, key: str) -> str:
    # A long list is cut short, so the table's own keys go before those that every table has.
    own = _TABLES.get(table, EventKeys)
    shared = (TableKeys.model_fields, StageKeys.model_fields)
    known = sorted(own.model_fields, key=lambda name: [name in keys for keys in shared])
    advice = suggestion(key, known)
    homes = [name for name, keys in _TABLES.items() if key in keys.model_fields]
    if homes and own is not EventKeys and not did_you_mean(key, known):
        advice = f"It belongs in [{homes[0]}]." if homes[0] else "It belongs above the first table."
    return f'unknown key "{key}"{f" in [{table}]" if table else ""}. {advice}'
