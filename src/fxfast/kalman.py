"""Kalman likelihood, filter and smoother for linear Gaussian state-space models."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import _checks
from fxfast._covariance_root import upper_root
from fxfast._ext import kalman as _kernel
from fxfast._labels import Array, Labelled, Labels
from fxfast._results import Result, record

__all__ = ["Filtered", "Smoothed", "StateSpace"]


@record
class Filtered(Result):
    """The output of `StateSpace.filter`.

    States are DataFrames with the data's index if the data were pandas. Covariances are always
    arrays.

    Attributes
    ----------
    loglik : float
        Log likelihood of the observed values, with its 2 pi constant.
    nobs : int
        Observed values: the entries of `y` that are not NaN.
    steady_rows : int
        Rows that reused the covariances of the row before, because they had converged.
    predicted_state, predicted_cov : shapes (T, m) and (T, m, m)
        Row t is the mean and covariance of the state given ``y[:t]``.
    filtered_state, filtered_cov : shapes (T, m) and (T, m, m)
        The same given ``y[:t + 1]``.
    """

    loglik: float
    nobs: int
    steady_rows: int
    predicted_state: Labelled
    predicted_cov: Array
    filtered_state: Labelled
    filtered_cov: Array


@record
class Smoothed(Filtered):
    """The output of `StateSpace.smooth`: all that `Filtered` has, and the following.

    Attributes
    ----------
    smoothed_state, smoothed_cov : shapes (T, m) and (T, m, m)
        Row t is the mean and covariance of the state given all of `y`.
    """

    smoothed_state: Labelled
    smoothed_cov: Array


class StateSpace:
    """A time-invariant linear Gaussian model of p series with m states.

    ::

        y[t]     = design @ x[t] + e[t],        e[t] ~ N(0, obs_cov)
        x[t + 1] = transition @ x[t] + w[t],    w[t] ~ N(0, state_cov)
        x[0]     ~ N(initial_state, initial_cov)

    The model copies its arguments and cannot be changed, so threads may share it. Covariances
    must be symmetric and positive semidefinite; they may be singular. A scalar stands for an
    array of one element.

    Parameters
    ----------
    design : array_like, shape (p, m)
        For one series, shape (m,) will do.
    obs_cov : array_like, shape (p, p)
    transition : array_like, shape (m, m)
    state_cov : array_like, shape (m, m)
    initial_state : array_like, shape (m,)
    initial_cov : array_like, shape (m, m)
        With `initial_state`, the prior of the first row's state. No transition is applied to it.
    """

    def __init__(
        self,
        *,
        design: ArrayLike,
        obs_cov: ArrayLike,
        transition: ArrayLike,
        state_cov: ArrayLike,
        initial_state: ArrayLike,
        initial_cov: ArrayLike,
    ) -> None:
        loadings = np.array(_checks.array("design", design, (0, 1, 2)), ndmin=2)
        p, m = loadings.shape
        by_series = f"to match the rows of design, which is {p} x {m}"
        by_state = f"to match the columns of design, which is {p} x {m}"
        self._design = loadings
        self._obs_cov = _checks.shaped("obs_cov", obs_cov, (p, p), by_series)
        self._transition = _checks.shaped("transition", transition, (m, m), by_state)
        self._state_cov = _checks.shaped("state_cov", state_cov, (m, m), by_state)
        self._initial_state = _checks.shaped("initial_state", initial_state, (m,), by_state)
        self._initial_cov = _checks.shaped("initial_cov", initial_cov, (m, m), by_state)

        obs_root, self._noiseless = upper_root("obs_cov", self._obs_cov)
        state_root, _ = upper_root("state_cov", self._state_cov)
        initial_root, _ = upper_root("initial_cov", self._initial_cov)
        self._diagonal = bool(np.count_nonzero(obs_root) == np.count_nonzero(obs_root.diagonal()))
        self._system = np.concatenate(
            (loadings, obs_root, self._transition, state_root, self._initial_state, initial_root),
            axis=None,
        )

    @property
    def design(self) -> Array:
        """The loadings of the series on the states, (p, m)."""
        return _read_only(self._design)

    @property
    def obs_cov(self) -> Array:
        """The covariance of the observation errors, (p, p)."""
        return _read_only(self._obs_cov)

    @property
    def transition(self) -> Array:
        """The transition matrix, (m, m)."""
        return _read_only(self._transition)

    @property
    def state_cov(self) -> Array:
        """The covariance of the state shocks, (m, m)."""
        return _read_only(self._state_cov)

    @property
    def initial_state(self) -> Array:
        """The prior mean of the first row's state, (m,)."""
        return _read_only(self._initial_state)

    @property
    def initial_cov(self) -> Array:
        """The prior covariance of the first row's state, (m, m)."""
        return _read_only(self._initial_cov)

    def __repr__(self) -> str:
        p, m = self._design.shape
        return f"StateSpace(<{p} series, {m} state{'s' if m > 1 else ''}>)"

    def loglik(self, y: ArrayLike) -> float:
        """Return the log likelihood, with its 2 pi constant. No path is stored.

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
        return self._run(*self._data(y), ())[0]

    def filter(self, y: ArrayLike) -> Filtered:
        """Return each row's state given the rows before it, and given that row too.

        `y` and the errors raised are as in `loglik`.
        """
        return Filtered(*self._paths(y, passes=2))

    def smooth(self, y: ArrayLike) -> Smoothed:
        """Return what `filter` does, and each row's state given all the data.

        `y` and the errors raised are as in `loglik`.
        """
        return Smoothed(*self._paths(y, passes=3))

    def _data(self, y: ArrayLike) -> tuple[Array, Labels]:
        # The kernel looks at every value anyway; a check here would need a mask as long as y.
        values, labels = _checks.series("y", y, (1, 2), allow="all", contiguous=False)
        p = len(self._design)
        if values.size != len(values) * p:
            raise ValueError(
                f"y must have shape (T, {p}), a column for each row of design; got {values.shape}"
            )
        return values, labels

    def _paths(self, y: ArrayLike, passes: int) -> list[Any]:
        """Return a result's fields, with a state and a covariance for each of `passes`."""
        values, labels = self._data(y)
        rows, m = len(values), len(self._transition)
        paths = [np.empty(shape) for shape in ((rows, m), (rows, m, m)) * passes]
        totals = self._run(values, labels, tuple(path.ravel() for path in paths))
        return [*totals, *(labels.by_time(path) if path.ndim == 2 else path for path in paths)]

    def _run(
        self, values: Array, labels: Labels, paths: tuple[Array, ...]
    ) -> tuple[float, int, int]:
        loglik, nobs, steady_rows, failed_row, singular = _kernel.run(
            values if values.ndim == 2 else values[:, None],
            _checks.LARGEST,
            self._system,
            len(self._transition),
            self._diagonal,
            self._noiseless,
            paths,
        )
        if failed_row < 0:
            return loglik, nobs, steady_rows
        _checks.array("y", labels.like_input(values), (1, 2), allow="nan")
        if singular:
            raise ValueError(
                f"the forecast covariance of y is singular at {labels.row(failed_row)}: the model "
                "predicts some combination of that row's values exactly; give it some variance "
                "in obs_cov, state_cov or initial_cov"
            )
        raise ValueError(
            f"the filter overflows at {labels.row(failed_row)} of y; check for an explosive "
            "transition, or rescale the model and the data"
        )


def _read_only(values: Array) -> Array:
    view = values.view()
    view.setflags(write=False)
    return view
