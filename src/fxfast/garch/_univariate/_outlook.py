"""What a forecast and a risk measure return."""

from typing import TYPE_CHECKING

from fxfast._core import _plotting
from fxfast._core._labels import Labelled
from fxfast._core._results import Result, record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Forecast(Result):
    """Forecasts 1, 2, ... periods ahead: each of that period alone, not cumulated.

    The arrays have shape (horizon,), or (N, horizon) for N fits or dates.

    Attributes
    ----------
    mean, variance : ndarray or pandas object
        Of the return.
    residual_variance : ndarray or pandas object
        The expected h. It is less than `variance` if AR or MA terms pass earlier shocks on.
    method : {"analytic", "simulation", "bootstrap", "median"}
        With "median" the arrays hold medians over the paths, not expectations.
    align : {"origin", "target"} or None
        Whether a row holds the forecasts made on its date, or those made for it. None if the
        rows are not dates.
    note : str or None
        Says so if the model's own expected variance is infinite.
    """

    mean: Labelled
    variance: Labelled
    residual_variance: Labelled
    method: str
    align: str | None = None
    note: str | None = None

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the forecast standard deviation by horizon; return the axes."""
        return _plotting.volatility_ahead(ax, self.variance, by_row=True)


@record
class Risk(Result):
    """Losses in the data's units; a loss is positive.

    Attributes
    ----------
    value_at_risk : float, ndarray or Series
        The loss exceeded with probability `level`.
    expected_shortfall : float, ndarray or Series
        The mean loss, given that it is exceeded.
    level : float
    horizon : int
        The number of returns that the loss is summed over.
    align : {"origin", "target"} or None
        Whether an entry is labelled by the date on which it was made, or by the last date of its
        loss. None if the entries are not dates. `fxfast.backtest` takes either.
    """

    value_at_risk: Labelled
    expected_shortfall: Labelled
    level: float
    horizon: int = 1
    align: str | None = None
