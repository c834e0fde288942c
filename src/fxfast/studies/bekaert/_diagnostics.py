"""Table 2: a vector autoregression of the forcing processes, and checks on its residuals."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast import stats, var
from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._core._table import Table
from fxfast._estimate._estimates import inverse_root
from fxfast._estimate._tests import chi_squared, summary_line
from fxfast.studies.bekaert._data_moments import autocorrelation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Diagnostics(Result):
    """Table 2. Each table has a row for each series, or for its equation.

    Attributes
    ----------
    autocorrelations, autocorrelation_stderr : Table
        Panel A, with GMM standard errors.
    lag_selection : var.LagSelection
        Panel B.
    fit : var.Fit
    coef, coef_stderr : Table
        Panel C, with White's standard errors.
    statistics, pvalues : Table
        ``"adjusted R2"``; ``"cross effects"``, the Wald test that only a series' own lags
        matter; and Panel D's checks of the residuals: ``"Cumby-Huizinga"`` for serial
        correlation, ``"Ljung-Box, squares"``, ``"ARCH"``, the excess ``"kurtosis"``,
        ``"skewness"`` and ``"Jarque-Bera"``.
    covariance_test : stats.HypothesisTest
        The Wald test that the equations' errors are uncorrelated.
    """

    autocorrelations: Table
    autocorrelation_stderr: Table
    lag_selection: var.LagSelection
    fit: var.Fit
    coef: Table
    coef_stderr: Table
    statistics: Table
    pvalues: Table
    covariance_test: stats.HypothesisTest

    def summary(self) -> str:
        """Return every panel as text."""
        parts = (
            *(self.autocorrelations, self.autocorrelation_stderr, self.lag_selection.table),
            *(self.coef, self.coef_stderr, self.statistics, self.pvalues),
            summary_line("Uncorrelated errors", self.covariance_test),
        )
        return "\n\n".join(map(str, parts))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the autocorrelations, with bars of one standard error; return the axes."""
        ax, table = _plotting.axes(ax), self.autocorrelations
        orders = np.arange(1, len(table.columns) + 1)
        shifts = np.linspace(-0.1, 0.1, len(table.rows))
        rows = zip(shifts, table.values, self.autocorrelation_stderr.values, strict=True)
        bars = [ax.errorbar(orders + shift, row, errors, fmt="o") for shift, row, errors in rows]
        ax.axhline(0, color="0.5", linewidth=0.8)
        ax.set(xlabel="lag", ylabel="autocorrelation", xticks=orders)
        ax.legend(bars, map(_plotting.literal, table.rows))
        return ax


def var_diagnostics(
    growth: ArrayLike, *, lags: int = 1, max_lags: int = 3, test_lags: int = 4, cov_lags: int = 2
) -> Diagnostics:
    r"""Compute Table 2 for two or more series.

    .. math::

        g_t = c + A_1 g_{t-1} + \dots + A_p g_{t-p} + e_t

    Parameters
    ----------
    growth : array_like, shape (T, k)
        In the paper, quarterly log growth per head of US money, US consumption, UK money and UK
        consumption.
    lags : int
        Of the VAR, which has a constant.
    max_lags : int
        The most lags that the information criteria compare.
    test_lags : int
        Autocorrelations to report, and lags in each test of the residuals.
    cov_lags : int
        Newey-West lags in the autocorrelations' standard errors.

    Returns
    -------
    Diagnostics

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast.studies import bekaert
    >>> growth = np.random.default_rng(0).normal(0.01, 0.005, (121, 4))
    >>> bekaert.var_diagnostics(growth).covariance_test.pvalue > 0.05
    True
    """
    y, labels = _checks.series("growth", growth, (2,))
    nobs, count = y.shape
    if count < 2:
        raise ValueError("growth must have at least 2 columns; got 1")
    lags = _checks.integer("lags", lags, minimum=1)
    max_lags = _checks.integer("max_lags", max_lags, minimum=1)
    test_lags = _checks.integer("test_lags", test_lags, minimum=1)
    cov_lags = _checks.integer("cov_lags", cov_lags, minimum=0)
    needed = max((count + 1) * (max(lags, max_lags) + 1) + 2 * test_lags + 2, count**2)
    if nobs < needed:
        raise ValueError(
            f"growth must have at least {needed} rows for these lags, max_lags and test_lags; "
            f"got {nobs}"
        )
    _checks.require_moving("growth", y, labels)
    try:
        fit, names = var.fit(growth, lags), labels.names(count, "y{}")
    except ValueError as error:
        raise ValueError(str(error).replace("Y ", "growth ", 1)) from None

    found = [[autocorrelation(x, j) for j in range(1, test_lags + 1)] for x in y.T]
    width, resid = 1 + lags * count, np.asarray(fit.resid)
    resid = resid / np.abs(resid).max(axis=0)
    root, values = fit._cov_root("robust"), np.array(list(fit.params.values()))
    positions = np.arange(count * width).reshape(count, width)
    cross = [
        _wald(values, root, row[1:][np.arange(width - 1) % count != i])
        for i, row in enumerate(positions)
    ]
    design = np.hstack([np.ones((nobs - lags, 1)), _lagged(y - y.mean(axis=0), lags)[lags:]])
    serial = [_cumby_huizinga(e, design, test_lags) for e in resid.T]
    normality, z = stats.kiefer_salmon(resid), resid / resid.std(axis=0)
    unexplained = np.asarray(fit.resid).var(axis=0, ddof=width) / y[lags:].var(axis=0, ddof=1)
    columns = {
        "adjusted R2": (1 - unexplained, np.full(count, np.nan)),
        "cross effects": np.transpose([_pair(test) for test in cross]),
        "Cumby-Huizinga": np.transpose([_pair(test) for test in serial]),
        "Ljung-Box, squares": _pair(stats.ljung_box(resid**2, test_lags, robust=False)),
        "ARCH": _pair(stats.arch_lm(resid, test_lags, bootstrap=False)),
        "kurtosis": (np.mean(z**4, axis=0) - 3, normality.kurtosis.pvalue),
        "skewness": (np.mean(z**3, axis=0), normality.skewness.pvalue),
        "Jarque-Bera": _pair(normality),
    }
    statistics, pvalues = np.transpose(list(columns.values()), (1, 2, 0))

    def table(title: str, cells: ArrayLike, headings: list[str]) -> Table:
        return Table(title, tuple(names), tuple(headings), np.array(cells))

    orders = [f"ac{j}" for j in range(1, test_lags + 1)]
    regressors = [name.removeprefix(f"{names[0]}:") for name in list(fit.params)[:width]]
    off_diagonal = np.flatnonzero(np.not_equal(*np.tril_indices(count)))
    errors = [[one.stderr(cov_lags) for one in row] for row in found]
    return Diagnostics(
        table("Autocorrelations", [[one.value for one in row] for row in found], orders),
        table("Standard errors", errors, orders),
        var.select_lags(growth, max_lags, min_lags=1),
        fit,
        table(f"Coefficients of the VAR({lags})", values[positions], regressors),
        table("Standard errors", np.hypot.reduce(root, axis=0)[positions], regressors),
        table("Statistics", statistics, list(columns)),
        table("P-values", pvalues, list(columns)),
        _wald(values, root, positions.size + off_diagonal),
    )


def _pair(test: stats.HypothesisTest) -> Array:
    return np.array([test.statistic, test.pvalue])


def _wald(values: Array, root: Array, positions: ArrayLike) -> stats.HypothesisTest:
    """Test that the `values` at `positions` are zero, given their covariance ``root.T @ root``."""
    chosen = np.asarray(positions)
    errors = np.hypot.reduce(root[:, chosen], axis=0)
    scaled = root[:, chosen] / errors
    z = inverse_root(scaled.T @ scaled) @ (values[chosen] / errors)
    return chi_squared(z @ z, len(chosen))


def _lagged(x: Array, lags: int) -> Array:
    """Put lags 1 to `lags` of the columns side by side, with zeros before the first row."""
    return np.hstack([np.pad(x[:-lag], ((lag, 0), (0, 0))) for lag in range(1, lags + 1)])


def _cumby_huizinga(resid: Array, design: Array, lags: int) -> stats.HypothesisTest:
    """Test for serial correlation, allowing for heteroskedasticity and lagged regressors."""
    past, basis = _lagged(resid[:, None], lags), np.linalg.qr(design)[0]
    # Estimating the regression removes from the past residuals all that its regressors explain.
    scores = resid[:, None] * (past - basis @ (basis.T @ past))
    z = inverse_root(scores.T @ scores) @ scores.sum(axis=0)
    return chi_squared(z @ z, lags)
