"""Turn the options of a fit into work for the kernel, and its statuses into words."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _storage
from fxfast._core._garch_parts import START_UPS
from fxfast._core._labels import Array, Labels
from fxfast._core._regressors import checked_regressors
from fxfast._core._wording import argument, option
from fxfast._ext.garch import fit as _kernel
from fxfast.garch._univariate._gaps import Mask
from fxfast.garch._univariate._rules import Rules, all_values, check_values
from fxfast.garch._univariate._spec import Spec, checked_spec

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
    "too few returns are left once the missing ones are skipped",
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
    ma: int
    dist: str
    exog: ArrayLike | None
    variance_exog: ArrayLike | None
    in_mean: str | None
    truncation: int
    missing: str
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

    def workspace(self, rules: Rules, rows: int) -> _kernel.Workspace:
        if rows * self.spec.size > 100_000:
            _checks.fits_in_memory(f"a fit to {rows} rows of y", rows, 40 + 4 * self.spec.size)
        return _kernel.Workspace(rules.model, rows, self.max_iter, self.effort)

    def blank_outputs(self, rules: Rules, *count: int) -> tuple[Array, NDArray[np.int8]]:
        """Return space for the kernel's rows of results and of flags."""
        flags = np.empty((*count, 2 + len(rules.names)), np.int8)
        return np.empty((*count, self.spec.layout.width)), flags

    def require_rows(self, name: str, rows: int, rules: Rules) -> None:
        if rows < rules.least_rows:
            raise ValueError(
                f"{argument(name)} is too short: with {rules.free} free parameters the model "
                f"needs at least {rules.least_rows} observations; got {rows}"
            )

    def observed(self, y: Array) -> tuple[Array, "Job"]:
        """Return the returns that are not skipped, and the job for their dates."""
        if not self.spec.skips:
            return y, self
        there = ~np.isnan(y)
        return y[there], self.on_rows(there)

    def effects(self, rows: slice, params: Array) -> tuple[Array, Array]:
        """Return what regressors add to the mean and to the state, at one or each row's params."""

        def effect(regressors: Array | None, group: str) -> Array:
            if regressors is None:
                return np.zeros(rows.stop - rows.start)
            total: Array = (regressors[rows] * params[..., self.spec.at[group]]).sum(axis=1)
            return total

        return effect(self.exog, "b"), effect(self.variance_exog, "delta")

    def on_rows(self, rows: Mask | slice) -> "Job":
        """Return the job for some of the dates."""
        return self._replace(
            exog=None if self.exog is None else self.exog[rows],
            variance_exog=None if self.variance_exog is None else self.variance_exog[rows],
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
    if exog is None and variance_exog is None and fixed is None and start is None:
        return job
    exog, names = checked_regressors("exog", exog, rows, labels, job.spec.skips)
    variance_exog, variance_names = checked_regressors(
        "variance_exog", variance_exog, rows, labels, job.spec.skips
    )
    spec = _cached_replace(job.spec, regressors=names, variance_regressors=variance_names)
    if fixed is not None:
        spec = _cached_replace(spec, fixed=tuple(check_values("fixed", spec, fixed).items()))
        spec.process.check_fixed(spec)
    _require_target_is_free(spec)
    if start is not None:
        start = spec.expand(all_values("start", spec, start))
    return Job(spec, exog, variance_exog, start, job.max_iter, job.effort)


def _plain_job(
    init: str | float,
    target_variance: bool,
    stationary: bool,
    missing: str,
    search: str,
    max_iter: int,
    *form: Any,
) -> Job:
    """Return the job without regressors, fixed values or a start."""
    spec = replace(
        checked_spec(*form),
        init=_checks.choice("init", init, START_UPS)
        if isinstance(init, str)
        else _checks.real("init", init, above=0.0),
        targeted=_checks.flag("target_variance", target_variance),
        stationary=_checks.flag("stationary", stationary),
        skips=_checks.choice("missing", missing, ("raise", "skip")) == "skip",
    )
    _require_target_is_free(spec)
    max_iter = min(_checks.integer("max_iter", max_iter, minimum=1), 2**31)
    effort = _SEARCHES.index(_checks.choice("search", search, _SEARCHES))
    return Job(spec, None, None, None, max_iter, effort)


def _require_target_is_free(spec: Spec) -> None:
    if spec.targeted and (not spec.process.can_target or "omega" in dict(spec.fixed)):
        raise ValueError(
            f"{argument('target_variance')} needs a free omega, and "
            f"{option('vol', 'garch')} or 'declining'"
        )


_plain_options = itemgetter(
    *("init", "target_variance", "stationary", "missing", "search", "max_iter"),
    *("p", "o", "q", "vol", "mean", "ar", "ma", "dist", "in_mean", "truncation"),
)
_other_options = itemgetter("exog", "variance_exog", "fixed", "start")
# Checking options and laying out a model would take as long as a short fit.
_cached_job = lru_cache(maxsize=64, typed=True)(_plain_job)
_cached_replace: Callable[..., Spec] = lru_cache(maxsize=64)(replace)
