import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from jobs.studies_jobs import jumping
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from twins import evans_lewis_fit as twin

from fxfast import ConvergenceWarning, datasets, quotes, regime
from fxfast._estimate import _differences
from fxfast._ext.studies import evans_lewis_fit as kernel
from fxfast.studies import evans_lewis
from fxfast.studies.evans_lewis._problem import FLOOR, Problem

TRUTH = {
    "lambda1": 0.9,
    "lambda0": 0.85,
    "mu1": 1.5,
    "mu0": -1.5,
    "theta1": 1.0,
    "theta0": -1.0,
    "var1": 7.0,
    "var0": 4.0,
}
NO_JUMPS = {name: value for name, value in TRUTH.items() if "theta" not in name}
NOISY = TRUTH | {"noise1": 0.2, "noise0": 0.3}


@pytest.fixture(scope="module")
def rates():
    weekly = map(datasets.bekaert_hodrick, ("spot", "forward"))
    return [100 * np.log(quotes.at_month_end(x, weekday="Friday")) for x in weekly]


def monthly(rates, currency):
    spot, forward = (x[currency] for x in rates)
    return spot.diff().iloc[1:], (forward - spot).iloc[:-1]


def sample(params, nobs, rng):
    premium = -0.2 + 0.25 * rng.standard_normal(nobs)
    return twin.simulate(params, premium, rng.random(nobs + 1), rng.standard_normal(nobs)), premium


@pytest.mark.parametrize("params", [NO_JUMPS, TRUTH, NOISY])
def test_the_kernels_match_the_sum_over_paths(params, rng):
    change, premium = sample(params, 8, rng)
    expected = twin.loglik(params, change, premium)
    assert_allclose(evans_lewis.loglik(params, change, premium, jumps="theta1" in params), expected)
    problem = Problem(change, premium, 0.0, 0.0, 1.0)
    x = problem.variables(params)[: len(params)]
    assert problem.params(x) == pytest.approx(params)
    assert_allclose(problem.evaluate(x).loglik, expected)

    uniforms, normals = rng.random((5, 9)), rng.standard_normal((5, 8))
    changes, scores = normals.copy(), np.empty((5, len(x) + 6))
    kernel.simulate(premium, FLOOR, x, uniforms, changes)
    kernel.scores(premium, FLOOR, x, changes, scores)
    for i in range(5):
        assert_allclose(changes[i], twin.simulate(params, premium, uniforms[i], normals[i]))
    tested = len(x) + (6 if "theta1" in params else 4)
    for i in 1, 4:
        numerical = _differences.jacobian(
            lambda v, i=i: twin.loglik(problem.params(v[:-6]), changes[i], premium, v[-6:]),
            np.r_[x, np.zeros(6)],
            1e-6,
        )
        assert_allclose(scores[i, :tested], numerical[:tested], rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("currency", "printed", "negated", "nearest", "least"),
    [
        ("GBP", -468.01, -455.28, -454.09, -451.285),
        ("DEM", -470.40, -463.14, -461.17, -460.565),
        ("JPY", -494.43, -455.71, -448.46, -447.695),
    ],
)
def test_the_bekaert_hodrick_likelihoods(rates, currency, printed, negated, nearest, least):
    data, params = monthly(rates, currency), evans_lewis.published_params(currency)
    assert len(data[0]) == 178
    assert_allclose(evans_lewis.loglik(params, *data), printed, atol=0.005)
    params |= {name: -params[name] for name in ("theta1", "theta0")}
    assert_allclose(evans_lewis.loglik(params, *data), negated, atol=0.005)
    near = evans_lewis.fit(*data, first_start=params, starts=1)
    assert_allclose(near.loglik, nearest, atol=0.005)
    if currency == "DEM":
        expected = [0.989, 0.960, 0.037, -0.742, 0.277, -0.562, 11.968, 3.727]
        assert_allclose(list(near.params.values()), expected, atol=1e-3)

    best = evans_lewis.fit(*data)
    assert best.converged
    assert best.loglik >= least
    assert_allclose(evans_lewis.loglik(best.params, *data), best.loglik, rtol=1e-12)
    assert len(best.optima) >= 9
    assert (np.diff([optimum.loglik for optimum in best.optima]) < 0).all()
    assert all(optimum.params["mu1"] >= optimum.params["mu0"] for optimum in best.optima)
    assert sum(optimum.starts for optimum in best.optima + best.set_aside) == 2000
    assert best.set_aside


def test_without_jumps_it_is_engel_and_hamiltons_model(rates):
    change, premium = monthly(rates, "JPY")
    fit = evans_lewis.fit(change, None, jumps=False, starts=20)
    p = fit.params
    peer = MarkovRegression(change.to_numpy(), 2, switching_variance=True).smooth(
        [p["lambda0"], 1 - p["lambda1"], p["mu0"], p["mu1"], p["var0"], p["var1"]],
        cov_type="approx",
    )
    assert_allclose(fit.loglik, peer.llf, rtol=1e-12)
    assert_allclose(fit.smoothed, peer.smoothed_marginal_probabilities, atol=1e-10)
    errors = np.array(list(fit.stderr("hessian").values()))
    assert_allclose(errors[[1, 0, 3, 2, 5, 4]], peer.bse, rtol=1e-4)
    assert_allclose(fit.loglik, regime.fit(change).loglik, rtol=1e-10)
    assert evans_lewis.loglik(p, change, premium, jumps=False) == pytest.approx(fit.loglik)
    assert fit.diagnostics(reps=99).rows == ("T1", "T2", "T3", "T4")
    assert not fit.jump.any()


@pytest.mark.parametrize("params", [TRUTH, NOISY])
def test_estimates_scatter_as_their_standard_errors_say(params, rng):
    scores = []
    for _ in range(25):
        data = sample(params, 2_000, rng)
        fit = evans_lewis.fit(*data, noisy_premium="noise1" in params, first_start=params, starts=1)
        values, errors = (np.array(list(x.values())) for x in (fit.params, fit.stderr("hessian")))
        scores.append((values - list(params.values())) / errors)
    assert np.abs(np.mean(scores, axis=0)).max() < 0.7
    assert_allclose(np.std(scores), 1, atol=0.15)
    # Along a line, the likelihood falls as the covariance matrix says it should.
    move = 0.05 * errors * rng.standard_normal(len(errors))
    sides = [dict(zip(params, values + step, strict=True)) for step in (move, -move)]
    fall = sum(fit.loglik - evans_lewis.loglik(side, *data) for side in sides)
    assert_allclose(fall, move @ np.linalg.solve(fit.cov("hessian"), move), rtol=1e-3)


def test_clear_jumps_are_measured(rng):
    quiet = TRUTH | {"var1": 0.01, "var0": 0.01}
    change, premium = sample(quiet, 200, rng)
    fit = evans_lewis.fit(change, premium, starts=40)
    rest = change - fit.jump - fit.smoothed @ [fit.params["mu0"], fit.params["mu1"]]
    assert fit.jump.std() > 0.5
    assert_allclose(rest.std(), 0.1, rtol=0.2)


def test_the_diagnostics_have_their_size(rng):
    def pvalues():
        fit = evans_lewis.fit(*sample(TRUTH, 180, rng), first_start=TRUTH, starts=1)
        return fit.diagnostics(reps=199, rng=rng).values[:, 2]

    draws = np.array([pvalues() for _ in range(200)])
    for level in 0.05, 0.5:
        error = np.sqrt(level * (1 - level) / len(draws))
        assert_allclose((draws <= level).mean(axis=0), level, atol=3.2 * error)


@pytest.mark.parametrize("fault", ["T1", "T2", "T3", "T4", "T5"])
def test_each_diagnostic_finds_its_fault(fault, rng):
    params, nobs = TRUTH | {"var1": 1.0, "var0": 1.0}, 1_000
    premium, uniforms = 0.25 * rng.standard_normal(nobs), rng.random(nobs + 1)
    means = twin.simulate(params, premium * (1.4 if fault == "T5" else 1), uniforms, 0)
    shocks, lasting = rng.standard_normal(nobs), means == params[f"mu{int(fault[1]) % 2}"]
    for t in np.flatnonzero(lasting) if fault != "T5" else []:
        if fault < "T3":
            shocks[t] = 0.4 * shocks[t - 1] + 0.9 * shocks[t]
        else:
            shocks[t] *= np.sqrt(0.6 + 0.4 * shocks[t - 1] ** 2)
    fit = evans_lewis.fit(means + shocks, premium, first_start=params, starts=1)
    tests = fit.diagnostics(reps=199)
    assert tests[fault, "p-value"] <= 0.01
    assert tests.rows[tests.values[:, 0].argmax()] == fault


@pytest.mark.parametrize("unit", [1e-6, 1e4])
def test_units_do_not_matter(rates, unit):
    data = monthly(rates, "JPY")
    one, other = (evans_lewis.fit(*(u * x for x in data), starts=100) for u in (1, unit))
    assert_allclose(other.loglik + other.nobs * np.log(unit), one.loglik, rtol=1e-10)
    assert_allclose(other.params["theta1"], unit * one.params["theta1"], rtol=1e-4)
    assert_allclose(other.stderr()["var0"], unit**2 * one.stderr()["var0"], rtol=1e-3)


def test_an_outlier_and_a_constant_premium(rng):
    change, premium = sample(TRUTH, 150, rng)
    change[70] = 50 * change.std()
    fit = evans_lewis.fit(change, premium, starts=40)
    assert_allclose(evans_lewis.loglik(fit.params, change, premium), fit.loglik, rtol=1e-10)
    flat = evans_lewis.fit(sample(TRUTH, 150, rng)[0], np.zeros(150), starts=20)
    assert np.isfinite(flat.diagnostics(reps=99).values[:4]).all()
    with pytest.warns(ConvergenceWarning, match="collapsed"):
        assert not evans_lewis.fit(np.tile([0.0, 0, 0, 1, 1], 9), None, jumps=False).converged


def test_an_empty_regime_does_not_make_the_search_crawl():
    problem = Problem.standardised(*jumping(18_000))
    starts = np.array(
        [
            [-8, 1.1747, 0, 1.1575, 0, 0.458, 0.1372, 10.3252],
            [-4.597, -8, -1.1, 0, 1.19, 0, -0.38, -0.6],
        ]
    )
    ends, values, converged = np.empty_like(starts), np.empty(2), np.empty(2, np.uint8)
    problem.maximise(starts, ends, values, converged)
    assert converged.all()
    assert_allclose(values, -9_000 * np.log(2 * np.pi * np.e), rtol=1e-12)  # a single normal
    # Each crawling step moves one of the empty regime's variables by 4, hundreds of times over.
    assert np.abs(ends).max() < 200


def test_results_are_labelled_picklable_and_the_same_on_any_workers(rates):
    data = monthly(rates, "GBP")
    fit = pickle.loads(pickle.dumps(evans_lewis.fit(*data, starts=70)))
    assert fit.smoothed.index.equals(data[0].index)
    assert fit.transition[1, 1] == fit.params["lambda1"]
    assert json.loads(json.dumps(fit.to_dict()))["params"] == fit.params
    assert "Distinct optima" in fit.summary()
    assert_allclose(fit.plot(ax=Figure().subplots()).lines[0].get_ydata(), data[0].cumsum())
    with ThreadPoolExecutor(2) as pool:
        for options in {"workers": 2}, {"executor": pool}:
            assert evans_lewis.fit(*data, starts=70, **options).params == fit.params
            tests = fit.diagnostics(reps=600, **options)
            assert_array_equal(tests.values, fit.diagnostics(reps=600).values)


def test_the_whole_study(rates):
    calls = []
    study = evans_lewis.replicate(*rates, starts=40, reps=99, progress=lambda *a: calls.append(a))
    done, totals = np.transpose(calls)
    assert (np.diff(done) > 0).all()
    assert (totals == done[-1]).all()
    yen = study.fits["JPY"]
    assert_allclose(yen.loglik, evans_lewis.loglik(yen.params, *monthly(rates, "JPY")))
    assert study.table1["JPY", "mu1"] == yen.params["mu1"]
    assert (study.models.values[:, 2] > study.models.values[:, 1] - 1e-6).all()
    assert_allclose(study.table4.values[:, 0], [-3.244, -4.231, -3.229], atol=5e-4)
    assert_allclose(study.table3.values[:, 0], [0.974, 0.983, 0.991], atol=5e-4)
    assert study.summary().count("Table") == 4
    assert "DEM" in study.plot(currency="DEM", ax=Figure().subplots()).get_ylabel()
    assert pickle.loads(pickle.dumps(study)).to_dict()["fits"]["JPY"]["nobs"] == 178

    arrays = (x["JPY"].to_numpy() for x in rates)
    (quarterly,) = evans_lewis.replicate(*arrays, horizon=3, starts=20, reps=99).fits.values()
    assert quarterly.nobs == 59
    with pytest.raises(ValueError, match="more than 200 rows at horizon = 10"):
        evans_lewis.replicate(*rates, horizon=10)


def test_bad_input(rates):
    change, premium = monthly(rates, "GBP")
    for arguments, message in [
        ({"premium": None}, "premium must be given"),
        ({"premium": premium[1:]}, "length of change, 178"),
        ({"change": change[:-2], "premium": premium[2:]}, "index of change"),
        ({"change": np.r_[change[1:], np.nan]}, "position 177"),
        ({"change": np.ones(178)}, "change is constant"),
        ({"change": change[:8], "premium": premium[:8]}, "more than 8 values"),
        ({"jumps": False, "noisy_premium": True}, "needs jumps=True"),
        ({"first_start": NOISY}, "unless noisy_premium=True"),
        ({"first_start": NO_JUMPS}, "'theta1' is missing"),
        ({"starts": 0}, "starts"),
    ]:
        with pytest.raises(ValueError, match=message):
            evans_lewis.fit(**{"change": change, "premium": premium} | arguments)
    with pytest.raises(ValueError, match=r"noise1.*not be negative"):
        evans_lewis.loglik(TRUTH | {"noise1": -1}, change, premium)
    with pytest.raises(TypeError, match="params must be a dict"):
        evans_lewis.loglik(list(TRUTH.values()), change, premium)
