"""Fama's regression in a moving window."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._rank import scaled_columns
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.stats import fama as _kernel
from fxfast.stats import _fama_errors

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class RollingFama(ReadOnlyResult):
    """Fama's regression in each of D windows, dated by the last contract in it.

    That contract settles `horizon` rows later, and only then is the row's estimate known.

    Attributes
    ----------
    const, slope, stderr : ndarray, Series or DataFrame, shape (D,) or (D, N)
        The estimates, and the slope's standard error. NaN where the premium does not move.
    window, horizon : int
    """

    const: Labelled
    slope: Labelled
    stderr: Labelled
    window: int
    horizon: int

    def conf_int(self, level: float = 0.95) -> tuple[Labelled, Labelled]:
        """Return the lower and upper ends of each window's own interval for the slope."""
        reach = special.ndtri((1 + _checks.probability("level", level)) / 2) * self.stderr
        return self.slope - reach, self.slope + reach

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the slopes with their 95% intervals, and the slope of parity; return the axes."""
        labels = labels_of(self.slope)
        time = _plotting.time_axis(labels, len(self.slope))
        ax = _plotting.with_bands(ax, time, self.slope, self.conf_int(), labels.columns)
        ax.axhline(1, color="0.4", linestyle="--", linewidth=0.8)
        ax.set_ylabel(f"Fama slope, last {self.window} contracts")
        return ax


def fama_rolling(
    change: ArrayLike,
    premium: ArrayLike,
    window: int,
    *,
    horizon: int = 1,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> RollingFama:
    r"""Fit Fama's regression to every run of `window` rows.

    .. math:: s_{t+k} - s_t = a + b\,(f_t - s_t) + e_{t+k}

    Parameters
    ----------
    change, premium : array_like, shape (T,) or (T, N)
        As in `fama`, with a column for each currency.
    window : int
        Rows in each regression: at least five times `horizon`.
    horizon : int
        The rows that a contract spans, k.
    workers : int
        Threads to share the windows between; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of windows instead of `workers`.
    progress : callable, optional
        Called as ``progress(done, total)``, counting windows.

    Returns
    -------
    RollingFama
        With T - window + 1 rows. The standard errors are those of `fama_pooled`.

    Warns
    -----
    InferenceWarning
        If a window holds few contracts that do not overlap, or `horizon` looks too short.

    References
    ----------
    Fama, E. F. (1984). Forward and spot exchange rates. *Journal of Monetary Economics* 14.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> premium, noise = np.random.default_rng(0).standard_normal((2, 400))
    >>> change = np.repeat([-2, 1], 200) * premium + noise
    >>> stats.fama_rolling(change, premium, 150).slope[[0, -1]].round()
    array([-2.,  1.])
    """
    y, x, labels = _fama_errors.contracts(change, premium, None)
    horizon = _checks.integer("horizon", horizon, minimum=1)
    fewest = _fama_errors.fewest_rows(horizon)
    _checks.require_rows("change", len(y), fewest)
    window = _checks.integer("window", window, minimum=fewest, maximum=len(y))
    _checks.require_sizeable("change", y, labels)
    _checks.require_moving("premium", x, labels)
    inflation = _fama_errors.inflation(window, horizon)

    (ys, y_units), (xs, x_units) = (scaled_columns(v.reshape(len(v), -1)) for v in (y, x))
    _fama_errors.warn_of_overlap(ys - ys.mean(axis=0), xs - xs.mean(axis=0), horizon)
    starts = np.arange(len(y) - window + 1)
    found = np.empty((len(starts), len(y_units), 3))
    _runner.run(
        partial(_fit_windows, ys.T.copy(), xs.T.copy(), window, horizon),
        inputs=[starts],
        outputs=[found],
        chunk=_runner.chunk_size(window * len(y_units), target=2**22, multiple=8),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    const, slope, variance = found.transpose(2, 0, 1)
    ratio = y_units / x_units
    columns = const * y_units, slope * ratio, np.sqrt(inflation * variance) * ratio
    const, slope, stderr = (
        labels.like_input(values.reshape(-1, *y.shape[1:]), slice(window - 1, None))
        for values in columns
    )
    return RollingFama(const, slope, stderr, window, horizon)


def _fit_windows(
    y: Array, x: Array, window: int, horizon: int, starts: NDArray[np.intp], out: Array
) -> None:
    first, found = starts[0], np.empty((len(starts), 3))
    for j in range(len(y)):
        _kernel.windows(y[j, first:], x[j, first:], horizon, np.empty(window), found)
        out[:, j] = found
