"""Reading a long file, against pandas when it is told the layout."""

import io
from functools import partial

import numpy as np
import pandas as pd
from comparison import Comparison
from numpy.testing import assert_allclose

from fxfast import quotes

ROWS = 1_000_000


def _agree(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    assert (ours.index == theirs.index).all()
    assert_allclose(ours, theirs, rtol=1e-15)


def _row(work: str, data: bytes, spelling: str, target: float | None, **marks: str) -> Comparison:
    told = partial(pd.read_csv, index_col=0, parse_dates=True, date_format=spelling, **marks)
    return Comparison(
        work=work,
        peer_name="pandas, told the format",
        target=target,
        ours=lambda: quotes.read(io.BytesIO(data)),
        peer=lambda: told(io.BytesIO(data)),
        check=_agree,
    )


def comparisons() -> list[Comparison]:
    times = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(ROWS))
    rates = 1.1 * np.exp(np.random.default_rng(0).normal(0, 1e-4, ROWS).cumsum())
    rows = list(zip(times.tolist(), rates.tolist(), strict=True))
    iso = "".join(f"{t[:10]} {t[11:]},{x:.5f}\n" for t, x in rows)
    dotted = "".join(
        f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:16]};" + f"{x:.5f}\n".replace(".", ",") for t, x in rows
    )
    return [
        _row("Reading a million dated rows", f"date,USD\n{iso}".encode(), "%Y-%m-%d %H:%M:%S", 0.5),
        _row(
            "Reading a million rows, day first with decimal commas",
            f"Datum;USD\n{dotted}".encode(),
            "%d.%m.%Y %H:%M",
            None,
            sep=";",
            decimal=",",
        ),
    ]
