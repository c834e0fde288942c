"""Find the dates in a pandas index, however it holds them. pandas is loaded if there is one."""

import re
import warnings
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

_TYPED = ("datetime64", "datetime", "date", "period")
_ISO = re.compile(r"\d{4}-\d\d(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)?")
_QUARTER = r"^(\d{4})[-: ]?[Qq]([1-4])$|^[Qq]([1-4])[- ]?(\d{4})$"
# Those that pandas does not guess
_FORMATS = (
    *(f"%{a}{mark}%{b}{mark}%y" for mark in "/.-" for a, b in ("dm", "md")),
    *("%d-%b-%y", "%d %b %y", "%d%b%Y", "%d%m%Y", "%m%d%Y"),
    *("%b %Y", "%B %Y", "%b-%y", "%Y %b", "%m/%Y", "%YM%m", "%Ym%m"),
)


def first_out_of_order(index: Any) -> int | None:
    """Return the first row whose date is not after the one before; None if none is, or undated.

    Text that could have the day or the month first is in order if either reading is.
    """
    kind = index.inferred_type
    if kind in _TYPED:
        if index.is_monotonic_increasing and index.is_unique:
            return None
        return _first_not_later(index) if len(index) > 1 else 0
    sorts = kind == "integer" or (kind == "string" and _ISO.fullmatch(str(index[0])))
    if sorts and index.is_monotonic_increasing and index.is_unique:
        return None
    faults: list[int] = []
    for dates in readings(index):
        known = np.flatnonzero(dates.notna())
        if dates[known].is_monotonic_increasing and dates[known].is_unique:
            return None
        faults.append(int(known[_first_not_later(dates[known])]))
    return max(faults, default=None)


def of(name: str, index: Any) -> Any:
    """Return `index` as a DatetimeIndex, or None if it is not dates. A period gives its start."""
    found = [dates for dates in readings(index) if not dates.hasnans]
    if len(found) > 1:
        found = [dates for dates in found if dates.is_monotonic_increasing] or found[:1]
    if any(not dates.equals(found[0]) for dates in found[1:]):
        raise ValueError(
            f"{name} has dates such as {index[0]!r} that could have the day or the month first; "
            "convert them with pandas.to_datetime and its format="
        )
    return found[0].rename(index.name) if found else None


def readings(index: Any) -> list[Any]:
    """Return each way to read `index` as dates, with NaT for the few labels that are not."""
    import pandas as pd

    kind = index.inferred_type
    if isinstance(index, pd.DatetimeIndex):
        return [index]
    if not len(index):
        return []
    if kind == "period":
        return [pd.PeriodIndex(index).to_timestamp()]
    if kind in _TYPED:
        return [_from_objects(index)]
    if kind == "categorical":
        return readings(index.astype(index.categories.dtype))
    if kind == "integer" and _are_compact_days(index):
        return _parsed(index.astype(str), ["%Y%m%d"])
    if kind != "string":
        return []
    texts = index.str.strip()
    middle = str(texts[len(texts) // 2])
    if re.match(_QUARTER, middle):
        texts = texts.str.replace(_QUARTER, _first_month, regex=True)
        return _parsed(texts, ["%Y-%m"])
    return _parsed(texts, _formats_of(middle))


def _first_not_later(dates: Any) -> int:
    import pandas as pd

    later = pd.array(dates[1:] > dates[:-1]).to_numpy(dtype=bool, na_value=False)
    return int(np.argmin(later)) + 1


def _from_objects(index: Any) -> Any:
    import pandas as pd

    arrow_type = getattr(index.dtype, "pyarrow_dtype", None)
    if zone := getattr(arrow_type, "tz", None):
        return pd.DatetimeIndex(index.astype(pd.DatetimeTZDtype(arrow_type.unit, zone)))  # type: ignore[union-attr]
    try:
        return pd.DatetimeIndex(index)
    except ValueError:  # several offsets from UTC
        return pd.to_datetime(index, utc=True)


def _are_compact_days(index: Any) -> bool:
    return not index.hasnans and all(19000101 <= index[row] <= 22991231 for row in (0, -1))


def _first_month(quarter: re.Match[str]) -> str:
    return f"{quarter[1] or quarter[4]}-{3 * int(quarter[2] or quarter[3]) - 2:02}"


def _formats_of(text: str) -> list[str]:
    from pandas.tseries.api import guess_datetime_format

    if _ISO.match(text):
        return ["ISO8601"]
    # Four digits alone are as likely a row's number or a code as a year.
    if not re.search(r"\d", text) or re.fullmatch(r"\d{1,5}|[-+]?\d*\.\d+", text):
        return []
    year_first = re.match(r"\d{4}\D|(?:19|20)\d\d(?:0[1-9]|1[0-2])\d\d\b", text)
    orders = (False,) if year_first else (False, True)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        guesses = [guess_datetime_format(text, dayfirst=dayfirst) for dayfirst in orders]
    formats = [guess for guess in guesses if guess and "%y" in guess.lower()]
    for spelling in _FORMATS:
        if spelling[2] != "%" or len(text) >= 8:
            with suppress(ValueError):
                if 1800 < datetime.strptime(text, spelling).year < 2300:
                    formats.append(spelling)
    return list(dict.fromkeys(formats))


def _parsed(texts: Any, formats: list[str]) -> list[Any]:
    import pandas as pd

    found = []
    for spelling in formats:
        try:
            found.append(pd.to_datetime(texts, format=spelling, errors="coerce"))
        except ValueError:  # several offsets from UTC
            found.append(pd.to_datetime(texts, format=spelling, errors="coerce", utc=True))
    most = max((dates.notna().sum() for dates in found), default=0)
    return [dates for dates in found if dates.notna().sum() == most >= 0.9 * len(texts)]
