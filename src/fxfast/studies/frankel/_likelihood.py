"""The likelihood of every variant, and its maximum where there is no closed form."""

import math
from typing import NamedTuple

import numpy as np

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._estimate import _differences, _driver
from fxfast._estimate._likelihood import Box
from fxfast._ext.studies import premium as _kernel
from fxfast.studies.frankel._closed_form import ClosedForm, Point
from fxfast.studies.frankel._inputs import Market

_GARCH_STARTS = ((0.02, 0.95), (0.08, 0.8), (0.15, 0.1))
LARGEST_A = 0.99


class Paths(NamedTuple):
    """The recursion's output at given parameters."""

    recursion: _kernel.Recursion
    resid: Array
    covs: Array
    terms: Array
    finite: bool


@_storage.part("frankel.Model")
class Model:
    """Data, and the choice of form and of volatility."""

    def __init__(self, returns: Array, market: Market, krugman: bool, garch: bool) -> None:
        self.returns, self.market, self.krugman, self.garch = returns, market, krugman, garch
        self.excess = market.excess
        self.closed = ClosedForm(returns, self.excess)
        # The risk aversion at which the premium is as large as the noise.
        self.rho_unit = 1 / (math.hypot(*self.closed.spread) or 1.0)

    def paths(self, point: Point) -> Paths:
        """Run the recursion."""
        nobs, count = self.returns.shape
        exposure = self.market.exposure(point.rho, self.krugman)
        recursion = _kernel.Recursion(point.omega, exposure, point.a, point.b, self.krugman)
        out = np.empty((nobs, count)), np.empty((nobs, count, count)), np.empty(nobs)
        return Paths(recursion, *out, recursion.filter(self.returns, *out))

    def maximum(self, rho: float | None, near: Point | None = None) -> Point:
        """Maximise over everything but a given `rho`; `near` adds a start for GARCH."""
        # Beyond this, Omega is too near singular to factor, and the search has nowhere to start.
        most = 1e8 * self.rho_unit
        if rho is not None and rho > most and (self.krugman or self.garch):
            raise ValueError(
                f"rho must be at most {most:.3g} for these data, with Krugman's form or GARCH; "
                f"got {rho:g}"
            )
        point = self.closed.best() if rho is None else self.closed.at(rho)
        if self.krugman:
            point = _maximise(Chart(self, point, rho is None, False))
        if not self.garch:
            return point
        starts = [point._replace(a=a, b=b) for a, b in _GARCH_STARTS]
        if near is not None:
            starts.append(near if rho is None else near._replace(rho=rho))
        found = [_maximise(Chart(self, start, rho is None, True)) for start in starts]
        best = max(found, key=lambda end: end.loglik + 1e-7 * end.converged)
        if best.loglik > point.loglik + 1e-7:
            return best
        # No dynamics are the best found. That is a maximum only if a search could stop there.
        return point._replace(converged=point.converged and best.converged)


class Chart:
    """Coordinates of order one around a point, in which every constraint is a bound.

    They are rho in units of `rho_unit` (if free); the lower triangle of K, with its diagonal in
    logs, where ``Omega = L K K' L'`` and L is the point's Cholesky factor; and for GARCH, a and
    ``b / (1 - a)``.
    """

    def __init__(self, model: Model, centre: Point, free_rho: bool, dynamic: bool) -> None:
        self.model, self.centre, self.free_rho, self.dynamic = model, centre, free_rho, dynamic
        self.root = np.linalg.cholesky(centre.omega)
        self.lower = np.tril_indices(len(self.root))
        self.on_diagonal = self.lower[0] == self.lower[1]
        self.triangle = slice(int(free_rho), free_rho + len(self.on_diagonal))
        # Rows of (start, lowest, highest); the bound on K only keeps exp finite.
        rows = [(centre.rho / model.rho_unit, 0.0, math.inf)] * free_rho
        rows += [(0.0, -30.0, 30.0) if log else (0.0, -1e9, 1e9) for log in self.on_diagonal]
        rows += [(centre.a, 0.0, LARGEST_A), (centre.b / (1 - centre.a), 0.0, 1.0)] * dynamic
        self.start, self.low, self.high = np.array(rows).T.copy()

    def point(self, x: Array) -> Point:
        """Return the parameters at `x`, with the likelihood not yet known."""
        return self._unpack(x)[0]

    def with_gradient(self, x: Array) -> tuple[float, Array]:
        """Return the log likelihood's excess over the closed form's at 0, and its gradient."""
        model, (point, inner) = self.model, self._unpack(x)
        paths = model.paths(point)
        if not paths.finite:
            return -math.inf, np.zeros_like(x)
        by_omega, by_exposure = np.empty_like(point.omega), np.empty_like(paths.resid)
        by_a, by_b = paths.recursion.gradient(paths.resid, paths.covs, by_omega, by_exposure)
        slope = np.empty_like(x)
        with np.errstate(all="ignore"):
            by_inner = 2 * self.root.T @ by_omega @ self.root @ inner
            slope[self.triangle] = by_inner[self.lower]
            slope[self.triangle][self.on_diagonal] *= inner.diagonal()
            if self.free_rho:
                slope[0] = np.vdot(by_exposure, model.excess) * model.rho_unit
            if self.dynamic:
                slope[-2:] = by_a - by_b * x[-1], by_b * (1 - x[-2])
            value = float(paths.terms.sum() - model.closed.neutral)
        if not np.isfinite(slope).all():
            return -math.inf, np.zeros_like(x)
        return value, slope

    def information(self, x: Array) -> Array:
        """Return minus the Hessian of the log likelihood."""
        return -_differences.hessian(lambda at: self.with_gradient(at)[1], x, 1e-6)

    def _unpack(self, x: Array) -> tuple[Point, Array]:
        entries = x[self.triangle].copy()
        entries[self.on_diagonal] = np.exp(entries[self.on_diagonal])
        inner = np.zeros_like(self.root)
        inner[self.lower] = entries
        half = self.root @ inner
        rho = float(x[0]) * self.model.rho_unit if self.free_rho else self.centre.rho
        a, b = (float(x[-2]), float(x[-1] * (1 - x[-2]))) if self.dynamic else (0.0, 0.0)
        return Point(rho, half @ half.T, math.nan, False, a, b), inner


def _maximise(chart: Chart) -> Point:
    """Search from the chart's centre."""
    size, closed = len(chart.start), chart.model.closed
    box = Box(chart.low, chart.high, np.full(size, closed.nobs**-0.5), np.arange(size))
    end = _driver.maximise_standardised(chart.with_gradient, chart.start, box, 500)
    # The bounds on K are not part of the model, so they excuse no slope.
    converged = not end.failure and bool(box.interior(end.x)[chart.triangle].all())
    return chart.point(end.x)._replace(loglik=end.value + closed.neutral, converged=converged)
