"""Bring a data frame of any library to one form: pandas, with its dates as the index."""

import sys
from typing import Any

import numpy as np

from fxfast._core import _dates
from fxfast._core._extras import needs_extra

_DATE_NAMES = ("date", "dates", "datetime", "time", "timestamp", "datum", "data", "day")


def adopted(value: Any) -> Any:
    """Return a polars, Arrow or pandas table as a dated DataFrame, and anything else as it is."""
    pandas = sys.modules.get("pandas")
    if pandas is not None:
        if isinstance(value, pandas.Series):
            return value
        if isinstance(value, pandas.DataFrame):
            return _dated(value) if value.index.dtype.kind == "i" else value
    # A lazy frame's `columns` would run its query, so ask the class.
    kind = type(value)
    if hasattr(kind, "columns") and hasattr(kind, "schema"):
        return _dated(_from_other_library(value))
    return value


def _from_other_library(value: Any) -> Any:
    with needs_extra("report"):
        import narwhals as nw
        import pandas as pd

    if type(value).__name__ == "RecordBatch":
        value = sys.modules["pyarrow"].Table.from_batches([value])
    frame = nw.from_native(value)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    columns = {}
    for name, dtype in frame.schema.items():
        column = frame[name]
        values = (column.cast(nw.Float64) if dtype == nw.Decimal else column).to_numpy()
        if dtype == nw.Date:
            values = values.astype("M8[D]").astype("M8[us]")
        if zone := getattr(dtype, "time_zone", None):
            columns[name] = pd.to_datetime(values, utc=True).tz_convert(zone)
        else:
            columns[name] = values
    table = pd.DataFrame(columns)
    # Arrow keeps a pandas index of row numbers in a column.
    if "__index_level_0__" in table and table.shape[1] > 1:
        return table.set_index("__index_level_0__").rename_axis(None)
    return table


def _dated(frame: Any) -> Any:
    """Make the first column of dates the index, if other columns remain."""
    if frame.shape[1] < 2 or not len(frame):
        return frame
    for position, dtype in enumerate(frame.dtypes.tolist()):
        if dtype.kind not in "fb" and (dates := _dates_in(frame.iloc[:, position])) is not None:
            others = np.delete(np.arange(frame.shape[1]), position)
            return frame.iloc[:, others].set_axis(dates)
    return frame


def _dates_in(column: Any) -> Any:
    import pandas as pd

    index = pd.Index(column)
    if index.dtype.kind in "iu":
        if str(column.name).lower() not in _DATE_NAMES or index.hasnans:
            return None
        for unit, least in ("ns", 10**17), ("us", 10**14), ("ms", 10**11), ("s", 10**8):
            if least <= index.min() and index.max() < 50 * least:
                return pd.to_datetime(index, unit=unit)  # type: ignore[call-overload]
    found = _dates.readings(index)
    if not found:
        return None
    # Text that reads two ways stays text, whose order is checked like any other.
    is_plain = len(found) == 1 and not found[0].hasnans and index.inferred_type != "period"
    return found[0].rename(column.name) if is_plain else index
