"""The two solvers, which differ in how they take expectations over one week and over four."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._projection import Projection
from fxfast.euler import Basis, Shocks
from fxfast.studies.bekaert._economy import COUNTRIES, HORIZON, Economy, EquilibriumError
from fxfast.studies.bekaert._money import Money, solve_money
from fxfast.studies.bekaert._states import Outlook, View, require_positive

_HIGHEST_CORRELATION = 0.99


@_storage.part("bekaert.Country")
class Country(NamedTuple):
    """A solved country. Its prices are two rows: ln E[mrs] and E[ln mrs], over four weeks.

    With `shocks`, the columns of `coef` are those two over three weeks, and quadrature takes the
    last step. Without, they are regressions for E[mrs] and E[ln mrs] over all four.
    """

    money: Money
    coef: Array
    shocks: Shocks | None

    def prices(self, path: Array) -> Array:
        """Return (2, weeks)."""
        states = self.money.view.states(path)
        if self.shocks is not None:
            outlook = self.money.view.possible(path, self.money.basis, self.shocks)
            self.money.discount(states, outlook, fresh=True)
            _lengthen(outlook, None)
            return _lengthen(outlook, self.coef)
        prices = _points.values(self.money.basis, self.coef, states)
        name = COUNTRIES[self.money.view.country]
        require_positive(f"the fitted price of the {name} four-week bond", prices[0])
        prices[0] = np.log(prices[0])
        return prices


def _lengthen(outlook: Outlook, coef: Array | None) -> Array:
    """Return both prices at each week, given their polynomials for a bond one week shorter.

    None stands for no bond, and must come first.
    """
    out = np.empty((2, outlook.discount.shape[1]))
    outlook.nodes.lengthen(None if coef is None else np.ascontiguousarray(coef.T), *out)
    with np.errstate(divide="ignore", invalid="ignore"):
        np.log(out[0], out=out[0])
    if not np.isfinite(out).all():  # a rule with negative weights can do this
        raise EquilibriumError("no equilibrium found: bond prices must be positive and finite")
    return out


def by_quadrature(
    economy: Economy, country: int, path: Array, degree: int, shocks: Shocks
) -> tuple[Country, Array]:
    """Solve one country over the weeks of `path`, and return its prices there."""
    view = View.of(economy, country, everything=False).standardised(path)
    states = view.states(path)
    projection = _project(states, degree, prune=False)
    outlook = view.possible(path, projection.basis, shocks)
    money = solve_money(view, path, projection, outlook)
    money.discount(states, outlook, fresh=False)
    prices = _lengthen(outlook, None)
    for _ in range(HORIZON - 1):
        coef = projection.fit(prices.T)
        prices = _lengthen(outlook, coef)
    return Country(money, coef, shocks), prices


def by_sample(economy: Economy, path: Array, degree: int, prune: bool) -> list[Country]:
    """Solve both countries as the paper does. `path` runs four weeks beyond those solved on."""
    weeks = path.shape[1] - HORIZON
    # The paper's rule looks at powers of the states themselves, not of their deviations.
    home = View.of(economy, 0, everything=True).standardised(path[:, :weeks], centred=not prune)
    projection = _project(home.states(path[:, :weeks]), degree, prune=prune)
    countries = []
    for view in home, home._replace(country=1):
        outlook = view.realised(path[:, : weeks + 1], projection.basis)
        money = solve_money(view, path[:, :weeks], projection, outlook)
        weekly = money.along(path)[0]
        realised = np.convolve(weekly, np.ones(HORIZON), "valid")
        coef = projection.fit(np.column_stack([np.exp(realised), realised]))
        countries.append(Country(money, coef, None))
    return countries


def _project(states: Array, degree: int, *, prune: bool) -> Projection:
    basis = Basis(len(states), degree)
    if states.shape[1] < 2 * basis.terms:
        raise ValueError(
            f"nobs must be at least {2 * basis.terms}, twice the number of polynomial terms; "
            f"got {states.shape[1]}"
        )
    kept = _uncorrelated(_points.terms(basis, states)) if prune else None
    return Projection(basis, states.T, kept)


def _uncorrelated(terms: Array) -> NDArray[np.bool_]:
    """Keep the constant, then each term in turn unless it is too close to one already kept."""
    with np.errstate(invalid="ignore", divide="ignore"):
        close = ~(np.abs(np.corrcoef(terms[1:])) <= _HIGHEST_CORRELATION)
    kept = np.zeros(len(close), dtype=bool)
    for term, others in enumerate(close):
        kept[term] = terms[term + 1].std() > 0 and not others[kept].any()
    return np.append(True, kept)
