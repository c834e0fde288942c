import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from replay import PicklingExecutor, first_stream
from statsmodels.tsa.vector_ar.var_model import VAR
from twins import var as twin

from fxfast import datasets, var

TRENDS = ["n", "c", "ct"]


@pytest.fixture(scope="module")
def rates():
    return np.log(datasets.bekaert_hodrick().iloc[:468])


def walk(rng, nobs=60, k=2):
    return 1 + 0.1 * rng.standard_normal((nobs, k)).cumsum(axis=0)


def picks_of(seed, reps, rows):
    """Replay the resampling of a bootstrap small enough to be one chunk."""
    return first_stream(seed).integers(rows, size=(reps, rows))


@pytest.mark.parametrize("trend", TRENDS)
def test_fit_matches_statsmodels(rates, trend):
    y = rates.to_numpy()
    ours, theirs = var.fit(y, 8, trend=trend), VAR(y).fit(8, trend=trend)
    count = theirs.params.size
    assert ours.nobs == theirs.nobs
    assert ours.loglik == pytest.approx(theirs.llf, rel=1e-11)
    assert_allclose(list(ours.params.values())[:count], theirs.params.T.ravel(), atol=1e-9)
    assert_allclose(ours.coefs, theirs.coefs, atol=1e-9)
    terms = np.array([ours.intercept, ours.slope])
    assert_allclose(terms[: theirs.k_trend], theirs.params[: theirs.k_trend], atol=1e-9)
    assert not terms[theirs.k_trend :].any()
    assert_allclose(ours.resid, theirs.resid, atol=1e-10)
    assert_allclose(ours.resid_cov, theirs.sigma_u_mle, rtol=1e-9)
    assert_allclose(ours.forecast(13), theirs.forecast(y[-8:], 13), atol=1e-9)
    errors = theirs.stderr.T.ravel() * np.sqrt(theirs.df_resid / theirs.nobs)
    assert_allclose(list(ours.stderr("hessian").values())[:count], errors, rtol=1e-6)


@pytest.mark.parametrize("trend", TRENDS)
def test_covariances_match_numerical_derivatives(rng, trend):
    y = rng.standard_t(6, (80, 2)) @ [[1, 0.5], [0, 2]] + 1
    fit = var.fit(y, 2, trend=trend)
    params = np.array(list(fit.params.values()))
    steps = np.eye(len(params))

    def scores(at):
        return np.array([twin.logliks(at + 1e-30j * s, y, 2, trend).imag for s in steps]).T * 1e30

    hessian = [(scores(params + h) - scores(params - h)).sum(axis=0) / 2e-5 for h in 1e-5 * steps]
    bread, meat = np.linalg.inv(-np.array(hessian)), scores(params).T @ scores(params)
    expected = {"hessian": bread, "opg": np.linalg.inv(meat), "robust": bread @ meat @ bread}
    for kind, cov in expected.items():
        assert_allclose(fit.cov(kind), cov, rtol=1e-6, atol=1e-8)


def test_recursion_is_accurate_on_log_levels_from_a_short_window(rates):
    y = rates.to_numpy()
    forecasts = var.recursive_forecast(y, 8, 13, 62, trend="ct")
    assert_allclose(forecasts, twin.recursive_forecast(y, 8, 13, 62, "ct"), rtol=0, atol=1e-8)
    for end in (62, 63, 200, 468):
        expected = VAR(y[:end]).fit(8, trend="ct").forecast(y[end - 8 : end], 13)[-1]
        assert_allclose(forecasts[end - 62], expected, rtol=0, atol=1e-8)


def test_bootstrap_is_accurate_on_log_levels_from_a_short_window(rates):
    y = rates.to_numpy()[:130]
    draws = var.bootstrap_forecast(y, 8, 13, 62, trend="ct", reps=5, rng=3).draws
    expected = twin.bootstrap_draws(y, 8, 13, 62, "ct", picks_of(3, 5, 54))
    assert_allclose(draws, expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("reps", range(1, 10))
def test_forecasts_match_the_twin_at_all_sizes(trend, reps):
    rng = np.random.default_rng(reps)
    k, lags, horizon = (int(n) for n in rng.integers(1, [6, 4, 6]))
    start = lags * (k + 1) + 15
    y = walk(rng, start + reps - 1, k)
    spec = (y, lags, horizon, start)
    forecasts = var.recursive_forecast(*spec, trend=trend)
    assert_allclose(forecasts, twin.recursive_forecast(*spec, trend), rtol=1e-9)
    result = var.bootstrap_forecast(*spec, trend=trend, reps=reps, rng=1)
    expected = twin.bootstrap_draws(*spec, trend, picks_of(1, reps, start - lags))
    assert_allclose(result.draws, expected, rtol=1e-8)
    assert_allclose(result.mean, expected.mean(axis=0), rtol=1e-8)


def test_shortest_window_and_flat_opening_rows(rng):
    y = walk(rng)
    expected = twin.recursive_forecast(y, 2, 1, 7, "c")
    assert_allclose(var.recursive_forecast(y, 2, 1, 7), expected, rtol=1e-9)
    y[:12] = [0, 1.1]
    for trend in TRENDS:
        expected = twin.recursive_forecast(y, 2, 3, 30, trend)
        assert_allclose(var.recursive_forecast(y, 2, 3, 30, trend=trend), expected, rtol=1e-9)


def test_bootstrap_spread_is_the_standard_error_of_the_prediction(rng):
    y = rng.standard_normal((2000, 1))
    y[-1] = 2
    x = np.array([1, 2])
    expected = np.sqrt(x @ var.fit(y, 1).cov("hessian")[:2, :2] @ x)
    draws = var.bootstrap_forecast(y, 1, 1, len(y), reps=2000, rng=0).draws
    assert draws.std() == pytest.approx(expected, rel=0.05)


def test_later_rows_never_change_an_earlier_forecast(rng):
    y = walk(rng, 300)
    y[50:] *= 1e3
    short, full = (var.recursive_forecast(y[:n], 2, 4, 30) for n in (50, 300))
    assert_array_equal(short, full[:21])
    short, full = (var.bootstrap_forecast(y[:n], 2, 4, 30, rng=0).draws for n in (50, 300))
    assert_array_equal(short, full[:, :21])


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("units", [1e-4, 1e4, np.array([1e-60, 1e60])])
def test_units_do_not_matter(rng, trend, units):
    y = walk(rng)
    for call in (
        lambda y: var.fit(y, 2, trend=trend).forecast(3),
        lambda y: var.recursive_forecast(y, 2, 3, 30, trend=trend),
        lambda y: var.bootstrap_forecast(y, 2, 3, 30, trend=trend, reps=5, rng=0).draws,
    ):
        assert_allclose(call(y * units) / units, call(y), rtol=1e-9)
    fits = (var.fit(data, 2, trend=trend) for data in (y, y * units))
    z = [[fit.params[name] / error for name, error in fit.stderr().items()] for fit in fits]
    assert_allclose(*z, rtol=1e-8)


def test_same_bits_whoever_does_the_work(rng):
    y, seen = walk(rng), []
    expected = var.bootstrap_forecast(y, 2, 3, 30, rng=5).draws
    assert len(np.unique(expected[:, 0, 0])) == 100
    for options in (
        {"workers": 2},
        {"executor": PicklingExecutor()},
        {"progress": lambda *counts: seen.append(counts)},
    ):
        assert_array_equal(var.bootstrap_forecast(y, 2, 3, 30, rng=5, **options).draws, expected)
    assert seen[-1] == (100, 100)


def test_pandas_labels(rates):
    fit = var.fit(rates, 2, trend="ct")
    assert fit.params["GBP:L2.DEM"] == fit.coefs[1, 0, 1]
    assert fit.params["cov[JPY,DEM]"] == fit.resid_cov[2, 1]
    assert fit.resid.index.equals(rates.index[2:])
    assert list(fit.forecast(2).index) == [1, 2]
    for table in (
        var.recursive_forecast(rates, 2, 4, 400),
        var.bootstrap_forecast(rates, 2, 4, 400, reps=2).mean,
    ):
        assert table.index.equals(rates.index[399:])
        assert table.columns.equals(rates.columns)
    assert list(var.fit(rates["DEM"], 1).forecast(1).columns) == ["DEM"]
    assert "y2:L1.y0" in var.fit(rates.set_axis(["a", "a", "b"], axis=1), 1).params


def test_fit_pickles_prints_and_plots(rates):
    fit = pickle.loads(pickle.dumps(var.fit(rates, 1)))
    assert_array_equal(fit.forecast(2), var.fit(rates, 1).forecast(2))
    assert fit.summary().startswith("VAR(1) with constant\n")
    assert fit.to_dict()["stderr"] == fit.stderr()
    lines = fit.plot(ax=Figure().subplots()).lines
    assert_allclose(lines[1].get_ydata(), (rates - fit.resid)["GBP"].iloc[1:])
    with pytest.raises(ValueError, match="read-only"):
        fit.coefs[0] = 0


def test_any_array_like_is_accepted(rng):
    y = rng.integers(100, size=(40, 2))
    expected = var.recursive_forecast(y.astype(float), 1, 2, 20)
    for same in (y, y.tolist(), np.asfortranarray(y, np.float32), y.repeat(2, axis=0)[::2]):
        assert_array_equal(var.recursive_forecast(same, 1, 2, 20), expected)


def with_third(y, column):
    return pd.DataFrame(y, columns=["a", "b"]).assign(c=column)


@pytest.mark.parametrize(
    "call",
    [
        lambda y: var.fit(y, 2),
        lambda y: var.recursive_forecast(y, 2, 1, 30),
        lambda y: var.bootstrap_forecast(y, 2, 1, 30),
    ],
)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y: with_third(y, np.nan), "finite.*row 0.*column 'c'"),
        (lambda y: with_third(y, np.inf), "finite"),
        (lambda y: with_third(y, 0.1), "column 'c' is constant"),
        (lambda y: with_third(y, y[:, 0] - y[:, 1]), "singular.*lag 1 of column 'c'"),
        (lambda y: with_third(y, y[:, 0] - y[:, 1]) + 1e8, "singular.*lag 1 of column 'c'"),
        (lambda y: with_third(y, np.arange(60)), "singular.*lag 2 of column 'c'"),
        (lambda y: y[:0], "empty"),
        (lambda y: y[None], "dimensional"),
        (lambda y: y[:8], "length of Y"),
    ],
)
def test_bad_data(rng, call, spoil, message):
    with pytest.raises(ValueError, match=message):
        call(spoil(walk(rng)))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"lags": -1}, ValueError, "lags must be at least 0"),
        ({"lags": 1.5}, TypeError, "lags must be an integer"),
        ({"lags": 10**18}, ValueError, "too short"),
        ({"horizon": 0}, ValueError, "horizon must be at least 1"),
        ({"horizon": 10**30}, ValueError, "horizon must be at most"),
        ({"start": 7}, ValueError, "start must be at least 8; got 7.*5 regressors"),
        ({"start": 61}, ValueError, "start must be at most"),
        ({"trend": "t"}, ValueError, "trend must be one of"),
        ({"scheme": "block"}, ValueError, "scheme must be one of"),
        ({"reps": 0}, ValueError, "reps must be at least 1"),
    ],
)
def test_bad_arguments(rng, change, error, message):
    with pytest.raises(error, match=message):
        var.bootstrap_forecast(walk(rng), **{"lags": 2, "horizon": 1, "start": 30} | change)


def test_degenerate_models_are_named(rng):
    y = walk(rng)
    with pytest.raises(ValueError, match="singular residual covariance: column 'c'"):
        var.fit(with_third(y, np.arange(60)), 1)
    with pytest.raises(ValueError, match=r"Y\[:30\] column 'c' is constant"):
        var.recursive_forecast(with_third(y, np.arange(60) // 30), 1, 1, 30)
    with pytest.raises(ValueError, match="overflow"):
        var.fit(y + 1.2 ** np.arange(60)[:, None], 1).forecast(10_000)
    with pytest.raises(ValueError, match="spread of its first window"):
        var.recursive_forecast(np.vstack([y * 1e-100, y * 1e130]), 1, 1, 30)
    # A jump in the last row makes the estimate explosive, although its regressors are sound.
    y[-2:] = [[5, 5], [1e3, 1e3]]
    with pytest.raises(ValueError, match=r"rebuilt.*singular"):
        var.bootstrap_forecast(y, 1, 1, 60, rng=0)


def test_a_vanishing_scale_is_refused(rng):
    with pytest.raises(ValueError, match="column 0 must vary by at least"):
        var.fit(1e-320 * rng.standard_normal((60, 2)), 1)


@pytest.mark.parametrize("kind", ["robust", "hessian"])
@pytest.mark.parametrize("trend", ["n", "ct"])
def test_standard_errors_are_the_roots_of_the_covariances_diagonal(rng, kind, trend):
    fit = var.fit(rng.standard_t(5, (90, 3)).cumsum(axis=0) * [1e-3, 1, 1e4], 2, trend=trend)
    errors = list(fit.stderr(kind).values())
    np.testing.assert_allclose(errors, np.sqrt(fit.cov(kind).diagonal()), rtol=1e-9)


def test_a_wide_system_has_standard_errors_without_memory_for_their_covariance(rng, monkeypatch):
    monkeypatch.setattr("fxfast._core._checks._MEMORY", 10**7)
    fit = var.fit(rng.standard_normal((200, 40)), 1)
    assert np.isfinite(list(fit.to_dict()["stderr"].values())).all()
    with pytest.raises(MemoryError, match="cov of 2460 params"):
        fit.cov()
