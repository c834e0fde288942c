"""Evans and Lewis's Monte Carlo experiments, on 180 months."""

import numpy as np

from fxfast.studies import evans_lewis


class Peso:
    params = (1, 2)
    param_names = ("workers",)

    def setup(self, workers):
        self.model = evans_lewis.published_params("DEM")
        self.options = {"reps": 10_000, "rng": 0, "workers": workers}
        steps, premium = np.random.default_rng(0).standard_normal((2, 180))
        self.rates = steps.cumsum(), steps.cumsum() + 0.1 * premium

    def time_fama_experiment(self, workers):
        evans_lewis.fama_experiment(self.model, -4.5, 180, **self.options)

    def peakmem_fama_experiment(self, workers):
        evans_lewis.fama_experiment(self.model, -4.5, 180, **self.options)

    def time_cointegration_experiment(self, workers):
        evans_lewis.cointegration_experiment(self.model, 180, **self.options)

    def time_wald_bootstrap(self, workers):
        evans_lewis.wald_bootstrap(*self.rates, arch=3, ar=2, **self.options)
