"""``ecodetect.fishery_power`` and ``ecodetect.mixed_model``."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ecodetect._core.arguments import check_whole
from ecodetect._core.errors import InputError, suggestion
from ecodetect._replicates import running
from ecodetect._subjects.fishery import calibration, evidence
from ecodetect._subjects.fishery.mixed_table import MixedModelResult, fit_table
from ecodetect._subjects.fishery.power import power_study
from ecodetect._subjects.fishery.result import FisheryPowerResult
from ecodetect._subjects.fishery.settings import Settings
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.reading import read_table
from ecodetect._tables.settings import SettingsSource, load_settings, settings_toml
from ecodetect._tables.table import ReadOptions

_MOST_REPLICATES = 1_000_000
_USUAL_ROBUST_REPLICATES = 5


def fishery_power(
    settings: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    replicates: int = 1000,
    robust_replicates: int | None = None,
    calibrate: bool = False,
    results: Mapping[str, str] | None = None,
    priors: Mapping[str, float] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> FisheryPowerResult:
    """Could surveys detect that a fishery takes a predator's food? (Conn et al. 2013)

    Simulates sea lions, fish and a fleet ``replicates`` times in each scenario, and counts how
    often each of twelve regressions is significant. The robust model is fitted to the first
    ``robust_replicates`` of the same surveys: by default a tenth of them, and at most 5.

    ``settings`` is a TOML file or a dict, and ``overrides`` has dotted keys, as in
    {"fleet.cpue_exponent": 0.5}; what neither gives is as in the paper. ``calibrate`` first fits
    the scenarios to the targets in the settings. Given the ``results`` of your own tests, as in
    {"ad/lam/cpue": "not_sig"}, the ``priors`` of "none", "surv" and "fec" are updated.

    Nothing is written unless ``out`` names a folder. An interrupted run resumes from there, unless
    ``restart``. ``scheduler`` is the address of a Dask scheduler whose workers are to do the work.
    """
    loaded, checksums = load_settings(Settings, settings, overrides)
    replicates = check_whole("replicates", replicates, 1, _MOST_REPLICATES)
    if robust_replicates is None:
        robust_replicates = min(math.ceil(replicates / 10), _USUAL_ROBUST_REPLICATES)
    robust_replicates = check_whole("robust_replicates", robust_replicates, 0, replicates)
    seed = check_whole("seed", seed, 0, 2**128)
    if results or priors is not None:
        if not results:
            raise InputError(
                "Priors need results to update them, as in --result ad/lam/cpue=not_sig."
            )
        evidence.checked_results(results)
    weights = evidence.checked_priors(priors)
    if calibrate:
        calibration.check_targets(loaded)
    if out is not None:
        ensure_writable(Path(out), names=["report.html", "results.json", "power.csv"])
    inputs = {
        "settings": loaded.model_dump(),
        "replicates": replicates,
        "robust replicates": robust_replicates,
        "calibrate": calibrate,
        "seed": seed,
    }
    with running("fishery-power", inputs, jobs=jobs, scheduler=scheduler, out=out, restart=restart):
        calibrated = calibration.calibrate(loaded, seed) if calibrate else None
        result = power_study(
            calibrated.settings if calibrated else loaded,
            replicates=replicates,
            robust_replicates=robust_replicates,
            seed=seed,
            results=results or {},
            priors=weights,
            calibrated=calibrated,
            checksums=checksums,
        )
        if out is not None:
            from ecodetect._report.publish import publish
            from ecodetect._subjects.fishery.report.assembly import (
                fishery_document,  # Slow to load.
            )

            publish(fishery_document(result), Path(out))
    return result


def settings_text(
    settings: SettingsSource,
    overrides: Mapping[str, Any],
    *,
    calibrate: bool,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
) -> tuple[str, Sequence[str]]:
    """Every setting as a TOML file, and the warnings of any calibration."""
    loaded, _ = load_settings(Settings, settings, overrides)
    if not calibrate:
        return settings_toml(loaded), []
    with running("fishery-power", {}, jobs=jobs, scheduler=scheduler):
        calibrated = calibration.calibrate(loaded, seed)
    return settings_toml(calibrated.settings), calibrated.warnings


def mixed_model(
    table: str | PathLike[str] | pd.DataFrame,
    *,
    response: str,
    predictors: str | Sequence[str],
    family: Literal["poisson", "gaussian"],
    site: str = "site",
    year: str = "year",
    lag: int = 0,
    method: Literal["reml", "ml"] = "reml",
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: Sequence[str | float] = (),
) -> MixedModelResult:
    """Regress a response on predictors, with a random intercept by site and AR(1) errors by year.

    ``table`` has a row for each site and year, in any order; absent rows and empty cells are gaps.
    "poisson" has a log link and a free dispersion, fitted by pseudo-likelihood (Ver Hoef et al.
    2010). The predictors are numbers, taken from ``lag`` years before the response.

    Sites are taken as independent. If they share good and bad years, the p-values are too small.
    """
    for name, value, known in (
        ("family", family, ("poisson", "gaussian")),
        ("method", method, ("reml", "ml")),
        ("decimal", decimal or ".", (".", ",")),
    ):
        if value not in known:
            raise InputError(f'There is no {name} "{value}". {suggestion(str(value), known)}')
    names = [predictors] if isinstance(predictors, str) else list(predictors)
    if not names:
        raise InputError("There are no predictors. Name at least one column.")
    marks = [missing] if isinstance(missing, str) else missing
    options = ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal, missing=marks)
    return fit_table(
        read_table(table, options=options, expect=[site, year, response, *names]),
        response=response,
        predictors=names,
        site=site,
        year=year,
        lag=check_whole("lag", lag, 0, 9999),
        family=family,
        restricted=method == "reml",
    )
