"""The Evans-Lewis likelihood, its fit and its score tests."""

import numpy as np

from fxfast.studies import evans_lewis


class JumpModel:
    params = (180, 1_000)
    param_names = ("nobs",)

    def setup(self, nobs):
        rng = np.random.default_rng(0)
        rising = np.cumsum(rng.random(nobs) < 0.05) % 2
        self.change = 2 * rising - 1 + (2 + rising) * rng.standard_normal(nobs)
        self.premium = 0.2 * rng.standard_normal(nobs)
        self.fit = evans_lewis.fit(self.change, self.premium, starts=20)

    def time_loglik(self, _):
        evans_lewis.loglik(self.fit.params, self.change, self.premium)

    def time_fit(self, _):
        evans_lewis.fit(self.change, self.premium)

    def time_diagnostics(self, _):
        self.fit.diagnostics()

    def peakmem_diagnostics(self, _):
        self.fit.diagnostics()
