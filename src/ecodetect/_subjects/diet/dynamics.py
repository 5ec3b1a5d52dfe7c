"""Prey numbers through time, as the diet that they set changes them.

The diet jumps at each switch, so an ordinary solver would chatter there. Each run instead keeps
one diet through a step and shortens any step that passes a switch. Where both diets push the prey
back to the switch, it slides along it (Filippov's solution). All runs advance together, each with
its own steps, by the Bogacki-Shampine pair on log numbers.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._subjects.diet.foraging import Community

MARKS = 200  # Every run lands on this many evenly spaced times.

_TOLERANCE = 1e-7  # Of log numbers, in a step.
_AT_SWITCH = 1e-7  # Of log plenty.
_PAST_SLIDING = 1e-4  # Of the share taken, beyond 0 or 1.
_MOST_STEPS = 20_000
_LOG_LIMIT = 300.0
_CELLS_A_BATCH = 200_000


@dataclass(frozen=True, eq=False)
class Fates:
    """Prey x runs: the year each joins the diet and has declined (or NaN), and its last number."""

    joins: Floats
    declines: Floats
    final: Floats


@dataclass
class Path:
    """Every step of the first run: the numbers, and the share of encounters taken from then on."""

    years: list[float] = field(default_factory=list)
    animals: list[Floats] = field(default_factory=list)
    taken: list[Floats] = field(default_factory=list)


class _Diet(NamedTuple):
    eaten: Bools
    sliding: Bools

    def taken(self, community: Community, animals: Floats) -> Floats:
        if not self.sliding.any():
            return self.eaten.astype(float)
        share = community.holding_share(animals, self.eaten, self.sliding)
        return np.asarray(self.eaten + self.sliding * share.clip(0, 1))


def follow(community: Community, path: Path | None = None) -> Fates:
    prey, runs = community.start.shape
    size = max(1, _CELLS_A_BATCH // prey**2)
    parts = [_follow(community.runs(slice(at, at + size)), path) for at in range(0, runs, size)]
    return Fates(*np.concatenate(parts, axis=-1))


def _follow(community: Community, path: Path | None) -> Floats:
    logs = np.log(community.start)
    fates = np.full((3, *logs.shape), np.nan)
    run, year = np.arange(logs.shape[1]), np.zeros(logs.shape[1])
    step = community.years / MARKS
    for _ in range(_MOST_STEPS):
        logs, diet = _choose(community, logs)
        animals = _animals(logs)
        taken = diet.taken(community, animals)
        fates[0][:, run] = np.fmin(fates[0][:, run], np.where(taken > 0, year, np.nan))
        fates[2][:, run] = animals
        if path is not None and (not path.years or year[0] > path.years[-1]):
            path.years.append(float(year[0]))
            path.animals.append(animals[:, 0])
            path.taken.append(taken[:, 0])

        going = year < community.years * (1 - 1e-12)
        if not going.any():
            return fates
        spacing = community.years / MARKS
        to_mark = (np.floor(year / spacing + 1e-9) + 1) * spacing - year
        tried = np.minimum(step, to_mark) * going
        with np.errstate(all="ignore"):  # A step far too long overflows, and is then refused.
            ahead, accepted, factor = _try_step(community, diet, logs, taken, tried)
            level = np.log(community.decline_level)
            when = year + tried * (logs - level) / (logs - ahead)
        fell = accepted & (logs > level) & (ahead <= level)
        fates[1][:, run] = np.fmin(fates[1][:, run], np.where(fell, when, np.nan))
        logs, year = np.where(accepted, ahead, logs), year + tried * accepted
        step = np.where(accepted & (tried < step), step, tried * factor)
        if going.mean() < 0.7:
            community, logs = community.runs(going), logs[:, going]
            run, year, step = run[going], year[going], step[going]
    raise InputError(
        "The prey change too fast to follow for this long. Shorten years, or check growth, start "
        "and the ranges for a wrong unit."
    )


def _animals(logs: Floats) -> Floats:
    return np.asarray(np.exp(logs.clip(-_LOG_LIMIT, _LOG_LIMIT)))


def _log_plenty(community: Community, logs: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(community.plenty(_animals(logs)), 1e-300)))


def _choose(community: Community, logs: Floats) -> tuple[Floats, _Diet]:
    """The diet from here on. Prey that are to slide are put exactly on the switch."""
    plenty = _log_plenty(community, logs)
    edge = np.abs(plenty) <= _AT_SWITCH
    eaten = plenty < -_AT_SWITCH
    if not edge.any():
        return logs, _Diet(eaten, edge)
    share = community.holding_share(_animals(logs), eaten, edge)
    sliding = edge & (share > 0) & (share < 1)
    drift = (plenty * sliding).sum(0) / np.maximum(sliding.sum(0), 1)
    return logs - eaten * drift, _Diet(eaten | (edge & (share >= 1)), sliding)


def _try_step(
    community: Community, diet: _Diet, logs: Floats, taken: Floats, step: Floats
) -> tuple[Floats, Bools, Floats]:
    """Where the step ends, whether it stands, and the factor for the next one."""

    def slope(at: Floats, known: Floats | None = None) -> Floats:
        animals = _animals(at)
        shares = diet.taken(community, animals) if known is None else known
        return community.births(animals) - community.predation(animals, shares)

    first = slope(logs, taken)
    second = slope(logs + step * first / 2)
    third = slope(logs + step * second * 3 / 4)
    ahead = logs + step * (2 * first + 3 * second + 4 * third) / 9
    error = np.abs(step * (-5 * first + 6 * second + 8 * third - 9 * slope(ahead)) / 72)
    # Prey far below their start matter less, and need not hold the step down.
    allowed = _TOLERANCE * np.maximum(1, np.log(community.start) - np.maximum(logs, ahead))
    excess = np.nan_to_num((error / allowed).max(axis=0), nan=np.inf)
    factor = (0.9 * excess ** (-1 / 3)).clip(0.1, 5)

    side = np.where(diet.sliding, 0, np.where(diet.eaten, -1, 1))
    before, after = side * _log_plenty(community, logs), side * _log_plenty(community, ahead)
    passed = after < -_AT_SWITCH
    to_switch = np.where(passed, (before / (before - after)).clip(0.01, 1 - 1e-12), np.inf)
    to_event = np.minimum(to_switch.min(axis=0), _to_end_of_slide(community, diet, logs, ahead))
    return ahead, (excess <= 1) & np.isinf(to_event), np.minimum(factor, to_event)


def _to_end_of_slide(community: Community, diet: _Diet, logs: Floats, ahead: Floats) -> Floats:
    """The part of the step that ends a slide, if the step goes well past that. Else infinite."""
    if not diet.sliding.any():
        return np.full(logs.shape[1], np.inf)
    shares = (community.holding_share(_animals(at), *diet) for at in (logs, ahead))
    before, after = (np.minimum(share, 1 - share) for share in shares)
    passed = diet.sliding.any(axis=0) & (after < -_PAST_SLIDING)
    return np.where(passed, ((before + _PAST_SLIDING / 2) / (before - after)).clip(0.01, 1), np.inf)
