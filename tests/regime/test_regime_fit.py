import json
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from twins import regime as recursions
from twins import regime_fit as twin

from fxfast import ConvergenceWarning, InferenceWarning, datasets, regime, var
from fxfast._estimate import _differences, _switching
from fxfast._ext.regime import fit as regime_kernel
from fxfast._ext.regime import paths as regime_paths
from fxfast.regime import _chain


@pytest.fixture(scope="module")
def levels():
    return 100 * np.log(datasets.bekaert_hodrick())


@pytest.fixture(scope="module")
def weekly(levels):
    return levels.diff().dropna()


def spells(seed, nobs=240, d=1, missing=0.0):
    """Three regimes of different mean and volatility, with two regressors."""
    rng = np.random.default_rng(seed)
    state = np.repeat(np.arange(nobs // 20) % 3, 20)[:, None]
    exog = rng.standard_normal((nobs, 2))
    shocks = rng.standard_normal((nobs, d)) @ (np.eye(d) + 0.4)
    y = 2.0 * state + (state - 1) * exog[:, :1] + (0.5 + state) * shocks
    y[:-3][rng.random((nobs - 3, d)) < missing] = np.nan
    return y, exog, rng.standard_normal((nobs, 2))


MODELS = {
    "plain": {"k": 2},
    "three regimes": {"k": 3, "exog": True},
    "common slopes": {"k": 2, "exog": True, "ar": 2, "switching": ["mean", "variance"]},
    "common mean": {"k": 2, "exog": True, "switching": ["exog"]},
    "gaps": {"k": 2, "ar": 1, "missing": 0.1},
    "vector": {"k": 2, "d": 3, "ar": 1, "missing": 0.05},
    "vector, one covariance": {"k": 3, "d": 2, "exog": True, "ar": 2, "switching": ["mean", "ar"]},
    "drivers": {"k": 3, "d": 2, "drivers": True, "missing": 0.1},
}


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    spec = dict(MODELS[request.param])
    y, exog, drivers = spells(1, d=spec.pop("d", 1), missing=spec.pop("missing", 0.0))
    exog = exog if spec.pop("exog", False) else None
    drivers = drivers if spec.pop("drivers", False) else None
    fit = regime.fit(y, exog=exog, transition_exog=drivers, starts=4, **spec)
    return fit, y, exog, drivers, spec.get("ar", 0)


def rows(values, part):
    return None if values is None else values[part]


def test_the_likelihood_and_probabilities_match_the_twin(model):
    fit, y, exog, drivers, ar = model
    x = twin.regressors(y, ar, exog)
    logdens = twin.log_densities(y[ar:], x, fit.coef, fit.variance)
    assert fit.nobs == np.count_nonzero(logdens.any(axis=1))
    transition, initial, k = fit.transition, None, logdens.shape[1]
    if drivers is not None:  # put each date's transitions into densities by pair
        logdens = logdens[:, None, :] + np.log(k * transition)
        transition, initial = np.full((k, k), 1 / k), regime.stationary_distribution(transition[0])
    expected = recursions.smoother(logdens, transition, initial)
    assert_allclose(fit.loglik, expected.loglik, rtol=1e-10)
    assert_allclose(fit.filtered, expected.filtered, atol=1e-8)
    assert_allclose(fit.smoothed, expected.smoothed, atol=1e-8)


def test_the_score_is_the_likelihoods_derivative(model, rng):
    problem, x = model[0]._problem, 0.3 * rng.standard_normal(len(model[0].params))
    numerical = _differences.jacobian(lambda x: problem.evaluate(x).loglik, x)
    assert_allclose(problem.evaluate(x).gradient, numerical, rtol=1e-6, atol=1e-6)
    for found, expected in zip(problem.gradient(x), problem.evaluate(x), strict=False):
        assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_em_steps_climb(model, rng):
    problem, x = model[0]._problem, 0.3 * rng.standard_normal(len(model[0].params))
    problem = problem._replace(initial=np.full(problem.k, 1 / problem.k))
    heights = []
    for _ in range(15):
        at = problem.evaluate(x)
        x = at.em_update
        heights.append(at.loglik)
    assert (np.diff(heights[1:]) > 0).all()


def test_the_em_step_is_weighted_least_squares(rng):
    fit = regime.fit(spells(2, d=3)[0], ar=1, starts=1)
    problem, x = fit._problem, fit._x + 0.1 * rng.standard_normal(len(fit._x))
    at = problem.evaluate(x)
    coefficients, covariances = twin.em_update(
        problem.rows[:, -3:], problem.rows[:, :-3], problem.split(x)[0], at.smoothed
    )
    roots = problem.roots(at.em_update)
    assert_allclose(problem.split(at.em_update)[0], coefficients, atol=1e-7)
    assert_allclose(roots @ roots.transpose(0, 2, 1), covariances, atol=1e-10)


def test_filtering_in_pieces_equals_filtering_at_once(model):
    fit, y, exog, drivers, _ = model

    def run(tracker, part, **options):
        given = {"exog": rows(exog, part), "transition_exog": rows(drivers, part)}
        return tracker.filter(y[part], **given, **options)

    pieces = [run(fit, slice(100), restart=True)]
    for part in slice(100, 101), slice(101, None):
        pieces.append(run(pieces[-1], part))
    assert_allclose(sum(piece.loglik for piece in pieces), fit.loglik, rtol=1e-12)
    assert_allclose(np.vstack([piece.filtered for piece in pieces]), fit.filtered, atol=1e-11)
    future = {"exog": rows(exog, slice(2)), "transition_exog": rows(drivers, slice(2))}
    assert_allclose(pieces[-1].forecast(2, **future).mean, fit.forecast(2, **future).mean)


def test_forecasts_match_the_sum_over_paths_and_the_simulations(model):
    fit, y, exog, drivers, ar = model
    future = {"exog": rows(exog, slice(4)), "transition_exog": rows(drivers, slice(4))}
    forecast, (k, d, m) = fit.forecast(4, **future), fit.coef.shape
    fixed, lagged = np.split(fit.coef, [m - ar * d], axis=2)
    intercepts = np.einsum("jac,tc->tja", fixed, twin.regressors(y[:4], 0, future["exog"]))
    state = y[::-1][: max(ar, 1)].ravel()
    transitions = np.broadcast_to(fit.transition, (len(y), k, k))
    lagged = lagged if ar else np.zeros((k, d, d))
    mean, cov = twin.forecast(
        intercepts, lagged, fit.variance, transitions, state, fit.filtered[-1]
    )
    assert_allclose(forecast.mean[-1], mean, rtol=1e-9)
    assert_allclose(forecast.covariance[-1], cov, rtol=1e-9)

    drawn = fit.simulate(4, paths=40_000, rng=0, **future)
    assert (np.abs(drawn.y.mean(axis=1) - forecast.mean) < np.sqrt(forecast.variance) / 50).all()
    assert_allclose(drawn.y.var(axis=1), forecast.variance, rtol=0.06)
    shares = (drawn.regimes[..., None] == np.arange(k)).mean(axis=1)
    assert_allclose(shares, forecast.probabilities, atol=0.01)


def test_the_simulation_and_path_kernels_match_their_twins(rng):
    transitions = rng.dirichlet(np.ones(3), size=(8, 3))
    law = [
        rng.standard_normal((8, 3, 2)),
        0.3 * rng.standard_normal((3, 2, 4)),
        np.tril(rng.standard_normal((3, 2, 2))),
        transitions,
        rng.standard_normal(4),
        transitions[0, 0],
    ]
    uniforms, normals = rng.random((5, 9)), rng.standard_normal((5, 8, 2))
    y, regimes = normals.copy(), np.empty((5, 8), np.intp)
    regime_paths.simulate(*law, uniforms, y, regimes)
    for i in range(5):
        expected = twin.simulate(*law, uniforms[i], normals[i])
        assert_allclose(y[i], expected[0])
        assert_array_equal(regimes[i], expected[1])
        logdens, path = rng.standard_normal((8, 3)), np.empty(8, np.intp)
        regime_paths.viterbi(logdens, np.log(transitions), np.log(law[-1]), path)
        assert_array_equal(path, twin.best_path(logdens, transitions, law[-1]))


@pytest.mark.parametrize("slopes_switch", [True, False])
def test_values_and_standard_errors_equal_statsmodels(weekly, slopes_switch):
    y, exog = weekly["DEM"].to_numpy()[:300], weekly["JPY"].to_numpy()[:300]
    fit = regime.fit(y, exog=exog, switching=["mean", "variance"] + ["exog"] * slopes_switch)
    peer = MarkovRegression(y, 2, exog=exog, switching_variance=True, switching_exog=slopes_switch)
    names = [n if n in fit.params else n.partition("[")[0] for n in peer.param_names]
    params = np.array([fit.params[name] for name in names])
    for kind, cov_type in ("hessian", "approx"), ("opg", "opg"), ("robust", "robust"):
        result, errors = peer.smooth(params, cov_type=cov_type), fit.stderr(kind)
        assert_allclose([errors[name] for name in names], result.bse, rtol=1e-4)
    assert_allclose([fit.loglik, fit.aic, fit.bic], [result.llf, result.aic, result.bic])
    assert_allclose(fit.predicted, result.predicted_marginal_probabilities, atol=1e-10)
    assert_allclose(fit.smoothed, result.smoothed_marginal_probabilities, atol=1e-10)
    assert_allclose(fit.durations, result.expected_durations)


def test_varying_transitions_equal_statsmodels(weekly):
    y, driver = weekly["DEM"].to_numpy()[1:], weekly["JPY"].abs().to_numpy()[:-1]
    fit = regime.fit(y, transition_exog=driver, starts=4)
    tvtp = np.column_stack([np.ones(len(y)), driver])
    peer, p = MarkovRegression(y, 2, switching_variance=True, exog_tvtp=tvtp), fit.params
    # statsmodels models the odds of moving to regime 0.
    odds = [[-p[f"logit[0->1].{name}"], p[f"logit[1->0].{name}"]] for name in ("const", "z1")]
    result = peer.smooth(np.r_[*odds, fit.coef[:, 0], fit.variance], cov_type="none")
    assert_allclose(fit.loglik, result.llf, rtol=1e-11)
    assert_allclose(fit.smoothed, result.smoothed_marginal_probabilities, atol=1e-10)
    assert_allclose(fit.durations, result.expected_durations)


@pytest.mark.parametrize(("currency", "gain"), [("GBP", 17.0), ("DEM", 0.0), ("JPY", 0.0)])
def test_the_optimum_is_never_below_statsmodels(weekly, currency, gain):
    y = weekly[currency].to_numpy()
    peer = MarkovRegression(y, 2, switching_variance=True).fit(cov_type="none")
    assert regime.fit(y).loglik > peer.llf + gain - 1e-7
    assert regime.fit(y, starts=1).loglik > peer.llf - 1e-7


def test_one_regime_is_least_squares(weekly):
    fit = regime.fit(weekly, 1, ar=2, starts=1)
    expected = var.fit(weekly, 2)
    assert_allclose(fit.loglik, expected.loglik)
    assert_allclose(fit.forecast(3).mean, expected.forecast(3), atol=1e-6)


def test_a_long_simulation_gives_its_parameters_back(weekly):
    truth = regime.fit(weekly[["DEM", "JPY"]], ar=1)
    drawn = truth.simulate(5_000, rng=3, restart=True)
    fit = regime.fit(drawn.y[:, 0], ar=1, starts=4)
    gaps = np.subtract(list(fit.params.values()), list(truth.params.values()))
    z = gaps / list(fit.stderr().values())
    assert np.abs(z).max() < 3.5
    assert 0.6 < z.std() < 1.4
    assert (fit.most_likely_path() == drawn.regimes[1:, 0]).mean() > 0.85


def test_optima_are_distinct_and_regimes_keep_their_order(weekly):
    fits = [regime.fit(weekly["GBP"], rng=seed) for seed in range(4)]
    for fit in fits:
        heights = [round(o.loglik, 2) for o in fit.optima]
        assert heights == sorted(set(heights), reverse=True)
        assert (heights[0], -1359.12 in heights) == (-1341.96, True)
        assert sum(o.starts for o in fit.optima + fit.set_aside) == 20
        assert fit.optima[0].params == fit.params
        assert all(o.params["sigma2[0]"] < o.params["sigma2[1]"] for o in fit.optima)
        assert_allclose(fit.smoothed, fits[0].smoothed, atol=1e-4)
    by_mean = regime.fit(spells(0)[0][:, 0], 3, switching="mean")
    assert (np.diff(by_mean.coef[:, 0]) > 0).all()


def test_repeated_values_are_set_aside(weekly):
    y = weekly["DEM"].to_numpy().copy()
    y[300:312] = 0.0
    fit = regime.fit(y[200:400], starts=60)
    assert fit.converged
    assert fit.set_aside[0].loglik > fit.loglik
    assert fit.set_aside[0].degenerate == "the variance of regime 0 has collapsed"
    assert fit.variance.min() > 0.01


def test_a_peg_is_not_a_collapse(rng):
    y = rng.standard_normal(400) * np.repeat([1, 0.003, 1, 1], 100)
    fit = regime.fit(y)
    assert fit.converged
    assert_allclose(np.sqrt(fit.variance), [0.003, 1], rtol=0.15)
    with pytest.warns(ConvergenceWarning, match="collapsed"):
        regime.fit(y, variance_floor=1e-3, starts=1)


@pytest.mark.parametrize(
    ("shares", "rows", "reason"),
    [([1, 1], [99, 0.1], "regime 1 is empty"), ([1e-3, 1], [4, 96], "4 observations")],
)
def test_the_rule_for_degenerate_optima(shares, rows, reason):
    assert reason in _switching.degeneracy(shares, [False, False], rows, 10)
    assert not _switching.degeneracy(shares, [False, False], [10, 90], 10)


def test_one_log_price_level_on_another(levels):
    y, exog = levels["GBP"] / 100, levels["DEM"] / 100
    fit = regime.fit(y, exog=exog)
    assert fit.converged
    assert (fit.durations > 50).all()
    assert all(0 < error < 1 for error in fit.stderr().values())
    peer = MarkovRegression(y.to_numpy(), 2, exog=exog.to_numpy(), switching_variance=True)
    params = [fit.params[name.replace("x1", "DEM")] for name in peer.param_names]
    assert_allclose(fit.loglik, peer.loglike(np.array(params)), rtol=1e-10)
    assert_allclose(regime.fit(y + 1e4, exog=exog - 1e4).loglik, fit.loglik, rtol=1e-8)


def test_a_fifty_sigma_return(weekly, rng):
    y = weekly["GBP"].to_numpy().copy()
    y[400] = 50 * y.std()
    fit = regime.fit(y)
    assert fit.converged
    assert fit.smoothed[400, 1] > 0.999
    assert 1 < fit.variance[0] < 3
    assert np.isfinite(list(fit.stderr().values())).all()
    assert_allclose(fit.filter([0.0, -1e4]).filtered[-1], [0, 1], atol=1e-12)

    # Among normal draws the outlier can only have a regime to itself.
    y = np.r_[rng.standard_normal(300), 50, rng.standard_normal(300)]
    with pytest.warns(ConvergenceWarning, match="collapsed"):
        fit = regime.fit(y)
    assert (fit.converged, fit.optima) == (False, ())
    assert "variance of regime 0 at its floor" in fit.boundary
    assert_allclose(fit.variance[1], np.delete(y, 300).var(), rtol=1e-4)
    assert np.isfinite(fit.forecast(5).variance).all()


@pytest.mark.parametrize("unit", [1e-6, 1e4, 1e-100, 1e100])
def test_units_do_not_matter(weekly, unit):
    y, exog = weekly["GBP"], weekly["DEM"]
    one, other = regime.fit(y, exog=exog, ar=1), regime.fit(unit * y, exog=unit * exog, ar=1)
    assert_allclose(other.loglik + other.nobs * np.log(unit), one.loglik, rtol=1e-10)
    assert_allclose(other.smoothed, one.smoothed, atol=1e-6)
    assert_allclose(other.coef, one.coef * [unit, 1, 1], rtol=1e-5)
    assert_allclose(other.stderr()["sigma2[0]"], one.stderr()["sigma2[0]"] * unit**2, rtol=1e-4)


def test_a_move_that_never_happens_is_flagged(weekly):
    fit = regime.fit(weekly["JPY"], 3)
    assert fit.converged
    assert fit.boundary == ("p[0->1] = 0", "p[2->0] = 0")
    assert np.isfinite(list(fit.stderr().values())).all()


@pytest.mark.parametrize("seed", range(12))
def test_awkward_samples_end_at_a_maximum_or_say_that_they_do_not(seed):
    rng = np.random.default_rng(seed)
    y = np.round(rng.standard_t(1 + seed % 4, 30 + 10 * seed), seed % 3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        warnings.simplefilter("ignore", InferenceWarning)
        fit = regime.fit(y, 2 + seed % 2, ar=seed // 8, starts=8)
    assert fit.converged == (not caught)
    assert_allclose(fit.smoothed.sum(axis=1), 1)
    if fit.converged:
        for move in 1e-3 * rng.standard_normal((20, len(fit._x))):
            assert fit._problem.evaluate(fit._x + move).loglik < fit._at.loglik + 1e-7


def test_a_probability_stuck_at_zero_is_let_go(weekly):
    fit = regime.fit(weekly["DEM"], 3, starts=4)
    problem, stuck = fit._problem, fit._x.copy()
    problem.split(stuck)[3][0] = [[-3.0], [-40.0]]
    problem.split(stuck)[3][1, 0] = -40.0
    # Log odds are searched as they stand only if some probabilities may be fixed.
    problem = problem._replace(fixed_moves=np.full((3, 3), np.nan))
    search, values = partial(regime_kernel.maximise, problem, 0), np.empty((2, 1))
    for lift, value in zip((np.copy, partial(_chain.lift, problem)), values, strict=True):
        outputs = np.empty((1, len(stuck))), value, np.empty(1, np.uint8)
        _switching.search_past_zeros(search, lift, stuck[None], *outputs)
    assert values[0] < fit._at.loglik - 1
    assert_allclose(values[1], fit._at.loglik)


@pytest.mark.parametrize(
    ("daily", "currency", "rows", "starts", "seed"),
    [
        (True, "CHF", slice(1595, 1795), 3, 86),
        (True, "GBP", slice(361, 1061), 3, 101),
        (False, "DEM", slice(374, 574), 2, 232),
    ],
)
def test_no_zero_probability_would_gain_by_rising(daily, currency, rows, starts, seed):
    rates = datasets.daily_dollar_rates() if daily else datasets.bekaert_hodrick()
    y = 100 * np.diff(np.log(rates[currency].to_numpy()))[rows]
    fit = regime.fit(y, 4, starts=starts, rng=seed)
    assert fit.converged
    variance = np.ravel(fit.variance)
    logdens = -0.5 * (
        np.log(2 * np.pi * variance) + (y[:, None] - np.ravel(fit.coef)) ** 2 / variance
    )
    assert_allclose(regime.hamilton_filter(logdens, fit.transition).loglik, fit.loglik)
    zeros = np.argwhere(fit.transition < 1e-4)
    assert len(zeros)
    for i, j in zeros:
        for share in 1e-4, 1e-3, 1e-2:
            raised = fit.transition.copy()
            raised[i] = (1 - share) * raised[i] + share * np.eye(4)[j]
            assert regime.hamilton_filter(logdens, raised).loglik < fit.loglik + 2e-6


def test_workers_and_executors_change_nothing(weekly):
    y, calls = weekly["GBP"].to_numpy()[:300], []
    one = regime.fit(y, starts=25, progress=lambda *done: calls.append(done))
    assert calls[-1] == (25, 25)
    with ThreadPoolExecutor(2) as pool:
        for options in {"workers": 2}, {"executor": pool}:
            assert regime.fit(y, starts=25, **options).to_dict() == one.to_dict()
            drawn = one.simulate(300, paths=400, rng=1, **options)
            assert_array_equal(drawn.y, one.simulate(300, paths=400, rng=1).y)


def test_a_start_does_not_depend_on_its_neighbours_in_the_lanes(model, rng):
    problem = model[0]._problem
    starts = model[0]._x + 0.1 * rng.standard_normal((5, problem.size))
    together, alone = ([np.empty_like(starts), np.empty(5), np.empty(5, np.uint8)] for _ in "ab")
    problem.maximise(starts, *together)
    problem.maximise(starts[4:], *(x[4:] for x in alone))
    assert_array_equal(together[0][4], alone[0][4])


def test_results_are_labelled_immutable_and_picklable(weekly):
    old, new = weekly.iloc[:700, :2], weekly.iloc[700:, :2]
    fit = pickle.loads(pickle.dumps(regime.fit(old, ar=1, starts=4)))
    assert fit.smoothed.index.equals(old.index[1:])
    assert fit.most_likely_path().index.equals(old.index[1:])
    assert fit.filter(new).predicted.index.equals(new.index)
    assert_allclose(fit.filter(new).predicted.iloc[0], fit.forecast().probabilities.loc[1])
    assert list(fit.forecast(2).variance) == ["GBP", "DEM"]
    assert fit.params["GBP:DEM.L1[1]"] == fit.coef[1, 0, 2]
    assert fit.params["cov(DEM,GBP)[0]"] == fit.variance[0, 1, 0]
    fit.transition[:] = 0
    assert_allclose(fit.transition.sum(axis=1), 1)
    assert json.loads(json.dumps(fit.to_dict()))["optima"][0]["loglik"] == fit.loglik
    assert "VAR(1), 2 regimes" in fit.summary()
    assert len(fit.plot(ax=Figure().subplots()).collections) == 2

    single = regime.fit(old["GBP"], starts=1)
    assert (single.forecast(3).mean.name, single.simulate(5, paths=2).y.shape) == ("GBP", (5, 2))
    with pytest.raises(ValueError, match="must hold only new dates"):
        fit.filter(old)
    with pytest.raises(ValueError, match=r"must have the columns .*\['GBP', 'DEM'\]"):
        fit.filter(new[["DEM", "GBP"]])


Y, EXOG, _ = spells(0, nobs=60, d=2)
DATED = pd.Series(Y[:, 0], pd.date_range("2020-01-01", periods=60))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.ones(50)}, "y is constant"),
        ({"y": np.zeros(50), "ar": 1}, "y is constant"),
        ({"y": [1.0, 2.0, 4.0]}, "more than 6 rows"),
        ({"y": np.full(50, np.nan)}, "more than 6 rows"),
        ({"y": np.r_[Y[:, 0], np.inf]}, "position 60"),
        ({"y": np.c_[Y, Y[:, 0] - Y[:, 1]]}, "column 2 .* exact cross rate"),
        ({"y": np.arange(50), "ar": 1}, "fitted exactly"),
        ({"k": 0}, "k must be at least 1"),
        ({"k": 10**15}, "more than"),
        ({"ar": 60}, "more than 60 rows, for ar=60"),
        ({"exog": np.ones(60)}, "'x1' is a combination of const"),
        ({"exog": EXOG[1:]}, "exog must have 60 rows"),
        ({"exog": np.r_[np.nan, EXOG[1:, 0]]}, "not be NaN where y is observed"),
        ({"y": DATED, "exog": DATED.shift(1, freq="D")}, "same index as y"),
        ({"exog": pd.DataFrame(EXOG, columns=["a", "a"])}, "distinct column names"),
        ({"transition_exog": np.ones(60)}, "a constant is always included"),
        ({"transition_exog": EXOG, "k": 1}, "left out when k = 1"),
        ({"switching": ["ar"]}, "one of 'mean', 'variance'; got 'ar'"),
        ({"switching": []}, "at least one"),
        ({"variance_floor": 0}, "variance_floor"),
        ({"starts": 0}, "starts must be at least 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        regime.fit(**{"y": Y[:, 0]} | arguments)


def test_bad_requests_to_a_fit():
    fit = regime.fit(np.r_[Y[:-1, 0], np.nan], exog=EXOG, ar=1, switching="variance")
    with pytest.raises(ValueError, match="exog must be given"):
        fit.forecast(2)
    with pytest.raises(ValueError, match="transition_exog must be left out"):
        fit.forecast(2, exog=EXOG[:2], transition_exog=EXOG[:2])
    with pytest.raises(ValueError, match="no missing value in its last ar = 1 rows"):
        fit.forecast(2, exog=EXOG[:2])
    with pytest.raises(ValueError, match="exog must have 2 columns"):
        fit.filter([1.0], exog=[1.0])
    with pytest.raises(MemoryError):
        fit.simulate(10**9, paths=10**9)
    explosive = regime.fit(1.2 ** np.arange(60) + Y[:, 0], 1, ar=1)
    for call in explosive.forecast, explosive.simulate:
        with pytest.raises(ValueError, match="explosive"):
            call(10_000)
