"""Turn the distinct spellings of days into dates, with one order of day, month and year for all."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._core._wording import option
from fxfast.quotes import _spellings
from fxfast.quotes._cells import Mask
from fxfast.quotes._options import Options, Remarks

Stamps: TypeAlias = NDArray[np.datetime64]
# Quotes the date at a position in the column, and says where it is
Cite: TypeAlias = Callable[[int], str]

FIRST_YEAR, LAST_YEAR, _PIVOT = 1200, 2299, 50
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_TOKEN = re.compile(r"\d+|[^\W\d]+")
_FILLER = re.compile(rf"st|nd|rd|th|er|de|[年月日년월일]|{_spellings.WEEKDAY}")


class _Day(NamedTuple):
    """One spelling. `order` is empty where three numbers could be in any order."""

    period: str
    order: str
    fields: tuple[int, ...]
    short_year: bool = False
    digits: str = ""  # of a date without separators, whose fields depend on the order


def require(valid: Mask, cite: Cite, problem: str = "") -> None:
    """Raise for the first date that is not `valid`."""
    if not valid.all():
        problem = problem or f"is not a valid date; correct it, or pass {option('date_format')}"
        raise ValueError(f"{cite(int(valid.argmin()))} {problem}")


def require_alike(codes: NDArray[np.generic], cite: Cite, problem: str) -> None:
    """Raise for the first date whose code is not the usual one."""
    if (codes == codes[0]).all():
        return
    kinds, counts = np.unique(codes, return_counts=True)
    usual = codes == kinds[counts.argmax()]
    require(usual, cite, f"{problem} {cite(int(usual.argmax()))}; correct it")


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
        case "4 n n" | "4 name n" | "4 m n d n":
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


def period(text: str) -> str:
    """Return what a spelling names: a "day", "week", "month", "quarter" or "year"."""
    day = _spelling(text)
    return "day" if day is None else day.period


def _without_separators(spellings: list[str]) -> list[_Day | None]:
    """Return dates that are all digits, unless they read as 20240131 or as 202401 do."""
    texts = [text.removesuffix(".0") for text in spellings]
    if not all(text.isascii() and text.isdecimal() for text in texts):
        return []
    width = max(map(len, texts))
    width += width % 2  # A spreadsheet drops the leading zero.
    if width not in (6, 8) or min(map(len, texts)) < width - 1:
        return []
    usual = rf"{_spellings.YEAR}(?:0[1-9]|1[0-2])" + (r"\d\d" if width == 8 else "")
    if width == 6:
        usual = rf"(?=19|20){usual}"
    fitting = sum(re.fullmatch(usual, text) is not None for text in texts)
    # One slip among such dates is named as a slip, not taken for another order.
    if fitting == len(texts) or (width == 8 and fitting > 0.9 * len(texts)):
        return []
    return [_Day("day", "", (), width == 6, text.zfill(width)) for text in texts]


def _split(digits: str, order: str) -> tuple[int, ...]:
    cut = len(digits) - 4 if order == "ymd" else 2
    return int(digits[:cut]), int(digits[cut : cut + 2]), int(digits[cut + 2 :])


def _span(dates: Stamps) -> int:
    return int(np.ptp(dates.astype(np.int64)))


def _likeliest(readings: dict[str, Stamps]) -> dict[str, Stamps]:
    """Drop a year-first reading of digits that is centuries off, or others if it is far closer."""
    if "ymd" not in readings or len(readings) == 1:
        return readings
    dates, others = readings["ymd"], {key: x for key, x in readings.items() if key != "ymd"}
    if dates.max() < np.datetime64("1900") or dates.min() > np.datetime64("2100"):
        return others
    if len(dates) >= 5 and all(20 * _span(dates) < _span(x) for x in others.values()):
        return {"ymd": dates}
    return readings


def _in_order(days: list[_Day], order: str) -> Stamps:
    """Return the dates, NaT where invalid, with `order` for those that have none of their own."""
    rows = []
    for day in days:
        fields = _split(day.digits, order) if day.digits else day.fields
        named = dict(zip(day.order or order, fields, strict=True))
        year = named["y"]
        if day.short_year:
            year += 2000 if year < _PIVOT else 1900
        rows.append((year, named.get("m", 1), named.get("d", 1)))
    year, month, number = np.array(rows).T
    start = (12 * (year - 1970) + month - 1).astype("M8[M]")
    dates = start.astype("M8[D]") + (number - 1)
    valid = (
        (year <= LAST_YEAR)
        & (month >= 1)
        & (month <= 12)
        & (dates.astype("M8[M]") == start)
        & (year >= FIRST_YEAR)
    )
    return np.where(valid, dates, np.datetime64("NaT", "D"))


def calendar_days(spellings: list[str], cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    """Return each spelling's day, or its period's first."""
    found = _without_separators(spellings) or [_spelling(text) for text in spellings]
    require(np.array([day is not None for day in found]), cite)
    days = [day for day in found if day is not None]
    require_alike(np.array([day.period for day in days]), cite, "is not the same kind of date as")
    short = np.array([day.short_year for day in days])
    require_alike(short, cite, "has a year of another length than")
    if all(day.order for day in days):
        dates = _in_order(days, "")
        require(~np.isnat(dates), cite)
    else:
        dates = _settle_order(days, spellings, cite, options, remarks)
    named = days[0].period
    if short[0]:
        yearless = named == "month" and 2 * len({d.month for d in dates.tolist()}) <= len(
            {d.year for d in dates.tolist()}
        )
        if yearless:
            raise ValueError(
                f"{cite(0)} could be a month and year, or a day with no year; for the first, pass "
                f"its format, such as {option('date_format', '%b-%y')}"
            )
        remarks.assumed.append(f"two-digit years run from {1900 + _PIVOT} to {1999 + _PIVOT}")
    if named != "day":
        remarks.assumed.append(f"each {named} is dated its first day")
    return dates


def _settle_order(
    days: list[_Day], spellings: list[str], cite: Cite, options: Options, remarks: Remarks
) -> Stamps:
    readings = {order: _in_order(days, order) for order in _FIRST}
    if options.dayfirst is not None:
        dates = readings["dmy" if options.dayfirst else "mdy"]
        given = option("dayfirst", options.dayfirst)
        require(~np.isnat(dates), cite, f"is not a valid date with {given}")
        return dates
    valid = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
    if not valid:
        by_day, by_month = np.isnat(readings["dmy"]), np.isnat(readings["mdy"])
        require(~(by_day & by_month), cite)
        raise ValueError(
            f"{cite(int(by_month.argmax()))} has the day first, but {cite(int(by_day.argmax()))} "
            "has the month first; correct one of them"
        )
    # Nobody writes the month first with points.
    if "dmy" in valid and all(
        "." in s for s, d in zip(spellings, days, strict=True) if not d.order
    ):
        valid.pop("mdy", None)
    if days[0].digits:
        valid = _likeliest(valid)
    # Most dates with two-digit years are also valid with the year first, but then lie years apart.
    if "ymd" in valid and len(valid) > 1:
        spans = {order: _span(dates) for order, dates in valid.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del valid["ymd"]
    (order, dates), *others = valid.items()
    for other, its_dates in others:
        hint = ""
        if "ymd" in valid:
            spelt = "%y%m%d" if days[0].digits else "%y/%m/%d"
            hint = f"; for the year first, pass a format such as {option('date_format', spelt)}"
        require(
            dates == its_dates,
            cite,
            f"could have the {_FIRST[order]} or the {_FIRST[other]} first, and no date in the file "
            f"settles it; pass {option('dayfirst', True)} or {option('dayfirst', False)}{hint}",
        )
    remarks.assumed.append(f"dates have the {_FIRST[order]} first")
    return dates
