"""Starting values for the search, in the kernel's standardised units."""

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast.regime import _chain, _student
from fxfast.regime._problem import Problem

_WINDOW = np.full(9, 1 / 9)


def starting_values(problem: Problem, draws: Array) -> Array:
    """Return one start taken from the data, and then random ones, for the rows of `draws`.

    Regimes may differ by spell, by level or by volatility. So the rows are put in order of date,
    of residual or of the residual's size, and each regime is fitted to a stretch of that order.
    """
    count, k, d, own = len(draws), problem.k, len(problem.floor), problem.switching
    _checks.fits_in_memory(f"starts = {count}", 4, count, k, 48 + 4 * own, problem.rows.shape[1])
    starts = np.zeros((count, problem.size))
    coefficients, _, covariances, logits = problem.split(starts)
    rows = problem.rows
    if len(problem.observed) > 1:
        rows = rows[problem.series_seen == d]
    x, y = rows[:, :own], rows[:, -d:]
    by_variance = problem.covariances > 1

    share = 0.5 * 0.1 ** draws[..., 0]
    begin = (1 - share) * draws[..., 1]
    if count > 2:
        # The first regime of every other start takes all the rows, so that the others can be rare.
        share[2::2, 0], begin[2::2, 0] = 1.0, 0.0
        # The last regime of every sixth takes the quietest rows, where a peg would be.
        share[6::6, -1], begin[6::6, -1] = 0.2 * share[6::6, -1] + 0.01, 0.0
    share[0], begin[0] = 1 / k, np.arange(k) / k

    kind = np.arange(-1, count - 1) % 3
    kind[0] = first = 2 if by_variance else 1
    orders = np.empty((3, len(y)), np.intp)
    if count > 1:
        orders[0] = np.arange(len(y))
    if count > 1 or first == 1:
        orders[1] = (y[:, 0] * (x[:, 0] if own else 1)).argsort()
    if count > 1 or first == 2:
        orders[2] = _local_mean((y * y).dot(np.ones(d))).argsort()
    points = np.arange(48 + 4 * own) * ((1 - 1e-9) / (47 + 4 * own))
    places = (len(y) * (begin[..., None] + share[..., None] * points)).astype(np.intp)
    picked = orders[kind[:, None, None], places]
    stretches = rows.take(picked, axis=0)
    x, y = stretches[..., :own], stretches[..., -d:]

    across = x.swapaxes(2, 3)
    if own == 1:
        fitted = across @ y / (across @ x + 1e-3)
    else:
        fitted = np.asarray(np.linalg.solve(across @ x + 1e-3 * np.eye(own), across @ y), float)
    coefficients[:] = fitted.swapaxes(2, 3)
    spread = ((y - x @ fitted) ** 2).sum(axis=2) / len(points)
    # A stretch of sorted residuals is far narrower than any regime.
    if count > 1 or first == 1:
        spread += np.where(kind[:, None, None] == 1, 0.1 * 10 ** draws[..., 2:3], 0)
    spread = np.maximum(spread, 1e-3)
    if not by_variance:
        spread = spread.mean(axis=1, keepdims=True)
    covariances[..., problem.diagonal] = np.log(spread)

    logits[..., 0] = _chain.starting_logits(draws)
    if count > 1 and by_variance:
        # The second is a plain mixture: one mean, graded variances and no memory.
        starts[1] = 0.0
        covariances[1][:, problem.diagonal] = np.log(np.linspace(0.1, 1, k))[:, None]
    if problem.shapes:
        problem.angles(starts)[:] = _student.angle(8)
    return starts


def _local_mean(values: Array) -> Array:
    return np.correlate(values, _WINDOW[: len(values)], "same")
