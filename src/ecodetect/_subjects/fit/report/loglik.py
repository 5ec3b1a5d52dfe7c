"""The report of a log-likelihood."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from ecodetect._core.prose import some
from ecodetect._report.document import Document, Plot, Section, Table
from ecodetect._study.study import Study
from ecodetect._subjects.fit.report.assembly import SIMULATED

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def loglik_summary(
    total: float, by_site: "pd.Series[float]", values: Mapping[str, float], study: Study | None
) -> Document:
    sites = some(len(by_site), "site")
    return Document(
        title=study.title if study else "Log-likelihood",
        command="loglik",
        label=SIMULATED if study and study.truth is not None else None,
        answer=[f"The classic model's log-likelihood is {total:.4f}, summed over {sites}."],
        checksums=study.checksums if study else {},
        results={"loglik": total, "by_site": by_site.to_dict(), "parameters": values},
    )


def _draw(by_site: "pd.Series[float]", figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(range(1, len(by_site) + 1), by_site, "o")
    axes.set(xlabel="Sites, in the study's order", ylabel="Log-likelihood")
    axes.locator_params(axis="x", integer=True)


def loglik_sections(by_site: "pd.Series[float]") -> list[Section]:
    caption = "A lower site fits worse, or has more counts or larger ones."
    plot = Plot(name="by_site", draw=partial(_draw, by_site), caption=caption)
    table = Table(name="by_site", frame=by_site.reset_index(), caption="Each site's part.")
    return [Section("Each site", [plot, table])]
