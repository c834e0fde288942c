"""What a latent-factor fit returns."""

import math
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._estimate import _differences
from fxfast._estimate._covariance import Covariance, covariance
from fxfast._estimate._estimates import Estimate
from fxfast._estimate._likelihood import Box
from fxfast.garch._multivariate import _factor_model as model
from fxfast.garch._multivariate._factor_model import Form, Likelihood, rows_of
from fxfast.garch._multivariate._factor_paths import FactorPaths


@_storage.part("factor.Stage")
class Stage(NamedTuple):
    """A likelihood at its maximum, and the box of its free coordinates."""

    likelihood: Likelihood
    box: Box


@record
class FactorFit(FactorPaths, Estimate):
    """A fitted latent-factor ARCH model, with the attributes and methods of every estimate.

    `params` holds "lambda[X]" and the variance "gamma[X]" for each series X, then the factor's
    "omega" with "theta", or with "alpha" and "beta", and "phi". A unique GARCH has "omega[X]",
    "alpha[X]" and "beta[X]" in place of "gamma[X]". A parameter held on a boundary has a standard
    error of zero.

    Paths have a row for each of the input's. The opening rows, which are not among the `nobs` in
    the likelihood, are those of the static factor analysis.
    """

    _stages: tuple[Stage, ...]  # static, the extracted factor's, and if wanted simultaneous

    @property
    def loadings(self) -> Labelled:
        """The response of each series to the factor, shape (N,)."""
        return self._labels.by_series(self._loadings.copy())

    @property
    def unique_variance(self) -> Labelled:
        """The variance of each series' own shocks, shape (N,); if it moves, its average."""
        return self._labels.by_series(self._unique.mean(axis=0))

    @property
    def persistence(self) -> float:
        """The sum of the lag weights in the factor's variance."""
        return float(self._ahead.dynamics[1:3].sum())

    @property
    def explained(self) -> Labelled:
        """The factor's share of each series' average conditional variance, shape (N,)."""
        common = self._loadings**2 * self._paths[1, -self.nobs :].mean()
        return self._labels.by_series(common / (common + self._unique.mean(axis=0)))

    @property
    def _opening(self) -> int:
        return int(self._paths.shape[1] - self.nobs)

    def _by_date(self) -> tuple[Array, Array]:
        """Return the loadings and unique variances, with the static ones in the opening rows."""
        loadings, unique = np.empty((2, self._paths.shape[1], len(self._units)))
        loading, level = rows_of(self._stages[0].likelihood.x)[:2]
        loadings[:], unique[:] = loading * self._units, level * self._units**2
        loadings[-self.nobs :], unique[-self.nobs :] = self._loadings, self._unique
        return loadings, unique

    def _resid(self) -> Array:
        return self._stages[0].likelihood.data[:, : len(self._units)] * self._units

    def _predicted(self) -> Array:
        predicted = np.zeros(self._paths.shape[1])
        predicted[1 - self.nobs :] = self._ahead.dynamics[3] * self._paths[0, -self.nobs : -1]
        return predicted

    def _fitted(self) -> Self:
        return self

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "loadings", "unique_variance", "persistence"]

    def _free_count(self) -> int:
        return sum(len(stage.likelihood.free) for stage in _decisive(self._stages))

    def _title(self) -> str:
        form = self._stages[-1].likelihood.form
        kinds = {"declining": f"ARCH({form.lags})", "garch": "GARCH", "igarch": "IGARCH"}
        parts = [
            f"Latent-factor {kinds[form.vol]} for {len(self._units)} series",
            *["AR(1) factor"] * form.ar,
            *["unique GARCH"] * (form.unique == "garch"),
            *["corrected squares"] * form.correction,
            "simultaneous" if len(self._stages) == 3 else "two-step",
        ]
        return ", ".join(parts)

    def _curvature(self) -> tuple[Array, Array, Array]:
        return self._derivatives[:3]

    def _covariance(self, kind: str) -> Covariance:
        if kind not in ("robust", "sandwich"):
            return super()._covariance(kind)
        information, _, jacobian, robust_scores = self._derivatives
        return covariance(kind, information, robust_scores, jacobian)

    @cached_property
    def _derivatives(self) -> tuple[Array, Array, Array, Array]:
        """The results of `_curvature`, and the scores to put in the sandwich."""
        _checks.fits_in_memory("standard errors", 6, len(self._names), len(self._names))
        form = self._stages[-1].likelihood.form
        stages = [stage.likelihood.identified(stage.box) for stage in _decisive(self._stages)]
        edges = np.cumsum([len(steps) for _, steps in stages])[:-1]

        def params(values: Array) -> Array:
            parts = zip(stages, np.split(values, edges), strict=True)
            moved = [likelihood.at(part) for (likelihood, _), part in parts]
            series, dynamics = moved[0].process(moved[0].x), moved[-1].process(moved[-1].x)
            return _params(form, series.series, dynamics.dynamics, self._units, self._series)[1]

        values = np.concatenate([likelihood.x[likelihood.free] for likelihood, _ in stages])
        jacobian = _differences.jacobian(params, values, np.concatenate([s for _, s in stages]))
        if len(stages) == 2:
            information, scores, robust_scores = _two_steps(*stages[0], *stages[1])
        else:
            information, scores = stages[0][0].curvature(stages[0][1])
            robust_scores = scores
        return information, scores, jacobian, robust_scores


def assemble(
    stages: tuple[Stage, ...],
    units: Array,
    series: tuple[str, ...],
    labels: Labels,
    *,
    converged: bool,
) -> FactorFit:
    """Filter the data at the estimates, and put the results in the caller's units."""
    static, last, size = stages[0].likelihood, stages[-1].likelihood, len(units)
    process = last.process(last.x)
    loglik, dates, unique, after = last.run(process)
    nobs = len(dates)
    paths = np.ones((2, len(static.data)))
    paths[0] = model.extract(static.data, static.x)[0]
    paths[:, -nobs:] = dates[:, [model.FACTOR, model.SPREAD]].T
    if len(stages) == 2:
        process = process._replace(series=static.process(static.x).series)
        unique = process.series[4:]
        loglik = _two_step_loglik(static, dates[:, model.MEAN], dates[:, model.SPREAD])
    process.series[4] = unique[-1]
    names, values = _params(last.form, process.series, process.dynamics, units, series)
    return FactorFit(
        _names=names,
        _values=values,
        loglik=loglik - nobs * float(np.log(math.sqrt(2 * math.pi) * units).sum()),
        nobs=nobs,
        converged=converged,
        boundary=_binding(_decisive(stages)[0].likelihood.x, last.x, last.form, series),
        _stages=stages,
        _ahead=process._replace(before=after),
        _paths=paths,
        _unique=unique[:nobs, :size] * units**2,
        _units=units,
        _series=series,
        _labels=labels,
    )


def _decisive(stages: tuple[Stage, ...]) -> tuple[Stage, ...]:
    """Return the stages whose estimates are reported."""
    return stages[2:] or stages


def _params(
    form: Form, by_series: Array, dynamics: Array, units: Array, series: tuple[str, ...]
) -> tuple[tuple[str, ...], Array]:
    loading, intercept, alpha, beta = by_series[:4, : len(units)]
    rows = {"lambda": loading * units}
    if form.unique == "garch":
        rows |= {"omega": intercept * units**2, "alpha": alpha, "beta": beta}
    else:
        rows["gamma"] = intercept * units**2
    shared = {"omega": dynamics[0]}
    if form.vol == "declining":
        shared["theta"] = dynamics[1] * form.weights[-1]
    else:
        shared |= {"alpha": dynamics[1], "beta": dynamics[2]}
    if form.ar:
        shared["phi"] = dynamics[3]
    names = (*(f"{row}[{name}]" for row in rows for name in series), *shared)
    return names, np.concatenate([*rows.values(), list(shared.values())])


def _binding(x: Array, shared: Array, form: Form, series: tuple[str, ...]) -> tuple[str, ...]:
    _, level, weight, memory = rows_of(x)
    moves = form.unique == "garch"
    rules = {("omega[{}] = 0" if moves else "gamma[{}] = 0"): level <= model.FLOOR}
    if moves:
        rules["alpha[{}] = 0"], rules["beta[{}] = 0"] = weight == 0, (memory == 0) & (weight > 0)
        rules["persistence[{}] = 1"] = weight == 1
        rules["beta[{}] = 0.999"] = (memory > 6.9) & (weight > 0)
    found = [rule.format(series[j]) for rule, binds in rules.items() for j in np.flatnonzero(binds)]
    integrated = form.vol == "igarch"
    checks = {
        "theta = 0" if form.vol == "declining" else "alpha = 0": shared[model.ALPHA] == 0,
        "beta = 0": form.vol == "garch" and shared[model.SHARE] == 0,
        "omega = 0": integrated and shared[model.OMEGA] <= model.FLOOR,
        "persistence = 1": not integrated and shared[[model.ALPHA, model.SHARE]].sum() > 11,
        "|phi| = 1": abs(shared[model.PHI]) >= 0.9999,
    }
    return (*found, *(rule for rule, binds in checks.items() if binds))


def _two_step_loglik(static: Likelihood, mean: Array, spread: Array) -> float:
    """Return the panel's likelihood when the extracted factor drives the variance."""
    loading, level = rows_of(static.x)[:2]
    rest = static.data[-len(mean) :, : len(level)] - np.outer(mean, loading)
    inflation = 1 + spread * (loading @ (loading / level))
    surprise = rest @ (loading / level) / inflation
    rest -= np.outer(spread * surprise, loading)
    terms = np.log(inflation) + np.log(level).sum() + rest**2 @ (1 / level) + spread * surprise**2
    return -0.5 * float(terms.sum())


def _two_steps(
    static: Likelihood, static_steps: Array, dynamics: Likelihood, steps: Array
) -> tuple[Array, Array, Array]:
    """Return both steps' information and scores, and scores that carry step one's error on."""
    from scipy.linalg import block_diag

    first, first_scores = static.curvature(static_steps)
    second, second_scores = dynamics.curvature(steps)
    second_scores = np.pad(second_scores, ((dynamics.form.lags, 0), (0, 0)))

    def second_gradient(values: Array) -> Array:
        moved = dynamics.of_factor(static.data, static.at(values).x)
        return moved.with_gradient(moved.x[moved.free])[1]

    cross = _differences.jacobian(second_gradient, static.x[static.free], static_steps)
    carried = covariance("sandwich", first, first_scores, cross).root
    corrected = np.hstack([first_scores, second_scores + carried])

    # ARCH leaves the static scores autocorrelated. The outer product of their moving sums is
    # Newey and West's estimator, here with a window long enough for persistent volatility.
    window = 2 * math.isqrt(len(corrected))
    totals = np.cumsum(np.pad(corrected, ((window, window - 1), (0, 0))), axis=0)
    moving = (totals[window:] - totals[:-window]) / math.sqrt(window)
    return block_diag(first, second), block_diag(first_scores, second_scores), moving
