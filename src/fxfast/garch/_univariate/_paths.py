"""What a model that has run through a sample can say about it, and about later dates."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._ext.garch import process as _kernel
from fxfast.garch._univariate import _future, _gaps
from fxfast.garch._univariate._forecasting import Forecasting
from fxfast.garch._univariate._risk import RiskMeasures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Paths(Forecasting, RiskMeasures):
    """Residuals and variances, with the forecasts and risk measures that follow from them."""

    def filter(
        self,
        y: ArrayLike,
        *,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
    ) -> "Filtered":
        """Carry the recursion on through new returns, at the same parameters.

        Parameters
        ----------
        y : array_like, shape (n,)
            The returns that follow the last date, and only those. They may hold NaN if the
            model was fitted with ``missing="skip"``.
        exog, variance_exog : array_like, shape (n, k)
            The regressors on those dates, if the model has any.

        Returns
        -------
        Filtered
        """
        spec = self._spec
        values, labels = _checks.series("y", y, (1,), allow="nan" if spec.skips else None)
        _mistakes.expect_returns("y", values, labels, any_series=bool(spec.ar or spec.ma))
        _checks.require_later("y", labels, self._labels)
        future = self._future("y", len(values), exog, variance_exog, labels, spec.skips)
        given, end = (values, future.level, future.drive), future.end.copy()
        if spec.skips:
            observed = ~np.isnan(sum(given))
            values = np.where(observed, values, np.nan)
            given = values[observed], future.level[observed], future.drive[observed]
        paths = np.empty((2, len(given[0])))
        if paths.size:
            _kernel.Process(spec.form).filter(future.end, *given, paths, end)
        _future.require_defined(paths)
        z = paths[0] / np.sqrt(paths[1])
        return Filtered(
            _spec=spec,
            _row=end[: len(self._row)],
            _y=np.append(future.end[len(self._row) :], values),
            _paths=_gaps.spread(paths, observed) if spec.skips else paths,
            _labels=labels,
            loglik=float(np.sum(spec.errors(self._row).log_density(z) - 0.5 * np.log(paths[1]))),
            _fit_pool=self._pool(),
            _start=future.end,
            _effects=np.array([future.level, future.drive]),
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals inside two conditional standard deviations; return the axes."""
        ax = _plotting.axes(ax)
        resid, band = self._paths[0], 2 * np.sqrt(self._paths[1])
        time = _plotting.time_axis(self._labels, len(self._y))[-len(resid) :]
        ax.plot(time, resid, color="0.6", linewidth=0.5, label="residual")
        ax.plot(time, band, color="C0", linewidth=1, label="two standard deviations")
        ax.plot(time, -band, color="C0", linewidth=1)
        if self._labels.name is not None:
            ax.set_ylabel(_plotting.literal(self._labels.name))
        ax.legend(loc="upper right")
        return ax


@record
class Filtered(Paths):
    """New returns run through a fitted model. It forecasts, and filters on, from their end.

    Attributes
    ----------
    loglik : float
        Of the new returns alone, given the earlier ones.
    """

    loglik: float
    _fit_pool: Array
    _start: Array | None = None  # where the recursion stood before the first date
    _effects: Array | None = None  # what regressors added to the mean and to the state

    def _beginning(self) -> tuple[int, Array, Array, Array]:
        if self._start is None or self._effects is None:
            raise ValueError("this was stored by fxfast 0.1.0, without its start; filter it again")
        return 0, self._start, self._effects[0], self._effects[1]

    def _pool(self) -> Array:
        return self._fit_pool

    def _public_names(self) -> list[str]:
        return ["loglik", "resid", "variance"]
