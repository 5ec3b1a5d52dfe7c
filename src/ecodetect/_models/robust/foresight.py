"""What the robust model expects of counts that nobody has made yet."""

from typing import Self

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.count_rows import YOUNG
from ecodetect._models.interface import FECUNDITY, Counts
from ecodetect._models.robust.model import RobustModel
from ecodetect._models.robust.structure import Structure

_LEAST_LOG_RATE = -50.0


class Foresight(RobustModel):
    """Arrays of log counts are stage x site x year."""

    @classmethod
    def like(
        cls, model: RobustModel, counts: Counts | None = None, structure: Structure | None = None
    ) -> Self:
        return cls(counts or model.counts, structure or model.structure, model.solver_kind)

    def fitted_log_counts(self, log_rates: Floats, own: Floats) -> Floats:
        """Given the counts, in surveyed years and others."""
        setting, mode = self.fitted(log_rates, own)
        pull = self.cells.spread(mode.pull, *log_rates.shape[1:])
        return setting.log_counts + setting.shocks.covariance_times(pull)

    def log_counts_before_shocks(self, log_rates: Floats, own: Floats) -> Floats:
        """At the counted cells only."""
        setting = self.setting(np.maximum(log_rates, _LEAST_LOG_RATE), own)
        return np.asarray(setting.log_counts[self.cells.at])

    def log_abundance_before_shocks(self, log_rates: Floats, own: Floats) -> Floats:
        """Site x year: the part of log ``abundance`` that the rates set."""
        log_abundance = self.setting(log_rates, own).log_abundance
        if self.structure.stages[0] == YOUNG:
            return np.asarray(log_abundance + log_rates[FECUNDITY])
        return log_abundance

    def information(self, own: Floats, log_counts: Floats, shifts: Floats) -> Floats:
        """shifts C^-1 shifts', for rows that each shift the log count at the counted cells.

        C is the covariance of the shocks plus the noise of counts whose means are ``log_counts``.
        A diagonal entry is the likelihood ratio that noise-free counts would give that shift.
        """
        shocks, observed = self._noise(own)
        noise = 1 / observed.information(log_counts[self.cells.at])
        factor = self._solver.factorise(self._solver.ingredients(shocks), noise)
        products = shifts @ np.transpose([factor.solve(shift) for shift in shifts])
        return np.asarray((products + products.T) / 2)
