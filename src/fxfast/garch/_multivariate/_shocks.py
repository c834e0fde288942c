"""Standardised residuals made ready for a correlation model: jumps capped, and gaps filled."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._ext.multivariate import dcc_paths as _kernel

# A series has jumped if one date is so many times the others' root mean square, and has such a
# share of their sum of squares, by either pair. It is then held within `_CAP` root mean squares.
_JUMPS, _CAP = ((10.0, 0.02), (7.0, 0.1)), 4.0
_EM_TOLERANCE, _MOST_EM_STEPS = 1e-10, 2000


def as_rows(z: Array) -> Array:
    """Return a series a row, with the zeros at each end that the kernel needs."""
    rows = np.zeros((z.shape[1], len(z) + 4))
    rows[:, 1:-3] = z.T
    return rows


def as_dates(rows: Array) -> Array:
    """Undo `as_rows`, without a copy."""
    return rows[:, 1:-3].T


@_storage.part("dcc.Gaps")
class Gaps(NamedTuple):
    """What stands in for missing residuals, so that each z z' has its expectation."""

    observed: Array  # rows of ones and zeros
    news: Array  # rows of residuals, with each missing one at its expectation
    unseen: Array  # for each pattern of gaps, their covariance given the rest; the first has none
    pattern: NDArray[np.intp]  # each date's, padded as a row is


class _Patterns(NamedTuple):
    """The distinct sets of missing series, and which one each date has."""

    absent: NDArray[np.bool_]
    by_date: NDArray[np.intp]

    @classmethod
    def of(cls, missing: NDArray[np.bool_]) -> Self:
        complete = np.zeros((1, missing.shape[1]), bool)
        absent, index = np.unique(np.vstack([complete, missing]), axis=0, return_inverse=True)
        _checks.fits_in_memory("these gaps", *absent.shape, absent.shape[1])
        return cls(np.ascontiguousarray(absent), index.ravel()[1:])

    def fill(self, z: Array, target: Array) -> tuple[Array, Array]:
        """Return z with its gaps filled, and each pattern's unseen covariance."""
        filled, unseen = z.copy(order="C"), np.zeros((len(self.absent), *target.shape))
        absent, precision = self.absent.view(np.uint8), np.asarray(np.linalg.inv(target), float)
        if not _kernel.fill_gaps(precision, absent, self.by_date, filled, unseen):
            raise np.linalg.LinAlgError("the covariance of the residuals is singular")
        return filled, unseen

    def target(self, z: Array) -> Array:
        """Return the normal maximum-likelihood covariance about zero, by EM steps."""
        seen = ~self.absent[self.by_date]
        target = np.diag((z * z).sum(axis=0) / seen.sum(axis=0))
        shares = np.bincount(self.by_date, minlength=len(self.absent)) / len(z)
        for _ in range(_MOST_EM_STEPS):
            filled, unseen = self.fill(z, target)
            before, target = target, filled.T @ filled / len(z) + np.tensordot(shares, unseen, 1)
            if abs(target - before).max() < _EM_TOLERANCE * target.diagonal().min():
                break
        return target

    def gaps(self, z: Array, target: Array) -> Gaps:
        filled, unseen = self.fill(z, target)
        observed = as_rows((~self.absent[self.by_date]).astype(float))
        return Gaps(observed, as_rows(filled), unseen, np.pad(self.by_date, (1, 3)))


@_storage.part("dcc.Shocks")
class Shocks(NamedTuple):
    """Standardised residuals, with their matrix of mean products."""

    rows: Array  # within their limits, and zero where missing
    target: Array
    limits: Array | None = None  # each series' cap and scale; None if jumps are kept
    gaps: Gaps | None = None
    downside: Array | None = None  # the mean of n n' for n = min(z, 0), if the model needs it

    @classmethod
    def of(cls, z: Array, *, cap_jumps: bool = False, asymmetric: bool = False) -> Self:
        """Prepare a sample, in which NaN marks a gap."""
        rows, missing = _without_gaps(z)
        limits = None
        if cap_jumps:
            count = len(z) if missing is None else len(z) - missing.sum(axis=0)
            limits = _cap_jumps(rows, np.broadcast_to(count, len(rows)))
        if missing is None:
            shocks = cls(rows, rows @ rows.T / len(z), limits)
        else:
            patterns = _Patterns.of(missing)
            target = patterns.target(as_dates(rows))
            shocks = cls(rows, target, limits, patterns.gaps(as_dates(rows), target))
        if not asymmetric:
            return shocks
        negative = np.minimum(shocks.news, 0)
        return shocks._replace(downside=negative @ negative.T / len(z))

    def later(self, z: Array) -> Self:
        """Prepare further dates, with this sample's targets and limits."""
        rows, missing = _without_gaps(z)
        cap, scale = self.cap_and_scale()[:, :, None]
        rows = rows.clip(-cap, cap) / scale
        gaps = None if missing is None else _Patterns.of(missing).gaps(as_dates(rows), self.target)
        return self._replace(rows=rows, gaps=gaps)

    def pair(self, first: int) -> Self:
        """Return a series and the next alone."""
        two = slice(first, first + 2)
        gaps = self.gaps and self.gaps._replace(
            observed=self.gaps.observed[two],
            news=self.gaps.news[two],
            unseen=self.gaps.unseen[:, two, two].copy(),
        )
        downside = None if self.downside is None else self.downside[two, two].copy()
        return type(self)(self.rows[two], self.target[two, two].copy(), None, gaps, downside)

    @property
    def z(self) -> Array:
        return as_dates(self.rows)

    @property
    def news(self) -> Array:
        """The rows that drive Q."""
        return self.rows if self.gaps is None else self.gaps.news

    def cap_and_scale(self) -> Array:
        """Return what each series' residuals are held within, and then divided by."""
        if self.limits is None:
            return np.repeat([[np.inf], [1.0]], len(self.rows), axis=1)
        return self.limits


def _without_gaps(z: Array) -> tuple[Array, NDArray[np.bool_] | None]:
    rows = as_rows(z)
    if not np.isnan(rows.sum()):
        return rows, None
    return np.nan_to_num(rows), np.isnan(z)


def _cap_jumps(rows: Array, counts: NDArray[np.intp]) -> Array:
    """Cap and rescale, in place, each series that has jumped. Return every series' limits.

    One date of 200 standard deviations would otherwise be most of the target's diagonal, and so
    pull down the correlations of all the other dates.
    """
    peak = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    others = np.maximum(np.einsum("it,it->i", rows, rows) - peak**2, 0)
    shares = (np.maximum(size**2 / (counts - 1), share) for size, share in _JUMPS)
    largest = np.sqrt(others * np.minimum(*shares))
    limits = np.array([largest, np.ones(len(rows))])
    for i in np.flatnonzero(peak > largest):
        cap = np.inf
        for _ in range(20):
            held = rows[i].clip(-cap, cap)
            scale = np.sqrt(held @ held / counts[i])
            limits[:, i], cap = (cap, scale), _CAP * scale
        rows[i] = held / scale
    return limits
