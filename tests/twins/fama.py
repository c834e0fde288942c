"""The rolling and pooled Fama regressions' variance, from its definition."""

import numpy as np
from scipy import stats


def slope_and_error(change, premium, horizon):
    """For one currency."""
    n, x = len(change), np.column_stack([np.ones(len(change)), premium])
    weights = np.linalg.pinv(x)
    leverage = np.diag(x @ weights)
    u = weights[1] * (change - x @ weights @ change) / (1 - leverage)
    apart = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    variance = max(u @ (apart < horizon) @ u, u @ np.maximum(1 - apart / horizon, 0) @ u)
    widening = stats.t.ppf(0.975, n / (2 * horizon - 1) - 1) / stats.norm.ppf(0.975)
    return weights[1] @ change, widening * np.sqrt(variance / (1 - 3 * (horizon - 1) / n))
