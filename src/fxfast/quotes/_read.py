"""The entry point for reading a file: check the options, get the bytes, name the file in errors."""

import os
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd

from fxfast._core import _checks
from fxfast._core._wording import argument
from fxfast.quotes import _dates, _formats, _options
from fxfast.quotes._frequencies import FREQUENCIES
from fxfast.quotes._options import Options, Remarks


def read(
    path: str | os.PathLike[str] | IO[bytes] | IO[str],
    *,
    columns: str | Iterable[str] | None = None,
    undated: bool = False,
    date_column: str | None = None,
    series_column: str | Iterable[str] | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    missing: str | Iterable[str] = (),
    duplicates: str | None = None,
    ragged: bool = False,
    skip_lines: Iterable[int] = (),
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
    frequency: str | None = None,
    flagged: bool = False,
    as_written: bool = False,
) -> pd.DataFrame:
    """Read a file of quotes as it was downloaded.

    Most files need no options. Where one is ambiguous, the error names the option to pass.

    Parameters
    ----------
    path : path or open file
        Delimited text, a workbook (xlsx, xls, xlsb, ods or Excel's XML), an HTML table, JSON,
        Parquet or Stata, perhaps in a zip, gzip, bzip2 or xz file. The content decides, not the
        name. At most 256 MB, packed or unpacked, and 50 million cells.
    columns : name or list of names, optional
        Return only these. Faults in the other columns' values then do not matter. Case and
        punctuation may differ if that leaves no doubt: ``"close"`` finds ``<CLOSE>``.
    undated : bool
        Accept a file with no dates, such as a list of returns, and number its rows from 0. A file
        that has dates is read as usual.
    date_column : str, optional
        The column of dates. One with no name goes by its number, as ``"column 2"``.
    series_column : name or list of names, optional
        In a long layout, the columns that say which series a row belongs to; ``[]`` for none.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    date_format : str, optional
        A `datetime.strptime` format, or ``"excel"`` or ``"stata"`` for their day numbers.
    decimal : {".", ","}, optional
        The decimal mark. The other is then a thousands mark.
    missing : str or list of str
        Marks of a missing value, beyond the usual ones: ``"-999"``, say.
    duplicates : {"first", "last"}, optional
        Which value to keep, in the file's order, where a date has two that differ.
    ragged : bool
        Accept rows that lack their last cells, or have extra ones that are not numbers.
    skip_lines : list of int
        Lines, or a sheet's rows, to ignore. They count from 1, as in error messages.
    separator, encoding : str, optional
        Of a text file. ``separator=" "`` means any run of white space.
    sheet, member : str, optional
        The sheet of a workbook or ``"table 2"`` of a web page, or the file in a zip archive.
    frequency : {"day", "week", "month", "quarter", "year"}, optional
        The dates to read from a file that mixes them. By default, the finest.
    flagged : bool
        Drop letters and stars after a value, as in ``1.09 p``. Eurostat's files need no telling.
    as_written : bool
        Keep each row and stamp as it stands. By default a daily bar has its trading date, flat
        bars for a closed market are dropped, quotes are divided by a column of units that changes,
        and a column that looks like dates is read as dates or refused.

    Returns
    -------
    DataFrame
        A float column for each series, NaN where missing, on an increasing DatetimeIndex.
        ``attrs["skipped"]`` lists in words what was left out, and ``attrs["assumed"]`` the
        conventions that were applied.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged, too large or not a table of quotes.
    OSError
        If it cannot be opened.
    MemoryError
        If there is too little memory for it.

    Examples
    --------
    >>> import io
    >>> from fxfast import quotes
    >>> rates = quotes.read(io.StringIO("Datum;USD\\n16.01.2024;1,0882\\n12.01.2024;1,0942\\n"))
    >>> rates["USD"].tolist()
    [1.0942, 1.0882]
    >>> rates.attrs["assumed"]
    ['dates have the day first', 'the comma is the decimal mark']
    """
    if dayfirst is not None and date_format is not None:
        raise ValueError("pass dayfirst or date_format, not both")
    if frequency is not None and date_format is not None:
        raise ValueError(f"pass {argument('frequency')} or {argument('date_format')}, not both")
    if isinstance(skip_lines, str) or not isinstance(skip_lines, Iterable):
        raise TypeError(f"skip_lines must be a list of line numbers; got {skip_lines!r}")
    options = Options(
        columns=None if columns is None else _texts("columns", columns),
        undated=_checks.flag("undated", undated),
        date_column=_text("date_column", date_column),
        series_column=None if series_column is None else _texts("series_column", series_column),
        dayfirst=None if dayfirst is None else _checks.flag("dayfirst", dayfirst),
        date_format=_text("date_format", date_format),
        decimal=None if decimal is None else _checks.choice("decimal", decimal, (".", ",")),
        missing=_texts("missing", missing),
        duplicates=(
            None
            if duplicates is None
            else _checks.choice("duplicates", duplicates, ("first", "last"))
        ),
        ragged=_checks.flag("ragged", ragged),
        skip_lines=tuple(
            _checks.integer("skip_lines", n, minimum=1, maximum=2**62) for n in skip_lines
        ),
        separator=_text("separator", separator),
        encoding=_text("encoding", encoding),
        sheet=_text("sheet", sheet),
        member=_text("member", member),
        frequency=None
        if frequency is None
        else _checks.choice("frequency", frequency, FREQUENCIES),
        flagged=_checks.flag("flagged", flagged),
        as_written=_checks.flag("as_written", as_written),
    )
    _check_values(options)
    remarks = Remarks()
    name = os.fspath(path) if isinstance(path, os.PathLike) else getattr(path, "name", path)
    where = name if isinstance(name, str) else "the file"
    try:
        frame = _formats.read(_bytes_of(path, options), options, remarks)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from error.__cause__
    except MemoryError as error:
        # Only the estimate made beforehand has a message for people.
        detail = f" ({error})" if type(error) is MemoryError and "GB" in str(error) else ""
        raise MemoryError(
            f"{where}: there is not enough memory to read it{detail}; split the file, or free some"
        ) from None
    frame.attrs.update(remarks.as_attrs())
    return frame


def _text(name: str, value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{name} must be a string; got {value!r:.60}")
    return value


def _texts(name: str, value: Any) -> tuple[str, ...]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, str) for item in items):
        raise TypeError(f"{name} must be a string or a list of strings; got {value!r:.60}")
    return tuple(dict.fromkeys(items))


def _check_values(options: Options) -> None:
    if options.columns == ():
        raise ValueError("columns must name at least one column")
    separator, spelling = options.separator, options.date_format
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(
            f"{argument('separator')} must be one character, not a quote or newline; got "
            f"{separator!r}"
        )
    if (
        spelling is not None
        and "%y" not in spelling.lower()
        and spelling not in _dates.NAMED_FORMATS
    ):
        raise ValueError(
            f"{argument('date_format')} must be 'excel', 'stata' or a format with a year, such as "
            f"'%d/%m/%Y'; got {spelling!r}"
        )
    if options.encoding is not None:
        try:
            "a".encode(options.encoding)
        except (LookupError, UnicodeError):
            raise ValueError(
                f"{argument('encoding')} must be a known one; got {options.encoding!r}"
            ) from None


def _bytes_of(path: Any, options: Options) -> bytes:
    if isinstance(path, str | os.PathLike):
        if isinstance(path, str) and path.startswith(("http://", "https://")):
            raise ValueError("only local files are read; download it first")
        with open(os.path.expanduser(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            _options.require_bytes(size, "its size")
            # Asking for the limit would reserve that much memory. A pipe has no size.
            return file.read() if size else _bytes_of(file, options)
    if not hasattr(path, "read"):
        raise TypeError(f"path must be a path or an open file; got {type(path).__name__}")
    data: bytes | str = path.read(_options.MAX_BYTES + 1)
    _options.require_bytes(len(data), "its size")
    if isinstance(data, bytes):
        return data
    if options.encoding is not None:
        raise ValueError("encoding does not apply to a file that is already open as text")
    return data.encode()
