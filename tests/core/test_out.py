"""The array kernels write to out=, and read suitable input in place."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from fxfast import euler, garch, kalman, regime, spectral, var

GARCH = {"omega": 0.1, "alpha": 0.1, "beta": 0.8}
CHAIN = np.array([[0.9, 0.1], [0.2, 0.8]])
MODEL = kalman.StateSpace(
    design=np.eye(2), obs_cov=np.eye(2), transition=CHAIN, state_cov=np.eye(2), initial="diffuse"
)
LEVEL = kalman.StateSpace(design=1, obs_cov=1, transition=1, state_cov=1, initial="diffuse")
BASIS = euler.Basis(2, 2)
PATHS = ("predicted_state", "predicted_cov", "filtered_state", "filtered_cov", "std_resid")
BOTH = (*PATHS, "smoothed_state", "smoothed_cov")
WINDOW = {"lags": 1, "horizon": 2, "start": 20}


def expect(x, **options):
    return euler.expect(BASIS, euler.Law(x, np.eye(2)), euler.gauss_hermite(2, 2), **options)


# Each takes data of two columns. The names are those of the result's arrays that out= receives.
CALLS = {
    "variance": (partial(garch.variance, **GARCH), ()),
    "variance, one series": (lambda x, **o: garch.variance(x.ravel(), **GARCH, **o), ()),
    "simulate": (
        lambda x, **o: garch.simulate(100, **GARCH, paths=len(x) // 4, rng=0, **o),
        ("returns", "variance"),
    ),
    "hamilton": (partial(regime.hamilton_filter, transition=CHAIN), ("predicted", "filtered")),
    "kim": (partial(regime.kim_smoother, transition=CHAIN), ("predicted", "filtered", "smoothed")),
    "kalman filter": (MODEL.filter, PATHS),
    "kalman smoother": (MODEL.smooth, BOTH),
    "kalman, one series": (lambda x, **o: LEVEL.smooth(x.ravel(), **o), BOTH),
    "recursive": (partial(var.recursive_forecast, **WINDOW), ()),
    "bootstrap": (partial(var.bootstrap_forecast, **WINDOW, reps=6, rng=0), ("draws",)),
    "periodogram": (spectral.periodogram, ("power",)),
    "periodogram, one series": (lambda x, **o: spectral.periodogram(x.ravel(), **o), ("power",)),
    "expect": (expect, ("value",)),
    "evaluate": (partial(euler.evaluate, euler.Polynomial(BASIS, np.arange(6))), ()),
}


def arrays(name, result):
    return [getattr(result, field) for field in CALLS[name][1]] or [result]


def as_argument(rooms):
    return rooms[0] if len(rooms) == 1 else tuple(rooms)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", CALLS)
def test_out_receives_the_usual_result_and_can_be_used_again(rng, name):
    call, x = CALLS[name][0], rng.standard_normal((61, 2))
    expected = arrays(name, call(x))
    rooms = [np.full(array.shape, np.nan) for array in expected]
    call(x[::-1], out=as_argument(rooms))
    results = arrays(name, call(x, out=as_argument(rooms)))
    for room, result, want in zip(rooms, results, expected, strict=True):
        assert_array_equal(room, want)
        assert_array_equal(result, want)
        assert np.shares_memory(room, result)
        assert room.flags.writeable


@pytest.mark.parametrize("name", CALLS)
def test_an_unsuitable_out_is_refused(rng, name):
    call, x = CALLS[name][0], rng.standard_normal((61, 2))
    first, *others = (np.empty(array.shape) for array in arrays(name, call(x)))
    for bad, error, rule in [
        (first.astype(np.float32), TypeError, "be a NumPy array of float64; got dtype float32"),
        (first.tolist(), TypeError, "be a NumPy array of float64; got list"),
        (np.ma.array(first), TypeError, "be a NumPy array of float64; got MaskedArray"),
        (first[1:], ValueError, "have shape"),
        (np.broadcast_to(first, first.shape), ValueError, "be writable"),
        (first[::-1], ValueError, "be aligned and (C-)?contiguous"),
    ]:
        with pytest.raises(error, match=f"^out.* must {rule}"):
            call(x, out=as_argument([bad, *others]))


def test_tuples_and_overlaps(rng):
    x, room = rng.standard_normal((2, 30, 2))
    result = regime.hamilton_filter(x, CHAIN, out=(None, room))
    assert_array_equal(room, regime.hamilton_filter(x, CHAIN).filtered)
    assert not np.shares_memory(result.predicted, room)
    with pytest.raises(TypeError, match=r"tuple \(predicted, filtered\); got ndarray"):
        regime.hamilton_filter(x, CHAIN, out=room)
    with pytest.raises(ValueError, match=r"out\[1\] \(filtered\) must not overlap"):
        regime.hamilton_filter(x, CHAIN, out=(room, room))
    with pytest.raises(ValueError, match="out must not overlap"):
        garch.variance(x, **GARCH, out=x)
    with pytest.raises(ValueError, match="out must be None with keep_draws=False"):
        var.bootstrap_forecast(x, **WINDOW, keep_draws=False, out=room)


def test_pandas_labels_and_executors_work_with_out(rng):
    frame, room = pd.DataFrame(rng.standard_normal((30, 2)), columns=["a", "b"]), np.empty((30, 2))
    result = garch.variance(frame, **GARCH, out=room)
    pd.testing.assert_frame_equal(result, garch.variance(frame, **GARCH))
    assert_array_equal(room, result)
    with ThreadPoolExecutor(2) as pool:
        spectral.periodogram(frame, executor=pool, out=room[:16])
    assert_array_equal(room[:16], spectral.periodogram(frame).power)


@pytest.mark.parametrize(
    ("name", "order"),
    [
        *[(name, order) for name in ("variance", "kalman filter", "expect") for order in "CF"],
        *[(name, "C") for name in ("hamilton", "kim", "kalman, one series", "evaluate")],
        ("simulate", "C"),
    ],
)
def test_suitable_input_is_not_copied(rng, name, order):
    call, x = CALLS[name][0], np.asarray(rng.standard_normal((100_000, 2)), order=order)
    x.setflags(write=False)
    rooms = [np.empty_like(array) for array in arrays(name, call(x))]
    assert peak_bytes(lambda: call(x, out=as_argument(rooms))) < x.nbytes / 10
    assert peak_bytes(lambda: call(x)) >= sum(room.nbytes for room in rooms)  # the probe works


@pytest.mark.parametrize("order", ["C", "F"])
def test_likelihoods_and_periodograms_hold_no_copy_of_the_data(rng, order):
    x = np.asarray(rng.standard_normal((512, 4096)), order=order)
    room = np.empty(spectral.periodogram(x).power.shape, order=order)
    assert peak_bytes(lambda: spectral.periodogram(x, out=room)) < x.nbytes / 8
    assert peak_bytes(lambda: garch.loglik(x, **GARCH)) < x.nbytes / 100
    assert peak_bytes(lambda: MODEL.loglik(x.reshape(-1, 2, order=order))) < x.nbytes / 100
