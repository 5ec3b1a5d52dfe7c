"""How often each test gave each outcome, with Monte Carlo errors."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.fishery.published import TABLE_4
from ecodetect._subjects.fishery.regressions import FAILED, OUTCOMES, TESTS

Outcomes = Mapping[tuple[str, str], Ints]  # For each (dem, eff): replicate x test.
TEST_COLUMNS = ("age", "type", "indep")


def outcome_shares(
    outcomes: Outcomes, tests: Sequence[tuple[str, ...]], names: Sequence[str]
) -> pd.DataFrame:
    """Shares are of the fits that succeeded. ``failed`` counts the others."""
    rows = []
    for (dem, eff), table in outcomes.items():
        for test, column in zip(tests, table.T, strict=True):
            counts = np.bincount(column, minlength=len(OUTCOMES))
            fits = len(column) - counts[FAILED]
            shares = dict(zip(OUTCOMES[:FAILED], counts[:FAILED] / (fits or np.nan), strict=True))
            errors = {f"{k}_se": np.sqrt(p * (1 - p) / (fits or np.nan)) for k, p in shares.items()}
            labels = {"dem": dem, "eff": eff, **dict(zip(names, test, strict=True))}
            rows.append(labels | shares | {"failed": counts[FAILED], "fits": fits} | errors)
    return pd.DataFrame(rows)


def exact_interval(share: Floats, fits: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's 95% interval, which unlike a standard error is not 0 at 0 or 1."""
    hits = np.round(share * fits)
    lower = np.where(hits == 0, 0.0, betaincinv(hits, fits - hits + 1, 0.025))
    return lower, np.where(hits == fits, 1.0, betaincinv(hits + 1, fits - hits, 0.975))


def side_by_side(regressions: pd.DataFrame, robust: pd.DataFrame | None) -> pd.DataFrame:
    """Each test's false-alarm rate, and its power against each way of depending on prey.

    Power is the share of slopes that are significant with the sign that says fishing harms:
    positive for CPUE, negative for catch and effort. A false alarm may have either sign.
    """
    responses = regressions["age"] + "/" + regressions["type"]
    frames = [regressions.assign(model="regression", response=responses)]
    if robust is not None:
        frames.append(robust.assign(model="robust", response=robust["rate"]))
    every = pd.concat(frames, ignore_index=True)
    harmful = every["sig_pos"].where(every["indep"] == "cpue", every["sig_neg"])
    every["share"] = harmful.where(every["dem"] != "none", every["sig_pos"] + every["sig_neg"])
    every["lower"], every["upper"] = exact_interval(*every[["share", "fits"]].to_numpy().T)
    labels = ["eff", "model", "response", "indep"]
    columns: dict[str, pd.Series[float]] = {}
    for dem, name in (("none", "false_alarm"), ("surv", "power_surv"), ("fec", "power_fec")):
        rows = every[every["dem"] == dem].set_index(labels)
        columns[name] = rows["share"]
        columns |= {f"{name}_{end}": rows[end] for end in ("lower", "upper")}
    table = pd.DataFrame(columns)
    table[["fits", "failed"]] = every.groupby(labels)[["fits", "failed"]].sum()
    return table.reset_index().sort_values("eff", ascending=False, kind="stable", ignore_index=True)


def against_published(power: pd.DataFrame) -> pd.DataFrame:
    """``error`` is the larger of a row's two differences from Table 4."""
    rows = [
        (*scenario, *test, negative, positive)
        for scenario, tails in TABLE_4.items()
        for test, negative, positive in zip(TESTS, *tails, strict=True)
    ]
    labels = ["dem", "eff", *TEST_COLUMNS]
    published = pd.DataFrame(rows, columns=[*labels, "published_sig_neg", "published_sig_pos"])
    table = published.merge(power[[*labels, "sig_neg", "sig_pos"]])
    errors = [(table[tail] - table[f"published_{tail}"]).abs() for tail in ("sig_neg", "sig_pos")]
    return table.assign(error=np.maximum(errors[0], errors[1]))
