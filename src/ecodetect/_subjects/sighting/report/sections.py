"""The sighting report, section by section."""

import pandas as pd

from ecodetect._report.document import Block, Bullets, Section, Table
from ecodetect._subjects.sighting.report import figures
from ecodetect._subjects.sighting.report.summary import abundance_advice, readable, shown_tables
from ecodetect._subjects.sighting.result import SightingResult


def sections(result: SightingResult) -> list[Section]:
    drawings = result._drawings
    caption = "Abundance, with its shortest 95% credible interval. A dash means no finite value."
    caption = " ".join([caption, *abundance_advice(result)])
    abundance = Table(
        name="abundance", frame=result.abundance, shown=shown_tables(result)[0], caption=caption
    )
    seen: list[Block] = [figures.sighting_plot(result)]
    if result.estimates is not None and result.peaks is not None and drawings.surface is not None:
        seen = [
            _table(
                "estimates",
                result.estimates,
                "The mean share seen, and its coefficient of variation (CV) between surveys, with "
                "posterior medians and central 95% intervals.",
            ),
            *seen,
            figures.surface_plot(result, drawings.surface),
            _table(
                "peaks",
                result.peaks,
                "The highest point of that posterior. On a flat ridge, it is easily moved.",
            ),
            Table(name="surface", frame=drawings.surface, caption="The posterior.", on_page=False),
        ]
    found = [
        Section("Abundance", [abundance, figures.abundance_plot(result)]),
        Section("Sighting", seen),
    ]
    if result.moments is not None:
        tradeoff: list[Block] = []
        if result.joint is not None:
            caption = (
                "The joint peak of all three under flat priors, and the reach of their 95% region, "
                f"with abundance up to {result.limits['joint_abundance']:,.0f}. A dash means that "
                "the region runs into a limit, so the counts give no bound; the lower ends then "
                "depend on that limit too."
            )
            tradeoff = [figures.planes_plot(result), _table("joint", result.joint, caption)]
        caption = (
            "The alpha and beta that match the mean and variance of the counts, at each of several "
            "abundances. A dash means that none do."
        )
        tradeoff.append(_table("moments", result.moments, caption))
        found.append(Section("More animals, or better sighting?", tradeoff))
    read: list[Block] = [Bullets(result.notes)] if result.notes else []
    read.append(
        Table(name="counts-read", frame=result.counts, caption="The counts.", on_page=False)
    )
    return [*found, Section("Data", read)]


def _table(name: str, frame: pd.DataFrame, caption: str) -> Table:
    return Table(name=name, frame=frame, shown=readable(frame), caption=caption)
