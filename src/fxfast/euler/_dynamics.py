"""Paths under a solution: its ergodic set, impulse responses and moments."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import LowLevelCallable

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import NO_LABELS, Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._galerkin import _points
from fxfast._ext.euler import policy as _kernel
from fxfast.euler import _linear, _model, _passes
from fxfast.euler._model import Function, Model
from fxfast.euler._passes import Candidate
from fxfast.euler._piecewise import Knots
from fxfast.euler._shocks import Shocks, distribution
from fxfast.euler._stability import Probe

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fxfast.euler._solution import Solution

_STEPS_PER_CALL = 20_000  # so that Ctrl-C can interrupt a long path
_SHORTEST_BURN_IN, _LONGEST_BURN_IN = 20, 5_000
_CHAINS = 100
_MOST_OUTSIDE = 0.1


@record
class Responses(ReadOnlyResult):
    """Impulse responses: the path after a shock, less the path without it.

    ``responses[name]`` is one column.

    Attributes
    ----------
    names : tuple of str
        The state variables, then the unknown functions, then any further series.
    values : ndarray, shape (horizon + 1, len(names))
        Row 0 is the period in which the shock arrives.
    initial : ndarray, shape (variables,)
        The state before it.
    """

    names: tuple[str, ...]
    values: Array
    initial: Array

    def __getitem__(self, name: str) -> Array:
        if name not in self.names:
            raise KeyError(f"{name!r} is not one of {', '.join(map(repr, self.names))}")
        return self.values[:, self.names.index(name)]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each response on `ax`, or on new axes, and return them."""
        ax = _plotting.with_bands(ax, np.arange(len(self.values)), self.values, None, self.names)
        ax.axhline(0, color="0.6", linewidth=0.5)
        ax.set(xlabel="periods after the shock", ylabel="response")
        return ax


def walk(solution: "Solution", initial: Array, shocks: Array) -> Array:
    """Return (1 + periods, paths, variables), from `shocks` (periods, paths, shocks)."""
    candidate, bounds = solution._candidate(), solution._bounds
    transition = solution._model.transition
    path = np.empty((len(shocks) + 1, shocks.shape[1], initial.shape[-1]))
    path[0] = initial
    infinite = np.full(candidate.coef.shape[1], np.inf)
    sides = (-infinite, infinite) if bounds is None else (bounds.lower, bounds.upper)
    if isinstance(transition, LowLevelCallable) and not any(map(callable, sides)):
        basis, run = candidate.basis, max(_STEPS_PER_CALL // shocks.shape[1], 1)
        layout = tuple(basis) if isinstance(basis, Knots) else _points.describe(basis)
        lower, upper = map(np.asarray, sides)
        fixed = layout, candidate.coef.T.copy(), lower, upper, _model.capsule(transition)
        for t in range(0, len(shocks), run):
            _kernel.simulate(*fixed, np.ascontiguousarray(shocks[t : t + run]), path[t:])
    else:
        for t, shock in enumerate(shocks):
            path[t + 1] = candidate.next_state(path[t].T, candidate.value(path[t].T), shock.T).T
    return path


def _burn_in(solution: "Solution", wanted: str) -> int:
    """Return enough periods for the slowest root to forget the start."""
    probe = Probe(solution._states, distribution(solution._shocks))
    slopes = probe.motion(solution._candidate(), probe.points)[1].mean(axis=0)
    root = np.abs(np.linalg.eigvals(slopes)).max() if np.isfinite(slopes).all() else np.inf
    if root > 1 - 1e-6:
        raise ValueError(
            f"{wanted} needs a model whose state is stationary, but its law of motion has a root "
            f"of {root:.4g}"
        )
    return min(max(math.ceil(6 / (1 - root)), _SHORTEST_BURN_IN), _LONGEST_BURN_IN)


def ergodic_states(solution: "Solution", rng: np.random.Generator) -> tuple[Array, bool]:
    """Return where a path from each state ends, and whether none had to be held back.

    A path waits instead of going far beyond the region solved on, where the solution is no guide.
    """
    states, rule = solution._states.copy(), distribution(solution._shocks)
    low, high = states.min(axis=0), states.max(axis=0)
    low, high, contained = low - (high - low), high + (high - low), True
    # Drawn from the last period back, so that a longer burn-in ends with the same shocks.
    for stream in rng.spawn(_burn_in(solution, "ergodic=True"))[::-1]:
        after = walk(solution, states, rule._draw(stream, 1, len(states)))[1]
        near = ((after >= low) & (after <= high)).all(axis=1)
        states[near], contained = after[near], contained and bool(near.all())
    if not (np.ptp(states, axis=0) > 1e-6 * (high - low)).all():
        raise ValueError("ergodic=True needs shocks that keep every variable of the state moving")
    return states, contained


def rest_point(candidate: Candidate, states: Array, shocks: Shocks) -> Array:
    """Return the state that stays put while shocks are at their means, or else the mean state."""
    mean, scale = shocks._mean(), states.std(axis=0)

    def drift(x: Array) -> Array:
        shock = mean[:, None].repeat(x.shape[1], axis=1)
        return candidate.next_state(x, candidate.value(x), shock) - x

    def evaluate(x: Array) -> _linear.Point:
        sizes = np.maximum(scale, np.abs(x))
        return _linear.Point(*_linear.differences(drift, x, sizes), sizes, sizes)

    with np.errstate(all="ignore"):
        found = _linear.find_root(evaluate, states.mean(axis=0))
    return states.mean(axis=0) if found is None else found[0]


def check_series(series: Mapping[str, Function] | None) -> dict[str, Function]:
    """Check a user's ``series=``."""
    if series is not None and not isinstance(series, Mapping):
        raise TypeError(f"series must be a dict of functions by name; got {type(series).__name__}")
    return {str(name): _model.checked("series", f, 5) for name, f in (series or {}).items()}


def _names(solution: "Solution", series: dict[str, Function]) -> tuple[str, ...]:
    states = solution._labels.names(solution._states.shape[1], "state {}")
    values = NO_LABELS.names(solution._candidate().coef.shape[1], "value {}")
    _checks.require_distinct("series", names := (*states, *values, *series))
    return names


def _observe(solution: "Solution", path: Array, shocks: Array, series: Iterable[Function]) -> Array:
    """Return (periods, paths, names), for each period after the first row of `path`."""
    paths, x = path.shape[1], path.reshape(-1, path.shape[2]).T
    f, z = solution._values(x.T), shocks.reshape(-1, shocks.shape[2]).T
    step = x[:, :-paths], f[:, :-paths], z, x[:, paths:], f[:, paths:]
    further = [_model.call("series", function, 1, *step) for function in series]
    observed = np.concatenate([*step[3:], *further]).T.reshape(len(shocks), paths, -1)
    observed[np.abs(observed) > _checks.LARGEST] = np.inf
    return _passes.require_finite("the path from initial, or its series,", observed, NO_LABELS)


def responses(
    solution: "Solution",
    initial: Array,
    impulse: Array,
    series: dict[str, Function],
    periods: int,
    paths: int | None,
    **sampling: Any,
) -> Responses:
    """Add `impulse` to the first period's shocks, and return the mean change in the paths."""
    names = _names(solution, series)
    changes = np.empty((paths or 1, periods, len(names)))
    # As models, compiled functions can go to another process.
    models = [Model(solution._model.transition, function) for function in series.values()]
    task = partial(_changes, solution, initial, impulse, models, paths is not None)
    chunk = _runner.chunk_size(periods, target=_STEPS_PER_CALL)
    _runner.run(task, outputs=[changes], chunk=chunk, **sampling)
    return Responses(names, changes.mean(axis=0), initial)


def _changes(
    solution: "Solution",
    initial: Array,
    impulse: Array,
    series: list[Model],
    drawn: bool,
    rng: np.random.Generator,
    out: Array,
) -> None:
    (paths, periods, _), rule = out.shape, distribution(solution._shocks)
    shocks = rule._draw(rng, periods, paths) if drawn else np.tile(rule._mean(), (periods, 1, 1))
    both = np.concatenate([shocks, shocks], axis=1)
    both[0, :paths] += impulse
    functions = [model.residual for model in series]
    observed = _observe(solution, walk(solution, initial, both), both, functions)
    out[:] = (observed[:, :paths] - observed[:, paths:]).swapaxes(0, 1)


def moments(
    solution: "Solution", nobs: int, series: dict[str, Function], rng: np.random.Generator
) -> Table:
    """Return the moments of `nobs` periods, which are shared among independent paths."""
    rule, names = distribution(solution._shocks), _names(solution, series)
    paths, burn_in = min(_CHAINS, nobs // 2), _burn_in(solution, "moments")
    _checks.fits_in_memory("nobs", nobs, 6 * len(names))
    rest = rest_point(solution._candidate(), solution._states, rule)
    settled = walk(solution, rest, rule._draw(rng, burn_in, paths))[-1]
    shocks = rule._draw(rng, -(-nobs // paths), paths)
    path = walk(solution, settled, shocks)
    observed = _observe(solution, path, shocks, series.values())
    low, high = solution._region()
    if (outside := ((path < low) | (path > high)).any(axis=2).mean()) > _MOST_OUTSIDE:
        message = f"{outside:.0%} of the simulated states lie outside the region solved on"
        warn(f"{message}; solve on a wider one, or with ergodic=True", InferenceWarning)
    flat = observed.reshape(-1, len(names))[:nobs]
    mean, std = flat.mean(axis=0), flat.std(axis=0)
    with np.errstate(all="ignore"):  # a constant has no correlations
        u = np.where(std > 1e-14 * np.abs(mean), (observed - mean) / std, np.nan)
    lagged = (u[1:] * u[:-1]).mean(axis=(0, 1)) / ((u[1:] ** 2 + u[:-1] ** 2) / 2).mean(axis=(0, 1))
    u = u.reshape(-1, len(names))[:nobs]
    columns = [mean, std, (u**3).mean(axis=0), lagged, *np.einsum("ti,tj->ij", u, u) / nobs]
    heads = "mean", "std", "skewness", "autocorrelation", *(f"corr[{name}]" for name in names)
    return Table(f"Moments of {nobs:,} simulated periods", names, heads, np.column_stack(columns))
