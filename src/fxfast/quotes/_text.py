"""Decode a text file, find its separator and split it into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from fxfast.quotes._cells import DATE, EMPTY, NUMBER, TEXT, Cells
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
_ONE_COLUMN = "\0"
_SAMPLE = 20_000
_SWALLOWED_ROW = re.compile(r"\n\W?(?:\d+[-/.]\w+[-/.]\d+|[-\d.]+)\"?[,;\t|]\"?[-\d.]")


def cells_of(data: bytes, options: Options, remarks: Remarks) -> Cells:
    """Return the cells of a text file."""
    text = _decode(data, options.encoding, remarks).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise NoTableError("this is not text, nor an xlsx, Parquet, Stata, zip or gzip file")
    if re.match(r'\s*(?:<[!?]|<html|<table|[{]\s*"|\[\s*[{\[])', text[:200], re.IGNORECASE):
        raise NoTableError("this is a web page, XML or JSON, not a table; download it as CSV")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=\n)', text):
        separator, text = separator or declared[1], text[declared.end() :]
    require_cells(text.count("\n"))
    separator = separator or _find_separator(text, options)
    require_cells(text.count("\n") + (0 if separator in _SPACES else text.count(separator)))
    if '" ' in text and separator not in _SPACES:
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    return Cells.from_rows(_rows(text, separator, strict=True), options, separator=separator)


def _decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    encoding = encoding or _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    # Western text has its accented letters singly or in pairs. Other scripts have long runs.
    if encoding is None and not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        remarks.assumed.append("the encoding is Windows-1252, as the file is not UTF-8")
        return data.decode("cp1252")
    kind = NoTableError if encoding is None and b"\0" in data else ValueError
    line = data.count(b"\n", 0, start) + 1
    raise kind(
        f"line {line} is not {encoding or 'UTF-8'} text; if this is a text file, pass its "
        "encoding, such as encoding='cp1251' or encoding='shift_jis'"
    )


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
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
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        if strict:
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
    scores = {mark: _score(sample, mark, options) for mark in _SEPARATORS if mark in sample}
    scores[_ONE_COLUMN] = (0, _score(sample, _ONE_COLUMN, options)[1]) if not scores else (0, 0)
    best = max(scores, key=lambda mark: scores[mark][1])
    for spaces in _SPACES:
        if spaces in sample:
            scores[spaces] = rows, size = _score(sample, spaces, options)
            # Spaces also pick numbers out of prose, so they must win clearly.
            if rows > 2 * scores[best][0] or (not scores[best][0] and size > 2 * scores[best][1]):
                best = spaces
    return best


def _score(sample: str, separator: str, options: Options) -> tuple[int, int]:
    """Count the rows with a date and a number, and the characters that are understood."""
    cells = Cells.from_rows(_rows(sample, separator, strict=False), options)
    dated = (cells.count(cells.kinds == DATE) > 0) & (cells.count(cells.kinds == NUMBER) > 0)
    understood = ~np.isin(cells.kinds, (EMPTY, TEXT))
    return int(dated.sum()), int(pc.binary_length(cells.texts).to_numpy()[understood].sum())


def _is_one_column_with_commas(sample: str, options: Options) -> bool:
    lines = [line.strip() for line in sample.split("\n") if line.strip()]
    with_commas = [line for line in lines if "," in line]
    number = re.compile(r"[-+]?\d{1,5},\d+(?:[eE][-+]?\d+)?")
    if not with_commas or not all(map(number.fullmatch, with_commas)):
        return False
    if options.decimal is None and len(with_commas) == len(lines):
        raise ValueError(
            f"{quoted(lines[0])} could be one number or two; pass decimal=',' or separator=','"
        )
    return options.decimal == "," or len(with_commas) < len(lines)
