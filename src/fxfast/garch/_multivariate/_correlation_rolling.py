"""Refit a correlation model over a moving window, and forecast from every date."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import ConvergenceWarning, warn
from fxfast.garch._multivariate._correlation_fit import Options, estimate, read_panel
from fxfast.garch._multivariate._correlation_paths import CorrelationFiltered
from fxfast.garch._multivariate._correlation_results import CorrelationFit
from fxfast.garch._multivariate._panel import PanelForecast
from fxfast.garch._multivariate._portfolio import check_breaches, holdings
from fxfast.garch._univariate._outlook import Risk

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class RollingCorrelation(ReadOnlyResult):
    """Correlation models fitted to a moving window, with a forecast from each of n origins.

    The origins run from the first window's last date to the sample's.

    Attributes
    ----------
    fits : tuple of CorrelationFit
        One for each refit, without labels.
    window, refit_every : int
    """

    fits: tuple[CorrelationFit, ...]
    window: int
    refit_every: int
    _returns: Array  # after the first window
    _labels: Labels  # of the origins

    @property
    def params(self) -> dict[str, Labelled]:
        """The estimates in force at each origin, by name; each has shape (n,)."""
        table = self._by_origin([fit._values for fit in self.fits]).T
        return dict(zip(self.fits[0]._names, map(self._labels.by_time, table), strict=True))

    @property
    def converged(self) -> Labelled:
        """Whether the fit in force at each origin converged, shape (n,)."""
        return self._labels.by_time(self._by_origin([fit.converged for fit in self.fits]))

    def forecast(self, *, align: str = "origin") -> PanelForecast:
        """Forecast one period ahead from each origin.

        Parameters
        ----------
        align : {"origin", "target"}
            Label each forecast by the last date that it uses, or by the date that it is for. The
            latter leaves out the last one, whose date is not in the sample.

        Returns
        -------
        PanelForecast
            With a row for each forecast, in place of each horizon.
        """
        means, covariances = [], []
        for _, later, last in self._stretches():
            if later is not None:
                means.append(later._margins.means())
                covariances.append(later.covariance)
            if last is not None:
                ahead = last.forecast()
                means.append(ahead.mean)
                covariances.append(ahead.covariance)
        kept, labels = self._aligned(align)
        mean, covariance = np.concatenate(means)[kept], np.concatenate(covariances)[kept]
        variance = covariance.diagonal(axis1=1, axis2=2).copy()
        return PanelForecast(labels.like_input(mean), labels.like_input(variance), covariance)

    def risk(
        self,
        level: float = 0.01,
        *,
        weights: ArrayLike | Mapping[str, float] | None = None,
        method: str | None = None,
        align: str = "origin",
    ) -> Risk:
        """Return a portfolio's one-period value at risk and expected shortfall from each origin.

        Parameters
        ----------
        level, weights, method
            As in `CorrelationFit.risk_by_date`.
        align : {"origin", "target"}
            As in `forecast`. `backtest.value_at_risk` takes the result of either.

        Returns
        -------
        Risk
        """
        level = _checks.tail_probability("level", level)
        held, losses = holdings(weights, self.fits[0]._series), []
        kept, labels = self._aligned(align)
        for fit, later, last in self._stretches():
            moments = np.empty((2, 0)) if later is None else np.array(later._portfolio(held)[:2])
            if last is not None:
                moments = np.column_stack([moments, last._next_return(held)])
            losses.append(-moments[0] - np.outer(fit._unit_tail(level, held, method), moments[1]))
        both, returns = np.hstack(losses), np.where(held != 0, self._returns, 0) @ held
        check_breaches(returns + both[0, :-1], level, "later returns of the portfolio", method)
        loss, shortfall = map(labels.by_time, both[:, kept])
        return Risk(loss, shortfall, level, align=align)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean forecast correlation between the series, by origin; return the axes."""
        i, j = np.triu_indices(self._returns.shape[1], 1)
        mean = self.forecast().correlation[:, i, j].mean(axis=1)
        ax = _plotting.axes(ax)
        ax.plot(_plotting.time_axis(self._labels, len(mean)), mean, linewidth=1)
        ax.set_ylabel("mean forecast correlation")
        return ax

    def _public_names(self) -> list[str]:
        return ["params", "converged", "window", "refit_every"]

    def _by_origin(self, by_fit: list[Any]) -> NDArray[Any]:
        return np.repeat(by_fit, self.refit_every, axis=0)[: len(self._returns) + 1]

    def _aligned(self, align: str) -> tuple[slice, Labels]:
        """Return the forecasts to keep, and their labels."""
        if _checks.choice("align", align, ("origin", "target")) == "origin":
            return slice(None), self._labels
        rows = self._labels.rows
        return slice(-1), self._labels if rows is None else self._labels._replace(rows=rows[1:])

    def _stretches(
        self,
    ) -> Iterator[tuple[CorrelationFit, CorrelationFiltered | None, Any]]:
        """Yield each fit, its run up to the next refit, and for the last, the final state."""
        for k, fit in enumerate(self.fits):
            returns = self._returns[k * self.refit_every : (k + 1) * self.refit_every]
            later = fit.filter(returns) if len(returns) else None
            yield fit, later, (later or fit) if fit is self.fits[-1] else None


def rolling_dcc(
    Y: ArrayLike,
    window: int,
    *,
    refit_every: int = 1,
    dynamic: bool = True,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **options: Any,
) -> RollingCorrelation:
    """Fit `dcc` to a moving window, for forecasts that use no later data.

    Between refits the parameters are held, and the recursions go on through the new returns.

    Parameters
    ----------
    Y : array_like, shape (T, N)
        Returns, oldest first.
    window : int
        The rows in each fit.
    refit_every : int
        The rows from one fit to the next.
    dynamic : bool
        False fits `ccc`.
    workers, executor, progress
        For the fits: threads (-1 for all cores) or a `concurrent.futures.Executor`, and a function
        called with ``(done, total)``.
    **options
        Those of `dcc`, apart from regressors.

    Returns
    -------
    RollingCorrelation

    Warns
    -----
    ConvergenceWarning
        If any fit's first-order conditions do not hold.

    Examples
    --------
    >>> from fxfast import garch
    >>> target = [[1, 0.5], [0.5, 1]]
    >>> Y = garch.simulate_dcc(600, 0.1, 0.1, 0.8, target, 0.05, 0.9, rng=0).returns[:, 0]
    >>> refits = garch.rolling_dcc(Y, 500, refit_every=50)
    >>> len(refits.fits), refits.risk(0.01, weights=[1, -1], align="target").value_at_risk.shape
    (3, (100,))
    """
    for name in ("exog", "variance_exog"):
        if options.get(name) is not None:
            raise ValueError(f"{name} does not apply to rolling_dcc; call dcc on each window")
    model = Options.checked(_checks.flag("dynamic", dynamic), **options)
    values, labels, names = read_panel(Y, model)
    size = values.shape[1]
    window = _checks.integer("window", window, minimum=size + 1, maximum=len(values))
    step = _checks.integer("refit_every", refit_every, minimum=1, maximum=len(values))
    firsts = np.arange(0, len(values) - window + 1, step)
    _checks.fits_in_memory(f"refit_every={refit_every}", 6, len(firsts), window, size)
    model.warn_of_bias(window, size)
    fits = np.empty(len(firsts), object)
    _runner.run(
        partial(_fit_windows, values, labels, names, window, model),
        inputs=(firsts,),
        outputs=(fits,),
        chunk=_runner.chunk_size(window * size, target=10_000),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    if failed := [first for first, fit in zip(firsts, fits, strict=True) if not fit.converged]:
        where = labels.row(int(failed[0]) + window - 1)
        message = f"{len(failed)} of {len(fits)} fits did not converge, the first ending at {where}"
        warn(message, ConvergenceWarning)
    if labels.rows is not None:
        labels = labels._replace(rows=labels.rows[window - 1 :])
    return RollingCorrelation(tuple(fits), window, step, values[window:].copy(), labels)


def _fit_windows(
    values: Array,
    labels: Labels,
    names: tuple[str, ...],
    window: int,
    options: Options,
    firsts: NDArray[np.intp],
    out: NDArray[Any],
) -> None:
    for k, first in enumerate(firsts.tolist()):
        try:
            out[k], _ = estimate(values[first : first + window], NO_LABELS, names, options)
        except ValueError as error:
            where = labels.row(first + window - 1)
            raise ValueError(f"in the window that ends at {where}: {error}") from None
