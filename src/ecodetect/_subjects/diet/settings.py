"""Every value of the diet model. Paper 1 is not at hand, so nearly all defaults are assumed."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidationError, model_validator

from ecodetect._core.errors import suggestion
from ecodetect._tables.settings import SettingsTable, first_mistake, wrong_value

Positive = Annotated[float, Field(ge=1e-9, le=1e12)]

SEAL, SEA_LION, OTTER = "harbor_seal", "sea_lion", "sea_otter"
PUBLISHED = {
    "predator.need_kcal_per_kg": "Williams et al. (2004), at second hand: the middle of 51 to 59",
    f"prey.{OTTER}.energy_kcal": "Williams et al. (2004), at second hand: all that a female holds",
}
PUBLISHED_RANGES = {
    "predator.need_kcal_per_kg": (55.0, (51.0, 59.0)),
    f"prey.{OTTER}.energy_kcal": (41_630.0, (41_630.0, 41_630.0)),
}
MOST_GROWTH, MOST_PREY = 10.0, 50


class _Uncertain(SettingsTable):
    """A table whose ``VARIED`` values each have a plausible range."""

    VARIED: ClassVar[tuple[str, ...]]
    CEILINGS: ClassVar[dict[str, float]]

    ranges: dict[str, list[float]] | None = Field(
        default=None, description="[least, most] plausible, by name"
    )

    @model_validator(mode="after")
    def _ranges_are_possible(self) -> Self:
        for name, ends in (self.ranges or {}).items():
            if name not in self.VARIED:
                advice = suggestion(name, self.VARIED)
                raise ValueError(f'has a range for "{name}", which is not varied. {advice}')
            most = self.CEILINGS.get(name, 1e12)
            if len(ends) != 2 or not 1e-9 <= ends[0] <= ends[1] <= most:
                raise ValueError(
                    f"needs ranges.{name} = [least, most], both above 0 and at most {most:g}"
                )
        return self


class Predator(_Uncertain):
    VARIED = ("count", "mass_kg", "need_kcal_per_kg", "max_hours")
    CEILINGS: ClassVar = {"max_hours": 24.0}

    count: float = Field(default=80.0, ge=0, le=1e12, description="that live on these prey")
    mass_kg: Positive = Field(default=4000.0, description="of one predator")
    need_kcal_per_kg: Positive = Field(default=55.0, description="a day")
    max_hours: float = Field(default=16.0, ge=0.01, le=24, description="of hunting a day")
    stops_when_fed: bool = Field(default=True, description="if false, it always hunts max_hours")


class Prey(_Uncertain):
    VARIED = ("energy_kcal", "handling_hours", "search_km2_per_hour", "growth", "capacity")
    CEILINGS: ClassVar = {"growth": MOST_GROWTH}

    energy_kcal: Positive = Field(description="net, from one animal")
    handling_hours: Positive = Field(description="predator-hours to chase, kill and eat one")
    search_km2_per_hour: Positive = Field(description="area in which a predator finds them")
    growth: float = Field(ge=0, le=MOST_GROWTH, description="a year, when rare")
    capacity: Positive = Field(description="animals, without the predator")
    start: Positive | None = Field(default=None, description="animals; the capacity unless given")


def _built_in(energy: float, handling: float, growth: float, capacity: float) -> Prey:
    return Prey(
        energy_kcal=energy,
        handling_hours=handling,
        search_km2_per_hour=2.0,
        growth=growth,
        capacity=capacity,
    )


BUILT_IN = {
    SEAL: _built_in(150_000.0, 3.0, 0.12, 200_000.0),
    SEA_LION: _built_in(500_000.0, 16.0, 0.08, 200_000.0),
    OTTER: _built_in(41_630.0, 2.0, 0.2, 100_000.0),
}


class Decline(SettingsTable):
    share: float = Field(default=0.5, gt=0, lt=1, description="of its start, lost, is a decline")
    gap_years: float = Field(
        default=2.0, ge=0, le=1000, description="at least, between declines in turn"
    )


class Plausible(SettingsTable):
    factor: float = Field(
        default=2.0, ge=1, le=100, description="a value with no range is varied by this, each way"
    )
    draws: int = Field(default=1000, ge=0, le=100_000, description="from the ranges; 0 for none")


class Threshold(SettingsTable):
    counted: str | None = Field(default=None, description="the prey counted near each site")
    hunted: str | None = Field(default=None, description="the prey whose decline is studied")
    condition: str | None = Field(default=None, description="the study's column of those counts")
    site_area_km2: Positive = Field(default=30_000.0, description="habitat in one site's count")
    counted_share: float = Field(default=0.5, gt=0, le=1, description="of animals, in a count")


class Settings(SettingsTable):
    years: float = Field(default=50.0, ge=0.01, le=1000, description="to follow the prey for")
    area_km2: Positive = Field(default=300_000.0, description="of the habitat they share")
    only: list[str] | None = Field(default=None, min_length=1, description="the prey to use")
    predator: Predator = Predator()
    prey: dict[str, Prey] = Field(default=BUILT_IN, max_length=MOST_PREY)
    decline: Decline = Decline()
    plausible: Plausible = Plausible()
    threshold: Threshold = Threshold()

    @property
    def menu(self) -> dict[str, Prey]:
        """The prey in use, most profitable first."""
        used = [item for item in self.prey.items() if self.only is None or item[0] in self.only]
        return dict(sorted(used, key=lambda item: -item[1].energy_kcal / item[1].handling_hours))

    @model_validator(mode="before")
    @classmethod
    def _beside_the_built_in_prey(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and isinstance(given.get("prey"), Mapping):
            prey = {name: _prey(str(name), table) for name, table in given["prey"].items()}
            return {**given, "prey": BUILT_IN | prey}
        return given

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        named = [("only", name, self.prey) for name in self.only or ()]
        for key in ("counted", "hunted"):
            named.append((f"[threshold] {key}", getattr(self.threshold, key), self.menu))
        for place, name, known in named:
            if name is not None and name not in known:
                advice = suggestion(name, known)
                raise ValueError(f'{place} names "{name}", which is not a prey in use. {advice}')
        counted, hunted = self.threshold.counted, self.threshold.hunted
        if (counted is None) != (hunted is None) or (counted is not None and counted == hunted):
            raise ValueError("[threshold] needs both counted and hunted, naming two different prey")
        return self


def _prey(name: str, table: object) -> Prey:
    """Checked here, because the general messages cannot name a table that the user named."""
    place = f"prey.{name}"
    if not name.strip() or "." in name:
        raise ValueError(f'The prey name "{name}" must not be blank or hold a full stop')
    if not isinstance(table, Mapping):
        raise ValueError(f"[{place}] must be a table of keys, as in prey.{SEAL}.growth = 0.1")
    usual = BUILT_IN[name].model_dump() if name in BUILT_IN else {}
    try:
        return Prey.model_validate({**usual, **table})
    except ValidationError as error:
        mistake = first_mistake(error)
    key = ".".join(part for part in mistake["loc"] if isinstance(part, str))
    if mistake["type"] == "extra_forbidden":
        message = f'unknown key "{key}" in [{place}]. {suggestion(key, Prey.model_fields)}'
    elif mistake["type"] == "missing":
        message = (
            f"[{place}] is a new prey, so it needs {', '.join(Prey.VARIED)}. Add {key}, or use a "
            f"built-in name: {', '.join(BUILT_IN)}"
        )
    else:
        message = wrong_value(place, key, mistake)
    raise ValueError(message)
