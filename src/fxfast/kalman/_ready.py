"""What the fits of the ready models share."""

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._regressors import checked_regressors, further_regressors
from fxfast._core._results import record
from fxfast._core._table import Table
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._estimates import Estimate
from fxfast.kalman._model import StateSpace
from fxfast.kalman._results import Filtered, Forecast, Smoothed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The kernels' reasons for having no fit, after the optimiser's three statuses.
TOO_FEW_ROWS, _UNDETERMINED, _NO_VARIANCE, _COLLINEAR = 3, 4, 5, 6


@record
class ModelFit(Estimate):
    """The estimate of a ready model, with the attributes and methods of every estimate.

    Forecasts and smoothed states take the estimates for the truth.
    """

    _y: Array
    _x: Array  # (T, k), and k may be 0
    _labels: Labels
    _regressors: tuple[str, ...]

    @abstractmethod
    def _constant(self) -> dict[str, Any]:
        """Return the arguments of `StateSpace` that are the same at every date."""

    def _dated(self, x: Array, first: int) -> dict[str, Array]:
        """Return the rest, for the rows from `first` on, whose regressors are x."""
        return {}

    def _fitted_lags(self) -> int:
        """Count the parameters that a test of the residuals' autocorrelation allows for."""
        return 0

    def _doubt(self) -> str:
        """Say why normal p-values and intervals cannot be trusted, if there is a reason."""
        return ""

    @cached_property
    def model(self) -> StateSpace:
        """The `StateSpace` at the estimates. Its likelihood of the data is `loglik`."""
        matrices: dict[str, Any] = self._constant() | self._dated(self._x, 0)
        return StateSpace(**matrices)

    @cached_property
    def _filtered(self) -> Filtered:
        return self.model.filter(self._y)

    @cached_property
    def _smoothed(self) -> Smoothed:
        return self.model.smooth(self._y)  # unlabelled, and so safe from writes

    @cached_property
    def smoothed(self) -> Smoothed:
        """The filter and smoother of the data."""
        if self._labels.rows is None:
            return self._smoothed
        return self.model.smooth(self._labels.like_input(self._y))

    @property
    def predicted(self) -> Labelled:
        """Each value's forecast from the rows before it; NaN while that is diffuse."""
        return self._labels.like_input(_predicted(self._filtered))

    @property
    def resid(self) -> Labelled:
        """The errors of those forecasts."""
        return self._labels.like_input(self._y - _predicted(self._filtered))

    @property
    def std_resid(self) -> Labelled:
        """The standardised errors, as in `Filtered`."""
        return self._labels.like_input(self._filtered.std_resid.copy())

    def forecast(self, horizon: int = 1, *, exog: ArrayLike | None = None) -> Forecast:
        """Forecast the rows after the data. `Forecast.interval` gives the intervals.

        Parameters
        ----------
        horizon : int
        exog : array_like, shape (horizon, k)
            The regressors at those dates, if the model has any.
        """
        return self._ahead(self._filtered._belief, len(self._y), self._labels, horizon, exog)

    def filter(self, y: ArrayLike, *, exog: ArrayLike | None = None) -> "Update":
        """Carry the filter on through rows that follow the data, without estimating again.

        Parameters
        ----------
        y : array_like
            The new rows alone. NaN marks a missing value.
        exog : array_like, shape (len(y), k)
            Their regressors, if the model has any.
        """
        return self._onwards(self._filtered._belief, len(self._y), self._labels, y, exog)

    def _ahead(self, belief: Array, first: int, labels: Labels, horizon: int, x: Any) -> Forecast:
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.fits_in_memory(f"horizon={horizon}", horizon, 4 * len(belief))
        x = further_regressors("exog", x, self._regressors, horizon, NO_LABELS)
        model = self.model._from(belief, self._dated(x, first))
        return model._forecast(horizon, labels, self._y.ndim == 1)

    def _onwards(self, belief: Array, first: int, earlier: Labels, y: Any, x: Any) -> "Update":
        values, labels = _checks.series("y", y, (self._y.ndim,), allow="nan")
        _checks.require_later("y", labels, earlier)
        _checks.require_same_names("y", labels.columns, "the sample", self._labels.columns)
        x = further_regressors("exog", x, self._regressors, len(values), labels, True)
        model = self.model._from(belief, self._dated(known_where_needed("exog", x, values), first))
        fields = model._fields(y, None, smooth=False)
        predicted = labels.like_input(_predicted(Filtered(*fields)))
        return Update(*fields, predicted, self, first + len(values))  # type: ignore[call-arg]

    def diagnostics(self, lags: int = 10) -> Table:
        """Test the standardised residuals for autocorrelation, ARCH and normality.

        Gaps are closed up. The robust Ljung-Box test allows for ARCH, under which the plain one
        rejects too often.

        Parameters
        ----------
        lags : int
            Of the tests for autocorrelation and ARCH. Any ARMA coefficients come off the degrees
            of freedom of the former.

        Returns
        -------
        Table
            A row for each test and series, with its statistic, degrees of freedom and p-value.
        """
        from fxfast import stats  # slow to import

        fitted, errors = self._fitted_lags(), self._filtered.std_resid.reshape(len(self._y), -1)
        most = (int(np.isfinite(errors).sum(axis=0).min()) - 2) // 2
        lags = _checks.integer("lags", lags, minimum=fitted + 1, maximum=most)
        rows = {}
        for name, column in zip(self._labels.names(errors.shape[1]), errors.T, strict=True):
            e, prefix = column[np.isfinite(column)], f"{name}: " if self._y.ndim == 2 else ""
            for title, test in {
                "Ljung-Box": stats.ljung_box(e, lags, fitted=fitted, robust=False),
                "Ljung-Box, robust": stats.ljung_box(e, lags, fitted=fitted, robust=True),
                "ARCH LM": stats.arch_lm(e, lags),
                "Jarque-Bera": stats.kiefer_salmon(e),
            }.items():
                rows[prefix + title] = np.array([test.statistic, test.dof, test.pvalue], float)
        return Table.from_rows("Residual diagnostics", rows, ("statistic", "dof", "p-value"))

    def pvalues(self, kind: str = "robust") -> dict[str, Any]:
        """Return p-values as every estimate does, and warn if they cannot be trusted."""
        if doubt := self._doubt() or _jump(self._filtered.std_resid):
            warn(doubt, InferenceWarning)
        return super().pvalues(kind)

    def conf_int(self, level: float = 0.95, *, kind: str = "robust") -> dict[str, tuple[Any, Any]]:
        """Return intervals as every estimate does, and warn if they cannot be trusted."""
        if doubts := self._doubts():
            warn(doubts[0], InferenceWarning)
        return super().conf_int(level, kind=kind)

    def _doubts(self) -> list[str]:
        errors = self._filtered.std_resid
        return [
            doubt for doubt in (self._doubt(), _jump(errors), self._volatility(errors)) if doubt
        ]

    def _volatility(self, errors: Array) -> str:
        """Say if large residuals follow large ones, by a one-sided test at about 2%."""
        if clustering(errors) <= 2:
            return ""
        return (
            "the residuals' volatility clusters, so the intervals of variances and loadings are "
            "too narrow; those of other coefficients allow for it"
        )

    def _notes(self) -> list[str]:
        return [f"{doubt[0].upper()}{doubt[1:]}." for doubt in self._doubts()]

    def _draw(self, ax: "Axes | None", mean: Array, variance: Array, title: str) -> "Axes":
        """Draw a path inside its 95% band."""
        time, reach = _plotting.time_axis(self._labels, len(mean)), 1.96 * np.sqrt(variance)
        ax = _plotting.with_bands(ax, time, mean, (mean - reach, mean + reach), None)
        ax.set(ylabel=_plotting.literal(title))
        return ax


@record
class Update(Filtered):
    """The output of `ModelFit.filter`: all that `Filtered` has for the new rows, and the following.

    Attributes
    ----------
    predicted : the shape of `y`
        Each value's forecast from all the rows before it.
    """

    predicted: Labelled
    _fit: ModelFit
    _rows: int

    def forecast(self, horizon: int = 1, *, exog: ArrayLike | None = None) -> Forecast:  # type: ignore[override]
        """Forecast the rows after the new ones, as `ModelFit.forecast` does."""
        return self._fit._ahead(self._belief, self._rows, self._labels, horizon, exog)

    def filter(self, y: ArrayLike, *, exog: ArrayLike | None = None) -> "Update":
        """Carry on through further rows, as `ModelFit.filter` does."""
        return self._fit._onwards(self._belief, self._rows, self._labels, y, exog)


def _jump(errors: Array) -> str:
    """Say if one standardised residual is so large that the estimates rest on it."""
    squares = np.nan_to_num(errors) ** 2
    if (squares.max(axis=0) <= np.maximum(30, 0.05 * squares.sum(axis=0))).all():
        return ""
    return (
        f"one residual is {squares.max() ** 0.5:.0f} standard deviations, so p-values and "
        "intervals may be too sharp; give that date a dummy, or mark it as missing"
    )


def clustering(errors: Array) -> float:
    """Measure how far large residuals follow large ones; about standard normal if they do not."""
    sizes = np.nan_to_num(np.abs(errors) - np.nanmean(np.abs(errors), axis=0))
    sizes, weights = sizes.reshape(len(sizes), -1).sum(axis=1), 0.93 ** np.arange(40)
    products = sizes[1:] * np.convolve(sizes, weights)[: len(sizes) - 1]
    spread = (sizes @ sizes) * (weights @ weights / len(sizes)) ** 0.5
    return float(products.sum() / spread) if spread > 0 else 0.0


def _predicted(filtered: Filtered) -> Array:
    matrices, state = filtered._system.matrices, np.asarray(filtered.predicted_state)
    design = matrices["design"]
    mean: Array = matrices["obs_intercept"] + (design @ state[..., None])[..., 0]
    diffuse = np.isinf(filtered.predicted_cov.diagonal(0, 1, 2))
    unsure = (diffuse[:, None] & (design != 0)).any(axis=2)
    # A combination of diffuse states may be known, and then has a residual.
    mean[unsure & np.isnan(np.asarray(filtered.std_resid).reshape(mean.shape))] = np.nan
    return mean.reshape(filtered.std_resid.shape)


def regressors(name: str, given: Any, y: Array, labels: Labels) -> tuple[Array, tuple[str, ...]]:
    """Return a private (T, k) copy of the regressors of y, if there are any, and their names."""
    x, names = checked_regressors(name, given, len(y), labels, True)
    if x is None:
        return np.empty((len(y), 0)), ()
    _checks.require_sizeable(name, np.nan_to_num(x), NO_LABELS)
    return known_where_needed(name, x, y), names


def known_where_needed(name: str, x: Array, y: Array) -> Array:
    """Return x with zeros for its missing values, which only rows that lack y may have."""
    missing = np.isnan(x)
    if not missing.any():
        return x
    idle = np.isnan(y).reshape(len(y), -1).all(axis=1, keepdims=True)
    _checks.require(name, ~missing | idle, "be known wherever y is", x)
    return np.where(missing, 0.0, x)


def reason(status: int, columns: tuple[str, ...], explained_by: str, name: str = "exog") -> str:
    """Say why a kernel gave no fit. `columns` name the regressors, and `name` their argument."""
    if status == TOO_FEW_ROWS:
        return "y must have more values than the model has parameters and diffuse states"
    if status == _UNDETERMINED:
        return "y must have values in every season, or its gaps leave a seasonal effect unknown"
    if status == _NO_VARIANCE:
        return f"y is constant or explained exactly by {explained_by}, so it has no variance left"
    return (
        f"{name} must not be collinear: {columns[status - _COLLINEAR]} adds nothing to "
        f"{explained_by}"
    )


def require_variances(variances: Any, name: str = "y") -> None:
    """Raise if a fit's variances have left the range that a model may have."""
    if not 1e-280 < variances.max() <= _checks.LARGEST:
        raise ValueError(
            f"{name} must give variances from 1e-280 to {_checks.LARGEST:g}; got "
            f"{variances.max():.3g}. Rescale it, or its regressors"
        )


def from_kernel(differences: Any, size: int, rows: int) -> tuple[Array, Array, Array]:
    """Return the curvature that `differences` writes; NaN where it fails."""
    parts = np.empty((size, size)), np.zeros((size, rows)), np.zeros((size, size))
    if not differences(*parts):
        parts[0][:], parts[2][:] = np.nan, np.eye(size)
    return parts[0], parts[1].T, parts[2].T
