"""Switching regressions in plain NumPy, in the caller's units."""

import itertools

import numpy as np
from scipy import stats


def regressors(y, ar, exog=None):
    """The constant, exog and lags for rows ar onwards of a two-dimensional y."""
    parts = [np.ones((len(y) - ar, 1))] + ([] if exog is None else [exog[ar:]])
    return np.hstack(parts + [y[ar - lag : -lag] for lag in range(1, ar + 1)])


def log_densities(y, x, coefficients, covariances):
    """Each regime's density of the values that a row has; zero if it lacks a regressor."""
    logdens = np.zeros((len(y), len(coefficients)))
    usable = ~np.isnan(y) & ~np.isnan(x).any(axis=1, keepdims=True)
    for seen in np.unique(usable[usable.any(axis=1)], axis=0):
        rows = (usable == seen).all(axis=1)
        for j, (b, cov) in enumerate(zip(coefficients, covariances, strict=True)):
            errors = (y[rows] - x[rows] @ b.T)[:, seen]
            logdens[rows, j] = stats.multivariate_normal.logpdf(errors, cov=cov[seen][:, seen])
    return logdens


def em_update(y, x, coefficients, weights):
    """Each regime's residual covariance at `coefficients`, and its weighted least squares."""
    covariances, updated = [], []
    for b, w in zip(coefficients, weights.T, strict=True):
        errors = y - x @ b.T
        covariances.append(errors.T * w @ errors / w.sum())
        updated.append(np.linalg.solve(x.T * w @ x, x.T * w @ y).T)
    return np.array(updated), np.array(covariances)


def best_path(logdens, transitions, first):
    """Try every path. ``transitions[t]`` governs the move into row t."""
    nobs, k = logdens.shape
    paths, t = np.array(list(itertools.product(range(k), repeat=nobs))), np.arange(nobs)
    moves = np.log(transitions[t[1:], paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    return paths[np.argmax(np.log(first[paths[:, 0]]) + moves + logdens[t, paths].sum(axis=1))]


def forecast(intercepts, lagged, covariances, transitions, state, initial):
    """The mean and covariance at the last date, as a mixture of one normal for each path."""
    (horizon, k, d), n = intercepts.shape, len(state)
    first, second = np.zeros(d), np.zeros((d, d))
    for path in itertools.product(range(k), repeat=horizon):
        weight, mean, cov = initial, state, np.zeros((n, n))
        for t, j in enumerate(path):
            weight = (weight @ transitions[t]) * (np.arange(k) == j)
            companion = np.vstack([lagged[j], np.eye(n)[: n - d]])
            mean, cov = companion @ mean, companion @ cov @ companion.T
            mean[:d] += intercepts[t, j]
            cov[:d, :d] += covariances[j]
        first += weight.sum() * mean[:d]
        second += weight.sum() * (cov[:d, :d] + np.outer(mean[:d], mean[:d]))
    return first, second - np.outer(first, first)


def simulate(intercepts, lagged, roots, transitions, state, initial, uniforms, normals):
    """One path, from given draws."""
    regime, y, regimes = np.searchsorted(np.cumsum(initial), uniforms[0]), [], []
    for t, shock in enumerate(normals):
        regime = np.searchsorted(np.cumsum(transitions[t, regime]), uniforms[t + 1])
        y.append(intercepts[t, regime] + lagged[regime] @ state + roots[regime] @ shock)
        state = np.r_[y[-1], state][: len(state)]
        regimes.append(regime)
    return np.array(y), np.array(regimes)
