"""Estimates with one covariance matrix, and the Wald tests that follow from it."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _notebook
from fxfast._core._labels import Array
from fxfast._core._rank import scaled_columns
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._estimate._estimates import inverse_root
from fxfast._estimate._inference import COLUMNS, OneCovariance, table_rows
from fxfast._estimate._tests import HypothesisTest, chi_squared


@record
class Coefficients(ReadOnlyResult, OneCovariance):
    """Asymptotically normal estimates.

    Their covariance is kept apart from their `_units`, whose squares might overflow.
    """

    _title: str
    _names: tuple[str, ...]
    _values: Array
    _units: Array
    _unit_free_cov: Array
    nobs: int

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name, in the order of `cov`."""
        return dict(zip(self._names, self._values.tolist(), strict=True))

    def cov(self) -> Array:
        """Return the covariance matrix of the estimates."""
        return self._unit_free_cov * np.outer(self._units, self._units)

    def stderr(self) -> dict[str, float]:
        """Return the standard errors by name; NaN where there is no valid estimate."""
        return dict(zip(self._names, self._errors().tolist(), strict=True))

    def _estimates(self) -> tuple[tuple[str, ...], dict[str, Array]]:
        return self._names, _notebook.with_errors(self._values, self._errors(), "s.e.")

    def _errors(self) -> Array:
        variances = self._unit_free_cov.diagonal()
        errors: Array = np.sqrt(np.where(variances >= 0, variances, np.nan)) * self._units
        return errors

    def wald(
        self, restrictions: Mapping[str, float] | ArrayLike, values: ArrayLike | None = None
    ) -> HypothesisTest:
        """Test linear restrictions jointly, against the chi-squared distribution.

        With ``cov="cosine"`` the p-value comes from the matching F distribution.

        Parameters
        ----------
        restrictions : dict, or array_like of shape (k,) or (r, k)
            The values of named parameters, such as ``{"const": 0, "slope": 1}``; or the matrix R
            of ``R @ params == values``.
        values : array_like, shape (r,), optional
            Zero by default.
        """
        count = len(self._names)
        if isinstance(restrictions, Mapping):
            if values is not None:
                raise ValueError("values applies only when restrictions is a matrix")
            if not restrictions:
                raise ValueError("restrictions must not be empty")
            names = [_checks.choice("restrictions' keys", key, self._names) for key in restrictions]
            matrix = np.eye(count)[[self._names.index(name) for name in names]]
            values = [_checks.real(f"restrictions[{key!r}]", restrictions[key]) for key in names]
        else:
            matrix = np.atleast_2d(_checks.array("restrictions", restrictions, (1, 2)))
            if matrix.shape[1] != count:
                raise ValueError(
                    f"restrictions must have {count} columns, one for each parameter; "
                    f"got {matrix.shape[1]}"
                )
        gap = matrix @ self._values
        if values is not None:
            gap -= _checks.shaped("values", values, gap.shape, "one for each restriction")
        matrix, sizes = scaled_columns((matrix * self._units).T)
        if np.linalg.matrix_rank(matrix) < len(gap):
            raise ValueError("restrictions must be linearly independent")
        root = inverse_root(matrix.T @ self._unit_free_cov @ matrix)
        with np.errstate(over="ignore"):  # a hopeless restriction has an infinite statistic
            z = root @ (gap / sizes).clip(-1e200, 1e200)
            test = chi_squared(float(z @ z), len(gap))
        if (dof := self._freedom()) == math.inf:
            return test
        from scipy import special

        # Hotelling's distribution, for a covariance with few degrees of freedom.
        if (rest := dof - len(gap) + 1) <= 0:
            return HypothesisTest(test.statistic, 1.0, test.dof)
        pvalue = special.fdtrc(len(gap), rest, test.statistic * rest / (dof * len(gap)))
        return HypothesisTest(test.statistic, float(pvalue), test.dof)

    def _notes(self) -> list[str]:
        return []

    def summary(self) -> str:
        """Return a table of the estimates as text."""
        rows = table_rows(self.params, self.stderr(), self._freedom())
        table = Table.from_rows(self._title, rows, ("estimate", "s.e.", *COLUMNS))
        return "\n".join([repr(table), *self._notes()])

    def _public_names(self) -> list[str]:
        return ["params", *super()._public_names()]

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates, standard errors and statistics as plain values."""
        return super().to_dict() | {"stderr": self.stderr()}


def warn_if_indefinite(cov: Array, stacklevel: int) -> None:
    """Say so when the truncated kernel has given something that is no covariance matrix."""
    if not math.isfinite(cov.sum()):
        return
    scale = np.sqrt(np.abs(cov.diagonal())) + 1e-150
    if np.linalg.eigvalsh(cov / np.outer(scale, scale))[0] < -1e-8:
        warnings.warn(
            "the Hansen-Hodrick covariance is not positive semidefinite, so some standard errors "
            "or tests are NaN; cov='newey-west' always is",
            RuntimeWarning,
            stacklevel=stacklevel + 1,
        )
