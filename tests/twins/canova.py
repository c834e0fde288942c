"""The cash-in-advance economy in plain NumPy, from its definitions."""

import numpy as np


def run_on(driver, history, shocks, first):
    """Continue the log `history`, whose first date is `first`, once for each column of `shocks`."""

    def mean(t):
        return driver.mean[t % len(driver.mean)]

    paths = shocks.shape[1]
    z = [np.zeros(paths)] * len(driver.ar)
    z += [np.full(paths, value - mean(t)) for t, value in enumerate(history, first)]
    logs = []
    for t, shock in enumerate(shocks, first + len(history)):
        lagged = sum(driver.ar[lag - 1] * z[-lag] for lag in driver.lags)
        z.append(lagged + np.sqrt(driver.variance[t % len(driver.variance)]) * shock)
        logs.append(z[-1] + mean(t))
    return np.array(logs)


def marginal_values(economy, logs):
    """Return A and B, the utility that a unit of each money buys."""
    output1, output2, money1, money2 = np.exp(logs)
    return output1 ** (1 - economy.delta) / money1, output2 ** (1 - economy.tau) / money2
