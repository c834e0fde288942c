"""Maximum likelihood for a model that the caller builds from named parameters."""

import math
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._core._warnings import ConvergenceWarning
from fxfast._estimate._estimates import Estimate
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
    start: Mapping[str, float],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    max_iter: int = 500,
) -> Fit:
    """Maximise ``build(**params).loglik(y)``.

    The search is local, and its derivatives are numerical.

    Parameters
    ----------
    build : callable
        Takes the parameters by name and returns a `StateSpace`. Away from `start`, a
        ``ValueError`` or ``ArithmeticError`` from it marks a point that has no model.
    y : array_like, shape (T, p), or (T,) for one series
        NaN marks a missing value.
    start : dict
        Each parameter's name and first value.
    bounds : dict, optional
        ``(lower, upper)`` for any of the parameters, with None for an open side: ``(0, None)``
        for a variance. An estimate may lie on a bound, and is then named in `Fit.boundary`.
    max_iter : int
        The most steps to take.

    Warns
    -----
    ConvergenceWarning
        If the search ends where the first-order conditions do not hold, or at a saddle.
    """
    from fxfast.kalman._search import Problem  # scipy.optimize is slow to import

    if not callable(build):
        raise TypeError(f"build must be a function that returns a StateSpace; got {build!r:.60}")
    names, first, lower, upper = _parameters(start, bounds)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    values, labels = _checks.series("y", y, (1, 2), allow="nan")
    data = labels.like_input(values.copy())
    nobs = int(np.isfinite(values).sum())
    if nobs <= len(names):
        raise ValueError(f"y must have more values than the {len(names)} parameters; got {nobs}")

    def model_at(x: Array) -> StateSpace:
        model = build(**dict(zip(names, x.tolist(), strict=True)))
        if not isinstance(model, StateSpace):
            raise TypeError(f"build must return a StateSpace; got {type(model).__name__}")
        return model

    def terms(x: Array) -> Array:
        try:
            return np.asarray(model_at(x).loglik_by_row(values))
        except (ValueError, ArithmeticError):
            return np.full(len(values), np.nan)

    model_at(first).loglik(data)  # errors here are the caller's to see
    problem = Problem(terms, lower, upper)
    with np.errstate(all="ignore"):
        best, local, trouble = problem.maximise(first, max_iter)
    idle = ~local.scores.any(axis=0) & ~local.information.any(axis=0)
    if idle.any() and not trouble and not problem.on_bound(best).any():
        trouble = f"the likelihood does not depend on {names[idle.argmax()]!r} where it stopped"
    if trouble:
        warnings.warn(f"kalman.fit did not converge: {trouble}", ConvergenceWarning, stacklevel=2)

    held = problem.on_bound(best)
    information, scores = local.information[np.ix_(~held, ~held)], local.scores[:, ~held]
    if _collinear(scores):  # the differences' own error could pass for curvature
        information, scores = information * np.nan, scores * np.nan
    model = model_at(best)
    return Fit(
        _names=names,
        _values=best,
        loglik=model.loglik(values),
        nobs=nobs,
        converged=not trouble,
        boundary=tuple(f"{names[i]} = {best[i]:g}" for i in np.flatnonzero(held)),
        _model=model,
        _y=data,
        _information=information,
        _scores=scores,
        _jacobian=np.diag(local.unit)[:, ~held],
    )


def _collinear(scores: Array) -> bool:
    """Say if some move of the parameters leaves every row's likelihood as it is."""
    sizes = np.hypot.reduce(scores, axis=0)
    if not (sizes.size and np.isfinite(sizes).all() and sizes.all()):
        return False
    return bool(np.linalg.svd(scores / sizes, compute_uv=False)[-1] < 1e-5)


def _parameters(start: Any, bounds: Any) -> tuple[tuple[str, ...], Array, Array, Array]:
    """Return the names, first values, lower bounds and upper bounds."""
    if not isinstance(start, Mapping) or not all(isinstance(name, str) for name in start):
        raise TypeError(f"start must be a dict of first values by name; got {start!r:.60}")
    if not start:
        raise ValueError("start must name at least one parameter")
    bounds = {} if bounds is None else bounds
    if not isinstance(bounds, Mapping):
        raise TypeError(f"bounds must be a dict of (lower, upper) by name; got {bounds!r:.60}")
    for name in bounds:
        if name not in start:
            raise ValueError(f"bounds must name only parameters in start; got {name!r}")
    rows = []
    for name, given in start.items():
        value = _checks.real(f"start[{name!r}]", given)
        pair, label = bounds.get(name, (None, None)), f"bounds[{name!r}]"
        if np.shape(pair) != (2,):
            raise ValueError(f"{label} must be (lower, upper); got {pair!r}")
        lower, upper = (
            side if limit is None or limit == side else _checks.real(label, limit)
            for limit, side in zip(pair, (-math.inf, math.inf), strict=True)
        )
        if not lower < upper:
            raise ValueError(f"{label} must have lower below upper; got {pair!r}")
        if not lower <= value <= upper:
            raise ValueError(f"start[{name!r}] must lie within its bounds {pair!r}; got {value}")
        rows.append((value, lower, upper))
    first, lowers, uppers = np.array(rows).T.copy()
    return tuple(start), first, lowers, uppers
