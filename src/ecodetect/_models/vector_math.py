"""exp and log in plain arithmetic. A loop that calls the C library's cannot be vectorised."""

import math

import numpy as np

from ecodetect._core.compiling import subroutine

_LOG_2 = math.log(2.0)
_LOG_2_HIGH = float(np.float32(_LOG_2))
_LOG_2_LOW = _LOG_2 - _LOG_2_HIGH
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52  # Adding this leaves the nearest whole number in the low bits.


@subroutine
def vector_log(x: float) -> float:
    """log(x) for a positive normal number, to about 2 units in the last place."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    z2 = z * z
    low = (1.0 + z * (1 / 3)) + z2 * (1 / 5 + z * (1 / 7))
    high = (1 / 9 + z * (1 / 11)) + z2 * ((1 / 13 + z * (1 / 15)) + z2 * (1 / 17 + z * (1 / 19)))
    return float(2.0 * s * (low + z2 * z2 * high) + np.int32(exponent) * _LOG_2)


@subroutine
def vector_log1p(x: float) -> float:
    """log(1 + x) for x >= 0. The second term restores what rounding 1 + x lost."""
    rounded = 1.0 + x
    return vector_log(rounded) + (x - (rounded - 1.0)) / rounded


@subroutine
def vector_exp(x: float) -> float:
    """exp(x) for x <= 0, to a relative 1e-12; zero below -700."""
    clipped = max(x, -700.0)
    shifted = clipped * (1 / _LOG_2) + _ROUNDER
    power = shifted - _ROUNDER
    r = (clipped - power * _LOG_2_HIGH) - power * _LOG_2_LOW
    r2 = r * r
    low = (1.0 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800)
    scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    value = (low + r2 * r2 * (middle + r2 * r2 * high)) * scale
    return float(value) if x > -700.0 else 0.0
