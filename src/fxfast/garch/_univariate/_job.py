"""Turn the options of a fit into work for the kernel, and its statuses into words."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array, Labels
from fxfast._core._wording import argument
from fxfast._ext.garch import fit as _kernel
from fxfast.garch._univariate._regressors import checked_regressors
from fxfast.garch._univariate._rules import Rules, all_values, check_values
from fxfast.garch._univariate._spec import START_UPS, Spec, checked_form

# By the kernel's status. From FIRST_FAILURE on there is no estimate at all.
REASONS = (
    "converged",
    "the search reached max_iter before the gradient vanished",
    "no step raises the likelihood, yet the point is not a maximum",
    "the variance collapses to zero where the series repeats a value (a peg?), so the "
    "likelihood has no maximum",
    "the EGARCH filter is not invertible here: it never forgets its start, so the likelihood is "
    "erratic. The sample may be too short for EGARCH",
    "variance_exog takes a date's variance towards zero, where the likelihood has no limit, and "
    "no start found a proper maximum. Is a regressor a dummy for one date?",
    "kappa is not identified: the variance is nearly constant, so kappa and mu grow without "
    "limit and cancel. Leave out in_mean",
    "the series holds NaN or infinity",
    "the series is constant",
    "a standard deviation is outside 1e-140 to 1e140",
    "the mean's regressors (constant, lags and exog) are collinear",
    "the mean's regressors explain the series exactly",
    "the columns of variance_exog are collinear with each other or with a constant",
    "the fixed values overflow at the data's scale, or contradict the model's constraints; "
    "stationary=False lifts the one on persistence",
    "the variance is not positive and finite at any start; pass one as start=",
)
FIRST_FAILURE = 7
_SEARCHES = ("auto", "full", "single")


class Options(TypedDict, total=False):
    """The keywords of `fit`."""

    p: int
    o: int
    q: int
    vol: str
    mean: str
    ar: int
    dist: str
    exog: ArrayLike | None
    variance_exog: ArrayLike | None
    in_mean: str | None
    fixed: Mapping[str, float] | None
    target_variance: bool
    stationary: bool
    init: str | float
    start: Mapping[str, float] | None
    search: str
    max_iter: int


@_storage.part("garch.Job")
class Job(NamedTuple):
    """A model, its regressors, and how to search."""

    spec: Spec
    exog: Array | None
    variance_exog: Array | None
    start: Array | None
    max_iter: int
    effort: int

    def fitter(self, rules: Rules, rows: int) -> _kernel.Fitter:
        _checks.fits_in_memory(f"a fit to {rows} rows of y", rows, 32 + self.spec.size)
        return _kernel.Fitter(rules.model, rows, self.max_iter, self.effort)

    def blank_outputs(self, rules: Rules, *count: int) -> tuple[Array, NDArray[np.int8]]:
        """Return room for the kernel's rows of results and of flags."""
        width = self.spec.size + 1 + 2 * self.spec.lags
        return np.empty((*count, width)), np.empty((*count, 1 + len(rules.names)), np.int8)

    def require_rows(self, name: str, rows: int, rules: Rules) -> None:
        needed = max(2 * rules.free + 1 + self.spec.unused_rows, self.spec.ar + self.spec.lags + 1)
        if rows < needed:
            raise ValueError(
                f"{argument(name)} is too short: with {rules.free} free parameters the model "
                "needs at "
                f"least {needed} observations; got {rows}"
            )


def checked_job(rows: int, labels: Labels, options: Mapping[str, Any]) -> Job:
    """Check every option of a fit to `rows` dates with these `labels`."""
    plain = _plain_options(options)
    try:
        job = _cached_job(*plain)
    except TypeError:  # the cache's own, for a list, would not name the option
        job = None
    job = job or _plain_job(*plain)
    exog, variance_exog, fixed, start = _other_options(options)
    if exog is variance_exog is fixed is start is None:
        return job
    exog, names = checked_regressors("exog", exog, rows, labels)
    variance_exog, variance_names = checked_regressors("variance_exog", variance_exog, rows, labels)
    spec = _cached_replace(job.spec, regressors=names, variance_regressors=variance_names)
    if fixed is not None:
        spec = _cached_replace(spec, fixed=tuple(check_values("fixed", spec, fixed).items()))
    _require_target_is_free(spec)
    if start is not None:
        start = spec.expand(all_values("start", spec, start))
    return Job(spec, exog, variance_exog, start, job.max_iter, job.effort)


def _plain_job(
    init: str | float,
    target_variance: bool,
    stationary: bool,
    search: str,
    max_iter: int,
    *form: Any,
) -> Job:
    """Return the job without regressors, fixed values or a start."""
    spec = Spec(
        *checked_form(*form),
        _checks.choice("init", init, START_UPS)
        if isinstance(init, str)
        else _checks.real("init", init, above=0.0),
        _checks.flag("target_variance", target_variance),
        _checks.flag("stationary", stationary),
    )
    _require_target_is_free(spec)
    max_iter = min(_checks.integer("max_iter", max_iter, minimum=1), 2**31)
    effort = _SEARCHES.index(_checks.choice("search", search, _SEARCHES))
    return Job(spec, None, None, None, max_iter, effort)


def _require_target_is_free(spec: Spec) -> None:
    if spec.targeted and (spec.vol not in ("garch", "declining") or "omega" in dict(spec.fixed)):
        raise ValueError("target_variance needs a free omega, and vol='garch' or 'declining'")


_plain_options = itemgetter(
    *("init", "target_variance", "stationary", "search", "max_iter"),
    *("p", "o", "q", "vol", "mean", "ar", "dist", "in_mean"),
)
_other_options = itemgetter("exog", "variance_exog", "fixed", "start")
# Checking options and laying out a model would take as long as a short fit.
_cached_job = lru_cache(maxsize=64, typed=True)(_plain_job)
_cached_replace: Callable[..., Spec] = lru_cache(maxsize=64)(replace)
