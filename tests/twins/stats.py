"""Plain NumPy versions of the kernels and estimators behind `fxfast.stats`."""

import numpy as np


def effects(y, order, terms, lags, lags_last=False):
    t = np.arange(len(y))
    y = y - np.polyval(np.polyfit(t, y, terms - 1), t) if terms and order else y
    times = np.arange(order + lags, len(y))
    differences = [np.r_[np.zeros(j), np.diff(y, j)] for j in range(order + 1)]
    trend = [(times - t.mean()) ** j for j in range(terms)]
    levels = [difference[times - 1] for difference in differences[:-1]]
    lagged = [differences[-1][times - j] for j in range(1, lags + 1)]
    columns = trend + levels + lagged if lags_last else lagged + trend + levels
    r = np.linalg.qr(np.column_stack([*columns, differences[-1][times]]), mode="r")
    return (r[:, -1] * np.sign(np.diag(r)))[:-1] / abs(r[-1, -1])


def lag_products(x, lags):
    return np.array([x[j:] @ x[: len(x) - j] for j in range(lags + 1)])


def long_run_covariance(x, weights):
    total = x.T @ x
    for lag, weight in enumerate(weights, 1):
        product = x[lag:].T @ x[:-lag]
        total = total + weight * (product + product.T)
    return total / len(x)


def portmanteau(x, lags, fitted):
    z, nobs = x - x.mean(), len(x)
    s, v = (lag_products(z**power, lags)[1:] for power in (1, 2))
    weights = nobs * (nobs + 2) / (nobs - np.arange(1, lags + 1)) / (z @ z) ** 2
    mean, variance = (weights * v)[fitted:], (2 * weights**2 * v**2)[fitted:]
    diebold = (nobs + 2) / nobs * (s**2 / v).sum()
    q, rate = weights @ s**2, mean.sum() / variance.sum()
    return q, diebold, mean.sum() * rate, q * rate, (z**2).max() / (z @ z)


def unevenness(x):
    squares = (x - x.mean()) ** 2
    return np.abs(squares.cumsum() / squares.sum() - np.arange(1, len(x) + 1) / len(x)).max()


def flip(shocks, bits, rho):
    signs = 1.0 - 2 * np.unpackbits(bits, axis=1, count=len(shocks), bitorder="little")
    out = signs * shocks
    for t in range(1, len(shocks)):
        out[:, t] += rho * out[:, t - 1]
    return out
