"""What a row is: its trading date, whether the market was open, and the unit of its quote."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._core._wording import option
from fxfast.quotes._cells import Mask
from fxfast.quotes._options import Remarks, quoted

# A table of one instrument has no more columns than this.
MOST_COLUMNS = 16
_DAY, _HOUR = np.timedelta64(1, "D"), np.timedelta64(1, "h")


def is_daily(stamps: NDArray[np.datetime64]) -> bool:
    """Tell whether there are several dates, and none is within half a day of another."""
    for part in stamps[:1000], stamps:  # the opening settles it for most long files
        steps = np.diff(np.sort(pd.unique(part)))
        if len(steps) and steps.min() < 12 * _HOUR:
            return False
    return len(steps) > 0


def trading_dates(
    stamps: NDArray[np.datetime64], remarks: Remarks, *, universal: bool
) -> NDArray[np.datetime64]:
    """Give daily bars that are stamped the evening before their own dates.

    A day's trading opens at 17:00 in New York, and a midnight east of Greenwich is also on the day
    before in `universal` time. Such bars fall on Sundays and never on Fridays, or on both sides of
    midnight as the clocks change.
    """
    if not is_daily(stamps):
        return stamps
    days = stamps.astype("M8[D]")
    hours = (stamps - days) / _HOUR
    # 23:59 marks a day's end.
    late = (hours >= (13 if universal else 17)) & (hours < 23.75)
    if not late.any() or not (late | (hours <= 3)).all() or len(pd.unique(stamps)) < 4:
        return stamps
    moved = days + late * _DAY
    before, after = (np.count_nonzero(~np.is_busday(dates)) for dates in (days, moved))
    straddles = not late.all() and hours[late].min() >= 21 and after <= before
    if not (straddles or 10 * after < before) or len(pd.unique(moved)) < len(pd.unique(stamps)):
        return stamps
    remarks.assumed.append(
        f"a bar stamped in the evening opens the next day's trading, and has that date{_undo()}"
    )
    return np.asarray(moved, stamps.dtype)


def without_filler(frame: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """Drop flat bars that have no volume or, if none is given, that fill a weekend."""
    columns = [frame[name].to_numpy() for name in frame] if frame.shape[1] <= MOST_COLUMNS else []
    for first in range(len(columns) - 3):
        bar, others = columns[first : first + 4], columns[:first] + columns[first + 4 :]
        filler = _filler(bar, others, frame.index)
        if filler is not None and filler.any():
            count, date = int(filler.sum()), frame.index[int(filler.argmax())]
            remarks.skipped.append(
                f"{count:,} flat filler row{'s' if count > 1 else ''} for a closed market, from "
                f"{_when(date)}{_undo()}"
            )
            return frame[~filler]
    return frame


def _filler(bar: list[Array], others: list[Array], index: "pd.Index[int]") -> Mask | None:
    close = bar[3]
    flat = (bar[0] == close) & (bar[1] == close) & (bar[2] == close) & (close > 0)
    traded = ~flat & (close > 0)
    if not flat.any() or not traded.any():
        return None
    if any(np.mean(np.abs(x[traded] / close[traded] - 1) < 0.1) < 0.9 for x in bar):
        return None
    volumes = [x for x in others if np.mean(x[traded] > 0) > 0.9 and (x[flat] == 0).any()]
    if volumes:
        flat &= volumes[0] == 0
    elif isinstance(index, pd.DatetimeIndex):
        stale = np.r_[False, np.any([close[1:] == x[:-1] for x in bar], axis=0)]
        flat &= stale & (index.day_of_week >= 5)
    else:
        return None
    for x in others:  # Another instrument may have traded.
        flat &= (x == 0) | np.isnan(x) | np.r_[True, x[1:] == x[:-1]]
    return np.asarray(flat)


def per_unit(frame: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """Divide quotes by a column of units, such as 1 and 10, if they jump whenever it changes."""
    for name in list(frame.columns) if 1 < frame.shape[1] <= MOST_COLUMNS else ():
        units = frame[name]
        if not _are_powers_of_ten(units.iloc[:100]) or not _are_powers_of_ten(units):
            continue
        for other in frame.columns.drop([name]) if units.max() > units.min() else ():
            both = frame[[name, other]].dropna()
            if len(both) < frame[other].count() or (both[other] <= 0).any():
                continue
            steps = np.diff(np.log10(both.to_numpy()), axis=0)
            changes = steps[:, 0] != 0
            if changes.any() and (np.abs(steps[changes, 1] - steps[changes, 0]) < 0.15).all():
                frame = frame.assign(**{other: frame[other] / units})
                row = int(changes.argmax()) + 1
                remarks.assumed.append(
                    f"{quoted(other)} is divided by {quoted(name)}, its unit, whose change from "
                    f"{both[name].iloc[row - 1]:g} to {both[name].iloc[row]:g} made it jump on "
                    f"{_when(both.index[row])}{_undo()}"
                )
    return frame


def _are_powers_of_ten(column: "pd.Series[float]") -> bool:
    return bool(column.dropna().isin(10.0 ** np.arange(10)).all())


def _when(label: object) -> str:
    if isinstance(label, int | np.integer):
        return f"row {label + 1}"
    return str(label).removesuffix(" 00:00:00")


def _undo() -> str:
    return f" ({option('as_written', True)} overrides)"
