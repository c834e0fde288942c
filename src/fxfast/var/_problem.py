"""Check a VAR's arguments, standardise its data, and solve its first window."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array, Labels
from fxfast._core._wording import argument
from fxfast._estimate._regressors import (
    Regressors,
    centred_and_scaled,
    refuse_future,
    window_name,
)
from fxfast._estimate._triangles import factorise, solve_upper

TERM_NAMES = ("const", "trend")
# A column is redundant if the columns before it leave less than this share of its length.
PIVOT_TOLERANCE = 1e-10
TERMS = {"n": 0, "c": 1, "ct": 2}
# Compiled loops cannot be interrupted, so a mistyped horizon must not reach them.
_LONGEST_HORIZON = 1_000_000


@_storage.part("var.Problem")
class Problem(NamedTuple):
    """A VAR on ``data = (Y - centre) / scale``, whose first window is ``data[:start]``.

    The centre and scale come from that window alone, so that later rows cannot change even the
    rounding of an earlier forecast.
    """

    data: Array
    centre: Array
    scale: Array
    lags: int
    terms: int
    start: int
    regressors: Regressors | None = None

    @property
    def exog(self) -> Array | None:
        """The standardised seasonal dummies and exogenous regressors."""
        return None if self.regressors is None else self.regressors.values

    @property
    def fixed(self) -> int:
        """The number of regressors that are not lags."""
        return self.terms + (0 if self.regressors is None else len(self.regressors.names))

    @property
    def fixed_names(self) -> tuple[str, ...]:
        return TERM_NAMES[: self.terms] + (() if self.regressors is None else self.regressors.names)

    @property
    def width(self) -> int:
        """The number of regressors in each equation."""
        return self.fixed + self.lags * len(self.scale)

    @property
    def tick(self) -> float:
        """The standardised trend's step."""
        return 1 / self.start

    @property
    def model(self) -> tuple[Array, int, int, float, Array | None]:
        """The leading arguments of every kernel."""
        return self.data, self.lags, self.terms, self.tick, self.exog

    def ahead(self, horizon: int, future: Any, name: str = "exog") -> "Problem":
        """Return the problem with regressors for a forecast, given `future` rows of exog."""
        if self.regressors is None:
            refuse_future(name, future)
            return self
        return self._replace(regressors=self.regressors.extended(name, future, horizon))

    def table(self, end: int | None = None) -> Array:
        """Return the regressors and then the responses of ``data[:end]``, or the first window."""
        end = self.start if end is None else end
        series, dates = self.data[:end].T.copy(), np.arange(self.lags + 1, end + 1)[None]
        rows = [np.ones(dates.shape), dates * self.tick][: self.terms]
        if self.exog is not None:
            rows.append(self.exog[self.lags : end].T)
        rows += [series[:, self.lags - s : end - s] for s in (*range(1, self.lags + 1), 0)]
        return np.concatenate(rows, dtype=float).T

    def regressor_map(self) -> Array:
        """Return M such that the standardised regressors are the caller's times M."""
        centre, scale = self._regressor_units()
        matrix = np.diag(1 / scale)
        if self.terms:
            matrix[0] -= centre / scale
        return matrix

    def in_units(self, coef: Array) -> Array:
        """Return standardised coefficients, (k, width), in the caller's units."""
        centre, scale = self._regressor_units()
        theirs: Array = self.scale[:, None] * coef / scale
        if self.terms:
            theirs[:, 0] += self.centre - theirs @ centre
        return theirs

    def _regressor_units(self) -> tuple[Array, Array]:
        centres, scales = [self.centre] * self.lags, [self.scale] * self.lags
        if self.regressors is not None:
            centres.insert(0, self.regressors.centre)
            scales.insert(0, self.regressors.scale)
        scale = np.concatenate([[1.0, self.start][: self.terms], *scales])
        return np.concatenate([np.zeros(self.terms), *centres]), scale

    def loglik(self, pivots: Array) -> float:
        """Return the first window's log likelihood, given the diagonal of its residuals' R."""
        nobs = self.start - self.lags
        logs = sum(math.log(abs(root)) for root in (pivots * self.scale).tolist())
        return -nobs * (logs + len(pivots) * (math.log(2 * math.pi / nobs) + 1) / 2)

    def restore_units(self, forecasts: Array) -> None:
        """Put forecasts in the caller's units, in place, and refuse any that overflowed."""
        if not -_checks.LARGEST < forecasts.min() <= forecasts.max() < _checks.LARGEST:
            raise ValueError(
                "the forecasts overflow: the fitted VAR is explosive over this horizon, or the "
                "rows of Y differ vastly in size"
            )
        # NumPy is slow to broadcast over a short last axis, so replications share a whole table.
        rows = forecasts.shape[1] if forecasts.ndim == 3 else 1
        forecasts *= self.scale[None].repeat(rows, axis=0)
        forecasts += self.centre[None].repeat(rows, axis=0)


@_storage.part("var.Solution")
class Solution(NamedTuple):
    """Least squares on a problem's first window, in its standardised units."""

    coef: Array  # (k, width)
    resid: Array  # (start - lags, k)
    triangle: Array  # R of the QR factorisation of `Problem.table`, or of a VECM's own table


def check_horizon(horizon: Any) -> int:
    """Return a valid forecast horizon."""
    return _checks.integer("horizon", horizon, minimum=1, maximum=_LONGEST_HORIZON)


def series_names(labels: Labels, k: int) -> list[str]:
    """Return the names of the k series, or ``y0``, ``y1``, ... unless theirs are distinct."""
    names = labels.own_names
    return list(names) if len(set(names)) == k else [f"y{j}" for j in range(k)]


def position(name: str, which: Any, names: Sequence[str]) -> int:
    """Return the place of a series that is given by name or by position."""
    if isinstance(which, str):
        return names.index(_checks.choice(name, which, names))
    return _checks.integer(name, which, minimum=0, maximum=len(names) - 1)


def pose(
    Y: Any, lags: Any, trend: Any, exog: Any, seasons: Any, start: Any = None, spare: int = 0
) -> tuple[Problem, Labels]:
    """Check and standardise the arguments, for a first window of `start` rows.

    It must leave `spare` degrees of freedom. With no `start` it is the whole sample, and must
    leave enough for a full-rank residual covariance.
    """
    values, labels = _checks.series("Y", Y, (1, 2), contiguous=False)
    lags = _checks.integer("lags", lags, minimum=0)
    table, terms = values.reshape(len(values), -1), TERMS[_checks.choice("trend", trend, TERMS)]
    return standardised(table, labels, lags, terms, exog, seasons, start, spare), labels


def standardised(
    values: Array,
    labels: Labels,
    lags: int,
    terms: int,
    exog: Any,
    seasons: Any,
    start: Any,
    spare: int,
    restricted: bool = False,
) -> Problem:
    """Do as `pose` for a checked table and order. `restricted` is as in a VECM."""
    (length, k), size_name = values.shape, argument("start")
    if start is None:
        start, spare, size_name = length, k, f"the length of {argument('Y')}"
    elif _checks.integer("start", start, minimum=1) > length:
        raise ValueError(
            f"{size_name} must be at most the length of {argument('Y')}, {length}; got {start}"
        )
    start = int(start)
    regressors = Regressors.checked(exog, seasons, values, labels, start, terms - restricted)
    width = terms + lags * k + (0 if regressors is None else len(regressors.names))
    if start < lags + width + spare:
        reserve = f", and {spare} more for the residuals" if spare else ""
        raise ValueError(
            f"{size_name} must be at least {lags + width + spare}; got {start}. The window is too "
            f"short for {lags} presample rows and {width} regressors an equation{reserve}"
        )
    _checks.fits_in_memory(f"lags={lags}", 3 * length, width)
    data, centre, scale = centred_and_scaled(argument("Y"), values, labels, start, terms)
    return Problem(data, centre, scale, lags, terms, start, regressors)


def first_window(
    Y: Any, lags: Any, trend: Any, exog: Any, seasons: Any, start: Any, spare: int
) -> tuple[Problem, Labels]:
    """Do as `pose` for a call that needs its `start`."""
    return pose(Y, lags, trend, exog, seasons, _checks.integer("start", start, minimum=1), spare)


def solve(problem: Problem, labels: Labels, *, covariance: bool = True) -> Solution:
    """Solve by QR. The regressors must have full rank, and with `covariance` the residuals."""
    table, width = problem.table(), problem.width
    triangle, least = factorise(table)
    # Centring hides the rounding error in large levels, which is no sign of independence.
    rounding = 1e-15 * len(table) ** 0.5 * np.abs(problem.centre) / problem.scale
    if least < 1e-6 or rounding.max() > 1e-9:
        floor = PIVOT_TOLERANCE * np.linalg.norm(triangle, axis=0)
        floor[problem.fixed :] += np.tile(rounding, problem.lags + 1)
        independent = len(floor) if covariance else width
        adds_something = np.abs(triangle.diagonal()[:independent]) > floor[:independent]
        if not adds_something.all():
            raise _singular(problem, labels, int(np.argmin(adds_something)))
    coefs = solve_upper(triangle[:width, :width], triangle[:width, width:])
    return Solution(coefs.T.copy(), residuals(table, coefs), triangle)


def residuals(table: Array, coefs: Array) -> Array:
    """Return the last columns of `table` less the first ones times `coefs`."""
    resid: Array = table @ np.concatenate([-coefs, _identity(coefs.shape[1])])
    return resid


@lru_cache(maxsize=4)
def _identity(size: int) -> Array:
    return np.eye(size)


def _singular(problem: Problem, labels: Labels, position: int) -> ValueError:
    name = window_name(argument("Y"), problem.start, len(problem.data))
    if position < problem.fixed:
        return ValueError(
            f"exog and seasons must give independent regressors for {name}; "
            f"{problem.fixed_names[position]!r} is zero or collinear with those before it"
        )
    block, column = divmod(position - problem.fixed, problem.data.shape[1])
    if block == problem.lags:
        return ValueError(
            f"{name} gives a singular residual covariance: {labels.column(column)} is an exact "
            "linear function of the regressors and the columns before it"
        )
    return ValueError(
        f"{name} gives a singular regression: lag {block + 1} of {labels.column(column)} is "
        "collinear with the regressors before it. Look for a repeated series, a cross rate "
        "beside both its legs, or a series that is pegged or an exact trend"
    )
