"""Forecasts, responses and variance shares with their bootstrap bands."""

from typing import TYPE_CHECKING

import numpy as np

from fxfast._core import _plotting
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, Result, record
from fxfast.var._problem import position, series_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class ForecastInterval(Result):
    """Prediction intervals from the end of a sample.

    Attributes
    ----------
    forecast, lower, upper : ndarray or DataFrame, shape (horizon, k)
        The least-squares forecast, and equal-tailed limits for the outcome at each step.
    level : float
        The probability that each interval is meant to hold.
    reps, explosive : int
        Replications, and how many of them have a root on or outside the unit circle. All count.
    """

    forecast: Labelled
    lower: Labelled
    upper: Labelled
    level: float
    reps: int
    explosive: int

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the forecasts and their intervals on `ax` or new axes, and return them."""
        steps = np.arange(1, len(self.forecast) + 1)
        names = series_names(labels_of(self.forecast), self.forecast.shape[1])
        ax = _plotting.with_bands(ax, steps, self.forecast, (self.lower, self.upper), names)
        ax.set(title=f"Forecasts with {100 * self.level:g}% intervals", xlabel="steps ahead")
        return ax


@record
class ImpulseResponse(ReadOnlyResult):
    """Responses to shocks, with pointwise bootstrap bands.

    Attributes
    ----------
    response : ndarray, shape (horizon + 1, k, k)
        ``response[h, i, j]`` is the move in series i, h steps after a shock to series j.
    lower, upper : ndarray, shape (horizon + 1, k, k), or None
        Percentile bands; None if there were no replications.
    names : tuple of str
        The series.
    level : float
        The probability that each band is meant to hold.
    reps, explosive : int
        Replications, and how many of them have a root on or outside the unit circle. All count.
    """

    response: Array
    lower: Array | None
    upper: Array | None
    names: tuple[str, ...]
    level: float
    reps: int
    explosive: int

    def plot(self, *, shock: int | str = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw the responses to one `shock`, given by name or position; return the axes."""
        j = position("shock", shock, self.names)
        band = None
        if self.lower is not None and self.upper is not None:
            band = self.lower[:, :, j], self.upper[:, :, j]
        steps = np.arange(len(self.response))
        ax = _plotting.with_bands(ax, steps, self.response[:, :, j], band, self.names)
        ax.axhline(0, color="grey", linewidth=0.5)
        ax.set(title=f"Responses to {_plotting.literal(self.names[j])}", xlabel="steps")
        return ax


@record
class VarianceDecomposition(ReadOnlyResult):
    """Shares of forecast-error variance, with pointwise bootstrap bands.

    Attributes
    ----------
    share, lower, upper : ndarray, shape (horizon, k, k)
        ``share[h - 1, i, j]`` is shock j's share of the error in series i, h steps ahead.
    names : tuple of str
        The series.
    level : float
        The probability that each band is meant to hold.
    reps, explosive : int
        Replications, and how many of them have a root on or outside the unit circle. All count.
    """

    share: Array
    lower: Array
    upper: Array
    names: tuple[str, ...]
    level: float
    reps: int
    explosive: int

    def plot(self, *, series: int | str = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw each shock's share in one `series`, given by name or position; return the axes."""
        i, steps = position("series", series, self.names), np.arange(1, len(self.share) + 1)
        band = self.lower[:, i], self.upper[:, i]
        ax = _plotting.with_bands(ax, steps, self.share[:, i], band, self.names)
        title = f"Shocks' shares in the forecast error of {_plotting.literal(self.names[i])}"
        ax.set(title=title, xlabel="steps ahead", ylim=(0, 1))
        return ax
