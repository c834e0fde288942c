"""What a fit returns: the estimate, its tests, and the paper's tables."""

import math
import warnings
from collections.abc import Iterable
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._core._warnings import ConvergenceWarning
from fxfast._estimate import _differences
from fxfast._estimate._covariance import Curvature
from fxfast._estimate._estimates import Estimate
from fxfast.stats import HypothesisTest
from fxfast.studies.frankel import _inputs, _regression
from fxfast.studies.frankel._closed_form import Point
from fxfast.studies.frankel._likelihood import LARGEST_A, Chart, Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Profile(ReadOnlyResult):
    """The log likelihood along risk aversion, maximised over everything else.

    Attributes
    ----------
    rho, loglik : ndarray, shape (R,)
    best_rho, best_loglik : float
        The maximum over all ``rho >= 0``, which need not be on the grid.
    """

    rho: Array
    loglik: Array
    best_rho: float
    best_loglik: float

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the profile, and the height that bounds the 95% interval; return the axes."""
        ax = _plotting.axes(ax)
        order = np.argsort(self.rho)
        ax.plot(self.rho[order], self.loglik[order], label="profile likelihood")
        if self.rho.min() <= self.best_rho <= self.rho.max():
            ax.plot(self.best_rho, self.best_loglik, "o", color="C0", label="maximum")
        edge = self.best_loglik - _allowed_drop(0.95)
        ax.axhline(edge, color="0.5", linestyle="--", label="edge of the 95% interval")
        ax.set(xlabel="risk aversion", ylabel="log likelihood")
        ax.legend()
        return ax


@record
class Fit(Estimate):
    """A fitted mean-variance model, with the attributes and methods of every estimate.

    `params` holds ``"rho"`` unless it was imposed, the lower triangle of Omega as
    ``"omega[DEM,GBP]"`` and the like, and for GARCH ``"a"`` and ``"b"``.

    Attributes
    ----------
    rho : float
        Risk aversion, estimated or imposed.
    """

    rho: float
    _model: Model
    _point: Point
    _free_rho: bool

    @property
    def omega(self) -> Labelled:
        """The errors' covariance matrix, shape (N, N); for GARCH, its long-run level."""
        labels = self._model.market.labels
        names = self._model.market.currencies if labels.columns is None else labels.columns
        return labels._replace(columns=names).with_rows(self._point.omega.copy(), names)

    @property
    def premium(self) -> Labelled:
        """The fitted mean of each return, with Jensen's term in Krugman's form, shape (T, N)."""
        return self._by_date(self._model.returns - self._model.paths(self._point).resid)

    @property
    def resid(self) -> Labelled:
        """The returns less `premium`, shape (T, N)."""
        return self._by_date(self._model.paths(self._point).resid)

    @property
    def covariance(self) -> Array:
        """The covariance of each date's returns given earlier ones, shape (T, N, N)."""
        return self._model.paths(self._point).covs

    @property
    def minimum_variance(self) -> Labelled:
        """The world's minimum-variance portfolio, alpha or ``alpha @ wealth[t]``, shape (T, N)."""
        return self._by_date(self._model.market.hedge.copy())

    @property
    def speculative(self) -> Labelled:
        """The holdings that the risk premium pays for, shape (T, N).

        The market clears, so they are the supplies less `minimum_variance`.
        """
        return self._by_date(self._model.market.excess)

    def profile(self, rho: ArrayLike | None = None) -> Profile:
        """Return the profile likelihood at each `rho`; by default, across the 99% interval."""
        best = self._best
        if rho is None:
            grid = np.linspace(*self.confidence_interval(0.99), 41)
        else:
            grid = _checks.array("rho", rho, (0, 1)).flatten()
            _checks.require("rho", grid >= 0, "not be negative", grid)
        points = [self._at(value) for value in grid.tolist()]
        warn_unless_converged([best, *points])
        return Profile(grid, np.array([p.loglik for p in points]), best.rho, best.loglik)

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the ends of the values of ``rho >= 0`` that the likelihood ratio accepts.

        The cut-off is that of chi-squared(1). So an interval at level 0.90 excludes 0 exactly
        when `test` rejects at 5%.
        """
        from scipy.optimize import brentq

        best = self._best
        floor = best.loglik - _allowed_drop(_checks.probability("level", level))
        seen = [best]

        @cache
        def height(rho: float) -> float:
            seen.append(best if rho == best.rho else self._at(rho))
            return max(seen[-1].loglik - floor, -1e6)

        reach = 3 * self._model.rho_unit / math.sqrt(self.nobs)  # about three standard errors
        accuracy = 1e-9 * reach
        low = 0.0 if height(0.0) >= 0 else brentq(height, 0.0, best.rho, xtol=accuracy)
        while height(best.rho + reach) > 0:
            reach *= 2
        high = brentq(height, best.rho, best.rho + reach, xtol=accuracy)
        warn_unless_converged(seen)
        return float(low), float(high)

    def test(self, rho: float = 0.0) -> HypothesisTest:
        """Test a value of risk aversion by the likelihood ratio against the free estimate.

        Risk neutrality, the default, lies on the boundary. There the statistic is an even
        mixture of 0 and chi-squared(1), and at any other `rho` it is chi-squared(1).
        """
        rho, best = _inputs.risk_aversion(rho), self._best
        null = best if rho == best.rho else self._at(rho)
        warn_unless_converged([best, null])
        statistic = max(0.0, 2 * (best.loglik - null.loglik))
        tail = math.erfc(math.sqrt(statistic / 2))
        return HypothesisTest(statistic, tail / 2 if rho == 0 and statistic > 0 else tail, 1)

    def unrestricted(self) -> _regression.Regression:
        """Regress the returns on the supplies freely, and test this fit's constraint.

        Raises
        ------
        ValueError
            For a GARCH fit, which the regression does not nest, or for collinear supplies.
        """
        return _regression.unrestricted(self._model, self.loglik, self._free_rho)

    def asset_demand(self, *, periods_per_year: float = 12) -> Table:
        """Return the paper's Tables 1 and 2: ``inv(rho Omega) / (100 periods_per_year)``.

        A cell is the rise in the row's portfolio share when the column's expected return over
        the dollar rises by one point a year. Shares sum to 1, which gives the dollar's row.
        """
        points = 100 * _checks.real("periods_per_year", periods_per_year, above=1e-6)
        if self.rho < _checks.SMALLEST:
            raise ValueError(
                "asset demands are infinitely elastic at rho = 0; fit again with a positive rho, "
                "such as the paper's rho=2"
            )
        slopes = np.linalg.inv(self._point.omega) / (self.rho * points)
        names = self._model.market.currencies
        title = f"Demand for each asset, by expected return in per cent a year (rho = {self.rho:g})"
        return Table(title, (*names, "dollar"), names, np.vstack([slopes, -slopes.sum(axis=0)]))

    def portfolios(self, row: int = -1) -> Table:
        """Return the portfolio shares at one `row` of the data, by default the last.

        The columns are the world's minimum-variance, speculative and total portfolios, then
        each country's total if consumption differs by residence.
        """
        row = _checks.integer("row", row, minimum=-self.nobs, maximum=self.nobs - 1) % self.nobs
        market = self._model.market
        speculative = market.excess[row]
        columns = [market.hedge[row], speculative, market.supplies[row]]
        if market.residents:
            columns.extend(market.alpha.T + speculative)
        held = np.transpose(columns)
        budgets = np.ones(len(columns))
        budgets[1] = 0  # speculation is financed by selling dollars
        return Table(
            f"Portfolio shares at {market.labels.row(row)}",
            (*market.currencies, "dollar"),
            ("minimum variance", "speculative", "total", *market.residents),
            np.vstack([held, budgets - held.sum(axis=0)]),
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each currency's fitted premium; return the axes."""
        ax, market = _plotting.axes(ax), self._model.market
        time = _plotting.time_axis(market.labels, self.nobs)
        lines = ax.plot(time, np.asarray(self.premium))
        ax.legend(lines, map(_plotting.literal, market.currencies))
        ax.set_ylabel("expected return over the dollar")
        return ax

    @cached_property
    def _best(self) -> Point:
        if self._free_rho:
            return self._point
        self._model.market.require_excess()
        return self._model.maximum(None, self._point)

    def _at(self, rho: float) -> Point:
        return self._model.maximum(rho, self._best)

    def _by_date(self, values: Array) -> Labelled:
        return self._model.market.labels.like_input(values)

    def _public_names(self) -> list[str]:
        return ["rho", "omega", *(name for name in super()._public_names() if name != "rho")]

    def _title(self) -> str:
        model = self._model
        parts = [f"Mean-variance risk premia, {'Krugman' if model.krugman else 'Dornbusch'}'s form"]
        if model.market.residents:
            parts.append("consumption by residence")
        if model.garch:
            parts.append("GARCH")
        if not self._free_rho:
            parts.append(f"rho fixed at {self.rho:g}")
        return ", ".join(parts)

    def _idle(self) -> tuple[str, ...]:
        return ("b",) if self._model.garch and self._point.a == 0 else ()

    def _curvature(self) -> Curvature:
        model = self._model
        # Without a, b is not identified; the rest then have the constant model's errors.
        chart = Chart(model, self._point, self._free_rho, self._point.a > 0)

        def terms(x: Array) -> Array:
            paths = model.paths(chart.point(x))
            return paths.terms if paths.finite else np.full(self.nobs, np.nan)

        def values(x: Array) -> Array:
            return _flatten(chart.point(x), self._free_rho, model.garch)

        jacobian = _differences.jacobian(values, chart.start)
        if model.garch and not chart.dynamic:
            jacobian[-2:] = 0
        scores = _differences.jacobian(terms, chart.start, 1e-6)
        held = np.eye(len(chart.start))[
            (chart.start <= chart.low) | (chart.start > chart.high - 1e-12)
        ]
        return chart.information(chart.start), scores, jacobian, held


def build_fit(model: Model, point: Point, free_rho: bool) -> Fit:
    """Name the parameters at a maximum, and the constraints that bind there."""
    currencies = model.market.currencies
    pairs = zip(*np.tril_indices(len(currencies)), strict=True)
    names = [f"omega[{currencies[i]},{currencies[j]}]" for i, j in pairs]
    if free_rho:
        names.insert(0, "rho")
    if model.garch:
        names += ["a", "b"]
    binding = {
        "rho >= 0": free_rho and point.rho == 0,
        "a >= 0": model.garch and point.a == 0,
        "b >= 0": model.garch and point.b == 0,
        f"a <= {LARGEST_A}": point.a == LARGEST_A,
        "a + b <= 1": point.a + point.b > 1 - 1e-12,
    }
    return Fit(
        tuple(names),
        _flatten(point, free_rho, model.garch),
        point.loglik,
        len(model.returns),
        point.converged,
        tuple(name for name, binds in binding.items() if binds),
        point.rho,
        model,
        point,
        free_rho,
    )


def warn_unless_converged(points: Iterable[Point]) -> None:
    """Warn the caller of a public function about the first point that is not a maximum."""
    for point in points:
        if not point.converged:
            message = (
                f"the search stopped at rho = {point.rho:.4g} where the likelihood's slope is not "
                "zero; the sample may be too short for this model, or rho too large"
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
            return


def _flatten(point: Point, free_rho: bool, garch: bool) -> Array:
    triangle = point.omega[np.tril_indices(len(point.omega))]
    first, last = [point.rho] if free_rho else [], [point.a, point.b] if garch else []
    return np.concatenate([first, triangle, last])


def _allowed_drop(level: float) -> float:
    """Return half the `level` quantile of chi-squared(1)."""
    from scipy.special import erfinv

    return float(erfinv(level)) ** 2
