"""The density of bootstrap forecasts, from the spacing of their order statistics."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Density(ReadOnlyResult):
    """A density that is constant between neighbouring draws. Call it to evaluate it.

    Attributes
    ----------
    edges : ndarray, shape (m,)
        The draws in order. The density is zero outside them.
    height : ndarray, shape (m - 1,)
        The density from each edge to the next.
    """

    edges: Array
    height: Array

    def __call__(self, x: ArrayLike) -> Array:
        """Return the density at `x`, a number or an array of up to two dimensions."""
        points = _checks.array("x", x, (0, 1, 2))
        values: Array = np.pad(self.height, 1)[np.searchsorted(self.edges, points, side="right")]
        return values

    def plot(self, *, label: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the density on `ax` or new axes, under `label` in a legend; return the axes."""
        ax = _plotting.axes(ax)
        heights = np.pad(self.height, 1)
        (line,) = ax.step([self.edges[0], *self.edges], heights, where="post", linewidth=1)
        if label is not None:
            line.set_label(_plotting.literal(label))
            ax.legend()
        ax.set(xlabel="forecast", ylabel="density")
        return ax


def forecast_density(draws: ArrayLike, *, width: int = 11) -> Density:
    """Estimate a density from m draws by the spacing of their order statistics z.

    Between ``z[j]`` and ``z[j + 1]`` it is ``(b - a) / (m (z[b] - z[a]))``, where
    ``a = j - width // 2`` and ``b = a + width``, each cut at the ends of the sample.

    Parameters
    ----------
    draws : array_like, shape (m,)
        Such as ``bootstrap_forecast(...).draws[:, date, series]``.
    width : int
        Spacings in each estimate, fewer than m. More are smoother; Canova (1989) uses 11 of 100.

    Returns
    -------
    Density
        Like any nearest-neighbour estimate, it does not integrate to exactly one.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> draws = np.random.default_rng(0).standard_normal(5000)
    >>> var.forecast_density(draws, width=501)([0.0, 1.0]).round(2)
    array([0.37, 0.23])
    """
    edges = np.sort(_checks.array("draws", draws, (1,)))
    count = len(edges)
    if count < 2:
        raise ValueError(f"draws must hold at least 2 values; got {count}")
    width = _checks.integer("width", width, minimum=1, maximum=count - 1)
    first = np.arange(count - 1) - width // 2
    low, high = np.maximum(first, 0), np.minimum(first + width, count - 1)
    spacing = edges[high] - edges[low]
    if not spacing.min() > 1e-300:
        raise ValueError(
            f"draws must have no ties that span width={width} spacings; the density is infinite "
            f"at {edges[spacing.argmin()]:g}"
        )
    return Density(edges, (high - low) / (count * spacing))
