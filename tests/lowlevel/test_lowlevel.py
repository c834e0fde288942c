"""Each low-level function against the Python interface or NumPy, and its statuses."""

import ast
from pathlib import Path

import numpy as np
import pointers as fx
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pointers import blank
from scipy import stats

from fxfast import euler, garch, kalman, lowlevel, regime, spectral, var
from fxfast.lowlevel._declarations import FUNCTIONS

pytestmark = pytest.mark.usefixtures("either_interface")


def test_every_exported_function_is_declared_and_called_in_these_tests():
    assert set(lowlevel.__pyx_capi__) == set(FUNCTIONS)
    called = {
        node.func.attr
        for path in Path(__file__).parent.glob("test_lowlevel*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("fx.")
    }
    assert set(FUNCTIONS) - called == set()


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("size", [-1, 2**62])
def test_impossible_sizes_are_refused_before_any_memory_is_read(name, size):
    returns, parameters = FUNCTIONS[name]
    scalars = {"double": 0.5, "int": 0, "Py_ssize_t": size}
    arguments = [np.ones(1) if p.pointer else scalars[p.kind] for p in parameters]
    assert getattr(fx, name)(*arguments) == (fx.BAD_ARGUMENT if returns == "int" else -1)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if not name.endswith("_size")])
def test_no_null_pointer_is_followed(name):
    parameters = FUNCTIONS[name].parameters
    sizes = {"nobs": 12, "start": 10, "k": 1, "lags": 1, "varying": 0, "bands": 1}
    for missing in (p for p in parameters if p.pointer):
        arguments = [
            None if p is missing else np.ones(4000) if p.pointer else sizes.get(p.name, 1)
            for p in parameters
        ]
        assert 0 <= getattr(fx, name)(*arguments) <= fx.NOT_CONVERGED


def test_sizes_that_no_machine_could_hold_are_refused():
    most = 2**31 - 1
    assert fx.hamilton_work_size(most) == fx.kalman_work_size(most, most, most) == -1
    assert fx.rls_state_size(most, most) == fx.var_work_size(most, most, 2, most) == -1
    assert fx.euler_basis_size(most, most) == fx.euler_work_size(2, 2, 1, most, most) == -1


ORDERS = [([0.1], [0.8]), ([0.1, 0.05], [0.3, 0.2, 0.1]), ([0.3] + [0.02] * 8, []), ([], [0.5])]


@pytest.mark.parametrize(("alpha", "beta"), ORDERS)
def test_garch_series_and_steps(rng, alpha, beta):
    resid, p, q = rng.standard_normal(1101), len(alpha), len(beta)
    model, work = (0.2, p, alpha or None, q, beta or None), blank(fx.garch_work_size(p, q))
    variance, loglik = blank(1101), blank(1)
    assert fx.garch_filter(1101, resid, *model, -1.0, None, loglik, work) == fx.OK
    assert loglik[0] == garch.loglik(resid, 0.2, alpha, beta)
    assert fx.garch_filter(1101, resid, *model, 1.5, variance, loglik, work) == fx.OK
    assert_array_equal(variance, garch.variance(resid, 0.2, alpha, beta, init=1.5))

    state, ahead = blank(p + q), blank(1)
    assert fx.garch_start(1.5, *model, state, ahead) == fx.OK
    for t in range(40):
        assert ahead[0] == pytest.approx(variance[t], rel=1e-14)
        assert fx.garch_step(resid[t], *model, state, ahead) == fx.OK

    returns = resid.copy()
    assert fx.garch_simulate(1101, returns, *model, 1.5, variance, work) == fx.OK
    assert_allclose(returns, resid * np.sqrt(variance), rtol=1e-14)
    assert_allclose(variance, garch.variance(returns, 0.2, alpha, beta, init=1.5), rtol=1e-13)


def test_garch_statuses():
    state, out, work = np.ones(2), blank(2000), blank(fx.garch_work_size(1, 1))
    for resid, omega, alpha in [(np.nan, 0.1, 0.1), (1.0, 0.0, 0.1), (1.0, 0.1, -0.1)]:
        model = omega, 1, [alpha], 1, [0.8]
        assert fx.garch_step(resid, *model, state, out) == fx.BAD_VALUE
        assert fx.garch_filter(3, [1, 1, resid], *model, 1.0, None, out, work) == fx.BAD_VALUE
    assert_array_equal(state, 1)
    explosive = 0.1, 1, [0.1], 1, [2.0]
    assert fx.garch_start(-1.0, *explosive, state, out) == fx.BAD_VALUE
    assert fx.garch_step(1.0, *explosive, np.full(2, 1e307), out) == fx.NOT_FINITE
    assert fx.garch_filter(2000, np.ones(2000), *explosive, 1.0, None, out, work) == fx.NOT_FINITE
    assert fx.garch_simulate(2000, np.ones(2000), *explosive, 1.0, out, work) == fx.NOT_FINITE


@pytest.mark.parametrize("k", [1, 2, 3, 25])
@pytest.mark.parametrize("by_pair", [0, 1])
@pytest.mark.parametrize("spread", [1, 100])  # the wider one needs the filter in logarithms
def test_hamilton_series_and_steps(rng, k, by_pair, spread):
    logdens = spread * rng.standard_normal((300, k, k) if by_pair else (300, k))
    transition = rng.dirichlet(np.ones(k), k)
    expected = regime.kim_smoother(logdens, transition)
    work, initial, loglik = blank(fx.hamilton_work_size(k)), blank(k), blank(1)
    assert fx.hamilton_stationary(k, transition, initial, work) == fx.OK
    assert_array_equal(initial, regime.stationary_distribution(transition))

    paths, model = blank(3, 300, k), (k, by_pair, logdens, transition, initial)
    assert fx.hamilton_filter(300, *model, *paths, loglik, work) == fx.OK
    given = regime.kim_smoother(logdens, transition, initial)
    assert_array_equal(paths, [given.predicted, given.filtered, given.smoothed])
    assert loglik[0] == given.loglik == pytest.approx(expected.loglik, rel=1e-13)

    predicted, total = blank(k), 0.0
    for t in range(20):
        row = k, by_pair, logdens[t], transition
        assert fx.hamilton_step(*row, predicted, initial, loglik, work) == fx.OK
        assert_allclose([predicted, initial], paths[:2, t], atol=1e-12)
        total += loglik[0]
    assert total == pytest.approx(regime.hamilton_filter(logdens[:20], transition).loglik, 1e-12)


def test_hamilton_statuses():
    filtered, rest = np.array([1.0, 0.0]), (blank(1), blank(fx.hamilton_work_size(2)))
    for logdens, transition, status in [
        ([0, np.nan], np.eye(2), fx.BAD_VALUE),
        ([0, np.inf], np.eye(2), fx.BAD_VALUE),
        ([0, 0], np.ones((2, 2)), fx.BAD_VALUE),
        ([-np.inf, 0], np.eye(2), fx.NOT_FINITE),
    ]:
        assert fx.hamilton_step(2, 0, logdens, transition, None, filtered, *rest) == status
        assert_array_equal(filtered, [1, 0])
    assert fx.hamilton_stationary(2, np.eye(2), blank(2), rest[1]) == fx.SINGULAR


@pytest.mark.parametrize(("p", "m"), [(1, 1), (3, 1), (2, 3), (9, 5)])
@pytest.mark.parametrize("varying", [0, 1, 63])
@pytest.mark.parametrize("diffuse", [False, True])
def test_kalman_series_and_steps(rng, p, m, varying, diffuse):
    nobs, shapes = 25, [(p, m), (p,), (p, p), (m, m), (m,), (m, m)]
    dates = [(nobs,) if varying >> i & 1 else () for i in range(6)]
    terms = [0.3 * rng.standard_normal(d + shape) for d, shape in zip(dates, shapes, strict=True)]
    terms[2], terms[5] = np.triu(terms[2]) + 2 * np.eye(p), np.triu(terms[5]) + np.eye(m)
    y = rng.standard_normal((nobs, p))
    y[7], y[9, 0] = np.nan, np.nan
    known = {"initial_state": np.zeros(m), "initial_cov": np.eye(m)}
    expected = kalman.StateSpace(
        design=terms[0],
        obs_intercept=terms[1],
        obs_cov=terms[2].mT @ terms[2],
        transition=terms[3],
        state_intercept=terms[4],
        state_cov=terms[5].mT @ terms[5],
        **({"initial": "diffuse"} if diffuse else known),
    ).smooth(y)
    names = ["predicted_state", "predicted_cov", "filtered_state", "filtered_cov", "std_resid"]
    wanted = [getattr(expected, name) for name in [*names, "smoothed_state", "smoothed_cov"]]
    prior = np.concatenate([np.zeros(m), np.eye(m).ravel(), np.full(m, float(diffuse))])

    paths, loglik, last = [blank(*path.shape) for path in wanted], blank(1), prior.copy()
    data, work = (nobs, p, m, y, varying, *terms), blank(fx.kalman_work_size(p, m, nobs))
    assert fx.kalman_filter(*data, last, *paths, loglik, work) == fx.OK
    for path, want in zip(paths, wanted, strict=True):
        assert_allclose(path, want, rtol=1e-9, atol=1e-10)
    work = blank(fx.kalman_work_size(p, m, 0))
    assert fx.kalman_filter(*data, prior.copy(), *[None] * 7, loglik, work) == fx.OK
    assert loglik[0] == pytest.approx(expected.loglik, rel=1e-12)

    moments, total = blank(2 * m + 2 * m * m + p), 0.0
    for t in range(nobs):
        now = [term[t] if d else term for term, d in zip(terms, dates, strict=True)]
        assert fx.kalman_step(p, m, y[t], *now, prior, moments, loglik, work) == fx.OK
        row = np.concatenate([path[t] for path in wanted[:5]], axis=None)
        assert_allclose(moments, row, rtol=1e-9, atol=1e-10)
        total += loglik[0]
    assert total == pytest.approx(expected.loglik, rel=1e-12)
    assert_allclose(prior[:m], last[:m], atol=1e-10)


def test_kalman_statuses():
    belief, rest = np.array([0.0, 1, 0]), (None, blank(1), blank(fx.kalman_work_size(2, 1, 0)))
    for y, obs_root, transition, status in [
        ([1, np.inf], np.eye(2), 0.5, fx.BAD_VALUE),
        ([1, 1], np.eye(2), np.nan, fx.BAD_VALUE),
        ([1, 1], np.ones((2, 2)), 0.5, fx.BAD_VALUE),  # a covariance given in place of its root
        ([1, 2], np.zeros((2, 2)), 0.5, fx.SINGULAR),
    ]:
        matrices = [1, 1], [0, 0], obs_root, [transition], [0], [1]
        assert fx.kalman_step(2, 1, y, *matrices, belief, *rest) == status
        assert_array_equal(belief, [0, 1, 0])
    explosive = 9, 1, 1, [np.nan] * 8 + [1], 0, [1], [0], [1], [1e100], [0], [1], belief
    assert fx.kalman_filter(*explosive, *[None] * 6, *rest) == fx.NOT_FINITE
    assert fx.kalman_filter(*explosive, blank(9), *[None] * 5, *rest) == fx.BAD_ARGUMENT


@pytest.mark.parametrize("discount", [1.0, 0.9])
@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_recursive_least_squares_is_weighted_least_squares(rng, discount, unit):
    x, y = unit * rng.standard_normal((30, 4)), rng.standard_normal((30, 2))
    state, coef = np.zeros(fx.rls_state_size(4, 2)), blank(2, 4)
    for t in range(30):
        assert fx.rls_step(4, 2, x[t], y[t], discount, state) == fx.OK
        assert fx.rls_solve(4, 2, state, coef) == (fx.SINGULAR if t < 3 else fx.OK)
        if t >= 3:
            roots = discount ** (np.arange(t, -1, -1)[:, None] / 2)
            expected = np.linalg.lstsq(roots * x[: t + 1], roots * y[: t + 1])[0]
            assert_allclose(coef.T, expected, rtol=1e-9)


def test_least_squares_statuses(rng):
    state, coef = np.zeros(fx.rls_state_size(3, 1)), np.ones(3)
    for a, b in rng.standard_normal((20, 2)):
        assert fx.rls_step(3, 1, [a, b, a / 3 - b], [1], 1.0, state) == fx.OK
    before = state.copy()
    assert fx.rls_step(3, 1, [1, 2, np.nan], [1], 1.0, state) == fx.BAD_VALUE
    assert fx.rls_step(3, 1, [1, 2, 3], [1], 0.0, state) == fx.BAD_VALUE
    assert_array_equal(state, before)
    assert fx.rls_solve(3, 1, state, coef) == fx.SINGULAR
    assert_array_equal(coef, 1)


def regressors(y, t, lags, terms):
    return np.concatenate([[1, t + 1][:terms], y[t - lags : t][::-1].ravel()])


def least_squares(y, lags, terms):
    table = np.array([regressors(y, t, lags, terms) for t in range(lags, len(y))])
    coef = np.linalg.lstsq(table, y[lags:])[0]
    return coef.T, y[lags:] - table @ coef


def continued(y, coef, shocks, lags, terms):
    for shock in shocks:
        y = np.vstack([y, coef @ regressors(y, len(y), lags, terms) + shock])
    return y


@pytest.mark.parametrize(("terms", "trend"), [(0, "n"), (1, "c"), (2, "ct")])
def test_var_fits_forecasts_and_bootstrap(rng, terms, trend):
    y = 5 + rng.standard_normal((60, 3)).cumsum(axis=0) / 10
    data, width, work = (60, 3, 2, terms, y), terms + 6, blank(fx.var_work_size(3, 2, terms, 0))
    coef, resid, forecasts = blank(3, width), blank(58, 3), blank(11, 3)
    assert fx.var_fit(*data, coef, resid, work) == fx.OK
    for ours, expected in zip((coef, resid), least_squares(y, 2, terms), strict=True):
        assert_allclose(ours, expected, atol=1e-10)
    assert fx.var_recursive_forecast(*data, 4, 50, forecasts, work) == fx.OK
    assert_allclose(forecasts, var.recursive_forecast(y, 2, 4, 50, trend=trend), rtol=1e-11)

    picks, coefs, draws = rng.integers(58, size=(5, 48)), blank(2, 5, 3, width), blank(5, 11, 3)
    plan, workspace = (50, coef, 58, resid, 5, picks), blank(fx.var_work_size(3, 2, terms, 50))
    assert fx.var_bootstrap(*data, 4, *plan, coefs[0], draws, workspace) == fx.OK
    assert fx.var_bootstrap(*data, 0, *plan, coefs[1], None, workspace) == fx.OK
    shocks = rng.standard_normal((5, 4, 3))
    paths = shocks.copy()
    assert fx.var_project(*data, 4, 5, coefs[0], paths, work) == fx.OK
    for rep in range(5):
        fit = least_squares(continued(y[:2], coef, resid[picks[rep]], 2, terms), 2, terms)[0]
        assert_allclose(coefs[:, rep], [fit, fit], atol=1e-8)
        assert_allclose(draws[rep, 0], continued(y[:50], fit, 0 * shocks[0], 2, terms)[-1], 1e-9)
        assert_allclose(paths[rep], continued(y, fit, shocks[rep], 2, terms)[60:], rtol=1e-9)


def test_var_statuses(rng):
    y, out, work = rng.standard_normal((30, 2)), blank(99), blank(fx.var_work_size(2, 1, 1, 30))
    assert fx.var_fit(30, 2, 1, 1, y[:, [0, 0]], out, None, work) == fx.SINGULAR
    assert fx.var_fit(30, 2, 1, 1, y * [1, np.nan], out, None, work) == fx.BAD_VALUE
    data = 30, 2, 1, 1, y
    assert fx.var_recursive_forecast(*data, 1, 3, out, work) == fx.SINGULAR
    assert fx.var_recursive_forecast(*data, 1, 31, out, work) == fx.BAD_ARGUMENT
    assert fx.var_project(*data, 9, 1, [1e99] * 6, np.zeros(18), work) == fx.NOT_FINITE
    for pick, status in [(0, fx.SINGULAR), (30, fx.BAD_ARGUMENT), (-1, fx.BAD_ARGUMENT)]:
        plan = 1, 30, np.zeros(6), 30, 0 * y, 1, [pick] * 29
        assert fx.var_bootstrap(*data, *plan, out, None, work) == status


@pytest.mark.parametrize("nobs", [2, 3, 4, 5, 11, 43, 64, 86, 171, 1040, 4099])
def test_periodograms(rng, nobs):
    x, power = 1e3 + rng.standard_normal((3, nobs)), blank(3, nobs // 2 + 1)
    assert fx.spectral_periodogram(3, nobs, x, power, blank(fx.spectral_work_size(nobs))) == fx.OK
    assert_allclose(power.T, spectral.periodogram(x.T).power, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("nobs", [520, 521, 6000])
def test_band_shares_and_pvalues(rng, nobs):
    x, half = rng.standard_normal((4, nobs)), nobs // 2
    x[0] += 0.4 * np.cos(np.pi * np.arange(nobs))  # a far tail, at the top frequency
    first, last = np.array([[1, 1], [8, 12], [20, 200], [2, half], [half - 2, half], [half] * 2]).T
    share, pvalue, work = blank(4, 6), blank(4, 6), blank(fx.spectral_work_size(nobs))
    assert fx.spectral_bands(4, nobs, x, 6, first, last, share, pvalue, work) == fx.OK
    own = np.r_[0, np.full(half - 1, 2), 1 + nobs % 2]
    sums, dofs = (own * spectral.periodogram(x.T).power.T).cumsum(axis=1), own.cumsum()
    assert_allclose(share, (sums[:, last] - sums[:, first - 1]) / sums[:, -1:], atol=1e-13)
    dof = dofs[last] - dofs[first - 1]
    assert_allclose(pvalue, stats.beta.sf(share, dof / 2, (nobs - 1 - dof) / 2), rtol=1e-10)


def test_bands_match_the_band_test_and_refuse_bad_input(rng):
    x, (share, pvalue) = rng.standard_normal(520), blank(2, 26)
    centres, work = 10 * np.arange(1, 27), blank(fx.spectral_work_size(520))
    bands = 26, centres - 2, np.minimum(centres + 2, 260)
    assert fx.spectral_bands(1, 520, x, *bands, share, pvalue, work) == fx.OK
    expected = spectral.band_test(x, 52)
    assert_allclose([share, pvalue], [expected.share, expected.pvalue], rtol=1e-11)
    for bad in (np.ones(520), np.r_[x[1:], np.inf]):
        assert fx.spectral_bands(1, 520, bad, *bands, share, None, work) == fx.BAD_VALUE
    for first, last in [(0, 3), (4, 3), (250, 261), (1, 260)]:
        band = 1, [first], [last]
        assert fx.spectral_bands(1, 520, x, *band, share, None, work) == fx.BAD_ARGUMENT


@pytest.mark.parametrize("degree", [0, 1, 2, 4])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("varying", [1, 15])
def test_euler_expectations(rng, degree, weighted, varying):
    centre, spread = [0.1, 1.0, 0.0], [1.0, 2.0, 3.0]
    basis = euler.Basis(3, degree, centre=centre, scale=spread)
    assert fx.euler_basis_size(3, degree) == basis.terms
    nodes, weights = rng.standard_normal((21, 2)), rng.dirichlet(np.ones(21)) if weighted else None
    shapes = [(7,) * (varying >> i & 1) + s for i, s in enumerate([(4,), (4, 2), (4,), (4,)])]
    law = mean, loading, shift, scale = [0.3 * rng.standard_normal(shape) for shape in shapes]
    state, discount = (
        euler.Law(
            mean[..., i], loading[..., i, :], link=link, shift=shift[..., i], scale=scale[..., i]
        )
        for i, link in [(slice(3), ["identity", "exp", "square"]), (slice(3, 4), "exp")]
    )
    links = [fx.LINK_IDENTITY, fx.LINK_EXP, fx.LINK_SQUARE, fx.LINK_EXP]
    coef = 0.1 * rng.standard_normal((2, basis.terms))
    for function, form in [
        (basis, (basis.terms, None, 0)),
        (euler.Polynomial(basis, coef.T, exponentiate=True), (2, coef, 1)),
    ]:
        expected = euler.expect(function, state, euler.Shocks(nodes, weights), discount=discount)
        value, stderr = blank(7, form[0]), None if weighted else blank(7, form[0])
        work = blank(fx.euler_work_size(3, degree, form[0], 21, 2))
        given = 3, degree, centre, spread, *form, 21, 2, nodes, weights, 7, links, varying, *law
        assert fx.euler_expect(*given, value, stderr, work) == fx.OK
        assert_allclose(value, expected.value, rtol=1e-13, atol=1e-16)
        assert weighted or np.allclose(stderr, expected.stderr, rtol=1e-12, atol=0)


def test_euler_statuses():
    out, work = blank(2), blank(fx.euler_work_size(1, 1, 2, 1, 1))
    for spread, link, mean, status in [
        (1, fx.LINK_EXP, 0, fx.OK),
        (0, fx.LINK_EXP, 0, fx.BAD_VALUE),
        (1, fx.LINK_EXP, np.nan, fx.BAD_VALUE),
        (1, 3, 0, fx.BAD_ARGUMENT),
        (1, fx.LINK_EXP, 800, fx.NOT_FINITE),
    ]:
        law = 1, [link, link], 0, [mean, 0], [1, 1], [0, 0], [1, 1]
        given = 1, 1, [0], [spread], 2, None, 0, 1, 1, [0], [1], *law
        assert fx.euler_expect(*given, out, None, work) == status
