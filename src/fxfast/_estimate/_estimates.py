"""The result of a maximum-likelihood fit, and inference from it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core import _checks, _notebook
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._estimate._covariance import Covariance, Curvature, covariance
from fxfast._estimate._inference import COLUMNS, NormalInference, table_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COV_KINDS = ("robust", "hessian", "opg")


@record
class Estimate(ReadOnlyResult, NormalInference, ABC):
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
        The constraints that bind. Standard errors hold them fixed.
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
    def _curvature(self) -> Curvature:
        """Return minus the Hessian, the scores (a row an observation) and a Jacobian.

        The first two are in whatever coordinates are well conditioned; the Jacobian is the
        derivative of `params` in those coordinates. A fourth item has the rows of the constraints
        that bind, if the coordinates do not hold them already.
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
        kind : {"robust", "hessian", "opg", "sandwich"}
            With A minus the Hessian and B the outer product of the scores, "hessian" is
            ``inv(A)``, "opg" is ``inv(B)`` and "sandwich" is ``inv(A) B inv(A)``. "robust" is the
            sandwich, except that a variance which rests on a few rows, as an event dummy's does,
            is at least the Hessian's.

        Returns
        -------
        ndarray, shape (k, k)
            Zero for a parameter that a constraint holds, and NaN for one that is `unidentified`.
            The rest is conditional on those.
        """
        _checks.fits_in_memory(f"cov of {len(self._names)} params", len(self._names) ** 2)
        root = self._cov_root(kind)
        with np.errstate(over="ignore", invalid="ignore"):  # a square may not fit; `stderr` does
            return root.T @ root

    def stderr(self, kind: str = "robust") -> dict[str, float]:
        """Return the standard errors by name; `kind` is as in `cov`."""
        return dict(zip(self._names, self._errors(kind).tolist(), strict=True))

    @property
    def unidentified(self) -> tuple[str, ...]:
        """The parameters with no standard error, since the likelihood has no peak in them."""
        return tuple(name for name, error in self.stderr().items() if math.isnan(error))

    def _idle(self) -> tuple[str, ...]:
        """Name the parameters that `_curvature` holds because they have no effect."""
        return ()

    def _errors(self, kind: str) -> Array:
        return self._covariance(kind).errors

    def _cov_root(self, kind: str) -> Array:
        return self._covariance(kind).root

    def _covariance(self, kind: str) -> Covariance:
        _checks.choice("kind", kind, (*COV_KINDS, "sandwich"))
        count = len(self._names)
        if self.nobs * count > 1e6 or count > 1e3:
            _checks.fits_in_memory(
                f"kind={kind!r} for {count} params", 3 * self.nobs + 6 * count, count
            )
        # Where a search has failed the derivatives may overflow, and the errors are then NaN.
        with np.errstate(over="ignore", invalid="ignore"):
            found = covariance(kind, *self._curvature())
        for name in self._idle():
            found.units[self._names.index(name)] = found.errors[self._names.index(name)] = np.nan
        return found

    def _notes(self) -> list[str]:
        """Return the model's own lines for the foot of `summary`."""
        return []

    def summary(self, kind: str = "robust") -> str:
        """Return a table of the estimates as text; `kind` is as in `cov`."""
        errors = self.stderr(kind)
        width = max(map(len, self._names))
        row = "{:{}} {:>12} {:>13} {:>8} {:>8} {:>11} {:>11}".format
        formats = ".6g", ".6g", ".2f", ".4f", ".4g", ".4g"
        lines = [
            self._title(),
            f"{self.nobs} observations, log likelihood {self.loglik:.3f}, "
            f"AIC {self.aic:.3f}, BIC {self.bic:.3f}",
            row("", width, "estimate", f"{kind} s.e.", *COLUMNS),
        ]
        for name, cells in table_rows(self.params, errors).items():
            texts = (format(*pair) for pair in zip(cells, formats, strict=True))
            lines.append(row(name, width, *(text.replace("nan", "") for text in texts)).rstrip())
        return "\n".join(lines + caveats(self.converged, self.boundary, errors) + self._notes())

    def _public_names(self) -> list[str]:
        return ["params", *super()._public_names(), "aic", "bic"]

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates, robust standard errors and statistics as plain values."""
        return super().to_dict() | {"stderr": self.stderr()}


def caveats(converged: bool, boundary: Sequence[str], errors: Mapping[str, float]) -> list[str]:
    """Return the lines of a summary that say what its table cannot be trusted for."""
    lines = []
    if not converged:
        lines.append("Not converged: the first-order conditions do not hold.")
    if boundary:
        lines.append(f"On a boundary ({', '.join(boundary)}): the standard errors hold it fixed.")
    if unknown := [name for name, error in errors.items() if math.isnan(error)]:
        lines.append(f"Not identified here, so without standard errors: {', '.join(unknown)}.")
    return lines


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
