"""Maximum likelihood for the jump model, from many starts."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._estimate import _ends, _switching
from fxfast._estimate._starts import multistart
from fxfast._estimate._switching import NEVER
from fxfast.studies.evans_lewis._likelihood import read_params, read_series
from fxfast.studies.evans_lewis._problem import (
    DRIFTS,
    FLOOR,
    LOGITS,
    NOISES,
    OFFSETS,
    VARIANCES,
    Problem,
)
from fxfast.studies.evans_lewis._results import Fit


def fit(
    change: ArrayLike,
    premium: ArrayLike | None,
    *,
    jumps: bool = True,
    noisy_premium: bool = False,
    first_start: Mapping[str, float] | None = None,
    starts: int = 2000,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Fit:
    """Maximise `loglik` from many starts: the paper's Table 1.

    Parameters
    ----------
    change, premium : array_like, shape (T,)
    jumps : bool
        All as in `loglik`. False fits Engel and Hamilton's model.
    noisy_premium : bool
        Add footnote 12's normal errors to the thetas, with variances noise1 and noise0.
    first_start : dict, optional
        Parameters for the first start, in place of those taken from the data. With ``starts=1``
        the fit is the optimum that they lead to.
    starts : int
        All but the first are random. The highest maximum can draw as few as one in 400.
    rng : int, numpy.random.Generator or None
    workers : int
        Threads; -1 for all cores.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
        Called with ``(done, total)`` starts.

    Returns
    -------
    Fit
        The highest optimum that is not degenerate, by the rule of `fxfast.regime.fit`. Regime 1
        has the higher drift.

    Warns
    -----
    ConvergenceWarning
        If every optimum found is degenerate, or the best start stopped short.
    InferenceWarning
        If only one start reached the highest of several maxima.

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
    >>> change, premium = spot.diff()[1:], (forward - spot)[:-1]
    >>> params = evans_lewis.published_params("DEM")
    >>> params |= {name: -params[name] for name in ("theta1", "theta0")}
    >>> round(evans_lewis.fit(change, premium, first_start=params, starts=1).loglik, 2)
    -461.17
    """
    jumps = _checks.flag("jumps", jumps)
    noisy = _checks.flag("noisy_premium", noisy_premium)
    if noisy and not jumps:
        raise ValueError("noisy_premium needs jumps=True, since the premium acts through them")
    size = 6 + 2 * jumps + 2 * noisy
    starts = _checks.integer("starts", starts, minimum=1, maximum=10**9)
    _checks.fits_in_memory(f"starts = {starts}", starts, 60)
    changes, premiums, labels = read_series(change, premium, jumps)
    if len(changes) <= size:
        raise ValueError(f"change must have more than {size} values; got {len(changes)}")
    _checks.require_moving("change", changes, labels)
    if jumps and np.ptp(premiums) > 1e30 * np.ptp(changes):
        raise ValueError("premium must be in the units of change; it is over 1e30 times as wide")
    problem = Problem.standardised(changes, premiums)
    points = _starting_values(problem, starts, _runner.generator(rng))
    if first_start is not None:
        given = read_params(first_start, jumps, "first_start")
        if len(given) > 8 and not noisy:
            raise ValueError("first_start must have no noise1 or noise0, unless noisy_premium=True")
        known = NOISES.start if len(given) <= 8 else None
        points[0, :known] = problem.variables(given)[:known]

    ends = multistart(
        partial(_switching.search_past_zeros, problem.maximise, _lift),
        lambda begin, end: points[begin:end, :size].copy(),
        first=starts,
        most=starts,
        degeneracy=lambda x: _degeneracy(problem, _by_drift(x)),
        # Lanes idle while a chunk's last starts finish, so even a long series needs several each.
        chunk=min(32, _runner.chunk_size(len(changes), target=400_000, multiple=4)),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    log_scale = len(changes) * float(np.log(problem.scale))
    regular, aside = _ends.sort_out(
        [_ends.report(end, end.value - log_scale, problem.params(_by_drift(end.x))) for end in ends]
    )
    best, x = (regular + aside)[0], _by_drift(_ends.conclude(ends).x)
    held = _held(x)
    return Fit(
        _names=tuple(best.params),
        _values=np.array(list(best.params.values())),
        loglik=best.loglik,
        nobs=len(changes),
        converged=best.converged and not best.degenerate,
        boundary=tuple(held.values()),
        optima=regular,
        set_aside=aside,
        _problem=problem,
        _x=x,
        _free=np.setdiff1d(np.arange(size), list(held)),
        _change=changes.copy(),
        _premium=premiums.copy(),
        _labels=labels,
    )


def _starting_values(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Return all ten variables for each start."""
    draws = np.full((count, 12), 0.5)
    draws[1:] = rng.random((count - 1, 12))
    x = np.empty((count, 10))
    x[:, LOGITS] = -4.5 + 5.0 * draws[:, LOGITS]
    x[:, DRIFTS] = [-1.2, 1.2] * draws[:, DRIFTS] ** 2
    x[:, VARIANCES] = np.log(0.15) + np.log(10) * np.sqrt(draws[:, VARIANCES])
    leave = special.expit(x[:, LOGITS])
    # A jump is the premium's distance from the offset, times the regime's expected length. So a
    # switch is plausible only on dates when the premium is near the offset: pick such a date,
    # and make that date's change the one expected of a switch.
    dates = (len(problem.change) * draws[:, 10:]).astype(np.intp)
    x[:, OFFSETS] = problem.premium[dates] - leave * (problem.change[dates] - x[:, DRIFTS])
    # Every other start has no jump at the mean premium.
    x[::2, OFFSETS] = (leave * (x[:, DRIFTS] - x[:, DRIFTS][:, ::-1]))[::2]
    x[:, NOISES] = leave * (0.1 + draws[:, NOISES])
    return x


def _lift(points: Array) -> Array:
    lifted, logits = points.copy(), points[:, LOGITS]
    lifted[:, LOGITS] = np.where(np.abs(logits) > 12, 8 * np.sign(logits), logits)
    return lifted


def _by_drift(x: Array) -> Array:
    return x if x[DRIFTS][1] >= x[DRIFTS][0] else x.reshape(-1, 2)[:, ::-1].ravel()


def _degeneracy(problem: Problem, x: Array) -> str:
    at = problem.evaluate(x)
    excess = np.exp(x[VARIANCES])
    rows = at.moves.sum(axis=(0, 1))
    if len(x) > NOISES.start:
        # A switch whose variance is nearly all noise says little about the new regime's own.
        noise = (x[NOISES] / special.expit(x[LOGITS]))[::-1] ** 2
        entries = rows - at.moves.sum(axis=0).diagonal()
        rows = np.maximum(rows - entries * noise / (noise + FLOOR + excess), np.minimum(rows, 1))
    reason = _switching.degeneracy(FLOOR + excess, excess < 0.01 * FLOOR, rows, 10)
    if not reason and len(x) == OFFSETS.start and np.ptp(x[2:].reshape(2, 2), axis=1).max() < 1e-3:
        reason = "regimes 0 and 1 are the same"
    return reason


def _held(x: Array) -> dict[int, str]:
    """Describe the variables that are on a boundary, by position."""
    held = {}
    for i in (1, 0):
        leave = special.expit(x[i])
        if min(leave, 1 - leave) < NEVER:
            held[i] = f"lambda{i} = {int(leave < 0.5)}"
        if x[VARIANCES][i] < np.log(0.01 * FLOOR):
            held[VARIANCES.start + i] = f"var{i} at its floor"
        if len(x) > NOISES.start and abs(x[NOISES][i]) < 1e-3 * leave:
            held[NOISES.start + i] = f"noise{i} = 0"
    return held
