"""The words for planning's doubts, and for what it assumes."""

from collections.abc import Mapping

from ecodetect._core.phrases import Phrases
from ecodetect._core.prose import joined
from ecodetect._subjects.fit.report.check_phrases import told
from ecodetect._subjects.fit.report.phrases import PHRASES as FIT_PHRASES

_ONE_CAUSE = (
    "Assumed: each effect size is a supposition, not a finding. One cause acts at a time, the "
    "noise is as fitted, and background rates shift to keep the {} mean growth and births."
)


def _failed_refits(failed: int, replicates: int) -> str:
    return (
        f"{failed} of {replicates} refits failed. They count neither as support nor as its "
        "absence, and the check's table gives the power if all had gone either way."
        + " With so many, the check says little."
        * (failed > replicates / 5)
    )


def _disagreement(powers: Mapping[str, tuple[float, float]]) -> str:
    cases = [f"{name} ({found:.0%} against {due:.0%})" for name, (found, due) in powers.items()]
    return f"Refits disagree with the approximate power of {joined(cases)}."


def _uncertain_noise(fitted: float, noisiest: float, year: int | None) -> str:
    when = "" if year is None else f" in year {year}"
    return (
        "The counts leave the noise itself uncertain, and these answers take it as fitted. With "
        f"one kind of noise as large as the counts allow, mean power{when} would be "
        f"{noisiest:.0%} instead of {fitted:.0%}."
    )


def _unsupported(conditions: list[str]) -> str:
    return (
        f"The counts do not show that {joined(conditions)} matter{'s' * (len(conditions) == 1)}, "
        "so the true gap between scenarios that change only these may be nothing. The prior is "
        "flat, and many forms allow harm but never benefit, so a gap can appear without evidence."
    )


def _beyond_record(names: list[str], condition: str) -> str:
    under = joined([f'"{name}"' for name in names])
    return (
        f"Under {under}, {condition} can leave the range that the counts have met. There the "
        "response is the form's guess, untested."
    )


PHRASES: Phrases = {
    **FIT_PHRASES,  # For its notes on the model.
    # Doubts.
    "not_converged": (
        "The fit to the real counts did not converge, and everything here rests on it.",
        "Run `ecodetect fit` and deal with its warnings first.",
    ),
    "poor_fit": lambda findings: (
        f"Everything here takes the fitted model as true. {told(findings)}"
    ),
    "odd_counts": told,
    "poor_forecasts": lambda findings: f"Forecasts of held-out years: {told(findings)}",
    "local_shocks_left_out": "With so many sites, shocks that only close neighbours share are left "
    "out of the simulations. Power may then be overstated, and intervals too narrow.",
    "no_refits": "No refits were run, so nothing here has been checked: it is an approximation.",
    "refits_failed": _failed_refits,
    "refits_disagree": (_disagreement, "Trust the refits."),
    "power_misjudged": (
        "Refits found the true cause {refit:.0%} of the time, where the approximation expects "
        "{expected:.0%}.",
        lambda refit, expected, **_: (
            f"Read its answers as {'optimistic' if refit < expected else 'pessimistic'}."
        ),
    ),
    "false_support_understated": "Refits gave strong support to a false cause {refit:.0%} of the "
    "time, where the approximation expects {expected:.0%}.",
    "noise_uncertain": (_uncertain_noise, "Plan with a margin."),
    "few_independent_contrasts": (
        "Too few sites or years differ independently in {names:and} to tell even a large effect "
        "from chance with ease. The approximation is rough there, also for other surveys and for "
        "mistakes.",
        "Go by the refits, and raise --replicates.",
    ),
    "default_treatments": (
        "No plan names the treatments, so these suppose that managers can set each condition at "
        "will.",
        "Many cannot be set: describe real actions in a plan file.",
    ),
    "estimate_taken_as_true": (
        "The years for {names:and} take the estimated effect as true. An estimate that has just "
        "earned support tends to be too large, and half the effect can take several times as long.",
        "Try the end of its interval nearer zero in [design] effects.",
    ),
    "idle_rules": 'The rules of the {kind} "{name}" never change anything.',
    "beyond_record": _beyond_record,
    "unsupported_conditions": (_unsupported, "Do not read it as the benefit of an action."),
    "draws_failed": "{failed} of {draws} draws could not be forecast and are left out.",
    "draws_not_mixed": (
        "The draws of the parameters have not fully mixed (largest R-hat {r_hat:.2f}, fewest "
        "effective draws {effective:.0f}), so the intervals and risks are rough.",
        "Rerun with --draws {enough} before acting on them.",
    ),
    # Assumptions.
    "future_unchanged": "Assumed: future conditions are those of {last}, unchanged.",
    "future_repeats": "Assumed: future conditions repeat those of {first}-{last}, drawn at random "
    "in runs of about {run} years for all sites at once. No trend continues, and nothing new "
    "happens.",
    "future_supplied": "Assumed: where the study has values of {names:and} after {last}, they "
    "hold.",
    "states_stay": "Assumed: each site keeps its last known {names:and}, unless a rule changes it.",
    "events_run_on": "Assumed: the study's dates for {names:and} hold, unless a rule says "
    "otherwise. An event with no `lasts` never ends, and none comes again.",
    "open_shapes": "Assumed: an open hypothesis acts with its fitted lag, memory and sign. With "
    "strong support it has its fitted shape. Otherwise it is straight and alike in all groups, and "
    "only the compared class differs from the rest.",
    "ways_drawn": "Assumed: each open hypothesis has one of the lags and memories that were "
    "searched. Each draw takes one, by its likelihood. Past conditions still act through memory.",
    "recent_gaps_filled": lambda gaps: (
        "Assumed: recent site-years with no usable value of "
        f"{joined([f'{name} ({count:,})' for name, count in gaps.items()])} had the site's last "
        "known one, or else its next, or else the median of all sites."
    ),
    "one_cause_in_surveys": _ONE_CAUSE.format("fitted"),
    "one_cause_in_experiment": _ONE_CAUSE.format("past"),
    "sites_copied": "Assumed: a new site copies an existing one's place, size, conditions and "
    "survey years, so it adds no new contrast in conditions. More years repeat the recent pattern "
    "of surveys.",
    "survey_left_out": "The survey with {name} is left out: it would need a different model.",
    "new_counts_only": lambda every: (
        "Assumed: every site is counted once just before the treatments start, and every "
        f"{'year' if every == 1 else f'{every} years'} after. Only those counts are used, so the "
        "verdict does not lean on the counts that suggested it."
    ),
    "no_spillover": "Assumed: a treatment changes only the conditions that its rules name, at its "
    "own sites. If neighbours share feeding grounds, or the pressure moves next door, it will take "
    "longer.",
    "model_goes_on": "Assumed: the model, its noise and each effect's form go on as they were "
    "fitted, and a rule changes nothing but the condition that it names.",
    "no_density_dependence": "Assumed: no density dependence, so nothing limits growth or decline.",
    "thresholds_known": "Assumed: each estimated threshold is exactly at its estimate.",
}
