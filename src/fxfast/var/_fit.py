"""A VAR fitted to a whole sample."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast import _plotting
from fxfast._ext import var as _kernel
from fxfast._labels import Array, Labelled, Labels
from fxfast._results import Estimate, record
from fxfast.var._problem import TERM_NAMES, Problem, Solution, check_horizon, whole_sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Fit(Estimate):
    """A VAR estimated by least squares, which is Gaussian maximum likelihood.

    `params` holds each equation in turn (``"GBP:const"``, ``"GBP:trend"``, ``"GBP:L1.DEM"``, ...)
    and then the lower triangle of `resid_cov` (``"cov[DEM,GBP]"``). Series without distinct names
    are called ``y0``, ``y1`` and so on.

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

    lags: int
    intercept: Array
    slope: Array
    coefs: Array
    resid: Labelled
    resid_cov: Array
    _problem: Problem
    _solution: Solution
    _labels: Labels

    def forecast(self, horizon: int) -> Labelled:
        """Forecast from the end of the sample.

        Returns
        -------
        ndarray or DataFrame, shape (horizon, k)
            Row h - 1 is the expectation h steps after the last row, given all the data.
        """
        forecasts = np.empty((check_horizon(horizon), len(self.intercept)))
        _kernel.iterate(*self._problem.model, self._solution.coef, forecasts)
        self._problem.restore_units(forecasts)
        return self._labels.with_rows(forecasts, range(1, len(forecasts) + 1), "horizon")

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each series and, dashed, its fitted values on `ax` or new axes; return them."""
        ax, problem = _plotting.axes(ax), self._problem
        dates = _plotting.time_axis(self._labels, len(problem.data))
        actual = problem.data * problem.scale + problem.centre
        fitted = actual[self.lags :] - self._solution.resid * problem.scale
        for j, name in enumerate(_series_names(self._labels, actual.shape[1])):
            (line,) = ax.plot(dates, actual[:, j], linewidth=1, label=_plotting.literal(name))
            ax.plot(dates[self.lags :], fitted[:, j], "--", linewidth=0.8, color=line.get_color())
        ax.set_title(f"{self._title()}: data and fitted values (dashed)")
        ax.legend()
        return ax

    def _title(self) -> str:
        terms = ("", " with constant", " with constant and trend")[self._problem.terms]
        return f"VAR({self.lags}){terms}"

    def _curvature(self) -> tuple[Array, Array, Array]:
        # With orthonormal regressors and whitened residuals the information matrix is diagonal,
        # however nearly collinear the lags are.
        problem, triangle, n = self._problem, self._solution.triangle, self.nobs
        m, k = problem.width, len(self.intercept)
        inverse = np.linalg.inv(triangle[:m, :m])
        basis = problem.table()[:, :m] @ inverse
        root = triangle[m:, m:].T / math.sqrt(n)
        shocks = np.linalg.solve(root, self._solution.resid.T).T
        i, j = np.tril_indices(k)
        half = np.where(i == j, 0.5, 1.0)

        information = np.diag(np.concatenate([np.ones(k * m), n * half]))
        coef_scores = (shocks[:, :, None] * basis[:, None, :]).reshape(n, k * m)
        cov_scores = half * (shocks[:, i] * shocks[:, j] - (i == j))

        root *= problem.scale[:, None]
        jacobian = np.zeros_like(information)
        jacobian[: k * m, : k * m] = np.kron(root, _regressor_map(problem) @ inverse)
        left, right = root[i], root[j]
        jacobian[k * m :, k * m :] = half * (left[:, i] * right[:, j] + left[:, j] * right[:, i])
        return information, np.hstack([coef_scores, cov_scores]), jacobian


def fit(Y: ArrayLike, lags: int, *, trend: str = "c") -> Fit:
    """Fit ``y[t] = const + trend * t + A[1] y[t - 1] + ... + A[p] y[t - p] + u[t]``.

    The likelihood conditions on the first p rows, and t counts the rows of `Y` from 1.

    Parameters
    ----------
    Y : array_like, shape (T, k) or (T,)
        The series, oldest row first. A single series counts as k = 1.
    lags : int
        The order p, at least 1.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a linear trend.

    Returns
    -------
    Fit
    """
    problem, solution, labels = whole_sample(Y, lags, trend)
    (nobs, k), terms, scale = solution.resid.shape, problem.terms, problem.scale
    coef = scale[:, None] * (solution.coef @ _regressor_map(problem).T)
    if terms:
        coef[:, 0] += problem.centre
    resid = solution.resid * scale
    resid_cov = resid.T @ resid / nobs
    pivots = np.abs(np.diag(solution.triangle)[problem.width :]) / math.sqrt(nobs)
    half_log_det = float(np.log(pivots).sum() + np.log(scale).sum())
    resid.setflags(write=False)
    return Fit(
        _names=_parameter_names(_series_names(labels, k), problem),
        _values=np.concatenate([coef.ravel(), resid_cov[np.tril_indices(k)]]),
        loglik=-nobs * (k * (math.log(2 * math.pi) + 1) / 2 + half_log_det),
        nobs=nobs,
        converged=True,
        boundary=(),
        lags=problem.lags,
        intercept=coef[:, 0].copy() if terms > 0 else np.zeros(k),
        slope=coef[:, 1].copy() if terms > 1 else np.zeros(k),
        coefs=coef[:, terms:].reshape(k, problem.lags, k).transpose(1, 0, 2).copy(),
        resid=labels.like_input(resid, slice(problem.lags, None)),
        resid_cov=resid_cov,
        _problem=problem,
        _solution=solution,
        _labels=labels,
    )


def _regressor_map(problem: Problem) -> Array:
    """Return M such that the standardised regressors are the caller's times M."""
    terms = problem.terms
    inverse_scale = np.tile(1 / problem.scale, problem.lags)
    matrix = np.diag(np.concatenate([[1.0, problem.tick][:terms], inverse_scale]))
    if terms:
        matrix[0, terms:] = -np.tile(problem.centre, problem.lags) * inverse_scale
    return matrix


def _series_names(labels: Labels, k: int) -> list[str]:
    given = [labels.name] if labels.columns is None else labels.columns
    names = [str(name) for name in given if name is not None]
    return names if len(set(names)) == k else [f"y{j}" for j in range(k)]


def _parameter_names(series: list[str], problem: Problem) -> tuple[str, ...]:
    lagged = [f"L{lag + 1}.{name}" for lag in range(problem.lags) for name in series]
    regressors = [*TERM_NAMES[: problem.terms], *lagged]
    return (
        *(f"{name}:{regressor}" for name in series for regressor in regressors),
        *(f"cov[{name},{other}]" for i, name in enumerate(series) for other in series[: i + 1]),
    )
