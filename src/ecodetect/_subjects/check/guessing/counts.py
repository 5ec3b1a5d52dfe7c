"""The [counts] table of a draft."""

from ecodetect._subjects.check.guessing import details, repeats, sums
from ecodetect._subjects.check.guessing.columns import names_of
from ecodetect._subjects.check.guessing.layout import Layout, only_rows
from ecodetect._subjects.check.guessing.names import stage_of
from ecodetect._subjects.check.guessing.section import UNDECIDED, Section


def write_counts(section: Section, layout: Layout, *, has_visits: bool = False) -> Layout:
    """Returns the layout of the rows that the draft keeps."""
    whole = layout
    if layout.is_trim:
        section.choose("trim_layout", file=layout.sheet.label)
    layout.sites.write(section)
    if not layout.has_time:
        section.ask("no_time", file=layout.sheet.label)
        section.set("year", UNDECIDED)
    layout.time.write(section)
    where = {}
    if layout.species and len(kinds := layout.species.kinds) > 1:
        section.choose("commonest_species", column=layout.species.name, kinds=kinds)
        where[layout.species.name] = kinds[0]
        layout = only_rows(layout, layout.species, kinds[:1])
    if (stage := layout.stage) and len(stage.kinds) > 1 and not any(map(stage_of, stage.kinds)):
        section.ask("unsure_of_rows", column=stage.name, kinds=stage.kinds)
        where[stage.name] = UNDECIDED
    section.set("where", where)
    layout = _write_stages(section, layout)
    details.write_values(section, whole.counted.columns)
    if section.heading == "counts":
        details.write_details(section, layout.sheet, layout.counted, layout.site_codes)
        if layout.lists_animals:
            section.choose("rows_as_animals")
            section.set("repeats", "count")
        elif layout.counted.names:
            repeats.write_repeats(section, layout, has_visits=has_visits)
        sums.write_sums(section, layout)
    return layout


def _write_stages(section: Section, layout: Layout) -> Layout:
    counted, stages, own_file = layout.counted, layout.stages, section.heading != "counts"
    column = next(iter(counted.names.values()), None)
    if layout.lists_animals:
        column = "occurrenceID"
    by_value = layout.stage and any(map(stage_of, layout.stage.kinds))
    key = "count" if by_value or own_file else stage_of(layout.sheet.title) or "adults"
    if column is None:
        section.ask_for(key, "counts", counted.candidates)
    elif column == "{site}":
        section.choose("columns_as_sites", columns=names_of(counted.columns))
        section.set("ignore_columns", list(counted.ignored))
    elif counted.by_values:
        section.choose("taken_by_values", column=column, what="counts")
    elif counted.candidates:
        section.choose("counts_passed_over", columns=counted.candidates)
    if by_value and layout.stage:
        kinds = layout.stage.kinds
        section.set("count", column)
        if own_file:
            return layout
        section.set("stage", layout.stage.name)
        if len(kinds) > len(stages):
            section.choose("stages_chosen", column=layout.stage.name, kinds=kinds, stages=stages)
        layout = only_rows(layout, layout.stage, list(stages.values()))
    elif own_file:
        section.set("count", column)
        return layout
    elif column and not any(counted.names):
        stages = stages or {key: column}
        other = "young" if key == "adults" else "adults"
        section.choose("stage_guessed", column=column, stage=key, other=other)
    for stage in sorted(stages):
        section.set(stage, stages[stage])
    return layout
