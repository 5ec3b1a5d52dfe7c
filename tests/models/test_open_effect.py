"""An effect with a memory, against the closed forms for a step and a pulse."""

import numpy as np
import pytest

from ecodetect._models.effects.open_effect import MEMORIES, Way, remembered

YEARS = np.arange(12)


def built_up(memory, years):
    return years if memory == 1 else (1 - memory**years) / (1 - memory)


@pytest.mark.parametrize("memory", MEMORIES)
def test_a_step_builds_up_from_a_condition_that_had_long_stood_still(memory):
    steady, stepped = remembered(np.array([3.0 + 0 * YEARS, 3.0 + 2 * (YEARS >= 4)]), memory)
    assert steady == pytest.approx(3.0 * YEARS if memory == 1 else 3 / (1 - memory))
    assert stepped - steady == pytest.approx(2 * built_up(memory, np.maximum(YEARS - 3, 0)))
    assert Way(0, memory).after(5) == pytest.approx(built_up(memory, 5))


@pytest.mark.parametrize("memory", [0.0, 0.6, 1.0])
def test_a_pulse_fades_by_the_memory_each_year(memory):
    expected = [0, 0, 0, *memory ** YEARS[:-3]]
    assert remembered(1.0 * (YEARS == 3), memory) == pytest.approx(expected)
