"""Starting values for the search, in the kernel's standardised units."""

import numpy as np

from fxfast._core._labels import Array
from fxfast.regime._problem import Problem


def starting_values(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Return one start taken from the data, and then random ones.

    Regimes may differ by spell, by level or by volatility. So the rows are put in order of date,
    of residual or of the residual's size, and each regime is fitted to a stretch of that order.
    """
    k, d, own = problem.k, len(problem.floor), problem.switching
    starts = np.zeros((count, problem.size))
    coefficients, _, covariances, logits = problem.split(starts)
    rows = problem.rows
    if len(problem.observed) > 1:
        rows = rows[problem.series_seen == d]
    x, y = rows[:, :own], rows[:, -d:]
    by_variance = problem.covariances > 1

    # A row of draws for each start, so that more starts only add to the earlier ones.
    draws = np.empty((count, k, k + 4))
    draws[0], draws[1:] = 0.5, rng.random((count - 1, k, k + 4))
    share = 0.5 * 0.1 ** draws[..., 0]
    begin = (1 - share) * draws[..., 1]
    # The first regime of every other start takes all the rows, so that the others can be rare.
    share[2::2, 0], begin[2::2, 0] = 1.0, 0.0
    # The last regime of every sixth takes the quietest rows, where a peg would be.
    share[6::6, -1], begin[6::6, -1] = 0.2 * share[6::6, -1] + 0.01, 0.0
    share[0], begin[0] = 1 / k, np.arange(k) / k

    orders = [np.arange(len(y)), np.argsort(y[:, 0] * (x[:, 0] if own else 1))]
    orders.append(np.argsort(_local_mean((y * y).sum(axis=1))))
    kind = (np.arange(count) - 1) % 3
    kind[0] = 2 if by_variance else 1
    points = np.linspace(0, 1 - 1e-9, 48 + 4 * own)
    places = (len(y) * (begin[..., None] + share[..., None] * points)).astype(np.intp)
    picked = np.array(orders)[kind[:, None, None], places]
    x, y = x[picked], y[picked]

    across = x.swapaxes(2, 3)
    fitted = np.linalg.solve(across @ x + 1e-3 * np.eye(own), across @ y)
    coefficients[:] = fitted.swapaxes(2, 3)
    spread = ((y - x @ fitted) ** 2).mean(axis=2)
    # A stretch of sorted residuals is far narrower than any regime.
    spread[kind == 1] += 0.1 * 10 ** draws[kind == 1, :, 2:3]
    spread = np.maximum(spread, 1e-3)
    if not by_variance:
        spread = spread.mean(axis=1, keepdims=True)
    covariances[..., problem.diagonal] = np.log(spread)

    # The odds of leaving run from 1 in 100 to 1, and are 1 in 10 for the first start.
    odds = 0.01 ** draws[..., 3:4] * (0.5 + draws[..., 5:]) / max(k - 1, 1)
    logits[..., 0] = np.log(odds)
    # Regimes need not last, so every fourth start has moves as likely as staying, on average.
    logits[3::4, ..., 0] = 4 * draws[3::4, :, 5:] - 2
    if k > 2:  # and with more regimes, some last while others do not
        logits[4::4, ..., 0] = 6 * draws[4::4, :, 5:] - 4
    if count > 1 and by_variance:
        # The second is a plain mixture: one mean, graded variances and no memory.
        starts[1] = 0.0
        covariances[1][:, problem.diagonal] = np.log(np.linspace(0.1, 1, k))[:, None]
    return starts


def _local_mean(values: Array) -> Array:
    return np.convolve(values, np.full(min(9, len(values)), 1 / 9), "same")
