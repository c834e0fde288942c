"""Hamilton's autoregression around a switching mean."""

from collections.abc import Collection
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._core._wording import argument, option
from fxfast._estimate._ends import Optimum
from fxfast._estimate._estimates import Estimate
from fxfast.regime import _chain, _search
from fxfast.regime._autoregression_model import Design, Problem
from fxfast.regime._data import read_sample
from fxfast.regime._pooled import chosen_parts, design_for
from fxfast.regime._tracking import Tracker

_PARTS = ["mean", "ar", "variance"]
_MOST_STATES = 4096


@record
class AutoregressionFit(_search.Searched, Tracker, Estimate):
    """What `autoregression` returns: an estimate, with the probabilities and methods of a `Fit`.

    `params` has the means ``const[j]``, then ``ar.L1`` and so on, ``sigma2`` and ``p[i->j]``. A
    part has ``[j]`` if it switches. With `transition_exog`, ``logit[i->j].z1`` takes the place of
    ``p[i->j]``.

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
        return [*super()._public_names(), "mean", "coef", "variance", "durations"]

    @property
    def mean(self) -> Array:
        """Each regime's mean, shape (k,)."""
        return np.asarray(self._design.by_regime(self._problem, self._x)[0])

    @property
    def coef(self) -> Array:
        """Each regime's coefficients on the lags, latest first, shape (k, order)."""
        return np.asarray(self._design.by_regime(self._problem, self._x)[1])

    @property
    def variance(self) -> Array:
        """Each regime's error variance, shape (k,)."""
        return np.asarray(self._design.by_regime(self._problem, self._x)[2])

    def _check_normality(self) -> None:
        _search.warn_of_fat_tails(self, "let the variance switch, or use regime.fit with t errors")

    def _title(self) -> str:
        return f"Hamilton's switching AR({self._design.ar}), {_search.regimes(self._design.k)}"


def autoregression(
    y: ArrayLike,
    k: int = 2,
    *,
    order: int = 4,
    switching: Collection[str] = ("mean",),
    transition_exog: ArrayLike | None = None,
    variance_floor: float = 1e-6,
    starts: int | None = None,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> AutoregressionFit:
    r"""Fit Hamilton's autoregression, whose lags are deviations from a switching mean.

    .. math::

        y_t - \mu_{s_t} = \sum_{i=1}^p \phi_{i,s_t} (y_{t-i} - \mu_{s_{t-i}}) + e_t,
        \qquad e_t \sim N(0, \sigma^2_{s_t})

    A change of regime moves the mean at once; in `fit`, where the intercept switches, it does so
    gradually. The chain starts from its stationary distribution, and the first p rows serve as
    lags only. Time and memory grow as :math:`T k^{p+1}`.

    Parameters
    ----------
    y : array_like, shape (T,)
        NaN marks a missing value. A row contributes nothing if it or one of its lags is missing.
    k : int
        Number of regimes.
    order : int
        The number of lags, p.
    switching : collection of {"mean", "ar", "variance"}
        The parts that differ between regimes.
    transition_exog : array_like, shape (T,) or (T, n), optional
        Without a constant. The log odds of each move into row t, against staying, are then linear
        in row t of this, as in Filardo (1994). Lag it yourself.
    starts : int, optional
        As in `fit`, but the default begins with 12.
    variance_floor, rng, workers, executor, progress
        As in `fit`.

    Returns
    -------
    AutoregressionFit
        The highest optimum that is not degenerate. Regimes are in increasing order of the mean;
        if that does not switch, of the variance, or else of the first lag's coefficient.

    Warns
    -----
    ConvergenceWarning, InferenceWarning
        As in `fit`.

    References
    ----------
    Hamilton, J. D. (1989). A new approach to the economic analysis of nonstationary time series
    and the business cycle. *Econometrica* 57, 357-384.

    Filardo, A. J. (1994). Business-cycle phases and their transitional dynamics. *Journal of
    Business and Economic Statistics* 12, 299-308.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import regime
    >>> shocks = np.random.default_rng(0).standard_normal(401)
    >>> y = np.tile(np.repeat([-2.0, 2.0], 25), 8) + shocks[1:] + 0.4 * shocks[:-1]
    >>> regime.autoregression(y, order=1).mean.round()
    array([-2.,  2.])
    """
    k = _checks.integer("k", k, minimum=1)
    order = _checks.integer("order", order, minimum=1)
    if (order + 1) * np.log2(float(min(k, 10**9))) > np.log2(_MOST_STATES):
        raise ValueError(
            f"{option('k', k)} and {option('order', order)} give more than {_MOST_STATES} "
            "histories of regimes; take fewer of either, or fit a switching regression"
        )
    chosen = chosen_parts(switching, _PARTS)
    floor = _search.checked_floor(variance_floor)
    if k == 1 and transition_exog is not None:
        raise ValueError("transition_exog must be left out when k = 1, since nothing switches")
    rows = len(_checks.series("y", y, (1,), allow="nan")[0])
    if rows <= order:
        raise ValueError(
            f"{argument('y')} must have more than {order} rows, for {option('order', order)}; "
            f"got {rows}"
        )
    sample, _ = read_sample(y, None, transition_exog, order)
    plain = design_for(sample, False, 1, True, None, floor)
    seen = ~np.isnan(sample.y.values[:, 0])
    centre = float(sample.y.values[seen].mean())
    scale = np.hypot.reduce(sample.y.values[seen] - centre, axis=0) / np.sqrt(seen.sum())
    lags, pooled = (sample.lags[seen] - centre) / scale, float(plain.scale[0] / scale[0]) ** 2
    means, slopes, variances = (k if part in chosen else 1 for part in _PARTS)
    design = Design(
        *(k, order, (means, slopes, variances), floor * pooled, pooled),
        *(lags.T @ lags / len(lags), centre, scale, plain.driver_rotation),
    )
    names = design.names(sample)
    if len(lags) <= len(names):
        raise ValueError(
            f"{argument('y')} must have more than {len(names)} rows with no value or lag missing, "
            f"for this model with {option('k', k)}; got {len(lags)}"
        )
    problem = design.problem(sample)
    draw = partial(_starting_values, problem, len(names), plain.pooled[1:, 0], pooled)
    sharing: Any = {"workers": workers, "executor": executor, "progress": progress}
    found = _search.search(design, problem, names, draw, starts, rng, usual=12, **sharing)
    return AutoregressionFit(**found, nobs=len(lags), _sample=sample)


def _starting_values(problem: Problem, size: int, phi: Array, pooled: float, draws: Array) -> Array:
    """Vary the autoregression without switching, whose coefficients and variance are given."""
    k, starts = problem.k, np.zeros((len(draws), size))
    means, slopes, logs = problem.split(starts)
    levels = draws[..., 0].copy()
    levels[0] = (np.arange(k) + 0.5) / k
    if means.shape[1] > 1:
        # Every third start has means anywhere in the data's range, so that a regime can be rare.
        y = np.sort(problem.rows[problem.seen > 0, 0])
        levels[1:] = (np.arange(k) + levels[1:]) / k
        means[:] = y[((len(y) - 1) * levels).astype(np.intp)]
        means[2::3] = y[0] + (y[-1] - y[0]) * levels[2::3]
        # A persistent series can only jump by a few times its errors' size.
        means[1::3] *= min(2 * pooled**0.5, 1)
    # Switching means take over some of what the lags explained.
    slopes[:] = phi * np.minimum(2 * draws[:, :1, 1:2], 1)
    if slopes.shape[1] > 1:
        slopes[..., 0] += 0.8 * (draws[..., 4] - 0.5)
        slopes[0, :, 0] += 0.8 * (levels[0] - 0.5)
    logs[:] = np.log(pooled) - draws[:, :1, 2]
    if logs.shape[1] > 1:
        logs[:] += 3 * (draws[..., 2] - 0.5)
        logs[0] += 2 * (levels[0] - 0.5)
    problem.logits(starts)[..., 0] = _chain.starting_logits(draws)
    return starts
