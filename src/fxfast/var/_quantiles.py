"""Exact quantiles of independent draws that arrive in batches and are not kept.

This is Munro and Paterson's (1980) selection in one pass. Draws come in random order, so the
running quantile wanders over only about sqrt(total) ranks, and the rest need just be counted.
"""

import math

import numpy as np

from fxfast._core._labels import Array


class RunningQuantile:
    """One quantile, of each cell of draws whose first axis will have `total` rows in all."""

    def __init__(self, probability: float, total: int, shape: tuple[int, ...]) -> None:
        self._probability, self._shape, self._seen = probability, shape, 0
        # Eight standard deviations of the widest wandering, on either side.
        self._size = 2 * math.ceil(4 * math.sqrt(total * probability * (1 - probability))) + 32
        self._kept = np.empty((math.prod(shape), 0))  # consecutive order statistics
        self._rank = np.zeros((len(self._kept), 1), np.intp)  # of the first of them

    def add(self, draws: Array) -> None:
        """Take in a batch."""
        new, kept = draws.reshape(len(draws), -1).T, self._kept
        ends = kept if self._seen else new
        low, high = new < ends[:, :1], new > ends[:, -1:]
        merged = np.concatenate([kept, new], axis=1)
        merged.sort(axis=1)
        self._seen += len(draws)
        size = min(self._size, merged.shape[1])
        # Past the ends of what was kept, a draw's rank among those let go is not known.
        lowest = np.where(self._rank > 0, low.sum(axis=1, keepdims=True), 0)
        at_top = self._rank + merged.shape[1] == self._seen
        highest = merged.shape[1] - size - np.where(at_top, 0, high.sum(axis=1, keepdims=True))
        wanted = int(self._probability * (self._seen - 1)) + 1 - size // 2 - self._rank
        first = np.clip(wanted, lowest, highest)
        self._kept = np.take_along_axis(merged, first + np.arange(size), axis=1)
        self._rank += first

    def value(self) -> Array:
        """Return what `numpy.quantile` would give for all the draws."""
        position = self._probability * (self._seen - 1)
        ranks = np.array([math.floor(position), math.ceil(position)]) - self._rank
        if ranks.min() < 0 or ranks.max() >= self._kept.shape[1]:
            raise RuntimeError("a running quantile was lost; use keep_draws=True or another seed")
        below, above = np.take_along_axis(self._kept, ranks, axis=1).T
        value: Array = below + (above - below) * (position % 1)
        return value.reshape(self._shape)
