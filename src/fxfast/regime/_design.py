"""The change of variables between the caller's units and the kernel's.

The kernel sees orthonormal regressors, and the residuals of one pooled regression scaled to unit
variance. So units, levels and nearly collinear regressors do not affect the search.
"""

import itertools
from collections.abc import Collection
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast.regime._data import Sample
from fxfast.regime._problem import Problem, moves


@_storage.part("regime.Design")
class Design(NamedTuple):
    """What was fitted. Regressors are the constant, `exog` and the lags, until put in `order`."""

    k: int
    ar: int
    constant: bool
    table: bool  # whether y had two dimensions
    order: list[int]
    switching: int
    covariances: int
    floor: Array
    rotation: Array  # (m, m): ordered regressors times this are orthonormal
    pooled: Array  # (m, d): the pooled regression's coefficients, in order
    scale: Array  # (d,): the size of its residuals
    driver_rotation: Array

    def problem(self, sample: Sample, initial: Array | None = None) -> Problem:
        """Standardise a sample."""
        regressors = _regressors(sample, self.constant)[:, self.order]
        y = (sample.y.values - regressors @ self.pooled) / self.scale
        missing = np.isnan(y)
        if missing.any():
            observed, pattern = np.unique(~missing, axis=0, return_inverse=True)
            y[missing] = 0.0
        else:
            observed, pattern = ~missing[:1], np.zeros(len(y), np.intp)
        (nobs, d), k, m = y.shape, self.k, len(self.order)
        varying = sample.drivers.values.shape[1] > 0
        vectors = nobs * k * (6 + 3 * k * varying) + len(observed) * k * (m + 2 * d) ** 2
        _checks.fits_in_memory(f"k = {k} regimes for these data", 4, vectors)
        return Problem(
            k,
            self.switching,
            self.covariances,
            self.floor,
            np.ascontiguousarray(np.hstack([regressors @ self.rotation, y])),
            self.drivers(sample.drivers.values),
            pattern.ravel(),
            np.ascontiguousarray(observed, np.uint8),
            initial,
        )

    def drivers(self, values: Array) -> Array:
        """Standardise rows of `transition_exog`, and put a constant before them."""
        rows: Array = self.driver_rotation[0] + values @ self.driver_rotation[1:]
        return rows

    def log_scale(self, problem: Problem) -> float:
        """Return what standardising has added to the log likelihood."""
        return float(np.bincount(problem.pattern) @ problem.observed @ np.log(self.scale))

    def ordered_coefficients(self, problem: Problem, x: Array) -> Array:
        """Return coefficients in the caller's units, shape (k, d, m), switching ones first."""
        standard = np.empty((self.k, *self.pooled.T.shape))
        standard[..., : self.switching], standard[..., self.switching :] = problem.split(x)[:2]
        return self.pooled.T + self.scale[:, None] * (standard @ self.rotation.T)

    def coefficients(self, problem: Problem, x: Array) -> Array:
        """Return the coefficients on the constant, `exog` and the lags, shape (k, d, m)."""
        return self.ordered_coefficients(problem, x)[..., np.argsort(self.order)]

    def roots(self, problem: Problem, x: Array) -> Array:
        """Return the error covariances' lower factors, shape (k, d, d)."""
        return np.repeat(self.scale[:, None] * problem.roots(x), self.k // self.covariances, 0)

    def transitions(self, problem: Problem, x: Array, drivers: Array) -> Array:
        """Return a transition matrix for each row of standardised `drivers`."""
        odds: Array = np.einsum("ijc,tc->tij", problem.log_odds(x), drivers, order="C")
        odds = np.exp(np.maximum(odds - odds.max(axis=2, keepdims=True), -100.0))
        odds /= odds.sum(axis=2, keepdims=True)
        return np.asarray(odds)

    def sorted(self, problem: Problem, x: Array) -> Array:
        """Order regimes by variance if that switches, else by the first coefficient that does."""
        if self.covariances > 1:
            key = np.log(problem.variances(x)).sum(axis=1)
        elif self.switching:
            key = self.ordered_coefficients(problem, x)[:, 0, 0]
        else:
            return x
        return problem.reordered(x, np.argsort(key, kind="stable"))

    def values(self, problem: Problem, x: Array) -> Array:
        """Return the reported parameters, in the order of `names`."""
        coefficients = self.ordered_coefficients(problem, x)
        roots = self.roots(problem, x)[: self.covariances]
        covariances = (roots @ roots.transpose(0, 2, 1))[:, np.tri(len(self.scale), dtype=bool)]
        if len(self.driver_rotation) > 1:
            chain = problem.split(x)[3] @ self.driver_rotation.T
        else:
            chain = self.transitions(problem, x, problem.drivers[:1])[0, :, :-1]
        parts = coefficients[..., : self.switching], coefficients[0, :, self.switching :]
        return np.concatenate([*parts, covariances, chain], axis=None)

    def names(self, sample: Sample) -> tuple[str, ...]:
        """Name the reported parameters."""
        series = sample.y.names("y") if len(self.scale) > 1 else []
        regressors = _regressor_names(sample, self.constant, self.ar)
        regressors = [regressors[i] for i in self.order]
        equations = [f"{name}:" for name in series] or [""]
        regimes = [f"[{j}]" for j in range(self.k)]
        spreads = [f"cov({a},{b})" for i, a in enumerate(series) for b in series[: i + 1]]
        product = itertools.product
        names = [e + c + j for j, e, c in product(regimes, equations, regressors[: self.switching])]
        names += [e + c for e, c in product(equations, regressors[self.switching :])]
        own = regimes if self.covariances > 1 else [""]
        names += [name + j for j, name in product(own, spreads or ["sigma2"])]
        if drivers := sample.drivers.names("z"):
            pairs = product(np.argwhere(moves(self.k)), ["const", *drivers])
            names += [f"logit[{i}->{j}].{name}" for (i, j), name in pairs]
        else:
            names += [f"p[{i}->{j}]" for i in range(self.k) for j in range(self.k - 1)]
        _checks.require_distinct("y, exog and transition_exog, with the model's own terms,", names)
        return tuple(names)


def design_for(
    sample: Sample,
    table: bool,
    k: int,
    constant: bool,
    switching: Collection[str] | None,
    variance_floor: float,
) -> Design:
    """Run the pooled regression, on the rows in which nothing is missing."""
    ar, d = sample.before.shape
    parts = ["mean"] * constant + ["exog"] * sample.exog.values.shape[1] + ["ar"] * (ar * d)
    chosen = _switching(switching, [*dict.fromkeys(parts), "variance"])
    order = sorted(range(len(parts)), key=lambda i: parts[i] not in chosen)
    m, own = len(parts), sum(part in chosen for part in parts)
    covariances = k if "variance" in chosen else 1

    complete = ~np.isnan(sample.y.values).any(axis=1)
    count = int(np.count_nonzero(complete))
    drivers = sample.drivers.values.shape[1] + 1
    needed = m + (k - 1) * own + covariances * d + k * (k - 1) * drivers
    if count <= needed:
        raise ValueError(
            f"y must have more than {needed} rows with no value or lag missing, for this model "
            f"with k = {k}; got {count}"
        )
    columns = np.hstack([_regressors(sample, constant)[:, order], sample.y.values])
    root, dependent = _root(columns if count == len(columns) else columns[complete])
    scale = np.hypot.reduce(root[m:, m:], axis=0)
    left = np.abs(root.diagonal()[m:])
    dependent[m:] |= left <= 1e-6 * scale
    if dependent.any():
        names = _regressor_names(sample, constant, ar)
        _refuse_dependence(sample, table, [names[i] for i in order], int(dependent.argmax()))
    rotation = _inverse(root[:m, :m])
    return Design(
        *(k, ar, constant, table, order, own, covariances),
        floor=variance_floor * (left / scale) ** 2,
        rotation=rotation,
        pooled=rotation @ root[:m, m:],
        scale=scale,
        driver_rotation=_driver_rotation(sample),
    )


def _switching(switching: Collection[str] | None, present: list[str]) -> Collection[str]:
    if switching is None:
        return present
    if isinstance(switching, str):
        switching = [switching]
    if not isinstance(switching, Collection):
        raise TypeError(f"switching must be a name or a list of names; got {switching!r}")
    if not len(switching):
        raise ValueError("switching must name at least one part of the model; got none")
    return [_checks.choice("switching, for this model,", part, present) for part in switching]


def _regressors(sample: Sample, constant: bool) -> Array:
    ones = np.ones((len(sample.lags), int(constant)))
    return np.hstack([ones, sample.exog.values, sample.lags])


def _regressor_names(sample: Sample, constant: bool, ar: int) -> list[str]:
    series = sample.y.names("y") if sample.before.shape[1] > 1 else ["ar"]
    lags = [f"{name}.L{lag}" for lag in range(1, ar + 1) for name in series]
    return ["const"] * constant + sample.exog.names("x") + lags


def _root(columns: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Return R with R'R the mean cross product, and mark columns spanned by earlier ones."""
    root = np.triu(lapack.dgeqrf(columns)[0][: columns.shape[1]]) / np.sqrt(len(columns))
    root *= np.where(root.diagonal() < 0, -1.0, 1.0)[:, None]
    return root, root.diagonal() <= np.maximum(1e-12 * np.hypot.reduce(root, axis=0), 1e-150)


def _inverse(upper: Array) -> Array:
    inverse: Array = lapack.dtrtri(upper)[0] if len(upper) else upper
    return inverse


def _driver_rotation(sample: Sample) -> Array:
    values = sample.drivers.values
    if not values.size:
        return np.ones((1, 1))
    if len(values) <= values.shape[1]:
        raise ValueError(f"transition_exog must have more rows than columns; got {values.shape}")
    root, dependent = _root(np.column_stack([np.ones(len(values)), values]))
    if dependent.any():
        raise ValueError(
            f"transition_exog {sample.drivers.labels.column(int(dependent.argmax()) - 1)} must not "
            "be constant, or a combination of the columns before it; a constant is always included"
        )
    return _inverse(root / root[0, 0])


def _refuse_dependence(sample: Sample, table: bool, regressors: list[str], at: int) -> NoReturn:
    column = at - len(regressors)
    y = sample.y.values[:, max(column, 0)]
    name = f"y {sample.y.labels.column(max(column, 0))}" if table else "y"
    _checks.require_moving(name, y[~np.isnan(y)], sample.y.labels)
    if column < 0:
        raise ValueError(
            f"exog, the constant and the lags of y must be linearly independent; {regressors[at]!r}"
            f" is {'a combination of ' + ', '.join(regressors[:at]) if at else 'zero'}"
        )
    others = " and the columns before it, as an exact cross rate is" if column else ""
    raise ValueError(f"{name} must not be fitted exactly by the regressors{others}")
