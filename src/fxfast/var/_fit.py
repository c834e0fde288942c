"""A VAR fitted to a whole sample."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast.var._bands import LeastSquares
from fxfast.var._diagnostics import Diagnostics
from fxfast.var._forecasts import Forecasts
from fxfast.var._model import curvature, lower_triangle, parameter_names, shared_fields
from fxfast.var._problem import pose, series_names, solve
from fxfast.var._responses import Responses


@record
class Fit(Forecasts, Responses, Diagnostics):
    """A VAR estimated by least squares, which is Gaussian maximum likelihood.

    `params` holds each equation in turn (``"GBP:const"``, ``"GBP:trend"``, ``"GBP:season[1]"``,
    ``"GBP:x0"``, ``"GBP:L1.DEM"``, ...) and then the lower triangle of `resid_cov`
    (``"cov[DEM,GBP]"``). Series without distinct names are called ``y0``, ``y1`` and so on.

    Attributes
    ----------
    lags : int
        The order p.
    intercept, slope : ndarray, shape (k,)
        The constant and the trend's coefficient; zero where the model has none.
    coefs : ndarray, shape (p, k, k)
        ``coefs[l, i, j]`` is the effect on series i of series j, l + 1 rows earlier.
    resid : ndarray or DataFrame, shape (T - p, k)
        The residuals of ``Y[p:]``.
    resid_cov : ndarray, shape (k, k)
        Their covariance, divided by `nobs` with no correction for degrees of freedom.
    """

    @property
    def is_stable(self) -> bool:
        """Whether all the `roots` lie inside the unit circle, so that shocks die out."""
        return bool((np.abs(self.roots) < 1).all())

    def _title(self) -> str:
        problem = self._problem
        terms = ("", " with constant", " with constant and trend")[problem.terms]
        if problem.regressors is not None:
            terms += f", {len(problem.regressors.names)} seasonal or exogenous regressors"
        return f"VAR({self.lags}){terms}"

    def _estimator(self) -> LeastSquares:
        return LeastSquares()

    def _doubts(self) -> list[str]:
        if not self._near_unit_root:
            return super()._doubts()
        return [
            *super()._doubts(),
            "the largest root is near one, so z is not normal for the constant, the trend and "
            "sums of lags; fit the changes, or var.vecm",
        ]

    def _inverse(self) -> Array:
        width = self._problem.width
        return np.asarray(np.linalg.inv(self._solution.triangle[:width, :width]))

    def _basis(self) -> Array:
        basis: Array = self._problem.table()[:, : self._problem.width] @ self._inverse()
        return basis

    def _errors(self, kind: str) -> Array:
        # The covariance has k**4 entries for k series, but its diagonal needs none of the rest.
        if not isinstance(kind, str) or kind not in ("robust", "sandwich", "hessian"):
            return super()._errors(kind)
        problem, resid, n = self._problem, self._solution.resid, self.nobs
        to_caller = problem.regressor_map() @ self._inverse()
        sizes, cov = np.hypot.reduce(to_caller, axis=1), resid.T @ resid / n
        if kind == "hessian":
            of_coef = cov.diagonal()[:, None]
            of_products = np.outer(cov.diagonal(), cov.diagonal()) + cov**2
        else:
            weights, squares = (self._basis() @ (to_caller.T / sizes)) ** 2, resid**2
            if kind == "robust" and weights.max(initial=0) > 0.3 and len(self._names) < 1000:
                return super()._errors(kind)  # which has the rule for rows of high leverage
            of_coef = squares.T @ weights
            of_products = np.maximum(squares.T @ squares / n - cov**2, 0)
        coef_errors = np.sqrt(of_coef) * np.outer(problem.scale, sizes)
        cov_errors = np.sqrt(of_products / n) * np.outer(problem.scale, problem.scale)
        return np.concatenate([coef_errors.ravel(), cov_errors[lower_triangle(len(cov))]])

    def _curvature(self) -> tuple[Array, Array, Array]:
        to_caller = self._problem.regressor_map() @ self._inverse()
        return curvature(self._basis(), to_caller, self._solution.resid, self._problem.scale)


def fit(
    Y: ArrayLike,
    lags: int,
    *,
    trend: str = "c",
    exog: ArrayLike | None = None,
    seasons: int | None = None,
) -> Fit:
    r"""Fit a vector autoregression by least squares.

    .. math:: y_t = c + d t + B x_t + A_1 y_{t-1} + \dots + A_p y_{t-p} + u_t

    The likelihood conditions on the first p rows, and t counts the rows of `Y` from 1.

    Parameters
    ----------
    Y : array_like, shape (T, k) or (T,)
        The series, oldest row first. A single series counts as k = 1.
    lags : int
        The order p, which may be 0.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a linear trend.
    exog : array_like, shape (T, n) or (T,), optional
        Regressors x, dated as the rows that they explain. Every bootstrap holds them fixed.
    seasons : int, optional
        Rows in a seasonal cycle, whose season 1 is the first row. Every season but the last gets
        a dummy, less its mean.

    Returns
    -------
    Fit

    References
    ----------
    Lütkepohl, H. (2005). *New Introduction to Multiple Time Series Analysis*. Springer.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> Y = np.random.default_rng(0).standard_normal((500, 2))
    >>> Y[1:, 1] += 0.5 * Y[:-1, 0]
    >>> fit = var.fit(Y, 1)
    >>> round(fit.params["y1:L1.y0"], 1), fit.granger("y1", "y0").pvalue < 0.01
    (0.5, True)
    """
    problem, labels = pose(Y, lags, trend, exog, seasons)
    solution, k = solve(problem, labels), len(problem.scale)
    coef = problem.in_units(solution.coef)
    fields = shared_fields(problem, solution, labels, coef)
    series = tuple(series_names(labels, k))
    lagged = (f"L{lag + 1}.{name}" for lag in range(problem.lags) for name in series)
    return Fit(
        _names=parameter_names(series, (*problem.fixed_names, *lagged)),
        _values=np.concatenate([coef.ravel(), fields["resid_cov"][lower_triangle(k)]]),
        loglik=problem.loglik(solution.triangle.diagonal()[problem.width :]),
        lags=problem.lags,
        **fields,
    )
