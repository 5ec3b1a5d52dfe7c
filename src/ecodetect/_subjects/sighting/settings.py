"""What the user asked for, checked before any work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from ecodetect._core.errors import InputError, suggestion
from ecodetect._subjects.sighting.counts import Population, checked_count
from ecodetect._subjects.sighting.likelihood import NO_CAP
from ecodetect._subjects.sighting.model import LogNormalCounts, MeanPrior
from ecodetect._subjects.sighting.thesis import HIGHEST_CAP

METHODS = ("marginal", "thesis")
_SHAPES = (1e-3, 1e15)
_HIGHEST_USER_CAP = 1e12


@dataclass(frozen=True)
class Settings:
    alpha: float | None = None
    beta: float | None = None
    method: str = "marginal"
    mean_prior: tuple[float, float] | None = None
    count_prior: tuple[float, float] | None = None
    max_abundance: int | None = None
    new_count: int | None = None

    @property
    def cap(self) -> float:
        return NO_CAP if self.max_abundance is None else float(self.max_abundance)

    @property
    def prior_on_mean(self) -> MeanPrior | None:
        return None if self.mean_prior is None else MeanPrior(*self.mean_prior)

    @property
    def prior_on_counts(self) -> LogNormalCounts | None:
        return None if self.count_prior is None else LogNormalCounts(*self.count_prior)


def check(settings: Settings, populations: Sequence[Population]) -> None:
    if settings.method not in METHODS:
        advice = suggestion(str(settings.method), METHODS)
        raise InputError(f'There is no method "{settings.method}". {advice}')
    most = max(population.counts.max() for population in populations)
    if settings.new_count is not None:
        most = max(most, checked_count(settings.new_count, "--new-count"))
    if (cap := settings.max_abundance) is not None:
        _check_range(cap, "--max-abundance, which must exceed every count,", most + 1)
        if cap % 1:
            raise InputError(f"--max-abundance is {cap}. Give a whole number.")
    if settings.alpha is None and settings.beta is None:
        _check_estimation(settings, populations)
    else:
        _check_fixed(settings, populations)


def _check_range(value: object, name: str, low: float, high: float = _HIGHEST_USER_CAP) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        raise InputError(f"{name} is {value}. Give a number from {low:,.12g} to {high:,.12g}.")


def _pair(value: object, name: str, parts: str) -> tuple[object, object]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{name} is {value}. Give two numbers: {parts}.")
    return value[0], value[1]


def _check_fixed(settings: Settings, populations: Sequence[Population]) -> None:
    if settings.alpha is None or settings.beta is None:
        raise InputError("Give both --alpha and --beta to fix sighting, or neither to estimate it.")
    _check_range(settings.alpha, "--alpha", *_SHAPES)
    _check_range(settings.beta, "--beta", *_SHAPES)
    mean = settings.alpha / (settings.alpha + settings.beta)
    _check_range(mean, "alpha / (alpha + beta)", 1e-4, 1)
    if settings.mean_prior or settings.count_prior or settings.method != "marginal":
        raise InputError(
            "--method, --mean-prior and --count-prior are for estimating sighting, which --alpha "
            "and --beta fix. Leave out one set or the other."
        )
    fewest = 1 if settings.new_count is not None else min(len(p.counts) for p in populations)
    if settings.alpha * fewest <= 1 and settings.max_abundance is None:
        raise InputError(
            f"With alpha {settings.alpha:g}, a survey so often sees almost nothing that the counts "
            "set no limit on abundance. Give more counts of each population, or --max-abundance."
        )


def _check_estimation(settings: Settings, populations: Sequence[Population]) -> None:
    if not any(population.shows_spread for population in populations):
        raise InputError(
            "Estimating sighting needs two or more counts of one site in one year, not all zero. "
            "Add repeat counts, or give --alpha and --beta."
        )
    if settings.mean_prior is not None:
        mean, sd = _pair(settings.mean_prior, "--mean-prior", "a mean and a standard deviation")
        _check_range(mean, "The mean in --mean-prior", 0.01, 0.99)
        p = settings.mean_prior[0]
        # Any wider, and the beta distribution has no peak inside (0, 1).
        widest = math.sqrt(p * (1 - p) / (1 + 1 / min(p, 1 - p)))
        _check_range(sd, "The standard deviation in --mean-prior", 0.001, widest // 1e-4 / 1e4)
    if settings.count_prior is not None:
        log_mean, log_sd = _pair(settings.count_prior, "--count-prior", "a log-mean and a log-sd")
        _check_range(log_mean, "The mean natural log of counts in --count-prior", -2, 21)
        _check_range(log_sd, "The standard deviation of log counts in --count-prior", 0.05, 10)
    if settings.method == "thesis":
        if len(populations) > 1 or settings.mean_prior or settings.count_prior:
            raise InputError(
                "The thesis's method is for one site in one year, with flat priors. Leave out "
                "--method to pool sites or to use a prior."
            )
        if settings.max_abundance is not None:
            most = populations[0].counts.max()
            name = "With the thesis's method, --max-abundance"
            _check_range(settings.max_abundance, name, most + 1, HIGHEST_CAP * most)
