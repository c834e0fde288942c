"""The univariate fits beneath a correlation model."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _runner, _storage
from fxfast._core._labels import Array, Labels
from fxfast.garch._univariate._fit import fit, fit_quietly, prepare
from fxfast.garch._univariate._job import Job
from fxfast.garch._univariate._results import Fit


@_storage.part("garch.Margins")
class Margins(NamedTuple):
    """A fit of the model `spec` to each column."""

    fits: tuple[Fit, ...]
    spec: dict[str, Any]

    @property
    def nobs(self) -> int:
        return self.fits[0].nobs

    def paths(self) -> Array:
        """Return the residuals and variances over the dates of the likelihood: (2, nobs, N)."""
        return np.array([f._paths[:, -f.nobs :] for f in self.fits]).transpose(1, 2, 0)

    def ar(self) -> Array:
        """Return each series' autoregressive coefficients as a row."""
        return np.array([f._row[f._spec.at["ar"]] for f in self.fits])

    def slopes(self, column: int, errors: Array) -> Array:
        """Return the derivative of a series' standardised residuals in each of its parameters.

        `errors` are the parameters' standard errors, which size the steps.
        """
        margin = self.fits[column]
        params, shapes = margin.params, margin._spec.all_names[margin._spec.at["shape"]]
        # One parameter moves at a time, so constraints that tie several must be lifted.
        spec = self.spec | {"stationary": False, "target_variance": False, "start": None}
        if margin._spec.vol == "igarch":
            spec["vol"] = "garch"

        def shocks(**changes: float) -> Array:
            spec["fixed"] = params | changes
            held = fit(margin._y, **spec)
            return np.asarray(held.std_resid)[-self.nobs :]

        base, slopes = shocks(), np.zeros((self.nobs, len(params)))
        for k, (name, value) in enumerate(params.items()):
            if errors[k] > 0 and name not in shapes:
                step = 1e-4 * errors[k] * (-1 if name == "lam" and value > 0.5 else 1)
                slopes[:, k] = (shocks(**{name: value + step}) - base) / step
        return slopes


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
        own = Labels(labels.rows, None, None if labels.columns is None else labels.columns[column])
        out[k] = fit_quietly(f"{name} {labels.column(column)}", rows[k], own, job)
