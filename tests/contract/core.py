"""The table's entries for the kernels' families, `stats` and `quotes`."""

import numpy as np
import pandas as pd

from contract.entries import ENTRIES, Given, Made, dated, entry, noise
from fxfast import euler, garch, kalman, regime

N = 120
SWINGS = np.where(np.arange(N) // 20 % 2, 3.0, 1.0)
Y = dated(SWINGS * noise(N))
PANEL = dated(SWINGS[:, None] * noise(N, 1, seed=1) + noise(N, 3, seed=2))
PAIR = PANEL[:, :2]
WALK, WALKS = dated(noise(N).cumsum() + noise(N, seed=3)), dated(noise(N, 2).cumsum(axis=0))
X, LATER = dated(noise(N, seed=4)), dated(noise(9, seed=5))
CHAIN = np.array([[0.875, 0.125], [0.25, 0.75]])

# garch


def fit_with_regressors(y, exog, variance_exog):
    return garch.fit(y, exog=exog, variance_exog=variance_exog)


GARCH = {"omega": 0.25, "alpha": 0.125, "beta": 0.75}
for name in ("variance", "loglik"):
    entry(
        f"garch.{name}",
        {"resid": PAIR, **GARCH},
        other={"init": 2.0},
        units={"resid": 1, "omega": 2},
    )
entry("garch.simulate", {"nobs": 9, **GARCH}, other={"init": 1.0}, units={"omega": 2})
MARGINS = {name: np.full(2, value) for name, value in GARCH.items()}
CCC = {"nobs": 9, **MARGINS, "correlation": np.array([[1.0, 0.5], [0.5, 1.0]])}
for name, more in {"ccc": {}, "dcc": {"a": 0.1, "b": 0.8}}.items():
    entry(
        f"garch.simulate_{name}",
        CCC | more,
        other={"init": [1.0, 3.0], "correlation": np.eye(2)},
        units={"omega": 2},
    )
PARAMS = {"mu": 0.1, "omega": 0.25, "alpha[1]": 0.125, "beta[1]": 0.75}
entry(
    "garch.simulate_model",
    {"params": PARAMS, "nobs": 9, "burn_in": 5},
    other={"init": 1.0, "in_mean": "variance", "vol": "egarch"},
)
SPEC = {
    "exog": X,
    "variance_exog": dated(X**2),
    "in_mean": "variance",
    "fixed": {"beta[1]": 0.5},
    "start": Given(PARAMS, max_iter=1, search="single"),
    "max_iter": 1,
}
TRENDING = dated(np.exp(np.arange(N) / 20) * noise(N))
entry(
    "garch.fit",
    {"y": Y},
    other=SPEC | {"stationary": Given(False, y=TRENDING), "init": 2.0},
    units={"y": 1},
    inert={
        "search": "every search finds this sample's one optimum",
        ("stationary", "vol", "igarch"): "the model sets the persistence",
        ("stationary", "vol", "ewma"): "the model sets the persistence",
        ("stationary", "target_variance", True): "a long-run variance implies it",
    },
)
PASSED_ON = {"o": 1, "dist": "t", "ar": 1, "exog": X}
entry("garch.fit_many", {"Y": PAIR}, other=PASSED_ON, units={"Y": 1})
entry("garch.rolling", {"y": Y, "window": N - 4}, other=PASSED_ON, units={"y": 1})
entry("garch.ccc", {"Y": PAIR}, other=PASSED_ON, units={"Y": 1})
entry("garch.dcc", {"Y": PAIR}, other=PASSED_ON, units={"Y": 1}, slow=True)
entry(
    "garch.factor_arch",
    {"resid": PANEL, "lags": 2},
    other={"max_iter": 1},
    units={"resid": 1},
    slow=True,
)
FUTURE = {"exog": np.ones(1), "variance_exog": np.ones(1)}
entry("garch.Fit.filter", {"y": LATER}, on="garch.fit", other=FUTURE)
entry("garch.Fit.risk_by_date", on="garch.fit")
entry("garch.Fit.simulate", {"nobs": 3}, on="garch.fit", other=FUTURE)
SIMULATED = {"horizon": 3, "method": "simulation", "paths": 200}
entry("garch.Fit.forecast", SIMULATED, on="garch.fit", other=FUTURE)
entry("garch.Fit.risk", SIMULATED | {"level": 0.1}, on="garch.fit", other=FUTURE | {"paths": 400})
REGRESSORS = {"exog": X, "variance_exog": dated(SWINGS**2)}
AHEAD = {"exog": np.ones(2), "variance_exog": np.ones(2)}
entry("garch.fit:exog", {"y": Y, **REGRESSORS}, via=fit_with_regressors, units={"y": 1})
entry(
    "garch.Fit.filter:exog",
    {"y": LATER} | {name: x[:9] for name, x in REGRESSORS.items()},
    on="garch.fit:exog",
)
entry("garch.Fit.simulate:exog", {"nobs": 2, **AHEAD}, on="garch.fit:exog")
entry("garch.BatchFit.forecast", on="garch.fit_many", other=FUTURE)
entry("garch.BatchFit.risk", on="garch.fit_many", other=FUTURE)
entry("garch.CorrelationFit.forecast", on="garch.dcc", other=FUTURE)
entry("garch.CorrelationFit.simulate", {"nobs": 3}, on="garch.dcc", other=FUTURE)
entry("garch.FactorFit.forecast", on="garch.factor_arch")
entry("garch.FactorFit.simulate", {"nobs": 3}, on="garch.factor_arch")
entry("garch.PanelSimulation.plot", on="garch.simulate_ccc")
for name in ("cov", "stderr", "summary"):
    entry(f"garch.Fit.{name}", on="garch.fit")

# regime

for name in ("hamilton_filter", "kim_smoother"):
    entry(
        f"regime.{name}",
        {"logdens": PAIR, "transition": CHAIN},
        other={"initial": np.array([1.0, 0.0]), "transition": CHAIN[::-1]},
    )
entry("regime.stationary_distribution", {"transition": CHAIN}, other={"transition": CHAIN[::-1]})
entry(
    "regime.fit",
    {"y": Y, "starts": 6},
    other={
        "exog": X,
        "transition_exog": X,
        "switching": ["mean"],
        "variance_floor": Given(0.1, y=Y * SWINGS**2),
    },
    units={"y": 1},
    inert={"rng": "any starts reach this sample's one optimum"},
    slow=True,
)
DRIVERS = {"exog": np.ones(1), "transition_exog": np.ones(1)}
entry("regime.Fit.summary", on="regime.fit")
entry("regime.Fit.filter", {"y": LATER}, on="regime.fit", other=DRIVERS)
entry("regime.Fit.forecast", on="regime.fit", other=DRIVERS)
entry("regime.Fit.simulate", {"nobs": 9, "paths": 20}, on="regime.fit", other=DRIVERS)
entry("regime.Simulation.plot", on="regime.Fit.simulate")


def fit_with_drivers(y, exog, transition_exog):
    return regime.fit(y, exog=exog, transition_exog=transition_exog, starts=2)


DRIVEN = {"exog": X, "transition_exog": PANEL[:, 0]}
entry("regime.fit:exog", {"y": Y, **DRIVEN}, via=fit_with_drivers, units={"y": 1})
entry(
    "regime.Fit.filter:exog",
    {"y": LATER} | {name: x[:9] for name, x in DRIVEN.items()},
    on="regime.fit:exog",
)
entry(
    "regime.Fit.forecast:exog",
    {"horizon": 2} | dict.fromkeys(DRIVEN, np.ones(2)),
    on="regime.fit:exog",
)

# kalman

SYSTEM = {
    "design": np.array([[1.0, 0.5]]),
    "obs_cov": np.array([[1.0]]),
    "transition": np.array([[0.875, 0.125], [0.0, 0.5]]),
    "state_cov": np.diag([1.0, 0.5]),
    "initial_state": np.array([1.0, 0.5]),
    "initial_cov": np.diag([2.0, 1.0]),
}
INTERCEPTS = {"obs_intercept": np.ones(1), "state_intercept": np.ones(2)}
MATRICES = INTERCEPTS | {"design": np.array([[2.0, 1.0]]), "obs_cov": 3.0}
entry(
    "kalman.StateSpace",
    SYSTEM,
    other=INTERCEPTS | {"selection": 2 * np.eye(2)},
    units={"obs_cov": 2, "state_cov": 2, "initial_cov": 2, "initial_state": 1},
)
for name in ("loglik", "stream"):
    entry(f"kalman.StateSpace.{name}", {"y": WALK}, on="kalman.StateSpace", labelled=False)
for name in ("loglik_by_row", "filter", "smooth"):
    entry(f"kalman.StateSpace.{name}", {"y": WALK}, on="kalman.StateSpace")
for name in ("loglik", "filter", "smooth"):
    entry(f"kalman.StateSpace.{name}_many", {"Y": WALKS}, on="kalman.StateSpace")
entry("kalman.StateSpace.draw_states", {"y": LATER}, on="kalman.StateSpace", labelled=False)


def new_stream():
    return ENTRIES["kalman.StateSpace"].result.stream()


def local_level(shock, error):
    return kalman.StateSpace(
        design=1.0, obs_cov=error, transition=1.0, state_cov=shock, initial="diffuse"
    )


entry(
    "kalman.Stream.update",
    {"y": 0.5},
    on=new_stream,
    other=MATRICES,
    inert={"state_intercept": "it moves the next row's prediction, not this row's"},
)
entry("kalman.Stream.forecast", {"horizon": 2}, on=new_stream, other=MATRICES)
entry("kalman.Filtered.forecast", {"horizon": 2}, on="kalman.StateSpace.filter", other=MATRICES)
entry("kalman.Filtered.plot", on="kalman.StateSpace.filter")
entry("kalman.Forecast.plot", on="kalman.Filtered.forecast")
START = {"shock": 1.0, "error": 1.0}
entry(
    "kalman.fit",
    {"build": local_level, "y": WALK, "start": START, "bounds": dict.fromkeys(START, (0, None))},
    other={
        "build": lambda shock, error: local_level(2 * shock, error),
        "bounds": dict.fromkeys(START, (0.99, 1.01)),
        "max_iter": 1,
    },
    units={"y": 1, "start": 2},
    slow=True,
)
entry("kalman.Fit.forecast", on="kalman.fit", other={"obs_cov": 3.0})
entry("kalman.Fit.plot", on="kalman.fit")

# var

BLOCKS = Given(2, resampling="block")
RESAMPLED = {"block": BLOCKS, "reps": 40}
entry("var.fit", {"Y": WALKS, "lags": 1}, units={"Y": 1})
entry("var.select_lags", {"Y": WALKS, "max_lags": 2}, labelled=False)
RECURSIVE = {"Y": WALKS, "lags": 1, "horizon": 2, "start": N - 9}
entry("var.recursive_forecast", RECURSIVE, units={"Y": 1})
entry(
    "var.bootstrap_forecast",
    RECURSIVE | {"reps": 9},
    other={
        "block": BLOCKS,
        "quantiles": (0.1, 0.9),
        "future_shocks": Given(True, scheme="every_date"),
    },
    units={"Y": 1},
)
entry("var.forecast_density", {"draws": noise(40)}, units={"draws": 1})
entry("var.Density.__call__", {"x": noise(5)}, on="var.forecast_density")
entry("var.Density.plot", on="var.forecast_density", other={"label": "a label"})
entry("var.Fit.summary", on="var.fit")
entry("var.Fit.forecast", {"horizon": 2}, on="var.fit")
entry("var.Fit.forecast_interval", {"horizon": 2, "reps": 39}, on="var.fit", other=RESAMPLED)
entry("var.Fit.impulse_response", {"horizon": 2, "reps": 39}, on="var.fit", other=RESAMPLED)
entry("var.ImpulseResponse.plot", on="var.Fit.impulse_response")

# spectral

entry("spectral.periodogram", {"x": PAIR}, other={"nfft": 128}, units={"x": 1})
entry("spectral.smoothed_spectrum", {"x": PAIR}, other={"width": 5}, units={"x": 1})
entry(
    "spectral.band_test",
    {"x": PAIR, "period": 4, "null": "overlap", "overlap": 2, "reps": 99},
    other={"width": 3, "ar": Given(2, null="ar", overlap=None), "nfft": 128},
    units={"x": 1},
)
entry(
    "spectral.band_distance",
    {"x": Y, "simulated": PANEL, "period": 4},
    other={"width": 3, "spectrum": np.ones(N // 2 + 1)},
    units={"x": 1, "simulated": 1},
    labelled=False,
)
entry(
    "spectral.seasonal_means",
    {"x": PAIR, "period": 4},
    other={"season": 1 + np.arange(N) // 2 % 4, "noise": np.ones((N, 2))},
    units={"x": 1},
)

# stats

entry("stats.describe", {"x": PAIR}, units={"x": 1}, labelled=False)
entry("stats.kiefer_salmon", {"x": PAIR}, units={"x": 1})
entry("stats.studentised_range", {"x": dated(noise(N, 2)), "reps": 199}, units={"x": 1})
entry("stats.ljung_box", {"x": PAIR}, units={"x": 1})
entry("stats.arch_lm", {"x": PAIR, "lags": 2}, units={"x": 1})
entry("stats.variance_ratio", {"y": WALKS}, other={"lags": 7}, units={"y": 1})
entry(
    "stats.dickey_fuller",
    {"y": WALK},
    other={"lags": 5, "max_lags": 0},
    units={"y": 1},
    labelled=False,
)
entry("stats.hasza_fuller", {"y": WALKS, "reps": 49}, units={"y": 1})
entry("stats.johansen", {"Y": WALKS}, units={"Y": 1})
entry("stats.Johansen.rank", on="stats.johansen", other={"level": 0.999})
entry("stats.long_run_covariance", {"x": PAIR, "lags": 2}, units={"x": 1})
entry(
    "stats.least_squares",
    {"y": Y, "x": PAIR},
    other={"lags": Given(2, cov="newey-west")},
    units={"y": 1},
)
entry(
    "stats.fama",
    {"change": Y, "premium": X},
    other={"lags": Given(2, cov="newey-west")},
    units={"change": 1, "premium": 1},
)
entry(
    "stats.stock_watson",
    {"y": WALK, "x": WALKS[:, 0]},
    other={"cov_lags": 9},
    units={"y": 1, "x": 1},
)
entry(
    "stats.Regression.wald",
    {"restrictions": np.eye(3)[1:]},
    on="stats.least_squares",
    other={"values": np.ones(2), "restrictions": {"const": 1.0}},
)


def moments(params):
    return np.c_[np.ones(N), PANEL] * (np.asarray(Y) - params[0])[:, None]


entry(
    "stats.gmm",
    {"moments": moments, "start": {"mean": 0.5}},
    other={
        "moments": lambda params: moments(params + 1),
        "lags": 9,
        "weight": np.diag([1.0, 2.0, 3.0, 4.0]),
        "suspect": {"last": [3]},
        "bounds": {"mean": (0.4, 0.6)},
        "jacobian": lambda params: -2 * np.c_[np.ones(N), PANEL].mean(axis=0)[:, None],
        "max_iter": 1,
    },
    inert={"start": "a linear problem has one solution"},
    slow=True,
)

# euler

STATES = 0.03 * noise(30)
entry("euler.gauss_hermite", {"shocks": 1, "points": 3})
entry("euler.monomial", {"shocks": 2}, other={"degree": 3})
entry("euler.monte_carlo", {"shocks": 1, "draws": 8}, other={"draws": 10})
entry("euler.sobol", {"shocks": 1, "draws": 8}, other={"draws": 16})
entry(
    "euler.Shocks",
    {"nodes": np.array([[-1.0], [1.0]]), "weights": np.array([0.5, 0.5])},
    other={"weights": [0.25, 0.75]},
)
entry("euler.Path", {"shocks": noise(30, 1)})
entry("euler.Basis", {"variables": 1, "degree": 2}, other={"centre": [1.0], "scale": [2.0]})
entry("euler.Basis.for_states", {"states": STATES, "degree": 2})
entry(
    "euler.Polynomial",
    {"basis": Made("euler.Basis"), "coef": np.array([1.0, 2.0, 3.0])},
    other={"basis": euler.Basis(2, 1)},
)
LAW = {"mean": STATES, "loading": 0.03, "shift": 0.5}
entry("euler.Law", LAW, other={"link": "exp"})
entry(
    "euler.evaluate",
    {"function": Made("euler.Polynomial"), "states": STATES},
    other={"function": euler.Basis(1, 1)},
)
entry(
    "euler.orthonormalise",
    {"basis": Made("euler.Basis"), "states": STATES},
    other={"basis": euler.Basis(1, 1)},
)
RULE, OTHER_RULE = Made("euler.gauss_hermite"), euler.gauss_hermite(1, 1)
entry(
    "euler.expect",
    {"function": Made("euler.Polynomial"), "next_state": Made("euler.Law"), "shocks": RULE},
    other={
        "function": euler.Basis(1, 1),
        "next_state": euler.Law(STATES, 0.1),
        "shocks": OTHER_RULE,
        "discount": euler.Law(STATES, 0.1, link="exp"),
    },
)


def expect_law(mean, loading, *, link="identity", shift=0.0, scale=1.0):
    law = euler.Law(mean, loading, link=link, shift=shift, scale=scale)
    return euler.expect(euler.Basis(1, 2), law, euler.monte_carlo(1, 8, rng=0))


entry("euler.expect:law", LAW, via=expect_law)


def grow(growth, ratio, shock):
    return 0.4 * growth + 0.03 * shock


def price(growth, ratio, shock, next_growth, next_ratio):
    return 0.95 * np.exp(-1.5 * next_growth) * (1 + next_ratio) / ratio - 1


def shifted(function):
    return lambda *arguments: function(*arguments) + 0.01


entry(
    "euler.Model",
    {"transition": grow, "residual": price},
    other={"transition": shifted(grow), "residual": shifted(price)},
)
entry(
    "euler.solve",
    {"model": Made("euler.Model"), "states": STATES, "shocks": RULE, "start": 18.0},
    other={
        "model": euler.Model(shifted(grow), price),
        "shocks": OTHER_RULE,
        "tol": 0.1,
        "max_iter": 1,
    },
)
ELSEWHERE = {"states": STATES[:5]}
entry("euler.Solution.__call__", ELSEWHERE, on="euler.solve")
entry("euler.Solution.errors", ELSEWHERE, on="euler.solve", other={"shocks": OTHER_RULE})
entry(
    "euler.Solution.expect",
    ELSEWHERE | {"function": price, "horizon": 2},
    on="euler.solve",
    other={"function": shifted(price)},
)
entry("euler.Solution.simulate", {"initial": 0.01, "shocks": noise(9)}, on="euler.solve")
entry("euler.Solution.plot", on="euler.solve")

# quotes

DAYS = pd.bdate_range("2024-01-01", periods=70)
RATES = pd.DataFrame(np.exp(0.01 * noise(70, 2).cumsum(axis=0)), DAYS, ["USD", "JPY"])
HOLIDAYS = RATES.drop(pd.to_datetime(["2024-01-10", "2024-01-26"]))
GAPS = RATES.mask(RATES > 1)
entry("quotes.invert", {"rates": RATES}, other={"columns": ["USD"]})
entry(
    "quotes.cross_rates", {"rates": RATES, "base": "USD"}, other={"old_base": "EUR", "base": "JPY"}
)
entry("quotes.log_returns", {"rates": GAPS}, units={"rates": 1})
entry(
    "quotes.forward_premium",
    {"spot": RATES, "forward": RATES**1.1},
    other={"days": 30},
    units={"spot": 1, "forward": 1},
)
entry(
    "quotes.on_weekday",
    {"rates": HOLIDAYS, "weekday": "Wednesday"},
    other={"weekday": "Friday"},
    units={"rates": 1},
)
entry(
    "quotes.at_month_end",
    {"rates": HOLIDAYS},
    other={"weekday": "Friday", "holiday": Given("next", weekday="Friday")},
    units={"rates": 1},
)
entry(
    "quotes.at_delivery",
    {"spot": RATES},
    other={"tenor": "2M", "holidays": ["2024-02-05"]},
    units={"spot": 1},
)
