"""Resample a VAR's residuals, and fit the samples that they rebuild."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._estimate._wild import signed_picks
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var._problem import PIVOT_TOLERANCE, Problem


class Pool(NamedTuple):
    """The shocks that a replication may use. Every method is a way to pick rows of `shocks`."""

    shocks: Array
    rows: int  # residuals behind them
    wild: bool
    block: int
    packed: bool = False  # whether signs come eight to a byte, which is quicker

    def past(self, rng: np.random.Generator, reps: int) -> NDArray[np.int64]:
        """Pick a shock for each row of the sample."""
        if self.packed:
            return signed_picks(rng, reps, self.rows)
        if self.wild:
            return np.arange(self.rows) + self.rows * rng.integers(2, size=(reps, self.rows))
        return self.pick(rng, reps, self.rows)

    def pick(self, rng: np.random.Generator, reps: int, length: int) -> NDArray[np.int64]:
        """Pick `length` consecutive shocks that belong to no date."""
        size = (reps, -(-length // self.block))
        starts = rng.integers(len(self.shocks) // self.block, size=size, dtype=np.int64)
        if self.block == 1:
            return starts
        picks = starts[:, :, None] * self.block + np.arange(self.block)
        return np.ascontiguousarray(picks.reshape(reps, -1)[:, :length])


class Resampling(NamedTuple):
    """A method of resampling, and for moving blocks their length if the caller gave one."""

    method: str
    block: int | None

    @classmethod
    def checked(cls, method: Any, block: Any, problem: Problem, *others: str) -> "Resampling":
        """Check the ``resampling=`` and ``block=`` arguments. `others` are further methods."""
        _checks.choice("resampling", method, ("iid", "wild", "block", *others))
        if block is not None:
            if method != "block":
                raise ValueError(f"block must be None with resampling={method!r}; got {block!r}")
            longest = max(1, (problem.start - problem.lags) // 2)
            block = _checks.integer("block", block, minimum=1, maximum=longest)
            _checks.fits_in_memory(f"block={block}", block, *problem.data.shape)
        return cls(method, block)

    def pool(self, resid: Array) -> Pool:
        """Return the shocks to draw from, with a mean of zero at every date."""
        rows, k = resid.shape
        if self.method in ("wild", "volatility"):
            shocks = np.ascontiguousarray(np.concatenate([resid, -resid]))
            return Pool(shocks, rows, True, 1, self.method == "volatility")
        block = 1 if self.method == "iid" else self.block or math.ceil(rows ** (1 / 3))
        # Rows near the ends fall in fewer blocks, so each place in a block has its own mean.
        blocks = np.lib.stride_tricks.sliding_window_view(resid, block, axis=0).transpose(0, 2, 1)
        shocks = np.ascontiguousarray(blocks - blocks.mean(axis=0))
        return Pool(shocks.reshape(-1, k), rows, False, block)


def inflated(resid: Array, problem: Problem) -> Array:
    """Undo the shrinking of residuals by the regressors that were fitted to them."""
    return resid * math.sqrt(len(resid) / (len(resid) - problem.width))


def refit(
    problem: Problem,
    coef: Array,
    pool: Pool,
    rng: np.random.Generator,
    reps: int,
    covs: Array | None = None,
) -> Array:
    """Return the (reps, k, width) coefficients of rebuilt samples, and fill `covs` if given."""
    coefs = np.empty((reps, *coef.shape))
    picks = pool.past(rng, reps)
    if not _kernel.refit(*problem.model, coef, pool.shocks, picks, PIVOT_TOLERANCE, coefs, covs):
        raise singular_rebuild(problem.lags + pool.rows)
    return coefs


def explosive(coefs: Array, fixed: int) -> NDArray[np.bool_]:
    """Return which of `coefs` (reps, k, width) have a root on or outside the unit circle."""
    flags = np.zeros(len(coefs))
    if coefs.shape[2] > fixed:
        _kernel.flag_explosive(coefs, fixed, flags)
    return flags > 0


def singular_rebuild(end: int) -> ValueError:
    """Return the error for a replication that cannot be fitted."""
    return ValueError(
        f"a window rebuilt from the VAR on Y[:{end}] is singular: that VAR is explosive or has "
        "too few residuals to resample. Use a longer window or fewer lags"
    )
