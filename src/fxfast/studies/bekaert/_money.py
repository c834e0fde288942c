"""One country's Galerkin problems: the marginal utility of a purchase, then velocity.

Both solvers come here. They differ only in their outlooks: the nodes of a rule, or the one week
that followed.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._newton import newton
from fxfast._estimate._galerkin._projection import Projection
from fxfast.euler import Basis
from fxfast.studies.bekaert._economy import COUNTRIES, WEEKS_A_YEAR, EquilibriumError
from fxfast.studies.bekaert._states import Outlook, View, require_positive
from fxfast.studies.bekaert._steady_state import money_demand, weekly_rates

_TOLERANCE = 1e-8  # in log velocity, where the polynomial itself is good to about 1e-4
_MOST_ITERATIONS = 60
_WEEKS_PER_RUN = 504  # whole vectors; with a power of two, rows would compete for the cache


@_storage.part("bekaert.Money")
class Money(NamedTuple):
    """A solved country. `coef` has a column each for marginal utility and ln velocity.

    It is None with cash in advance, where both are constant.
    """

    view: View
    basis: Basis
    coef: Array | None

    def along(self, path: Array) -> tuple[Array, Array]:
        """Return ln mrs from each week of `path` to the next, and ln V in all but the last."""
        exogenous = self.view.exogenous(path)
        if self.coef is None:
            return exogenous, np.zeros(len(exogenous))
        marginal, log_velocity = _points.values(self.basis, self.coef, self.view.states(path))
        _require_utility(self.view, marginal, "")
        return exogenous + np.diff(self._log_worth(marginal, log_velocity)), log_velocity[:-1]

    def _log_worth(self, marginal: Array, log_velocity: Array) -> Array:
        c, xi = costs(self.view)
        margin = c * xi * np.exp((xi - 1) * log_velocity)
        return np.asarray(np.log(marginal / (1 + margin)) - log_velocity)

    def discount(self, states: Array, outlook: Outlook, *, fresh: bool) -> None:
        """Give `outlook` the log one-week discount factor for money.

        Unless `fresh`, it is the one that was solved on, and still holds its payoffs.
        """
        if self.coef is None:
            outlook.nodes.set_exogenous_discount(outlook.discount)
            return
        marginal, log_velocity = _points.values(self.basis, self.coef, states)
        _require_utility(self.view, marginal, "")
        if fresh:
            _set_payoff(self.view, self.coef[:, 0], outlook)
        now = self._log_worth(marginal, log_velocity)
        outlook.nodes.set_discount(self.coef[:, 1].copy(), *costs(self.view), now)

    def errors(self, states: Array, outlook: Outlook) -> Array:
        """Return ``E[mrs (1 + c (xi - 1) V'**xi)] - 1`` at each week."""
        assert self.coef is not None
        marginal, log_velocity = _points.values(self.basis, self.coef, states)
        _require_utility(self.view, marginal, "")
        _set_payoff(self.view, self.coef[:, 0], outlook)
        total = np.empty(len(marginal))
        outlook.nodes.money_return(self.coef[:, 1].copy(), *costs(self.view), total)
        return np.asarray(total * np.exp(-self._log_worth(marginal, log_velocity)) - 1)


def _set_payoff(view: View, coef: Array, outlook: Outlook) -> None:
    """Give `outlook` next week's marginal utility times the exogenous part of mrs."""
    lowest = np.empty(outlook.discount.shape[1])
    outlook.nodes.set_payoff(outlook.discount, coef.copy(), lowest)
    _require_utility(view, lowest, " a week ahead")


def costs(view: View) -> tuple[float, float]:
    """Return the country's c and xi."""
    return view.economy._each("c")[view.country], view.economy._each("xi")[view.country]


def solve_money(view: View, path: Array, projection: Projection, outlook: Outlook) -> Money:
    """Solve over the weeks of `path`."""
    basis = projection.basis
    if view.economy.cash_in_advance:
        return Money(view, basis, None)
    with np.errstate(over="ignore", invalid="ignore"):
        # The matrix of ``T f = beta E[G f']``.
        expected = partial(outlook.nodes.expected_terms, outlook.utility_growth)
        ahead = view.economy.beta * _matrix(projection, expected)
    if not np.isfinite(ahead).all():
        raise EquilibriumError("no equilibrium found: the growth of marginal utility overflows")
    coordinates = _marginal_utility(view, path, projection, ahead)
    marginal, coef = projection.values(coordinates), projection.to_terms @ coordinates
    _require_utility(view, marginal, "")
    _set_payoff(view, coef, outlook)
    equation = _VelocityEquation(view, projection, outlook, marginal)
    root = newton(
        equation.residual,
        equation.jacobian,
        _first_guess(view, path, projection, ahead, marginal)[:, None],
        tol=_TOLERANCE,
        max_iter=_MOST_ITERATIONS,
    )
    if root.failure is not None:
        raise EquilibriumError(
            f"no equilibrium found: the Euler equation for {COUNTRIES[view.country]} money must "
            f"hold, but {root.failure}"
        )
    return Money(view, basis, np.column_stack([coef, projection.to_terms @ root.x]))


def _matrix(projection: Projection, fill: Callable[[int, Array], None]) -> Array:
    """Return a linear operator in orthonormal coordinates.

    ``fill(start, out)`` gives what it makes of each term, a column a week, in runs kept in cache.
    """
    weeks, terms = projection.terms.shape
    workspace = _points.aligned(terms, _WEEKS_PER_RUN)

    def run(start: int) -> tuple[slice, Array]:
        fill(start, workspace)
        rows = workspace.T[: weeks - start]
        return slice(start, start + len(rows)), rows

    runs = map(run, range(0, weeks, _WEEKS_PER_RUN))
    return projection.coordinates_by_runs(runs) @ projection.to_terms


def _first_guess(
    view: View, path: Array, projection: Projection, ahead: Array, marginal: Array
) -> Array:
    """Return the coordinates of ln V in the Euler equation linearised at the steady state.

    In deviations, with v for ln V, m for log marginal utility and g for the growth of money,
    ``a v - (a - b) E[v'] = m - E[m'] + g``. T, scaled to preserve a constant, stands in for E.
    """
    c, xi = costs(view)
    velocity, _ = money_demand(weekly_rates(view.economy)[1][view.country], c, xi)
    margin, saving = c * xi * velocity ** (xi - 1), c * (xi - 1) * velocity**xi
    a, b = 1 + (xi - 1) * margin / (1 + margin), xi * saving / (1 + saving)
    money = path[2 * view.country] - view.economy._each("growth")[2 * view.country] / WEEKS_A_YEAR
    log_marginal = np.log(marginal)
    columns = np.array([np.ones(len(money)), log_marginal - log_marginal.mean(), money]).T
    one, m, g = projection.coordinates(columns).T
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
        self, view: View, projection: Projection, outlook: Outlook, marginal: Array
    ) -> None:
        self.c, self.xi = costs(view)
        self.projection, self.nodes, self.marginal = projection, outlook.nodes, marginal
        self.at: Array | None = None  # where the slopes were left by the last residual

    def residual(self, x: Array) -> Array:
        projection, c, xi = self.projection, self.c, self.xi
        coef, total = projection.to_terms @ x[:, 0], np.empty(len(self.marginal))
        self.nodes.money_return(coef, c, xi, total)
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then shortened
            log_velocity = projection.values(x[:, 0])
            velocity, power = np.exp(log_velocity), c * xi * np.exp(xi * log_velocity)
            self.at, self.price = x, (velocity + power) / self.marginal
            self.direct = total * (velocity + xi * power) / self.marginal
            return projection.coordinates(total * self.price - 1)[:, None]

    def jacobian(self, x: Array) -> Array:
        if self.at is None or not np.array_equal(x, self.at):
            self.residual(x)
        fill = partial(self.nodes.derivatives, self.price, self.direct, self.projection.terms.T)
        with np.errstate(all="ignore"):
            return _matrix(self.projection, fill)


def _require_utility(view: View, values: Array, when: str) -> None:
    what = f"the fitted marginal utility of the {COUNTRIES[view.country]} good{when}"
    require_positive(what, values)
