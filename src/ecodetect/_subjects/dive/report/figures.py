"""Figures of the dive model: the paper's five, reserves through the season, and other settings."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecodetect._report import style
from ecodetect._report.document import Plot, plotted
from ecodetect._subjects.behaviour.report.values import value_text
from ecodetect._subjects.dive.experiment import with_all_predators
from ecodetect._subjects.dive.report.summary import change_label
from ecodetect._subjects.dive.result import DiveResult
from ecodetect._subjects.dive.settings import Settings

# Each measure's title, and whether it is a share.
_MEASURES = {
    "trips": ("Foraging trips", False),
    "dives": ("Dives", False),
    "patch_seconds": ("In the patch, a dive (s)", False),
    "dive_seconds": ("Length of a dive (s)", False),
    "surface_seconds": ("At the surface, a dive (s)", False),
    "patch_share_of_cycle": ("Dive cycle in the patch", True),
    "patch_fraction": ("Season in patches", True),
    "refuge_fraction": ("Season in the refuge", True),
    "fish_eaten": ("Fish eaten", False),
    "surface_hours": ("At the surface (hours)", False),
    "predation": ("Killed by predators", True),
    "mortality": ("Die in the season", True),
    "final_energy": ("Survivors' final reserves", True),
    "tmii": ("TMII", True),
    "dmii": ("DMII", True),
}
_BEHAVIOUR = [name for name in list(_MEASURES)[:9] if name != "dive_seconds"] + ["dive_seconds"]
_SWEPT = ["mortality", "refuge_fraction", "dive_seconds", "fish_eaten", "tmii", "dmii"]
_MARKERS, _DASHES = "os^vDP", ("-", "--", ":", "-.")
_RESOURCES = "Resources (times the baseline)"
_BARS = "Bars, often smaller than the points, are 95% Monte Carlo intervals."


@plotted(
    "behaviour",
    7.0,
    "How a surviving seal behaves with all predators present (the paper's Figure 2; "
    f"panel I is added). Food is scarcest on the left. {_BARS}",
)
def behaviour_plot(figure: Figure, main: pd.DataFrame) -> None:
    _draw_by_resources(figure, main, _BEHAVIOUR, 3)


@plotted(
    "deaths-and-reserves",
    3.4,
    "Deaths, and the survivors' share of full reserves at the season's end (the "
    f"paper's Figure 3). Where A rises to the left, scarcity kills through predators. {_BARS}",
)
def deaths_plot(figure: Figure, main: pd.DataFrame) -> None:
    _draw_by_resources(figure, main, ["predation", "final_energy"], 2)


@plotted(
    "fewer-predators",
    5.6,
    "With all predators, and dashed with fewer (the paper's Figure 5). Where the two "
    f"lines of one colour coincide, the missing predator makes no difference. {_BARS}",
)
def predators_plot(figure: Figure, result: DiveResult) -> None:
    names = ["dives", "fish_eaten", "surface_hours", "predation"]
    _draw_by_resources(figure, result.summary, names, 2)


def _colour(index: int) -> str:
    return style.PALETTE[index % len(style.PALETTE)]


def _panels(figure: Figure, names: Sequence[str], columns: int) -> dict[str, Axes]:
    grid = figure.subplots(len(names) // columns, columns, sharex=True, squeeze=False)
    for letter, name, axes in zip("ABCDEFGHI", names, grid.flat, strict=False):
        title, is_share = _MEASURES[name]
        axes.set_title(f"{letter}  {title}")
        if is_share:
            style.as_percent(axes.yaxis)
    return dict(zip(names, grid.flat, strict=True))


def _legend(figure: Figure, axes: Axes, columns: int) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns)


def _by_resources(axes: Axes, rows: pd.DataFrame, name: str, label: str, **look: object) -> None:
    """Levels are evenly spaced, as in the paper, so that a level of 0 has its place."""
    rows = rows.sort_values("resources")
    places = range(len(rows))
    axes.errorbar(places, rows[name], 1.96 * rows[f"{name}_se"], label=label, **look)  # type: ignore[arg-type]
    axes.set_xticks(places, [f"{level:g}" for level in rows["resources"]])
    axes.set_xlim(-0.25, len(rows) - 0.75)


def _draw_by_resources(
    figure: Figure, summary: pd.DataFrame, names: Sequence[str], columns: int
) -> None:
    panels = _panels(figure, names, columns)
    scenarios = summary.groupby("predators", sort=False)
    for name, axes in panels.items():
        for dashes, (predators, rows) in zip(_DASHES, scenarios, strict=False):
            for index, (share, line) in enumerate(rows.groupby("initial_energy")):
                label = f"Start with {share:.0%} of full reserves"
                if len(scenarios) > 1:
                    label += f"; predators: {style.shorten(str(predators))}"
                look = {"color": _colour(index), "marker": _MARKERS[index], "ls": dashes}
                face = "white" if dashes != "-" else None
                _by_resources(axes, line, name, label, mfc=face, **look)
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    figure.supxlabel(_RESOURCES)
    _legend(figure, axes, 2)


@plotted(
    "reserves",
    5.2,
    "Above, the mean reserves of living seals at each dawn. Below, how survivors' "
    "final reserves are spread, in steps of 5%. Each column is a starting reserve.",
)
def reserves_plot(figure: Figure, result: DiveResult) -> None:
    daily, final = map(with_all_predators, (result.daily_reserves, result.final_reserves))
    starts = sorted(daily["initial_energy"].unique())
    grid = figure.subplots(2, len(starts), sharey="row", squeeze=False)
    for (above, below), share in zip(grid.T, starts, strict=True):
        paths, ends = (t[t["initial_energy"] == share].groupby("resources") for t in (daily, final))
        for index, ((level, path), (_, end)) in enumerate(zip(paths, ends, strict=True)):
            look = {"color": _colour(index + 2), "ls": _DASHES[index % len(_DASHES)]}
            above.plot(path["day"], path["energy"], label=f"Resources {level:g}", **look)
            below.stairs(end["share_of_survivors"].fillna(0), [0, *end["to"]], lw=1.6, **look)
        above.set(title=f"Start with {share:.0%}", xlabel="Day", ylim=(0, 1.04))
        below.set(xlabel="Final reserves", ylim=(0, 1.04))
        style.as_percent(above.yaxis, below.yaxis, below.xaxis)
    grid[0, 0].set_ylabel("Share of full reserves")
    grid[1, 0].set_ylabel("Share of survivors")
    _legend(figure, grid[0, 0], 5)


@plotted(
    "indirect-effects",
    5.4,
    "The share of fish that predators spare by changing what seals do (TMII) and by "
    "killing them (DMII), as in the paper's Figure 4. The two rows differ only in the seal "
    "without predators that they are measured against. TMII is negative where caution makes a "
    f"seal eat more. {_BARS}",
)
def indirect_plot(figure: Figure, summary: pd.DataFrame) -> None:
    starts = summary.groupby("initial_energy")
    grid = figure.subplots(2, len(starts), sharex=True, sharey="row", squeeze=False)
    baselines = {"": "eats what it can store", "_insatiable": "feeds without limit"}
    for row, (suffix, baseline) in zip(grid, baselines.items(), strict=True):
        for axes, (share, rows) in zip(row, starts, strict=True):
            axes.axhline(0, color=style.REFERENCE, lw=0.8)
            for name, label, colour, marker in (
                ("tmii", "TMII: by avoiding risk", style.GREEN, "o"),
                ("dmii", "DMII: by deaths", style.PURPLE, "s"),
            ):
                _by_resources(axes, rows, name + suffix, label, color=colour, marker=marker)
            axes.set_title(f"Start with {share:.0%}")
            style.as_percent(axes.yaxis)
        row[0].set_ylabel(f"Against a seal that\n{baseline}")
    figure.supxlabel(_RESOURCES)
    _legend(figure, grid[0, 0], 2)


@plotted(
    "places",
    3.4,
    "The places (the paper's Figure 1). A seal swims between any two places at the "
    "surface, and dives straight down to a patch. Each patch lists its prey.",
)
def world_plot(figure: Figure, settings: Settings) -> None:
    axes = figure.add_subplot()
    surface = {"haul-out": 0.0} | {n: one.distance_m for n, one in settings.habitats.items()}
    axes.plot(list(surface.values()), [0] * len(surface), "s-", color=style.BLUE, ms=7)
    label = partial(axes.annotate, textcoords="offset points")
    for name, metres in surface.items():
        label(style.shorten(name), (metres, 0), (0, 8), ha="center")
    for name, patch in settings.patches.items():
        metres = settings.habitats[patch.habitat].distance_m
        axes.plot([metres] * 2, [0, patch.depth_m], ":o", color=style.GREEN, markevery=[1], ms=7)
        prey = [n for n, one in settings.prey.items() if one.day.get(name) or one.night.get(name)]
        text = f"{style.shorten(name)}\n{style.shorten(', '.join(prey) or 'no prey')}"
        label(text, (metres, patch.depth_m), (8, 0), va="center")
    deepest, farthest = max(p.depth_m for p in settings.patches.values()), max(surface.values())
    axes.set(xlabel="Distance from the haul-out (m)", ylabel="Depth (m)")
    axes.set_yticks(sorted({0, *(patch.depth_m for patch in settings.patches.values())}))
    axes.set(ylim=(1.15 * deepest, -0.18 * deepest), xlim=(-0.08 * farthest, 1.3 * farthest))


@plotted(
    "sweep",
    7.0,
    "The sweep, with all predators and the lowest starting reserves. The table has "
    f"every treatment. {_BARS}",
)
def sweep_plot(figure: Figure, sweep: pd.DataFrame, swept: Sequence[str]) -> None:
    names = [", ".join(map(value_text, values)) for values in sweep[list(swept)].to_numpy(object)]
    cases = pd.Series(names, sweep.index)
    lean = sweep["initial_energy"] == sweep["initial_energy"].groupby(cases).transform("min")
    first = sweep["predators"] == sweep["predators"].groupby(cases).transform("first")
    rows, cases, panels = sweep[lean & first], cases[lean & first], _panels(figure, _SWEPT, 2)
    numeric = len(swept) == 1 and pd.api.types.is_numeric_dtype(rows[swept[0]])
    rows = rows.assign(place=rows[swept[0]] if numeric else pd.factorize(cases)[0])
    # A sweep of the resources themselves is one line, not a point for each.
    lines = rows["resources"].map("Resources {:g}".format)
    if "experiment.resources" in swept and cases.is_unique:
        lines = pd.Series("All predators", rows.index)
    for name, axes in panels.items():
        for index, (label, line) in enumerate(rows.sort_values("place").groupby(lines)):
            look = {"color": _colour(index + 2), "marker": _MARKERS[index % len(_MARKERS)]}
            errors, dashes = 1.96 * line[f"{name}_se"], "-" if numeric else "none"
            axes.errorbar(line["place"], line[name], errors, label=label, ls=dashes, **look)  # type: ignore[arg-type]
        if not numeric:
            every = 1 + cases.nunique() // 12
            names = [style.shorten(case, 20) for case in cases.unique()[::every]]
            axes.set_xticks(range(0, cases.nunique(), every), names, rotation=45, ha="right")
    figure.supxlabel(style.shorten(", ".join(swept), 90))
    _legend(figure, axes, 5)


def sensitivity_plot(table: pd.DataFrame) -> Plot:
    lean = table[table["initial_energy"] == table["initial_energy"].min()]
    caption = (
        "Each assumed value changed in turn, for the lowest starting reserves. Dashed lines mark "
        "the results with no change. An effect of scarcity is robust where the two colours stay "
        "well apart, and in the same order, in every row."
    )
    height = 1.4 + 0.24 * len(lean) / lean["resources"].nunique()
    return Plot("sensitivity", partial(_draw_sensitivity, lean), caption, (8.0, height))


def _draw_sensitivity(table: pd.DataFrame, figure: Figure) -> None:
    names = ["mortality", "refuge_fraction", "dive_seconds", "final_energy"]
    panels = figure.subplots(1, len(names), sharey=True)
    for name, axes in zip(names, panels, strict=True):
        for index, (level, rows) in enumerate(table.groupby("resources")):
            look = {"color": (style.GREEN, style.PURPLE)[index], "label": f"Resources {level:g}"}
            axes.plot(rows[name], np.arange(len(rows)), _MARKERS[index], **look)
            axes.axvline(rows[name].iloc[0], color=look["color"], ls="--", lw=0.8)
        title, is_share = _MEASURES[name]
        axes.set_title(style.wrapped(title, 16))
        axes.grid(axis="y")
        if is_share:
            style.as_percent(axes.xaxis, decimals=0)
    labels = list(map(change_label, rows["setting"], rows["value"]))
    panels[0].set_yticks(range(len(labels)), labels)
    panels[0].invert_yaxis()
    _legend(figure, axes, 2)
