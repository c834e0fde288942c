"""What the spectral calls share: reading series, and transforming them in blocks."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labels
from fxfast._ext.spectral import periodogram as _kernel

# Values in a worker's chunk, and in the blocks of it that stay in cache around a transform.
_CHUNK = 2**19
_BLOCK = 2**16
# The kernel's own transform has a series in each vector lane. NumPy's takes the other lengths:
# odd ones, those with larger factors, and those at which spare lanes would crowd the cache.
_RADICES = (4, 2, 3, 5, 7, 11, 13)
_LONGEST_IN_LANES = 2**14


def read(x: ArrayLike, shortest: int, name: str = "x") -> tuple[Array, Labels]:
    """Check all but the values, which `each_series` does."""
    # The kernel notices bad values as it goes, which saves a pass through memory.
    values, labels = _checks.series(name, x, (1, 2), allow="all", contiguous=False)
    if len(values) < shortest:
        raise ValueError(
            f"{name} must have at least {shortest} observations along axis 0; "
            f"got shape {values.shape}"
        )
    return values, labels


def padded_length(nfft: Any, values: Array) -> int:
    """Check an ``nfft=`` argument."""
    if nfft is None:
        return len(values)
    length = _checks.integer("nfft", nfft, minimum=len(values), maximum=2**40)
    _checks.fits_in_memory(f"nfft={nfft}", 4 + values.size // len(values), length)
    return length


def each_series(
    task: Callable[..., None],
    values: Array,
    labels: Labels,
    outputs: list[Array],
    nfft: int,
    name: str = "x",
    **how: Any,
) -> None:
    """Run ``task(nfft, series, unit, *outputs)``, a row a series; then refuse any bad series."""
    series = values.reshape(len(values), -1).T
    unit = np.empty(len(series))
    chunk = _runner.chunk_size(nfft, target=_CHUNK, multiple=8)
    _runner.run(partial(task, nfft), inputs=[series], outputs=[unit, *outputs], chunk=chunk, **how)
    if not max(unit.max(), np.abs(series[:, 0]).max()) < _checks.LARGEST / 2:
        _checks.array(name, labels.like_input(values), (1, 2), contiguous=False)
    if not unit.all():
        raise _checks.constant_series(name, values, labels, int(unit.argmin()))


def block_size(nfft: int) -> int:
    """Return how many series to transform at once."""
    return _runner.chunk_size(nfft, target=_BLOCK, multiple=8)


def transform(rows: Array, nfft: int, out: Any = None) -> Array:
    """Return each row's Fourier transform, as real and imaginary parts in turn."""
    with np.errstate(all="ignore"):  # bad values are refused afterwards, by name
        return np.fft.rfft(rows, nfft, out=out).view(np.float64)


def transforms(
    series: Array, unit: Array, nfft: int, spells: Array | None = None
) -> Iterator[tuple[slice, Array]]:
    """Fill `unit` and `spells`, and yield blocks of rows with their standardised transforms."""
    count, nobs = series.shape
    size = min(count, block_size(nfft))
    # Every block reuses this memory, so each transform is valid only until the next.
    dft = np.empty((size, nfft + 2 - nfft % 2))
    factors = _factors(nfft)
    workspace = np.empty((0 if factors else size, nobs))
    for start in range(0, count, size):
        rows = slice(start, start + size)
        block, out = workspace[: count - start], dft[: count - start]
        sums = None if spells is None else spells[rows]
        if factors:
            _kernel.standardise_and_transform(series[rows], *factors, out, unit[rows], sums)
        else:
            _kernel.standardise(series[rows], block, unit[rows], sums)
            transform(block, nfft, out.view(complex))
        yield rows, out


@lru_cache(maxsize=8)
def _factors(nfft: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Array] | None:
    """Return the radices, places and roots of the kernel's transform, if it takes this length."""
    if nfft % 2 or not 4 <= nfft <= _LONGEST_IN_LANES:
        return None
    radices, rest, places = [], nfft // 2, np.zeros(1, np.intp)
    for radix in _RADICES:
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
            places = np.add.outer(rest * np.arange(radix), places).ravel()
    if rest > 1:
        return None
    # Taking out whole quarter turns first leaves the angles small, and so more exact.
    quarters, remainder = np.divmod(4 * np.arange(nfft) + nfft // 2, nfft)
    roots = np.exp(-0.5j * np.pi * ((remainder - nfft // 2) / nfft))
    roots *= np.array([1, -1j, -1, 1j])[quarters % 4]
    return np.array(radices, np.intp), np.append(places, 0), roots.view(np.float64)


def columns(rows: Array, values: Array) -> Array:
    """Turn one row a series into the layout of `values`."""
    return rows.T if values.ndim == 2 else rows.ravel()
