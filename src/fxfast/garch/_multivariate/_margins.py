"""The univariate fits beneath a correlation model."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _runner, _storage
from fxfast._core._labels import Array, Labels
from fxfast.garch._univariate._fit import fit_quietly, prepare
from fxfast.garch._univariate._future import Future
from fxfast.garch._univariate._job import Job
from fxfast.garch._univariate._paths import Paths
from fxfast.garch._univariate._results import Fit
from fxfast.garch._univariate._rules import rules_of


@_storage.part("garch.Margins")
class Margins(NamedTuple):
    """A fit of one model to each column, or their runs through later rows."""

    fits: tuple[Paths, ...]

    @staticmethod
    def _upgrade(members: dict[str, Any], version: int) -> dict[str, Any]:
        return {"fits": members["fits"]}  # each fit has the options too

    @property
    def rows(self) -> int:
        """The rows of the input, opening ones included."""
        first = self.fits[0]
        return len(first._y) if isinstance(first, Fit) else first._paths.shape[1]

    @property
    def nobs(self) -> int:
        first = self.fits[0]
        return self.rows - (first._spec.unused_rows if isinstance(first, Fit) else 0)

    @property
    def normal(self) -> bool:
        return self.fits[0]._spec.dist == "normal"

    @property
    def skips_gaps(self) -> bool:
        return self.fits[0]._spec.skips

    def paths(self) -> Array:
        """Return the residuals and variances over the dates of the likelihood: (2, nobs, N)."""
        first = -self.nobs
        return np.array([f._paths[:, first:] for f in self.fits]).transpose(1, 2, 0)

    def standardised(self) -> Array:
        resid, variance = self.paths()
        return np.asarray(resid / np.sqrt(variance))

    def means(self) -> Array:
        return np.column_stack([f._means() for f in self.fits])[-self.nobs :]

    def responses(self, horizon: int) -> Array:
        """Return, as a row for each series, how its return responds to a residual by lag."""
        from scipy.signal import lfilter

        impulse, at = np.eye(1, horizon)[0], self.fits[0]._spec.at
        lags = ((np.r_[1, f._row[at["ma"]]], np.r_[1, -f._row[at["ar"]]]) for f in self.fits)
        return np.array([lfilter(ma, ar, impulse) for ma, ar in lags])

    def quantiles(self, levels: Array) -> Array:
        """Return the quantiles of each series' standardised errors as a row."""
        return np.array([f._spec.errors(f._row).quantile(levels) for f in self.fits])

    def futures(self, nobs: int, exog: Any = None, variance_exog: Any = None) -> list[Future]:
        return [f._future("nobs", nobs, exog, variance_exog) for f in self.fits]

    def filter(self, values: Array, labels: Labels, **regressors: Any) -> Self:
        """Return the runs through later rows."""
        columns = (_of_column(labels, j).like_input(y) for j, y in enumerate(values.T))
        later = (f.filter(y, **regressors) for f, y in zip(self.fits, columns, strict=True))
        return self._replace(fits=tuple(later))

    def slopes(self, column: int, errors: Array) -> Array:
        """Return the derivative of a series' standardised residuals in each of its parameters.

        `errors` are the parameters' standard errors, which size the steps.
        """
        margin = cast(Fit, self.fits[column])
        spec, (y, job) = margin._spec, margin._job.observed(margin._y)
        workspace, paths = job.workspace(rules_of(spec), len(y)), np.empty((2, len(y) - spec.ar))

        def shocks(values: Array) -> Array:
            workspace.evaluate(y, job.exog, job.variance_exog, spec.expand(values), paths)
            with np.errstate(invalid="ignore"):  # a step may cross a constraint
                return np.asarray(paths[0, -margin.nobs :] / np.sqrt(paths[1, -margin.nobs :]))

        base, slopes = shocks(margin._values), np.zeros((self.nobs, len(errors)))
        dates = np.flatnonzero(~np.isnan(margin._paths[0, -self.nobs :]))[-margin.nobs :]
        for k, step in enumerate(np.diag(1e-4 * errors)):
            if step[k] > 0:
                slopes[dates, k] = (shocks(margin._values + step) - base) / step[k]
        return np.nan_to_num(slopes)


def fit_margins(
    name: str,
    values: Array,
    labels: Labels,
    spec: dict[str, Any],
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> Margins:
    """Fit each column of the argument `name`; an error says which column it is about."""
    fits = np.empty(values.shape[1], object)
    _runner.run(
        partial(_fit_columns, name, labels, prepare(len(values), labels, **spec)),
        inputs=(np.arange(len(fits)), values.T),
        outputs=(fits,),
        chunk=_runner.chunk_size(len(values), target=10_000),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    return Margins(tuple(fits))


def _fit_columns(
    name: str, labels: Labels, job: Job, columns: NDArray[np.intp], rows: Array, out: NDArray[Any]
) -> None:
    for k, column in enumerate(columns.tolist()):
        own = _of_column(labels, column)
        out[k] = fit_quietly(f"{name} {labels.column(column)}", rows[k], own, job)


def _of_column(labels: Labels, column: int) -> Labels:
    return Labels(labels.rows, None, None if labels.columns is None else labels.columns[column])
