"""Tests for a seasonal cycle, from the variance in a band around each harmonic."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, record
from fxfast._estimate._bands import Bands
from fxfast.spectral import _nulls, _transform, _volatility

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_REPS = 999


@record
class BandTest(ReadOnlyResult):
    """Tests for excess variance at each of a period's H harmonics.

    Attributes
    ----------
    frequency : ndarray, shape (H,)
        ``2 pi p / period`` for harmonics p = 1, ..., H, in radians an observation.
    share : ndarray, Series or DataFrame, shape (H,) or (H, N)
        The band's share of the variance, whatever the null. pandas rows are labelled by harmonic.
    pvalue : ndarray, Series or DataFrame, shape (H,) or (H, N)
        The probability under the null of a higher peak, for that band alone.
    joint_pvalue : float, or ndarray or Series of shape (N,)
        The same for the highest of the H peaks, which allows for the search over them.
    dof : ndarray of int, shape (H,)
        Twice the band's ordinates, less one if it reaches pi. White noise has an expected share
        of about ``dof / (nfft - 1)``, and exactly that without padding.
    nobs, nfft : int
        The length of each series, before and after padding.
    null : str
    reps : int
        Simulations of each series that had any; 0 if all p-values come from the F distribution.
    """

    frequency: Array
    share: Labelled
    pvalue: Labelled
    joint_pvalue: Labelled
    dof: NDArray[np.intp]
    nobs: int
    nfft: int
    null: str
    reps: int

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the shares, and white noise's, on `ax` or on new axes, and return them."""
        style: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": "none"}
        names = labels_of(self.share).columns
        ax = _plotting.with_bands(ax, self.frequency, self.share, None, names, **style)
        expected = self.dof / (self.nfft - 1)
        ax.plot(self.frequency, expected, "_--", color="grey", linewidth=0.8, label="white noise")
        ax.set(xlabel="frequency (radians)", ylabel="share of variance")
        ax.set_ylim(bottom=0)
        ax.legend()
        return ax


def band_test(
    x: ArrayLike,
    period: float,
    *,
    width: int = 5,
    null: str = "white",
    overlap: int | None = None,
    ar: int | None = None,
    nfft: int | None = None,
    reps: int | None = None,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> BandTest:
    r"""Test for a cycle of known period, by the variance in a band around each harmonic.

    Harmonic p = 1, ..., H = floor(period / 2) has frequency ``2 pi p / period``. Its band is the
    `width` ordinates nearest to that, less any outside (0, pi]. An ordinate has two degrees of
    freedom, except that one at pi has one and counts half. For Gaussian white noise with no
    padding, a band with d degrees of freedom has exactly

    .. math:: \text{share} \sim \operatorname{Beta}\big(d / 2, (T - 1 - d) / 2\big)

    which is the F test of ``(share / d) / ((1 - share) / (T - 1 - d))``. The joint p-value is
    then Sidak's, ``1 - (1 - min(pvalue))^H``. Other nulls are fitted to each series, which is
    whitened and then compared with simulations that are refitted and whitened in turn.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Evenly spaced observations, one series a column. T is at least 4.
    period : float
        Observations in a cycle, from 2 to T. It need not be whole, nor divide T.
    width : int
        Ordinates in a band. Of two equally near, the higher is taken.
    null : {"white", "overlap", "ar", "canova"}
        What the series is when it has no cycle: white noise; any moving average of order
        ``overlap - 1``, as returns over overlapping horizons are; or an autoregression.
        ``"canova"`` is white noise too, but with the F test even on padded ordinates, as in
        Canova (1989). Those are correlated, so it rejects too often.
    overlap : int
        With ``null="overlap"``, the rows that each return spans, rounded up; at most T / 8.
    ar : int, optional
        With ``null="ar"``, the number of lags; at most T / 8. By default BIC chooses from 0 up to
        a quarter of the period, but at least 1 and at most 10, with the seasonal waves taken out.
        Spare lags can absorb a cycle.
    nfft : int, optional
        Pad the demeaned series with zeros to this length. `width` counts the finer ordinates.
    reps : int, optional
        Simulations of each series, 999 by default. Under the white null, a series is simulated
        only if it is padded or its volatility clearly changes, which the F test would read as
        peaks. Give `reps` to simulate every series, or 0 for the F test on all.
    rng : int or numpy.random.Generator, optional
        The source of randomness. A seed gives the same bits whatever the workers or executor.
        Simulations that changing volatility calls for have the seed 0 by default.
    workers : int
        Threads to use; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the work instead of `workers`.
    progress : callable, optional
        Called as ``progress(done, total)``, counting series or, if there are any, simulations.

    Returns
    -------
    BandTest
        One row a harmonic, each from the whole sample, and one column a series.

    Notes
    -----
    Any serial correlation contradicts the white null, seasonal or not. It rejects levels, and
    returns over overlapping horizons, whether or not they have a cycle.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import spectral
    >>> x = np.random.default_rng(0).standard_normal(520) + np.cos(2 * np.pi * np.arange(520) / 13)
    >>> test = spectral.band_test(x, 52)
    >>> int(test.pvalue.argmin()) + 1, test.joint_pvalue < 0.01
    (4, True)
    """
    values, labels = _transform.read(x, shortest=4)
    nobs = len(values)
    bands = Bands.checked(period, width, nobs, _transform.padded_length(nfft, values))
    fit = _null_model(null, overlap, ar, nobs, bands)
    exact = null == "white" and bands.nfft == nobs
    screened = exact and reps is None
    if reps is None:
        reps = 0 if exact or null == "canova" else _REPS
    elif null == "canova":
        raise ValueError(f"reps must be None with null='canova', an F test; got {reps!r}")
    else:
        reps = _checks.integer("reps", reps, minimum=0 if exact else 1, maximum=10**9)
    generator = _runner.generator(rng) if reps or rng is not None else None

    harmonic = np.arange(1, len(bands.dof) + 1)
    _checks.fits_in_memory(f"period={period}", 3, values.size // nobs, len(harmonic))
    share, pvalue = (np.empty((values.size // nobs, len(harmonic))) for _ in range(2))
    how: dict[str, Any] = {"workers": workers, "executor": executor}
    changing = np.empty(len(share), bool)
    task, outputs = partial(_band_task, bands), [share, pvalue, changing]
    first_progress = None if reps else progress
    _transform.each_series(
        task, values, labels, outputs, bands.nfft, progress=first_progress, **how
    )
    series = values.reshape(nobs, -1).T
    if reps and generator is not None:
        pvalue, joint = _nulls.pvalues(
            fit, series, bands, reps, generator, progress=progress, **how
        )
    else:
        with np.errstate(divide="ignore"):  # the smallest p-value can be 1
            joint = -np.expm1(len(harmonic) * np.log1p(-pvalue.min(axis=1)))
        if screened and changing.any():
            reps, generator = _REPS, generator or _runner.generator(0)
            pvalue[changing], joint[changing] = _nulls.pvalues(
                fit, series[changing], bands, reps, generator, progress=None, **how
            )
    return BandTest(
        frequency=2 * np.pi * (harmonic / bands.period),
        share=labels.with_rows(_transform.columns(share, values), harmonic, "harmonic"),
        pvalue=labels.with_rows(_transform.columns(pvalue, values), harmonic, "harmonic"),
        joint_pvalue=float(joint[0]) if values.ndim == 1 else labels.by_series(joint),
        dof=bands.dof,
        nobs=nobs,
        nfft=bands.nfft,
        null=null,
        reps=reps,
    )


def _null_model(null: Any, overlap: Any, ar: Any, nobs: int, bands: Bands) -> _nulls.Fitter:
    """Check the null and its options; return what fits it to a series."""
    _checks.choice("null", null, ("white", "overlap", "ar", "canova"))
    for name, value in (("overlap", overlap), ("ar", ar)):
        if value is not None and null != name:
            raise ValueError(
                f"{name} must be None with null={null!r}; got {value!r}. Use null={name!r}"
            )
    most = max(1, nobs // 8)
    if null == "overlap":
        if overlap is None:
            raise ValueError("overlap must be given with null='overlap': the rows a return spans")
        overlap = _checks.integer("overlap", overlap, minimum=1, maximum=most)
        return partial(_nulls.MovingAverage, _nulls.Cosines(overlap, bands.nfft))
    if null == "ar" and ar is None:
        return _nulls.BestAutoregression(bands, nobs)
    order = _checks.integer("ar", 0 if ar is None else ar, minimum=0, maximum=most)
    return partial(_nulls.Autoregression, order, bands.nfft)


def _band_task(
    bands: Bands,
    nfft: int,
    series: Array,
    unit: Array,
    share: Array,
    pvalue: Array,
    changing: NDArray[np.bool_],
) -> None:
    spells = np.empty((len(series), _volatility.SPELLS))
    for rows, dft in _transform.transforms(series, unit, nfft, spells):
        bands.shares(dft, share[rows])
    bands.white_tails(share, pvalue)
    changing[:] = _volatility.changes(spells, series.shape[1])
