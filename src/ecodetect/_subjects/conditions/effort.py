"""The effort behind each haul, to turn a catch into a density."""

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.geography import paired_distances_km
from ecodetect._subjects.conditions.located import Records, find_column, need_column
from ecodetect._subjects.conditions.recipe import RecordKeys
from ecodetect._tables.numbers import is_missing, numbers
from ecodetect._tables.table import Table

UNITS = {"area": "km² swept", "volume": "km³ swept", "effort": "unit of effort"}
_METRES_PER_KM = 1000
_SUSPECT_TIMES_MEDIAN = 50


def effort(records: Records, keys: RecordKeys, per: str) -> Floats:
    """In the ``UNITS`` of ``per``; NaN where it is unknown."""
    table = records.table
    if per == "effort":
        found = _positive(table, need_column(table, keys, "effort"))
    else:
        found = _towed_km(records, keys) * _net_km(records, keys, "net_width_m")
        if per == "volume":
            found *= _net_km(records, keys, "net_height_m")
    if (unknown := np.isnan(found)).any():
        table.doubt("effort_unknown", per=per, rows=table.rows[unknown])
    if not unknown.all():
        with np.errstate(all="ignore"):
            odd = np.abs(np.log(found / np.nanmedian(found))) > np.log(_SUSPECT_TIMES_MEDIAN)
        if odd.any():
            table.doubt("effort_odd", per=per, times=_SUSPECT_TIMES_MEDIAN, rows=table.rows[odd])
    return found


def _positive(table: Table, column: str) -> Floats:
    values = numbers(table, column)
    if (wrong := values <= 0).any():
        problem = f"is not above zero. If it means no data, set missing = [{values[wrong][0]:g}]."
        raise table.error(column, wrong.argmax(), problem)
    return values


def _towed_km(records: Records, keys: RecordKeys) -> Floats:
    table, start, end = records.table, records.start, records.end
    if end is None or find_column(table, keys, "distance_km"):
        why = "A haul needs its length in km, or an end position."
        return _positive(table, need_column(table, keys, "distance_km", why))
    table.remark("straight_hauls")
    length = paired_distances_km(start.latitude, start.longitude, end.latitude, end.longitude)
    return np.where(length > 0, length, np.nan)


def _net_km(records: Records, keys: RecordKeys, role: str) -> Floats:
    """A missing size is the mean of the same vessel's others in that calendar year."""
    table = records.table
    column = need_column(table, keys, role, "It holds the net's size in metres.")
    size = _positive(table, column)
    if (lacking := np.isnan(size)).any():
        why = f'It is needed to fill the gaps in "{column}".'
        vessel = table.text(need_column(table, keys, "vessel", why))
        named = np.where(is_missing(table, vessel), np.nan, size)
        groups = pd.Series(named).groupby([vessel.astype(object), records.calendar_year])
        size = np.where(lacking, groups.transform("mean"), size)
        if filled := int((lacking & ~np.isnan(size)).sum()):
            table.remark("net_size_filled", column=column, n=filled)
    return size / _METRES_PER_KM
