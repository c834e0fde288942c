"""GARCH in plain NumPy."""

import numpy as np
from arch.univariate import GeneralizedError, Normal, SkewStudent, StudentsT
from scipy import signal, special, stats

IN_ARCH = {"normal": Normal, "t": StudentsT, "skewt": SkewStudent, "ged": GeneralizedError}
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


class Garch:
    """A process's next variance, given the residuals and variances so far."""

    def __init__(self, params, start, **_):
        self.params, self.start = params, start
        self.alpha, self.gamma, self.beta = (group(params, n) for n in ("alpha", "gamma", "beta"))

    def before(self):
        return self.start, self.start / 2, self.start

    def news(self, e, h):
        return e * e, min(e, 0) ** 2, h

    def link(self, state):
        return state

    def next(self, drive, e, h):
        state = self.params["omega"] + drive
        for column, weights in enumerate((self.alpha, self.gamma, self.beta)):
            for lag, weight in enumerate(weights, 1):
                terms = self.news(e[-lag], h[-lag]) if lag <= len(e) else self.before()
                state += weight * terms[column]
        return self.link(state)


class Egarch(Garch):
    def before(self):
        return 0.0, 0.0, np.log(self.start)

    def news(self, e, h):
        return abs(e) / h**0.5 - np.sqrt(2 / np.pi), e / h**0.5, np.log(h)

    def link(self, state):
        return np.exp(state)


class Aparch(Garch):
    def next(self, drive, e, h):
        power, state = self.params.get("delta", 1.0), self.params["omega"] + drive
        for lag, alpha in enumerate(self.alpha, 1):
            gamma = self.params.get(f"gamma[{lag}]", 0.0)
            shock = abs(e[-lag]) - gamma * e[-lag] if lag <= len(e) else self.start**0.5
            state += alpha * shock**power
        for lag, beta in enumerate(self.beta, 1):
            state += beta * (h[-lag] if lag <= len(h) else self.start) ** (power / 2)
        return state ** (2 / power)


class Figarch:
    def __init__(self, params, start, truncation=1000, **_):
        phi, beta, lags = params.get("phi", 0.0), params.get("beta", 0.0), np.arange(truncation + 1)
        fractional = (-1.0) ** lags * special.binom(params["d"], lags)
        self.weights = -signal.lfilter([1, -phi], [1, -beta], fractional)[1:]
        self.level, self.start = params["omega"] / (1 - beta), start

    def next(self, drive, e, h):
        squares = e[::-1][: len(self.weights)] ** 2
        known, rest = np.split(self.weights, [len(squares)])
        return self.level + drive + known @ squares + self.start * rest.sum()


class Component:
    def __init__(self, params, start, **_):
        self.params, self.start, self.q = params, start, start

    def next(self, drive, e, h):
        p, q = self.params, self.q
        square, h = (e[-1] ** 2, h[-1]) if len(e) else (self.start, self.start)
        self.q = p["omega"] + drive + p["rho"] * q + p["phi"] * (square - h)
        return self.q + p["alpha[1]"] * (square - q) + p["beta[1]"] * (h - q)


PROCESSES = {
    "garch": Garch,
    "egarch": Egarch,
    "aparch": Aparch,
    "tarch": Aparch,
    "figarch": Figarch,
    "component": Component,
}


def model_paths(
    params, y, *, vol="garch", in_mean=None, exog=None, variance_exog=None, init=None, **options
):
    """The residuals and variances of any model of the family."""
    ar, ma = group(params, "ar["), group(params, "ma[")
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
        init = np.mean((ordinary if in_mean else signal.lfilter([1], np.r_[1, ma], e)) ** 2)
    drive = (
        np.zeros(n) if variance_exog is None else variance_exog[first:] @ group(params, "delta[")
    )
    process, h = PROCESSES[vol](params, init, **options), np.empty(n)
    for t in range(n):
        h[t] = process.next(drive[t], e[:t], h[:t])
        e[t] -= params.get("kappa", 0.0) * PREMIA[in_mean](h[t])
        e[t] -= sum(theta * e[t - lag] for lag, theta in enumerate(ma[:t], 1))
    return e, h


def johnson(skew, shape):
    """SciPy's SU distribution, standardised."""
    mean, variance = stats.johnsonsu.stats(-skew, shape)
    return stats.johnsonsu(-skew, shape, -mean / variance**0.5, variance**-0.5)


def log_density(dist, shape, e, h):
    if dist == "jsu":
        return johnson(*shape).logpdf(e / np.sqrt(h)) - 0.5 * np.log(h)
    return IN_ARCH[dist]().loglikelihood(shape, e, h, True)


def model_log_densities(params, y, *, dist="normal", **options):
    shape = [params[name] for name in ("nu", "eta", "lambda", "skew", "shape") if name in params]
    densities = log_density(dist, shape, *model_paths(params, y, **options))
    lags = max(len(group(params, name)) for name in ("alpha", "gamma", "beta"))
    return densities[lags if options.get("init") == "sample" else 0 :]
