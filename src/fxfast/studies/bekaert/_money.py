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
from fxfast.studies.bekaert._economy import COUNTRIES, WEEKS_A_YEAR, EquilibriumError
from fxfast.studies.bekaert._states import Outlook, View, require_positive
from fxfast.studies.bekaert._steady_state import steady_state

_TOLERANCE = 1e-8  # in log velocity, where the polynomial itself is good to about 1e-4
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

    def log_discount(self, states: Array, outlook: Outlook, *, fresh: bool = True) -> Array:
        """Return the log one-week discount factor for money, (weeks, outcomes).

        Unless `fresh`, the outlook is one that was solved on, and still holds its payoffs.
        """
        if self.coef is None:
            return outlook.discount
        marginal, log_velocity = _points.values(self.basis, self.coef, states[:, outlook.weeks])
        _require_utility(self.view, marginal, outlook.weeks.start, "")
        if fresh:
            _fill_payoff(self.view, self.basis, self.coef[:, 0], outlook)
        (payoff, out), now = outlook.work, np.empty(len(marginal))
        _kernel.log_worth(*costs(self.view), marginal, log_velocity, now)
        later = self.log_velocity(outlook.points)
        _kernel.log_worth(*costs(self.view), payoff.reshape(-1), later, out.reshape(-1))
        out -= now[:, None]
        return np.asarray(out)


def _fill_payoff(view: View, basis: Basis, coef: Array, outlook: Outlook) -> None:
    """Put next week's marginal utility times the exogenous part of mrs in the first work array."""
    payoff = np.exp(outlook.discount, out=outlook.work[0])
    marginal = _points.values(basis, coef, outlook.points).reshape(payoff.shape)
    _require_utility(view, marginal, outlook.weeks.start, " a week ahead")
    payoff *= marginal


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
    with np.errstate(over="ignore", invalid="ignore"):
        ahead = _expectation(view, projection, outlooks, weights)
    if not np.isfinite(ahead).all():
        raise EquilibriumError("no equilibrium found: the growth of marginal utility overflows")
    coordinates = _marginal_utility(view, path, projection, ahead)
    marginal, coef = projection.values(coordinates), projection.to_terms @ coordinates
    _require_utility(view, marginal, 0, "")
    for outlook in outlooks:
        _fill_payoff(view, basis, coef, outlook)
    equation = _VelocityEquation(view, projection, outlooks, weights, marginal)
    root = newton(
        equation.residual,
        equation.jacobian,
        _first_guess(view, path, projection, ahead, marginal)[:, None],
        tol=_TOLERANCE,
        max_iterations=_MOST_ITERATIONS,
    )
    if root.failure is not None:
        raise EquilibriumError(
            f"no equilibrium found: the Euler equation for {COUNTRIES[view.country]} money must "
            f"hold, but {root.failure}"
        )
    return Money(view, basis, np.column_stack([coef, projection.to_terms @ root.x]))


def _expectation(
    view: View, projection: Projection, outlooks: list[Outlook], weights: Array
) -> Array:
    """Return the matrix of ``T f = beta E[G f']`` in orthonormal coordinates."""
    total = np.zeros(projection.to_terms.T.shape)
    for outlook in outlooks:
        growth = np.exp(outlook.utility_growth, out=outlook.work[0])
        growth *= weights
        rows = _points.term_sums(projection.basis, outlook.points, growth)
        total += projection.coordinates(rows, outlook.weeks)
    return view.economy.beta * total @ projection.to_terms


def _first_guess(
    view: View, path: Array, projection: Projection, ahead: Array, marginal: Array
) -> Array:
    """Return the coordinates of ln V in the Euler equation linearised at the steady state.

    In deviations, with v for ln V, m for log marginal utility and g for the growth of money,
    ``a v - (a - b) E[v'] = m - E[m'] + g``. T, scaled to preserve a constant, stands in for E.
    """
    (c, xi), velocity = costs(view), steady_state(view.economy).velocity[view.country]
    margin, saving = c * xi * velocity ** (xi - 1), c * (xi - 1) * velocity**xi
    a, b = 1 + (xi - 1) * margin / (1 + margin), xi * saving / (1 + saving)
    money = path[2 * view.country] - view.economy._each("growth")[2 * view.country] / WEEKS_A_YEAR
    log_marginal = np.log(marginal)
    columns = np.array([np.ones(len(money)), log_marginal - log_marginal.mean(), money])
    one, m, g = projection.coordinates(columns.T).T
    ahead = ahead / (one @ ahead @ one)
    gap = np.linalg.solve(a * np.eye(len(one)) - (a - b) * ahead, m - ahead @ m + g)
    return np.asarray(np.log(velocity) * one + gap)


def _marginal_utility(view: View, path: Array, projection: Projection, ahead: Array) -> Array:
    """Return the orthonormal coordinates of the marginal utility of a purchase, m.

    With T the matrix `ahead`, a habit costs ``d = U + theta T d``, and
    ``m = U - eta (1 - theta) T d + mu T m``. This is the paper's sum of two present values with
    weights w1 and w2, but it holds also where theta equals mu and those are infinite.
    """
    economy = view.economy
    mu, eta, theta = (economy._each(name)[view.country] for name in ("mu", "eta", "theta"))
    levels = view.utility(path)
    if not levels.max() < _checks.LARGEST:
        raise EquilibriumError("no equilibrium found: the marginal utility of services overflows")
    utility = projection.coordinates(levels)
    identity = np.eye(len(ahead))
    if eta:
        habit = np.linalg.solve(identity - theta * ahead, utility)
        utility = utility - eta * (1 - theta) * (ahead @ habit)
    return np.asarray(np.linalg.solve(identity - mu * ahead, utility))


class _VelocityEquation:
    """``E[mrs (1 + c (xi - 1) V'**xi)] - 1`` on the orthonormal terms, as a function of ln V."""

    def __init__(
        self,
        view: View,
        projection: Projection,
        outlooks: list[Outlook],
        weights: Array,
        marginal: Array,
    ) -> None:
        self.c, self.xi = costs(view)
        self.projection, self.outlooks = projection, outlooks
        self.weights, self.marginal = weights, marginal
        self.at: Array | None = None  # where the slopes were left by the last residual

    def residual(self, x: Array) -> Array:
        projection, c, xi = self.projection, self.c, self.xi
        coef, total = projection.to_terms @ x[:, 0], np.empty(len(self.marginal))
        for outlook in self.outlooks:
            payoff, slope = outlook.work
            later = _points.values(projection.basis, coef, outlook.points).reshape(payoff.shape)
            _kernel.money_return(c, xi, self.weights, payoff, later, total[outlook.weeks], slope)
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then shortened
            log_velocity = projection.values(x[:, 0])
            velocity, power = np.exp(log_velocity), c * xi * np.exp(xi * log_velocity)
            self.at, self.price = x, (velocity + power) / self.marginal
            self.direct = total * (velocity + xi * power) / self.marginal
            return projection.coordinates(total * self.price - 1)[:, None]

    def jacobian(self, x: Array) -> Array:
        if self.at is None or not np.array_equal(x, self.at):
            self.residual(x)
        projection = self.projection
        total = np.zeros((len(x), projection.basis.terms))
        with np.errstate(all="ignore"):
            for weeks, points, _, _, (_, slope) in self.outlooks:
                rows = _points.term_sums(projection.basis, points, slope)
                _kernel.mix(self.price[weeks], rows, self.direct[weeks], projection.terms[weeks])
                total += projection.coordinates(rows, weeks)
            return total @ projection.to_terms


def _require_utility(view: View, values: Array, first_week: int, when: str) -> None:
    what = f"the fitted marginal utility of the {COUNTRIES[view.country]} good{when}"
    require_positive(what, values, first_week)
