"""The second step of DCC: the likelihood of standardised residuals, and its maximum.

A point is a, share, gamma and nu, as in the kernel. Their constraints are plain bounds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._estimate import _ends
from fxfast._ext.multivariate import dcc as _kernel
from fxfast._ext.multivariate import dcc_paths as _paths_kernel
from fxfast.garch._multivariate._panel import unit_diagonal
from fxfast.garch._multivariate._shocks import Shocks, as_dates, as_rows

A, SHARE, GAMMA, NU = range(4)
NAMES = "a", "b", "g", "nu"
_MOST = 1 - 1e-6
_NU_BOUNDS = 2.05, 500.0
_MAX_ITER = 500
_GRID = np.array([[(a, share) for a in (0.003, 0.015, 0.06)] for share in (0.5, 0.95, 0.995)])
_FAR_STARTS = ((0.3, 0.8), (0.0, 0.0))
_SHARES = (0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.98, 0.995)
# A maximum this far above constant correlation is clear-cut; beside a weaker one may lie others.
_CLEAR_GAIN = 25.0
# Series this correlated, such as a currency and its anchor, can have several however strong it is.
_NEARLY_TIED = 0.95
# From this many series on, the composite estimate is a cheaper start than the grid.
_MANY_SERIES = 15


class Dynamics(NamedTuple):
    """The recursion of Q, at given weights."""

    target: Array
    downside: Array
    a: float
    b: float
    g: float

    def path(self, first: Array, shocks: Shocks) -> Array:
        """Return each date's Q."""
        _checks.fits_in_memory("a matrix for each date", len(shocks.z), *self.target.shape)
        q = np.empty((len(shocks.z), *self.target.shape))
        self._filter(first, shocks, q, None)
        return q

    def following(self, first: Array, shocks: Shocks) -> Array:
        """Return the Q of the date after the last."""
        return self._filter(first, shocks, None, None)

    def variances(self, first: Array, shocks: Shocks, exposure: Array) -> Array:
        """Return v' R v, for each date's correlation R and row v of `exposure`."""
        work = exposure.copy(order="C")
        self._filter(first, shocks, None, work)
        return work[:, 0].copy()

    def _filter(
        self, first: Array, shocks: Shocks, path: Array | None, exposure: Array | None
    ) -> Array:
        q, gaps, news = first.copy(), shocks.gaps, as_dates(shocks.news).copy()
        unseen, pattern = (None, None) if gaps is None else (gaps.unseen, gaps.pattern[1:])
        _paths_kernel.Recursion(*self).filter(q, news, unseen, pattern, path, exposure)
        return q


def downside_multiple(target: Array, downside: Array) -> float:
    """Return the least delta that leaves ``delta target - downside`` positive semidefinite."""
    whitening = np.linalg.inv(np.linalg.cholesky(target))
    return float(np.linalg.eigvalsh(whitening @ downside @ whitening.T)[-1])


class Model:
    """The likelihood of `shocks`, which is asymmetric if they have a downside target."""

    def __init__(self, shocks: Shocks, *, student: bool = False, composite: bool = False) -> None:
        self.shocks, self.student, self.composite = shocks, student, composite
        self.lower, self.upper = np.zeros(4), np.array([_MOST, _MOST, 0.0, 0.0])
        self.delta = 1.0
        if shocks.downside is not None:
            self.delta = downside_multiple(shocks.target, shocks.downside)
            self.upper[GAMMA] = _MOST
        if student:
            self.lower[NU], self.upper[NU] = _NU_BOUNDS
        self.estimated = self.lower < self.upper

    def parameters(self, x: Array) -> Array:
        """Return a, b, g and nu."""
        a, share, gamma, nu = x.tolist()
        return np.array([a, share * (1 - a) * (1 - gamma), gamma * (1 - a) / self.delta, nu])

    def jacobian(self, x: Array) -> Array:
        """Return the derivative of `parameters`."""
        a, share, gamma, _ = x.tolist()
        by_b = [-share * (1 - gamma), (1 - a) * (1 - gamma), -share * (1 - a), 0]
        by_g = [-gamma / self.delta, 0, (1 - a) / self.delta, 0]
        return np.array([[1, 0, 0, 0], by_b, by_g, [0, 0, 0, 1]])

    def dynamics(self, x: Array) -> Dynamics:
        target, downside = self.shocks.target, self.shocks.downside
        a, b, g, _ = self.parameters(x).tolist()
        return Dynamics(target, target if downside is None else downside, a, b, g)

    def binding(self, x: Array) -> tuple[str, ...]:
        asymmetric = self.estimated[GAMMA]
        rules = {
            "a = 0": x[A] == 0,
            "b = 0": x[SHARE] == 0 and (x[A] > 0 or x[GAMMA] > 0),
            "g = 0": asymmetric and x[GAMMA] == 0,
            "a + b + delta g = 1" if asymmetric else "a + b = 1": x[:NU].max() >= _MOST,
            f"nu = {x[NU]:g}": x[NU] in _NU_BOUNDS,
        }
        return tuple(rule for rule, binds in rules.items() if binds)

    def values(self, points: Array, z: Array | None = None) -> Array:
        """Return the log likelihood, less its 2 pi constant, at each point, a row.

        With `z`, it is the density of those residuals at the correlations that the shocks give.
        """
        out = np.empty(len(points))
        self._kernel(z).values(points, out)
        return out

    def value(self, x: Array, z: Array | None = None) -> float:
        return self.values(x[None], z).item()

    def scores(self, x: Array) -> Array:
        """Return each date's derivatives in the point's entries."""
        by_date = np.zeros((4, self.shocks.rows.shape[1]))
        self._kernel().scores(x, by_date)
        return by_date[:, :-4].T @ self.jacobian(x)

    def maximum(self) -> _ends.End:
        """Search from the likeliest start, and from the others unless the gain is clear."""
        kernel, found = self._kernel(), []
        correlation = unit_diagonal(self.shocks.target.copy())
        tied = abs(np.triu(correlation, 1)).max() > _NEARLY_TIED
        quick = self
        if len(correlation) >= _MANY_SERIES and not self.composite:
            quick = Model(self.shocks, student=self.student, composite=True)
        for x in self._starts(quick):
            value, status = kernel.maximise(x, self.lower, self.upper, _MAX_ITER)
            found.append(_ends.End(x, value, _ends.FAILURES[status] if status else ""))
            if not (status or tied) and quick.gain(x) > _CLEAR_GAIN:
                break
        best = max(found, key=lambda end: end.value - 1e-6 * bool(end.failure))
        if not best.x[A] and not best.x[GAMMA]:
            best.x[SHARE] = 0  # without news, b has no effect
        return best

    def _kernel(self, z: Array | None = None) -> _kernel.Likelihood:
        shocks = self.shocks
        rows = shocks.rows if z is None else as_rows(np.nan_to_num(z))
        observed, news, unseen, pattern = shocks.gaps or (None, shocks.rows, None, None)
        matrices = shocks.target, shocks.downside
        return _kernel.Likelihood(
            rows, news, *matrices, observed, unseen, pattern, self.delta, self.composite
        )

    def _point(self, a: float, share: float) -> Array:
        return np.asarray(np.array([a, share, a / 4, 8.0]) * self.estimated)

    def gain(self, x: Array) -> float:
        """Return how far the likelihood at `x` is above that of constant correlation."""
        constant, moving = self.values(np.array([[0, 0, 0, x[NU]], x]))
        return float(moving - constant)

    def _starts(self, quick: "Model") -> Iterator[Array]:
        if quick is not self:
            yield quick.maximum().x
        grid = np.array([self._point(*entry) for entry in _GRID.reshape(-1, 2).tolist()])
        values = self.values(grid).reshape(_GRID.shape[:2])
        for row in np.argsort(-values.max(axis=1)):
            yield self._point(*_GRID[row, values[row].argmax()])
        yield from (self._point(*start) for start in _FAR_STARTS)

        # The likelihood is flat along a = 0, so a search can end there though some b leads off it.
        def promise(x: Array) -> float:
            scores = self.scores(x)[:, A]
            return float(scores.sum() / np.linalg.norm(scores))

        yield max((self._point(0.0, share) for share in _SHARES), key=promise)
