"""Periodograms, raw and smoothed."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._results import Result, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._bands import frequencies, smooth
from fxfast._estimate._steadiness import ENOUGH_ROWS, unsteady
from fxfast._ext.spectral import periodogram as _kernel
from fxfast.spectral import _transform, _volatility

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Periodogram(Result):
    """The periodogram on a grid of n points, with K = n // 2 + 1 ordinates.

    Attributes
    ----------
    frequency : ndarray, shape (K,)
        ``2 pi k / n`` in radians an observation, from zero up.
    power : ndarray, Series or DataFrame, shape (K,) or (K, N)
        In the data's units squared. pandas rows are labelled by frequency.
    """

    frequency: Array
    power: Labelled

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw power against frequency on `ax`, or on new axes, and return them."""
        names = labels_of(self.power).columns
        ax = _plotting.with_bands(ax, self.frequency, self.power, None, names, linewidth=0.8)
        ax.set(xlabel="frequency (radians)", ylabel="power")
        return ax


@record
class Spectrum(Result):
    """A smoothed periodogram of T observations, with K = T // 2 + 1 ordinates.

    Attributes
    ----------
    frequency : ndarray, shape (K,)
        ``2 pi k / T`` in radians an observation, from zero up.
    power, lower, upper : ndarray, Series or DataFrame, shape (K,) or (K, N)
        The estimate and its pointwise confidence band. White noise has twice its variance here.
    dof : ndarray, shape (K,)
        The degrees of freedom of the chi-squared distribution behind the band, at constant
        volatility.
    level : float
        The band's confidence level.
    """

    frequency: Array
    power: Labelled
    lower: Labelled
    upper: Labelled
    dof: Array
    level: float

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimate and its band, on a log scale, on `ax` or new axes; return them."""
        names = labels_of(self.power).columns
        ax = _plotting.with_bands(ax, self.frequency, self.power, (self.lower, self.upper), names)
        ax.set(xlabel="frequency (radians)", ylabel="power", yscale="log")
        return ax


def periodogram(
    x: ArrayLike,
    *,
    nfft: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    out: Array | None = None,
) -> Periodogram:
    r"""Compute the periodogram of each series.

    On a grid of n points, for k = 0, ..., n // 2, with no taper, the power is

    .. math:: \frac2T \Big| \sum_t (x_t - \bar x) e^{-2 \pi i k t / n} \Big|^2

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Evenly spaced observations, one series a column. T is at least 2.
    nfft : int, optional
        Pad the demeaned series with zeros to this length n. By default n = T, which gives the
        Fourier frequencies.
    workers : int
        Threads to share the series between; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of series instead of `workers`.
    progress : callable, optional
        Called as ``progress(done, total)``, counting series.
    out : ndarray, shape (n // 2 + 1,) or (n // 2 + 1, N), optional
        Receives the power. With many series, Fortran order is the faster.

    Returns
    -------
    Periodogram
        Every ordinate uses the whole sample. ``power[0]`` is zero.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import spectral
    >>> spectrum = spectral.periodogram(np.cos(2 * np.pi * np.arange(120) / 12))
    >>> round(2 * np.pi / spectrum.frequency[spectrum.power.argmax()])
    12
    """
    values, labels = _transform.read(x, shortest=2)
    nfft = _transform.padded_length(nfft, values)
    shape = (nfft // 2 + 1, *values.shape[1:])
    power = _checks.output(out, shape, values, any_order=True).reshape(shape[0], -1).T
    how: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    _transform.each_series(_power_task, values, labels, [power], nfft, **how)
    return Periodogram(frequencies(nfft), _by_frequency(power, values, labels, nfft))


def smoothed_spectrum(
    x: ArrayLike,
    *,
    width: int = 9,
    window: str = "flat",
    level: float = 0.9,
    robust: bool = True,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Spectrum:
    """Estimate the spectrum by a moving average of the periodogram.

    The average runs over ordinates in (0, pi], with the weights that fall there rescaled to sum
    to one. The band treats it as the spectrum times a chi-squared variable over its degrees of
    freedom, which are ``2 / sum(weights^2)`` away from pi.

    Parameters
    ----------
    x, workers, executor, progress
        As in `periodogram`. T is at least 4.
    width : int
        Ordinates in the average: odd, and from 3 to T.
    window : {"flat", "triangle", "hann"}
        The shape of the weights. All `width` of them are positive.
    level : float
        The confidence level of the band.
    robust : bool
        Where a series' volatility clearly changes, neighbouring ordinates move together. Correct
        that series' degrees of freedom for it.

    Returns
    -------
    Spectrum

    Warns
    -----
    InferenceWarning
        With `robust`, if under 1,000 rows show fat tails or clustered volatility.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import spectral
    >>> spectrum = spectral.smoothed_spectrum(np.random.default_rng(0).standard_normal(2000))
    >>> round(float(np.mean((spectrum.lower < 2) & (2 < spectrum.upper))), 1)
    0.9
    """
    from scipy.special import chdtri

    values, labels = _transform.read(x, shortest=4)
    nobs, level = len(values), _checks.probability("level", level)
    width = _checks.integer("width", width, minimum=3, maximum=nobs)
    if width % 2 == 0:
        raise ValueError(f"width must be odd, so that the average is centred; got {width}")
    distance = np.abs(np.linspace(-1, 1, width + 2)[1:-1])
    shapes = {"flat": distance**0, "triangle": 1 - distance, "hann": 1 + np.cos(np.pi * distance)}
    weights = shapes[_checks.choice("window", window, shapes)]
    robust, series = _checks.flag("robust", robust), values.reshape(nobs, -1).T
    raw = np.empty((len(series), nobs // 2 + 1))
    spells = np.empty((len(series), _volatility.SPELLS))
    how: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    _transform.each_series(_power_task, values, labels, [raw, spells], nobs, **how)
    power, dof = smooth(raw, nobs, weights)
    # Only the ordinates near the ends have degrees of freedom of their own.
    distinct, places = np.unique(dof, return_inverse=True)
    tails = np.array([[1 - level], [1 + level]]) / 2
    lower, upper = (power * ratio for ratio in (distinct / chdtri(distinct, tails))[:, places])
    for i in np.flatnonzero(robust & _volatility.changes(spells, nobs, 2)):
        own = distinct / _volatility.inflation(_volatility.whitened(series[i : i + 1])[0], weights)
        lower[i], upper[i] = power[i] * (own / chdtri(own, tails))[:, places]
    if robust and nobs < ENOUGH_ROWS and (j := unsteady(_volatility.whitened(series))) is not None:
        warn(
            f"{'x' if values.ndim == 1 else f'x {labels.column(j)}'} has fat tails or clustered "
            f"volatility, and {nobs} rows may hold too few spells of it to fix the long-run "
            "variance, so the band may miss the spectrum's level, though not its shape; use "
            f"{ENOUGH_ROWS} rows or more, or band_test to judge a peak",
            InferenceWarning,
        )
    curves = [_by_frequency(curve, values, labels, nobs) for curve in (power, lower, upper)]
    return Spectrum(frequencies(nobs), curves[0], curves[1], curves[2], dof, level)


def powers(values: Array, labels: Labels, nfft: int, name: str = "x", **how: Any) -> Array:
    """Return the periodograms, one row a series."""
    power = np.empty((values.size // len(values), nfft // 2 + 1))
    _transform.each_series(_power_task, values, labels, [power], nfft, name, **how)
    return power


def _power_task(
    nfft: int, series: Array, unit: Array, power: Array, spells: Array | None = None
) -> None:
    for rows, dft in _transform.transforms(series, unit, nfft, spells):
        _kernel.power(dft, series.shape[1], unit[rows], power[rows])


def _by_frequency(rows: Array, values: Array, labels: Labels, nfft: int) -> Labelled:
    return labels.with_rows(_transform.columns(rows, values), frequencies(nfft), "frequency")
