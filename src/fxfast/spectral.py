"""Periodograms, and tests for seasonal cycles in them, for one series or many."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast import _checks, _plotting, _runner
from fxfast._ext import spectral as _kernel
from fxfast._labels import Array, Labelled, Labels, labels_of
from fxfast._results import Result, record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["BandTest", "Periodogram", "band_test", "periodogram"]

# Values in a worker's chunk, and in the blocks of it that stay in cache around a transform.
_CHUNK = 2**19
_BLOCK = 2**16
# Past this many degrees of freedom SciPy's incomplete beta function replaces the finite sum.
_LONGEST_SUM = 64
_MOST_IN_LEGEND = 10


@record
class Periodogram(Result):
    """The periodogram of T observations, with K = T // 2 + 1 ordinates.

    Attributes
    ----------
    frequency : ndarray, shape (K,)
        ``2 pi k / T`` in radians an observation, from zero up.
    power : ndarray, Series or DataFrame, shape (K,) or (K, N)
        In the data's units squared. pandas rows are labelled by frequency.
    """

    frequency: Array
    power: Labelled

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw power against frequency on `ax`, or on new axes, and return them."""
        ax = _draw(ax, self.frequency, self.power, linewidth=0.8)
        ax.set_ylabel("power")
        return ax


@record
class BandTest(Result):
    """Tests for excess variance at each of a period's H harmonics.

    Attributes
    ----------
    frequency : ndarray, shape (H,)
        ``2 pi p / period`` for harmonics p = 1, ..., H, in radians an observation.
    share : ndarray, Series or DataFrame, shape (H,) or (H, N)
        The band's share of the variance. pandas rows are labelled by harmonic.
    pvalue : ndarray, Series or DataFrame, shape (H,) or (H, N)
        The probability under the null of a larger share, for that band alone.
    joint_pvalue : float, or ndarray or Series of shape (N,)
        The smallest p-value, corrected for the search over H bands.
    dof : ndarray of int, shape (H,)
        The band's degrees of freedom. White noise has an expected share of ``dof / (nobs - 1)``.
    nobs : int
        Observations in each series.
    """

    frequency: Array
    share: Labelled
    pvalue: Labelled
    joint_pvalue: Labelled
    dof: NDArray[np.intp]
    nobs: int

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the shares, and white noise's, on `ax` or on new axes, and return them."""
        ax = _draw(ax, self.frequency, self.share, marker="o", markersize=4, linestyle="none")
        expected = self.dof / (self.nobs - 1)
        ax.plot(self.frequency, expected, "_--", color="grey", linewidth=0.8, label="white noise")
        ax.set_ylabel("share of variance")
        ax.set_ylim(bottom=0)
        ax.legend()
        return ax


def periodogram(
    x: ArrayLike,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Periodogram:
    """Compute the periodogram of each series at the Fourier frequencies.

    For k = 0, ..., T // 2, with no taper and no padding::

        power[k] = (2 / T) |sum_t (x[t] - mean(x)) exp(-2 pi i k t / T)|^2

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Evenly spaced observations, one series a column. T is at least 2.
    workers : int
        Threads to share the series between; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of series instead of `workers`.
    progress : callable, optional
        Called as ``progress(done, total)``, counting series.

    Returns
    -------
    Periodogram
        Every ordinate uses the whole sample. ``power[0]`` is zero.
    """
    values, labels = _read(x, shortest=2)
    nobs = len(values)
    frequency = 2 * np.pi * (np.arange(nobs // 2 + 1) / nobs)
    power = np.empty((values.size // nobs, len(frequency)))
    _each_series(_power_task, values, labels, [power], workers, executor, progress)
    return Periodogram(frequency, labels.with_rows(_columns(power, values), frequency, "frequency"))


def band_test(
    x: ArrayLike,
    period: float,
    *,
    width: int = 5,
    null: str = "white",
    overlap: int | None = None,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> BandTest:
    """Test for a cycle of known period, by the variance in a band around each harmonic.

    Harmonic p = 1, ..., H = floor(period / 2) has frequency ``2 pi p / period``. Its band is the
    `width` Fourier frequencies nearest to that, less any outside (0, pi]. An ordinate has two
    degrees of freedom, except that one at pi has one and counts half. For Gaussian white noise,
    a band with d degrees of freedom has exactly::

        share ~ Beta(d / 2, (T - 1 - d) / 2)

    which is the F test of ``(share / d) / ((1 - share) / (T - 1 - d))``. The joint p-value is
    Sidak's, ``1 - (1 - min(pvalue))^H``.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Evenly spaced observations, one series a column. T is at least 4.
    period : float
        Observations in a cycle, from 2 to T. It need not be whole, nor divide T.
    width : int
        Ordinates in a band. Of two equally near, the higher is taken.
    null : {"white"}
        What the series is when it has no cycle.
    overlap : None
        White noise has no overlap, so any other value is an error.
    rng : int or numpy.random.Generator, optional
        The white-noise p-values are exact, so nothing is drawn from it.
    workers : int
        Threads to share the series between; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of series instead of `workers`.
    progress : callable, optional
        Called as ``progress(done, total)``, counting series.

    Returns
    -------
    BandTest
        One row a harmonic, each from the whole sample, and one column a series.

    Notes
    -----
    Any serial correlation contradicts the null, seasonal or not. Levels, and returns over
    overlapping horizons, are rejected whether or not they have a cycle.
    """
    values, labels = _read(x, shortest=4)
    nobs = len(values)
    period = _checks.real("period", period)
    if not 2 <= period <= nobs:
        raise ValueError(f"period must be from 2 to the {nobs} observations of x; got {period:g}")
    width = _checks.integer("width", width, minimum=1)
    _checks.choice("null", null, ("white",))
    if overlap is not None:
        raise ValueError(
            f"overlap must be None with null='white', since overlapping observations are not "
            f"white noise; got {overlap!r}"
        )
    if rng is not None:
        _runner.generator(rng)

    harmonic = np.arange(1, int(period // 2) + 1)
    first, dof = _bands(harmonic * nobs / period, width, nobs)
    share, pvalue = (np.empty((values.size // nobs, len(harmonic))) for _ in range(2))
    task = partial(_band_task, first, dof)
    _each_series(task, values, labels, [share, pvalue], workers, executor, progress)
    with np.errstate(divide="ignore"):  # the smallest p-value can be 1
        joint = -np.expm1(len(harmonic) * np.log1p(-pvalue.min(axis=1)))
    return BandTest(
        frequency=2 * np.pi * (harmonic / period),
        share=labels.with_rows(_columns(share, values), harmonic, "harmonic"),
        pvalue=labels.with_rows(_columns(pvalue, values), harmonic, "harmonic"),
        joint_pvalue=float(joint[0]) if values.ndim == 1 else labels.by_series(joint),
        dof=dof,
        nobs=nobs,
    )


def _read(x: ArrayLike, shortest: int) -> tuple[Array, Labels]:
    # The kernel notices bad values as it goes, which saves a pass through memory.
    values, labels = _checks.series("x", x, (1, 2), allow="all", contiguous=False)
    if len(values) < shortest:
        raise ValueError(
            f"x must have at least {shortest} observations along axis 0; got shape {values.shape}"
        )
    return values, labels


def _bands(centre: Array, width: int, nobs: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return each band's first ordinate and its degrees of freedom."""
    reach = min(width, 2 * nobs)  # wider changes nothing, and could overflow
    start = np.floor(centre - reach / 2 + 1).astype(np.intp)
    first = np.clip(start, 1, nobs // 2)
    last = np.minimum(start + reach - 1, nobs // 2)
    dof = 2 * (last - first + 1) - (2 * last == nobs)
    if dof.max() == nobs - 1:
        raise ValueError(
            f"width must leave some of the {nobs // 2} ordinates of x outside each band; "
            f"got {width}"
        )
    return first, dof


def _each_series(
    task: Callable[..., None],
    values: Array,
    labels: Labels,
    outputs: list[Array],
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> None:
    """Run ``task(series, unit, *outputs)``, a row a series; then refuse any bad series."""
    series = values.reshape(len(values), -1).T
    unit = np.empty(len(series))
    _runner.run(
        task,
        inputs=[series],
        outputs=[unit, *outputs],
        chunk=_runner.chunk_size(len(values), target=_CHUNK, multiple=8),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    if not max(unit.max(), np.abs(series[:, 0]).max()) < _checks.LARGEST / 2:
        _checks.array("x", labels.like_input(values), (1, 2), contiguous=False)
    if not unit.all():
        raise _checks.constant_series("x", values, labels, int(unit.argmin()))


def _transforms(series: Array, unit: Array) -> Iterator[tuple[slice, Array]]:
    """Fill `unit`, and yield blocks of rows with their standardised Fourier transforms."""
    from scipy.fft import rfft

    count, nobs = series.shape
    size = min(count, _runner.chunk_size(nobs, target=_BLOCK, multiple=8))
    room = np.empty((size, nobs))
    for start in range(0, count, size):
        rows, block = slice(start, start + size), room[: count - start]
        _kernel.standardise(series[rows], block, unit[rows])
        yield rows, rfft(block, workers=1).view(np.float64)


def _power_task(series: Array, unit: Array, power: Array) -> None:
    for rows, dft in _transforms(series, unit):
        _kernel.power(dft, series.shape[1], unit[rows], power[rows])


def _band_task(
    first: NDArray[np.intp],
    dof: NDArray[np.intp],
    series: Array,
    unit: Array,
    share: Array,
    pvalue: Array,
) -> None:
    from scipy.special import betainc

    nobs = series.shape[1]
    for rows, dft in _transforms(series, unit):
        _kernel.shares(dft, nobs, first, dof, share[rows])
    summed = (dof % 2 == 0) & (dof <= _LONGEST_SUM)
    _kernel.beta_tails(share, nobs, dof, np.flatnonzero(summed), pvalue)
    shape = dof[~summed] / 2
    pvalue[:, ~summed] = betainc((nobs - 1) / 2 - shape, shape, 1 - share[:, ~summed])


def _columns(rows: Array, values: Array) -> Array:
    """Turn one row a series into the layout of `values`."""
    return rows.T if values.ndim == 2 else rows.ravel()


def _draw(ax: "Axes | None", frequency: Array, heights: Labelled, **style: Any) -> "Axes":
    ax = _plotting.axes(ax)
    lines = ax.plot(frequency, np.asarray(heights), **style)
    ax.set_xlabel("frequency (radians)")
    names = labels_of(heights).columns
    if names is not None and len(names) <= _MOST_IN_LEGEND:
        for line, name in zip(lines, names, strict=True):
            line.set_label(_plotting.literal(name))
        ax.legend()
    return ax
