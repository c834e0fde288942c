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
        self.many = self.y[:, None] + rng.standard_normal((2000, 32, p))

    def time_build(self, size, missing):
        kalman.StateSpace(**self.system)

    def time_loglik(self, size, missing):
        self.model.loglik(self.y)

    def time_filter(self, size, missing):
        self.model.filter(self.y)

    def time_smooth(self, size, missing):
        self.model.smooth(self.y)

    def time_draw_states(self, size, missing):
        self.model.draw_states(self.y, 16, rng=0)

    def time_loglik_many(self, size, missing):
        self.model.loglik_many(self.many)

    def time_smooth_many(self, size, missing):
        self.model.smooth_many(self.many[:, :4])

    def time_stream(self, size, missing):
        stream = self.model.stream()
        for row in self.y[:100]:
            stream.update(row)

    def peakmem_loglik(self, size, missing):
        self.model.loglik(self.y)

    def peakmem_filter(self, size, missing):
        self.model.filter(self.y)

    def peakmem_smooth(self, size, missing):
        self.model.smooth(self.y)


class DriftingRegression:
    """A design that varies, from a diffuse start."""

    def setup(self):
        rng = np.random.default_rng(0)
        self.design = rng.standard_normal((2000, 1, 4))
        slopes = np.cumsum(0.1 * rng.standard_normal((2000, 4)), axis=0)
        self.y = (self.design[:, 0] * slopes).sum(axis=1) + rng.standard_normal(2000)
        self.model = self.build(1.0, 0.01)

    def build(self, noise, drift):
        return kalman.StateSpace(
            design=self.design,
            obs_cov=noise,
            transition=np.eye(4),
            state_cov=drift * np.eye(4),
            initial="diffuse",
        )

    def time_loglik(self):
        self.model.loglik(self.y)

    def time_smooth(self):
        self.model.smooth(self.y)

    def time_fit(self):
        start = {"noise": 2.0, "drift": 0.1}
        kalman.fit(self.build, self.y, start, bounds=dict.fromkeys(start, (0, None)))
