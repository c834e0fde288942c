"""The result of fitting the jump model."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fxfast import regime
from fxfast._core import _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._core._table import Table
from fxfast._estimate._covariance import Curvature
from fxfast._estimate._ends import Optimum, search_note
from fxfast._estimate._estimates import Estimate
from fxfast._estimate._switching import curvature
from fxfast.studies.evans_lewis._diagnostics import score_tests
from fxfast.studies.evans_lewis._likelihood import densities, gaps
from fxfast.studies.evans_lewis._problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Fit(Estimate):
    """What `fit` returns. In each array of probabilities, column i is regime i.

    Attributes
    ----------
    optima : tuple of fxfast.regime.Optimum
        The distinct regular optima, best first. The first is this fit.
    set_aside : tuple of fxfast.regime.Optimum
        The degenerate ones. If there are no others, the first of these is this fit.
    """

    optima: tuple[Optimum, ...]
    set_aside: tuple[Optimum, ...]
    _problem: Problem
    _x: Array
    _free: NDArray[np.intp]
    _change: Array
    _premium: Array
    _labels: Labels

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "transition", "predicted", "filtered", "smoothed", "jump"]

    def _paths(self) -> regime.Smoothed:
        return regime.kim_smoother(*densities(self.params, self._change, self._premium))

    @property
    def transition(self) -> Array:
        """Entry (i, j) is the probability that regime j follows regime i."""
        return densities(self.params, self._change[:1], self._premium[:1])[1]

    @property
    def predicted(self) -> Labelled:
        """Probabilities of each change's regime given the earlier changes, shape (T, 2)."""
        return self._labels.by_time(self._paths().predicted)

    @property
    def filtered(self) -> Labelled:
        """The same, given that change too."""
        return self._labels.by_time(self._paths().filtered)

    @property
    def smoothed(self) -> Labelled:
        """The same, given the whole sample."""
        return self._labels.by_time(self._paths().smoothed)

    @property
    def jump(self) -> Labelled:
        """The part of each change that was a jump, as expected given the sample, shape (T,)."""
        expected = np.zeros(self.nobs)
        if "theta1" in self._names:
            moves, gap = self._problem.evaluate(self._x).moves, gaps(self.params, self._premium)
            expected = moves[:, 0, 1] * gap[:, 0] - moves[:, 1, 0] * gap[:, 1]
        return self._labels.like_input(expected)

    def diagnostics(
        self,
        *,
        reps: int = 1999,
        rng: _runner.Seed = 0,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Table:
        """Return Table 1's score (LM) tests.

        T1 and T2 test for first-order serial correlation in the errors of regimes 1 and 0, and T3
        and T4 for first-order ARCH. T5 tests equation (12): that the jumps' slopes on the premium
        are ``1 / (1 - lambda)``. A model without jumps has no T5.

        Parameters
        ----------
        reps : int
            Samples drawn from the fit, at the observed premiums. They give the information matrix
            and the statistics' distribution.
        rng, workers, executor, progress
            As in `fit`.

        Returns
        -------
        Table
            Rows T1 to T5; columns "LM", "df" and "p-value". A row is NaN if the fit leaves
            nothing to test, as when a regime never lasts two periods.
        """
        options = reps, rng, workers, executor, progress
        return score_tests(self._problem, self._x, self._free, *options)

    def _notes(self) -> list[str]:
        return [search_note(self.optima, self.set_aside)]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw Figures 1-3: the log rate, over the smoothed probability of regime 1.

        The rate is the sum of the changes so far. The probability has the right-hand scale.
        """
        ax = _plotting.axes(ax)
        time = _plotting.time_axis(self._labels, self.nobs)
        ax.plot(time, np.cumsum(self._change), color="0.1", linewidth=1.2)
        name = "" if self._labels.name is None else f"{_plotting.literal(self._labels.name)}: "
        ax.set_ylabel(f"{name}log rate, less its first value")
        behind = ax.twinx()
        behind.fill_between(time, self._paths().smoothed[:, 1], alpha=0.3, linewidth=0)
        behind.set(ylim=(0, 1), ylabel="probability of regime 1 (shaded)")
        behind.spines["top"].set_visible(ax.spines["top"].get_visible())
        for layer in ax, behind:
            layer.margins(x=0)
        ax.set_zorder(behind.get_zorder() + 1)
        ax.patch.set_visible(False)
        return ax

    def _title(self) -> str:
        if "theta1" not in self._names:
            return "Engel-Hamilton switching model"
        noisy = " and a noisy premium" * ("noise1" in self._names)
        return f"Evans-Lewis switching model with jumps{noisy}"

    def _curvature(self) -> Curvature:
        problem = self._problem

        def derivatives(x: Array) -> tuple[Array, Array, Array]:
            at = problem.evaluate(x)
            return at.gradient, at.terms, np.array(list(problem.params(x).values()))

        return curvature(derivatives, self._x, problem.evaluate(self._x).information, self._free)
