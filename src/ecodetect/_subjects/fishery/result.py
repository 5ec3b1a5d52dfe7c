"""What a fishery power study gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ecodetect._subjects.fishery import evidence
from ecodetect._subjects.fishery.calibration import Calibrated
from ecodetect._subjects.fishery.settings import Settings
from ecodetect._subjects.fishery.shares import Outcomes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FisheryPowerResult:
    """Tables are labelled as in Conn et al., and ``dem`` is "none" where prey has no effect.

    ``power`` is their Table 4, and ``false_alarms`` the same with no effect. ``comparison`` puts
    the robust model beside the regressions. ``settings`` holds every parameter as it was used,
    after any calibration, and can be passed to another run.
    """

    power: pd.DataFrame
    false_alarms: pd.DataFrame
    robust: pd.DataFrame | None
    comparison: pd.DataFrame
    bayes_factors: pd.DataFrame
    joint_bayes_factors: pd.DataFrame
    posterior: pd.DataFrame | None
    published: pd.DataFrame | None
    dynamics: pd.DataFrame
    settings: Mapping[str, Any]
    replicates: int
    robust_replicates: int
    seed: int
    warnings: Sequence[str]
    checksums: Mapping[str, str]
    _settings: Settings
    _outcomes: Outcomes
    _results: Mapping[str, str]
    _calibrated: Calibrated | None
    _trajectories: pd.DataFrame
    _fish_by_age: pd.DataFrame

    def posterior_given(
        self, results: Mapping[str, str], *, priors: Mapping[str, float] | None = None
    ) -> pd.DataFrame:
        """The ``posterior`` table for other results or priors, without simulating again."""
        return evidence.posterior(
            self._outcomes,
            evidence.checked_results(results),
            evidence.checked_priors(priors),
            self._settings.tests.level,
        )

    def __repr__(self) -> str:
        columns = ["eff", "model", "response", "indep", "false_alarm", "power_surv", "power_fec"]
        table = self.comparison[[*columns, "failed"]].round(3).to_string(index=False)
        heading = f"Fishery power, from {self.replicates:,} simulated replicates a scenario"
        return "\n\n".join([heading, table, *(f"Warning: {text}" for text in self.warnings)])
