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
