"""Fama's regression with one slope for several currencies."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._estimate._coefficients import Coefficients
from fxfast._estimate._tests import HypothesisTest
from fxfast._ext.stats import fama as _kernel
from fxfast.stats import _fama_errors

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class PooledFama(Coefficients):
    """One parameter, ``"slope"``, with `params`, `stderr()`, `conf_int()` and `summary()`.

    Attributes
    ----------
    nobs : int
        Contracts, over all currencies.
    dates : int
        Rows with at least one.
    """

    dates: int
    _points: Array  # (2, nobs): the premia and the changes, less their means

    @property
    def slope(self) -> float:
        """One under uncovered parity."""
        return float(self._values[0])

    @property
    def unit_slope(self) -> HypothesisTest:
        """The test that the slope is one."""
        return self.wald({"slope": 1})

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the demeaned changes against the premia, with the fitted line and that of parity."""
        ax, (premium, change) = _plotting.axes(ax), self._points
        ends = np.array([premium.min(), premium.max()])
        ax.plot(premium, change, ".", color="0.6")
        ax.plot(ends, self.slope * ends, label=f"pooled, slope {self.slope:.2f}")
        ax.plot(ends, ends, "--", label="uncovered parity")
        ax.set(xlabel="forward premium, less its mean", ylabel="change, less its mean")
        ax.legend()
        return ax

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "unit_slope"]

    def _notes(self) -> list[str]:
        return [
            f"{self.nobs} contracts on {self.dates} dates; "
            f"p-value of slope = 1: {self.unit_slope.pvalue:.4g}"
        ]


def fama_pooled(
    change: ArrayLike, premium: ArrayLike, *, horizon: int = 1, effects: bool = True
) -> PooledFama:
    r"""Fit one Fama slope to a panel of currencies.

    .. math:: s_{i,t+k} - s_{it} = a_i + b\,(f_{it} - s_{it}) + e_{i,t+k}

    Rates against one currency move together, so the standard error sums the scores by date, as
    Driscoll and Kraay's does, and allows for k - 1 dates of overlap. It is corrected for leverage,
    and widened so that a normal 95% interval has the width of a t distribution's.

    Parameters
    ----------
    change, premium : array_like, shape (T, N) or (T,)
        As in `fama`, all quoted the same way. A contract with NaN in either is left out.
    horizon : int
        The rows that a contract spans, k.
    effects : bool
        Give each currency its own constant. With False they share one, and differences between
        their mean premia then count too.

    Returns
    -------
    PooledFama

    Warns
    -----
    InferenceWarning
        If few contracts do not overlap, or `horizon` looks too short.

    References
    ----------
    Driscoll, J. C. and Kraay, A. C. (1998). Consistent covariance matrix estimation with spatially
    dependent panel data. *Review of Economics and Statistics* 80.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> premium, noise = np.random.default_rng(0).standard_normal((2, 300, 4))
    >>> round(stats.fama_pooled(noise - 2 * premium, premium).slope)
    -2
    """
    y, x, labels = _fama_errors.contracts(change, premium, "nan")
    horizon = _checks.integer("horizon", horizon, minimum=1)
    axis = 0 if _checks.flag("effects", effects) else None
    y, x = y.reshape(len(y), -1), x.reshape(len(x), -1)
    given = ~np.isnan(y + x)
    dates = int(given.any(axis=1).sum())
    if dates < (fewest := _fama_errors.fewest_rows(horizon)):
        raise ValueError(f"change and premium must share at least {fewest} rows; got {dates}")
    if not (counts := given.sum(axis=0)).all():
        column = labels.column(int(counts.argmin()))
        raise ValueError(f"change and premium must share a row in every column; {column} has none")

    (y, y_unit), (x, x_unit) = (_demeaned(values, given, axis) for values in (y, x))
    for name, size in ("change", y_unit), ("premium", x_unit):
        if not size > _checks.SMALLEST:
            raise ValueError(f"{name} must vary; it is constant")
    _fama_errors.warn_of_overlap(y, x, horizon)
    sxx = np.vdot(x, x)
    slope = np.vdot(x, y) / sxx
    leverage = (x * x).sum(axis=1) / sxx + 1 / dates
    scores = (x * (y - slope * x)).sum(axis=1) / (sxx * np.maximum(1 - leverage, 1e-8))
    variance = _kernel.score_variance(scores, horizon) * _fama_errors.inflation(dates, horizon)
    unit = np.array([y_unit / x_unit])
    return PooledFama(
        _title="Pooled Fama regression, errors clustered by date",
        _names=("slope",),
        _values=slope * unit,
        _units=unit,
        _unit_free_cov=np.array([[variance]]),
        nobs=int(given.sum()),
        dates=dates,
        _points=np.array([x[given] * x_unit, y[given] * y_unit]),
    )


def _demeaned(values: Array, given: NDArray[np.bool_], axis: int | None) -> tuple[Array, float]:
    """Return values less their means, zero where missing and at most one in size; and that size."""
    # Taking out the largest first leaves a constant exactly zero.
    values = values - values.max(axis=axis, where=given, initial=-np.inf)
    centred = np.where(given, values - values.mean(axis=axis, where=given), 0.0)
    size = float(np.abs(centred).max())
    return centred / (size or 1.0), size
