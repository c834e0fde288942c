"""Frankel's likelihood and power study in plain NumPy."""

import numpy as np
from scipy import optimize, stats


def recursion(returns, omega, exposure, a=0.0, b=0.0, jensen=0.0):
    """Return the residuals, covariances and log densities."""
    cov, resid, covs, terms = omega, [], [], []
    for z, u in zip(returns, exposure, strict=True):
        e = z - cov @ u + jensen * np.diag(cov) / 2
        resid.append(e)
        covs.append(cov)
        terms.append(-(np.linalg.slogdet(2 * np.pi * cov)[1] + e @ np.linalg.solve(cov, e)) / 2)
        cov = (1 - a - b) * omega + a * np.outer(e, e) + b * cov
    return np.array(resid), np.array(covs), np.array(terms)


def loglik(returns, excess, rho, omega, hedge=None):
    """Equation (15), or with `hedge` Krugman's form."""
    mean = rho * excess @ omega
    if hedge is not None:
        mean = mean + hedge @ omega - np.diag(omega) / 2
    return stats.multivariate_normal(cov=omega).logpdf(returns - mean).sum()


def estimate(second, excess_second, cross, nobs):
    """Return rho and the likelihood ratio from the three moments, by the paper's equations."""
    if cross <= 0:
        return 0.0, 0.0
    root = np.linalg.cholesky(second)
    values, vectors = np.linalg.eigh(root.T @ excess_second @ root)
    basis = root @ vectors

    def omega(rho):
        return basis * (2 / (1 + np.sqrt(1 + 4 * rho**2 * values.clip(0)))) @ basis.T

    def height(rho):
        cov = omega(rho)
        spread = np.trace(np.linalg.solve(cov, second)) + rho**2 * np.sum(cov * excess_second)
        return nobs * (rho * cross - (np.linalg.slogdet(cov)[1] + spread) / 2)

    rho = optimize.brentq(lambda r: cross - r * np.sum(omega(r) * excess_second), 0, 1e6)
    return rho, 2 * (height(rho) - height(0))


def replicate(spread, rho, nobs, draws):
    """Return the estimate and likelihood ratio for each column of `draws`."""
    n, results = len(spread), []
    for column in draws.T:
        signal = column[: n * n].reshape(n, n) + rho * np.sqrt(nobs) * np.diag(spread)
        noise = np.zeros((n, n))
        noise[np.tril_indices(n)] = column[n * n :]
        second = (signal @ signal.T + noise @ noise.T) / nobs
        cross = signal.diagonal() @ spread / np.sqrt(nobs)
        results.append(estimate(second, np.diag(spread**2), cross, nobs))
    return np.transpose(results)
