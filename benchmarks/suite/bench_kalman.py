"""Kalman likelihood, filter and smoother, with and without the steady-state shortcut."""

import numpy as np

from fxfast import kalman


class Kalman:
    # Scattered missing values keep the covariances from settling.
    params = (("1x1", "7x1", "4x4", "10x20"), (0.0, 0.2))
    param_names = ("series x states", "share missing")

    def setup(self, size, missing):
        p, m = map(int, size.split("x"))
        rng = np.random.default_rng(0)
        self.system = {
            "design": rng.standard_normal((p, m)),
            "obs_cov": np.eye(p),
            "transition": 0.9 * np.linalg.qr(rng.standard_normal((m, m)))[0],
            "state_cov": np.eye(m) + 0.1,
            "initial_state": np.zeros(m),
            "initial_cov": np.eye(m),
        }
        self.model = kalman.StateSpace(**self.system)
        self.y = rng.standard_normal((2000, p))
        self.y[rng.random(self.y.shape) < missing] = np.nan

    def time_build(self, size, missing):
        kalman.StateSpace(**self.system)

    def time_loglik(self, size, missing):
        self.model.loglik(self.y)

    def time_filter(self, size, missing):
        self.model.filter(self.y)

    def time_smooth(self, size, missing):
        self.model.smooth(self.y)

    def peakmem_loglik(self, size, missing):
        self.model.loglik(self.y)

    def peakmem_filter(self, size, missing):
        self.model.filter(self.y)

    def peakmem_smooth(self, size, missing):
        self.model.smooth(self.y)
