"""The calibration study's harness, a few samples of each of its cells, and its completeness."""

import dataclasses
import inspect
import re
import warnings

import numpy as np
import pytest
from calibration import Cell, Data, covers, page, store
from calibration.cell import measure
from calibration.samples import ALPHA, BETA, BURN_IN, KINDS, NU

import fxfast
from fxfast import InferenceWarning

FAMILIES = "garch", "regime", "kalman", "var", "spectral", "stats", "likelihood", "backtest"
INFERENCE = re.compile(r"(?!_)\w*pvalues?|conf_int|stderr|lower|interval|value_at_risk")

CELLS = {
    f"{cell.call}: {next(iter(cell.stated))}": cell
    for family in store.FAMILIES
    for cell in store.cells(family)
}


@pytest.mark.parametrize("name", CELLS)
def test_a_cell_keeps_its_rate_or_warns(name):
    cell = CELLS[name]
    kind = "garch" if "garch" in cell.kinds else cell.kinds[0]
    for row in measure(cell, kind, cell.lengths[0], cell.quick):
        assert row.reps >= cell.quick
        # A single sample shows only that the cell runs.
        assert cell.quick == 1 or row.verdict != "fails", row


def _infers(result):
    """Say whether a result, or one that it holds, has a p-value, an interval or a risk measure."""
    if not dataclasses.is_dataclass(result):
        return False
    fields = [field for field in dataclasses.fields(result) if not field.name.startswith("_")]
    names = [*dir(result), *(field.name for field in fields)]
    return any(map(INFERENCE.fullmatch, names)) or any(_infers(field.type) for field in fields)


def _public_calls():
    """Yield the name and function of each family's functions, and of its results' methods."""
    for family in FAMILIES:
        package = getattr(fxfast, family)
        for name in package.__all__:
            member = getattr(package, name)
            if inspect.isfunction(member):
                yield f"{family}.{name}", member
            elif inspect.isclass(member):
                for key, method in inspect.getmembers(member, inspect.isfunction):
                    if not key.startswith("_"):
                        yield f"{family}.{name}.{key}", method


def test_every_public_test_interval_and_risk_measure_has_a_cell():
    calls = dict(_public_calls())
    named = {name for cell in CELLS.values() for name in (cell.call, *cell.also)}
    measured = {calls[name] for name in named if name in calls}
    inferring = {name for name, f in calls.items() if _infers(f.__annotations__.get("return"))}
    assert {"stats.ljung_box", "garch.fit", "garch.Fit.risk", "backtest.value_at_risk"} <= inferring
    assert not sorted(name for name in inferring if calls[name] not in measured)


def test_the_page_shows_every_cell():
    for family in store.FAMILIES:
        cells = store.cells(family)
        count = sum(len(cell.stated) * len(cell.lengths) * len(cell.kinds) for cell in cells)
        assert len(store.load(family)) == count, (
            f"run benchmarks/calibrate.py --only {family} --page"
        )
    assert page.PAGE.read_text(encoding="utf-8") == page.text()


@pytest.mark.parametrize("kind", KINDS)
def test_the_data_are_uncorrelated_and_of_unit_variance(rng, kind):
    x = Data(kind, 300, rng).batch(200, extra=10)
    assert x.shape == (310, 200)
    assert np.mean(x**2) == pytest.approx(1, abs=0.15)
    assert abs(np.mean(np.sign(x[1:] * x[:-1]))) < 0.015
    assert (np.mean(x**4) > 4) == (kind != "gaussian")


def test_the_garch_data_follow_their_recursion():
    z = np.random.default_rng(0).standard_t(NU, BURN_IN + 50) * np.sqrt((NU - 2) / NU)
    h, expected = 1.0, []
    for shock in z:
        expected.append(shock * np.sqrt(h))
        h = 1 - ALPHA - BETA + ALPHA * expected[-1] ** 2 + BETA * h
    found = Data("garch", 50, np.random.default_rng(0)).draw()
    np.testing.assert_allclose(found, expected[BURN_IN:])


@pytest.mark.parametrize(
    ("rate", "warns_below", "verdict"),
    [
        (0.05, 0, "holds"),
        (0.2, 0, "fails"),
        (0.2, 0.02, "fails"),
        (0.2, 0.16, "warns"),
        (0.005, 0, "cautious"),
    ],
)
def test_a_warning_excuses_only_the_calls_that_raise_it(rate, warns_below, verdict):
    def trial(data):
        u = data.rng.random()
        if u < warns_below:
            warnings.warn("doubtful", InferenceWarning, stacklevel=1)
        return u < rate

    (row,) = measure(Cell("call", {"rejects": 0.05}, trial), "gaussian", 10, 2000)
    assert row.verdict == verdict
    assert row.warned == pytest.approx(warns_below, abs=0.03)


def test_an_undefined_interval_counts_as_a_refusal():
    intervals = iter([(0, 2), (2, 3), (np.nan, np.nan), (0, 1)])
    cell = Cell("call", {"covers": 0.9}, lambda _: covers(next(intervals), 1))
    (row,) = measure(cell, "gaussian", 10, 4)
    assert (row.rate, row.warned) == (2 / 3, 0.25)
