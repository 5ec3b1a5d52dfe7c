"""A season's seals, as the measures of the paper's figures with their Monte Carlo errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._replicates import stored
from ecodetect._subjects.dive.choices import Move
from ecodetect._subjects.dive.forward import Season
from ecodetect._subjects.dive.problem import Problem, terminal_fitness
from ecodetect._subjects.dive.published import HAULOUT
from ecodetect._subjects.dive.settings import LIGHTS

Row = dict[str, Any]

FAT = 0.9  # The share of full reserves from which a seal counts as fat.
_BINS = 20


@stored("dive outcome")
@dataclass(frozen=True)
class Outcome:
    """Of one treatment. The two arrays have a value for each seal, without and with deaths."""

    measures: Row
    places: list[Row]
    deaths: list[Row]
    diet: list[Row]
    final_reserves: list[Row]
    daily_reserves: list[Row]
    fish_if_spared: Floats
    fish_until_death: Floats


def ratio(tops: Floats, bottoms: Floats) -> tuple[float, float]:
    """The ratio of two sums over seals, and its standard error by the delta method."""
    if not (total := bottoms.sum()) > 0:
        return math.nan, math.nan
    value, count = tops.sum() / total, len(tops)
    spread = math.sqrt(np.square(tops - value * bottoms).sum() * count / (count - 1))
    return float(value), float(spread / total)


def with_error(name: str, estimate: tuple[float, float]) -> Row:
    return {name: estimate[0], f"{name}_se": estimate[1]}


def outcome(
    problem: Problem, season: Season, predicted: float, generator: np.random.Generator
) -> Outcome:
    seals, settings, moves = season.seals, problem.settings, problem.choices.moves
    alive, each = seals.alive, np.ones(len(seals.alive))
    seconds = seals.steps * settings.season.step_seconds

    def time(wanted: Callable[[Move], bool], lights: tuple[int, ...] = (0, 1)) -> Floats:
        return np.asarray(seconds[:, list(map(wanted, moves))][..., lights].sum(axis=(1, 2)))

    def times(wanted: Callable[[Move], bool]) -> Floats:
        made = seals.steps.sum(axis=2) / problem.moves.steps
        return np.asarray(made[:, [wanted(move) for move in moves]].sum(axis=1))

    def of_survivors(tops: Floats, bottoms: Floats = each) -> tuple[float, float]:
        return ratio(alive * tops, alive * bottoms)

    whole = time(lambda _: True)
    dives = times(lambda move: move.activity == "descend")
    searching = time(lambda move: move.activity == "search")
    breathing = time(lambda move: move.activity == "breathe")
    submerged = time(lambda move: move.activity in ("descend", "search", "ascend"))
    shares = seals.reserves_kj / problem.reserves.most_kj
    killed = 1 - alive - seals.starved
    estimates = {
        "mortality": ratio(1 - alive, each),
        "refuge_fraction": of_survivors(time(lambda move: move.activity == "rest"), whole),
        "dive_seconds": of_survivors(submerged, dives),
        "fish_eaten": of_survivors(seals.fish.sum(axis=1)),
        "trips": of_survivors(times(lambda move: move.origin == HAULOUT != move.destination)),
        "dives": of_survivors(dives),
        "patch_seconds": of_survivors(searching, dives),
        "surface_seconds": of_survivors(breathing, dives),
        "patch_share_of_cycle": of_survivors(searching, submerged + breathing),
        "patch_fraction": of_survivors(searching, whole),
        "surface_hours": of_survivors(np.divide(breathing, 3600)),
        "night_share": of_survivors(time(lambda move: move.activity == "search", (1,)), searching),
        "predation": ratio(killed, each),
        "starvation": ratio(seals.starved, each),
        "final_energy": of_survivors(shares),
        "fat_share": of_survivors(np.where(shares >= FAT, 1.0, 0.0)),
        "fitness": ratio(alive * terminal_fitness(settings, seals.reserves_kj), each),
    }
    measures = {k: v for name, pair in estimates.items() for k, v in with_error(name, pair).items()}
    measures["predicted_fitness"] = predicted
    measures["seals"] = len(alive)
    measures["deaths"] = int((generator.random(len(alive)) >= alive).sum())

    def time_at(place: str, light: int) -> Floats:
        return time(lambda move: move.origin == move.destination == place, (light,))

    places = [
        {"place": place, "light": light}
        | with_error("fraction", of_survivors(time_at(place, index), whole))
        for place in settings.places
        for index, light in enumerate(LIGHTS)
    ]
    danger = np.einsum("sml,mlp->sp", seals.steps_alive, problem.moves.risk)
    blame = danger / np.maximum(danger.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    deaths = [
        {"predator": name} | with_error("predation", ratio(killed * blame[:, index], each))
        for index, name in enumerate(settings.predators)
    ]
    diet = [
        {"prey": name} | with_error("fish_eaten", of_survivors(seals.fish[:, index]))
        for index, name in enumerate(settings.prey)
    ]
    bins = np.clip((shares * _BINS).astype(int), 0, _BINS - 1)
    final = [
        {"from": index / _BINS, "to": (index + 1) / _BINS}
        | with_error("share_of_survivors", of_survivors(np.where(bins == index, 1.0, 0.0)))
        for index in range(_BINS)
    ]
    daily = [
        {"day": day, "energy": share}
        for day, share in zip(season.days, season.daily_shares, strict=True)
    ]
    spared = seals.fish.sum(axis=1)
    return Outcome(measures, places, deaths, diet, final, daily, spared, seals.fish_alive)


def indirect_effects(wary: Outcome, fearless: Outcome, suffix: str = "") -> Row:
    """Our reading of the paper's words. With F0 the fish eaten by a seal with no predators,
    F1 by one that avoids them but is never killed, and F2 by one that may be:

        TMII = (F0 - F1) / F0        DMII = (F1 - F2) / F0
    """
    each = np.ones(len(wary.fish_if_spared))
    base, base_error = ratio(fearless.fish_if_spared, np.ones(len(fearless.fish_if_spared)))

    def over_base(fish: Floats) -> tuple[float, float]:
        if not base > 0:
            return math.nan, math.nan
        mean, error = ratio(fish, each)
        return mean / base, math.hypot(error, mean / base * base_error) / base

    kept, error = over_base(wary.fish_if_spared)
    lost = over_base(wary.fish_if_spared - wary.fish_until_death)
    return with_error(f"tmii{suffix}", (1 - kept, error)) | with_error(f"dmii{suffix}", lost)
