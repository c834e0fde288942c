"""Asset supplies and consumption shares, from a table of public debt as it is published."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fxfast import quotes
from fxfast._analysis import _currencies
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers._findings import Options
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, listed
from fxfast._core._warnings import DataWarning, warn
from fxfast._core._wording import argument
from fxfast.studies import frankel

LAG = 6  # months from the end of a quarter until its debt is published
_RATIO = {"gdp", "%", "pct", "debtgdp"}


def supplies(run: Run, panel: Panel, spot: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Return each currency's share of the debt that was known at each date, valued at that date."""
    lag = LAG if options.lag is None else options.lag
    found = {name: _debt(name, options) for name in (panel.home, *map(str, spot))}
    debts = {name: series for name, series in found.items() if series is not None}
    lacking = [name for name in found if name not in debts]
    if lacking and (panel.chosen or panel.home in lacking or len(debts) < 2):
        raise UnsuitableError(
            f"no column of the debt file is the debt of {listed(lacking, 'or')}",
            f"name one by its country, as in JP_debt, with {argument('rename')}",
        )
    if lacking:
        run.skipped.append(f"{listed(lacking)}: no debt")
    run.assumed.append(
        f"debt is {listed((x.name for x in debts.values()), most=12)}, in one multiple of each "
        f"country's own currency, and is known {counted(lag, 'month')} after its period ends"
    )
    known = pd.DataFrame({k: quotes.as_known(x, spot.index, lag=lag) for k, x in debts.items()})
    rates = spot.assign(**{panel.home: 1.0})[list(debts)]
    whole = (known + rates).notna().all(axis="columns")
    if not whole.any():
        raise UnsuitableError("the debt and the exchange rates have no month in common")
    shares = pd.DataFrame(frankel.shares(known[whole], rates[whole]).supplies)
    every = shares.assign(**{panel.home: 1 - shares.sum(axis="columns")}).mean()
    if every.min() < 1e-3:
        warn(
            f"the debt of {every.idxmin()} is only {every.min():.1e} of the total; if the columns "
            f"are in different multiples, correct them with {argument('scale')}",
            DataWarning,
        )
    return shares


def consumption(
    run: Run, panel: Panel, spot: pd.DataFrame, returns: pd.DataFrame, options: Options
) -> tuple[Any, str]:
    """Return the consumption shares, and where they came from: given, or one year's GDP."""
    names = [str(name) for name in returns]
    if options.alpha is not None:
        if len(options.alpha) != len(names):
            raise UnsuitableError(
                f"{argument('alpha')} needs a share for each of {listed(names, most=12)}; "
                f"got {len(options.alpha)}"
            )
        return np.array(options.alpha), "as given"
    year = options.gdp_year or (returns.index[0].year + returns.index[-1].year) // 2
    rates = panel.data.values[names].assign(**{panel.home: 1.0})
    output = {}
    for name in (panel.home, *names):
        gdp = _gdp(name, options)
        output[name] = np.nan if gdp is None else _in_year(gdp, year) / _in_year(rates[name], year)
    if lacking := [name for name, value in output.items() if not value > 0]:
        raise UnsuitableError(
            f"the files give no GDP and exchange rate for {listed(lacking, 'or')} in {year}",
            f"give the consumption shares with {argument('alpha')}, or move {argument('gdp_year')}",
        )
    run.assumed.append(f"consumption shares are shares of GDP in {year}, at its closing rates")
    alpha = np.array([output[name] for name in names]) / sum(output.values())
    return alpha, f"shares of GDP in {year}"


def _in_year(series: "pd.Series[float]", year: int) -> float:
    """Return the year's last figure: a ratio to GDP is then over that calendar year's GDP."""
    within = series[pd.DatetimeIndex(series.index).year == year].dropna()
    return float(within.iloc[-1]) if len(within) else np.nan


def _columns(currency: str, options: Options) -> dict[str, set[str]]:
    """Return the words in the names of a country's columns, less those converted to dollars."""
    assert options.debt is not None
    own = [str(name) for name in options.debt if _currencies.owner(str(name)) == currency]
    words = {name: {word.lower() for word in _currencies.words(name)[1:]} for name in own}
    return {name: each for name, each in words.items() if "usd" not in each}


def _pick(names: Sequence[str], currency: str, options: Options) -> "pd.Series[float] | None":
    """Choose among a country's columns of one kind, by the measure that their names give."""
    assert options.debt is not None
    words, measure = _columns(currency, options), (options.measure or "nominal").lower()
    if len(names) > 1 or options.measure:
        names = [name for name in names if measure in words[name]] or (
            names if len(names) > 1 else []
        )
    if len(names) > 1:
        raise UnsuitableError(
            f"any of {listed(map(repr, names), 'or')} might be the debt of {currency}",
            f"give a word from the right one's name with {argument('measure')}",
        )
    return options.debt[names[0]].dropna() if names else None


def _ratio(currency: str, options: Options) -> "pd.Series[float] | None":
    """Return debt over GDP, as a fraction."""
    words = _columns(currency, options)
    names = [n for n, own in words.items() if own & _RATIO and own & {"debt", "debtgdp"}]
    ratio = _pick(names, currency, options)
    if ratio is None:
        return None
    return ratio / 100 if ratio.max() > 5 else ratio


def _stated_gdp(currency: str, options: Options) -> "pd.Series[float] | None":
    assert options.debt is not None
    names = [name for name, own in _columns(currency, options).items() if own == {"gdp"}]
    return options.debt[names[0]].dropna() if names else None


def _debt(currency: str, options: Options) -> "pd.Series[float] | None":
    words = _columns(currency, options)
    amounts = [name for name, own in words.items() if not own & _RATIO]
    named = [name for name in amounts if "debt" in words[name]]
    ratio, gdp = _ratio(currency, options), _stated_gdp(currency, options)
    if not named and ratio is not None and gdp is not None:
        return (ratio * gdp).dropna().rename(f"{ratio.name} x {gdp.name}")
    return _pick(named or amounts, currency, options)


def _gdp(currency: str, options: Options) -> "pd.Series[float] | None":
    if (stated := _stated_gdp(currency, options)) is not None:
        return stated
    debt, ratio = _debt(currency, options), _ratio(currency, options)
    return None if debt is None or ratio is None else debt / ratio
