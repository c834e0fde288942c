"""The four kinds of data. All are serially uncorrelated, with mean zero and variance one."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fxfast import datasets

KINDS = {"gaussian": "Gaussian", "garch": "GARCH-t", "ecb": "ECB", "peg": "Peg or jump"}
ALPHA, BETA, NU, BURN_IN = 0.08, 0.90, 6.0, 200
FLOATING = ("USD", "JPY", "GBP", "AUD", "CAD", "NOK", "SEK", "NZD", "ZAR", "KRW", "PLN", "SGD")
# A date that each window holds: the franc's floor ends, the lira and the rouble collapse, the
# krone's peg is attacked, and the managed leu slips.
EVENTS = {
    "CHF": "2015-01-15",
    "TRY": "2018-08-13",
    "RUB": "2014-12-16",
    "DKK": "2015-01-22",
    "RON": "2019-01-23",
}


@dataclass(frozen=True)
class Data:
    """A source of samples of one kind and length. A trial takes other draws from `rng`."""

    kind: str
    nobs: int
    rng: np.random.Generator

    def draw(self, series: int | None = None, *, extra: int = 0) -> np.ndarray:
        """Return one sample, of shape (nobs + extra,) or (nobs + extra, series).

        The columns are uncorrelated. Real ones share their dates, and so their volatility; of
        the kind "peg", the first column pegs or jumps and the others float.
        """
        rows, count = self.nobs + extra, series or 1
        if self.kind == "gaussian":
            sample = self.rng.standard_normal((rows, count))
        elif self.kind == "garch":
            sample = _garch(self.rng, rows, count)
        else:
            sample = _real(self.rng, rows, count, self.kind == "peg")
        return sample if series else sample[:, 0]

    def batch(self, count: int, *, extra: int = 0) -> np.ndarray:
        """Return `count` independent samples of one series, as columns."""
        if self.kind in ("gaussian", "garch"):
            return self.draw(count, extra=extra)
        return np.column_stack([self.draw(extra=extra) for _ in range(count)])


def _garch(rng: np.random.Generator, rows: int, count: int) -> np.ndarray:
    return clustered(rng.standard_t(NU, (BURN_IN + rows, count)) * np.sqrt((NU - 2) / NU))


def clustered(z: np.ndarray) -> np.ndarray:
    """Return the GARCH returns that these errors drive, less the first `BURN_IN`."""
    # h[t + 1] = omega + growth[t] h[t] is linear, so cumulative products solve it.
    product = np.cumprod(ALPHA * z[:-1] ** 2 + BETA, axis=0)
    h = product * (1 + (1 - ALPHA - BETA) * np.cumsum(1 / product, axis=0))
    return z[BURN_IN:] * np.sqrt(h[BURN_IN - 1 :])


@cache
def _ecb() -> tuple[np.ndarray, list[tuple[np.ndarray, int, int, int]]]:
    """Return the floating returns; and for each event, its returns, span of rows and row."""
    returns = np.log(datasets.ecb_rates()).diff().iloc[1:]
    events = []
    for name, date in EVENTS.items():
        values = returns[name].to_numpy()
        quoted = np.flatnonzero(np.isfinite(values))
        events.append((values, quoted[0], quoted[-1] + 1, returns.index.get_loc(date)))
    return returns[list(FLOATING)].to_numpy(), events


def _real(rng: np.random.Generator, rows: int, count: int, with_event: bool) -> np.ndarray:
    floating, events = _ecb()
    columns = np.resize(rng.permutation(len(FLOATING)), count)
    if with_event:
        values, begin, end, event = events[rng.integers(len(events))]
        first = rng.integers(max(begin, event - rows + 1), min(event, end - rows) + 1)
    else:
        first = rng.integers(len(floating) - rows + 1)
    sample = floating[first : first + rows, columns]
    if with_event:
        sample[:, 0] = values[first : first + rows]
    signs = 2.0 * rng.integers(2, size=sample.shape) - 1
    return sample * signs / np.sqrt(np.mean(sample**2, axis=0))
