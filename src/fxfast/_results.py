"""Base classes of results."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform

import numpy as np

from fxfast import _checks, _notebook
from fxfast._labels import Array, labels_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COV_KINDS = ("robust", "hessian", "opg")
_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, eq_default=False)
def record(cls: _Class) -> _Class:
    """Declare a result: a frozen dataclass that keeps `Result`'s short repr."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)  # type: ignore[return-value]


@record
class Result:
    """A frozen, picklable record."""

    def _public_names(self) -> list[str]:
        return [field.name for field in fields(self) if not field.name.startswith("_")]

    def to_dict(self) -> dict[str, Any]:
        """Return the contents as plain numbers, strings, lists and dicts."""
        return {name: _plain(getattr(self, name)) for name in self._public_names()}

    def __repr__(self) -> str:
        items = (f"{name}={_brief(getattr(self, name))}" for name in self._public_names())
        return f"{type(self).__name__}({', '.join(items)})"

    def _repr_html_(self) -> str | None:
        """Show the result in a notebook, which falls back on the plain repr given None."""
        try:
            with warnings.catch_warnings(action="ignore"):
                return f"<div>{self._html()}</div>"
        except Exception:
            return None

    def _html(self) -> str:
        # Only what is stored, since a property may have a great deal to compute.
        stored = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        if hasattr(self, "_title"):
            title = self._title() if callable(self._title) else self._title
        else:
            title = type(self).__name__
        parts = [_notebook.heading(title)]
        if estimates := self._estimates():
            names, columns = estimates
            values = np.column_stack(list(columns.values()))
            parts.append(_notebook.table("", names, list(columns), values))
            stored.pop("params", None)
        parts.append(_notebook.members(stored | self._criteria(), _brief))
        others = (name for name in dir(type(self)) if name[0] != "_" and name not in stored)
        return "".join([*parts, _notebook.note(f"Also: {', '.join(others)}")])

    def _estimates(self) -> tuple[Sequence[str], dict[str, Any]] | None:
        """Return the parameters' names, and columns of numbers that are quick to compute."""
        return None

    def _criteria(self) -> dict[str, float]:
        return {}


@record
class ReadOnlyResult(Result):
    """A result whose arrays cannot be changed, since its methods compute from them."""

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if type(value) is np.ndarray:
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        ReadOnlyResult.__post_init__(self)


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


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic) or labels_of(value).rows is not None:
        return np.asarray(value).tolist()
    return value


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        if len(value) > 8:
            return f"<{len(value)} items>"
        return "{" + ", ".join(f"{key!r}: {_brief(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple) and len(value) > 8:
        return f"<{len(value)} items>"
    if getattr(value, "ndim", 0):
        return f"<{' x '.join(map(str, value.shape))} {type(value).__name__}>"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
