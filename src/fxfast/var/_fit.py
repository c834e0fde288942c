"""A VAR fitted to a whole sample."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._estimate._estimates import COV_KINDS, Estimate
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var import _bands
from fxfast.var._bands import ForecastInterval, ImpulseResponse
from fxfast.var._problem import (
    TERM_NAMES,
    Problem,
    Solution,
    check_horizon,
    series_names,
    whole_sample,
)
from fxfast.var._resample import Resampling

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

    @property
    def roots(self) -> NDArray[np.complex128]:
        """The k p eigenvalues of the companion matrix, largest modulus first."""
        # In standardised units the matrix is balanced, and its eigenvalues are the same.
        slopes = self._solution.coef[:, self._problem.terms :]
        k, size = slopes.shape
        roots = np.linalg.eigvals(np.vstack([slopes, np.eye(size - k, size)])).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    @property
    def is_stable(self) -> bool:
        """Whether all the `roots` lie inside the unit circle, so that shocks die out."""
        return bool(abs(self.roots[0]) < 1)

    def forecast(self, horizon: int) -> Labelled:
        """Forecast from the end of the sample.

        Returns
        -------
        ndarray or DataFrame, shape (horizon, k)
            Row h - 1 is the expectation h steps after the last row, given all the data.
        """
        forecasts = np.zeros((check_horizon(horizon), len(self.intercept)))
        _kernel.project(*self._problem.model, self._solution.coef[None], forecasts[None])
        self._problem.restore_units(forecasts)
        return self._by_horizon(forecasts)

    def forecast_interval(
        self,
        horizon: int,
        *,
        level: float = 0.9,
        reps: int = 999,
        resampling: str = "iid",
        block: int | None = None,
        bias_correction: bool = True,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> ForecastInterval:
        """Bootstrap prediction intervals that allow for estimation error.

        Each replication rebuilds the sample from resampled residuals and refits it. It then runs
        on from the actual last rows, with its own coefficients and new resampled shocks.

        Parameters
        ----------
        horizon : int
            The furthest step.
        level : float
            The probability of each interval, between 0 and 1.
        reps : int
            The number of replications.
        resampling, block
            As in `bootstrap_forecast`.
        bias_correction : bool
            Remove least squares' bias against persistence, as estimated by a first round of
            `reps` replications (Kilian's bootstrap after bootstrap).
        rng, workers, executor, progress
            As in `bootstrap_forecast`.

        Returns
        -------
        ForecastInterval
        """
        forecast, level = self.forecast(horizon), _checks.probability("level", level)
        reps = _checks.integer("reps", reps, minimum=1)
        bias_correction = _checks.flag("bias_correction", bias_correction)
        method = Resampling.checked(resampling, block, self._problem)
        lower, upper, explosive = _bands.bootstrap(
            _bands.predict,
            forecast.shape,
            self._problem,
            self._solution,
            _bands.Options(level, reps, method, bias_correction),
            rng=rng,
            workers=workers,
            executor=executor,
            progress=progress,
        )
        limits = self._by_horizon(lower), self._by_horizon(upper)
        return ForecastInterval(forecast, *limits, level, reps, explosive)

    def impulse_response(
        self,
        horizon: int,
        *,
        orthogonal: bool = True,
        cumulative: bool = False,
        level: float = 0.9,
        reps: int = 999,
        resampling: str = "iid",
        block: int | None = None,
        bias_correction: bool = True,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> ImpulseResponse:
        """Trace each shock through the VAR, with bootstrap bands.

        The response at step h is ``Phi[h] P``, where ``Phi[0] = I`` and
        ``Phi[h] = A[1] Phi[h - 1] + ... + A[p] Phi[h - p]``.

        Parameters
        ----------
        horizon : int
            The furthest step; step 0 is the impact.
        orthogonal : bool
            If true, P is the lower Cholesky factor of the residual covariance, corrected for
            degrees of freedom, so the order of the series matters. Otherwise P is the identity.
        cumulative : bool
            Sum the responses over steps, as for the levels of series that are changes.
        level, resampling, block, bias_correction, rng, workers, executor, progress
            As in `forecast_interval`. The bias correction moves the bands, not the estimate.
        reps : int
            The number of replications; 0 for no bands.

        Returns
        -------
        ImpulseResponse
        """
        horizon, level = check_horizon(horizon), _checks.probability("level", level)
        orthogonal = _checks.flag("orthogonal", orthogonal)
        cumulative = _checks.flag("cumulative", cumulative)
        bias_correction = _checks.flag("bias_correction", bias_correction)
        reps, k = _checks.integer("reps", reps, minimum=0), len(self.intercept)
        method = Resampling.checked(resampling, block, self._problem)
        if not reps and (rng is not None or not bias_correction or resampling != "iid"):
            raise ValueError("rng, resampling and bias_correction do not apply with reps=0")
        if orthogonal and resampling == "wild":
            raise ValueError(
                "resampling must be 'iid' or 'block' for orthogonal responses: flipping signs "
                "leaves the residual covariance almost fixed, so 'wild' bands would be too narrow"
            )
        _checks.fits_in_memory(f"horizon={horizon}", 3 * horizon, k, k)
        resid, coef = self._solution.resid, self._solution.coef[None]
        cov = (resid.T @ resid / self.nobs)[None] if orthogonal else None
        response = _bands.responses(self._problem, coef, cov, horizon, cumulative)[0]
        names = tuple(series_names(self._labels, k))
        if not reps:
            return ImpulseResponse(response, None, None, names, level, 0, 0)
        lower, upper, explosive = _bands.bootstrap(
            partial(_bands.respond, orthogonal, cumulative),
            response.shape,
            self._problem,
            self._solution,
            _bands.Options(level, reps, method, bias_correction),
            rng=rng,
            workers=workers,
            executor=executor,
            progress=progress,
        )
        return ImpulseResponse(response, lower, upper, names, level, reps, explosive)

    def _by_horizon(self, values: Array) -> Labelled:
        return self._labels.with_rows(values, range(1, len(values) + 1), "horizon")

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each series and, dashed, its fitted values on `ax` or new axes; return them."""
        ax, problem = _plotting.axes(ax), self._problem
        dates = _plotting.time_axis(self._labels, len(problem.data))
        actual = problem.data * problem.scale + problem.centre
        fitted = actual[self.lags :] - self._solution.resid * problem.scale
        for j, name in enumerate(series_names(self._labels, actual.shape[1])):
            (line,) = ax.plot(dates, actual[:, j], linewidth=1, label=_plotting.literal(name))
            ax.plot(dates[self.lags :], fitted[:, j], "--", linewidth=0.8, color=line.get_color())
        ax.set_title(f"{self._title()}: data and fitted values (dashed)")
        ax.legend()
        return ax

    def _title(self) -> str:
        terms = ("", " with constant", " with constant and trend")[self._problem.terms]
        return f"VAR({self.lags}){terms}"

    def _errors(self, kind: str) -> Array:
        # The covariance has k**4 entries for k series, but its diagonal needs none of the rest.
        if _checks.choice("kind", kind, COV_KINDS) == "opg":
            return super()._errors(kind)
        problem, resid, n = self._problem, self._solution.resid, self.nobs
        inverse = np.linalg.inv(self._solution.triangle[: problem.width, : problem.width])
        to_caller = _regressor_map(problem) @ inverse
        sizes, cov = np.hypot.reduce(to_caller, axis=1), resid.T @ resid / n
        if kind == "robust":
            weights = problem.table()[:, : problem.width] @ inverse @ (to_caller.T / sizes)
            squares = resid**2
            of_coef = squares.T @ weights**2
            of_products = np.maximum(squares.T @ squares / n - cov**2, 0)
        else:
            of_coef = cov.diagonal()[:, None]
            of_products = np.outer(cov.diagonal(), cov.diagonal()) + cov**2
        coef_errors = np.sqrt(of_coef) * np.outer(problem.scale, sizes)
        cov_errors = np.sqrt(of_products / n) * np.outer(problem.scale, problem.scale)
        return np.concatenate([coef_errors.ravel(), cov_errors[np.tril_indices(len(cov))]])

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
    resid.setflags(write=False)
    return Fit(
        _names=_parameter_names(series_names(labels, k), problem),
        _values=np.concatenate([coef.ravel(), resid_cov[np.tril_indices(k)]]),
        loglik=problem.loglik(np.diag(solution.triangle)[problem.width :]),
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


def _parameter_names(series: list[str], problem: Problem) -> tuple[str, ...]:
    lagged = [f"L{lag + 1}.{name}" for lag in range(problem.lags) for name in series]
    regressors = [*TERM_NAMES[: problem.terms], *lagged]
    return (
        *(f"{name}:{regressor}" for name in series for regressor in regressors),
        *(f"cov[{name},{other}]" for i, name in enumerate(series) for other in series[: i + 1]),
    )
