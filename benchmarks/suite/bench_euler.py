"""Conditional expectations at 4,000 states of six variables."""

import numpy as np

from fxfast import euler


class Expect:
    params = (("basis", "polynomial", "exponential"), ("quadrature", "antithetic", "independent"))
    param_names = ("function", "shocks")

    def setup(self, function, shocks):
        rng = np.random.default_rng(0)
        self.function = basis = euler.Basis(6, 2)
        if function != "basis":
            coef = rng.normal(0, 0.1, basis.terms)
            self.function = euler.Polynomial(basis, coef, exponentiate=function == "exponential")
        if shocks == "quadrature":
            self.shocks = euler.gauss_hermite(4, 3)
        else:
            self.shocks = euler.monte_carlo(4, 1000, antithetic=shocks == "antithetic", rng=rng)
        self.law = euler.Law(
            rng.normal(0, 0.3, (4000, 6)),
            rng.normal(0, 0.1, (4000, 6, 4)),
            link=["identity", "square", "exp"] * 2,
        )
        self.discount = euler.Law(-0.001, rng.normal(0, 0.05, (4000, 4)), link="exp")

    def time_expect(self, function, shocks):
        euler.expect(self.function, self.law, self.shocks, discount=self.discount)

    def time_expect_on_two_threads(self, function, shocks):
        euler.expect(self.function, self.law, self.shocks, discount=self.discount, workers=2)

    def peakmem_expect(self, function, shocks):
        euler.expect(self.function, self.law, self.shocks, discount=self.discount)
