"""The words for what building conditions finds in its input."""

from ecodetect._core.phrases import Aside, Phrases

_LEFT_OUT = "{file}: left out {rows:#record}"
_NO_VALUE = '"{name}" has no value for {n:,} of {total:#site-year}.'

PHRASES: Phrases = {
    "straight_hauls": "{file}: has no distance_km, so each haul is taken to run straight from "
    "start to end.",
    "net_size_filled": '{file}: filled "{column}" in {n:#record} with the mean for the same vessel '
    "and year.",
    "equal_weights": "{file}: has no weight column, so every place in a region counts equally.",
    "no_position": (
        _LEFT_OUT + " with no position: {rows:rows}.",
        Aside("To use them, fill in their positions."),
    ),
    "no_date": (
        _LEFT_OUT + " with no date or year: {rows:rows}.",
        Aside("To use them, fill in their dates."),
    ),
    "inland_records": (
        _LEFT_OUT + " over {km:.2g} km from open water: {rows:rows}.",
        Aside("Check their positions."),
    ),
    "blank_values": (
        '{file}: "{name}" has no value in {rows:#row}, left out of whatever uses it and not taken '
        "as zero: {rows:rows}.",
        Aside("If an empty cell means none, write 0."),
    ),
    "effort_unknown": (
        "{file}: the {per} is unknown for {rows:#record}, left out of means and shares: "
        "{rows:rows}.",
        Aside("To use them, fill in what gives their {per}."),
    ),
    "effort_odd": (
        "{file}: the {per} is over {times} times larger or smaller than usual in {rows:rows}.",
        "See that positions and units are right.",
    ),
    "regions_unplaced": (
        "{file}: left out {regions:listed}, with no place or weight in {places}.",
        Aside("Spell each region alike in both tables, and give it a place with a weight above 0."),
    ),
    "nothing_in_range": (
        "{sites:listed}: no record is in range.",
        "Check the position and the radius.",
    ),
    "hemmed_in": (
        "{sites:listed}: under {share:.0%} of the water within the circle can be reached.",
        "Look at the map for a channel that is wrongly closed.",
    ),
    "land_sampled": (
        "{sites:listed}: the range is so large that land was sampled up to {km:.1f} km apart. "
        "Narrower straits may close, and narrower land may let paths through.",
        Aside("Look at the map, or use a smaller radius."),
    ),
    "coarse_mask": (
        "The land mask's cells, about 1 km wide, are coarse for this radius.",
        "Give your own polygons of land.",
    ),
    "interpolated": (
        '{n:,} of the {total:,} values of "{name}" are interpolated, not measured.',
        Aside("See whether your answer holds in the measured years alone."),
    ),
    "gaps": (_NO_VALUE, "--interpolate fills gaps between years."),
    "gaps_at_ends": (
        _NO_VALUE + " Interpolation never runs past the first or last year with data.",
        Aside("Choose the table's years with --years."),
    ),
    "part_years": (
        "If the records are of whole calendar years, they cover only part of {years:listed}, where "
        "sums and counts are then too low.",
        "Choose the table's years with --years.",
    ),
    "zeros_without_records": (
        "Sums and counts are zero in {n:#site-year} with no record in range. That is right only if "
        "the records cover those places in those years.",
        Aside("If they do not, leave out those sites or years."),
    ),
}
