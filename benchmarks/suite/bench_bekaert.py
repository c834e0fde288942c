"""Bekaert's economy, by both solvers."""

from fxfast.studies import bekaert


class Solve:
    params = (("B-T", "C-DH", "B-DHG"), ("quadrature", "sample"))
    param_names = ("case", "method")

    def setup(self, case, method):
        self.economy = bekaert.Economy.preset(case)

    def time_solve(self, case, method):
        bekaert.solve(self.economy, method=method, rng=0)

    def time_sweep_on_two_threads(self, case, method):
        bekaert.sweep(self.economy, "gamma", [0.5, 1, 1.5, 2], method=method, rng=0, workers=2)

    def peakmem_solve_on_100_000_weeks(self, case, method):
        bekaert.solve(self.economy, method=method, nobs=100_000, rng=0)
