"""GARCH recursions, simulation and fits."""

from fxfast import garch

PARAMS = 0.05, 0.1, 0.85


class Recursion:
    params = (2_000, 1_000_000)
    param_names = ("nobs",)

    def setup(self, nobs):
        self.resid = garch.simulate(nobs, *PARAMS, rng=0).returns[:, 0]

    def time_variance(self, nobs):
        garch.variance(self.resid, *PARAMS)

    def time_loglik(self, nobs):
        garch.loglik(self.resid, *PARAMS)

    def time_fit(self, nobs):
        garch.fit(self.resid)

    def peakmem_variance(self, nobs):
        self.time_variance(nobs)

    def peakmem_loglik(self, nobs):
        self.time_loglik(nobs)

    def peakmem_fit(self, nobs):
        self.time_fit(nobs)


class Search:
    """White noise is never clear-cut, so these trace the profile in beta."""

    params = (("auto", "full"), (0, 1))
    param_names = ("search", "o")

    def setup(self, search, o):
        self.noise = garch.simulate(1_000, 1.0, 0.0, 0.0, paths=20, rng=0).returns

    def time_fit_many(self, search, o):
        garch.fit_many(self.noise, search=search, o=o)


class Batch:
    params = (1, 2)
    param_names = ("workers",)

    def setup(self, workers):
        self.returns = garch.simulate(2_000, *PARAMS, paths=500, rng=0).returns

    def time_simulate(self, workers):
        garch.simulate(2_000, *PARAMS, paths=2_000, rng=0, workers=workers)

    def time_fit_many(self, workers):
        garch.fit_many(self.returns, workers=workers)

    def peakmem_simulate(self, workers):
        self.time_simulate(workers)

    def peakmem_fit_many(self, workers):
        self.time_fit_many(workers)


class Family:
    params = ("gjr-t", "egarch", "ar-skewt", "in-mean-ged", "declining")
    param_names = ("model",)

    def setup(self, model):
        self.options = {
            "gjr-t": {"o": 1, "dist": "t"},
            "egarch": {"vol": "egarch", "o": 1},
            "ar-skewt": {"ar": 3, "dist": "skewt"},
            "in-mean-ged": {"in_mean": "sd", "dist": "ged"},
            "declining": {"vol": "declining", "p": 12},
        }[model]
        self.y = garch.simulate(2_000, *PARAMS, rng=0).returns[:, 0]
        self.fit = garch.fit(self.y, **self.options)

    def time_fit(self, model):
        garch.fit(self.y, **self.options)

    def time_rolling(self, model):
        garch.rolling(self.y, 1_900, **self.options)

    def time_warm_rolling(self, model):
        garch.rolling(self.y, 1_900, warm=True, **self.options)

    def time_filter(self, model):
        self.fit.filter(self.y)

    def time_forecast(self, model):
        self.fit.forecast(20, rng=0)

    def time_simulate(self, model):
        self.fit.simulate(250, paths=1_000, rng=0)

    def time_forecast_by_date(self, model):
        self.fit.forecast_by_date()

    def time_sparse_refits(self, model):
        garch.rolling(self.y, 1_000, refit_every=250, **self.options)


MODELS = {
    "garch": {},
    "garch22": {"p": 2, "q": 2},
    "arma-jsu": {"ar": 1, "ma": 1, "dist": "jsu"},
    "aparch": {"vol": "aparch", "o": 1},
    "figarch": {"vol": "figarch"},
    "component": {"vol": "component"},
    "aparch-in-mean": {"vol": "aparch", "in_mean": "sd"},
}


class Parts:
    """A jump of 30 standard deviations calls for every start."""

    params = (tuple(MODELS), (False, True))
    param_names = ("model", "jump")

    def setup(self, model, jump):
        self.y = garch.simulate(2_000, *PARAMS, rng=0).returns[:, 0]
        if jump:
            self.y[1_200] = 30.0
        self.fit = garch.fit(self.y, **MODELS[model])

    def time_fit(self, model, jump):
        garch.fit(self.y, **MODELS[model])

    def time_stderr(self, model, jump):
        self.fit.stderr()

    def time_filter(self, model, jump):
        self.fit.filter(self.y)
