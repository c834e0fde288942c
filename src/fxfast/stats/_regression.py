"""Least squares with covariances that allow for heteroskedasticity and overlap."""

from collections.abc import Sequence
from dataclasses import field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._rank import first_dependent, scaled_columns
from fxfast._core._results import record
from fxfast._core._wording import option
from fxfast._estimate._coefficients import Coefficients, warn_if_indefinite
from fxfast._estimate._sandwich import warn_of_doubts
from fxfast.stats._long_run import ROBUST_COVS, Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COVS = ("classical", *ROBUST_COVS, "hc3", "cosine")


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
    _dof: float = field(default=np.inf, kw_only=True)

    def _freedom(self) -> float:
        return self._dof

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
    r"""Fit a linear regression.

    .. math:: y_t = c + x_t' b + e_t

    Parameters
    ----------
    y : array_like, shape (T,)
    x : array_like, shape (T,) or (T, K), optional
        Coefficients take pandas' names, or else ``"x"`` or ``"x[0]"``, ``"x[1]"``, ... Without
        `x`, the regression estimates the mean.
    constant : bool
        Whether to add the regressor ``"const"``.
    cov : str
        ``"white"`` allows for heteroskedasticity, and ``"hc3"`` for rows of high leverage too, as
        in a short sample or under a dummy. ``"newey-west"``, ``"hansen-hodrick"``, ``"parzen"``
        and ``"quadratic-spectral"`` allow for autocorrelation, as in `long_run_covariance`.
        ``"cosine"`` does so from the scores' lowest frequencies, with Student t and F tests that
        hold their size far better. ``"classical"`` allows for nothing.
    lags : int, optional
        As in `long_run_covariance`. Hansen and Hodrick's estimator needs it: the number of later
        errors that each one overlaps. The cosine estimator takes that number too.

    Returns
    -------
    Regression

    Warns
    -----
    InferenceWarning
        If the errors are more autocorrelated than `cov` allows, or a standard error rests on a
        few rows.

    References
    ----------
    Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
    recommendations for practice. *Journal of Business & Economic Statistics* 36, 541-559.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> x, e = np.random.default_rng(0).standard_normal((2, 400))
    >>> fit = stats.least_squares(1 + 2 * x + e, x)
    >>> round(fit.params["x"], 2), round(fit.stderr()["x"], 2)
    (2.09, 0.05)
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
        x, units = scaled_columns(np.asfortranarray(x))
        reflections, factors, *_ = lapack.dgeqrf(x)
        q, r = lapack.dorgqr(reflections, factors)[0], np.triu(reflections[: len(factors)])
        if dependence := first_dependent(r):
            column, others = dependence
            fault = "a combination of " + ", ".join(repr(names[j]) for j in others)
            raise ValueError(
                f"{argument} must give linearly independent regressors; {names[column]!r} is "
                + (fault if others else "zero")
            )
        return cls(tuple(names), q, lapack.dtrtri(r)[0], units)


def fit(
    title: str,
    y: Array,
    design: Design,
    cov: str,
    window: Window,
    labels: Labels,
    centre: bool,
    slopes: Sequence[int] | None = None,
) -> dict[str, Any]:
    """Return the fields of a `Regression`. Only its `slopes` are of interest, if they are given."""
    y, unit = scaled_columns(y)
    q, inverse = design.q, design.inverse
    coordinates = q.T @ y
    resid, dof = y - q @ coordinates, np.inf
    if cov == "classical":
        middle = np.eye(q.shape[1]) * (resid @ resid) / (len(y) - q.shape[1])
    else:
        errors = left_out(q, resid) if cov in ("hc3", "cosine") else resid
        scores = q * errors[:, None]
        if cov == "cosine":
            stretch, dof = window.cosine_correction(q)
            scores = scores @ stretch
        middle = len(y) * window.covariance(scores)
        if cov == "hansen-hodrick":
            warn_if_indefinite(middle, stacklevel=3)
        check_errors(design, resid, cov, window, labels, slopes)
    return {
        "_title": f"{title}, {window.describe(cov)}",
        "_names": design.names,
        "_values": inverse @ coordinates * (unit / design.units),
        "_units": unit / design.units,
        "_unit_free_cov": inverse @ middle @ inverse.T,
        "_dof": dof,
        "nobs": len(y),
        "rsquared": float(explained_share(y, resid, centre)),
        "fitted": labels.like_input((y - resid) * unit),
        "resid": labels.like_input(resid * unit),
    }


def left_out(q: Array, resid: Array) -> Array:
    """Return each row's error from a fit to the other rows."""
    rest = 1 - np.einsum("tj,tj->t", q, q)
    # A row that the others cannot predict, as under a dummy, is given a typical error.
    typical = np.sqrt(resid @ resid / (len(q) - q.shape[1]))
    errors: Array = np.where(rest > 1e-8, resid / np.maximum(rest, 1e-8), typical)
    return errors


def check_errors(
    design: Design,
    resid: Array,
    cov: str,
    window: Window,
    labels: Labels,
    slopes: Sequence[int] | None,
) -> None:
    """Warn if these data defeat the covariance. The residuals are of a series of size one."""
    if resid @ resid < 1e-26 * len(resid):
        return
    chosen = list(range(len(design.names)) if slopes is None else slopes)
    weights, q = design.inverse[chosen] @ design.q.T, design.q
    leverage = None if cov in ("hc3", "cosine") else np.einsum("tj,tj->t", q, q)
    lags = "cov_lags" if slopes is not None else "lags"
    warn_of_doubts(
        [design.names[j] for j in chosen],
        weights * resid,
        None if cov == "cosine" else window.weights(len(resid)),
        labels.row,
        f"use {option('cov', 'cosine')}, with {option(lags)} the number of later errors that each "
        "one overlaps, if that is known",
        (weights, resid, leverage),
    )


def explained_share(y: Array, resid: Array, centre: bool) -> Array:
    """Return the R-squared of each column; NaN where there is nothing to explain."""
    if centre:
        y = y - y.mean(axis=0)
    total = (y**2).sum(axis=0)
    share: Array = 1 - (resid**2).sum(axis=0) / np.where(total > 0, total, np.nan)
    return share
