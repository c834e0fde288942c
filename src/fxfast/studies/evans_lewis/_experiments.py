"""The Monte Carlo experiments behind Tables 3 and 4."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from fxfast import garch, stats
from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array
from fxfast._core._rank import standardised
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._runner import Workers
from fxfast._estimate._leads_and_lags import regressors
from fxfast._ext.studies import peso as _kernel
from fxfast.studies.evans_lewis._cointegration import Rates
from fxfast.studies.evans_lewis._params import checked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Replications are drawn in blocks that stay in the cache, of whole vectors on every build.
_LANES = 8
_BLOCK_STEPS = 2**13
_CHUNK_STEPS = 2**18
_BURN_IN = 100
_MOST_BINS = 60


@record
class Experiment(ReadOnlyResult):
    """The simulated distribution of a statistic.

    Attributes
    ----------
    draws : ndarray, shape (reps,)
    mean, std : float
        Of the draws. `std` is NaN for one replication.
    """

    draws: Array
    mean: float
    std: float
    _statistic: str
    _mark: tuple[str, float]

    def probability_below(self, value: float) -> float:
        """Return the share of draws that are at most `value`."""
        return float(np.mean(self.draws <= _checks.real("value", value)))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a histogram of the middle 99% of the draws, and the value to compare them with."""
        ax = _plotting.axes(ax)
        low, high = np.quantile(self.draws, [0.005, 0.995])
        bins = min(_MOST_BINS, int(np.sqrt(len(self.draws))))
        ax.hist(self.draws, bins, range=(low, high), color="0.7")
        ax.axvline(self._mark[1], label=self._mark[0])
        ax.set(xlabel=self._statistic, ylabel="replications")
        ax.legend()
        return ax


@record
class FamaExperiment(Experiment):
    """An `Experiment` whose draws are theta*, the Fama slope less one.

    Attributes
    ----------
    theta : float
        The true value.
    bias : float
        The mean of ``theta* - theta``, whose standard deviation is `std`.
    ratio, ratio_std : float
        The mean and standard deviation of ``theta* / theta``; NaN if theta is zero.
    """

    theta: float
    bias: float
    ratio: float
    ratio_std: float


@record
class WaldBootstrap(Experiment):
    """An `Experiment` whose draws are Wald statistics for a1 = 1, made with that true.

    Attributes
    ----------
    statistic : float
        The data's own statistic.
    pvalue : float
        The share of statistics at least as large, counting the data's as one of them.
    """

    statistic: float
    pvalue: float


def fama_experiment(
    params: Mapping[str, float],
    theta: float,
    nobs: int,
    *,
    reps: int = 1000,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> FamaExperiment:
    r"""Simulate the small-sample bias of Fama's regression under switching, as in Table 4.

    Both regimes' random walks start from one level, and the chain from its stationary
    distribution. The forward premium is the expected change over ``1 + theta``, so the slope
    would be ``1 + theta`` without a peso problem. Only the results are stored.

    .. math::

        f_t - s_t = \frac{E_t s_{t+1} - s_t}{1 + \theta}

    Parameters
    ----------
    params : dict
        lambda1, lambda0, mu1, mu0, theta1, theta0, var1 and var0. The risk premium here comes from
        `theta`, so theta1 and theta0 play no part.
    theta : float
        The risk premium's coefficient on the forward premium; not -1.
    nobs : int
        Changes in each regression.
    reps, rng, workers, executor, progress
        The number of replications, their seed, and who runs them.

    Returns
    -------
    FamaExperiment

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> from fxfast.studies import evans_lewis
    >>> params = evans_lewis.published_params("DEM")
    >>> runs = (evans_lewis.fama_experiment(params, theta, 180, rng=0) for theta in (-4.5, 0))
    >>> [round(run.bias, 1) for run in runs]
    [-0.9, 0.3]
    """
    theta = _checks.real("theta", theta)
    if theta == -1:
        raise ValueError("theta must not be -1, at which the expected change fixes no premium")
    draws = _slopes(params, nobs, False, True, reps, rng, Workers(workers, executor, progress))
    draws *= 1 + theta
    draws -= 1
    mean, std = _mean_and_std(draws)
    ratios = (mean / theta, std / abs(theta)) if theta else (np.nan, np.nan)
    label, mark = "Fama slope less one", ("true value", theta)
    return FamaExperiment(draws, mean, std, label, mark, theta, mean - theta, *ratios)


def cointegration_experiment(
    params: Mapping[str, float],
    nobs: int,
    *,
    jumps: bool = True,
    reps: int = 1000,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Experiment:
    r"""Simulate the slope a1 of the next spot rate on the forward rate, as in Table 3, column 2.

    The paths are those of `fama_experiment`, and the forward rate is the expected spot rate less
    the regime's theta. ``probability_below(a1)`` is the p-value of an observed slope.

    .. math::

        s_{t+1} = a_0 + a_1 f_t + v_t

    Parameters
    ----------
    params, nobs, reps, rng, workers, executor, progress
        As in `fama_experiment`.
    jumps : bool
        False gives Engel and Hamilton's model, in which a switch changes only drift and variance.

    Returns
    -------
    Experiment

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> from fxfast.studies import evans_lewis
    >>> params = evans_lewis.published_params("DEM")
    >>> run = evans_lewis.cointegration_experiment(params, 180, rng=0)
    >>> round(run.probability_below(0.986), 1)
    0.6
    """
    jumps = _checks.flag("jumps", jumps)
    draws = _slopes(params, nobs, True, jumps, reps, rng, Workers(workers, executor, progress))
    return Experiment(draws, *_mean_and_std(draws), "cointegrating slope", ("one for one", 1.0))


def wald_bootstrap(
    spot: ArrayLike,
    forward: ArrayLike,
    *,
    horizon: int = 1,
    delivery: ArrayLike | None = None,
    arch: int = 0,
    ar: int | None = None,
    leads: int = 3,
    lags: int = 3,
    reps: int = 1000,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> WaldBootstrap:
    """Bootstrap the Stock-Watson test of a1 = 1 without switching, as in Table 3, columns 3 and 4.

    The regressors stay fixed and the residuals are resampled. As in the paper, the statistic uses
    the classical covariance, in the data and in the draws.

    Parameters
    ----------
    spot, forward : array_like, shape (T,)
        Log rates on the same dates. The forward contract matures `horizon` rows later.
    horizon : int
    delivery : array_like, shape (T,), optional
        As in `table2`.
    arch : int
        Lags of an ARCH model, fitted by maximum likelihood, that the new errors follow: 0 for
        column 3, and 3 for column 4.
    ar : int, optional
        Lags of an autoregression, fitted by Yule-Walker, that they follow; ``horizon - 1`` by
        default.
    leads, lags : int
        As in `fxfast.stats.stock_watson`.
    reps, rng, workers, executor, progress
        The number of replications, their seed, and who runs them.

    Returns
    -------
    WaldBootstrap

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import datasets, quotes
    >>> from fxfast.studies import evans_lewis
    >>> weekly = (datasets.bekaert_hodrick(quote)["DEM"] for quote in ("spot", "forward"))
    >>> spot, forward = (100 * np.log(quotes.at_month_end(rates)) for rates in weekly)
    >>> evans_lewis.wald_bootstrap(spot, forward, rng=0).pvalue < 0.05
    True
    """
    rates = Rates.of(spot, forward, horizon, ndim=(1,), delivery=delivery)
    y, x = rates.pair(0, leads, lags)
    fit = stats.stock_watson(y, x, leads=leads, lags=lags, cov="classical")
    most = fit.nobs // 4
    arch = _checks.integer("arch", arch, minimum=0, maximum=most)
    ar = _checks.integer("ar", rates.horizon - 1 if ar is None else ar, minimum=0, maximum=most)
    if not np.abs(fit.resid).max() > 1e-13 * np.abs(y).max():
        raise ValueError("spot is an exact function of forward, so there is nothing to resample")
    pool, arch_weights, ar_weights = _error_model(fit.resid, arch, ar)
    # With the level last, its Wald statistic is the last coordinate squared, over the variance.
    design = regressors(x - x[0], leads, lags)
    basis = np.linalg.qr(np.c_[np.delete(design, 1, axis=1), design[:, 1]])[0]
    length = fit.nobs + (_BURN_IN if arch or ar else 0)
    task = partial(_draw_walds, pool, arch_weights, ar_weights, np.ascontiguousarray(basis), length)
    draws = _replicate(task, length, reps, rng, Workers(workers, executor, progress))
    statistic = fit.unit_slope.statistic
    pvalue = (int(np.count_nonzero(~(draws < statistic))) + 1) / (len(draws) + 1)
    label, mark = "Wald statistic", ("in the data", statistic)
    return WaldBootstrap(draws, *_mean_and_std(draws), label, mark, statistic, pvalue)


def _error_model(resid: Array, arch: int, ar: int) -> tuple[Array, Array, Array]:
    """Return the standardised shocks behind `resid`, and its ARCH and AR coefficients."""
    shocks = standardised(resid[None])[0][0]
    arch_weights, ar_weights = np.ones(1), np.empty(0)
    if ar:
        products = np.array([shocks[lag:] @ shocks[: len(shocks) - lag] for lag in range(ar + 1)])
        ar_weights = linalg.solve_toeplitz(products[:-1], products[1:])
        shocks = np.convolve(shocks, np.r_[1, -ar_weights], "valid")
    if arch:
        model = garch.fit(shocks, p=arch, q=0, mean="zero")
        names = ["omega", *(f"alpha[{lag}]" for lag in range(1, arch + 1))]
        arch_weights = np.array([model.params[name] for name in names])
        shocks = shocks / np.sqrt(model.variance)
    return standardised(shocks[None])[0][0], arch_weights, ar_weights


def _slopes(
    params: Mapping[str, float],
    nobs: int,
    levels: bool,
    jumps: bool,
    reps: int,
    rng: _runner.Seed,
    workers: Workers,
) -> Array:
    model = np.array(checked(params))
    nobs = _checks.integer("nobs", nobs, minimum=3)
    _checks.fits_in_memory(f"nobs={nobs}", 3, nobs, _LANES)
    # Slopes have no units, so the model can be scaled until no square overflows.
    model[6:] **= 0.5
    if not levels:
        model[4:6] = 0
    model[2:] /= np.abs(model[2:]).max()
    draws = _replicate(partial(_draw_slopes, model, nobs, levels, jumps), nobs, reps, rng, workers)
    if not np.isfinite([draws.min(), draws.max()]).all():
        raise ValueError(
            "params must let the regressor vary; the variances are lost in rounding beside the "
            "other parameters"
        )
    return draws


def _replicate(
    task: Callable[..., None], steps: int, reps: int, rng: _runner.Seed, workers: Workers
) -> Array:
    reps = _checks.integer("reps", reps, minimum=1)
    _checks.fits_in_memory(f"reps={reps}", reps)
    draws = np.empty(reps)
    chunk = _runner.chunk_size(steps, target=_CHUNK_STEPS, multiple=_block(steps))
    generator = _runner.generator(rng)
    _runner.run(task, outputs=[draws], chunk=chunk, rng=generator, **workers._asdict())
    return draws


def _draw_slopes(
    model: Array, nobs: int, levels: bool, jumps: bool, rng: np.random.Generator, out: Array
) -> None:
    block = _block(nobs)
    uniform, normal = np.empty((nobs + 1, block)), np.empty((nobs, 2, block))
    for first in range(0, len(out), block):
        rng.random(out=uniform)
        rng.standard_normal(out=normal)
        _kernel.slopes(model, uniform, normal, levels, jumps, out[first : first + block])


def _draw_walds(
    pool: Array,
    arch: Array,
    ar: Array,
    basis: Array,
    length: int,
    rng: np.random.Generator,
    out: Array,
) -> None:
    block = _block(length)
    for first in range(0, len(out), block):
        shocks = pool.take(rng.integers(len(pool), size=(length, block)))
        _kernel.wald_statistics(shocks, arch, ar, basis, out[first : first + block])


def _block(steps: int) -> int:
    return _runner.chunk_size(steps, target=_BLOCK_STEPS, multiple=_LANES)


def _mean_and_std(draws: Array) -> tuple[float, float]:
    # In pieces, since NumPy's own standard deviation would copy all the draws.
    mean, pieces = float(draws.mean()), np.array_split(draws, len(draws) // 2**14 + 1)
    squares = sum(float(((piece - mean) ** 2).sum()) for piece in pieces)
    return mean, (squares / (len(draws) - 1)) ** 0.5 if len(draws) > 1 else np.nan
