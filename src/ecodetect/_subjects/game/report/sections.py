"""The whole report of the game."""

from ecodetect._report.document import Block, Section, Table
from ecodetect._subjects.behaviour.report.sweeps import sweep_section
from ecodetect._subjects.behaviour.report.values import values_section
from ecodetect._subjects.game.report import figures
from ecodetect._subjects.game.report.summary import HEADINGS, shown_equilibria, shown_sweep
from ecodetect._subjects.game.result import GameResult

_COST_HEADINGS = {
    "cost": "cost",
    "rate": "best false attacks an hour",
    "last_equilibrium": "last equilibrium",
    **{name: HEADINGS[name] for name in ("distance_km", "predator_survival", "prey_survival")},
}


def sections(result: GameResult) -> list[Section]:
    equilibria = Table(
        name="equilibria",
        frame=result.equilibria,
        shown=shown_equilibria(result.equilibria),
        caption="Every equilibrium. Survival is the chance of lasting the season.",
        on_page=result.reason is None,
    )
    fitness: list[Block] = [
        figures.trade_off_plot(result),
        figures.surfaces_plot(result),
        Table(name="surfaces", frame=result.surfaces, caption="Both surfaces.", on_page=False),
        Table(name="responses", frame=result.responses, caption="Both curves.", on_page=False),
    ]
    return [
        Section("Equilibria", [equilibria, figures.crossing_plot(result)]),
        *_sweep(result),
        Section("Fitness", fitness),
        Section("False attacks and disturbance", _interruptions(result)),
        Section("Do false attacks pay?", _costs(result)),
        values_section(result.values),
    ]


def _sweep(result: GameResult) -> list[Section]:
    if result.sweep is None:
        return []
    measures = {
        "distance_km": "Distance, km",
        "attack_rate": "True attacks an hour",
        "capture_probability": "Capture probability",
        "prey_survival": "Prey survival",
        "predator_survival": "Predator survival",
    }
    if "best_false_attacks" in result.sweep:
        measures["best_false_attacks"] = "Best false attacks an hour"
    note = "A case with no equilibrium has no values; sweep.csv gives the reason."
    return [sweep_section(result.sweep, shown_sweep(result), result._swept, measures, note)]


def _interruptions(result: GameResult) -> list[Block]:
    if result._settings.prey.hours_lost == result._settings.prey.disturbance_hours == 0:
        return ["Neither costs the prey any time, so neither moves the equilibrium."]
    blocks: list[Block] = [figures.false_attack_plot(result)] if result._drawings.panels else []
    if result.interruptions["distance_km"].isna().all():
        return [*blocks, "No rate of false attacks or of disturbance has a stable equilibrium."]
    caption = "The equilibrium at each rate."
    table = Table(name="interruptions", frame=result.interruptions, caption=caption, on_page=False)
    return [*blocks, figures.interruptions_plot(result), table]


def _costs(result: GameResult) -> list[Block]:
    if result._settings.prey.hours_lost == 0:
        return ["No: they cost the prey no time, so the predator gains nothing by them."]
    costs = result.false_attack_costs
    if costs.empty:
        return ["No false-attack rate has a stable equilibrium, so none is best."]
    caption = (
        "The predator's best false-attack rate. The cost is the chance of dying in one; a true "
        f'attack has {result._settings.predator.injury:g}. "Last equilibrium" means that the rate '
        "is the highest with a stable equilibrium, not a peak."
    )
    if (even := costs["break_even_cost"].iloc[0]) > 0:
        caption += f" False attacks break even at a cost of {even:.3g}."
    shown = costs[list(_COST_HEADINGS)].assign(cost=[f"{cost:g}" for cost in costs["cost"]])
    shown = shown.rename(columns=_COST_HEADINGS)
    table = Table(name="false-attack-costs", frame=costs, shown=shown, caption=caption)
    return [table, figures.payoff_plot(result)]
