"""The result of a switching fit."""

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._estimate._ends import Optimum, search_note
from fxfast._estimate._estimates import Estimate
from fxfast._estimate._switching import NEVER, curvature
from fxfast.regime._problem import moves
from fxfast.regime._tracking import Tracker


@record
class Fit(Tracker, Estimate):
    """What `fit` returns.

    For one series, `params` has ``const[j]``, a name such as ``x1[j]`` for each regressor,
    ``ar.L1[j]``, ``sigma2[j]`` and ``p[i->j]``. A part that does not switch has no ``[j]``.
    A vector's names look like ``GBP:DEM.L1[j]`` and ``cov(DEM,GBP)[j]``. With `transition_exog`,
    ``logit[i->j].z1`` takes the place of ``p[i->j]``.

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
        values = self._design.coefficients(self._problem, self._x)
        return values if self._design.table else values[:, 0]

    @property
    def variance(self) -> Array:
        """Each regime's error variance, shape (k,), or covariance, shape (k, d, d)."""
        roots = self._design.roots(self._problem, self._x)
        values: Array = roots @ roots.transpose(0, 2, 1)
        return values if self._design.table else values[:, 0, 0]

    @property
    def durations(self) -> Labelled:
        """The expected length of a spell in each regime, ``1 / (1 - p[j->j])``, shape (k,).

        With `transition_exog` the shape is (T - ar, k): the lengths if each row's matrix held.
        """
        with np.errstate(divide="ignore"):
            lengths = 1 / (self.transition * moves(self._design.k)).sum(axis=-1)
        return lengths if lengths.ndim == 1 else self._by_time(lengths)

    def _notes(self) -> list[str]:
        return [search_note(self.optima, self.set_aside)]

    def _title(self) -> str:
        design = self._design
        name = "VAR" if len(design.scale) > 1 else "AR"
        model = f"{name}({design.ar})" if design.ar else "regression"
        return f"Markov-switching {model}, {design.k} regime{'s' * (design.k > 1)}"

    def _curvature(self) -> tuple[Array, Array, Array]:
        def derivatives(x: Array) -> tuple[Array, Array, Array]:
            at = self._problem.evaluate(x)
            return at.gradient, at.terms, self._design.values(self._problem, x)

        return curvature(derivatives, self._x, self._at.information, np.flatnonzero(self._free()))

    def _free(self) -> NDArray[np.bool_]:
        """Mark the variables that no boundary holds."""
        problem, k = self._problem, self._design.k
        free = np.ones(len(self._x), bool)
        _, _, covariances, logits = problem.split(free)
        covariances[:, problem.diagonal] = ~problem.on_floor(self._x)
        largest = self._at.transition.max(axis=0)
        moving = largest >= NEVER
        # If staying never happens, the odds against it can all grow together: so hold one.
        moving[np.arange(k), largest.argmax(axis=1)] = moving.diagonal().copy()
        logits[:] = moving[moves(k)].reshape(k, k - 1, 1)
        return free
