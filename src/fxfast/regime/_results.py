"""The result of a switching fit."""

from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._core._wording import option
from fxfast._estimate._ends import Optimum
from fxfast._estimate._estimates import Estimate
from fxfast.regime._search import Searched, regimes, warn_of_fat_tails
from fxfast.regime._tracking import Tracker


@record
class Fit(Searched, Tracker, Estimate):
    """What `fit` returns.

    For one series, `params` has ``const[j]``, a name such as ``x1[j]`` for each regressor,
    ``ar.L1[j]``, ``sigma2[j]`` and ``p[i->j]``. A part that does not switch has no ``[j]``.
    A vector's names look like ``GBP:DEM.L1[j]`` and ``cov(DEM,GBP)[j]``. With `transition_exog`,
    ``logit[i->j].z1`` takes the place of ``p[i->j]``. Student's t errors add ``nu``.

    Attributes
    ----------
    optima : tuple of Optimum
        The distinct regular optima, best first. The first is this fit.
    set_aside : tuple of Optimum
        The degenerate ones. If there are no others, the first of these is this fit.
    """

    optima: tuple[Optimum, ...]
    set_aside: tuple[Optimum, ...]

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "coef", "variance", "durations"]

    @property
    def coef(self) -> Array:
        """Each regime's coefficients on the constant, `exog` and the lags, latest first.

        The shape is (k, m), or (k, d, m) for a vector.
        """
        values: Array = self._design.coefficients(self._problem, self._x)
        return values if self._design.table else values[:, 0]

    @property
    def variance(self) -> Array:
        """Each regime's error variance, shape (k,), or covariance, shape (k, d, d)."""
        roots = self._design.roots(self._problem, self._x)
        values: Array = roots @ roots.transpose(0, 2, 1)
        return values if self._design.table else values[:, 0, 0]

    def _check_normality(self) -> None:
        warn_of_fat_tails(self, f"fit with {option('dist', 't')}")

    def _title(self) -> str:
        design = self._design
        name = "VAR" if len(design.scale) > 1 else "AR"
        model = f"{name}({design.ar})" if design.ar else "regression"
        title = f"Markov-switching {model}, {regimes(design.k)}"
        if design.shapes:
            title += ", t errors"
        return title if design.fixed is None else f"{title}; fixed: {', '.join(design.fixed.names)}"

    def _free_count(self) -> int:
        fixed = self._design.fixed
        return len(self._names) - (0 if fixed is None else int(fixed.removed))
