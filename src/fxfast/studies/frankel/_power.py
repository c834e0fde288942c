"""The power of the test of risk neutrality, by Monte Carlo."""

import math
from concurrent.futures import Executor
from functools import partial
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.studies import premium as _kernel
from fxfast.studies.frankel import _inputs
from fxfast.studies.frankel._closed_form import gain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST = 10**15
_BISECTIONS = 16
_NORMAL = NormalDist()


@record
class Power(ReadOnlyResult):
    """How often the likelihood-ratio test rejects ``rho = 0``.

    The shapes are for K sample lengths. For a single integer `nobs`, that axis is dropped.

    Attributes
    ----------
    rho, level : float
        The true risk aversion, and the test's nominal size.
    nobs : int or ndarray, shape (K,)
    power, stderr : float or ndarray, shape (K,)
        The share of replications that reject, and its Monte Carlo standard error.
    asymptotic : float or ndarray, shape (K,)
        The power that large-sample theory gives.
    estimates, statistics : ndarray, shape (reps, K)
        Each replication's estimate of rho, and its likelihood ratio.
    """

    rho: float
    level: float
    nobs: Any
    power: Any
    stderr: Any
    asymptotic: Any
    estimates: Array
    statistics: Array

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the power against the sample's length; return the axes."""
        ax = _plotting.axes(ax)
        columns = np.column_stack([self.nobs, self.power, self.asymptotic])
        nobs, simulated, theory = columns[np.argsort(columns[:, 0])].T
        ax.plot(nobs, theory, color="0.5", label="large-sample theory")
        ax.plot(nobs, simulated, "o", label=f"simulated, risk aversion {self.rho:g}")
        ax.axhline(self.level, color="0.5", linestyle=":", label="size of the test")
        ax.set(xscale="log", xlabel="observations", ylabel="share of rejections", ylim=(0, 1.03))
        ax.legend()
        return ax


def power(
    omega: ArrayLike,
    supplies: ArrayLike,
    alpha: ArrayLike,
    *,
    rho: float = 2.0,
    nobs: ArrayLike | None = None,
    wealth: ArrayLike | None = None,
    level: float = 0.05,
    reps: int = 10_000,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Power:
    """Simulate the estimate of risk aversion, and the test that it is zero.

    Returns follow Dornbusch's form with normal errors, given the supplies. Each replication
    draws the likelihood's sufficient statistics from their exact distribution, so a long sample
    costs no more than a short one.

    Parameters
    ----------
    omega : array_like, shape (N, N)
        The true covariance of the errors.
    supplies, alpha, wealth : array_like
        As in `fit`.
    rho : float
        The true risk aversion. At 0, the power is the test's size.
    nobs : int or sequence of int, optional
        Sample lengths above N; by default that of `supplies`. Every length has the same mean
        square of ``supplies - alpha``, as if their path were repeated.
    level : float
        The test's nominal size, below 0.5.
    reps : int
        Replications at each length.
    rng, workers, executor, progress
        The seed, the threads or executor, and a function of ``(done, total)``.

    Returns
    -------
    Power

    References
    ----------
    Frankel, J. A. (1982). In search of the exchange risk premium: a six-currency test assuming
    mean-variance optimization. *Journal of International Money and Finance* 1.

    Examples
    --------
    >>> from fxfast.studies import frankel
    >>> world = frankel.simulate_economy(rng=0)
    >>> design = world.omega, world.supplies, world.alpha
    >>> round(frankel.power(*design, rho=2, rng=0).power, 2)
    0.06
    """
    study = _Study(omega, supplies, alpha, wealth, rho, level, reps)
    given = np.asarray(study.nobs if nobs is None else nobs, dtype=object)
    if given.ndim > 1 or given.size == 0:
        raise ValueError(f"nobs must be an integer or a list of them; got shape {given.shape}")
    lengths = [
        _checks.integer("nobs", length, minimum=study.shortest, maximum=_LONGEST)
        for length in given.flat
    ]
    _checks.fits_in_memory(f"reps={reps}", 2, reps, len(lengths))
    run = partial(_runner.run, rng=_runner.generator(rng), workers=workers, executor=executor)
    estimates, statistics = np.empty((2, len(lengths), study.reps))
    for i, length in enumerate(lengths):
        report = _runner.stage(progress, i * study.reps, study.reps, len(lengths) * study.reps)
        study.simulate(partial(run, progress=report), length, estimates[i], statistics[i])
    share = study.rejections(statistics)

    def shaped(values: ArrayLike) -> Any:
        return np.asarray(values) if given.ndim else np.asarray(values).item()

    return Power(
        study.rho,
        study.level,
        shaped(lengths),
        shaped(share),
        shaped(np.sqrt(share * (1 - share) / study.reps)),
        shaped([_NORMAL.cdf(study.drift * math.sqrt(n) - study.cutoff) for n in lengths]),
        estimates.T if given.ndim else estimates[0],
        statistics.T if given.ndim else statistics[0],
    )


def sample_size(
    omega: ArrayLike,
    supplies: ArrayLike,
    alpha: ArrayLike,
    *,
    rho: float = 2.0,
    power: float = 0.8,
    wealth: ArrayLike | None = None,
    level: float = 0.05,
    reps: int = 10_000,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> int:
    """Return how many observations tell a risk aversion of `rho` from 0 with a given `power`.

    It bisects on the simulated power, with the same seed at each length. The other arguments
    are those of `power`. With the defaults, the Monte Carlo error is about 1%.

    Parameters
    ----------
    omega, supplies, alpha, rho, wealth, level, reps
        As in `power`.
    power : float
        The share of samples in which the test is to reject.
    rng, workers, executor, progress
        As in `power`.

    Returns
    -------
    int

    References
    ----------
    Frankel, J. A. (1982). In search of the exchange risk premium: a six-currency test assuming
    mean-variance optimization. *Journal of International Money and Finance* 1.

    Examples
    --------
    >>> from fxfast.studies import frankel
    >>> world = frankel.simulate_economy(rng=0)
    >>> design = world.omega, world.supplies, world.alpha
    >>> round(frankel.sample_size(*design, rho=2, reps=1000, rng=0), -5)
    100000
    """
    study = _Study(omega, supplies, alpha, wealth, rho, level, reps)
    _checks.real("rho", rho, above=0)
    if not _checks.probability("power", power) > study.level:
        raise ValueError(f"power must exceed level, {study.level}; got {power}")
    # Theory puts the power here so near 1 that no replication should fail to reject.
    root_of_ample = (study.cutoff + 8) / study.drift if study.drift > 0 else math.inf
    if root_of_ample > math.sqrt(_LONGEST):
        raise ValueError(f"rho={rho:g} is too small to detect: it would take over 1e13 rows")
    low, high = study.shortest - 1, math.ceil(root_of_ample**2) + 20 * study.shortest
    _checks.fits_in_memory(f"reps={reps}", 2, reps)
    seed = _runner.generator(rng).integers(2**63, size=4)
    estimates, statistics = np.empty((2, study.reps))
    for step in range(_BISECTIONS):
        middle = max(low + 1, round(math.sqrt(low * high)))
        run = partial(
            _runner.run,
            rng=np.random.default_rng(seed),
            workers=workers,
            executor=executor,
            progress=_runner.stage(
                progress, step * study.reps, study.reps, _BISECTIONS * study.reps
            ),
        )
        study.simulate(run, middle, estimates, statistics)
        if study.rejections(statistics) >= power:
            high = middle
        else:
            low = min(middle, high - 1)
    return high


class _Study:
    """A checked design, reduced to the few numbers that the test's distribution depends on."""

    def __init__(
        self, omega: Any, supplies: Any, alpha: Any, wealth: Any, rho: Any, level: Any, reps: Any
    ) -> None:
        market = _inputs.market(supplies, alpha, wealth)
        root = np.linalg.cholesky(_inputs.covariance(omega, market))
        market.require_excess()
        self.rho = _inputs.risk_aversion(rho)
        self.level = _checks.real("level", level, above=0)
        if self.level >= 0.5:
            raise ValueError(f"level must be below 0.5, since the test is one-sided; got {level}")
        self.reps = _checks.integer("reps", reps, minimum=1)
        self.cutoff = -_NORMAL.inv_cdf(self.level)
        self.nobs, self.shortest = len(market.supplies), len(root) + 1

        spread = np.zeros(len(root))
        found = np.linalg.svd(market.excess @ root / math.sqrt(self.nobs), compute_uv=False)
        spread[: len(found)] = found
        # The kernel works in units where the spreads have length 1, and rho is the Sharpe ratio.
        self.unit = math.hypot(*spread)
        self.spread, self.sharpe = spread / self.unit, self.rho * self.unit
        if self.sharpe > 1e3:
            raise ValueError(
                f"rho={self.rho:g} makes the premium {self.sharpe:.3g} times the noise; the limit "
                "is 1000"
            )
        # The root of the likelihood ratio for each observation, at the population's moments.
        in_returns = self.spread * np.hypot(1, self.sharpe * self.spread)
        self.drift = math.sqrt(max(0.0, 2 * gain(self.sharpe, in_returns, self.sharpe)))

    def simulate(self, run: Any, nobs: int, estimates: Array, statistics: Array) -> None:
        chunk = _runner.chunk_size(len(self.spread) ** 3 + 50, target=400_000)
        task = partial(_replicate, self.spread, self.sharpe, nobs)
        run(task, outputs=[estimates, statistics], chunk=chunk)
        estimates /= self.unit

    def rejections(self, statistics: Array) -> NDArray[np.float64]:
        return np.asarray(np.mean(statistics > self.cutoff**2, axis=-1))


def _replicate(
    spread: Array,
    rho: float,
    nobs: int,
    rng: np.random.Generator,
    estimates: Array,
    statistics: Array,
) -> None:
    draws = sufficient_draws(len(spread), nobs, len(estimates), rng)
    _kernel.replicate(spread, rho, nobs, draws, estimates, statistics)


def sufficient_draws(count: int, nobs: int, reps: int, rng: np.random.Generator) -> Array:
    """Draw, in each column, count**2 normals and then a packed lower Bartlett factor."""
    rows, columns = np.tril_indices(count)
    draws = rng.standard_normal((count**2 + len(rows), reps))
    factor, freedom = draws[count**2 :], nobs - count - columns
    factor[freedom <= 0] = 0  # a sample shorter than 2 count leaves the noise singular
    for k in np.flatnonzero((rows == columns) & (freedom > 0)):
        factor[k] = np.sqrt(rng.chisquare(freedom[k], reps))
    return draws
