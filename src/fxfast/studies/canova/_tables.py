"""The paper's statistics of a profit series: its moments, weekly means and seasonal bands."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import spectral, stats
from fxfast._core import _checks, _mistakes, _plotting, _runner
from fxfast._core._labels import Array, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._estimate._bands import Bands, check_period
from fxfast.studies.canova._inputs import chosen_currency, currency_names, dates_of, rows_a_year

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The paper pads its series until harmonics are 20 ordinates apart, and takes 9 around each.
_SPACING, _WIDTH = 20, 9


@record
class Seasonality(ReadOnlyResult):
    """The paper's band test and a correctly sized one, on the same H bands of N series.

    Attributes
    ----------
    paper, sized : fxfast.spectral.BandTest
        Each with a column for each series.
    total : ndarray, shape (N,)
        The share of the variance that lies in any band.
    names : tuple of str
    """

    paper: spectral.BandTest
    sized: spectral.BandTest
    total: Array
    names: tuple[str, ...]

    def table(self, level: float = 0.1) -> Table:
        """List the bands that either test finds significant at `level`, as in Tables 2 to 4."""
        level = _checks.probability("level", level)
        share, paper, sized = map(
            np.asarray, (self.paper.share, self.paper.pvalue, self.sized.pvalue)
        )
        rows = {}
        for j, name in enumerate(self.names):
            for i in np.flatnonzero(np.minimum(paper[:, j], sized[:, j]) <= level):
                angle = self.paper.frequency[i] / np.pi
                cells = angle, 2 / angle, 100 * share[i, j], paper[i, j].round(4), sized[i, j]
                rows[f"{name}, harmonic {i + 1}"] = cells
        columns = ["frequency / pi", "cycle", "% of variance", "paper's p", "sized p"]
        return Table.from_rows(f"Seasonal bands significant at {100 * level:g}%", rows, columns)

    def verdict(self, level: float = 0.05) -> Table:
        """Count each series' significant bands at `level`, and give the joint p-values."""
        level = _checks.probability("level", level)
        cells = {
            "% in all bands": 100 * self.total,
            "paper's bands": (np.asarray(self.paper.pvalue) <= level).sum(axis=0),
            "sized bands": (np.asarray(self.sized.pvalue) <= level).sum(axis=0),
            "paper's joint p": np.round(self.paper.joint_pvalue, 4),
            "sized joint p": self.sized.joint_pvalue,
        }
        title = f"Bands significant at {100 * level:g}%, of {len(self.paper.frequency)}"
        rows = dict(zip(self.names, np.column_stack([*cells.values()]), strict=True))
        return Table.from_rows(title, rows, cells)

    def plot(self, *, currency: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw both tests' p-values for one series, by default the first; return the axes."""
        j, ax = chosen_currency(currency, self.names), _plotting.axes(ax)
        floor, harmonics = 1 / (1 + self.sized.reps), np.arange(1, len(self.paper.frequency) + 1)
        for test, marker, label in ((self.paper, "x", "paper's test"), (self.sized, "o", "sized")):
            pvalue = np.maximum(np.asarray(test.pvalue)[:, j], floor)
            ax.plot(harmonics, pvalue, marker, markersize=4, label=label)
        ax.axhline(0.05, color="grey", linewidth=0.8, label="5%")
        ax.set(xlabel="harmonic", ylabel=f"p-value, cut at {floor:.1g}", yscale="log")
        ax.legend()
        return ax


def statistics(profits: ArrayLike, *, names: Sequence[str] | None = None) -> Table:
    """Describe each series as in Table 1.

    Parameters
    ----------
    profits : array_like, shape (T, N) or (T,)
    names : sequence of str, optional
        The rows' names, in place of the series' own.

    Returns
    -------
    Table
        The mean, standard deviation, extremes, p-values of no skewness and of no excess kurtosis,
        and first autocorrelation. As in the paper, those p-values ignore serial correlation.

    References
    ----------
    Canova, F. (1989). Seasonalities in foreign exchange markets. CentER discussion paper 8917.

    Examples
    --------
    >>> from fxfast.studies import canova
    >>> canova.statistics([1.0, 3.0, 2.0, 6.0], names=["DEM"])["DEM", "mean"]
    3.0
    """
    values, _, rows = _series(profits, names)
    normality, gaps = stats.kiefer_salmon(values), values - values.mean(axis=0)
    gaps /= np.abs(gaps).max(axis=0)
    cells = {
        "mean": values.mean(axis=0),
        "std": values.std(axis=0, ddof=1),
        "min": values.min(axis=0),
        "max": values.max(axis=0),
        "skewness p": np.round(normality.skewness.pvalue, 4),
        "kurtosis p": np.round(normality.kurtosis.pvalue, 4),
        "autocorrelation": (gaps[1:] * gaps[:-1]).sum(axis=0) / (gaps**2).sum(axis=0),
    }
    body = dict(zip(rows, np.column_stack([*cells.values()]), strict=True))
    return Table.from_rows("Profits, per cent a year", body, cells)


def weekly_means(
    profits: ArrayLike, *, noise: ArrayLike | None = None, level: float = 0.9
) -> spectral.SeasonalMeans:
    """Average profits by week of the year, as in Figures 2 and 3.

    Week 1 is 1 to 7 January, and week 52 takes in the year's last day or two. A year's two rows
    in that week are averaged and count once. Without dates, row 0 is in week 1 and a year has 52.

    Parameters
    ----------
    profits : array_like, shape (T, N) or (T,)
    noise, level
        As in `fxfast.spectral.seasonal_means`.

    Returns
    -------
    fxfast.spectral.SeasonalMeans
        With a row for each of the 52 weeks.

    References
    ----------
    Canova, F. (1989). Seasonalities in foreign exchange markets. CentER discussion paper 8917.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast.studies import canova
    >>> canova.weekly_means(np.arange(104.0) % 52 + np.repeat([0, 2], 52)).mean[:3]
    array([1., 2., 3.])
    """
    values, labels = _checks.series("profits", profits, (1, 2))
    _mistakes.expect_returns("profits", values, labels)
    if len(values) < 104:
        raise ValueError(f"profits must cover two years of 52 rows; got {len(values)}")
    dates, week = dates_of(labels), None
    if dates is not None:
        days = np.array([date.timetuple().tm_yday for date in dates])
        week = np.minimum((days + 6) // 7, 52)
        if missing := set(range(1, 53)).difference(week.tolist()):
            raise ValueError(f"profits must be weekly; none falls in week {min(missing)}")
    return spectral.seasonal_means(profits, 52, season=week, noise=noise, level=level)


def seasonality(
    profits: ArrayLike,
    *,
    overlap: int | None = None,
    period: float | None = None,
    difference: bool = False,
    names: Sequence[str] | None = None,
    reps: int = 999,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Seasonality:
    """Run the paper's band test beside a correctly sized one.

    Both use the paper's bands: nine ordinates on a grid padded to 20 periods, or to as many as
    the series needs.

    Parameters
    ----------
    profits : array_like, shape (T, N) or (T,)
    overlap : int, optional
        For ex-post profits, the horizon rounded up: the null is then a moving average. Otherwise
        it is an autoregression, which suits ex-ante profits.
    period : float, optional
        Rows in a year. By default as in `Market`: from the dates, and 52 without any.
    difference : bool
        Test the profits' changes. The paper's shares look like those of changes.
    names : sequence of str, optional
        In place of the series' own.
    reps, rng, workers, executor, progress
        As in `fxfast.spectral.band_test`.

    Returns
    -------
    Seasonality

    References
    ----------
    Canova, F. (1989). Seasonalities in foreign exchange markets. CentER discussion paper 8917.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast.studies import canova
    >>> weeks = np.arange(416)
    >>> profits = np.cos(2 * np.pi * weeks / 13) + np.random.default_rng(0).normal(size=416)
    >>> tests = canova.seasonality(profits, reps=99, rng=0)
    >>> int(tests.paper.share.argmax()) + 1, tests.sized.joint_pvalue.tolist()
    (4, [0.01])
    """
    values, labels, columns = _series(profits, names)
    lost = int(_checks.flag("difference", difference))
    values = np.diff(values, lost, axis=0)
    x = Labels(labels.rows, list(columns)).like_input(values, slice(lost, None))
    period = check_period(rows_a_year("period", period, labels), len(values), "profits")
    nfft = max(round(period * max(_SPACING, math.ceil(len(values) / period))), len(values))
    options: dict[str, Any] = {"null": "ar", "workers": workers, "executor": executor}
    if overlap is not None:
        options.update(
            null="overlap", overlap=_checks.integer("overlap", overlap, minimum=1) + lost
        )
    power = spectral.periodogram(values, nfft=nfft).power
    power[-1] /= 2 - nfft % 2
    inside = Bands.checked(period, _WIDTH, len(values), nfft).ordinates()
    test = partial(spectral.band_test, x, period, width=_WIDTH, nfft=nfft)
    return Seasonality(
        paper=test(null="canova"),
        sized=test(reps=reps, rng=rng, progress=progress, **options),
        total=power[inside].sum(axis=0) / power.sum(axis=0),
        names=columns,
    )


def _series(profits: ArrayLike, names: Any) -> tuple[Array, Labels, tuple[str, ...]]:
    values, labels = _checks.series("profits", profits, (1, 2))
    _mistakes.expect_returns("profits", values, labels)
    if len(values) < 4:
        raise ValueError(f"profits must have at least 4 rows; got {len(values)}")
    _checks.require_moving("profits", values, labels)
    values = values.reshape(len(values), -1)
    return values, labels, currency_names(names, labels, values.shape[1])
