"""The keys of a metapopulation study file."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ecodetect._study.schema import File, Name, Year
from ecodetect._tables.settings import SettingsTable


def _as_pair(value: object) -> object:
    pair = value if isinstance(value, list) else [value, value]
    if len(pair) != 2:
        raise ValueError("must be one number, or [lowest, highest]")
    return pair


def _in_order(pair: list[float]) -> list[float]:
    if pair[0] > pair[1]:
        raise ValueError("must have the lower number first")
    return pair


_PAIR = (BeforeValidator(_as_pair), AfterValidator(_in_order))
Age = Annotated[int, Field(ge=0, le=200)]
Shares = Annotated[list[Annotated[float, Field(ge=0, le=1)]], *_PAIR]
Times = Annotated[list[Annotated[float, Field(ge=0, le=9999)]], *_PAIR]
Widths = Annotated[list[Annotated[float, Field(gt=0, le=200)]], *_PAIR]
Ages = Annotated[list[Age], *_PAIR]
Stage = Literal["immature", "mature", "male"]


class Counts(SettingsTable):
    file: File
    region: str = "region"
    year: str = "year"
    young: str = "young"
    young_se: str = "young_se"
    adults: str | None = None
    adults_se: str | None = None
    years: Annotated[list[Year], *_PAIR] | None = None
    missing: list[str | float] = Field(default_factory=list)
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    skip_rows: list[int] = Field(default_factory=list)
    separator: Literal[",", ";", "\t", "|", " ", ":"] | None = None
    footnotes: bool = False


class LifeTable(SettingsTable):
    survival: list[float]
    maturity: list[float]
    male_survival: list[float] | None = None
    adult_age: int


class Density(SettingsTable):
    resilience: Annotated[float, Field(ge=0, le=100)]
    compensation: Annotated[float, Field(gt=0, le=100)] = 2.39


class Timing(SettingsTable):
    equilibrium: Year | None = None
    anchor: Year | None = None
    peak: Times | None = None
    start: Times | None = None


class Availability(SettingsTable):
    age50: Times | None = None
    width: Widths = Field(default_factory=lambda: [0.1, 3.0])


class Survival(SettingsTable):
    region: Name
    cohorts: Annotated[list[Year], Field(min_length=1)]
    ages: Ages
    estimate: Annotated[float, Field(ge=0, le=1)]
    se: Annotated[float, Field(ge=1e-6)]


class AgeComposition(SettingsTable):
    region: Name
    year: Year
    first_age: Annotated[int, Field(ge=1)]
    females: Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2)]
    effective_size: Annotated[float, Field(gt=0)] | None = None


class Moves(SettingsTable):
    matrix: list[list[float]]
    stages: Annotated[list[Stage], Field(min_length=1)] | None = None
    ages: Ages | None = None


class ImpactTable(SettingsTable):
    rate: Literal["survival", "pregnancy", "capacity"]
    shape: Literal["smooth", "knife"]
    shared: bool = False
    regions: Annotated[list[Name], Field(min_length=1)] | None = None
    size: Shares | None = None
    peak: Times | None = None
    before: Shares | None = None
    after: Shares | None = None
    start: Times | None = None
    duration: Times | None = None
    young: Shares | None = None
    adult: Shares | None = None


class ScenarioTable(SettingsTable):
    name: Annotated[str, Field(min_length=1)]
    impacts: Annotated[list[ImpactTable], Field(max_length=10)]


class Settings(SettingsTable):
    version: Literal[1] = 1
    label: str | None = None
    regions: Annotated[list[Name], Field(min_length=1)] | None = None
    standard_scenarios: list[Annotated[int, Field(ge=1, le=9)]] = Field(default=[*range(1, 10)])
    compare_shared: bool = True
    demographic_chance: bool = False
    counts: Counts
    life_table: LifeTable
    density: Density
    timing: Timing = Timing()
    availability: Availability = Availability()
    survival_estimates: list[Survival] = Field(default_factory=list)
    age_samples: list[AgeComposition] = Field(default_factory=list)
    dispersal: list[Moves] = Field(default_factory=list)
    mixing: list[Moves] = Field(default_factory=list)
    scenarios: list[ScenarioTable] = Field(default_factory=list)
