"""What a fitted VAR and a fitted error-correction model share: a VAR in levels."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._estimates import Estimate
from fxfast._estimate._steadiness import ENOUGH_ROWS, unsteady
from fxfast.var import _resample
from fxfast.var._bands import Estimator, Options, World
from fxfast.var._problem import Problem, Solution, series_names
from fxfast.var._resample import Resampling
from fxfast.var._volatility import Volatility

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Past this share of a series' squared residuals, one row all but decides its coefficients.
_JUMP_SHARE = 0.2


@record
class Autoregression(Estimate):
    """An estimate whose dynamics are those of a VAR."""

    lags: int
    intercept: Array
    slope: Array
    coefs: Array
    resid: Labelled
    resid_cov: Array
    _problem: Problem
    _solution: Solution
    _labels: Labels

    @abstractmethod
    def _estimator(self) -> Estimator:
        """Return what refits the model."""

    @abstractmethod
    def _basis(self) -> Array:
        """Return orthonormal columns that span each equation's regressors."""

    @property
    def _series(self) -> tuple[str, ...]:
        return tuple(series_names(self._labels, len(self.intercept)))

    @property
    def exog_coefs(self) -> Array:
        """The effects of the seasonal dummies and then of `exog`: a row for each series."""
        problem = self._problem
        return problem.in_units(self._solution.coef)[:, problem.terms : problem.fixed]

    @property
    def roots(self) -> NDArray[np.complex128]:
        """The eigenvalues of the companion matrix in levels, largest modulus first."""
        # In standardised units the matrix is balanced, and its eigenvalues are the same.
        slopes = self._solution.coef[:, self._problem.fixed :]
        k, size = slopes.shape
        if not size:
            return np.empty(0, complex)
        roots = np.linalg.eigvals(np.vstack([slopes, np.eye(size - k, size)])).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    @property
    def _near_unit_root(self) -> bool:
        """Whether the sample cannot tell the largest root from one."""
        return bool(np.abs(self.roots).max(initial=0) > 1 - min(20 / self.nobs, 0.15))

    def pvalues(self, kind: str = "robust") -> dict[str, Any]:
        """Return by name the two-sided normal p-value of each parameter being zero.

        `kind` is as in `stderr`. It warns if one row dominates the data, or a VAR has a root near
        one.
        """
        found = super().pvalues(kind)
        for doubt in self._doubts():
            warn(doubt, InferenceWarning)
        return found

    def conf_int(self, level: float = 0.95, *, kind: str = "robust") -> dict[str, tuple[Any, Any]]:
        """Return by name the ``(lower, upper)`` ends of each confidence interval.

        `kind` is as in `stderr`. The intervals are normal, except the robust ones of `resid_cov`.
        A variance is far less certain than its standard error says if volatility clusters, so
        those are simulated as in `impulse_response`, with a fixed seed. It warns as `pvalues` does,
        and of those intervals as `impulse_response` does of a shock's size.
        """
        found = super().conf_int(level, kind=kind)
        for doubt in self._doubts():
            warn(doubt, InferenceWarning)
        if kind == "robust":
            scale, (i, j) = self._problem.scale, lower_triangle(len(self.intercept))
            draws = Volatility.of(self._solution.resid).covariances(np.random.default_rng(0), 399)
            tails = np.quantile(
                draws[:, i, j], [0.5 - level / 2, 0.5 + level / 2], 0, method="weibull"
            )
            ends = (tails * scale[i] * scale[j]).T.tolist()
            found |= zip(self._names[-len(ends) :], map(tuple, ends), strict=True)
            if reason := self._uncertain_size():
                warn(
                    f"{reason}, so the intervals of the 'cov[...]' parameters may be too narrow, "
                    f"though not the coefficients'; use {ENOUGH_ROWS} rows or more",
                    InferenceWarning,
                )
        return found

    def _uncertain_size(self) -> str | None:
        """Say why the sample may misstate the shocks' long-run variance, if it may."""
        j = unsteady(np.linalg.qr(self._solution.resid)[0].T)
        if j is None:
            return None
        return (
            f"the shocks of {self._series[j]!r} have fat tails or clustered volatility, and "
            f"{self.nobs} rows may hold too few spells of it to fix their usual size"
        )

    def _notes(self) -> list[str]:
        return [f"Caution: {doubt}." for doubt in self._doubts()]

    def _doubts(self) -> list[str]:
        """Say why normal tests of the coefficients may fail on these data."""
        return self._jump("z is far from normal")

    def _jump(self, consequence: str) -> list[str]:
        """Describe a row that dominates some series' residuals, if there is one."""
        squares, lags = self._solution.resid.T**2, self._problem.lags
        largest = squares.max(axis=1) / squares.sum(axis=1)
        j = int(np.argmax(largest))
        if largest[j] <= max(_JUMP_SHARE, 20 / self.nobs):
            return []
        return [
            f"{self._labels.row(lags + int(np.argmax(squares[j])))} holds {largest[j]:.0%} of the "
            f"residual variance of {self._series[j]!r}, so {consequence}; give it and each of the "
            f"next {lags} rows a dummy in exog, or fit the rows on either side apart"
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each series and, dashed, its fitted values on `ax` or new axes; return them."""
        ax, problem = _plotting.axes(ax), self._problem
        dates, first = _plotting.time_axis(self._labels, len(problem.data)), problem.lags
        actual = problem.data * problem.scale + problem.centre
        fitted = actual[first:] - self._solution.resid * problem.scale
        for j, name in enumerate(self._series):
            (line,) = ax.plot(dates, actual[:, j], linewidth=1, label=_plotting.literal(name))
            ax.plot(dates[first:], fitted[:, j], "--", linewidth=0.8, color=line.get_color())
        ax.set_title(f"{self._title()}: data and fitted values (dashed)")
        ax.legend()
        return ax

    def _options(
        self,
        level: Any,
        reps: Any,
        resampling: Any,
        block: Any,
        bias_correction: Any,
        rng: _runner.Seed,
        workers: Workers,
        fewest: int = 1,
    ) -> Options:
        return Options(
            _checks.probability("level", level),
            _checks.integer("reps", reps, minimum=fewest),
            Resampling.checked(resampling, block, self._problem, "volatility"),
            _checks.flag("bias_correction", bias_correction),
            rng,
            workers,
        )

    def _world(self, problem: Problem, method: Resampling) -> World:
        resid, volatility = self._solution.resid, None
        if method.method == "volatility":
            volatility = Volatility.of(resid)
            # Each residual keeps its date, so it is scaled up for its own leverage.
            kept = 1 - (self._basis() ** 2).sum(axis=1, keepdims=True)
            resid = resid / np.sqrt(np.maximum(kept, 1e-8))
        else:
            resid = _resample.inflated(resid, problem)
        return World(
            problem, self._estimator(), self._solution.coef, method.pool(resid), volatility
        )


def shared_fields(
    problem: Problem, solution: Solution, labels: Labels, coef: Array
) -> dict[str, Any]:
    """Return most fields of an `Autoregression`. `coef` is in the caller's units."""
    (nobs, k), terms = solution.resid.shape, problem.terms
    # NumPy is slow to broadcast over a short last axis.
    resid = solution.resid @ np.diag(problem.scale)
    resid.setflags(write=False)
    return {
        "nobs": nobs,
        "converged": True,
        "boundary": (),
        "intercept": coef[:, 0].copy() if terms > 0 else np.zeros(k),
        "slope": coef[:, 1].copy() if terms > 1 else np.zeros(k),
        "coefs": coef[:, problem.fixed :].reshape(k, problem.lags, k).transpose(1, 0, 2).copy(),
        "resid": labels.like_input(resid, slice(problem.lags, None)),
        "resid_cov": resid.T @ resid / nobs,
        "_problem": problem,
        "_solution": solution,
        "_labels": labels,
    }


@lru_cache(maxsize=8)
def lower_triangle(k: int) -> tuple[NDArray[np.intp], ...]:
    """Return the places of a covariance's parameters."""
    return np.tril_indices(k)


@lru_cache(maxsize=8)
def parameter_names(series: tuple[str, ...], regressors: tuple[str, ...]) -> tuple[str, ...]:
    """Name each equation's coefficients in turn, and then the residual covariance."""
    return (
        *(f"{name}:{regressor}" for name in series for regressor in regressors),
        *(f"cov[{name},{other}]" for i, name in enumerate(series) for other in series[: i + 1]),
    )


def curvature(
    basis: Array, to_caller: Array, resid: Array, scale: Array
) -> tuple[Array, Array, Array]:
    """Return the information, scores and Jacobian of regressions with the same regressors.

    With an orthonormal `basis` and whitened residuals the information matrix is diagonal, however
    nearly collinear the lags are. `to_caller` turns coordinates on the basis into coefficients.
    """
    (n, m), k = basis.shape, len(scale)
    root = np.asarray(np.linalg.qr(resid, mode="r")).T / math.sqrt(n)
    shocks = np.linalg.solve(root, resid.T).T
    i, j = lower_triangle(k)
    half = np.where(i == j, 0.5, 1.0)

    information = np.diag(np.concatenate([np.ones(k * m), n * half]))
    coef_scores = (shocks[:, :, None] * basis[:, None, :]).reshape(n, k * m)
    cov_scores = half * (shocks[:, i] * shocks[:, j] - (i == j))

    root *= scale[:, None]
    jacobian = np.zeros_like(information)
    jacobian[: k * m, : k * m] = np.kron(root, to_caller)
    left, right = root[i], root[j]
    jacobian[k * m :, k * m :] = half * (left[:, i] * right[:, j] + left[:, j] * right[:, i])
    return information, np.hstack([coef_scores, cov_scores]), jacobian
