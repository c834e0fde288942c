"""The parameters of the two-country economy, and the paper's 18 cases."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _storage
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array

WEEKS_A_YEAR = 52
HORIZON = 4  # weeks to a forward contract's delivery
PER_CENT_A_YEAR = 1200.0  # the paper's factor, for weekly and four-week rates alike
COUNTRIES = ("home", "foreign")

_Numbers: TypeAlias = float | ArrayLike

# For each parameter: how many values it may have, and the interval that they must lie in.
_RANGES = {
    "beta": (1, "(", 0, np.inf, ")"),
    "gamma": (2, "[", 0, np.inf, ")"),
    "delta": (1, "(", 0, 1, ")"),
    "c": (2, "(", 0, np.inf, ")"),
    "xi": (2, "(", -np.inf, np.inf, ")"),
    "mu": (2, "[", 0, 1, ")"),
    "eta": (2, "[", 0, np.inf, ")"),
    "theta": (2, "[", 0, 1, ")"),
    "growth": (4, "(", -WEEKS_A_YEAR, WEEKS_A_YEAR, ")"),
    "persistence": (2, "(", -1, 1, ")"),
    "sigma": (4, "[", 1e-12, 1, ")"),
    "garch_alpha": (4, "[", 0, 1, ")"),
    "garch_beta": (4, "[", 0, 1, ")"),
}
_ORDER = {2: "home, foreign", 4: "home money, home goods, foreign money, foreign goods"}

_PANELS: dict[str, dict[str, Any]] = {
    "A": {"utility": "addilog", "beta": 0.97 ** (1 / WEEKS_A_YEAR), "gamma": 0.2},
    "B": {"utility": "homothetic", "beta": 0.99 ** (1 / WEEKS_A_YEAR), "gamma": 1.1},
    "C": {"utility": "addilog", "beta": 0.97 ** (1 / WEEKS_A_YEAR), "gamma": 2.0},
}
_HABIT = {"mu": 0.76, "eta": 0.75, "theta": 0.95}
_GARCH = {"garch_alpha": 0.13, "garch_beta": 0.80}
_COLUMNS: dict[str, dict[str, Any]] = {
    "CIA": {"cash_in_advance": True},
    "T": {},
    "D": {"mu": 0.76},
    "DH": _HABIT,
    "DHG": _HABIT | _GARCH,
}
_STRONG_HABIT = _PANELS["C"] | _HABIT | {"gamma": 2.2, "eta": 0.80, "theta": 0.98}
_PRESETS = {
    f"{panel}-{column}": preferences | features
    for panel, preferences in _PANELS.items()
    for column, features in _COLUMNS.items()
} | {
    "C-E1": _PANELS["C"] | _HABIT | _GARCH | {"theta": 0.97},
    "C-E2": _STRONG_HABIT,
    "C-E3": _STRONG_HABIT | _GARCH,
}
CASES = tuple(_PRESETS)


class EquilibriumError(ValueError):
    """The economy has no equilibrium, or none was found; the message names the condition."""


@dataclass(frozen=True, kw_only=True)
class Economy(_storage.Stored):
    """A weekly economy of two countries, each with a good and a money. The defaults are case C-T.

    Purchases x build a stock k and a habit h, and utility comes from the services s::

        k[t] = mu k[t-1] + x[t]
        h[t] = theta h[t-1] + eta (1 - theta) k[t-1]
        s[t] = k[t] - h[t]

    Buying x with real money balances m costs ``c x**xi m**(1 - xi)``.

    A *pair* is (home, foreign). *Four* are in the order home money, home goods, foreign money,
    foreign goods. One number may stand for either.

    Parameters
    ----------
    utility : {"addilog", "homothetic"}
        The sum over the goods of ``s**(1 - gamma) / (1 - gamma)``, or the same power of
        ``s_home**delta s_foreign**(1 - delta)``.
    beta : float
        The weekly discount factor.
    gamma : float, or a pair with addilog utility
        Curvature.
    delta : float
        The home good's share in homothetic utility.
    c, xi : pair
        Scale and curvature of the transaction costs.
    mu, eta, theta : pair
        Durability, the weight of habit and its memory. `theta` matters only with `eta`.
    cash_in_advance : bool
        Velocity is one and there are no transaction costs, durability or habit; next week's
        money is not yet known.
    growth : four
        Mean log growth a year.
    persistence : pair
        The autoregressive coefficient of weekly money growth. Growth in goods has none.
    sigma : four
        Unconditional standard deviations of the weekly shocks to log growth.
    correlation : array_like, shape (4, 4)
        Their constant conditional correlations.
    garch_alpha, garch_beta : four
        Weights of the last squared shock and the last variance in each shock's variance.
    """

    utility: str = "addilog"
    beta: float = 0.97 ** (1 / WEEKS_A_YEAR)
    gamma: _Numbers = 2.0
    delta: float = 0.5
    c: _Numbers = 0.09
    xi: _Numbers = 2.5
    mu: _Numbers = 0.0
    eta: _Numbers = 0.0
    theta: _Numbers = 0.95
    cash_in_advance: bool = False
    growth: _Numbers = (0.07, 0.018, 0.13, 0.023)
    persistence: _Numbers = (0.893, 0.865)
    sigma: _Numbers = (0.0003, 0.0015, 0.00037, 0.0030)
    correlation: ArrayLike = (
        (1.0, 0.291, -0.198, -0.247),
        (0.291, 1.0, -0.055, 0.255),
        (-0.198, -0.055, 1.0, 0.465),
        (-0.247, 0.255, 0.465, 1.0),
    )
    garch_alpha: _Numbers = 0.0
    garch_beta: _Numbers = 0.0

    def __post_init__(self) -> None:
        _checks.choice("utility", self.utility, ("addilog", "homothetic"))
        # Floats and tuples keep an economy hashable, and safe from later changes to an array.
        self.__dict__.update(
            {name: _in_range(name, getattr(self, name)) for name in _RANGES},
            correlation=_correlation(self.correlation),
            cash_in_advance=_checks.flag("cash_in_advance", self.cash_in_advance),
        )
        if self.utility == "homothetic" and np.ptp(self._each("gamma")):
            raise ValueError(f"gamma must be one number with homothetic utility; got {self.gamma}")
        if self.utility == "addilog" and self.delta != 0.5:
            raise ValueError(f"delta has no part in addilog utility; got {self.delta}")
        if self.cash_in_advance and (self._each("mu").any() or self._each("eta").any()):
            raise ValueError(
                f"mu and eta must be 0 with cash_in_advance; got {self.mu} and {self.eta}"
            )
        total = self._each("garch_alpha") + self._each("garch_beta")
        _checks.require("garch_alpha + garch_beta", total < 1 - 1e-12, "be less than 1", total)

    @classmethod
    def preset(cls, case: str, **changes: Any) -> Self:
        """Return one of the paper's cases, with any parameters replaced.

        Parameters
        ----------
        case : str
            One of `CASES`. The panel is A (addilog, gamma 0.2), B (homothetic, 1.1) or C
            (addilog, 2). The column is CIA (cash in advance), T (time-additive), D (durability),
            DH (and habit) or DHG (and GARCH), or in panel C the experiments E1, E2 and E3.
        **changes
            Parameters of `Economy`.
        """
        return cls(**_PRESETS[_checks.choice("case", case, CASES)] | changes)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some parameters changed."""
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """Return the parameters as plain values, from which ``Economy(**values)`` rebuilds it."""
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    def _each(self, name: str) -> Array:
        """Return a parameter with a value for each country, or for each shock."""
        value = getattr(self, name)
        return np.array(value if isinstance(value, tuple) else (value,) * _RANGES[name][0])

    def _exponents(self) -> Array:
        """Return R: the marginal utility of good i goes as the product of ``s[j]**R[i, j]``."""
        gamma = self._each("gamma")
        if self.utility == "addilog":
            return np.diag(-gamma)
        shares = np.array([self.delta, 1 - self.delta])
        return np.asarray((1 - float(gamma[0])) * shares - np.eye(2))


def _in_range(name: str, value: Any) -> float | tuple[float, ...]:
    count, opening, low, high, closing = _RANGES[name]
    values = _checks.array(name, value, (0, 1) if count > 1 else (0,))
    if values.ndim and len(values) != count:
        raise ValueError(
            f"{name} must be one number or {count} ({_ORDER[count]}); got {len(values)}"
        )
    holds = (values >= low if opening == "[" else values > low) & (values < high)
    _checks.require(name, holds, f"lie in {opening}{low:g}, {high:g}{closing}", values)
    return tuple(values.tolist()) if values.ndim else float(values)


def _correlation(value: ArrayLike) -> tuple[tuple[float, ...], ...]:
    matrix = _checks.shaped("correlation", value, (4, 4), f"in the order {_ORDER[4]}")
    diagonal = matrix.diagonal()
    _checks.require("correlation", abs(diagonal - 1) < 1e-8, "have ones on its diagonal", diagonal)
    if upper_root("correlation", matrix)[1]:
        raise ValueError("correlation must be positive definite; it is singular")
    return tuple(map(tuple, matrix.tolist()))
