"""The model, and the calls that run it over data."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner, _storage
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._ext.kalman import assemble as _assemble
from fxfast.kalman import _batch, _forms
from fxfast.kalman._prior import Prior, first_prior, refactored
from fxfast.kalman._results import (
    PATHS,
    RESID,
    Batch,
    Filtered,
    Forecast,
    Smoothed,
    forecast,
    path_shapes,
    path_size,
)
from fxfast.kalman._score import Score, score
from fxfast.kalman._stream import Stream
from fxfast.kalman._system import System

_Paths = tuple[Array | None, ...] | None
_MATRICES = (
    *("design", "obs_cov", "transition", "state_cov"),
    *("selection", "obs_intercept", "state_intercept"),
)


class StateSpace(_storage.Stored):
    """A linear Gaussian model of p series with m states and r shocks.

    ::

        y[t]     = obs_intercept + design @ x[t] + e[t],                   e[t] ~ N(0, obs_cov)
        x[t + 1] = state_intercept + transition @ x[t] + selection @ w[t], w[t] ~ N(0, state_cov)

    Any matrix or intercept may vary with time: give it a first axis of T dates, one for each row
    of the data. Date t of the second equation takes ``x[t]`` to ``x[t + 1]``.

    The model copies its arguments and cannot be changed, so threads may share it. Covariances
    must be symmetric and positive semidefinite; they may be singular. A scalar stands for an
    array of one element, and T scalars for one that varies (but not for `design` or `selection`).

    Parameters
    ----------
    design : array_like, shape (p, m)
        For one series and a constant design, shape (m,) will do.
    obs_cov : array_like, shape (p, p)
    transition : array_like, shape (m, m)
    state_cov : array_like, shape (r, r)
    selection : array_like, shape (m, r), optional
        The identity by default. For one shock and a constant selection, shape (m,) will do.
    obs_intercept, state_intercept : array_like, shapes (p,) and (m,), optional
        Zero by default.
    initial : {"known", "stationary", "diffuse"}, or a sequence with one of them for each state
        The prior of ``x[0]``. Stationary states take the distribution that the first date's
        matrices would keep, and must not depend on the others. Diffuse states have infinite
        variance, treated exactly. The three groups start independent of each other.
    initial_state, initial_cov : array_like, shapes (k,) and (k, k)
        The prior of the k known states. No transition is applied to it.

    Examples
    --------
    >>> from fxfast import kalman
    >>> model = kalman.StateSpace(
    ...     design=1.0, obs_cov=1.0, transition=1.0, state_cov=2.0, initial="diffuse"
    ... )
    >>> model.smooth([0.0, 4.0]).smoothed_state[:, 0].round(2)
    array([1., 3.])
    """

    def __init__(
        self,
        *,
        design: ArrayLike,
        obs_cov: ArrayLike,
        transition: ArrayLike,
        state_cov: ArrayLike,
        selection: ArrayLike | None = None,
        obs_intercept: ArrayLike | None = None,
        state_intercept: ArrayLike | None = None,
        initial: str | Sequence[str] = "known",
        initial_state: ArrayLike | None = None,
        initial_cov: ArrayLike | None = None,
    ) -> None:
        given = design, obs_cov, transition, state_cov, selection, obs_intercept, state_intercept
        if quick := _assemble.assemble(*given, initial, initial_state, initial_cov):
            self._system = System.assembled(quick[0], quick[1])
        else:
            self._system = System(dict(zip(_MATRICES, given, strict=True)))
        if quick and quick[2]:
            self._prior = Prior(*quick[2])
        else:
            self._prior = first_prior(self._system, initial, initial_state, initial_cov)

    @property
    def design(self) -> Array:
        """The loadings of the series on the states."""
        return _read_only(self._system.matrices["design"])

    @property
    def obs_cov(self) -> Array:
        """The covariance of the observation errors."""
        return _read_only(self._system.matrices["obs_cov"])

    @property
    def transition(self) -> Array:
        """The transition matrix."""
        return _read_only(self._system.matrices["transition"])

    @property
    def state_cov(self) -> Array:
        """The covariance of the shocks."""
        return _read_only(self._system.matrices["state_cov"])

    @property
    def selection(self) -> Array:
        """The loadings of the states on the shocks."""
        return _read_only(self._system.matrices.get("selection", np.eye(self._system.m)))

    @property
    def obs_intercept(self) -> Array:
        """The intercept of the series."""
        return _read_only(self._system.matrices["obs_intercept"])

    @property
    def state_intercept(self) -> Array:
        """The intercept of the states."""
        return _read_only(self._system.matrices["state_intercept"])

    @property
    def initial_state(self) -> Array:
        """The prior mean of all the first row's states, (m,); zero for a diffuse one."""
        return _read_only(self._prior.belief[: self._system.m])

    @property
    def initial_cov(self) -> Array:
        """Their prior covariance, (m, m). A diffuse state's is infinite, with NaN beside it."""
        return _read_only(self._prior.covariance(self._system.m))

    def __repr__(self) -> str:
        system = self._system
        dates = f", {system.dates} dates" if system.varying else ""
        states = "1 state" if system.m == 1 else f"{system.m} states"
        return f"StateSpace(<{system.p} series, {states}{dates}>)"

    def loglik(self, y: ArrayLike) -> float:
        """Return the log likelihood, with its 2 pi constant. No path is stored.

        With a diffuse start it is Durbin and Koopman's diffuse log likelihood.

        Parameters
        ----------
        y : array_like, shape (T, p), or (T,) for one series
            NaN marks a missing value; a row may be wholly or partly missing.

        Raises
        ------
        ValueError
            If a row's forecast covariance is singular, or the recursion overflows. The message
            names the row.
        """
        return _forms.loglik(self._system, self._prior.belief, *self._data(y))

    def loglik_by_row(self, y: ArrayLike) -> Labelled:
        """Return the T terms that sum to `loglik`: each row's log density given earlier rows."""
        values, labels = self._data(y)
        terms = np.empty(len(values))
        _forms.loglik(self._system, self._prior.belief, values, labels, terms)
        return labels.by_time(terms)

    def score(self, y: ArrayLike) -> Score:
        r"""Return the log likelihood and its exact derivatives in every matrix.

        One backward pass gives them all, with gaps and diffuse states. With :math:`r_t` and
        :math:`N_t` the smoother's weighted sum of later errors and its covariance, for example,

        .. math:: \partial \ell / \partial Q = \tfrac12 \sum_t R' (r_t r_t' - N_t) R.

        Parameters
        ----------
        y : array_like
            As in `loglik`. It must determine every diffuse state.

        Returns
        -------
        Score

        Warns
        -----
        InferenceWarning
            If the variances differ so much in size that fewer than six digits may be right.

        References
        ----------
        Koopman, S. J. and Shephard, N. (1992). Exact score for time series models in state space
        form. *Biometrika* 79, 823-826.

        Examples
        --------
        >>> from fxfast import kalman
        >>> model = kalman.StateSpace(
        ...     design=1.0, obs_cov=1.0, transition=1.0, state_cov=2.0, initial="diffuse"
        ... )
        >>> model.score([0.0, 4.0]).state_cov.round(3)
        array([[0.375]])
        """
        return score(self._system, self._prior, *self._data(y))

    def filter(self, y: ArrayLike, *, out: _Paths = None) -> Filtered:
        """Return each row's state given the rows before it, and given that row too.

        `y` and the errors raised are as in `loglik`. `out` is a tuple of arrays, or None for any
        of them, that receives ``(predicted_state, predicted_cov, filtered_state, filtered_cov,
        std_resid)``.
        """
        return Filtered(*self._fields(y, out, smooth=False))

    def smooth(self, y: ArrayLike, *, out: _Paths = None) -> Smoothed:
        """Return what `filter` does, and each row's state given all the data.

        `y` and the errors raised are as in `loglik`. `out` is as in `filter`, followed by
        ``smoothed_state`` and ``smoothed_cov``.
        """
        return Smoothed(*self._fields(y, out, smooth=True))

    def draw_states(
        self,
        y: ArrayLike,
        reps: int = 1,
        *,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Array:
        """Draw whole paths of the states given all of `y`: the simulation smoother.

        Parameters
        ----------
        y : array_like
            As in `loglik`. It must determine every diffuse state.
        reps : int
            The number of paths.
        rng, workers, executor, progress
            As everywhere in fxfast. One seed gives the same draws whatever does the work.

        Returns
        -------
        ndarray, shape (reps, T, m)
        """
        reps = _checks.integer("reps", reps, minimum=1)
        generator = _runner.generator(rng)
        values, labels = self._data(y)
        paths = self._paths(values, None, smooth=True)
        steps: list[Any] = []
        _forms.square_root(*self._for_draws, values, labels, paths, steps)
        variances = paths[-1].diagonal(0, 1, 2)
        rule = "determine every diffuse state (a column), leaving it a finite variance"
        _checks.require("y", np.isfinite(variances), rule, variances, Labels(labels.rows))
        sharing = {"workers": workers, "executor": executor, "progress": progress}
        return _batch.draw_states(paths[-2], steps[0], steps[1], reps, rng=generator, **sharing)

    def stream(self, y: ArrayLike | None = None) -> Stream:
        """Return a filter that takes one row at a time, after the rows of `y` if given.

        `y` may stop short of the dates of matrices that vary.
        """
        if y is None:
            return Stream(self._system, self._prior.belief, 0, 0.0)
        values, labels = self._data(y, partial=True)
        belief, loglik, *_ = _forms.square_root(self._system, self._prior.belief, values, labels)
        return Stream(self._system, belief, len(values), loglik)

    def loglik_many(
        self,
        Y: ArrayLike,
        *,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Batch:
        """Return the log likelihoods of N separate data sets. No path is stored.

        Parameters
        ----------
        Y : array_like, shape (T, N, p), or (T, N) for a model of one series
            A data set that fails is flagged in `Batch.failed_row`, and the rest go on.
        workers, executor, progress
            As everywhere in fxfast.
        """
        return self._many(Y, 0, workers, executor, progress)

    def filter_many(
        self,
        Y: ArrayLike,
        *,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Batch:
        """Filter N separate data sets. The arguments are as in `loglik_many`."""
        return self._many(Y, 1, workers, executor, progress)

    def smooth_many(
        self,
        Y: ArrayLike,
        *,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Batch:
        """Filter and smooth N separate data sets. The arguments are as in `loglik_many`."""
        return self._many(Y, 2, workers, executor, progress)

    def _many(self, Y: ArrayLike, passes: int, workers: int, executor: Any, progress: Any) -> Batch:
        sharing = {"workers": workers, "executor": executor, "progress": progress}
        return _batch.run_many(self._system, self._prior.belief, Y, passes, **sharing)

    def _data(self, y: ArrayLike, partial: bool = False) -> tuple[Array, Labels]:
        # The kernel looks at every value anyway; a check here would need a mask as long as y.
        values, labels = _checks.series("y", y, (1, 2), allow="all", contiguous=False)
        self._require_shape(values, labels, partial)
        return values, labels

    def _require_shape(self, values: Array, labels: Labels, partial: bool = False) -> None:
        rows, p = len(values), self._system.p
        if values.size != rows * p:
            raise ValueError(
                f"y must have shape (T, {p}), a column for each row of design; got {values.shape}"
            )
        self._system.require_dates("y", rows, labels, partial)

    def _paths(self, values: Array, out: _Paths, smooth: bool) -> list[Array]:
        _checks.fits_in_memory("the paths of y", len(values), path_size(self._system, smooth))
        shapes = path_shapes(self._system, len(values), smooth)
        shapes[RESID] = values.shape
        if out is None:  # naming the shapes takes as long as a short filter
            return list(map(np.empty, shapes))
        return _checks.outputs(out, dict(zip(PATHS, shapes, strict=False)), values)

    def _fields(self, y: ArrayLike, out: _Paths, smooth: bool) -> list[Any]:
        values, labels = self._data(y)
        paths = self._paths(values, out, smooth)
        belief, *totals = _forms.square_root(
            self._system, self._prior.belief, values, labels, paths
        )
        shown = paths
        if labels.rows is not None:
            shown = [labels.by_time(path) if path.ndim == 2 else path for path in paths]
            shown[RESID] = labels.like_input(paths[RESID])
        return [self._system, belief, labels, *totals, *shown]

    def _from(self, belief: Array, changes: dict[str, Array]) -> "StateSpace":
        """Return the model of later rows, which starts from `belief` and has these matrices."""
        model, system = object.__new__(StateSpace), self._system
        model._system = system.replaced(changes) if changes else system
        model._prior = Prior(belief, [], None)
        return model

    def _forecast(self, horizon: int, labels: Labels, vector: bool) -> Forecast:
        return forecast(self._system, self._prior.belief, horizon, labels, vector)

    @cached_property
    def _for_draws(self) -> tuple[System, Array]:
        """The system and prior with the roots that LAPACK gives, whose signs a seed relies on."""
        system, prior = self._system, self._prior
        if system.varying:
            return system, prior.belief
        system = system.replaced({})
        return system, refactored(system, prior)


def _read_only(values: Array) -> Array:
    view = values.view()
    view.setflags(write=False)
    return view
