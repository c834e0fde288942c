import pickle

import numpy as np
import pytest

from fxfast import Table
from fxfast._core import _checks
from fxfast._estimate import _differences

TABLE = Table.from_rows("<i>", {"mean": [1.5, np.nan], "<b>": [2e5, -1e-7]}, ["a&b", 7])


def test_cells_are_found_by_label():
    assert TABLE["mean", "a&b"] == 1.5
    assert pickle.loads(pickle.dumps(TABLE))["<b>"] == {"a&b": 2e5, "7": -1e-7}
    assert TABLE.to_frame().loc["<b>", "7"] == -1e-7
    assert list(TABLE) == ["mean", "<b>"]
    assert "median" not in TABLE
    with pytest.raises(KeyError, match="'median' is not one of 'mean'"):
        TABLE["median"]


def test_a_row_of_the_wrong_length_is_named():
    with pytest.raises(ValueError, match=r"rows\['b'\] must have 1 numbers; got 2"):
        Table.from_rows("", {"a": [1], "b": [1, 2]}, ["x"])


def test_a_table_prints_and_its_text_stays_text():
    assert str(TABLE).splitlines() == [
        "<i>",
        "         a&b       7",
        "mean     1.5",
        "<b>   200000  -1e-07",
    ]
    assert "<b>" not in TABLE._repr_html_()
    assert "<i>" not in TABLE._repr_html_()


def test_differences_match_calculus():
    x = np.array([0.3, -1.2])
    found = _differences.hessian(lambda x: np.exp(x[0] * x[1]) * x[::-1], x)
    cross = 1 + x[0] * x[1]
    exact = np.exp(x[0] * x[1]) * np.array([[x[1] ** 2, cross], [cross, x[0] ** 2]])
    np.testing.assert_allclose(found, exact, rtol=1e-9)


def test_a_request_beyond_memory_is_named():
    with pytest.raises(MemoryError, match=r"nobs x paths would need 8e\+09 GB"):
        _checks.fits_in_memory("nobs x paths", 10**9, 10**9)
