"""The fit driver on a user's own likelihood, and standard errors."""

import numpy as np
from scipy import special

from fxfast import garch, likelihood


class OwnLikelihood:
    params = ((3, 12), (False, True))
    param_names = ("parameters", "gradient")

    def setup(self, size, gradient):
        rng = np.random.default_rng(0)
        x = rng.standard_normal((2_000, size))
        x *= np.sign(x.mean(axis=1) + rng.logistic(size=len(x)))[:, None]
        self.arguments = {
            "loglik": lambda beta: special.log_expit(x @ beta),
            "start": {"beta": np.zeros(size)},
            "gradient": (lambda beta: special.expit(-x @ beta) @ x) if gradient else None,
        }

    def time_fit(self, *_):
        likelihood.fit(**self.arguments)


class StandardErrors:
    params = ("robust", "hessian", "opg")
    param_names = ("kind",)

    def setup(self, _):
        self.fit = garch.fit(garch.simulate(2_000, 0.05, 0.1, 0.85, rng=0).returns[:, 0])

    def time_stderr(self, kind):
        self.fit.stderr(kind)
