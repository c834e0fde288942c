"""P-values, intervals and tables for estimates that are asymptotically normal."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core import _checks

COLUMNS = ("z", "p-value", "lower 95%", "upper 95%")


class NormalInference:
    """Gives `pvalues` and `conf_int` to a result that has `params` and ``stderr(kind)``."""

    if TYPE_CHECKING:

        @property
        def params(self) -> Mapping[str, Any]: ...

        def stderr(self, kind: str = "robust") -> Mapping[str, Any]: ...

    def pvalues(self, kind: str = "robust") -> dict[str, Any]:
        """Return by name the two-sided normal p-value of each parameter being zero.

        It is NaN for a parameter that is held or not identified. `kind` is as in `stderr`.
        """
        self._check_normality()
        return p_values(self.params, self.stderr(kind))

    def conf_int(self, level: float = 0.95, *, kind: str = "robust") -> dict[str, tuple[Any, Any]]:
        """Return by name the ``(lower, upper)`` ends of each normal confidence interval.

        They are NaN for a parameter that is held or not identified. `kind` is as in `stderr`.
        """
        self._check_normality()
        return intervals(self.params, self.stderr(kind), level)

    def _check_normality(self) -> None:
        """Warn if the model knows that its estimates are far from normal on these data."""


class OneCovariance:
    """Gives `pvalues` and `conf_int` to a result that has `params` and ``stderr()``."""

    def _freedom(self) -> float:
        """Return the covariance's degrees of freedom. If they are finite, z is Student's t."""
        return math.inf

    def pvalues(self: Any) -> dict[str, float]:
        """Return by name the two-sided normal p-value of each parameter being zero.

        It is NaN for a parameter that has no positive standard error.
        """
        return p_values(self.params, self.stderr(), self._freedom())

    def conf_int(self: Any, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return by name the ``(lower, upper)`` ends of each normal confidence interval.

        They are NaN for a parameter that has no positive standard error.
        """
        return intervals(self.params, self.stderr(), level, self._freedom())


def p_values(
    params: Mapping[str, Any], errors: Mapping[str, Any], dof: float = math.inf
) -> dict[str, Any]:
    """Return two-sided p-values, for numbers or for arrays of them."""
    return {
        name: _two_sided(value / _positive(errors[name]), dof) for name, value in params.items()
    }


def intervals(
    params: Mapping[str, Any], errors: Mapping[str, Any], level: float, dof: float = math.inf
) -> dict[str, tuple[Any, Any]]:
    """Return confidence intervals, for numbers or for arrays of them."""
    tail = (1 - _checks.probability("level", level)) / 2
    if dof == math.inf:
        z = -NormalDist().inv_cdf(tail)
    else:
        from scipy import special

        z = -float(special.stdtrit(dof, tail))
    reach = {name: z * _positive(error) for name, error in errors.items()}
    return {name: (value - reach[name], value + reach[name]) for name, value in params.items()}


def table_rows(
    params: Mapping[str, float], errors: Mapping[str, float], dof: float = math.inf
) -> dict[str, tuple[float, ...]]:
    """Return by name the estimate, its standard error and the `COLUMNS`."""
    p, ends = p_values(params, errors, dof), intervals(params, errors, 0.95, dof)
    return {
        name: (value, errors[name], value / _positive(errors[name]), p[name], *ends[name])
        for name, value in params.items()
    }


def _positive(error: Any) -> Any:
    if isinstance(error, float):
        return error if error > 0 else math.nan
    return error * np.where(error > 0, 1.0, np.nan)


def _two_sided(z: Any, dof: float) -> Any:
    if isinstance(z, float) and dof == math.inf:
        return math.erfc(abs(z) / math.sqrt(2))
    from scipy import special  # slow to import, and single fits do without

    if dof < math.inf:
        return float(2 * special.stdtr(dof, -abs(z)))
    return special.erfc(abs(z) / math.sqrt(2))
