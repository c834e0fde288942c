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

    def pvalues(self: Any) -> dict[str, float]:
        """Return by name the two-sided normal p-value of each parameter being zero.

        It is NaN for a parameter that has no positive standard error.
        """
        return p_values(self.params, self.stderr())

    def conf_int(self: Any, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return by name the ``(lower, upper)`` ends of each normal confidence interval.

        They are NaN for a parameter that has no positive standard error.
        """
        return intervals(self.params, self.stderr(), level)


def p_values(params: Mapping[str, Any], errors: Mapping[str, Any]) -> dict[str, Any]:
    """Return two-sided p-values, for numbers or for arrays of them."""
    return {name: _two_sided(value / _positive(errors[name])) for name, value in params.items()}


def intervals(
    params: Mapping[str, Any], errors: Mapping[str, Any], level: float
) -> dict[str, tuple[Any, Any]]:
    """Return confidence intervals, for numbers or for arrays of them."""
    z = -NormalDist().inv_cdf((1 - _checks.probability("level", level)) / 2)
    reach = {name: z * _positive(error) for name, error in errors.items()}
    return {name: (value - reach[name], value + reach[name]) for name, value in params.items()}


def table_rows(
    params: Mapping[str, float], errors: Mapping[str, float]
) -> dict[str, tuple[float, ...]]:
    """Return by name the estimate, its standard error and the `COLUMNS`."""
    p, ends = p_values(params, errors), intervals(params, errors, 0.95)
    return {
        name: (value, errors[name], value / _positive(errors[name]), p[name], *ends[name])
        for name, value in params.items()
    }


def _positive(error: Any) -> Any:
    if isinstance(error, float):
        return error if error > 0 else math.nan
    return error * np.where(error > 0, 1.0, np.nan)


def _two_sided(z: Any) -> Any:
    if isinstance(z, float):
        return math.erfc(abs(z) / math.sqrt(2))
    from scipy import special  # slow to import, and single fits do without

    return special.erfc(abs(z) / math.sqrt(2))
