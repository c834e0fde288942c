"""One country's Galerkin problems: the marginal utility of a purchase, then velocity.

Both solvers come here. They differ only in their outlooks: the nodes of a rule, or the one week
that followed.
"""

from typing import NamedTuple

import numpy as np

from fxfast import _checks
from fxfast._ext import bekaert as _kernel
from fxfast._labels import Array
from fxfast.euler import Basis, _points
from fxfast.euler._newton import newton
from fxfast.euler._projection import Projection
from fxfast.studies.bekaert._economy import COUNTRIES, EquilibriumError
from fxfast.studies.bekaert._states import Outlook, View, require_positive
from fxfast.studies.bekaert._steady_state import steady_state

_TOLERANCE = 1e-9
_MOST_ITERATIONS = 60


class Money(NamedTuple):
    """A solved country. `coef` has a column each for marginal utility and ln velocity.

    It is None with cash in advance, where both are constant.
    """

    view: View
    basis: Basis
    coef: Array | None

    def log_velocity(self, points: Array) -> Array:
        """Return ln V at `points`, (variables, weeks)."""
        if self.coef is None:
            return np.zeros(points.shape[1])
        return _points.values(self.basis, self.coef[:, 1], points)

    def log_discount(self, states: Array, outlook: Outlook) -> Array:
        """Return the log one-week discount factor for money, (weeks, outcomes)."""
        if self.coef is None:
            return outlook.discount
        first, shape = outlook.weeks.start, outlook.discount.shape
        now = self._log_worth(self.coef, states[:, outlook.weeks], first, (shape[0], 1), "")
        out = self._log_worth(self.coef, outlook.points, first, shape, " a week ahead")
        out += outlook.discount
        out -= now
        return out

    def _log_worth(
        self, coef: Array, points: Array, first: int, shape: tuple[int, ...], when: str
    ) -> Array:
        """Return the log marginal utility of money, in the stationary form."""
        marginal, log_velocity = _points.values(self.basis, coef, points)
        _require_utility(self.view, marginal.reshape(shape), first, when)
        out = np.empty(shape)
        _kernel.log_worth(*costs(self.view), marginal, log_velocity, out.reshape(-1))
        return out


def costs(view: View) -> tuple[float, float]:
    """Return the country's c and xi."""
    return view.economy._each("c")[view.country], view.economy._each("xi")[view.country]


def solve_money(
    view: View, path: Array, projection: Projection, outlooks: list[Outlook], weights: Array
) -> Money:
    """Solve over the weeks of `path`, with `weights` on the outcomes in each outlook."""
    basis = projection.basis
    if view.economy.cash_in_advance:
        return Money(view, basis, None)
    coordinates = _marginal_utility(view, path, projection, outlooks, weights)
    marginal, coef = projection.q @ coordinates, projection.to_terms @ coordinates
    _require_utility(view, marginal, 0, "")
    payoffs = []
    for outlook in outlooks:
        later = _points.values(basis, coef, outlook.points).reshape(outlook.discount.shape)
        _require_utility(view, later, outlook.weeks.start, " a week ahead")
        later *= np.exp(outlook.discount)
        later *= weights
        payoffs.append(later)
    equation = _VelocityEquation(view, projection, outlooks, marginal, payoffs)
    # Velocity moves with marginal utility, so that the value of money is nearly a random walk.
    guess = np.log(marginal)
    guess += np.log(steady_state(view.economy).velocity[view.country]) - guess.mean()
    root = newton(
        equation.residual,
        equation.jacobian,
        projection.coordinates(guess[:, None]),
        tol=_TOLERANCE,
        max_iterations=_MOST_ITERATIONS,
    )
    if root.failure is not None:
        raise EquilibriumError(
            f"no equilibrium found: the Euler equation for {COUNTRIES[view.country]} money must "
            f"hold, but {root.failure}"
        )
    return Money(view, basis, np.column_stack([coef, projection.to_terms @ root.x]))


def _marginal_utility(
    view: View, path: Array, projection: Projection, outlooks: list[Outlook], weights: Array
) -> Array:
    """Return the orthonormal coordinates of the marginal utility of a purchase, m.

    With T f = beta E[G f'], a habit costs ``d = U + theta T d``, and
    ``m = U - eta (1 - theta) T d + mu T m``. This is the paper's sum of two present values with
    weights w1 and w2, but it holds also where theta equals mu and those are infinite.
    """
    economy = view.economy
    mu, eta, theta = (economy._each(name)[view.country] for name in ("mu", "eta", "theta"))
    levels = view.utility(path)
    if not levels.max() < _checks.LARGEST:
        raise EquilibriumError("no equilibrium found: the marginal utility of services overflows")
    utility = projection.coordinates(levels)
    if not (mu or eta):
        return utility
    ahead = economy.beta * _operator(
        projection, outlooks, [np.exp(outlook.utility_growth) * weights for outlook in outlooks]
    )
    identity = np.eye(len(ahead))
    if eta:
        habit = np.linalg.solve(identity - theta * ahead, utility)
        utility = utility - eta * (1 - theta) * (ahead @ habit)
    return np.asarray(np.linalg.solve(identity - mu * ahead, utility))


def _operator(projection: Projection, outlooks: list[Outlook], weights: list[Array]) -> Array:
    """Project the map from a function to its weighted sum over next week's outcomes."""
    total = np.zeros(projection.to_terms.T.shape)
    for outlook, weight in zip(outlooks, weights, strict=True):
        sums = _points.term_sums(projection.basis, outlook.points, weight)
        total += projection.q[outlook.weeks].T @ sums
    return total @ projection.to_terms / len(projection.q)


class _VelocityEquation:
    """``E[mrs (1 + c (xi - 1) V'**xi)] - 1`` on the orthonormal terms, as a function of ln V."""

    def __init__(
        self,
        view: View,
        projection: Projection,
        outlooks: list[Outlook],
        marginal: Array,
        payoffs: list[Array],
    ) -> None:
        self.c, self.xi = costs(view)
        self.projection, self.outlooks = projection, outlooks
        self.marginal, self.payoffs = marginal, payoffs
        self.slopes = [np.empty_like(payoff) for payoff in payoffs]
        self.at: Array | None = None  # where the slopes were left by the last residual

    def residual(self, x: Array) -> Array:
        projection, c, xi = self.projection, self.c, self.xi
        coef, total = projection.to_terms @ x[:, 0], np.empty(len(self.marginal))
        for outlook, payoff, slope in zip(self.outlooks, self.payoffs, self.slopes, strict=True):
            later = _points.values(projection.basis, coef, outlook.points).reshape(payoff.shape)
            _kernel.money_return(c, xi, payoff, later, total[outlook.weeks], slope)
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then shortened
            log_velocity = projection.q @ x[:, 0]
            velocity, power = np.exp(log_velocity), c * xi * np.exp(xi * log_velocity)
            self.at, self.price = x, (velocity + power) / self.marginal
            self.direct = total * (velocity + xi * power) / self.marginal
            return projection.coordinates(total * self.price - 1)[:, None]

    def jacobian(self, x: Array) -> Array:
        if self.at is None or not np.array_equal(x, self.at):
            self.residual(x)
        self.at, q = None, self.projection.q
        with np.errstate(all="ignore"):
            direct = np.zeros((len(x), len(x)))
            for outlook, slope in zip(self.outlooks, self.slopes, strict=True):
                weeks = outlook.weeks
                slope *= self.price[weeks, None]
                direct += q[weeks].T @ (self.direct[weeks, None] * q[weeks])
            return direct / len(q) + _operator(self.projection, self.outlooks, self.slopes)


def _require_utility(view: View, values: Array, first_week: int, when: str) -> None:
    what = f"the fitted marginal utility of the {COUNTRIES[view.country]} good{when}"
    require_positive(what, values, first_week)
