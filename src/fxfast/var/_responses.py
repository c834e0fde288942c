"""A fit's impulse responses, variance decompositions and spillovers."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._steadiness import ENOUGH_ROWS
from fxfast.var import _bands, _resample, _shocks
from fxfast.var._band_results import ImpulseResponse, VarianceDecomposition
from fxfast.var._model import Autoregression
from fxfast.var._problem import Problem, check_horizon
from fxfast.var._spillovers import Spillovers, spillover_table
from fxfast.var._volatility import Volatility


@record
class Responses(Autoregression):
    """Gives an estimate the analysis of its shocks."""

    def impulse_response(
        self,
        horizon: int,
        *,
        orthogonal: bool = True,
        identification: str = "cholesky",
        cumulative: bool = False,
        level: float = 0.9,
        reps: int = 999,
        resampling: str = "volatility",
        block: int | None = None,
        bias_correction: bool = True,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> ImpulseResponse:
        r"""Trace each shock through the VAR, with bootstrap bands.

        The response at step h is :math:`\Phi_h P`, where :math:`\Phi_0 = I` and

        .. math:: \Phi_h = A_1 \Phi_{h-1} + \dots + A_p \Phi_{h-p}

        Parameters
        ----------
        horizon : int
            The furthest step; step 0 is the impact.
        orthogonal : bool
            If true, shocks have a size of one standard deviation and `identification` gives P.
            Otherwise P is the identity. A VAR's residual covariance is first corrected for
            degrees of freedom.
        identification : {"cholesky", "generalised", "long-run"}
            No shock moves an earlier series on impact; or each shock moves the others as its
            correlations imply, whatever their order (Pesaran and Shin); or no shock moves the sum
            of an earlier series in the long run (Blanchard and Quah).
        cumulative : bool
            Sum the responses over steps, as for the levels of series that are changes.
        resampling : {"volatility", "iid", "block", "wild"}
            The default draws the coefficients by the wild bootstrap, and the residual covariance
            from GARCH models of the shocks. The others are as in `bootstrap_forecast`.
        level, block, bias_correction, rng, workers, executor, progress
            As in `forecast_interval`. The bias correction moves the bands, not the estimate.
        reps : int
            The number of replications; 0 for no bands.

        Returns
        -------
        ImpulseResponse

        Warns
        -----
        InferenceWarning
            If one row dominates the residuals, or volatility clusters and `resampling` ignores it.
            For orthogonal shocks, also if under 1,000 rows show fat tails or clustering.
        """
        horizon, scheme = check_horizon(horizon), self._identification(identification)
        if not _checks.flag("orthogonal", orthogonal):
            if scheme != "cholesky":
                raise ValueError(f"identification={scheme!r} needs orthogonal=True")
            scheme = "unit"
        cumulative, who = (
            _checks.flag("cumulative", cumulative),
            Workers(workers, executor, progress),
        )
        options = self._options(level, reps, resampling, block, bias_correction, rng, who, 0)
        plain = rng is None and bias_correction and resampling in ("volatility", "iid")
        if not options.reps and not plain:
            raise ValueError("rng, resampling and bias_correction do not apply with reps=0")

        def in_units(paths: Array) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                if cumulative:
                    paths = paths.cumsum(axis=-3)
                return _shocks.finite(paths * self._problem.scale[:, None])

        response = in_units(self._paths(horizon, scheme))
        if not options.reps:
            return ImpulseResponse(response, None, None, self._series, options.level, 0, 0)
        draws, explosive = self._drawn_paths(horizon, scheme, options)
        lower, upper = options.limits(in_units(draws))
        return ImpulseResponse(
            response, lower, upper, self._series, options.level, options.reps, explosive
        )

    def variance_decomposition(self, horizon: int, *, identification: str = "cholesky") -> Array:
        r"""Share out each series' forecast-error variance among the shocks.

        .. math:: \theta_{ij}(h) = \frac{\sum_{s<h} (\Phi_s P)_{ij}^2}
                  {\sum_l \sum_{s<h} (\Phi_s P)_{il}^2}

        Parameters
        ----------
        horizon : int
            The furthest step.
        identification : {"cholesky", "generalised", "long-run"}
            As in `impulse_response`. Generalised shocks are correlated, so their shares are
            rescaled to sum to one, as Diebold and Yilmaz (2012) do.

        Returns
        -------
        ndarray, shape (horizon, k, k)
            Entry ``[h - 1, i, j]`` is shock j's share in series i, h steps ahead.
        """
        paths = self._paths(check_horizon(horizon) - 1, self._identification(identification))
        return _shocks.shares(paths)

    def variance_decomposition_bands(
        self,
        horizon: int,
        *,
        identification: str = "cholesky",
        level: float = 0.9,
        reps: int = 999,
        resampling: str = "volatility",
        block: int | None = None,
        bias_correction: bool = True,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> VarianceDecomposition:
        """Bootstrap `variance_decomposition`.

        A percentile band for a share could never hold zero. So where the responses behind a share
        do not differ significantly from zero, its band reaches down to zero.

        Parameters
        ----------
        horizon, identification
            As in `variance_decomposition`.
        level, reps, resampling, block, bias_correction, rng, workers, executor, progress
            As in `impulse_response`.

        Returns
        -------
        VarianceDecomposition
        """
        last, scheme = check_horizon(horizon) - 1, self._identification(identification)
        who = Workers(workers, executor, progress)
        options = self._options(level, reps, resampling, block, bias_correction, rng, who)
        paths = self._paths(last, scheme)
        draws, explosive = self._drawn_paths(last, scheme, options)
        lower, upper = options.limits(_shocks.shares(draws))
        noise = _shocks.summed_squares(draws - draws.mean(axis=0))
        limit = np.quantile(noise, options.level, axis=0, method="weibull")
        absent = _shocks.summed_squares(paths) <= limit
        lower[absent] = 0
        upper[absent.sum(axis=2, keepdims=True) - absent == len(self._series) - 1] = 1
        return VarianceDecomposition(
            _shocks.shares(paths),
            lower,
            upper,
            self._series,
            options.level,
            options.reps,
            explosive,
        )

    def spillovers(self, horizon: int = 10, *, identification: str = "generalised") -> Spillovers:
        """Tabulate how much of each series' forecast error comes from the others' shocks.

        Parameters
        ----------
        horizon : int
            The step at which the variance is decomposed.
        identification : {"generalised", "cholesky", "long-run"}
            Diebold and Yilmaz use the first in their paper of 2012, and the second in 2009.

        Returns
        -------
        Spillovers
        """
        shares = self.variance_decomposition(horizon, identification=identification)
        return spillover_table(shares[-1], len(shares), self._series, self._labels)

    def _identification(self, identification: Any) -> str:
        scheme = _checks.choice("identification", identification, _shocks.IDENTIFICATIONS)
        if scheme == "long-run" and np.abs(self.roots).max(initial=0) >= 1 - 1e-8:
            raise ValueError(
                "identification='long-run' needs a stable VAR, whose responses have a finite sum; "
                "fit one to the changes of any series that has a unit root"
            )
        return scheme

    def _paths(self, horizon: int, scheme: str) -> Array:
        """Return the responses in standardised units."""
        resid, problem = self._solution.resid, self._problem
        _checks.fits_in_memory(f"horizon={horizon}", 3 * horizon, *self.resid_cov.shape)
        cov = resid.T @ resid / self.nobs * self._estimator().inflation(problem)
        return np.asarray(_trace(problem, self._solution.coef[None], cov[None], horizon, scheme)[0])

    def _drawn_paths(self, horizon: int, scheme: str, options: _bands.Options) -> tuple[Array, int]:
        method = options.method.method
        if scheme != "unit" and method == "wild":
            raise ValueError(
                "resampling must not be 'wild' for orthogonal responses: flipping signs leaves "
                "the residual covariance almost fixed, so its bands would be too narrow"
            )
        world = self._world(self._problem, options.method)
        shape = (horizon + 1, *self.resid_cov.shape)
        found = _bands.bootstrap(partial(_respond, scheme), shape, world, options)
        ignores_volatility = method == "iid" or (method == "block" and scheme != "unit")
        if jump := self._jump("no resampling gives reliable bands"):
            warn(jump[0], InferenceWarning)
        elif ignores_volatility and Volatility.of(self._solution.resid).steadiness < 0.01:
            warn(
                f"the residuals' volatility clusters, so resampling={method!r} gives bands that "
                "are too narrow; use resampling='volatility'",
                InferenceWarning,
            )
        elif world.volatility and scheme != "unit" and (reason := self._uncertain_size()):
            warn(
                f"{reason}, so the bands may be too narrow, above all on impact; use "
                f"{ENOUGH_ROWS} rows or more, or the responses to unit shocks of orthogonal=False",
                InferenceWarning,
            )
        if scheme == "long-run" and self._near_unit_root:
            warn(
                "the largest root is near one, so long-run effects are poorly identified and "
                "their bands unreliable; fit the changes of the persistent series",
                InferenceWarning,
            )
        return found


def _trace(problem: Problem, coefs: Array, covs: Array, horizon: int, scheme: str) -> Array:
    slopes = coefs[:, :, problem.fixed :]
    if scheme == "unit":
        return _shocks.responses(slopes, np.diag(1 / problem.scale)[None], horizon)
    try:
        return _shocks.responses(slopes, _shocks.impacts(slopes, covs, scheme), horizon)
    except np.linalg.LinAlgError:
        raise _resample.singular_rebuild(problem.start) from None


def _respond(
    scheme: str,
    world: _bands.World,
    rng: np.random.Generator,
    out: Array,
    explosive: NDArray[np.bool_],
) -> None:
    """Draw impulse responses (reps, horizon + 1, k, k)."""
    covs = np.zeros((len(out), *out.shape[2:]))
    coefs = world.refit(rng, explosive, None if scheme == "unit" else covs)
    covs *= world.estimator.inflation(world.problem)
    out[:] = _trace(world.problem, coefs, covs, out.shape[1] - 1, scheme)
