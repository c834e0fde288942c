"""Restate a table of exchange rates as units of each currency for one home currency."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from fxfast._analysis import _currencies
from fxfast._analysis._currencies import Quotation
from fxfast._analysis._data import Data
from fxfast._analysis._pairs import Pair, forward_pairs
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed
from fxfast._core._wording import argument


def per_home(
    run: Run, data: Data, base: str | None
) -> tuple[str, pd.DataFrame, dict[str, list[Pair]]]:
    """Return the home currency, the restated rates, and each currency's forward rates.

    Spot columns take their currencies' codes. The home currency is the dollar if any rate is
    against it. `base` is the unit of columns that are named by one currency alone.
    """
    pairs = forward_pairs(data)
    others = {name for pair in pairs for name in pair.names[1:]}
    spots = [name for name in data.kinds if data.is_level(name) and name not in others]
    quoted = _quotations(run, data.values[spots], base)
    units = Counter(str(each.base) for each in quoted.values())
    home = "USD" if any("USD" in each for each in quoted.values()) else units.most_common(1)[0][0]
    columns: dict[str, pd.Series[float]] = {}
    forwards: dict[str, list[Pair]] = {}
    origin: dict[str, str] = {}
    # Rates against the home currency come first, since the others are crossed through them.
    for name in sorted(spots, key=lambda name: home not in quoted[name]):
        quote, unit = map(str, quoted[name])
        currency, rates = quote, data.values[name]
        if quote == home:
            currency, rates = unit, 1 / rates
        elif unit in columns and quote not in columns:
            rates = rates * columns[unit]
        elif quote in columns and unit not in (home, *columns):
            currency, rates = unit, columns[quote] / rates
        elif unit != home:
            run.skipped.append(f"{name}, which gives no further rate against {home}")
            continue
        if currency in origin:
            raise UnsuitableError(
                f"{origin[currency]!r} and {name!r} are both rates of {currency}",
                f"keep one with {argument('columns')}",
            )
        origin[currency], columns[currency], forwards[currency] = name, rates, []
        for pair in pairs:
            if pair.spot == name and home in quoted[name]:
                power = -1 if quote == home else 1
                columns |= {other: data.values[other] ** power for other in pair.names[1:]}
                forwards[currency].append(pair._replace(spot=currency))
    order = sorted(forwards, key=lambda currency: spots.index(origin[currency]))
    return home, pd.DataFrame(columns), {currency: forwards[currency] for currency in order}


def _quotations(run: Run, spot: pd.DataFrame, base: str | None) -> dict[str, Quotation]:
    """Say how each column is quoted: by its size where that is certain, and else by its name."""
    named = {str(name): _currencies.quotation(str(name)) for name in spot}
    bare = {name: each.quote or name for name, each in named.items() if each.base is None}
    if base is None and "USD" in bare.values():
        if "EUR" in bare.values():
            raise UnsuitableError(
                "the columns include both USD and EUR, so their unit is unknown",
                f"name it with {argument('base')}",
            )
        base = "EUR"  # as the ECB publishes them
    base = base or "USD"
    found = named | {name: Quotation(code, base) for name, code in bare.items()}
    sizes = {}
    for name, each in found.items():
        if each.quote == each.base:
            raise UnsuitableError(
                f"{name!r} would be {base} per {base}", f"correct {argument('base')}"
            )
        if "USD" in each:
            other = str(each.base if each.quote == "USD" else each.quote)
            if (per_dollar := _currencies.is_per_dollar(other, spot[name])) is not None:
                sizes[name] = per_dollar
                found[name] = Quotation(other, "USD") if per_dollar else Quotation("USD", other)
    # The pound is often the one exception in a file, so it says nothing of the other columns.
    telling = [sizes[name] for name in bare if name in sizes and bare[name] != "GBP"]
    if telling and not any(telling):
        found |= {name: Quotation("USD", bare[name]) for name in bare if name not in sizes}
    _note(run, found, [name for name in found if found[name] != named[name]])
    return found


def _note(run: Run, found: dict[str, Quotation], guessed: Sequence[str]) -> None:
    groups: dict[str, list[str]] = {}
    for name in guessed:
        quote, base = found[name]
        way = "in dollars" if quote == "USD" and base != "EUR" else f"per {base}"
        groups.setdefault(way, []).append(name)
    run.assumed += (
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} quoted {way} (a name such as "
        f"USD_per_CHF says otherwise: see {argument('rename')})"
        for way, names in groups.items()
    )
