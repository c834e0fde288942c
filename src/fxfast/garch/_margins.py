"""The univariate fits beneath a correlation model."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast import _checks, _runner
from fxfast._ext import ccc as _kernel
from fxfast._labels import Array, Labels
from fxfast._warnings import ConvergenceWarning
from fxfast.garch._fit import fit
from fxfast.garch._results import Fit

_IN_MEAN = (None, "sd", "variance", "log")  # in the order of the kernel's codes
_SHAPES = ("nu", "eta", "lambda")


class Margins(NamedTuple):
    """A fit of the model `spec` to each column of `data`."""

    fits: tuple[Fit, ...]
    data: Array
    spec: dict[str, Any]

    @property
    def nobs(self) -> int:
        return self.fits[0].nobs

    def stacked(self, attribute: str) -> Array:
        """Return a path of each fit over the dates of the likelihood, shape (nobs, N)."""
        return np.column_stack([np.asarray(getattr(f, attribute))[-self.nobs :] for f in self.fits])

    def lags(self, name: str) -> Array:
        """Return the weights ``name[1]``, ``name[2]``, ... of each series as a row."""
        params = [f.params for f in self.fits]
        return np.array([[p[key] for key in p if key.startswith(f"{name}[")] for p in params])

    def scalars(self, name: str) -> Array:
        return np.array([f.params.get(name, 0.0) for f in self.fits])

    def slopes(self, column: int, errors: Array) -> Array:
        """Return the derivative of a series' standardised residuals in each of its parameters.

        `errors` are the parameters' standard errors, which size the steps.
        """
        params = self.fits[column].params
        # One parameter moves at a time, so constraints that tie several must be lifted.
        spec = self.spec | {"stationary": False, "target_variance": False, "start": None}
        if self._vol == "igarch":
            spec["vol"] = "garch"

        def shocks(**changes: float) -> Array:
            held = fit(self.data[:, column], **spec | {"fixed": params | changes})
            return np.asarray(held.std_resid)[-self.nobs :]

        base, slopes = shocks(), np.zeros((self.nobs, len(params)))
        for k, (name, value) in enumerate(params.items()):
            if errors[k] > 0 and name not in _SHAPES:
                step = 1e-4 * errors[k] * (-1 if name == "lam" and value > 0.5 else 1)
                slopes[:, k] = (shocks(**{name: value + step}) - base) / step
        return slopes

    def continuation(self, nobs: int, exog: Any, variance_exog: Any) -> "Continuation":
        """Return what is needed to carry each series on for `nobs` dates."""
        alpha, beta, omega = self.lags("alpha"), self.lags("beta"), self.scalars("omega")
        if self._vol == "declining":
            alpha = np.outer(self.scalars("theta"), np.arange(self.spec.get("p", 1), 0, -1))
        elif self._vol == "ewma":
            beta = self.scalars("lam")[:, None]
            alpha = 1 - beta
        groups = self.lags("ar"), alpha, self.lags("gamma"), beta
        depth = max(group.shape[1] for group in groups)
        weights = [np.pad(group, ((0, 0), (0, depth - group.shape[1]))) for group in groups]
        past = [
            (self.data[:, j], np.asarray(f.resid), np.asarray(f.variance))
            for j, f in enumerate(self.fits)
        ]
        level = self.scalars("mu") + self._regression("exog", exog, "b", nobs)
        drive = omega + self._regression("variance_exog", variance_exog, "delta", nobs)
        return Continuation(
            np.stack(weights, axis=1),
            np.array([[path[: -depth - 1 : -1] for path in paths] for paths in past]),
            np.stack([level, drive]),
            self.scalars("kappa"),
            _IN_MEAN.index(self.spec.get("in_mean")),
            self._vol == "egarch",
        )

    @property
    def _vol(self) -> str:
        return str(self.spec.get("vol", "garch")).lower()

    def _regression(self, name: str, value: Any, prefix: str, nobs: int) -> Array:
        slopes = self.lags(prefix)
        if not slopes.size:
            if value is not None:
                raise ValueError(f"{name} was given, but the model was fitted without it")
            return np.zeros((nobs, len(self.fits)))
        if value is None:
            raise ValueError(f"{name} must give the regressors on each of the {nobs} coming dates")
        keys = [key for key in self.fits[0].params if key.startswith(f"{prefix}[")]
        fitted = [key[len(prefix) + 1 : -1] for key in keys]
        regressors, labels = _checks.series(name, value, (1, 2))
        regressors = regressors.reshape(len(regressors), -1)
        if regressors.shape != (nobs, len(fitted)):
            raise ValueError(f"{name} must have shape {nobs, len(fitted)}; got {regressors.shape}")
        if labels.columns is not None and list(map(str, labels.columns)) != fitted:
            raise ValueError(f"{name} must have the columns {fitted}; got {list(labels.columns)}")
        return regressors @ slopes.T


class Continuation(NamedTuple):
    """The arguments of the kernel that turns shocks into returns."""

    weights: Array
    past: Array
    intercepts: Array
    kappa: Array
    in_mean: int
    logarithmic: bool

    def fill(self, shocks: Array, variance: Array) -> None:
        _kernel.carry_on(*self, shocks, variance)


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
        partial(_fit_columns, name, labels.like_input(values), labels, spec),
        inputs=(np.arange(len(fits)),),
        outputs=(fits,),
        chunk=_runner.chunk_size(len(values), target=10_000),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    # Standard errors and simulations read these later, by when the caller may have changed them.
    kept = {key: value.copy() if hasattr(value, "copy") else value for key, value in spec.items()}
    return Margins(tuple(fits), values.copy(), kept)


def _fit_columns(
    name: str,
    panel: Any,
    labels: Labels,
    spec: dict[str, Any],
    columns: NDArray[np.intp],
    out: NDArray[Any],
) -> None:
    for k, column in enumerate(columns.tolist()):
        try:
            out[k] = fit(panel[:, column] if labels.rows is None else panel.iloc[:, column], **spec)
        except (ValueError, ConvergenceWarning) as error:
            raise type(error)(f"{name} {labels.column(column)}: {error}") from None
