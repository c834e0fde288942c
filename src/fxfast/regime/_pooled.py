"""The regression without switching, which checks the data and sets the kernel's units."""

import math
from collections.abc import Collection
from typing import NoReturn

import numpy as np
from scipy.linalg import lapack

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._wording import argument, option
from fxfast.regime._data import Sample
from fxfast.regime._design import Design, regressor_names, regressors_of


def design_for(
    sample: Sample,
    table: bool,
    k: int,
    constant: bool,
    switching: Collection[str] | None,
    variance_floor: float,
    student: bool = False,
) -> Design:
    """Run the pooled regression, on the rows in which nothing is missing."""
    ar, d = sample.before.shape
    parts = ["mean"] * constant + ["exog"] * sample.exog.values.shape[1] + ["ar"] * (ar * d)
    present = [*dict.fromkeys(parts), "variance"]
    chosen = present if switching is None else chosen_parts(switching, present + ["nu"] * student)
    shapes = k if "nu" in chosen else int(student)
    order = sorted(range(len(parts)), key=lambda i: parts[i] not in chosen)
    m, own = len(parts), sum(part in chosen for part in parts)
    covariances = k if "variance" in chosen else 1

    regressors, y = regressors_of(sample, constant, order), sample.y.values
    if np.count_nonzero(missing := np.isnan(y)):
        complete = ~missing.any(axis=1)
        regressors, y = regressors[complete], y[complete]
    count = len(y)
    drivers = sample.drivers.values.shape[1] + 1
    needed = m + (k - 1) * own + covariances * d + k * (k - 1) * drivers + shapes
    if count <= needed:
        raise ValueError(
            f"{argument('y')} must have more than {needed} rows with no value or lag missing, for "
            f"this model with {option('k', k)}; got {count}"
        )
    root, dependent = _root(regressors, y)
    residual = root[m:, m:].T.tolist()
    scale = [math.hypot(*column) for column in residual]
    # The share of each series' residual that the series before it leave unexplained.
    left = [residual[a][a] / scale[a] if scale[a] else 0.0 for a in range(d)]
    dependent += [m + a for a in range(d) if left[a] <= 1e-6]
    if dependent:
        names = regressor_names(sample, constant, ar)
        _refuse_dependence(sample, table, [names[i] for i in order], min(dependent))
    rotation = _inverse(root[:m, :m])
    return Design(
        *(k, ar, constant, table, order, own, covariances),
        floor=np.array([variance_floor * share**2 for share in left]),
        rotation=rotation,
        pooled=rotation.dot(root[:m, m:]),
        scale=np.array(scale),
        driver_rotation=_driver_rotation(sample),
        shapes=shapes,
    )


def chosen_parts(switching: Collection[str], present: list[str]) -> Collection[str]:
    """Check the argument `switching` against the parts that the model has."""
    if isinstance(switching, str):
        switching = [switching]
    if not isinstance(switching, Collection):
        raise TypeError(f"switching must be a name or a list of names; got {switching!r}")
    if not len(switching):
        raise ValueError("switching must name at least one part of the model; got none")
    return [_checks.choice("switching, for this model,", part, present) for part in switching]


def _root(first: Array, second: Array) -> tuple[Array, list[int]]:
    """Return R with R'R the mean cross product of two blocks of columns, side by side.

    Also list the columns that are spanned by earlier ones.
    """
    count, split = first.shape
    size = split + second.shape[1]
    columns = np.empty((count, size), order="F")  # as LAPACK has them, so it needs no copy
    columns[:, :split], columns[:, split:] = first, second
    rows = lapack.dgeqrf(columns, overwrite_a=True)[0][:size].tolist()
    for i, row in enumerate(rows):
        factor = math.copysign(count**-0.5, row[i])
        row[:] = [0.0] * i + [factor * entry for entry in row[i:]]
    least = [max(1e-12 * math.hypot(*column), 1e-150) for column in zip(*rows, strict=True)]
    return np.array(rows), [i for i in range(size) if rows[i][i] <= least[i]]


def _inverse(upper: Array) -> Array:
    inverse: Array = lapack.dtrtri(upper)[0] if len(upper) else upper
    return inverse


def _driver_rotation(sample: Sample) -> Array:
    values = sample.drivers.values
    if not values.size:
        return np.array([[1.0]])
    if len(values) <= values.shape[1]:
        raise ValueError(f"transition_exog must have more rows than columns; got {values.shape}")
    root, dependent = _root(np.ones((len(values), 1)), values)
    if dependent:
        raise ValueError(
            f"transition_exog {sample.drivers.labels.column(dependent[0] - 1)} must not "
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
