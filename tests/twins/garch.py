"""GARCH in plain NumPy."""

import numpy as np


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


def fit_log_densities(params, y, p, has_mean):
    mu, (omega, *weights) = (params[0], params[1:]) if has_mean else (0.0, params)
    return log_densities(y - mu, omega, weights[:p], weights[p:])
