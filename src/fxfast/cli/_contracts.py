"""From the flags that describe forward contracts to the contracts."""

import dataclasses
from collections.abc import Sequence

import pandas as pd

from fxfast._analysis import _contracts
from fxfast._analysis._columns import Kind
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._data import Data
from fxfast._analysis._pairs import Pair, forward_pairs
from fxfast._analysis._words import listed
from fxfast.cli import _input
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job
from fxfast.cli._terminal import printable


def load(job: Job, *, also: Sequence[str] = ()) -> tuple[Data, pd.DataFrame, list[Contracts]]:
    """Return the rates, the further columns named in `also`, and the contracts."""
    args = job.args
    if args.kind == "returns":
        raise UsageError("--returns does not apply to forward contracts, which need rates")
    pairs = _named_pairs(job)
    names = [name for pair in pairs for name in pair.names]
    frame = _input.read(job, [*names, *also] if pairs else args.columns)
    further = frame[list(map(printable, also))]
    if pairs:
        pairs = [_printable(pair) for pair in pairs]
        data = _input.prepare(job, frame[_unique(names)], chosen=True, kind="levels")
        guessed = {pair.forward: pair.tenor for pair in forward_pairs(data)}
        pairs = [pair._replace(tenor=guessed.get(pair.forward)) for pair in pairs]
    else:
        data = _input.prepare(job, frame, chosen=False)
    data, contracts = from_data(job, data, pairs)
    return data, further, contracts


def from_data(job: Job, data: Data, pairs: Sequence[Pair] = ()) -> tuple[Data, list[Contracts]]:
    """Return the rates used and the contracts of `pairs`, or of those that the names suggest."""
    if not pairs:
        pairs = forward_pairs(data)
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
    used = _unique([name for pair in pairs for name in pair.names])
    if unpaired := [name for name in data.kinds if name not in used]:
        job.skipped.append(f"{listed(unpaired)}: not part of a pair of spot and forward rates")
    kinds = dict.fromkeys(used, Kind("levels", "as contracts need"))
    data = dataclasses.replace(data, kinds=kinds).only(used)
    how = job.given("tenor", "horizon", "every")
    contracts = [_contracts.match(job, data, pair, **how) for pair in pairs]
    return data.sampled(job, job.args.every), contracts


def _printable(pair: Pair) -> Pair:
    spot, forward, *delivery = map(printable, pair.names)
    return Pair(spot, forward, pair.tenor, delivery[0] if delivery else None)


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
    pairs = [Pair(spot, forward, None, delivery) for spot, forward, delivery in rows]
    if any(len(set(pair.names)) < len(pair.names) for pair in pairs):
        raise UsageError("--spot, --forward and --delivery must be different columns")
    return pairs
