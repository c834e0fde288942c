"""One public call's experiment, and the verdict on what it measures."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import fxfast
from calibration.samples import KINDS, Data

_WARNINGS = (fxfast.InferenceWarning, fxfast.ConvergenceWarning)
_NEARLY_ALWAYS = 0.9


@dataclass(frozen=True)
class Cell:
    """An experiment in which the truth is known, for a call with its default options.

    Attributes
    ----------
    call : str
        The public name, such as "stats.ljung_box" or "garch.Fit.risk".
    stated : dict
        For each event in words, the rate that the call states: ``{"rejects white noise": 0.05}``,
        or ``{"interval covers beta": 0.9}``.
    trial : function of a `Data`
        Draws a sample, makes the call and returns whether the event happened, or the share of
        times that it did. For several events it returns a tuple, in the order of `stated`.
        An array stands for that many independent samples, which share the call's warnings: so
        use a batch call only where it does not warn of single series. NaN is a refusal, as is
        a ValueError.
    lengths : tuple of int
        The short and the long sample.
    reps : int, or one for each length
        The samples of each kind.
    quick : int
        The samples that the test suite draws, of the short length and the kind "garch".
    also : tuple of str
        Other public names whose inference is this call's.
    kinds : tuple of str
        Fewer than all four only if the call takes no data, or the truth cannot hold on them.
    """

    call: str
    stated: dict[str, float]
    trial: Callable[[Data], Any]
    lengths: tuple[int, ...] = (250, 2000)
    reps: int | tuple[int, ...] = 1000
    quick: int = 1
    also: tuple[str, ...] = ()
    kinds: tuple[str, ...] = tuple(KINDS)


class Row(NamedTuple):
    """An event's measured rate: over all samples, and over those that drew no warning."""

    call: str
    event: str
    nobs: int
    kind: str
    stated: float
    reps: int
    rate: float
    error: float
    warned: float
    silent_rate: float
    silent_error: float

    @property
    def verdict(self) -> str:
        """One of "holds", "near", "warns", "cautious" and "fails"."""
        overall = _place(self.rate, self.error, self.stated)
        if overall == "holds":
            return overall
        if self.warned >= _NEARLY_ALWAYS:
            return "warns"
        if overall == "fails" and self.warned > 0:
            silent = _place(self.silent_rate, self.silent_error, self.stated)
            return "fails" if silent == "fails" else "warns"
        return overall


def _place(rate: float, error: float, stated: float) -> str:
    """Place a rate against its band: 3-7% for 5%, 85-95% for 90%, and 0.5-1.5% for 1%."""
    tail = min(stated, 1 - stated)
    excess = rate - stated if stated < 0.5 else stated - rate
    outside = abs(excess) - tail * (0.4 if np.isclose(tail, 0.05) else 0.5)
    if outside <= 1e-12:
        return "holds"
    if outside <= 2 * error:
        return "near"
    return "cautious" if excess < 0 else "fails"


def covers(interval: tuple[float, float], truth: float) -> float:
    """Return whether an interval holds the truth. One that is NaN counts as a refusal."""
    lower, upper = interval
    return np.nan if np.isnan(lower) or np.isnan(upper) else float(lower <= truth <= upper)


def measure(cell: Cell, kind: str, nobs: int, reps: int) -> list[Row]:
    """Run a cell's trials on at least `reps` samples, with a seed of its own."""
    seed = zlib.crc32(f"{cell.call} {list(cell.stated)} {kind} {nobs}".encode())
    data = Data(kind, nobs, np.random.default_rng(seed))
    outcomes, warned, refusal = [], [], None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        while len(warned) < reps:
            caught.clear()
            try:
                outcome = np.array(cell.trial(data), dtype=float)
            except ValueError as error:
                outcome, refusal = np.full(len(cell.stated), np.nan), error
            outcomes.append(outcome.reshape(len(cell.stated), -1))
            flagged = any(issubclass(warning.category, _WARNINGS) for warning in caught)
            warned += [flagged] * outcomes[-1].shape[1]
    table = np.hstack(outcomes)
    if refusal is not None and np.isnan(table).all():
        raise refusal
    rows = []
    for (event, stated), values in zip(cell.stated.items(), table, strict=True):
        answered = ~np.isnan(values)
        silent = answered & ~np.array(warned)
        overall, quiet = _mean(values[answered], stated), _mean(values[silent], stated)
        share = float(1 - silent.mean())
        rows.append(Row(cell.call, event, nobs, kind, stated, len(values), *overall, share, *quiet))
    return rows


def _mean(values: np.ndarray, stated: float) -> tuple[float, float]:
    """Return a rate and its Monte Carlo standard error."""
    if not len(values):
        return np.nan, np.nan
    # A few samples that all agree are no proof of a rate of zero or one.
    variance = values.var() or stated * (1 - stated)
    return float(values.mean()), float(np.sqrt(variance / len(values)))
