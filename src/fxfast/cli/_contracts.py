"""Forward contracts: each date's spot and forward rates, and the spot rate at delivery."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fxfast import quotes
from fxfast._analysis import _user_data
from fxfast._analysis._user_data import Data, Pair, counted, listed
from fxfast.cli import _input
from fxfast.cli._job import Job
from fxfast.cli._options import UsageError
from fxfast.cli._terminal import printable


class Contracts(NamedTuple):
    """One forward rate's contracts, by the date on which they were struck."""

    pair: Pair
    logs: pd.DataFrame  # "spot", "forward" and "delivery", as 100 ln; NaN where missing
    rows: int  # the nearest number to a contract's length
    overlap: int  # that length, rounded up


def load(job: Job, *, also: Sequence[str] = ()) -> tuple[Data, pd.DataFrame, list[Contracts]]:
    """Return the rates, the further columns named in `also`, and the contracts."""
    args = job.args
    if args.kind == "returns":
        raise UsageError("--returns does not apply to forward contracts, which need rates")
    pairs = _named_pairs(job)
    names = [name for pair in pairs for name in _names(pair)]
    frame = _input.read(job, [*names, *also] if pairs else args.columns)
    further = frame[list(map(printable, also))]
    if pairs:
        data = _input.prepare(job, frame[_unique(names)], chosen=True, kind="levels")
        guessed = {pair.forward: pair.tenor for pair in _user_data.forward_pairs(data)}
        pairs = [pair._replace(tenor=guessed.get(pair.forward)) for pair in pairs]
    else:
        data = _input.prepare(job, frame, chosen=False)
    data, contracts = from_data(job, data, pairs)
    return data, further, contracts


def from_data(job: Job, data: Data, pairs: Sequence[Pair] = ()) -> tuple[Data, list[Contracts]]:
    """Return the rates used and the contracts of `pairs`, or of those that the names suggest."""
    if not pairs:
        pairs = _user_data.forward_pairs(data)
        if not pairs:
            raise ValueError(
                f"found no forward rate among {listed(map(repr, data.kinds), most=12)}; name the "
                "columns with --spot and --forward"
            )
        job.assumed += (f"{pair.forward} is the forward rate of {pair.spot}" for pair in pairs)
    if len({pair.tenor for pair in pairs} - {None}) > 1:
        forwards = listed(pair.forward for pair in pairs)
        job.refuse(
            ("tenor", "horizon"), f"to all of {forwards}, whose names give different lengths"
        )
    used = _unique([name for pair in pairs for name in _names(pair)])
    if unpaired := [name for name in data.kinds if name not in used]:
        job.skipped.append(f"{listed(unpaired)}: not part of a pair of spot and forward rates")
    kinds = dict.fromkeys(used, _user_data.Kind("levels", "as contracts need"))
    data = _input.with_values(dataclasses.replace(data, kinds=kinds), data.values[used])
    contracts = [_contracts(job, data, pair) for pair in pairs]
    return _input.resampled(job, data), contracts


def _names(pair: Pair) -> list[str]:
    return [pair.spot, pair.forward, *filter(None, [pair.delivery])]


def _unique(names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(map(printable, names)))


def _named_pairs(job: Job) -> list[Pair]:
    args = job.args
    if not job.given("spot", "forward", "delivery"):
        return []
    job.refuse(["columns"], "with --spot and --forward")
    if not (args.spot and args.forward):
        raise UsageError("give both --spot and --forward")
    count = len(args.forward)
    spots = args.spot * count if len(args.spot) == 1 else args.spot
    deliveries = args.delivery or [None] * count
    if len(spots) != count or len(deliveries) != count or len(set(args.forward)) < count:
        raise UsageError("give each --forward once, with one --spot and at most one --delivery")
    rows = zip(spots, args.forward, deliveries, strict=True)
    return [Pair(spot, forward, None, delivery) for spot, forward, delivery in rows]


def _contracts(job: Job, data: Data, pair: Pair) -> Contracts:
    args = job.args
    rates = data.values[_unique(_names(pair))]
    if rates.shape[1] < len(_names(pair)):
        raise UsageError("--spot, --forward and --delivery must be different columns")
    rates = rates.set_axis(["spot", "forward", "delivery"][: rates.shape[1]], axis="columns")
    if args.horizon is None:
        if not (args.tenor or pair.tenor):
            job.assumed.append(f"{pair.forward} is for one month, since no --tenor was given")
        pair = pair._replace(tenor=args.tenor or pair.tenor or "1M")
        if pair.delivery is None and data.frequency.name == "daily":
            rates["delivery"] = quotes.at_delivery(rates["spot"], str(pair.tenor))
            job.assumed.append(f"{pair.forward} settles {pair.tenor} after spot, in business days")
    else:
        pair = pair._replace(tenor=None)
    if args.every is not None:
        # Whole rows, so that a holiday moves a contract's quotes together.
        rates = _input.sampled(job, rates.where(rates.notna().all(axis="columns"), axis="index"))

    length = args.horizon or _rows(pair, rates.dropna(how="all").index)
    rows, overlap = max(1, round(length)), _user_data.spanned_rows(length)
    if "delivery" not in rates:
        if _user_data.whole_rows(length) is None:
            raise ValueError(
                f"a {pair.tenor} contract lasts {length:.2g} rows, so no row has its spot rate at "
                "delivery; correct --tenor, or name that column with --delivery"
            )
        at = _input.positions(rates.index)
        rates["delivery"] = rates["spot"].set_axis(at).reindex(at + rows).to_numpy()
        overlap = rows
        job.assumed.append(f"{pair.forward} is delivered {counted(rows, 'row')} later")
    elif pair.delivery is not None:
        job.assumed.append(f"{pair.delivery} is the spot rate when {pair.forward} is delivered")
    return Contracts(pair, 100 * rates.apply(np.log), rows, overlap)


def _rows(pair: Pair, index: "pd.Index[int]") -> float:
    """Return a contract's length in rows."""
    found = _user_data.frequency(index)
    if (length := pair.length(found)) is None:
        raise ValueError(f"the rows are {found.name}, so give the contracts' length with --horizon")
    return length


def complete(job: Job, contracts: Contracts) -> pd.DataFrame:
    """Return the contracts that have all three rates, and note the others."""
    logs, name = contracts.logs.dropna(), contracts.pair.forward
    if len(logs) < 3:
        raise ValueError(f"too few contracts: {name} has {len(logs)} with a rate at delivery")
    if lost := len(contracts.logs) - len(logs):
        job.skipped.append(f"{counted(lost, 'row')} of {name} with a rate missing or still to come")
    return logs
