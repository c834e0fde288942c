"""Input checks, the runner, imports and the choice of vector path."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fxfast
from fxfast import garch
from fxfast._core import _checks, _one_thread, _runner


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_every_layout_and_number_type_gives_the_same_array():
    plain = np.arange(12.0).reshape(6, 2)
    unaligned = np.frombuffer(b"x" + plain.tobytes(), offset=1).reshape(6, 2)
    frame = pd.DataFrame(plain)
    forms = [plain.tolist(), plain.astype(int), plain.astype("f4"), plain.astype(">f8"), unaligned]
    forms += [np.asfortranarray(plain), plain.repeat(2, axis=0)[::2], frame, frame.astype("Int64")]
    for form in forms:
        values = _checks.array("x", form, (2,))
        assert_array_equal(values, plain, strict=True)
        assert values.flags.c_contiguous
        assert values.flags.aligned


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e200])
def test_a_bad_value_is_found_at_every_position(bad):
    for length in range(1, 20):
        for position in range(length):
            x = np.ones(length)
            x[position] = bad
            with pytest.raises(ValueError, match=f"at position {position}(\\.|$)"):
                _checks.array("x", x, (1,))


DAYS = pd.date_range("2020-01-01", periods=3)


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        (["1", "2"], TypeError, "real numbers"),
        ([10**400], ValueError, "at most 1e"),
        ([1j], TypeError, "real numbers"),
        (None, TypeError, "real numbers; got None"),
        (pd.DataFrame({"a": [1.0], "b": ["n/a"]}), TypeError, "'n/a' at row 0 .*column 'b'"),
        ([[1.0], [1.0, 2.0]], ValueError, "rectangular"),
        (np.ma.masked_equal([1.0, 2.0], 2.0), ValueError, "got nan at position 1"),
        (pd.Series([1, None, 3], DAYS, dtype="Int64"), ValueError, r"row 1 \(2020-01-02\)"),
        (pd.Series(1.0, DAYS[::-1]), ValueError, r"oldest first; row 1 \(2020-01-02\)"),
        (pd.Series(1.0, DAYS[[0, 1, 1]].to_period("D")), ValueError, "oldest first; row 2"),
    ],
)
def test_errors_name_the_cause_and_the_place(value, error, message):
    with pytest.raises(error, match=message):
        _checks.series("x", value, (1, 2))


def simulate(**options):
    return garch.simulate(1000, 0.1, 0.1, 0.8, paths=250, **{"rng": 7} | options).returns


def test_executors_and_generators_give_the_serial_bits():
    serial = simulate()
    assert_array_equal(simulate(workers=-1), serial)
    assert_array_equal(simulate(rng=np.random.default_rng(7)), serial)
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, mp_context=spawn)):
        with pool:
            assert_array_equal(simulate(executor=pool), serial)


def test_narrow_numpy_integers_do_not_wrap():
    fit = garch.fit(garch.simulate(np.int8(127), 0.1, 0.1, 0.8, rng=0).returns[:, 0])
    assert len(fit.forecast(np.int8(127)).variance) == 127


def test_a_generator_moves_on(rng):
    assert not np.array_equal(simulate(rng=rng), simulate(rng=rng))


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_counts_up_to_the_total(workers):
    calls = []
    simulate(workers=workers, progress=lambda *call: calls.append(call))
    assert calls == [(100, 250), (200, 250), (250, 250)]


@pytest.mark.parametrize(
    ("option", "error"),
    [
        ({"workers": 0}, ValueError),
        ({"workers": 1.5}, TypeError),
        ({"rng": -1}, ValueError),
        ({"rng": "seed"}, TypeError),
        ({"progress": True}, TypeError),
        ({"executor": 2}, TypeError),
    ],
)
def test_bad_options_are_named(option, error):
    with pytest.raises(error, match=f"^{next(iter(option))} must"):
        simulate(**option)


def test_the_engine_loads_lazily_and_without_extras():
    done = python(
        "import sys, fxfast; assert 'fxfast.garch' not in sys.modules\n"
        "[getattr(fxfast, name) for name in fxfast.__all__]\n"
        "print({'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert done.stdout == "set()\n", done.stderr


def test_the_environment_chooses_the_vector_path(capsys):
    assert f"simd: {fxfast.show_config()['simd']}" in capsys.readouterr().out
    code = "from fxfast._ext.garch import fit; print(fit.__spec__.name)"
    assert python(code, FXFAST_SIMD="baseline").stdout == "fxfast._ext.baseline.garch_fit\n"
    assert "FXFAST_SIMD must be" in python(code, FXFAST_SIMD="sse9").stderr


def test_a_missing_extra_gives_one_line(tmp_path):
    done = python(
        "import sys; sys.modules['pandas'] = None\n"
        f"from fxfast.cli import main; sys.exit(main(['report', '--out', {str(tmp_path)!r}]))"
    )
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert 'pip install ".[report]"' in done.stderr


@pytest.mark.parametrize("shape", [(5, 3), (1000, 40), (1000, 0), (300, 200)])
def test_products_in_pieces_equal_whole_products(rng, shape):
    tall, small = rng.standard_normal(shape), rng.standard_normal((shape[1], 170))
    wide = tall @ small
    np.testing.assert_allclose(_one_thread.times(tall, small), wide, atol=1e-12)
    np.testing.assert_allclose(_one_thread.cross(tall, wide), tall.T @ wide, atol=1e-10)


@pytest.mark.parametrize("size", [1, 2, 45])
def test_eigenvectors_from_the_banded_routine(rng, size):
    symmetric = np.cov(rng.standard_normal((size, 30))).reshape(size, size)
    values, vectors = _one_thread.eigh(symmetric)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(symmetric), atol=1e-13)
    np.testing.assert_allclose(vectors * values @ vectors.T, symmetric, atol=1e-13)


def test_threads_raise_the_error_of_the_earliest_chunk():
    def task(rows, out):
        time.sleep(0.02 if rows[0] == 3 else 0.001)
        if rows[0] >= 3:
            raise ValueError(f"chunk {rows[0]}")

    with pytest.raises(ValueError, match="chunk 3"):
        _runner.run(task, inputs=[np.arange(50)], outputs=[np.empty(50)], chunk=1, workers=3)


def test_arrays_unpickled_at_odd_addresses_are_realigned():
    buffers, values = [], np.arange(100.0)
    message = pickle.dumps((values, _runner._Parcel(values + 1)), 5, buffer_callback=buffers.append)
    shifted = [memoryview(b"." + bytes(buffer.raw()))[1:] for buffer in buffers]
    bare, parcel = pickle.loads(message, buffers=shifted)
    assert not bare.flags.aligned
    assert parcel.contents[0].flags.aligned
    assert_array_equal(parcel.contents[0], values + 1)
