"""A periodogram's ordinates: their frequencies, their smoothing, and the seasonal bands."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._wording import argument
from fxfast._ext.spectral import periodogram as _kernel

# Past this many degrees of freedom SciPy's incomplete beta function replaces the finite sum.
_LONGEST_SUM = 64


def check_period(period: Any, nobs: int, name: str = "x") -> float:
    """Return a period that fits in the sample, which is called `name`."""
    length = _checks.real("period", period)
    if not 2 <= length <= nobs:
        raise ValueError(
            f"{argument('period')} must be from 2 to the {nobs} observations of {argument(name)}; "
            f"got {length:g}"
        )
    return length


class Bands(NamedTuple):
    """One band for each harmonic, on a grid of `nfft` points."""

    nfft: int
    period: float
    first: NDArray[np.intp]  # ordinate
    dof: NDArray[np.intp]  # two for each ordinate, but one for that at pi

    @classmethod
    def checked(cls, period: Any, width: Any, nobs: int, nfft: int) -> "Bands":
        """Check the ``period`` and ``width=`` arguments, and lay out the bands."""
        period = check_period(period, nobs)
        width = _checks.integer("width", width, minimum=1)
        centre = np.arange(1, int(period // 2) + 1) * nfft / period
        reach = min(width, 2 * nfft)  # wider changes nothing, and could overflow
        start = np.floor(centre - reach / 2 + 1).astype(np.intp)
        first = np.minimum(np.maximum(start, 1), nfft // 2)
        last = np.minimum(start + reach - 1, nfft // 2)
        dof = 2 * (last - first + 1) - (2 * last == nfft)
        if dof.max() == nfft - 1:
            raise ValueError(
                f"{argument('width')} must leave some of the {nfft // 2} ordinates of "
                f"{argument('x')} outside each band; got {width}"
            )
        return cls(nfft, period, first, dof)

    def ordinates(self) -> NDArray[np.intp]:
        """Return the ordinates that lie in any band, each once."""
        edges = np.zeros(self.nfft // 2 + 2, np.intp)
        np.add.at(edges, self.first, 1)
        np.add.at(edges, self.first + (self.dof + 1) // 2, -1)
        return np.flatnonzero(edges.cumsum())

    def shares(self, dft: Array, out: Array) -> None:
        """Write each band's share of each transform's power."""
        _kernel.shares(dft, self.nfft, self.first, self.dof, out)

    def white_tails(self, share: Array, out: Array) -> None:
        """Write the chance of larger shares, were the ordinates those of white noise."""
        from scipy.special import betainc

        summed = (self.dof % 2 == 0) & (self.dof <= _LONGEST_SUM)
        _kernel.beta_tails(share, self.nfft, self.dof, np.flatnonzero(summed), out)
        shape = self.dof[~summed] / 2
        out[:, ~summed] = betainc((self.nfft - 1) / 2 - shape, shape, 1 - share[:, ~summed])


def frequencies(nfft: int) -> Array:
    """Return the frequencies of a periodogram on a grid of `nfft` points."""
    return 2 * np.pi * (np.arange(nfft // 2 + 1) / nfft)


def smooth(power: Array, nobs: int, weights: Array) -> tuple[Array, Array]:
    """Return moving averages along the last axis of `power`, and their degrees of freedom."""
    from scipy.ndimage import correlate1d

    # Each ordinate counts by its own degrees of freedom: none at zero, and one at pi.
    own = np.full(nobs // 2 + 1, 2.0)
    own[0], own[-1] = 0, 1 + nobs % 2
    total = correlate1d(own, weights, mode="constant")
    average = correlate1d(own * power, weights, mode="constant") / total
    return average, total**2 / correlate1d(own, weights**2, mode="constant")
