"""Turn a column of cells into dates. The order of day and month is settled for the whole column."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fxfast._core._wording import option
from fxfast.quotes import _spellings
from fxfast.quotes._cells import Ints, Mask, Texts, factorize, matches
from fxfast.quotes._options import Options, Remarks

Stamps: TypeAlias = NDArray[np.datetime64]
# Quotes the date at a position in the column, and says where it is
Cite: TypeAlias = Callable[[int], str]

_FIRST_YEAR, _LAST_YEAR, _PIVOT = 1200, 2299, 50
_ORIGINS = {"excel": "1899-12-30", "stata": "1960-01-01"}
NAMED_FORMATS = tuple(_ORIGINS)
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_SECOND = 1_000_000
_TOKEN = re.compile(r"\d+|[^\W\d]+")
_FILLER = re.compile(rf"st|nd|rd|th|er|de|[年月日년월일]|{_spellings.WEEKDAY}")
_TIME = (
    r"(?i)^(?P<day>.*?)(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>[a-z]*) ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?$"
)


class _Day(NamedTuple):
    """One spelling. `order` is empty where three numbers could be in any order."""

    period: str
    order: str
    fields: tuple[int, ...]
    short_year: bool = False


def parse(texts: Texts, cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    """Return the dates as microseconds, without a time zone."""
    if options.date_format in _ORIGINS:
        stamps = _from_day_counts(texts, cite, options.date_format)
    elif options.date_format is not None:
        stamps = _with_format(texts, cite, options.date_format, remarks)
    elif matches(texts, r"\d{5}(?:[.,]\d+)?").all():
        stamps = _from_day_counts(texts, cite, "excel")
        # Stata and SAS count from 1960, and will not reach this number before 2042.
        if stamps.max() < np.datetime64("1982-02-18"):
            raise ValueError(
                f"{cite(0)} could count days from 1900 or 1960; pass "
                f"{option('date_format', 'excel')} or {option('date_format', 'stata')}"
            )
        remarks.assumed.append("the dates are Excel's day numbers")
    elif (unix := _from_unix(texts)) is not None:
        stamps = unix
        remarks.assumed.append("the dates are Unix times, in UTC")
    else:
        stamps = _from_spellings(texts, cite, options, remarks)
    years = stamps.astype("M8[Y]").astype(np.int64) + 1970
    _require((years >= _FIRST_YEAR) & (years <= _LAST_YEAR), cite)
    return stamps


def _require(valid: Mask, cite: Cite, problem: str = "") -> None:
    if not valid.all():
        problem = problem or f"is not a valid date; correct it, or pass {option('date_format')}"
        raise ValueError(f"{cite(int(valid.argmin()))} {problem}")


def _require_alike(codes: NDArray[np.generic], cite: Cite, problem: str) -> None:
    kinds, counts = np.unique(codes, return_counts=True)
    usual = codes == kinds[counts.argmax()]
    advice = f"correct it, or pass {option('skip_lines')}"
    _require(usual, cite, f"{problem} {cite(int(usual.argmax()))}; {advice}")


def _from_day_counts(texts: Texts, cite: Cite, origin: str) -> Stamps:
    _require(matches(texts, r"-?\d{1,6}(?:[.,]\d+)?"), cite)
    seconds = np.rint(_floats(texts) * 86_400).astype(np.int64)
    stamps: Stamps = np.datetime64(_ORIGINS[origin], "us") + seconds.astype("m8[s]")
    return stamps


def _from_unix(texts: Texts) -> Stamps | None:
    for unit, zeros in (("s", 0), ("ms", 3)):
        if matches(texts, rf"(?:[1-9]|1[0-8])\d{{{8 + zeros}}}").all():
            stamps: Stamps = (
                texts.cast(pa.int64()).to_numpy().astype(f"M8[{unit}]").astype("M8[us]")
            )
            return stamps
    return None


def _with_format(texts: Texts, cite: Cite, date_format: str, remarks: Remarks) -> Stamps:
    try:
        dates = pd.to_datetime(texts.to_pylist(), format=date_format, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise ValueError(f"{option('date_format', date_format)} is not valid ({error})") from None
    _require(~dates.isna(), cite, f"does not match {option('date_format', date_format)}")
    if "%z" in date_format.lower():
        remarks.assumed.append("times are converted to UTC")
    stamps: Stamps = np.asarray(dates.tz_localize(None), "M8[us]")
    return stamps


def _floats(texts: Texts) -> NDArray[np.float64]:
    plain = pc.replace_substring(pc.utf8_lpad(texts, 1, "0"), ",", ".")
    values: NDArray[np.float64] = plain.cast(pa.float64()).to_numpy()
    return values


def _from_spellings(texts: Texts, cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    if matches(texts, r"\d{4}-\d\d-\d\d(?:[t ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?").all():
        try:
            stamps: Stamps = texts.cast(pa.timestamp("us")).to_numpy()
            return stamps
        except pa.ArrowInvalid:
            pass  # The general route names the offender.
    if matches(texts, r"\d{8}[t ]?\d{4}.*").any():
        for compact, spelt in (
            (r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)(\d{3})$", r"\1 \2:\3:\4.\5"),
            (r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
            (r"^(\d{8})[T ]?(\d\d)(\d\d)$", r"\1 \2:\3"),
        ):
            texts = pc.replace_substring_regex(texts, compact, spelt)
    parts = pc.extract_regex(texts, "(?s)" + _TIME)
    codes, spellings = factorize(parts.field("day"))
    # Each distinct day is worked out once, which keeps intraday files quick.
    firsts = np.unique(codes, return_index=True)[1]
    days = _calendar_days(spellings, lambda i: cite(int(firsts[i])), options, remarks)
    stamps = days[codes].astype("M8[us]") + _times(parts, cite, remarks).astype("m8[us]")
    return np.asarray(stamps)


def _times(parts: Texts, cite: Cite, remarks: Remarks) -> Ints:
    """Return the microseconds to add to each day."""
    hour, minute, second = (_floats(parts.field(name)) for name in ("hour", "minute", "second"))
    half = parts.field("half")
    twelve = matches(half, ".+")
    valid = (hour <= np.where(twelve, 12, 23)) & (minute < 60) & (second < 60)
    _require(valid, cite, "has no valid time of day; correct it")
    hour = np.where(twelve, hour % 12 + 12 * matches(half, "p.*"), hour)
    clock = 3600 * hour + 60 * minute + second
    zoned = matches(parts.field("sign"), ".") | matches(parts.field("zone"), "z|utc|gmt")
    if zoned.any() and np.ptp(clock) > 0:
        _require_alike(zoned, cite, "differs in having a time zone from")
        offset = 3600 * _floats(parts.field("hours")) + 60 * _floats(parts.field("minutes"))
        clock -= np.where(matches(parts.field("sign"), "-"), -offset, offset)
        remarks.assumed.append("times are converted to UTC")
    elif zoned.any():
        # In UTC, a daily quote stamped at local midnight would fall on the day before.
        remarks.assumed.append("every time of day is the same, so time zones are dropped")
    microseconds: Ints = np.rint(clock * _SECOND).astype(np.int64)
    return microseconds


def _spelling(text: str) -> _Day | None:
    text = re.sub(r" \[yr\d+\]$|(?<=^\d{4})\.0$|(?<=^\d{6})\.0$|(?<=^\d{8})\.0$", "", text.lower())
    tokens = [token for token in _TOKEN.findall(text) if not _FILLER.fullmatch(token)]
    if not all(t.isascii() and len(t) < 9 for t in tokens if t[0].isdigit()):
        return None
    form = " ".join(
        {1: "n", 2: "n"}.get(len(t), str(len(t)))
        if t.isdigit()
        else ("name" if t in _spellings.MONTHS else t)
        for t in tokens
    )
    fields = tuple(
        int(t) if t.isdigit() else _spellings.MONTHS[t]
        for t in tokens
        if t.isdigit() or t in _spellings.MONTHS
    )
    match form:
        case "8":
            return _Day(
                "day", "ymd", (fields[0] // 10_000, fields[0] // 100 % 100, fields[0] % 100)
            )
        case "6" if tokens[0][:2] in ("19", "20"):
            return _Day("month", "ym", divmod(fields[0], 100))
        case "4":
            return _Day("year", "y", fields)
        case "4 n n" | "4 name n":
            return _Day("day", "ymd", fields)
        case "n n 4" | "n n n":
            return _Day("day", "", fields, form == "n n n")
        case "n name 4" | "n name n":
            return _Day("day", "dmy", fields, form.endswith("n"))
        case "name n 4" | "name n n":
            return _Day("day", "mdy", fields, form.endswith("n"))
        case "4 n" | "4 name" | "4 m n" | "n name":
            return _Day("month", "ym", fields, form == "n name")
        case "n 4" | "name 4" | "name n":
            return _Day("month", "my", fields, form == "name n")
        case "4 q n":
            return _Day("quarter", "ym", (fields[0], 3 * fields[1] - 2))
        case "q n 4" | "n q 4":
            return _Day("quarter", "ym", (fields[1], 3 * fields[0] - 2))
        case "4 w n":
            try:
                monday = datetime.date.fromisocalendar(fields[0], fields[1], 1)
            except ValueError:
                return None
            return _Day("week", "ymd", (monday.year, monday.month, monday.day))
    return None


def _in_order(days: list[_Day], order: str) -> Stamps:
    """Return the dates, NaT where invalid, with `order` for those that have none of their own."""
    rows = []
    for day in days:
        named = dict(zip(day.order or order, day.fields, strict=True))
        year = named["y"]
        if day.short_year:
            year += 2000 if year < _PIVOT else 1900
        rows.append((year, named.get("m", 1), named.get("d", 1)))
    year, month, number = np.array(rows).T
    start = (12 * (year - 1970) + month - 1).astype("M8[M]")
    dates = start.astype("M8[D]") + (number - 1)
    valid = (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == start) & (year >= _FIRST_YEAR)
    return np.where(valid, dates, np.datetime64("NaT", "D"))


def _calendar_days(spellings: list[str], cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    found = [_spelling(text) for text in spellings]
    _require(np.array([day is not None for day in found]), cite)
    days = [day for day in found if day is not None]
    _require_alike(np.array([day.period for day in days]), cite, "is not the same kind of date as")
    short = np.array([day.short_year for day in days])
    _require_alike(short, cite, "has a year of another length than")
    if all(day.order for day in days):
        dates = _in_order(days, "")
        _require(~np.isnat(dates), cite)
    else:
        dates = _settle_order(days, spellings, cite, options, remarks)
    period = days[0].period
    if short[0]:
        yearless = period == "month" and 2 * len({d.month for d in dates.tolist()}) <= len(
            {d.year for d in dates.tolist()}
        )
        if yearless:
            raise ValueError(
                f"{cite(0)} could be a month and year, or a day with no year; for the first, pass "
                f"its format, such as {option('date_format', '%b-%y')}"
            )
        remarks.assumed.append(f"two-digit years run from {1900 + _PIVOT} to {1999 + _PIVOT}")
    if period != "day":
        remarks.assumed.append(f"each {period} is dated its first day")
    return dates


def _settle_order(
    days: list[_Day], spellings: list[str], cite: Cite, options: Options, remarks: Remarks
) -> Stamps:
    readings = {order: _in_order(days, order) for order in _FIRST}
    if options.dayfirst is not None:
        dates = readings["dmy" if options.dayfirst else "mdy"]
        given = option("dayfirst", options.dayfirst)
        _require(~np.isnat(dates), cite, f"is not a valid date with {given}")
        return dates
    valid = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
    if not valid:
        by_day, by_month = np.isnat(readings["dmy"]), np.isnat(readings["mdy"])
        _require(~(by_day & by_month), cite)
        raise ValueError(
            f"{cite(int(by_month.argmax()))} has the day first, but {cite(int(by_day.argmax()))} "
            "has the month first; correct one of them"
        )
    # Nobody writes the month first with points.
    if "dmy" in valid and all(
        "." in s for s, d in zip(spellings, days, strict=True) if not d.order
    ):
        valid.pop("mdy", None)
    # Most dates with two-digit years are also valid with the year first, but then lie years apart.
    if "ymd" in valid and len(valid) > 1:
        spans = {order: np.ptp(dates) for order, dates in valid.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del valid["ymd"]
    (order, dates), *others = valid.items()
    for other, its_dates in others:
        hint = ""
        if "ymd" in valid:
            hint = (
                f"; for the year first, pass a format such as {option('date_format', '%y/%m/%d')}"
            )
        _require(
            dates == its_dates,
            cite,
            f"could have the {_FIRST[order]} or the {_FIRST[other]} first, and no date in the file "
            f"settles it; pass {option('dayfirst', True)} or {option('dayfirst', False)}{hint}",
        )
    remarks.assumed.append(f"dates have the {_FIRST[order]} first")
    return dates
