"""Many solutions: Tables 4 and 5 over seeds, and Figure 1's sweeps over a parameter."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast.studies.bekaert._economy import CASES, Economy, EquilibriumError
from fxfast.studies.bekaert._solve import METHODS, solve
from fxfast.studies.bekaert._statistics import FEWEST_WEEKS, MOMENTS, TABLE_4, TABLE_5

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MESSAGE = np.dtype("U200")
_NOT_NUMBERS = ("utility", "cash_in_advance", "correlation")


@record
class Replications(ReadOnlyResult):
    """The moments of several economies, each solved on the same seeds.

    Attributes
    ----------
    cases, moments : tuple of str
        The economies' names, and those of `Simulation.moments`.
    method : str
    seeds : ndarray, shape (reps,)
        ``solve(economy, rng=seed)`` with the same options repeats one solution.
    draws : ndarray, shape (cases, reps, moments)
        NaN where no equilibrium was found.
    failures : ndarray of str, shape (cases, reps)
        The condition that failed there; empty elsewhere.
    """

    cases: tuple[str, ...]
    moments: tuple[str, ...]
    method: str
    seeds: NDArray[np.int64]
    draws: Array
    failures: NDArray[np.str_]

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Where no equilibrium was found, of shape (cases, reps)."""
        return np.asarray(self.failures != "")

    def quantile(self, q: float = 0.5) -> Table:
        """Return a quantile of each moment over the seeds that solved, with a row for each case."""
        q = _checks.real("q", q)
        if not 0 <= q <= 1:
            raise ValueError(f"q must lie in [0, 1]; got {q}")
        values = np.full((len(self.cases), len(self.moments)), np.nan)
        for row, draws, failed in zip(values, self.draws, self.failed, strict=True):
            if not failed.all():
                row[:] = np.quantile(draws[~failed], q, axis=0)
        return Table(f"Quantile {q:g} over seeds, {self.method}", self.cases, self.moments, values)

    def table4(self, *, level: float = 0.95) -> Table:
        """Return volatility and persistence: each case's median and central range over seeds."""
        return self._ranges("Table 4: volatility and persistence", TABLE_4, level)

    def table5(self, *, level: float = 0.95) -> Table:
        """Return fat tails and volatility clustering, laid out as `table4`."""
        return self._ranges("Table 5: fat tails and clustering", TABLE_5, level)

    def plot(
        self, *, moment: str = "sd(fp)", level: float = 0.95, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw one moment's median and range for each case. A cross marks a case with failures."""
        column = self.moments.index(_checks.choice("moment", moment, self.moments))
        median, low, high = (band.values[:, column] for band in self._bands(level).values())
        ax, failed = _plotting.axes(ax), self.failed.any(axis=1)
        x = self._draw(ax, median, low, high)
        ax.plot(x[failed], np.full(failed.sum(), 0.03), "rx", transform=ax.get_xaxis_transform())
        ax.set(ylabel=moment)
        return ax

    def _draw(self, ax: "Axes", median: Array, low: Array, high: Array) -> Array:
        x = np.arange(len(self.cases), dtype=float)
        ax.errorbar(x, median, [median - low, high - median], fmt="o", label=self.method)
        ax.set_xticks(x, map(_plotting.literal, self.cases), rotation=90)
        return x

    def _bands(self, level: float) -> dict[str, Table]:
        # Narrower than this, the two ends would have one name.
        if not _checks.real("level", level, above=1e-5) <= 1:
            raise ValueError(f"level must be at most 1; got {level}")
        tails = (1 - level) / 2, (1 + level) / 2
        return {"median": self.quantile()} | {f"{100 * q:g}%": self.quantile(q) for q in tails}

    def _ranges(self, title: str, names: tuple[str, ...], level: float) -> Table:
        bands, failures = self._bands(level), self.failed.sum(axis=1)
        rows = {
            f"{case} {label}": [
                *(band[case, name] for name in names),
                count if label == "median" else np.nan,
            ]
            for case, count in zip(self.cases, failures, strict=True)
            for label, band in bands.items()
        }
        title = f"{title} ({self.method}, {len(self.seeds)} seeds)"
        return Table.from_rows(title, rows, (*names, "failed"))


@record
class Sweep(Replications):
    """`Replications` whose cases are the `values` of one `parameter`.

    Attributes
    ----------
    parameter : str
    values : ndarray, shape (cases,), or (cases, 2 or 4) for a value for each country or shock
    """

    parameter: str
    values: Array

    def _draw(self, ax: "Axes", median: Array, low: Array, high: Array) -> Array:
        if self.values.ndim > 1:
            return super()._draw(ax, median, low, high)
        [line] = ax.plot(self.values, median, marker=".", label=self.method)
        ax.fill_between(self.values, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set(xlabel=self.parameter)
        return self.values


def replicate(
    cases: str | Economy | Iterable[str] | Mapping[str, Economy] = CASES,
    *,
    method: str = "quadrature",
    reps: int = 30,
    nobs: int = 4000,
    degree: int = 2,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Replications:
    """Solve economies on many seeds, for Tables 4 and 5 with their sampling ranges.

    A seed without an equilibrium is marked, and the rest go on.

    Parameters
    ----------
    cases : str, Economy, sequence of str, or mapping from names to economies
        Names are those of `Economy.preset`. The default is all 18.
    method, nobs, degree
        As in `solve`.
    reps : int
        Seeds. Every case uses the same ones.
    rng : int or numpy.random.Generator, optional
    workers, executor, progress
        Threads (-1 for all cores) or a `concurrent.futures.Executor`, and a function called with
        ``(done, total)``, counting solutions. They do not change the result.

    Returns
    -------
    Replications

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast.studies import bekaert
    >>> runs = bekaert.replicate(["B-T"], reps=2, nobs=1000, rng=0)
    >>> round(runs.quantile()["B-T", "sd(ds)"])
    5
    """
    if isinstance(cases, Economy):
        cases = {"economy": cases}
    elif not isinstance(cases, Mapping):
        names = (
            list(cases) if isinstance(cases, Iterable) and not isinstance(cases, str) else [cases]
        )
        cases = {name: Economy.preset(_checks.choice("cases", name, CASES)) for name in names}
        if len(cases) < len(names):
            raise ValueError(f"cases must not repeat; got {names}")
    if not cases:
        raise ValueError("cases must not be empty")
    for name, economy in cases.items():
        if not isinstance(economy, Economy):
            raise TypeError(f"cases[{name!r}] must be an Economy; got {type(economy).__name__}")
    work = {"workers": workers, "executor": executor, "progress": progress}
    results = _solve_all(list(cases.values()), method, reps, nobs, degree, rng, work)
    return Replications(tuple(map(str, cases)), MOMENTS, method, *results)


def sweep(
    economy: Economy,
    parameter: str,
    values: ArrayLike,
    *,
    method: str = "quadrature",
    reps: int = 1,
    nobs: int = 4000,
    degree: int = 2,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Sweep:
    """Solve an economy at each value of one parameter, as in Figure 1.

    All values share the draws, so the curves are smooth. A value without an equilibrium is marked,
    and the rest go on.

    Parameters
    ----------
    economy : Economy
    parameter : str
        A numerical parameter of `Economy`. The paper varies "gamma", "eta" and "xi".
    values : array_like, shape (n,), or (n, 2 or 4) for a value for each country or shock
    method, reps, nobs, degree, rng, workers, executor, progress
        As in `replicate`.

    Returns
    -------
    Sweep

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast.studies import bekaert
    >>> curve = bekaert.sweep(bekaert.Economy(), "xi", [1, 2.5], nobs=300, rng=0)
    >>> curve.failed[:, 0].tolist()
    [True, False]
    """
    if not isinstance(economy, Economy):
        raise TypeError(f"economy must be an Economy; got {type(economy).__name__}")
    numbers = [field.name for field in fields(Economy) if field.name not in _NOT_NUMBERS]
    _checks.choice("parameter", parameter, numbers)
    grid = _checks.array("values", values, (1, 2)).copy()
    names = tuple(f"{parameter}=" + ",".join(f"{x:.10g}" for x in np.ravel(row)) for row in grid)
    if len(set(names)) < len(names):
        raise ValueError(f"values must not repeat; got {max(names, key=names.count)} again")
    try:
        economies = [economy.replace(**{parameter: value}) for value in grid]
    except ValueError as error:
        raise ValueError(f"values must suit the parameter: {error}") from None
    work = {"workers": workers, "executor": executor, "progress": progress}
    results = _solve_all(economies, method, reps, nobs, degree, rng, work)
    return Sweep(names, MOMENTS, method, *results, parameter, grid)


def _solve_all(
    economies: Sequence[Economy],
    method: str,
    reps: int,
    nobs: int,
    degree: int,
    rng: _runner.Seed,
    work: dict[str, Any],
) -> tuple[NDArray[np.int64], Array, NDArray[np.str_]]:
    options = {
        "method": _checks.choice("method", method, METHODS),
        "nobs": _checks.integer("nobs", nobs, minimum=FEWEST_WEEKS),
        "degree": _checks.integer("degree", degree, minimum=1),
    }
    shape = len(economies), _checks.integer("reps", reps, minimum=1)
    _checks.fits_in_memory("reps", *shape, len(MOMENTS) + _MESSAGE.itemsize / 8)
    seeds = _runner.generator(rng).integers(2**53, size=reps)
    draws, failures = np.empty((*shape, len(MOMENTS))), np.empty(shape, _MESSAGE)
    _runner.run(
        partial(_solve_each, options),
        inputs=[np.repeat(np.array(economies, dtype=object), reps), np.tile(seeds, shape[0])],
        outputs=[draws.reshape(-1, len(MOMENTS)), failures.reshape(-1)],
        chunk=1,
        **work,
    )
    return seeds, draws, failures


def _solve_each(
    options: dict[str, Any],
    economies: Sequence[Economy],
    seeds: NDArray[np.int64],
    draws: Array,
    failures: NDArray[np.str_],
) -> None:
    for row, (economy, seed) in enumerate(zip(economies, seeds.tolist(), strict=True)):
        try:
            draws[row] = list(solve(economy, rng=seed, **options).moments().values())
            failures[row] = ""
        except EquilibriumError as error:
            draws[row], failures[row] = np.nan, str(error)
