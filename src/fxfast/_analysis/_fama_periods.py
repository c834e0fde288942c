"""Fama's slope across currencies and over time: pooled, either side of a date, and rolling."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fxfast import stats
from fxfast._analysis import _calendar
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, p_is, when
from fxfast._core._table import Table
from fxfast._core._wording import argument

_POOLED = "pooled"


@dataclass(frozen=True)
class Sample:
    """The change until delivery and the premium, a column for each rate; NaN where missing."""

    change: pd.DataFrame
    premium: pd.DataFrame
    horizon: int

    @classmethod
    def of(cls, markets: Mapping[str, Contracts]) -> "Sample":
        logs = {name: each.logs.dropna() for name, each in markets.items()}
        change, premium = (
            pd.concat({name: x[part] - x["spot"] for name, x in logs.items()}, axis=1, sort=True)
            for part in ("delivery", "forward")
        )
        return cls(change, premium, max(each.overlap for each in markets.values()))

    @property
    def span(self) -> str:
        return _calendar.frequency(self.change.index).span(self.change.index)

    def rows(self, kept: Any) -> "Sample":
        """Keep some rows, and the rates that have enough contracts in them."""
        change = self.change[kept]
        names = change.columns[change.count() >= 5 * self.horizon]
        return Sample(change[names], self.premium[kept][names], self.horizon)

    def fits(self) -> dict[str, Any]:
        """Return each rate's own regression and, if there are several, the pooled one."""
        found = {
            str(name): stats.fama_pooled(x, self.premium[name], horizon=self.horizon)
            for name, x in self.change.items()
        }
        return found | {_POOLED: self.pooled()} if len(found) > 1 else found

    def pooled(self) -> Any:
        return stats.fama_pooled(self.change, self.premium, horizon=self.horizon)


def slopes(sample: Sample) -> Table:
    """Tabulate each slope, and the pooled one."""
    rows = {
        name: [fit.slope, _error(fit), fit.unit_slope.pvalue, fit.nobs]
        for name, fit in sample.fits().items()
    }
    columns = ["slope", "s.e.", "p-value of 1", "contracts"]
    return Table.from_rows(f"Fama slopes {sample.span}", rows, columns)


def pooled_finding(sample: Sample) -> str:
    """Say whether the slope that the rates share differs from one."""
    fit = sample.pooled()
    return (
        f"Pooled over {counted(sample.change.shape[1], 'rate')} {sample.span}, the Fama slope is "
        f"{fit.slope:.2f} (s.e. {_error(fit):.2f}), which "
        f"{'differs' if fit.unit_slope.pvalue < 0.05 else 'does not differ'} from one at the 5% "
        f"level ({p_is(fit.unit_slope.pvalue)})."
    )


def split(sample: Sample, start: Any) -> tuple[Table, str]:
    """Return the slopes before the row `start` and from it on, and whether they differ.

    An earlier contract that is still open at `start` belongs to neither period.
    """
    later = sample.change.index >= start
    earlier = pd.Series(~later).shift(1 - sample.horizon, fill_value=False).to_numpy()
    before, after = sample.rows(earlier), sample.rows(later)
    names = [name for name in before.change if name in after.change]
    if not names:
        raise UnsuitableError(
            f"too few contracts lie on one side of {when(start)}; they run {sample.span}",
            f"move {argument('split')}",
        )
    before, after = (Sample(x.change[names], x.premium[names], x.horizon) for x in (before, after))
    rows = {}
    for (name, one), other in zip(before.fits().items(), after.fits().values(), strict=True):
        z = (other.slope - one.slope) / math.hypot(_error(one), _error(other))
        cells = [[fit.slope, _error(fit), fit.nobs] for fit in (one, other)]
        rows[name] = [*cells[0], *cells[1], math.erfc(abs(z) / math.sqrt(2))]
    columns = [f"{x} {y}" for y in ("before", "after") for x in ("slope", "s.e.", "contracts")]
    title = f"Fama slopes {before.span}, and {after.span}"
    name, (first, first_error, _, second, second_error, _, pvalue) = list(rows.items())[-1]
    verdict = "rose" if second > first else "fell"
    finding = (
        f"The {'pooled Fama slope' if name == _POOLED else f'Fama slope of {name}'} "
        f"{verdict if pvalue < 0.05 else 'did not clearly change'}, by a 5% test "
        f"({p_is(pvalue)}): it is {first:.2f} (s.e. {first_error:.2f}) {before.span}, and "
        f"{second:.2f} (s.e. {second_error:.2f}) {after.span}."
    )
    return Table.from_rows(title, rows, [*columns, "p-value of no change"]), finding


def rolling(run: Run, sample: Sample, window: int) -> dict[str, Any]:
    """Return the rolling regression of each rate that has enough contracts to fill a window."""
    found = {}
    for name, change in sample.change.items():
        both = pd.DataFrame({"change": change, "premium": sample.premium[name]}).dropna()
        if len(both) < window:
            run.skipped.append(f"rolling slopes of {name}, which has {len(both)} contracts")
            continue
        found[str(name)] = stats.fama_rolling(
            both["change"].rename(str(name)), both["premium"], window, horizon=sample.horizon
        )
    if not found:
        raise UnsuitableError(
            f"no rate has {window} contracts for a window", f"lower {argument('window')}"
        )
    return found


def rolling_table(found: Mapping[str, Any]) -> Table:
    """Sum up each rate's rolling slopes."""
    rows = {name: [x.slope.min(), x.slope.max(), x.slope.iloc[-1]] for name, x in found.items()}
    title = f"Fama slopes in windows of {next(iter(found.values())).window} contracts"
    return Table.from_rows(title, rows, ["lowest", "highest", "latest"])


def _error(fit: Any) -> float:
    return float(fit.stderr()["slope"])
