"""What a seal can do: the situations it can reach, and the moves that lead between them.

A situation is a place with an amount of oxygen and, in a patch that depletes, the time spent there.
Neither food nor the time of day changes where a move leads, so this graph is built once.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ecodetect._core.errors import InputError
from ecodetect._subjects.dive.published import HAULOUT
from ecodetect._subjects.dive.settings import Settings

Activity = Literal["rest", "breathe", "swim", "descend", "search", "ascend"]

_MOST_SITUATIONS = 20_000
_ROUNDING = 1e-9


class Situation(NamedTuple):
    """At a surface, ``oxygen`` is a point on the loading curve. In a patch it is what can be spent
    on searching, in ``oxygen_divisions`` to the step: the way home is already set aside."""

    place: str
    oxygen: int
    searched: int = 0


class Move(NamedTuple):
    activity: Activity
    origin: str
    destination: str
    steps: int = 1
    searched: int = 0


@dataclass(frozen=True)
class Choices:
    """The haul-out with full oxygen comes first, and a situation's first option wins ties."""

    situations: list[Situation]
    moves: list[Move]
    options: list[list[tuple[Move, Situation]]]


def loading_curve(settings: Settings) -> list[float]:
    """The oxygen levels at a surface, in ml: what a seal holds as it breathes from empty.

    Breathing then moves from level to level exactly. Only oxygen left from a dive is rounded, down,
    which costs less than a step of breathing.
    """
    oxygen, divisions = settings.oxygen, settings.grid.oxygen_divisions
    half_times = settings.season.step_seconds / oxygen.half_time_s / divisions
    # The curve never reaches the full store, so it ends when under half a unit is missing.
    count = max(1, math.ceil(math.log2(2 * oxygen.store_ml / _unit_ml(settings)) / half_times))
    _check_count(count)
    rising = [oxygen.store_ml * (1 - 0.5 ** (level * half_times)) for level in range(count)]
    return [*rising, oxygen.store_ml]


def choices(settings: Settings) -> Choices:
    curve = loading_curve(settings)
    found: dict[Situation, list[tuple[Move, Situation]]] = {}
    waiting = [Situation(HAULOUT, len(curve) - 1)]
    while waiting:
        if (here := waiting.pop()) not in found:
            below = here.place in settings.patches
            found[here] = (_in_patch if below else _in_air)(settings, curve, here)
            waiting += [there for _, there in found[here]]
            _check_count(len(found))
    rank = {place: index for index, place in enumerate(settings.places)}

    def order(situation: Situation) -> tuple[int, int, int]:
        """At sea each comes before the one that staying leads to, so the solver works in place."""
        sign = 1 if situation.place in settings.habitats else -1
        return rank[situation.place], sign * situation.oxygen, situation.searched

    situations = sorted(found, key=order)
    options = [found[situation] for situation in situations]
    return Choices(situations, list({move: 0 for row in options for move, _ in row}), options)


def _unit_ml(settings: Settings) -> float:
    per_step = settings.oxygen.searching_ml * settings.season.step_share
    return per_step / settings.grid.oxygen_divisions


def _in_air(
    settings: Settings, curve: list[float], here: Situation
) -> list[tuple[Move, Situation]]:
    place, full = here.place, len(curve) - 1

    def breathed(there: str, steps: int) -> Situation:
        return Situation(there, min(here.oxygen + steps * settings.grid.oxygen_divisions, full))

    options = [(Move("rest" if place == HAULOUT else "breathe", place, place), breathed(place, 1))]
    metres = {HAULOUT: 0.0} | {name: one.distance_m for name, one in settings.habitats.items()}
    for other in metres:
        if other != place:
            steps = settings.steps_for(abs(metres[other] - metres[place]))
            options.append((Move("swim", place, other, steps), breathed(other, steps)))
    for name, patch in settings.patches.items():
        spare = (curve[here.oxygen] - settings.round_trip_ml(name)) / _unit_ml(settings) + _ROUNDING
        if patch.habitat == place and spare >= 0:
            descent = Move("descend", place, name, settings.steps_for(patch.depth_m))
            options.append((descent, Situation(name, math.floor(spare))))
    return options


def _in_patch(
    settings: Settings, curve: list[float], here: Situation
) -> list[tuple[Move, Situation]]:
    place, patch = here.place, settings.patches[here.place]
    level = bisect_right(curve, here.oxygen * _unit_ml(settings) + _ROUNDING) - 1
    ascent = Move("ascend", place, patch.habitat, settings.steps_for(patch.depth_m))
    options = [(ascent, Situation(patch.habitat, level))]
    if (left := here.oxygen - settings.grid.oxygen_divisions) >= 0:
        there = Situation(place, left, here.searched + 1 if patch.depletion else 0)
        options.append((Move("search", place, place, 1, here.searched), there))
    return options


def _check_count(count: int) -> None:
    if count > _MOST_SITUATIONS:
        raise InputError(
            f"These settings give over {_MOST_SITUATIONS:,} combinations of place and oxygen. "
            "Check that oxygen.store_ml and oxygen.searching_ml are in ml and oxygen.half_time_s "
            "in seconds; or lower grid.oxygen_divisions, or let fewer patches deplete."
        )
