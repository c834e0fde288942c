"""Means by season, with Student t bands."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Labelled, labels_of
from fxfast._core._results import Result, record
from fxfast._estimate._bands import check_period

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class SeasonalMeans(Result):
    """The mean of each of S seasons.

    Attributes
    ----------
    mean, stderr, lower, upper : ndarray, Series or DataFrame, shape (S,) or (S, N)
        With their standard errors and pointwise band. pandas rows are labelled 1 to S.
    count : ndarray of int, shape (S,)
        The cycles in which each season was seen.
    level : float
        The band's confidence level.
    """

    mean: Labelled
    stderr: Labelled
    lower: Labelled
    upper: Labelled
    count: NDArray[np.intp]
    level: float

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the means and their bands on `ax`, or on new axes, and return them."""
        seasons = np.arange(1, len(self.count) + 1)
        names = labels_of(self.mean).columns
        ax = _plotting.with_bands(ax, seasons, self.mean, (self.lower, self.upper), names)
        ax.set(xlabel="season", ylabel=f"mean, with {100 * self.level:g}% band")
        return ax


def seasonal_means(
    x: ArrayLike,
    period: float,
    *,
    season: ArrayLike | None = None,
    noise: ArrayLike | None = None,
    level: float = 0.9,
) -> SeasonalMeans:
    """Average each season over the cycles, with a confidence band.

    For a season seen in v cycles the band is ``mean +- t(v - 1) s / sqrt(v)``. Neighbouring rows
    in the same season are averaged first and count once, so only different cycles are taken to
    be independent.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Observations, one series a column. Each season must occur in at least two cycles.
    period : float
        The length of a cycle, which has S = floor(period) seasons. If it is not whole, what is
        left over joins the last season.
    season : array_like of int, shape (T,), optional
        Each row's season from 1 to S, such as its month; `period` is then the whole number S.
        By default the first row opens season 1.
    noise : array_like, shaped like `x`, optional
        The standard error of each row, if the rows are estimates. Its mean square is added to
        ``s^2``.
    level : float
        The confidence level of the band.

    Returns
    -------
    SeasonalMeans

    Examples
    --------
    >>> from fxfast import spectral
    >>> spectral.seasonal_means([1.0, 5.0, 3.0, 7.0], 2).mean
    array([2., 6.])
    """
    from scipy.special import stdtrit

    values, labels = _checks.series("x", x, (1, 2))
    nobs, level = len(values), _checks.probability("level", level)
    index, size = _seasons(season, check_period(period, nobs), nobs)
    _checks.require_same_index("season", labels_of(season), "x", labels)
    starts = np.flatnonzero(np.diff(index, prepend=-1))
    count = np.bincount(index[starts], minlength=size)
    if count.min() < 2:
        raise ValueError(
            f"x must cover each season in at least 2 cycles; season {count.argmin() + 1} is "
            f"in {count.min()}"
        )
    lengths = np.diff(starts, append=nobs)[:, None]
    order, firsts = np.argsort(index[starts], kind="stable"), count.cumsum() - count

    def visits(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        averages = np.add.reduceat(rows.reshape(nobs, -1), starts) / lengths
        return np.asarray(averages[order])

    cycles = count[:, None]
    seen = visits(values)
    mean = np.add.reduceat(seen, firsts) / cycles
    variance = np.add.reduceat((seen - mean.repeat(count, axis=0)) ** 2, firsts) / (cycles - 1)
    if noise is not None:
        errors = _checks.shaped("noise", noise, values.shape, "that of x")
        _checks.require_same_index("noise", labels_of(noise), "x", labels)
        _checks.require_same_names("noise", labels_of(noise).columns, "x", labels.columns)
        _checks.require("noise", errors >= 0, "not be negative", errors, labels)
        variance += np.add.reduceat(visits(errors**2), firsts) / cycles
    stderr = np.sqrt(variance / cycles)
    reach = stdtrit(cycles - 1, (1 + level) / 2) * stderr
    mean, stderr, lower, upper = (
        labels.with_rows(rows.reshape(size, *values.shape[1:]), range(1, size + 1), "season")
        for rows in (mean, stderr, mean - reach, mean + reach)
    )
    return SeasonalMeans(mean, stderr, lower, upper, count, level)


def _seasons(season: ArrayLike | None, period: float, nobs: int) -> tuple[NDArray[np.intp], int]:
    """Return each row's season, from 0, and the number of seasons."""
    size = int(period)
    if season is None:
        return np.minimum((np.arange(nobs) + 1e-9) % period, size - 1).astype(np.intp), size
    if size != period:
        raise ValueError(f"period must be the whole number of seasons in season; got {period:g}")
    given = _checks.shaped("season", season, (nobs,), "one for each row of x")
    valid = (given >= 1) & (given <= size) & (given % 1 == 0)
    _checks.require("season", valid, f"hold whole numbers from 1 to {size}", given)
    return given.astype(np.intp) - 1, size
