"""Hamilton's filter and Kim's smoother."""

import numpy as np

from fxfast import regime


class Recursions:
    params = ((777, 100_000), (2, 5), ("regime", "pair"), ("scaled", "logs"))
    param_names = ("nobs", "regimes", "densities", "path")

    def setup(self, nobs, k, densities, path):
        rng = np.random.default_rng(0)
        shape = (nobs, k, k) if densities == "pair" else (nobs, k)
        self.logdens = rng.standard_normal(shape)
        self.transition = 0.9 * np.eye(k) + 0.1 / k
        # A regime that cannot be reached sends the whole series down the log-space path.
        if path == "logs":
            self.transition[:, 1] += self.transition[:, 0]
            self.transition[:, 0] = 0

    def time_filter(self, *_):
        regime.hamilton_filter(self.logdens, self.transition)

    def time_smoother(self, *_):
        regime.kim_smoother(self.logdens, self.transition)

    def peakmem_filter(self, *_):
        regime.hamilton_filter(self.logdens, self.transition)

    def peakmem_smoother(self, *_):
        regime.kim_smoother(self.logdens, self.transition)


class Stationary:
    params = (2, 16, 256)
    param_names = ("regimes",)

    def setup(self, k):
        self.transition = np.random.default_rng(0).dirichlet(np.ones(k), size=k)

    def time_stationary(self, _):
        regime.stationary_distribution(self.transition)

    def peakmem_stationary(self, _):
        regime.stationary_distribution(self.transition)
