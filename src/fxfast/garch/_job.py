"""Turn the options of a fit into work for the kernel, and its statuses into words."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast import _checks
from fxfast._ext import garch_fit as _kernel
from fxfast._labels import Array, Labels
from fxfast.garch._regressors import checked_regressors
from fxfast.garch._rules import Rules, all_values, check_values
from fxfast.garch._spec import START_UPS, Spec, cached_spec, checked_form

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
    "the fixed values contradict the model's constraints; stationary=False lifts the one on "
    "persistence",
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
                f"{name} is too short: with {rules.free} free parameters the model needs at "
                f"least {needed} observations; got {rows}"
            )


def prepare(
    rows: int,
    labels: Labels,
    /,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    vol: str = "garch",
    mean: str = "constant",
    ar: int = 0,
    dist: str = "normal",
    exog: ArrayLike | None = None,
    variance_exog: ArrayLike | None = None,
    in_mean: str | None = None,
    fixed: Mapping[str, float] | None = None,
    target_variance: bool = False,
    stationary: bool = True,
    init: str | float = "mean_square",
    start: Mapping[str, float] | None = None,
    search: str = "auto",
    max_iter: int = 200,
    **unknown: Any,
) -> Job:
    """Check the options of a fit to `rows` dates with these `labels`."""
    if unknown:
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"{next(iter(unknown))!r} is not an option of a GARCH fit: {known}")
    exog, names = checked_regressors("exog", exog, rows, labels)
    variance_exog, variance_names = checked_regressors("variance_exog", variance_exog, rows, labels)
    spec = cached_spec(
        *checked_form(p, o, q, vol, mean, ar, dist, in_mean),
        _checks.choice("init", init, START_UPS)
        if isinstance(init, str)
        else _checks.real("init", init, above=0.0),
        _checks.flag("target_variance", target_variance),
        _checks.flag("stationary", stationary),
        names,
        variance_names,
    )
    if fixed is not None:
        spec = replace(spec, fixed=tuple(check_values("fixed", spec, fixed).items()))
    if spec.targeted and (spec.vol not in ("garch", "declining") or "omega" in dict(spec.fixed)):
        raise ValueError("target_variance needs a free omega, and vol='garch' or 'declining'")
    return Job(
        spec,
        exog,
        variance_exog,
        None if start is None else spec.expand(all_values("start", spec, start)),
        min(_checks.integer("max_iter", max_iter, minimum=1), 2**31),
        _SEARCHES.index(_checks.choice("search", search, _SEARCHES)),
    )
