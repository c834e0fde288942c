"""The whole study in one call."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Labels, labels_of
from fxfast._core._results import Result, record
from fxfast._core._runner import Workers
from fxfast._core._table import Table
from fxfast.studies.evans_lewis import _peso_tables
from fxfast.studies.evans_lewis._cointegration import Rates, table2
from fxfast.studies.evans_lewis._fit import fit
from fxfast.studies.evans_lewis._params import NAMES
from fxfast.studies.evans_lewis._peso_tables import by_currency
from fxfast.studies.evans_lewis._results import Fit
from fxfast.studies.evans_lewis._stages import Stages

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
    table2, table3, table4, switches_alone : Table
        As the functions of these names return them, at the estimates of `fits`. A study stored by
        release 0.1.0 has None for the last.
    """

    fits: dict[str, Fit]
    table1: Table
    models: Table
    table2: Table
    table3: Table
    table4: Table
    switches_alone: Table | None = None

    def summary(self) -> str:
        """Return all the tables as text."""
        tables = self.table1, self.models, self.table2, self.table3, self.table4
        return "\n\n".join(repr(t) for t in (*tables, self.switches_alone) if t is not None)

    def plot(self, *, currency: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw `Fit.plot` for one currency, by default the first; return the axes."""
        name = next(iter(self.fits)) if currency is None else currency
        return self.fits[_checks.choice("currency", name, self.fits)].plot(ax=ax)


def replicate(
    spot: ArrayLike,
    forward: ArrayLike,
    *,
    horizon: int = 1,
    delivery: ArrayLike | None = None,
    first_start: Mapping[Any, Any] | Sequence[Mapping[str, float]] | None = None,
    starts: int = 2000,
    other_models: bool = True,
    reps: int = 1000,
    shared_stream: bool = False,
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
    delivery : array_like, shaped like `spot`, optional
        The log spot rate at which each row's contract settled, for Tables 2 and 3.
    first_start : dict, optional
        Parameters for the first start; for several currencies, a dict of these by column name, or
        a list. With ``starts=1`` the tables are at the local maximum that they lead to, such as
        the one nearest the paper's.
    starts : int
        For each `fit`.
    other_models : bool
        Also fit the models without jumps and with a noisy premium. With False, `models` has NaN
        for them.
    reps : int
        Replications in each test and experiment; at least 99.
    shared_stream : bool
        As in `table3`. By default no currency's results depend on the other columns.
    rng : int, numpy.random.Generator or None
    workers : int
        Threads; -1 for all cores.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
        Called with ``(done, total)`` starts and replications.

    Returns
    -------
    Study

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import datasets, quotes
    >>> from fxfast.studies import evans_lewis
    >>> weekly = (datasets.bekaert_hodrick(quote)["DEM"] for quote in ("spot", "forward"))
    >>> spot, forward = (100 * np.log(quotes.at_month_end(rates)) for rates in weekly)
    >>> params = evans_lewis.published_params("DEM")
    >>> params |= {name: -params[name] for name in ("theta1", "theta0")}
    >>> study = evans_lewis.replicate(spot, forward, first_start=params, starts=1, reps=99)
    >>> round(study.table1["DEM", "lambda1"], 3)
    0.989
    """
    rates = Rates.of(spot, forward, horizon, delivery=delivery)
    starts = _checks.integer("starts", starts, minimum=1)
    reps = _checks.integer("reps", reps, minimum=99)
    if len(rates.spot) <= _FEWEST_CHANGES * horizon:
        raise ValueError(
            f"spot must have more than {_FEWEST_CHANGES * horizon} rows at horizon = {horizon}; "
            f"got {len(rates.spot)}"
        )
    count, other_models = len(rates.names), _checks.flag("other_models", other_models)
    firsts = {} if first_start is None else by_currency(first_start, rates.names, "first_start")
    cointegration = table2(spot, forward, horizon=horizon, delivery=delivery)
    who = Workers(workers, executor, progress)
    stages = Stages(count, (3 if other_models else 1) * starts + 6 * reps, shared_stream, rng, who)

    dates = labels_of(spot).rows
    fits, estimates, models = {}, {}, {}
    for j, name in enumerate(rates.names):
        s, f = rates.without_overlap(j)
        labels = Labels(None if dates is None else dates[::horizon][1:], name=name)
        search = partial(fit, labels.like_input(np.diff(s)), (f - s)[:-1], starts=starts)
        best = fits[name] = search(first_start=firsts.get(name), **stages.next(j, starts))
        plain = noisy = np.nan
        if other_models:
            plain = search(
                jumps=False, first_start=firsts.get(name), **stages.next(j, starts)
            ).loglik
            # From zero noise the larger model starts at the smaller one's optimum.
            nested = best.params | {"noise1": 0.0, "noise0": 0.0}
            noisy = search(noisy_premium=True, first_start=nested, **stages.next(j, starts)).loglik
        pvalues = best.diagnostics(reps=reps, **stages.next(j, reps)).values[:, -1]
        estimates[name] = [*best.params.values(), *pvalues]
        estimates[f"{name} s.e."] = [*best.stderr("hessian").values(), *np.full(5, np.nan)]
        models[name] = [plain, best.loglik, noisy, len(best.optima)]

    params = {name: result.params for name, result in fits.items()}
    return Study(
        fits,
        Table.from_rows(
            "Table 1: the switching model", estimates, [*NAMES, "T1", "T2", "T3", "T4", "T5"]
        ),
        Table.from_rows(
            "Log likelihoods", models, ["no jumps", "jumps", "noisy premium", "optima with jumps"]
        ),
        cointegration,
        _peso_tables.cointegration_table(rates, params, reps, stages),
        _peso_tables.premium_table(rates, params, reps, stages),
        _peso_tables.switches_table(rates, params, reps, stages),
    )
