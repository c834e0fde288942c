"""A call of each compiled module, and the least cycles that an observation of it could take.

A limit is the longer of the recursion's dependency chain and its arithmetic at peak rate, for a
core with two 4-wide multiply-add units of latency 4, and a 4-wide division or root every 8 cycles.
The divider works beside those units, so only the busier of the two counts.

Where a public call would time mostly random draws or a search, the kernel is called directly.
Each call makes its own outputs, so that two threads write to nothing in common.
"""

import importlib
import threading
from collections.abc import Callable
from fnmatch import fnmatch
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fxfast import datasets, euler, garch, kalman, regime
from fxfast._estimate._galerkin import _points
from fxfast._ext.backtest import resample as resample_kernel
from fxfast._ext.garch import process as process_kernel
from fxfast._ext.multivariate import ccc as ccc_kernel
from fxfast._ext.multivariate import dcc_paths as dcc_paths_kernel
from fxfast._ext.multivariate import factor as factor_kernel
from fxfast._ext.optimise import covariance as covariance_kernel
from fxfast._ext.optimise import search as search_kernel
from fxfast._ext.regime import paths as paths_kernel
from fxfast._ext.spectral import null as null_kernel
from fxfast._ext.stats import autoregression as autoregression_kernel
from fxfast._ext.stats import fama as fama_kernel
from fxfast._ext.stats import robust as robust_kernel
from fxfast._ext.studies import canova as canova_kernel
from fxfast._ext.studies import evans_lewis_fit as evans_lewis_fit_kernel
from fxfast._ext.studies import peso as peso_kernel
from fxfast._ext.studies import premium as premium_kernel
from fxfast._ext.var import factor as var_factor_kernel
from fxfast._ext.var import volatility as volatility_kernel
from fxfast._ext.vectors import scan as scan_kernel
from fxfast.euler._piecewise import Knots
from fxfast.studies import bekaert, frankel
from fxfast.studies.bekaert import _money, _prices, _states
from fxfast.studies.evans_lewis._problem import FLOOR

FLOPS_A_CYCLE = 16
# In cycles, along a chain
LATENCY, DIVISION_LATENCY, ROOT_LATENCY = 4, 13, 20
# The flops of simd.h's functions. Its logarithm also divides.
EXP, LOG = 35, 32

MARGIN = 0.05, 0.1, 0.85


class Kernel(NamedTuple):
    name: str
    call: Callable[[], object]
    observations: float
    cycles: float
    bound: str


@cache
def _rows(family: str) -> list:
    return importlib.import_module(f"peers.vs_{family}").comparisons()


def _ours(family: str, pattern: str) -> Callable[[], object]:
    return next(row.ours for row in _rows(family) if fnmatch(row.work, pattern))


def _arithmetic(name: str, call: Callable[[], object], count: float, flops: float) -> Kernel:
    return Kernel(name, call, count, flops / FLOPS_A_CYCLE, f"{flops:,.0f} flops")


def _normal(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(shape)


def _returns(nobs: int) -> np.ndarray:
    return garch.simulate(nobs, *MARGIN, rng=0).returns[:, 0]


def _two_regimes() -> tuple[np.ndarray, np.ndarray]:
    logdens = -np.random.default_rng(0).exponential(size=(20_000, 2))
    return logdens, np.array([[0.95, 0.05], [0.03, 0.97]])


def _autoregression() -> list[Kernel]:
    rows = _normal(50, 1_040).cumsum(axis=1)

    def call() -> None:
        autoregression_kernel.effects(rows, 1, 1, 12, True, False, np.empty((len(rows), 14)))

    # The 54 of 120 cross products that are not a neighbour's, and 10 to scale and difference
    return [_arithmetic("Dickey-Fuller regression, 12 lags", call, rows.size, 2 * 54 + 10)]


def _backtest() -> list[Kernel]:
    blocks, starts = _normal(1_000, 24), np.random.default_rng(0).integers(1_000, size=(200, 1_000))

    def call() -> None:
        resample_kernel.sum_blocks(blocks, starts, np.empty((len(starts), 24)))

    # An addition for each model, which takes the place of a multiply-add
    return [_arithmetic("Block bootstrap of 24 models, a block", call, starts.size, 2 * 24)]


def _fama_windows() -> list[Kernel]:
    change, premium, window = *_normal(2, 600), 120
    count = len(change) - window + 1

    def call() -> None:
        fama_kernel.windows(change, premium, 3, np.empty(window), np.empty((count, 3)))

    # The means, the cross products and the scores' sums are three passes, of 1, 1 and 2 additions
    name = "Rolling Fama regression, a row of a window"
    return [Kernel(name, call, count * window, 4 * LATENCY, "4 additions in a chain")]


def _robust() -> list[Kernel]:
    rows = _normal(50, 1_040)

    def call() -> None:
        robust_kernel.portmanteau(rows, 10, 0, np.empty((len(rows), 5)))

    # Two sums of products for each lag, and 12 to centre, scale and square
    return [_arithmetic("Robust Ljung-Box, 10 lags", call, rows.size, 4 * 10 + 12)]


def _var_factor() -> list[Kernel]:
    columns = _normal(19, 774)

    def call() -> None:
        var_factor_kernel.triangle(columns, np.empty((19, 19)))

    return [_arithmetic("QR of 19 columns, a row", call, 774, 2 * 19**2)]


def _var_volatility() -> list[Kernel]:
    squares, alpha, beta = _normal(2_000) ** 2, np.full(64, 0.05), np.full(64, 0.9)

    def call() -> None:
        volatility_kernel.logliks(squares, alpha, beta, 14.0, np.empty(64))

    # 7 for the recursion and the products, and two logarithms every 16 dates
    return [_arithmetic("GARCH grid, a date of a point", call, 64 * 2_000, 7 + LOG / 8)]


def _bekaert() -> list[Kernel]:
    economy, rule, weeks = bekaert.Economy.preset("B-DHG"), euler.monomial(4), 4_000
    path = _states.simulate(economy, weeks, 0)
    view, basis, coef = _prices.by_quadrature(economy, 0, path, 2, rule)[0].money
    velocity = coef[:, 1].copy(), *_money.costs(view)

    @cache
    def nodes(_thread: int):  # an outlook serves one thread at a time
        outlook = view.possible(path, basis, rule)
        _money._set_payoff(view, coef[:, 0], outlook)
        return outlook.nodes

    def call() -> None:
        nodes(threading.get_ident()).money_return(*velocity, np.empty(weeks))

    # A quadratic in six features, 54, and 12 to form it; two short exponentials; 15 for the return
    flops = 54 + 12 + 2 * 22 + 15
    return [_arithmetic("Bekaert's Euler equation, a node", call, weeks * len(rule.nodes), flops)]


def _canova() -> list[Kernel]:
    shocks, scale, ar = _normal(468, 64), np.ones(468), np.array([0.3, 0.0, 0.0, 0.6])

    def call() -> None:
        canova_kernel.drive(shocks, scale, ar, np.empty_like(shocks))

    # A product, and a multiply-add for each lag
    return [_arithmetic("Canova's driver, 2 lags", call, shocks.size, 1 + 2 * 2)]


def _ccc() -> list[Kernel]:
    margins, draws = np.outer([*MARGIN, 1.0], np.ones(5)), _normal(1, 2_000, 5)
    root = np.linalg.cholesky(0.5 + 0.5 * np.eye(5))

    def call() -> None:
        ccc_kernel.simulate(margins, root, draws.copy(), np.empty_like(draws))

    # From a variance to the next: its root, two products and two multiply-adds
    cycles = ROOT_LATENCY + 4 * LATENCY
    return [Kernel("CCC simulation, 5 series", call, 2_000, cycles, "a root, four latencies")]


def _covariance() -> list[Kernel]:
    n, scores = 30, _normal(100, 30)
    arguments = scores.T @ scores, np.eye(n), 1e-4

    def call() -> None:
        covariance_kernel.invert(*arguments, np.empty((2, n, n)), np.empty(n))

    # A third of n^3 to factor, and n^2 for each of 2 n triangular solves
    return [_arithmetic("Inverse information, 30 parameters", call, 1, 7 * n**3 / 3)]


def _search() -> list[Kernel]:
    n, steps = 20_000, 30
    curvature, (lower, upper, scale) = np.geomspace(1, 1e4, n), np.outer([-9, 9, 1.0], np.ones(n))

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        slope = -curvature * x
        return 0.5 * float(slope @ x), slope

    def call() -> None:
        search_kernel.within_bounds(
            objective, np.ones(n), np.empty(n), lower, upper, scale, steps, 0
        )

    # For each of 15 remembered steps on average, four masked products and two multiply-adds
    return [_arithmetic("Bounded quasi-Newton step, a variable", call, n * steps, 15 * 16)]


def _dcc() -> list[Kernel]:
    call = _ours("multivariate", "*x 5, zero mean")
    # Five GARCH fits, and ten passes of a 5 x 5 factorisation with its derivatives
    return [_arithmetic("DCC fit, 5 series", call, 1_866, 3_000 + 4_000)]


def _dcc_paths() -> list[Kernel]:
    target, news = 0.5 + 0.5 * np.eye(5), _normal(2_000, 5)
    recursion = dcc_paths_kernel.Recursion(target, target, 0.03, 0.95, 0.0)
    call = partial(recursion.filter, target.copy(), news, None, None, None, None)
    return [_arithmetic("DCC recursion, 5 series", call, len(news), 6 * 25)]


def _euler() -> list[Kernel]:
    # A quadratic in six variables, 60, and half of what an antithetic pair shares: seven
    # linear laws and three exponentials, 140
    return [_arithmetic("Euler expectation, a draw", _ours("euler", "*draws"), 4_000 * 500, 130)]


def _evans_lewis_fit() -> list[Kernel]:
    changes = _normal(100, 180)
    premium, x = 0.1 * _normal(180)[::-1], np.array([-3, -3, -0.3, 0.3, -1, 0, 0, 0])

    def call() -> None:
        evans_lewis_fit_kernel.scores(premium, FLOOR, x, changes, np.empty((len(changes), 14)))

    # Densities 32, filter 16, smoother 16, sums 60, tests 66; four exponentials and a logarithm
    flops = 190 + 4 * EXP + LOG
    return [_arithmetic("Evans-Lewis scores, a date of a sample", call, changes.size, flops)]


def _factor() -> list[Kernel]:
    nobs, width = 500, 100
    data, series = _normal(nobs, width), np.outer([1.0, 1.0, 0.0, 0.0, 1.0], np.ones(width))
    model = factor_kernel.Filter(series, np.r_[MARGIN, 0.0], np.ones(1), np.ones(4), False, False)

    def call() -> None:
        model.run(data, np.empty((nobs, 9)), np.empty((1, width)), np.empty(4))

    # For each series, 3 for the factor and 5 for the squares; then 25 and a logarithm
    flops = 8 * width + 25 + LOG
    return [_arithmetic("Factor ARCH filter, 100 series", call, nobs, flops)]


def _galerkin() -> list[Kernel]:
    basis, count = euler.Basis(6, 3), _points.POINTS_PER_CHUNK
    call = partial(_points.values, basis, _normal(basis.terms), _normal(6, count))
    # Horner's rule: a multiply-add for each term but the constant
    return [_arithmetic("Cubic in 6 variables, a point", call, count, 2 * (basis.terms - 1))]


def _interpolation() -> list[Kernel]:
    grid, count = Knots.join([np.linspace(-4, 4, 33)] * 2), _points.POINTS_PER_CHUNK
    call = partial(grid.values, _normal(grid.terms, 1), _normal(2, count))
    return [Kernel("Linear pieces in 2 variables, a point", call, count, 8, "two divisions")]


def _garch() -> list[Kernel]:
    e, paths = _returns(50_000), partial(garch.simulate, 2_000, *MARGIN, paths=100, rng=0)
    return [
        Kernel("GARCH likelihood", partial(garch.loglik, e, *MARGIN), len(e), 2, "one division"),
        Kernel("GARCH simulation, with its normal draws", paths, 200_000, 8, "two latencies"),
    ]


def _garch_fit() -> list[Kernel]:
    value, hessian = 28, 234 + LOG
    return [
        # Five values of 15 flops, and four Hessians of 90 flops
        _arithmetic("GARCH fit", _ours("garch", "GARCH(1,1) fit, 1,*"), 1_974, 5 * 15 + 4 * 90),
        # On these data, 14 calls of `general_value` and 9 of `general_derivatives`
        _arithmetic("GJR-t fit", _ours("garch", "GJR*"), 1_974, 14 * value + 9 * hessian),
    ]


def _garch_parts() -> list[Kernel]:
    fit = garch.fit(_returns(4_000), vol="figarch")
    # Eight sums over earlier or later dates, each of 875 multiply-adds a date on average
    return [_arithmetic("FIGARCH likelihood and Hessian", fit._derivatives, 4_000, 8 * 2 * 875)]


def _garch_process() -> list[Kernel]:
    y, zeros = _returns(10_000), np.zeros(10_000)
    fit = garch.fit(y, o=1)

    def call() -> None:
        process = process_kernel.Process(fit._spec.form)
        process.filter(fit._row, y, zeros, zeros, np.empty((2, len(y))))

    # A multiply-add each for beta, gamma and alpha
    return [Kernel("GJR filter, from a fit", call, len(y), 3 * LATENCY, "three latencies")]


def _hamilton() -> list[Kernel]:
    logdens, chain = _two_regimes()
    forward = partial(regime.hamilton_filter, logdens, chain)
    both = partial(regime.kim_smoother, logdens, chain)
    return [
        Kernel("Hamilton filter, 2 regimes", forward, len(logdens), 2 * LATENCY, "two latencies"),
        # Forwards two for each pair of dates, and back three products and a multiply-add a date
        Kernel("Kim smoother, 2 regimes", both, len(logdens), 5 * LATENCY, "five latencies"),
    ]


def _kalman() -> list[Kernel]:
    def row(name: str, pattern: str, flops: float) -> Kernel:
        return _arithmetic(name, _ours("kalman", pattern), 2_000, flops)

    return [
        # In the steady state: 2 m^2 + 4 m p + p^2 for p series and m states
        row("Kalman likelihood, 1 x 1", "*lihood*1 state", 7),
        row("Kalman likelihood, 10 x 20", "*lihood*20 states", 1_700),
        # In the steady state: the likelihood, 2 m (2 m + p) more to filter, and 4 m^2 to go back
        row("Kalman smoother, 10 x 20", "*smoother*20 states", 1_700 + 2_000 + 1_600),
    ]


def _kalman_covariance() -> list[Kernel]:
    # Three halves of a product of 2 m^3, and 4 m^2 for each of the 8 series seen
    call = _ours("kalman", "*20 states, 20% missing")
    return [_arithmetic("Kalman likelihood, 10 x 20, a fifth missing", call, 2_000, 36_800)]


def _kalman_score() -> list[Kernel]:
    # The filter, and about three times its arithmetic to go back
    call = _ours("kalman", "*20 states, 20% missing")
    score = partial(call.func.__self__.score, *call.args)
    return [_arithmetic("Kalman score, 10 x 20, a fifth missing", score, 2_000, 4 * 36_800)]


def _kalman_assemble() -> list[Kernel]:
    system = {"design": np.ones(4), "obs_cov": 1.0, "state_cov": np.eye(4), "initial": "stationary"}
    call = partial(kalman.StateSpace, transition=0.2 * np.ones((4, 4)), **system)
    # Ten doublings of three products
    return [_arithmetic("StateSpace, 4 stationary states", call, 1, 10 * 3 * 128)]


def _kalman_fit(name: str, pattern: str, rows: int, flops: float) -> list[Kernel]:
    """Set a whole search against the arithmetic of one likelihood."""
    return [_arithmetic(f"{name}, whole fit", _ours("kalman", pattern), rows, flops)]


def _peso() -> list[Kernel]:
    nobs, reps = 180, 120
    model = np.array([0.95, 0.9, 1.0, -1.0, 0.0, 0.0, 2.0, 3.0])
    uniform, normal = np.random.default_rng(1).random((nobs + 1, reps)), _normal(nobs, 2, reps)

    def call() -> None:
        peso_kernel.slopes(model, uniform, normal, False, True, np.empty(reps))

    # Two steps 4, the expectation 4, the change 3, the regression's sums 7 and the gap 2
    return [_arithmetic("Fama experiment, a date of a replication", call, nobs * reps, 20)]


def _premium() -> list[Kernel]:
    nobs, n = 1_000, 5
    economy = frankel.simulate_economy(nobs, rng=0)
    returns = frankel.simulate(economy.omega, economy.supplies, economy.alpha, a=0.1, b=0.8, rng=1)
    exposure = 2.0 * (economy.supplies - economy.alpha)

    def call() -> None:
        recursion = premium_kernel.Recursion(economy.omega, exposure, 0.1, 0.8, 0.0)
        recursion.filter(returns, np.empty((nobs, n)), np.empty((nobs, n, n)), np.empty(nobs))

    # Ten divisions and five roots to factor the covariance, and five divisions to solve
    return [Kernel("Frankel's GARCH-in-mean filter, 5 series", call, nobs, 2 * 20, "20 divisions")]


def _regime_autoregression() -> list[Kernel]:
    fit = regime.autoregression(_returns(500), switching="variance", starts=1)
    call = partial(fit._problem.evaluate, fit._x)
    # For each of 32 states and 4 lanes, an exponential, 9 flops forwards and 14 back
    return [_arithmetic("Hamilton's AR(4), likelihood and score", call, 500, 128 * (EXP + 23))]


def _regime_garch() -> list[Kernel]:
    fit = regime.garch(datasets.dem_gbp_returns().to_numpy(), starts=1)
    call = partial(fit._problem.run, fit._x)
    # For each regime, 14 flops and a logarithm twice over, and 45 for the score; 50 for the chain
    flops = 2 * (2 * (14 + LOG) + 45) + EXP + 50
    return [_arithmetic("Two-regime GARCH, likelihood and score", call, fit.nobs, flops)]


def _regime_fit() -> list[Kernel]:
    fit = regime.fit(datasets.dem_gbp_returns().to_numpy(), starts=1)
    call = partial(fit._problem.evaluate, fit._x)
    # Forwards a division and five latencies, and back three. A search has a start in each lane.
    cycles, bound = DIVISION_LATENCY + 8 * LATENCY, "a division, eight latencies"
    return [Kernel("Two-regime likelihood and score, one start", call, fit.nobs, cycles, bound)]


def _regime_paths() -> list[Kernel]:
    logdens, chain = _two_regimes()
    arguments = logdens, np.log(chain)[None], np.log([0.5, 0.5])

    def call() -> None:
        paths_kernel.viterbi(*arguments, np.empty(len(logdens), np.intp))

    # A sum, a maximum and a sum
    return [Kernel("Viterbi path, 2 regimes", call, len(logdens), 3 * LATENCY, "three latencies")]


def _scan() -> list[Kernel]:
    call = partial(scan_kernel.all_within, _normal(50_000), 1e100)
    # A comparison and a sum
    return [_arithmetic("Scan for NaN and overflow", call, 50_000, 2)]


def _spectral() -> list[Kernel]:
    # A real Fourier transform, 2.5 log2(T), and the squares and sums around it
    return [_arithmetic("Band statistics", _ours("spectral", "Band*"), 1_040 * 2_000, 30)]


def _spectral_null() -> list[Kernel]:
    rows, order = _normal(64, 468), 12

    def call() -> None:
        null_kernel.whiten_autoregression(rows.copy(), np.empty((len(rows), order)))

    # For each lag, 6 for Burg's sums and 4 to update the errors; and 2 to demean
    return [_arithmetic("Burg's whitening, 12 lags", call, rows.size, 10 * order + 2)]


def _var() -> list[Kernel]:
    call, dates = _ours("var", "*initial*"), 100 * (468 - 62 + 1)
    # Rotations 2 m (m + 2 k), a solve m^2 k and 13 steps of 2 m k, for m = 26 and k = 3
    return [_arithmetic("VAR bootstrap, a date of a replication", call, dates, 5_720)]


BY_MODULE: dict[str, Callable[[], list[Kernel]]] = {
    "backtest_resample": _backtest,
    "euler_expectation": _euler,
    "euler_galerkin": _galerkin,
    "euler_policy": _interpolation,
    "garch_fit": _garch_fit,
    "garch_parts": _garch_parts,
    "garch_process": _garch_process,
    "garch_recursion": _garch,
    "kalman_arima": partial(_kalman_fit, "ARMA(2,1)", "kalman.arima*1,000 points", 1_000, 10),
    "kalman_assemble": _kalman_assemble,
    "kalman_components": partial(_kalman_fit, "Seasonal model", "*12 seasons*", 144, 800),
    "kalman_covariance": _kalman_covariance,
    "kalman_factors": partial(_kalman_fit, "Dynamic factor", "*dynamic_factor*", 300, 200),
    "kalman_filter": _kalman,
    "kalman_score": _kalman_score,
    "multivariate_ccc": _ccc,
    "multivariate_dcc": _dcc,
    "multivariate_dcc_paths": _dcc_paths,
    "multivariate_factor": _factor,
    "optimise_covariance": _covariance,
    "optimise_search": _search,
    "regime_autoregression": _regime_autoregression,
    "regime_fit": _regime_fit,
    "regime_garch": _regime_garch,
    "regime_hamilton": _hamilton,
    "regime_paths": _regime_paths,
    "spectral_null": _spectral_null,
    "spectral_periodogram": _spectral,
    "stats_autoregression": _autoregression,
    "stats_fama": _fama_windows,
    "stats_robust": _robust,
    "studies_bekaert": _bekaert,
    "studies_canova": _canova,
    "studies_evans_lewis_fit": _evans_lewis_fit,
    "studies_peso": _peso,
    "studies_premium": _premium,
    "var_bootstrap": _var,
    "var_factor": _var_factor,
    "var_volatility": _var_volatility,
    "vectors_scan": _scan,
}
