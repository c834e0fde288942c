"""The model confidence set against arch."""

import numpy as np
from arch.bootstrap import MCS
from comparison import Comparison

from fxfast import backtest

NOBS, MODELS, REPS = 1000, 21, 1000


def losses() -> np.ndarray:
    """Return independent losses, for which our default blocks are shortest, and so slowest."""
    errors = np.random.default_rng(0).standard_normal((NOBS, MODELS))
    return errors**2 + 0.5 * (np.arange(MODELS) % 3)


def comparisons() -> list[Comparison]:
    table = losses()

    def peer() -> MCS:
        found = MCS(table, 0.1, reps=REPS, seed=0)
        found.compute()
        return found

    def check(ours: backtest.ConfidenceSet, theirs: MCS) -> None:
        assert list(map(int, ours.included)) == theirs.included

    return [
        Comparison(
            work=f"Model confidence set, {NOBS:,} x {MODELS}, {REPS:,} replications",
            peer_name="arch",
            target=10,
            ours=lambda: backtest.confidence_set(table, reps=REPS, rng=0),
            peer=peer,
            check=check,
        )
    ]
