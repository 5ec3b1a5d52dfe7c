"""A model chosen for a study."""

from dataclasses import dataclass

from ecodetect._core.arrays import Floats
from ecodetect._core.findings import Finding
from ecodetect._models.interface import Model


@dataclass(frozen=True)
class ChosenModel:
    """A model of a study's counts, and how its units relate to the study's."""

    model: Model
    background: Floats
    count_scales: tuple[float, float]  # What the model multiplies adult and young counts by.
    abundance_scale: float  # From the model's abundance to the reported one.
    abundance_per_count: float  # From a count as read to the reported abundance.
    abundance_units: str
    notes: tuple[Finding, ...] = ()
    has_shocks: bool = True  # Chance beyond births, deaths and sighting.
