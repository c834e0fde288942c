"""The two estimators of the latent-factor ARCH model."""

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import DataWarning, warn
from fxfast._estimate._ends import End, conclude
from fxfast.garch._multivariate import _factor_model as model
from fxfast.garch._multivariate._factor_model import (
    ALPHA,
    OMEGA,
    PHI,
    SHARE,
    SIZE,
    Form,
    Likelihood,
    Optimum,
    rows_of,
)
from fxfast.garch._multivariate._factor_results import FactorFit, Stage, assemble

_NOTABLE_MEAN, _SIGNIFICANT = 0.15, 5.0  # in standard deviations, and in standard errors
_ALPHAS = {"declining": (0.2, 0.6, 0.9), "garch": (0.03, 0.1, 0.25), "igarch": (0.02, 0.1)}


def factor_arch(
    resid: ArrayLike,
    *,
    lags: int = 12,
    method: str = "simultaneous",
    vol: str = "declining",
    correction: bool = False,
    unique: str = "constant",
    ar: int = 0,
    max_iter: int = 2000,
) -> FactorFit:
    """Estimate Diebold and Nerlove's (1989) latent-factor ARCH model, in time linear in N.

    The residuals are ``e[t] = loadings F[t] + u[t]``. The u are independent with variances gamma,
    and F[t] has variance ``s[t] = omega + theta sum_i (lags + 1 - i) F[t - i]**2``, with the
    filter's estimates for the unseen F. So e[t] has covariance
    ``s[t] loadings loadings' + diag(gamma)``.

    The factor is scaled to an unconditional variance of one, and signed so that the series it
    explains best in the static model loads positively. An integrated factor has no such variance;
    that series' loading is then held at its static estimate.

    Parameters
    ----------
    resid : array_like, shape (T, N)
        At least three series with mean zero, oldest first, in any units. N may exceed T.
    lags : int
        The opening rows, which only start the recursion, and the order of a declining ARCH.
    method : {"simultaneous", "two-step"}
        "two-step" extracts the factor by static maximum-likelihood factor analysis and then fits
        its variance. "simultaneous" goes on from there to maximise the filter's likelihood.
    vol : {"declining", "garch", "igarch"}
        The factor's variance: as above; ``omega + alpha F[t - 1]**2 + beta s[t - 1]``; or that
        with ``beta = 1 - alpha``.
    correction : bool
        Add each estimate's error variance to its square, as Harvey, Ruiz and Sentana (1992) do.
    unique : {"constant", "garch"}
        "garch" gives each u a GARCH(1,1) variance of its own.
    ar : {0, 1}
        With 1, ``F[t] = phi F[t - 1] + v[t]``, and s is the variance of v, driven by v's squares.
    max_iter : int
        The most quasi-Newton steps in any one search.

    Returns
    -------
    FactorFit

    Warns
    -----
    ConvergenceWarning
        If the first-order conditions do not hold, or the likelihood has no maximum because the
        factor fits some series exactly.
    DataWarning
        If a series' mean is clearly not zero.

    References
    ----------
    Diebold, F. X. and Nerlove, M. (1989). The dynamics of exchange rate volatility: a multivariate
    latent factor ARCH model. *Journal of Applied Econometrics* 4, 1-21.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import garch
    >>> common = garch.simulate(2000, 0.3, [0.4, 0.3], 0.0, rng=1).returns
    >>> resid = common * [1, 2, 3] + np.random.default_rng(0).standard_normal((2000, 3))
    >>> loadings = garch.factor_arch(resid, lags=2).loadings
    >>> (loadings / loadings[0]).round()
    array([1., 2., 3.])
    """
    values, labels = _checks.series("resid", resid, (2,))
    _mistakes.expect_returns("resid", values, labels)
    form = Form(
        _checks.integer("lags", lags, minimum=1),
        _checks.choice("vol", vol, _ALPHAS),
        _checks.flag("correction", correction),
        _checks.choice("unique", unique, ("constant", "garch")),
        _checks.integer("ar", ar, minimum=0, maximum=1),
    )
    jointly = _checks.choice("method", method, ("simultaneous", "two-step")) == "simultaneous"
    if not jointly and (correction or unique == "garch"):
        option = "correction=True" if correction else "unique='garch'"
        raise ValueError(f"{option} is part of the filter, so it needs method='simultaneous'")
    max_iter = min(_checks.integer("max_iter", max_iter, minimum=1), 10**7)
    if values.shape[1] < 3:
        raise ValueError(f"resid must have 3 or more series for a factor; got {values.shape[1]}")
    if len(values) < lags + 20:
        raise ValueError(
            f"resid is too short: {lags} opening rows and 20 more are needed; got {len(values)}"
        )
    _checks.require_moving("resid", values, labels)
    names = _checks.distinct_names("resid", labels, values.shape[1])

    _warn_of_mean(values, labels)
    largest = abs(values).max(axis=0)
    units = largest * np.sqrt(np.mean((values / largest) ** 2, axis=0))
    rule = f"have a root mean square above {_checks.SMALLEST:g}"
    _checks.require("resid", units > _checks.SMALLEST, rule, units)
    data = model.padded(values / units)
    static = _static(data, len(units), max_iter)
    stages = [static, _dynamics(static[0], form, max_iter)]
    if jointly:
        stages.append(_simultaneous(static[0], stages[1][0].x, form, max_iter))

    decisive = stages[2:] or stages
    failure = _exact_fit(decisive[0][0], names) or max(found.failure for _, found in decisive)
    conclude([End(stages[-1][0].x, math.nan, failure)])
    kept = tuple(Stage(likelihood, found.box) for likelihood, found in stages)
    return assemble(kept, units, names, labels, converged=not failure)


def _warn_of_mean(values: Array, labels: Labels) -> None:
    """Warn of a mean that is both significant and large enough to pass for variance."""
    scaled = values / abs(values).max(axis=0)
    ratios = abs(scaled.mean(axis=0)) / scaled.std(axis=0)
    worst = int(ratios.argmax())
    if ratios[worst] > max(_NOTABLE_MEAN, _SIGNIFICANT / math.sqrt(len(values))):
        warn(
            f"resid must have mean zero, but the mean of {labels.column(worst)} is "
            f"{ratios[worst]:.2g} of its standard deviation, which the model takes for variance; "
            "subtract the means first",
            DataWarning,
        )


def _static(data: Array, size: int, max_iter: int) -> tuple[Likelihood, Optimum]:
    """Fit the factor analysis, from the first principal component refined by EM steps."""
    nobs, series = len(data), data[:, :size]
    # Any fixed start could be orthogonal to the component; the busiest date's row hardly can.
    loading = series[np.argmax(np.einsum("tj,tj->t", series, series))]
    for _ in range(8):
        factor = series @ loading
        loading = factor @ series / math.sqrt(nobs * (factor @ factor))
    x = model.coordinates(0.9 * loading, 1 - 0.81 * loading**2)
    for _ in range(10):
        factor, error = model.extract(data, x)
        covariance = factor @ series / nobs
        loading = covariance / math.sqrt(factor @ factor / nobs + error)
        x = model.coordinates(loading, np.maximum(1 - loading**2, model.FLOOR))
    likelihood = Likelihood(data, Form(), np.zeros(4), x, np.arange(2 * size))
    likelihood, found = likelihood.maximised(model.box_around(x, nobs), max_iter)
    loading = rows_of(likelihood.x)[model.LOADING]
    loading *= math.copysign(1, loading[_anchor(likelihood.x)])
    return likelihood, found


def _anchor(x: Array) -> int:
    """Return the first series that the factor explains best."""
    loading, level = rows_of(x)[:2]
    return int(np.argmax(np.round(loading**2 / (loading**2 + level), 6)))


def _shared(form: Form) -> list[int]:
    extra = {"declining": [], "garch": [SHARE], "igarch": [OMEGA]}[form.vol]
    return [ALPHA, *extra, *[PHI] * form.ar]


def _dynamics(static: Likelihood, form: Form, max_iter: int) -> tuple[Likelihood, Optimum]:
    """Fit the process of the extracted factor, as one series that is the factor and no more."""
    x = model.coordinates(np.ones(1), np.full(1, 1e-12))
    form = replace(form, correction=False, unique="constant")
    free = np.array(_shared(form)) + len(x)
    likelihood = Likelihood(np.empty(0), form, np.empty(0), x, free).of_factor(
        static.data, static.x
    )
    starts = []
    shares = (0.5, 0.9, 0.98) if form.vol == "garch" else (0,)
    for alpha, share in itertools.product(_ALPHAS[form.vol], shares):
        x[[OMEGA, ALPHA, SHARE]] = 0.1 * alpha, -math.log1p(-alpha), -math.log1p(-share)
        starts.append(x[free])
    likelihood = likelihood.at(max(starts, key=likelihood.value))
    return likelihood.maximised(model.box_around(likelihood.x, len(likelihood.data)), max_iter)


def _simultaneous(
    static: Likelihood, dynamics: Array, form: Form, max_iter: int
) -> tuple[Likelihood, Optimum]:
    x = static.x.copy()
    x[model.SHARED] = dynamics[model.SHARED]
    free = np.zeros(len(x), bool)
    rows_of(free)[:2] = free[_shared(form)] = True
    # One loading is held, and a multiplier on them all takes its place.
    free[_anchor(x)] = False
    follows = free[SIZE] = form.vol != "igarch"
    if follows:
        x[[ALPHA, SHARE]] = np.minimum(x[[ALPHA, SHARE]], 5)
        x[SIZE] = -(x[ALPHA] + x[SHARE]) / 2
    before = form.before(*model.extract(static.data, static.x))
    data = static.data[form.lags :]
    likelihood = Likelihood(data, form, before, x, np.flatnonzero(free), follows=follows)
    likelihood, found = likelihood.maximised(model.box_around(x, len(data)), max_iter)
    if form.unique == "constant":
        return likelihood, found

    # The constant variances are the start, and the best point found if GARCH adds nothing.
    rows_of(free)[2:] = True
    x = likelihood.x.copy()
    rows_of(x)[model.MEMORY] = 2
    level = rows_of(x)[model.LEVEL]
    likelihood = replace(likelihood, x=x, free=np.flatnonzero(free), past_unique=level.copy())
    return likelihood.maximised(model.box_around(x, len(data)), max_iter)


def _exact_fit(likelihood: Likelihood, names: tuple[str, ...]) -> str:
    """Say which series, if any, let the likelihood rise without limit."""
    at_floor = rows_of(likelihood.x)[model.LEVEL] <= model.FLOOR
    if not at_floor.any():
        return ""
    by_log, values = np.zeros(len(likelihood.x)), likelihood.x[likelihood.free]
    by_log[likelihood.free] = likelihood.with_gradient(values)[1] * values
    if rows_of(by_log)[model.LEVEL, at_floor].sum() > -0.25:
        return ""
    listed = ", ".join(name for name, exact in zip(names, at_floor, strict=True) if exact)
    return (
        f"the likelihood has no maximum, since the factor fits series {listed} exactly; "
        "drop a series that is pegged to another, or dates on which nothing moves"
    )
