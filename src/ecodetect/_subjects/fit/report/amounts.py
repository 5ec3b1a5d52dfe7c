"""Changes in abundance, and the values that they compare, in words."""

import math

from ecodetect._subjects.fit.causes.other_forms import BRIEF_MEMORY

_HUGE = 1e5


def value(number: float | str) -> str:
    """Of a condition: a class's name, or a number."""
    if isinstance(number, str):
        return number
    return f"{number:,.0f}" if 100 <= abs(number) < 1e12 else f"{number + 0.0:.3g}"


def _size(percent: float) -> str:
    size = min(abs(percent), _HUGE)
    digits = int(0.05 <= size < 9.95 or 99.5 <= -percent < 99.95)
    return f"{'over ' * (size == _HUGE)}{size:,.{digits}f}%"


def signed(percent: float) -> str:
    if math.isnan(percent):
        return "unknown"
    if percent >= _HUGE:
        return f"over +{_HUGE:,.0f}%"
    return ("" if abs(percent) < 0.05 else "+" if percent > 0 else "-") + _size(percent)


def higher_or_lower(percent: float) -> str:
    return f"{_size(percent)} {'higher' if percent > 0 else 'lower'}"


def between(lower: float, upper: float) -> str:
    if math.isnan(lower):
        return "no limits" if math.isnan(upper) else f"{signed(upper)} or less"
    return signed(lower) + (" or more" if math.isnan(upper) else f" to {signed(upper)}")


def half_way_years(memory: float) -> int:
    return math.ceil(math.log(0.5) / math.log(memory))


def acts_on(memory: float) -> str:
    if memory == 1:
        return "growth"
    return "one year's numbers" if memory <= BRIEF_MEMORY else "the level"
