"""Tell a file's format from its first bytes, unpack it within the limits, and get its cells."""

import bz2
import dataclasses
import gzip
import io
import lzma
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from fxfast._core._extras import needs_extra
from fxfast._core._wording import argument, option
from fxfast.quotes import _bulk, _frame, _json, _markup, _options, _spellings, _text, _typed
from fxfast.quotes._cells import Cells
from fxfast.quotes._libraries import FILTERS, library
from fxfast.quotes._options import NoTableError, Options, Remarks, listed, quoted
from fxfast.quotes._table import Table

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(
    r"\s*<(?:[!?]|(?:html|head|meta|style|body|div|table|form|link|title|center|workbook)[\s>])",
    re.IGNORECASE,
)
_JSON = re.compile(r'\s*(?:[{]\s*"|\[\s*[{\[])')
_DEEPEST = 2
_MOST_PARTS = 100


def read(data: bytes, options: Options, remarks: Remarks, depth: int = 0) -> pd.DataFrame:
    """Return the quotes in a file of any format."""
    if depth > _DEEPEST:
        raise ValueError("the archives are nested too deeply; unpack the file first")
    for start, unpack in _COMPRESSED.items():
        if data.startswith(start):
            with library("compressed"), unpack(io.BytesIO(data)) as stream:
                data = stream.read(_options.MAX_BYTES + 1)
            _options.require_bytes(len(data), "the unpacked file")
            return read(data, options, remarks, depth + 1)
    if data.startswith(b"%PDF"):
        raise NoTableError("this is a PDF document; download the data as CSV")
    if data.startswith(_OLD_EXCEL):
        return _read_other_workbook(data, "xls", options, remarks)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        with library("zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never gives more than the size that a member declares.
        size = sum(member.file_size for member in archive.infolist())
        _options.require_bytes(size, "the unpacked file")
        for part, kind in ("content.xml", "OpenDocument"), ("xl/workbook.bin", "xlsb"):
            if part in archive.namelist():
                return _read_other_workbook(data, kind, options, remarks)
        if "xl/workbook.xml" not in archive.namelist():
            return _read_archive(archive, options, remarks, depth)
        _refuse_unused(options, "a workbook", "separator", "encoding")
        return _read_workbook(data, options, remarks)
    if data.startswith(b"PAR1"):
        _refuse_unused(options, "a Parquet file", "separator", "encoding", "sheet")
        return _read_typed(_typed.parquet(data), options, remarks)
    if data.startswith(b"<stata_dta>") or (b"f" <= data[:1] <= b"s" and _is_old_stata(data)):
        _refuse_unused(options, "a Stata file", "separator", "encoding", "sheet")
        return _read_typed(_typed.stata(data), options, remarks)
    return _read_text(data, options, remarks)


def _is_old_stata(data: bytes) -> bool:
    # After the version come the byte order and the file type.
    return data[1:3] in (b"\1\1", b"\2\1")


def _refuse_unused(options: Options, what: str, *names: str) -> None:
    for name in (*names, "member"):
        if getattr(options, name) is not None:
            raise NoTableError(f"{argument(name)} does not apply to {what}")


def _the_one_table(
    part: str,
    chosen: str | None,
    names: list[str],
    read_part: Callable[[str, Remarks], pd.DataFrame],
    remarks: Remarks,
) -> pd.DataFrame:
    """Read the sheet or member that was chosen, or else the only one that holds quotes."""
    if chosen is not None and chosen not in names:
        raise ValueError(f"{argument(part)} must be one of {listed(names)}; got {chosen!r}")
    if chosen is not None or len(names) == 1:
        return read_part(names[0] if chosen is None else chosen, remarks)
    if len(names) > _MOST_PARTS:
        raise ValueError(
            f"there are {len(names):,} {part}s; pass {option(part, names[0])} or another"
        )
    found: dict[str, tuple[pd.DataFrame | ValueError, Remarks]] = {}
    for name in names:
        own = Remarks()
        try:
            found[name] = read_part(name, own), own
        except NoTableError:
            remarks.skipped.append(f"{part} {quoted(name)}, which holds no quotes")
        except ValueError as error:
            found[name] = error, own
        if len(found) > 1:
            raise ValueError(
                f"more than one {part} holds data, of {listed(names)}; pass "
                f"{option(part, next(iter(found)))} or another"
            )
    if not found:
        which = f": {listed(names)}" if names else ""
        raise NoTableError(f"no {part} holds a table of dated quotes{which}")
    name, (outcome, own) = found.popitem()
    if isinstance(outcome, ValueError):
        raise ValueError(f"{part} {quoted(name)}: {outcome}")
    remarks.skipped += own.skipped
    remarks.assumed += own.assumed
    return outcome


def _read_archive(
    archive: zipfile.ZipFile, options: Options, remarks: Remarks, depth: int
) -> pd.DataFrame:
    if depth > 0:
        raise NoTableError("this is an archive inside an archive; unpack the outer one first")

    def read_member(name: str, remarks: Remarks) -> pd.DataFrame:
        with library("zip"), archive.open(name) as stream:
            data = stream.read(archive.getinfo(name).file_size + 1)
        return read(data, dataclasses.replace(options, member=None), remarks, _DEEPEST)

    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not name.rpartition("/")[2].startswith(".")
    ]
    return _the_one_table("member", options.member, names, read_member, remarks)


def _read_workbook(data: bytes, options: Options, remarks: Remarks) -> pd.DataFrame:
    with needs_extra("report"):
        import openpyxl

    def read_sheet(book: Any, name: str, remarks: Remarks) -> pd.DataFrame:
        with library("xlsx"):
            cells = Cells.from_values(_sheet_rows(book[name]), options)
        return _built(cells, options, remarks)

    with FILTERS, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is needed.
        warnings.filterwarnings("ignore", module="openpyxl")
        with library("xlsx"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        names = [
            sheet.title
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" or sheet.title == options.sheet
        ]
        return _the_one_table("sheet", options.sheet, names, partial(read_sheet, book), remarks)


def _sheet_rows(sheet: Any) -> Iterator[Any]:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > 2**20:
            raise ValueError("a sheet has more rows than Excel allows")
        yield row


def _read_other_workbook(
    data: bytes, kind: str, options: Options, remarks: Remarks
) -> pd.DataFrame:
    with needs_extra("report"):
        import python_calamine as calamine

    _refuse_unused(options, "a workbook", "separator", "encoding")
    advice = "; if it has a password, save it as xlsx or CSV without one"
    with library(kind, advice):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read_sheet(name: str, remarks: Remarks) -> pd.DataFrame:
        with library(kind):
            sheet = book.get_sheet_by_name(name)
        _options.require_cells((sheet.total_height + 1) * (sheet.total_width + 1))
        with library(kind):
            rows = sheet.to_python(skip_empty_area=False)
        return _built(Cells.from_values(rows, options), options, remarks)

    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        and (sheet.visible == calamine.SheetVisibleEnum.Visible or sheet.name == options.sheet)
    ]
    return _the_one_table("sheet", options.sheet, names, read_sheet, remarks)


def _read_text(data: bytes, options: Options, remarks: Remarks) -> pd.DataFrame:
    data = _text.as_utf8(data, options, remarks)
    opening = data[:2000].decode(errors="ignore")
    if _MARKUP.match(opening):
        _refuse_unused(options, "a web page", "separator")
        with library("HTML or XML"):
            tables = _markup.tables(data.decode())

        def read_table(name: str, remarks: Remarks) -> pd.DataFrame:
            return _built(Cells.from_values(tables[name], options), options, remarks)

        return _the_one_table("sheet", options.sheet, list(tables), read_table, remarks)
    if _JSON.match(opening):
        _refuse_unused(options, "JSON", "separator", "sheet")
        _options.require_memory(25 * len(data))
        with library("JSON"):
            rows = _json.rows(data.decode(), remarks)
        return _built(Cells.from_values(rows, options, has_names=True), options, remarks)
    _refuse_unused(options, "a text file", "sheet")
    if re.search(_spellings.EUROSTAT, data[:100_000].decode(errors="ignore")):
        options = dataclasses.replace(options, flagged=True)
    if options.flagged:
        remarks.assumed.append("letters after a value are flags, such as p for provisional")
    table = _bulk.read(data, options, remarks) if len(data) >= _bulk.FEWEST_BYTES else None
    if table is None:
        table = Table.of(_text.cells_of(data.decode(), options), options, remarks)
    return _frame.build(table)


def _read_typed(columns: Any, options: Options, remarks: Remarks) -> pd.DataFrame:
    if (table := _bulk.read_typed(columns, options, remarks)) is not None:
        return _frame.build(table)
    return _built(_typed.cells(columns, options), options, remarks)


def _built(cells: Cells, options: Options, remarks: Remarks) -> pd.DataFrame:
    return _frame.build(Table.of(cells, options, remarks))
