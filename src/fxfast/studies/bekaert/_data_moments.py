"""Table 1: the moments of spot and forward rates that the model is asked to match.

Each statistic solves its own moment conditions exactly. So its GMM variance is the long-run
variance of its influence, each observation's first-order effect on it, over the sample size.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxfast import stats
from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._core._table import Table
from fxfast.studies.bekaert._economy import HORIZON, PER_CENT_A_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SERIES = ("ds", "fp", "ds^2", "dfp^2")
# A series of log rates that moves less than this is constant but for rounding.
_ROUNDING = 1e-13


class Statistic(NamedTuple):
    """A value, and each observation's influence on it."""

    value: float
    influence: Array

    def stderr(self, lags: int) -> float:
        """Return the standard error, with Newey and West's weights."""
        variance = stats.long_run_covariance(self.influence, lags)
        return math.sqrt(max(variance, 0.0) / len(self.influence))


@record
class DataMoments(Result):
    """Table 1. Statistics that the model's tables share have the same names there.

    With ds the depreciation, fp the forward premium and dfp its change, the names are:

    - ``mean(ds)``, ``sd(ds)``, ``mean(fp)``, ``sd(fp)``, and the excess ``kurtosis(ds)`` and
      ``kurtosis(dfp)``;
    - autocorrelations such as ``ac1(ds)`` and variance ratios such as ``v13(fp)``, of ``ds``,
      ``fp``, ``ds^2`` and ``dfp^2``;
    - ``corr(fp, ds[+1])`` and ``corr(dfp, ds^2[+1])``, for each period up to delivery;
    - ``slope``, of the depreciation until delivery on fp, and ``bound``, which is
      ``abs(slope - 1) sd(fp)``: the least that the risk premium's deviation can be.

    Attributes
    ----------
    estimates, stderr : dict of float
    nobs : int
        Changes in the spot rate.
    """

    estimates: dict[str, float]
    stderr: dict[str, float]
    nobs: int
    _ratios: tuple[int, ...]

    def table(self) -> Table:
        """Return a row for each statistic, with its estimate and standard error."""
        rows = {name: (value, self.stderr[name]) for name, value in self.estimates.items()}
        return Table.from_rows("Moments of the data", rows, ("estimate", "s.e."))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the variance ratios, with bars of one standard error; return the axes."""
        ax = _plotting.axes(ax)
        for series in _SERIES:
            names = [f"v{k}({series})" for k in self._ratios]
            values, errors = ([of[name] for name in names] for of in (self.estimates, self.stderr))
            ax.errorbar(self._ratios, values, errors, marker="o", capsize=2, label=series)
        ax.axhline(1, color="0.5", linewidth=0.8)
        ax.set(xlabel="autocorrelations included", ylabel="variance ratio", yscale="log")
        ax.legend()
        return ax


def data_moments(
    spot: ArrayLike,
    forward: ArrayLike,
    *,
    horizon: int = HORIZON,
    orders: Sequence[int] = (1, 2, 3, 5, 13),
    ratios: Sequence[int] = (4, 13, 26, 52),
    lags: int = 13,
    ratio_lags: int = 51,
) -> DataMoments:
    r"""Compute Table 1, with GMM standard errors. The defaults suit weekly data.

    As in the paper and the model's tables, ``ds = 1200 diff(log(spot))`` and
    ``fp = 1200 log(forward / spot)``, whatever the frequency.

    .. math::

        \sigma(rp) \ge |b - 1| \, \sigma(fp)

    Parameters
    ----------
    spot, forward : array_like, shape (T,)
        Prices, not logs. The paper's are dollars per pound; the reverse changes only the signs
        of the means and of ``corr(dfp, ds^2)``.
    horizon : int
        Rows until the forward contract's delivery.
    orders : sequence of int
        The autocorrelations to report.
    ratios : sequence of int
        Each k of the variance ratios ``1 + 2 sum((1 - j / (k + 1)) ac[j])``, over j up to k.
    lags, ratio_lags : int
        Newey-West lags: the second for autocorrelations and variance ratios, the first for the
        rest.

    Returns
    -------
    DataMoments

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast import datasets
    >>> from fxfast.studies import bekaert
    >>> spot, forward = (1 / datasets.bekaert_hodrick(x)["GBP"] for x in ("spot", "forward"))
    >>> round(bekaert.data_moments(spot, forward).estimates["bound"], 2)
    9.98
    """
    s, labels = _checks.series("spot", spot, (1,))
    f, forward_labels = _checks.series("forward", forward, (1,))
    _checks.common_rows("spot", s, labels, "forward", f, forward_labels)
    _checks.require("spot", s > 0, "be positive: prices, not logs", s, labels)
    _checks.require("forward", f > 0, "be positive: prices, not logs", f, forward_labels)
    gap = np.log(f) - np.log(s)
    if np.abs(gap).mean() > np.abs(np.log(f) + np.log(s)).mean() + 0.05:
        raise ValueError("spot and forward must be quoted the same way; forward is near 1 / spot")
    horizon = _checks.integer("horizon", horizon, minimum=1)
    orders, ratios = _lag_list("orders", orders), _lag_list("ratios", ratios)
    lags = _checks.integer("lags", lags, minimum=horizon - 1)
    ratio_lags = _checks.integer("ratio_lags", ratio_lags, minimum=0)
    needed = max(2 * max(*orders, *ratios, ratio_lags), horizon + 2 * lags, 8) + 3
    if len(s) < needed:
        raise ValueError(
            f"spot must have at least {needed} rows, about twice the longest of orders, ratios, "
            f"lags and ratio_lags; got {len(s)}"
        )

    ds, fp = PER_CENT_A_YEAR * np.diff(np.log(s)), PER_CENT_A_YEAR * gap
    dfp = np.diff(fp)
    series = dict(zip(_SERIES, (ds, fp, ds**2, dfp**2), strict=True))
    for name, x in {"spot's change": ds, "the forward premium's change": dfp}.items():
        if np.ptp(np.abs(x)) < _ROUNDING * PER_CENT_A_YEAR:
            raise ValueError(f"{name} is constant in size, so its moments are not defined")

    shape = {
        "mean(ds)": _mean(ds),
        "mean(fp)": _mean(fp),
        "sd(ds)": _deviation(ds),
        "sd(fp)": _deviation(fp),
        "kurtosis(ds)": _kurtosis(ds),
        "kurtosis(dfp)": _kurtosis(dfp),
    }
    memory = {
        f"ac{j}({name})": autocorrelation(x, j) for name, x in series.items() for j in orders
    } | {f"v{k}({name})": _variance_ratio(x, k) for name, x in series.items() for k in ratios}
    found = shape | memory | _forecast_statistics(ds, fp, horizon)
    return DataMoments(
        {name: float(one.value) for name, one in found.items()},
        {name: one.stderr(ratio_lags if name in memory else lags) for name, one in found.items()},
        len(ds),
        ratios,
    )


def autocorrelation(x: Array, order: int) -> Statistic:
    """Return the usual estimate: the sum of the available products over the sum of squares."""
    return _filtered_correlation(x, np.arange(order + 1) == order)


def _variance_ratio(x: Array, k: int) -> Statistic:
    return _filtered_correlation(x, np.append(1, 2 * (1 - np.arange(1, k + 1) / (k + 1))))


def _filtered_correlation(x: Array, weights: ArrayLike) -> Statistic:
    """Return the sum of the autocorrelations from lag 0, each times its weight."""
    z = _standard(x)
    products = z * np.convolve(z, np.asarray(weights, dtype=float))[: len(z)]
    return Statistic(products.mean(), products - products.mean() * z**2)


def _forecast_statistics(ds: Array, fp: Array, horizon: int) -> dict[str, Statistic]:
    """Return Panel B, the slope and the bound, on the contracts that settle within the data."""
    ahead = np.lib.stride_tricks.sliding_window_view(ds, horizon).T
    premium = fp[:-horizon]
    if np.ptp(np.diff(premium)) == 0 or not np.ptp(np.abs(ahead[:, 1:]), axis=1).all():
        raise ValueError("spot and forward must move in more than their first and last few rows")
    squares = (ahead[:, 1:] - ds.mean()) ** 2
    found = {f"corr(fp, ds[+{j}])": _correlation(premium, x) for j, x in enumerate(ahead, 1)}
    for j, x in enumerate(squares, 1):
        found[f"corr(dfp, ds^2[+{j}])"] = _correlation(np.diff(premium), x)

    spread, z, change = _deviation(premium), _standard(premium), ahead.sum(axis=0)
    slope = np.mean(z * change) / spread.value
    influence = z * (change - change.mean() - slope * spread.value * z) / spread.value
    found["slope"] = Statistic(slope, influence)
    found["bound"] = Statistic(
        abs(slope - 1) * spread.value, influence * spread.value + (slope - 1) * spread.influence
    )
    return found


def _standard(x: Array) -> Array:
    centred = x - x.mean()
    centred /= np.abs(centred).max()
    standard: Array = centred / centred.std()
    return standard


def _mean(x: Array) -> Statistic:
    return Statistic(x.mean(), x - x.mean())


def _deviation(x: Array) -> Statistic:
    return Statistic(x.std(), x.std() * (_standard(x) ** 2 - 1) / 2)


def _kurtosis(x: Array) -> Statistic:
    z = _standard(x)
    third, fourth = np.mean(z**3), np.mean(z**4)
    return Statistic(float(fourth) - 3, z**4 - fourth - 4 * third * z - 2 * fourth * (z**2 - 1))


def _correlation(x: Array, y: Array) -> Statistic:
    u, v = _standard(x), _standard(y)
    value = float(np.mean(u * v))
    return Statistic(value, u * v - value * (u**2 + v**2) / 2)


def _lag_list(name: str, values: Sequence[int]) -> tuple[int, ...]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise ValueError(f"{name} must not be empty")
    return tuple(sorted({_checks.integer(name, value, minimum=1) for value in listed}))
