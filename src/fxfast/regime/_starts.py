"""Starting values for the search, in the kernel's standardised units."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast.regime import _chain, _student
from fxfast.regime._problem import Problem

_WINDOW = np.full(9, 1 / 9)


_DATE, _RESIDUAL, _SIZE = range(3)  # what the rows are put in order of


class _Plan(NamedTuple):
    """All that the starts take from their draws, and not from the data."""

    kinds: set[int]  # the orders that are used
    places: NDArray[np.intp]  # (count, k, points), in the three orders laid end to end
    widening: Array  # (count, k, 1), added to the variances
    logits: Array


def _plan(draws: Array, nobs: int, own: int, by_variance: bool) -> _Plan:
    count, k = draws.shape[:2]
    share = 0.5 * 0.1 ** draws[..., 0]
    begin = (1 - share) * draws[..., 1]
    # The first regime of every other start takes all the rows, so that the others can be rare.
    share[2::2, 0], begin[2::2, 0] = 1.0, 0.0
    # The last regime of every sixth takes the quietest rows, where a peg would be.
    share[6::6, -1], begin[6::6, -1] = 0.2 * share[6::6, -1] + 0.01, 0.0
    share[0], begin[0] = 1 / k, np.arange(k) / k

    kind = np.arange(-1, count - 1)[:, None, None] % 3
    kind[0] = _SIZE if by_variance else _RESIDUAL
    points = np.arange(48 + 4 * own) * ((1 - 1e-9) / (47 + 4 * own))
    places = (nobs * (begin[..., None] + share[..., None] * points)).astype(np.intp)
    # A stretch of sorted residuals is far narrower than any regime.
    widening = np.where(kind == _RESIDUAL, 0.1 * 10 ** draws[..., 2:3], 0)
    kinds = set(kind.ravel().tolist())
    return _Plan(kinds, places + nobs * kind, widening, _chain.starting_logits(draws))


@lru_cache(32)
def _lone_plan(k: int, nobs: int, own: int, by_variance: bool) -> _Plan:
    """The first start draws nothing, so fits of one size, as in a rolling window, share a plan."""
    return _plan(np.full((1, k, k + 4), 0.5), nobs, own, by_variance)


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
    nobs, y, by_variance = len(rows), rows[:, -d:], problem.covariances > 1
    sizes = nobs, own, by_variance
    plan = _lone_plan(k, *sizes) if count == 1 else _plan(draws, *sizes)

    orders = np.empty((3, nobs), np.intp)
    if _DATE in plan.kinds:
        orders[_DATE] = np.arange(nobs)
    if _RESIDUAL in plan.kinds:
        orders[_RESIDUAL] = (y[:, 0] * (rows[:, 0] if own else 1)).argsort()
    if _SIZE in plan.kinds:
        squares = y[:, 0] * y[:, 0] if d == 1 else (y * y).dot(np.ones(d))
        orders[_SIZE] = _local_mean(squares).argsort()
    stretches = rows.take(orders.take(plan.places), axis=0)
    x, y = stretches[..., :own], stretches[..., -d:]

    if own == 1:
        fitted = _over_dates(x, y) / (_over_dates(x, x) + 1e-3)
        coefficients[..., 0], errors = fitted, y - x * fitted[:, :, None]
    else:
        across = x.swapaxes(2, 3)
        fitted = np.asarray(np.linalg.solve(across @ x + 1e-3 * np.eye(own), across @ y), float)
        coefficients[:], errors = fitted.swapaxes(2, 3), y - x @ fitted
    spread = np.maximum(_over_dates(errors, errors) / y.shape[2] + plan.widening, 1e-3)
    if not by_variance:
        spread = spread.mean(axis=1, keepdims=True)
    covariances[..., problem.diagonal if d > 1 else slice(1)] = np.log(spread)

    logits[..., 0] = plan.logits
    if count > 1 and by_variance:
        # The second is a plain mixture: one mean, graded variances and no memory.
        starts[1] = 0.0
        covariances[1][:, problem.diagonal] = np.log(np.linspace(0.1, 1, k))[:, None]
    if problem.shapes:
        problem.angles(starts)[:] = _student.angle(8)
    return starts


def _local_mean(values: Array) -> Array:
    return np.correlate(values, _WINDOW[: len(values)], "same")


def _over_dates(x: Array, y: Array) -> Array:
    """Sum the products along axis 2."""
    return np.asarray(np.vecdot(x.swapaxes(2, 3), y.swapaxes(2, 3)))
