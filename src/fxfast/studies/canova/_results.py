"""The result of estimation by simulation."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core import _plotting
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._estimate._inference import COLUMNS, OneCovariance, table_rows
from fxfast.studies.canova._economy import Economy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class EconomyFit(ReadOnlyResult, OneCovariance):
    """An economy estimated by simulation, from M ordinates in the seasonal bands.

    Attributes
    ----------
    params : dict
        The free parameters by name, in the order of `cov`.
    economy : Economy
        The economy with those values.
    distance : float
        The criterion at the estimate. It is near 1 when the model is right.
    pvalue : float
        The test of fit: the chance that the economy's own samples are left at a larger distance.
    nobs : int
    converged : bool
        Whether the first-order conditions hold.
    boundary : tuple of str
        Parameters on a bound. Standard errors and the test of fit assume that there are none.
    unidentified : tuple of str
        Parameters whose standard error exceeds that of a random guess within their bounds, or
        which are over three standard errors away at another minimum that fits about as well.
    optima : Table
        The loss and the parameters at which each search ended.
    frequency, data, model : ndarray, shape (M,)
        The ordinates, the data's periodogram, and the mean of the simulated ones.
    """

    params: dict[str, float]
    economy: Economy
    distance: float
    pvalue: float
    nobs: int
    converged: bool
    boundary: tuple[str, ...]
    unidentified: tuple[str, ...]
    optima: Table
    frequency: Array
    data: Array
    model: Array
    _cov: Array

    def cov(self) -> Array:
        """Return the estimates' covariance, with NaN for those that only matter in combination."""
        return self._cov.copy()

    def stderr(self) -> dict[str, float]:
        """Return the standard errors by name."""
        return dict(zip(self.params, map(math.sqrt, np.diag(self._cov)), strict=True))

    def summary(self) -> str:
        """Return the estimates, the test of fit and any warnings as text."""
        rows = table_rows(self.params, self.stderr())
        title = f"Cash-in-advance economy, by simulation, from {self.nobs} observations"
        lines = [
            repr(Table.from_rows(title, rows, ["estimate", "s.e.", *COLUMNS])),
            f"Distance {self.distance:.4g} over {len(self.data)} ordinates; "
            f"test of fit p = {self.pvalue:.3f}",
        ]
        if not self.converged:
            lines.append("Not converged: the first-order conditions do not hold.")
        if self.boundary:
            lines.append(f"On a bound: {', '.join(self.boundary)}.")
        if self.unidentified:
            lines.append(f"Not identified by these data: {', '.join(self.unidentified)}.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents, and the standard errors, as plain values."""
        return super().to_dict() | {"stderr": self.stderr()}

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw both periodograms, on a log scale, on `ax` or new axes; return them."""
        ax = _plotting.axes(ax)
        ax.plot(self.frequency, self.data, ".", markersize=4, label="data")
        ax.plot(self.frequency, self.model, linewidth=1, label="model")
        ax.set(xlabel="frequency (radians)", ylabel="power", yscale="log")
        ax.legend()
        return ax
