"""Solve an economy, and simulate its exchange rate."""

from typing import TYPE_CHECKING

import numpy as np

from fxfast import euler
from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast.studies.bekaert import _prices, _states
from fxfast.studies.bekaert._economy import HORIZON, PER_CENT_A_YEAR, Economy
from fxfast.studies.bekaert._prices import Country
from fxfast.studies.bekaert._statistics import model_moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("quadrature", "sample")
_DEFAULT_RULE = euler.monomial(4)


@record
class Simulation(ReadOnlyResult):
    """A path of the solved economy, a row a week. Rates are logarithms times 1,200, as in Table 4.

    The exchange rate is the home price of foreign money.

    Attributes
    ----------
    depreciation : ndarray, shape (nobs,)
        The change in the log exchange rate from this week to the next.
    forward_premium : ndarray, shape (nobs,)
        This week's four-week premium: the home interest rate less the foreign.
    risk_premium : ndarray, shape (nobs,)
        The depreciation expected over the next four weeks, less the forward premium.
    interest, velocity : ndarray, shape (nobs, 2)
        The four-week interest rate, and a week's spending over money: home, foreign.
    """

    depreciation: Array
    forward_premium: Array
    risk_premium: Array
    interest: Array
    velocity: Array

    def moments(self) -> dict[str, float]:
        """Return the 13 statistics of Tables 4 and 5, which need at least 60 weeks.

        ``ds`` is the depreciation, ``fp`` the forward premium, ``dfp`` its change and ``rp`` the
        risk premium. Kurtosis is excess kurtosis, and ``v13`` and ``v52`` are variance ratios.
        Those of a constant series are NaN.
        """
        return model_moments(self.depreciation, self.forward_premium, self.risk_premium)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the depreciation and the two premia on `ax`, or on new axes, and return them."""
        ax = _plotting.axes(ax)
        ax.plot(self.depreciation, color="0.75", linewidth=0.5, label="depreciation")
        ax.plot(self.forward_premium, linewidth=0.8, label="forward premium")
        ax.plot(self.risk_premium, linewidth=0.8, label="risk premium")
        ax.set(xlabel="week", ylabel="log rate times 1,200")
        ax.legend(frameon=False, ncols=3)
        return ax


@record
class Solution(Simulation):
    """The result of `solve`: a `Simulation` of the path solved on, which can also give new ones.

    Attributes
    ----------
    economy : Economy
    method : str
    """

    economy: Economy
    method: str
    _countries: tuple[Country, ...]

    def simulate(self, nobs: int, *, rng: _runner.Seed = None) -> Simulation:
        """Return a new path of `nobs` weeks, priced by the same polynomials.

        Raises
        ------
        EquilibriumError
            If the path strays to where services or fitted marginal utility are not positive.
        """
        path = _states.simulate(self.economy, _checks.integer("nobs", nobs, minimum=1) + 1, rng)
        prices = [country.prices(path[:, :-1]) for country in self._countries]
        return Simulation(*_series(self._countries, prices, path))

    def errors(
        self, nobs: int = 1000, *, shocks: euler.Shocks | None = None, rng: _runner.Seed = None
    ) -> Array:
        """Return the errors in the Euler equations for money, on a new path.

        Parameters
        ----------
        nobs : int
        shocks : euler.Shocks, optional
            The rule for the expectation, in four shocks. The default is ``euler.monomial(4)``.
        rng : int or numpy.random.Generator, optional

        Returns
        -------
        ndarray, shape (nobs, 2)
            ``E[mrs (1 + c (xi - 1) V'**xi)] - 1``: the expected excess return on home and on
            foreign money over one week, not scaled.
        """
        if self.economy.cash_in_advance:
            raise ValueError("with cash_in_advance there is no Euler equation for money to check")
        shocks = _rule(shocks)
        path = _states.simulate(self.economy, _checks.integer("nobs", nobs, minimum=1), rng)
        return np.column_stack(
            [
                money.errors(
                    money.view.states(path), money.view.possible(path, money.basis, shocks)
                )
                for money, _, _ in self._countries
            ]
        )

    def to_dict(self) -> dict[str, object]:
        """Return the path and the economy's parameters as plain values."""
        return super().to_dict() | {"economy": self.economy.to_dict()}


def solve(
    economy: Economy,
    *,
    method: str = "quadrature",
    nobs: int = 4000,
    rng: _runner.Seed = None,
    degree: int = 2,
    shocks: euler.Shocks | None = None,
    prune: bool | None = None,
) -> Solution:
    r"""Solve an economy by Galerkin's method on a simulated path.

    Marginal utility and log velocity are polynomials in the state. With mrs the one-week discount
    factor for a country's money, they satisfy ``E[mrs (1 + c (xi - 1) V'**xi)] = 1``. The
    depreciation is the foreign ln mrs less the home one.

    .. math::

        E_t\left[mrs_{t+1} \left(1 + c (\xi - 1) V_{t+1}^\xi\right)\right] = 1

    Parameters
    ----------
    economy : Economy
    method : {"quadrature", "sample"}
        Expectations are sums over a rule's nodes, which gives the model's equilibrium; or they
        are replaced by the weeks that followed, which is the paper's way and adds noise to both
        premia. One seed gives both the same path.
    nobs : int
        Weeks in the path, after a burn-in of 1,000.
    rng : int or numpy.random.Generator, optional
    degree : int
        Of the complete polynomials.
    shocks : euler.Shocks, optional
        For quadrature: a rule in four independent standard normal shocks. The default is
        ``euler.monomial(4)``, with 25 nodes.
    prune : bool, optional
        For the sample method: drop each term correlated above 0.99 with an earlier one. The
        default is the paper's, to do so only with GARCH.

    Returns
    -------
    Solution

    Raises
    ------
    EquilibriumError
        If the economy has no steady state, if services or a fitted marginal utility are not
        positive somewhere, or if Newton's method fails. Nothing is clipped.

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast.studies import bekaert
    >>> solution = bekaert.solve(bekaert.Economy.preset("B-T"), nobs=1000, rng=0)
    >>> round(solution.moments()["sd(ds)"])
    5
    """
    _checks.choice("method", method, METHODS)
    nobs = _checks.integer("nobs", nobs, minimum=1)
    degree = _checks.integer("degree", degree, minimum=1)
    if method == "quadrature" and prune is not None:
        raise ValueError("prune is for method='sample'; quadrature keeps every term")
    if method == "sample" and shocks is not None:
        raise ValueError("shocks is for method='quadrature'; the sample method uses its path")
    path = _states.simulate(economy, nobs + HORIZON, rng)
    if method == "quadrature":
        rule = _rule(shocks)
        solved = [_prices.by_quadrature(economy, i, path[:, :nobs], degree, rule) for i in (0, 1)]
        countries, prices = [pair[0] for pair in solved], [pair[1] for pair in solved]
    else:
        if prune is None:
            prune = bool(economy._each("garch_alpha").any())
        countries = _prices.by_sample(economy, path, degree, _checks.flag("prune", prune))
        prices = [country.prices(path[:, :nobs]) for country in countries]
    series = _series(tuple(countries), prices, path[:, : nobs + 1])
    return Solution(*series, economy, method, tuple(countries))


def _rule(shocks: euler.Shocks | None) -> euler.Shocks:
    if shocks is None:
        return _DEFAULT_RULE
    if not isinstance(shocks, euler.Shocks):
        raise TypeError(f"shocks must be an euler.Shocks; got {type(shocks).__name__}")
    if shocks.nodes.shape[1] != 4:
        raise ValueError(f"shocks must have 4 components; got {shocks.nodes.shape[1]}")
    return shocks


def _series(
    countries: tuple[Country, ...], prices: list[Array], path: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Return the fields of a `Simulation`, for every week of `path` but the last."""
    weekly, log_velocity = zip(*(money.along(path) for money, _, _ in countries), strict=True)
    (home, log_home), (foreign, log_foreign) = prices
    return (
        PER_CENT_A_YEAR * (weekly[1] - weekly[0]),
        PER_CENT_A_YEAR * (foreign - home),
        PER_CENT_A_YEAR * ((home - log_home) - (foreign - log_foreign)),
        -PER_CENT_A_YEAR * np.column_stack([home, foreign]),
        np.exp(np.column_stack(log_velocity)),
    )
