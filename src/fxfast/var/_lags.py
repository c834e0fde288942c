"""Choose a VAR's order by information criteria."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._results import Result, record
from fxfast._core._table import Table
from fxfast.var._problem import pose, solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class LagSelection(Result):
    """The order that each criterion prefers.

    Attributes
    ----------
    aic, bic, hqic : int
        The choices of Akaike's, Schwarz's and Hannan and Quinn's criteria.
    table : Table
        A row for each order, with its log likelihood and criteria on the scale of `Fit`'s.
    """

    aic: int
    bic: int
    hqic: int
    table: Table

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each criterion, less its minimum, by order; return the axes."""
        ax = _plotting.axes(ax)
        criteria = self.table.values[:, -3:]
        orders = [int(order) for order in self.table.rows]
        ax.plot(orders, criteria - criteria.min(axis=0), marker="o", label=self.table.columns[-3:])
        ax.set(xlabel="lags", ylabel="criterion, less its minimum")
        ax.locator_params(axis="x", integer=True)
        ax.legend()
        return ax


def select_lags(
    Y: ArrayLike,
    max_lags: int,
    *,
    min_lags: int = 0,
    trend: str = "c",
    exog: ArrayLike | None = None,
    seasons: int | None = None,
) -> LagSelection:
    r"""Compare VARs of orders 0 to `max_lags`, all explaining the same rows, ``Y[max_lags:]``.

    With n such rows and K parameters, a criterion is

    .. math:: c K - 2 \log L

    where c is 2 (AIC), :math:`\ln n` (BIC) or :math:`2 \ln \ln n` (HQIC).

    Parameters
    ----------
    Y, trend, exog, seasons
        As in `fit`.
    max_lags, min_lags : int
        The largest and the smallest order to try.

    Returns
    -------
    LagSelection

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> returns = np.random.default_rng(0).standard_normal((500, 2))
    >>> var.select_lags(returns, 4).bic, var.select_lags(returns.cumsum(axis=0), 4).bic
    (0, 1)
    """
    max_lags = _checks.integer("max_lags", max_lags, minimum=1)
    min_lags = _checks.integer("min_lags", min_lags, minimum=0, maximum=max_lags)
    problem, labels = pose(Y, max_lags, trend, exog, seasons)
    solution = solve(problem, labels)
    nobs, k = solution.resid.shape
    penalties = np.array([2, math.log(nobs), 2 * math.log(math.log(nobs))])
    rows = {}
    for lags in range(min_lags, max_lags + 1):
        # The models are nested, so one factorisation holds what each leaves unexplained.
        width = problem.fixed + lags * k
        root = np.linalg.qr(solution.triangle[width:, problem.width :], mode="r")
        loglik = problem.loglik(np.diag(root))
        rows[str(lags)] = [loglik, *(penalties * (k * width + k * (k + 1) / 2) - 2 * loglik)]
    table = Table.from_rows("Criteria by order", rows, ["loglik", "aic", "bic", "hqic"])
    aic, bic, hqic = (table.values[:, 1:].argmin(axis=0) + min_lags).tolist()
    return LagSelection(aic, bic, hqic, table)
