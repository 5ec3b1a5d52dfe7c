"""Checkpoints of format 1, which release 0.1.0 wrote. Nothing else knows that format.

It named records by module and class, digested every field of them, and named each stage by a digest
of its ordinal, description and tasks. A resumed run adds lines of the present form to such a file.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ecodetect._replicates.codec import Stored, decode
from ecodetect._replicates.fingerprint import changed_fields, fingerprint
from ecodetect._replicates.records import defaults, is_ours

FORMAT_VERSION = 1

_STAGE_NAME = re.compile("[0-9a-f]{16}")
_MOST_STAGES_NOT_STORED = 40
_TAGS = {
    "_inference.optimise.Optimum": "optimum",
    "_inference.sampling._Chain": "chain",
    "_planning.forecast._Paths": "forecast paths",
    "_metapop.fitting.Fit": "metapop fit",
    "_metapop.parameters.Parameter": "metapop parameter",
    "_metapop.search.Peaks": "metapop peaks",
    "_metapop.summaries.Summary": "metapop summary",
    "_behaviour.dive.measures.Outcome": "dive outcome",
}
# The class and fields of each record among inputs and tasks. "dump" marks a table of settings,
# which was digested as a dict. A record of today is known by having the same attributes.
_RECORDS = """
Study title source sites years adults young adults_scale young_scale conditions condition_years
    conditions_source units latitude longitude regions rates sighting dynamics hypotheses notes
    reading_notes checksums truth;
Hypothesis rate form condition lag fixed label max_fast_days season_days threshold;
Sighting alpha beta adults_covariates young_covariates adults_method_changes young_method_changes;
Dynamics density_dependence dispersal_km; Effort draws placebos forecasts;

MetapopStudy regions years life counts anchors survival age_samples movement availability scenarios
    compare_shared demographic_chance label notes checksums;
Life survival male_survival maturity adult_age resilience compensation;
SurvivalEstimate region cohorts ages estimate se; AgeSample region year first_age shares size;
Movement dispersal mixing disperses; Impact rate shape ranges shared regions; Scenario name impacts;
Case scenario region; Fit free peaks; Peaks unit loglik settled;
Parameter name region low high identity;

dump recent_years; dump target effects more_years site_factors;
dump years fractions abundances scenarios; dump name rules; dump name rules sites;
dump years survey_every target effects observed_sites treatments;
dump condition set_to multiply add at_least at_most when below above from_year sites regions;

dump sites years surveys fleet tests surv fec none sea_lions fish calibration;
dump unfished fished surveyed last; dump years site_coverage hauled_out count_cv pup_detection;
dump evenness cpue_cv cpue_exponent; dump level negative_autocorrelation robust_predictors;
dump survival_scale survival_slope fecundity_scale fecundity_slope capture_efficiency catchability
    unrelated_mortality;
dump initial survival fecundity male_survival_ratio newborn_survival response_lag movement
    female_growth male_growth;
dump ages natural_mortality virgin_recruits steepness recruitment_sd recruitment_correlation
    recruitment_persistence movement weight maturity fleet_selectivity sea_lion_selectivity;
dump years abundance fishing_mortality predation_mortality mortality_weight depletion_floor
    depletion_year depletion_weight draws;
dump asymptote_kg shape start_kg period_years pup_kg; dump midpoint_age slope;
dump rising_age rising_slope falling_age falling_slope;

dump own_world season energy oxygen travel fitness experiment grid habitats patches prey predators;
dump days day_hours step_seconds; dump max_mj min_mj resting_kj swimming_kj diving_kj searching_kj;
dump store_ml half_time_s diving_ml searching_ml; dump speed_m_per_s swimming_risk diving_risk;
dump pup_threshold pup_exponent later_years later_survival later_pups;
dump resources initial_energy without seals; dump energy_kj oxygen_divisions; dump distance_m;
dump habitat depth_m depletion; dump energy_kj day night; dump day night
"""
_LARGEST_FIRST = sorted(map(str.split, _RECORDS.split(";")), key=len, reverse=True)


def _released_parts(record: object) -> Iterator[object]:
    if isinstance(record, type):
        yield record.__name__
    elif is_ours(kind := type(record)):
        yield from _parts_of_ours(record)
    else:  # A user's form may be, or refer to, a record of their own.
        yield kind
        fields = getattr(kind, "__dataclass_fields__", None)
        yield from [vars(record)] if fields is None else (getattr(record, name) for name in fields)


def _parts_of_ours(record: object) -> Iterator[object]:
    known = (words for words in _LARGEST_FIRST if all(hasattr(record, w) for w in words[1:]))
    title, *names = next(known, ["unknown"])
    if title == "dump":
        yield from ((name, getattr(record, name)) for name in names)
    else:
        yield type(title, (), {})
        yield from (getattr(record, name) for name in names)
    # What the release could not have said makes this another input.
    yield from changed_fields(record, [d for d in defaults(type(record)) if d[0] not in names])


def _fingerprint(value: object, *, inside_functions: bool = True) -> str:
    return fingerprint(value, inside_functions=inside_functions, record_parts=_released_parts)


def header_keys(inputs: Mapping[str, object]) -> dict[str, object]:
    """Those that the release wrote otherwise."""
    digests = {name: _fingerprint(inputs[name]) for name in sorted(inputs)}
    return {"format_version": FORMAT_VERSION, "inputs": digests}


def with_tags(stored: bytes) -> bytes:
    """A stored result in the present form. Within text, a quote would have been escaped."""
    for path, tag in _TAGS.items():
        module, _, name = path.rpartition(".")
        old = f'["record","ecodetect.{module}","{name}",'
        stored = stored.replace(old.encode(), f'["record","{tag}",'.encode())
    return stored


def _is_peak_of_subset(task: Any, fit: Any, effects: int) -> bool:
    """No other effect is in the fit, and none of the subset's was held at zero against a slope."""
    subset, near = task
    return fit.point.shape == near.point.shape and all(
        fit.point[i] != 0 or fit.gradient[i] <= (0.1 * fit.curvature[i, i]) ** 0.5
        if i in subset
        else fit.point[i] == 0
        for i in range(effects)
    )


@dataclass(frozen=True)
class _Place:
    """Where a stage lay, and a check of each result against its task.

    ``pattern`` is sought in the file's stages, with a letter for each and ">" before this one.
    """

    pattern: str
    belongs: Callable[[Any, Any, int], bool] = lambda task, result, effects: True


def _chains(pattern: str) -> _Place:
    return _Place(pattern, lambda task, chain, _: task[0].point.shape == chain.point.shape)


_LETTERS = {
    b'["record","optimum"': "O",
    b'["record","chain"': "C",
    b'["record","forecast paths"': "P",
    b'["tuple",': "T",
    b'["list"': "L",
    b'["frame",': "F",
    b'["array",': "A",
}
# These stages' tasks hold computed numbers, so a change of rounding changes their digests.
_PLACES = {
    # The fit itself; without odd counts, where what follows tells it from the joint tests; and
    # the other model's, after the residuals.
    "Fitting from other starts": _Place(
        "^>O|^O>O[OA]|A>O$", lambda start, fit, _: start.shape == fit.point.shape
    ),
    None: _Place("FFO*>O", _is_peak_of_subset),
    "Tuning the sampler": _chains("[^C]>C"),
    "Tuning the sampler again": _chains("[^C]C>C"),
    "Sampling the posterior": _chains("CC>C"),
    "Placebo test": _Place("FFO*C*>T"),
    "Comparing other surveys": _Place(
        "F>L", lambda option, rows, _: all(row["survey"] == option.name for row in rows)
    ),
    "Forecasting": _Place("C>P", lambda task, paths, _: all(paths.batch == task[0])),
    "Forecasting with the parameters as estimated": _Place("P>P"),
    # These hold settings as text, which a new setting would change.
    "Solving seasons and running seals": _Place("^>L"),
    "Varying the assumed values": _Place("^L>L"),
}


class ReleasedStages:
    """Hands each of the release's stages to today's stage with the same tasks, at most once."""

    def __init__(self, stages: Mapping[str, Stored], inputs: Mapping[str, Any]) -> None:
        self._stages = {name: stages[name] for name in stages if _STAGE_NAME.fullmatch(name)}
        self._names = list(self._stages)  # In the order of the file, which was that of the run.
        self._letters = "".join(map(_letter, self._stages.values()))
        self._next = 0
        hypotheses = getattr(inputs.get("study"), "hypotheses", {})
        self._effects = sum(cause.fixed is None for cause in hypotheses.values())

    def take(self, description: str | None, tasks: Sequence[Any]) -> Stored:
        """Removes what it returns from ``stages``."""
        if not any(self._stages.values()):
            return {}
        found = self._by_place(description, tasks) if description in _PLACES else {}
        if found or (description and description in _PLACES):  # Unnamed stages are of both sorts.
            return found
        return self._by_digest(description, tasks)

    def _removed(self, at: int, numbers: Iterable[int]) -> Stored:
        self._next, results = at + 1, self._stages[self._names[at]]
        return {number: results.pop(number) for number in list(numbers)}

    def _by_digest(self, description: str | None, tasks: Sequence[Any]) -> Stored:
        rest = fingerprint(description) + _fingerprint(tasks, inside_functions=False)
        for ordinal in range(1, len(self._names) + _MOST_STAGES_NOT_STORED):
            whole = hashlib.sha256(b"parts " + bytes.fromhex(fingerprint(ordinal) + rest))
            if results := self._stages.get(name := whole.hexdigest()[:16]):
                return self._removed(self._names.index(name), results)
        return {}

    def _by_place(self, description: str | None, tasks: Sequence[Any]) -> Stored:
        if (at := self._find(_PLACES[description])) is None:
            return {}
        results, belongs = self._stages[self._names[at]], _PLACES[description].belongs
        size, may_be_partial = max(results, default=-1) + 1, at == len(self._names) - 1
        suited = []
        if size == len(tasks) or (size < len(tasks) and may_be_partial):
            for number, stored in results.items():
                with suppress(Exception):  # A task of another shape is another task.
                    if belongs(tasks[number], decode(json.loads(stored)), self._effects):
                        suited.append(number)
        # A named stage has had its turn even if nothing suited, or a namesake would take it.
        return self._removed(at, suited) if suited or description else {}

    def _find(self, place: _Place) -> int | None:
        for at in range(self._next, len(self._names)):
            # Several kinds of stage gave optima, so any but the next may be another's.
            in_reach = at == self._next or self._letters[at] != "O"
            if in_reach and re.search(place.pattern, f"{self._letters[:at]}>{self._letters[at:]}"):
                return at
        return None


def _letter(results: Stored) -> str:
    first = next(filter(None, results.values()), b"")
    return next((letter for start, letter in _LETTERS.items() if first.startswith(start)), "?")
