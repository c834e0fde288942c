"""Filter rows one at a time, as they arrive."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _storage
from fxfast._core._labels import NO_LABELS, Array
from fxfast._core._results import Result, record
from fxfast._ext.kalman import filter as _kernel
from fxfast.kalman import _prior
from fxfast.kalman._results import Forecast, forecast
from fxfast.kalman._system import System, failure


@record
class Step(Result):
    """One row of what `StateSpace.filter` gives.

    Attributes
    ----------
    loglik : float
        The log density of this row given those before it.
    predicted_state, filtered_state : ndarray, shape (m,)
    predicted_cov, filtered_cov : ndarray, shape (m, m)
    std_resid : ndarray, shape (p,)
    """

    loglik: float
    predicted_state: Array
    predicted_cov: Array
    filtered_state: Array
    filtered_cov: Array
    std_resid: Array


class Stream(_storage.Stored):
    """A filter that keeps only the distribution of the next row's state.

    `StateSpace.stream` makes one. Unlike a model it changes, so give each thread its own. It
    pickles, and `copy.copy` gives one that goes on independently.
    """

    def __init__(self, _system: System, _belief: Array, _rows: int, _loglik: float, /) -> None:
        self._system, self._belief, self._rows, self._loglik = _system, _belief, _rows, _loglik

    @property
    def rows(self) -> int:
        """The number of rows taken."""
        return self._rows

    @property
    def loglik(self) -> float:
        """The log likelihood of those rows."""
        return self._loglik

    @property
    def predicted_state(self) -> Array:
        """The mean of the next row's state, (m,)."""
        return self._belief[: self._system.m].copy()

    @property
    def predicted_cov(self) -> Array:
        """The covariance of the next row's state, (m, m)."""
        return _prior.covariance(self._belief, self._system.m)

    def __repr__(self) -> str:
        return f"Stream(rows={self._rows}, loglik={self._loglik:.6g})"

    def update(self, y: ArrayLike, **matrices: ArrayLike) -> Step:
        """Take the next row. After an error the stream is as it was.

        Parameters
        ----------
        y : array_like, shape (p,), or a number for one series
            NaN marks a missing value.
        **matrices
            Any of the model's matrices and intercepts, for this row only. One that varies in
            the model must be given once its dates are used up.
        """
        system, date = self._system, self._rows
        p, m = system.p, system.m
        row = _checks.array("y", y, (0, 1), allow="nan").reshape(-1)
        if len(row) != p:
            raise ValueError(f"y must have {p} values, one for each row of design; got {len(row)}")
        if matrices or (system.varying and date >= system.dates):
            system, date = system.replaced(matrices, date if date < system.dates else None), 0
            if system.dates > 1:
                raise ValueError(f"{system.varying[0]} must be for one row; got {system.dates}")
        size = m + m * m
        belief, moments = self._belief.copy(), np.empty(2 * size + p)
        loglik, status = _kernel.step(row, system.packed, date, belief, moments)
        if status:
            raise failure(status, f"row {self._rows}")
        self._belief, self._rows, self._loglik = belief, self._rows + 1, self._loglik + loglik
        return Step(
            loglik,
            moments[:m],
            moments[m:size].reshape(m, m),
            moments[size : size + m],
            moments[size + m : -p].reshape(m, m),
            moments[-p:],
        )

    def forecast(self, horizon: int = 1, **matrices: ArrayLike) -> Forecast:
        """Forecast the next `horizon` rows, as `Filtered.forecast` does.

        Matrices that vary need not be given while the model's own dates cover the horizon. For
        one series, the mean and variance have shape (horizon,).
        """
        horizon = _checks.integer("horizon", horizon, minimum=1)
        system, end = self._system, self._rows + horizon
        if end <= system.dates:
            own = {name: system.matrices[name][self._rows : end] for name in system.varying}
            matrices = {**own, **matrices}
        if matrices or system.varying:
            system = system.replaced(matrices)
        return forecast(system, self._belief, horizon, NO_LABELS, system.p == 1)
