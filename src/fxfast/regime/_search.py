"""The search from many starts, and what the estimates of all switching models share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate import _ends, _switching
from fxfast._estimate._covariance import Curvature
from fxfast._estimate._starts import multistart
from fxfast.regime import _chain
from fxfast.regime._problem import Evaluation

# By default the starts may grow 4 to 32 times over, as far as about a second's work allows.
_MOST_WORK = 8e7
_QUIET = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Keep this thread's fits from warning, as when they are fits of simulated samples."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def regimes(k: int) -> str:
    """Count regimes in words."""
    return "1 regime" if k == 1 else f"{k} regimes"


def checked_floor(variance_floor: float) -> float:
    """Return the argument `variance_floor`."""
    if not 1e-12 <= _checks.real("variance_floor", variance_floor) <= 0.1:
        raise ValueError(f"variance_floor must be from 1e-12 to 0.1; got {variance_floor}")
    return float(variance_floor)


def search(
    design: Any,
    problem: Any,
    names: tuple[str, ...],
    starting_values: Callable[[Array], Array],
    starts: int | None,
    rng: _runner.Seed,
    *,
    usual: int = 20,
    fewest: int = 1,
    **sharing: Any,
) -> dict[str, Any]:
    """Search, warn if need be, and return the members that every switching estimate has.

    `starting_values` takes uniform draws (count, k, k + 4), which are all 0.5 for the first start.
    With `starts` None there are the `usual` number, and more until the best end is settled.
    """
    k = problem.k
    first = usual if starts is None else _checks.integer("starts", starts, minimum=1, maximum=10**9)
    first = max(first, fewest)
    growth = min(max(int(_MOST_WORK / (first * problem.cost * len(names))), 4), 32)
    most = first * growth if starts is None else first
    _checks.fits_in_memory(f"k = {k} with these regressors", 8, len(names), len(names))
    _checks.fits_in_memory(f"starts = {most}", 4, most, len(names) + 100 * k)
    # A lone start draws nothing, and making a generator would be a twentieth of its time.
    unused = most == 1 and type(rng) is int and rng >= 0
    generator, draws = None if unused else _runner.generator(rng), np.empty((1, k, k + 4))
    draws.fill(0.5)

    def draw(begin: int, end: int) -> Array:
        # A row of draws for each start, so that more starts only add to the earlier ones.
        nonlocal draws
        if generator is not None:
            draws = np.concatenate([draws, generator.random((end - len(draws), k, k + 4))])
        return starting_values(draws)[begin:end]

    log_scale = design.log_scale(problem)
    seen: dict[bytes, tuple[Array, float]] = {}
    kept: dict[bytes, Evaluation] = {}  # only the first, which is nearly always the one reported

    def degeneracy(end: Array) -> str:
        x = design.sorted(problem, end)
        at = problem.evaluate(x)
        seen[end.tobytes()] = x, at.loglik - log_scale
        if not kept:
            kept[end.tobytes()] = at
        return str(design.degeneracy(problem, x, at))

    def report(end: _ends.End) -> _ends.Optimum:
        x, loglik = seen[end.x.tobytes()]
        params = dict(zip(names, design.values(problem, x).tolist(), strict=True))
        return _ends.report(end, loglik, params)

    ends = multistart(
        partial(_switching.search_past_zeros, problem.maximise, partial(_chain.lift, problem)),
        draw,
        first=first,
        most=most,
        degeneracy=degeneracy,
        chunk=10 if problem.cost < 100_000 else 4,
        **sharing,
    )
    chosen = _ends.best_of(ends) if _QUIET.get() else _ends.conclude(ends, spent=starts is None)
    regular, aside = _ends.sort_out([report(end) for end in ends])
    best, x = (regular + aside)[0], seen[chosen.x.tobytes()][0]
    at = kept.get(chosen.x.tobytes()) or problem.evaluate(x)
    return {
        "_names": names,
        "_values": np.array(list(best.params.values())),
        "loglik": best.loglik,
        "converged": best.converged and not best.degenerate,
        "boundary": design.boundary(problem, x, at),
        "_design": design,
        "_problem": problem,
        "_x": x,
        "_at": at,
        "optima": regular,
        "set_aside": aside,
    }


def warn_of_fat_tails(fit: Any, remedy: str) -> None:
    """Warn if a model with normal errors has far fatter tails within its regimes, by Mardia's test.

    Outliers are then given to the wrong regime, which biases the estimates.
    """
    if fit._design.k == 1 or len(fit._design.degrees(fit._problem, fit._x)):
        return
    squares, weights = fit._design.squared_errors(fit._problem, fit._x, fit._at)
    normal = len(fit._design.scale) * (len(fit._design.scale) + 2)
    ratio = float(np.vdot(weights, np.minimum(squares, 1e100) ** 2)) / (len(squares) * normal)
    if ratio > 1 + max(3 * (8 / normal / len(squares)) ** 0.5, 0.2):
        warn(
            f"the errors within regimes have {ratio:.2g} times the kurtosis of normal ones, which "
            f"biases the estimates, so p-values and intervals cannot be trusted; {remedy}",
            InferenceWarning,
        )


class Searched:
    """The methods that follow from the members which `search` returns."""

    if TYPE_CHECKING:
        optima: tuple[_ends.Optimum, ...]
        set_aside: tuple[_ends.Optimum, ...]
        _design: Any
        _problem: Any
        _x: Array
        _at: Evaluation

    @property
    def durations(self: Any) -> Labelled:
        """The expected length of a spell in each regime, ``1 / (1 - p[j->j])``, shape (k,).

        With `transition_exog` there is a row for each date: the lengths if its matrix held.
        """
        with np.errstate(divide="ignore"):
            lengths = 1 / (self.transition * _chain.moves(self._problem.k)).sum(axis=-1)
        return lengths if lengths.ndim == 1 else self._by_time(lengths)

    def _notes(self) -> list[str]:
        return [_ends.search_note(self.optima, self.set_aside)]

    def _curvature(self) -> Curvature:
        design, problem = self._design, self._problem

        def derivatives(x: Array) -> tuple[Array, Array, Array]:
            at = problem.evaluate(x)
            return at.gradient, at.terms, design.values(problem, x)

        free = np.flatnonzero(design.free(problem, self._x, self._at))
        held = getattr(problem, "held", None)
        return _switching.curvature(derivatives, self._x, self._at.information, free, held)
