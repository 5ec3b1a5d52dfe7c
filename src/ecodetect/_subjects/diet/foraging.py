"""Rate-maximising diet choice under the disc equation, for many runs of the model at once.

Prey k, with energy E and handling time H, is worth taking when its profitability e = E / H exceeds
the intake from better prey alone. With encounter rates r, that is when

    sum over j of r_j H_j max(e_j - e_k, 0) / e_k < 1.

The sum is called the ``plenty`` of better prey. With two prey this is equation 5.7 of Wolf and
Mangel. Arrays are prey x runs unless said otherwise, and the prey may be in any order.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._subjects.diet.settings import Predator, Prey, Settings

DAYS_A_YEAR = 365.25

_TIED = 1e-12  # Relative difference in profitability that only rounding makes.


@dataclass(frozen=True, kw_only=True, eq=False)
class Community:
    energy: Floats
    handling: Floats
    finding: Floats  # Encounters an hour of search, for each animal alive.
    growth: Floats
    capacity: Floats
    start: Floats
    weights: Floats  # k x j x runs: what one animal of prey j adds to the plenty for prey k.
    predators: Floats  # This and the rest have one value a run.
    need: Floats
    max_hours: Floats
    stops_when_fed: Bools
    years: Floats
    decline_share: Floats
    gap_years: Floats

    @classmethod
    def of(
        cls,
        cases: Sequence[Settings],
        varied: Mapping[str, Floats] | None = None,
        names: Sequence[str] = (),
    ) -> Self:
        """A run for each case; or, of one case, for each value of the ``varied`` dotted settings.

        The prey are in the order of ``names``, or else of the first case's menu.
        """
        varied, names = varied or {}, names or list(cases[0].menu)
        runs = len(next(iter(varied.values()), cases))

        def each(values: Sequence[float]) -> Floats:
            return np.broadcast_to(np.array(values, dtype=float), runs)

        def of_predator(key: str) -> Floats:
            return varied.get(f"predator.{key}", each([getattr(c.predator, key) for c in cases]))

        def of_prey(name: str, key: str) -> Floats:
            own = each([getattr(case.prey[name], key) for case in cases])
            return varied.get(f"prey.{name}.{key}", own)

        prey = {key: np.array([of_prey(name, key) for name in names]) for key in Prey.VARIED}
        count, mass, need, hours = map(of_predator, Predator.VARIED)
        given = np.array([of_prey(name, "start") for name in names])
        finding = prey["search_km2_per_hour"] / each([case.area_km2 for case in cases])
        profitability = prey["energy_kcal"] / prey["handling_hours"]
        better_by = profitability[None] / profitability[:, None] - 1
        return cls(
            energy=prey["energy_kcal"],
            handling=prey["handling_hours"],
            finding=finding,
            growth=prey["growth"],
            capacity=prey["capacity"],
            start=np.where(np.isnan(given), prey["capacity"], given),
            weights=np.where(better_by > _TIED, better_by, 0) * finding * prey["handling_hours"],
            predators=count,
            need=mass * need,
            max_hours=hours,
            stops_when_fed=of_predator("stops_when_fed") > 0,
            years=each([case.years for case in cases]),
            decline_share=each([case.decline.share for case in cases]),
            gap_years=each([case.decline.gap_years for case in cases]),
        )

    def runs(self, chosen: Bools | slice) -> Self:
        parts = {field.name: getattr(self, field.name)[..., chosen] for field in fields(self)}
        return type(self)(**{name: np.ascontiguousarray(part) for name, part in parts.items()})

    @property
    def decline_level(self) -> Floats:
        """Prey above capacity fall without any predator, so that part of a fall is not counted."""
        return np.minimum(self.start, self.capacity) * (1 - self.decline_share)

    def plenty(self, animals: Floats) -> Floats:
        return np.asarray((self.weights * animals).sum(axis=1))

    def intake(self, animals: Floats, taken: Floats | Bools) -> Floats:
        """Kcal an hour of hunting, if that share of the encounters with each prey is ``taken``."""
        attacks = taken * self.finding * animals
        return np.asarray((attacks * self.energy).sum(0) / (1 + (attacks * self.handling).sum(0)))

    def hours(self, intake: Floats) -> Floats:
        fed_early = self.stops_when_fed & (intake * self.max_hours > self.need)
        return np.where(fed_early, self.need / np.maximum(intake, 1e-300), self.max_hours)

    def births(self, animals: Floats) -> Floats:
        """Net growth a head a year, without the predator."""
        return self.growth * (1 - animals / self.capacity)

    def predation(self, animals: Floats, taken: Floats) -> Floats:
        """Deaths a head a year."""
        hunting = DAYS_A_YEAR * self.predators * self.hours(self.intake(animals, taken))
        attacks = taken * self.finding
        return np.asarray(attacks * hunting / (1 + (attacks * animals * self.handling).sum(0)))

    def holding_share(self, animals: Floats, eaten: Bools, edge: Bools) -> Floats:
        """The share of ``edge`` prey to take so that the better prey stay at the switch.

        At the switch every share gives the same intake, but time spent handling the edge prey is
        not spent finding the better ones. Outside 0 to 1, no share can hold them.
        """
        first, run = edge.argmax(axis=0), np.arange(edge.shape[1])
        parts = self.weights[first, :, run].T * animals
        intake = self.energy[first, run] / self.handling[first, run]
        hunting = DAYS_A_YEAR * self.predators * self.hours(intake)
        busy = self.finding * animals * self.handling
        with np.errstate(all="ignore"):
            searching = (parts * self.births(animals)).sum(0) / (parts * self.finding).sum(0)
            share = (hunting / searching - 1 - (busy * eaten).sum(0)) / (busy * edge).sum(0)
        return np.where(searching > 0, np.nan_to_num(share), np.inf)
