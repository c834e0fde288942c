"""A parametric bootstrap interval for the persistence of DEM/GBP volatility."""

import numpy as np

from fxfast import datasets, garch

fit = garch.fit(datasets.dem_gbp_returns())
_, omega, alpha, beta = fit.params.values()

samples = garch.simulate(fit.nobs, omega, alpha, beta, paths=2_000, rng=0, workers=-1)
refits = garch.fit_many(samples.returns, workers=-1)
low, high = np.quantile(refits.params["alpha[1]"] + refits.params["beta[1]"], [0.025, 0.975])

print(f"persistence {fit.persistence:.3f}, 95% interval {low:.3f} to {high:.3f}")
