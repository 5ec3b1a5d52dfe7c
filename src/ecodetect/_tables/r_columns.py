"""An R vector as a column, holding what R would show."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ecodetect._core.arrays import Floats
from ecodetect._tables.r_objects import NA_INTEGER, RObject
from ecodetect._tables.table import Column, Strings, strings

_DAY = 86_400
_WIDEST_OFFSET = np.timedelta64(14, "h")
_EXACT_IN_A_FLOAT = 2**53
_NUMERIC = ("logical", "integer", "double")


def r_column(name: str, vector: RObject) -> Column | None:
    """None unless there is one plain value in each place."""
    if vector.inherits("POSIXlt"):
        return Column(name, _time_text(_clock_seconds(vector)))
    if vector.kind == "list":
        return _from_single_values(name, vector)
    if vector.kind == "character":
        return Column(name, strings([(cell or "").strip() for cell in vector.values]))
    if vector.kind not in _NUMERIC:
        return None
    if vector.inherits("integer64"):
        return _integer64(name, vector)
    values = _floats(vector)
    if vector.inherits("factor"):
        levels = strings(["", *((level or "").strip() for level in vector.get("levels"))])
        return Column(name, levels[np.nan_to_num(values).astype(int)])
    if vector.inherits("Date"):
        return Column(name, _time_text(np.floor(values) * _DAY))
    if vector.inherits("POSIXct"):
        return _moments(name, values, next(iter(vector.get("tzone")), None))
    if vector.kind == "logical":
        return Column(name, strings(["FALSE", "TRUE", ""])[(values != 0) + np.isnan(values) * 1])
    return Column(name, np.broadcast_to(strings(""), len(values)), values)


def _floats(vector: RObject) -> Floats:
    values = np.array(vector.values, dtype=float)
    values[np.isnan(values)] = np.nan  # NA is a signalling NaN, at which arithmetic warns
    if vector.kind != "double":
        values[values == NA_INTEGER] = np.nan
    # Codes for no data that a column imported from SPSS declares.
    values[np.isin(values, vector.get("na_values"))] = np.nan
    if len(span := vector.get("na_range")):
        values[(values >= span[0]) & (values <= span[1])] = np.nan
    return values


def _integer64(name: str, vector: RObject) -> Column:
    """Long identifiers are kept as text, in which they lose no digit."""
    whole = np.asarray(vector.values, dtype=float).view(np.int64)
    missing = whole == np.iinfo(np.int64).min
    long = ~missing & (np.abs(whole) > _EXACT_IN_A_FLOAT)
    text = strings(np.where(long, whole.astype(str), ""))
    return Column(name, text, np.where(missing | long, np.nan, whole))


def _from_single_values(name: str, vector: RObject) -> Column | None:
    text, stored = [""] * len(vector.values), np.full(len(vector.values), np.nan)
    for index, item in enumerate(vector.values):
        if len(item.values):
            if len(item.values) > 1 or (cell := r_column(name, item)) is None:
                return None
            text[index] = cell.text[0]
            stored[index] = np.nan if cell.stored is None else cell.stored[0]
    return Column(name, strings(text), stored)


def _clock_seconds(vector: RObject) -> Floats:
    """A POSIXlt holds the clock's own reading, so its zone does not matter."""
    second, minute, hour, day, month, year = map(_floats, vector.values[:6])
    months = (year - 70) * 12 + month
    first = np.nan_to_num(months).astype(np.int64).astype("M8[M]").astype("M8[D]").astype(float)
    days = np.where(np.isnan(months), np.nan, first) + day - 1
    return days * _DAY + hour * 3600 + minute * 60 + second


def _moments(name: str, seconds: Floats, zone_name: str | None) -> Column:
    """R shows times that name no zone in the computer's own."""
    zone: tzinfo | None = UTC if zone_name else None
    is_named = False
    with suppress(KeyError, ValueError, OSError):
        zone, is_named = ZoneInfo(zone_name or ""), True
    distinct, codes = np.unique(seconds, return_inverse=True)
    clock = distinct + [_offset(moment, zone) for moment in distinct.tolist()]
    column = Column(name, _time_text(clock)[codes])
    return replace(column, zone_in_doubt=not is_named and _zone_matters(distinct, clock))


def _offset(moment: float, zone: tzinfo | None) -> float:
    with suppress(ValueError, OverflowError, OSError):
        if offset := datetime.fromtimestamp(moment, UTC).astimezone(zone).utcoffset():
            return offset.total_seconds()
    return 0.0


def _zone_matters(seconds: Floats, clock: Floats) -> bool:
    """Could another zone change a year, or the month of what were typed as bare dates?"""
    times_of_day = np.unique(clock[np.isfinite(clock)] % _DAY)
    if not times_of_day.any():
        return False  # midnights, so this is the zone that they were made in
    unit = "M8[M]" if len(times_of_day) <= 2 else "M8[Y]"  # two, with summer time
    moments = _as_times(seconds[np.isfinite(seconds)])
    earliest, latest = moments - _WIDEST_OFFSET, moments + _WIDEST_OFFSET
    return bool((earliest.astype(unit) != latest.astype(unit)).any())


def _as_times(seconds: Floats) -> NDArray[Any]:
    whole = np.floor(np.nan_to_num(seconds).clip(-1e15, 1e15)).astype(np.int64)
    return np.asarray(whole, dtype="M8[s]")


def _time_text(seconds: Floats) -> Strings:
    distinct, codes = np.unique(seconds, return_inverse=True)
    text = np.strings.replace(strings(_as_times(distinct).astype(str)), "T00:00:00", "")
    text[np.isnan(distinct)] = ""
    text[np.isinf(distinct)] = "Inf"
    return text[codes]
