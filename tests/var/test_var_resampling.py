import pickle
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from replay import assert_same_for_any_workers, first_stream
from scipy import signal, stats
from statsmodels.tsa.vector_ar.var_model import VAR
from twins import var as twin

from fxfast import var
from fxfast.var import _resample
from fxfast.var._quantiles import RunningQuantile

TRENDS = ["n", "c", "ct"]


def walk(rng, nobs=60, k=2):
    return 1 + 0.1 * rng.standard_normal((nobs, k)).cumsum(axis=0)


def picker(seed, reps):
    stream = first_stream(seed)
    return lambda rows: stream.integers(rows, size=(reps, rows))


@pytest.mark.parametrize("reps", range(1, 10))
def test_every_date_matches_the_twin_at_all_sizes(reps):
    rng, trend = np.random.default_rng(reps), TRENDS[reps % 3]
    k, lags, horizon = (int(n) for n in rng.integers(1, [6, 5, 6]))
    start = lags * (k + 1) + 15
    spec = (walk(rng, start + 2, k), lags, horizon, start)
    result = var.bootstrap_forecast(*spec, trend=trend, reps=reps, scheme="every_date", rng=1)
    expected = twin.every_date_draws(*spec, trend, picker(1, reps))
    assert_allclose(result.draws, expected, rtol=1e-8)
    assert_allclose(result.std, expected.std(axis=0), atol=1e-8)
    assert result.refits == 3 * reps


@pytest.mark.parametrize("gap", [1, 1e-2, 1e-3])
def test_eleven_nearly_collinear_series_stay_accurate(rng, gap):
    # The smaller gaps leave the cross products too few digits, so rotations take over.
    # A VAR commutes with a mixing of its series, so the twin can work on the unmixed ones.
    apart, mixing = 0.1 * walk(rng, 151, 11), gap * np.eye(11) + np.eye(11)[:, :1]
    spec, plain = (apart @ mixing, 8, 13, 150), (apart, 8, 13, 150, "ct")
    ours = var.recursive_forecast(*spec, trend="ct")
    assert_allclose(ours, twin.recursive_forecast(*plain) @ mixing, rtol=1e-6)
    for scheme, expected in (
        ("initial", twin.bootstrap_draws(*plain, picker(1, 2)(142))),
        ("every_date", twin.every_date_draws(*plain, picker(1, 2))),
    ):
        ours = var.bootstrap_forecast(*spec, trend="ct", reps=2, scheme=scheme, rng=1).draws
        assert_allclose(ours, expected @ mixing, rtol=1e-6)


@pytest.mark.parametrize("resampling", ["iid", "wild", "block"])
@pytest.mark.parametrize("scheme", ["initial", "every_date"])
def test_later_rows_and_units_change_nothing(rng, scheme, resampling):
    y = walk(rng, 70)
    y[50:] *= 3
    options = {"scheme": scheme, "resampling": resampling, "reps": 9, "rng": 0}
    options["future_shocks"] = scheme == "every_date"
    short, full, scaled = (
        var.bootstrap_forecast(data, 2, 4, 30, **options).draws for data in (y[:50], y, y * 1e-4)
    )
    assert_array_equal(short, full[:, :21])
    assert_allclose(scaled, 1e-4 * full, rtol=1e-8)


def test_each_resampling_picks_what_it_promises(rng):
    resid = rng.standard_normal((30, 2)) + 1
    pool = _resample.Resampling("wild", None).pool(resid)
    signs = pool.shocks[pool.past(rng, 500)] / resid
    assert_array_equal(signs[..., 0], signs[..., 1])
    assert set(signs.ravel()) == {-1, 1}
    assert abs(signs.mean()) < 0.03

    pool = _resample.Resampling("block", 4).pool(resid)
    means = np.array([resid[place : place + 27].mean(axis=0) for place in range(4)])
    restored = pool.shocks[pool.past(rng, 200)] + means[np.arange(30) % 4]
    rows = np.abs(restored[:, :, None] - resid).sum(axis=3).argmin(axis=2)
    assert_allclose(restored, resid[rows])
    assert (np.diff(rows)[:, np.arange(29) % 4 != 3] == 1).all()
    assert set(rows[:, ::4].ravel()) == set(range(27))


def test_wild_and_block_spreads_are_the_robust_standard_error(rng):
    volatility = np.repeat(np.where(rng.random(200) < 0.2, 3.0, 0.5), 20)
    y = volatility * rng.standard_normal(4000)
    y[-1] = 10
    x, fit = np.array([1, 10]), var.fit(y, 1)
    plain, robust = (np.sqrt(x @ fit.cov(kind)[:2, :2] @ x) for kind in ("hessian", "robust"))
    assert robust > 1.7 * plain
    for resampling, expected in {"iid": plain, "wild": robust, "block": robust}.items():
        boot = var.bootstrap_forecast(
            y, 1, 1, 4000, scheme="every_date", resampling=resampling, reps=400, rng=0
        )
        assert boot.std[0, 0] == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("k", "lags"), [(1, 1), (1, 9), (2, 1), (3, 8), (11, 2)])
def test_the_stability_kernel_agrees_with_eigenvalues(rng, k, lags):
    slopes = rng.standard_normal((61, k, k * lags))
    wanted = 1 + rng.choice([-1, 1], 61) * 10 ** rng.uniform(-7, -0.1, 61)
    for matrix, size in zip(slopes, wanted, strict=True):
        matrix *= np.repeat((size / twin.radius(matrix)) ** np.arange(1, lags + 1), k)
    coefs = np.concatenate([np.ones((61, k, 2)), slopes], axis=2)
    assert_array_equal(_resample.explosive(coefs, 2), wanted > 1)


def test_unit_roots_and_zero_coefficients():
    coefs = np.array([[1, 0], [2, -1], [0, -1], [0, 0], [1e200, 1e200]], float)[:, None]
    assert _resample.explosive(coefs, 0).tolist() == [True, True, True, False, True]


@pytest.mark.parametrize("scheme", ["initial", "every_date"])
def test_explosive_replications_are_counted_and_kept(rng, scheme):
    y = walk(rng, 20, 1) + 0.02 * np.arange(20)[:, None]
    result = var.bootstrap_forecast(y, 1, 1, 20, trend="n", reps=40, scheme=scheme, rng=0)
    slopes = result.draws[:, 0, 0] / y[-1]
    assert 0 < result.explosive == (slopes >= 1).sum() < result.refits == 40
    assert_allclose(result.mean, result.draws.mean(axis=0))


@pytest.mark.parametrize("scheme", ["initial", "every_date"])
def test_summaries_are_the_same_without_the_draws(rng, scheme):
    spec, probabilities = (walk(rng, 34), 1, 2, 30), (0, 0.05, 0.5, 0.9, 1)
    options = {"reps": 2500, "scheme": scheme, "quantiles": probabilities, "rng": 0}
    kept = var.bootstrap_forecast(*spec, **options)
    lean = var.bootstrap_forecast(*spec, keep_draws=False, **options)
    assert lean.to_dict() == kept.to_dict() | {"draws": None}
    assert_allclose(list(lean.quantiles.values()), np.quantile(kept.draws, probabilities, axis=0))
    assert_allclose([lean.mean, lean.std], [kept.draws.mean(axis=0), kept.draws.std(axis=0)])


@pytest.mark.parametrize("total", [1, 2, 33, 5000])
def test_running_quantiles_are_exact_even_with_ties(rng, total):
    draws = np.hstack([rng.standard_cauchy((total, 9)), rng.integers(3, size=(total, 9))])
    for probability in (0.001, 1 / 3, 0.975):
        running = RunningQuantile(probability, total, (18,))
        for first in range(0, total, 97):
            running.add(draws[first : first + 97])
        assert_allclose(running.value(), np.quantile(draws, probability, axis=0), rtol=1e-12)


def test_dropping_the_draws_saves_their_memory(rng):
    tracemalloc.start()
    var.bootstrap_forecast(walk(rng), 1, 1, 30, reps=20_000, quantiles=[0.05], keep_draws=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 31 * 2 * 8 / 3


def test_same_bits_whoever_does_the_work(rng):
    y = walk(rng, 200, 3)
    fit = var.fit(y, 4)
    for call in (
        lambda **how: (
            var.bootstrap_forecast(y, 4, 2, 192, reps=300, scheme="every_date", rng=0, **how).draws
        ),
        lambda **how: fit.forecast_interval(3, reps=99, resampling="block", rng=0, **how).upper,
        lambda **how: fit.impulse_response(3, reps=99, rng=0, **how).upper,
    ):
        assert_same_for_any_workers(call)


@pytest.mark.parametrize("trend", TRENDS)
def test_responses_roots_and_lag_choice_match_statsmodels(rng, trend):
    y = signal.lfilter([1], [1, -0.5, -0.2], rng.standard_normal((200, 3)), axis=0)
    y = y @ [[1, 5, 0], [0, 9, 0.1], [0, 0, 0.1]]
    ours, theirs = var.fit(y, 3, trend=trend), VAR(y).fit(3, trend=trend)
    assert_allclose(ours.impulse_response(9, reps=0).response, theirs.orth_ma_rep(9), atol=1e-10)
    sums = ours.impulse_response(9, orthogonal=False, cumulative=True, reps=0).response
    assert_allclose(sums, theirs.ma_rep(9).cumsum(axis=0), atol=1e-9)
    assert_allclose(np.abs(ours.roots), np.sort(1 / np.abs(theirs.roots))[::-1])
    assert ours.is_stable
    assert not var.fit(y + 1.05 ** np.arange(200)[:, None], 1).is_stable

    choice, orders = var.select_lags(y, 6, trend=trend), VAR(y).select_order(6, trend=trend)
    for name in ("aic", "bic", "hqic"):
        assert getattr(choice, name) == orders.selected_orders[name]
        column = [choice.table[row, name] for row in choice.table.rows]
        assert_allclose(np.diff(column[1:]), 194 * np.diff(orders.ics[name][-6:]), atol=1e-7)
    assert choice.table["2", "bic"] == pytest.approx(var.fit(y[4:], 2, trend=trend).bic)


@pytest.mark.parametrize("trend", TRENDS)
def test_bands_match_the_twin(rng, trend):
    y, stream = walk(rng, 50, 3), first_stream(2)
    x = twin.design(y, 3, trend)
    coef = twin.least_squares(x, y[3:])
    resid = y[3:] - x @ coef
    resid = (resid - resid.mean(axis=0)) * np.sqrt(47 / (47 - len(coef)))
    fits = [twin.refit(y, 3, trend, coef, resid[i]) for i in stream.integers(47, size=(9, 47))]
    shocks = resid[stream.integers(47, size=(9, 4))]
    futures = [twin.extend(y, f[0], 3, trend, s)[50:] for f, s in zip(fits, shocks, strict=True)]
    responses = [twin.responses(new[-9:].T, np.linalg.cholesky(cov), 4) for new, cov in fits]

    fit = var.fit(y, 3, trend=trend)
    for method, draws in ((fit.forecast_interval, futures), (fit.impulse_response, responses)):
        result = method(4, level=0.6, reps=9, resampling="iid", bias_correction=False, rng=2)
        assert_allclose([result.lower, result.upper], np.sort(draws, axis=0)[[1, 7]], atol=1e-9)
        assert result.explosive == sum(twin.radius(new[-9:].T) >= 1 for new, _ in fits)


def test_coverage_by_simulation(rng):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "var_coverage.py"))
    table = example["coverage"](250, 39, rng)
    assert_allclose([*table["forecast"].values()], 90, atol=3)
    assert_allclose([*table["response"].values()], 90, atol=6)
    assert table["forecast, ignoring estimation error", "8"] < 83
    assert table["response, no bias correction", "8"] < 70


@pytest.mark.parametrize("resampling", ["iid", "wild", "block"])
def test_real_time_prediction_intervals_cover(rng, resampling):
    y = signal.lfilter([1], [1, -0.5], rng.standard_t(5, (350, 4)), axis=0)
    options = {"scheme": "every_date", "future_shocks": True, "quantiles": (0.05, 0.95), "rng": 0}
    result = var.bootstrap_forecast(y[:-2], 1, 2, 50, resampling=resampling, **options)
    inside = (result.quantiles[0.05] < y[51:]) & (y[51:] < result.quantiles[0.95])
    assert inside.mean() == pytest.approx(0.9, abs=0.035)


def test_density_follows_its_formula_and_finds_the_normal(rng):
    density = var.forecast_density([4, 0, 1, 2, 8], width=2)
    assert_allclose(density.height, [1 / 5, 2 / 10, 2 / 15, 2 / 30])
    assert_allclose(density([-1, 0, 3, 7.9, 8]), [0, 1 / 5, 2 / 15, 2 / 30, 0])
    density = var.forecast_density(3 * rng.standard_normal(100_000), width=3001)
    points = np.linspace(-4, 4, 9)
    assert_allclose(density(points), stats.norm.pdf(points, scale=3), rtol=0.07)
    for draws, width, message in (
        ([1], 1, "at least 2"),
        ([1, 2], 2, "width must be at most 1"),
        ([0, 1, 1, 1, 2], 2, "infinite at 1"),
    ):
        with pytest.raises(ValueError, match=message):
            var.forecast_density(draws, width=width)


def test_results_keep_labels_and_units_and_pickle_and_plot(rng):
    y = pd.DataFrame(walk(rng), pd.date_range("2001-01-05", periods=60, freq="7D"), ["$", "b$"])
    fit, big = var.fit(y, 1), var.fit(y * 1e4, 1)
    interval, response = fit.forecast_interval(3, rng=0), fit.impulse_response(3, rng=0)
    pd.testing.assert_frame_equal(1e4 * interval.upper, big.forecast_interval(3, rng=0).upper)
    assert_allclose(1e4 * response.lower, big.impulse_response(3, rng=0).lower)
    assert list(interval.lower.index) == [1, 2, 3]
    boot = var.bootstrap_forecast(y, 1, 2, 50, quantiles=[0.1, 0.9], rng=0)
    assert boot.quantiles[0.9].index.equals(y.index[49:])
    ax = Figure().subplots()
    for result in (interval, response, boot, var.forecast_density(boot.draws[:, 0, 0])):
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
        assert result.plot(ax=ax) is ax
    assert_array_equal(
        response.plot(shock="b$", ax=ax).lines[-2].get_ydata(), response.response[:, 1, 1]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resampling": "pairs"}, "resampling must be one of"),
        ({"block": 3}, "block must be None"),
        ({"resampling": "block", "block": 30}, "block must be at most 29"),
        ({"reps": -1}, "reps must be at least"),
        ({"reps": 10**15}, "reps"),
        ({"progress": 3}, "progress must be"),
    ],
)
def test_bad_options(rng, options, message):
    y = walk(rng)
    for call in (
        lambda: var.bootstrap_forecast(y, 1, 1, 60, **options),
        lambda: var.fit(y, 1).forecast_interval(2, **options),
        lambda: var.fit(y, 1).impulse_response(2, **options),
    ):
        with pytest.raises((ValueError, TypeError, MemoryError), match=message):
            call()


def test_options_that_cannot_work_are_refused(rng):
    y = walk(rng)
    jump = np.vstack([y[:-2], [[5, 5], [1e3, 1e3]]])
    for call, message in (
        (lambda: var.bootstrap_forecast(y, 1, 1, 30, future_shocks=True), "future_shocks must"),
        (lambda: var.bootstrap_forecast(y, 1, 1, 30, quantiles=[5]), "quantiles must lie"),
        (lambda: var.fit(y, 1).forecast_interval(2, level=90), "level must lie"),
        (lambda: var.fit(y, 1).impulse_response(2, resampling="wild"), "too narrow"),
        (lambda: var.fit(y, 1).impulse_response(2, reps=0, rng=0), "do not apply with reps=0"),
        (lambda: var.select_lags(y, 20), "length of Y must be at least 63"),
        (lambda: var.bootstrap_forecast(jump, 1, 1, 58, scheme="every_date"), r"Y\[:60.*singular"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
