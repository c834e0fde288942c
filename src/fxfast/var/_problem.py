"""Check a VAR's arguments, standardise its data, and solve its first window."""

from typing import Any, NamedTuple

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array, Labels

TERM_NAMES = ("const", "trend")
# A column is redundant if the columns before it leave less than this share of its length.
PIVOT_TOLERANCE = 1e-10
_TERMS = {"n": 0, "c": 1, "ct": 2}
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

    @property
    def width(self) -> int:
        """The number of regressors in each equation."""
        return self.terms + self.lags * len(self.scale)

    @property
    def tick(self) -> float:
        """The standardised trend's step."""
        return 1 / self.start

    @property
    def model(self) -> tuple[Array, int, int, float]:
        """The leading arguments of every kernel."""
        return self.data, self.lags, self.terms, self.tick

    def table(self, end: int | None = None) -> Array:
        """Return the regressors and then the responses of ``data[:end]``, or the first window."""
        end = self.start if end is None else end
        dates = np.arange(self.lags + 1, end + 1) * self.tick
        terms = [np.ones_like(dates), dates][: self.terms]
        shifts = [*range(1, self.lags + 1), 0]
        return np.column_stack(terms + [self.data[self.lags - s : end - s] for s in shifts])

    def loglik(self, pivots: Array) -> float:
        """Return the first window's log likelihood, given the diagonal of its residuals' R."""
        nobs = self.start - self.lags
        logs = np.log(np.abs(pivots)) + np.log(self.scale) + (np.log(2 * np.pi / nobs) + 1) / 2
        return float(-nobs * logs.sum())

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
    triangle: Array  # R of the QR factorisation of `Problem.table`


def check_horizon(horizon: Any) -> int:
    """Return a valid forecast horizon."""
    return _checks.integer("horizon", horizon, minimum=1, maximum=_LONGEST_HORIZON)


def series_names(labels: Labels, k: int) -> list[str]:
    """Return the names of the k series, or ``y0``, ``y1``, ... unless theirs are distinct."""
    return list((labels if len(set(labels.own_names)) == k else Labels()).names(k, "y{}"))


def whole_sample(Y: Any, lags: Any, trend: Any) -> tuple[Problem, Solution, Labels]:
    """Solve on all the rows, with enough left over for a full-rank residual covariance."""
    values, labels = _columns(Y)
    count, k = values.shape
    problem = _pose(values, labels, lags, trend, count, spare=k, size_name="the length of Y")
    return problem, _solve(problem, labels, independent=problem.width + k), labels


def first_window(
    Y: Any, lags: Any, trend: Any, start: Any, *, spare: int
) -> tuple[Problem, Solution, Labels]:
    """Solve on ``Y[:start]``, which must leave `spare` degrees of freedom."""
    values, labels = _columns(Y)
    start = _checks.integer("start", start, minimum=1)
    if start > len(values):
        raise ValueError(f"start must be at most the length of Y, {len(values)}; got {start}")
    problem = _pose(values, labels, lags, trend, start, spare=spare, size_name="start")
    return problem, _solve(problem, labels, independent=problem.width), labels


def _columns(Y: Any) -> tuple[Array, Labels]:
    values, labels = _checks.series("Y", Y, (1, 2))
    return values.reshape(len(values), -1), labels


def _pose(
    values: Array, labels: Labels, lags: Any, trend: Any, start: int, *, spare: int, size_name: str
) -> Problem:
    lags = _checks.integer("lags", lags, minimum=1)
    terms = _TERMS[_checks.choice("trend", trend, _TERMS)]
    width = terms + lags * values.shape[1]
    if start < lags + width + spare:
        reserve = f", and {spare} more for the residuals" if spare else ""
        raise ValueError(
            f"{size_name} must be at least {lags + width + spare}; got {start}. The window is too "
            f"short for {lags} presample rows and {width} regressors an equation{reserve}"
        )
    _checks.fits_in_memory(f"lags={lags}", 3 * len(values), width)
    window = values[:start]
    _checks.require_moving(_window_name(start, len(values)), window, labels)
    # Without a constant to absorb it, a shift would change the model.
    centre = window.mean(axis=0) if terms else np.zeros(values.shape[1])
    scale = np.abs(window - centre).max(axis=0)
    with np.errstate(over="ignore"):
        data = (values - centre) / scale
    rule = "stay within 1e100 times the spread of its first window"
    _checks.require("Y", np.abs(data) < 1e100, rule, values, labels)
    return Problem(data, centre, scale, lags, terms, start)


def _solve(problem: Problem, labels: Labels, *, independent: int) -> Solution:
    """Solve by QR, requiring the first `independent` columns of the table to have full rank."""
    table, width = problem.table(), problem.width
    triangle = np.asarray(np.linalg.qr(table, mode="r"))
    # Centring hides the rounding error in large levels, which is no sign of independence.
    levels = np.tile(np.abs(problem.centre) / problem.scale, problem.lags + 1)
    rounding = 1e-15 * np.sqrt(len(table)) * np.concatenate([np.zeros(problem.terms), levels])
    floor = PIVOT_TOLERANCE * np.linalg.norm(table, axis=0) + rounding
    adds_something = np.abs(np.diag(triangle))[:independent] > floor[:independent]
    if not adds_something.all():
        raise _singular(problem, labels, int(np.argmin(adds_something)))
    coef = np.linalg.solve(triangle[:width, :width], triangle[:width, width:])
    resid = table[:, width:] - table[:, :width] @ coef
    return Solution(np.ascontiguousarray(coef.T), np.ascontiguousarray(resid), triangle)


def _singular(problem: Problem, labels: Labels, position: int) -> ValueError:
    block, column = divmod(position - problem.terms, problem.data.shape[1])
    name = _window_name(problem.start, len(problem.data))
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


def _window_name(start: int, length: int) -> str:
    return "Y" if start == length else f"Y[:{start}]"
