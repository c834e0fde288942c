"""Forward rates from interest rates, by covered parity."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._warnings import DataWarning, warn


def parity_forward(
    spot: ArrayLike, quote_rate: ArrayLike, base_rate: ArrayLike, *, months: float = 1
) -> Labelled:
    r"""Return the forward rate at which covered interest parity holds.

    .. math:: F_t = S_t \, \frac{1 + i^{quote}_t \, m / 1200}{1 + i^{base}_t \, m / 1200}

    Parameters
    ----------
    spot : array_like, shape (T,) or (T, N), or float
        Units of the quote currency per unit of the base, such as yen per dollar. NaN where missing.
    quote_rate, base_rate : array_like, shape (T,) or (T, N), or float
        Each currency's simple interest rate in per cent a year, NaN where missing. One column or
        one number serves every column of `spot`. pandas inputs must have the dates of `spot`, and
        a DataFrame its columns: `as_known` puts monthly figures on other dates.
    months : float
        The contract's length, m. Thirteen weeks are 3.

    Returns
    -------
    ndarray, Series, DataFrame or float, shaped like `spot`
        Quoted as `spot` is, and NaN where any input is.

    Warns
    -----
    DataWarning
        If the rates look like fractions, not per cent: all of both are within 0.2 of zero, and
        the dates span more than two years.

    Notes
    -----
    Market forwards differ from these by the cross-currency basis, which has often been some tenths
    of a per cent a year since 2008. Day counts are ignored.

    Examples
    --------
    >>> from fxfast import quotes
    >>> quotes.parity_forward([150.0, 151.0], 0.5, [5.0, 5.25], months=3).round(2)
    array([148.33, 149.23])
    """
    if np.ndim(spot) == 0:
        return float(parity_forward(np.ravel(spot), quote_rate, base_rate, months=months)[0])
    spots, labels = _checks.series("spot", spot, (1, 2), allow="nan")
    _checks.require("spot", ~(spots <= 0), "be positive levels, not returns", spots, labels)
    months = _checks.real("months", months, above=0.0, largest=1200)
    quote = _interest("quote_rate", quote_rate, spots, labels, months)
    base = _interest("base_rate", base_rate, spots, labels, months)
    if _look_like_fractions(quote, base, labels):
        warn(
            "quote_rate and base_rate never exceed 0.2 in size; they must be in per cent a year, "
            "so multiply fractions by 100",
            DataWarning,
        )
    return labels.like_input(spots * ((1200 + quote * months) / (1200 + base * months)))


def _interest(name: str, rate: Any, spots: Array, like: Labels, months: float) -> Array:
    """Return checked interest rates, in a shape that broadcasts against `spots`."""
    if np.ndim(rate) == 0:
        values, labels = np.array(_checks.real(name, rate)), labels_of(None)
    else:
        values, labels = _checks.series(name, rate, (1, 2), allow="nan")
        if values.shape not in (spots.shape, spots.shape[:1], (len(spots), 1)):
            raise ValueError(
                f"{name} must be one number, one column or of spot's shape {spots.shape}; "
                f"got shape {values.shape}"
            )
        _checks.require_same_index(name, labels, "spot", like)
        if values.size > len(values):
            _checks.require_same_names(name, labels.columns, "spot", like.columns)
    # A deposit must repay something, and by a margin that keeps the ratio finite.
    rule = f"be above {-1200 / months:g} per cent a year"
    _checks.require(name, ~(1200 + values * months < 1e-6), rule, values, labels)
    return values.reshape(len(values), *[-1] * (spots.ndim - 1)) if values.ndim else values


def _look_like_fractions(quote: Array, base: Array, labels: Labels) -> bool:
    """Two countries' rates do stay near zero together, but only for so long."""
    largest = np.fmax.reduce(np.abs(np.append(quote, base)))
    if not 0 < largest < 0.2 or not hasattr(labels.rows, "year"):
        return False
    return bool(labels.rows.year[-1] - labels.rows.year[0] > 2)
