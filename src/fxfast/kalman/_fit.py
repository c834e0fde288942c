"""Maximum likelihood for a model that the caller builds from named parameters."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._estimate import _driver, _ends
from fxfast._estimate._estimates import Estimate
from fxfast._estimate._parameters import Parameters
from fxfast.kalman._built import Built
from fxfast.kalman._model import StateSpace
from fxfast.kalman._results import Forecast, Smoothed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Fit(Estimate):
    """A fitted state-space model, with the attributes and methods of every estimate.

    `nobs` counts observed values. A parameter on a bound is held fixed in `cov`, so its standard
    error is 0 and the others are conditional on it.
    """

    _model: StateSpace
    _y: Labelled
    _information: Array
    _scores: Array
    _jacobian: Array

    @property
    def model(self) -> StateSpace:
        """The model at the estimates."""
        return self._model

    @cached_property
    def smoothed(self) -> Smoothed:
        """The filter and smoother of the data, at the estimates."""
        return self._model.smooth(self._y)

    def forecast(self, horizon: int = 1, **matrices: ArrayLike) -> Forecast:
        """Forecast as `Filtered.forecast` does, taking the estimates for the truth."""
        return self._model.filter(self._y).forecast(horizon, **matrices)

    def plot(self, *, state: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw one smoothed state inside a 95% band, and return the axes."""
        return self.smoothed.plot(state=state, ax=ax)

    def _title(self) -> str:
        p, m = self._model.design.shape[-2:]
        return f"State-space model of {p} series with {m} state{'s' * (m > 1)}"

    def _curvature(self) -> tuple[Array, Array, Array]:
        return self._information, self._scores, self._jacobian


def fit(
    build: Callable[..., StateSpace],
    y: ArrayLike,
    start: Mapping[str, ArrayLike],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    max_iter: int = 500,
) -> Fit:
    """Maximise ``build(**params).loglik(y)``.

    The search is local. Its gradient chains the exact `StateSpace.score` with differences of the
    matrices that `build` returns. With six parameters or fewer, constant matrices and no gaps,
    differences of the likelihood are quicker, and are used instead. A start may be wrong by many
    orders of magnitude.

    Parameters
    ----------
    build : callable
        Takes the parameters by name and returns a `StateSpace`. Away from `start`, a
        ``ValueError`` or ``ArithmeticError`` from it marks a point that has no model.
    y : array_like, shape (T, p), or (T,) for one series
        NaN marks a missing value.
    start : dict
        Each parameter's name and first value: a number, or a vector. `build` gets a vector as an
        array, and its entries are reported as ``name[0]``, ``name[1]`` and so on.
    bounds : dict, optional
        ``(lower, upper)`` for any of the parameters, with None for an open side: ``(0, None)``
        for a variance. An estimate may lie on a bound, and is then named in `Fit.boundary`.
    max_iter : int
        The most steps to take.

    Returns
    -------
    Fit

    Warns
    -----
    ConvergenceWarning
        If the search ends where the first-order conditions do not hold, or at a saddle.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> def level(noise, shock):
    ...     return kalman.StateSpace(
    ...         design=1.0, obs_cov=noise, transition=1.0, state_cov=shock, initial="diffuse"
    ...     )
    >>> shocks, noise = np.random.default_rng(0).standard_normal((2, 2000))
    >>> start = {"noise": 1.0, "shock": 1.0}
    >>> bounds = dict.fromkeys(start, (0, None))
    >>> fit = kalman.fit(level, np.cumsum(shocks) + 2 * noise, start, bounds=bounds)
    >>> {name: round(value) for name, value in fit.params.items()}
    {'noise': 4, 'shock': 1}
    """
    if not callable(build):
        raise TypeError(f"build must be a function that returns a StateSpace; got {build!r:.60}")
    parameters = Parameters.checked(start, bounds)
    names = parameters.names
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    values, labels = _checks.series("y", y, (1, 2), allow="nan")
    data = labels.like_input(values.copy())
    nobs = int(np.isfinite(values).sum())
    if nobs <= len(names):
        raise ValueError(f"y must have more values than the {len(names)} parameters; got {nobs}")

    likelihood = Built(build, parameters, values)
    likelihood.model(parameters.start).loglik(data)  # errors here are the caller's to see
    end, (information, scores, jacobian) = _driver.maximise(likelihood, parameters.start, max_iter)
    _ends.conclude([end], lead="kalman.fit did not converge")
    model = likelihood.model(end.x)
    return Fit(
        _names=names,
        _values=end.x,
        loglik=model.loglik(values),
        nobs=nobs,
        converged=not end.failure,
        boundary=parameters.boundary(end.x),
        _model=model,
        _y=data,
        _information=information,
        _scores=scores,
        _jacobian=jacobian,
    )
