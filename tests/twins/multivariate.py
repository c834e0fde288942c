"""Plain NumPy versions of the multivariate volatility kernels, with dense matrices."""

import numpy as np


def ccc_paths(omega, alpha, beta, start, root, draws):
    returns, variance = np.empty_like(draws), np.empty_like(draws)
    current = start
    for t, draw in enumerate(draws):
        variance[t], returns[t] = current, np.sqrt(current) * (root @ draw)
        current = omega + alpha * returns[t] ** 2 + beta * current
    return returns, variance
