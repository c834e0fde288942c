"""Hamilton's filter and Kim's smoother for any number of regimes."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import NO_LABELS, Array, Labelled, labels_of
from fxfast._core._results import Result, record
from fxfast._core._transition import SUM_TOLERANCE, read_transition
from fxfast._ext.regime import hamilton as _kernel

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Filtered(Result):
    """What `hamilton_filter` returns.

    Attributes
    ----------
    loglik : float
        Log likelihood of all the rows.
    predicted : ndarray or DataFrame, shape (T, k)
        Row t is the distribution of the regime at t, given the rows before t.
    filtered : ndarray or DataFrame, shape (T, k)
        The same, given the rows up to and including t.
    """

    loglik: float
    predicted: Labelled
    filtered: Labelled

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the filtered probabilities, stacked; return the axes."""
        return _plotting.probabilities(ax, self.filtered, "filtered")


@record
class Smoothed(Filtered):
    """What `kim_smoother` returns: a `Filtered` with one more attribute.

    Attributes
    ----------
    smoothed : ndarray or DataFrame, shape (T, k)
        Row t is the distribution of the regime at t, given all T rows.
    """

    smoothed: Labelled

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the smoothed probabilities, stacked; return the axes."""
        return _plotting.probabilities(ax, self.smoothed, "smoothed")


def hamilton_filter(
    logdens: ArrayLike,
    transition: ArrayLike,
    initial: ArrayLike | None = None,
    *,
    out: tuple[Array | None, ...] | None = None,
) -> Filtered:
    r"""Return the log likelihood and the regime probabilities in real time.

    With P the transition matrix and f the densities,

    .. math::

        \xi_{t|t-1,j} = \sum_i \xi_{t-1|t-1,i} P_{ij}, \qquad
        \xi_{t|t,j} = \sum_i \xi_{t-1|t-1,i} P_{ij} f_{t,ij} / c_t

    are the predicted and filtered probabilities, where :math:`c_t` makes the row sum to one. The
    log likelihood is :math:`\sum_t \ln c_t`.

    Parameters
    ----------
    logdens : array_like, shape (T, k) or (T, k, k)
        Log density of observation t given the earlier ones, indexed ``[t, current]`` or
        ``[t, previous, current]`` by regime. ``-inf`` rules a regime or a pair out. A row of zeros
        stands for a missing observation. A DataFrame's labels carry over to the results.
    transition : array_like, shape (k, k)
        ``transition[i, j]`` is the probability that regime j follows regime i. Zeros are allowed.
    initial : array_like, shape (k,), optional
        Distribution of the regime one step before the first row. The default is stationary.
    out : tuple of ndarray, optional
        Receives ``(predicted, filtered)``.

    Returns
    -------
    Filtered

    Raises
    ------
    ValueError
        If a row has zero likelihood, or if `initial` is left out and the chain has more than one
        stationary distribution.

    References
    ----------
    Hamilton, J. D. (1989). A new approach to the economic analysis of nonstationary time series
    and the business cycle. *Econometrica* 57, 357-384.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import regime
    >>> logdens = np.log([[0.3, 0.1], [0.1, 0.4]])
    >>> regime.hamilton_filter(logdens, [[0.9, 0.1], [0.1, 0.9]]).filtered.round(2)
    array([[0.75, 0.25],
           [0.37, 0.63]])
    """
    return Filtered(*_run(logdens, transition, initial, out, smooth=False))


def kim_smoother(
    logdens: ArrayLike,
    transition: ArrayLike,
    initial: ArrayLike | None = None,
    *,
    out: tuple[Array | None, ...] | None = None,
) -> Smoothed:
    r"""Return what `hamilton_filter` does, and the regime probabilities given the whole sample.

    Backwards from the last filtered probabilities,

    .. math::

        w_{ij} = \xi_{t-1|t-1,i} P_{ij} f_{t,ij}, \qquad
        \xi_{t-1|T,i} = \sum_j \xi_{t|T,j} \frac{w_{ij}}{\sum_h w_{hj}}

    With densities by regime, f cancels and this is Kim's recursion. Keeping f makes it
    exact for densities by pair too.

    Parameters
    ----------
    logdens : array_like, shape (T, k) or (T, k, k)
    transition : array_like, shape (k, k)
    initial : array_like, shape (k,), optional
        All as in `hamilton_filter`.
    out : tuple of ndarray, optional
        Receives ``(predicted, filtered, smoothed)``.

    Returns
    -------
    Smoothed

    References
    ----------
    Kim, C.-J. (1994). Dynamic linear models with Markov-switching. *Journal of Econometrics* 60,
    1-22.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import regime
    >>> logdens = np.log([[0.3, 0.1], [0.1, 0.4]])
    >>> regime.kim_smoother(logdens, [[0.9, 0.1], [0.1, 0.9]]).smoothed.round(2)
    array([[0.51, 0.49],
           [0.37, 0.63]])
    """
    return Smoothed(*_run(logdens, transition, initial, out, smooth=True))


def stationary_distribution(transition: ArrayLike) -> Labelled:
    r"""Return the chain's long-run distribution.

    .. math:: \pi_j = \sum_i \pi_i P_{ij}

    Parameters
    ----------
    transition : array_like, shape (k, k)
        As in `hamilton_filter`.

    Returns
    -------
    ndarray or Series, shape (k,)
        Exactly zero for a regime that the chain leaves for good.

    Raises
    ------
    ValueError
        If there is more than one such distribution.

    Examples
    --------
    >>> from fxfast import regime
    >>> regime.stationary_distribution([[0.9, 0.1], [0.3, 0.7]]).round(2)
    array([0.75, 0.25])
    """
    return labels_of(transition).by_series(_stationary(read_transition(transition)))


def _run(
    logdens: ArrayLike,
    transition: ArrayLike,
    initial: ArrayLike | None,
    out: object,
    *,
    smooth: bool,
) -> tuple[Any, ...]:
    """Return the log likelihood, and then the probabilities."""
    values, labels = _checks.series("logdens", logdens, (2, 3), allow="-inf")
    matrix = read_transition(transition)
    shape, k = values.shape, len(matrix)
    nobs = shape[0]
    if not shape[1] == shape[-1] == k:
        raise ValueError(
            f"logdens must have shape (T, {k}) or (T, {k}, {k}), since transition has {k} "
            f"regime{'s' * (k > 1)}; got {values.shape}"
        )
    start = _stationary(matrix, ", so give initial") if initial is None else _initial(initial, k)
    # Regimes are matched by position.
    for name, given in ("transition", labels_of(transition)), ("initial", labels_of(initial)):
        for axis in given.rows, given.columns:
            _checks.require_same_order(name, axis, "logdens", labels.columns, "regimes")

    if out is None:  # a short filter takes little longer than the general route
        predicted, filtered = np.empty((nobs, k)), np.empty((nobs, k))
        smoothed = np.empty((nobs, k)) if smooth else None
    else:
        names = ("predicted", "filtered", "smoothed")[: 2 + smooth]
        predicted, filtered, *rest = _checks.outputs(out, dict.fromkeys(names, (nobs, k)), values)
        smoothed = rest[0] if smooth else None
    loglik, done = _kernel.run(
        values, len(shape) == 3, matrix, start, predicted, filtered, smoothed
    )
    if done < nobs:
        raise ValueError(
            f"logdens must be above -inf for a regime that the chain can reach; {labels.row(done)} "
            "is impossible, given transition, initial and the rows before it"
        )
    paths = (predicted, filtered) if smoothed is None else (predicted, filtered, smoothed)
    return loglik, *(paths if labels is NO_LABELS else map(labels.like_input, paths))


def _initial(initial: ArrayLike, k: int) -> Array:
    values = _checks.shaped("initial", initial, (k,), "one probability a regime")
    start = np.empty(k)
    if not _kernel.normalise(values, start, 1, k, SUM_TOLERANCE):
        _checks.require("initial", values >= 0, "not be negative", values)
        raise ValueError(f"initial must sum to 1; got {values.sum():.9g}")
    return start


def _stationary(matrix: Array, advice: str = "") -> Array:
    distribution = np.empty(len(matrix))
    if not _kernel.stationary(matrix, distribution):
        raise ValueError(
            "transition has groups of regimes that never lead to one another: its stationary "
            f"distribution is not unique{advice}"
        )
    return distribution
