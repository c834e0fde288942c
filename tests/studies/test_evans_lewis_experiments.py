"""Evans and Lewis's solution, cointegration tests and Monte Carlo experiments."""

import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import scipy.signal
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal
from twins import peso as twin

from fxfast import datasets, garch, quotes, stats
from fxfast._ext.studies import peso
from fxfast.studies import evans_lewis
from fxfast.studies.evans_lewis import _experiments

MARK = evans_lewis.published_params("DEM")
MODELS = {currency: evans_lewis.published_params(currency) for currency in ("GBP", "DEM", "JPY")}
PHI, CHAIN = 0.9, np.array([[0.95, 0.05], [0.2, 0.8]])
WALK = np.random.default_rng(0).standard_normal(80).cumsum()
FORWARD = WALK + 0.1 * np.random.default_rng(1).standard_normal(80)


@pytest.fixture(scope="module")
def rates():
    weekly = (100 * np.log(datasets.bekaert_hodrick(quote)) for quote in ("spot", "forward"))
    return [frame.groupby(frame.index.to_period("M")).tail(1) for frame in weekly]


def test_random_walks_give_equation_5():
    drift, inverse = np.array([0.3, -0.5]), np.linalg.inv(np.eye(2) - PHI * CHAIN)
    solution = evans_lewis.solve(PHI, CHAIN, drift)
    assert_allclose(solution.loading, inverse)
    assert_allclose(solution.constant, inverse @ (PHI * CHAIN) @ inverse @ drift)


@pytest.mark.parametrize(("k", "m"), [(2, 6), (3, 2), (1, 1)])
def test_any_companion_form_satisfies_equation_2(rng, k, m):
    chain, drift, state = rng.dirichlet(np.ones(k), k), rng.normal(size=m), rng.normal(size=(5, m))
    companion, selection = rng.normal(size=(m, m)), rng.normal(size=(k, m))
    companion /= np.abs(np.linalg.eigvals(companion)).max()
    rates = evans_lewis.solve(PHI, chain, drift, companion=companion, selection=selection).rates
    expected = rates(drift + state @ companion.T)
    assert_allclose(rates(state), PHI * expected @ chain.T + state @ selection.T)


def test_a_switch_of_drift_alone_makes_the_rate_jump_as_in_the_appendix():
    stay, mu = np.diag(CHAIN), np.array([0.3, -0.5])
    solution = evans_lewis.solve(PHI, CHAIN, mu[:, None], selection=[[1], [1]])
    psi = (1 - PHI) * (1 + PHI - PHI * stay.sum())
    mixed = (stay * (1 - PHI) + PHI * (1 - stay[::-1])) * mu + (1 - stay) * mu[::-1]
    assert_allclose(solution.rates([2.0]), (mixed * PHI / psi + 2) / (1 - PHI))


@pytest.mark.parametrize("levels", [False, True])
def test_the_switching_kernel_equals_its_twin(rng, levels):
    params = np.array([0.9, 0.7, 1.0, -2.0, -0.4, 3.0, 2.0, 3.0])
    uniform, normal, out = rng.random((42, 8)), rng.normal(size=(41, 2, 8)), np.zeros(8)
    peso.slopes(params, uniform, normal, levels, True, out[:7])
    expected = [twin.slope(params, uniform[:, i], normal[..., i], levels) for i in range(7)]
    assert_allclose(out, [*expected, 0], rtol=1e-9)


@pytest.mark.parametrize("arch", [[1.0], [0.4, 0.3, 0.1, 0.2]])
@pytest.mark.parametrize("ar", [[], [0.6, -0.2]])
@pytest.mark.parametrize("nobs", [30, 31])
def test_the_bootstrap_kernel_equals_its_twin(rng, arch, ar, nobs):
    shocks, x, out = rng.normal(size=(35, 8)), rng.normal(size=(nobs, 4)), np.zeros(8)
    filters = np.array(arch), np.array(ar)
    peso.wald_statistics(shocks, *filters, np.ascontiguousarray(np.linalg.qr(x)[0]), out[:5])
    expected = [twin.wald_statistic(column, *filters, x) for column in shocks.T[:5]]
    assert_allclose(out, [*expected, 0, 0, 0], rtol=1e-8)


@pytest.mark.parametrize(
    ("case", "theta", "a1", "bias", "std", "pvalue"),
    [
        (("GBP", "monthly"), -3.266, 0.970, -0.94, 3.77, 0.32),
        (("DEM", "monthly"), -4.502, 0.986, -1.05, 3.39, 0.61),
        (("JPY", "monthly"), -3.022, 0.992, -0.126, 0.612, 0.56),
        (("GBP", "quarterly"), -3.347, 0.907, -0.68, 2.66, 0.35),
        (("DEM", "quarterly"), -4.448, 0.949, -0.72, 2.69, 0.53),
        (("JPY", "quarterly"), -3.955, 0.966, -0.095, 0.686, 0.60),
    ],
)
def test_experiments_match_an_independent_run_of_20000(case, theta, a1, bias, std, pvalue):
    # theta and a1 are the paper's, from its Tables 4 and 3.
    params, nobs = evans_lewis.published_params(*case), 180 if case[1] == "monthly" else 60
    run = evans_lewis.fama_experiment(params, theta, nobs, reps=20_000, rng=1)
    assert run.bias == pytest.approx(bias, abs=0.035 * std)
    assert run.std == pytest.approx(std, rel=0.06)
    ratios = run.draws / run.theta
    assert_allclose([run.ratio, run.ratio_std], [ratios.mean(), ratios.std(ddof=1)])
    levels = evans_lewis.cointegration_experiment(params, nobs, reps=20_000, rng=2)
    assert levels.probability_below(a1) == pytest.approx(pvalue, abs=0.02)


def test_without_jumps_equal_regimes_have_the_dickey_fuller_bias():
    params = MARK | {"mu1": 0, "mu0": 0, "theta1": 0, "theta0": 0, "var0": MARK["var1"]}
    run = evans_lewis.cointegration_experiment(params, 250, jumps=False, reps=4000, rng=0)
    # Fuller's 5% point of T (rho - 1), with a constant and 250 observations.
    assert run.probability_below(1 - 14.0 / 250) == pytest.approx(0.05, abs=0.012)


def test_a_million_replications_need_memory_for_the_results_alone():
    evans_lewis.fama_experiment(MARK, -4.5, 8, reps=10)
    tracemalloc.start()
    run = evans_lewis.fama_experiment(MARK, -4.5, 8, reps=1_000_000, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * run.draws.nbytes


@pytest.mark.parametrize(
    "experiment",
    [
        partial(evans_lewis.fama_experiment, MARK, -4.5, 180),
        partial(evans_lewis.cointegration_experiment, MARK, 180),
        partial(evans_lewis.wald_bootstrap, WALK, FORWARD, arch=1, ar=1),
    ],
)
def test_workers_do_not_change_a_bit(experiment):
    run, seen = partial(experiment, reps=3001, rng=5), []
    one = run()
    assert_array_equal(run(workers=2, progress=lambda *pair: seen.append(pair)).draws, one.draws)
    assert len(seen) > 1
    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(run(executor=pool).draws, one.draws)
    assert len(np.unique(one.draws)) == 3001
    assert json.dumps(pickle.loads(pickle.dumps(one)).to_dict()) == json.dumps(one.to_dict())
    assert one.plot().patches


def test_the_plain_bootstrap_gives_the_f_distribution():
    run = evans_lewis.wald_bootstrap(WALK, FORWARD, reps=5000, rng=0)
    assert scipy.stats.kstest(run.draws, scipy.stats.f(1, 63).cdf).pvalue > 0.01
    fit = stats.stock_watson(WALK[1:], FORWARD[:-1], cov="classical")
    assert run.statistic == pytest.approx(fit.unit_slope.statistic)
    assert run.pvalue == pytest.approx(scipy.stats.f.sf(run.statistic, 1, 63), abs=0.025)


def test_the_bootstrap_recovers_its_error_model():
    innovations = garch.simulate(20_000, 0.5, [0.3, 0.2], 0.0, rng=0).returns[:, 0]
    resid = 7 * scipy.signal.lfilter([1], [1, -0.6, 0.2], innovations)
    pool, arch, ar = _experiments._error_model(resid, 2, 2)
    assert_allclose([*arch[1:], *ar], [0.3, 0.2, 0.6, -0.2], atol=0.04)
    assert_allclose([pool.mean(), pool.var(), scipy.stats.kurtosis(pool)], [0, 1, 0], atol=0.1)


def test_the_tables_on_month_end_rates(rates):
    seen = []
    two = evans_lewis.table2(*rates).to_frame()
    three = evans_lewis.table3(*rates, MODELS, rng=0, progress=lambda *pair: seen.append(pair))
    four = evans_lewis.table4(*rates, list(MODELS.values()), rng=0).to_frame()
    assert_allclose(two["a1"][:3], [0.974, 0.983, 0.991], atol=5e-4)
    assert_allclose(three.to_frame()["a1"], two["a1"][:3])
    assert_allclose(four["theta"], [-3.244, -4.231, -3.229], atol=5e-4)
    assert seen == sorted(set(seen))
    assert seen[-1] == (9000, 9000)
    limit = stats.johansen(rates[1], bootstrap=False)
    assert two.loc["all forward", "p Johansen"] == limit.trace_pvalue[0]
    # The paper's findings, at 5%: one for one is rejected; switching explains that; and it adds
    # to the forward-premium puzzle.
    assert (two.loc[["DEM", "JPY", "joint"], ["p White", "p Newey-West"]] < 0.05).all(axis=None)
    assert (three.to_frame()["p switching"] > 0.3).all()
    assert (four["bias"] < 0).all()


def test_a_longer_horizon_skips_rows_and_filters_the_overlap(rates):
    s, f = (frame["DEM"].to_numpy() for frame in rates)
    three = evans_lewis.table3(s, f, MARK, horizon=3, reps=10)
    assert three["spot", "a1"] == pytest.approx(np.polyfit(f[:-3:3], s[3::3], 1)[0])
    two = evans_lewis.table2(s, f, horizon=3)
    assert two["spot", "a1"] == pytest.approx(np.polyfit(f[:-3], s[3:], 1)[0])
    bootstrap = partial(evans_lewis.wald_bootstrap, s, f, horizon=3, rng=0)
    assert bootstrap().mean == bootstrap(ar=2).mean > 2 * bootstrap(ar=0).mean


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_units_do_not_matter(rates, unit):
    def tables(unit):
        powers = {"l": 0, "m": 1, "t": 1, "v": 2}
        params = {name: value * unit ** powers[name[0]] for name, value in MARK.items()}
        s, f = (unit * frame["DEM"] for frame in rates)
        simulated = (make(s, f, params, rng=0) for make in (evans_lewis.table3, evans_lewis.table4))
        return np.hstack([table.values for table in (evans_lewis.table2(s, f), *simulated)])

    assert_allclose(tables(unit), tables(1), rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evans_lewis.solve(1, CHAIN, [0, 0]), "phi must be at least 0 and less than 1"),
        (lambda: evans_lewis.solve(PHI, CHAIN.T, [0, 0]), "sum to 1"),
        (lambda: evans_lewis.solve(PHI, CHAIN, [0]), "selection must be given"),
        (lambda: evans_lewis.solve(PHI, CHAIN, [0, 0], companion=2 * CHAIN), "diverges"),
        (lambda: evans_lewis.solve(PHI, CHAIN, [0, 0]).rates([1]), "state must have 2 variables"),
        (lambda: evans_lewis.fama_experiment({"mu1": 0}, 1, 9), "'lambda1' is missing"),
        (lambda: evans_lewis.fama_experiment(MARK | {"nu": 5}, 1, 9), "'nu' is not one of them"),
        (lambda: evans_lewis.fama_experiment(MARK | {"lambda0": 1}, 1, 9), "lambda0"),
        (lambda: evans_lewis.fama_experiment(MARK | {"var1": 0}, 1, 9), "var1.*greater than 0"),
        (lambda: evans_lewis.cointegration_experiment(MARK | {"theta1": 1e99}, 3), "rounding"),
        (lambda: evans_lewis.fama_experiment(MARK, -1, 9), "theta must not be -1"),
        (lambda: evans_lewis.fama_experiment(MARK, 1, 2), "nobs must be at least 3"),
        (lambda: evans_lewis.wald_bootstrap(WALK, WALK), "exact function of forward"),
        (lambda: evans_lewis.wald_bootstrap(WALK, FORWARD, ar=50), "ar must be at most 18"),
        (lambda: evans_lewis.table2(WALK, FORWARD[1:]), "forward must have the shape of spot"),
        (lambda: evans_lewis.table2(WALK[:17], FORWARD[:17]), "spot must have at least 18 rows"),
        (lambda: evans_lewis.table2(WALK, WALK), "spot and forward rates.*exact combination"),
        (lambda: evans_lewis.table3(WALK, FORWARD, MODELS), "spot's columns as keys"),
        (lambda: evans_lewis.table4(WALK, FORWARD, [MARK, MARK]), "one model for each"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.fixture(scope="module")
def months():
    weekly = map(datasets.bekaert_hodrick, ("spot", "forward", "delivery"))
    return [100 * np.log(quotes.at_month_end(rates, weekday="Friday")) for rates in weekly]


def test_one_currency_does_not_depend_on_the_other_columns(months):
    def run(columns, **options):
        given = months[0][columns], months[1][columns]
        return evans_lewis.replicate(*given, starts=30, reps=99, other_models=False, **options)

    alone, beside = run(["DEM"]), run(["GBP", "DEM"])
    for key in ("table1", "table3", "table4", "switches_alone"):
        assert getattr(alone, key)["DEM"] == getattr(beside, key)["DEM"]
    assert run(["GBP", "DEM"], shared_stream=True).table4["DEM"] != alone.table4["DEM"]


def test_the_delivery_rate_decides_table_2(months):
    spot, forward, delivery = months
    table = evans_lewis.table2(spot, forward, delivery=delivery)
    assert_allclose([table[name, "p Newey-West"] for name in spot], [0.58, 0.93, 0.27], atol=0.005)
    slope = np.polyfit(forward["JPY"], delivery["JPY"], 1)[0]
    third = evans_lewis.table3(spot, forward, MODELS, delivery=delivery, reps=9)
    assert (table["JPY", "a1"], third["JPY", "a1"]) == pytest.approx((slope, slope))


def test_switches_alone_raise_the_slope(months):
    table = evans_lewis.switches_alone(*months[:2], MODELS, reps=20_000, rng=0)
    assert_allclose([table[name, "bias"] for name in MODELS], [0.42, 0.30, 0.07], atol=0.03)
    assert all(table[name, "p as low"] < 1e-3 for name in MODELS)
