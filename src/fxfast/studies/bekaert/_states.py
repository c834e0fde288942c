"""The economy's state: its simulated path, and where it can go next week.

A path has a row for each of twelve variables and a column for each week. The rows are the four log
growth rates, their variances for next week, and each country's stock and habit over its purchases.
"""

from typing import NamedTuple

import numpy as np

from fxfast import euler, garch
from fxfast._core import _checks, _runner, _storage
from fxfast._core._labels import Array
from fxfast._estimate._galerkin import _points
from fxfast._ext.studies import bekaert as _kernel
from fxfast.studies.bekaert._economy import COUNTRIES, WEEKS_A_YEAR, Economy, EquilibriumError
from fxfast.studies.bekaert._steady_state import steady_state

VARIANCE, STOCK, HABIT = 4, 8, 10  # the first row of each
_BURN_IN = 1000
# Features of a shock z with standard deviation s: z, z**2, exp(s z) - 1 and exp(-s z) - 1.
_SHOCK, _SQUARE, _GROWTH, _SHRINKAGE = range(4)


def simulate(economy: Economy, weeks: int, rng: _runner.Seed) -> Array:
    """Return a path, after a burn-in from the steady state."""
    steady, total = steady_state(economy), _BURN_IN + weeks
    _checks.fits_in_memory("nobs", 40, total)
    omega, alpha, beta = _garch(economy)
    draws = garch.simulate_ccc(total + 1, omega, alpha, beta, economy.correlation, rng=rng)
    path = np.empty((12, total))
    path[VARIANCE:STOCK] = draws.variance[1:, 0].T
    _kernel.path(
        draws.returns[:-1, 0],
        *_autoregression(economy),
        _preferences(economy),
        np.array([steady.stock, steady.habit]),
        path[:VARIANCE],
        path[STOCK:HABIT],
        path[HABIT:],
    )
    path = path[:, _BURN_IN:]
    for country, services in zip(COUNTRIES, path[STOCK:HABIT] - path[HABIT:], strict=True):
        require_positive(f"{country} services", services)
    return path


def require_positive(what: str, values: Array) -> None:
    """Raise for the first week whose value is not a positive number."""
    if not values.min() > 0:
        week = int(np.argmin(values > 0))
        raise EquilibriumError(
            f"no equilibrium found: {what} must be positive; got {values[week]:.3g} in week {week}"
        )


def _nodes(
    basis: euler.Basis,
    feature_of: list[int],
    transition: Array,
    features: Array,
    loadings: list[Array],
    shocks: Array,
    weights: Array,
) -> _kernel.Outlook:
    weeks = transition.shape[2]
    size = _kernel.workspace_size(weeks, len(transition), basis.terms, len(weights), len(loadings))
    _checks.fits_in_memory("nobs and shocks", size + 100 * len(weights))
    return _kernel.Outlook(
        basis._first_child,
        np.array(feature_of, dtype=np.intp),
        transition,
        features,
        np.array(loadings).reshape(-1, weeks),
        shocks,
        np.ascontiguousarray(weights),
        _points.aligned(size),
    )


def _garch(economy: Economy) -> tuple[Array, Array, Array]:
    alpha, beta = economy._each("garch_alpha"), economy._each("garch_beta")
    return economy._each("sigma") ** 2 * (1 - alpha - beta), alpha, beta


def _preferences(economy: Economy) -> Array:
    return np.array([economy._each(name) for name in ("mu", "eta", "theta")])


def _autoregression(economy: Economy) -> tuple[Array, Array]:
    home, foreign = economy._each("persistence")
    return economy._each("growth") / WEEKS_A_YEAR, np.array([home, 0, foreign, 0])


class Outlook(NamedTuple):
    """Next week, as seen from each week: one outcome, or one for each node of a rule.

    The two arrays are (5, weeks): a slope on each shock, and a constant.
    """

    nodes: _kernel.Outlook
    utility_growth: Array  # ln G
    discount: Array  # the exogenous part of ln mrs: ln(beta G gx / gm)


@_storage.part("bekaert.View")
class View(NamedTuple):
    """The rows of a path on which one country's functions depend.

    With `gross`, growth rates enter as gross rates, as in the paper, and not as logarithms. The
    variables are standardised once, by `centre` and `scale`, and not in each pass over them.
    """

    economy: Economy
    country: int
    rows: list[int]
    gross: bool
    centre: Array
    scale: Array

    @classmethod
    def of(cls, economy: Economy, country: int, *, everything: bool) -> "View":
        """Choose the variables that matter to `country`, or else all that move."""
        exponents = economy._exponents()[country]
        goods = [j for j in (0, 1) if everything or exponents[j]]
        shocks = sorted({2 * country, 2 * country + 1, *(2 * j + 1 for j in goods)})
        growth = [2 * country]
        if everything:
            growth = shocks = [0, 1, 2, 3]
        rows = [
            *growth,
            *(VARIANCE + i for i in shocks if economy._each("garch_alpha")[i]),
            *(STOCK + j for j in goods if economy._each("mu")[j]),
            *(HABIT + j for j in goods if economy._each("eta")[j]),
        ]
        return cls(economy, country, rows, everything, np.zeros(len(rows)), np.ones(len(rows)))

    def standardised(self, path: Array, *, centred: bool = True) -> "View":
        """Return the view in which the variables have unit spread, or else unit mean, on `path`."""
        states = self._variables(path)
        mean, spread = states.mean(axis=1), states.std(axis=1)
        if not centred:
            return self._replace(scale=mean)
        # A variable whose parameter is all but zero may not move at all.
        return self._replace(centre=mean, scale=np.where(spread > 0, spread, 1))

    def _variables(self, path: Array) -> Array:
        states = path[self.rows]
        if self.gross:
            states[:VARIANCE] = np.exp(states[:VARIANCE])
        return states

    def states(self, path: Array) -> Array:
        """Return (variables, weeks)."""
        states = self._variables(path)
        states -= self.centre[:, None]
        states *= 1 / self.scale[:, None]
        return states

    def utility(self, path: Array) -> Array:
        """Return U: the marginal utility of services, over what it would be at s = x."""
        services = path[STOCK:HABIT] - path[HABIT:]
        with np.errstate(over="ignore"):
            utility: Array = np.exp(self.economy._exponents()[self.country] @ np.log(services))
        return utility

    def exogenous(self, path: Array) -> Array:
        """Return the exogenous part of ln mrs, from each week to the next."""
        return np.asarray(self._loadings()[1] @ path[:VARIANCE, 1:] + self._known(path[:, :-1]))

    def realised(self, path: Array, basis: euler.Basis) -> Outlook:
        """Return what followed each week but the last."""
        weeks = path.shape[1] - 1
        transition, indexes = np.zeros((len(self.rows), 2, weeks)), np.zeros((2, 5, weeks))
        transition[:, 0] = self.states(path[:, 1:])
        indexes[:, 4] = self._loadings()[0] @ path[:VARIANCE, 1:], self.exogenous(path)
        nodes = _nodes(
            basis,
            [0] * len(transition),
            transition,
            np.zeros((1, 1)),
            [],
            np.zeros((4, 1)),
            np.ones(1),
        )
        return Outlook(nodes, *indexes)

    def possible(self, path: Array, basis: euler.Basis, shocks: euler.Shocks) -> Outlook:
        """Return what may follow each week."""
        weeks = path.shape[1]
        z = np.linalg.cholesky(np.array(self.economy.correlation)) @ shocks.nodes.T
        mean, persistence = (values[:, None] for values in _autoregression(self.economy))
        forecast, sd = mean + persistence * (path[:VARIANCE] - mean), np.sqrt(path[VARIANCE:STOCK])
        transition = np.empty((len(self.rows), 2, weeks))
        used = self._fill_transition(transition, path, forecast, sd)
        features = sorted(set(used))
        nodes = _nodes(
            basis,
            [features.index(feature) for feature in used],
            transition,
            np.array([z[i] ** 2 if kind == _SQUARE else z[i] for kind, i in features]),
            [sd[i] if kind == _GROWTH else -sd[i] for kind, i in features if kind >= _GROWTH],
            z,
            shocks._weights(),
        )
        loadings, indexes = np.array(self._loadings()), np.empty((2, 5, weeks))
        np.multiply(loadings[:, :, None], sd, out=indexes[:, :4])
        indexes[:, 4] = loadings @ forecast
        indexes[1, 4] += self._known(path)
        return Outlook(nodes, *indexes)

    def _fill_transition(
        self, transition: Array, path: Array, forecast: Array, sd: Array
    ) -> list[tuple[int, int]]:
        """Fill in each variable's shift and scale, and return the kind and shock of its feature."""
        (omega, alpha, beta), (mu, eta, theta) = _garch(self.economy), _preferences(self.economy)
        used, shrinkage = [], np.exp(-forecast[1::2])
        for row, (shift, scale) in zip(self.rows, transition, strict=True):
            if row < VARIANCE and self.gross:
                used.append((_GROWTH, row))
                shift[:] = scale[:] = np.exp(forecast[row])
            elif row < VARIANCE:
                used.append((_SHOCK, row))
                shift[:], scale[:] = forecast[row], sd[row]
            elif row < STOCK:
                i = row - VARIANCE
                used.append((_SQUARE, i))
                shift[:], scale[:] = omega[i] + beta[i] * path[row], alpha[i] * path[row]
            else:
                j = row % 2
                used.append((_SHRINKAGE, 2 * j + 1))
                carried = (mu[j] if row < HABIT else eta[j] * (1 - theta[j])) * path[STOCK + j]
                if row >= HABIT:
                    carried += theta[j] * path[row]
                np.multiply(carried, shrinkage[j], out=scale)
                np.add(scale, row < HABIT, out=shift)
        transition[:, 0] -= self.centre[:, None]
        transition *= 1 / self.scale[:, None, None]
        return used

    def _loadings(self) -> tuple[Array, Array]:
        """Return how ln G and ln mrs depend on next week's four growth rates."""
        utility = np.zeros(4)
        utility[1::2] = self.economy._exponents()[self.country]
        discount = utility.copy()
        discount[2 * self.country + 1] += 1
        discount[2 * self.country] -= self.economy.cash_in_advance
        return utility, discount

    def _known(self, path: Array) -> Array:
        """Return the part of ln mrs known a week ahead. Money is, unless cash is in advance."""
        money = path[2 * self.country] * (not self.economy.cash_in_advance)
        known: Array = np.log(self.economy.beta) - money
        return known
