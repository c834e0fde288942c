"""Maximise a user's own likelihood."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._estimate import _driver, _ends
from fxfast._estimate._approach import Chart
from fxfast._estimate._ends import Optimum
from fxfast._estimate._estimates import Estimate
from fxfast._estimate._likelihood import measure_units, total
from fxfast._estimate._parameters import Parameters
from fxfast.likelihood._functions import UserLikelihood, require_finite

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy import LowLevelCallable


@record
class Fit(Estimate):
    """What `fit` returns, with the attributes and methods of every estimate.

    It keeps numbers only, so it pickles even if the function does not.

    Attributes
    ----------
    message : str
        "converged", or the reason why not.
    optima : tuple of Optimum
        The distinct ends of the searches, best first. The first is this fit.
    """

    message: str
    optima: tuple[Optimum, ...]
    _places: dict[str, int | slice]
    _terms: Array
    _labels: Labels
    _information: Array
    _scores: Array
    _jacobian: Array

    @property
    def arguments(self) -> dict[str, Any]:
        """The estimates as the function takes them, with each vector in one array."""
        return Parameters(self._places, self._names, *[self._values] * 3).by_name(self._values)

    @property
    def loglik_by_row(self) -> Labelled:
        """Each observation's log likelihood at the estimates, shape (T,)."""
        return self._labels.like_input(self._terms.copy())

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each observation's log likelihood, which shows outliers; return the axes."""
        ax = _plotting.axes(ax)
        ax.plot(_plotting.time_axis(self._labels, self.nobs), self._terms, linewidth=0.6)
        ax.set_ylabel("log likelihood")
        return ax

    def _title(self) -> str:
        return "Maximum likelihood"

    def _notes(self) -> list[str]:
        lines = [] if self.converged else [f"The reason: {self.message}."]
        if sum(optimum.starts for optimum in self.optima) > 1:
            lines.append(_ends.search_note(self.optima, ()))
        return lines

    def _curvature(self) -> tuple[Array, Array, Array]:
        return self._information, self._scores, self._jacobian


def fit(
    loglik: "Callable[..., ArrayLike] | LowLevelCallable",
    start: Mapping[str, ArrayLike],
    *,
    gradient: "Callable[..., ArrayLike] | LowLevelCallable | None" = None,
    bounds: Mapping[str, tuple[Any, Any]] | None = None,
    starts: int | Sequence[Mapping[str, ArrayLike]] = 1,
    nobs: int | None = None,
    max_iter: int = 500,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Fit:
    r"""Maximise a log likelihood of your own.

    .. math:: \hat\theta = \arg\max_\theta \sum_{t=1}^T \ell_t(\theta)

    Parameters and data may be in any units, and the start may be wrong by many orders of
    magnitude. The search is local unless there are more `starts`.

    Parameters
    ----------
    loglik : callable or scipy.LowLevelCallable
        Takes the parameters by name and returns the terms, shape (T,). NaN, ``ValueError`` or
        ``ArithmeticError`` away from `start` marks a point that has no model. A compiled one is
        ``int loglik(double *params, intptr_t k, double *terms, intptr_t T, void *user_data)``,
        with the parameters in the order of `start`; it returns 0, or else there is no model.
    start : dict
        Each parameter's name and first value: a number, or a vector such as ``beta``, whose
        entries are then named ``"beta[0]"``, ``"beta[1]"`` and so on.
    gradient : callable or scipy.LowLevelCallable, optional
        Called as `loglik` is. It gives the derivative of the sum, shape (k,); one in Python may
        give that of each term, shape (T, k). It is checked against differences.
    bounds : dict, optional
        ``(lower, upper)`` by name, with None for an open side. For a vector, a side is one limit
        or one for each entry. An estimate on a bound is named in `Fit.boundary`.
    starts : int or sequence of dict
        The number of starts, of which all but `start` are random; or further starts, each of
        which need name only what differs from `start`.
    nobs : int, optional
        T, which a compiled `loglik` needs.
    max_iter : int
        The most steps from any one start.
    rng : int, numpy.random.Generator or None
        For the random starts.
    workers : int
        Threads that share the further starts; -1 for all cores. The functions must allow that.
    executor : concurrent.futures.Executor, optional
        One that uses other processes must be able to pickle the functions.
    progress : callable, optional
        Called with ``(done, total)`` further starts.

    Returns
    -------
    Fit

    Warns
    -----
    ConvergenceWarning
        If the best search ends where the first-order conditions do not hold, or at a saddle.
    InferenceWarning
        If there are several maxima, and only one start reached the highest.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import likelihood
    >>> y = np.array([0.2, 1.1, 0.5, 2.9, 0.3])
    >>> def exponential(mean):
    ...     return -np.log(mean) - y / mean
    >>> fit = likelihood.fit(exponential, {"mean": 5.0}, bounds={"mean": (0, None)})
    >>> round(fit.params["mean"], 4), round(fit.stderr("hessian")["mean"], 3)
    (1.0, 0.447)
    """
    parameters = Parameters.checked(start, bounds)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    nobs = None if nobs is None else _checks.integer("nobs", nobs, minimum=1)
    generator, points, random = _runner.generator(rng), [parameters.start], 0
    if isinstance(starts, Sequence) and not isinstance(starts, str):
        points += [parameters.vector(f"starts[{i}]", given) for i, given in enumerate(starts)]
    else:
        random = _checks.integer("starts", starts, minimum=1, maximum=10**6) - 1
    model = UserLikelihood(loglik, gradient, parameters, nobs)
    with np.errstate(all="ignore"):
        for i, x in enumerate(points[1:]):
            require_finite(f"loglik at starts[{i}]", model.terms(x))
        model.check_gradient(parameters.start)
        best, curvature = _driver.maximise(model, parameters.start, max_iter)
        points[1:] += [_random_start(model, best.x, generator) for _ in range(random)]
        found, values = np.array([best.x, *points[1:]]), np.full(len(points), best.value)
        converged = np.full(len(points), not best.failure)
        _runner.run(
            partial(_search, model, max_iter),
            inputs=[found[1:].copy()],
            outputs=[found[1:], values[1:], converged[1:]],
            chunk=1,
            workers=workers,
            executor=executor,
            progress=progress,
        )
        ends = _ends.distinct(found, values, converged)
        if ends[0].value == best.value:
            ends[0] = ends[0]._replace(failure=ends[0].failure and best.failure)
        if (ends[0].x != best.x).any():
            curvature = _driver.curvature(model, ends[0].x)
        terms = model.terms(ends[0].x)
    best = _ends.conclude(ends)
    names = parameters.names
    return Fit(
        _names=names,
        _values=best.x,
        loglik=best.value,
        nobs=model.nobs,
        converged=not best.failure,
        boundary=parameters.boundary(best.x),
        message=best.failure or "converged",
        optima=tuple(
            _ends.report(end, end.value, dict(zip(names, end.x.tolist(), strict=True)))
            for end in ends
        ),
        _places=parameters.places,
        _terms=terms,
        _labels=model.labels,
        _information=curvature[0],
        _scores=curvature[1],
        _jacobian=curvature[2],
    )


def _search(
    model: UserLikelihood,
    max_iter: int,
    starts: Array,
    ends: Array,
    values: Array,
    converged: NDArray[np.bool_],
) -> None:
    for i, start in enumerate(starts):
        end = _driver.maximise(model, start, max_iter)[0]
        ends[i], values[i], converged[i] = end.x, end.value, not end.failure


def _random_start(model: UserLikelihood, x: Array, rng: np.random.Generator) -> Array:
    """Draw a point in the domain, as far from x as the standard errors of one observation."""
    width = model.upper - model.lower
    unit = measure_units(model, x, model.terms(x), None)
    margin = np.minimum(unit, width / 4)
    centre = x.clip(model.lower + margin, model.upper - margin)
    reach = np.maximum(unit * math.sqrt(model.nobs), np.abs(x - model.parameters.start))
    chart = Chart(model, centre, reach)
    for shrink in 0.8 ** np.arange(40):
        point = chart.at(2 * shrink * rng.standard_normal(len(x)))[0]
        anywhere = centre + shrink * (model.lower + width * rng.random(len(x)) - centre)
        point = np.where(np.isfinite(width), anywhere, point)
        if math.isfinite(total(model.terms(point))):
            return point
    return model.parameters.start
