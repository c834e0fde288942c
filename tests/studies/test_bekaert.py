import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from twins import bekaert as twin
from twins import bekaert_reference as reference

from fxfast import euler
from fxfast._estimate._differences import jacobian
from fxfast.studies import bekaert
from fxfast.studies.bekaert import Economy, EquilibriumError, _money, _prices, _states

preset = Economy.preset
UNLIKE = preset(
    "B-DHG",
    gamma=1.6,
    delta=0.4,
    c=(0.08, 0.1),
    xi=(2.2, 2.7),
    mu=(0.7, 0.6),
    eta=(0.6, 0.7),
    theta=(0.9, 0.93),
    garch_alpha=(0.1, 0.05, 0.12, 0.08),
    garch_beta=(0.8, 0.85, 0.7, 0.75),
)


def covariance(economy):
    return np.outer(economy.sigma, economy.sigma) * economy.correlation


def test_service_weights():
    weights = twin.service_weights(0.76, 0.75, 0.95, 2000)
    lag = np.arange(2000)
    assert_allclose(weights, 1.197368 * 0.76**lag - 0.197368 * 0.95**lag, atol=1e-6)
    assert_allclose(weights[[1, 8, 9]], [0.7225, 0.00233, -0.02311], atol=5e-6)
    assert weights.sum() == pytest.approx(0.25 / 0.24)
    path = _states.simulate(preset("C-DH"), 2000, 0)
    purchases = np.exp(np.cumsum(path[1]))
    assert path[8, -1] - path[10, -1] == pytest.approx(weights @ purchases[::-1] / purchases[-1])


def test_steady_states():
    a, b = (bekaert.steady_state(preset(case)) for case in ("A-DH", "B-DH"))
    assert_allclose([a.velocity, b.velocity], [[0.17200, 0.21023], [0.16879, 0.21025]], atol=5e-6)
    assert_allclose([a.interest, b.interest], [[7.944, 13.113], [7.578, 13.117]], atol=5e-4)
    assert_allclose(a.cost_share, [0.00642, 0.00868], atol=5e-6)
    calm = UNLIKE.replace(sigma=1e-7)
    solution, steady = bekaert.solve(calm, nobs=200, rng=0), bekaert.steady_state(calm)
    assert_allclose(solution.velocity.mean(axis=0), steady.velocity, rtol=1e-4)
    assert_allclose(solution.interest.mean(axis=0), steady.interest, rtol=1e-3)


@pytest.mark.parametrize(("panel", "risk"), [("A", -0.007706), ("B", -0.000842), ("C", -0.020739)])
def test_cash_in_advance_is_exact(panel, risk):
    economy = preset(f"{panel}-CIA")
    solution, growth = bekaert.solve(economy, nobs=300, rng=1), twin.simulate(economy, 304, 1)[:4]
    real = 0 if panel == "B" else economy.gamma - 1
    assert_allclose(solution.depreciation, 1200 * np.dot([1, real, -1, -real], growth[:, 1:301]))
    phi = np.array(economy.persistence)
    home, foreign = (phi * (1 - phi**4) / (1 - phi))[:, None] * growth[::2, :300]
    assert np.ptp(solution.forward_premium - 1200 * (home - foreign)) < 1e-8
    assert_allclose(solution.risk_premium, risk, atol=5e-7)


@pytest.mark.parametrize("case", reference.LOG_LINEAR)
def test_near_the_log_linear_solution(case):
    economy = preset(case)
    kernels, moments = twin.log_linear(economy), []
    for weights in kernels:
        mixed = covariance(economy) @ weights
        acov = np.array([np.vdot(weights[:, j:], mixed[:, : 1500 - j]) for j in range(53)])
        ratios = [2 * acov[: k + 1] @ np.linspace(1, 0, k + 2)[:-1] / acov[0] - 1 for k in (13, 52)]
        moments += [acov[0] ** 0.5, *ratios]
    assert_allclose(moments, reference.LOG_LINEAR[case], rtol=2e-4, atol=5e-4)

    # With small shocks the solver must trace the linear solution week by week.
    calm = economy.replace(sigma=np.array(economy.sigma) / 100)
    solution, growth = bekaert.solve(calm, nobs=1000, rng=2), twin.simulate(calm, 1004, 2)[:4]
    mean, phi = (values[:, None] for values in twin.process(calm)[:2])
    shocks = growth[:, 1:] - mean - phi * (growth[:, :-1] - mean)
    ds, fp = (signal.fftconvolve(shocks, weights, axes=1).sum(axis=0) for weights in kernels)
    assert (solution.depreciation[700:] - ds[700:1000]).std() < 2e-3 * ds[:1000].std()
    assert (solution.forward_premium[700:] - fp[699:999]).std() < 2e-3 * fp[:1000].std()


def nested_errors(seed, degree, rng):
    """Return the root mean square gaps from both premia by brute force, at 40 states of C-DHG."""
    economy, weeks = preset("C-DHG"), np.arange(50, 4000, 100)
    solution = bekaert.solve(economy, rng=seed, degree=degree)
    # Antithetic draws with exact second moments leave little noise in the risk premium.
    z = np.linalg.qr(rng.standard_normal((1000, 16)))[0].T.reshape(4, 4, -1) * 1000**0.5
    z = np.linalg.cholesky(economy.correlation) @ np.concatenate([z, -z], axis=2)
    states = [twin.simulate(economy, 4004, seed)[:, weeks, None]]
    for shocks in z:
        states.append(twin.advance(economy, states[-1], shocks))
    prices = []
    for i, (money, _, _) in enumerate(solution._countries):
        growth = sum(after[2 * i + 1] + before[2 * i] for before, after in pairwise(states))
        log_mrs = 4 * np.log(economy.beta) - growth
        for sign, state in (-1, states[0]), (1, states[4]):
            points = np.array([state[row].ravel() for row in money.view.rows]).T
            points = (points - money.view.centre) / money.view.scale
            values = euler.evaluate(euler.Polynomial(money.basis, money.coef), points)
            marginal, v = values.T.reshape(2, len(weeks), -1)
            log_mrs = log_mrs + sign * np.log(marginal / (np.exp(v) + 0.225 * np.exp(2.5 * v)))
        prices.append(1200 * np.array([np.log(np.exp(log_mrs).mean(1)), log_mrs.mean(1)]))
    premium, expected = prices[1] - prices[0]
    gaps = (
        solution.forward_premium[weeks] - premium,
        solution.risk_premium[weeks] - (expected - premium),
    )
    return np.sqrt(np.mean(np.square(gaps), axis=1))


def test_four_week_prices_match_a_nested_simulation(rng):
    quadratic, cubic = (
        np.median([nested_errors(seed, degree, rng) for seed in range(2)], axis=0)
        for degree in (2, 3)
    )
    assert (cubic < [0.05, 0.003]).all()
    # What a quadratic leaves is truncation: under 3% of sd(fp), and most goes with one more degree.
    assert (quadratic < [0.03 * 3.12, 0.003]).all()
    assert (cubic < quadratic / 2).all()
    # A fault would leave a floor, where truncation goes on shrinking.
    assert nested_errors(0, 4, rng)[0] < 0.006


def test_euler_errors_on_a_fresh_path():
    def size(case, **options):
        return bekaert.solve(preset(case), rng=0, **options).errors(500, rng=1).std(axis=0).max()

    assert size("C-DHG", degree=3) < size("C-DHG") < 3e-5
    assert size("A-DHG") < 1e-6
    assert size("C-DH", method="sample") > 10 * size("C-DH")


@pytest.mark.parametrize("case", bekaert.CASES)
def test_quadrature_matches_the_reference(case):
    median = bekaert.replicate(case, reps=3, rng=0).quantile()[case]
    for name, (centre, sd) in zip(
        reference.QUADRATURE_NAMES, reference.QUADRATURE[case], strict=True
    ):
        assert median[name] == pytest.approx(centre, abs=2.5 * sd + 0.0005), name


@pytest.mark.parametrize("case", bekaert.CASES)
def test_sample_medians_lie_in_the_reference_ranges(case):
    median = bekaert.replicate(case, method="sample", reps=5, rng=0).quantile()[case]
    for (name, value), (low, high) in zip(
        median.items(), reference.SAMPLE_RANGES[case], strict=False
    ):
        assert low - 0.0005 <= value <= high + 0.0005, name


def test_the_sample_solver_has_the_reference_spread():
    result = bekaert.replicate("B-T", method="sample", reps=60, rng=0)
    low, high = np.transpose(reference.SAMPLE_RANGES["B-T"])
    inside = (result.draws[0] >= low - 0.0005) & (result.draws[0] <= high + 0.0005)
    assert inside.mean() > 0.9
    spread = result.quantile(0.975).values[0] - result.quantile(0.025).values[0]
    assert_allclose(np.log(spread / (high - low)), 0, atol=np.log(1.6))


def test_the_sample_premium_is_noise_that_more_draws_remove():
    short, long = (
        bekaert.solve(preset("B-T"), method="sample", nobs=nobs, rng=0).forward_premium.std()
        for nobs in (4000, 100_000)
    )
    assert short > 0.3 > 0.23 > long > 0.15


@pytest.mark.parametrize("economy", [UNLIKE, preset("C-DH", gamma=(1.5, 2.5))])
@pytest.mark.parametrize("nobs", [301, 1102])
def test_matches_the_twin(economy, nobs):
    assert_allclose(_states.simulate(economy, nobs, 3), twin.simulate(economy, nobs, 3), atol=1e-12)
    solution = bekaert.solve(economy, nobs=nobs, rng=3)
    ours = solution.depreciation, solution.forward_premium, solution.risk_premium
    for values, expected in zip(ours, twin.solve(economy, nobs, 3), strict=True):
        assert_allclose(values, expected, rtol=0, atol=1e-5 * expected.std())


@pytest.mark.parametrize("shocks", [euler.monomial(4, 3), euler.gauss_hermite(4, 3)])
@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("gross", [False, True])
@pytest.mark.parametrize("reach", [1, 30, 300])  # each way of taking exponentials
def test_sums_over_nodes_match_the_twin(rng, shocks, degree, gross, reach):
    shocks = euler.Shocks(reach * shocks.nodes, shocks.weights)
    economy, weights = preset("B-DHG"), shocks.weights
    path = _states.simulate(economy, 7, 1)
    view = _states.View.of(economy, 1, everything=gross).standardised(path)
    basis = euler.Basis(len(view.rows), degree)
    z = np.linalg.cholesky(economy.correlation) @ shocks.nodes.T
    later = np.reshape(twin.advance(economy, path[:, :, None], z), (12, -1))
    terms = euler.evaluate(basis, view.states(later).T).reshape(7, len(weights), -1)
    growth = np.exp(twin.exponents(economy)[1] @ later[[1, 3]]).reshape(7, -1)

    outlook, sums = view.possible(path, basis, shocks), np.empty((basis.terms, 8))
    outlook.nodes.expected_terms(outlook.utility_growth, 0, sums)
    sums = sums.T[:7]
    size = np.einsum("nmk,m->nk", abs(terms), abs(weights))
    assert (abs(sums - np.einsum("nmk,nm->nk", terms, growth * weights)) < 1e-9 * size).all()
    coef, lowest = rng.normal(size=basis.terms), np.empty(7)
    outlook.nodes.set_payoff(outlook.discount, coef, lowest)
    assert_allclose(lowest, (terms @ coef).min(axis=1), rtol=1e-8)


def test_the_jacobian_matches_differences(monkeypatch):
    def checked(equations, slopes, x, **options):
        numerical = jacobian(lambda flat: equations(flat[:, None])[:, 0], x[:, 0])
        assert_allclose(slopes(x), numerical, atol=1e-8)
        seen.append(x)
        return newton(equations, slopes, x, **options)

    newton, seen = _money.newton, []
    monkeypatch.setattr(_money, "newton", checked)
    bekaert.solve(preset("C-DH"), nobs=203, rng=0)
    assert len(seen) == 2


def test_theta_may_equal_mu():
    at, near = (
        bekaert.solve(preset("C-DH", theta=theta), nobs=300, rng=0) for theta in (0.76, 0.76001)
    )
    assert_allclose(at.forward_premium, near.forward_premium, atol=1e-3)


def test_other_rules_agree():
    rules = None, euler.monomial(4, 3), euler.gauss_hermite(4, 4)
    base, *others = (bekaert.solve(preset("C-DH"), nobs=400, rng=0, shocks=rule) for rule in rules)
    for other, name in product(others, ("sd(ds)", "sd(fp)", "sd(rp)")):
        assert other.moments()[name] == pytest.approx(base.moments()[name], rel=0.005)


def test_the_papers_pruning_keeps_about_half_of_the_terms():
    economy = preset("C-DHG")
    states = _states.View.of(economy, 0, everything=True).states(_states.simulate(economy, 4000, 0))
    terms = twin.quadratic_terms(states, np.zeros(12), np.ones(12))
    assert 45 <= _prices._uncorrelated(terms).sum() <= 48 < len(terms) == 91


@pytest.mark.parametrize("method", ["quadrature", "sample"])
@pytest.mark.parametrize("case", ["C-CIA", "C-DH"])
def test_new_paths_and_pickling(method, case):
    solution = bekaert.solve(preset(case), method=method, nobs=1000, rng=5)
    again = pickle.loads(pickle.dumps(solution)).simulate(700, rng=5)
    for name in "depreciation", "forward_premium", "risk_premium", "interest", "velocity":
        assert_allclose(getattr(again, name), getattr(solution, name)[:700], atol=1e-9)
    assert_allclose(solution.forward_premium, solution.interest @ [1, -1], atol=1e-12)
    assert solution.simulate(1, rng=6).depreciation[0] != solution.depreciation[0]
    assert Economy(**json.loads(json.dumps(solution.to_dict()))["economy"]) == preset(case)


def test_moments_by_their_definitions():
    solution = bekaert.solve(preset("C-D"), nobs=200, rng=0)
    moments, change = solution.moments(), np.diff(solution.forward_premium)
    x = change**2 - np.mean(change**2)
    ratio = 1 + 2 * sum((1 - j / 14) * (x[j:] @ x[:-j]) / (x @ x) for j in range(1, 14))
    assert moments["v13(dfp^2)"] == pytest.approx(ratio)
    assert moments["kurtosis(dfp)"] == pytest.approx(stats.kurtosis(change))
    constant = bekaert.solve(preset("B-CIA", persistence=0), nobs=100, rng=0).moments()
    assert constant["sd(fp)"] == 0
    assert np.isnan(constant["v13(fp)"])
    assert len(solution.plot().lines) == 3


def test_100_000_states_fit_in_memory():
    tracemalloc.start()
    bekaert.solve(preset("B-DHG"), nobs=100_000, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 380e6  # which leaves 120 MB of the 500 for the interpreter


@pytest.mark.parametrize(
    ("changes", "condition"),
    [
        ({"growth": (0.07, 0.018, -0.2, 0.023)}, "nominal interest rate must be positive.*foreign"),
        ({"xi": 1}, "xi must exceed 1.*home"),
        ({"beta": 1.06, "growth": (4, 0, 4, 0)}, "beta theta times the growth"),
        ({"beta": 1.4, "growth": (20, 0, 20, 0)}, "beta mu times the growth"),
        ({"eta": 1.1}, "steady state services must be positive"),
        ({"eta": 0.995, "beta": 1.002, "growth": (0.3, 0, 0.3, 0)}, "utility of a purchase"),
        ({"gamma": 1e6}, "marginal utility overflows"),
        ({"eta": 0.99}, "services must be positive; got .* in week"),
        ({"eta": 0.95, "gamma": 5}, "fitted marginal utility of the .* must be positive"),
    ],
)
@pytest.mark.parametrize("method", ["quadrature", "sample"])
def test_no_equilibrium_names_the_condition(changes, condition, method):
    with pytest.raises(EquilibriumError, match=condition):
        bekaert.solve(preset("C-DH", **changes), method=method, nobs=500, rng=0)


def test_a_sweep_marks_failures_and_goes_on():
    economy, calls = preset("C-DH"), []
    arguments, options = (economy, "xi", [2, 1, 3]), {"reps": 2, "nobs": 300, "rng": 0}
    result = bekaert.sweep(*arguments, **options, progress=lambda *done: calls.append(done))
    assert result.failed.tolist() == [[False] * 2, [True] * 2, [False] * 2]
    assert "xi must exceed 1" in result.failures[1, 0]
    assert np.isnan(result.draws[1]).all()
    alone = bekaert.solve(economy.replace(xi=3), nobs=300, rng=result.seeds[1])
    assert_array_equal(result.draws[2, 1], list(alone.moments().values()))
    assert calls[-1] == (6, 6)
    with ThreadPoolExecutor(2) as pool:
        for work in {"workers": 2}, {"executor": pool}:
            other = bekaert.sweep(*arguments, **options, **work)
            assert_array_equal(other.draws, result.draws)
            assert_array_equal(other.failures, result.failures)
    assert result.table4()["xi=1 median", "failed"] == 2
    top = result.table5(level=1)["xi=3 100%", "kurtosis(ds)"]
    assert top == result.draws[2, :, result.moments.index("kurtosis(ds)")].max()
    assert result.plot().get_xlabel() == "xi"
    assert json.dumps(pickle.loads(pickle.dumps(result)).to_dict())


def test_the_published_cells():
    table = bekaert.published()
    assert table.rows == bekaert.CASES
    assert table["C-DH", "sd(fp)"] == 3.903
    assert np.isfinite(table.values).sum() == 201


def test_calibration_recovers_the_papers_point():
    for case in "A-DH", "B-DH":
        truth = bekaert.steady_state(preset(case))
        bounds = np.outer(truth.velocity, [1 / 1.5, 1.5])
        found = bekaert.calibrate(preset(case, gamma=5, c=1, xi=4), truth.interest, bounds)
        assert found.economy == preset(case)
        assert found.distance < 1e-9
        assert found.searched == 11 * 60 * 20 * 8


def test_calibration_matches_a_plain_search():
    grid = {"beta": [0.999, 0.9997, 1.01], "gamma": [0.5, 2], "c": [0.01, 0.09], "xi": [1, 2, 3]}
    kept = {}
    for point in product(*grid.values()):
        try:
            steady = bekaert.steady_state(preset("C-T", **dict(zip(grid, point, strict=True))))
        except EquilibriumError:
            continue
        if (steady.cost_share <= 0.01).all() and (steady.velocity >= 0.2).all():
            kept[point] = np.sqrt(np.mean((steady.interest - [9, 12]) ** 2))
    found = bekaert.calibrate(preset("C-T"), (9, 12), (0.2, 9), **grid)
    assert {tuple(row[:4]): row[4] for row in found.candidates} == pytest.approx(kept)
    assert found.distance == found.candidates[0, 4] == pytest.approx(min(kept.values()))
    with pytest.raises(EquilibriumError, match="none of those meets velocity"):
        bekaert.calibrate(preset("C-T"), (9, 12), (50, 60), **grid)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: preset("D-T"), "case must be one of"),
        (lambda: Economy(mu=1), r"mu must lie in \[0, 1\)"),
        (lambda: Economy(sigma=(1e-3, 1e-3)), "sigma must be one number or 4"),
        (lambda: Economy(gamma=np.nan), "gamma must be finite"),
        (lambda: preset("B-T", gamma=(1, 2)), "one number with homothetic"),
        (lambda: Economy(delta=0.3), "delta has no part"),
        (lambda: preset("C-CIA", mu=0.5), "must be 0 with cash_in_advance"),
        (lambda: Economy(garch_alpha=0.3, garch_beta=0.7), "less than 1"),
        (lambda: Economy(correlation=np.ones((4, 4))), "singular"),
        (lambda: bekaert.solve(Economy(), method="exact"), "method must be one of"),
        (lambda: bekaert.solve(preset("B-DHG"), nobs=50), "nobs must be at least 90"),
        (lambda: bekaert.solve(Economy(), prune=True), "prune is for"),
        (lambda: bekaert.solve(Economy(), shocks=euler.monomial(3)), "4 components"),
        (lambda: bekaert.solve(Economy(), nobs=30).moments(), "at least 60"),
        (lambda: bekaert.solve(preset("A-CIA"), nobs=30).errors(), "no Euler equation"),
        (lambda: bekaert.sweep(Economy(), "utility", [1]), "parameter must be one of"),
        (lambda: bekaert.sweep(Economy(), "mu", [0.5, 2]), "mu must lie in"),
        (lambda: bekaert.replicate(["A-T", "A-T"]), "must not repeat"),
        (lambda: bekaert.calibrate(Economy(), (9, 12), (1, 0.1)), "lowest first"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(ValueError, match=message):
        call()
