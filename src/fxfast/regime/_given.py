"""Parameters of a switching regression that the user gives by name: starts, and fixed values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast.regime import _chain, _student
from fxfast.regime._design import Design, Restrictions
from fxfast.regime._problem import Problem


def restrictions(
    design: Design, problem: Problem, names: tuple[str, ...], fixed: Any
) -> Restrictions | None:
    """Check the argument `fixed`, and turn it into restrictions on the kernel's variables."""
    given, moves = _read("fixed", fixed, problem, names)
    if not given and np.isnan(moves).all():
        return None
    positions = np.array(sorted(given), np.intp)
    values = np.array([given[i] for i in positions])
    # The search sees these as linear functions of its variables.
    slopes, levels = _linear_map(design, problem), values - _offsets(design, problem)[positions]
    _, common, covariances, _, shapes = _groups(problem)
    for row, i in enumerate(positions):
        if i in covariances and len(problem.floor) > 1:
            raise ValueError(
                f"fixed cannot hold {names[i]!r}: only one series' variances can be fixed, and "
                "not the covariances of several"
            )
        if i in covariances:
            cov = values[row].reshape(1, 1)
            levels[row] = _packed(f"fixed[{names[i]!r}]", design, cov)[0]
        elif i in shapes:
            levels[row] = _angle(f"fixed[{names[i]!r}]", values[row])
    rows = slopes[positions]
    sizes = np.hypot.reduce(rows, axis=1, initial=0)
    basis, triangle = np.linalg.qr((rows / sizes[:, None]).T)
    holds_moves = not np.isnan(moves).all()
    if holds_moves:
        _require_recurrent(moves)
    shared = [*common, *(covariances if problem.covariances == 1 else ())]
    shared += list(shapes) if problem.shapes == 1 else []
    return Restrictions(
        names=tuple(fixed),
        positions=positions,
        values=values,
        rows=np.ascontiguousarray(basis.T) if len(positions) else None,
        levels=np.linalg.solve(triangle.T, levels / sizes),
        moves=moves if holds_moves else None,
        number_regimes=holds_moves or not set(given) <= set(shared),
    )


def user_starts(
    design: Design, problem: Problem, names: tuple[str, ...], start: Any, default: Array
) -> list[Array]:
    """Check the argument `start`. What a start does not name is as in the variables `default`."""
    if isinstance(start, Sequence) and not isinstance(start, str):
        labelled = [(f"start[{i}]", one) for i, one in enumerate(start)]
    else:
        labelled = [("start", start)]
    return [_variables(label, design, problem, names, one, default) for label, one in labelled]


def _read(
    label: str, given: Any, problem: Problem, names: tuple[str, ...]
) -> tuple[dict[int, float], Array]:
    """Return values by position, and apart from them a matrix of transition probabilities."""
    if not isinstance(given, Mapping):
        raise TypeError(f"{label} must be a dict of values by name; got {given!r:.60}")
    k, values = problem.k, {}
    moves = np.full((k, k), np.nan)
    cells = {f"p[{i}->{j}]": (i, j) for i, j in np.ndindex(k, k) if problem.drivers.shape[1] == 1}
    for name, value in given.items():
        _checks.choice(f"a name in {label}", name, dict.fromkeys([*names, *cells]))
        number = _checks.real(f"{label}[{name!r}]", value, largest=1e300)
        if name not in cells:
            values[names.index(name)] = number
        elif 0 <= number <= 1:
            moves[cells[name]] = number
        else:
            raise ValueError(f"{label}[{name!r}] must be from 0 to 1; got {value}")
    for i, row in enumerate(moves):
        total = np.nansum(row)
        if total > 1 + 1e-9 or (total < 1 - 1e-9 and not np.isnan(row).any()):
            raise ValueError(
                f"{label} must let the probabilities p[{i}->j] sum to 1; they sum to {total:g}"
            )
    return values, moves


def _require_recurrent(moves: Array) -> None:
    left = 1 - np.nansum(moves, axis=1, keepdims=True)
    possible = np.where(np.isnan(moves), left, moves) > 1e-12
    reach = np.linalg.matrix_power(possible | np.eye(len(moves), dtype=bool), len(moves))
    for i, j in np.argwhere(~reach):
        raise ValueError(
            f"fixed must leave a way from regime {i} to regime {j}, since the chain starts from "
            "its stationary distribution; for a one-off break, use hamilton_filter with initial"
        )


def _groups(problem: Problem) -> list[Array]:
    """Return the positions of each group of parameters, which are those of its variables too."""
    places = np.arange(problem.size)
    return [part.ravel() for part in (*problem.split(places), problem.angles(places))]


def _offsets(design: Design, problem: Problem) -> Array:
    """Return the coefficients when all variables are zero, and zeros for other parameters."""
    offsets = np.zeros(problem.size)
    switching, common, _, _ = problem.split(offsets)
    switching[:], common[:] = np.split(design.pooled.T, [design.switching], axis=1)
    return offsets


def _linear_map(design: Design, problem: Problem) -> Array:
    """Return the derivative of the coefficients and logits in the variables; elsewhere, ones."""
    slopes, own = np.eye(problem.size), design.switching
    switching, common, _, logits = problem.split(np.arange(problem.size))
    for j, a in np.ndindex(switching.shape[:2]):
        places = np.concatenate([switching[j, a], common[a]])
        slopes[np.ix_(places, places)] = design.scale[a] * design.rotation
        slopes[np.ix_(places[own:], places[:own])] = 0
    if len(design.driver_rotation) > 1:
        for places in logits.reshape(-1, logits.shape[2]):
            slopes[np.ix_(places, places)] = design.driver_rotation
    return slopes


def _packed(label: str, design: Design, cov: Array) -> Array:
    """Return the variables of a covariance, of which only the lower triangle is read."""
    d = len(cov)
    try:
        root = np.linalg.cholesky(cov / design.scale / design.scale[:, None])
    except np.linalg.LinAlgError:
        root = np.zeros((d, d))
    excess = root.diagonal() ** 2 - design.floor
    if not (excess > 0.01 * design.floor).all():
        rule = "have variances above variance_floor" + (
            ", and be positive definite" if d > 1 else ""
        )
        raise ValueError(f"{label} must {rule}; got {cov[np.tri(d, dtype=bool)].tolist()}")
    packed = -np.linalg.inv(root / root.diagonal())
    np.fill_diagonal(packed, np.log(excess))
    return np.asarray(packed[np.tri(d, dtype=bool)])


def _angle(label: str, nu: float) -> float:
    if not _student.FEWEST - 1e-9 <= nu <= _student.MOST + 1e-6:
        raise ValueError(f"{label} must be from {_student.FEWEST} to {_student.MOST:g}; got {nu}")
    return _student.angle(nu)


def _variables(
    label: str, design: Design, problem: Problem, names: tuple[str, ...], start: Any, default: Array
) -> Array:
    given, moves = _read(label, start, problem, names)
    values = design.values(problem, default)
    values[list(given)] = list(given.values())
    slopes = _linear_map(design, problem)
    sizes = np.abs(slopes).max(axis=1)
    x = np.linalg.solve(slopes / sizes[:, None], (values - _offsets(design, problem)) / sizes)
    d = len(design.scale)
    for packed, entries in zip(problem.split(x)[2], problem.split(values)[2], strict=True):
        cov = np.zeros((d, d))
        cov[np.tri(d, dtype=bool)] = entries
        packed[:] = _packed(label, design, cov)
    # A start exactly on a bound of nu, or of a probability, would stay there.
    angles = [_angle(f"{label}'s nu", nu) for nu in problem.angles(values)]
    problem.angles(x)[:] = np.clip(angles, 0.01, np.pi / 2 - 0.01)
    if problem.drivers.shape[1] == 1:
        chain = _chain.transitions(problem.logits(default), np.ones((1, 1)), moves)[0]
        logs = np.log(np.maximum(chain, 1e-6))
        odds = (logs - logs.diagonal()[:, None])[_chain.moves(problem.k)]
        problem.logits(x)[:] = odds.reshape(problem.k, problem.k - 1, 1)
    return np.asarray(x)
