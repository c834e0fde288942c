"""Stock and Watson's estimator of a cointegrating relation, for one equation or a system."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._rank import scaled_columns
from fxfast._core._results import record
from fxfast._estimate._coefficients import warn_if_indefinite
from fxfast._estimate._estimates import inverse_root
from fxfast._estimate._leads_and_lags import regressors
from fxfast._estimate._tests import HypothesisTest
from fxfast.stats._long_run import Window
from fxfast.stats._regression import (
    COVS,
    Design,
    Regression,
    check_errors,
    explained_share,
    fit,
    left_out,
)


@record
class StockWatson(Regression):
    """A `Regression` on levels, with leads and lags of their differences.

    In a system, `fitted` and `resid` have a column, and `rsquared` an entry, for each equation.

    Attributes
    ----------
    slope : float, or one for each column of x
        The cointegrating coefficients.
    """

    slope: Labelled
    _slope_names: tuple[str, ...]

    @property
    def unit_slope(self) -> HypothesisTest:
        """The joint test that every slope is one."""
        return self.wald(dict.fromkeys(self._slope_names, 1))

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "unit_slope"]


def stock_watson(
    y: ArrayLike,
    x: ArrayLike,
    *,
    leads: int = 3,
    lags: int = 3,
    cov: str = "newey-west",
    cov_lags: int | None = None,
) -> StockWatson:
    r"""Estimate a cointegrating relation, with leads and lags of the regressor's changes.

    .. math:: y_t = c + b x_t + \sum_j d_j \Delta x_{t+j} + e_t

    j runs from ``-lags`` to `leads`. These terms absorb the feedback between the error and x, so
    that the usual tests on the slope hold although x has a unit root.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
    x : array_like, shape (T,) or (T, K), or (T, N) with N columns of y
        With N columns of y, each is paired with its own column of x. The equations are then
        estimated jointly, weighted by the inverse long-run covariance of their separate residuals.
    leads, lags : int
        The first ``lags + 1`` rows and the last `leads` supply differences only.
    cov, cov_lags
        The `cov` and `lags` of `least_squares`.

    Returns
    -------
    StockWatson
        Its parameters are ``"const"``, ``"slope"`` and ``"d[-3]"`` to ``"d[3]"``; when x has
        columns, ``"slope[GBP]"``, ``"d[GBP, -3]"`` and, in a system, ``"const[GBP]"``.

    Warns
    -----
    InferenceWarning
        As `least_squares` does, for the slopes.

    References
    ----------
    Stock, J. H. and Watson, M. W. (1993). A simple estimator of cointegrating vectors in higher
    order integrated systems. *Econometrica* 61, 783-820.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> steps, gap = np.random.default_rng(0).standard_normal((2, 500))
    >>> round(stats.stock_watson(2 * steps.cumsum() + gap, steps.cumsum()).slope, 1)
    2.0
    """
    target, labels = _checks.series("y", y, (1, 2))
    levels, x_labels = _checks.series("x", x, (1, 2))
    labels = _checks.common_rows("y", target, labels, "x", levels, x_labels)
    leads = _checks.integer("leads", leads, minimum=0)
    lags = _checks.integer("lags", lags, minimum=0)
    joint, width = target.ndim == 2, leads + lags + 1
    if joint:
        if levels.shape != target.shape:
            raise ValueError(f"x must have the shape of y, {target.shape}; got {levels.shape}")
        _checks.require_same_order("x", x_labels.columns, "y", labels.columns)
    matrix = levels.reshape(len(levels), -1)
    count = matrix.shape[1]
    _checks.require_rows(
        "y", len(target), width + 2 + (width + count if joint else (width + 1) * count)
    )
    _checks.fits_in_memory(f"leads={leads} and lags={lags}", 4, len(target), width + 2, count)
    _checks.require_sizeable("y", target, labels)
    _checks.require_moving("x", levels, x_labels)
    rows = slice(lags + 1, len(target) - leads)
    target = target[rows]
    labels = labels if labels.rows is None else labels._replace(rows=labels.rows[rows])
    window = Window.for_cov(_checks.choice("cov", cov, COVS), cov_lags, len(target), "cov_lags")

    columns = labels.columns if joint and labels.columns is not None else x_labels.columns
    tags = list(map(str, range(count) if columns is None else columns))
    _checks.require_distinct("y" if joint else "x", tags)
    blocks = [regressors(column, leads, lags) for column in matrix.T]
    names = [_names(tag if levels.ndim == 2 else None, leads, lags) for tag in tags]
    if joint:
        designs = [
            Design.of("x", block, [f"const[{tag}]", *own])
            for tag, block, own in zip(tags, blocks, names, strict=True)
        ]
        fields = _fit_system(target, designs, cov, window, labels)
    else:
        stacked = np.column_stack([blocks[0], *(block[:, 1:] for block in blocks[1:])])
        design = Design.of("x", stacked, ["const", *(name for own in names for name in own)])
        places = [design.names.index(own[0]) for own in names]
        fields = fit("Stock-Watson regression", target, design, cov, window, labels, True, places)
    slope_names = tuple(own[0] for own in names)
    slopes = fields["_values"][[fields["_names"].index(name) for name in slope_names]]
    slope = float(slopes[0]) if levels.ndim == 1 else Labels(columns).like_input(slopes)
    return StockWatson(**fields, slope=slope, _slope_names=slope_names)


def _names(tag: str | None, leads: int, lags: int) -> list[str]:
    slope, prefix = ("slope", "") if tag is None else (f"slope[{tag}]", f"{tag}, ")
    return [slope, *(f"d[{prefix}{j}]" for j in range(-lags, leads + 1))]


def _fit_system(
    y: Array, designs: Sequence[Design], cov: str, window: Window, labels: Labels
) -> dict[str, Any]:
    """Generalised least squares, in the coordinates of each equation's orthonormal regressors."""
    y, unit = scaled_columns(y)
    nobs, count = y.shape
    q = np.hstack([design.q for design in designs])
    size = q.shape[1] // count
    equation = np.repeat(np.arange(count), size)

    def residuals(coordinates: Array) -> Array:
        resid: Array = y - (q * coordinates).reshape(nobs, count, size).sum(axis=2)
        return resid

    omega = window.covariance(residuals((q * y[:, equation]).sum(axis=0)))
    root = inverse_root(omega)
    if np.isnan(root).any() or omega.diagonal().min() < 1e-28:
        raise ValueError(
            "y must leave residuals whose long-run covariance is positive definite; an equation "
            "fits exactly or repeats others (an exact cross rate does), or cov='hansen-hodrick' "
            "has failed"
        )
    weight = root.T @ root
    bread = np.linalg.inv(q.T @ q * weight[np.ix_(equation, equation)])
    coordinates = bread @ (q * (y @ weight)[:, equation]).sum(axis=0)
    resid, dof = residuals(coordinates), np.inf
    if cov == "classical":
        middle = bread * nobs / (nobs - size)
    else:
        errors = resid
        if cov in ("hc3", "cosine"):
            errors = np.column_stack(
                [left_out(d.q, e) for d, e in zip(designs, resid.T, strict=True)]
            )
        scores = q * (errors @ weight)[:, equation]
        if cov == "cosine":
            stretches, dofs = zip(*(window.cosine_correction(d.q) for d in designs), strict=True)
            scores, dof = scores @ linalg.block_diag(*stretches), min(dofs)
        middle = bread @ (nobs * window.covariance(scores)) @ bread
        warn_if_indefinite(middle, stacklevel=3)
        for design, own in zip(designs, resid.T, strict=True):
            check_errors(design, np.ascontiguousarray(own), cov, window, labels, [1])
    inverse = linalg.block_diag(*(design.inverse for design in designs))
    units = unit[equation] / np.concatenate([design.units for design in designs])
    return {
        "_title": f"Joint Stock-Watson regression, {window.describe(cov)}",
        "_names": tuple(name for design in designs for name in design.names),
        "_values": inverse @ coordinates * units,
        "_units": units,
        "_unit_free_cov": inverse @ middle @ inverse.T,
        "_dof": dof,
        "nobs": nobs,
        "rsquared": labels.by_series(explained_share(y, resid, True)),
        "fitted": labels.like_input((y - resid) * unit),
        "resid": labels.like_input(resid * unit),
    }
