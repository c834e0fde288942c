"""Which of many models could be the best?"""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._ext.backtest import resample as _kernel
from fxfast.backtest import _dependence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_BLOCKS = 20
_MOST_NAMED = 40
# Losses are scaled to at most one, so a smaller standard error is rounding.
_LEAST_STDERR = 1e-150


@record
class ConfidenceSet(ReadOnlyResult):
    """The models that cannot be told from the best.

    Attributes
    ----------
    included, excluded : tuple of str
        The columns in the set and out of it, by label or else by position, in their own order.
    pvalues : ndarray or Series, shape (M,)
        A model is in the set at any `level` of at least one less its p-value.
    mean_loss : ndarray or Series, shape (M,)
    level : float
    block : int
        The length of the bootstrap's blocks.
    """

    included: tuple[str, ...]
    excluded: tuple[str, ...]
    pvalues: Labelled
    mean_loss: Labelled
    level: float
    block: int

    def _ranked(self) -> tuple[list[str], Array, Array]:
        """Return the names, mean losses and p-values, least loss first."""
        loss, rows = np.asarray(self.mean_loss), labels_of(self.mean_loss).rows
        order = np.argsort(loss, kind="stable")
        names = [str(j if rows is None else rows[j]) for j in order]
        return names, loss[order], np.asarray(self.pvalues)[order]

    def summary(self) -> str:
        """Return the models as a table of text, least loss first."""
        names, losses, pvalues = self._ranked()
        width = max(map(len, names))
        lines = [
            f"{100 * self.level:g}% model confidence set: {len(self.included)} of {len(names)}",
            f"{'':{width}} {'mean loss':>12} {'p-value':>8}",
        ]
        for name, loss, pvalue in zip(names, losses, pvalues, strict=True):
            mark = "  in the set" if _in_set(pvalue, self.level) else ""
            lines.append(f"{name:{width}} {loss:12.6g} {pvalue:8.3f}{mark}")
        return "\n".join(lines)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each model's p-value, least loss first, against the cut-off; return the axes."""
        ax, (names, _, pvalues) = _plotting.axes(ax), self._ranked()
        colours = np.where(_in_set(pvalues, self.level), "C0", "0.6").tolist()
        ax.barh(range(len(names)), pvalues, color=colours)
        ax.axvline(1 - self.level, color="C3", linewidth=1)
        if len(names) <= _MOST_NAMED:
            ax.set_yticks(range(len(names)), map(_plotting.literal, names))
        ax.set(xlabel="p-value", xlim=(0, 1), ylim=(len(names) - 0.5, -0.5))
        return ax


def confidence_set(
    losses: ArrayLike,
    *,
    level: float = 0.9,
    reps: int = 1000,
    block: int | None = None,
    method: str = "range",
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> ConfidenceSet:
    r"""Find a set of models that holds all the best ones with probability `level`.

    The worst model is dropped for as long as those left, :math:`\mathcal M`, differ in expected
    loss. With :math:`\bar d_{ij}` the mean loss of model :math:`i` less that of :math:`j`, the
    range statistic is

    .. math:: T_R = \max_{i, j \in \mathcal M} \bar d_{ij} / \operatorname{se}(\bar d_{ij}).

    A circular block bootstrap of the dates gives its standard errors and its distribution.

    Parameters
    ----------
    losses : array_like, shape (T, M)
        Each date's loss, with a column for each model.
    level : float
        The confidence, such as 0.9.
    reps : int
        The bootstrap's replications.
    block : int, optional
        The length of its blocks. The default is Politis and White's, from the losses' dependence.
    method : {"range", "max"}
        "max" sets each model against the mean of those left, in place of each of the others.
    rng, workers, executor, progress
        The seed, and who does the work; see `garch.simulate`.

    Returns
    -------
    ConfidenceSet

    Warns
    -----
    InferenceWarning
        If one date outweighs all others, or the sample holds fewer than 20 blocks.

    References
    ----------
    .. [1] Hansen, P., Lunde, A. and Nason, J. (2011). The model confidence set. Econometrica
       79(2).
    .. [2] Politis, D. and White, H. (2004). Automatic block-length selection for the dependent
       bootstrap. Econometric Reviews 23(1).

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import backtest
    >>> errors = np.random.default_rng(0).standard_normal((500, 3)) * [1.0, 1.5, 1.0]
    >>> backtest.confidence_set(errors**2, rng=0).excluded
    ('1',)
    """
    values, labels = _checks.series("losses", losses, (2,))
    nobs, count = values.shape
    if count < 2 or nobs < 4:
        raise ValueError(
            f"losses must have at least 4 rows and 2 columns; got shape {values.shape}"
        )
    names = _checks.distinct_names("losses", labels, count)
    level = _checks.probability("level", level)
    reps = _checks.integer("reps", reps, minimum=2)
    method = _checks.choice("method", method, ("range", "max"))
    _checks.fits_in_memory(f"losses of {count} models with reps of {reps}", 4, count, reps + count)
    mean_loss = values.mean(axis=0)
    # Only differences count, and taking them first keeps a large common loss from rounding them.
    x = values - values[:, [mean_loss.argmin()]]
    x /= np.abs(x).max() or 1.0
    mean = x.mean(axis=0)
    x -= mean
    if block is None:
        block = _dependence.block_length(_dependence.clipped(x))
    block = _checks.integer("block", block, minimum=1, maximum=nobs // 2)
    _dependence.warn_of_one_date(x, labels)
    if nobs < _FEWEST_BLOCKS * block:
        warn(
            f"losses has {nobs} rows, under {_FEWEST_BLOCKS} blocks of {block}, so the set may be "
            "too small; use a longer sample or a higher level",
            InferenceWarning,
        )
    draws = np.empty((reps, count))
    _runner.run(
        partial(_resample, _block_sums(x, block), -(-nobs // block)),
        outputs=(draws,),
        chunk=_runner.chunk_size(nobs // block + count, target=100_000),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    # Demeaning takes the share block / nobs from the variance of the blocks.
    errors = np.ascontiguousarray(draws.T) / (nobs * np.sqrt(1 - block / nobs))
    order, exceeded = (_by_range if method == "range" else _by_max)(mean, errors)
    pvalues = np.ones(count)
    pvalues[order[:-1]] = np.maximum.accumulate((1 + exceeded) / (1 + reps))
    for result in pvalues, mean_loss:
        result.setflags(write=False)
    inside = _in_set(pvalues, level)
    return ConfidenceSet(
        tuple(name for name, kept in zip(names, inside, strict=True) if kept),
        tuple(name for name, kept in zip(names, inside, strict=True) if not kept),
        labels.by_series(pvalues),
        labels.by_series(mean_loss),
        level,
        block,
    )


def _in_set(pvalue: Any, level: float) -> Any:
    return pvalue >= 1 - level - 1e-12


def _block_sums(x: Array, block: int) -> Array:
    """Return the sum of the block that starts on each date, and then of each shorter last block."""
    nobs, count = x.shape
    running = np.cumsum(np.vstack([np.zeros(count), x, x[:block]]), axis=0)
    sums = np.zeros((2, nobs, -(-count // _kernel.WIDTH) * _kernel.WIDTH))
    for part, length in zip(sums, (block, nobs % block or block), strict=True):
        np.subtract(running[length : length + nobs], running[:nobs], out=part[:, :count])
    return sums.reshape(2 * nobs, -1)


def _resample(sums: Array, blocks: int, rng: np.random.Generator, out: Array) -> None:
    nobs, padded = len(sums) // 2, np.empty((len(out), sums.shape[1]))
    starts = rng.integers(nobs, size=(len(out), blocks))
    starts[:, -1] += nobs
    _kernel.sum_blocks(sums, starts, padded)
    out[:] = padded[:, : out.shape[1]]


def _stderr(errors: Array) -> Array:
    stderr: Array = np.sqrt(np.einsum("ij,ij->i", errors, errors) / errors.shape[1])
    return np.maximum(stderr, _LEAST_STDERR)


def _by_range(mean: Array, errors: Array) -> tuple[list[int], Array]:
    """Return the order in which models leave, and how many draws reach each step's statistic.

    `errors` (M, reps) has the bootstrap's mean losses less the sample's.
    """
    count, stderr = len(mean), np.ones((len(mean), len(mean)))
    for i in range(1, count):
        stderr[i, :i] = stderr[:i, i] = _stderr(errors[:i] - errors[i])
    t, order, statistics = (mean[:, None] - mean) / stderr, [], []
    for _ in range(count):
        worst = int(t.argmax()) // count
        order.append(worst)
        statistics.append(t.max())
        t[worst] = t[:, worst] = -np.inf
    # Going backwards, each step's pairs are those of the step after it and of one more model.
    errors, stderr = errors[order], stderr[np.ix_(order, order)]
    largest, exceeded = np.zeros(errors.shape[1]), np.empty(count - 1)
    for i in reversed(range(count - 1)):
        ratios = np.abs(errors[i + 1 :] - errors[i]) / stderr[i, i + 1 :, None]
        np.maximum(largest, ratios.max(axis=0), out=largest)
        exceeded[i] = np.count_nonzero(largest >= statistics[i])
    return order, exceeded


def _by_max(mean: Array, errors: Array) -> tuple[list[int], Array]:
    """Do as `_by_range`, for each model's loss less the mean of those left."""
    left, order, exceeded = list(range(len(mean))), [], []
    while len(left) > 1:
        # From one of them first, so that copies of a model differ by exactly zero.
        deviations, excess = errors[left] - errors[left[0]], mean[left] - mean[left[0]]
        deviations -= deviations.mean(axis=0)
        stderr = _stderr(deviations)
        t = (excess - excess.mean()) / stderr
        exceeded.append(np.count_nonzero((deviations / stderr[:, None]).max(axis=0) >= t.max()))
        order.append(left.pop(int(t.argmax())))
    return order + left, np.array(exceeded)
