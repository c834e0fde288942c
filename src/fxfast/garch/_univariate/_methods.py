"""Choose how a forecast or a risk measure is found, and say when it cannot be trusted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._core._wording import option
from fxfast.garch._univariate import _future
from fxfast.garch._univariate._distributions._base import special
from fxfast.garch._univariate._future import Sampling
from fxfast.garch._univariate._spec import Spec

METHODS = ("analytic", "simulation", "bootstrap")
_INFINITE = (
    "under this model's own distribution, whose tails are heavier than exponential, the expected "
    "variance is infinite beyond one period"
)
# A mean of h is erratic if h varies by over five times its mean, and the mean by over 1%.
_MOST_VARIATION, _MOST_ERROR = 5.0, 0.01


def forecast_method(spec: Spec, method: str | None, horizon: int, asks_for_draws: bool) -> str:
    if method is None:
        return "bootstrap" if _future.why_not_analytic(spec, horizon) else "analytic"
    return _checked(method, (*METHODS, "median"), asks_for_draws)


def risk_method(method: str | None, horizon: int, asks_for_draws: bool) -> str:
    if method is None:
        return "analytic" if horizon == 1 else "simulation"
    if _checked(method, METHODS, asks_for_draws) == "analytic" and horizon > 1:
        raise ValueError("method='analytic' needs horizon=1: a sum has no closed form")
    return method


def _checked(method: str, methods: tuple[str, ...], asks_for_draws: bool) -> str:
    if _checks.choice("method", method, methods) == "analytic" and asks_for_draws:
        raise ValueError("rng and paths do not apply to method='analytic', which draws nothing")
    return method


def require_tail(paths: int, level: float) -> None:
    if _checks.integer("paths", paths, minimum=1) * level < 1:
        raise ValueError(f"paths must be at least 1 / level, {1 / level:g}; got {paths}")


def tail_of(totals: Array, level: float) -> tuple[float, float]:
    """Return the value at risk and expected shortfall of simulated sums."""
    count = round(level * len(totals))
    worst = np.partition(totals, count - 1)[:count]
    return -float(worst[-1]), -float(worst.mean())


def one_step_risk(tail: tuple[Any, Any], mean: Any, variance: Any) -> Array:
    """Return value at risk and expected shortfall, given the errors' quantile and tail mean."""
    return np.array([-(mean + np.sqrt(variance) * z) for z in tail])


def infinite_note(spec: Spec, params: Array, horizon: int) -> str | None:
    infinite = horizon > 1 and spec.process.infinite_ahead(spec, params)
    return _INFINITE if infinite else None


def simulated_forecast(
    moments: Callable[[str, Sampling], Array],
    method: str,
    is_default: bool,
    paths: int,
    note: str | None,
    sampling: Sampling,
) -> tuple[Array, str]:
    """Return `Future.summarise`'s first three rows, and the method that they came from.

    Where a few paths decide the mean of h, the default gives way to the median.
    """
    found = moments(method, sampling)
    variation = np.sqrt(np.nanmax(found[3] - 1, initial=0))
    erratic = variation > max(_MOST_VARIATION, _MOST_ERROR * np.sqrt(paths))
    cause = "a few extreme paths decide the mean variance, so that it changes with the seed"
    if erratic and is_default:
        found, method = moments("median", sampling | {"progress": None}), "median"
        warn(
            f"beyond one period these forecasts are medians, not expectations: {cause}"
            f"{f'; {note}' if note else ''}. For an expectation use {option('vol', 'garch')}",
            InferenceWarning,
        )
    elif note and method == "simulation":
        warn(f"{note}, so the simulated one means little; use method='median'", InferenceWarning)
    elif erratic:
        warn(f"{cause}; use method='median'", InferenceWarning)
    return found[:3], method


def warn_of_shortfall(spec: Spec, params: Array, horizon: int) -> None:
    """Warn if the expected shortfall of a sum, under the model's distribution, is infinite."""
    if note := infinite_note(spec, params, horizon):
        warn(
            f"{note}, and so is the expected shortfall: the simulated one is erratic, though the "
            f"value at risk is sound. Use {option('method', 'bootstrap')}",
            InferenceWarning,
        )


def misses(breaches: int, nobs: int, level: float, size: float = 0.05) -> bool:
    """Say whether a rate is off `level` by half of it, and a two-sided binomial test agrees."""
    expected = nobs * level
    if abs(breaches - expected) <= expected / 2:
        return False
    if breaches > expected:
        return bool(2 * special().bdtrc(breaches - 1, nobs, level) < size)
    return bool(2 * special().bdtr(breaches, nobs, level) < size)


def check_breaches(
    spec: Spec,
    breaches: int,
    nobs: int,
    level: float,
    what: str,
    method: str = "analytic",
    pegged: bool = False,
) -> None:
    """Warn if `what`, of which there are `nobs`, broke the value at risk too often or seldom."""
    remedy = "Try another window or model"
    if pegged:
        remedy = "Most returns are zero, and no GARCH model suits a hard peg"
    elif method != "bootstrap":
        remedy = f"Use {option('method', 'bootstrap')}"
        if spec.dist == "normal":
            remedy += f" or {option('dist', 't')}"
    warn_of_breaches(breaches, nobs, level, what, remedy)


def warn_of_breaches(breaches: int, nobs: int, level: float, what: str, remedy: str) -> None:
    if nobs and misses(breaches, nobs, level):
        warn(
            f"the model's {100 * level:g}% value at risk was breached by {breaches:,} of {nobs:,} "
            f"{what} ({breaches / nobs:.2%}), so it does not keep its rate on these data. {remedy}",
            InferenceWarning,
        )


def check_later(
    spec: Spec, y: Array, value_at_risk: Array, level: float, horizon: int, method: str
) -> None:
    """Do `check_breaches` on sums of `y` that do not overlap; the risk is by their last dates."""
    count = len(y) // horizon
    sums = y[: count * horizon].reshape(count, horizon).sum(axis=1)
    margin = -sums - value_at_risk[horizon - 1 :: horizon]
    breaches, nobs = int((margin > 0).sum()), int(np.isfinite(margin).sum())
    pegged = 2 * int(np.count_nonzero(y == 0)) > len(y)
    check_breaches(spec, breaches, nobs, level, "later losses", method, pegged)


def check_pool(size: int, level: float) -> None:
    """Warn if a bootstrap has too few residuals to see its quantile."""
    if size * level < 2:
        warn(
            f"{size:,} residuals are too few to show their {100 * level:g}% tail; use at least "
            f"{np.ceil(2 / level):g}, or {option('dist', 't')} without the bootstrap",
            InferenceWarning,
        )
