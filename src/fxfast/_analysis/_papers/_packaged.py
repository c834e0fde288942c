"""The packaged rates, as panels."""

from dataclasses import replace
from functools import cache

import pandas as pd

from fxfast import datasets
from fxfast._analysis._panel import Panel
from fxfast._analysis._run import Run

MAJORS = ("EUR", "JPY", "GBP", "CAD", "CHF")


@cache
def weekly_forwards() -> Panel:
    """The pound, mark and yen, 1975-89, with 30-day forwards and the spot rates at delivery."""
    suffixes = {"spot": "", "forward": " forward 30D", "delivery": " delivery"}
    parts = [datasets.bekaert_hodrick(quote).add_suffix(end) for quote, end in suffixes.items()]
    return _panel(pd.concat(parts, axis="columns"), "Bekaert and Hodrick's weekly quotes")


@cache
def daily_spot() -> Panel:
    """Five currencies, 1980-87."""
    return _panel(1 / datasets.daily_dollar_rates(), "Ecdat's daily dollar rates")


def monthly_pound() -> Panel:
    """The pound with three-month forwards, 1979-2001. The set's euro premium is unsound."""
    spot, forward = (datasets.monthly_forwards(q, currencies="GBP")["GBP"] for q in ("spot", "3m"))
    return _panel(1 / pd.DataFrame({"GBP": spot, "GBP 3M": forward}), "Ecdat's monthly pound")


@cache
def ecb(currencies: tuple[str, ...] | None = MAJORS) -> Panel:
    """The European Central Bank's rates from 1999, per dollar. None keeps every currency."""
    rates = datasets.ecb_rates()
    if currencies is not None:
        rates = rates[["USD", *(name for name in currencies if name in rates and name != "USD")]]
    return _panel(rates, "the ECB's reference rates")


def _panel(rates: pd.DataFrame, source: str) -> Panel:
    return replace(Panel.of(Run(), rates, source), packaged=True)
