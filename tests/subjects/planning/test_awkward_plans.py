"""Plans allow for how the counts were made. All counts here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from reference.surveys import awkward_study

from ecodetect._models.interface import Counts
from ecodetect._subjects.planning import surveys
from ecodetect._subjects.planning.baseline import fit_baseline


@pytest.mark.parametrize("kind", ["uneven_effort", "gradual_method", "abandoned", "year_of_zeros"])
def test_the_model_of_later_years_reads_the_past_as_the_fit_did(kind):
    baseline = fit_baseline(replace(awkward_study(kind, 0), hypotheses={}), 0)
    real, (log_rates, own) = (
        baseline.model.counts,
        baseline.problem.state(baseline.estimates.optimum.point),
    )
    padded = (
        np.pad(x, ((0, 0), (0, 3), (0, 0)), constant_values=np.nan)
        for x in (real.adults, real.young)
    )
    ahead = surveys.model_ahead(baseline, Counts(*padded))
    later = np.pad(log_rates, ((0, 0), (0, 0), (0, 3)), mode="edge")
    fitted = ahead.fitted_log_counts(later, own)[..., :-3]
    assert fitted == pytest.approx(baseline.log_counts, abs=1e-3)
    paths = ahead.abundance(later, own, 5, np.random.default_rng(0))
    assert (paths[..., -1] == 0).all(axis=0).sum() == 2 * (kind == "abandoned")


def test_a_copied_site_keeps_its_effort():
    baseline = fit_baseline(replace(awkward_study("uneven_effort", 0), hypotheses={}), 0)
    doubled = surveys.with_sites(baseline, np.repeat(np.arange(14), 2)).model.counts.rows
    real = baseline.model.counts.rows
    effort = doubled.take(doubled.site == 7).details["log effort"]
    assert effort == pytest.approx(real.take(real.site == 3).details["log effort"])
