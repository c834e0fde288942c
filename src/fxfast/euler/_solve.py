"""The Galerkin solver."""

import warnings
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._warnings import ConvergenceWarning
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast._estimate._galerkin._newton import newton
from fxfast._estimate._galerkin._projection import Projection
from fxfast.euler._model import Model
from fxfast.euler._passes import Candidate, Grid
from fxfast.euler._polynomial import Polynomial
from fxfast.euler._shocks import Path, Shocks
from fxfast.euler._solution import Solution, require_finite


def solve(
    model: Model,
    states: ArrayLike,
    shocks: Shocks | Path,
    start: ArrayLike,
    *,
    degree: int = 2,
    tol: float = 1e-9,
    max_iter: int = 50,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Solution:
    """Solve a model's Euler equations with complete polynomials.

    The expected residual of each equation is made orthogonal, over `states`, to every term::

        sum over n of  p(x[n]) E[residual(x[n], f(x[n]), z, x', f(x'))] = 0

    Parameters
    ----------
    model : Model
    states : array_like, shape (N, variables), or (N,) for one variable
        Where the solution should be accurate, such as a simulated path.
    shocks : Shocks or Path
        How to take expectations: over the same nodes or draws at every state, or by the one
        shock that followed each state on its path.
    start : float, or array_like of shape (outputs,), (N,) or (N, outputs)
        A guess at the unknown functions, constant or at each state. It sets their number.
    degree : int
        Of the polynomials. They are standardised and made orthonormal over `states`.
    tol : float
        Stop when Newton's correction is this small beside each function's root mean square.
    max_iter : int
        The most Newton steps.
    workers : int
        Threads across states; -1 for all cores. The model's functions must be thread-safe.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of states instead. A process pool needs functions that pickle.
    progress : callable, optional
        Called as ``progress(done, total)``, counting states, afresh in each pass over them.

    Returns
    -------
    Solution
        If `converged` is false, a `fxfast.ConvergenceWarning` says why.

    Raises
    ------
    ValueError
        For bad input, or if the residual at `start` is not finite; the message names the state.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model; got {type(model).__name__}")
    table, labels = _points.table("states", states)
    table = table.copy()
    _checks.require_moving("states", table, labels)
    basis = Basis.for_states(table, degree)
    if len(table) < basis.terms:
        raise ValueError(
            f"states must have at least {basis.terms} rows, one for each term of degree {degree}; "
            f"got {len(table)}"
        )
    grid = Grid.cross(table, shocks, workers, executor)
    guess = _guess(start, len(table))
    tol = _checks.real("tol", tol, above=0)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    projection, outputs = Projection(basis, table), guess.shape[1]

    def candidate(x: Array) -> Candidate:
        return Candidate(model, basis, projection.to_terms @ x)

    def errors(x: Array) -> Array:
        return grid.run(candidate(x).errors, outputs, progress=progress)

    def equations(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return projection.coordinates(at_first if x is first else errors(x))

    def jacobian(x: Array) -> Array:
        sizes = np.linalg.norm(x, axis=0)
        task = partial(candidate(x).slopes, np.where(sizes > 0, sizes, 1.0))
        slopes = grid.run(task, outputs, basis.terms, outputs, progress=progress)
        with np.errstate(all="ignore"):
            rows = projection.coordinates(slopes.reshape(len(table), -1))
            blocks = projection.to_terms.T @ rows.reshape(-1, basis.terms, outputs)
        return blocks.reshape(x.size, x.size)

    first = projection.coordinates(guess)
    at_first = require_finite("the residual at start", errors(first), labels)
    root = newton(equations, jacobian, first, tol=tol, max_iter=max_iter)
    if root.failure is not None:
        message = f"the Galerkin conditions do not hold: {root.failure}. Try another start"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    coef = projection.to_terms @ root.x
    return Solution(
        Polynomial(basis, coef[:, 0] if outputs == 1 else coef),
        root.failure is None,
        root.iterations,
        model,
        table,
        labels,
        shocks,
    )


def _guess(start: ArrayLike, count: int) -> Array:
    guess = _checks.array("start", start, (0, 1, 2))
    # One long vector is a guess at each state: no model has as many functions as states.
    if guess.ndim == 1 and len(guess) >= count:
        guess = guess[:, None]
    if guess.ndim == 2 and len(guess) != count:
        raise ValueError(f"start must have a row for each of the {count} states; got {len(guess)}")
    return np.broadcast_to(guess, (count, guess.shape[-1] if guess.ndim else 1))
