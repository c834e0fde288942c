"""Maximum likelihood for switching regressions and vector autoregressions."""

from collections.abc import Collection
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._estimate import _ends, _switching
from fxfast._estimate._starts import multistart
from fxfast._estimate._switching import NEVER
from fxfast.regime._data import read_sample
from fxfast.regime._design import design_for
from fxfast.regime._problem import Evaluation, Problem
from fxfast.regime._results import Fit
from fxfast.regime._starts import starting_values

_EM_STEPS = 20


def fit(
    y: ArrayLike,
    k: int = 2,
    *,
    exog: ArrayLike | None = None,
    ar: int = 0,
    constant: bool = True,
    switching: Collection[str] | None = None,
    transition_exog: ArrayLike | None = None,
    variance_floor: float = 1e-6,
    starts: int = 20,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Fit:
    """Fit a Markov-switching regression or vector autoregression from many starts.

    With ``s = s[t]`` the hidden regime::

        y[t] = c[s] + B[s] exog[t] + A1[s] y[t - 1] + ... + e[t],    e[t] ~ N(0, S[s])

    The chain starts from its stationary distribution, and the first `ar` rows serve as lags only.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, d)
        NaN marks a missing value. A row contributes the density of the values it has, or nothing
        if one of its lags is missing. The chain moves on either way.
    k : int
        Number of regimes. One gives least squares, for comparison.
    exog : array_like, shape (T,) or (T, n), optional
        Regressors, without a constant. They may be NaN in rows where `y` is wholly missing.
    ar : int
        Number of lags of `y`.
    constant : bool
        Whether to include ``c``.
    switching : collection of {"mean", "exog", "ar", "variance"}, optional
        The parts that differ between regimes; "mean" is ``c``. By default all do.
    transition_exog : array_like, shape (T,) or (T, n), optional
        Without a constant. The log odds of each move into row t, against staying, are then linear
        in row t of this. Lag it yourself if it is not known a period ahead.
    variance_floor : float
        The least variance that a regime may have, as a share of the residual variance without
        switching. An optimum that reaches it has collapsed, and is set aside.
    starts : int
        The first start comes from the data, and the others are random.
    rng : int, numpy.random.Generator or None
    workers : int
        Threads; -1 for all cores.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
        Called with ``(done, total)`` starts.

    Returns
    -------
    Fit
        The highest optimum that is not degenerate. Regimes are in increasing order of variance
        (for a vector, of its determinant) if that switches, and otherwise of the first
        coefficient that does.

    Warns
    -----
    ConvergenceWarning
        If every optimum found is degenerate, or the best start stopped short.
    """
    k = _checks.integer("k", k, minimum=1)
    ar = _checks.integer("ar", ar, minimum=0)
    constant = _checks.flag("constant", constant)
    starts = _checks.integer("starts", starts, minimum=1, maximum=10**9)
    if not 1e-12 <= _checks.real("variance_floor", variance_floor) <= 0.1:
        raise ValueError(f"variance_floor must be from 1e-12 to 0.1; got {variance_floor}")
    if k == 1 and transition_exog is not None:
        raise ValueError("transition_exog must be left out when k = 1, since nothing switches")
    generator = _runner.generator(rng)
    sample, table = read_sample(y, exog, transition_exog, ar)
    design = design_for(sample, table, k, constant, switching, float(variance_floor))
    problem = design.problem(sample)
    per_start = problem.size + k * (48 + 4 * design.switching) * problem.rows.shape[1]
    _checks.fits_in_memory(f"k = {k} with these regressors", 8, problem.size, problem.size)
    _checks.fits_in_memory(f"starts = {starts}", 4, starts, per_start)
    names, log_scale = design.names(sample), design.log_scale(problem)

    ends = multistart(
        partial(_switching.search_past_zeros, partial(problem.maximise, _EM_STEPS), problem.lift),
        lambda begin, end: starting_values(problem, end, generator),
        first=starts,
        most=starts,
        degeneracy=lambda x: _degeneracy(
            problem, x := design.sorted(problem, x), problem.evaluate(x)
        ),
        chunk=10 if problem.rows.size * k < 100_000 else 4,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    regular, aside = _ends.sort_out(
        [
            _ends.report(
                end,
                end.value - log_scale,
                dict(
                    zip(
                        names,
                        design.values(problem, design.sorted(problem, end.x)).tolist(),
                        strict=True,
                    )
                ),
            )
            for end in ends
        ]
    )
    best, x = (regular + aside)[0], design.sorted(problem, _ends.conclude(ends, covered=True).x)
    at = problem.evaluate(x)
    return Fit(
        _names=names,
        _values=np.array(list(best.params.values())),
        loglik=best.loglik,
        nobs=int(np.count_nonzero(problem.series_seen)),
        converged=best.converged and not best.degenerate,
        boundary=_boundary(problem, x, at),
        _design=design,
        _sample=sample,
        _problem=problem,
        _x=x,
        _at=at,
        optima=regular,
        set_aside=aside,
    )


def _degeneracy(problem: Problem, x: Array, at: Evaluation) -> str:
    k, d = problem.k, len(problem.floor)
    rows = (problem.series_seen > 0) @ at.smoothed
    # The first series has unit pooled variance, so its floor is the share that was asked for.
    shares = (problem.variances(x) / problem.floor).min(axis=1) * problem.floor[0]
    if problem.covariances == 1:
        shares = np.ones(k)
    floored = np.resize(problem.on_floor(x).any(axis=1), k)
    if reason := _switching.degeneracy(shares, floored, rows, 5 * (problem.switching + d)):
        return reason
    gaps = np.abs(at.density[:, :, None] - at.density[:, None, :]).max(axis=0) + np.eye(k)
    if gaps.min() < 1e-3:
        return "regimes {} and {} are the same".format(*divmod(int(gaps.argmin()), k))
    return ""


def _boundary(problem: Problem, x: Array, at: Evaluation) -> tuple[str, ...]:
    never = np.argwhere(at.transition.max(axis=0) < NEVER)
    floored = np.flatnonzero(np.resize(problem.on_floor(x).any(axis=1), problem.k))
    return (
        *(f"p[{i}->{j}] = 0" for i, j in never),
        *(f"variance of regime {j} at its floor" for j in floored),
    )
