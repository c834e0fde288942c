"""Types for annotating code that uses fxfast.

Examples
--------
>>> from fxfast.typing import Estimate
>>> def significant(fit: Estimate) -> list[str]:
...     return [name for name, p in fit.pvalues().items() if p < 0.05]
"""

from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from fxfast._core._labels import Array, Labelled
from fxfast._core._runner import Progress, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Array", "ArrayLike", "Estimate", "Labelled", "LikelihoodEstimate", "Progress", "Seed"]


@runtime_checkable
class Estimate(Protocol):
    """Any estimate with standard errors: a likelihood's, a regression's or GMM's."""

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name, in the order of `cov`."""

    @property
    def nobs(self) -> int:
        """The number of observations."""

    def cov(self) -> Array:
        """Return the covariance matrix of the estimates."""

    def stderr(self) -> dict[str, float]:
        """Return the standard errors by name."""

    def pvalues(self) -> dict[str, float]:
        """Return the two-sided p-values by name."""

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return the ends of the confidence intervals by name."""

    def summary(self) -> str:
        """Return a table of the estimates as text."""

    def to_dict(self) -> dict[str, Any]:
        """Return the contents as plain values."""


@runtime_checkable
class LikelihoodEstimate(Estimate, Protocol):
    """Any maximum-likelihood estimate."""

    @property
    def loglik(self) -> float:
        """The maximised log likelihood."""

    @property
    def aic(self) -> float:
        """Akaike's criterion."""

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""

    @property
    def converged(self) -> bool:
        """Whether the first-order conditions hold."""

    @property
    def boundary(self) -> tuple[str, ...]:
        """The constraints that bind."""

    def cov(self, kind: str = "robust") -> Array:
        """Return the covariance matrix of this kind."""

    def stderr(self, kind: str = "robust") -> dict[str, float]:
        """Return the standard errors of this kind by name."""

    def pvalues(self, kind: str = "robust") -> dict[str, float]:
        """Return the two-sided p-values by name."""

    def conf_int(
        self, level: float = 0.95, *, kind: str = "robust"
    ) -> dict[str, tuple[float, float]]:
        """Return the ends of the confidence intervals by name."""

    def summary(self, kind: str = "robust") -> str:
        """Return a table of the estimates as text."""

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the fit, and return the axes."""
