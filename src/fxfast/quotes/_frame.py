"""Build the result from a table's columns: choose the series, spread long layouts, merge dates."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from fxfast._core._labels import Array
from fxfast._core._wording import argument, option
from fxfast.quotes import _dates, _frequencies, _header, _options, _spellings, _tidy
from fxfast.quotes._cells import DATE, Cells, Ints, Texts, factorize, matches
from fxfast.quotes._days import Stamps
from fxfast.quotes._options import NoTableError, Remarks, counted, listed, quoted
from fxfast.quotes._table import Table

_KEY_NAME = re.compile(
    r"currenc|ccy|series|symbol|ticker|pair|country|^iso|^key$|^(?:base|quote|code|location)$"
    r"|instrument|variable|tenor|maturity|ref_area|w[äa]e?hrung|devise|moneda",
    re.IGNORECASE,
)
_FLAG_NAME = re.compile(r"status|flag|comment|note|remark|conf|updat|weekday|^day$", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"column 1|obs\w*|index|id|no?\.?|t|#|row\w*|unnamed: 0", re.IGNORECASE)
_CURRENCY_CODE = r"(?-i:[A-Z]{3}(?:[/_-]?[A-Z]{3})?)"


class _Rows:
    """A table's rows of one frequency, with their dates."""

    def __init__(self, table: Table) -> None:
        self.table, options, remarks = table, table.options, table.remarks
        self.stamps: Stamps | None = None
        self._kept: Ints | None = None
        dates = table.dates()
        if dates is None:
            if options.date_format is not None:
                raise ValueError(f"no column matches {option('date_format', options.date_format)}")
            if options.frequency is not None:
                raise ValueError(f"{argument('frequency')} does not apply to a file without dates")
            remarks.assumed.append("there are no dates, so the rows keep the file's order")
            return
        self._kept = _frequencies.choose(dates, options, remarks)
        texts = dates if self._kept is None else dates.take(self._kept)
        self.stamps = _dates.parse(
            texts, lambda i: f"{quoted(texts[i].as_py())} in {self.line(i)}", options, remarks
        )

    def words(self, name: str) -> Texts:
        words = self.table.words(name)
        return words if self._kept is None else words.take(self._kept)

    def numbers(self, names: list[str], remarks: Remarks | None = None) -> dict[str, Array]:
        columns = zip(names, self.table.numbers(names, remarks=remarks), strict=True)
        return {name: x if self._kept is None else x[self._kept] for name, x in columns}

    def line(self, row: int, name: str | None = None) -> str:
        return self.table.line(row if self._kept is None else self._kept[row], name)


def build(table: Table) -> pd.DataFrame:
    """Return the quotes in `table`."""
    options, remarks, rows = table.options, table.remarks, _Rows(table)
    if options.series_column is not None and (rows.stamps is None or table.found.dates_across):
        raise ValueError(f"{argument('series_column')} applies only where dates run down a column")
    keys = _matched("series_column", options.series_column or (), list(table.columns), remarks)
    if rows.stamps is not None and options.series_column is None:
        keys = _find_keys(rows, rows.stamps)
    names = _value_columns(table, keys)
    values = rows.numbers(names)
    if keys and rows.stamps is not None:
        frame = _spread(rows, rows.stamps, keys, values)
        wanted = [x for x in options.columns or () if _match(x, [*names, *keys]) is None]
        frame = _tidied(frame, table)
        return frame[_matched("columns", wanted, list(frame.columns), remarks)] if wanted else frame
    if options.columns is None:
        return _tidied(_by_date(rows, values), table)
    # The other columns tell a filler row or a change of unit, but their faults do not matter.
    numeric = [name for name in table.columns if name in names or name not in table.texts]
    frame = _by_date(rows, values)
    if len(names) < len(numeric) <= _tidy.MOST_COLUMNS and not options.as_written:
        with suppress(ValueError):
            values |= rows.numbers([name for name in numeric if name not in names], Remarks())
            frame = _by_date(rows, {name: values[name] for name in numeric})
    return _tidied(frame, table)[names]


def _tidied(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.options.as_written:
        return frame
    return _tidy.per_unit(_tidy.without_filler(frame, table.remarks), table.remarks)


def _by_date(rows: _Rows, values: dict[str, Array]) -> pd.DataFrame:
    stamps = rows.stamps
    if stamps is None:
        return pd.DataFrame(values)
    for order in slice(None), slice(None, None, -1):
        if (stamps[order][1:] > stamps[order][:-1]).all():
            index = pd.DatetimeIndex(stamps[order], name="date")
            return pd.DataFrame({name: x[order] for name, x in values.items()}, index)
    return _spread(rows, stamps, [], values)


def _spread(rows: _Rows, stamps: Stamps, keys: list[str], values: dict[str, Array]) -> pd.DataFrame:
    """Give each date a row, and each series that `keys` name its columns."""
    groups, labels = _groups(rows, keys, stamps)
    slots, dates = pd.factorize(stamps, sort=True)
    names = list(values)
    _options.require_series(len(labels) * len(names))
    _options.require_cells(len(dates) * len(labels) * len(names))
    places = slots * len(labels) + groups
    repeated = np.bincount(places)[places] > 1
    if repeats := int(repeated.sum()) - _count(places[repeated]):
        rows.table.remarks.skipped.append(f"{counted(repeats, 'repeat')} of a date")
    table = np.full((len(dates) * len(labels), len(names)), np.nan)
    for number, (name, column) in enumerate(values.items()):
        kept = ~np.isnan(column)
        if repeats:
            several = np.flatnonzero(kept & repeated)
            kept[several] = False
            kept[_one_each(rows, name, column, several, places, stamps)] = True
        table[places[kept], number] = column[kept]
    if keys:
        names = _header.distinct(
            [f"{label} {name}" if len(names) > 1 else label for label in labels for name in names]
        )
    index = pd.DatetimeIndex(dates, name="date")
    return pd.DataFrame(table.reshape(len(dates), -1), index, names, copy=False)


def _count(codes: Ints) -> int:
    return len(pd.unique(codes))


def _combine(first: Ints, second: Ints) -> Ints:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0], np.int64)


def _match(wanted: str, names: list[str]) -> str | None:
    """Find a name as given or, if that leaves no doubt, whatever its case and punctuation."""
    if wanted in names:
        return wanted

    def bare(name: str) -> str:
        return "".join(filter(str.isalnum, name.casefold()))

    alike = [name for name in names if bare(name) == bare(wanted) != ""]
    # To read USD,JPY as USD/JPY would hide a mistake.
    return alike[0] if len(alike) == 1 and "," not in wanted else None


def _matched(given: str, wanted: Iterable[str], names: list[str], remarks: Remarks) -> list[str]:
    found = []
    for name in wanted:
        if (match := _match(name, names)) is None:
            raise ValueError(f"{argument(given)} must be among {listed(names)}; got {name!r}")
        if match != name:
            remarks.assumed.append(f"{name!r} means {quoted(match)}")
        found.append(match)
    return list(dict.fromkeys(found))


def _find_keys(rows: _Rows, stamps: Stamps) -> list[str]:
    """Return the text columns that say which series each row belongs to."""
    table = rows.table
    calendar = "|".join([_spellings.WEEKDAY, *_spellings.MONTHS])
    evident, possible = [], []
    for name in table.texts:
        if _FLAG_NAME.search(name) or (table.cells.kinds[table.columns[name]] == DATE).all():
            continue
        distinct = rows.words(name).unique()
        coded = matches(distinct, _CURRENCY_CODE).all() and not matches(distinct, calendar).all()
        if len(distinct) > 1 and (_KEY_NAME.search(name) or coded):
            evident.append(name)
        elif len(distinct) > 1 and not matches(distinct, "").any():
            possible.append(name)
    if not evident and not possible:
        return []
    keys: list[str] = []
    groups = np.zeros(len(stamps), np.int64)
    places = pd.factorize(stamps)[0].astype(np.int64)
    for name in evident + possible:
        codes = rows.words(name).dictionary_encode().indices.to_numpy()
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


def _groups(rows: _Rows, keys: list[str], stamps: Stamps) -> tuple[Ints, list[str]]:
    """Return each row's series, and the series' names."""
    groups = np.zeros(len(stamps), np.int64)
    if not keys:
        return groups, [""]
    columns = [rows.words(name) for name in keys]
    for name, words in zip(keys, columns, strict=True):
        if (empty := pc.index(words, "").as_py()) >= 0:
            raise ValueError(
                f"{quoted(name)} names the series, but is empty in {rows.line(empty)}; correct it, "
                f"or pass {option('series_column', [])} if there is only one"
            )
        groups = _combine(groups, factorize(words)[0])
    _options.require_series(groups.max() + 1)
    firsts = pd.Series(groups).drop_duplicates().index
    labels = [" ".join(" ".join(x[row].as_py() for x in columns).split()) for row in firsts]
    # usd is a slip for USD. But GBp and GBP, which share dates, are pence and pounds.
    merged = pd.factorize(np.array([label.casefold() for label in labels], object))[0]
    if merged.max() < groups.max():
        days = pd.factorize(stamps)[0].astype(np.int64)
        if _combine(days, merged[groups]).max() == _combine(days, groups).max():
            usual = pd.Series(np.bincount(groups)).groupby(merged).idxmax()
            return merged[groups].astype(np.int64), [labels[group] for group in usual]
    return groups, labels


def _value_columns(table: Table, keys: list[str]) -> list[str]:
    cells, columns, options, remarks = table.cells, table.columns, table.options, table.remarks
    others = [name for name in columns if name not in keys]
    if options.columns is not None:
        wanted = [name for name in options.columns if not keys or _match(name, others)]
        if wanted:
            return _matched("columns", wanted, others, remarks)
    reasons = {name: "text" for name in table.texts if name not in keys}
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
        noun = "columns" if len(left) > 1 else "column"
        remarks.skipped.append(f"{noun} of {reason}: {listed(left)}")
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
    rows: _Rows, name: str, values: Array, several: Ints, places: Ints, stamps: Stamps
) -> Ints:
    """Keep one of the rows in `several` for each place in the result."""
    duplicates = rows.table.options.duplicates
    if duplicates == "last":
        several = several[::-1]
    _, firsts, inverse = np.unique(places[several], return_index=True, return_inverse=True)
    kept: Ints = several[firsts]
    differs = values[several] != values[kept[inverse]]
    if duplicates is None and differs.any():
        one, other = kept[inverse[differs.argmax()]], several[differs.argmax()]
        date = str(pd.Timestamp(stamps[one])).removesuffix(" 00:00:00")
        raise ValueError(
            f"{date} has two values for {quoted(name)}: {values[one]:.12g} in "
            f"{rows.line(one, name)} and {values[other]:.12g} in {rows.line(other, name)}; pass "
            f"{option('duplicates', 'first')} or {option('duplicates', 'last')} if both are of one "
            f"series, or else {option('series_column')} with the column that tells them apart"
        )
    return kept
