"""Correlation models and the latent factor, as the panel widens."""

import numpy as np

from fxfast import garch

MARGIN = 0.05, 0.1, 0.85


class Correlation:
    params = (5, 25)
    param_names = ("series",)

    def setup(self, series):
        self.target = 0.5 + 0.5 * np.eye(series)
        panels = garch.simulate_dcc(2_000, *MARGIN, self.target, 0.03, 0.95, rng=0)
        self.returns = panels.returns[:, 0]
        self.fit = garch.dcc(self.returns)

    def time_ccc(self, series):
        garch.ccc(self.returns)

    def time_dcc(self, series):
        garch.dcc(self.returns)

    def time_standard_errors(self, series):
        self.fit.stderr()

    def time_simulate_ccc(self, series):
        garch.simulate_ccc(500, *MARGIN, self.target, paths=100, rng=0)

    def time_simulate_fit(self, series):
        self.fit.simulate(500, paths=100, rng=0)

    def peakmem_dcc(self, series):
        self.time_dcc(series)


class WideCorrelation:
    def setup(self):
        target = 0.5 + 0.5 * np.eye(100)
        self.returns = garch.simulate_dcc(2_000, *MARGIN, target, 0.02, 0.97, rng=0).returns[:, 0]

    def time_full(self):
        garch.dcc(self.returns)

    def time_composite(self):
        garch.dcc(self.returns, method="composite")


class CorrelationOptions:
    def setup(self):
        panels = garch.simulate_dcc(2_000, *MARGIN, 0.5 + 0.5 * np.eye(5), 0.03, 0.95, rng=0)
        self.returns = panels.returns[:, 0]
        holes = np.random.default_rng(0).random(self.returns.shape) < 0.05
        self.ragged, self.fit = np.where(holes, np.nan, self.returns), garch.dcc(self.returns)

    def time_asymmetric_t(self):
        garch.dcc(self.returns, asymmetric=True, joint="t")

    def time_gaps(self):
        garch.dcc(self.ragged, missing="skip")

    def time_filter(self):
        self.fit.filter(self.returns).risk_by_date()

    def time_risk(self):
        self.fit.risk(horizon=10, paths=5_000, rng=0)

    def time_rolling(self):
        garch.rolling_dcc(self.returns, 1_000, refit_every=100).risk()


class Factor:
    params = (25, 50, 100, 200)
    param_names = ("series",)

    def setup(self, series):
        rng = np.random.default_rng(0)
        common = garch.simulate(2_000, *MARGIN, rng=rng).returns * rng.uniform(0.5, 2, series)
        own = garch.simulate(2_000, *MARGIN, paths=series, rng=rng).returns
        self.resid = common + own
        self.fit = garch.factor_arch(self.resid)

    def time_fit(self, series):
        garch.factor_arch(self.resid)

    def time_fit_with_unique_garch(self, series):
        garch.factor_arch(self.resid, vol="garch", correction=True, unique="garch")

    def time_simulate(self, series):
        self.fit.simulate(100, paths=100, rng=0)

    def peakmem_fit(self, series):
        self.time_fit(series)
