"""Many ARIMA fits in one call: one model for many series, or many orders for one."""

import itertools
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._core._warnings import ConvergenceWarning, warn
from fxfast._estimate._inference import NormalInference
from fxfast.kalman import _arima, _ready
from fxfast.kalman._arima import BOUNDS, LOGLIK, NOBS, STATUS, SUMMARY, ARIMAFit
from fxfast.kalman._arima_order import Order
from fxfast.kalman._results import Normal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class ARIMABatch(ReadOnlyResult, NormalInference):
    """The output of `arima_many`, for N series. Its arrays are labelled if the data were.

    ``batch[j]`` is the whole `ARIMAFit` of the series at position j, or with that name.

    Attributes
    ----------
    loglik, nobs, converged : shape (N,)
        NaN, 0 and False for a series that has no fit.
    """

    loglik: Labelled
    nobs: Labelled
    converged: Labelled
    _results: Array
    _order: Order
    _Y: Array  # a row a series
    _x: Array
    _labels: Labels
    _regressors: tuple[str, ...]

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, series: int | str) -> ARIMAFit:
        names = self._labels.names(len(self))
        if isinstance(series, str):
            series = names.index(_checks.choice("series", series, names))
        own = Labels(self._labels.rows, None, names[series])
        return _arima.from_row(
            self._results[series], self._order, self._Y[series], self._x, own, self._regressors
        )

    def _by_name(self, table: Array) -> dict[str, Labelled]:
        names = self._order.names(self._regressors)
        return {name: self._labels.by_series(table[:, i].copy()) for i, name in enumerate(names)}

    def _fitted(self) -> list[int]:
        return np.flatnonzero(self._results[:, STATUS] < _ready.TOO_FEW_ROWS).tolist()

    def _public_names(self) -> list[str]:
        return ["params", *super()._public_names(), "aic", "bic"]

    @property
    def params(self) -> dict[str, Labelled]:
        """The estimates by name, each of shape (N,)."""
        return self._by_name(self._results[:, SUMMARY:])

    @property
    def aic(self) -> Labelled:
        """Akaike's criterion, shape (N,)."""
        return 2 * len(self._order.names(self._regressors)) - 2 * self.loglik

    @property
    def bic(self) -> Labelled:
        """Schwarz's criterion, shape (N,)."""
        count = len(self._order.names(self._regressors))
        return np.log(np.maximum(self.nobs, 1)) * count - 2 * self.loglik

    @property
    def message(self) -> tuple[str, ...]:
        """For each series, "converged" or the reason why not."""
        names, statuses = self._order.names(self._regressors), self._results[:, STATUS]
        return tuple(_arima.explain(int(status), names) or "converged" for status in statuses)

    @property
    def boundary(self) -> tuple[tuple[str, ...], ...]:
        """For each series, the constraints that bind."""
        return tuple(_arima.boundary(int(bits)) for bits in self._results[:, BOUNDS])

    def stderr(self, kind: str = "robust") -> dict[str, Labelled]:
        """Return the standard errors by name, each of shape (N,); `kind` is as for one fit."""
        errors = np.full((len(self), len(self._order.names(self._regressors))), np.nan)
        for j in self._fitted():
            errors[j] = self[j]._errors(kind)
        return self._by_name(errors)

    def forecast(self, horizon: int = 1, *, exog: ArrayLike | None = None) -> "Forecasts":
        """Forecast every series, as `ModelFit.forecast` does one."""
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.fits_in_memory(f"horizon={horizon}", 2, horizon, len(self))
        moments = np.full((2, horizon, len(self)), np.nan)
        for j in self._fitted():
            found = self[j].forecast(horizon, exog=exog)
            moments[:, :, j] = found.mean, found.variance
        steps = range(1, horizon + 1)
        return Forecasts(*(self._labels.with_rows(part, steps, "horizon") for part in moments))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each series' ARMA coefficients, and return the axes."""
        names = self._order.names(self._regressors)
        first = self._order.places(len(names))[0].start
        shown = slice(first, len(names) - 1) if any(self._order.sizes) else slice(first, len(names))
        values, style = self._results[:, SUMMARY:][:, shown], {"marker": "o", "linewidth": 0}
        ax = _plotting.with_bands(ax, np.arange(len(self)), values, None, names[shown], **style)
        ax.set(xlabel="series", ylabel="estimate")
        return ax


@record
class Forecasts(Normal):
    """The output of `ARIMABatch.forecast`.

    Attributes
    ----------
    mean, variance : shape (horizon, N)
    """

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each forecast inside its 95% band, and return the axes."""
        steps, names = np.arange(1, len(self.mean) + 1), getattr(self.mean, "columns", None)
        ax = _plotting.with_bands(ax, steps, self.mean, self.interval(), names)
        ax.set(xlabel="rows ahead", ylabel="forecast")
        return ax


def arima_many(
    Y: ArrayLike,
    order: tuple[int, int, int],
    *,
    seasonal: tuple[int, int, int, int] | None = None,
    trend: str = "n",
    exog: ArrayLike | None = None,
    max_iter: int = 200,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> ARIMABatch:
    """Fit one ARIMA model to each of many series, as `arima` would.

    A series that cannot be fitted gets NaN, and the rest go on.

    Parameters
    ----------
    Y : array_like, shape (T, N)
        Each series may have its own gaps, and its own first and last row.
    order, seasonal, trend, exog, max_iter
        As in `arima`. The series share their regressors.
    workers, executor, progress
        Who works through the series.

    Returns
    -------
    ARIMABatch

    Warns
    -----
    ConvergenceWarning
        Once, if any series has no converged fit. `ARIMABatch.message` says why.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> e = np.random.default_rng(0).standard_normal((5001, 2))
    >>> kalman.arima_many(e[1:] + [0.5, -0.3] * e[:-1], (0, 0, 1)).params["ma[1]"].round(1)
    array([ 0.5, -0.3])
    """
    values, labels = _checks.series("Y", Y, (2,), allow="nan", contiguous=False)
    form = Order.checked(order, seasonal, trend, len(values))
    x, names = _ready.regressors("exog", exog, values, labels)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    series = values.T.copy()
    results = np.empty((len(series), _arima.result_size(form, x)))
    cost = len(values) * (form.span + form.lags + 2) ** 2 * (sum(form.sizes) + 1) ** 2
    _runner.run(
        partial(_arima.fit_rows, tuple(form), x, max_iter),
        inputs=[series],
        outputs=[results],
        chunk=_runner.chunk_size(cost, target=1_000_000),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    summary = results[:, LOGLIK].copy(), results[:, NOBS].astype(np.intp), results[:, STATUS] == 0
    loglik, nobs, converged = map(labels.by_series, summary)
    batch = ARIMABatch(loglik, nobs, converged, results, form, series, x, labels, names)
    if not summary[2].all():
        first = int(summary[2].argmin())
        warn(
            f"{(~summary[2]).sum()} of {len(series)} series have no converged fit; for "
            f"{labels.column(first)}, {batch.message[first]}",
            ConvergenceWarning,
        )
    return batch


@record
class OrderSelection(ReadOnlyResult):
    """The output of `select_order`.

    Attributes
    ----------
    order : (p, d, q)
    seasonal : (P, D, Q, s) or None
    criterion : str
    fit : ARIMAFit
        The chosen model.
    table : Table
        A row for each order, best first, with its ``loglik``, ``aic`` and ``bic``, and 1 under
        ``eligible`` unless it was passed over.
    """

    order: tuple[int, int, int]
    seasonal: tuple[int, int, int, int] | None
    criterion: str
    fit: ARIMAFit
    table: Table

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the criterion of the best orders, and return the axes."""
        ax, rows = _plotting.axes(ax), self.table.rows[:16]
        ax.plot([self.table[row, self.criterion] for row in rows], rows, "o")
        ax.invert_yaxis()
        ax.set(xlabel=self.criterion.upper())
        return ax


def select_order(
    y: ArrayLike,
    max_order: tuple[int, int, int] = (2, 0, 2),
    *,
    seasonal: tuple[int, int, int, int] | None = None,
    criterion: str = "bic",
    trend: str = "n",
    exog: ArrayLike | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> OrderSelection:
    r"""Choose the AR and MA orders of an ARIMA model by an information criterion.

    Every order up to the largest is fitted, and the one with the least

    .. math:: \mathrm{AIC} = 2k - 2\ell \quad\text{or}\quad \mathrm{BIC} = k \ln n - 2\ell

    is chosen. An order is passed over if its search did not converge, or if an AR and an MA root
    nearly cancel beside the unit circle: such a pair fits one chance spike of the periodogram.

    Parameters
    ----------
    y : array_like, shape (T,)
    max_order : (p, d, q)
        The largest p and q. d is taken as given, since likelihoods of different differences cannot
        be compared.
    seasonal : (P, D, Q, s), optional
        Likewise the largest P and Q, with D and s as given.
    criterion : {"bic", "aic"}
    trend, exog
        As in `arima`.
    workers, executor, progress
        Who works through the orders.

    Returns
    -------
    OrderSelection

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> e = np.random.default_rng(0).standard_normal(301)
    >>> kalman.select_order(e[1:] + 0.8 * e[:-1], (1, 0, 1)).order
    (0, 0, 1)
    """
    values, labels = _checks.series("y", y, (1,), allow="nan")
    largest = Order.checked(max_order, seasonal, trend, len(values), "max_order")
    _checks.choice("criterion", criterion, ("bic", "aic"))
    x, names = _ready.regressors("exog", exog, values, labels)
    sizes = itertools.product(*(range(size + 1) for size in largest.sizes))
    forms = [largest._replace(p=p, q=q, P=P, Q=Q) for p, q, P, Q in sizes]
    results = np.zeros((len(forms), _arima.result_size(largest, x)))
    sharing: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    task = partial(_fit_orders, values, x)
    _runner.run(task, inputs=[np.array(forms)], outputs=[results], chunk=1, **sharing)
    data = values.copy()
    fits: list[Any] = []
    for form, row in zip(forms, results, strict=True):
        if not fits or row[STATUS] < _ready.TOO_FEW_ROWS:  # the smallest raises for bad data
            row = row[: _arima.result_size(form, x)]
            fits.append(_arima.from_row(row, form, data, x, labels, names))
    ranked = sorted(
        ((fit.converged and not _has_spike(fit), fit) for fit in fits),
        key=lambda pair: (not pair[0], getattr(pair[1], criterion)),
    )
    rows = {fit._order.label(): (fit.loglik, fit.aic, fit.bic, sound) for sound, fit in ranked}
    table = Table.from_rows("ARIMA orders", rows, ("loglik", "aic", "bic", "eligible"))
    best = ranked[0][1]
    return OrderSelection(best.order, best.seasonal, criterion, best, table)


def _fit_orders(y: Array, x: Array, forms: Any, results: Array) -> None:
    for form, out in zip(forms.tolist(), results, strict=True):
        row = _arima.search(Order(*form), x, 200, y)
        out[: len(row)] = row


def _has_spike(fit: ARIMAFit) -> bool:
    """Say if an AR and an MA root are near each other, and either is near the unit circle."""
    roots = [np.roots(polynomial) for polynomial in fit._order.polynomials(fit._values)]
    for ar, ma in (roots[:2], roots[2:]):
        edge = np.maximum.outer(np.abs(ar), np.abs(ma)) > 0.99
        if (edge & (np.abs(np.subtract.outer(ar, ma)) < 0.1)).any():
            return fit._pair_gain < 12
    return False
