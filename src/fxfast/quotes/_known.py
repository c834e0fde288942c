"""Put slow, late figures on the dates at which they were known."""

from typing import Any

import numpy as np
import pandas as pd

from fxfast._core import _checks
from fxfast._core._labels import Labelled


def as_known(figures: "pd.Series[float] | pd.DataFrame", dates: Any, *, lag: int = 0) -> Labelled:
    """Return, at each date, the latest figure that had been published by then.

    A figure belongs to the last day of its month, quarter or year, whichever day of it the index
    gives, and is known `lag` months later. Daily and weekly figures belong to their own dates.
    A figure serves until the next is due, and for one more period if that is missing; daily ones
    serve for a week. Nothing is interpolated, since that would look ahead.

    Parameters
    ----------
    figures : Series or DataFrame, shape (S,) or (S, N)
        With an index of dates or periods, and NaN where missing.
    dates : DatetimeIndex or PeriodIndex, shape (T,)
        A period stands for its last day. A month's last three days count as its end, so that a
        last trading day gets that month's figure.
    lag : int
        Months from the end of a period to its figure's publication.

    Returns
    -------
    Series or DataFrame, shape (T,) or (T, N)
        Indexed by `dates`, and NaN where nothing recent was known.

    Examples
    --------
    >>> import pandas as pd
    >>> from fxfast import quotes
    >>> debt = pd.Series([100.0, 104.0], pd.period_range("2020Q1", periods=2, freq="Q"))
    >>> quotes.as_known(debt, pd.period_range("2020-08", "2020-12", freq="M"), lag=6).tolist()
    [nan, 100.0, 100.0, 100.0, 104.0]
    """
    dated = pd.DatetimeIndex | pd.PeriodIndex
    if not isinstance(getattr(figures, "index", None), dated):
        raise TypeError("figures must be a Series or DataFrame indexed by dates or periods")
    if not isinstance(dates, dated):
        raise TypeError(f"dates must be a DatetimeIndex or a PeriodIndex; got {dates!r:.60}")
    values, labels = _checks.series("figures", figures, (1, 2), allow="nan")
    lag = _checks.integer("lag", lag, minimum=0, maximum=1200)
    months, known = _periods(figures.index)
    if months:
        known = _last_days(known.to_period("M") + lag) - pd.Timedelta(days=2)
        life = pd.Timedelta(days=62 * months - 4)
    else:
        known, life = known + pd.DateOffset(months=lag), pd.Timedelta(days=7)
    wanted, columns = _last_days(dates), []
    for column in values.reshape(len(values), -1).T:
        given = ~np.isnan(column)
        latest = known[given].searchsorted(wanted, side="right") - 1
        found = np.full(len(wanted), np.nan)
        if given.any():
            recent = (latest >= 0) & (wanted - known[given][latest] <= life)
            found[recent] = column[given][latest[recent]]
        columns.append(found)
    return labels.with_rows(np.column_stack(columns).reshape(-1, *values.shape[1:]), dates)


def _last_days(index: Any) -> pd.DatetimeIndex:
    stamps = index.end_time if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)
    return pd.DatetimeIndex(stamps.normalize().as_unit("s"))


def _periods(index: Any) -> tuple[int, pd.DatetimeIndex]:
    """Return the months that a row covers, or 0 if less than one, and each row's last day."""
    days = _last_days(index)
    if isinstance(index, pd.PeriodIndex):
        return round((days[0] - index[0].start_time).days / 30.5), days
    steps = np.diff(12 * days.year + days.month)
    if not len(steps) or steps.min() < 1:
        return 0, days
    months = int(np.gcd.reduce(steps))
    if months not in (3, 12):
        return months, days
    # Publishers date a quarter or a year by its first day as often as by its last.
    return months, _last_days(days.to_period("Q" if months == 3 else "Y"))
