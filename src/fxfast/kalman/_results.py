"""What filtering and smoothing return."""

from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, Result, record
from fxfast._ext.kalman import filter as _kernel
from fxfast.kalman import _prior
from fxfast.kalman._system import System, failure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the kernel's order. The filter gives the first five.
PATHS = (
    "predicted_state",
    "predicted_cov",
    "filtered_state",
    "filtered_cov",
    "std_resid",
    "smoothed_state",
    "smoothed_cov",
)
RESID = PATHS.index("std_resid")


def path_shapes(system: System, rows: int, smooth: bool) -> list[tuple[int, ...]]:
    """Return the shapes of a result's `PATHS`."""
    state, cov = (rows, system.m), (rows, system.m, system.m)
    return [state, cov, state, cov, (rows, system.p), state, cov][: 7 if smooth else 5]


def path_size(system: System, smooth: bool) -> int:
    """Return at least the doubles that a row takes, with the smoother's own record of it."""
    return (6 if smooth else 2) * system.m * (system.m + 1) + system.p


@record
class Normal(Result):
    """Forecasts that have normal errors."""

    mean: Labelled
    variance: Labelled

    def interval(self, level: float = 0.95) -> tuple[Labelled, Labelled]:
        """Return the lower and upper ends of the forecast intervals, each shaped as `mean`.

        They assume normal errors, and take the model's parameters for the truth.
        """
        z = -NormalDist().inv_cdf((1 - _checks.probability("level", level)) / 2)
        reach = z * np.sqrt(self.variance)
        return self.mean - reach, self.mean + reach


@record
class Forecast(Normal):
    """Forecasts of the 1, 2, ... rows after the data, given all the data.

    Attributes
    ----------
    mean, variance : shape (horizon, p), or (horizon,) if `y` was one-dimensional
        Of the observations, with their noise.
    covariance : ndarray, shape (horizon, p, p)
    predicted_state, predicted_cov : shapes (horizon, m) and (horizon, m, m)
        The mean and covariance of the states.
    """

    covariance: Array
    predicted_state: Labelled
    predicted_cov: Array

    def plot(self, *, series: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw the forecast of one series inside a 95% band, and return the axes."""
        horizon, p, _ = self.covariance.shape
        series = _checks.integer("series", series, minimum=0, maximum=p - 1)
        mean = np.asarray(self.mean).reshape(horizon, p)[:, series]
        ax = _band(ax, np.arange(1, horizon + 1), mean, self.covariance[:, series, series])
        ax.set(xlabel="rows ahead", ylabel=f"forecast of series {series}")
        return ax


def forecast(system: System, belief: Array, horizon: int, labels: Labels, vector: bool) -> Forecast:
    """Forecast from `belief`, with matrices that cover the `horizon`."""
    if system.varying and system.dates != horizon:
        raise ValueError(
            f"{system.varying[0]} must have {horizon} rows, one for each step of the horizon; "
            f"got {system.dates}"
        )
    _checks.fits_in_memory(f"horizon={horizon}", horizon, path_size(system, False) + system.p**2)
    if _prior.parts(belief, system.m)[2].any():
        first = np.isinf(_prior.covariance(belief, system.m).diagonal()).argmax()
        raise ValueError(
            f"the data do not determine diffuse state {first}, so there is no forecast; give more "
            "rows, or a known start for that state"
        )
    paths = [np.empty(shape) for shape in path_shapes(system, horizon, False)]
    blank = np.broadcast_to(np.nan, (horizon, system.p))
    *_, row, status = _kernel.run(blank, system.packed, belief.copy(), paths)
    if row >= 0:
        raise failure(status, f"horizon {row + 1}")
    state, state_cov = paths[:2]
    design = system.matrices["design"]
    mean = system.matrices["obs_intercept"] + (design @ state[..., None])[..., 0]
    signal = design @ state_cov @ design.mT
    # Rounding can take the variance of a combination that is known exactly below zero.
    own = np.arange(system.p)
    signal[:, own, own] = np.maximum(signal[:, own, own], 0)
    cov = signal + system.matrices["obs_cov"]
    cov = (cov + cov.mT) / 2
    steps = range(1, horizon + 1)
    mean, variance = (
        labels.with_rows(x[:, 0] if vector else x, steps, "horizon")
        for x in (mean, cov[:, own, own])
    )
    state = Labels(labels.rows).with_rows(state, steps, "horizon")
    return Forecast(mean, variance, cov, state, state_cov)


@record
class Filtered(ReadOnlyResult):
    """The output of `StateSpace.filter`.

    States are DataFrames with the data's index if the data were pandas. Covariances are always
    arrays. A diffuse state that the data have not determined has an infinite variance, NaN for
    its covariances, and an arbitrary mean.

    Attributes
    ----------
    loglik : float
        Log likelihood of the observed values, with its 2 pi constant.
    nobs : int
        Observed values: the entries of `y` that are not NaN.
    steady_rows : int
        Rows that reused the covariances of the row before, because they had converged.
    diffuse_rows : int
        Leading rows whose predicted state is still partly diffuse.
    predicted_state, predicted_cov : shapes (T, m) and (T, m, m)
        Row t is the mean and covariance of the state given ``y[:t]``.
    filtered_state, filtered_cov : shapes (T, m) and (T, m, m)
        The same given ``y[:t + 1]``.
    std_resid : the shape of `y`
        Each value's forecast error, given earlier rows and earlier columns of its own row, over
        that error's standard deviation. Independent standard normal under the model; NaN where
        the value is missing or its forecast is diffuse.
    """

    _system: System
    _belief: Array
    _labels: Labels
    loglik: float
    nobs: int
    steady_rows: int
    diffuse_rows: int
    predicted_state: Labelled
    predicted_cov: Array
    filtered_state: Labelled
    filtered_cov: Array
    std_resid: Labelled

    def forecast(self, horizon: int = 1, **matrices: ArrayLike) -> Forecast:
        """Forecast the `horizon` rows after the data.

        Parameters
        ----------
        horizon : int
        **matrices
            Any of the model's matrices and intercepts for those rows, constant or with
            `horizon` dates. Each one that varies in the model must be given.
        """
        horizon = _checks.integer("horizon", horizon, minimum=1)
        system = self._system
        if matrices or system.varying:
            system = system.replaced(matrices)
        return forecast(system, self._belief, horizon, self._labels, self.std_resid.ndim == 1)

    def _best(self) -> tuple[str, Labelled, Array]:
        return "filtered", self.filtered_state, self.filtered_cov

    def plot(self, *, state: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw one state inside a 95% band, smoothed if it has been, and return the axes."""
        state = _checks.integer("state", state, minimum=0, maximum=self._system.m - 1)
        kind, mean, cov = self._best()
        time = _plotting.time_axis(self._labels, len(cov))
        ax = _band(ax, time, np.asarray(mean)[:, state], cov[:, state, state])
        ax.set(ylabel=f"{kind} state {state}")
        return ax


@record
class Smoothed(Filtered):
    """The output of `StateSpace.smooth`: all that `Filtered` has, and the following.

    Attributes
    ----------
    smoothed_state, smoothed_cov : shapes (T, m) and (T, m, m)
        Row t is the mean and covariance of the state given all of `y`.
    """

    smoothed_state: Labelled
    smoothed_cov: Array

    def _best(self) -> tuple[str, Labelled, Array]:
        return "smoothed", self.smoothed_state, self.smoothed_cov


@record
class Batch(ReadOnlyResult):
    """The output of `StateSpace.loglik_many`, `filter_many` and `smooth_many` for N data sets.

    Paths are arrays, or None if the call does not compute them. They mean what they do in
    `Filtered` and `Smoothed`.

    Attributes
    ----------
    loglik, nobs : shape (N,)
    failed_row : shape (N,)
        -1, or the row at which a data set has an infinite value, a singular forecast covariance
        or an overflow. Its `loglik` and paths are then NaN, and its `nobs` is 0.
    predicted_state, filtered_state, smoothed_state : shape (T, N, m)
    predicted_cov, filtered_cov, smoothed_cov : shape (T, N, m, m)
    std_resid : the shape of `Y`
    """

    loglik: Labelled
    nobs: Labelled
    failed_row: Labelled
    predicted_state: Array | None = None
    predicted_cov: Array | None = None
    filtered_state: Array | None = None
    filtered_cov: Array | None = None
    std_resid: Labelled = None
    smoothed_state: Array | None = None
    smoothed_cov: Array | None = None


def _band(ax: "Axes | None", time: NDArray[Any], mean: Array, variance: Array) -> "Axes":
    ax = _plotting.axes(ax)
    mean = np.where(np.isfinite(variance), mean, np.nan)
    reach = 1.96 * np.sqrt(variance)
    (line,) = ax.plot(time, mean, linewidth=1)
    ax.fill_between(time, mean - reach, mean + reach, color=line.get_color(), alpha=0.25, lw=0)
    return ax
