"""Meaningless conditions with the values, and the correlation in space and time, of a real one."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.fields import matrix_root, random_field
from ecodetect._core.geography import distances_km
from ecodetect._study.observed import nearest_neighbours
from ecodetect._study.study import Study

_CANDIDATE_CELLS = 40_000  # Several dozen candidates for a usual study, and a few for a huge one.
_PERSISTENCES = (0.0, 0.5, 0.8, 0.9, 0.97, 1.0)
_LAGS = (0, 1, 2, 3, 5, 8, 13, 21)
_DISTANCE_SHARES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75)


@dataclass(frozen=True)
class Surrogates:
    """A sum of fields, each a root of its covariance in space and its persistence in time."""

    real: Floats
    needed: Bools
    neighbours: tuple[Ints, ...]
    fields: tuple[tuple[Floats, float], ...]

    def _candidate(self, generator: np.random.Generator) -> Floats:
        """The real values, rearranged in the order of a random field."""
        years, drawn = self.real.shape[1], self.real.copy()
        total = np.sum(
            [random_field(root, years, kept, generator) for root, kept in self.fields], 0
        )
        shares = _shares_below(total[self.needed].round(9))  # Rounding error must not break ties.
        drawn[self.needed] = np.sort(self.real[self.needed])[(shares * len(shares)).astype(int)]
        return drawn

    def _roughness(self, values: Floats) -> Floats:
        """From year to year, and from a site to its neighbours."""
        known = np.where(self.needed, values, np.nan)
        steps = (np.diff(known, axis=1), *(known - known[other] for other in self.neighbours))
        return np.sqrt([np.nansum(step**2) for step in steps])

    def draw(self, generator: np.random.Generator) -> Floats:
        """A smooth field's few swings can happen to be small, leaving it far rougher than the
        real condition once stretched to its values. So this keeps the most alike of several."""
        wanted, tries = (
            self._roughness(self.real),
            np.clip(_CANDIDATE_CELLS // self.real.size, 4, 40),
        )
        return min(
            (self._candidate(generator) for _ in range(tries)),
            key=lambda drawn: float(np.sum((self._roughness(drawn) - wanted) ** 2)),
        )


def _shares_below(values: Floats) -> Floats:
    """Mid-ranks as shares, so that equal values stay equal."""
    _, position, repeats = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(repeats) - repeats / 2)[position] / len(values))


def _spatial_patterns(study: Study) -> tuple[list[Floats], Ints]:
    """Correlations between sites, from none to total, and a class of distance for each pair."""
    same = np.eye(len(study.sites))
    if np.isfinite(study.latitude + study.longitude).all() and np.ptp(
        study.latitude + study.longitude
    ):
        apart = distances_km(study.latitude, study.longitude, study.latitude, study.longitude)
        ranges = apart.max() * np.geomspace(0.01, 3.0, 6)
        between = [np.exp(-apart / reach) for reach in ranges]
        classes = 1 + np.searchsorted(np.quantile(apart[same == 0], _DISTANCE_SHARES), apart)
    else:
        regions = np.array([region or "" for region in study.regions])
        between = [(regions[:, None] == regions).astype(float)]
        classes = 2 - between[0].astype(np.int64)
    return [same, *between, np.ones_like(same)], np.where(same == 1, 0, classes)


def fit_surrogates(study: Study, real: Floats, needed: Bools) -> Surrogates:
    """Matches the variogram of the condition's normal scores, by non-negative least squares."""
    scores, present = np.zeros(real.shape), needed.astype(float)
    scores[needed] = ndtri(_shares_below(real[needed]))
    patterns, classes = _spatial_patterns(study)
    known = np.where(needed, real, np.nan)
    steady = not (np.fmax.reduce(known, axis=1) > np.fmin.reduce(known, axis=1)).any()
    shared = not (np.fmax.reduce(known, axis=0) > np.fmin.reduce(known, axis=0)).any()
    patterns = patterns[-1:] if shared else patterns
    persistences = np.array(_PERSISTENCES[-1:] if steady else _PERSISTENCES)
    design, observed, emphasis = [], [], []
    for lag in (lag for lag in _LAGS if lag < real.shape[1]):
        now, later = slice(0, real.shape[1] - lag), slice(lag, None)
        pairs = present[:, now] @ present[:, later].T
        squares = (
            scores[:, now] ** 2 @ present[:, later].T + present[:, now] @ scores[:, later].T ** 2
        )
        halves = squares / 2 - scores[:, now] @ scores[:, later].T
        for kind in np.unique(classes):
            members = classes == kind
            if (total := pairs[members].sum()) > 0:
                alike = [pattern[members] @ pairs[members] / total for pattern in patterns]
                design.append(1 - np.outer(alike, persistences**lag).ravel())
                emphasis.append(3.0 if kind == 0 or lag == 0 else 1.0)  # The fewer, purer rows.
                observed.append(halves[members].sum() / total)
    # Relative errors, so that the likeness of neighbours counts as much as the overall variance.
    weights = emphasis / (np.array(observed) + 0.1)
    variances = nnls(np.array(design) * weights[:, None], observed * weights, maxiter=10_000)[0]
    fields = []
    for persistence, shares in zip(
        persistences, variances.reshape(len(patterns), -1).T, strict=True
    ):
        if shares.sum() > 1e-9:
            covariance = np.tensordot(shares, patterns, axes=1)
            root = np.sqrt(covariance[:, :1]) if shared else matrix_root(covariance)
            fields.append((root, float(persistence)))
    neighbours = tuple(nearest_neighbours(study, passing) for passing in range(3))
    return Surrogates(real, needed, neighbours, tuple(fields))
