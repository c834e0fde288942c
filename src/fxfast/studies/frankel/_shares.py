"""Appendix 4: asset supplies and wealth shares from national accounts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, record
from fxfast.studies.frankel import _inputs


@record
class Shares(ReadOnlyResult):
    """The inputs of `fit`, for the dollar and N other currencies.

    Attributes
    ----------
    supplies : ndarray or DataFrame, shape (T, N)
        Each other currency's share of the world's assets.
    wealth : ndarray or DataFrame, shape (T, N + 2), or None
        The wealth shares of the dollar's country, the N others and ``"rest"``. The last is a
        residual, and may be negative. None without a benchmark.
    total : ndarray or Series, shape (T,)
        The world's assets in dollars.
    """

    supplies: Labelled
    wealth: Labelled
    total: Labelled


def shares(
    debt: ArrayLike,
    rates: ArrayLike,
    *,
    intervention: ArrayLike | None = None,
    reserves: ArrayLike | None = None,
    benchmark: ArrayLike | None = None,
    deficits: ArrayLike | None = None,
    current_accounts: ArrayLike | None = None,
) -> Shares:
    r"""Build asset supplies and wealth, convert them to dollars, and divide by the world's assets.

    ``supply = debt + cumsum(intervention) - reserves`` and
    ``wealth = benchmark + cumsum(deficits + current_accounts)``. Every table has shape
    (T, N + 1), with the dollar first. Amounts are in each country's own currency, in one
    multiple such as billions. Flows are those of the period that ends at the row's date.

    .. math::

        x_{it} = \frac{B_{it} / S_{it}}{\sum_j B_{jt} / S_{jt}}

    Parameters
    ----------
    debt : array_like
        The government's debt.
    rates : array_like
        Units of each currency per dollar, so the first column is 1.
    intervention : array_like, optional
        The central bank's sales of its own currency for foreign assets, without changes in
        valuation. Add its opening stock of foreign assets to the first row.
    reserves : array_like, optional
        The stock of this currency that other central banks hold.
    benchmark : array_like, shape (N + 1,), optional
        Residents' wealth before the first row's flows.
    deficits : array_like, optional
        The government's deficit. By default the change in `debt`, and 0 in the first row.
    current_accounts : array_like, optional
        The country's surplus.

    Returns
    -------
    Shares

    References
    ----------
    Frankel, J. A. (1982). In search of the exchange risk premium: a six-currency test assuming
    mean-variance optimization. *Journal of International Money and Finance* 1.

    Examples
    --------
    >>> from fxfast.studies import frankel
    >>> frankel.shares(debt=[[300.0, 15_000.0]], rates=[[1.0, 150.0]]).supplies
    array([[0.25]])
    """
    stock, labels = _checks.series("debt", debt, (2,))
    if stock.shape[1] < 2:
        raise ValueError("debt must have a column for the dollar and at least one more; got 1")

    def like_debt(name: str, value: Any, *, optional: bool = True) -> Array:
        if value is None and optional:
            return np.zeros_like(stock)
        values, own = _checks.series(name, value, (2,))
        _inputs.same_dates(name, len(values), own, "debt", len(stock), labels)
        _inputs.same_currencies(name, own.columns, "debt", labels.columns)
        return _checks.shaped(name, values, stock.shape, "as debt has")

    per_dollar = like_debt("rates", rates, optional=False)
    _checks.require("rates", per_dollar > 0, "be positive", per_dollar, labels)
    _checks.require("rates", per_dollar > 1e-40, "exceed 1e-40", per_dollar, labels)
    dollar = per_dollar[:, 0]
    _checks.require("rates", dollar == 1, "be 1 in the first column, the dollar's", dollar, labels)
    sold = like_debt("intervention", intervention).cumsum(axis=0)
    assets = (stock + sold - like_debt("reserves", reserves)) / per_dollar
    total = assets.sum(axis=1)
    world = "from debt, intervention and reserves, the world's assets"
    _checks.require(world, total > 0, "be positive", total, labels)
    others = labels if labels.columns is None else labels._replace(columns=labels.columns[1:])
    supplies = others.like_input(assets[:, 1:] / total[:, None])

    if benchmark is None:
        if deficits is not None or current_accounts is not None:
            raise ValueError("deficits and current_accounts build wealth, which needs a benchmark")
        return Shares(supplies, None, labels.by_time(total))
    opening = _checks.shaped("benchmark", benchmark, stock.shape[1:], "one for each column of debt")
    _inputs.same_currencies("benchmark", labels_of(benchmark).rows, "debt", labels.columns)
    borrowed = stock - stock[0] if deficits is None else like_debt("deficits", deficits).cumsum(0)
    owned = opening + borrowed + like_debt("current_accounts", current_accounts).cumsum(axis=0)
    wealth = owned / per_dollar / total[:, None]
    wealth = np.column_stack([wealth, 1 - wealth.sum(axis=1)])
    owners = labels._replace(columns=None if labels.columns is None else [*labels.columns, "rest"])
    return Shares(supplies, owners.like_input(wealth), labels.by_time(total))
