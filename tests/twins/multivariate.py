"""Plain NumPy versions of the multivariate volatility kernels, with dense matrices."""

import numpy as np
from scipy import stats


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


def expected_products(row, target):
    """E[z] and E[z z'] of a normal z, given the entries of `row` that are not NaN."""
    seen = ~np.isnan(row)
    slope = target[:, seen] @ np.linalg.inv(target[np.ix_(seen, seen)])
    mean = np.where(seen, row, slope @ row[seen])
    return mean, np.outer(mean, mean) + (target - slope @ target[seen]) * np.outer(~seen, ~seen)


def dcc_correlations(z, target, a, b, g=0.0):
    """The correlation matrix of each date, and of the next."""
    means, products = zip(*(expected_products(row, target) for row in z), strict=True)
    falls = np.minimum(means, 0)
    q, downside = [target], falls.T @ falls / len(z)
    for product, fall in zip(products, falls, strict=True):
        news = a * (product - target) + g * (np.outer(fall, fall) - downside)
        q.append(target + news + b * (q[-1] - target))
    return unit_diagonal(np.array(q))


def joint_terms(z, correlations, nu=0.0):
    """Each date's normal or t log density of the values observed, without the 2 pi constant."""
    terms = np.zeros(len(z))
    for t, (row, matrix) in enumerate(zip(z, correlations, strict=False)):
        if (seen := ~np.isnan(row)).any():
            part = matrix[np.ix_(seen, seen)]
            if nu:
                density = stats.multivariate_t(shape=part * (nu - 2) / nu, df=nu).logpdf(row[seen])
                terms[t] = density + seen.sum() * np.log(2 * np.pi) / 2
            else:
                terms[t] = gaussian_terms(row[None, seen], part[None])[0]
    return terms


def gaussian_terms(resid, covariance):
    """Each date's log density, without the 2 pi constant."""
    solved = np.linalg.solve(covariance, resid[:, :, None])[:, :, 0]
    return -0.5 * (np.linalg.slogdet(covariance)[1] + (resid * solved).sum(axis=1))


def dcc_shocks(first, target, downside, a, b, g, draws):
    q, shocks = first, []
    for draw in draws:
        shocks.append(np.linalg.cholesky(unit_diagonal(q)) @ draw)
        z, fall = shocks[-1], np.minimum(shocks[-1], 0)
        q = (
            (1 - a - b) * target
            + a * np.outer(z, z)
            + b * q
            + g * (np.outer(fall, fall) - downside)
        )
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
