"""Value at risk and expected shortfall at a fit's parameters."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast.garch._univariate import _methods, _origins
from fxfast.garch._univariate._forecasting import expectations
from fxfast.garch._univariate._future import Sampling, run_without_draws
from fxfast.garch._univariate._outlook import Risk
from fxfast.garch._univariate._state import State

_PATHS = 100_000


@record
class RiskMeasures(State):
    """The methods that measure the lower tail."""

    def risk(
        self,
        level: float = 0.01,
        *,
        horizon: int = 1,
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _PATHS,
        rescale: bool = False,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Risk:
        r"""Return the value at risk and expected shortfall of the next `horizon` returns' sum.

        For one period, with :math:`q` the `level` quantile of the standardised error :math:`z`,

        .. math:: VaR = -m - \sqrt{h}\, q, \qquad ES = -m - \sqrt{h}\, E[z \mid z \le q].

        Parameters
        ----------
        level : float
            The tail's probability.
        horizon : int
        method : {"analytic", "simulation", "bootstrap"}, optional
            The first two take :math:`z` from the model's distribution. "bootstrap" is filtered
            historical simulation, which draws the fit's standardised residuals as they are. The
            default is "analytic" for one period and "simulation" for more.
        exog, variance_exog, paths, rescale, rng, workers, executor, progress
            As in `forecast`.

        Returns
        -------
        Risk

        Warns
        -----
        InferenceWarning
            If the fit's own residuals pass the model's quantile far more or less often than
            `level`, if they are too few for a bootstrap, or if the shortfall is infinite.

        References
        ----------
        .. [1] Barone-Adesi, G., Giannopoulos, K. and Vosper, L. (1999). VaR without correlations
           for portfolios of derivative securities. Journal of Futures Markets 19(5).

        Examples
        --------
        >>> from fxfast import garch
        >>> fit = garch.fit(garch.simulate(1000, 0.1, 0.1, 0.8, rng=0).returns[:, 0], mean="zero")
        >>> round(fit.risk(0.01).value_at_risk / float(fit.forecast().variance[0]) ** 0.5, 3)
        2.326
        """
        level = _checks.tail_probability("level", level)
        future = self._future("horizon", horizon, exog, variance_exog)
        method = _methods.risk_method(method, horizon, rng is not None or paths != _PATHS)
        future = self._drawing(future, method, rescale)
        if method == "analytic":
            mean, variance, _ = expectations(future)[:, 0]
            tail = self._spec.errors(self._row).tail(level)
            loss, shortfall = _methods.one_step_risk(tail, mean, variance).tolist()
        else:
            _methods.require_tail(paths, level)
            sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
            totals = future.totals(paths, sampling)
            loss, shortfall = _methods.tail_of(totals, level)
            if method == "simulation":
                _methods.warn_of_shortfall(self._spec, self._row, horizon)
        self._check_tail(self._pool(), level, method, "returns that it was fitted to")
        return Risk(loss, shortfall, level, int(horizon))

    def risk_by_date(
        self,
        level: float = 0.01,
        *,
        horizon: int = 1,
        align: str = "target",
        method: str | None = None,
        paths: int = _origins.RISK_PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Risk:
        """Return each date's value at risk and expected shortfall, for a backtest.

        After `filter` they are out of sample. On a fit's own dates they are not.

        Parameters
        ----------
        level, horizon, method
            As in `risk`. For one period, "bootstrap" reads the residuals' quantile exactly.
        align : {"target", "origin"}
            Label each by the last date of its loss, or by the date on which it was made.
        paths, rng, workers, executor, progress
            As in `forecast_by_date`.

        Returns
        -------
        Risk
            With an entry for each date, and NaN as in `forecast_by_date`.

        Warns
        -----
        InferenceWarning
            As `risk` does, but by the breaches on these dates.

        Examples
        --------
        >>> from fxfast import backtest, garch
        >>> y = garch.simulate(2000, 0.1, 0.1, 0.8, rng=0).returns[:, 0]
        >>> risk = garch.fit(y[:1000]).filter(y[1000:]).risk_by_date(0.05)
        >>> backtest.value_at_risk(y, risk, rng=0).kupiec.pvalue > 0.05
        True
        """
        level = _checks.tail_probability("level", level)
        align = _checks.choice("align", align, _origins.ALIGNMENTS)
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        paths = _checks.integer("paths", paths, minimum=1, maximum=10**10)
        asks = rng is not None or paths != _origins.RISK_PATHS
        chosen = _methods.risk_method(method, horizon, asks)
        if chosen == "analytic" and align == "target":  # the paths hold these, opening dates too
            tail, losses = (
                self._spec.errors(self._row).tail(level),
                np.empty((2, self._paths.shape[1])),
            )
            moments = self._means(), self._paths[1]
            run_without_draws(partial(_one_step, tail), moments, tuple(losses), sampling)
        else:
            losses, _ = self._origins(horizon).risk(level, method, paths, sampling)
            losses = losses[:, 1:] if align == "origin" else _origins.by_last_date(losses, horizon)
        z = self._standardised()
        self._check_tail(z[~np.isnan(z)], level, chosen, "returns")
        return Risk(self._dated(losses[0]), self._dated(losses[1]), level, horizon, align)

    def _check_tail(self, z: Array, level: float, method: str, what: str) -> None:
        """Warn if the standardised residuals `z` belie the quantile that the method takes."""
        if method == "bootstrap":
            pool = self._pool()
            _methods.check_pool(len(pool), level)
            quantile = np.quantile(pool, level, method="inverted_cdf")
        else:
            quantile = self._spec.errors(self._row).quantile(level)
        breaches = int(np.count_nonzero(z < quantile))
        _methods.check_breaches(self._spec, breaches, len(z), level, what, method)


def _one_step(tail: tuple[Any, Any], mean: Array, variance: Array, loss: Array, es: Array) -> None:
    loss[:], es[:] = _methods.one_step_risk(tail, mean, variance)
