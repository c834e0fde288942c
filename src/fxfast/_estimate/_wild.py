"""The wild bootstrap: null distributions from the data's own shocks, with random signs.

Signs leave every calm spell, storm and jump where it was, so a test keeps its size under any
pattern of volatility. It costs about a thousand statistics, so by default it is used only where
the usual distribution is in doubt.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner, _storage
from fxfast._core._labels import Array
from fxfast._ext.stats import robust as _kernel

# Simulated values in memory at once.
_BLOCK = 2**17


@_storage.part("wild.Bootstrap")
class Bootstrap(NamedTuple):
    """A test's checked ``bootstrap=``, ``reps=`` and ``rng=``.

    Every series gets the same signs, so its p-value does not depend on its neighbours.
    """

    wanted: bool | None
    reps: int
    seed: int

    @classmethod
    def checked(cls, bootstrap: Any, reps: Any, rng: Any) -> Self:
        wanted = None if bootstrap is None else _checks.flag("bootstrap", bootstrap)
        reps = _checks.integer("reps", reps, minimum=1, maximum=10**8)
        return cls(wanted, reps, _cached_seed(rng) if type(rng) is int else _seed(rng))

    def applies(self, doubtful: Any) -> Any:
        """Say where to bootstrap, given where the usual distribution is `doubtful`."""
        return doubtful if self.wanted is None else np.full(np.shape(doubtful), self.wanted)

    def blocks(self, size: int) -> Iterator[tuple[np.random.Generator, int]]:
        """Yield a generator and a count of replications, of `size` values each, until all done."""
        rng, most = np.random.default_rng(self.seed), max(4, _BLOCK // size // 4 * 4)
        for first in range(0, self.reps, most):
            yield rng, min(most, self.reps - first)

    def draws(self, statistic: Callable[[Array], Array], shocks: Array, rho: float = 0.0) -> Array:
        """Return the sorted statistics of series ``y[t] = rho y[t - 1] +- shocks[t]``.

        Several rows of `shocks` share their signs, and reach `statistic` end to end.
        """
        parts, found = np.atleast_2d(shocks), []
        for rng, count in self.blocks(parts.size):
            bits, rows = _bits(rng, count, parts.shape[1]), np.empty((count, *parts.shape))
            for j, part in enumerate(parts):
                _kernel.flip(part, bits, rho, rows[:, j])
            found.append(statistic(rows.reshape(count, -1)))
        return usable(np.concatenate(found))


def usable(draws: Array) -> Array:
    """Sort draws, leaving out any whose regression was singular."""
    return np.sort(draws[~np.isnan(draws)])


def upper_tail(draws: Array, statistic: Any) -> Any:
    """Return Monte Carlo p-values, counting the data as one draw so that the size is exact."""
    # Ties count against rejecting, and rounding must not break them.
    below = np.searchsorted(draws, statistic - 1e-10 * np.abs(statistic))
    return (len(draws) - below + 1.0) / (len(draws) + 1)


def coin_tosses(rng: np.random.Generator, reps: int, length: int) -> NDArray[np.uint8]:
    """Return (reps, length) zeros and ones."""
    return np.unpackbits(_bits(rng, reps, length), axis=1, count=length)


def signed_picks(rng: np.random.Generator, reps: int, length: int) -> NDArray[np.int64]:
    """Pick each date's row of ``[resid, -resid]``, from either half."""
    picks = np.multiply(coin_tosses(rng, reps, length), length, dtype=np.int64)
    picks += np.arange(length)
    return picks


def about_median(shocks: Array) -> Array:
    """Centre shocks. One jump would drag the mean, and lend every calm day its size."""
    centred: Array = shocks - np.median(shocks, axis=-1, keepdims=True)
    return centred


def uneven(shocks: Array) -> NDArray[np.bool_]:
    """Say which rows spread their variance too unevenly over time for a unit-root table."""
    gaps = np.empty(len(shocks))
    _kernel.unevenness(np.ascontiguousarray(shocks), gaps)
    # Gaussian noise passes the second limit about once in a hundred samples.
    return gaps > max(0.1, 1.6 * (2 / shocks.shape[1]) ** 0.5)


def _bits(rng: np.random.Generator, reps: int, length: int) -> NDArray[np.uint8]:
    return rng.integers(256, size=(reps, length // 8 + 1), dtype=np.uint8)


def _seed(rng: Any) -> int:
    return int(_runner.generator(rng).integers(2**63))


_cached_seed = lru_cache(maxsize=8)(_seed)
