"""Maximum likelihood for one series."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import ConvergenceWarning, warn
from fxfast.garch._univariate import _gaps
from fxfast.garch._univariate._job import FIRST_FAILURE, REASONS, Job, Options, checked_job
from fxfast.garch._univariate._results import Fit, fit_from
from fxfast.garch._univariate._rules import rules_of
from fxfast.garch._univariate._spec import TRUNCATION


def fit(
    y: ArrayLike,
    *,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    vol: str = "garch",
    mean: str = "constant",
    ar: int = 0,
    ma: int = 0,
    dist: str = "normal",
    exog: ArrayLike | None = None,
    variance_exog: ArrayLike | None = None,
    in_mean: str | None = None,
    truncation: int = TRUNCATION,
    missing: str = "raise",
    fixed: Mapping[str, float] | None = None,
    target_variance: bool = False,
    stationary: bool = True,
    init: str | float = "auto",
    start: Mapping[str, float] | None = None,
    search: str = "auto",
    max_iter: int = 200,
) -> Fit:
    """Estimate a model of the GARCH family by maximum likelihood.

    ::

        y[t] = mu + sum_i ar[i] y[t-i] + b'x[t] + kappa g(h[t]) + e[t],    e[t] = sqrt(h[t]) z[t]
        h[t] = omega + sum_i (alpha[i] + gamma[i] (e[t-i] < 0)) e[t-i]**2
               + sum_j beta[j] h[t-j] + delta'w[t]

    Parameters
    ----------
    y : array_like, shape (T,)
        Returns, oldest first, in any units.
    p, o, q : int
        Lags of alpha, gamma and beta. ``o=1`` is GJR-GARCH.
    vol : {"garch", "arch", "egarch", "igarch", "ewma", "declining"}
        "egarch" models ln h, with ``|z| - sqrt(2 / pi)`` for alpha's term and z for gamma's.
        "igarch" has a persistence of one. "ewma" is ``h[t] = (1 - lam) e[t-1]**2 + lam h[t-1]``.
        "arch" has no beta, nor has "declining", where ``alpha[i] = theta (p + 1 - i)``.
    mean : {"constant", "zero"}
        Whether there is a mu.
    ar : int
        Autoregressive lags. The first `ar` returns serve only as lags.
    dist : {"normal", "t", "skewt", "ged"}
        The law of z. Its parameters are nu, or eta and lambda for Hansen's skewed t.
    exog, variance_exog : array_like, shape (T,) or (T, k)
        The regressors x and w. Row t enters at date t, so lag them yourself.
    in_mean : {"sd", "variance", "log"}, optional
        g(h) is sqrt(h), h or ln h.
    fixed : dict, optional
        Parameters to hold, by name. With all of them the model is only evaluated.
    target_variance : bool
        Set omega so that the unconditional variance is that of the least-squares residuals.
    stationary : bool
        Keep the persistence at or below one.
    init : {"mean_square", "backcast", "sample"} or float
        The variance before the sample: ``mean(e**2)``, arch's weighted mean of the first 75, or
        a number. With "sample", the first ``max(p, o, q)`` residuals only start the recursion.
    start : dict, optional
        A warm start, such as an earlier fit's `params`.
    search : {"auto", "full", "single"}
        Look for higher maxima as far as the first one leaves doubt; in every way; or not at all.
    max_iter : int
        The most Newton steps from any one start.

    Returns
    -------
    Fit

    Warns
    -----
    ConvergenceWarning
        If the estimate is not a proper maximum, with the reason.
    """
    values, labels = checked_returns(y, missing)
    _mistakes.expect_returns("y", values, labels, any_series=bool(ar or ma))
    options = {
        "p": p, "o": o, "q": q, "vol": vol, "mean": mean, "ar": ar, "ma": ma, "dist": dist,
        "exog": exog, "variance_exog": variance_exog, "in_mean": in_mean,
        "truncation": truncation, "missing": missing, "fixed": fixed,
        "target_variance": target_variance, "stationary": stationary, "init": init,
        "start": start, "search": search, "max_iter": max_iter,
    }  # fmt: skip
    result = fit_quietly("y", values, labels, checked_job(len(values), labels, options))
    if not result.converged:
        warn(f"not converged: {result.message}", ConvergenceWarning)
    return result


def checked_returns(y: ArrayLike, missing: object) -> tuple[Array, Labels]:
    """Check the argument `y`, which may hold NaN only if that is to be skipped."""
    if isinstance(missing, str) and missing == "skip":
        return _checks.series("y", y, (1,), allow="nan")
    return _checks.series("y", y, (1,))


def prepare(rows: int, labels: Labels, /, **spec: Unpack[Options]) -> Job:
    """Check the options of `fit` that another call passes on."""
    defaults = fit.__kwdefaults__ or {}
    for name in spec:
        if name not in defaults:
            raise TypeError(f"{name!r} is not an option of a GARCH fit: {', '.join(defaults)}")
    return checked_job(rows, labels, {**defaults, **spec})


def fit_quietly(name: str, y: Array, labels: Labels, job: Job) -> Fit:
    """Fit the checked argument `name`, and leave any warning to the caller."""
    values, rules = y.copy(), rules_of(job.spec)
    if job.spec.skips:
        _gaps.blank_unusable(values, job.exog, job.variance_exog)
    seen, work = job.observed(values)
    job.require_rows(name, len(seen), rules)
    (row, flags), paths = job.blank_outputs(rules), np.empty((2, len(seen) - job.spec.ar))
    job.workspace(rules, len(seen)).fit_one(
        seen, work.exog, work.variance_exog, job.start, row, flags, paths
    )
    marks = flags.tolist()
    if marks[0] >= FIRST_FAILURE:
        raise ValueError(f"{name} cannot be fitted: {REASONS[marks[0]]}")
    return fit_from(job, rules, values, labels, row, marks, paths)
