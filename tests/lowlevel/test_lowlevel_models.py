"""Whole models through the low-level interface, against the Python calls."""

import warnings

import numpy as np
import pointers as fx
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pointers import blank
from scipy import stats

from fxfast import garch, kalman, regime
from fxfast._core._garch_parts import DISTRIBUTIONS, IN_MEAN, PROCESSES

pytestmark = pytest.mark.usefixtures("either_interface")

RETURNS = 0.3 + garch.simulate(620, 0.05, 0.12, 0.83, rng=3).returns[:, 0]
RETURNS -= 0.1 * np.abs(RETURNS) ** 1.5  # some skew
X, W = np.random.default_rng(0).uniform(size=(2, 630, 2))
ORDERS = {"arch": {"p": 3, "q": 0}, "declining": {"p": 4, "q": 0}, "tarch": {"o": 1}}
MODELS = [
    *({"vol": vol} | ORDERS.get(vol, {}) for vol in PROCESSES),
    *({"o": 1, "dist": dist} for dist in DISTRIBUTIONS),
    {"vol": "egarch", "o": 1, "dist": "t"},
    {"p": 2, "q": 2, "mean": "zero", "stationary": False, "search": "full"},
    {"ar": 2, "ma": 1, "target_variance": True, "init": 2.0, "search": "single"},
    {"ar": 1, "exog": X[:600], "variance_exog": W[:600]},
    {"in_mean": "sd"},
]


def describe(vol="garch", p=1, o=0, q=1, dist="normal", mean="constant", ar=0, ma=0, **rest):
    process = getattr(fx, f"VOL_{'GARCH' if vol == 'arch' else vol.upper()}")
    options = fx.TARGET_VARIANCE if rest.get("target_variance") else 0
    options += 0 if rest.get("stationary", True) else fx.NONSTATIONARY
    options += {"full": fx.SEARCH_FULL, "single": fx.SEARCH_SINGLE}.get(rest.get("search"), 0)
    counts = [2 if name in rest else 0 for name in ("exog", "variance_exog")]
    errors, model = getattr(fx, f"DIST_{dist.upper()}"), blank(fx.GARCH_MODEL_SIZE)
    level = mean == "constant", ar, ma, IN_MEAN.index(rest.get("in_mean")), *counts
    status = fx.garch_describe(
        process, p, o, q, errors, *level, options, rest.get("init", 0), model
    )
    assert status == fx.OK
    params, state = blank(fx.garch_params_size(model)), blank(fx.garch_state_size(model))
    return model, params, state, blank(fx.garch_model_work_size(model, 600))


def label(options):
    return " ".join(key if np.ndim(value) else f"{key}={value}" for key, value in options.items())


@pytest.mark.parametrize("options", MODELS, ids=label)
def test_a_garch_model_is_fitted_filtered_stepped_and_forecast(options):
    def regressors(rows):
        return {"exog": X[rows], "variance_exog": W[rows]} if "exog" in options else {}

    def pointers(rows):
        return regressors(rows).values() or (None, None)

    with warnings.catch_warnings(action="ignore"):
        fit = garch.fit(RETURNS[:600], **options)
    (model, params, state, work), loglik = describe(**options), blank(1)
    sample = model, 600, RETURNS[:600], *pointers(slice(600))
    assert fx.garch_model_fit(*sample, None, None, params, loglik, state, work) == fx.OK
    assert loglik[0] == pytest.approx(fit.loglik, abs=1e-8)
    if len(params) == len(fit.params):
        assert_allclose(params, list(fit.params.values()), rtol=1e-6, atol=1e-9)

    (resid, variance), again = blank(2, len(fit.variance)), blank(len(state))
    assert fx.garch_model_filter(*sample, params, resid, variance, loglik, again, work) == fx.OK
    assert_allclose([resid, variance], [fit.resid, fit.variance], rtol=1e-6, atol=1e-8)
    assert_allclose(again, state, rtol=1e-9, atol=1e-12)

    later, (resid, variance) = (
        fit.filter(RETURNS[600:], **regressors(slice(600, 620))),
        blank(2, 20),
    )
    for rows in slice(0, 1), slice(1, 2), slice(2, 20):
        new = rows.stop - rows.start, RETURNS[600:][rows], *pointers(np.arange(600, 620)[rows])
        assert fx.garch_model_step(model, *new, state, resid[rows], variance[rows], work) == fx.OK
    assert_allclose([resid, variance], [later.resid, later.variance], rtol=1e-6, atol=1e-8)

    expected, found = later.forecast(10, paths=2, **regressors(slice(620, 630))), blank(3, 10)
    status = fx.garch_model_forecast(model, 10, *pointers(slice(620, 630)), state, *found, work)
    if expected.method == "analytic":
        assert status == fx.OK
        assert_allclose(found, [expected.mean, expected.variance, expected.residual_variance], 1e-6)
    else:
        assert status == fx.BAD_ARGUMENT
        assert fx.garch_model_forecast(model, 1, None, None, state, *found, work) == fx.OK
        assert found[1, 0] == pytest.approx(later.forecast(1).variance[0], rel=1e-6)

    # The errors that were seen lead back to the returns.
    path, given = resid / np.sqrt(variance), pointers(slice(600, 620))
    assert fx.garch_model_simulate(model, 20, path, *given, again, None, work) == fx.OK
    assert_allclose(path, RETURNS[600:], rtol=1e-8)
    assert_allclose(again, state, rtol=1e-8, atol=1e-12)


def test_fixed_values_and_a_start():
    (model, params, _, work), loglik = describe(), blank(1)
    given = [np.nan, np.nan, np.nan, 0.7], [0.0, 0.2, 0.1, 0.7]
    sample = model, 600, RETURNS, None, None
    assert fx.garch_model_fit(*sample, *given, params, loglik, None, work) == fx.OK
    fit = garch.fit(RETURNS[:600], fixed={"beta[1]": 0.7})
    assert_allclose(params, list(fit.params.values()), rtol=1e-5)


def test_garch_model_statuses():
    (model, params, state, work), y = describe(dist="t"), RETURNS[:600]

    def fit(y, fixed=None, model=model):
        given = model, len(y), y, None, None, fixed, None
        return fx.garch_model_fit(*given, params, blank(1), state, work)

    assert fit(y[:5]) == fit(y, model=np.zeros(fx.GARCH_MODEL_SIZE)) == fx.BAD_ARGUMENT
    assert fit(np.ones(99)) == fit(np.r_[y[1:], np.nan]) == fx.BAD_VALUE
    assert fit(y, [np.nan] * 4 + [1.5]) == fit(y, [np.inf] * 5) == fx.BAD_VALUE
    assert fit(np.r_[y[:200], np.zeros(400)]) == fx.NOT_CONVERGED
    assert fit(y) == fx.OK
    before = state.copy()
    assert (
        fx.garch_model_step(model, 1, [np.nan], None, None, state, None, None, work) == fx.BAD_VALUE
    )
    assert_array_equal(state, before)
    for process, orders, errors in (9, (1, 0, 1), 0), (0, (0, 0, 1), 0), (0, (1, 0, 1), 9):
        status = fx.garch_describe(process, *orders, errors, 1, *[0] * 7, model)
        assert status == fx.BAD_ARGUMENT


def test_dcc_steps_follow_the_fitted_correlations(rng):
    common = rng.standard_normal((400, 1)) * np.sin(np.arange(400) / 30)[:, None]
    with warnings.catch_warnings(action="ignore"):
        fit = garch.dcc(2 * common + rng.standard_normal((400, 3)))
    z, a, b = fit.std_resid, fit.params["a"], fit.params["b"]
    target, work, loglik = z.T @ z / 400, blank(fx.dcc_work_size(3)), blank(400, 1)
    q, found = target.copy(), blank(400, 3, 3)
    for t in range(400):
        assert fx.dcc_step(3, z[t], a, b, 0, 0, target, None, q, found[t], loglik[t], work) == fx.OK
    assert a > 0.01
    assert_allclose(found[:-1], fit.correlation[1:], rtol=1e-9, atol=1e-12)
    assert loglik.sum() - np.log(fit.variance).sum() / 2 == pytest.approx(fit.loglik, rel=1e-10)

    low, before = np.minimum(z, 0), q.copy()
    negative, rest = low.T @ low / 400, (q, None, loglik[0], work)
    assert fx.dcc_step(3, z[0], 0.03, 0.9, 0.04, 5, target, negative, *rest) == fx.OK
    news = 0.03 * (np.outer(z[0], z[0]) - target) + 0.04 * (np.outer(low[0], low[0]) - negative)
    assert_allclose(q, target + news + 0.9 * (before - target))
    assert loglik[0, 0] == pytest.approx(
        stats.multivariate_t.logpdf(z[0], None, 0.6 * found[-1], 5)
    )
    assert fx.dcc_step(3, z[0], 0.5, 0.6, 0, 0, target, None, *rest) == fx.BAD_VALUE
    assert fx.dcc_step(3, z[0], a, b, 0, 0, target, None, np.ones((3, 3)), *rest[1:]) == fx.SINGULAR


def test_the_switching_regression(rng):
    x, calm = np.c_[np.ones(500), rng.standard_normal(500)], np.arange(500) // 50 % 2 == 0
    y = np.where(calm, x @ [1, 0.5], x @ [-1, 2]) + np.where(calm, 1, 3) * rng.standard_normal(500)
    out, work = (
        (blank(2, 2), blank(2), blank(2, 2), blank(1)),
        blank(fx.regime_work_size(500, 2, 2, 8)),
    )
    assert fx.regime_fit(500, 2, 2, y, x, 8, *out, work) == fx.OK
    fit = regime.fit(y, exog=x[:, 1])
    for found, expected in zip(out, (fit.coef, fit.variance, fit.transition), strict=False):
        assert_allclose(found, expected, rtol=1e-4)
    assert out[3][0] == pytest.approx(fit.loglik, abs=1e-7)
    assert fx.regime_fit(500, 2, 2, np.r_[y[1:], np.nan], x, 8, *out, work) == fx.BAD_VALUE


@pytest.mark.parametrize(
    ("order", "seasonal", "trend", "regressors"),
    [((2, 0, 1), None, "c", 0), ((0, 1, 1), (0, 1, 1, 4), "n", 0), ((1, 1, 0), None, "ct", 2)],
)
def test_arima_with_gaps(order, seasonal, trend, regressors):
    y = np.convolve(RETURNS[:203], [1, 0.8, 0.3, 0.1], "valid")
    y, x = y.cumsum() if order[1] else y, X[:200] if regressors else None
    y[[50, 51, 120]] = np.nan
    fit = kalman.arima(y, order, seasonal=seasonal, trend=trend, exog=x)
    sizes = 200, *order, *(seasonal or [0] * 4), ["n", "c", "t", "ct"].index(trend), regressors
    out = blank(len(fit.params)), blank(1), blank(fx.arima_fit_size(*sizes))
    assert fx.arima_fit(*sizes, y, x, *out) == fx.OK
    assert_allclose(out[0], list(fit.params.values()), rtol=1e-5)
    assert out[1][0] == pytest.approx(fit.loglik, abs=1e-8)
    for bad in np.r_[np.inf, y[1:]], np.zeros(200):
        assert fx.arima_fit(*sizes, bad, x, *out) == fx.BAD_VALUE


@pytest.mark.parametrize(("varying", "diffuse"), [(0, False), (0b100101, False), (0, True)])
def test_the_kalman_score(rng, varying, diffuse):
    names = "design", "obs_intercept", "obs_cov", "transition", "state_intercept", "state_cov"
    shapes = [(3, 2), (3,), (3, 3), (2, 2), (2,), (2, 2)]
    terms = [0.3 * rng.normal(size=(30,) * (varying >> i & 1) + s) for i, s in enumerate(shapes)]
    terms[2], terms[5] = np.triu(terms[2]) + 2 * np.eye(3), np.triu(terms[5]) + np.eye(2)
    matrices = {n: t.mT @ t if "cov" in n else t for n, t in zip(names, terms, strict=True)}
    known = {"initial_state": np.zeros(2), "initial_cov": np.eye(2)}
    y = rng.standard_normal((30, 3))
    y[7], y[9, 0] = np.nan, np.nan
    score = kalman.StateSpace(**matrices, **({"initial": "diffuse"} if diffuse else known)).score(y)
    given = 30, 3, 2, y, varying, *terms, [0, 0, 1, 0, 0, 1, diffuse, diffuse]
    found, prior, loglik = [blank(*term.shape) for term in terms], blank(6), blank(1)
    work = blank(fx.kalman_score_size(30, 3, 2))
    assert fx.kalman_score(*given, *found, prior, loglik, work) == fx.OK
    assert loglik[0] == pytest.approx(score.loglik, rel=1e-11)
    for name, derivative in zip(names, found, strict=True):
        assert_allclose(derivative, getattr(score, name), rtol=1e-8, atol=1e-10)
    if not diffuse:
        assert_allclose(prior, np.r_[score.initial_state, score.initial_cov.ravel()], rtol=1e-8)
    assert fx.kalman_score(*given, *[None] * 3, found[3], *[None] * 3, loglik, work) == fx.OK
    assert_allclose(found[3], score.transition, rtol=1e-8, atol=1e-10)
