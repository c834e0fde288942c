"""What the tests of one series or many share: their input, their result and simulated nulls."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._runner import Workers
from fxfast._estimate._tests import HypothesisTest

# Observations times lags in a chunk: a few milliseconds of work.
_CHUNK_COST = 2**20
# Where one observation holds this share of the variance, sums of products are far from normal.
JUMP_SHARE = 0.15


class Panel(NamedTuple):
    """Checked data, with one series in each row."""

    name: str
    rows: Array
    labels: Labels
    single: bool

    @classmethod
    def of(cls, name: str, value: ArrayLike, *, minimum: int = 2, moving: bool = True) -> Self:
        """Check series that must have `minimum` observations and, by default, each move."""
        values, labels = _checks.series(name, value, (1, 2), contiguous=False)
        panel = cls(name, values[None] if values.ndim == 1 else values.T, labels, values.ndim == 1)
        panel.require_length(minimum)
        if moving:
            panel.require_moving()
        return panel

    @property
    def values(self) -> Array:
        """The data as they were given, with time on the first axis."""
        return self.rows[0] if self.single else self.rows.T

    @property
    def nobs(self) -> int:
        return int(self.rows.shape[1])

    def require_length(self, minimum: int, purpose: str = "") -> None:
        if self.nobs < minimum:
            raise ValueError(
                f"{self.name} must have at least {minimum} rows{purpose}; got {self.nobs}"
            )

    def require_moving(self) -> None:
        # Most single series show in their first step that they move.
        if (
            self.single
            and self.nobs > 1
            and abs(self.rows[0, 1] - self.rows[0, 0]) >= _checks.SMALLEST
        ):
            return
        _checks.require_moving(self.name, self.values, self.labels)

    def refuse_nan(self, results: Array, reason: str) -> None:
        """Raise for the first series whose row of `results` holds a NaN."""
        if np.count_nonzero(missing := np.isnan(results)):
            bad = missing.reshape(len(results), -1).any(axis=1)
            where = "" if self.single else f" {self.labels.column(int(np.argmax(bad)))}"
            raise ValueError(f"{self.name}{where} {reason}")

    def map(
        self, task: Callable[[Array, Array], object], width: int, lags: int, workers: Workers
    ) -> Array:
        """Return the `width` numbers that ``task(rows, out)`` gives for each series."""
        out = np.empty((len(self.rows), width))
        chunk = _runner.chunk_size(self.nobs * (lags + 8), target=_CHUNK_COST)
        task = partial(_on_contiguous, task)
        _runner.run(task, inputs=[self.rows], outputs=[out], chunk=chunk, **workers._asdict())
        return out

    def label(self, values: NDArray[Any]) -> Labelled:
        """Give one value for each series the shape and labels of the input."""
        return values.item(0) if self.single else self.labels.by_series(values)

    def chi_squared(self, statistic: Array, dof: int) -> HypothesisTest:
        pvalue = special.chdtrc(dof, statistic)
        return HypothesisTest(self.label(statistic), self.label(pvalue), dof)


def _on_contiguous(task: Callable[[Array, Array], object], rows: Array, out: Array) -> None:
    task(np.ascontiguousarray(rows), out)


def newey_west(products: Array, lags: Any) -> Array:
    """Return long-run variances from rows of autocovariances, with one lag length or a column."""
    weights = np.maximum(1 - np.arange(products.shape[1]) / (lags + 1), 0)
    variances: Array = 2 * (products * weights).sum(axis=1) - products[:, 0]
    return variances


def simulate_null(
    statistic: Callable[[Array], Array],
    nobs: int,
    lags: int,
    reps: int,
    rng: _runner.Seed,
    workers: Workers,
) -> Array:
    """Return sorted draws of a `statistic` of rows of Gaussian noise."""
    reps = _checks.integer("reps", reps, minimum=1)
    _checks.fits_in_memory(f"reps={reps}", reps)
    draws = np.empty(reps)
    _runner.run(
        partial(_draw, statistic, nobs),
        outputs=[draws],
        chunk=_runner.chunk_size(nobs * (lags + 8), target=_CHUNK_COST),
        rng=_runner.generator(rng),
        **workers._asdict(),
    )
    draws.sort()
    return draws


def _draw(
    statistic: Callable[[Array], Array], nobs: int, rng: np.random.Generator, out: Array
) -> None:
    out[:] = statistic(rng.standard_normal((len(out), nobs)))
