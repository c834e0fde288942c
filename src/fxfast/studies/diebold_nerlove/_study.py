"""Take a panel of rates through the paper's steps."""

import warnings
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import garch
from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._core._warnings import ConvergenceWarning
from fxfast._estimate._estimates import COV_KINDS
from fxfast.studies.diebold_nerlove import _static, _tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SCALE = 1000  # the paper's multiplier on log changes, in every model
_FIGURES = ("factor", "level", "change", "volatility", "comparison")


@record
class Study(ReadOnlyResult):
    """The paper's analysis of one panel. Models are of 1,000 times the log changes.

    Attributes
    ----------
    table1 : Table
        Tests for one unit root and for two in the log rates. The paper prints the form with
        "4 restrictions", which also sets the constant and the trend to zero.
    table2 : Table
        Moments, normality tests and the ARCH test of the log changes, which are not scaled.
    table3 : Table
        The univariate ARCH models. Its "sqrt(theta)" is what the paper prints as theta.
    table4 : Table
        The correlations of their residuals, and below them that matrix's eigenvalues.
    table5 : Table
        Loadings and unique standard deviations, from both estimators of the factor model.
    factor_table : Table
        The factor's variance equation and the likelihoods, which the paper gives in its text.
    univariate : tuple of garch.Fit
    two_step, simultaneous : garch.FactorFit
    static_test : Table
        Whether the factor has ARCH. Most of the gain over separate models is correlation, so the
        fair null is the static factor model. The likelihood ratio's p-value assumes normal errors.
        The score's comes from shuffling the dates, and holds its size under fat tails. A study
        stored by release 0.1.0 has None here.
    """

    table1: Table
    table2: Table
    table3: Table
    table4: Table
    table5: Table
    factor_table: Table
    univariate: tuple[garch.Fit, ...]
    two_step: garch.FactorFit
    simultaneous: garch.FactorFit
    _logs: Array
    _labels: Labels
    static_test: Table | None = None

    @property
    def converged(self) -> bool:
        """Whether every model converged."""
        return all(model.converged for model in self._models().values())

    def summary(self) -> str:
        """Return all the tables as text, then any failure to converge and any binding bound."""
        tables = self.table1, self.table2, self.table3, self.table4, self.table5
        parts = [*map(repr, tables), repr(self.factor_table)]
        if self.static_test is not None:
            parts.append(repr(self.static_test))
        for name, model in self._models().items():
            if not model.converged:
                parts.append(f"Not converged: {name}.")
            if model.boundary:
                parts.append(f"On a boundary: {name} ({', '.join(model.boundary)}).")
        return "\n\n".join(parts)

    def plot(
        self, figure: str = "factor", *, series: str | int | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw one of the paper's figures, and return the axes.

        Parameters
        ----------
        figure : {"factor", "level", "change", "volatility", "comparison"}
            The common factor (Figure 5); a series' log rate (1), its change (2), its univariate
            conditional standard deviation (3 and 4), or that beside the factor model's (6 and 7).
        series : str or int, optional
            A column's name or position. The default is the one that the factor explains best.
        ax : matplotlib.axes.Axes, optional
        """
        if _checks.choice("figure", figure, _FIGURES) == "factor":
            if series is not None:
                raise ValueError("series does not apply to the factor, which is common to all")
            return self.simultaneous.plot(ax=ax)
        j = self._position(series)
        ax, name = _plotting.axes(ax), _plotting.literal(self.table1.columns[j])
        time, nobs = _plotting.time_axis(self._labels, len(self._logs)), self.simultaneous.nobs
        if figure == "level":
            ax.plot(time, self._logs[:, j], linewidth=1)
            ax.set_ylabel(f"log {name}")
        elif figure == "change":
            ax.plot(time[1:], np.diff(self._logs[:, j]), linewidth=0.5)
            ax.set_ylabel(f"change in log {name}")
        else:
            variances = {"univariate": np.asarray(self.univariate[j].variance)}
            if figure == "comparison":
                variances["factor model"] = np.asarray(self.simultaneous.variance)[:, j]
            for label, variance in variances.items():
                ax.plot(time[-nobs:], np.sqrt(variance[-nobs:]), linewidth=1, label=label)
            ax.set_ylabel(f"{name}: conditional s.d. x 1,000")
            ax.legend(loc="best")
        return ax

    def _position(self, series: str | int | None) -> int:
        names = self.table1.columns
        if series is None:
            return int(np.argmax(self.simultaneous.explained))
        if isinstance(series, str):
            return names.index(_checks.choice("series", series, names))
        return _checks.integer("series", series, minimum=0, maximum=len(names) - 1)

    def _models(self) -> dict[str, Any]:
        names = (f"ARCH model of series {name}" for name in self.table1.columns)
        factor = {"two-step factor model": self.two_step, "factor model": self.simultaneous}
        return dict(zip(names, self.univariate, strict=True)) | factor


def fit(
    rates: ArrayLike,
    *,
    ar: int = 3,
    lags: int = 12,
    kind: str = "robust",
    reps: int = 2000,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Study:
    r"""Run the paper's analysis on a panel of exchange rates.

    .. math::

        e_t = \lambda F_t + u_t, \qquad \operatorname{Var}_{t-1} F_t = \alpha_0 + \theta
        \sum_{i=1}^{12} (13 - i) F_{t-i}^2

    Parameters
    ----------
    rates : array_like, shape (T, N)
        Positive levels, not logs, of three or more rates against one currency, oldest first. The
        paper's are weekly; `quotes.on_weekday` takes such a sample from daily quotes.
    ar, lags : int
        The order of each change's autoregression, and of every ARCH model and test.
    kind : {"robust", "hessian", "opg"}
        The standard errors behind Tables III and V.
    reps : int
        Simulated samples behind the p-values of the Hasza-Fuller test, the studentised range and
        the test of a static factor.
    rng, workers, executor, progress
        The seed of those samples, and who draws them. `progress` follows the Hasza-Fuller test.

    Returns
    -------
    Study

    Warns
    -----
    ConvergenceWarning
        If a model does not converge, naming the series at fault.

    References
    ----------
    Diebold, F. X. and Nerlove, M. (1989). The dynamics of exchange rate volatility: a multivariate
    latent factor ARCH model. *Journal of Applied Econometrics* 4.

    Examples
    --------
    >>> from fxfast import datasets
    >>> from fxfast.studies import diebold_nerlove
    >>> study = diebold_nerlove.fit(datasets.bekaert_hodrick().loc[:"1985-08-14"], reps=99)
    >>> round(study.simultaneous.persistence, 2)
    0.91
    """
    values, labels = _checks.series("rates", rates, (2,))
    ar, lags = _checks.integer("ar", ar, minimum=0), _checks.integer("lags", lags, minimum=1)
    _checks.choice("kind", kind, COV_KINDS)
    _checks.require("rates", values > 0, "be positive levels, not logs or changes", values, labels)
    needed = 3 * ar + 2 * lags + 25
    if len(values) < needed or values.shape[1] < 3:
        raise ValueError(
            f"rates must have at least {needed} rows and 3 columns; got shape {values.shape}"
        )
    _checks.require_moving("rates", values, labels)
    names = _checks.distinct_names("rates", labels, values.shape[1])
    who: dict[str, Any] = {"workers": workers, "executor": executor}
    simulation = who | {"reps": reps, "rng": _runner.generator(rng)}

    logs = np.log(values)
    changes = np.diff(logs, axis=0)
    table1 = _tables.unit_roots(labels.like_input(logs), names, simulation | {"progress": progress})
    table2 = _tables.distribution(
        labels.like_input(changes, slice(1, None)), names, lags, simulation
    )

    rows = None if labels.rows is None else labels.rows[1:]
    univariate = tuple(
        _arch_model(Labels(rows, None, name).like_input(_SCALE * column), name, ar, lags)
        for name, column in zip(names, changes.T, strict=True)
    )
    resid = np.column_stack([model.resid for model in univariate])
    panel = labels.like_input(resid, slice(1 + ar, None))
    two_step = garch.factor_arch(panel, lags=lags, method="two-step")
    simultaneous = garch.factor_arch(panel, lags=lags)
    return Study(
        table1,
        table2,
        _tables.arch_models(univariate, names, kind),
        _tables.correlations(resid, names),
        _tables.loadings(two_step, simultaneous, names, kind),
        _tables.factor_process(two_step, simultaneous, univariate, lags, kind),
        univariate,
        two_step,
        simultaneous,
        logs,
        labels,
        _static.against_static(resid, lags, univariate, two_step, simultaneous, simulation),
    )


def _arch_model(changes: ArrayLike, name: str, ar: int, lags: int) -> garch.Fit:
    try:
        model = garch.fit(changes, ar=ar, vol="declining", p=lags, init="sample", stationary=False)
    except ValueError as error:
        raise ValueError(f"rates, series {name}: {error}") from None
    if not model.converged:
        message = f"not converged: series {name}: {model.message}"
        warnings.warn(message, ConvergenceWarning, stacklevel=4)
    return model
