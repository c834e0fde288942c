"""Tell a file's format from its first bytes, unpack it within the limits, and get its cells."""

import bz2
import dataclasses
import datetime
import gzip
import io
import lzma
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fxfast._core._extras import MissingExtraError, needs_extra
from fxfast._core._wording import argument, option
from fxfast.quotes import _options, _text
from fxfast.quotes._cells import Cells
from fxfast.quotes._options import NoTableError, Options, Remarks, listed, quoted

Interpreter = Callable[[Cells, Remarks], pd.DataFrame]

# Two threads that overlapped in catch_warnings would restore each other's filters, for good.
_FILTERS = threading.RLock()
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as xlsx or CSV",
    b"%PDF": "a PDF document; download the data as CSV",
}
_DEEPEST = 2
_MOST_PARTS = 100


def read(
    data: bytes, options: Options, interpret: Interpreter, remarks: Remarks, depth: int = 0
) -> pd.DataFrame:
    """Return what `interpret` makes of the cells in `data`."""
    if depth > _DEEPEST:
        raise ValueError("the archives are nested too deeply; unpack the file first")
    for start, unpack in _COMPRESSED.items():
        if data.startswith(start):
            with _library("compressed"), unpack(io.BytesIO(data)) as stream:
                data = stream.read(_options.MAX_BYTES + 1)
            _options.require_bytes(len(data), "the unpacked file")
            return read(data, options, interpret, remarks, depth + 1)
    for start, what in _REFUSED.items():
        if data.startswith(start):
            raise NoTableError(f"this is {what}")
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        with _library("zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never gives more than the size that a member declares.
        size = sum(member.file_size for member in archive.infolist())
        _options.require_bytes(size, "the unpacked file")
        if "xl/workbook.xml" not in archive.namelist():
            return _read_archive(archive, options, interpret, remarks, depth)
        _refuse_unused(options, "a workbook", "separator", "encoding")
        return _read_workbook(data, options, interpret, remarks)
    if data.startswith(b"PAR1"):
        _refuse_unused(options, "a Parquet file", "separator", "encoding", "sheet")
        return interpret(_typed_cells(_parquet_table(data), options), remarks)
    if data.startswith(b"<stata_dta>") or (b"f" <= data[:1] <= b"s" and _is_old_stata(data)):
        _refuse_unused(options, "a Stata file", "separator", "encoding", "sheet")
        return interpret(_typed_cells(_stata_table(data), options), remarks)
    _refuse_unused(options, "a text file", "sheet")
    return interpret(_text.cells_of(data, options, remarks), remarks)


def _is_old_stata(data: bytes) -> bool:
    # After the version come the byte order and the file type.
    return data[1:3] in (b"\1\1", b"\2\1")


def _refuse_unused(options: Options, what: str, *names: str) -> None:
    for name in (*names, "member"):
        if getattr(options, name) is not None:
            raise NoTableError(f"{argument(name)} does not apply to {what}")


@contextmanager
def _library(kind: str) -> Iterator[None]:
    """Turn whatever another package raises for a damaged file into one kind of error."""
    try:
        yield
    except MissingExtraError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise ValueError(f"cannot be opened as {kind} data ({reason})") from error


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
        raise NoTableError(
            f"no {part} holds a table of dated quotes" + f": {listed(names)}" * bool(names)
        )
    name, (outcome, own) = found.popitem()
    if isinstance(outcome, ValueError):
        raise ValueError(f"{part} {quoted(name)}: {outcome}")
    remarks.skipped += own.skipped
    remarks.assumed += own.assumed
    return outcome


def _read_archive(
    archive: zipfile.ZipFile, options: Options, interpret: Interpreter, remarks: Remarks, depth: int
) -> pd.DataFrame:
    if "mimetype" in archive.namelist() or "xl/workbook.bin" in archive.namelist():
        raise NoTableError("this is an OpenDocument or xlsb workbook; save it as xlsx or CSV")
    if depth > 0:
        raise NoTableError("this is an archive inside an archive; unpack the outer one first")

    def read_member(name: str, remarks: Remarks) -> pd.DataFrame:
        with _library("zip"), archive.open(name) as stream:
            data = stream.read(archive.getinfo(name).file_size + 1)
        return read(data, dataclasses.replace(options, member=None), interpret, remarks, _DEEPEST)

    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not name.rpartition("/")[2].startswith(".")
    ]
    return _the_one_table("member", options.member, names, read_member, remarks)


def _read_workbook(
    data: bytes, options: Options, interpret: Interpreter, remarks: Remarks
) -> pd.DataFrame:
    with needs_extra("report"):
        import openpyxl

    def read_sheet(book: Any, name: str, remarks: Remarks) -> pd.DataFrame:
        with _library("xlsx"):
            cells = _sheet_cells(book[name], options)
        return interpret(cells, remarks)

    with _FILTERS, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is needed.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _library("xlsx"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        names = [
            sheet.title
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" or sheet.title == options.sheet
        ]
        return _the_one_table("sheet", options.sheet, names, partial(read_sheet, book), remarks)


def _sheet_cells(sheet: Any, options: Options) -> Cells:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    stored = bytearray()

    def rows() -> Iterator[tuple[int, list[str]]]:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > 2**20:
                raise ValueError("a sheet has more rows than Excel allows")
            stored.extend(type(value) in (int, float) for value in row)
            yield number, [_spell(value) for value in row]

    cells = Cells.from_rows(rows(), options)
    cells.stored[:-1] = np.frombuffer(stored, bool)
    return cells


def _spell(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)


def _parquet_table(data: bytes) -> Any:
    with needs_extra("report"):
        import pyarrow.parquet as pq

    with _library("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    _options.require_cells(about.num_rows * about.num_columns)
    _options.require_bytes(size, "the unpacked file")
    batches, size = [], 0
    with _library("Parquet"):
        # Repeated text is stored once, so the declared size does not bound the real one.
        for batch in file.iter_batches(batch_size=4096, use_threads=False):
            batches.append(batch)
            size += batch.nbytes
            if size > _options.MAX_BYTES:
                break
    _options.require_bytes(size, "the unpacked file")
    with _library("Parquet"):
        table = pa.Table.from_batches(batches, file.schema_arrow)
        table.validate(full=True)
        for position, column in enumerate(table.schema):
            if b"pandas.period" in (column.metadata or {}).values() or "pandas.period" in str(
                column.type
            ):
                periods = table.select([position]).to_pandas().reset_index().iloc[:, -1]
                table = table.set_column(position, column.name, pa.array(periods.dt.start_time))
        names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
        return table.rename_columns(names)


def _stata_table(data: bytes) -> Any:
    with _library("Stata"), _FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = pd.read_stata(io.BytesIO(data))
        for name in frame.select_dtypes("category"):
            frame[name] = frame[name].astype(object).map(str, na_action="ignore")
        return pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)


def _typed_cells(table: Any, options: Options) -> Cells:
    """Spell out a table with names and types. A double's shortest spelling reads back exactly."""
    count, width = table.num_rows + 1, table.num_columns
    _options.require_cells(count * width)
    if not width:
        raise NoTableError("there are no columns")
    columns, stored = [], []
    for name, column in zip(table.column_names, table.columns, strict=True):
        stored.append(pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))
        try:
            texts = pc.fill_null(column.cast(pa.large_string()), "").chunks
        except pa.ArrowException:
            texts = [pa.repeat(pa.scalar(f"<{column.type}>", pa.large_string()), count - 1)]
        columns += [pa.array([name], pa.large_string()), *texts]
    by_row = np.arange(count * width).reshape(width, count).T.ravel()
    return Cells(
        pa.concat_arrays(columns).take(by_row),
        np.full(count, width),
        np.arange(count),
        options,
        stored=np.tile(stored, count),
        has_names=True,
    )
