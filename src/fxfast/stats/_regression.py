"""Least squares with covariances that allow for heteroskedasticity and overlap."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._rank import first_dependent, scaled_columns
from fxfast._core._results import record
from fxfast._estimate._coefficients import Coefficients, warn_if_indefinite
from fxfast.stats._long_run import ROBUST_COVS, Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COVS = ("classical", *ROBUST_COVS)


@record
class Regression(Coefficients):
    """A linear regression, with `params`, `stderr()`, `cov()`, `wald()` and `summary()`.

    Attributes
    ----------
    nobs : int
    rsquared : float
        About the mean if there is a constant, and about zero otherwise.
    fitted, resid : array, shape (nobs,)
    """

    rsquared: Labelled
    fitted: Labelled
    resid: Labelled

    def _notes(self) -> list[str]:
        shares = ", ".join(f"{share:.4f}" for share in np.ravel(self.rsquared))
        return [f"{self.nobs} observations, R-squared {shares}"]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals over time."""
        ax = _plotting.axes(ax)
        labels = labels_of(self.resid)
        lines = ax.plot(_plotting.time_axis(labels, self.nobs), np.asarray(self.resid), lw=0.8)
        if labels.columns is not None:
            ax.legend(lines, [_plotting.literal(name) for name in labels.columns])
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.set_ylabel("residual")
        return ax


def least_squares(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    constant: bool = True,
    cov: str = "white",
    lags: int | None = None,
) -> Regression:
    """Fit ``y = const + x @ b + error``.

    Parameters
    ----------
    y : array_like, shape (T,)
    x : array_like, shape (T,) or (T, K), optional
        Coefficients take pandas' names, or else ``"x"`` or ``"x[0]"``, ``"x[1]"``, ... Without
        `x`, the regression estimates the mean.
    constant : bool
        Whether to add the regressor ``"const"``.
    cov : {"white", "newey-west", "hansen-hodrick", "classical", "parzen", "quadratic-spectral"}
        Only the classical covariance is corrected for degrees of freedom.
    lags : int, optional
        As in `long_run_covariance`. Hansen and Hodrick's estimator needs it: the number of later
        errors that each one overlaps.
    """
    target, labels = _checks.series("y", y, (1,))
    _checks.require_sizeable("y", target, labels)
    names, columns = (
        (["const"], [np.ones(len(target))]) if _checks.flag("constant", constant) else ([], [])
    )
    if x is not None:
        regressors, x_labels = _checks.series("x", x, (1, 2))
        _checks.require_sizeable("x", regressors, x_labels)
        labels = _checks.common_rows("y", target, labels, "x", regressors, x_labels)
        names += x_labels.names(regressors[0].size, "x[{}]" if regressors.ndim == 2 else "x")
        columns.append(regressors)
    elif not constant:
        raise ValueError("x must be given when constant=False")
    _checks.require_rows("y", len(target), len(names) + 1)
    if constant and "const" in names[1:]:
        raise ValueError("x has a column named 'const'; give constant=False to use it")
    _checks.require_distinct("x", names)
    window = Window.for_cov(_checks.choice("cov", cov, COVS), lags, len(target))
    design = Design.of("x", np.column_stack(columns), names)
    return Regression(**fit("Least squares", target, design, cov, window, labels, constant))


class Design(NamedTuple):
    """Regressors of full rank, as ``q @ inv(inverse) * units``."""

    names: tuple[str, ...]
    q: Array
    inverse: Array
    units: Array

    @classmethod
    def of(cls, argument: str, x: Array, names: Sequence[str]) -> "Design":
        x, units = scaled_columns(x)
        q, r = np.linalg.qr(x)
        if dependence := first_dependent(r):
            column, others = dependence
            fault = "a combination of " + ", ".join(repr(names[j]) for j in others)
            raise ValueError(
                f"{argument} must give linearly independent regressors; {names[column]!r} is "
                + (fault if others else "zero")
            )
        return cls(tuple(names), q, np.linalg.inv(r), units)


def fit(
    title: str, y: Array, design: Design, cov: str, window: Window, labels: Labels, centre: bool
) -> dict[str, Any]:
    """Return the fields of a `Regression`."""
    y, unit = scaled_columns(y)
    q, inverse = design.q, design.inverse
    coordinates = q.T @ y
    resid = y - q @ coordinates
    if cov == "classical":
        middle = np.eye(q.shape[1]) * (resid @ resid) / (len(y) - q.shape[1])
    else:
        middle = len(y) * window.covariance(q * resid[:, None])
        warn_if_indefinite(middle, stacklevel=3)
    return {
        "_title": f"{title}, {window.describe(cov)}",
        "_names": design.names,
        "_values": inverse @ coordinates * (unit / design.units),
        "_units": unit / design.units,
        "_unit_free_cov": inverse @ middle @ inverse.T,
        "nobs": len(y),
        "rsquared": float(explained_share(y, resid, centre)),
        "fitted": labels.like_input((y - resid) * unit),
        "resid": labels.like_input(resid * unit),
    }


def explained_share(y: Array, resid: Array, centre: bool) -> Array:
    """Return the R-squared of each column; NaN where there is nothing to explain."""
    if centre:
        y = y - y.mean(axis=0)
    total = (y**2).sum(axis=0)
    share: Array = 1 - (resid**2).sum(axis=0) / np.where(total > 0, total, np.nan)
    return share
