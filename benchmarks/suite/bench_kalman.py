"""Kalman likelihood, filter and smoother, with and without the steady-state shortcut."""

import numpy as np
from scipy.signal import lfilter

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

    def time_score(self, size, missing):
        self.model.score(self.y)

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

    def time_ready_fit(self):
        kalman.varying_regression(self.y, self.design[:, 0])


class LargeSystems:
    """Collapsing many series, and BLAS for many states."""

    params = ("100x3", "10x50")
    param_names = ("series x states",)

    def setup(self, size):
        Kalman.setup(self, size, 0.2)

    def time_loglik(self, size):
        self.model.loglik(self.y[:500])


class ReadyModels:
    params = (0.0, 0.1)
    param_names = ("share missing",)

    def setup(self, missing):
        rng = np.random.default_rng(0)

        def gappy(y):
            return np.where(rng.random(y.shape) < missing, np.nan, y)

        e = rng.standard_normal((1000, 21))
        self.arma, self.white = gappy(lfilter([1, 0.4], [1, -0.5, 0.3], e[:, 0])), gappy(e[:300, 1])
        self.seasonal = gappy(
            e[:144, 2].cumsum() + e[:144, 3] + 3 * np.sin(np.arange(144) * np.pi / 6)
        )
        self.panel = gappy(lfilter([1], [1, -0.7], e[:300, :1], axis=0) + e[:300, 1:])

    def time_arma(self, missing):
        kalman.arima(self.arma, (2, 0, 1))

    def time_arma_with_errors(self, missing):
        kalman.arima(self.arma, (2, 0, 1)).stderr()

    def time_airline(self, missing):
        kalman.arima(self.seasonal, (0, 1, 1), seasonal=(0, 1, 1, 12))

    def time_select_order(self, missing):
        kalman.select_order(self.white)

    def time_arima_many(self, missing):
        kalman.arima_many(self.panel, (1, 0, 1))

    def time_structural(self, missing):
        kalman.structural(self.seasonal, slope=True, seasonal=12)

    def time_dynamic_factor(self, missing):
        kalman.dynamic_factor(self.panel)
