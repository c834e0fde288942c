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


class Solve:
    """A Lucas tree whose dividend growth is the sum of three autoregressions."""

    def setup(self):
        self.states = np.random.default_rng(0).normal(0, 0.02, (4000, 3))
        self.model = euler.Model(
            lambda x, v, z: 0.5 * x + 0.01 * z,
            lambda x, v, z, x1, v1: 0.95 * np.exp(-x1.sum(axis=1, keepdims=True)) * (1 + v1) - v,
        )

    def time_solve(self):
        euler.solve(self.model, self.states, euler.monomial(3), 10.0, degree=3)

    def peakmem_solve(self):
        self.time_solve()


class Saver:
    """A household that cannot borrow, on 200 linear pieces."""

    def setup(self):
        self.model = euler.Model(
            lambda m, c, z: 1.02 * (m - c) + np.exp(0.2 * z),
            lambda m, c, z, m1, c1: 0.95 * 1.02 * (c / c1) ** 2 - 1,
        )
        self.solution, self.cash = self.time_solve(), np.linspace(0.4, 4, 100_000)

    def time_solve(self):
        rule, bounds = euler.gauss_hermite(1, 7), (None, lambda m: m)
        return euler.solve(self.model, [0.4, 4.0], rule, 0.5, bounds=bounds, knots=200)

    def time_interpolate(self):
        self.solution(self.cash)

    def time_moments(self):
        self.solution.moments(rng=0)
