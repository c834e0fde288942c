"""Several currencies against one, with forward rates or the interest rates that stand for them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fxfast import quotes
from fxfast._analysis import _calendar, _contracts, _currencies, _data, _orientation
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._data import Data
from fxfast._analysis._pairs import Pair
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import by_reason, listed, when
from fxfast._core._warnings import DataWarning, warn
from fxfast._core._wording import argument

MONTH = 365.25 / 12
_INTEREST = re.compile(r"\b(?:\d+ ?m|months?|rates?|interest|t?bills?|\w+bor|yield|deposits?)\b")
# A currency with fewer dates than this share of the best covered is left out of a joint sample.
_COVERAGE = 0.6


class Joint(NamedTuple):
    """Contracts on an unbroken run of dates, a column for each currency, as 100 ln."""

    spot: pd.DataFrame
    forward: pd.DataFrame
    delivery: pd.DataFrame | None  # None if it is only the spot rate `rows` later
    rows: int
    length: float

    @property
    def span(self) -> str:
        return span(self.spot.index)


@dataclass(frozen=True)
class Panel:
    """Rates per unit of `home`. The sample is `first` to `last`; later rows settle its contracts.

    Attributes
    ----------
    source : str
        What to call the data in a sentence.
    data : Data
        A spot column for each currency, named by its code, and the columns of its `forwards`.
    interest : DataFrame or None
        Interest rates in per cent a year, under their own names.
    chosen : bool
        Whether the user named the currencies, so that none may be left out.
    """

    source: str
    home: str
    data: Data
    forwards: dict[str, list[Pair]]
    interest: pd.DataFrame | None = None
    first: pd.Timestamp | None = None
    last: pd.Timestamp | None = None
    chosen: bool = False
    packaged: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, run: Run, frame: pd.DataFrame, source: str, base: str | None = None) -> "Panel":
        """Find the currencies in a table of spot and forward rates."""
        data = _data.prepare(frame)
        if not isinstance(data.values.index, pd.DatetimeIndex):
            raise UnsuitableError(f"the rates need dates, and {source} has none")
        run.skipped += by_reason(data.left_out)
        if not any(map(data.is_level, data.kinds)):
            raise UnsuitableError(f"{source} holds no exchange rates: every level must be positive")
        home, rates, forwards = _orientation.per_home(run, data, base)
        return cls(source, home, _data.prepare(rates, returns=False), forwards)

    @property
    def currencies(self) -> list[str]:
        return list(self.forwards)

    def only(self, currencies: Sequence[str], *, chosen: bool = False) -> "Panel":
        """Keep these currencies, in this order."""
        if absent := [name for name in currencies if name not in self.forwards]:
            raise UnsuitableError(
                f"{self.source} has no rate for {listed(absent, 'or')} against {self.home}, only "
                f"for {listed(self.currencies, most=45)}"
            )
        forwards = {name: self.forwards[name] for name in currencies}
        names = [*forwards, *(n for own in forwards.values() for p in own for n in p.names[1:])]
        data = self.data.only(dict.fromkeys(names))
        return replace(self, data=data, forwards=forwards, chosen=chosen)

    def between(self, first: str | None, last: str | None) -> "Panel":
        """Set the sample, by dates such as 1979 or 1985-08-14. None leaves that end as it is."""
        return replace(
            self,
            first=self.first if first is None else pd.Period(first).start_time,
            last=self.last if last is None else pd.Period(last).end_time,
        )

    def spot(self, run: Run, every: str) -> pd.DataFrame:
        """Return the sample's longest run of spot rates, bridging single missing rows."""
        rates = self._sampled(run, every).loc[self.first : self.last]
        parts = {name: rates[[name]] for name in rates.columns}
        return self._shared(run, parts, bridge=1).droplevel(1, axis=1)

    def has(self, currency: str, months: float) -> bool:
        """Tell whether a currency has forward rates of this length, or interest rates."""
        return bool(self._pair(currency, months)) or self.rate(currency, months) is not None

    def quoted(self, months: float) -> bool:
        """Tell whether any currency has its own forward rates of this length."""
        return any(self._pair(currency, months) for currency in self.currencies)

    def rate(self, currency: str, months: float) -> "pd.Series[float] | None":
        """Return a currency's interest rate: of several, that whose length is nearest `months`."""
        if self.interest is None:
            return None
        own = {str(n): x for n, x in self.interest.items() if _currencies.owner(str(n)) == currency}
        texts = {name: " ".join(_currencies.words(name)).lower() for name in own}
        names = [name for name in own if len(own) == 1 or _INTEREST.search(texts[name])]
        if own and not names:
            raise UnsuitableError(
                f"any of {listed(map(repr, own), 'or')} might be the interest rate of {currency}",
                f"call it {currency}_rate with {argument('rename')}",
            )

        def distance(name: str) -> float:
            match = re.search(r"(\d+) ?m", texts[name])
            return abs(int(match[1]) - months) if match else 12

        return own[min(names, key=distance)].dropna() if names else None

    def rates_on(self, currencies: Sequence[str], months: float, dates: Any) -> pd.DataFrame:
        """Return the interest rates that were known on `dates`."""
        found = {name: self.rate(name, months) for name in currencies}
        known = {name: quotes.as_known(x, dates) for name, x in found.items() if x is not None}
        return pd.DataFrame(known, dates)

    @property
    def interest_is_monthly(self) -> bool:
        """Whether some interest rate changes only once a month, or less often."""
        columns = () if self.interest is None else self.interest.items()
        return any((_calendar.frequency(x.dropna().index).days or 0) > 7 for _, x in columns)

    def contracts(
        self, run: Run, every: str | None, months: float, *, or_spot: bool = False
    ) -> dict[str, Contracts]:
        """Return the sample's contracts of about `months`, for each currency that has them.

        With `or_spot`, the spot rate stands for the forward rate if no currency has one.
        """
        step, tenor = self._step(every), _tenor(months)
        spot, found, by_parity = self._sampled(run, every), {}, []
        if self.interest is not None and self.rate(self.home, months) is None:
            raise UnsuitableError(
                f"there is no interest rate for {self.home} among "
                f"{listed(map(repr, self.interest))}",
                f"name a column by its currency with {argument('rename')}",
            )
        known = [name for name in self.currencies if self.has(name, months)]
        if not known and (not or_spot or self.interest is not None):
            raise UnsuitableError(
                f"none of {listed(self.currencies)} has a {tenor} forward rate or an interest rate",
                f"give interest rates with {argument('interest')}, for {self.home} and each other",
            )
        if not known:
            run.assumed.append("the spot rate stands for the forward rate, which is not given")
        elif lacking := [name for name in self.currencies if name not in known]:
            self._leave_out(run, lacking, f"no {tenor} forward rate and no interest rate")
        for name in known or self.currencies:
            if pair := self._pair(name, months):
                matched = _contracts.match(run, self.data, pair, every=step)
            else:
                forward = spot[name]
                if known:
                    rates = self.rates_on([name, self.home], months, spot.index)
                    forward = quotes.parity_forward(
                        forward, rates[name], rates[self.home], months=months
                    )
                    by_parity.append(name)
                pair = Pair(name, f"{name} {tenor}", tenor, None)
                both = pd.DataFrame({name: spot[name], pair.forward: forward})
                matched = _contracts.match(Run(), replace(self.data, values=both), pair)
            found[name] = matched._replace(logs=matched.logs.loc[self.first : self.last])
        if by_parity:
            used = (str(getattr(self.rate(x, months), "name", x)) for x in (*by_parity, self.home))
            run.assumed.append(
                f"{tenor} forward rates of {listed(by_parity)} follow from covered parity, with "
                f"the latest known values of {listed(used, most=12)} in per cent a year"
            )
        if empty := [name for name, each in found.items() if each.logs.dropna().empty]:
            if len(empty) == len(found):
                raise UnsuitableError(self._nothing("contract has all its rates"))
            self._leave_out(run, empty, "no contract in the sample has all its rates")
        return {name: each for name, each in found.items() if name not in empty}

    def joint(self, run: Run, contracts: Mapping[str, Contracts]) -> Joint:
        """Return the longest unbroken run of the contracts that the currencies share."""
        exact = all(each.exact_delivery for each in contracts.values())
        parts = ["spot", "forward", "delivery"] if exact else ["spot", "forward"]
        logs = self._shared(run, {name: each.logs[parts] for name, each in contracts.items()})
        spot, forward, *delivery = (pd.DataFrame(logs.xs(part, axis=1, level=1)) for part in parts)
        one = next(iter(contracts.values()))
        return Joint(spot, forward, delivery[0] if exact else None, one.rows, one.length)

    def _shared(self, run: Run, parts: Mapping[str, pd.DataFrame], bridge: int = 0) -> pd.DataFrame:
        counts = {name: len(part.dropna()) for name, part in parts.items()}
        short = [name for name in parts if counts[name] < _COVERAGE * max(counts.values())]
        if short and not self.chosen:
            self._leave_out(run, short, "too few of the sample's dates")
            parts = {name: part for name, part in parts.items() if name not in short}
        rows = pd.concat(parts, axis="columns", sort=True).dropna()
        if len(rows) < 3:
            raise UnsuitableError(self._nothing(f"dates have all of {listed(parts)}"))
        return _contracts.longest_run(run, rows, "the sample", bridge)

    def _nothing(self, what: str) -> str:
        first, last = map(when, self.data.values.index[[0, -1]])
        return f"in the sample no {what}; {self.source} runs from {first} to {last}"

    def _leave_out(self, run: Run, names: Sequence[str], reason: str) -> None:
        if self.chosen:
            raise UnsuitableError(f"{listed(names)}: {reason}")
        run.skipped.append(f"{listed(names)}: {reason}")

    def _pair(self, currency: str, months: float) -> Pair | None:
        pairs = self.forwards[currency]
        return next((pair for pair in pairs if abs(pair.days / MONTH / months - 1) < 0.1), None)

    def _step(self, every: str | None) -> str | None:
        """Return `every`, or None if the rows are already that far apart."""
        name = self.data.frequency.name
        if name == ("monthly" if every == "month" else "weekly"):
            return None
        if every and (self.data.frequency.days or 0) > 7:
            wanted = "monthly" if every == "month" else "weekly"
            raise UnsuitableError(f"this needs {wanted} or daily rates, and these are {name}")
        return every

    def _sampled(self, run: Run, every: str | None) -> pd.DataFrame:
        rates, step = self.data.values[self.currencies], self._step(every)
        if step is not None:
            return _data.sample(run, rates, step)
        if self.data.frequency.name == "monthly":
            _warn_of_averages(rates)
        return rates


def span(dates: "pd.Index[Any]") -> str:
    """Name a sample by its first and last months."""
    return f"from {dates[0]:%B %Y} to {dates[-1]:%B %Y}"


def _tenor(months: float) -> str:
    return f"{months:g}M" if months % 1 == 0 else f"{round(months * MONTH)}D"


def _warn_of_averages(rates: pd.DataFrame) -> None:
    """Averaging a random walk over each month gives its changes an autocorrelation of 0.25."""
    changes = rates.apply(np.log).diff()
    moving = [x for _, x in changes.items() if x.count() > 30 and x.std() > 0]
    if moving and np.median([x.autocorr() for x in moving]) > max(0.2, 2.5 / len(rates) ** 0.5):
        warn(
            "the monthly changes are autocorrelated, as those of monthly averages are, and the "
            "tests assume quotes from one day; use daily or end-of-month rates",
            DataWarning,
        )
