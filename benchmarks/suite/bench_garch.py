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
