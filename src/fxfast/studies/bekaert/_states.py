"""The economy's state: its simulated path, and where it can go next week.

A path has a row for each of twelve variables and a column for each week. The rows are the four log
growth rates, their variances for next week, and each country's stock and habit over its purchases.
"""

from typing import NamedTuple

import numpy as np

from fxfast import _checks, _runner, euler, garch
from fxfast._ext import bekaert as _kernel
from fxfast._ext import galerkin as _galerkin
from fxfast._labels import Array
from fxfast.studies.bekaert._economy import COUNTRIES, WEEKS_A_YEAR, Economy, EquilibriumError
from fxfast.studies.bekaert._steady_state import steady_state

VARIANCE, STOCK, HABIT = 4, 8, 10  # the first row of each
_BURN_IN = 1000
_POINTS_PER_RUN = 25_000
_IDENTITY, _EXP, _SQUARE = range(3)  # the kernel's links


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
        np.array([economy._each(name) for name in ("mu", "eta", "theta")]),
        np.array([steady.stock, steady.habit]),
        path[:VARIANCE],
        path[STOCK:HABIT],
        path[HABIT:],
    )
    path = path[:, _BURN_IN:]
    for country, services in zip(COUNTRIES, path[STOCK:HABIT] - path[HABIT:], strict=True):
        require_positive(f"{country} services", services)
    return path


def require_positive(what: str, values: Array, first_week: int = 0) -> None:
    """Raise for the first week, a row of `values`, that holds anything but positive numbers."""
    if not values.min() > 0:
        worst = values.reshape(len(values), -1).min(axis=1)
        week = int(np.argmin(worst > 0))
        raise EquilibriumError(
            f"no equilibrium found: {what} must be positive; got {worst[week]:.3g} in week "
            f"{first_week + week}"
        )


def _aligned(size: int) -> Array:
    """Return an empty array that starts a cache line, so that no vector read from it spans two."""
    room = np.empty(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size]


def _garch(economy: Economy) -> tuple[Array, Array, Array]:
    alpha, beta = economy._each("garch_alpha"), economy._each("garch_beta")
    return economy._each("sigma") ** 2 * (1 - alpha - beta), alpha, beta


def _autoregression(economy: Economy) -> tuple[Array, Array]:
    home, foreign = economy._each("persistence")
    return economy._each("growth") / WEEKS_A_YEAR, np.array([home, 0, foreign, 0])


class Outlook(NamedTuple):
    """Next week, as seen from a run of `weeks`: one outcome, or one for each node of a rule."""

    weeks: slice
    points: Array  # the state variables, (variables, weeks * outcomes)
    utility_growth: Array  # ln G, (weeks, outcomes)
    discount: Array  # the exogenous part of ln mrs: ln(beta G gx / gm)
    work: Array  # room for two more such arrays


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
        states = self.states(path)
        mean, spread = states.mean(axis=1), states.std(axis=1)
        if not centred:
            return self._replace(scale=mean)
        # A variable whose parameter is all but zero may not move at all.
        return self._replace(centre=mean, scale=np.where(spread > 0, spread, 1))

    def states(self, path: Array) -> Array:
        """Return (variables, weeks)."""
        states = path[self.rows]
        if self.gross:
            states[:VARIANCE] = np.exp(states[:VARIANCE])
        states -= self.centre[:, None]
        states /= self.scale[:, None]
        return states

    def utility(self, path: Array) -> Array:
        """Return U: the marginal utility of services, over what it would be at s = x."""
        services = path[STOCK:HABIT] - path[HABIT:]
        with np.errstate(over="ignore"):
            utility: Array = np.exp(self.economy._exponents()[self.country] @ np.log(services))
        return utility

    def realised(self, path: Array) -> Outlook:
        """Return what followed each week but the last."""
        (utility, discount), growth = self._loadings(), path[:VARIANCE, 1:]
        return Outlook(
            slice(0, growth.shape[1]),
            self.states(path[:, 1:]),
            (utility @ growth)[:, None],
            (discount @ growth + self._known(path[:, :-1]))[:, None],
            np.empty((2, growth.shape[1], 1)),
        )

    def possible(self, path: Array, shocks: euler.Shocks) -> list[Outlook]:
        """Return what may follow each week, in runs short enough to stay in cache."""
        economy, weeks, count = self.economy, path.shape[1], len(shocks.nodes)
        _checks.fits_in_memory("nobs and shocks", len(self.rows) + 6, weeks, count)
        z = np.linalg.cholesky(np.array(economy.correlation)) @ shocks.nodes.T
        mean, persistence = (values[:, None] for values in _autoregression(economy))
        forecast, sd = mean + persistence * (path[:VARIANCE] - mean), np.sqrt(path[VARIANCE:STOCK])
        laws = [self._law(row, path, forecast, sd) for row in self.rows]
        utility, discount = self._loadings()
        # Each of the two is a constant for the week plus a multiple of each shock.
        design = np.vstack([z, np.ones(count)])
        slopes = (
            np.vstack([utility[:, None] * sd, utility @ forecast]).T,
            np.vstack([discount[:, None] * sd, discount @ forecast + self._known(path)]).T,
        )
        outlooks, step = [], _runner.chunk_size(count, target=_POINTS_PER_RUN, multiple=8)
        # One large allocation costs far fewer page faults than many small ones.
        room = _aligned(weeks * (len(laws) + 4) * count).reshape(weeks, -1)
        for first in range(0, weeks, step):
            run = slice(first, min(first + step, weeks))
            block = room[run].reshape(len(laws) + 4, -1, count)
            for (link, shock, law), out in zip(laws, block[4:], strict=True):
                mean, loading, shift, scale = law[:, run]
                _galerkin.realise(link, mean, loading, shift, scale, z[shock], out)
            for slope, out in zip(slopes, block[:2], strict=True):
                np.matmul(slope[run], design, out=out)
            points = block[4:].reshape(len(laws), -1)
            outlooks.append(Outlook(run, points, block[0], block[1], block[2:4]))
        return outlooks

    def _law(self, row: int, path: Array, forecast: Array, sd: Array) -> tuple[int, int, Array]:
        """Return a variable's link, its shock, and its mean, loading, shift and scale by week."""
        parts: tuple[Array | float, ...]
        if row < VARIANCE:
            link, shock, parts = (
                _EXP if self.gross else _IDENTITY,
                row,
                (forecast[row], sd[row], 0, 1),
            )
        elif row < STOCK:
            link, shock = _SQUARE, row - VARIANCE
            omega, alpha, beta = (values[shock] for values in _garch(self.economy))
            parts = 0, sd[shock], omega + beta * path[row], alpha
        else:
            good = row % 2
            link, shock, stock = _EXP, 2 * good + 1, path[STOCK + good]
            mu, eta, theta = (self.economy._each(name)[good] for name in ("mu", "eta", "theta"))
            carried = mu * stock if row < HABIT else theta * path[row] + eta * (1 - theta) * stock
            parts = -forecast[shock], -sd[shock], float(row < HABIT), carried
        law = np.empty((4, path.shape[1]))
        law[0], law[1], law[2], law[3] = parts
        law[2] -= self.centre[self.rows.index(row)]
        law[2:] /= self.scale[self.rows.index(row)]
        return link, shock, law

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
