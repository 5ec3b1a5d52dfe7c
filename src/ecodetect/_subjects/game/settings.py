"""Every value of the game. The defaults are those of paper 2 of Wolf's thesis."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ecodetect._tables.settings import SettingsTable

Chance = Annotated[float, Field(ge=0, le=1)]
Days = Annotated[int, Field(ge=0, le=365)]
Hours = Annotated[float, Field(ge=0, le=24)]
Kilometres = Annotated[float, Field(ge=0.001, le=10_000)]
PerHour = Annotated[float, Field(ge=0, le=1000)]

PUBLISHED = {"*": "Wolf's thesis, paper 2"}
ASSUMED = {
    "disturbance": "the paper discusses it and gives no rate",
    "predator.fatigue": "not in the paper",
    "prey.hours_lost_to_disturbance": "taken to be the same as for an attack",
}


class Predator(SettingsTable):
    max_fast_days: Days = Field(default=12, description="it starves on the next foodless day")
    max_capture: float = Field(
        default=0.9, ge=1e-6, le=1, description="chance that an attack far from safety succeeds"
    )
    half_capture_km: Kilometres = Field(default=10.0, description="where that is half its most")
    injury: Chance = Field(default=0.001, description="chance of dying in a true attack")
    false_attack_cost: Chance = Field(default=0.0, description="chance of dying in a false attack")
    fatigue: Chance = Field(
        default=0.0, description="added to that chance for each false attack an hour"
    )


class Prey(SettingsTable):
    max_fast_days: Days = Field(default=6, description="it starves on the next foodless day")
    max_food_rate: float = Field(
        default=0.3, ge=1e-6, le=1000, description="meals an hour, far from safety"
    )
    half_food_km: Kilometres = Field(default=10.0, description="where that is half its most")
    hours_lost: Hours = Field(default=2.0, description="of foraging, to an attack, true or false")
    hours_lost_to_disturbance: Hours | None = Field(
        default=None, description="to one outside disturbance; as to an attack unless given"
    )
    max_distance_km: Kilometres | None = Field(
        default=None, description="the farthest it can forage; no limit unless given"
    )

    @property
    def disturbance_hours(self) -> float:
        own = self.hours_lost_to_disturbance
        return self.hours_lost if own is None else own


class Settings(SettingsTable):
    false_attacks: PerHour = Field(default=0.0, description="an hour; they cost the prey time")
    disturbance: PerHour = Field(default=0.0, description="outside events an hour, as by fishing")
    season_days: int = Field(default=180, ge=1, le=1000, description="that both must survive")
    hours_per_day: float = Field(default=12.0, ge=0.01, le=24, description="to hunt or forage in")
    predators_per_prey: float = Field(default=0.05, ge=0, le=1000, description="ratio of numbers")
    predator: Predator = Predator()
    prey: Prey = Prey()

    @model_validator(mode="after")
    def _both_can_starve(self) -> Self:
        for name, player in (("predator", self.predator), ("prey", self.prey)):
            if player.max_fast_days >= self.season_days:
                raise ValueError(
                    f"[{name}] max_fast_days is {player.max_fast_days} and season_days is "
                    f"{self.season_days}, so the {name} never needs to eat and there is no game. "
                    "Make the fast shorter than the season"
                )
        return self

    @property
    def false_attacks_cost(self) -> bool:
        return self.predator.false_attack_cost > 0 or self.predator.fatigue > 0
