import numpy as np

from fxfast import stats


class FamaPanel:
    def setup(self):
        self.change, self.premium = np.random.default_rng(0).standard_normal((2, 1300, 10))

    def time_rolling(self):
        stats.fama_rolling(self.change, self.premium, 260, horizon=4)

    def time_pooled(self):
        stats.fama_pooled(self.change, self.premium, horizon=4)
