"""Turn a column of cells into dates and times."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fxfast._core._wording import option
from fxfast.quotes import _dating, _tidy
from fxfast.quotes._cells import Ints, Texts, all_match, factorize, matches
from fxfast.quotes._days import (
    FIRST_YEAR,
    LAST_YEAR,
    Cite,
    Stamps,
    calendar_days,
    require,
    require_alike,
)
from fxfast.quotes._options import Options, Remarks

_ORIGINS = {"excel": "1899-12-30", "stata": "1960-01-01"}
NAMED_FORMATS = tuple(_ORIGINS)
_SECOND = 1_000_000
_CHUNK = 200_000
_TIME = (
    r"(?i)^(?P<day>.*?)(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>[a-z]*) ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?$"
)


def parse(texts: Texts, cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    """Return the dates as microseconds, without a time zone."""
    universal = False
    if options.date_format in _ORIGINS:
        stamps = _from_day_counts(texts, cite, options.date_format)
    elif options.date_format is not None:
        stamps = _with_format(texts, cite, options, remarks)
    elif all_match(texts, r"\d{5}(?:[.,]\d+)?") and not _dating.end_in_a_year(texts):
        stamps = _from_day_counts(texts, cite, "excel")
        # Stata and SAS count from 1960, and will not reach this number before 2042.
        if stamps.max() < np.datetime64("1982-02-18"):
            raise ValueError(
                f"{cite(0)} could count days from 1900 or 1960; pass "
                f"{option('date_format', 'excel')} or {option('date_format', 'stata')}"
            )
        remarks.assumed.append("the dates are Excel's day numbers")
    elif (unix := _from_unix(texts)) is not None:
        stamps, universal = unix, True
        remarks.assumed.append("the dates are Unix times, in UTC")
    else:
        stamps = _from_spellings(texts, cite, options, remarks)
        universal = all_match(texts[:8], r".*(?:z|utc|gmt|\+00(?::?00)?)")
    first, end = (np.datetime64(str(year), "us") for year in (FIRST_YEAR, LAST_YEAR + 1))
    require((stamps >= first) & (stamps < end), cite)
    if options.as_written:
        return stamps
    return _tidy.trading_dates(stamps, remarks, universal=universal)


def _from_day_counts(texts: Texts, cite: Cite, origin: str) -> Stamps:
    require(matches(texts, r"-?\d{1,6}(?:[.,]\d+)?"), cite)
    seconds = np.rint(_floats(texts) * 86_400).astype(np.int64)
    stamps: Stamps = np.datetime64(_ORIGINS[origin], "us") + seconds.astype("m8[s]")
    return stamps


def _from_unix(texts: Texts) -> Stamps | None:
    for unit, zeros in (("s", 0), ("ms", 3), ("us", 6), ("ns", 9)):
        if all_match(texts, rf"(?:[1-9]|1[0-8])\d{{{8 + zeros}}}"):
            stamps: Stamps = (
                texts.cast(pa.int64()).to_numpy().astype(f"M8[{unit}]").astype("M8[us]")
            )
            return stamps
    return None


def _with_format(texts: Texts, cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    spelling = options.date_format or ""
    given = option("date_format", spelling)

    def parsed(texts: Texts, spelling: str) -> Stamps:
        chunks = []
        for start in range(0, len(texts), _CHUNK):
            chunk = texts[start : start + _CHUNK].to_pylist()
            try:
                dates = pd.to_datetime(chunk, format=spelling, errors="coerce", utc=True)
            except (ValueError, re.error) as error:
                raise ValueError(f"{given} is not valid ({error})") from None
            chunks.append(np.asarray(dates.tz_localize(None), "M8[us]"))
        return np.concatenate(chunks)

    stamps = parsed(texts, spelling)
    require(~np.isnat(stamps), cite, f"does not match {given}")
    if spelling.endswith("%z") and not options.as_written and _tidy.is_daily(stamps):
        unzoned = pc.replace_substring_regex(texts, r"(?:Z|[-+]\d\d:?\d\d)$", "")
        local = parsed(unzoned, spelling.removesuffix("%z"))
        if not np.isnat(local).any():
            return _local_days(local, remarks)
    if "%z" in spelling.lower():
        remarks.assumed.append("times are converted to UTC")
    return stamps


def _local_days(local: Stamps, remarks: Remarks) -> Stamps:
    """In UTC, a daily quote stamped at local midnight would fall on the day before."""
    remarks.assumed.append("daily quotes keep their local dates, so time zones are dropped")
    days = local.astype("M8[D]")
    hours = (local - days) / np.timedelta64(1, "h")
    # A change of clocks moves a few midnights to one in the morning.
    return days.astype("M8[us]") if hours.max() <= 3 else local


def _floats(texts: Texts) -> NDArray[np.float64]:
    plain = pc.replace_substring(pc.utf8_lpad(texts, 1, "0"), ",", ".")
    values: NDArray[np.float64] = plain.cast(pa.float64()).to_numpy()
    return values


def _from_spellings(texts: Texts, cite: Cite, options: Options, remarks: Remarks) -> Stamps:
    if all_match(texts, r"\d{4}-\d\d-\d\d(?:[t ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"):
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
    days, hours, (codes, rests) = _pieces(texts)
    day_codes, spellings = days

    def cite_day(i: int) -> str:
        return cite(int(np.argmax(day_codes == i)))

    # Each distinct day, and each distinct rest of an hour, is worked out once.
    local = calendar_days(spellings, cite_day, options, remarks).astype("M8[us]")[day_codes]
    minute, second = (_floats(rests.field(name)) for name in ("minute", "second"))
    twelve = matches(rests.field("half"), ".+")
    valid = (hours <= np.where(twelve, 12, 23)[codes]) & ((minute < 60) & (second < 60))[codes]
    require(valid, cite, "has no valid time of day; correct it")
    if twelve.any():
        afternoon = matches(rests.field("half"), "p.*")[codes]
        hours = np.where(twelve[codes], hours % 12 + 12 * afternoon, hours)
    clock = np.rint((60 * minute + second) * _SECOND).astype(np.int64)[codes]
    clock += hours.astype(np.int64) * (3600 * _SECOND)
    local += clock.view("m8[us]")

    zoned = matches(rests.field("sign"), ".") | matches(rests.field("zone"), "z|utc|gmt")
    if not zoned.any():
        return local
    if np.ptp(clock) == 0:
        remarks.assumed.append("every time of day is the same, so time zones are dropped")
        return local
    if not options.as_written and _tidy.is_daily(local):
        return _local_days(local, remarks)
    require_alike(zoned[codes], cite, "differs in having a time zone from")
    offset = 3600 * _floats(rests.field("hours")) + 60 * _floats(rests.field("minutes"))
    offset = np.where(matches(rests.field("sign"), "-"), -offset, offset)
    remarks.assumed.append("times are converted to UTC")
    local -= offset.astype(np.int64).astype("m8[s]")[codes]
    return local


def _pieces(texts: Texts) -> tuple[tuple[Ints, list[str]], Any, tuple[Ints, Texts]]:
    """Return the days and the fields after the hour, each as codes and what they stand for.

    The hours come between. Cut at its first colon, a long column has few distinct halves.
    """
    pattern = "(?s)" + _TIME
    left = right = None
    if all_match(texts, r"[^:]*[t ]\d\d?:\d\d.*"):
        halves = pc.split_pattern(texts, ":", max_splits=1)
        left, right = (pc.list_element(halves, i).dictionary_encode() for i in (0, 1))
        heads = pc.extract_regex(_wrapped("", left.dictionary, ":00"), pattern)
        rests = pc.extract_regex(_wrapped("x 0:", right.dictionary, ""), pattern)
        if not all_match(rests.field("day"), "x"):  # Some time is damaged.
            left = right = None
    if left is None or right is None:
        left = right = texts.dictionary_encode()
        heads = rests = pc.extract_regex(left.dictionary, pattern)
    codes = left.indices.to_numpy()
    day_codes, spellings = factorize(heads.field("day"))
    hours = _floats(heads.field("hour")).astype(np.int8)[codes]
    return (day_codes[codes], spellings), hours, (right.indices.to_numpy(), rests)


def _wrapped(before: str, texts: Texts, after: str) -> Texts:
    first, last, joint = (pa.scalar(text, pa.large_string()) for text in (before, after, ""))
    return pc.binary_join_element_wise(first, texts, last, joint)
