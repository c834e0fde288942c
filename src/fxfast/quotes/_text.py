"""Decode a text file, find its separator and split it into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow.compute as pc

from fxfast._core._wording import option
from fxfast.quotes._cells import DATE, NUMBER, TEXT, Cells, Ints
from fxfast.quotes._options import NoTableError, Options, Remarks, quoted, require_cells

# UTF-32's marks come first, since one begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SEPARATORS = (",", ";", "\t", "|")
# Columns lined up with spaces. Two or more let a name or a date hold single ones.
_SPACES = {"  ": re.compile(r"\s{2,}|\t"), " ": re.compile(r"\s+")}
_DECLARED = re.compile(rb"""(?is)\s*<.*?(?:charset|encoding)=["']?([\w-]+)""")
_ONE_COLUMN = "\0"
_SAMPLE = 20_000
_SWALLOWED_ROW = re.compile(r"\n\W?(?:\d+[-/.]\w+[-/.]\d+|[-\d.]+)\"?[,;\t|]\"?[-\d.]")


def as_utf8(data: bytes, options: Options, remarks: Remarks) -> bytes:
    """Return a text file in UTF-8, with no byte-order mark and with lines that end in a newline."""
    if options.encoding is not None or not data.isascii() or b"\0" in data[:400]:
        data = _decode(data, options.encoding, remarks).lstrip("\ufeff").encode(errors="replace")
    data = data.rstrip(b"\x1a\0")
    if b"\0" in data:
        raise NoTableError("this is not text, nor a workbook or a Parquet, Stata, zip or gzip file")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def cells_of(
    text: str, options: Options, *, numbers: Ints | None = None, separator: str | None = None
) -> Cells:
    """Return the cells of delimited text. `numbers` are its lines' numbers in the whole file."""
    text = text.replace("\r\n", "\n")
    separator = separator or options.separator
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=\n)', text):
        separator, text = separator or declared[1], text[declared.end() :]
    require_cells(text.count("\n"))
    separator = separator or _find_separator(text, options)
    require_cells(text.count("\n") + (0 if separator in _SPACES else text.count(separator)))
    if '" ' in text and separator not in _SPACES:
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    rows = _rows(text, separator, strict=True, numbers=numbers)
    return Cells.from_rows(rows, options, separator=separator)


def _decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    encoding = encoding or _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    # Western text has its accented letters singly or in pairs. Other scripts have long runs.
    if encoding is None:
        text = data.decode("utf-8", "surrogateescape")
        if not re.search("[\udc80-\udcff]{3}|[\udc81\udc8d\udc8f\udc90\udc9d]", text):
            remarks.assumed.append("bytes that are not UTF-8 are in Windows-1252")
            return re.sub("[\udc80-\udcff]", _from_windows, text)
    kind = NoTableError if encoding is None and b"\0" in data else ValueError
    line = data.count(b"\n", 0, start) + 1
    raise kind(
        f"line {line} is not {encoding or 'UTF-8'} text; if this is a text file, pass its "
        f"encoding, such as {option('encoding', 'cp1251')} or {option('encoding', 'shift_jis')}"
    )


def _from_windows(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if declared := _DECLARED.match(data[:2000]):
        with suppress(LookupError, UnicodeError):
            name = declared[1].decode()
            # A page that says UTF-8 and is not gets the usual guess.
            if "<".encode(name) == b"<" and codecs.lookup(name).name != "utf-8":
                return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _rows(
    text: str, separator: str, *, strict: bool, numbers: Ints | None = None
) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text)
    if separator in _SPACES:
        split = _SPACES[separator].split
        joiner = " " if separator == " " else "\t"
        lines, separator = (joiner.join(split(line.strip())) + "\n" for line in lines), joiner
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            if strict and reader.line_num > line and any(map(_SWALLOWED_ROW.search, row)):
                raise csv.Error
            yield line if numbers is None else numbers[line - 1], row
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            line = line if numbers is None else numbers[line - 1]
            raise ValueError(
                f"line {line} has an unmatched quotation mark, or a cell too long to be data"
            ) from None


def _find_separator(text: str, options: Options) -> str:
    """Return the separator that turns the most of a sample into dates and numbers."""
    sample = text
    if len(text) > 3 * _SAMPLE:
        # The middle matters where the notes above the table are long.
        middle = text[len(text) // 2 :][:_SAMPLE].partition("\n")[2]
        sample = text[: 2 * _SAMPLE].rpartition("\n")[0] + "\n" + middle.rpartition("\n")[0]
        sample = sample.strip() or text[: 3 * _SAMPLE]
    if _is_one_column_with_commas(sample, options):
        return _ONE_COLUMN
    marks = [mark for mark in _SEPARATORS if mark in sample] or [_ONE_COLUMN]
    spaces = [mark for mark in _SPACES if mark in sample]
    if len(marks + spaces) == 1:
        return marks[0]
    dated, understood = _scores(sample, marks + spaces, options)
    best = max(marks, key=understood.__getitem__)
    for mark in spaces:
        # Spaces also pick numbers out of prose, so they must win clearly.
        score = dated if dated[best] or dated[mark] else understood
        if score[mark] > 2 * score[best]:
            best = mark
    return best


def _scores(sample: str, marks: list[str], options: Options) -> list[dict[str, float]]:
    """Count, by separator, the rows with a date and a number, and the characters understood."""
    # Classing has a fixed cost, so all go in at once. Negative line numbers say which is which.
    rows = (
        (~i, row) for i, mark in enumerate(marks) for _, row in _rows(sample, mark, strict=False)
    )
    cells = Cells.from_rows(rows, options)
    dated = (cells.count(cells.kinds == DATE) > 0) & (cells.count(cells.kinds == NUMBER) > 0)
    sizes = pc.binary_length(cells.texts).to_numpy() * (cells.kinds != TEXT)
    return [
        dict(zip(marks, np.bincount(~cells.lines, counts, len(marks)).tolist(), strict=True))
        for counts in (dated, cells.count(sizes))
    ]


def _is_one_column_with_commas(sample: str, options: Options) -> bool:
    lines = [line.strip() for line in sample.split("\n") if line.strip()]
    with_commas = [line for line in lines if "," in line]
    number = re.compile(r"[-+]?\d{1,5},\d+(?:[eE][-+]?\d+)?")
    if not with_commas or not all(map(number.fullmatch, with_commas)):
        return False
    if options.decimal is None and len(with_commas) == len(lines):
        raise ValueError(
            f"{quoted(lines[0])} could be one number or two; pass {option('decimal', ',')} or "
            f"{option('separator', ',')}"
        )
    return options.decimal == "," or len(with_commas) < len(lines)
