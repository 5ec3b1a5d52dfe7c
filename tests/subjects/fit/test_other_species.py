"""Real files for other species reach a fit from a study file alone."""

from pathlib import Path

import pytest

import ecodetect

STUDIES = Path(__file__).parents[2] / "study" / "other_species"


@pytest.mark.parametrize("name", ["fur_seals", "lesser_prairie_chickens"])
def test_the_robust_model_fits(shared, name):
    result = ecodetect.fit(STUDIES / f"{name}.toml", jobs=1)
    assert result.converged
    assert result.checks["outcome"]["Goodness of fit"] != "failed"
    assert 0.7 < result.parameters["estimate"]["survival_factor"] < 1.3
