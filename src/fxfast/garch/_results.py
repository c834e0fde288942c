"""What a GARCH fit returns."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fxfast import _checks, _plotting
from fxfast._ext import garch as _recursion_kernel
from fxfast._ext import garch_fit as _fit_kernel
from fxfast._labels import Array, Labelled, Labels
from fxfast._results import Estimate, ReadOnlyResult, Result, record
from fxfast.garch._spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Forecast(Result):
    """Forecasts made at the end of the sample.

    Attributes
    ----------
    mean, variance : ndarray or Series, shape (horizon,)
        Of the return 1, 2, ... periods ahead: of that period alone, not cumulated.
    """

    mean: Labelled
    variance: Labelled


@record
class Fit(Estimate):
    """A fitted GARCH model, with the attributes and methods of every estimate."""

    _spec: Spec
    _paths: Array
    _labels: Labels

    @property
    def resid(self) -> Labelled:
        """The returns less their fitted mean, shape (T,)."""
        return self._labels.like_input(self._paths[0])

    @property
    def variance(self) -> Labelled:
        """The variance of each return given earlier ones, at the estimates, shape (T,)."""
        return self._labels.like_input(self._paths[1])

    @property
    def persistence(self) -> float:
        """The sum of alpha and beta."""
        return float(self._values[self._spec.has_mean + 1 :].sum())

    def forecast(self, horizon: int = 1) -> Forecast:
        """Forecast 1 to `horizon` periods ahead, with each future e**2 at its expectation."""
        horizon = _checks.integer("horizon", horizon, minimum=1)
        variance = np.empty(horizon)
        alpha, beta = np.split(self._values[self._spec.has_mean + 1 :], [self._spec.p])
        recursion = _recursion_kernel.Recursion(self.params["omega"], alpha, beta)
        recursion.forecast(self._paths[0], self._paths[1], variance)
        mean = np.full(horizon, self.params.get("mu", 0.0))
        steps = range(1, horizon + 1)
        return Forecast(*(self._labels.with_rows(x, steps, "horizon") for x in (mean, variance)))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals inside two conditional standard deviations; return the axes."""
        ax = _plotting.axes(ax)
        time = _plotting.time_axis(self._labels, self.nobs)
        band = 2 * np.sqrt(self._paths[1])
        ax.plot(time, self._paths[0], color="0.6", linewidth=0.5, label="residual")
        ax.plot(time, band, color="C0", linewidth=1, label="two standard deviations")
        ax.plot(time, -band, color="C0", linewidth=1)
        if self._labels.name is not None:
            ax.set_ylabel(_plotting.literal(self._labels.name))
        ax.legend(loc="upper right")
        return ax

    def _title(self) -> str:
        mean = "constant" if self._spec.has_mean else "zero"
        return f"Gaussian GARCH({self._spec.p}, {self._spec.q}) with {mean} mean"

    def _curvature(self) -> tuple[Array, Array, Array]:
        spec, size = self._spec, len(self._names)
        information, scores = np.empty((size, size)), np.empty((self.nobs, size))
        scale = _fit_kernel.curvature(
            self._paths[0], spec.p, spec.q, spec.has_mean, self._values, information, scores
        )
        units = [scale] * spec.has_mean + [scale**2] + [1.0] * (spec.p + spec.q)
        return information, scores, np.diag(units)


@record
class BatchFit(ReadOnlyResult):
    """GARCH estimates for N series. Arrays are Series when the input was a DataFrame.

    Attributes
    ----------
    nobs : int
    message : tuple of str
        For each series, "converged" or the reason why not.
    """

    nobs: int
    message: tuple[str, ...]
    _spec: Spec
    _table: Array  # a row a series: the parameters, the log likelihood and omega's floor
    _converged: NDArray[np.bool_]
    _labels: Labels

    @property
    def params(self) -> dict[str, Labelled]:
        """The estimates by name, each of shape (N,); NaN for a series that cannot be fitted."""
        columns = zip(self._spec.names, self._table.T[:-2], strict=True)
        return {name: self._labels.by_series(column) for name, column in columns}

    @property
    def loglik(self) -> Labelled:
        """The maximised log likelihoods, shape (N,)."""
        return self._labels.by_series(self._table[:, -2])

    @property
    def converged(self) -> Labelled:
        """Where the first-order conditions hold, shape (N,)."""
        return self._labels.by_series(self._converged)

    @property
    def boundary(self) -> tuple[tuple[str, ...], ...]:
        """For each series, the constraints that bind."""
        return tuple(self._spec.binding(row[:-2], row[-1]) for row in self._table.tolist())

    def _public_names(self) -> list[str]:
        return ["params", "loglik", "converged", "nobs", "boundary", "message"]
