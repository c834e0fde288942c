"""The whole study in one call."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Labels, labels_of
from fxfast._core._results import Result, record
from fxfast._core._table import Table
from fxfast.studies.evans_lewis._cointegration import Rates, table2
from fxfast.studies.evans_lewis._fit import fit
from fxfast.studies.evans_lewis._params import NAMES
from fxfast.studies.evans_lewis._peso_tables import table3, table4
from fxfast.studies.evans_lewis._results import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_CHANGES = 20


@record
class Study(Result):
    """What `replicate` returns. Each table has a row for each currency.

    Attributes
    ----------
    fits : dict of str to Fit
        The jump model for each currency.
    table1 : Table
        Its estimates, with their standard errors from the Hessian in the rows below, and the
        p-values of T1 to T5.
    models : Table
        The log likelihoods without jumps, with them, and with footnote 12's noisy premium too;
        and how many regular optima the jump model has.
    table2, table3, table4 : Table
        As the functions of these names return them, at the estimates of `fits`.
    """

    fits: dict[str, Fit]
    table1: Table
    models: Table
    table2: Table
    table3: Table
    table4: Table

    def summary(self) -> str:
        """Return all the tables as text."""
        tables = self.table1, self.models, self.table2, self.table3, self.table4
        return "\n\n".join(map(repr, tables))

    def plot(self, *, currency: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw `Fit.plot` for one currency, by default the first; return the axes."""
        name = next(iter(self.fits)) if currency is None else currency
        return self.fits[_checks.choice("currency", name, self.fits)].plot(ax=ax)


def replicate(
    spot: ArrayLike,
    forward: ArrayLike,
    *,
    horizon: int = 1,
    starts: int = 2000,
    reps: int = 1000,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Study:
    """Run the study on any spot and forward rates: Tables 1 to 4, and Figures 1 to 3.

    Parameters
    ----------
    spot, forward : array_like, shape (T,) or (T, N)
        Log rates on the same dates. The paper's units are 100 times the log of foreign currency
        per dollar.
    horizon : int
        The rows until a forward contract matures. The switching model uses every `horizon`-th.
    starts : int
        For each `fit`.
    reps : int
        Replications in each test and experiment; at least 99.
    rng : int, numpy.random.Generator or None
    workers : int
        Threads; -1 for all cores.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
        Called with ``(done, total)`` starts and replications.

    Returns
    -------
    Study
    """
    rates = Rates.of(spot, forward, horizon)
    starts = _checks.integer("starts", starts, minimum=1)
    reps = _checks.integer("reps", reps, minimum=99)
    if len(rates.spot) <= _FEWEST_CHANGES * horizon:
        raise ValueError(
            f"spot must have more than {_FEWEST_CHANGES * horizon} rows at horizon = {horizon}; "
            f"got {len(rates.spot)}"
        )
    cointegration = table2(spot, forward, horizon=horizon)
    generator, count = _runner.generator(rng), len(rates.names)
    done, total = 0, count * (3 * starts + 5 * reps)

    def stage(size: int) -> dict[str, Any]:
        nonlocal done
        report = _runner.stage(progress, done, size, total)
        done += size
        return {"rng": generator, "workers": workers, "executor": executor, "progress": report}

    dates = labels_of(spot).rows
    fits, estimates, models = {}, {}, {}
    for j, name in enumerate(rates.names):
        s, f = rates.without_overlap(j)
        labels = Labels(None if dates is None else dates[::horizon][1:], name=name)
        data = labels.like_input(np.diff(s)), (f - s)[:-1]
        best = fits[name] = fit(*data, starts=starts, **stage(starts))
        plain = fit(*data, jumps=False, starts=starts, **stage(starts))
        # From zero noise the larger model starts at the smaller one's optimum.
        nested = best.params | {"noise1": 0.0, "noise0": 0.0}
        noisy = fit(*data, noisy_premium=True, first_start=nested, starts=starts, **stage(starts))
        pvalues = best.diagnostics(reps=reps, **stage(reps)).values[:, -1]
        estimates[name] = [*best.params.values(), *pvalues]
        estimates[f"{name} s.e."] = [*best.stderr("hessian").values(), *np.full(5, np.nan)]
        models[name] = [plain.loglik, best.loglik, noisy.loglik, len(best.optima)]

    params = [result.params for result in fits.values()]
    return Study(
        fits,
        Table.from_rows(
            "Table 1: the switching model", estimates, [*NAMES, "T1", "T2", "T3", "T4", "T5"]
        ),
        Table.from_rows(
            "Log likelihoods", models, ["no jumps", "jumps", "noisy premium", "optima with jumps"]
        ),
        cointegration,
        table3(spot, forward, params, horizon=horizon, reps=reps, **stage(3 * count * reps)),
        table4(spot, forward, params, horizon=horizon, reps=reps, **stage(count * reps)),
    )
