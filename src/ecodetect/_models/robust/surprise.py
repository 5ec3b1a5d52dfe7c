"""How surprising each count is, given all the others and without refitting."""

import numpy as np
from scipy.special import ndtri, softmax

from ecodetect._core.arrays import Floats
from ecodetect._models.robust.families.family import Observed
from ecodetect._models.robust.laplace import Mode

_SCORES = np.linspace(-8.0, 8.0, 161)  # Even steps, since a precise count makes its tail a cliff.
_UNREMARKABLE = 2.0  # In standard deviations. The exact tails of the rest are not worth their time.


def surprise(counts: Observed, mode: Mode) -> Floats:
    """The normal score of each count's nearer tail, without its sign; 0 if it is unremarkable.

    Each cell's log mean without its own count is normal, under the Laplace approximation
    (Vehtari et al. 2016). The count about that mean has its family's tails, so zeros are fair.
    """
    precision = mode.factor.inverse_diagonal()
    variance = np.maximum(1 / precision - 1 / mode.weight, 0.0)
    centre = mode.log_mean - variance * mode.pull
    # An odd count has little pull, so its distance is measured as if it were trusted.
    noise = 1 / counts.trusted().information(centre)
    rough = np.abs(
        counts.rough_log_means() - np.logaddexp(centre, np.log(0.5) - counts.cell_offsets)
    ) / np.sqrt(variance + noise)
    rough = np.maximum(rough, np.abs(mode.pull) / np.sqrt(precision))
    odd = rough > _UNREMARKABLE
    log_means = centre[odd, None] + np.sqrt(variance[odd, None]) * _SCORES
    tails = counts.tails(odd, log_means) @ softmax(-(_SCORES**2) / 2)
    exact, scores = -ndtri(np.minimum(tails.min(axis=0), 0.5)), np.zeros(len(centre))
    # Tails beyond the end of the grid are not accurate, and may underflow.
    scores[odd] = np.where(exact < _SCORES[-1], exact, np.maximum(rough[odd], _SCORES[-1]))
    return scores
