"""Abundance in the years ahead, and the risk of falling below a threshold, by scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._core.findings import Doubt, Finding
from ecodetect._core.prose import joined
from ecodetect._inference.sampling import CHAINS, diagnostics
from ecodetect._models.interface import Counts
from ecodetect._replicates import generator_for, run_replicates, stored
from ecodetect._study.study import Study
from ecodetect._subjects.fit.causes.verdicts import hypothesis_concerns, with_verdicts
from ecodetect._subjects.fit.checks.confounding import CLEAR, CONVINCING, by_condition, joint_tests
from ecodetect._subjects.fit.checks.skill import forecast_skill
from ecodetect._subjects.fit.estimation import Estimates
from ecodetect._subjects.fit.grids import bands
from ecodetect._subjects.fit.posterior import (
    FEWEST_EFFECTIVE_DRAWS,
    LARGEST_R_HAT,
    posterior_draws,
)
from ecodetect._subjects.fit.problem import Problem
from ecodetect._subjects.fit.trends import ALL_SITES, groups
from ecodetect._subjects.planning import rules
from ecodetect._subjects.planning.baseline import Baseline, fit_baseline
from ecodetect._subjects.planning.carried import continued
from ecodetect._subjects.planning.futures import Conditions, Futures
from ecodetect._subjects.planning.plan import ForecastPlan, Plan, Scenario
from ecodetect._subjects.planning.result import PlanningResult
from ecodetect._subjects.planning.surveys import carried_forward, model_ahead
from ecodetect._subjects.planning.ways import Ways, ways_of

CONTINUING = "recent conditions"
_PATHS = 5  # For each draw of the parameters and conditions.
_BATCHES = 5 * CHAINS  # Of successive draws: each is one task, and their spread gives the error.
_MOST_PATHS_BY_SITE = 2_000_000


@dataclass(frozen=True)
class _Setup:
    baseline: Baseline
    futures: Futures
    changes: Sequence[Sequence[rules.Change]]  # By scenario.
    groups: Floats  # Group x site: all sites, then each region.
    seed: int
    ways: Sequence[Ways]  # For each open hypothesis.
    estimated: bool = False  # Each keeps its best way and its estimates.


@stored("forecast paths")
@dataclass(frozen=True)
class _Paths:
    totals: Floats  # Path x scenario x group x year, past and future.
    at_end: Floats  # Path x scenario x site, for some of the paths.
    batch: Floats
    failed: int


def _open_effects(
    setup: _Setup, point: Floats, scenarios: Sequence[Conditions], generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """The background's parameters, and scenario x site x year shifts of log abundance."""
    baseline, futures = setup.baseline, setup.futures
    own, (sites, years) = (
        baseline.problem.own(baseline.without_causes(point)),
        baseline.log_counts.shape[1:],
    )
    levels = np.zeros((len(scenarios), sites, years + futures.years))
    for ways in setup.ways:
        way, coefficients = ways.cause.way, ways.cause.coefficients
        if not setup.estimated:
            way, coefficients, moved = ways.draw(baseline.problem.own(point), generator)
            own = own + moved
        for level, conditions in zip(levels, scenarios, strict=True):
            effect = continued(ways.cause.effect, futures, conditions, futures.years)
            level += np.tensordot(coefficients, effect.pattern_of(way), axes=1)
    return own, levels


def _simulate(setup: _Setup, task: tuple[int, Floats]) -> _Paths:
    """Scenarios share each draw's parameters, conditions and shocks, so only their rules differ."""
    (batch, points), baseline, years = task, setup.baseline, setup.futures.years
    real, padding = baseline.model.counts, ((0, 0), (0, years), (0, 0))
    padded = (np.pad(x, padding, constant_values=np.nan) for x in (real.adults, real.young))
    model = model_ahead(baseline, Counts(next(padded), next(padded)))
    generator = generator_for(setup.seed, "forecast", batch)

    def log_rates(conditions: Conditions, point: Floats) -> Floats:
        ahead = carried_forward(baseline.problem, setup.futures, conditions, 0, years)
        problem = Problem(ahead.background, ahead.effects, ahead.fixed, model)
        return problem.rates(problem.curves(point, by_value=True)).log

    totals, at_end, sites = [], [], len(real.adults)
    for point in points:
        unchanged = setup.futures.draw(generator)
        scenarios = [rules.changed(unchanged, changes) for changes in setup.changes]
        rates = [log_rates(conditions, point) for conditions in scenarios]
        own, levels = _open_effects(setup, point, scenarios, generator)
        first, parameters = model.shifted(levels[0], own) if setup.ways else (model, own)
        try:
            paths = first.abundance(rates[0], parameters, _PATHS, generator)
        except FloatingPointError:
            continue
        means = levels + [model.log_abundance_before_shocks(x, own) for x in rates]
        with np.errstate(over="ignore", invalid="ignore"):
            paths = baseline.chosen.abundance_scale * paths[:, None] * np.exp(means - means[0])
        if np.isfinite(paths).all():
            totals.append(setup.groups @ paths)
            at_end.append(paths[..., -1].copy())  # A view would keep every year in memory.
    shape = (len(setup.changes), len(setup.groups), len(baseline.study.years) + years)
    kept = max(_MOST_PATHS_BY_SITE // (_BATCHES * sites), _PATHS)
    return _Paths(
        np.reshape(totals, (-1, *shape)),
        np.reshape(at_end, (-1, len(setup.changes), sites))[:kept],
        np.full(_PATHS * len(totals), float(batch)),
        len(points) - len(totals),
    )


def _paths(setup: _Setup, points: Floats, description: str) -> _Paths:
    tasks = list(enumerate(np.array_split(points, _BATCHES)))
    parts = run_replicates(partial(_simulate, setup), tasks, description)
    if (failed := sum(part.failed for part in parts)) > len(points) / 2:
        raise InputError(
            f"{setup.baseline.study.source}: {failed} of {len(points)} forecasts could not be "
            "computed. Forecast fewer years, or keep the scenarios nearer the recorded conditions."
        )
    totals, at_end, batch = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("totals", "at_end", "batch")
    )
    return _Paths(totals, at_end, batch, failed)


def _default_scenarios(study: Study) -> list[Scenario]:
    extremes = (rules.extremes(study, name).values() for name in rules.varying_conditions(study))
    return [Scenario(name=CONTINUING), *chain(*extremes)]


def _below(study: Study, totals: Floats, settings: ForecastPlan, whole: bool) -> dict[str, Floats]:
    """For each threshold, path x future year: 1 once abundance has been below it."""
    now = len(study.years) - 1
    lowest = np.minimum.accumulate(totals[:, now + 1 :], axis=1)
    levels: dict[str, Floats | float] = {
        f"{100 * share:g}% of the {study.years[-1]} level": share * totals[:, now, None]
        for share in settings.fractions
    }
    levels |= {f"{number:,.10g}": number for number in settings.abundances if whole}
    return {name: np.asarray(lowest < level, dtype=float) for name, level in levels.items()}


def _error(values: Floats, batch: Floats) -> Floats:
    """Of the mean over the first axis, from the spread between batches."""
    means = np.array([values[batch == number].mean(axis=0) for number in np.unique(batch)])
    return np.asarray(means.std(axis=0, ddof=1) / np.sqrt(len(means)))


def _by_year(
    study: Study, paths: _Paths, names: list[str], regions: list[str], settings: ForecastPlan
) -> tuple[pd.DataFrame, pd.DataFrame]:
    now, years = len(study.years) - 1, study.years[0] + np.arange(paths.totals.shape[-1])
    abundance, risks = [], []
    for scenario, group in np.ndindex(len(names), len(regions)):
        totals = paths.totals[:, scenario, group]
        keys = {"scenario": names[scenario], "region": regions[group]}
        columns = {"year": years, "forecast": years > years[now], **bands("abundance", totals)}
        abundance.append(pd.DataFrame(keys | columns))
        for threshold, below in _below(study, totals, settings, group == 0).items():
            risk = {"risk": below.mean(axis=0), "risk_error": _error(below, paths.batch)}
            risks.append(
                pd.DataFrame({**keys, "threshold": threshold, "year": years[now + 1 :], **risk})
            )
    return pd.concat(abundance, ignore_index=True), pd.concat(risks, ignore_index=True)


def _uncertainty(now: int, everything: _Paths, known: _Paths) -> pd.DataFrame:
    """The first scenario's last year, with and without uncertainty in the parameters."""
    rows = []
    for name, paths in (("parameters as estimated", known), ("parameters uncertain", everything)):
        totals = paths.totals[:, 0, 0]
        ratio = bands("ratio_to_now", totals[:, -1] / totals[:, now])
        rows.append({"uncertainty": name, **bands("abundance", totals[:, -1]), **ratio})
    return pd.DataFrame(rows)


def _unsupported(baseline: Baseline) -> set[str]:
    """The conditions whose effect is estimated, but which ``fit`` would not say matter."""
    estimates, tried, shown = baseline.estimates, set(), _shown_by_forms(baseline.estimates)
    if estimates.causes:
        concerns = hypothesis_concerns(baseline.study, estimates)
        verdicts = with_verdicts(baseline.evidence, concerns, [], trusted=estimates.converged)[
            "verdict"
        ]
    for name in baseline.names:
        hypothesis = baseline.study.hypotheses[name]
        tried |= (used := {hypothesis.condition, hypothesis.by or hypothesis.condition})
        if hypothesis.is_open and verdicts[name] == "supported":
            shown |= used
    return tried - shown


def _shown_by_forms(estimates: Estimates) -> set[str]:
    if not (groups := by_condition(estimates)):
        return set()
    tests = joint_tests(estimates, None)[0].query("kind == 'condition'").set_index("tested")
    # A refit that stopped short overstates the evidence.
    p_values = tests["p_value"].where(tests["converged"], 1.0) * len(groups)

    def shown(condition: str) -> bool:
        if set(groups[condition]) & set(estimates.strong):
            return bool(p_values[condition] <= CONVINCING)
        return len(groups[condition]) > 1 and bool(p_values[condition] <= CLEAR)

    return {condition for condition in groups if shown(condition)}


def _against_first(
    final: Floats, reaches: Sequence[rules.Reach], unsupported: set[str]
) -> dict[str, Floats | list[str]]:
    """A flat prior gives no weight to "no effect", so its interval would exclude 1 even with no
    evidence. Where the counts allow no effect, the interval is stretched to allow it too."""
    changed = [{*reach.conditions_changed, *reaches[0].conditions_changed} for reach in reaches]
    doubted = [""] + [joined(sorted(names & unsupported)) for names in changed[1:]]
    ratios = bands("ratio_to_first", final / np.maximum(final[:, :1], 1e-300))
    may_be_equal = np.array([names <= unsupported for names in changed])
    for end, stretch in (
        ("ratio_to_first_lower", np.minimum),
        ("ratio_to_first_upper", np.maximum),
    ):
        ratios[end] = np.where(may_be_equal, stretch(ratios[end], 1.0), ratios[end])
    return {**ratios, "unsupported": doubted}


def _mixing_doubts(chains: Floats, draws: int, growth: Floats) -> list[Doubt]:
    """``growth`` is the mean log growth of each draw, which is what a forecast turns on."""
    series = [growth.reshape(CHAINS, -1), *np.moveaxis(chains, 2, 0)]
    r_hat, effective = np.transpose([diagnostics(values) for values in series])
    worst = {"r_hat": np.nanmax(r_hat), "effective": np.nanmin(effective)}
    mixed = worst["r_hat"] <= LARGEST_R_HAT and worst["effective"] >= FEWEST_EFFECTIVE_DRAWS
    return [] if mixed else [Doubt("draws_not_mixed", {**worst, "enough": 4 * draws})]


def study_forecast(study: Study, plan: Plan, source: str, draws: int, seed: int) -> PlanningResult:
    settings = plan.forecast
    scenarios = settings.scenarios or _default_scenarios(study)
    names = [scenario.name for scenario in scenarios]
    outlook = rules.outlook(study, plan, scenarios, source)
    futures, changes, reaches = outlook.futures, outlook.changes, outlook.reaches
    baseline = fit_baseline(study, seed)
    problem, ((_, *regions), weights) = baseline.estimates.problem, groups(study)

    chains = posterior_draws(baseline.estimates, draws, seed)
    points = chains.reshape(-1, chains.shape[2])
    ways = [ways_of(baseline, cause) for cause in baseline.estimates.causes]
    setup = _Setup(baseline, futures, changes, weights.astype(float), seed, ways)
    paths = _paths(setup, points, "Forecasting")
    best = np.tile(problem.values(baseline.estimates.optimum.point), (len(points) // 2, 1))
    first_only = replace(setup, changes=changes[:1], groups=setup.groups[:1], estimated=True)
    known = _paths(first_only, best, "Forecasting with the parameters as estimated")
    skill = forecast_skill(study, "robust", baseline.estimates, seed)

    now, totals = len(study.years) - 1, paths.totals[:, :, 0]
    abundance, risks = _by_year(study, paths, names, [ALL_SITES, *regions], settings)
    last = risks[(risks["region"] == ALL_SITES) & (risks["year"] == risks["year"].max())]
    first_threshold = last.drop_duplicates("scenario").set_index("scenario")
    unsupported = _unsupported(baseline)
    summary = pd.DataFrame(
        {
            "rules": [rules.in_words(scenario.rules) for scenario in scenarios],
            **bands("abundance", totals[..., -1]),
            **bands("ratio_to_now", totals[..., -1] / totals[..., now]),
            **_against_first(totals[..., -1], reaches, unsupported),
        },
        index=pd.Index(names, name="scenario"),
    ).join(first_threshold[["threshold", "risk", "risk_error"]])
    by_site = [
        pd.DataFrame({"scenario": name, "site": study.sites, **bands("abundance", values)})
        for name, values in zip(names, paths.at_end.swapaxes(0, 1), strict=True)
    ]

    growth = [np.log(problem.growth(problem.curves(x, by_value=True), x)).mean() for x in points]
    doubts = list(baseline.doubts)
    if doubted := sorted(unsupported & {name for r in reaches for name in r.conditions_changed}):
        doubts.append(Doubt("unsupported_conditions", {"conditions": doubted}))
    if skill.outcome != "passed":
        doubts.append(Doubt("poor_forecasts", {"findings": skill.findings}))
    if paths.failed:
        doubts.append(Doubt("draws_failed", {"failed": paths.failed, "draws": len(points)}))
    doubts += _mixing_doubts(chains, draws, np.array(growth))
    assumptions = [*futures.assumptions, Finding("model_goes_on"), *baseline.chosen.notes]
    if not study.dynamics.density_dependence:
        assumptions.append(Finding("no_density_dependence"))
    if ways:
        assumptions.append(Finding("ways_drawn"))
    if baseline.estimates.scans:
        assumptions.append(Finding("thresholds_known"))
    used = plan.model_copy(
        update={"forecast": settings.model_copy(update={"scenarios": scenarios})}
    )
    return PlanningResult(
        study=study,
        command="forecast",
        seed=seed,
        plan=used.model_dump(include={"future", "forecast"}, exclude_none=True),
        summary=summary,
        _tables={
            "abundance": abundance,
            "risk": risks,
            "final_risk": last.reset_index(drop=True),
            "site_abundance": pd.concat(by_site, ignore_index=True),
            "uncertainty": _uncertainty(now, paths, known),
            **skill.tables,
        },
        _assumptions=assumptions,
        _doubts=[*doubts, *outlook.doubts],
        checksums=study.checksums,
        abundance_units=baseline.chosen.abundance_units,
    )
