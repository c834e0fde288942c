"""Tests of many series, simulated nulls and regressions, on twenty years of weekly data."""

import numpy as np

from fxfast import stats


class ManySeries:
    params = (1, 500)
    param_names = ("series",)

    def setup(self, series):
        self.changes = np.random.default_rng(0).standard_normal((1040, series))
        self.levels = self.changes.cumsum(axis=0)

    def time_ljung_box(self, series):
        stats.ljung_box(self.changes, 12)

    def time_arch_lm(self, series):
        stats.arch_lm(self.changes, 12)

    def time_dickey_fuller(self, series):
        stats.dickey_fuller(self.levels)

    def time_dfgls(self, series):
        stats.dfgls(self.levels)

    def time_phillips_perron(self, series):
        stats.phillips_perron(self.levels)

    def time_kpss(self, series):
        stats.kpss(self.levels)

    def time_variance_ratio(self, series):
        stats.variance_ratio(self.levels, [2, 13])


class Regressions:
    def setup(self):
        rng = np.random.default_rng(0)
        self.noise = rng.standard_normal((1040, 3))
        self.x = rng.standard_normal((1040, 3)).cumsum(axis=0)
        self.y = self.x + self.noise

    def time_hasza_fuller(self):
        stats.hasza_fuller(self.x, 5, reps=2000)

    def peakmem_hasza_fuller(self):
        stats.hasza_fuller(self.x, 5, reps=2000)

    def time_least_squares(self):
        stats.least_squares(self.y[:, 0], self.x, cov="newey-west")

    def time_joint_stock_watson(self):
        stats.stock_watson(self.y, self.x)

    def time_johansen(self):
        stats.johansen(self.x, 4)

    def time_johansen_bootstrap(self):
        stats.johansen(self.x, 4, bootstrap=True).rank()

    def time_dickey_fuller_bootstrap(self):
        stats.dickey_fuller(self.x[:, 0], bootstrap=True)

    def time_engle_granger(self):
        stats.engle_granger(self.y, self.x)

    def time_gmm(self):
        stats.gmm(lambda mean: self.noise - mean, 0.0)
