"""Hamilton's filter, Kim's smoother, and switching fits with what they imply."""

from functools import partial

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


def _spells(nobs, width):
    rng = np.random.default_rng(0)
    volatility = 1 + np.cumsum(rng.random(nobs) < 0.03) % 3
    return volatility[:, None] * rng.standard_normal((nobs, width))


class Fits:
    params = (("two regimes", "three regimes", "drivers", "VAR with gaps"), (1, 20))
    param_names = ("model", "starts")

    def setup(self, model, starts):
        data = _spells(777, 3)
        gappy = np.where(np.arange(data.size).reshape(data.shape) % 100, data, np.nan)
        self.arguments = {
            "two regimes": {"y": data[:, 0]},
            "three regimes": {"y": data[:, 0], "k": 3},
            "drivers": {"y": data[:, 0], "transition_exog": data[:, 1]},
            "VAR with gaps": {"y": gappy, "ar": 1},
        }[model] | {"starts": starts}

    def time_fit(self, *_):
        regime.fit(**self.arguments)

    def peakmem_fit(self, *_):
        regime.fit(**self.arguments)


class Fitted:
    def setup(self):
        self.y = _spells(5_000, 2)
        self.fit = regime.fit(self.y, ar=2, starts=1)

    def time_filter(self):
        self.fit.filter(self.y)

    def time_most_likely_path(self):
        self.fit.most_likely_path()

    def time_forecast(self):
        self.fit.forecast(1_000)

    def time_simulate(self):
        self.fit.simulate(1_000, paths=200, rng=0)

    def peakmem_simulate(self):
        self.fit.simulate(1_000, paths=200, rng=0)


class OtherModels:
    params = ("t errors", "fixed", "autoregression", "GARCH", "GARCH-t", "bootstrap test")
    param_names = ("model",)

    def setup(self, model):
        y = _spells(777, 1)[:, 0]
        self.call = {
            "t errors": partial(regime.fit, y, dist="t", starts=8),
            "fixed": partial(regime.fit, y, 3, fixed={"p[0->2]": 0, "const[1]": 0}, starts=8),
            "autoregression": partial(regime.autoregression, y, switching="variance", starts=8),
            "GARCH": partial(regime.garch, y, starts=8),
            "GARCH-t": partial(regime.garch, y, dist="t", starts=8),
            "bootstrap test": partial(regime.bootstrap_test, y, reps=9),
        }[model]

    def time_fit(self, _):
        self.call()


class FittedGarch:
    def setup(self):
        self.fit = regime.garch(_spells(5_000, 1)[:, 0], starts=1)

    def time_forecast(self):
        self.fit.forecast(1_000)

    def time_simulate(self):
        self.fit.simulate(1_000, paths=200, rng=0)

    def time_risk_by_date(self):
        self.fit.risk_by_date()
