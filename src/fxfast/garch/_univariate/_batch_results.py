"""What a batch of fits returns."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._estimate._inference import NormalInference
from fxfast.garch._univariate import _future
from fxfast.garch._univariate._future import Forecast, Risk
from fxfast.garch._univariate._job import FIRST_FAILURE, REASONS, Job
from fxfast.garch._univariate._regressors import further_regressors
from fxfast.garch._univariate._results import Fit, fit_from
from fxfast.garch._univariate._rules import rules_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class BatchFit(ReadOnlyResult, NormalInference):
    """Estimates for N series or windows. Arrays are pandas objects if the input was.

    Attributes
    ----------
    nobs : int, or of shape (N,) for expanding windows or with ``missing="skip"``
    """

    nobs: Any
    _job: Job
    _ends: Array  # a row a fit: the kernel's results, then the last `ar` returns
    _flags: NDArray[np.int8]
    _labels: Labels
    _is_rolling: bool
    # The returns: one series and each window's first row and stop, or a row a series
    _y: Array | None = None
    _windows: NDArray[np.intp] | None = None

    def _estimates(self) -> tuple[Any, dict[str, Any]]:
        rows = range(len(self._ends)) if self._labels.rows is None else self._labels.rows
        return rows, self.params | {"loglik": self.loglik, "converged": self.converged}

    @property
    def params(self) -> dict[str, Labelled]:
        """The estimates by name, each of shape (N,); NaN where there is no fit."""
        positions = self._job.spec.positions.items()
        return {name: self._labels.like_input(self._ends[:, i]) for name, i in positions}

    @property
    def loglik(self) -> Labelled:
        """The maximised log likelihoods, shape (N,)."""
        return self._labels.like_input(self._ends[:, self._job.spec.size])

    @property
    def persistence(self) -> Labelled:
        """As in `Fit`, shape (N,)."""
        return self._labels.like_input(self._job.spec.persistence(self._ends))

    @property
    def near_integrated(self) -> Labelled:
        """As in `Fit`, shape (N,)."""
        near = self._job.spec.near_integrated(np.asarray(self.persistence), np.asarray(self.nobs))
        if self._flags.shape[1] > 1 + len(rules_of(self._job.spec).names):  # 0.1.0 stored fewer
            near &= self._flags[:, -1] == 0
        return self._labels.like_input(near)

    @property
    def converged(self) -> Labelled:
        """Where the estimate is a proper maximum, shape (N,)."""
        return self._labels.like_input(self._flags[:, 0] == 0)

    @property
    def message(self) -> tuple[str, ...]:
        """For each fit, "converged" or the reason why not."""
        return tuple(REASONS[status] for status in self._flags[:, 0].tolist())

    @property
    def boundary(self) -> tuple[tuple[str, ...], ...]:
        """For each fit, the constraints that bind."""
        return tuple(map(rules_of(self._job.spec).binding, self._flags.tolist()))

    def stderr(self, kind: str = "robust") -> dict[str, Labelled]:
        """Return each fit's standard errors by name, of shape (N,); `kind` is as in `Fit.cov`."""
        errors = np.full((len(self._job.spec.names), len(self._ends)), np.nan)
        for i in np.flatnonzero(self._flags[:, 0] < FIRST_FAILURE).tolist():
            errors[:, i] = self._single(i)._errors(kind)
        return dict(zip(self._job.spec.names, map(self._labels.like_input, errors), strict=True))

    def _single(self, i: int) -> Fit:
        """Return entry i, which must have an estimate, as a fit of its own without labels."""
        if self._y is None:
            raise ValueError("this batch was stored by fxfast 0.1.0, without its returns; refit it")
        if self._windows is None:
            y, job = self._y[i], self._job
        else:
            rows = slice(*self._windows[i])
            y, job = self._y[rows], self._job.on_rows(rows)
        (seen, work), rules = job.observed(y), rules_of(job.spec)
        row, paths = self._ends[i, : job.spec.layout.width], np.empty((2, len(seen) - job.spec.ar))
        job.workspace(rules, len(seen)).evaluate(seen, work.exog, work.variance_exog, row, paths)
        return fit_from(job, rules, y, NO_LABELS, row, self._flags[i].tolist(), paths)

    def forecast(
        self,
        horizon: int = 1,
        *,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
    ) -> Forecast:
        """Forecast analytically from the end of each fit's own sample.

        Parameters
        ----------
        horizon : int
        exog, variance_exog : array_like, shape (horizon, k)
            The regressors after the data's last date. Earlier windows take the rows that follow
            them, so regressors must be known `horizon` periods in advance.

        Returns
        -------
        Forecast
            With arrays of shape (N, horizon).
        """
        moments = self._expectations(horizon, exog, variance_exog)
        by_horizon = Labels(self._labels.rows, range(1, horizon + 1))
        mean, variance, residual = map(by_horizon.like_input, moments)
        return Forecast(mean, variance, residual, "analytic")

    def risk(
        self,
        level: float = 0.01,
        *,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
    ) -> Risk:
        """Return the value at risk and expected shortfall of the period after each sample."""
        level = _future.checked_level(level)
        mean, variance, _ = self._expectations(1, exog, variance_exog)[:, :, 0]
        losses = _future.one_step_risk(self._job.spec, self._ends, mean, variance, level)
        loss, shortfall = map(self._labels.like_input, losses)
        return Risk(loss, shortfall, level)

    def _expectations(self, horizon: int, exog: Any, variance_exog: Any) -> Array:
        job, spec, count = self._job, self._job.spec, len(self._ends)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.fits_in_memory("this horizon", 5, count, horizon)

        def effect(name: str, later: Any, names: tuple[str, ...], past: Any, group: str) -> Array:
            rows = further_regressors(name, later, names, horizon, NO_LABELS)
            if self._is_rolling and names:
                rows = np.vstack([past[len(past) - count + 1 :], rows])
            ahead = sliding_window_view(rows, horizon, axis=0)
            effects: Array = (self._ends[:, None, spec.at[group]] @ ahead)[:, 0]
            return effects

        level = effect("exog", exog, spec.regressors, job.exog, "b")
        names = spec.variance_regressors
        drive = effect("variance_exog", variance_exog, names, job.variance_exog, "delta")
        return _future.expectations(spec, self._ends, level, drive)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each fit's persistence; return the axes."""
        ax, persistence = _plotting.axes(ax), np.asarray(self.persistence)
        if self._is_rolling:
            ax.plot(_plotting.time_axis(self._labels, len(persistence)), persistence)
        else:
            ax.plot(persistence, "o")
            if self._labels.rows is not None and len(persistence) <= 40:
                ax.set_xticks(range(len(persistence)), map(_plotting.literal, self._labels.rows))
        ax.set_ylabel("persistence")
        return ax

    def _public_names(self) -> list[str]:
        return ["params", "loglik", "converged", "nobs", "boundary", "message"]
