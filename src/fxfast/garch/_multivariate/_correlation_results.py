"""What a fit of constant or dynamic conditional correlation returns."""

import math
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._covariance import Covariance
from fxfast._estimate._estimates import Estimate
from fxfast.garch._multivariate import _correlation_errors as _errors
from fxfast.garch._multivariate._correlation_paths import CorrelationPaths
from fxfast.garch._multivariate._dcc_model import NU, Model
from fxfast.garch._multivariate._panel import unit_diagonal
from fxfast.garch._univariate._results import UNRELIABLE, Fit

# Below this gain in log likelihood over CCC, 90% intervals of a and b cover about 80%.
_FAINT_GAIN = 15.0


@record
class CorrelationFit(CorrelationPaths, Estimate):
    """A fitted CCC or DCC model, with the attributes and methods of every estimate.

    `params` holds each series' own, such as "X.omega", and then "rho[X,Y]", or "a" and "b" with
    "g" and "nu" if the model has them. `loglik` is that of the joint distribution, whatever the
    margins' own, and is the full one even after a composite fit. Robust standard errors allow for
    the two steps; the other kinds treat each series, and the second step, on its own.

    Paths cover the `nobs` dates of the likelihood: all T, unless the margins use some as lags.
    """

    def _loglik(self) -> float:
        """The joint log likelihood. It is found on first use, since its cost is cubic in N."""
        z, variance = self._margins.standardised(), self._margins.paths()[1]
        value = Model(self._shocks, student=bool(self._nu)).value(self._point, z)
        return value - 0.5 * float(np.log(2 * math.pi * variance[~np.isnan(z)]).sum())

    loglik: float = field(init=False, default=cast(float, cached_property(_loglik)))
    _point: Array
    _dynamic: bool
    _composite: bool = False

    @staticmethod
    def _upgrade(members: dict[str, Any], version: int) -> dict[str, Any]:
        return members | {"_point": np.append(members["_point"], [0.0, 0.0])}

    @property
    def margins(self) -> tuple[Fit, ...]:
        """The univariate fits, in the order of the columns."""
        return cast(tuple[Fit, ...], self._margins.fits)

    @property
    def long_run_correlation(self) -> Labelled:
        """The target scaled to a unit diagonal, shape (N, N); under CCC, the correlation."""
        matrix = unit_diagonal(self._shocks.target.copy())
        return self._labels.with_rows(matrix, self._labels.columns)

    @property
    def capped(self) -> tuple[str, ...]:
        """The series that jumped, and whose residuals were capped in the correlation step."""
        scales = self._shocks.cap_and_scale()[1]
        return tuple(name for name, scale in zip(self._series, scales, strict=True) if scale != 1)

    @cached_property
    def _model(self) -> Model:
        return Model(self._shocks, student=bool(self._nu), composite=self._composite)

    @property
    def _nu(self) -> float:
        """The joint t's degrees of freedom, or zero for normal shocks."""
        return float(self._point[NU])

    def _fitted(self) -> Self:
        return self

    def _first_q(self) -> Array:
        return self._shocks.target

    def _pool(self) -> Array:
        """Return the decorrelated residuals of complete dates, in units of each series' scale."""
        z = self._margins.standardised() / self._shocks.cap_and_scale()[1]
        complete = ~np.isnan(z).any(axis=1)
        if complete.sum() < 2 * len(self._series) + 20:
            raise ValueError(
                f"method='bootstrap' resamples dates on which no series is missing, and "
                f"{complete.sum()} are too few; use method='simulation'"
            )
        both = np.stack([z, self._shocks.z], axis=2)[complete]
        pool, capped = np.linalg.solve(np.linalg.cholesky(self.correlation[complete]), both).T
        return np.ascontiguousarray(pool.T - capped.mean(axis=1))

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "long_run_correlation", "capped"]

    def _free_count(self) -> int:
        own = sum(margin._free_count() for margin in self.margins)
        second = int(self._model.estimated.sum()) if self._dynamic else 0
        return own + math.comb(len(self._series), 2) + second

    def _title(self) -> str:
        words = {
            "Asymmetric": self._shocks.downside is not None,
            "Student t": self._nu,
            "DCC" if self._dynamic else "CCC": True,
            "by composite likelihood": self._composite,
        }
        name = " ".join(word for word, applies in words.items() if applies)
        return f"{name} for {len(self._series)} series, each {self.margins[0]._title()}"

    def _notes(self) -> list[str]:
        if not self.capped:
            return []
        return [f"Jumps were capped for the correlation step in {', '.join(self.capped)}."]

    def _check_normality(self) -> None:
        reasons = (
            f"in series {name}, {reason}"
            for name, margin in zip(self._series, self.margins, strict=True)
            if (reason := margin._why_not_normal())
        )
        reason = next(reasons, None)
        if self._dynamic and self._model.gain(self._point) < _FAINT_GAIN:
            reason = "constant correlations fit nearly as well, which leaves b barely identified"
        if reason:
            warn(UNRELIABLE.format("", reason), InferenceWarning)

    def _curvature(self) -> tuple[Array, Array, Array]:
        # Two steps have no one Hessian, but influences are scores for which it is the identity.
        identity = np.eye(len(self._names))
        return identity, self._cov_root("robust"), identity

    def _covariance(self, kind: str) -> Covariance:
        return Covariance.from_root(self._cov_root(kind))

    def _cov_root(self, kind: str) -> Array:
        from scipy.linalg import block_diag

        _checks.fits_in_memory("standard errors", 4, self.nobs + len(self._names), len(self._names))
        own = [margin._cov_root(kind) for margin in self.margins]
        responses: Iterator[tuple[Any, Array]]
        if self._dynamic:
            second, by_z = _errors.dynamic_errors(self._model, self._point, kind)
            responses = ((slice(None), by_z[:, column]) for column in range(len(own)))
        else:
            second = _errors.constant_errors(self._shocks, kind)
            responses = _errors.constant_slopes(self._shocks)
        if kind in ("hessian", "opg"):
            return np.asarray(block_diag(*own, second))

        z, (cap, scale) = self._margins.standardised(), self._shocks.cap_and_scale()
        passed = (abs(z) < cap) / scale
        for column, (which, response) in enumerate(responses):
            influence = np.nan_to_num(own[column])  # what is not identified moves no residual
            slopes = self._margins.slopes(column, np.hypot.reduce(influence, axis=0))
            second[:, which] += influence @ ((slopes * passed[:, [column]]).T @ response)
        return np.hstack([*own, second])
