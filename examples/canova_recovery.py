"""What estimation by simulation recovers, from samples of Canova's economy."""

import numpy as np

from fxfast import Table
from fxfast.studies import canova

ECONOMY = canova.Economy(
    0.7, 1.0, output1=canova.Driver({1: 0.3, 4: 0.6}, 0.1), output2=canova.Driver(0, 0), horizon=4
)
FREE = {"delta": (0, 0.99), "output1.ar[4]": (0, 0.69)}


def recovery(samples, rng, **options):
    """Estimate on each of `samples` histories of 468 weeks, and summarise the estimates."""
    profits = ECONOMY.simulate(468, paths=samples, rng=rng).profit
    fits = [canova.estimate(x, ECONOMY, FREE, starts=1, rng=rng, **options) for x in profits.T]
    rows = {}
    for name in FREE:
        truth = ECONOMY.params[name]
        values, errors = np.transpose([(fit.params[name], fit.stderr()[name]) for fit in fits])
        covered = np.mean(np.abs(values - truth) < 1.96 * errors)
        rows[name] = truth, values.mean(), values.std(), errors.mean(), covered
    rejected = np.mean([fit.pvalue <= 0.05 for fit in fits])
    columns = ["truth", "mean", "std", "mean s.e.", "95% coverage"]
    return Table.from_rows(f"The test of fit rejects {rejected:.1%} at 5%", rows, columns)


if __name__ == "__main__":
    for weights in ("model", "data"):
        print(weights, recovery(200, np.random.default_rng(0), weights=weights, reps=199))
