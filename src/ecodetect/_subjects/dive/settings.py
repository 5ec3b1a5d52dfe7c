"""Every value of the dive model. Costs and chances are for 20 s, as in the paper's tables."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from ecodetect._core.errors import suggestion
from ecodetect._subjects.dive.published import HAULOUT, WORLD
from ecodetect._tables.settings import (
    SettingsTable,
    as_in_toml,
    explain,
    first_mistake,
    load_settings,
    merged,
)

TABLE_SECONDS = 20.0
DAY_SECONDS = 86_400
LIGHTS = ("day", "night")

Positive = Annotated[float, Field(ge=1e-6, le=1e15)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]


class Season(SettingsTable):
    days: float = Field(default=120.0, gt=0, le=1000, description="from a dawn, until pupping")
    day_hours: float = Field(default=13.0, ge=0, le=24, description="of daylight in each day")
    step_seconds: float = Field(default=20.0, ge=1, le=3600, description="between decisions")

    @property
    def steps(self) -> int:
        return max(1, round(self.days * DAY_SECONDS / self.step_seconds))

    @property
    def step_share(self) -> float:
        """A step, in the time unit of the paper's tables."""
        return self.step_seconds / TABLE_SECONDS


class Energy(SettingsTable):
    max_mj: Positive = Field(default=620.0, description="the most that a seal can store")
    min_mj: Amount = Field(default=0.0, description="reserves at which it starves")
    resting_kj: Amount = Field(default=1.94, description="for 20 s ashore or at the surface")
    swimming_kj: Amount = Field(default=3.25, description="for 20 s between habitats")
    diving_kj: Amount = Field(default=2.11, description="for 20 s of descent or ascent")
    searching_kj: Amount = Field(default=2.44, description="for 20 s in a patch")


class Oxygen(SettingsTable):
    store_ml: Positive = Field(default=3850.0, description="the most that a seal can use in a dive")
    half_time_s: Positive = Field(
        default=45.0, description="of breathing, to load half of what is missing"
    )
    diving_ml: Amount = Field(default=105.11, description="for 20 s of descent or ascent")
    searching_ml: Positive = Field(default=121.27, description="for 20 s in a patch")


class Travel(SettingsTable):
    speed_m_per_s: Positive = Field(default=1.0, description="at the surface and in dives")
    swimming_risk: Share = Field(default=0.5, description="share of the worse end's risk")
    diving_risk: Share = Field(default=0.25, description="share of the patch's risk")


class Fitness(SettingsTable):
    pup_threshold: float = Field(
        default=0.25, ge=0, lt=1, description="share of full reserves below which the pup is lost"
    )
    pup_exponent: float = Field(
        default=1.0, gt=0, le=100, description="of the pup's rise in value, to 1 at full reserves"
    )
    later_years: int = Field(default=20, ge=0, le=200, description="of breeding, after this one")
    later_survival: Share = Field(default=0.9, description="through each later year")
    later_pups: Amount = Field(default=1.0, description="in each later year")


class Grid(SettingsTable):
    energy_kj: Positive = Field(default=1531.0, description="between the solver's energy levels")
    oxygen_divisions: int = Field(
        default=1, ge=1, le=16, description="oxygen levels to a step of breathing or searching"
    )


class Experiment(SettingsTable):
    resources: list[Amount] = Field(
        default=[0.5, 1.0, 2.0],
        min_length=1,
        max_length=20,
        description="multiples of every chance of a catch",
    )
    initial_energy: list[Share] = Field(
        default=[0.5, 0.9], min_length=1, max_length=6, description="shares of full reserves"
    )
    without: list[str] = Field(
        default=["shark"], description="predators that a second scenario leaves out"
    )
    seals: int = Field(default=1000, ge=2, le=100_000, description="in each treatment")

    @model_validator(mode="before")
    @classmethod
    def _one_value_is_a_list(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        lists = ("resources", "initial_energy", "without")
        return {
            key: [value] if key in lists and isinstance(value, str | int | float) else value
            for key, value in given.items()
        }

    @model_validator(mode="after")
    def _has_no_repeats(self) -> Self:
        for name in ("resources", "initial_energy"):
            if len(set(values := getattr(self, name))) < len(values):
                raise ValueError(f"{name} holds a value twice. Keep one")
        return self


class Habitat(SettingsTable):
    distance_m: Positive = Field(description="from the haul-out, on one line with the others")


class Patch(SettingsTable):
    habitat: str = Field(description="where dives to it start")
    depth_m: Positive = Field(description="below the surface")
    depletion: Share = Field(
        default=0.0, description="share of the catch rate lost with each 20 s of a visit"
    )


class Prey(SettingsTable):
    energy_kj: Positive = Field(description="gained from one")
    day: dict[str, float] = Field(default={}, description="chance of a catch in 20 s, by patch")
    night: dict[str, float] = Field(default={}, description="chance of a catch in 20 s, by patch")


class Predator(SettingsTable):
    day: dict[str, float] = Field(default={}, description="chance of a kill in 20 s, by place")
    night: dict[str, float] = Field(default={}, description="chance of a kill in 20 s, by place")


_ENTRIES: dict[str, type[SettingsTable]] = {
    "habitats": Habitat,
    "patches": Patch,
    "prey": Prey,
    "predators": Predator,
}


class Settings(SettingsTable):
    """Once loaded, the world is complete and ``own_world`` is true, so a dump loads unchanged."""

    own_world: bool = Field(
        default=False, description="habitats, patches, prey and predators here replace the paper's"
    )
    season: Season = Season()
    energy: Energy = Energy()
    oxygen: Oxygen = Oxygen()
    travel: Travel = Travel()
    fitness: Fitness = Fitness()
    experiment: Experiment = Experiment()
    grid: Grid = Grid()
    habitats: dict[str, Habitat] = Field(default={}, max_length=20)
    patches: dict[str, Patch] = Field(default={}, max_length=40)
    prey: dict[str, Prey] = Field(default={}, max_length=40)
    predators: dict[str, Predator] = Field(default={}, max_length=40)

    @model_validator(mode="before")
    @classmethod
    def _with_its_world(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("own_world", False), bool):
            return given
        own, filled = given.get("own_world", False), {**given, "own_world": True}
        for table in _ENTRIES:
            if isinstance(entries := given.get(table, {}), Mapping):
                entries = entries if own else merged(WORLD[table], entries)
                filled[table] = {name: _entry(table, name, entries) for name in entries}
        experiment, predators = given.get("experiment", {}), filled["predators"]
        if isinstance(experiment, Mapping) and isinstance(predators, Mapping):
            usual = [name for name in Experiment().without if name in predators]
            filled["experiment"] = {"without": usual, **experiment}
        return filled

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        _check_names(self)
        _check_chances(self)
        _check_body(self)
        return self

    @property
    def places(self) -> list[str]:
        return [HAULOUT, *self.habitats, *self.patches]

    def steps_for(self, metres: float) -> int:
        return max(1, round(metres / self.travel.speed_m_per_s / self.season.step_seconds))

    def round_trip_ml(self, patch: str) -> float:
        steps = 2 * self.steps_for(self.patches[patch].depth_m)
        return steps * self.oxygen.diving_ml * self.season.step_share

    def changed(self, overrides: Mapping[str, Any]) -> "Settings":
        return load_settings(Settings, self.model_dump(), overrides)[0]


def _entry(table: str, name: str, entries: Mapping[str, Any]) -> SettingsTable:
    """Loaded apart, so that a mistake is told with the entry's name."""
    if not isinstance(entries[name], Mapping):
        raise ValueError(f"[{table}] {name} must be a table of keys, as in [{table}.NAME]")
    try:
        return _ENTRIES[table].model_validate(as_in_toml(entries[name]))
    except ValidationError as error:
        mistake = first_mistake(error)
    problem = explain(_ENTRIES[table], mistake)
    if mistake["type"] == "missing" and (others := [n for n in entries if n != name]):
        problem += f" If it is not meant to be new, check its name. {suggestion(str(name), others)}"
    raise ValueError(f"in [{table}.{name}], {problem}")


def _must_be_among(name: str, known: Iterable[str], kind: str, place: str) -> None:
    if name not in (known := list(known)):
        advice = suggestion(name, known) or "There are none"
        raise ValueError(f'{place}: there is no {kind} "{name}". {advice}')


def _check_names(settings: Settings) -> None:
    for table in ("habitats", "patches", "prey"):
        if not getattr(settings, table):
            raise ValueError(f"own_world is true, but there are no {table}. Add [{table}.NAME]")
    for name in settings.places:
        if settings.places.count(name) > 1:
            raise ValueError(f'two places are called "{name}". Rename the habitat or the patch')
    for name, patch in settings.patches.items():
        _must_be_among(patch.habitat, settings.habitats, "habitat", f"[patches.{name}]")
    for name in settings.experiment.without:
        _must_be_among(name, settings.predators, "predator", "[experiment] without")


def _check_chances(settings: Settings) -> None:
    richest = max(settings.experiment.resources)
    tables: list[tuple[str, str, list[str], Mapping[str, Prey | Predator]]] = [
        ("prey", "patch", list(settings.patches), settings.prey),
        ("predators", "place", settings.places, settings.predators),
    ]
    for table, kind, places, species in tables:
        for light in LIGHTS:
            chances = {name: getattr(one, light) for name, one in species.items()}
            for name, by_place in chances.items():
                for place, chance in by_place.items():
                    _must_be_among(place, places, kind, f"[{table}.{name}] {light}")
                    if not 0 <= chance <= 1:
                        raise ValueError(
                            f"[{table}.{name}] {light}.{place} is a probability, so must be from 0 "
                            f"to 1, not {chance:g}. The paper's Table 2 is in millionths: write "
                            "its 1650 as 1650e-6"
                        )
            for place in places:
                total = math.fsum(by_place.get(place, 0.0) for by_place in chances.values())
                total *= settings.season.step_share * (richest if table == "prey" else 1)
                if total > 1:
                    level = f" at resources {richest:g}" if table == "prey" else ""
                    raise ValueError(
                        f"the chances of all {table} at {place} by {light} add up to {total:.4g} "
                        f"a step{level}, and a probability cannot be above 1. Lower them, or "
                        "shorten season.step_seconds"
                    )


def _check_body(settings: Settings) -> None:
    energy, oxygen = settings.energy, settings.oxygen
    if energy.min_mj >= energy.max_mj:
        raise ValueError(f"[energy] min_mj must be below max_mj, which is {energy.max_mj:g}")
    if (least := min(settings.experiment.initial_energy)) * energy.max_mj <= energy.min_mj:
        raise ValueError(
            f"[experiment] initial_energy {least:g} starts seals already starved, at or below "
            f"energy.min_mj ({energy.min_mj:g} of {energy.max_mj:g} MJ). Raise it"
        )
    if settings.grid.energy_kj > (widest := 1000 * (energy.max_mj - energy.min_mj) / 8):
        raise ValueError(
            f"[grid] energy_kj leaves fewer than 8 levels between energy.min_mj and max_mj. Make "
            f"it {math.floor(widest) or widest:g} or less"
        )
    for name, patch in settings.patches.items():
        needed = settings.round_trip_ml(name) + oxygen.searching_ml * settings.season.step_share
        if needed > oxygen.store_ml:
            raise ValueError(
                f"the patch {name}, at {patch.depth_m:g} m, is out of reach on one breath: there "
                f"and back with one step of searching takes {needed:,.0f} ml of oxygen, and "
                f"oxygen.store_ml is {oxygen.store_ml:,.0f}. Make it shallower, or the store larger"
            )
