"""Vector autoregressions at the sizes of Canova (1989): 468 weeks, 8 lags, 13 steps ahead."""

import numpy as np

from fxfast import var


def log_levels(series):
    return 0.01 * np.random.default_rng(0).standard_normal((468, series)).cumsum(axis=0)


class Forecasts:
    params = ((3, 11),)
    param_names = ("series",)

    def setup(self, series):
        self.y = log_levels(series)
        self.start = 16 * series + 14
        self.fitted = var.fit(self.y, 8, trend="ct")

    def time_fit(self, series):
        var.fit(self.y, 8, trend="ct")

    def peakmem_fit(self, series):
        self.time_fit(series)

    def time_forecast(self, series):
        self.fitted.forecast(13)

    def peakmem_forecast(self, series):
        self.time_forecast(series)

    def time_recursive(self, series):
        var.recursive_forecast(self.y, 8, 13, self.start, trend="ct")

    def peakmem_recursive(self, series):
        self.time_recursive(series)


class Bootstrap:
    params = ((3, 11), (1, 2))
    param_names = ("series", "workers")

    def setup(self, series, workers):
        self.y = log_levels(series)
        self.start = 16 * series + 14

    def time_initial(self, series, workers):
        var.bootstrap_forecast(self.y, 8, 13, self.start, trend="ct", rng=0, workers=workers)

    def peakmem_initial(self, series, workers):
        self.time_initial(series, workers)


class Resampling:
    params = ((3, 11), ("iid", "wild", "block"))
    param_names = ("series", "resampling")

    def setup(self, series, resampling):
        self.y = log_levels(series)
        self.fitted = var.fit(self.y, 8, trend="ct")
        self.options = {"resampling": resampling, "reps": 100, "rng": 0}

    def time_every_date(self, series, resampling):
        var.bootstrap_forecast(self.y, 8, 13, 459, trend="ct", scheme="every_date", **self.options)

    def peakmem_every_date(self, series, resampling):
        self.time_every_date(series, resampling)

    def time_forecast_interval(self, series, resampling):
        self.fitted.forecast_interval(13, **self.options)

    def time_impulse_response(self, series, resampling):
        self.fitted.impulse_response(13, orthogonal=resampling != "wild", **self.options)


class Quantiles:
    params = (True, False)
    param_names = ("keep_draws",)

    def setup(self, keep_draws):
        self.y = log_levels(3)

    def time_quantiles(self, keep_draws):
        var.bootstrap_forecast(
            self.y, 1, 1, 62, reps=8000, quantiles=(0.05, 0.95), keep_draws=keep_draws, rng=0
        )

    def peakmem_quantiles(self, keep_draws):
        self.time_quantiles(keep_draws)


class Toolkit:
    def setup(self):
        rng = np.random.default_rng(0)
        self.noise = rng.standard_normal((778, 3))
        self.levels = self.noise + rng.standard_normal((778, 1)).cumsum(axis=0)
        self.vecm = var.vecm(self.levels, 4, 2)
        self.clustered = var.fit(self.noise * np.repeat([1.0, 3.0], 389)[:, None], 2)

    def time_vecm(self):
        var.vecm(self.levels, 4, 2)

    def time_vecm_interval(self):
        self.vecm.forecast_interval(13, reps=199, rng=0)

    def time_recursive_vecm_forecast(self):
        var.recursive_vecm_forecast(self.levels, 4, 2, 13, 200)

    def time_responses_under_garch(self):
        self.clustered.impulse_response(13, reps=199, rng=0)

    def time_granger(self):
        self.clustered.granger(0, 1)

    def time_rolling_spillovers(self):
        var.rolling_spillovers(self.noise, 2, 200)
