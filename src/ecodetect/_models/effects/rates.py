"""Background rates times every effect (thesis equation 11), and the chain rule back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, logit

from ecodetect._core.arrays import Floats
from ecodetect._models.effects.effect import Effect


@dataclass(frozen=True)
class Rates:
    log: Floats  # Rate x site x year.
    derivatives: Sequence[tuple[int, Floats]]  # For each effect: its rate, and d log rate.

    def chain(self, rate_gradient: Floats) -> Floats:
        return np.array([np.vdot(rate_gradient[rate], slope) for rate, slope in self.derivatives])


def combine(
    background: Floats,
    shape: tuple[int, ...],
    effects: Sequence[Effect],
    curves: Sequence[tuple[Floats, Floats]],
) -> Rates:
    """Logit effects shift the background rate, and the other forms multiply the result.

    A background of 1 or more has no logit, so there the shift is to the log of the rate.
    """
    log_rates, shifts = np.zeros((2, 3, *shape))
    for effect, (log_w, _) in zip(effects, curves, strict=True):
        (shifts if effect.form.signed else log_rates)[effect.rate] += log_w
    response: list[Floats | float] = [1.0, 1.0, 1.0]
    for rate, value in enumerate(background):
        if 0 < value < 1 and any(e.form.signed and e.rate == rate for e in effects):
            log_rates[rate] += log_expit(logit(value) + shifts[rate])
            response[rate] = expit(-logit(value) - shifts[rate])
        else:
            log_rates[rate] += (np.log(value) if value else -np.inf) + shifts[rate]
    derivatives = [
        (effect.rate, slope * response[effect.rate] if effect.form.signed else slope)
        for effect, (_, slope) in zip(effects, curves, strict=True)
    ]
    return Rates(log_rates, derivatives)
