"""Check returns and shares, and form the excess supplies that the premium depends on."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fxfast._core import _checks, _mistakes, _storage
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array, Labels, labels_of
from fxfast._core._rank import first_dependent, triangle

FORMS = ("dornbusch", "krugman")
# Published shares are rounded, so their sums miss 1 by a little.
_ROUNDING = 2e-3
_FRACTIONS = "be fractions of 1, not per cent"

same_currencies = partial(_checks.require_same_names, what="currencies")


@_storage.part("frankel.Market")
class Market(NamedTuple):
    """Asset supplies and the consumption shares that they are measured against."""

    supplies: Array  # (T, N)
    hedge: Array  # (T, N): the world's minimum-variance portfolio, alpha or alpha @ wealth
    alpha: Array  # (N,), or (N, J) by residence
    residents: tuple[str, ...]  # empty where everyone consumes alike
    labels: Labels

    @property
    def excess(self) -> Array:
        return self.supplies - self.hedge

    @property
    def currencies(self) -> tuple[str, ...]:
        return self.labels.names(self.supplies.shape[1])

    def exposure(self, rho: float, krugman: bool) -> Array:
        """Return what the covariance matrix multiplies in the mean."""
        return rho * self.excess + self.hedge if krugman else rho * self.excess

    def require_excess(self) -> None:
        if not np.abs(self.excess).max() > 1e-14:
            raise ValueError(
                "supplies equal the consumption shares alpha at every date, so there is no "
                "premium at any risk aversion and rho is not identified"
            )


def market(supplies: Any, alpha: Any, wealth: Any) -> Market:
    """Check the shares. A one-dimensional `supplies` is a single currency."""
    x, labels = _checks.series("supplies", supplies, (1, 2))
    _checks.require("supplies", np.abs(x) <= 1, _FRACTIONS, x, labels)
    x = x.reshape(len(x), -1).copy()
    _require_dollar_share("supplies", x.sum(axis=1), labels)
    alpha_labels = labels_of(alpha)
    shares = _checks.array("alpha", alpha, (0, 1, 2)).copy()
    count = x.shape[1]
    if wealth is None:
        if shares.ndim == 2:
            raise ValueError(
                f"alpha has shape {shares.shape}, as shares by residence do, but wealth is not "
                "given; give wealth, or one consumption share for each currency"
            )
        shares, residents = shares.reshape(-1), tuple[str, ...]()
        shape, meaning = (count,), "one share for each column of supplies"
    else:
        w, wealth_labels = _wealth_shares(wealth, len(x), labels)
        residents = wealth_labels.names(w.shape[1])
        _checks.require_distinct("wealth", residents)
        shape, meaning = (count, w.shape[1]), "currencies by residents"  # type: ignore[assignment]
    if shares.shape != shape:
        raise ValueError(f"alpha must have shape {shape}, {meaning}; got {shares.shape}")
    same_currencies("alpha", alpha_labels.rows, "supplies", labels.columns)
    _checks.require("alpha", shares >= 0, "not be negative", shares, alpha_labels)
    _checks.require("alpha", shares <= 1, _FRACTIONS, shares, alpha_labels)
    _require_dollar_share("alpha", shares.sum(axis=0), Labels(alpha_labels.columns))
    if wealth is None:
        return Market(x, np.tile(shares, (len(x), 1)), shares, residents, labels)
    _checks.require_same_names(
        "alpha", alpha_labels.columns, "wealth", wealth_labels.columns, "residents"
    )
    return Market(x, w @ shares.T, shares, residents, labels)


def sample(returns: Any, supplies: Any, alpha: Any, wealth: Any) -> tuple[Array, Market]:
    """Check returns against the shares; the market takes the labels of either."""
    z, labels = _checks.series("returns", returns, (1, 2))
    _mistakes.expect_returns("returns", z, labels)
    z = z.reshape(len(z), -1).copy()
    shares = market(supplies, alpha, wealth)
    same_dates("supplies", len(shares.supplies), shares.labels, "returns", len(z), labels)
    if shares.supplies.shape[1] != z.shape[1]:
        raise ValueError(
            f"supplies must have one column for each of the {z.shape[1]} currencies in returns, "
            f"and none for the dollar; got {shares.supplies.shape[1]}"
        )
    same_currencies("supplies", shares.labels.columns, "returns", labels.columns)
    same_currencies("alpha", labels_of(alpha).rows, "returns", labels.columns)
    if wealth is not None:
        same_dates("wealth", len(z), labels_of(wealth), "returns", len(z), labels)
    if len(z) <= z.shape[1]:
        raise ValueError(
            f"returns must have more rows than currencies, or their covariance is singular; got "
            f"{len(z)} rows and {z.shape[1]} currencies"
        )
    if dependent := first_dependent(triangle(z), squared=True):
        raise ValueError(
            f"returns have a singular covariance matrix: {labels.column(dependent.column)} is zero "
            "or a combination of the columns before it, as a pegged or repeated currency is"
        )
    _checks.require_moving("returns", z, labels)
    if labels.rows is not None:
        shares = shares._replace(labels=labels)
    _checks.require_distinct("supplies" if labels.rows is None else "returns", shares.currencies)
    return z, shares


def covariance(omega: Any, shares: Market) -> Array:
    """Check a user's covariance matrix of returns."""
    count = shares.supplies.shape[1]
    cov = _checks.shaped("omega", omega, (count, count), "one row for each column of supplies")
    for names in labels_of(omega)[:2]:
        same_currencies("omega", names, "supplies", shares.labels.columns)
    if upper_root("omega", cov)[1]:
        raise ValueError("omega must be positive definite; it is singular")
    return (cov + cov.T) / 2


def require_fractions(name: str, mean_squares: Array) -> None:
    """Raise for returns that look like per cent, where the model is not free of units."""
    if mean_squares.max() > 0.25:
        raise ValueError(
            f"{name} must be in fractions, not per cent, for form='krugman'; the typical return "
            f"is {mean_squares.max() ** 0.5:.3g}, and the limit is 0.5"
        )


def risk_aversion(rho: Any) -> float:
    """Check one coefficient of risk aversion."""
    value = _checks.real("rho", rho)
    if value < 0:
        raise ValueError(f"rho must not be negative; got {value}")
    return value


def same_dates(
    name: str, rows: int, labels: Labels, other: str, other_rows: int, other_labels: Labels
) -> None:
    """Raise unless two inputs have equally many rows, with equal labels if both have any."""
    if rows != other_rows:
        raise ValueError(f"{name} must have the {other_rows} dates (rows) of {other}; got {rows}")
    _checks.require_same_index(name, labels, other, other_labels)


def _wealth_shares(wealth: Any, rows: int, supply_labels: Labels) -> tuple[Array, Labels]:
    w, labels = _checks.series("wealth", wealth, (2,))
    same_dates("wealth", len(w), labels, "supplies", rows, supply_labels)
    totals = w.sum(axis=1)
    rule = "sum to 1 at each date (fractions, not per cent, with the rest of the world included)"
    _checks.require("wealth", np.abs(totals - 1) <= _ROUNDING, rule, totals, labels)
    return w, labels


def _require_dollar_share(name: str, totals: Array, labels: Labels) -> None:
    rule = "sum to at most 1 over the currencies (fractions, not per cent; the dollar has the rest)"
    _checks.require(name, totals <= 1 + _ROUNDING, rule, np.asarray(totals), labels)
