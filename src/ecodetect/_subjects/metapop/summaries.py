"""One fitted case as tables: parameters, trajectories, impacts and expected observations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from ecodetect._core.arrays import Floats
from ecodetect._replicates import stored
from ecodetect._subjects.metapop.life import MALE
from ecodetect._subjects.metapop.likelihood import Likelihood
from ecodetect._subjects.metapop.population import RATE_COLUMNS, multipliers, simulate
from ecodetect._subjects.metapop.sample import Sample
from ecodetect._subjects.metapop.scenarios import RATES

_BATCH_CELLS = 2_000_000
_AT_LIMIT = 1e-3


@stored("metapop summary")
@dataclass(frozen=True, kw_only=True, eq=False)
class Summary:
    parameters: pd.DataFrame
    trajectories: pd.DataFrame
    impacts: pd.DataFrame
    cuts: pd.DataFrame
    fitted: pd.DataFrame
    correlations: pd.DataFrame
    draws: pd.DataFrame


def summarise(
    likelihood: Likelihood, best: Floats, sample: Sample | None, generator: np.random.Generator
) -> Summary:
    """``best`` is the maximum, as one column."""
    found = likelihood.evaluate(best)
    estimate = _quantities(likelihood, best, found.level, None)
    drawn = None
    if sample is not None:
        study = likelihood.study
        cells = sample.unit.shape[1] * len(study.years) * len(likelihood.regions) * study.life.ages
        splits = np.array_split(np.arange(sample.unit.shape[1]), 1 + 3 * cells // _BATCH_CELLS)
        chance = generator if study.demographic_chance else None
        parts = [
            _quantities(likelihood, sample.unit[:, split], sample.level[:, split], chance)
            for split in splits
            if split.size
        ]
        drawn = {key: np.concatenate([part[key] for part in parts], axis=-1) for key in estimate}

    tables: dict[str, list[pd.DataFrame]] = {"parameter": [], "quantity": [], "rate": []}
    columns, cuts, limited = {}, [], _at_limits(likelihood, best)
    for key, values in estimate.items():
        kind, region, name = key
        rows = {"region": region, "scenario": likelihood.scenario.name, kind: name}
        frame = pd.DataFrame(rows, index=range(len(values)))
        if kind != "parameter":
            frame["year"] = likelihood.study.years
        frame["estimate"] = values[:, 0]
        frame[["median", "lower", "upper"]] = (
            np.quantile(drawn[key], [0.5, 0.025, 0.975], axis=1).T if drawn else np.nan
        )
        tables[kind].append(frame)
        if kind == "parameter":
            frame["at_limit"] = (region, name) in limited
        if kind == "rate":
            sizes = [p for r, p in limited if r == region and p.startswith(name)]
            cut = _deepest(frame, drawn[key] if drawn and sample and sample.converged else None)
            cuts.append(rows | cut | {"at_limit": any(p.endswith(".size") for p in sizes)})
        if drawn and kind == "parameter":
            columns[region, name] = drawn[key][0]
    draws = pd.DataFrame(columns)
    return Summary(
        parameters=pd.concat(tables["parameter"]),
        trajectories=pd.concat(tables["quantity"]),
        impacts=pd.concat(tables["rate"]),
        cuts=pd.DataFrame(cuts),
        fitted=_fitted(likelihood, likelihood.expected(found, found.level)[:, 0]),
        correlations=_correlations(likelihood, draws),
        draws=draws,
    )


def _at_limits(likelihood: Likelihood, best: Floats) -> set[tuple[str, str]]:
    """The regions and names of parameters whose best fit is held back by their range."""
    parameters = likelihood.parameters
    free = zip(parameters.free_rows, parameters.free, best[:, 0], strict=True)
    return {
        (likelihood.study.regions[region], parameter.name)
        for row, parameter, unit in free
        for region in likelihood.regions
        if parameter.region == region or row in parameters.acting[region]
        if unit > 1 - _AT_LIMIT or (unit < _AT_LIMIT and (parameter.low or parameter.key != "size"))
    }


def _deepest(curve: pd.DataFrame, drawn: Floats | None) -> dict[str, float]:
    """The deepest cut, its interval, and the years between which it is at least half as deep."""
    deepest = curve["estimate"].max()
    years = curve["year"][(curve["estimate"] >= deepest / 2) & (deepest > 0)]
    lower, upper = [np.nan] * 2 if drawn is None else np.quantile(drawn.max(axis=0), [0.025, 0.975])
    return {"cut": deepest, "lower": lower, "upper": upper, "from": years.min(), "to": years.max()}


def _quantities(
    likelihood: Likelihood, unit: Floats, level: Floats, chance: np.random.Generator | None
) -> dict[tuple[str, str, str], Floats]:
    """Year x draw (one row for a parameter), by kind, region and name."""
    study, parameters = likelihood.study, likelihood.parameters
    values = parameters.values(unit)
    factors = likelihood.factors(likelihood.evaluate(unit), level)
    factor = {
        (series.kind, region): row
        for series, row in zip(likelihood.series, factors, strict=True)
        for region in series.regions
    }
    births = np.column_stack(
        [
            factor["young", region] * (np.exp(values[row]) if row >= 0 else 1.0)
            for region, row in zip(likelihood.regions, parameters.log_sizes, strict=True)
        ]
    )
    kept = multipliers(parameters, unit, study.years)
    animals = simulate(study.life, study.movement, births, kept, chance)
    found = {}
    for place, region in enumerate(likelihood.regions):
        name, own = study.regions[region], animals[:, :, place]
        for row, parameter in zip(parameters.free_rows, parameters.free, strict=True):
            if parameter.region == region or row in parameters.acting[region]:
                found["parameter", name, parameter.name] = values[row][None]
        size = births[:, place] * study.life.level[:, 1:].sum()
        found["parameter", name, "equilibrium_total"] = size[None]
        found["quantity", name, "young"] = own[..., 0].sum(axis=-1)
        found["quantity", name, "total"] = own[..., 1:].sum(axis=(-1, -2))
        if ("adults", region) in factor:
            age50, width = values[parameters.availability[place] :][:2, :, None]
            scale = factor["adults", region] / factor["young", region]
            available = scale[:, None] * expit((np.arange(1, study.life.ages) - age50) / width)
            found["quantity", name, "adults"] = (own[:, :, :MALE, 1:].sum(2) * available).sum(2)
            found["parameter", name, "availability.scale"] = scale[None]
        for rate, column in zip(RATES, RATE_COLUMNS, strict=True):
            found["rate", name, rate] = 1 - kept[:, :, place, column]
    return found


def _fitted(likelihood: Likelihood, expected: Floats) -> pd.DataFrame:
    counts = likelihood.counts[["region", "series", "year", "count", "se"]]
    rows = list(counts.itertuples(index=False, name=None))
    for item in likelihood.survival:
        name = f"survival, ages {item.ages[0]} to {item.ages[-1]}"
        rows.append((item.region, name, min(item.cohorts), item.estimate, item.se))
    for sample in likelihood.age_samples:
        for age, share in enumerate(sample.shares, sample.first_age):
            older = "+" * (age == sample.first_age + len(sample.shares) - 1)
            rows.append((sample.region, f"share aged {age}{older}", sample.year, share, np.nan))
    frame = pd.DataFrame(rows, columns=["region", "observation", "year", "observed", "se"])
    frame["region"] = [likelihood.study.regions[region] for region in frame["region"]]
    frame.insert(1, "scenario", likelihood.scenario.name)
    return frame.assign(expected=expected)


def _correlations(likelihood: Likelihood, draws: pd.DataFrame) -> pd.DataFrame:
    """Rank correlations, since many of these posteriors are skewed."""
    rows = []
    for region in dict.fromkeys(column[0] for column in draws.columns):
        matrix = pd.DataFrame(draws[region]).rank().corr()
        rows += [
            (region, likelihood.scenario.name, first, second, matrix.loc[first, second])
            for first in matrix.index
            for second in matrix.columns
        ]
    return pd.DataFrame(rows, columns=["region", "scenario", "first", "second", "correlation"])
