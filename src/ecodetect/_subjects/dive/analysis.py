"""The experiment, its sweep and its sensitivity runs, as one result."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import pandas as pd

from ecodetect._subjects.behaviour.provenance import value_table
from ecodetect._subjects.behaviour.sweeps import Case
from ecodetect._subjects.dive.experiment import run_experiments
from ecodetect._subjects.dive.findings import findings
from ecodetect._subjects.dive.published import ASSUMED, PUBLISHED, WORLD
from ecodetect._subjects.dive.result import DiveResult
from ecodetect._subjects.dive.sensitivity import sensitivity_table
from ecodetect._subjects.dive.settings import Settings

_FITNESS_GAP = 0.005  # As a share of the solver's value, beyond Monte Carlo error.
_ROUNDED = 0.15  # The share by which whole steps may change a journey without a warning.


def analyse(
    settings: Settings,
    cases: Sequence[Case[Settings]],
    *,
    sensitivity: bool,
    seed: int,
    checksums: Mapping[str, str],
) -> DiveResult:
    everything = [settings, *(case.settings for case in cases)]
    tables, *swept = run_experiments(everything, seed, "Solving seasons and running seals")
    warnings = list(dict.fromkeys(text for one in everything for text in _surprises(one)))
    warnings += _doubts(tables["summary"], "treatments")
    sweep, varied = None, None
    if cases:
        sweep = pd.DataFrame(
            case.values | row
            for case, run in zip(cases, swept, strict=True)
            for row in run["summary"].to_dict("records")
        )
        warnings += _doubts(sweep, "rows of the sweep")
    if sensitivity:
        varied, left_out = sensitivity_table(settings, seed)
        warnings += left_out
    values = value_table(settings, published=PUBLISHED, assumed=ASSUMED)
    return DiveResult(
        **tables,
        findings=findings(settings, tables["summary"], tables["places"]),
        sweep=sweep,
        sensitivity=varied,
        values=values[values["setting"] != "own_world"].reset_index(drop=True),
        settings=settings.model_dump(),
        seed=seed,
        warnings=warnings,
        checksums=checksums,
        _settings=settings,
        _swept=list(cases[0].values) if cases else [],
    )


def _surprises(settings: Settings) -> Iterator[str]:
    """Settings that are possible, but may not be what was meant."""
    usual = [name for name in WORLD["predators"] if name in settings.predators]
    for name in settings.predators:
        if name not in usual and (like := get_close_matches(name.casefold(), usual, 1, 0.75)):
            yield (
                f'"{name}" is a further predator, whose risk adds to that of "{like[0]}". To '
                f"change that one instead, write predators.{like[0]}."
            )
    journeys = {f"swim to {name}": one.distance_m for name, one in settings.habitats.items()}
    journeys |= {f"descent to {name}": one.depth_m for name, one in settings.patches.items()}
    stride = settings.travel.speed_m_per_s * settings.season.step_seconds
    rounded = [
        f"the {name} counts as {used:,.0f} m, not {metres:g}"
        for name, metres in journeys.items()
        if abs((used := stride * settings.steps_for(metres)) / metres - 1) > _ROUNDED
    ]
    if rounded:
        yield f"Travel takes whole steps, so {'; '.join(rounded)}. Shorten season.step_seconds."


def _doubts(summary: pd.DataFrame, rows: str) -> Iterator[str]:
    def share(which: "pd.Series[bool]") -> str:
        return f"In {which.sum()} of {len(which)} {rows}"

    gap = (summary["fitness"] - summary["predicted_fitness"]).abs()
    if (
        apart := gap > 3 * summary["fitness_se"] + _FITNESS_GAP * summary["predicted_fitness"]
    ).any():
        yield (
            f"{share(apart)} the seals' fitness differs from the solver's prediction, by up to "
            f"{gap[apart].max():.2g} pups. The energy grid is too coarse: lower grid.energy_kj, "
            "best to a whole fraction of the main prey's energy."
        )
    if (dead := summary["refuge_fraction"].isna()).any():
        yield f"{share(dead)} no seal survives, so the measures of survivors are empty."
    if (idle := summary["dives"] == 0).any():
        yield f"{share(idle)} no seal dives, so the measures of dives are empty."
    if (hungry := (summary["starvation"] > 0.01) & ~dead).any():
        yield (
            f"{share(hungry)} seals starve (up to {summary['starvation'][hungry].max():.0%}). "
            "Mortality includes them; the predation column does not."
        )
