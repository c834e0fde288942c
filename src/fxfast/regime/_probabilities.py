"""What any switching model says of the regimes in the data that it has seen."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _plotting
from fxfast._core._labels import Array, Labelled
from fxfast._ext.regime import paths as _kernel
from fxfast.regime._problem import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PUBLIC = ["transition", "predicted", "filtered", "smoothed"]


def latest(probabilities: Array, k: int) -> Array:
    """Sum the probabilities of states, which may be histories of regimes, by the latest regime."""
    if probabilities.shape[1] == k:
        return probabilities
    return np.asarray(probabilities.reshape(len(probabilities), k, -1).sum(axis=2))


class Probabilities:
    """The regimes at each of the n rows in the likelihood."""

    if TYPE_CHECKING:
        _at: Evaluation

    def _by_time(self, values: NDArray[Any]) -> Labelled:
        raise NotImplementedError

    def _between_states(self, transition: Array) -> Array:
        """Return the matrices of moves between the filter's states, from those between regimes."""
        return transition

    def _by_regime(self, probabilities: Array) -> Labelled:
        return self._by_time(latest(probabilities, self._at.transition.shape[1]))

    @property
    def predicted(self) -> Labelled:
        """Regime probabilities given the rows before each, shape (n, k)."""
        return self._by_regime(self._at.predicted)

    @property
    def filtered(self) -> Labelled:
        """Regime probabilities given the rows up to and including each, shape (n, k)."""
        return self._by_regime(self._at.filtered)

    @property
    def smoothed(self) -> Labelled:
        """Regime probabilities given all the rows, shape (n, k)."""
        return self._by_regime(self._at.smoothed)

    @property
    def transition(self) -> Array:
        """Entry (i, j) is the probability that j follows i, shape (k, k)."""
        return np.asarray(self._at.transition[0].copy())

    def most_likely_path(self) -> Labelled:
        """Return the likeliest sequence of regimes as a whole (Viterbi's), shape (n,)."""
        at = self._at
        path = np.empty(len(at.density), np.intp)
        with np.errstate(divide="ignore"):
            logs = map(np.log, (at.density, self._between_states(at.transition), at.predicted[0]))
            _kernel.viterbi(*logs, path)  # type: ignore[call-arg]
        return self._by_time(path // (at.density.shape[1] // at.transition.shape[1]))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the smoothed probabilities, stacked; return the axes."""
        return _plotting.probabilities(ax, self.smoothed, "smoothed")
