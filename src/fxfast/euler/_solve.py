"""Solve a model: check the arguments, search for the stable root, and report."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import NO_LABELS, Array, Labels
from fxfast._core._warnings import ConvergenceWarning, InferenceWarning, warn
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast._estimate._galerkin._projection import Projection
from fxfast.euler import _bounds, _dynamics, _linear, _passes
from fxfast.euler._bounds import BoundsLike
from fxfast.euler._model import Model, require_model
from fxfast.euler._passes import Grid
from fxfast.euler._piecewise import Knots, KnotsLike, Piecewise
from fxfast.euler._polynomial import Polynomial
from fxfast.euler._search import Outcome, Search
from fxfast.euler._shocks import Path, Shocks, distribution
from fxfast.euler._solution import Solution
from fxfast.euler._stability import MOST_LEAVING, Probe
from fxfast.euler._systems import Collocation, Galerkin, System

_MOST_REFITS = 12
_SETTLED = 0.02  # in standard deviations of the states
_Notes = list[tuple[str, type[Warning]]]


def solve(
    model: Model,
    states: ArrayLike,
    shocks: Shocks | Path,
    start: ArrayLike | Solution,
    *,
    bounds: BoundsLike = None,
    degree: int = 2,
    knots: KnotsLike | None = None,
    ergodic: bool = False,
    root: str = "stable",
    tol: float = 1e-9,
    max_iter: int = 50,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Solution:
    r"""Find the stable solution of a model's Euler equations.

    The functions f are complete polynomials. Each equation's expected residual is made orthogonal
    to every term p, over `states`:

    .. math::

        \sum_n p(x_n) \, E[\mathrm{residual}(x_n, f(x_n), z, x', f(x'))] = 0

    These conditions have many roots. Newton's method runs from `start` and from the linear
    solution, and then after time iteration, until it reaches one at which the state is stable.

    Parameters
    ----------
    model : Model
    states : array_like, shape (N, variables), or (N,) for one variable
        Where the solution should be accurate. They should surround the steady state.
    shocks : Shocks or Path
        How to take expectations: over the same nodes or draws at every state, or by the one
        shock that followed each state on its path.
    start : float, array_like of shape (outputs,), (N,) or (N, outputs), or Solution
        A guess at the unknown functions: constant, at each state, or an earlier solution. It sets
        their number.
    bounds : tuple, optional
        ``(lower, upper)``. Each is None, a number, a value for each function, or a function of
        the states (n, variables) that gives (n, outputs). Residual i is zero where function i is
        between its bounds. At a bound it may differ from zero, by pushing the function outwards.
    degree : int
        Of the polynomials. They are standardised and made orthonormal over `states`.
    knots : int or list, optional
        Use piecewise-linear functions, which can follow a kink, and solve the equations exactly
        on a grid. A count spreads so many knots over the range of each variable in `states`. A
        list has a count, or an array of knots, for each variable.
    ergodic : bool
        Simulate the solution, and solve again on the N states that it reaches, until they settle.
    root : {"stable", "nearest"}
        "nearest" takes whichever root Newton's method reaches from `start`.
    tol : float
        Stop when Newton's correction is this small beside each function's root mean square.
    max_iter : int
        The most Newton steps from each start. Below 8, time iteration is not tried.
    rng : int or numpy.random.Generator, optional
        For the simulations of `ergodic`.
    workers : int
        Threads across states; -1 for all cores. The model's functions must be thread-safe.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of states instead. A process pool needs functions that pickle.
    progress : callable, optional
        Called as ``progress(done, total)``, counting states, afresh in each pass over them.

    Returns
    -------
    Solution
        If `converged` is false, a `fxfast.ConvergenceWarning` says why. A
        `fxfast.InferenceWarning` says if the model is indeterminate, or if its steady state or
        most next states lie outside `states`.

    Raises
    ------
    ValueError
        For bad input, or if the residual at `start` is not finite and no other start succeeds.

    References
    ----------
    .. [1] Judd, K. L. (1992). Projection methods for solving aggregate growth models. Journal of
       Economic Theory 58, 410-452.
    .. [2] Coleman, W. J. (1990). Solving the stochastic growth model by policy-function iteration.
       Journal of Business and Economic Statistics 8, 27-29.

    Examples
    --------
    With full depreciation and logarithmic utility, 1 - 0.36 * 0.96 of output is consumed:

    >>> import numpy as np
    >>> from fxfast import euler
    >>> model = euler.Model(
    ...     lambda y, c, z: np.exp(0.02 * z) * (y - c) ** 0.36,
    ...     lambda y, c, z, y1, c1: 0.96 * c / c1 * 0.36 * y1 / (y - c) - 1,
    ... )
    >>> solution = euler.solve(model, np.linspace(0.45, 0.65), euler.gauss_hermite(1, 5), 0.3)
    >>> solution.converged, solution.stable, (solution([0.5]) / 0.5).round(4)
    (True, True, array([0.6544]))
    """
    require_model(model)
    table, labels = _points.table("states", states)
    _checks.require_moving("states", np.asfortranarray(table), labels)
    degree = _checks.integer("degree", degree, minimum=0)
    if knots is not None and degree != 2:
        raise ValueError("give degree for polynomials or knots for linear pieces, not both")
    if knots is not None and isinstance(shocks, Path):
        raise ValueError("knots need shocks to be a Shocks, since a Path has none at the knots")
    if isinstance(start, Solution):
        start._require_like(table, labels)
    generator = _runner.generator(rng) if rng is not None or ergodic is True else None

    def system_for(model: Model, table: Array, shocks: Shocks | Path) -> System:
        if knots is not None:
            basis = Knots.for_states(table, knots)
            grid = Grid.cross(basis.points(), shocks, workers, executor)
            return Collocation(model, basis, grid, progress)
        grid = Grid.cross(table, shocks, workers, executor)
        return Galerkin(model, _projection(table, degree), grid, progress)

    once = partial(
        _solve_once,
        model,
        system_for,
        bounds,
        _checks.choice("root", root, ("stable", "nearest")),
        _checks.real("tol", tol, above=0),
        _checks.integer("max_iter", max_iter, minimum=1),
    )
    ergodic = _checks.flag("ergodic", ergodic)
    solution, notes = once(table.copy(), labels, shocks, start)
    if bounds is not None and solution.converged:
        # The weight of a binding bound in the equations was judged at the start. Judge it again.
        again = once(solution._states, labels, shocks, solution)
        solution, notes = again if again[0].converged else (solution, notes)
    if ergodic:
        solution, notes = _refit(once, solution, notes, _runner.generator(generator))
    for note in notes:
        warn(*note)
    return solution


def _projection(states: Array, degree: int) -> Projection:
    columns = np.ascontiguousarray(states.T)
    basis = Basis(len(columns), degree, centre=columns.mean(axis=1), scale=columns.std(axis=1))
    if len(states) < basis.terms:
        raise ValueError(
            f"states must have at least {basis.terms} rows, one for each term of degree {degree}; "
            f"got {len(states)}"
        )
    return Projection(basis, states)


def _solve_once(
    model: Model,
    system_for: Callable[[Model, Array, Shocks | Path], System],
    given_bounds: BoundsLike,
    root: str,
    tol: float,
    max_iter: int,
    table: Array,
    labels: Labels,
    shocks: Shocks | Path,
    start: ArrayLike | Solution,
) -> tuple[Solution, _Notes]:
    """Return the solution on these states, and the warnings that it deserves."""
    rule, guess = distribution(shocks), _guess(start, table)
    bounds = _bounds.check(given_bounds, model, table, guess, rule)
    system = system_for(_bounds.unbounded(model, bounds), table, shocks)
    on_knots, points = isinstance(system.basis, Knots), system.grid.states
    if isinstance(start, Solution) and (on_knots or bounds is not None):
        guess = start._values(points, clipped=bounds is None).T
    elif on_knots:
        guess = _at_nearest(guess, table, points)
    probe = Probe(points, rule)
    centre, scale = (probe.low + probe.high) / 2, (probe.high - probe.low) / 2
    with np.errstate(all="ignore"):  # trial steps may overflow, and are then refused
        first = system.coordinates(guess)
        linear = _linear.around(system.model, bounds, centre, scale, guess, rule)
        search = Search(system, probe, first, linear, tol=tol, max_iter=max_iter)
        if root == "stable":
            kinked = on_knots or bounds is not None
            outcome = search.stable(trust_start=isinstance(start, Solution), kinked=kinked)
        else:
            outcome = search.nearest()
        if outcome.failure is not None:
            rows = NO_LABELS if on_knots else labels
            _passes.require_finite("the residual at start", system.errors(first), rows)
    if linear is None and outcome.succeeded:  # the solution itself is a better guide
        candidate = system.candidate(outcome.x)
        rest = _dynamics.rest_point(candidate, points, rule)
        value = candidate.value(rest[:, None]).T
        linear = _linear.around(system.model, bounds, rest, scale, value, rule)
    coef = system.coef(outcome.x)
    coef = coef[:, 0] if coef.shape[1] == 1 else coef
    basis = system.basis
    solution = Solution(
        Piecewise(basis.axes, coef) if isinstance(basis, Knots) else Polynomial(basis, coef),
        outcome.succeeded,
        search.iterations,
        model,
        table,
        labels,
        shocks,
        None if linear is None else _linear.within(linear, bounds, scale),
        bounds,
        outcome.fault is None,
    )
    return solution, _notes(outcome, search, linear)


def _notes(outcome: Outcome, search: Search, linear: _linear.LinearSolution | None) -> _Notes:
    causes = []
    if linear is not None:
        failed = linear.determinacy != _linear.UNIQUE
        if linear.determinacy == _linear.INDETERMINATE or (failed and not outcome.succeeded):
            causes.append(linear._diagnosis())
        if not search.probe.holds(linear.state, search.endogenous):
            place = ", ".join(f"{number:.4g}" for number in linear.state)
            causes.append(
                f"the steady state ({place}) lies outside states, so the solution is extrapolated "
                "where the model is heading; widen them, or pass ergodic=True"
            )
    if outcome.succeeded:
        if outcome.leaving > MOST_LEAVING:
            causes.append(
                f"{outcome.leaving:.0%} of next states lie outside states, where the solution is "
                "extrapolated; widen them, or pass ergodic=True"
            )
        return [(cause, InferenceWarning) for cause in causes]
    if outcome.failure is not None:
        message = f"the Galerkin conditions do not hold: {outcome.failure}"
    else:
        message = f"the root found is explosive: {outcome.fault}"
    advice = f"Note that {', and '.join(causes)}" if causes else "Try another start or other states"
    return [(f"{message}. {advice}", ConvergenceWarning)]


def _refit(
    once: Callable[..., tuple[Solution, _Notes]],
    solution: Solution,
    notes: _Notes,
    rng: np.random.Generator,
) -> tuple[Solution, _Notes]:
    """Solve on the states that the last solution reaches, with the same shocks in each round."""
    seed, shocks = int(rng.integers(2**63)), solution._shocks
    labels = solution._labels
    if labels.rows is not None:
        import pandas as pd

        labels = labels._replace(rows=pd.RangeIndex(len(labels.rows)))
    for _ in range(_MOST_REFITS):
        if not solution.converged:
            return solution, notes
        before = solution._states
        after, contained = _dynamics.ergodic_states(solution, np.random.default_rng(seed))
        solution, notes = once(after, labels, shocks, solution)
        moves = after.mean(axis=0) - before.mean(axis=0), after.std(axis=0) - before.std(axis=0)
        if contained and (np.abs(moves) <= _SETTLED * after.std(axis=0)).all():
            return solution, notes
    message = f"the ergodic set was still moving after {_MOST_REFITS} refits. There may be none"
    solution.__dict__["converged"] = False
    return solution, [*notes, (message, ConvergenceWarning)]


def _guess(start: ArrayLike | Solution, states: Array) -> Array:
    if isinstance(start, Solution):
        return _passes.require_finite("start", start._values(states).T, NO_LABELS)
    guess, count = _checks.array("start", start, (0, 1, 2)), len(states)
    # One long vector is a guess at each state: no model has as many functions as states.
    if guess.ndim == 1 and len(guess) >= count:
        guess = guess[:, None]
    if guess.ndim == 2 and len(guess) != count:
        raise ValueError(f"start must have a row for each of the {count} states; got {len(guess)}")
    return np.full((count, guess.shape[-1] if guess.ndim else 1), guess)


def _at_nearest(guess: Array, states: Array, points: Array) -> Array:
    """Carry a guess from `states` to `points`: its linear trend, and the nearest state's rest."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    if (guess == guess[0]).all():
        return np.tile(guess[0], (len(points), 1))
    known, wanted = ((x - states.mean(axis=0)) / states.std(axis=0) for x in (states, points))
    trend = np.linalg.lstsq(known, guess - guess.mean(axis=0))[0]
    nearest = KDTree(known).query(wanted)[1]
    return np.asarray(guess[nearest] + (wanted - known[nearest]) @ trend)
