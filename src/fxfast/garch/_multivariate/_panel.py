"""What the multivariate models share: names, forecasts and matrix scaling."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class PanelForecast(ReadOnlyResult):
    """Forecasts 1, 2, ... periods past the sample: of that period alone, not cumulated.

    Attributes
    ----------
    mean, variance : ndarray or DataFrame, shape (horizon, N)
    covariance : ndarray, shape (horizon, N, N)
    """

    mean: Labelled
    variance: Labelled
    covariance: Array

    @property
    def correlation(self) -> Array:
        """The covariances scaled to a unit diagonal, shape (horizon, N, N)."""
        return unit_diagonal(self.covariance.copy())

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each series' forecast standard deviation by horizon; return the axes."""
        return _plotting.volatility_ahead(ax, self.variance)


def panel_forecast(mean: Array, covariance: Array, labels: Labels) -> PanelForecast:
    steps = range(1, len(mean) + 1)
    variance = covariance.diagonal(axis1=1, axis2=2).copy()
    return PanelForecast(
        labels.with_rows(mean, steps, "horizon"),
        labels.with_rows(variance, steps, "horizon"),
        covariance,
    )


def later_panel(
    name: str, value: Any, size: int, fitted: Labels, *, gaps: bool = False
) -> tuple[Array, Labels]:
    """Check rows that should follow those of a fit to `size` series."""
    values, labels = _checks.series(name, value, (2,), allow="nan" if gaps else None)
    if values.shape[1] != size:
        raise ValueError(f"{name} must have {size} columns, as in the fit; got {values.shape[1]}")
    _checks.require_same_names(name, labels.columns, "the fit", fitted.columns)
    _checks.require_later(name, labels, fitted)
    return values, labels


def checked_horizon(horizon: int, size: int) -> int:
    horizon = _checks.integer("horizon", horizon, minimum=1)
    _checks.fits_in_memory(f"a horizon of {horizon}", 2, horizon, size, size)
    return horizon


def unit_diagonal(matrices: Array) -> Array:
    """Turn covariance matrices, along the last two axes, into correlations in place."""
    index = np.arange(matrices.shape[-1])
    scale = matrices[..., index, index] ** -0.5
    rescale(matrices, scale)
    matrices[..., index, index] = 1
    return matrices


def rescale(matrices: Array, scale: Array) -> Array:
    """Multiply entry (i, j) by ``scale[i] scale[j]`` in place, keeping exact symmetry."""
    for i in range(scale.shape[-1]):
        matrices[..., i, :] *= scale[..., i, None] * scale
    return matrices
