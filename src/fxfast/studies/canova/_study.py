"""The paper's empirical half in one call: Tables 1 to 4 and Figures 1 to 3."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast import spectral
from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Labelled
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast.studies.canova._inputs import chosen_currency, name_list
from fxfast.studies.canova._market import ExAnte, Market
from fxfast.studies.canova._tables import Seasonality, seasonality, statistics, weekly_means

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = ("ex post", "ex ante")


@record
class Study(ReadOnlyResult):
    """Profits and their seasonality in a market of N currencies.

    Attributes
    ----------
    ex_post : ndarray or DataFrame
    ex_ante, multi_market : ExAnte
        From each currency's own VAR, and from one in all of them (None if there is only one).
        Their ``plot`` draws the densities of Figure 1.
    statistics : Table
        Table 1.
    seasonality : dict
        Tables 2 to 4: ``seasonality[unit]["ex post"]`` and ``["ex ante"]`` are `Seasonality`.
    """

    ex_post: Labelled
    ex_ante: ExAnte
    multi_market: ExAnte | None
    statistics: Table
    seasonality: dict[str, dict[str, Seasonality]]
    _market: Market

    def weekly_means(self, kind: str = "ex post", *, level: float = 0.9) -> spectral.SeasonalMeans:
        """Return the means by week of the year of ``"ex post"`` or ``"ex ante"`` profits.

        As in the paper, the ex-ante band also counts the spread of the replications and the
        forecasts' mean squared error.
        """
        if round(self._market.periods_per_year) != 52:
            raise ValueError("weekly means need weekly data; see fxfast.spectral.seasonal_means")
        if _checks.choice("kind", kind, _KINDS) == "ex post":
            return weekly_means(self.ex_post, level=level)
        expected = np.asarray(self.ex_ante.profit)
        realised = np.asarray(self.ex_post)[len(self._market.spot) - len(expected) :]
        error = np.sqrt(((realised - expected[: len(realised)]) ** 2).mean(axis=0))
        noise = np.hypot(np.asarray(self.ex_ante.stderr), error)
        return weekly_means(self.ex_ante.profit, noise=noise, level=level)

    def summary(self) -> str:
        """Return all the tables as text."""
        parts = [f"In {self._market.unit}\n{self.statistics}"]
        for unit, tests in self.seasonality.items():
            for kind, test in tests.items():
                parts.append(f"In {unit}, {kind}\n{test.table()}\n{test.verdict()}")
        return "\n\n".join(parts)

    def plot(
        self, *, currency: str | None = None, kind: str = "ex post", ax: "Axes | None" = None
    ) -> "Axes":
        """Draw one currency's weekly means with their 90% band, as in Figures 2 and 3."""
        names, means = self._market.names, self.weekly_means(kind)
        j, weeks = chosen_currency(currency, names), np.arange(1, 53)
        mean, low, high = (np.asarray(x)[:, j] for x in (means.mean, means.lower, means.upper))
        ax = _plotting.with_bands(ax, weeks, mean, (low, high), [f"{names[j]}, {kind}"])
        ax.axhline(0, color="grey", linewidth=0.5)
        ax.set(xlabel="week of the year", ylabel="profit, per cent a year")
        return ax


def analyse(
    market: Market,
    *,
    units: Sequence[str] = (),
    drop: Sequence[str] = (),
    difference: bool = False,
    test_reps: int = 999,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **forecast: Any,
) -> Study:
    r"""Compute a market's profits, describe them, and test them for seasons.

    .. math::

        PR_t = 100 \, \frac{n}{h} \, \frac{S_{t+h} - F_t}{S_t}

    Parameters
    ----------
    market : Market
    units : sequence of str
        Other units of account in which to repeat the tests. The paper uses the mark and the yen.
    drop : sequence of str
        Interest rates to leave out of the multi-market VAR.
    difference : bool
        As in `seasonality`.
    test_reps : int
        Simulations behind each correctly sized test.
    rng, workers, executor, progress
        As in `fxfast.var.bootstrap_forecast`. Progress counts hundredths of each step.
    **forecast
        Further options of `Market.ex_ante`, such as ``lags``, ``start``, ``reps`` or ``scheme``.

    Returns
    -------
    Study

    References
    ----------
    Canova, F. (1989). Seasonalities in foreign exchange markets. CentER discussion paper 8917.

    Examples
    --------
    >>> from fxfast import datasets
    >>> from fxfast.studies import canova
    >>> spot = 1 / datasets.bekaert_hodrick().loc["1979":"1987", "DEM"]
    >>> study = canova.analyse(canova.Market(spot, spot, 13), reps=20, test_reps=99, rng=0)
    >>> round(study.statistics["DEM, ex post", "autocorrelation"], 2)
    0.93
    """
    if not isinstance(market, Market):
        raise TypeError(f"market must be a Market; got {type(market).__name__}")
    if "multi_market" in forecast:
        raise TypeError("multi_market must not be given: analyse makes both kinds of forecast")
    test_reps = _checks.integer("test_reps", test_reps, minimum=1, maximum=10**9)
    others = name_list("units", units)
    for unit in others:
        _checks.choice("units", unit, (*market.names, market.unit))
    markets = {unit: market.in_units_of(unit) for unit in [market.unit, *others]}
    several = len(market.names) > 1 or bool(name_list("drop", drop))
    total = 100 * (3 * len(markets) + several)
    stages = (_runner.stage(progress, before, 100, total) for before in range(0, total, 100))
    how: dict[str, Any] = {"rng": _runner.generator(rng), "workers": workers, "executor": executor}
    # Forecasts come first: their use of the generator does not depend on the sample's length.
    own = {u: m.ex_ante(progress=next(stages), **how, **forecast) for u, m in markets.items()}
    joint = None
    if several:
        joint = market.ex_ante(
            multi_market=True, drop=drop, progress=next(stages), **how, **forecast
        )

    how.update(period=market.periods_per_year, difference=difference, reps=test_reps)
    tests = {}
    for unit, crossed in markets.items():
        cases = (crossed.ex_post(), math.ceil(market.horizon)), (own[unit].profit, None)
        tests[unit] = {
            kind: seasonality(x, overlap=overlap, names=crossed.names, progress=next(stages), **how)
            for kind, (x, overlap) in zip(_KINDS, cases, strict=True)
        }
    profits = {"ex post": market.ex_post(), "ex ante": own[market.unit].profit}
    if joint is not None:
        profits["multi-market"] = joint.profit
    names = [f"{name}, {kind}" for kind in profits for name in market.names]
    tables = [statistics(x, names=market.names) for x in profits.values()]
    rows = dict(zip(names, np.vstack([table.values for table in tables]), strict=True))
    table = Table.from_rows(tables[0].title, rows, tables[0].columns)
    return Study(profits["ex post"], own[market.unit], joint, table, tests, market)
