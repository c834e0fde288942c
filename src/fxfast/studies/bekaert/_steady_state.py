"""The steady state, and the conditions for an equilibrium to exist."""

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast.studies.bekaert._economy import (
    COUNTRIES,
    HORIZON,
    PER_CENT_A_YEAR,
    WEEKS_A_YEAR,
    Economy,
    EquilibriumError,
)


@record
class SteadyState(ReadOnlyResult):
    """The economy without shocks. Each attribute is a pair: home, foreign.

    Attributes
    ----------
    velocity : ndarray
        A week's spending over the money stock.
    interest : ndarray
        1,200 times the log four-week interest rate.
    cost_share : ndarray
        Transaction costs as a share of consumption.
    stock, habit : ndarray
        The durable stock and the habit, over a week's purchases.
    """

    velocity: Array
    interest: Array
    cost_share: Array
    stock: Array
    habit: Array


def steady_state(economy: Economy) -> SteadyState:
    r"""Return the steady state, in which goods and money grow at their mean rates.

    With m the weekly discount factor for money, the four-week rate is ``-4 ln m``, velocity is
    ``((1 / m - 1) / (c (xi - 1)))**(1 / xi)``, and costs take the share ``c V**(xi - 1)``.

    .. math::

        V = \left(\frac{1 / m - 1}{c (\xi - 1)}\right)^{1 / \xi}

    Parameters
    ----------
    economy : Economy

    Returns
    -------
    SteadyState

    Raises
    ------
    EquilibriumError
        Naming the first condition for an equilibrium that fails, and the country.

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast.studies import bekaert
    >>> bekaert.steady_state(bekaert.Economy.preset("B-T")).interest.round(1)
    array([ 7.6, 13.1])
    """
    if not isinstance(economy, Economy):
        raise TypeError(f"economy must be an Economy; got {type(economy).__name__}")
    c, xi, mu, eta, theta = map(economy._each, ("c", "xi", "mu", "eta", "theta"))
    weekly = economy._each("growth") / WEEKS_A_YEAR
    goods, memory = np.exp(weekly[1::2]), np.where(eta > 0, theta, 0)
    log_discount, log_rate = weekly_rates(economy)
    interest = PER_CENT_A_YEAR * HORIZON * log_rate
    _require("the nominal interest rate must be positive", interest > 0, interest)
    if economy.cash_in_advance:
        return SteadyState(np.ones(2), interest, np.zeros(2), np.ones(2), np.zeros(2))
    _require("xi must exceed 1, or money saves no costs", xi > 1, xi)
    with np.errstate(over="ignore", invalid="ignore"):
        discount = np.exp(log_discount)
        velocity, cost_share = money_demand(log_rate, c, xi)
    _require("velocity must be finite", np.isfinite(velocity) & (velocity > 0), velocity)
    for name, decay in ("mu", mu), ("theta", memory):
        growth = "the growth G of marginal utility"
        _require(
            f"beta {name} times {growth} must be below 1", decay * discount < 1, decay * discount
        )
        _require(f"{name} must be below the gross growth of goods", decay < goods, decay)
    stock = goods / (goods - mu)
    habit = eta * (1 - theta) * stock / (goods - memory)
    _require("services must be positive", habit < stock, stock - habit)
    purchase = 1 - discount * eta * (1 - theta) / (1 - discount * memory)
    _require("the marginal utility of a purchase must be positive", purchase > 0, purchase)
    return SteadyState(velocity, interest, cost_share, stock, habit)


def weekly_rates(economy: Economy) -> tuple[Array, Array]:
    """Return each country's ``ln(beta G)``, and its log nominal interest rate."""
    weekly = economy._each("growth") / WEEKS_A_YEAR
    log_discount = np.log(economy.beta) + economy._exponents() @ weekly[1::2]
    return log_discount, weekly[::2] - weekly[1::2] - log_discount


def money_demand(log_rate: Array, c: Array | float, xi: Array | float) -> tuple[Array, Array]:
    """Return velocity and the cost share at a constant weekly log interest rate."""
    velocity = (np.expm1(log_rate) / (c * (xi - 1))) ** (1 / xi)
    return velocity, c * velocity ** (xi - 1)


def _require(condition: str, holds: NDArray[np.bool_], values: Array) -> None:
    if not holds.all():
        country = int(np.argmin(holds))
        raise EquilibriumError(
            f"no equilibrium: in the steady state {condition}; got {values[country]:.6g} for the "
            f"{COUNTRIES[country]} country"
        )
