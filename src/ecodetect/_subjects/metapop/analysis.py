"""From a study to its result."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ecodetect._core.errors import InputError
from ecodetect._replicates import run_replicates
from ecodetect._subjects.metapop import comparison
from ecodetect._subjects.metapop.fitting import Case, Fit, cases_of, fit_cases, fit_swaps, swaps_of
from ecodetect._subjects.metapop.likelihood import Likelihood
from ecodetect._subjects.metapop.resampling import resample
from ecodetect._subjects.metapop.result import MetapopResult
from ecodetect._subjects.metapop.sample import (
    HEAVIEST_WEIGHT,
    HIGHEST_RHAT,
    LEAST_EFFECTIVE,
    Sample,
    deviance_criterion,
    levels_only,
)
from ecodetect._subjects.metapop.scenarios import NO_IMPACT
from ecodetect._subjects.metapop.study import ALL_REGIONS, SERIES, MetapopStudy
from ecodetect._subjects.metapop.summaries import Summary, summarise
from ecodetect._subjects.metapop.support import leading_joint_fit, support
from ecodetect._subjects.metapop.tempering import temper
from ecodetect._tables.table import doubts_among, listed

_COLUMNS = [
    *("region", "scenario", "loglik", "aicc", "dic", "delta_aicc", "weight", "impacts"),
    *("parameters", "observations", "misfit_p", "search_settled", "dic_parameters", "dic_error"),
    *("effective_size", "rhat", "largest_weight", "trajectories_run", "converged", "shared"),
]
_Row = dict[str, object]


def analyse(study: MetapopStudy, sampler: str | None, budget: int, seed: int) -> MetapopResult:
    cases = [case for scenario in study.scenarios for case in cases_of(study, scenario)]
    cases.sort(key=lambda case: len(study.regions) if case.region is None else case.region)
    warnings = doubts_among(study.notes)
    warnings += _check_observations(study, cases)
    twins = [scenario.sharing(True) for scenario in study.scenarios if not scenario.shares]
    shared = [Case(twin, None) for twin in twins if study.compare_shared and twin.shares]
    fits = fit_cases(study, cases + shared, seed)
    done = run_replicates(
        partial(_finish, study, sampler, budget, seed),
        [(case, fits[case]) for case in cases],
        "Sampling the posteriors" if sampler else "Summarising the fits",
    )
    rows = [row for row, _ in done]
    rows += [_fit_row(case, case.likelihood(study), fits[case]) for case in shared]
    every = pd.DataFrame(rows).reindex(columns=_COLUMNS)
    overall = comparison.overall(every)
    scenarios = _ranked(every[: len(cases)], overall)

    def joined(name: str) -> pd.DataFrame:
        parts: list[pd.DataFrame] = [getattr(summary, name) for _, summary in done]
        return pd.concat(parts, ignore_index=True)

    rivals, rival_rows = _rivals(study, scenarios, fits, seed)
    by_name = {case.scenario.name: case.scenario for case in (*rivals, *cases)}
    tried, trajectories = support(study, scenarios, rival_rows, by_name), joined("trajectories")
    verdicts = comparison.verdicts(tried, joined("cuts"))
    searched = pd.concat([every, rival_rows]) if rivals else every
    return MetapopResult(
        scenarios=scenarios,
        overall=overall,
        verdicts=verdicts,
        support=tried,
        parameters=joined("parameters"),
        trajectories=trajectories,
        impacts=joined("impacts"),
        fitted=joined("fitted"),
        spread=comparison.spread(study, tried, trajectories),
        correlations=joined("correlations"),
        draws=_best_draws(verdicts, cases, [summary for _, summary in done]),
        counts=_wide_counts(study),
        warnings=[*_misfits(tried, verdicts), *_doubts(searched, sampler), *warnings],
        sampler=sampler,
        seed=seed,
        _study=study,
    )


def _rivals(
    study: MetapopStudy, scenarios: pd.DataFrame, fits: Mapping[Case, Fit], seed: int
) -> tuple[list[Case], pd.DataFrame]:
    """Fits that only the verdicts need: no impact in each region, and a leading joint fit's swaps.

    Each has a row under the region that it tests.
    """
    blanks = [Case(NO_IMPACT, region) for region in range(len(study.regions))]
    fits = {**fits, **fit_cases(study, blanks, seed)}
    rivals = {} if study.movement else {blank: (blank, fits[blank]) for blank in blanks}
    if (name := leading_joint_fit(scenarios)) is not None:
        leader = next(scenario for scenario in study.scenarios if scenario.name == name)
        swaps = swaps_of(study, leader)
        found = fit_swaps(study, swaps, fits[Case(leader, None)], fits, seed)
        rivals |= zip(swaps, zip(swaps.values(), found, strict=True), strict=True)
    rows = [
        _fit_row(case, case.likelihood(study), fit)
        | {"region": own.place(study), "joint": case != own, "blank": own.scenario == NO_IMPACT}
        for case, (own, fit) in rivals.items()
    ]
    frame = pd.DataFrame(rows).reindex(columns=[*_COLUMNS, "joint", "blank"])
    return list(rivals), frame.astype({"joint": bool, "blank": bool})


def _check_observations(study: MetapopStudy, cases: Sequence[Case]) -> list[str]:
    warnings = []
    for place in dict.fromkeys(case.place(study) for case in cases):
        own = [case.likelihood(study) for case in cases if case.place(study) == place]
        if short := [each for each in own if each.observations <= each.estimated + 1]:
            names = [each.scenario.name for each in short]
            message = (
                f'Too few counts for AICc in "{place}": there are {own[0].observations} '
                f"observations, and scenario{'s' * (len(short) > 1)} {listed(names, 9)} would need "
                f"{listed([each.estimated + 2 for each in short], 9)}."
            )
            remedy = "Add counts, fix some parameters, or leave the region out."
            if len(short) == len(own):
                raise InputError(f"{message} {remedy}")
            warnings.append(f"{message} The weights there leave those out. {remedy}")
    return warnings


def _fit_row(case: Case, likelihood: Likelihood, fit: Fit) -> _Row:
    residuals = likelihood.evaluate(fit.peaks.unit[:, :1]).residuals
    spare = likelihood.observations - likelihood.estimated
    return {
        "region": case.place(likelihood.study),
        "scenario": case.scenario.name,
        "impacts": case.scenario.description,
        "shared": case.scenario.shares,
        "loglik": float(fit.peaks.loglik[0]),
        "parameters": likelihood.estimated,
        "observations": likelihood.observations,
        "misfit_p": float(chdtrc(spare, (residuals**2).sum())) if spare > 0 else np.nan,
        "search_settled": fit.peaks.settled,
    }


def posterior(
    likelihood: Likelihood, fit: Fit, sampler: str, budget: int, generator: np.random.Generator
) -> Sample:
    if likelihood.dimensions == 0:
        return levels_only(likelihood, generator)
    if sampler == "sir":
        return resample(likelihood, budget, generator)
    return temper(likelihood, fit.peaks.unit, budget, generator)


def _finish(
    study: MetapopStudy, sampler: str | None, budget: int, seed: int, task: tuple[Case, Fit]
) -> tuple[_Row, Summary]:
    case, fit = task
    likelihood, generator = case.likelihood(study), case.generator(study, seed, "posterior")
    if not np.isfinite(fit.peaks.loglik[0]):
        raise InputError(
            f'Scenario "{case.scenario.name}" leaves no animals to count in "{case.place(study)}". '
            "Widen its ranges, or remove it."
        )
    row, sample = _fit_row(case, likelihood, fit), None
    if sampler:
        sample = posterior(likelihood, fit, sampler, budget, generator)
        row["dic"], row["dic_parameters"], row["dic_error"] = deviance_criterion(likelihood, sample)
        row |= {
            "effective_size": sample.effective_size,
            "rhat": sample.rhat,
            "largest_weight": sample.largest_weight,
            "trajectories_run": sample.evaluations,
            "converged": sample.converged,
        }
    return row, summarise(likelihood, fit.peaks.unit[:, :1], sample, generator)


def _ranked(fits: pd.DataFrame, overall: pd.DataFrame) -> pd.DataFrame:
    """Joint fits are weighed against everything that was fitted to all the data."""
    parts, columns = [], ["aicc", "delta_aicc", "weight"]
    for region, own in fits.groupby("region", sort=False):
        if region == ALL_REGIONS:
            parts.append(
                own.drop(columns=columns).merge(overall[["scenario", "impacts", *columns]])
            )
        else:
            parts.append(comparison.ranked(own))
    return pd.concat(parts, ignore_index=True)[_COLUMNS]


def _best_draws(
    verdicts: pd.DataFrame, cases: Sequence[Case], summaries: Sequence[Summary]
) -> pd.DataFrame:
    parts = [
        pd.DataFrame(summary.draws[region]).assign(region=region, scenario=best)
        for region, best in zip(verdicts["region"], verdicts["best"], strict=True)
        for case, summary in zip(cases, summaries, strict=True)
        if case.scenario.name == best and region in summary.draws
    ]
    draws = pd.concat(parts or [pd.DataFrame(columns=["region", "scenario"])], ignore_index=True)
    return draws[list(dict.fromkeys(["region", "scenario", *draws.columns]))]


def _wide_counts(study: MetapopStudy) -> pd.DataFrame:
    """In the layout that a study file reads."""
    columns: dict[str, pd.Series[float]] = {}
    for series in SERIES:
        own = study.counts[study.counts["series"] == series].set_index(["region", "year"])
        columns |= {series: own["count"], f"{series}_se": own["se"]}
    wide = pd.DataFrame(columns).sort_index().reset_index()
    return wide.assign(region=[study.regions[region] for region in wide["region"]])


def _misfits(tried: pd.DataFrame, verdicts: pd.DataFrame) -> list[str]:
    def lookup(column: str) -> pd.DataFrame:
        return tried.merge(verdicts[["region", column]].rename(columns={column: "scenario"}))

    doubts, best, first = [], lookup("best"), lookup("best_by_aicc")
    if len(poor := best[best["misfit_p"] < comparison.POOR_FIT]):
        doubts.append(
            f"The best scenario misses the data by more than their standard errors allow "
            f"in {listed(poor['region'])} (p < {comparison.POOR_FIT}). There the weights and "
            "intervals are too confident. Check the standard errors, or add scenarios."
        )
    if len(passed := first[first["scenario"] != best["scenario"]]):
        doubts.append(
            f"In {listed(passed['region'])}, AICc prefers a scenario that fits poorly, "
            "so the best plausible one that fits is shown. Do not rely on the weights there."
        )
    if len(beaten := best[~best["plausible"]]):
        doubts.append(
            f"In {listed(beaten['region'])}, the scenario shown is ruled out by one with other "
            "impacts there (see support.csv). The verdicts allow for that; the estimates do not. "
            "Add it to [[scenarios]], with regions = [...] in its impacts."
        )
    return doubts


def _doubts(fits: pd.DataFrame, sampler: str | None) -> list[str]:
    def named(rows: pd.DataFrame) -> str:
        places = rows.groupby("region", sort=False)["scenario"]
        return "; ".join(f"{place}: {', '.join(dict.fromkeys(names))}" for place, names in places)

    doubts = []
    if len(unsettled := fits[~fits["search_settled"]]):
        doubts.append(
            f"The search was still finding better fits when it stopped ({named(unsettled)}). "
            "Compare with another seed."
        )
    if sampler and len(weak := fits[fits["converged"].eq(False)]):
        rule = f"R-hat is above {HIGHEST_RHAT}"
        remedy = "Raise --budget"
        if sampler == "sir":
            rule = f"one draw holds over {HEAVIEST_WEIGHT:.1%} of the weight"
            remedy += ", or use the default sampler"
        doubts.append(
            f"Some posteriors did not converge ({named(weak)}): their effective size is too small "
            f"(under {LEAST_EFFECTIVE}; the least is {weak['effective_size'].min():.0f}) or "
            f"{rule}. Do not rely on their intervals. The verdicts ignore their DIC. {remedy}."
        )
    return doubts
