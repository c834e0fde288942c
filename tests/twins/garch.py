"""GARCH in plain NumPy."""

import numpy as np
from arch.univariate import GeneralizedError, Normal, SkewStudent, StudentsT

LAWS = {"normal": Normal, "t": StudentsT, "skewt": SkewStudent, "ged": GeneralizedError}
PREMIA = {None: np.zeros_like, "sd": np.sqrt, "variance": np.asarray, "log": np.log}


def variance(resid, omega, alpha, beta, init=None):
    alpha, beta = np.atleast_1d(alpha), np.atleast_1d(beta)
    init = np.mean(resid**2) if init is None else init
    squares, variances = [init] * len(alpha), [init] * len(beta)
    for e in resid:
        lagged = alpha @ squares[: -len(alpha) - 1 : -1] + beta @ variances[: -len(beta) - 1 : -1]
        variances.append(omega + lagged)
        squares.append(e * e)
    return np.array(variances[len(beta) :])


def log_densities(resid, omega, alpha, beta, init=None):
    h = variance(resid, omega, alpha, beta, init)
    return -0.5 * (np.log(2 * np.pi * h) + resid**2 / h)


def group(params, prefix):
    return np.array([value for name, value in params.items() if name.startswith(prefix)])


def model_paths(
    params, y, *, vol="garch", in_mean=None, exog=None, variance_exog=None, init=None, **_
):
    """The residuals and variances of any model of the family."""
    ar, alpha, gamma, beta = (group(params, name) for name in ("ar[", "alpha", "gamma", "beta"))
    n, first = len(y) - len(ar), len(ar)
    lags = [y[first - i : len(y) - i] for i in range(1, first + 1)]
    regressors = [np.ones(n)] * ("mu" in params) + lags
    regressors += [] if exog is None else list(exog[first:].T)
    X = np.array(regressors).reshape(-1, n).T
    e = y[first:] - X @ np.r_[group(params, "mu"), ar, group(params, "b[")]
    ordinary = y[first:] - X @ np.linalg.lstsq(X, y[first:])[0]
    if init == "backcast":
        init = np.average(ordinary[:75] ** 2, weights=0.94 ** np.arange(min(n, 75)))
    elif not isinstance(init, float):
        init = np.mean(ordinary**2 if in_mean else e**2)
    drive = np.full(n, params["omega"])
    if variance_exog is not None:
        drive += variance_exog[first:] @ group(params, "delta")
    logarithmic = vol == "egarch"
    before = (0.0, 0.0, np.log(init)) if logarithmic else (init, init / 2, init)
    weights = np.zeros((max(map(len, (alpha, gamma, beta))), 3))
    for column, values in enumerate((alpha, gamma, beta)):
        weights[: len(values), column] = values
    past, h = [before] * len(weights), np.empty(n)
    for t in range(n):
        state = drive[t] + np.vdot(weights, past)
        h[t] = np.exp(state) if logarithmic else state
        e[t] -= params.get("kappa", 0.0) * PREMIA[in_mean](h[t])
        z = e[t] / np.sqrt(h[t])
        news = (abs(z) - np.sqrt(2 / np.pi), z) if logarithmic else (e[t] ** 2, min(e[t], 0) ** 2)
        past = [(*news, state), *past[:-1]]
    return e, h


def model_log_densities(params, y, *, dist="normal", **options):
    shape = [params[name] for name in ("nu", "eta", "lambda") if name in params]
    densities = LAWS[dist]().loglikelihood(shape, *model_paths(params, y, **options), True)
    lags = max(len(group(params, name)) for name in ("alpha", "gamma", "beta"))
    return densities[lags if options.get("init") == "sample" else 0 :]
