"""Table 3: the weekly process of money and consumption, estimated from quarterly data."""

from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import stats
from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._core._table import Table
from fxfast._estimate import _differences
from fxfast._estimate._coefficients import Coefficients
from fxfast._estimate._tests import summary_line
from fxfast.studies.bekaert._economy import WEEKS_A_YEAR, Economy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SERIES = ("m", "x", "n", "y")  # home money and goods, foreign money and goods
_MONEY = [0, 2]
_LOWER, _UPPER = np.tril_indices(4), np.triu_indices(4, 1)
# Each moment is (k, i, j): the covariance of series i with series j, k periods earlier.
_USED = [
    *((0, int(i), int(j)) for i, j in zip(*_LOWER, strict=True)),
    *((1, i, i) for i in range(4)),
    *((2, i, i) for i in _MONEY),
]
_ALL = [
    *_USED,
    *((2, 1, 1), (2, 3, 3)),
    *((1, 0, 2), (1, 2, 0), (1, 1, 3), (1, 3, 1), (1, 1, 0), (1, 3, 2)),
]
_SUSPECT = {"all": range(16, 24), "cross": range(18, 24), "consumption": range(16, 18)}
_NAMES = (
    *(f"persistence[{_SERIES[i]}]" for i in _MONEY),
    *(f"sigma[{name}]" for name in _SERIES),
    *(f"correlation[{_SERIES[i]},{_SERIES[j]}]" for i, j in zip(*_UPPER, strict=True)),
)
_FEWEST_ROWS = 32
_MOST_PERSISTENT = 0.999
_SMOOTHEST = 0.1  # the variance of a standardised series' changes, 2 (1 - autocorrelation)
_SINGULAR = "singular correlation"


@record
class WeeklyProcess(Coefficients):
    """Table 3, with `params`, `stderr()`, `cov()`, `wald()` and `summary()`.

    The series are m and x, home money and consumption, and the foreign n and y. `params` holds
    ``"persistence[m]"``, ``"sigma[x]"``, ``"correlation[m,x]"`` and the like.

    Attributes
    ----------
    growth, persistence, sigma, correlation : ndarray
        The `Economy` parameters of these names. `growth` is the sample's mean, for a year.
    j_test : stats.HypothesisTest
        Of the 4 overidentifying restrictions.
    c_tests : dict of stats.HypothesisTest
        Of further moments: ``"consumption"``, its 2 second autocovariances; ``"cross"``, 6
        lagged covariances between series; and ``"all"`` 8.
    moments : Table
        All 24 in the sample and in the fitted process, over the sample's standard deviations.
    converged : bool
        Whether the first-order conditions held in every minimisation.
    boundary : tuple of str
        The constraints that bind. Standard errors and tests assume that there are none.
    """

    growth: Array
    persistence: Array
    sigma: Array
    correlation: Array
    j_test: stats.HypothesisTest
    c_tests: dict[str, stats.HypothesisTest]
    moments: Table
    converged: bool
    boundary: tuple[str, ...]

    def economy(self, case: str = "C-T", **changes: Any) -> Economy:
        """Return ``Economy.preset(case)`` driven by this process, with any further `changes`."""
        if self.sigma.max() > 0.03:
            raise ValueError(
                f"an economy needs growth in fractions, not per cent; the weekly shocks have a "
                f"standard deviation of {self.sigma.max():.3g}"
            )
        names = ("growth", "persistence", "sigma", "correlation")
        return Economy.preset(case, **{name: getattr(self, name) for name in names} | changes)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the sample's moments beside the fitted ones; return the axes."""
        ax, places = _plotting.axes(ax), np.arange(len(_ALL))
        ax.bar(places, self.moments.values[:, 0], color="0.7", label="sample")
        ax.plot(places, self.moments.values[:, 1], "o", label="fitted")
        ax.axvline(len(_USED) - 0.5, color="0.4", linestyle=":", label="right: not used in the fit")
        ax.set_xticks(places, self.moments.rows, rotation=90)
        ax.set_ylabel("standardised covariance")
        ax.legend()
        return ax

    def _notes(self) -> list[str]:
        tests = {"J": self.j_test} | {f"C, {name}": test for name, test in self.c_tests.items()}
        notes = list(map(summary_line, tests, tests.values()))
        if not self.converged:
            notes.append("Not converged: the first-order conditions do not hold.")
        return [*notes, *(f"On a boundary: {name}." for name in self.boundary)]


def weekly_process(
    growth: ArrayLike, *, weeks: int = 13, lags: int = 3, demean: bool = False
) -> WeeklyProcess:
    r"""Estimate the weekly forcing process by GMM on quarterly autocovariances.

    Each week, money growth is an AR(1) and consumption growth is white noise, with correlated
    shocks. Money is seen at a quarter's end, and log consumption as the quarter's mean.

    .. math::

        g_{it} - \bar g_i = \phi_i (g_{i,t-1} - \bar g_i) + e_{it}

    Parameters
    ----------
    growth : array_like, shape (T, 4)
        Quarterly changes in the logs of home money, home consumption, foreign money and foreign
        consumption, in that order and per head. T is at least 32.
    weeks : int
        Weeks in each row.
    lags : int
        Newey-West lags in the weight matrix.
    demean : bool
        Whether that matrix is of the moments about their sample means. This gives the tests more
        power, but in a sample of the paper's length they then reject far too often.

    Returns
    -------
    WeeklyProcess

    Warns
    -----
    ConvergenceWarning
        If the first-order conditions fail in any minimisation.

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast.studies import bekaert
    >>> growth = np.random.default_rng(0).normal(0.01, 0.005, (121, 4))
    >>> process = bekaert.weekly_process(growth[1:] + 0.3 * growth[:-1])
    >>> process.persistence.round(1)
    array([0.8, 0.9])
    """
    y, labels = _checks.series("growth", growth, (2,))
    if y.shape[1] != 4 or len(y) < _FEWEST_ROWS:
        raise ValueError(
            f"growth must have at least {_FEWEST_ROWS} rows and 4 columns (home money, home "
            f"consumption, foreign money, foreign consumption); got shape {y.shape}"
        )
    weeks = _checks.integer("weeks", weeks, minimum=2, maximum=WEEKS_A_YEAR)
    _checks.require_moving("growth", y, labels)
    scale = np.hypot.reduce(y - y.mean(axis=0), axis=0) / np.sqrt(len(y))
    z = (y - y.mean(axis=0)) / scale
    correlation = z.T @ z / len(z)
    if np.linalg.eigvalsh(correlation)[0] < 1e-8:
        raise ValueError("growth must not have a column that is a combination of the others")
    smooth = np.diff(z, axis=0).var(axis=0) < _SMOOTHEST
    if smooth[1::2].any():
        raise ValueError(
            f"growth must hold growth rates, not levels; consumption in "
            f"{labels.column(1 if smooth[1] else 3)} has an autocorrelation above 0.95"
        )
    products = np.column_stack([z[2:, i] * z[2 - k : len(z) - k, j] for k, i, j in _ALL])
    model = _Aggregation(weeks)

    def estimate(count: int, start: dict[str, float], **options: Any) -> stats.GMMFit:
        try:
            return stats.gmm(
                lambda x: (products - model.moments(x))[:, :count],
                start,
                lags=lags,
                demean=demean,
                bounds=model.bounds,
                **options,
            )
        except ValueError as error:
            if not str(error).startswith("moments must"):
                raise
            reason = "growth gives linearly dependent moments, as when one row dwarfs the rest"
            raise ValueError(reason) from error

    fit = estimate(len(_USED), model.start(products, correlation))
    wider = estimate(len(_ALL), fit.params, suspect=_SUSPECT)
    x = np.array(list(fit.params.values()))
    values, slopes = model.reported(x), _differences.jacobian(model.reported, x, 1e-6)
    units = np.concatenate([np.ones(2), scale, np.ones(6)])
    matrix = np.eye(4)
    matrix[_UPPER] = matrix[_UPPER[::-1]] = values[6:]
    rows = (f"{_SERIES[i]}, {_SERIES[j]}{f'[-{k}]' if k else ''}" for k, i, j in _ALL)
    cells = np.column_stack([products.mean(axis=0), model.moments(x)])
    return WeeklyProcess(
        _title=f"Weekly process from {len(y)} periods of {weeks} weeks, by GMM",
        _names=_NAMES,
        _values=values * units,
        _units=units,
        _unit_free_cov=slopes @ fit.cov() @ slopes.T,
        nobs=fit.nobs,
        growth=y.mean(axis=0) * WEEKS_A_YEAR / weeks,
        persistence=values[:2],
        sigma=values[2:6] * scale,
        correlation=matrix,
        j_test=fit.j_test,
        c_tests=wider.c_tests,
        moments=Table("Standardised covariances", tuple(rows), ("sample", "fitted"), cells),
        converged=fit.converged and wider.converged,
        boundary=tuple(dict.fromkeys(n if n in _NAMES else _SINGULAR for n in fit.boundary)),
    )


def aggregation_factors(home: float, foreign: float, weeks: int) -> Array:
    """Return F, where ``F[k, i, j] * cov[i, j]`` is a quarterly autocovariance at lag k <= 2.

    `cov` is the covariance matrix of the weekly shocks; `home` and `foreign` are the persistences.
    """
    # Row i holds the effect on a quarter's growth of a shock 0, 1, ... weeks before its end.
    decay, box, length = np.zeros(4), np.ones(weeks), 2 * weeks
    decay[_MONEY] = home, foreign
    responses = decay[:, None] ** np.arange(2 * length + 1)
    responses[1::2, :weeks] = 1 / weeks
    weights = np.array([np.convolve(row, box)[: len(row)] for row in responses])
    factors = np.empty((3, 4, 4))
    for k in range(3):
        later = weights[:, k * weeks :]
        # From `length` on, money's weights are geometric and consumption's are zero.
        tail = np.outer(later[:, length], weights[:, length]) / (1 - np.outer(decay, decay))
        factors[k] = later[:, :length] @ weights[:, :length].T + tail
    return factors


class _Aggregation:
    """The moments, as a function of the two persistences and a Cholesky factor.

    The factor is of the shocks' covariance, in units that give a quarterly variance of one. That
    keeps it of order one and nearly independent of the persistences.
    """

    def __init__(self, weeks: int) -> None:
        # Most difference steps leave the persistences alone.
        self.factors = lru_cache(8)(partial(aggregation_factors, weeks=weeks))
        self.where = tuple(np.transpose(_ALL))
        cells = [f"root[{i},{j}]" for i, j in zip(*_LOWER, strict=True)]
        self.names = (*_NAMES[:2], *cells)
        self.bounds: dict[str, tuple[float | None, float | None]] = {
            **dict.fromkeys(_NAMES[:2], (-_MOST_PERSISTENT, _MOST_PERSISTENT)),
            **{f"root[{i},{i}]": (1e-3, None) for i in range(4)},
        }

    def moments(self, x: Array) -> Array:
        factors, cov = self._weekly(x)
        moments: Array = (factors * cov)[self.where]
        return moments

    def reported(self, x: Array) -> Array:
        """Return the persistences, standard deviations and correlations."""
        cov = self._weekly(x)[1]
        sigma = np.sqrt(cov.diagonal())
        return np.concatenate([x[:2], sigma, (cov / np.outer(sigma, sigma))[_UPPER]])

    def start(self, products: Array, correlation: Array) -> dict[str, float]:
        """Match each money's first autocorrelation, and the correlations across series."""
        grid = np.linspace(0.2, 0.99, 80)
        factors = np.array([self.factors(p, p)[:, 0, 0] for p in grid])
        first = [products[:, _ALL.index((1, i, i))].mean() for i in _MONEY]
        persistence = np.interp(first, factors[:, 1] / factors[:, 0], grid)
        root = np.linalg.cholesky(0.99 * correlation + 0.01 * np.eye(4))
        return dict(zip(self.names, [*persistence, *root[_LOWER]], strict=True))

    def _weekly(self, x: Array) -> tuple[Array, Array]:
        factors, root = self.factors(x[0], x[1]), np.zeros((4, 4))
        root[_LOWER] = x[2:]
        root /= np.sqrt(factors[0].diagonal())[:, None]
        return factors, root @ root.T
