"""Plain NumPy versions of the multivariate volatility kernels, with dense matrices."""

import numpy as np


def ccc_paths(omega, alpha, beta, start, root, draws):
    returns, variance = np.empty_like(draws), np.empty_like(draws)
    current = start
    for t, draw in enumerate(draws):
        variance[t], returns[t] = current, np.sqrt(current) * (root @ draw)
        current = omega + alpha * returns[t] ** 2 + beta * current
    return returns, variance


def unit_diagonal(q):
    scale = np.sqrt(np.diagonal(q, axis1=-2, axis2=-1))
    return q / (scale[..., :, None] * scale[..., None, :])


def dcc_correlations(z, target, a, b):
    """The correlation matrix of each date, and of the next."""
    q = [target]
    for row in z:
        q.append((1 - a - b) * target + a * np.outer(row, row) + b * q[-1])
    return unit_diagonal(np.array(q))


def gaussian_terms(resid, covariance):
    """Each date's log density, without the 2 pi constant."""
    solved = np.linalg.solve(covariance, resid[:, :, None])[:, :, 0]
    return -0.5 * (np.linalg.slogdet(covariance)[1] + (resid * solved).sum(axis=1))


def dcc_shocks(first, target, a, b, draws):
    q, shocks = first, []
    for draw in draws:
        shocks.append(np.linalg.cholesky(unit_diagonal(q)) @ draw)
        q = (1 - a - b) * target + a * np.outer(shocks[-1], shocks[-1]) + b * q
    return np.array(shocks)


def factor_filter(data, series, dynamics, weights, before, correction):
    """The textbook Kalman filter: each date's mean, covariance and estimate of the factor."""
    loading, intercept, unique_alpha, unique_beta, unique = series
    omega, alpha, beta, phi = dynamics
    variance, factor, error, *squares = before
    means, covariances, factors = [], [], []
    for row in data:
        variance = omega + alpha * (weights @ squares) + beta * variance
        spread = phi**2 * error + variance
        means.append(loading * phi * factor)
        covariances.append(spread * np.outer(loading, loading) + np.diag(unique))
        gain = np.linalg.solve(covariances[-1], loading)
        news, strength = gain @ (row - means[-1]), gain @ loading
        factor, error = phi * factor + spread * news, spread - spread**2 * strength
        square = (variance * news) ** 2 + correction * (variance - variance**2 * strength)
        squares = [square, *squares[:-1]]
        own = (row - loading * factor) ** 2 + correction * loading**2 * error
        unique = intercept + unique_alpha * own + unique_beta * unique
        factors.append(factor)
    return np.array(means), np.array(covariances), np.array(factors)
