"""``ecodetect.fishery_power`` and ``ecodetect.mixed_model``."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from ecodetect._core.errors import InputError
from ecodetect._core.options import (
    AnyPath,
    Jobs,
    Option,
    Out,
    Restart,
    Scheduler,
    Seed,
    check_whole,
    checked,
)
from ecodetect._report.saving import resumable, saved
from ecodetect._tables.options import (
    Decimal,
    Encoding,
    Missing,
    SettingsFile,
    Sheet,
    assignments,
    read_options,
)

if TYPE_CHECKING:
    import pandas as pd

    from ecodetect._subjects.fishery.result import FisheryPowerResult, MixedModelResult


_USUAL_ROBUST_REPLICATES = 5


@checked
def fishery_power(
    settings: SettingsFile = None,
    *,
    overrides: Annotated[
        Mapping[str, Any] | None,
        assignments("--set", "KEY=VALUE", "A setting, such as fleet.cpue_exponent=0.5."),
    ] = None,
    replicates: Annotated[
        int, Option("Simulations of each scenario.", "N", least=1, most=1_000_000)
    ] = 1000,
    robust_replicates: Annotated[
        int | None,
        Option(
            "How many of them the robust model is fitted to. Default: a tenth, at most 5.",
            "N",
            least=0,
        ),
    ] = None,
    calibrate: Annotated[bool, Option("First fit the scenarios to your targets.")] = False,
    results: Annotated[
        Mapping[str, str] | None,
        assignments("--result", "TEST=RESULT", "A result of yours, such as ad/lam/cpue=not_sig."),
    ] = None,
    priors: Annotated[
        Mapping[str, float] | None,
        assignments("--prior", "NAME=P", "The prior probability of none, surv or fec."),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    restart: Restart = False,
) -> "FisheryPowerResult":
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
    from ecodetect._subjects.fishery import calibration, evidence
    from ecodetect._subjects.fishery.power import power_study
    from ecodetect._subjects.fishery.settings import Settings
    from ecodetect._tables.settings import load_settings

    loaded, checksums = load_settings(Settings, settings, overrides)
    if robust_replicates is None:
        robust_replicates = min(math.ceil(replicates / 10), _USUAL_ROBUST_REPLICATES)
    check_whole("robust_replicates", robust_replicates, 0, replicates)
    check_whole("seed", seed, 0, 2**128)
    if results:
        evidence.checked_results(results)
    elif priors is not None:
        raise InputError("Priors need results to update them, as in --result ad/lam/cpue=not_sig.")
    weights = evidence.checked_priors(priors)
    if calibrate:
        calibration.check_targets(loaded)
    inputs = {
        "settings": loaded,
        "replicates": replicates,
        "robust replicates": robust_replicates,
        "calibrate": calibrate,
        "seed": seed,
    }
    with resumable("fishery-power", inputs, "power.csv", jobs, scheduler, out, restart):
        calibrated = calibration.calibrate(loaded, seed) if calibrate else None
        used = calibrated.settings if calibrated else loaded
        result = power_study(
            used, replicates, robust_replicates, seed, results or {}, weights, calibrated, checksums
        )
        return saved(result, out)


@checked
def mixed_model(
    table: "AnyPath | pd.DataFrame",
    *,
    response: str,
    predictors: str | Sequence[str],
    family: Annotated[
        Literal["poisson", "gaussian"],
        Option("The errors' distribution.", choices=("poisson", "gaussian")),
    ],
    site: str = "site",
    year: str = "year",
    lag: Annotated[int, Option("Years from predictors to response.", least=0, most=9999)] = 0,
    method: Annotated[
        Literal["reml", "ml"], Option("The likelihood.", choices=("reml", "ml"))
    ] = "reml",
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    missing: Missing = (),
) -> "MixedModelResult":
    """Regress a response on predictors, with a random intercept by site and AR(1) errors by year.

    ``table`` has a row for each site and year, in any order; absent rows and empty cells are gaps.
    "poisson" has a log link and a free dispersion, fitted by pseudo-likelihood (Ver Hoef et al.
    2010). The predictors are numbers, taken from ``lag`` years before the response.

    Sites are taken as independent. If they share good and bad years, the p-values are too small.
    """
    from ecodetect._subjects.fishery.mixed_table import fit_table
    from ecodetect._tables.reading import read_table

    names = [predictors] if isinstance(predictors, str) else list(predictors)
    if not names:
        raise InputError("There are no predictors. Name at least one column.")
    options = read_options(sheet, encoding, decimal, missing)
    read = read_table(table, options=options, expect=[site, year, response, *names])
    return fit_table(read, response, names, site, year, lag, family, restricted=method == "reml")
