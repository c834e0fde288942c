"""The steady state, the linear solution around it, and the Blanchard-Kahn conditions."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import ReadOnlyResult, record
from fxfast._estimate._galerkin import _points
from fxfast.euler import _bounds, _passes
from fxfast.euler._bounds import Bounds, BoundsLike
from fxfast.euler._model import Model, call, require_model
from fxfast.euler._shocks import Path, Shocks, distribution

UNIQUE, INDETERMINATE, NO_STABLE = "unique", "indeterminate", "no stable solution"
UNIT_ROOT = 1 + 1e-6  # a root up to this counts as stable, so that random walks are allowed
_STEP = 1e-5
_MOST_TRIALS = 80
_NEGLIGIBLE = 1e-9


@record
class LinearSolution(ReadOnlyResult):
    r"""A model's steady state, and its solution to first order there.

    .. math::

        f(x) = \bar f + P (x - \bar x), \qquad x' - \bar x = A (x - \bar x) + B (z - E z)

    Attributes
    ----------
    state, value : ndarray, shape (variables,) and (outputs,)
        The steady state: where the model rests if every shock is at its mean.
    determinacy : {"unique", "indeterminate", "no stable solution"}
        The verdict of the Blanchard-Kahn conditions.
    roots : ndarray, shape (variables + outputs,)
        The moduli of the linear system's roots, smallest first. An equation without next period's
        values gives an infinite one. A unique solution needs as many up to 1 as there are states.
    policy : ndarray of shape (outputs, variables), or None
        P. It is None, as is `transition`, unless the solution is unique.
    transition : ndarray of shape (variables, variables), or None
        A.
    loading : ndarray, shape (variables, shocks)
        B.
    """

    state: Array
    value: Array
    determinacy: str
    roots: Array
    policy: Array | None
    transition: Array | None
    loading: Array

    def __call__(self, states: ArrayLike) -> Labelled:
        """Return the linear functions at `states` (N, variables): (N,) or (N, outputs)."""
        table, labels = _points.table("states", states, len(self.state))
        if self.policy is None:
            raise ValueError(f"no linear solution can be evaluated at states: {self._diagnosis()}")
        values = self.value + (table - self.state) @ self.policy.T
        return labels.by_time(values[:, 0] if len(self.value) == 1 else values)

    def _diagnosis(self) -> str:
        """Say why the Blanchard-Kahn conditions fail."""
        stable, variables = int((self.roots <= UNIT_ROOT).sum()), len(self.state)
        count = f"stable roots: {stable}; state variables: {variables}"
        if self.determinacy == INDETERMINATE:
            return f"the linearised model is indeterminate, with many stable solutions ({count})"
        if stable == variables:
            count = "its stable roots do not span the states"
        return f"the linearised model has no stable solution ({count})"


def linearise(
    model: Model,
    state: ArrayLike,
    value: ArrayLike,
    shocks: Shocks | Path,
    *,
    bounds: BoundsLike = None,
) -> LinearSolution:
    r"""Find a model's steady state, linearise there, and check the Blanchard-Kahn conditions.

    With T the transition, R the residual and every shock at its mean, the steady state solves

    .. math::

        \bar x = T(\bar x, \bar f, E z), \qquad 0 = R(\bar x, \bar f, E z, \bar x, \bar f).

    A unit root counts as stable. It leaves many steady states, and one near the guess is taken.

    Parameters
    ----------
    model : Model
    state : float or array_like of shape (variables,)
        A guess at the steady state.
    value : float or array_like of shape (outputs,)
        A guess at the unknown functions there.
    shocks : Shocks or Path
        It gives the number of shocks, and their means.
    bounds : tuple, optional
        As in `solve`. The linear solution keeps to the bounds that bind in the steady state.

    Returns
    -------
    LinearSolution

    Raises
    ------
    ValueError
        For bad input, or if Newton's method finds no steady state from the guess.

    References
    ----------
    .. [1] Blanchard, O. J. and Kahn, C. M. (1980). The solution of linear difference models under
       rational expectations. Econometrica 48, 1305-1311.
    .. [2] Klein, P. (2000). Using the generalized Schur form to solve a multivariate linear
       rational expectations model. Journal of Economic Dynamics and Control 24, 1405-1423.

    Examples
    --------
    Capital k and consumption c, with full depreciation and logarithmic utility:

    >>> from fxfast import euler
    >>> model = euler.Model(
    ...     lambda k, c, z: k**0.36 - c,
    ...     lambda k, c, z, k1, c1: 0.96 * c / c1 * 0.36 * k1**-0.64 - 1,
    ... )
    >>> linear = euler.linearise(model, 0.2, 0.3, euler.gauss_hermite(1, 1))
    >>> linear.determinacy, linear.state.round(4), linear.roots.round(3)
    ('unique', array([0.1901]), array([0.36 , 2.894]))
    """
    require_model(model)
    x = np.atleast_1d(_checks.array("state", state, (0, 1)))
    f = np.atleast_1d(_checks.array("value", value, (0, 1)))
    rule = distribution(shocks)
    checked = _bounds.check(bounds, model, x[None], f[None], rule)
    scale = _passes.sizes_of(x[None])
    linear = around(_bounds.unbounded(model, checked), checked, x, scale, f[None], rule)
    if linear is None:
        raise ValueError(
            "no steady state was found from this state and value. Try a closer guess; a model "
            "with a trend or a drift has none"
        )
    return within(linear, checked, scale)


class Point(NamedTuple):
    """Equations at one point, with their Jacobian and the natural size of each."""

    residual: Array
    jacobian: Array
    sizes: Array
    unknowns: Array  # the natural size of each
    details: tuple[Array, ...] = ()


def find_root(evaluate: Callable[[Array], Point], x: Array) -> tuple[Array, Point] | None:
    """Take damped Newton steps, of least length where the equations leave a direction free."""
    point, step, length = evaluate(x), None, 1.0
    for _ in range(_MOST_TRIALS):
        if step is None:
            scaled = point.jacobian * point.unknowns / point.sizes[:, None]
            if not np.isfinite(scaled).all():
                return None
            inverse = _pseudo_inverse(scaled) / point.sizes
            step = inverse @ point.residual
            size = np.abs(step).max()
            if size <= _NEGLIGIBLE:
                solved = np.abs(point.residual / point.sizes).max() <= 10 * _NEGLIGIBLE
                return (x - step * point.unknowns, point) if solved else None
        moved = x - length * step * point.unknowns
        trial = evaluate(moved)
        if np.abs(inverse @ trial.residual).max() <= (1 - length / 4) * size:
            x, point, step, length = moved, trial, None, min(1.0, 4 * length)
        else:
            length /= 2
    return None


def _pseudo_inverse(matrix: Array) -> Array:
    u, s, vt = np.linalg.svd(matrix)
    return np.asarray(vt.T * np.where(s > _NEGLIGIBLE, 1 / s, 0.0) @ u.T)


def differences(function: Callable[[Array], Array], x: Array, sizes: Array) -> tuple[Array, Array]:
    """Return a function of columns at `x`, and its Jacobian by central differences, in one call."""
    count, steps = len(x), _STEP * sizes
    moves = np.diag(steps)
    values = function(x[:, None] + np.concatenate([moves, -moves, np.zeros((count, 1))], axis=1))
    return values[:, -1], (values[:, :count] - values[:, count:-1]) / (2 * steps)


def around(
    model: Model, bounds: Bounds | None, state: Array, scale: Array, guess: Array, shocks: Shocks
) -> LinearSolution | None:
    """Linearise at a steady state near `state`, or return None. `guess` has rows of values.

    `model` is in the unclipped functions. Its steady state may need a bound to bind, which Newton's
    method cannot see from between the bounds, so each is tried in turn.
    """
    linear = _from_guess(model, state, scale, guess, shocks)
    if linear is not None or bounds is None:
        return linear
    sizes = _passes.sizes_of(guess)
    for side, outwards in zip(bounds.sides(state[:, None]), (-1, 1), strict=True):
        for output in np.flatnonzero(np.isfinite(side[:, 0])):
            beyond = guess.copy()
            beyond[:, output] = side[output, 0] + 0.1 * outwards * sizes[output]
            if (linear := _from_guess(model, state, scale, beyond, shocks)) is not None:
                return linear
    return None


def _from_guess(
    model: Model, state: Array, scale: Array, guess: Array, shocks: Shocks
) -> LinearSolution | None:
    n, m = len(state), guess.shape[1]
    both, mean, typical = n + m, shocks._mean(), _passes.sizes_of(guess)
    shock_sizes = _passes.sizes_of(shocks._std()[None])

    def equations(columns: Array) -> Array:
        x, f, x1, f1 = columns[:n], columns[n:both], columns[both : both + n], columns[both + n :]
        f1, z = f1[:m], f1[m:]
        next_state = call("transition", model.transition, n, x, f, z)
        return np.concatenate(
            [next_state - x1, call("residual", model.residual, m, x, f, z, x1, f1)]
        )

    def evaluate(point: Array) -> Point:
        # The guess sets a floor, so that a value of zero still gets a step.
        units = np.maximum(np.abs(point), np.concatenate([scale, 1e-2 * typical]))
        residual, slopes = differences(
            equations,
            np.concatenate([point, point, mean]),
            np.concatenate([units, units, shock_sizes]),
        )
        now, later = slopes[:, :both], slopes[:, both : 2 * both]
        sizes = (np.abs(now) + np.abs(later)) @ units
        sizes[sizes == 0] = 1.0
        return Point(residual, now + later, sizes, units, (now, later, slopes[:n, 2 * both :]))

    with np.errstate(all="ignore"):
        found = find_root(evaluate, np.concatenate([state, guess.mean(axis=0)]))
        if found is None or not np.isfinite(found[1].details[2]).all():
            return None
        steady, (_, _, sizes, units, (now, later, loading)) = found
        factor = units / sizes[:, None]
        determinacy, roots, policy = _blanchard_kahn(-now * factor, later * factor, n)
    transition = None
    if policy is not None:
        policy = policy * units[n:, None] / units[:n]
        transition = now[:n, :n] + now[:n, n:] @ policy
    return LinearSolution(steady[:n], steady[n:], determinacy, roots, policy, transition, loading)


def _blanchard_kahn(now: Array, later: Array, n: int) -> tuple[str, Array, Array | None]:
    """Solve ``later @ w' = now @ w`` for the last rows of w, in terms of its first `n`."""
    from scipy.linalg.lapack import dgges  # ordqz takes ten times as long on a small model

    def is_stable(real: float, imaginary: float, beta: float) -> bool:
        return abs(complex(real, imaginary)) <= UNIT_ROOT * abs(beta)

    _, _, stable, real, imaginary, beta, _, z, _, _ = dgges(is_stable, now, later, sort_t=1)
    alpha, beta = np.hypot(real, imaginary), np.abs(beta)
    roots = np.sort(np.where(beta > _NEGLIGIBLE * alpha, alpha / beta, np.inf))
    # Where both vanish, some combination of the unknowns appears in no equation.
    if stable > n or (np.maximum(alpha, beta) < _NEGLIGIBLE).any():
        return INDETERMINATE, roots, None
    if stable < n or np.linalg.svd(z[:n, :n], compute_uv=False)[-1] < _NEGLIGIBLE:
        return NO_STABLE, roots, None
    return UNIQUE, roots, np.linalg.solve(z[:n, :n].T, z[n:, :n].T).T


def within(linear: LinearSolution, bounds: Bounds | None, scale: Array) -> LinearSolution:
    """Turn the linear solution for the unclipped functions into that for the model's own."""
    if bounds is None:
        return linear
    unique = linear.policy is not None
    slopes = np.zeros((len(linear.value), len(scale))) if linear.policy is None else linear.policy

    def clipped(x: Array) -> Array:
        return bounds.clip(linear.value[:, None] + slopes @ (x - linear.state[:, None]), x)

    value, policy = differences(clipped, linear.state, scale)
    return replace(linear, value=value, policy=policy if unique else None)
