"""Diebold and Nerlove (1989): exchange rates as random walks that share one ARCH factor.

`fit` takes any panel of rates through the paper's steps and returns its five tables and its
figures. The models themselves are `garch.fit` and `garch.factor_arch`.
"""

import warnings
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import _checks, _plotting, _runner, garch, stats
from fxfast._labels import Array, Labels
from fxfast._results import ReadOnlyResult, record
from fxfast._table import Table
from fxfast._warnings import ConvergenceWarning
from fxfast.garch._margins import fit_margins
from fxfast.garch._panel import series_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Study", "fit"]

_SCALE = 1000  # the paper's multiplier on log changes, in every model
_ORDER = 7  # of the autoregression in levels that is tested for unit roots
_FIGURES = ("factor", "level", "change", "volatility", "comparison")


@record
class Study(ReadOnlyResult):
    """The paper's analysis of one panel. Models are of 1,000 times the log changes.

    Attributes
    ----------
    table_1 : Table
        Tests for one unit root and for two in the log rates. The paper prints the form with
        "4 restrictions", which also sets the constant and the trend to zero.
    table_2 : Table
        Moments, normality tests and the ARCH test of the log changes, which are not scaled.
    table_3 : Table
        The univariate ARCH models. Its "sqrt(theta)" is what the paper prints as theta.
    table_4 : Table
        The correlations of their residuals, and below them that matrix's eigenvalues.
    table_5 : Table
        Loadings and unique standard deviations, from both estimators of the factor model.
    factor_table : Table
        The factor's variance equation and the likelihoods, which the paper gives in its text.
    univariate : tuple of garch.Fit
    two_step, simultaneous : garch.FactorFit
    """

    table_1: Table
    table_2: Table
    table_3: Table
    table_4: Table
    table_5: Table
    factor_table: Table
    univariate: tuple[garch.Fit, ...]
    two_step: garch.FactorFit
    simultaneous: garch.FactorFit
    _logs: Array
    _labels: Labels

    @property
    def converged(self) -> bool:
        """Whether every model converged."""
        return all(model.converged for model in self._models().values())

    def summary(self) -> str:
        """Return all the tables as text, then any failure to converge and any binding bound."""
        tables = self.table_1, self.table_2, self.table_3, self.table_4, self.table_5
        parts = [*map(repr, tables), repr(self.factor_table)]
        for name, model in self._models().items():
            if not model.converged:
                parts.append(f"Not converged: {name}.")
            if model.boundary:
                parts.append(f"On a boundary: {name} ({', '.join(model.boundary)}).")
        return "\n\n".join(parts)

    def plot(
        self, figure: str = "factor", series: str | int | None = None, *, ax: "Axes | None" = None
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
        ax, name = _plotting.axes(ax), _plotting.literal(self.table_1.columns[j])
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
        names = self.table_1.columns
        if series is None:
            return int(np.argmax(self.simultaneous.explained))
        if isinstance(series, str):
            return names.index(_checks.choice("series", series, names))
        return _checks.integer("series", series, minimum=0, maximum=len(names) - 1)

    def _models(self) -> dict[str, Any]:
        names = (f"ARCH model of series {name}" for name in self.table_1.columns)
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
    """Run the paper's analysis on a panel of exchange rates.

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
        Simulated samples behind the p-values of the Hasza-Fuller test and the studentised range.
    rng, workers, executor, progress
        The seed of those samples, and who draws them. `progress` follows the Hasza-Fuller test.

    Returns
    -------
    Study

    Warns
    -----
    ConvergenceWarning
        If a model does not converge, naming the series at fault.
    """
    values, labels = _checks.series("rates", rates, (2,))
    ar, lags = _checks.integer("ar", ar, minimum=0), _checks.integer("lags", lags, minimum=1)
    _checks.choice("kind", kind, ("robust", "hessian", "opg"))
    _checks.require("rates", values > 0, "be positive levels, not logs or changes", values, labels)
    needed = 3 * ar + 2 * lags + 25
    if len(values) < needed or values.shape[1] < 3:
        raise ValueError(
            f"rates must have at least {needed} rows and 3 columns; got shape {values.shape}"
        )
    _checks.require_moving("rates", values, labels)
    names = series_names("rates", labels, values.shape[1])
    who: dict[str, Any] = {"workers": workers, "executor": executor}
    simulation = who | {"reps": reps, "rng": _runner.generator(rng)}

    logs = np.log(values)
    changes = np.diff(logs, axis=0)
    table_1 = _unit_roots(labels.like_input(logs), names, simulation | {"progress": progress})
    table_2 = _distribution(labels.like_input(changes, slice(1, None)), names, lags, simulation)

    spec = {"ar": ar, "vol": "declining", "p": lags, "init": "sample", "stationary": False}
    later = labels if labels.rows is None else labels._replace(rows=labels.rows[1:])
    univariate = fit_margins("rates", _SCALE * changes, later, spec, workers, executor, None).fits
    for name, model in zip(names, univariate, strict=True):
        if not model.converged:
            message = f"not converged: series {name}: {model.message}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
    resid = np.column_stack([model.resid for model in univariate])
    panel = labels.like_input(resid, slice(1 + ar, None))
    two_step = garch.factor_arch(panel, lags=lags, method="two-step")
    simultaneous = garch.factor_arch(panel, lags=lags)
    return Study(
        table_1,
        table_2,
        _arch_models(univariate, names, kind),
        _correlations(resid, names),
        _loadings(two_step, simultaneous, names, kind),
        _factor_process(two_step, simultaneous, univariate, lags, kind),
        univariate,
        two_step,
        simultaneous,
        logs,
        labels,
    )


def _test_rows(tests: dict[str, stats.HypothesisTest]) -> dict[str, Any]:
    rows = {}
    for name, test in tests.items():
        rows[name], rows[f"{name} p-value"] = test.statistic, test.pvalue
    return rows


def _unit_roots(logs: ArrayLike, names: tuple[str, ...], simulation: dict[str, Any]) -> Table:
    tests: dict[str, stats.HypothesisTest] = {
        "Dickey-Fuller": stats.dickey_fuller(logs, _ORDER - 1, trend="ct"),
        "Hasza-Fuller": stats.hasza_fuller(logs, _ORDER - 2, trend="ct", **simulation),
    }
    rows = _test_rows(tests)
    rows["Hasza-Fuller, 4 restrictions"] = list(map(_four_restrictions, np.asarray(logs).T))
    return Table.from_rows("Table I. Unit roots in the log rates", rows, names)


def _four_restrictions(logs: Array) -> float:
    """Return the F ratio for two unit roots and neither constant nor trend, as the paper does."""
    second = np.lib.stride_tricks.sliding_window_view(np.diff(logs, 2), _ORDER - 1)
    nobs, earlier = len(second), logs[:-1] - logs.mean()
    tested = np.ones(nobs), np.arange(nobs), earlier[-nobs:], np.diff(earlier)[-nobs:]
    # The last column of R splits the dependent variable's sum of squares among the regressors.
    columns = np.column_stack([second[:, :-1], *tested, second[:, -1]])
    parts = np.asarray(np.linalg.qr(columns, mode="r"))[:, -1]
    return float(np.mean(parts[-5:-1] ** 2) * (nobs - len(parts) + 1) / parts[-1] ** 2)


def _distribution(
    changes: ArrayLike, names: tuple[str, ...], lags: int, simulation: dict[str, Any]
) -> Table:
    described, normality = stats.describe(changes), stats.kiefer_salmon(changes)
    tests = {
        "studentised range": stats.studentised_range(changes, **simulation),
        "KS": normality,
        "KS1": normality.skewness,
        "KS2": normality.kurtosis,
        "ARCH LM": stats.arch_lm(changes, lags),
    }
    rows = dict(zip(described.rows, described.values, strict=True)) | _test_rows(tests)
    return Table.from_rows("Table II. The log changes", rows, names)


def _without_constant(model: garch.Fit | garch.FactorFit, series: int) -> float:
    return float(model.loglik + model.nobs * series * np.log(2 * np.pi) / 2)


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else np.nan


def _arch_models(models: tuple[garch.Fit, ...], names: tuple[str, ...], kind: str) -> Table:
    columns = []
    for model in models:
        column, errors = {}, model.stderr(kind)
        for name, value in model.params.items():
            t = _ratio(value, errors[name])
            if name in ("omega", "theta"):
                # A square root halves the relative error.
                name, value, t = f"sqrt({name.replace('omega', 'alpha0')})", value**0.5, 2 * t
            column[name], column[f"t({name})"] = value, t
        column["ln L without constant"] = _without_constant(model, 1)
        column["sum of lag weights"] = model.persistence
        column["unconditional variance"] = _ratio(model.params["omega"], 1 - model.persistence)
        columns.append(column)
    rows = {row: [column[row] for column in columns] for row in columns[0]}
    return Table.from_rows("Table III. Univariate ARCH models of the changes x 1,000", rows, names)


def _correlations(resid: Array, names: tuple[str, ...]) -> Table:
    matrix = np.corrcoef(resid.T)
    values = np.vstack([matrix, np.linalg.eigvalsh(matrix)[::-1]])
    return Table("Table IV. Correlations of the residuals", (*names, "eigenvalues"), names, values)


def _loadings(
    two_step: garch.FactorFit, joint: garch.FactorFit, names: tuple[str, ...], kind: str
) -> Table:
    errors = joint.stderr(kind)
    loadings, sd = np.asarray(joint.loadings), np.sqrt(np.asarray(joint.unique_variance))
    best = int(np.argmax(joint.explained))
    rows = {
        "lambda": loadings,
        "s.e.(lambda)": [errors[f"lambda[{name}]"] for name in names],
        "relative lambda": loadings / loadings[best],
        "sqrt(gamma)": sd,
        "s.e.(sqrt(gamma))": np.array([errors[f"gamma[{name}]"] for name in names]) / (2 * sd),
        "share explained": joint.explained,
        "two-step lambda": two_step.loadings,
        "two-step gamma": two_step.unique_variance,
    }
    return Table.from_rows("Table V. Factor loadings and unique standard deviations", rows, names)


def _factor_process(
    two_step: garch.FactorFit,
    joint: garch.FactorFit,
    univariate: tuple[garch.Fit, ...],
    lags: int,
    kind: str,
) -> Table:
    models = two_step, joint
    root = np.sqrt([model.params["omega"] for model in models])
    test = stats.arch_lm(two_step.factor, lags, demean=False)
    separate = sum(model.loglik for model in univariate)
    rows: dict[str, Any] = {
        "sqrt(alpha0)": root,
        "s.e.(sqrt(alpha0))": np.array([m.stderr(kind)["omega"] for m in models]) / (2 * root),
        "theta": [model.params["theta"] for model in models],
        "sum of lag weights": [model.persistence for model in models],
        "ln L without constant": [_without_constant(model, len(univariate)) for model in models],
        "gain over univariate ln L": [model.loglik - separate for model in models],
    }
    rows |= {name: [value, np.nan] for name, value in _test_rows({"ARCH LM": test}).items()}
    return Table.from_rows("The common factor", rows, ("two-step", "simultaneous"))
