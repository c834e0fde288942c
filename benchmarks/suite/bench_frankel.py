"""Mean-variance risk premia at the size of Frankel (1982): 87 months and five currencies."""

from fxfast.studies import frankel


class Fits:
    params = ((87, 1000), ("dornbusch", "krugman"), ("constant", "garch"))
    param_names = ("nobs", "form", "vol")

    def setup(self, nobs, form, vol):
        economy = frankel.simulate_economy(nobs, rng=0)
        self.omega, self.shares = economy.omega, (economy.supplies, economy.alpha)
        self.dynamics = {"a": 0.1, "b": 0.8} if vol == "garch" else {}
        self.returns = frankel.simulate(self.omega, *self.shares, rng=1, **self.dynamics)

    def time_fit(self, nobs, form, vol):
        frankel.fit(self.returns, *self.shares, form=form, vol=vol)

    def peakmem_fit(self, nobs, form, vol):
        self.time_fit(nobs, form, vol)

    def time_simulate(self, nobs, form, vol):
        frankel.simulate(self.omega, *self.shares, form=form, rng=1, **self.dynamics)


class Power:
    params = ((1, 2),)
    param_names = ("workers",)

    def setup(self, workers):
        economy = frankel.simulate_economy(rng=0)
        self.design = (economy.omega, economy.supplies, economy.alpha)

    def time_power(self, workers):
        frankel.power(*self.design, reps=10_000, rng=0, workers=workers)

    def peakmem_power(self, workers):
        self.time_power(workers)
