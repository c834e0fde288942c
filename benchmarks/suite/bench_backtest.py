"""Backtests of ten years of daily forecasts, and a confidence set of 21 models."""

import numpy as np

from fxfast import backtest


class Backtests:
    def setup(self):
        rng = np.random.default_rng(0)
        self.sigma = rng.uniform(1, 2, 2500)
        self.returns = self.sigma * rng.standard_normal(2500)
        self.losses = rng.standard_normal((1000, 21)) ** 2

    def time_value_at_risk(self):
        backtest.value_at_risk(self.returns, 2.326 * self.sigma, 0.01, rng=0)

    def time_expected_shortfall(self):
        backtest.expected_shortfall(self.returns, 1.96 * self.sigma, 2.338 * self.sigma, rng=0)

    def time_diebold_mariano(self):
        backtest.diebold_mariano(self.losses[:, 0], self.losses[:, 1])

    def time_confidence_set(self):
        backtest.confidence_set(self.losses, rng=0)
