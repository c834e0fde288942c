"""Seasonal ARIMA models with regressors."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labels
from fxfast._core._results import record
from fxfast._estimate import _ends
from fxfast._estimate._covariance import Curvature
from fxfast._ext.kalman import arima as _kernel
from fxfast.kalman import _ready
from fxfast.kalman._arima_order import PARTS, Order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The kernel's summary of a fit, which the parameters and the search's point follow.
LOGLIK, NOBS, STATUS, BOUNDS, PAIR_GAIN, _STARTS, SUMMARY = range(7)
_CLEAR_PAIR = 8.0  # the log likelihood that an AR and an MA term must add to be told apart


@record
class ARIMAFit(_ready.ModelFit):
    """The output of `arima`.

    Its `params` are ``const``, ``trend``, ``b[name]``, ``ar[i]``, ``ma[i]``, ``sar[i]``, ``sma[i]``
    and ``sigma2``, as the model has them. `nobs` leaves out the values that differencing uses up.
    """

    _order: Order
    _point: Array
    _pair_gain: float

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self._order[:3]

    @property
    def seasonal(self) -> tuple[int, int, int, int] | None:
        """(P, D, Q, s), or None."""
        return self._order[3:7] if any(self._order[3:6]) else None

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the data and their one-step forecasts, and return the axes."""
        time = _plotting.time_axis(self._labels, len(self._y))
        paths = np.column_stack([self._y, self.predicted])
        return _plotting.with_bands(ax, time, paths, None, ["data", "one-step forecast"])

    def _title(self) -> str:
        return f"ARIMA{self._order.label()}"

    def _constant(self) -> dict[str, Any]:
        return self._order.constant(self._values)

    def _dated(self, x: Array, first: int) -> dict[str, Array]:
        return self._order.dated(self._values, x, first)

    def _fitted_lags(self) -> int:
        return sum(self._order.sizes)

    def _doubt(self) -> str:
        if self._pair_gain < _CLEAR_PAIR:
            return (
                "an AR root and an MA root nearly cancel, so normal p-values and intervals cannot "
                "be trusted; try a lower order"
            )
        return ""

    def _curvature(self) -> Curvature:
        return self._derivatives

    @cached_property
    def _derivatives(self) -> Curvature:
        order, values = self._order, self._values
        x = self._x if self._regressors else None
        differences = partial(_kernel.differences, tuple(order), x, self._y, self._point)
        information, scores, jacobian = _ready.from_kernel(differences, len(values), self.nobs)
        if not self.boundary:
            return information, scores, jacobian
        held = []
        places, polynomials = order.places(len(values)), order.polynomials(values)
        for part, place, polynomial in zip(PARTS, places, polynomials, strict=True):
            if _on_circle(part) in self.boundary:
                own = slice(place.start - places[0].start, place.stop - places[0].start)
                rows = _fixed_moduli(polynomial) if "ma" in part else _at_limit(self._point[own])
                held.append(np.pad(rows, ((0, 0), (own.start, len(values) - own.stop))))
        return information, scores, jacobian, np.vstack(held)


def _on_circle(part: str) -> str:
    return f"a root of {part} on the unit circle"


def _fixed_moduli(polynomial: Array) -> Array:
    """Return the derivative in the coefficients of the modulus of each of the smallest roots."""
    roots, lags = np.roots(polynomial[::-1]), np.arange(1, len(polynomial))
    roots = roots[(np.abs(roots) < np.abs(roots).min() + 1e-3) & (roots.imag >= 0)]
    powers = roots[:, None] ** lags
    rows: Array = (powers * (powers @ (lags * polynomial[1:])).conj()[:, None]).real
    return rows


def _at_limit(angles: Array) -> Array:
    """Pick the partial autocorrelations that are as large as they may be."""
    return np.eye(len(angles))[np.abs(np.sin(angles)) > 1 - 2e-8]


def arima(
    y: ArrayLike,
    order: tuple[int, int, int],
    *,
    seasonal: tuple[int, int, int, int] | None = None,
    trend: str = "n",
    exog: ArrayLike | None = None,
    max_iter: int = 200,
) -> ARIMAFit:
    r"""Fit a seasonal ARIMA model with regressors by exact maximum likelihood.

    .. math::

        w_t = (1 - B)^d (1 - B^s)^D (y_t - x_t'b) - c - \tau t, \qquad
        \phi(B) \Phi(B^s) w_t = \theta(B) \Theta(B^s) \varepsilon_t,

    with :math:`\phi(B) = 1 - \phi_1 B - \dots` and :math:`\theta(B) = 1 + \theta_1 B + \dots`. The
    estimates are stationary and invertible. The likelihood is that of the differences; with gaps,
    it is that of the values given the first :math:`d + sD` that determine the levels.

    Parameters
    ----------
    y : array_like, shape (T,)
        NaN marks a missing value.
    order : (p, d, q)
    seasonal : (P, D, Q, s), optional
    trend : {"n", "c", "t", "ct"}
        Whether the differences have a constant mean :math:`c`, and a trend :math:`\tau t` with t
        from 1. So "c" is a mean if nothing is differenced, and a drift if y is differenced once.
    exog : array_like, shape (T, k) or (T,), optional
        Regressors for the level of y. They may be NaN only where y is.
    max_iter : int
        The most Newton steps from each start.

    Returns
    -------
    ARIMAFit

    Warns
    -----
    ConvergenceWarning
        If the highest point found is not a maximum.

    See Also
    --------
    arima_many, select_order

    References
    ----------
    Durbin, J. and Koopman, S. J. (2012). *Time Series Analysis by State Space Methods*, 2nd
    edition, section 3.4. Oxford University Press.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> e = np.random.default_rng(0).standard_normal(1001)
    >>> fit = kalman.arima(np.cumsum(e[1:] + 0.5 * e[:-1]), (0, 1, 1))
    >>> round(fit.params["ma[1]"], 1)
    0.5
    """
    values, labels = _checks.series("y", y, (1,), allow="nan")
    form = Order.checked(order, seasonal, trend, len(values))
    x, names = _ready.regressors("exog", exog, values, labels)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    row = search(form, x, max_iter, values)
    fit = from_row(row, form, values.copy(), x, labels, names)
    if not fit.converged:
        end = _ends.End(fit._point, fit.loglik, _ends.FAILURES[int(row[STATUS])])
        _ends.conclude([end], lead="kalman.arima did not converge")
    return fit


def result_size(form: Order, x: Array) -> int:
    """Count the numbers in a row of the kernel's results, and check that its work will fit."""
    size = _kernel.work_size(len(x), tuple(form), x)
    if size > 1e7:
        _checks.fits_in_memory("this order and seasonal", size)
    return int(SUMMARY + 2 * (form.trend.bit_count() + x.shape[1] + sum(form.sizes) + 1))


def search(form: Order, x: Array, max_iter: int, y: Array) -> Array:
    """Return the kernel's row of results for one series."""
    row = np.empty(result_size(form, x))
    fit_rows(tuple(form), x, max_iter, y[None], row[None])
    return row


def fit_rows(form: tuple[int, ...], x: Array, max_iter: int, Y: Array, results: Array) -> None:
    """Fit each row of Y."""
    _kernel.fit(form, x if x.shape[1] else None, max_iter, Y, results)


def explain(status: int, names: tuple[str, ...]) -> str:
    """Say why a search failed, or why there was none."""
    if status < _ready.TOO_FEW_ROWS:
        return _ends.FAILURES[status]
    return _ready.reason(status, names, "the differencing, the trend and the other regressors")


def from_row(
    row: Array, form: Order, y: Array, x: Array, labels: Labels, regressors: tuple[str, ...]
) -> ARIMAFit:
    """Return the fit that a row of the kernel's results stands for, or raise if there is none."""
    names, summary = form.names(regressors), row[:SUMMARY].tolist()
    if summary[STATUS] >= _ready.TOO_FEW_ROWS:
        raise ValueError(explain(int(summary[STATUS]), names))
    values = row[SUMMARY : SUMMARY + len(names)].copy()
    _ready.require_variances(values[-1:])
    return ARIMAFit(
        _names=names,
        _values=values,
        loglik=summary[LOGLIK],
        nobs=int(summary[NOBS]),
        converged=not summary[STATUS],
        boundary=boundary(int(summary[BOUNDS])),
        _y=y,
        _x=x,
        _labels=labels,
        _regressors=regressors,
        _order=form,
        _point=row[SUMMARY + len(names) :].copy(),
        _pair_gain=summary[PAIR_GAIN],
    )


def boundary(bits: int) -> tuple[str, ...]:
    """Describe the kernel's marks of the polynomials that have a unit root."""
    return tuple(_on_circle(part) for i, part in enumerate(PARTS) if bits >> i & 1)
