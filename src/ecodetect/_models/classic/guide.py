"""Find where a site's likely paths lie, given all of its counts, before summing over them.

Real counts can sit far in the model's tails, where pruning on the forward pass alone loses the
paths that matter. Newton's method on a smooth stand-in for the path density finds them cheaply.
The stand-in only places the grids: the likelihood never uses its value.
"""

import math
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import subroutine
from ecodetect._models.classic.transition import Step, make_step, tilted_odds


class Site(NamedTuple):
    """One site from its first count to its last. ``log_recruit`` includes uncounted births."""

    adults: Floats  # year x repeat
    young: Floats
    fewest: Floats  # The smallest abundance that the year's counts allow.
    log_fecundity: Floats
    log_recruit: Floats
    log_survival: Floats
    alpha: float
    beta: float


# Rows of the guide, which has a column a year.
PATH, SPREAD, UPPER_SPREAD, PRECISION, SHARPEST = range(5)
# Rows of the derivatives. WALL is curvature that fades away from a lower limit.
_SLOPE, _WALL, _YOUNG, _INCOMING, _OUTGOING, _COUPLING = range(6)


@subroutine
def step_into(site: Site, year: int) -> Step:
    return make_step(site.log_survival[year], site.log_recruit[year], site.young[year - 1])


@subroutine
def _barrier(slack: float, weight: float) -> tuple[float, float, float]:
    """Keeps the path a typical distance from a hard limit. Value, slope and curvature."""
    near, far = 1.0 / slack, 1.0 / (slack + 4.0 * weight)
    return weight * math.log(slack * far), weight * (near - far), weight * (near**2 - far**2)


@subroutine
def _gamma_ratio(above: float, below: float) -> tuple[float, float, float]:
    """Stirling's form of log(Gamma(above + 1/2) / Gamma(below + 1/2)), as both grow together."""
    log_above, log_below = math.log(above), math.log(below)
    return above * log_above - below * log_below, log_above - log_below, 1 / below - 1 / above


@subroutine
def _add_counts(site: Site, year: int, size: float, weight: float, terms: Floats) -> float:
    value, slope, wall = _barrier(size - site.fewest[year], weight)
    beta = max(site.beta, 1.0)
    for repeat in range(site.adults.shape[1]):
        count = site.adults[year, repeat]
        if not math.isnan(count):
            unseen = _gamma_ratio(size - count + beta - 1.0, size - count)
            everyone = _gamma_ratio(size + site.alpha + beta - 1.0, size)
            value += unseen[0] - everyone[0]
            slope += unseen[1] - everyone[1]
            wall += max(unseen[2] - everyone[2], 0.1 / size**2)
    terms[_YOUNG, year] = 0.0
    if not math.isnan(site.young[year]):
        mothers = _gamma_ratio(size, size - site.young[year])
        log_barren = math.log(-math.expm1(site.log_fecundity[year]))
        value += mothers[0] + size * log_barren
        slope += mothers[1] + log_barren
        terms[_YOUNG, year] = mothers[2]
    terms[_SLOPE, year], terms[_WALL, year] = slope, wall
    terms[_INCOMING, year] = terms[_OUTGOING, year] = terms[_COUPLING, year] = 0.0
    return value


@subroutine
def _evaluate(site: Site, steps: list[Step], sizes: Floats, weight: float, terms: Floats) -> float:
    """The stand-in at ``sizes``, which are abundances plus a half so that zero is interior."""
    value = 0.0
    for year in range(len(sizes)):
        total = sizes[year]
        if not total > site.fewest[year]:
            return -math.inf
        value += _add_counts(site, year, total, weight, terms)
        if year == 0:
            continue
        step, adults = steps[year - 1], sizes[year - 1]
        trials = adults if step.per_adult else step.young + 0.5
        if not total < adults + trials:
            return -math.inf
        odds = tilted_odds(adults, trials, total, step.odds_ratio)
        q1, q2 = 1 / (1 + odds), 1 / (1 + odds * step.odds_ratio)
        p1, p2 = odds * q1, odds * step.odds_ratio * q2
        per_adult = step.log_death - math.log(q1)
        per_trial = step.log_no_recruit - math.log(q2)
        tilt = math.log(odds) - step.log_survival_odds
        barrier, push, stiffness = _barrier(adults + trials - total, weight)
        value += adults * per_adult + trials * per_trial - total * tilt + barrier
        growth, most_growth = p1 + step.per_adult * p2, 1.0 + step.per_adult
        precision = 1 / max(adults * p1 * q1 + trials * p2 * q2, 1e-6)
        terms[_SLOPE, year - 1] += per_adult + step.per_adult * per_trial + most_growth * push
        terms[_SLOPE, year] -= tilt + push
        terms[_OUTGOING, year - 1] = growth**2 * precision + most_growth**2 * stiffness
        terms[_COUPLING, year] = growth * precision + most_growth * stiffness
        terms[_INCOMING, year] = precision + stiffness
    return value


@subroutine
def _factorise(terms: Floats, wall_share: float, pivots: Floats) -> None:
    """Pivots of the tridiagonal curvature matrix."""
    for year in range(len(pivots)):
        own = wall_share * terms[_WALL, year] + terms[_YOUNG, year] + terms[_OUTGOING, year]
        inherited = terms[_COUPLING, year] ** 2 / pivots[year - 1] if year else 0.0
        pivots[year] = own + max(terms[_INCOMING, year] - inherited, 0.0)


@subroutine
def _newton_direction(terms: Floats, pivots: Floats, direction: Floats) -> float:
    """Returns twice the gain that the step promises."""
    _factorise(terms, 1.0, pivots)
    promise = 0.0
    for year in range(len(pivots)):
        carried = terms[_COUPLING, year] * direction[year - 1] if year else 0.0
        direction[year] = (terms[_SLOPE, year] + carried) / pivots[year]
        promise += direction[year] ** 2 * pivots[year]
    for year in range(len(pivots) - 2, -1, -1):
        direction[year] += terms[_COUPLING, year + 1] * direction[year + 1] / pivots[year]
    return promise


@subroutine
def _fill_spreads(terms: Floats, wall_share: float, pivots: Floats, spreads: Floats) -> None:
    _factorise(terms, wall_share, pivots)
    variance = 0.0
    for year in range(len(pivots) - 1, -1, -1):
        carry = terms[_COUPLING, year + 1] / pivots[year] if year < len(pivots) - 1 else 0.0
        variance = 1 / pivots[year] + carry**2 * variance
        spreads[year] = math.sqrt(variance)


@subroutine
def _feasible_start(site: Site, sizes: Floats) -> float:
    """Fills in a path that the counts allow, and returns its largest size."""
    largest = following = 0.0
    for year in range(len(sizes) - 1, -1, -1):
        young = site.young[year]
        size = 1.2 * site.fewest[year] + 2.0
        if math.isnan(young):
            size = max(size, following * (0.9 if site.fewest[year] else 1.0))
        else:
            size = max(size, following - 0.5 * young)
        sizes[year] = following = size
        largest = max(largest, size)
    return largest


@subroutine
def find_guide(site: Site) -> Floats:
    """The likeliest path, the spread about it, and how finely each year must be resolved."""
    years = len(site.young)
    steps = [step_into(site, year) for year in range(1, years)]
    guide, terms, scratch = np.empty((5, years)), np.empty((6, years)), np.empty((3, years))
    sizes, trial, direction, pivots = guide[PATH], scratch[0], scratch[1], scratch[2]
    # A stiff barrier first, eased in stages, stops Newton's method jamming against a limit.
    weight = max(1.0, _feasible_start(site, sizes) / 50.0)
    value = _evaluate(site, steps, sizes, weight, terms)
    for _ in range(500):
        promise = _newton_direction(terms, pivots, direction)
        if promise < 0.05 and weight == 1.0:
            break
        if promise < 2.0 * weight and weight > 1.0:
            weight = max(1.0, weight / 8.0)
            value = _evaluate(site, steps, sizes, weight, terms)
            continue
        length = 1.0
        for year in range(years):
            if direction[year] < 0.0:
                length = min(length, 0.9 * (site.fewest[year] - sizes[year]) / direction[year])
        for _ in range(40):
            for year in range(years):
                trial[year] = sizes[year] + length * direction[year]
            reached = _evaluate(site, steps, trial, weight, terms)
            if reached >= value + 0.1 * length * promise:
                break
            length /= 2.0
        else:
            _evaluate(site, steps, sizes, weight, terms)
            break
        value = reached
        for year in range(years):
            sizes[year] = trial[year]
    _fill_spreads(terms, 1.0, pivots, guide[SPREAD])
    _fill_spreads(terms, 0.12, pivots, guide[UPPER_SPREAD])
    for year in range(years):
        incoming, outgoing = terms[_INCOMING, year], terms[_OUTGOING, year]
        if guide[UPPER_SPREAD, year] > 0.1 * sizes[year]:
            # Far out in a wide window the counts stop tilting the rates.
            if year > 0:
                incoming = max(incoming, 1 / _plain_variance(steps[year - 1], sizes[year - 1])[1])
            if year < years - 1:
                growth, variance = _plain_variance(steps[year], sizes[year])
                outgoing = max(outgoing, growth**2 / variance)
        guide[PRECISION, year] = incoming + outgoing + terms[_YOUNG, year]
        guide[SHARPEST, year] = max(incoming, outgoing, terms[_YOUNG, year])
    return guide


@subroutine
def _plain_variance(step: Step, adults: float) -> tuple[float, float]:
    """Growth per adult and the variance of next year's abundance, at the untilted rates."""
    death, no_recruit = math.exp(step.log_death), math.exp(step.log_no_recruit)
    trials = step.per_adult * adults + step.young
    variance = adults * death * (1 - death) + trials * no_recruit * (1 - no_recruit)
    return 1 - death + step.per_adult * (1 - no_recruit), max(variance, 1e-6)
