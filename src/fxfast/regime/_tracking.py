"""A fitted model that has seen some data: its regimes so far, and what it expects next."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, Result, record
from fxfast._ext.regime import paths as _kernel
from fxfast.regime import _student
from fxfast.regime._data import Sample, read_block, read_sample
from fxfast.regime._filter import stationary_distribution
from fxfast.regime._probabilities import PUBLIC, Probabilities, latest
from fxfast.regime._problem import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Forecast(Result):
    """Exact moments 1 to `horizon` periods ahead, taking the parameters as known.

    Attributes
    ----------
    probabilities : ndarray or DataFrame, shape (horizon, k)
    mean, variance : ndarray, Series or DataFrame, shape (horizon,) or (horizon, d)
        The variance includes the uncertainty about the regimes.
    covariance : ndarray, shape (horizon, d, d)
    """

    probabilities: Labelled
    mean: Labelled
    variance: Labelled
    covariance: Array

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the regimes' probabilities by horizon, stacked; return the axes."""
        return _plotting.probabilities(ax, self.probabilities, "forecast", ahead=True)


@record
class Simulation(Result):
    """Simulated paths.

    Attributes
    ----------
    y : ndarray, shape (nobs, paths) or (nobs, paths, d)
    regimes : ndarray of int, shape (nobs, paths)
    """

    y: Array
    regimes: NDArray[np.intp]

    def plot(self, *, series: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw one series' first paths, over the middle 90% of all; return the axes."""
        y = np.atleast_3d(self.y)
        series = _checks.integer("series", series, minimum=0, maximum=y.shape[2] - 1)
        return _plotting.fan(ax, y[:, :, series], "y")


class _Dynamics(NamedTuple):
    """The leading arguments of the forecast and simulation kernels."""

    intercept: Array
    lagged: Array
    spread: Array
    transition: Array
    state: Array
    initial: Array


@record
class Tracker(Probabilities, ReadOnlyResult):
    """What `Fit`, `AutoregressionFit` and `Tracking` share."""

    _design: Any  # a regression's or an autoregression's, as is the problem
    _sample: Sample
    _problem: Any
    _x: Array
    _at: Evaluation

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), *PUBLIC]

    def _by_time(self, values: NDArray[Any]) -> Labelled:
        return self._sample.y.labels.by_time(values.copy())

    def _between_states(self, transition: Array) -> Array:
        return np.asarray(self._design.between_states(transition))

    @property
    def transition(self) -> Array:
        """Entry (i, j) is the probability that j follows i.

        The shape is (k, k), or with `transition_exog` (T - ar, k, k), for the move into each row.
        """
        matrices = self._at.transition.copy()
        return matrices if self._sample.drivers.values.size else matrices[0]

    def filter(
        self,
        y: ArrayLike,
        *,
        exog: ArrayLike | None = None,
        transition_exog: ArrayLike | None = None,
        restart: bool = False,
    ) -> "Tracking":
        """Run the model over new data, without a refit.

        Parameters
        ----------
        y, exog, transition_exog : array_like
            The rows that follow those already seen, as in `fit`.
        restart : bool
            Take the rows as a series of their own: the chain starts from its stationary
            distribution, and the first `ar` rows serve as lags only.

        Returns
        -------
        Tracking
            It can `forecast` from the new end, and `filter` yet more rows.
        """
        design, seen = self._design, self._sample
        restart = _checks.flag("restart", restart)
        before = None if restart else seen.last
        sample, _ = read_sample(y, exog, transition_exog, design.ar, seen, before)
        if not restart:
            _checks.require_later("y, unless restart=True,", sample.y.labels, seen.y.labels)
        problem = design.problem(sample, None if restart else self._at.filtered[-1].copy())
        at = problem.evaluate(self._x)
        if not np.isfinite(at.loglik):
            row = sample.y.labels.row(int(np.argmin(np.isfinite(at.terms))))
            raise ValueError(f"y must be on the scale of the fitted data; {row} overflows")
        loglik = at.loglik - design.log_scale(problem)
        return Tracking(design, sample, problem, self._x, at, loglik)

    def forecast(
        self,
        horizon: int = 1,
        *,
        exog: ArrayLike | None = None,
        transition_exog: ArrayLike | None = None,
    ) -> Forecast:
        """Forecast the regimes and `y` from the last row seen.

        Parameters
        ----------
        horizon : int
        exog, transition_exog : array_like, `horizon` rows
            Their future values, if the model has them.

        Returns
        -------
        Forecast
        """
        horizon = _checks.integer("horizon", horizon, minimum=1, maximum=2**50)
        k, d = self._at.filtered.shape[1], len(self._design.scale)
        _checks.fits_in_memory(f"horizon = {horizon}", horizon, k + d * (d + 2))
        dynamics = self._dynamics(horizon, exog, transition_exog, restart=False)
        dynamics = dynamics._replace(spread=dynamics.spread @ dynamics.spread.transpose(0, 2, 1))
        probabilities, mean = np.empty((horizon, k)), np.empty((horizon, d))
        covariance = np.empty((horizon, d, d))
        _kernel.forecast(*dynamics, probabilities, mean, covariance)
        require_finite("horizon", np.isfinite(covariance).all(axis=(1, 2)))
        moments = mean, covariance.diagonal(axis1=1, axis2=2).copy()
        labels, steps = self._sample.y.labels, range(1, horizon + 1)
        mean, variance = (
            labels.with_rows(x if self._design.table else x[:, 0], steps, "horizon")
            for x in moments
        )
        probabilities = latest(probabilities, self._design.k)
        probabilities = Labels(labels.rows).with_rows(probabilities, steps, "horizon")
        return Forecast(probabilities, mean, variance, covariance)

    def simulate(
        self,
        nobs: int,
        *,
        paths: int = 1,
        exog: ArrayLike | None = None,
        transition_exog: ArrayLike | None = None,
        restart: bool = False,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Simulation:
        """Draw paths that carry on from the last row seen.

        Parameters
        ----------
        nobs, paths : int
        exog, transition_exog : array_like, `nobs` rows
            Their values along the paths, if the model has them.
        restart : bool
            Start as the sample did, from the stationary distribution and its first `ar` rows.
            This is what a parametric bootstrap needs.
        rng, workers, executor, progress
            As in `fit`; progress counts paths.

        Returns
        -------
        Simulation
        """
        nobs = _checks.integer("nobs", nobs, minimum=1, maximum=2**50)
        paths = _checks.integer("paths", paths, minimum=1, maximum=2**50)
        d = len(self._design.scale)
        _checks.fits_in_memory(f"{paths} paths of nobs = {nobs}", paths + 1, nobs, d + 1)
        dynamics = self._dynamics(nobs, exog, transition_exog, _checks.flag("restart", restart))
        y, regimes = np.empty((paths, nobs, d)), np.empty((paths, nobs), np.intp)
        _runner.run(
            partial(_simulate, dynamics, self._design.degrees(self._problem, self._x)),
            outputs=[y, regimes],
            chunk=_runner.chunk_size(nobs * d, target=50_000),
            rng=_runner.generator(rng),
            workers=workers,
            executor=executor,
            progress=progress,
        )
        if not np.isfinite(y[:, -1]).all():
            require_finite("nobs", np.isfinite(y).all(axis=(0, 2)))
        if (histories := len(dynamics.initial) // self._design.k) > 1:
            regimes //= histories
        return Simulation(y.swapaxes(0, 1) if self._design.table else y[..., 0].T, regimes.T)

    def _dynamics(
        self, length: int, exog: ArrayLike | None, transition_exog: ArrayLike | None, restart: bool
    ) -> _Dynamics:
        design, seen, model = self._design, self._sample, (self._problem, self._x)
        regressors = read_block("exog", exog, length, fitted=seen.exog).values
        drivers = read_block("transition_exog", transition_exog, length, fitted=seen.drivers).values
        regressors, drivers = (x if x.size else x[:1] for x in (regressors, drivers))
        regressors = np.hstack([np.ones((len(regressors), int(design.constant))), regressors])
        fixed, lagged = np.split(design.coefficients(*model), [regressors.shape[1]], axis=2)
        state = (seen.before if restart else seen.last)[::-1].ravel()
        if np.isnan(state).any():
            raise ValueError(
                f"y must have no missing value in its {'first' if restart else 'last'} "
                f"ar = {design.ar} rows, since the paths start from them"
            )
        if not design.ar:  # the kernels want a state, so give them a lag that has no effect
            state = np.zeros(len(design.scale))
            lagged = np.zeros((design.k, len(state), len(state)))
        transition = design.between_states(design.transitions(*model, design.drivers(drivers)))
        initial = stationary_distribution(transition[0]) if restart else self._at.filtered[-1]
        intercept = np.einsum("jac,tc->tja", fixed, regressors)
        parts = intercept, lagged, design.roots(*model), transition, state, initial
        return _Dynamics._make(map(np.ascontiguousarray, parts))


@record
class Tracking(Tracker):
    """What `Fit.filter` returns: the fitted model, run over new rows.

    It has the probabilities, `transition`, `most_likely_path`, `forecast`, `simulate`, `filter`
    and `plot` of a `Fit`.

    Attributes
    ----------
    loglik : float
        Log likelihood of the new rows, given the earlier ones.
    """

    loglik: float


def _simulate(
    dynamics: _Dynamics, nu: Array, rng: np.random.Generator, y: Array, regimes: NDArray[np.intp]
) -> None:
    rng.standard_normal(out=y)
    uniforms = rng.random((len(y), y.shape[1] + 1))
    if len(nu) > 1:  # the regimes do not depend on the errors, so a first run can find them
        _kernel.simulate(*dynamics, uniforms, y.copy(), regimes)
    if len(nu):
        y *= _student.widths(rng, nu[regimes] if len(nu) > 1 else nu[0], regimes.shape)[..., None]
    _kernel.simulate(*dynamics, uniforms, y, regimes)


def require_finite(name: str, finite: Any) -> None:
    """Raise unless a model's paths or forecasts are `finite` at every step."""
    if not finite.all():
        raise ValueError(
            f"{name} must be at most {np.argmin(finite)}, since the fitted model is explosive and "
            "overflows after that"
        )
