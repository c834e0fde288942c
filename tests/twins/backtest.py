"""The backtests' statistics, straight from their definitions."""

import numpy as np
from scipy.special import xlogy


def bernoulli(hits, p):
    return xlogy(hits.sum(), p) + xlogy((~hits).sum(), 1 - p)


def fitted(hits):
    return bernoulli(hits, hits.mean()) if len(hits) else 0.0


def kupiec(hit, level):
    return 2 * (fitted(hit) - bernoulli(hit, level))


def independence(hit):
    before, after = hit[:-1], hit[1:]
    return 2 * (fitted(after[before]) + fitted(after[~before]) - fitted(after))


def dynamic_quantile(hit, var, level, lags):
    h = hit - level
    lagged = [h[lags - j : len(h) - j] for j in range(1, lags + 1)]
    X = np.column_stack([np.ones(len(h) - lags), var[lags:], *lagged])
    explained = X @ np.linalg.lstsq(X, h[lags:], rcond=1e-10)[0]
    return explained @ explained / (level * (1 - level))


def diebold_mariano(d, horizon):
    nobs, x = len(d), d - d.mean()
    variance = (x @ x + 2 * sum(x[j:] @ x[:-j] for j in range(1, horizon))) / nobs**2
    correction = (nobs + 1 - 2 * horizon + horizon * (horizon - 1) / nobs) / nobs
    return d.mean() / np.sqrt(variance / correction)


def block_means(x, starts, block):
    """Return the means of circular blocks from each row of `starts`, cut to the sample's length."""
    rows = (starts[:, :, None] + np.arange(block)).reshape(len(starts), -1)[:, : len(x)]
    return x[rows % len(x)].mean(axis=1)
