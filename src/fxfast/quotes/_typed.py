"""Parquet and Stata files, whose columns have names and types."""

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fxfast._core._extras import needs_extra
from fxfast.quotes import _options
from fxfast.quotes._cells import BYTES_A_CELL, Cells
from fxfast.quotes._libraries import FILTERS, library
from fxfast.quotes._options import NoTableError, Options


def parquet(data: bytes) -> Any:
    """Return a Parquet file as an Arrow table."""
    with needs_extra("report"):
        import pyarrow.parquet as pq

    with library("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    _options.require_cells(about.num_rows * about.num_columns)
    _options.require_bytes(size, "the unpacked file")
    batches, size = [], 0
    with library("Parquet"):
        # Repeated text is stored once, so the declared size does not bound the real one.
        for batch in file.iter_batches(batch_size=4096, use_threads=False):
            batches.append(batch)
            size += batch.nbytes
            if size > _options.MAX_BYTES:
                break
    _options.require_bytes(size, "the unpacked file")
    with library("Parquet"):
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


def stata(data: bytes) -> Any:
    """Return a Stata file as an Arrow table."""
    with library("Stata"), FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = pd.read_stata(io.BytesIO(data))
        for name in frame.select_dtypes("category"):
            frame[name] = frame[name].astype(object).map(str, na_action="ignore")
        return pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)


def cells(table: Any, options: Options) -> Cells:
    """Spell out a table with names and types. A double's shortest spelling reads back exactly."""
    count, width = table.num_rows + 1, table.num_columns
    _options.require_cells(count * width)
    _options.require_memory(BYTES_A_CELL * count * width)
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
