"""Johansen's reduced-rank regression, which the rank tests and the error-correction model share.

Everything follows from R, the upper triangular factor of `System.table`. Functions of R take one
factor or a stack of them, so that the data and a bootstrap's samples share their code.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array, Labels
from fxfast._core._rank import first_dependent, triangle
from fxfast._estimate._triangles import factorise, solve_upper
from fxfast._ext.var import bootstrap as _kernel
from fxfast._ext.var import factor as _factor_kernel

# The number of deterministic terms, and whether the last of them lies within the relations.
TRENDS = {"n": (0, False), "rc": (1, True), "c": (1, False), "rt": (2, True), "ct": (2, False)}


@_storage.part("reduced_rank.System")
class System(NamedTuple):
    """An error-correction model's standardised data.

    The columns of its table are the constant if a trend follows, the exogenous regressors, the
    lagged changes, the last deterministic term, the lagged levels and the changes. So one factor
    serves whether that term is free or restricted.
    """

    data: Array
    lags: int  # of the changes
    terms: int
    restricted: bool
    tick: float  # the trend at row t is (t + 1) * tick
    exog: Array | None = None

    @property
    def nobs(self) -> int:
        return len(self.data) - self.lags - 1

    @property
    def long(self) -> int:
        """The number of regressors."""
        extra = 0 if self.exog is None else self.exog.shape[1]
        return int(self.terms + extra + (self.lags + 1) * self.data.shape[1])

    @property
    def short(self) -> int:
        """The number of regressors outside the relations."""
        return int(self.long - self.data.shape[1] - self.restricted)

    def table(self) -> Array:
        """Return the regressors and then the changes."""
        first, (length, k), long = self.lags + 1, self.data.shape, self.long
        columns, start = np.empty((long + k, self.nobs)), int(self.terms > 1)
        if self.terms:
            columns[0 if self.terms > 1 else long - k - 1] = 1
        if self.terms > 1:
            columns[long - k - 1] = np.arange(first + 1, length + 1) * self.tick
        if self.exog is not None:
            columns[start : start + self.exog.shape[1]] = self.exog[first:length].T
            start += self.exog.shape[1]
        _factor_kernel.correction_table(self.data, self.lags, start, columns)
        return columns.T

    def factor(self, table: Array, labels: Labels) -> Array:
        """Return the table's R, or refuse a singular one."""
        r, least = factorise(table)
        if least <= 1e-11:
            self._refuse_cross_rates(labels)
            name = "Y" if self.exog is None else "Y, with exog and seasons,"
            raise ValueError(
                f"{name} must not hold a series that is an exact function of the others, their "
                "past and the trend"
            )
        return r

    def _refuse_cross_rates(self, labels: Labels) -> None:
        terms = self.terms - self.restricted
        powers = np.vander(np.arange(float(self.nobs)), terms, increasing=True)
        changes = np.diff(self.data[self.lags :], axis=0)
        if dependence := first_dependent(triangle(np.hstack([powers, changes]))):
            column, others = dependence
            fault = "an exact trend; drop it"
            if parts := ", ".join(labels.column(j - terms) for j in others if j >= terms):
                fault = (
                    f"an exact combination of {parts}, as an exact cross rate or a peg is; drop "
                    "one of them"
                )
            raise ValueError(
                f"Y must have linearly independent changes; {labels.column(column - terms)} is "
                f"{fault}"
            )

    def from_levels(self) -> Array:
        """Return M, where the table is the regressors and responses of the levels VAR times M."""
        return _from_levels(self.data.shape[1], self.lags, self.terms, self.long)

    def in_levels(self, coefs: Array) -> Array:
        """Turn the table's coefficients (..., long, k) into the levels VAR's (..., k, long)."""
        matrix, long = self.from_levels(), self.long
        return np.ascontiguousarray((matrix[:long, :long] @ coefs - matrix[:long, long:]).mT)

    def rebuilt_factors(self, coef: Array, pool: Array, picks: NDArray[np.int64]) -> Array:
        """Return R for each sample that a levels VAR's `coef` builds from ``pool[picks]``."""
        k, m = coef.shape
        products = np.empty((len(picks), m * (m + k) + k * k))
        model = self.data, self.lags + 1, self.terms, self.tick, self.exog
        _kernel.rebuilt_products(*model, coef, pool, picks, products)
        row, column = np.sort(np.indices((m + k, m + k)), axis=0)
        places = np.where(row < m, row * (m + k) + column, m * m + row * k + column - m)
        # The kernel has the shocks in place of the responses.
        matrix = self.from_levels().copy()
        matrix[:m] += coef.T @ matrix[m:]
        with np.errstate(over="ignore", invalid="ignore"):
            return upper_roots(matrix.T @ products[:, places] @ matrix)


@lru_cache(maxsize=4)
def _from_levels(k: int, lags: int, count: int, long: int) -> Array:
    basis, fixed = np.eye(long + k), long - (lags + 1) * k
    terms, lagged, now = basis[:count], basis[fixed:long], basis[long:]
    rows = [terms[:-1], basis[count:fixed], lagged[:-k] - lagged[k:], terms[-1:]]
    matrix = np.concatenate([*rows, lagged[:k], now - lagged[:k]]).T
    matrix.setflags(write=False)
    return matrix


def upper_roots(products: Array) -> Array:
    """Return R for a stack of cross products; raise `LinAlgError` if one is singular."""
    if not np.isfinite(products).all():
        raise np.linalg.LinAlgError
    return np.asarray(np.linalg.cholesky(products)).mT


def relations(r: Array, short: int, long: int) -> tuple[Array, Array, Array]:
    """Return `gains`, the relations as columns, and the changes' responses to them as rows."""
    stack = r[None] if r.ndim == 2 else r
    reps, size, k = len(stack), long - short, r.shape[-1] - long
    count = min(size, k)
    found = np.empty((reps, count)), np.empty((reps, size, count)), np.empty((reps, count, k))
    _factor_kernel.relations(stack, short, long, *found)
    return (found[0][0], found[1][0], found[2][0]) if r.ndim == 2 else found


def gains(r: Array, short: int, long: int) -> Array:
    """Return ``-log(1 - eigenvalue)``, largest first."""
    return relations(r, short, long)[0]


def coefficients(r: Array, short: int, long: int, rank: int) -> Array:
    """Return the table's coefficients (..., long, k) at this rank."""
    _, vectors, responses = relations(r, short, long)
    return with_short_run(r, vectors[..., :rank] @ responses[..., :rank, :], long)


def with_short_run(r: Array, of_levels: Array, long: int) -> Array:
    """Put the least-squares coefficients of the first columns before the given later ones."""
    short = long - of_levels.shape[-2]
    rest = r[..., :short, long:] - r[..., :short, short:long] @ of_levels
    return np.concatenate([solve_upper(r[..., :short, :short], rest), of_levels], axis=-2)


def in_units(vectors: Array, system: System, centre: Array, scale: Array) -> Array:
    """Put relations in the caller's units, with a restricted constant or trend last."""
    levels = vectors[int(system.restricted) :] / scale[:, None]
    if not system.restricted:
        return levels
    term = vectors[0] - centre @ levels if system.terms == 1 else vectors[0] * system.tick
    return np.concatenate([levels, term[None]])
