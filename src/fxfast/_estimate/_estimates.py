"""The result of a maximum-likelihood fit, and inference from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core import _checks, _notebook
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COV_KINDS = ("robust", "hessian", "opg")


@record
class Estimate(ReadOnlyResult, ABC):
    """A maximum-likelihood estimate.

    Attributes
    ----------
    loglik : float
        Maximised log likelihood, with its 2 pi constant.
    nobs : int
        Observations in the likelihood.
    converged : bool
        Whether the first-order conditions hold.
    boundary : tuple of str
        The constraints that bind. Standard errors assume that there are none.
    """

    _names: tuple[str, ...]
    _values: Array
    loglik: float
    nobs: int
    converged: bool
    boundary: tuple[str, ...]

    @abstractmethod
    def _title(self) -> str:
        """Name the model."""

    @abstractmethod
    def _curvature(self) -> tuple[Array, Array, Array]:
        """Return minus the Hessian, the scores (a row an observation) and a Jacobian.

        The first two are in whatever coordinates are well conditioned; the Jacobian is the
        derivative of `params` in those coordinates.
        """

    @abstractmethod
    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the fit on `ax`, or on new axes, and return them."""

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name, in the order of `cov`."""
        return dict(zip(self._names, self._values.tolist(), strict=True))

    @property
    def aic(self) -> float:
        """Akaike's criterion, ``2 k - 2 loglik`` for k free parameters."""
        return 2 * self._free_count() - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, ``k ln(nobs) - 2 loglik`` for k free parameters."""
        return math.log(self.nobs) * self._free_count() - 2 * self.loglik

    def _estimates(self) -> tuple[Sequence[str], dict[str, Any]]:
        if not self._quick_curvature():
            return self._names, {"estimate": self._values}
        errors = np.array(list(self.stderr().values()))
        return self._names, _notebook.with_errors(self._values, errors, "robust s.e.")

    def _quick_curvature(self) -> bool:
        """Tell whether standard errors are cheap enough to compute just for display."""
        return self.nobs * len(self._names) ** 2 <= 2e6 and len(self._names) <= 60

    def _criteria(self) -> dict[str, float]:
        return {"aic": self.aic, "bic": self.bic}

    def _free_count(self) -> int:
        return len(self._names)

    def cov(self, kind: str = "robust") -> Array:
        """Return the covariance matrix of the estimates.

        Parameters
        ----------
        kind : {"robust", "hessian", "opg"}
            With A minus the Hessian and B the outer product of the scores: the sandwich
            ``inv(A) B inv(A)``, ``inv(A)`` or ``inv(B)``.

        Returns
        -------
        ndarray, shape (k, k)
            All NaN if the matrix to invert is not positive definite, as can happen on a
            boundary or where a parameter is not identified.
        """
        _checks.fits_in_memory(f"cov of {len(self._names)} params", len(self._names) ** 2)
        root = self._cov_root(kind)
        with np.errstate(over="ignore", invalid="ignore"):  # a square may not fit; `stderr` does
            return root.T @ root

    def stderr(self, kind: str = "robust") -> dict[str, float]:
        """Return the standard errors by name; `kind` is as in `cov`."""
        return dict(zip(self._names, self._errors(kind).tolist(), strict=True))

    def _errors(self, kind: str) -> Array:
        errors: Array = np.hypot.reduce(self._cov_root(kind), axis=0)
        return errors

    def _cov_root(self, kind: str) -> Array:
        _checks.choice("kind", kind, COV_KINDS)
        count = len(self._names)
        _checks.fits_in_memory(
            f"kind={kind!r} for {count} params", 3 * self.nobs + 6 * count, count
        )
        # Where a search has failed the derivatives may overflow, and the errors are then NaN.
        with np.errstate(over="ignore", invalid="ignore"):
            information, scores, jacobian = self._curvature()
            return covariance_root(kind, information, scores) @ jacobian.T

    def summary(self, kind: str = "robust") -> str:
        """Return a table of the estimates as text; `kind` is as in `cov`."""
        errors = self.stderr(kind)
        width = max(map(len, self._names))
        lines = [
            self._title(),
            f"{self.nobs} observations, log likelihood {self.loglik:.3f}, "
            f"AIC {self.aic:.3f}, BIC {self.bic:.3f}",
            f"{'':{width}} {'estimate':>13} {kind + ' s.e.':>13} {'z':>8}",
        ]
        for name, value in self.params.items():
            z = value / errors[name] if errors[name] else math.nan
            lines.append(f"{name:{width}} {value:13.6g} {errors[name]:13.6g} {z:8.2f}")
        if not self.converged:
            lines.append("Not converged: the first-order conditions do not hold.")
        if self.boundary:
            lines.append(f"On a boundary ({', '.join(self.boundary)}): z is not normal there.")
        if any(map(math.isnan, errors.values())):
            lines.append("No standard errors: the information matrix is not positive definite.")
        return "\n".join(lines)

    def _public_names(self) -> list[str]:
        return ["params", *super()._public_names(), "aic", "bic"]

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates, robust standard errors and statistics as plain values."""
        return super().to_dict() | {"stderr": self.stderr()}


def covariance_root(kind: str, information: Array, scores: Array) -> Array:
    """Return R with R'R the covariance of `kind`. A robust R has each observation's influence."""
    if not information.size:
        return scores if kind == "robust" else information
    root = inverse_root(scores.T @ scores if kind == "opg" else information)
    return scores @ (root.T @ root) if kind == "robust" else root


def inverse_root(matrix: Array) -> Array:
    """Return R with R'R the inverse of `matrix`, or NaN if that is not positive definite."""
    diagonal = np.diag(matrix)
    if matrix.size and np.isfinite(matrix).all() and (diagonal > 0).all():
        scale = diagonal**-0.5
        eigenvalues, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
        if eigenvalues[0] > 1e-13 * eigenvalues[-1]:
            root: Array = (vectors / np.sqrt(eigenvalues)).T * scale
            return root
    return np.full_like(matrix, np.nan)
