"""One run of the diet model as tidy tables."""

from itertools import groupby

import numpy as np
import pandas as pd

from ecodetect._subjects.diet.dynamics import MARKS, Fates, Path
from ecodetect._subjects.diet.foraging import Community
from ecodetect._subjects.diet.settings import Settings


def prey_table(settings: Settings, community: Community, fates: Fates) -> pd.DataFrame:
    """``intake_if_last`` is the intake at the start from that prey and all better ones."""
    start = community.start
    return pd.DataFrame(
        {
            "prey": list(settings.menu),
            "kcal_per_handling_hour": (community.energy / community.handling)[:, 0],
            "start": start[:, 0],
            "encounters_per_hour": (community.finding * start)[:, 0],
            "intake_if_last": community.intake(start, np.tri(len(start)).T),
            "optimal_at_start": community.plenty(start)[:, 0] < 1,
            "joins_year": fates.joins[:, 0],
            "decline_level": community.decline_level[:, 0],
            "declines_year": fates.declines[:, 0],
            "final": fates.final[:, 0],
        }
    )


def switching_table(
    settings: Settings, community: Community, fates: Fates, path: Path
) -> pd.DataFrame:
    """For each prey and each better one, the level at which that one alone keeps it out."""
    names, rows = list(settings.menu), []
    for joining, better in zip(*np.nonzero(community.weights[..., 0]), strict=True):
        animals, year = 1 / community.weights[joining, better, 0], fates.joins[joining, 0]
        at_switch = path.animals[path.years.index(year)][better] if year > 0 else np.nan
        levels = (animals, animals / settings.area_km2, animals * community.finding[better, 0])
        rows.append((names[joining], names[better], *levels, at_switch))
    columns = ["animals", "density_per_km2", "encounters_per_hour", "animals_at_joining"]
    return pd.DataFrame(rows, columns=["joining", "better_prey", *columns])


def steps_table(settings: Settings, community: Community, path: Path) -> pd.DataFrame:
    """A row for each prey at every step. The predator's columns repeat within a step."""
    animals, taken = np.transpose(path.animals), np.transpose(path.taken)
    intake, prey = community.intake(animals, taken), len(animals)
    hours = community.hours(intake)
    return pd.DataFrame(
        {
            "year": np.repeat(path.years, prey),
            "prey": list(settings.menu) * len(path.years),
            "animals": animals.T.ravel(),
            "share_taken": taken.T.ravel(),
            "killed_per_year": (animals * community.predation(animals, taken)).T.ravel(),
            "hunting_hours": np.repeat(hours, prey),
            "share_of_need": np.repeat(intake * hours / community.need, prey),
        }
    )


def at_marks(steps: pd.DataFrame, years: float) -> pd.DataFrame:
    """The evenly spaced steps."""
    mark = steps["year"] * MARKS / years
    even = steps.assign(year=mark.round() * years / MARKS)[(mark - mark.round()).abs() < 1e-9]
    return even.drop_duplicates(["year", "prey"]).reset_index(drop=True)


def phase_table(settings: Settings, path: Path) -> pd.DataFrame:
    """Each stretch of one diet. While a prey is ``partly_eaten``, better prey sit at the switch."""
    names = np.array(list(settings.menu), dtype=object)

    def diet(step: int) -> tuple[str, str]:
        taken = path.taken[step]
        return ", ".join(names[taken == 1]), ", ".join(names[(taken > 0) & (taken < 1)])

    starts = [(path.years[next(run)], key) for key, run in groupby(range(len(path.years)), diet)]
    ends = [year for year, _ in starts[1:]] + [settings.years]
    rows = [(year, end, *key) for (year, key), end in zip(starts, ends, strict=True)]
    return pd.DataFrame(rows, columns=["from_year", "to_year", "eaten", "partly_eaten"])
