"""Simulate the table of quantiles behind the p-values of `stats.dfgls`, and print it."""

import numpy as np

from fxfast.stats._autoregression import LagRule
from fxfast.stats._dfgls import PROBABILITIES, gls_tau

LENGTHS, BATCHES, BATCH = np.array([25, 35, 50, 100, 200, 400, 1000]), 500, 200

if __name__ == "__main__":
    rng, quantiles = np.random.default_rng(0), []
    for nobs in LENGTHS:
        walks = (rng.standard_normal((BATCH, nobs)).cumsum(axis=1) for _ in range(BATCHES))
        draws = np.hstack([[gls_tau(n, LagRule(0, None), y)[0] for n in (1, 2)] for y in walks])
        quantiles.append(np.quantile(draws, PROBABILITIES, axis=1).T)
    for table in np.swapaxes(quantiles, 0, 1):
        coefs = np.polynomial.polynomial.polyfit(1 / LENGTHS, table, 2).T
        print(tuple((round(a, 3), round(b, 1), round(c)) for a, b, c in coefs.tolist()), ",")
