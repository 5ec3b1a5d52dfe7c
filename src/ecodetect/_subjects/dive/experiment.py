"""The factorial experiment. One solve serves every starting reserve."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ecodetect._core.errors import InputError
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._subjects.dive.forward import predicted_fitness, run_forward
from ecodetect._subjects.dive.measures import Outcome, Row, indirect_effects, outcome
from ecodetect._subjects.dive.problem import build_problem, energy_grid
from ecodetect._subjects.dive.settings import Settings
from ecodetect._subjects.dive.solver import Solution, bytes_needed

TREATMENT = ["predators", "resources", "initial_energy"]

_LEADING = ["mortality", "refuge_fraction", "dive_seconds", "fish_eaten", "tmii", "dmii"]
_DETAILS = ("places", "deaths", "diet", "final_reserves", "daily_reserves")
_MOST_LEVELS = 100_000
_MOST_STEPS = 20_000_000
_MOST_BYTES = 8e9
_INSATIABLE_SEALS = 50  # They never rest, so are slow to run and differ little.


@dataclass(frozen=True)
class Solve:
    """``settings`` is JSON, so that equal solves are found and done once."""

    settings: str
    resources: float
    predators: tuple[str, ...]
    seed: int


def scenarios(settings: Settings) -> dict[str, tuple[str, ...]]:
    """The predators of each scenario, by its label."""
    everyone = tuple(settings.predators)
    fewer = tuple(name for name in everyone if name not in settings.experiment.without)
    first = {0: "none", 1: "".join(everyone), 2: "both"}.get(len(everyone), "all")
    second = " + ".join(fewer) or "none"
    if fewer == everyone:
        return {first: everyone}
    return {first: everyone, f"{second} only" if second == first else second: fewer}


def with_all_predators(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.loc[rows["predators"].eq(rows["predators"].iloc[0])]


def check_size(settings: Settings) -> None:
    """Before any long work."""
    trip = settings.steps_for(max(one.distance_m for one in settings.habitats.values()))
    dive = settings.steps_for(max(one.depth_m for one in settings.patches.values()))
    if max(trip, dive) > min(settings.season.steps, 100_000):
        raise InputError(
            f"The longest trip or descent takes {max(trip, dive):,} steps, in a season of "
            f"{settings.season.steps:,}. Check the habitats' distance_m, travel.speed_m_per_s and "
            "season.days."
        )
    levels, steps = energy_grid(settings).levels, settings.season.steps
    if levels <= _MOST_LEVELS and steps <= _MOST_STEPS:
        problem = build_problem(settings, max(settings.experiment.resources), ())
        seals = settings.experiment.seals * len(settings.experiment.initial_energy)
        if bytes_needed(problem) + 64 * seals * len(problem.choices.moves) <= _MOST_BYTES:
            return
    raise InputError(
        f"With {levels:,} energy levels and {steps:,} steps, one solve is too large (the limit is "
        f"{_MOST_BYTES / 1e9:g} GB). Raise grid.energy_kj or season.step_seconds, or lower "
        "grid.oxygen_divisions or experiment.seals."
    )


def run_experiments(
    cases: Sequence[Settings], seed: int, description: str, *, indirect: bool = True
) -> list[dict[str, pd.DataFrame]]:
    """For each case, its "summary" and the tables of detail. Without ``indirect``, the solves
    without predators are skipped, and the summary lacks TMII and DMII."""

    def plan(settings: Settings) -> dict[tuple[str, float], list[Solve]]:
        own, insatiable = (
            one.model_dump_json(exclude_defaults=True) for one in (settings, _insatiable(settings))
        )
        return {
            (label, level): [
                Solve(own, level, predators, seed),
                *([Solve(text, level, (), seed) for text in (own, insatiable)] if indirect else []),
            ]
            for label, predators in scenarios(settings).items()
            for level in settings.experiment.resources
        }

    plans = [plan(settings) for settings in cases]
    groups = [group for one in plans for group in one.values()]
    # The short insatiable solves go last, so that the cores finish together.
    solves = list({solve: 0 for column in zip(*groups, strict=True) for solve in column})
    done = dict(zip(solves, run_replicates(_solve, solves, description), strict=True))
    return [
        _tables(settings, {key: [done[solve] for solve in group] for key, group in one.items()})
        for settings, one in zip(cases, plans, strict=True)
    ]


def _insatiable(settings: Settings) -> Settings:
    """A seal that gains from every fish: a season's catch is at most one of its energy levels."""
    steps, share = settings.season.steps, settings.season.step_share
    best = max(
        sum(prey.energy_kj * getattr(prey, light).get(patch, 0) for prey in settings.prey.values())
        for patch in settings.patches
        for light in ("day", "night")
    )
    costs = settings.energy.model_dump(exclude={"max_mj", "min_mj"}).values()
    level_kj = max(1.0, steps * share * max(best * max(settings.experiment.resources), *costs))
    changes = {
        "energy": {"min_mj": 0.0, "max_mj": 32 * level_kj / 1000},
        "grid": {"energy_kj": level_kj},
        "fitness": {"pup_threshold": 0.0, "pup_exponent": 1.0, "later_years": 0},
        "experiment": {
            "initial_energy": [0.5],
            "seals": min(settings.experiment.seals, _INSATIABLE_SEALS),
        },
    }
    return settings.changed(changes)


def _solve(task: Solve) -> list[Outcome]:
    settings = Settings.model_validate_json(task.settings, strict=False)
    problem = build_problem(settings, task.resources, task.predators)
    solution = Solution(problem)
    starts = [
        (share, generator_for(task.seed, f"dive {task.predators} {task.resources} {share}"))
        for share in settings.experiment.initial_energy
    ]
    seasons = run_forward(problem, solution, starts, settings.experiment.seals)
    return [
        outcome(problem, season, predicted_fitness(problem, solution, share), generator)
        for season, (share, generator) in zip(seasons, starts, strict=True)
    ]


def _tables(
    settings: Settings, done: dict[tuple[str, float], list[list[Outcome]]]
) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[Row]] = {name: [] for name in ("summary", *_DETAILS)}
    for (label, level), (wary, *baselines) in done.items():
        for index, share in enumerate(settings.experiment.initial_energy):
            treatment: Row = dict(zip(TREATMENT, (label, level, share), strict=True))
            measures = dict(wary[index].measures)
            if baselines:
                fearless, (insatiable,) = baselines
                measures |= indirect_effects(wary[index], fearless[index])
                measures |= indirect_effects(wary[index], insatiable, "_insatiable")
            leading = {name: measures[name] for name in _LEADING if name in measures}
            rows["summary"].append(treatment | leading | measures)
            for name in _DETAILS:
                rows[name] += [treatment | row for row in getattr(wary[index], name)]
    return {name: pd.DataFrame(table) for name, table in rows.items()}
