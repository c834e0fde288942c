"""Pick quotes by the calendar: a weekday, the month's end, or a forward's delivery date."""

import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fxfast._core import _checks, _dates
from fxfast._core._labels import Array, Labelled, Labels, labels_of

_Days: TypeAlias = NDArray[np.datetime64]

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_STEPS = {"next": 1, "previous": -1, "missing": 0}
# From Good Friday to the Tuesday after Easter
_LONGEST_SHIFT = 4
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def on_weekday(rates: Labelled, weekday: str, *, holiday: str = "next") -> Labelled:
    """Return one quote a week.

    Parameters
    ----------
    rates : Series or DataFrame
        Dated quotes, NaN where missing. Of several on one day, the last counts. The dates may be
        time stamps of any library, text, or periods, which stand for their last day.
    weekday : str
        Such as ``"Wednesday"`` or ``"wed"``.
    holiday : {"next", "previous", "missing"}
        Where a column has no quote that day: take its first one in the next four days, take its
        last one in the four days before, or leave NaN.

    Returns
    -------
    Series or DataFrame
        A row for each such weekday from the first date to the last, dated that weekday even
        where a holiday moved the quote.

    Examples
    --------
    >>> import pandas as pd
    >>> from fxfast import quotes
    >>> days = pd.bdate_range("2024-01-01", "2024-02-29")
    >>> rates = pd.Series(days.month + days.day / 100, days)  # 1.15 on 15 January
    >>> quotes.on_weekday(rates, "Wednesday").round(2).tolist()[:3]
    [1.03, 1.1, 1.17]
    """
    values, days, labels, dates = _daily("rates", rates)
    span = np.arange(days[0], days[-1] + _DAY)
    wanted = span[np.is_busday(span, weekmask=_only(weekday))]
    return _sample(_near(values, days, wanted, holiday), wanted, labels, dates, weekday)


def at_month_end(
    rates: Labelled, *, weekday: str | None = None, holiday: str | None = None
) -> Labelled:
    """Return each month's last quote, or the quote on its last given weekday.

    Parameters
    ----------
    rates : Series or DataFrame
        Dated quotes, NaN where missing.
    weekday : str, optional
        Such as ``"Friday"``, for the last Friday of each month.
    holiday : {"previous", "next", "missing"}, optional
        With `weekday`, the rule of `on_weekday`; here ``"previous"`` by default.

    Returns
    -------
    Series or DataFrame
        A row a month, dated its last calendar day or its last `weekday`. A final month is left
        out if the data stop before it is over.

    Examples
    --------
    >>> import pandas as pd
    >>> from fxfast import quotes
    >>> days = pd.bdate_range("2024-01-01", "2024-02-29")
    >>> rates = pd.Series(days.month + days.day / 100, days)  # 1.15 on 15 January
    >>> quotes.at_month_end(rates).round(2).tolist()
    [1.31, 2.29]
    """
    values, days, labels, dates = _daily("rates", rates)
    months = days.astype("M8[M]")
    ends = _last_day(np.arange(months[0], months[-1] + _MONTH, _MONTH))
    if weekday is not None:
        wanted = np.busday_offset(ends, 0, roll="backward", weekmask=_only(weekday))
        wanted = wanted[(wanted >= days[0]) & (wanted <= days[-1])]
        picked = _near(values, days, wanted, "previous" if holiday is None else holiday)
        return _sample(picked, wanted, labels, dates, f"month's last {weekday}")
    if holiday is not None:
        raise ValueError("holiday applies only with weekday; otherwise the last quote is taken")
    if len(np.unique(months)) < len(months):
        # The month is unfinished if, at the data's usual spacing, another quote was due in it.
        due = np.busday_offset(days[-1] + int(_spacing(days)) * _DAY, 0, roll="forward")
        if due <= ends[-1]:
            ends = ends[:-1]
    last = pd.DataFrame(values).groupby(_last_day(months).astype(np.int64)).last()
    picked = last.reindex(ends.astype(np.int64)).to_numpy(copy=True)
    return _sample(picked, ends, labels, dates, "month's end")


def at_delivery(
    spot: Labelled, tenor: str = "1M", *, settlement: int = 2, holidays: Iterable[Any] | None = None
) -> Labelled:
    """Return, for a forward struck on each date, the spot rate that settles on the same day.

    A spot deal settles `settlement` business days after it is struck. A forward settles `tenor`
    after that: on the next business day if need be, though a tenor in months never spills into
    the next month, and from a month's last business day it runs to another month's last. The
    matching spot rate is the one quoted `settlement` business days before delivery.

    Parameters
    ----------
    spot : Series or DataFrame
        Daily spot rates, NaN where missing.
    tenor : str
        A number of calendar days, weeks, months or years: ``"30D"``, ``"1W"``, ``"3M"``, ``"1Y"``.
    settlement : int
        2 for most pairs; 1 for the Canadian against the US dollar.
    holidays : list of dates, optional
        The weekdays that are not business days. By default, those on which a column has no quote.

    Returns
    -------
    Series or DataFrame
        Labelled like `spot`, by the date of the contract. NaN where no contract could be struck,
        or the matching quote is missing or past the data's end.

    Examples
    --------
    >>> import pandas as pd
    >>> from fxfast import quotes
    >>> days = pd.bdate_range("2024-01-01", "2024-02-29")
    >>> rates = pd.Series(days.month + days.day / 100, days)  # 1.15 on 15 January
    >>> print(quotes.at_delivery(rates, "1M").round(2)["2024-01-08"])
    2.08
    """
    values, days, labels, dates = _daily("spot", spot)
    found = re.fullmatch(r"([1-9]\d{0,3})([DWMY])", tenor.upper()) if type(tenor) is str else None
    if found is None:
        raise ValueError(f"tenor must be like '30D', '1W', '3M' or '1Y'; got {tenor!r}")
    settlement = _checks.integer("settlement", settlement, minimum=0, maximum=30)
    if _spacing(days) > 3:
        raise ValueError(
            f"spot must be daily, to hold the quotes for delivery; its dates are typically "
            f"{_spacing(days):g} days apart"
        )
    given = None if holidays is None else _holidays(holidays)
    span = np.arange(days[0], days[-1] + _DAY)
    struck = _days(dates)
    matched = np.full((len(struck), values.shape[1]), np.nan)
    for column, quotes in enumerate(values.T):
        closed = np.setdiff1d(span, days[~np.isnan(quotes)]) if given is None else given
        calendar = np.busdaycalendar(holidays=closed)
        trading = np.is_busday(struck, busdaycal=calendar)
        value_dates = np.busday_offset(struck[trading], settlement, busdaycal=calendar)
        delivery = _delivery(value_dates, int(found[1]), found[2], calendar)
        quoted = np.busday_offset(delivery, -settlement, busdaycal=calendar)
        matched[trading, column] = _on(quotes[:, None], days, quoted)[:, 0]
    return labels.like_input(matched[:, 0] if labels.columns is None else matched)


def _delivery(start: _Days, count: int, unit: str, calendar: np.busdaycalendar) -> _Days:
    if unit in "DW":
        due = start + count * (7 if unit == "W" else 1) * _DAY
        return np.busday_offset(due, 0, roll="following", busdaycal=calendar)
    month: _Days = start.astype("M8[M]")
    later: _Days = month + count * (12 if unit == "Y" else 1) * _MONTH
    due = np.minimum(later.astype("M8[D]") + (start - month.astype("M8[D]")), _last_day(later))
    at_end = np.busday_offset(start, 1, busdaycal=calendar).astype("M8[M]") > month
    due = np.where(at_end, _last_day(later), due)
    return np.busday_offset(due, 0, roll="modifiedfollowing", busdaycal=calendar)


def _holidays(holidays: Iterable[Any]) -> _Days:
    try:
        holidays = list(holidays)
        dates = pd.DatetimeIndex(holidays)
    except (TypeError, ValueError):
        dates = None
    if dates is None or any(isinstance(day, int | float) for day in holidays):
        raise TypeError(f"holidays must be a list of dates; got {holidays!r:.60}")
    return _days(dates)


def _daily(name: str, rates: Any) -> tuple[Array, _Days, Labels, pd.DatetimeIndex]:
    """Return each day's last quotes as a matrix, those days, and the input's labels and dates."""
    rows = labels_of(rates).rows
    dates = None if rows is None else _dates.of(name, rows)
    if dates is None:
        raise TypeError(
            f"{name} must be a Series or DataFrame with dates: a DatetimeIndex, periods, dates as "
            "text, or a column of dates"
        )
    values, labels = _checks.series(name, rates, (1, 2), allow="nan")
    if isinstance(rows, pd.PeriodIndex):  # a period's quote is known by its last day
        dates = rows.to_timestamp(how="end").normalize()
    last = pd.DataFrame(values).groupby(_days(dates).astype(np.int64)).last()
    return last.to_numpy(), last.index.to_numpy().astype("M8[D]"), labels, dates


def _days(index: pd.DatetimeIndex) -> _Days:
    return index.tz_localize(None).to_numpy().astype("M8[D]")


def _spacing(days: _Days) -> float:
    return float(np.median(np.diff(days) / _DAY)) if len(days) > 1 else 1.0


def _last_day(months: _Days) -> _Days:
    return np.asarray((months + _MONTH).astype("M8[D]") - _DAY, "M8[D]")


def _only(weekday: str) -> list[bool]:
    """Return NumPy's week mask for one named day."""
    name = weekday.lower() if isinstance(weekday, str) else ""
    mask = [name in (day, day[:3]) for day in _WEEKDAYS]
    if not any(mask):
        raise ValueError(f"weekday must be a day's name, such as 'Wednesday'; got {weekday!r}")
    return mask


def _on(values: Array, days: _Days, wanted: _Days) -> Array:
    rows = np.minimum(np.searchsorted(days, wanted), len(days) - 1)
    return np.where((days[rows] == wanted)[:, None], values[rows], np.nan)


def _near(values: Array, days: _Days, wanted: _Days, holiday: str) -> Array:
    step = _STEPS[_checks.choice("holiday", holiday, _STEPS)]
    picked = _on(values, days, wanted)
    for shift in range(1, _LONGEST_SHIFT + 1):
        picked = np.where(np.isnan(picked), _on(values, days, wanted + step * shift * _DAY), picked)
    return picked


def _sample(
    picked: Array, days: _Days, labels: Labels, like: pd.DatetimeIndex, what: str
) -> Labelled:
    if not len(days):
        raise ValueError(f"rates must span at least one {what}; they end at {labels.rows[-1]}")
    index = pd.DatetimeIndex(days, name=labels.rows.name).as_unit(like.unit)
    index = index.tz_localize(
        like.tz, ambiguous=np.ones(len(index), bool), nonexistent="shift_forward"
    )
    return labels.with_rows(picked[:, 0] if labels.columns is None else picked, index)
