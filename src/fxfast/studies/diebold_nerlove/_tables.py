"""The paper's tables, from the data and the fitted models."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import garch, stats
from fxfast._core._labels import Array
from fxfast._core._table import Table

_ORDER = 7  # of the autoregression in levels that is tested for unit roots


def _test_rows(tests: dict[str, stats.HypothesisTest]) -> dict[str, Any]:
    rows = {}
    for name, test in tests.items():
        rows[name], rows[f"{name} p-value"] = test.statistic, test.pvalue
    return rows


def unit_roots(logs: ArrayLike, names: tuple[str, ...], simulation: dict[str, Any]) -> Table:
    tests: dict[str, stats.HypothesisTest] = {
        "Dickey-Fuller": stats.dickey_fuller(logs, _ORDER - 1, trend="ct", bootstrap=False),
        "Hasza-Fuller": stats.hasza_fuller(
            logs, _ORDER - 2, trend="ct", bootstrap=False, **simulation
        ),
    }
    rows = _test_rows(tests)
    # No p-value is shown.
    printed = stats.hasza_fuller(logs, _ORDER - 2, test_trend=True, bootstrap=False, reps=1)
    rows["Hasza-Fuller, 4 restrictions"] = printed.statistic
    return Table.from_rows("Table I. Unit roots in the log rates", rows, names)


def distribution(
    changes: ArrayLike, names: tuple[str, ...], lags: int, simulation: dict[str, Any]
) -> Table:
    described, normality = stats.describe(changes), stats.kiefer_salmon(changes)
    tests = {
        "studentised range": stats.studentised_range(changes, **simulation),
        "KS": normality,
        "KS1": normality.skewness,
        "KS2": normality.kurtosis,
        "ARCH LM": stats.arch_lm(changes, lags, bootstrap=False),
    }
    rows = dict(zip(described.rows, described.values, strict=True)) | _test_rows(tests)
    return Table.from_rows("Table II. The log changes", rows, names)


def _without_constant(model: garch.Fit | garch.FactorFit, series: int) -> float:
    return float(model.loglik + model.nobs * series * np.log(2 * np.pi) / 2)


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else np.nan


def arch_models(models: tuple[garch.Fit, ...], names: tuple[str, ...], kind: str) -> Table:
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


def correlations(resid: Array, names: tuple[str, ...]) -> Table:
    matrix = np.corrcoef(resid.T)
    values = np.vstack([matrix, np.linalg.eigvalsh(matrix)[::-1]])
    return Table("Table IV. Correlations of the residuals", (*names, "eigenvalues"), names, values)


def loadings(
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


def factor_process(
    two_step: garch.FactorFit,
    joint: garch.FactorFit,
    univariate: tuple[garch.Fit, ...],
    lags: int,
    kind: str,
) -> Table:
    models = two_step, joint
    root = np.sqrt([model.params["omega"] for model in models])
    test = stats.arch_lm(two_step.factor, lags, demean=False, bootstrap=False)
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
