"""A model that has run through a sample: its paths, and where it stood on each date."""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fxfast._core import _checks
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._regressors import further_regressors
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.garch import process as _kernel
from fxfast.garch._univariate import _gaps
from fxfast.garch._univariate._future import Future
from fxfast.garch._univariate._origins import Origins
from fxfast.garch._univariate._spec import Spec


@record
class State(ReadOnlyResult):
    """Residuals and variances, and the state that they end in."""

    _spec: Spec
    _row: Array  # the parameters, a log likelihood, and the end of the sample; see `Layout`
    _y: Array  # with `ar` rows before the first residual; NaN on dates that are skipped
    _paths: Array  # residuals, NaN where there is none, and variances
    _labels: Labels

    def _dated(self, values: Array) -> Labelled:
        return self._labels.like_input(values, slice(-len(values), None))

    @property
    def resid(self) -> Labelled:
        """The returns less their conditional mean. A fit's first `ar` dates have none."""
        return self._dated(self._paths[0])

    @property
    def variance(self) -> Labelled:
        """The variance of each residual given earlier dates."""
        return self._dated(self._paths[1])

    @property
    def std_resid(self) -> Labelled:
        """The residuals over their conditional standard deviations."""
        return self._dated(self._standardised())

    @property
    def conditional_mean(self) -> Labelled:
        """The mean of each return given earlier dates."""
        return self._dated(self._means())

    @property
    def persistence(self) -> float:
        """The share of a shock to the variance equation that is expected to last a period.

        For GARCH it is ``sum(alpha) + sum(gamma) / 2 + sum(beta)``, and for EGARCH ``sum(beta)``.
        """
        return float(self._spec.persistence(self._row[None])[0])

    def _means(self) -> Array:
        means: Array = self._y[self._spec.ar :] - self._paths[0]
        return means

    def _standardised(self) -> Array:
        z: Array = self._paths[0] / np.sqrt(self._paths[1])
        return z

    def _pool(self) -> Array:
        """The standardised residuals that a bootstrap draws from."""
        z = self._standardised()
        return z[~np.isnan(z)] if self._spec.skips else z

    def _future(
        self,
        name: str,
        dates: int,
        exog: Any,
        variance_exog: Any,
        labels: Labels = NO_LABELS,
        skips: bool = False,
    ) -> Future:
        spec, dates = self._spec, _checks.integer(name, dates, minimum=1)
        _checks.fits_in_memory(f"{name} of {dates} dates", 8, dates)
        in_mean = further_regressors("exog", exog, spec.regressors, dates, labels, skips)
        in_variance = further_regressors(
            "variance_exog", variance_exog, spec.variance_regressors, dates, labels, skips
        )
        end = np.concatenate([self._row, _gaps.last_observed(self._y, spec.ar)])
        return Future(spec, end, in_mean @ end[spec.at["b"]], in_variance @ end[spec.at["delta"]])

    def _drawing(self, future: Future, method: str, rescale: bool) -> Future:
        """Return the future with the residuals to draw from, if the method resamples them."""
        rescale = _checks.flag("rescale", rescale)
        if method in ("analytic", "simulation"):
            if rescale:
                raise ValueError(f"rescale does not apply to method={method!r}")
            return future
        pool = self._pool()
        return future._replace(pool=(pool - pool.mean()) / pool.std() if rescale else pool)

    def _beginning(self) -> tuple[int, Array, Array, Array]:
        """Return how many dates start the recursion, and where it then stands.

        Last come what regressors add to the mean and to the state on every date.
        """
        raise NotImplementedError

    def _origins(self, horizon: int) -> Origins:
        """Return an origin before each date, and one after the last."""
        spec, y = self._spec, self._y[self._spec.ar :]
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.fits_in_memory("this horizon", len(y) + 1, 12 * horizon + len(self._row) + spec.ar)
        first, end, level, drive = self._beginning()
        ends = np.full((len(y) + 1, len(end)), np.nan)
        ends[first] = end
        if first < len(y):
            _kernel.Process(spec.form).advance(
                ends[first:], y[first:], level[first:], drive[first:]
            )

        def ahead(effects: Array, names: tuple[str, ...]) -> Array:
            later = np.full(horizon, np.nan if names else 0.0)
            return sliding_window_view(np.append(effects, later), horizon)

        level, drive = ahead(level, spec.regressors), ahead(drive, spec.variance_regressors)
        fits = np.zeros(len(ends), np.intp)
        return Origins(spec, ends, level, drive, fits, partial(_same, self._pool()))


def _same(pool: Array, _fit: int) -> Array:
    return pool
