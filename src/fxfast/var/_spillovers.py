"""Diebold and Yilmaz's spillover tables, for one sample and over rolling windows."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._results import Result, record
from fxfast._core._table import Table
from fxfast.var import _shocks
from fxfast.var._problem import PIVOT_TOLERANCE, check_horizon, pose, series_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Spillovers(Result):
    """Where forecast errors come from, in per cent of each series' error variance.

    Attributes
    ----------
    table : Table
        A row for each series and a column for each shock, with the sums below in its margins.
    total : float
        The spillover index: the mean of `received`.
    given, received, net : ndarray or Series, shape (k,)
        What a series' shock adds to the others' errors, what theirs add to its own, and the
        first less the second.
    horizon : int
        The step at which the variance is decomposed.
    """

    table: Table
    total: float
    given: Labelled
    received: Labelled
    net: Labelled
    horizon: int

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw what each series gives and receives on `ax` or new axes, and return them."""
        ax, places = _plotting.axes(ax), np.arange(len(self.net))
        ax.bar(places - 0.2, np.asarray(self.given), 0.4, label="to others")
        ax.bar(places + 0.2, np.asarray(self.received), 0.4, label="from others")
        ax.set_xticks(places, [_plotting.literal(name) for name in self.table.columns[:-1]])
        ax.set(title=f"Spillovers: total {self.total:.1f}%", ylabel="per cent")
        ax.legend()
        return ax


@record
class RollingSpillovers(Result):
    """Spillovers in each of n windows, in per cent. pandas rows are the windows' last dates.

    Attributes
    ----------
    total : ndarray or Series, shape (n,)
        The spillover index.
    given, received, net : ndarray or DataFrame, shape (n, k)
        As in `Spillovers`.
    shares : ndarray, shape (n, k, k)
        ``shares[w, i, j]`` is shock j's part in series i's error.
    horizon, window : int
        The step at which the variance is decomposed, and the rows in a window.
    """

    total: Labelled
    given: Labelled
    received: Labelled
    net: Labelled
    shares: Array
    horizon: int
    window: int

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the index by date on `ax` or new axes, and return them."""
        dates = _plotting.time_axis(labels_of(self.total), len(self.total))
        ax = _plotting.with_bands(ax, dates, self.total, None, None)
        ax.set(title=f"Spillover index, windows of {self.window} rows", ylabel="per cent")
        return ax


def spillover_table(
    shares: Array, horizon: int, names: tuple[str, ...], labels: Labels
) -> Spillovers:
    """Add the margins to one step's variance shares."""
    percent = 100 * shares
    given, received = _margins(percent)
    total = float(received.mean())
    cells = np.block([[percent, received[:, None]], [given, total], [given - received, 0.0]])
    title = f"Spillovers at step {horizon}, per cent: from each column's shock to each row"
    table = Table(title, (*names, "to others", "net"), (*names, "from others"), cells)
    margins = map(labels.by_series, (given, received, given - received))
    return Spillovers(table, total, *margins, horizon)  # type: ignore[call-arg]


def rolling_spillovers(
    Y: ArrayLike,
    lags: int,
    window: int,
    horizon: int = 10,
    *,
    identification: str = "generalised",
    trend: str = "c",
    exog: ArrayLike | None = None,
    seasons: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> RollingSpillovers:
    r"""Fit a VAR to every window of the sample, and measure its spillovers.

    With :math:`\theta_{ij}` shock j's share in the forecast error of series i, the index is

    .. math:: S = \frac{100}{k} \sum_{i \ne j} \theta_{ij}

    Parameters
    ----------
    Y : array_like, shape (T, k)
        Returns, or logarithms of volatilities.
    lags, trend, exog, seasons
        As in `fit`.
    window : int
        Rows in each window, with its `lags` presample rows.
    horizon : int
        The step at which the variance is decomposed.
    identification : {"generalised", "cholesky"}
        As in `Fit.impulse_response`.
    workers, executor, progress
        Who works through the windows.

    Returns
    -------
    RollingSpillovers
        Row w is ``fit(Y[w : w + window], lags).spillovers(horizon)``.

    References
    ----------
    Diebold, F. X. and Yilmaz, K. (2012). Better to give than to receive: predictive directional
    measurement of volatility spillovers. *International Journal of Forecasting* 28, 57-66.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> Y = np.random.default_rng(0).standard_normal((400, 2))
    >>> Y[200:, 1] += Y[200:, 0]
    >>> var.rolling_spillovers(Y, 1, 200).total[[0, -1]].round()
    array([ 0., 34.])
    """
    horizon = check_horizon(horizon)
    _checks.choice("identification", identification, ("generalised", "cholesky"))
    problem, labels = pose(Y, lags, trend, exog, seasons)
    (length, k), width = problem.data.shape, problem.width
    window = _checks.integer("window", window, minimum=problem.lags + width + k, maximum=length)
    count, rows = length - window + 1, window - problem.lags
    _checks.fits_in_memory(f"horizon={horizon}", count + 3 * horizon, k, k)
    percent, table = np.empty((count, k, k)), np.ascontiguousarray(problem.table())
    _runner.run(
        partial(_window_shares, table, rows, problem.fixed, horizon, identification),
        inputs=[np.arange(count)],
        outputs=[percent],
        chunk=_runner.chunk_size(rows * (width + k) + horizon * k * k, target=2**18),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    if (singular := np.isnan(percent[:, 0, 0])).any():
        raise ValueError(
            f"Y gives a singular VAR in the window that ends at "
            f"{labels.row(window - 1 + int(singular.argmax()))}: one of "
            f"{', '.join(series_names(labels, k))} or a regressor is constant there, or a "
            "combination of the others. Use a longer window, or drop it"
        )
    given, received = _margins(percent)
    ends = slice(window - 1, None)
    return RollingSpillovers(
        Labels(labels.rows).like_input(received.mean(axis=1), ends),
        labels.like_input(given, ends),
        labels.like_input(received, ends),
        labels.like_input(given - received, ends),
        percent,
        horizon,
        window,
    )


def _margins(percent: Array) -> tuple[Array, Array]:
    others = percent * (1 - np.eye(percent.shape[-1]))
    return others.sum(axis=-2), others.sum(axis=-1)


def _window_shares(
    table: Array,
    rows: int,
    fixed: int,
    horizon: int,
    identification: str,
    firsts: NDArray[np.intp],
    out: Array,
) -> None:
    width = table.shape[1] - out.shape[1]
    windows = sliding_window_view(table[firsts[0] : firsts[-1] + rows], rows, axis=0).mT
    r = np.asarray(np.linalg.qr(windows, mode="r"))
    # Results rest on the residuals' cross products, which lose twice the digits.
    floors = np.where(np.arange(table.shape[1]) < width, PIVOT_TOLERANCE, 1e-7)
    regular = (np.abs(r.diagonal(0, 1, 2)) > floors * np.linalg.norm(r, axis=1)).all(axis=1)
    r, out[~regular] = r[regular], np.nan
    if len(r):
        slopes = np.linalg.solve(r[:, :width, :width], r[:, :width, width:])[:, fixed:].mT
        roots = r[:, width:, width:]
        impact = _shocks.impacts(slopes, roots.mT @ roots, identification)
        out[regular] = 100 * _shocks.shares(_shocks.responses(slopes, impact, horizon - 1))[:, -1]
