"""Hamilton's autoregression, switching GARCH and t errors in plain NumPy, in the caller's units."""

import itertools

import numpy as np
from scipy import stats


def stationary(transition):
    return np.linalg.matrix_power(transition, 2**20)[0]


def autoregression_paths(y, mean, phi, variance, transition):
    """Every path of regimes over all rows, and its joint density with the rows after the lags."""
    (k, order), nobs = phi.shape, len(y)
    paths = np.array(list(itertools.product(range(k), repeat=nobs)))
    weights = stationary(transition)[paths[:, 0]] * transition[paths[:, :-1], paths[:, 1:]].prod(1)
    gaps = y - mean[paths]
    for t in range(order, nobs):
        s = paths[:, t]
        error = gaps[:, t] - (phi[s] * gaps[:, t - order : t][:, ::-1]).sum(axis=1)
        if not np.isnan(error).any():
            weights *= stats.norm.pdf(error, scale=np.sqrt(variance[s]))
    return paths, weights


def garch_variances(e, omega, alpha, beta, first):
    """Each regime's variance on every date, and on the one after."""
    h = [first]
    for error in e:
        h.append(omega + alpha * error**2 + beta * h[-1])
    return np.array(h)


def errors(variance, nu=None):
    """The distribution of errors of this variance."""
    if nu is None:
        return stats.norm(scale=np.sqrt(variance))
    return stats.t(nu, scale=np.sqrt(variance * (nu - 2) / nu))


def garch_forecast(omega, alpha, beta, transition, h, filtered, horizon):
    """The variance at the horizon, by carrying expectations along every path of regimes."""
    total = 0.0
    for path in itertools.product(range(len(h)), repeat=horizon):
        weight, expected = (filtered @ transition)[path[0]], h
        for s, following in itertools.pairwise(path):
            weight *= transition[s, following]
            expected = omega + alpha * expected[s] + beta * expected
        total += weight * expected[path[-1]]
    return total


def regimes(rng, transition, nobs):
    """Draw a path of the chain."""
    path, edges = [0], np.cumsum(transition, axis=1)
    for uniform in rng.random(nobs):
        path.append(np.searchsorted(edges[path[-1]], uniform))
    return np.array(path[1:])


def simulate_garch(rng, omega, alpha, beta, transition, nobs, nu=None):
    h, y = omega / (1 - alpha - beta), []
    for s, z in zip(regimes(rng, transition, nobs), errors(1, nu).rvs(nobs, rng), strict=True):
        y.append(z * np.sqrt(h[s]))
        h = omega + alpha * y[-1] ** 2 + beta * h
    return np.array(y)
