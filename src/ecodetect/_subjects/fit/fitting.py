"""The whole analysis of one study, step by step."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._core.progress import listening, stage
from ecodetect._core.prose import joined
from ecodetect._inference.optimise import Optimum
from ecodetect._study.study import Study, reading_doubts
from ecodetect._subjects.fit.checks.confounding import confounding, joint_tests, multiplicity
from ecodetect._subjects.fit.checks.goodness import goodness_of_fit
from ecodetect._subjects.fit.checks.leaving_out import leave_out
from ecodetect._subjects.fit.checks.odd_counts import odd_counts
from ecodetect._subjects.fit.checks.placebo import placebo_test
from ecodetect._subjects.fit.checks.residuals import one_step_residuals
from ecodetect._subjects.fit.checks.size import enough_counts
from ecodetect._subjects.fit.checks.skill import forecast_skill
from ecodetect._subjects.fit.checks.verdict import Verdict
from ecodetect._subjects.fit.chosen import ChosenModel
from ecodetect._subjects.fit.comparison import MOST_COMPARED, each_alone, subset_tables
from ecodetect._subjects.fit.curves import effect_curves, likelihood_curves
from ecodetect._subjects.fit.estimation import Estimates, estimate
from ecodetect._subjects.fit.evidence import evidence_table, threshold_tables
from ecodetect._subjects.fit.intervals import HALF_DROP
from ecodetect._subjects.fit.own_parameters import bound_warnings, parameter_table
from ecodetect._subjects.fit.posterior import posterior_draws, posterior_tables
from ecodetect._subjects.fit.production import production_tables
from ecodetect._subjects.fit.result import FitResult
from ecodetect._subjects.fit.setup import ROBUST_REMEDY, choose_model, make_problem
from ecodetect._subjects.fit.side_by_side import side_by_side
from ecodetect._subjects.fit.trajectories import trajectory_tables
from ecodetect._subjects.fit.trends import abundance_draws, trend_tables

_REFITS = ("alone", "joint_tests", "likelihood_curves", "subsets")


@dataclass(frozen=True)
class Effort:
    """How many random replicates the full analysis uses."""

    draws: int = 400  # For each chain of the posterior.
    placebos: int = 99  # For each condition.
    forecasts: int = 399  # For each one-step residual.


@dataclass
class _Findings:
    study: Study
    model: str
    chosen: ChosenModel
    estimates: Estimates
    evidence: pd.DataFrame
    seed: int
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def record(self, verdict: Verdict) -> None:
        self.verdicts.append(verdict)
        self.tables |= verdict.tables

    def abundance(self) -> Floats:
        draws = abundance_draws(self.study, self.estimates, self.seed)
        return draws * self.chosen.abundance_scale


def _first_findings(study: Study, model: str, seed: int) -> _Findings:
    chosen = choose_model(study, model)
    estimates = estimate(make_problem(study, chosen), seed)
    found = _Findings(study, model, chosen, estimates, evidence_table(study, estimates), seed)
    found.notes += chosen.notes
    found.record(goodness_of_fit(study, estimates, seed))
    return found


def analyse(study: Study, model: str, seed: int, effort: Effort | None) -> FitResult:
    """Without an ``effort``: estimates, intervals, and the checks that need next to no refits."""
    found = _first_findings(study, model, seed)
    estimates, without = found.estimates, dict[str, Optimum]()
    found.tables |= threshold_tables(study, estimates)
    if model == "robust":  # To the classic model, most real counts are odd.
        found.record(odd_counts(study, estimates, found.evidence, seed, refit=effort is not None))
    if estimates.problem.effects:
        found.record(confounding(estimates))
        joint, without = joint_tests(estimates, found.tables.get("similarity"))
        found.record(multiplicity(estimates, joint))
        if model == "robust":
            found.record(enough_counts(study, estimates))
    if effort is not None:
        _describe(found)
        if estimates.problem.effects:
            _weigh(found, effort)
            found.record(placebo_test(study, estimates, without, effort.placebos, seed))
            found.record(leave_out(study, estimates))
        found.record(one_step_residuals(study, estimates, effort.forecasts, seed))
        found.record(forecast_skill(study, model, estimates, seed))
        _add_other_model(found)
    parameters = parameter_table(estimates)
    checks = [(verdict.check, verdict.outcome, verdict.finding) for verdict in found.verdicts]
    return FitResult(
        study=study,
        model=model,
        quick=effort is None,
        seed=seed,
        loglik=estimates.optimum.loglik,
        converged=estimates.converged,
        hypotheses=found.evidence,
        parameters=parameters,
        checks=pd.DataFrame(checks, columns=["check", "outcome", "finding"]).set_index("check"),
        warnings=tuple(_warnings(found, parameters)),
        notes=tuple(found.notes),
        tables=found.tables,
        abundance_units=found.chosen.abundance_units,
        abundance_per_count=found.chosen.abundance_per_count,
    )


def _describe(found: _Findings) -> None:
    study, estimates = found.study, found.estimates
    with stage("Smoothing and simulating each site"):
        abundance = found.abundance()
        found.tables |= trajectory_tables(study, found.chosen, estimates, abundance, found.seed)
        found.tables |= production_tables(study, estimates)
        if found.model == "robust":
            found.tables |= trend_tables(study, abundance)
        if study.hypotheses:
            found.tables["effect_curves"] = effect_curves(estimates, found.evidence)


def _weigh(found: _Findings, effort: Effort) -> None:
    estimates, tables = found.estimates, found.tables
    tables["likelihood_curves"] = likelihood_curves(estimates)
    tables["alone"] = each_alone(found.study, estimates, found.seed)
    tables |= subset_tables(estimates, tables["alone"])
    if estimates.scans:
        found.notes.append(
            "The intervals allow for an estimated threshold being uncertain. The likelihood "
            "curves, posteriors and subsets hold it at its estimate, and so look somewhat surer."
        )
    if len(estimates.problem.effects) > MOST_COMPARED:
        found.notes.append(
            f"Subsets were compared among the {MOST_COMPARED} hypotheses with the most evidence."
        )
    if effort.draws == 0:
        found.notes.append(
            f"Posteriors were left out, for speed; --draws {Effort.draws} adds them."
        )
        return
    tables |= posterior_tables(estimates, posterior_draws(estimates, effort.draws, found.seed))
    posterior = tables["posterior"]
    unmixed = posterior["hypothesis"][~posterior["converged"] & ~posterior["rests_on_prior"]]
    if len(unmixed):
        found.warnings.append(
            f"The posterior of {joined(unmixed.tolist())} has not converged, so use the profile "
            f"intervals, which do not depend on it, or rerun with --draws {4 * effort.draws}."
        )


def _add_other_model(found: _Findings) -> None:
    name = "classic" if found.model == "robust" else "robust"
    try:
        with stage(f"Fitting the {name} model for comparison"), listening(None):
            other = _first_findings(found.study, name, found.seed)
    except InputError as error:
        reason = str(error).removeprefix(f"{found.study.source}: ")  # Reports hold no paths.
        reason = reason.removesuffix(ROBUST_REMEDY)  # It was used.
        found.notes.append(f"The {name} model could not be fitted for comparison: {reason}")
        return
    verdict = other.verdicts[0]
    state = "" if other.estimates.converged else " Its fit did not converge."
    found.notes.append(f"The {name} model, fitted for comparison: {verdict.finding}{state}")
    robust, classic = (found, other) if found.model == "robust" else (other, found)
    if found.study.hypotheses:
        found.tables["side_by_side"] = side_by_side(robust.evidence, classic.evidence)
    if other is robust:  # Only the robust model has abundance outside a site's own surveys.
        found.tables |= trend_tables(found.study, robust.abundance())


def _warnings(found: _Findings, parameters: pd.DataFrame) -> list[str]:
    """The gravest first."""
    warnings, estimates = [], found.estimates
    if not estimates.converged:
        warnings.append(
            "The fit did not converge, so its estimates and intervals may be wrong. Remove "
            "hypotheses that the counts cannot tell apart, check the counts for errors with "
            "`ecodetect check`, or try another --seed."
        )
    for outcome in ("failed", "caution"):
        warnings += [verdict.finding for verdict in found.verdicts if verdict.outcome == outcome]
    if found.model == "classic":
        warnings.append(
            "The classic model admits no chance but births, deaths and sighting, so on real counts "
            "it supports many meaningless conditions. Base decisions on the robust model."
        )
    refits = {name: found.tables[name]["converged"] for name in _REFITS if name in found.tables}
    if unfinished := [
        f"{(~ok).sum()} in {name}.csv" for name, ok in refits.items() if not ok.all()
    ]:
        warnings.append(
            f"Some refits did not converge, and are marked: {joined(unfinished)}. Drop hypotheses "
            "that the counts cannot tell apart, and refit."
        )
    sizes = zip(estimates.problem.effects, estimates.optimum.point, strict=False)
    if total := [effect.name for effect, size in sizes if abs(size) >= effect.axis.upper]:
        warnings.append(
            f"The estimate of {joined(total)} is at the limit of the search, where the rate is all "
            "but wiped out. Do not quote it; try the same condition on survival."
        )
    logliks = np.array(estimates.start_logliks)
    if failed := np.isnan(logliks).sum():
        found.notes.append(f"{failed} of the fit's {len(logliks)} starts did not converge.")
    if any(estimates.optimum.loglik - peak.loglik < HALF_DROP for peak in estimates.lower_peaks):
        warnings.append(
            "The likelihood has several peaks of nearly equal height, so a higher one may have "
            "been missed, with larger effects or other trends. Rerun with other values of --seed "
            "and quote the widest limits, or drop hypotheses that the counts set no limit on."
        )
    elif (
        len(logliks) > 1
        and not estimates.scans
        and np.sum(logliks > estimates.optimum.loglik - 0.5) == 1
    ):
        warnings.append(
            f"Only one of {len(logliks)} starts reached the highest peak, so a higher one may "
            "exist. Rerun with another --seed and compare the log-likelihood."
        )
    warnings += reading_doubts(found.study)
    return warnings + found.warnings + bound_warnings(parameters)
