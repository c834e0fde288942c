"""Build the result from a table's columns: choose the series, spread long layouts, merge dates."""

import re

import numpy as np
import pandas as pd

from fxfast._core._labels import Array
from fxfast._core._wording import argument, option
from fxfast.quotes import _dates, _header, _layout, _numbers, _options, _spellings
from fxfast.quotes._cells import (
    DATE,
    EMPTY,
    NUMBER,
    Cells,
    Ints,
    contains,
    factorize,
    matches,
)
from fxfast.quotes._options import NoTableError, Options, Remarks, listed, quoted

_KEY_NAME = re.compile(
    r"currenc|ccy|series|symbol|ticker|pair|country|^iso|^key$|^(?:base|quote|code|location)$"
    r"|instrument|variable|tenor|maturity|ref_area|w[äa]e?hrung|devise|moneda",
    re.IGNORECASE,
)
_FLAG_NAME = re.compile(r"status|flag|comment|note|remark|conf|updat|weekday|^day$", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"column 1|obs\w*|index|id|no?\.?|t|#|row\w*|unnamed: 0", re.IGNORECASE)
_CURRENCY_CODE = r"(?-i:[A-Z]{3}(?:[/_-]?[A-Z]{3})?)"


def build(cells: Cells, remarks: Remarks, options: Options) -> pd.DataFrame:
    """Return the quotes in `cells`."""
    found = _layout.find(cells, options, remarks)
    columns = dict(found.columns)
    stamps = _stamps(cells, found, options, remarks)
    if options.series_column is not None and (stamps is None or found.dates_across):
        raise ValueError(f"{argument('series_column')} applies only where dates run down a column")
    _require_names("series_column", options.series_column or (), list(columns))
    texts = [
        name
        for name, positions in found.columns
        if not found.dates_across and _is_text(cells, positions)
    ]
    keys = list(options.series_column or ())
    if stamps is not None and options.series_column is None:
        keys = _find_keys(cells, {name: columns[name] for name in texts}, stamps)
    names = _value_columns(cells, columns, texts, keys, options, remarks)
    continental = cells.separator == ";" or (
        found.dates is not None and bool(matches(found.dates[:1], r"\d\d?\.\d\d?\..*").all())
    )
    chosen = [(name, columns[name]) for name in names]
    values = _numbers.parse(cells, chosen, options, remarks, continental=continental)
    if stamps is None:
        return pd.DataFrame(dict(zip(names, values, strict=True)))
    groups, labels = _groups(cells, {key: columns[key] for key in keys}, stamps)
    dates, slots = np.unique(stamps, return_inverse=True)
    _options.require_series(len(labels) * len(names))
    _options.require_cells(len(dates) * len(labels) * len(names))
    places = slots * len(labels) + groups
    if repeats := len(places) - _count(places):
        remarks.skipped.append(f"{repeats:,} repeat{'s' * (repeats > 1)} of a date")
    table = np.full((len(dates) * len(labels), len(names)), np.nan)
    for number, ((name, positions), column) in enumerate(zip(chosen, values, strict=True)):
        kept = np.flatnonzero(~np.isnan(column))
        if repeats:
            kept = _one_each(cells, name, positions, column, kept, places, stamps, options)
        table[places[kept], number] = column[kept]
    if keys:
        names = _header.distinct(
            [f"{label} {name}" if len(names) > 1 else label for label in labels for name in names]
        )
    frame = pd.DataFrame(
        table.reshape(len(dates), -1), pd.DatetimeIndex(dates, name="date"), names, copy=False
    )
    if keys and options.columns is not None:
        wanted = [name for name in options.columns if name not in columns]
        _require_names("columns", wanted, names)
        return frame[wanted] if wanted else frame
    return frame


def _stamps(
    cells: Cells, found: _layout.Found, options: Options, remarks: Remarks
) -> _dates.Stamps | None:
    if found.dates is None:
        if options.date_format is not None:
            raise ValueError(f"no column matches {option('date_format', options.date_format)}")
        remarks.assumed.append("there are no dates, so the rows keep the file's order")
        return None
    dates = found.dates

    def cite(i: int) -> str:
        line = cells.line(cells.row_of(found.date_positions[i]))
        return f"{quoted(dates[i].as_py())} in {line}"

    return _dates.parse(dates, cite, options, remarks)


def _count(codes: Ints) -> int:
    return len(pd.unique(codes))


def _combine(first: Ints, second: Ints) -> Ints:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0], np.int64)


def _require_names(given: str, wanted: tuple[str, ...] | list[str], names: list[str]) -> None:
    for name in wanted:
        if name not in names:
            raise ValueError(f"{argument(given)} must be among {listed(names)}; got {name!r}")


def _is_text(cells: Cells, positions: Ints) -> bool:
    """Tell a column of words from a column of numbers with stray words in it."""
    kinds = cells.kinds[positions]
    words, numbers = positions[kinds >= DATE], positions[kinds == NUMBER]
    if len(words) <= len(numbers):
        return False
    # However many words there are, numbers with decimals among them are probably quotes.
    if contains(cells.take(numbers), r"\d[.,]\d").any():
        return False
    # So are large whole numbers beside one word, such as "closed".
    if contains(cells.take(numbers), r"[1-9]\d\d").any() and len(cells.take(words).unique()) == 1:
        return False
    # So are numbers that all have something attached, such as a flag or a currency's code.
    return not matches(cells.take(words), r"(?:[a-z$]{1,3} ?)?-?\d+[.,]\d+ ?[a-z*]{0,3}").all()


def _find_keys(cells: Cells, texts: dict[str, Ints], stamps: _dates.Stamps) -> list[str]:
    """Return the text columns that say which series each row belongs to."""
    keys: list[str] = []
    groups = np.zeros(len(stamps), np.int64)
    places = pd.factorize(stamps)[0].astype(np.int64) if texts else groups
    evident, possible = [], []
    for name, positions in texts.items():
        column = cells.take(positions)
        if _FLAG_NAME.search(name) or (cells.kinds[positions] == DATE).all():
            continue
        distinct = column.unique()
        calendar = "|".join([_spellings.WEEKDAY, *_spellings.MONTHS])
        coded = matches(distinct, _CURRENCY_CODE).all() and not matches(distinct, calendar).all()
        if _KEY_NAME.search(name) or coded:
            evident.append(name)
        elif (cells.kinds[positions] != EMPTY).all():
            possible.append(name)
    for name in evident + possible:
        codes = factorize(cells.take(texts[name]))[0]
        finer, spread = _combine(groups, codes), _combine(places, codes)
        if name in evident:
            # These split the rows even where the series do not overlap in time.
            useful = finer.max() > groups.max()
        else:
            useful = 4 * (spread.max() - places.max()) >= len(stamps)
        if useful:
            keys.append(name)
            groups, places = finer, spread
    return keys


def _groups(cells: Cells, keys: dict[str, Ints], stamps: _dates.Stamps) -> tuple[Ints, list[str]]:
    """Return each row's series, and the series' names."""
    groups = np.zeros(len(stamps), np.int64)
    for name, positions in keys.items():
        empty = cells.kinds[positions] == EMPTY
        if empty.any():
            other = positions[empty.argmax()]
            where = cells.line(cells.row_of(other)) if other >= 0 else "a short row"
            raise ValueError(
                f"{quoted(name)} names the series, but is empty in {where}; correct it, or pass "
                f"{option('series_column', [])} if there is only one"
            )
        groups = _combine(groups, factorize(cells.take(positions))[0])
    _options.require_series(groups.max() + 1)
    firsts = np.unique(groups, return_index=True)[1]
    labels = [" ".join(cells.text(key[row]) for key in keys.values()) for row in firsts]
    # usd is a slip for USD. But GBp and GBP, which share dates, are pence and pounds.
    merged = pd.factorize(np.array([label.casefold() for label in labels], object))[0]
    if merged.max() < groups.max():
        days = pd.factorize(stamps)[0].astype(np.int64)
        if _combine(days, merged[groups]).max() == _combine(days, groups).max():
            usual = pd.Series(np.bincount(groups)).groupby(merged).idxmax()
            return merged[groups].astype(np.int64), [labels[group] for group in usual]
    return groups, labels


def _value_columns(
    cells: Cells,
    columns: dict[str, Ints],
    texts: list[str],
    keys: list[str],
    options: Options,
    remarks: Remarks,
) -> list[str]:
    others = [name for name in columns if name not in keys]
    if options.columns is not None:
        if not keys:
            _require_names("columns", options.columns, others)
        if chosen := [name for name in options.columns if name in others]:
            return chosen
    reasons = {name: "text" for name in texts if name not in keys}
    names = [name for name in others if name not in reasons]
    # In SDMX, the statistical agencies' standard, all other numbers describe the observation.
    if observed := [name for name in names if re.match(r"obs_value\b", name, re.IGNORECASE)]:
        reasons |= {name: "attributes" for name in names if name not in observed}
    elif len(names) > 1 and _is_counter(cells, names[0], columns[names[0]]):
        reasons[names[0]] = "row numbers"
    elif keys:
        reasons |= {name: "nothing" for name in names if not cells.kinds[columns[name]].any()}
    for reason in dict.fromkeys(reasons.values()):
        left = [name for name in reasons if reasons[name] == reason]
        remarks.skipped.append(f"column{'s' * (len(left) > 1)} of {reason}: {listed(left)}")
    names = [name for name in names if name not in reasons]
    if not names:
        raise NoTableError(f"no column holds numbers, of {listed(list(columns))}")
    return names


def _is_counter(cells: Cells, name: str, positions: Ints) -> bool:
    if not _COUNTER_NAME.fullmatch(name):
        return False
    texts = cells.take(positions)
    return bool(matches(texts, r"\d{1,9}").all() and (np.diff(texts.cast("int64")) > 0).all())


def _one_each(
    cells: Cells,
    name: str,
    positions: Ints,
    values: Array,
    rows: Ints,
    places: Ints,
    stamps: _dates.Stamps,
    options: Options,
) -> Ints:
    """Keep one of `rows` for each place in the result."""
    if options.duplicates == "last":
        rows = rows[::-1]
    _, firsts, inverse = np.unique(places[rows], return_index=True, return_inverse=True)
    kept: Ints = rows[firsts]
    differs = values[rows] != values[kept[inverse]]
    if options.duplicates is None and differs.any():
        one, other = kept[inverse[differs.argmax()]], rows[differs.argmax()]
        date = str(pd.Timestamp(stamps[one])).removesuffix(" 00:00:00")
        raise ValueError(
            f"{date} has two values for {quoted(name)}: {cells.cite(positions[one])} and "
            f"{cells.cite(positions[other])}; pass {option('duplicates', 'first')} or "
            f"{option('duplicates', 'last')}, or {option('series_column')} if a column tells the "
            "rows apart"
        )
    return kept
