"""The report section of a sweep: a table, and lines over one setting or maps over two."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecodetect._report import style
from ecodetect._report.document import Block, Plot, Section, Table
from ecodetect._subjects.behaviour.report.values import value_text

_COLUMNS = 3
_MOST_ROWS_SHOWN = 60
_WIDE_RATIO = 50


def sweep_section(
    frame: pd.DataFrame,
    shown: pd.DataFrame,
    swept: Sequence[str],
    measures: Mapping[str, str],
    note: str,
) -> Section:
    """``measures`` gives the columns to draw, if ``frame`` has them, with their axis labels."""
    caption = f"The model at each case of the sweep. {note}"
    blocks: list[Block] = [
        Table("sweep", frame, caption, shown, on_page=len(frame) <= _MOST_ROWS_SHOWN)
    ]
    varied = [name for name in swept if frame[name].map(value_text).nunique() > 1]
    numeric = all(isinstance(value, Real) for name in varied for value in frame[name])
    filled = frame.dropna(axis="columns", how="all")
    drawn = {column: label for column, label in measures.items() if column in filled}
    if len(varied) in (1, 2) and numeric and drawn:
        caption = f"Results against {' and '.join(varied)}. {note}"
        if len(varied) == 2:
            caption += " Grey marks no value, or more than one."
        draw = partial(_draw, frame=frame, varied=varied, measures=drawn)
        inches = (8, 0.3 + 2.5 * math.ceil(len(drawn) / _COLUMNS))
        blocks.insert(0, Plot("sweep", draw, caption, inches))
    return Section("Sweep", blocks)


def _draw(
    figure: Figure, frame: pd.DataFrame, varied: Sequence[str], measures: Mapping[str, str]
) -> None:
    rows, columns = math.ceil(len(measures) / _COLUMNS), min(len(measures), _COLUMNS)
    for place, (column, label) in enumerate(measures.items(), start=1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set_title(style.wrapped(label, 28))
        values = frame[[*varied, column]].astype(float).sort_values(list(varied))
        if len(varied) == 1:
            _line(axes, values[varied[0]], values[column])
        else:
            _map(figure, axes, values, varied, column)
    figure.supxlabel(varied[0])
    if len(varied) == 2:
        figure.supylabel(varied[1])


def _line(axes: Axes, swept: "pd.Series[float]", values: "pd.Series[float]") -> None:
    axes.plot(swept, values, marker="o", linestyle="-" if swept.is_unique else "")
    axes.update_datalim([(swept.min(), 0), (swept.max(), 0)])
    if swept.min() > 0 and swept.max() / swept.min() >= _WIDE_RATIO:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.autoscale_view()


def _map(
    figure: Figure, axes: Axes, values: pd.DataFrame, varied: Sequence[str], column: str
) -> None:
    cells = values.groupby(list(reversed(varied)))[column]
    mesh = cells.first().where(cells.size() == 1).unstack()
    axes.set_facecolor(style.NO_DATA)
    figure.colorbar(axes.imshow(mesh, origin="lower", aspect="auto"), ax=axes)
    for axis, labels in ((axes.xaxis, mesh.columns), (axes.yaxis, mesh.index)):
        places = range(0, len(labels), math.ceil(len(labels) / 3))
        axis.set_ticks(places, [f"{labels[place]:.3g}" for place in places])
