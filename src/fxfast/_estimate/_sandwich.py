"""Tell when a sandwich standard error cannot be trusted on these data.

Each fault is turned into the share of true hypotheses that a 5% test would reject.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from fxfast._core._labels import Array
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._core._wording import option
from fxfast._ext.stats import autoregression as _kernel

_WORST_SIZE = 0.08
# When one row supplies this share of a variance, its t ratio can hardly pass two.
_LARGEST_SHARE = 0.6


def warn_of_doubts(
    names: Sequence[str],
    scores: Array,
    lag_weights: Array | None,
    row_name: Callable[[int], str],
    longer_window: str,
    regression: tuple[Array, Array, Array | None] | None = None,
) -> None:
    """Warn of the worst fault, if there is one.

    `scores` has a row for each name: each date's influence on that estimate. `lag_weights` are
    the kernel's, or None if the tests allow for its noise, and `longer_window` is the remedy for
    autocorrelation. A `regression` gives the weights and residuals whose products the scores are,
    and the leverages unless the covariance allows for them.
    """
    squares, nobs = scores * scores, scores.shape[1]
    totals = squares.sum(axis=1)
    if not totals.max() > 0:
        return
    missed = None
    if lag_weights is None:
        lag_weights = np.empty(0)
    else:
        missed = _missed(scores, None if regression is None else regression[1], lag_weights)
    # The variance estimate's expected share of the truth, and its relative variance over two.
    kept = np.full(len(names), 1 - 4 * lag_weights.sum() / nobs)
    noise = np.full(len(names), 2 * (lag_weights @ lag_weights) / nobs)
    if missed is not None and _size(kept * missed, noise).max() > _WORST_SIZE:
        j = int(np.argmin(missed))
        warn(
            f"the errors are autocorrelated beyond what the covariance allows for, as overlapping "
            f"contracts make them, so the standard error of {names[j]!r} is only about "
            f"{missed[j] ** 0.5:.0%} of what it should be; {longer_window}",
            InferenceWarning,
        )
        return
    if regression is not None and regression[2] is not None:
        powers = regression[0] ** 2
        sums = powers.sum(axis=1)
        kept -= powers @ regression[2] / sums
        noise += np.vecdot(powers, powers) / sums**2
    sizes = _size(kept, noise)
    j = int(np.argmax(sizes))
    if sizes[j] > _WORST_SIZE:
        remedy = "use fewer lags or a longer sample"
        if regression is not None:
            remedy = f"use {option('cov', 'cosine' if len(lag_weights) else 'hc3')}"
        warn(
            f"the standard error of {names[j]!r} rests on too few rows: a 5% test would reject "
            f"about {sizes[j]:.0%} of true hypotheses; {remedy}",
            InferenceWarning,
        )
        return
    largest = squares.max(axis=1) / np.where(totals > 0, totals, np.inf)
    if regression is not None and regression[2] is None:
        # A row that a dummy fits is meant to stand alone.
        largest[(regression[0] ** 2).max(axis=1) > 0.3 * (regression[0] ** 2).sum(axis=1)] = 0
    j = int(np.argmax(largest))
    if largest[j] > _LARGEST_SHARE:
        warn(
            f"{row_name(int(np.argmax(squares[j])))} supplies {largest[j]:.0%} of the variance of "
            f"{names[j]!r}, so its z is far from normal and tests will seldom reject; give that "
            "row a dummy, or leave it out",
            InferenceWarning,
        )


def _size(kept: Array, noise: Array) -> Array:
    """Return the size of a 5% test, by Bell and McCaffrey's (2002) Student t approximation."""
    dof = 1 / np.maximum(noise, 1e-6)
    size: Array = 2 * special.stdtr(dof, -1.96 * np.sqrt(np.maximum(kept, 0)))
    return size


def _missed(scores: Array, resid: Array | None, lag_weights: Array) -> Array | None:
    """Return the share of each long-run variance that the kernel captures; None for all of it."""
    nobs = scores.shape[1]
    signal = scores if resid is None else np.atleast_2d(resid)
    first = np.vecdot(signal[:, 1:], signal[:, :-1])
    neighbours, total = signal[:, 1:] * signal[:, :-1], np.vecdot(signal, signal)
    # The second test catches a jump that overlapping rows repeat, which blunts the first.
    clear = first > 3 * np.sqrt(np.vecdot(neighbours, neighbours))
    clear |= first > max(0.3, 4 / nobs**0.5) * total
    if not clear.any():
        return None
    most = max(1, min(nobs // 4, 500))
    correlations = lag_products(signal[clear], most)
    faded = (correlations < 0.05 * correlations[:, :1]).all(axis=0)
    reach = int(np.argmax(faded)) if faded.any() else most + 1
    weights = np.r_[0.5, lag_weights, np.zeros(reach)][
        : max(reach, min(len(lag_weights), most) + 1)
    ]
    products = lag_products(scores, len(weights) - 1)
    captured = np.maximum(products @ weights, 0)
    lost = np.maximum(products[:, 1:reach] @ (1 - weights[1:reach]), 0)
    share: Array = (captured + 1e-300) / (captured + lost + 1e-300)
    return share


def lag_products(rows: Array, lags: int) -> Array:
    """Return each row's sums of products with itself at lags 0 to `lags`."""
    out = np.empty((len(rows), lags + 1))
    _kernel.lag_products(np.ascontiguousarray(rows), out)
    return out
