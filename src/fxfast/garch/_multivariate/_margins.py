"""The univariate fits beneath a correlation model."""

from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _runner, _storage
from fxfast._core._labels import NO_LABELS, Array, Labels
from fxfast.garch._univariate._fit import fit_quietly, prepare
from fxfast.garch._univariate._future import Future
from fxfast.garch._univariate._job import Job
from fxfast.garch._univariate._paths import Paths
from fxfast.garch._univariate._results import Fit


@_storage.part("garch.Margins")
class Margins(NamedTuple):
    """A fit of the model `spec` to each column, or their runs through later rows."""

    fits: tuple[Paths, ...]
    spec: dict[str, Any]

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
        params, shapes = margin.params, margin._spec.all_names[margin._spec.at["shape"]]
        # One parameter moves at a time, so constraints that tie several must be lifted.
        spec = self.spec | {"stationary": False, "target_variance": False, "start": None}
        if margin._spec.vol == "igarch":
            spec["vol"] = "garch"

        def shocks(**changes: float) -> Array:
            spec["fixed"] = params | changes
            job = prepare(len(margin._y), NO_LABELS, **spec)
            return fit_quietly("y", margin._y, NO_LABELS, job)._standardised()[-self.nobs :]

        base, slopes = shocks(), np.zeros((self.nobs, len(params)))
        for k, (name, value) in enumerate(params.items()):
            if errors[k] > 0 and name not in shapes:
                # A step may cross a constraint on one side, or one that binds on both.
                for step in 1e-4 * errors[k], -1e-4 * errors[k]:
                    with suppress(ValueError):
                        slopes[:, k] = (shocks(**{name: value + step}) - base) / step
                        break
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
    # Standard errors and simulations read these later, by when the caller may have changed them.
    kept = {key: value.copy() if hasattr(value, "copy") else value for key, value in spec.items()}
    return Margins(tuple(fits), kept)


def _fit_columns(
    name: str, labels: Labels, job: Job, columns: NDArray[np.intp], rows: Array, out: NDArray[Any]
) -> None:
    for k, column in enumerate(columns.tolist()):
        own = _of_column(labels, column)
        out[k] = fit_quietly(f"{name} {labels.column(column)}", rows[k], own, job)


def _of_column(labels: Labels, column: int) -> Labels:
    return Labels(labels.rows, None, None if labels.columns is None else labels.columns[column])
