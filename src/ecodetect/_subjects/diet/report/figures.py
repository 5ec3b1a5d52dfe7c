"""Figures of the diet model."""

from itertools import cycle, product

import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator

from ecodetect._report import style
from ecodetect._report.document import Plot, plotted
from ecodetect._subjects.diet.outcomes import OUTCOMES
from ecodetect._subjects.diet.report.summary import amount
from ecodetect._subjects.diet.result import DietResult

_OUTCOME_COLOURS = (style.BLUE, style.YELLOW, style.VERMILION, style.ORANGE, style.PURPLE)
_MOST_SETTINGS = 20
_THIRDS = {
    "in_turn_if_low": ("Lowest third", "v", style.BLUE),
    "in_turn_if_middle": ("Middle third", "o", style.MUTED),
    "in_turn_if_high": ("Highest third", "^", style.VERMILION),
}


def sequence_plot(result: DietResult) -> Plot:
    def draw(figure: Figure) -> None:
        numbers, diet, need = figure.subplots(3, sharex=True, height_ratios=[3, 1.2, 1.2])
        looks = cycle(product(("-", "--", ":", "-."), style.PALETTE[:7]))
        lines = list[Line2D]()
        for prey, (dashes, colour) in zip(result.prey.to_dict("records"), looks, strict=False):
            steps = result._steps[result._steps["prey"] == prey["prey"]]
            lines += numbers.plot(steps["year"], steps["animals"], dashes, color=colour)
            numbers.plot(prey["declines_year"], prey["decline_level"], "o", color=colour, ms=7)
            diet.plot(steps["year"], steps["share_taken"], dashes, color=colour, ds="steps-post")
        need.plot(steps["year"], steps["share_of_need"], color=style.INK)
        for phase in result.phases.query("partly_eaten != ''").to_dict("records"):
            for axes in (numbers, diet):
                axes.axvspan(phase["from_year"], phase["to_year"], color=style.SKY, alpha=0.2, lw=0)
        numbers.set(ylabel="Animals", ylim=(0, None), xlim=(0, result._settings.years))
        numbers.yaxis.set_major_formatter(FuncFormatter(lambda value, _: style.tick_label(value)))
        diet.set(ylabel="Encounters\ntaken", ylim=(-0.05, 1.05))
        need.set(xlabel="Year", ylabel="Predator's\nneed met")
        need.set_ylim(0, 1.1 * max(1, steps["share_of_need"].max()))
        style.as_percent(diet.yaxis, need.yaxis)
        names = [style.shorten(name.replace("_", " "), 22) for name in result.prey["prey"]]
        figure.legend(lines, names, loc="outside upper center", ncols=4)

    caption = (
        "Numbers of each prey, the share of encounters with it that the predator takes, and how "
        "much of its need the predator meets. A dot marks each decline. In a shaded stretch the "
        "better prey sit at a switching density, and the next prey is taken only in part."
    )
    height = 5.8 + 0.05 * len(result.prey)
    return Plot("declines", draw, caption, (8, height))


def influence_plot(influence: pd.DataFrame, share: float) -> Plot:
    frame = influence.head(_MOST_SETTINGS)

    def draw(figure: Figure) -> None:
        axes, rows = figure.subplots(), range(len(frame))
        axes.axvline(share, color=style.REFERENCE, linewidth=1)
        for column, (label, marker, colour) in _THIRDS.items():
            axes.plot(frame[column], rows, marker, color=colour, label=label, markersize=6)
        axes.set_yticks(rows, [style.shorten(name, 44) for name in frame["setting"]])
        axes.set(xlabel="Draws in which the prey decline in turn", ylim=(len(frame) - 0.5, -0.5))
        style.as_percent(axes.xaxis, decimals=0)
        axes.grid(axis="y")
        figure.legend(loc="outside upper right", ncols=3)

    caption = (
        "Which values matter: the share of draws with declines in turn, within each third of a "
        "value's range. The line is the share in all draws. Each point rests on a third of them, "
        "so the small spreads at the bottom are mostly chance."
    )
    return Plot("influence", draw, caption, (8, 1.2 + 0.22 * len(frame)))


@plotted(
    "outcome-map",
    4.6,
    "The outcome over the plausible ranges of the two values that matter most, with all the "
    "others as set. Sweep any other pair to map that.",
)
def map_plot(figure: Figure, result: DietResult, frame: pd.DataFrame) -> None:
    across, up = frame.columns[:2]
    as_set = result.values.set_index("setting")["value"]
    axes = figure.subplots()
    codes = frame.assign(outcome=frame["outcome"].map(OUTCOMES.index))
    mesh = codes.pivot_table(index=up, columns=across, values="outcome")
    colours = ListedColormap(_OUTCOME_COLOURS)
    axes.pcolormesh(mesh.columns, mesh.index, mesh, cmap=colours, vmin=0, vmax=len(OUTCOMES) - 1)
    mark = axes.plot(as_set[across], as_set[up], "o", ms=9, mfc="white", mec=style.INK)
    axes.set(xscale="log", yscale="log", xlabel=across, ylabel=up)
    axes.set(xlim=mesh.columns[[0, -1]], ylim=mesh.index[[0, -1]])
    for axis, values in ((axes.xaxis, mesh.columns), (axes.yaxis, mesh.index)):
        ticks = values[:: max(1, len(values) // 5)]
        axis.set_ticks(ticks, [amount(float(f"{tick:.3g}")) for tick in ticks])
        axis.set_minor_locator(NullLocator())
    patches = [Patch(color=colour) for colour in _OUTCOME_COLOURS]
    figure.legend([*patches, *mark], [*OUTCOMES, "values as set"], loc="outside right upper")
