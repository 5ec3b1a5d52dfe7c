"""Terms for the level of a site's log abundance."""

from ecodetect._models.robust.shocks import Layer, Target
from ecodetect._models.robust.terms.term import ShockTerm

STARTING_SD = 10.0  # As good as flat.


class StartingLevel(ShockTerm):
    def layers(self) -> list[Layer]:
        return [Layer("start", Target.LEVEL, 1.0, STARTING_SD, by_size=False)]
