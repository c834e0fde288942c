"""Spot and forward rates in the long run: Table 2."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fxfast import stats
from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast._core._table import Table


class Rates(NamedTuple):
    """Checked log spot and forward rates, a column for each currency."""

    spot: Array
    forward: Array
    horizon: int
    names: list[str]
    delivery: Array | None = None

    @classmethod
    def of(
        cls,
        spot: ArrayLike,
        forward: ArrayLike,
        horizon: int,
        ndim: tuple[int, ...] = (1, 2),
        delivery: ArrayLike | None = None,
    ) -> Self:
        s, labels = _checks.series("spot", spot, ndim)
        _mistakes.expect_levels("spot", s, labels)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.require_rows("spot", len(s), 3 * horizon + 1)
        _checks.require_moving("spot", s, labels)
        # The model's variances are the squares of these, and must be usable as params.
        spread = np.ptp(s, axis=0)
        in_range = (spread > 1e-60) & (spread < 1e60)
        _checks.require("the range of spot", in_range, "lie between 1e-60 and 1e60", spread)
        f = _like_spot("forward", forward, ndim, s, labels)
        settled = None if delivery is None else _like_spot("delivery", delivery, ndim, s, labels)
        names = list(labels.names(s[0].size, "spot[{}]" if s.ndim == 2 else "spot"))
        _checks.require_distinct("spot", names)
        return cls(s.reshape(len(s), -1), f, horizon, names, settled)

    def at_maturity(self, which: int | slice) -> tuple[Array, Array]:
        """Return the spot rates at which contracts settled, and their forward rates."""
        if self.delivery is not None:
            return self.delivery[:, which], self.forward[:, which]
        return self.spot[self.horizon :, which], self.forward[: -self.horizon, which]

    def pair(self, which: int | slice, leads: int, lags: int) -> tuple[Array, Array]:
        """Return spot rates at maturity and their forward rates, enough for `leads` and `lags`."""
        width = _checks.integer("leads", leads, minimum=0) + _checks.integer(
            "lags", lags, minimum=0
        )
        y, x = self.at_maturity(which)
        _checks.require_rows("spot", len(self.spot), self.horizon + 2 * width + 4 + y[0].size)
        return y, x

    def without_overlap(self, column: int) -> tuple[Array, Array]:
        """Return one currency's spot and forward rates at every `horizon`-th date."""
        return self.spot[:: self.horizon, column], self.forward[:: self.horizon, column]


def _like_spot(
    name: str, value: ArrayLike, ndim: tuple[int, ...], spot: Array, labels: Labels
) -> Array:
    """Check log rates against the spot rates, and return a column for each currency."""
    rates, own = _checks.series(name, value, ndim)
    if rates.shape != spot.shape:
        raise ValueError(f"{name} must have the shape of spot, {spot.shape}; got {rates.shape}")
    _checks.common_rows("spot", spot, labels, name, rates, own)
    _checks.require_same_order(name, own.columns, "spot", labels.columns)
    _checks.require_moving(name, rates, own)
    ratio = np.ptp(rates, axis=0) / np.ptp(spot, axis=0)
    rule = "be near 1, since both are log rates in the same units"
    _checks.require(f"{name}'s range over spot's", abs(np.log10(ratio)) < 6, rule, ratio)
    return rates.reshape(len(rates), -1)


def table2(
    spot: ArrayLike,
    forward: ArrayLike,
    *,
    horizon: int = 1,
    delivery: ArrayLike | None = None,
    leads: int = 3,
    lags: int = 3,
    cov_lags: int = 2,
) -> Table:
    r"""Test a1 = 1 in ``spot[t + horizon] = a0 + a1 forward[t] + error``, as in Table 2.

    .. math::

        s_{t+k} = a_0 + a_1 f_t + v_t

    Parameters
    ----------
    spot, forward : array_like, shape (T,) or (T, N)
        Log rates on the same dates. The forward contract matures `horizon` rows later.
    horizon : int
    delivery : array_like, shaped like `spot`, optional
        The log spot rate at which each row's contract settled, in place of ``spot[t + horizon]``.
        The paper uses it (footnote 11), and a few days' mismatch can decide the tests.
    leads, lags, cov_lags : int
        As in `fxfast.stats.stock_watson`.

    Returns
    -------
    Table
        A row for each currency. ``a1`` is the least-squares slope; ``Stock-Watson a1`` is tested
        in ``p White`` and ``p Newey-West``; ``p Johansen`` is the trace test of no cointegration
        between the spot and forward rate, with a constant and one lagged difference. With several
        currencies, row ``joint`` tests every slope at once, and rows ``all spot`` and
        ``all forward`` test that those rates have as many trends as currencies.

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import datasets, quotes
    >>> from fxfast.studies import evans_lewis
    >>> weekly = (datasets.bekaert_hodrick(quote)["DEM"] for quote in ("spot", "forward"))
    >>> spot, forward = (100 * np.log(quotes.at_month_end(rates)) for rates in weekly)
    >>> round(evans_lewis.table2(spot, forward)["DEM", "a1"], 3)
    0.983
    """
    rates = Rates.of(spot, forward, horizon, delivery=delivery)

    def fits(which: int | slice) -> list[stats.StockWatson]:
        y, x = rates.pair(which, leads, lags)
        return [
            stats.stock_watson(y, x, leads=leads, lags=lags, cov=cov, cov_lags=window)
            for cov, window in [("white", None), ("newey-west", cov_lags)]
        ]

    def no_cointegration(what: str, levels: Array) -> float:
        try:
            return float(stats.johansen(levels, bootstrap=False).trace_pvalue[0])
        except ValueError as error:
            raise ValueError(f"Johansen's test fails with Y as {what}: {error}") from None

    rows = {}
    for j, name in enumerate(rates.names):
        single = fits(j)
        rows[name] = [
            stats.least_squares(*rates.pair(j, leads, lags), cov="classical").params["x"],
            single[0].slope,
            *(fit.unit_slope.pvalue for fit in single),
            no_cointegration(
                f"{name}'s spot and forward rates", np.c_[rates.spot[:, j], rates.forward[:, j]]
            ),
        ]
    if len(rates.names) > 1:
        trends = {
            f"all {name}": [*[np.nan] * 4, no_cointegration(name, levels)]
            for name, levels in [("spot", rates.spot), ("forward", rates.forward)]
        }
        joint = [np.nan, np.nan, *(fit.unit_slope.pvalue for fit in fits(slice(None))), np.nan]
        if clash := rows.keys() & {"joint", *trends}:
            raise ValueError(f"spot must not have a column named {clash.pop()!r}")
        rows |= {"joint": joint, **trends}
    columns = ("a1", "Stock-Watson a1", "p White", "p Newey-West", "p Johansen")
    return Table.from_rows("Table 2: cointegration of spot and forward rates", rows, columns)
