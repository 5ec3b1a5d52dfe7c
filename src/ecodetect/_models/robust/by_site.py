"""Solve a site at a time, then for the regional shocks at the knots: linear in the sites.

C = blockdiag(L_i + noise) + U U', with U the Kronecker product of the sites' loadings on the knots
and the regional layers' series; the Woodbury identity does the rest. Sites must not disperse.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, lapack

from ecodetect._arrays import Floats
from ecodetect._models.robust.shocks import ADULTS, Shocks, Target
from ecodetect._models.robust.solver import Cells


class SiteSolver:
    """A site has a slot for each stage and year that any site was counted in."""

    def __init__(self, cells: Cells, shocks: Shocks) -> None:
        slots, self.slot = np.unique(cells.stage * shocks.years + cells.year, return_inverse=True)
        self._stage, self._year = np.divmod(slots, shocks.years)
        self.site = cells.site
        self.shape = (len(shocks.layers[0].local_variance), len(slots))

    def ingredients(self, shocks: Shocks) -> Sequence[Floats]:
        """Own variances (layer x site), each layer's covariance in time (layer x slot x slot),
        loadings (site x knot) and the regional layers' series (slot x their innovations)."""
        in_time, regional = [], []
        for layer in shocks.layers:
            series = shocks.root_in_time(layer)
            if layer.target is Target.GROWTH:
                series = shocks.accumulation @ series
            series = series[self._year]
            if layer.target is Target.RATIO:
                series[self._stage == ADULTS] = 0.0
            in_time.append(series @ series.T)
            if layer.regional_variance is not None:
                regional.append(np.sqrt(layer.regional_variance) * series)
        own = np.array([shocks.own_variance(layer) for layer in shocks.layers])
        return own, np.array(in_time), shocks.loadings, np.concatenate(regional, axis=1)

    def by_slot(self, values: Floats) -> Floats:
        spread = np.zeros(self.shape)
        spread[self.site, self.slot] = values
        return spread

    def factorise(self, ingredients: Sequence[Floats], noise: Floats) -> "_SiteFactor":
        return _SiteFactor(self, ingredients, noise)


def _invert_in_place(matrix: Floats) -> float:
    """Fills one triangle with the inverse, and zeroes the other. Returns the log determinant."""
    root, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    log_determinant = np.nan if failed else 2 * np.log(root.diagonal()).sum()
    lapack.dpotri(root, overwrite_c=True)
    return float(log_determinant)


def _mirrored(triangles: Floats) -> Floats:
    full = triangles + triangles.swapaxes(-1, -2)
    np.einsum("...ii->...i", full)[:] /= 2
    return np.asarray(full)


class _SiteFactor:
    def __init__(self, solver: SiteSolver, ingredients: Sequence[Floats], noise: Floats) -> None:
        self._solver = solver
        self._own, self._in_time, self._loadings, self._series = ingredients
        scale = solver.by_slot(noise**-0.5)  # Zero in a slot with no count.
        local = np.tensordot(self._own, self._in_time, axes=(0, 0))
        local *= scale[:, :, None]
        local *= scale[:, None, :]
        np.einsum("sii->si", local)[:] += 1.0
        self.log_determinant = float(np.log(noise).sum() + sum(map(_invert_in_place, local)))
        self._precisions = _mirrored(local)
        self._precisions *= scale[:, :, None]
        self._precisions *= scale[:, None, :]

        knots, width = self._loadings.shape[1], self._series.shape[1]
        self._first, self._second = np.tril_indices(knots)
        self._pairs = self._loadings[:, self._first] * self._loadings[:, self._second]
        summed = np.tensordot(self._pairs, self._precisions, axes=(0, 0))
        inner = np.zeros((knots, width, knots, width))
        inner[self._first, :, self._second] = self._series.T @ summed @ self._series
        flat = inner.reshape(knots * width, -1)
        np.einsum("ii->i", flat)[:] += 1.0
        self._root, failed = lapack.dpotrf(flat.T, overwrite_a=True)
        self.log_determinant += np.nan if failed else 2 * np.log(self._root.diagonal()).sum()

    def _precision_times(self, values: Floats) -> Floats:
        return np.asarray((self._precisions @ values[..., None])[..., 0])

    def solve(self, values: Floats) -> Floats:
        alone = self._precision_times(self._solver.by_slot(values))
        felt = self._loadings.T @ alone @ self._series
        field = cho_solve((self._root, False), felt.ravel(), check_finite=False).reshape(felt.shape)
        result = alone - self._precision_times(self._loadings @ field @ self._series.T)
        return result[self._solver.site, self._solver.slot]

    @cached_property
    def _backward(self) -> tuple[Floats, list[Floats]]:
        """The diagonal of the inverse, and the log determinant's derivative in each ingredient."""
        knots, width = self._loadings.shape[1], self._series.shape[1]
        inverse = lapack.dpotri(self._root)[0].T.reshape(knots, width, knots, width)
        # Each pair of knots stands for both of its orders.
        blocks = inverse[self._first, :, self._second]
        blocks = blocks + blocks.swapaxes(1, 2)
        same = np.flatnonzero(self._first == self._second)
        blocks[same[:, None], np.arange(width), np.arange(width)] /= 2
        half = self._series @ blocks
        by_pair = half @ self._series.T
        field_covariance = np.tensordot(self._pairs, by_pair, axes=1)
        site_inverse = self._precisions - self._precisions @ field_covariance @ self._precisions

        per_pair = np.zeros((len(self._loadings), knots, knots))
        per_pair[:, self._first, self._second] = np.tensordot(
            self._precisions, by_pair, axes=((1, 2), (1, 2))
        )
        by_loading = (per_pair + per_pair.swapaxes(1, 2)) @ self._loadings[..., None]
        summed = np.tensordot(self._pairs, self._precisions, axes=(0, 0))
        diagonal = site_inverse[self._solver.site, self._solver.slot, self._solver.slot]
        return diagonal, [
            np.tensordot(self._in_time, site_inverse, axes=((1, 2), (1, 2))),
            np.tensordot(self._own, site_inverse, axes=1),
            by_loading[..., 0],
            2 * (summed @ half).sum(axis=0),
        ]

    def inverse_diagonal(self) -> Floats:
        return self._backward[0]

    def sensitivities(self, left: Floats, right: Floats) -> Sequence[Floats]:
        left, right = self._solver.by_slot(left), self._solver.by_slot(right)
        left_field, right_field = (self._loadings.T @ x @ self._series for x in (left, right))
        quadratic = [
            ((left @ self._in_time) * right).sum(axis=2),
            (self._own[:, None, :] * left.T) @ right,
            left @ self._series @ right_field.T + right @ self._series @ left_field.T,
            left.T @ self._loadings @ right_field + right.T @ self._loadings @ left_field,
        ]
        return [part - trace for part, trace in zip(quadratic, self._backward[1], strict=True)]
