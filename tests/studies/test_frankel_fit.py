import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats
from twins import frankel as twin

import fxfast
from fxfast._estimate import _differences
from fxfast._ext.studies import premium as kernel
from fxfast.studies import frankel
from fxfast.studies.frankel import _likelihood

ECONOMY = frankel.simulate_economy(rng=0)
OMEGA, X, ALPHA = ECONOMY.omega, ECONOMY.supplies, ECONOMY.alpha
Z = frankel.simulate(OMEGA, X, ALPHA, rho=60, rng=1)
BY_RESIDENCE = {"alpha": ECONOMY.alpha_by_residence, "wealth": ECONOMY.wealth}


def framed(values):
    dates = pd.period_range("1973-06", periods=len(values), freq="M")
    return pd.DataFrame(values, dates, list(ECONOMY.currencies))


def search(z, excess, rho, hedge=None):
    """Maximise the likelihood as it is written, with numerical gradients."""
    lower = np.tril_indices(z.shape[1])

    def unpack(x):
        root = np.zeros((z.shape[1],) * 2)
        root[lower] = x[1:] / 30
        return 100 * x[0] if rho is None else rho, root @ root.T

    start = np.append(0.1, np.eye(z.shape[1])[lower])
    found = optimize.minimize(lambda x: -twin.loglik(z, excess, *unpack(x), hedge), start)
    return *unpack(found.x), -found.fun


@pytest.mark.parametrize(
    ("form", "rho"),
    [("dornbusch", rho) for rho in (0, 2, 30, None)] + [("krugman", 2), ("krugman", None)],
)
def test_the_estimate_is_a_general_optimisers_maximum(form, rho):
    z, x, alpha = Z[:, 2:], X[:, 2:], ALPHA[2:]
    fit = frankel.fit(z, x, alpha, rho=rho, form=form)
    best, omega, loglik = search(z, x - alpha, rho, alpha if form == "krugman" else None)
    assert fit.converged
    assert -1e-10 < fit.loglik - loglik < 1e-7
    assert_allclose(fit.rho, best, rtol=1e-4)
    assert_allclose(fit.omega, omega, atol=1e-8)


@pytest.mark.parametrize("count", [1, 2, 5, 12])
@pytest.mark.parametrize("movement", [0.02, 1e-9, 0])
def test_the_closed_form_solves_equation_20(rng, count, movement):
    z = 0.03 * rng.standard_normal((87, count)) @ rng.standard_normal((count, count))
    alpha = np.full(count, 0.3 / count)
    x = 2 * alpha + movement * rng.standard_normal(z.shape)
    second, excess = z.T @ z / 87, x - alpha
    for rho in [0, 1e-12, 1e-3, *range(1, 31)]:
        fit = frankel.fit(z, x, alpha, rho=rho)
        residual = fit.omega @ (rho**2 * excess.T @ excess / 87) @ fit.omega + fit.omega - second
        assert np.abs(residual).max() < 2e-14 * second.max()
    assert_allclose(fit.loglik, twin.loglik(z, excess, 30, fit.omega), rtol=1e-10)


def test_the_joint_estimate_solves_equation_16_or_sits_on_the_boundary():
    fit = frankel.fit(Z, X, ALPHA)
    excess = X - ALPHA
    assert_allclose(fit.rho * np.sum(excess @ fit.omega * excess), np.sum(Z * excess), rtol=1e-13)
    assert fit.boundary == ()
    mirrored = frankel.fit(-Z, X, ALPHA)
    assert (mirrored.rho, mirrored.boundary, mirrored.test().pvalue) == (0, ("rho >= 0",), 1)
    assert_allclose(mirrored.omega, Z.T @ Z / 87, rtol=1e-13)
    assert mirrored.confidence_interval()[0] == 0


@pytest.mark.parametrize("vol", ["constant", "garch"])
@pytest.mark.parametrize("form", ["dornbusch", "krugman"])
@pytest.mark.parametrize("residence", [False, True])
def test_each_variant_recovers_its_parameters(residence, form, vol):
    economy = frankel.simulate_economy(3000 if vol == "garch" else 5000, rng=2)
    some = [0, 4] if vol == "garch" else slice(None)
    omega, x = 9 * economy.omega[some][:, some], economy.supplies[:, some]
    given = {"alpha": economy.alpha[some], "form": form}
    if residence:
        given |= {"alpha": economy.alpha_by_residence[some], "wealth": economy.wealth}
    dynamics = {"a": 0.08, "b": 0.85} if vol == "garch" else {}
    z = frankel.simulate(omega, x, rho=20, rng=3, **given, **dynamics)
    fit = frankel.fit(z, x, vol=vol, **given)
    truth = [20, *omega[np.tril_indices(len(omega))], *dynamics.values()]
    errors = np.array(list(fit.stderr().values()))
    assert (np.abs(np.array(list(fit.params.values())) - truth) < 3.5 * errors).all()
    assert errors[0] < 3
    for kind in ("hessian", "opg"):
        assert_allclose(list(fit.stderr(kind).values()), errors, rtol=0.25)


def test_krugmans_mean_has_jensens_term_under_each_residents_basket():
    fit = frankel.fit(Z, X, form="krugman", rho=2, **BY_RESIDENCE)
    hedge = ECONOMY.wealth @ ECONOMY.alpha_by_residence.T
    mean = (2 * (X - hedge) + hedge) @ fit.omega - np.diag(fit.omega) / 2
    assert_allclose(fit.premium, mean, atol=1e-16)
    assert_allclose(fit.resid, Z - mean, atol=1e-16)


def test_residence_is_irrelevant_if_tastes_agree_or_investors_are_neutral():
    alike = frankel.fit(Z, X, np.tile(ALPHA, (7, 1)).T, wealth=ECONOMY.wealth)
    assert_allclose(alike.rho, frankel.fit(Z, X, ALPHA).rho, rtol=1e-12)
    neutral = frankel.fit(Z, X, rho=0, **BY_RESIDENCE)
    assert neutral.loglik == frankel.fit(Z, X, ALPHA, rho=0).loglik


@pytest.mark.parametrize(("a", "b", "jensen"), [(0, 0, 0), (0, 0.5, 1), (0.1, 0.8, 1), (0.3, 0, 0)])
@pytest.mark.parametrize("count", [1, 3])
def test_the_recursion_and_its_gradient_match_the_twin(a, b, jensen, count):
    z, exposure = Z[:15, :count].copy(), 20 * (X - ALPHA)[:15, :count]
    omega = OMEGA[:count, :count].copy()
    out = np.empty_like(z), np.empty((15, count, count)), np.empty(15)
    recursion = kernel.Recursion(omega, exposure, a, b, jensen)
    assert recursion.filter(z, *out)
    expected = twin.recursion(z, omega, exposure, a, b, jensen)
    for ours, theirs in zip(out, expected, strict=True):
        assert_allclose(ours, theirs, rtol=1e-11)

    by_omega, by_exposure = np.empty_like(omega), np.empty_like(z)
    by_ab = recursion.gradient(*out[:2], by_omega, by_exposure)
    bend = z[:5].T @ z[:5] / 5

    def moved(x):
        cov, u = omega + x[0] * bend, exposure + x[1] * z
        return twin.recursion(z, cov, u, a + x[2], b + x[3], jensen)[2].sum()

    ours = [np.sum(by_omega * bend), np.sum(by_exposure * z), *by_ab]
    assert_allclose(ours, _differences.jacobian(moved, np.zeros(4), 1e-6), rtol=1e-6, atol=1e-7)


def test_simulated_returns_filter_back_to_their_draws():
    z = frankel.simulate(OMEGA, X, ALPHA, form="krugman", a=0.1, b=0.8, rng=4)
    resid, covs, _ = twin.recursion(z, OMEGA, 2 * (X - ALPHA) + ALPHA, 0.1, 0.8, 1)
    white = np.linalg.solve(np.linalg.cholesky(covs), resid[..., None])[..., 0]
    assert_allclose(white, np.random.default_rng(4).standard_normal(X.shape), atol=1e-12)


def test_a_garch_fit_is_a_maximum_and_nests_the_constant_one():
    x, alpha = X[:, :2], ALPHA[:2]
    z = frankel.simulate(OMEGA[:2, :2], x, alpha, rho=60, a=0.25, b=0.6, rng=5)
    fit = frankel.fit(z, x, alpha, vol="garch")
    assert fit.boundary == ()

    def loglik(p):
        omega = np.array([[p[1], p[2]], [p[2], p[3]]])
        return twin.recursion(z, omega, p[0] * (x - alpha), p[4], p[5])[2].sum()

    best = np.array(list(fit.params.values()))
    assert_allclose(fit.loglik, loglik(best), rtol=1e-12)
    assert np.abs(_differences.jacobian(loglik, best, 1e-5 * best) * best).max() < 1e-4
    assert fit.loglik > frankel.fit(z, x, alpha).loglik
    assert_allclose(fit.covariance[0], fit.omega)
    neutral = frankel.fit(z, x, alpha, rho=0, vol="garch")
    assert_allclose(fit.test().statistic, 2 * (fit.loglik - neutral.loglik), atol=1e-7)


def test_garch_without_dynamics_is_flagged():
    fit = frankel.fit(Z, X, ALPHA, vol="garch")
    assert fit.boundary == ("a >= 0", "b >= 0")
    assert fit.loglik == frankel.fit(Z, X, ALPHA).loglik
    assert_allclose(fit.stderr()["rho"], frankel.fit(Z, X, ALPHA).stderr()["rho"])


def test_a_search_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(_likelihood._driver, "STATIONARY", 0.0)
    with pytest.warns(fxfast.ConvergenceWarning, match="slope is not zero"):
        assert not frankel.fit(Z[:, 0], X[:, 0], ALPHA[0], form="krugman").converged


@pytest.mark.parametrize("form", ["dornbusch", "krugman"])
def test_the_profile_interval_and_test_agree(form):
    fit = frankel.fit(Z, X, ALPHA, form=form)
    low, high = fit.confidence_interval(0.9)
    assert 0 < low < fit.rho < high
    profile = fit.profile([low, high, 0])
    assert_allclose(2 * (fit.loglik - profile.loglik[:2]), stats.chi2.ppf(0.9, 1), rtol=1e-6)
    assert_allclose(fit.test(high).pvalue, 0.1, rtol=1e-6)
    ratio = 2 * (fit.loglik - profile.loglik[2])
    assert_allclose(fit.test().pvalue, stats.chi2.sf(ratio, 1) / 2)
    imposed = frankel.fit(Z, X, ALPHA, rho=2, form=form)
    assert "rho" not in imposed.params
    assert_allclose(imposed.test().statistic, ratio, rtol=1e-8)
    heights = fit.profile(fit.rho + np.array([-1, 0, 1])).loglik
    assert_allclose(fit.stderr("hessian")["rho"] ** -2, -np.diff(heights, 2), rtol=1e-4)


def test_the_regression_matches_statsmodels():
    import statsmodels.api as sm

    fit = frankel.fit(Z, X, ALPHA)
    free = fit.unrestricted()
    fits = [sm.OLS(column, sm.add_constant(X - ALPHA)).fit() for column in Z.T]
    assert_allclose(free.coef.values, [one.params for one in fits], rtol=1e-8)
    assert_allclose(free.stderr.values, [one.bse for one in fits], rtol=1e-8)
    resid = np.transpose([one.resid for one in fits])
    assert_allclose(free.loglik, stats.multivariate_normal(cov=free.omega).logpdf(resid).sum())
    assert (free.constraint.dof, free.no_premium.dof) == (29, 30)
    widest = frankel.fit(Z, X, form="krugman", rho=2, **BY_RESIDENCE).unrestricted()
    assert widest.constraint.dof == 55


def test_the_tests_hold_their_size_and_the_constraint_can_fail(rng):
    pvalues = []
    for _ in range(600):
        fit = frankel.fit(frankel.simulate(OMEGA, X, ALPHA, rho=0, rng=rng), X, ALPHA)
        free = fit.unrestricted()
        pvalues.append([fit.test().pvalue, free.constraint.pvalue, free.no_premium.pvalue])
    assert_allclose(np.mean(np.array(pvalues) < 0.05, axis=0), 0.05, atol=0.025)
    crossed = Z + 2 * (X - ALPHA)[:, ::-1]
    assert frankel.fit(crossed, X, ALPHA).unrestricted().constraint.pvalue < 1e-6


def test_asset_demand_gives_back_the_papers_table_2_and_clears_the_market(rng):
    # Returns built to have the moments at which the paper's matrix solves equation (20).
    excess = X - ALPHA
    second = OMEGA + 4 * OMEGA @ excess.T @ excess @ OMEGA / 87
    z = np.linalg.qr(rng.standard_normal((87, 5)))[0] @ np.linalg.cholesky(87 * second).T
    fit = frankel.fit(framed(z), framed(X), ALPHA, rho=2)
    table = fit.asset_demand()
    assert_allclose([table["DEM", "DEM"], table["CAD", "JPY"]], [0.289, 0.047])
    assert_allclose(table["dollar", "CAD"], -2.162)
    assert_allclose(1200 * fit.premium.to_numpy() @ table.values[:5], fit.speculative)
    assert_allclose(fit.minimum_variance + fit.speculative, X)


def test_residents_portfolios_add_up_to_the_worlds():
    table = frankel.fit(Z, X, rho=2, **BY_RESIDENCE).portfolios(10)
    assert_allclose(table.values[:, 3:] @ ECONOMY.wealth[10], table.values[:, 2])
    assert_allclose(table.values[:, :3].sum(axis=0), [1, 0, 1], atol=1e-15)
    assert_allclose(table.values[:5, 2], X[10])


@pytest.mark.parametrize("vol", ["constant", "garch"])
@pytest.mark.parametrize("scale", [1e-4, 1e4, 1e-100, 1e100])
def test_units_only_rescale_the_estimates(scale, vol):
    x, alpha = X[:, :2], ALPHA[:2]
    z = frankel.simulate(OMEGA[:2, :2], x, alpha, rho=60, a=0.25, b=0.6, rng=5)
    base, scaled = (frankel.fit(c * z, x, alpha, vol=vol) for c in (1, scale))
    assert_allclose(scaled.rho * scale, base.rho, rtol=1e-5)
    assert_allclose(scaled.omega / scale**2, base.omega, rtol=1e-5)
    assert_allclose(scaled.stderr()["rho"] * scale, base.stderr()["rho"], rtol=1e-4)


def test_results_keep_labels_and_cannot_be_changed():
    z = framed(Z.copy())
    fit = frankel.fit(z, framed(X), pd.Series(ALPHA, z.columns))
    assert fit.premium.index.equals(z.index)
    assert fit.omega.loc["GBP", "DEM"] == fit.params["omega[GBP,DEM]"]
    assert "omega[JPY,JPY]" in fit.summary()
    before = fit.to_dict()
    z.iloc[:] = 0
    omega = fit.omega
    omega.iloc[:] = 0
    assert pickle.loads(pickle.dumps(fit)).to_dict() == before
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.rho = 1
    assert len(fit.plot(ax=Figure().subplots()).lines) == 5
    assert len(fit.profile().plot(ax=Figure().subplots()).lines) == 3
    single = frankel.fit(framed(Z)["JPY"], framed(X)["JPY"], ALPHA[4])
    assert list(single.omega.index) == list(single.premium.columns) == ["JPY"]


def test_shares_follow_appendix_4():
    def table(*rows):
        return pd.DataFrame(rows, [1973, 1974], ["USD", "DEM"])

    built = frankel.shares(
        table([400, 100], [440, 130]),
        table([1, 2.5], [1, 2]),
        intervention=table([10, 70], [-5, 10]),
        reserves=table([70, 20], [45, 10]),
        benchmark=[400, 200],
        current_accounts=table([0, 0], [-15, 20]),
    )
    assert_array_equal(built.total, [340 + 60, 400 + 100])
    assert_allclose(built.supplies["DEM"], [0.15, 0.2])
    assert_allclose(built.wealth, [[1, 0.2, -0.2], [0.85, 0.25, -0.1]])
    assert list(built.wealth.columns) == ["USD", "DEM", "rest"]
    plain = frankel.shares([[3, 2]], [[1, 2]], benchmark=[1, 2], deficits=[[1, 2]])
    assert_allclose(plain.wealth, [[0.5, 0.5, 0]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rates": [[2, 1]]}, "1 in the first column"),
        ({"rates": [[1, 0]]}, "rates must be positive"),
        ({"reserves": [[9, 9]]}, "world's assets must be positive"),
        ({"reserves": [[1, 1, 1]]}, r"reserves must have shape \(1, 2\)"),
        ({"deficits": [[1, 1]]}, "needs a benchmark"),
    ],
)
def test_bad_accounts_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        frankel.shares(**({"debt": [[3, 2]], "rates": [[1, 2]]} | change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"returns": framed(Z).assign(FRF=2 * Z[:, 0])}, "singular covariance.*column 'FRF'"),
        ({"returns": Z[:5], "supplies": X[:5]}, "more rows than currencies"),
        ({"supplies": framed(X).shift(1, freq="M")}, r"same index.*1973-07.*1973-06"),
        ({"supplies": framed(X)[:-1]}, "the 87 dates"),
        ({"supplies": framed(X).iloc[:, ::-1]}, "currencies of returns in the same order"),
        ({"supplies": X[:, :4], "alpha": ALPHA[:4]}, "one column for each of the 5 currencies"),
        ({"alpha": pd.Series(ALPHA, list("abcde"))}, "alpha must have the currencies"),
        ({"supplies": 100 * framed(X)}, "supplies must be fractions of 1, not per cent.*'DEM'"),
        ({"alpha": 100 * ALPHA}, "alpha must be fractions of 1, not per cent"),
        ({"alpha": 4 * ALPHA}, "alpha must sum to at most 1"),
        ({"alpha": -ALPHA}, "alpha must not be negative"),
        (BY_RESIDENCE | {"wealth": 100 * ECONOMY.wealth}, "wealth must sum to 1.*not per cent"),
        (BY_RESIDENCE | {"alpha": ECONOMY.alpha_by_residence.T}, "currencies by residents"),
        (BY_RESIDENCE | {"wealth": None}, "wealth is not given"),
        ({"returns": 100 * Z, "form": "krugman"}, "returns must be in fractions"),
        ({"supplies": np.tile(ALPHA, (87, 1))}, "rho is not identified"),
        ({"returns": X - ALPHA}, "exact function of supplies"),
        ({"returns": Z, "supplies": framed(X).rename(columns={"JPY": "DEM"})}, "distinct column"),
        ({"rho": -1}, "rho must not be negative"),
        ({"vol": "egarch"}, "vol must be one of"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        frankel.fit(**({"returns": framed(Z), "supplies": framed(X), "alpha": ALPHA} | change))


def test_methods_refuse_what_they_cannot_give():
    with pytest.raises(ValueError, match="infinitely elastic"):
        frankel.fit(Z, X, ALPHA, rho=0).asset_demand()
    with pytest.raises(ValueError, match="column 0 is constant"):
        frankel.fit(Z, np.tile(X[0], (87, 1)), ALPHA).unrestricted()
    with pytest.raises(ValueError, match="does not nest"):
        frankel.fit(Z[:, 0], X[:, 0], ALPHA[0], vol="garch").unrestricted()
    with pytest.raises(ValueError, match="level must lie strictly between"):
        frankel.fit(Z, X, ALPHA).confidence_interval(95)
