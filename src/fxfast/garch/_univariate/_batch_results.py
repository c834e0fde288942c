"""What a batch of fits returns."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._regressors import further_regressors
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._inference import NormalInference
from fxfast.garch._univariate import _methods, _origins
from fxfast.garch._univariate._future import Sampling
from fxfast.garch._univariate._job import FIRST_FAILURE, REASONS, Job
from fxfast.garch._univariate._origins import Origins
from fxfast.garch._univariate._outlook import Forecast, Risk
from fxfast.garch._univariate._results import UNRELIABLE, Fit, fit_from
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
    _refit_every: int = 1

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

    @property
    def refitted(self) -> Labelled:
        """Where an entry has an estimate of its own: everywhere, but for ``refit_every``."""
        return self._labels.like_input(self._fits() == np.arange(len(self._ends)))

    def _fits(self) -> NDArray[np.intp]:
        """Return the entry at which each entry's parameters were estimated."""
        return np.arange(len(self._ends)) // self._refit_every * self._refit_every

    def _estimated(self) -> list[int]:
        """Return the entries that have an estimate of their own."""
        own = np.asarray(self.refitted) & (self._flags[:, 0] < FIRST_FAILURE)
        entries: list[int] = np.flatnonzero(own).tolist()
        return entries

    def stderr(self, kind: str = "robust") -> dict[str, Labelled]:
        """Return each fit's standard errors by name, of shape (N,); `kind` is as in `Fit.cov`."""
        errors = np.full((len(self._job.spec.names), len(self._ends)), np.nan)
        for i in self._estimated():
            errors[:, i] = self._single(i)._errors(kind)
        errors = errors[:, self._fits()]
        return dict(zip(self._job.spec.names, map(self._labels.like_input, errors), strict=True))

    def _check_normality(self) -> None:
        reasons = {i: why for i in self._estimated() if (why := self._single(i)._why_not_normal())}
        if reasons:
            first = min(reasons)
            where = f" in {len(reasons)} of the fits, first at {self._labels.row(first)}"
            warn(UNRELIABLE.format(where, reasons[first]), InferenceWarning)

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
        align: str = "origin",
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _origins.FORECAST_PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Forecast:
        """Forecast from the end of each fit's own sample.

        Parameters
        ----------
        horizon : int
        align : {"origin", "target"}
            For windows. By origin, row t holds the forecasts made on date t: set beside that
            date's return, they look ahead. By target, row t and column k hold the forecast for
            date t made k periods before, or NaN if none was; the rows start after the first window.
        exog, variance_exog : array_like, shape (horizon, k)
            The regressors after the data's last date, which ``align="target"`` does not need.
            Earlier windows take the rows that follow them, so regressors must be known `horizon`
            periods in advance.
        method, paths, rng, workers, executor, progress
            As in `Fit.forecast`, with `paths` for each fit.

        Returns
        -------
        Forecast
            With arrays of shape (N, horizon), or by target (N - 1, horizon).
        """
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        origins = self._origins(horizon, align, exog, variance_exog)
        moments, method, note = origins.forecast(method, paths, sampling)
        if align == "target":
            moments = _origins.by_target(moments)
        labels, rows = Labels(self._labels.rows, range(1, horizon + 1)), _rows(align)
        mean, variance, residual = (labels.like_input(x, rows) for x in moments)
        return Forecast(mean, variance, residual, method, align if self._is_rolling else None, note)

    def risk(
        self,
        level: float = 0.01,
        *,
        horizon: int = 1,
        align: str = "origin",
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _origins.RISK_PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Risk:
        """Return the value at risk and expected shortfall of the periods after each sample.

        Parameters
        ----------
        level, horizon, method
            As in `Fit.risk`. A bootstrap draws from each fit's own residuals, and for one period
            reads their quantile exactly.
        align : {"origin", "target"}
            For windows: label each by its window's last date, or by the last date of its loss.
            `fxfast.backtest` takes either.
        exog, variance_exog, paths, rng, workers, executor, progress
            As in `forecast`.

        Returns
        -------
        Risk
            With N entries, or by target N - 1.

        Warns
        -----
        InferenceWarning
            If the returns after the windows breach the value at risk far more or less often than
            `level`; for many series, as `Fit.risk` does.

        Examples
        --------
        >>> from fxfast import garch
        >>> y = garch.simulate(1500, 0.1, 0.1, 0.8, rng=0).returns[:, 0]
        >>> risk = garch.rolling(y, 1000, refit_every=20).risk(0.05, align="target")
        >>> bool(0.03 < (-y[1000:] > risk.value_at_risk).mean() < 0.07)
        True
        """
        level = _checks.tail_probability("level", level)
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        origins = self._origins(horizon, align, exog, variance_exog)
        losses, method = origins.risk(level, method, paths, sampling)
        by_target = _origins.by_last_date(losses, horizon)
        if method == "bootstrap":
            sizes = np.broadcast_to(self.nobs, len(self._ends))[self._estimated()]
            _methods.check_pool(int(sizes.min(initial=2**62)), level)
        if self._y is not None and self._is_rolling:
            later = self._y[len(self._y) - by_target.shape[1] :]
            _methods.check_later(origins.spec, later, by_target[0], level, horizon, method)
        elif self._y is not None and method != "bootstrap":
            self._check_each(origins, level)
        aligned = by_target if align == "target" else losses
        loss, shortfall = (self._labels.like_input(x, _rows(align)) for x in aligned)
        return Risk(loss, shortfall, level, int(horizon), align if self._is_rolling else None)

    def _check_each(self, origins: Origins, level: float) -> None:
        """Warn, once, if some series' own residuals belie the model's quantile."""
        quantile, entries = (
            np.broadcast_to(origins.tail(level)[0], len(self._ends)),
            self._estimated(),
        )
        for i in entries:
            z = self._pool(i)
            breaches = int(np.count_nonzero(z < quantile[i]))
            if _methods.misses(breaches, len(z), level, 0.05 / len(entries)):
                what = f"returns of {Labels(None, self._labels.rows).column(i)}"
                _methods.check_breaches(origins.spec, breaches, len(z), level, what)
                return

    def _pool(self, i: int) -> Array:
        return self._single(i)._pool()

    def _origins(self, horizon: int, align: str, exog: Any, variance_exog: Any) -> Origins:
        job, spec, count = self._job, self._job.spec, len(self._ends)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.fits_in_memory("this horizon", 12, count, horizon)
        by_target = _checks.choice("align", align, _origins.ALIGNMENTS) == "target"
        if by_target and not self._is_rolling:
            raise ValueError("align='target' is for the windows of rolling; these fits are series")

        def effect(name: str, later: Any, names: tuple[str, ...], past: Any, group: str) -> Array:
            if by_target and later is None:
                rows = np.full((horizon, len(names)), np.nan)
            else:
                rows = further_regressors(name, later, names, horizon, NO_LABELS)
            if self._is_rolling and names:
                rows = np.vstack([past[len(past) - count + 1 :], rows])
            ahead = sliding_window_view(rows, horizon, axis=0)
            effects: Array = (self._ends[:, None, spec.at[group]] @ ahead)[:, 0]
            return effects

        level = effect("exog", exog, spec.regressors, job.exog, "b")
        names = spec.variance_regressors
        drive = effect("variance_exog", variance_exog, names, job.variance_exog, "delta")
        return Origins(spec, self._ends, level, drive, self._fits(), self._pool)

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


def _rows(align: str) -> slice:
    """Return the windows' last dates that label a result: no forecast is for the first of them."""
    return slice(1 if align == "target" else 0, None)
