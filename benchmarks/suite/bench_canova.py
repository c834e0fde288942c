"""Canova's economy: simulating it, and estimating it by simulation."""

from fxfast.studies import canova


class Economy:
    def setup(self):
        self.economy = canova.Economy(0.7, 0.8, output1=canova.Driver({1: 0.3, 4: 0.6}, 0.1))
        self.profit = self.economy.simulate(468, rng=0).profit[:, 0]
        self.time_estimate()  # loads SciPy outside the timing

    def time_simulate(self):
        self.economy.simulate(468, paths=500, rng=0)

    def peakmem_simulate(self):
        self.time_simulate()

    def time_estimate(self):
        canova.estimate(self.profit, self.economy, {"delta": (0, 0.99)}, starts=1)

    def peakmem_estimate(self):
        self.time_estimate()
