"""An experiment in management: how many years until it shows each cause, if that cause is real?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.errors import InputError
from ecodetect._core.prose import joined
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._study.study import Study
from ecodetect._subjects.planning import rules, surveys
from ecodetect._subjects.planning.assignment import UNTREATED, assign, observation_tables
from ecodetect._subjects.planning.baseline import Baseline, check_hypotheses, fit_baseline
from ecodetect._subjects.planning.expected import (
    Expectation,
    Ladder,
    crossing,
    expect,
    make_ladder,
    measure,
)
from ecodetect._subjects.planning.futures import Futures, make_futures
from ecodetect._subjects.planning.noise import noise_warnings
from ecodetect._subjects.planning.plan import DesignPlan, Plan, Treatment
from ecodetect._subjects.planning.power import DRAWS, STEPS, prefixed
from ecodetect._subjects.planning.refits import (
    NO_CAUSE,
    check_row,
    check_warnings,
    pooled_table,
    refit_once,
    run_refits,
)
from ecodetect._subjects.planning.result import PlanningResult

EXPERIMENT, MONITORING = "experiment", "monitoring only"
UNCHANGED = "unchanged"
DEFAULT_POINTS, DEFAULT_CUT_PERCENT = 2.0, 20.0
_ESTIMATE = "its estimate"
_FUTURES = 8
_RIVAL_STEPS = 12
_MOST_DURATIONS = 12


@dataclass(frozen=True)
class _Trial:
    baseline: Baseline
    futures: Futures
    changes: Sequence[rules.Change]
    settings: DesignPlan
    seed: int

    def survey(self, arm: str, years: int, generator: np.random.Generator) -> surveys.Survey:
        conditions = self.futures.draw(generator)
        if arm == EXPERIMENT:
            conditions = rules.changed(conditions, self.changes)
        every = self.settings.survey_every
        return surveys.experiment(self.baseline, self.futures, conditions, years, every)

    def expectation(self, ladder: Ladder, arm: str, years: int) -> Expectation:
        generators = (generator_for(self.seed, "future conditions", i) for i in range(_FUTURES))
        shifts = [measure(self.survey(arm, years, generator), ladder) for generator in generators]
        return expect(
            shifts, self.baseline.bars(), DRAWS, generator_for(self.seed, "approximation")
        )


def _default_treatments(baseline: Baseline) -> list[Treatment]:
    """Each condition made favourable at some sites. With few sites, those with most evidence."""
    study, problem, treatments = baseline.study, baseline.problem, [Treatment(name=UNCHANGED)]
    ranked = baseline.evidence.loc[baseline.names].sort_values(
        "likelihood_ratio", ascending=False, kind="stable"
    )
    ranked = ranked[ranked["condition"].isin(rules.varying_conditions(study))]
    for name in ranked.drop_duplicates("condition").index[: max(len(study.sites) // 2 - 1, 1)]:
        effect = problem.effects[index := baseline.names.index(name)]
        met, condition = effect.conditions[effect.used], effect.hypothesis.condition
        log_w = effect.at_size(baseline.sizes(5)[index, -2])[0][effect.used]
        high = bool(len(met) and (met - met.mean()) @ log_w > 0)
        rule = rules.extreme_rule(study, condition, high=high)
        treatments.append(Treatment(name=f"{'high' if high else 'low'} {condition}", rules=[rule]))
    return treatments


def _assumed(baseline: Baseline, given: Floats) -> tuple[Floats, list[str]]:
    """The size at which each cause is supposed to act, and why."""
    sizes, reasons, estimates = [], [], baseline.estimates
    for index, interval in enumerate(estimates.intervals):
        strong = estimates.support(index) == "strong"
        choices = {
            "the plan": given[index],
            _ESTIMATE: estimates.optimum.point[index] if strong else np.nan,
            f"costs {DEFAULT_POINTS:g} points": baseline.size_where(
                index, "growth_points", DEFAULT_POINTS
            ),
            f"cuts {DEFAULT_CUT_PERCENT:g}%": baseline.size_where(
                index, "cut_percent", DEFAULT_CUT_PERCENT
            ),
            "largest possible": baseline.sizes(2)[index, -1],
        }
        reason = next(why for why, size in choices.items() if np.isfinite(size))
        size = choices[reason]
        end = interval.lower if size < 0 else interval.upper
        if reason != "the plan" and np.isfinite(end.value) and 0 < end.point[index] / size < 1:
            reason, size = "its 95% limit", end.point[index]
        sizes.append(size)
        reasons.append(reason)
    return np.array(sizes), reasons


def _durations(settings: DesignPlan) -> list[int]:
    last = settings.years // settings.survey_every
    surveys_made = np.unique(np.round(np.linspace(1, np.sqrt(last), _MOST_DURATIONS) ** 2))
    return [int(count) * settings.survey_every for count in surveys_made]


def _power_after(trial: _Trial, ladder: Ladder, task: tuple[str, int]) -> pd.DataFrame:
    (arm, years), names = task, trial.baseline.names
    expectation = trial.expectation(ladder, arm, years)
    powers = np.transpose([expectation.powers(index, _RIVAL_STEPS) for index in range(len(names))])
    columns = {"power": powers[0], "condition_power": powers[1]}
    return pd.DataFrame({"design": arm, "years": years, "hypothesis": names, **columns})


def _mean_power(trial: _Trial, years: int, ladder: Ladder) -> float:
    return trial.expectation(ladder, EXPERIMENT, years).mean_power(_RIVAL_STEPS)


def _years_needed(curve: pd.DataFrame, column: str, settings: DesignPlan) -> float:
    """Rounded up to a survey; NaN if the target is not reached in time."""
    points = [(0.0, 0.025), *zip(curve["years"], curve[column], strict=True)]
    for below, above in pairwise(points):
        if above[1] >= settings.target:
            made = np.ceil(crossing(below, above, settings.target) / settings.survey_every - 1e-9)
            return float(max(made, 1) * settings.survey_every)
    return np.nan


def _smallest_at_end(trial: _Trial, ladder: Ladder, arm: str) -> pd.DataFrame:
    baseline, settings = trial.baseline, trial.settings
    expectation = trial.expectation(ladder, arm, _durations(settings)[-1])
    rows = [
        baseline.describe(index, expectation.smallest_size(index, sizes, settings.target))
        for index, sizes in enumerate(ladder.sizes)
    ]
    smallest = pd.DataFrame([prefixed("smallest", row) for row in rows])
    return pd.DataFrame({"design": arm, "hypothesis": baseline.names}).join(smallest)


def _refit(
    trial: _Trial, ladder: Ladder, durations: dict[int | None, int], task: tuple[int | None, int]
) -> Floats:
    truth, replicate = task
    generator = generator_for(trial.seed, f"experiment with effect {truth}", replicate)
    point = ladder.no_effect if truth is None else ladder.points[truth, _RIVAL_STEPS]
    survey = trial.survey(EXPERIMENT, durations[truth], generator)
    return refit_once(survey, point, trial.baseline.bars(), truth, generator)


def _check_row(
    trial: _Trial, ladder: Ladder, task: tuple[int | None, int, Floats]
) -> dict[str, object]:
    truth, years, outcomes = task
    expectation = trial.expectation(ladder, EXPERIMENT, years)
    world = None if truth is None else (truth, _RIVAL_STEPS)
    joint = np.nan if world is None else expectation.powers(*world)[1]
    row = check_row(outcomes, truth, expectation.supported(world), joint)
    return {
        "truth": NO_CAUSE if truth is None else trial.baseline.names[truth],
        "years": years,
        **row,
    }


def _checked(trial: _Trial, ladder: Ladder, needed: Floats, replicates: int) -> pd.DataFrame:
    """Each cause in the year that it should be conclusive, or else in the last."""
    last = _durations(trial.settings)[-1]
    durations: dict[int | None, int] = dict(
        enumerate(np.nan_to_num(needed, nan=last).astype(int).tolist())
    )
    durations[None] = min(durations.values())
    outcomes = run_refits(partial(_refit, trial, ladder, durations), len(needed), replicates)
    tasks = [(truth, durations[truth], found) for truth, found in outcomes.items()]
    return pd.DataFrame(run_replicates(partial(_check_row, trial, ladder), tasks, None))


@dataclass(frozen=True)
class _Layout:
    treatments: Sequence[Treatment]
    given: Ints
    blocks: Floats
    changes: list[rules.Change]
    futures: Futures
    reaches: list[rules.Reach]


def _lay_out(
    study: Study, plan: Plan, treatments: Sequence[Treatment], source: str, seed: int
) -> _Layout:
    years, places = plan.design.years, [f'{source}: treatment "{t.name}"' for t in treatments]
    given, blocks = assign(study, treatments, source, generator_for(seed, "assignment"))
    changes = [
        [
            replace(change, allowed=change.allowed & (given == index)[:, None])
            for change in rules.bind_rules(study, treatment, years, places[index])
        ]
        for index, treatment in enumerate(treatments)
    ]
    futures = make_futures(study, years, plan.future.recent_years, rules.watched_by(changes))
    reaches = [
        rules.check_reach(study, futures, group, given == index, places[index])
        for index, group in enumerate(changes)
    ]
    flat = [change for group in changes for change in group]
    return _Layout(treatments, given, blocks, flat, futures, reaches)


def _layout_tables(study: Study, layout: _Layout) -> dict[str, pd.DataFrame]:
    names = [treatment.name for treatment in layout.treatments]
    return {
        "treatments": pd.DataFrame(
            {
                "treatment": names,
                "rules": [rules.in_words(treatment.rules) for treatment in layout.treatments],
                "sites": [np.sum(layout.given == index) for index in range(len(names))],
                "share_changed": [reach.share_changed for reach in layout.reaches],
            }
        ),
        "assignment": pd.DataFrame(
            {
                "site": study.sites,
                "region": study.regions,
                "block": pd.Series(layout.blocks).astype("Int64"),
                "treatment": [
                    None if index == UNTREATED else names[index] for index in layout.given
                ],
            }
        ),
    }


def _assumptions(baseline: Baseline, layout: _Layout, settings: DesignPlan) -> list[str]:
    every = "every year" if settings.survey_every == 1 else f"every {settings.survey_every} years"
    return [
        "Assumed: each effect size is a supposition, not a finding. One cause acts at a time, the "
        "noise is as fitted, and background rates shift to keep the past mean growth and births.",
        f"Assumed: every site is counted once just before the treatments start, and {every} after. "
        "Only those counts are used, so the verdict does not lean on the counts that suggested it.",
        *layout.futures.assumptions,
        "Assumed: a treatment changes only the conditions that its rules name, at its own sites. "
        "If neighbours share feeding grounds, or the pressure moves next door, it will take "
        "longer.",
        *baseline.notes,
    ]


def study_design(
    study: Study, plan: Plan, source: str, replicates: int, seed: int
) -> PlanningResult:
    settings, place = plan.design, f"{source}: [design]"
    check_hypotheses(study, "design", settings.effects, place)
    if len(study.sites) < 2:
        raise InputError(
            f"{study.source}: an experiment compares sites, and this study has one. "
            "`ecodetect power` shows what more years at that site would do."
        )
    # The plan's own treatments are checked before the fit, so that a slip costs no time.
    planned = settings.treatments and _lay_out(study, plan, settings.treatments, source, seed)
    baseline = fit_baseline(study, seed)
    layout = planned or _lay_out(study, plan, _default_treatments(baseline), source, seed)
    if study.dynamics.density_dependence:  # The experiment starts from the population's balance.
        baseline = replace(baseline, log_growth=0.0)
    assumed, reasons = _assumed(baseline, baseline.given_sizes(settings.effects, place))
    trial, names = _Trial(baseline, layout.futures, layout.changes, settings, seed), baseline.names

    ladder = make_ladder(baseline, np.column_stack([baseline.sizes(_RIVAL_STEPS), assumed]))
    arms = (EXPERIMENT, MONITORING)
    tasks = [(arm, years) for arm in arms for years in _durations(settings)]
    found = run_replicates(partial(_power_after, trial, ladder), tasks, "Power, year by year")
    curves = pd.concat(found, ignore_index=True)
    at_end = partial(_smallest_at_end, trial, make_ladder(baseline, baseline.sizes(STEPS)))
    smallest = run_replicates(at_end, arms, "Finding the smallest detectable effects")

    rows = []
    for index, name in enumerate(names):
        own = curves[curves["hypothesis"] == name]
        treated, watched = (own[own["design"] == arm] for arm in arms)
        rows.append(
            {
                **prefixed("assumed", baseline.describe(index, assumed[index])),
                "assumed_because": reasons[index],
                "years": _years_needed(treated, "power", settings),
                "years_monitoring_only": _years_needed(watched, "power", settings),
                "years_for_condition": _years_needed(treated, "condition_power", settings),
                "years_for_condition_monitoring_only": _years_needed(
                    watched, "condition_power", settings
                ),
                "final_power": treated["power"].iloc[-1],
                "final_power_monitoring_only": watched["power"].iloc[-1],
            }
        )
    described = baseline.evidence.loc[names, ["label", "rate", "condition"]]
    summary = described.join(pd.DataFrame(rows, index=described.index))
    check = _checked(trial, ladder, summary["years"].to_numpy(), replicates)
    checked = check.set_index("truth").iloc[:-1][["refit_power", "refit_power_error"]]

    warnings = [*baseline.warnings, *check_warnings(check)]
    typical = int(check["years"].iloc[:-1].quantile(0.5, interpolation="lower"))
    mean_power = partial(_mean_power, trial, typical)
    warnings += noise_warnings(baseline, ladder, mean_power, f" in year {typical}")
    if not settings.treatments:
        warnings.append(
            "No plan names the treatments, so these suppose that managers can set each condition "
            "at will. Many cannot be set: describe real actions in a plan file."
        )
    if estimated := [name for name, why in zip(names, reasons, strict=True) if why == _ESTIMATE]:
        warnings.append(
            f"The years for {joined(estimated)} take the estimated effect as true. An estimate "
            "that has just earned support tends to be too large, and half the effect can take "
            "several times as long. Try the end of its interval nearer zero in [design] effects."
        )
    warnings += rules.reach_warnings("treatment", layout.treatments, layout.reaches)
    treatments = settings.model_copy(update={"treatments": list(layout.treatments)})
    return PlanningResult(
        study=study,
        command="design",
        seed=seed,
        plan=plan.model_copy(update={"design": treatments}).model_dump(
            include={"future", "design"}, exclude_none=True
        ),
        summary=summary.join(checked),
        tables={
            **_layout_tables(study, layout),
            "power_by_year": curves,
            "smallest_effects": pd.concat(smallest, ignore_index=True),
            "refit_check": check,
            "refit_totals": pooled_table(check),
            **observation_tables(baseline, layout.futures, assumed, settings.observed_sites),
        },
        assumptions=tuple(_assumptions(baseline, layout, settings)),
        warnings=tuple(warnings),
        checksums=study.checksums,
        abundance_units=baseline.chosen.abundance_units,
    )
