"""Backtest each method of value at risk out of sample, on every currency that the ECB has quoted.

Each day's 1% value at risk of a fall in the euro comes from a GARCH(1,1) on the 1,000 returns
before it, refitted every 50 days. A star marks a call that warned.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np

import fxfast
from fxfast import backtest, datasets, garch, quotes

WINDOW, REFIT_EVERY, FEWEST_LATER = 1000, 50, 500
# The errors' distribution in the fit, and the method of the risk measure
METHODS = {
    "normal": ("normal", "analytic"),
    "t": ("t", "analytic"),
    "skewed t": ("skewt", "analytic"),
    "bootstrap": ("normal", "bootstrap"),
    "t, bootstrap": ("t", "bootstrap"),
}


class Outcome(NamedTuple):
    currency: str
    method: str
    rate: float
    kupiec: float
    dynamic_quantile: float
    shortfall_ratio: float
    warned: bool


def outcomes(y, level: float, horizon: int) -> list[Outcome]:
    found, fits = [], {}
    for label, (dist, method) in METHODS.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            if dist not in fits:
                fits[dist] = garch.rolling(y, WINDOW, refit_every=REFIT_EVERY, dist=dist)
            caught.clear()  # a few windows that fail say nothing of the others' risk
            if horizon == 1:
                risk = fits[dist].risk(level, method=method)
            else:
                drawn = "simulation" if method == "analytic" else method
                risk = fits[dist].risk(level, horizon=horizon, method=drawn, paths=1000, rng=0)
            warned = any(w.category is fxfast.InferenceWarning for w in caught)
            if risk.value_at_risk.count() < FEWEST_LATER // 10:
                continue  # a hard peg, whose windows are constant
            test = backtest.value_at_risk(y, risk, rng=0)
            ratio = backtest.expected_shortfall(y, risk, reps=1, rng=0).ratio
        tests = test.kupiec.pvalue, test.dynamic_quantile.pvalue
        found.append(Outcome(y.name, label, test.rate, *tests, ratio, warned))
    return found


def line(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--level", type=float, default=0.01)
    parser.add_argument("--horizon", type=int, default=1, help="days that a loss is summed over")
    parser.add_argument("--currencies", nargs="+", help="the default is all that are long enough")
    arguments = parser.parse_args()
    rates, level, found = datasets.ecb_rates(), arguments.level, []
    line("Currency", "Returns", *METHODS)
    line("---", *["--:"] * (1 + len(METHODS)))
    for name in arguments.currencies or rates.columns:
        y = quotes.log_returns(rates[name]).dropna()
        if len(y) < WINDOW + FEWEST_LATER:
            line(name, len(y), "too short")
            continue
        row = outcomes(y, level, arguments.horizon)
        rates_shown = {o.method: f"{100 * o.rate:.2f}{'*' if o.warned else ''}" for o in row}
        line(name, len(y), *(rates_shown.get(label, "no fit") for label in METHODS))
        found += row
    print()
    heads = "Method", "Median rate", "Least", "Greatest", "Off by half", "Of those, silent"
    line(*heads, "Kupiec rejects", "Dynamic quantile rejects", "Median shortfall ratio")
    line("---", *["--:"] * 8)
    for label in METHODS:
        own = sorted((o for o in found if o.method == label), key=lambda o: o.rate)
        off = [o for o in own if abs(o.rate / level - 1) > 0.5]
        line(
            label,
            f"{np.median([o.rate for o in own]):.2%}",
            *(f"{o.rate:.2%} {o.currency}" for o in (own[0], own[-1])),
            f"{len(off)} of {len(own)}",
            ", ".join(o.currency for o in off if not o.warned) or "none",
            sum(o.kupiec <= 0.05 for o in own),
            sum(o.dynamic_quantile <= 0.05 for o in own),
            f"{np.nanmedian([o.shortfall_ratio for o in own]):.2f}",
        )


if __name__ == "__main__":
    main()
