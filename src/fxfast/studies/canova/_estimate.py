"""Estimate the economy by matching simulated periodograms to the data's, at seasonal bands."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast import spectral
from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._table import Table
from fxfast._core._warnings import ConvergenceWarning
from fxfast._estimate import _differences, _least_squares
from fxfast._estimate._bands import Bands, frequencies, smooth
from fxfast.studies.canova import _economy
from fxfast.studies.canova._economy import Economy
from fxfast.studies.canova._results import EconomyFit

# Trial economies can be absurd. Within these limits on their log profits, squares stay finite.
_LOG_LIMIT = 60.0
# The precision of a uniform prior on [0, 1]: information below it leaves a parameter unknown.
_FLAT = 12.0
_UNIT = 0.5  # of each parameter's range: about the longest first step
_ON_BOUND = 1e-6


class _Criterion(NamedTuple):
    """The distance to the data, as a function of the free parameters mapped to [0, 1]."""

    economy: Economy
    names: tuple[str, ...]
    bounds: Array  # (2, K)
    nobs: int
    ordinates: NDArray[np.intp]
    data: Array  # the periodogram at those ordinates
    scale: Array | None  # fixed weights, or None for the model's own spectrum
    shocks: Array  # (4, burn-in + nobs, paths): the same for every trial

    @property
    def precision(self) -> Array:
        """The reciprocal of the standard deviation of each gap, in units of the spectrum."""
        variance = (1 + 1 / self.shocks.shape[2]) * (1 + (2 * self.ordinates == self.nobs))
        return np.asarray(variance**-0.5)

    def values(self, u: Array) -> Array:
        return np.asarray(self.bounds[0] + u * (self.bounds[1] - self.bounds[0]))

    def at(self, u: Array) -> Economy:
        values = self.values(np.clip(u, 0, 1)).tolist()
        return self.economy.replace(dict(zip(self.names, values, strict=True)))

    def log_profits(self, economy: Economy, shocks: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            deviations = _economy.drive(economy, shocks, self.nobs)
            logs = _economy.log_profit(economy, deviations, self.nobs)
        return np.asarray(np.fmax(np.fmin(logs, _LOG_LIMIT), -_LOG_LIMIT))

    def powers(self, economy: Economy, shocks: Array) -> Array:
        """Return the periodograms (paths, nobs // 2 + 1) of the profits that `shocks` give."""
        profits = np.exp(self.log_profits(economy, shocks))
        dft = np.fft.rfft(np.ascontiguousarray(profits.T)).view(np.float64) ** 2
        return np.asarray((dft[:, ::2] + dft[:, 1::2]) * (2 / self.nobs))

    def model(self, u: Array) -> Array:
        power = self.powers(self.at(u), self.shocks).mean(axis=0)[self.ordinates]
        return np.asarray(power + 1e-12 * self.data.mean())

    def residuals(self, u: Array) -> Array:
        model = self.model(u)
        if self.scale is not None:
            return np.clip((self.data - model) / self.scale, -1e30, None) * self.precision
        # Whittle's deviance has the first-order conditions of the distance with its weights held
        # at the model's spectrum. Letting the weights move instead would double the spectrum.
        logs = np.log(np.maximum(self.data, 1e-12 * self.data.mean()) / model)
        deviance = 2 * np.maximum(np.expm1(logs) - logs, 0)
        return np.asarray(np.sign(logs) * np.sqrt(deviance) * self.precision)


def estimate(
    profits: ArrayLike,
    economy: Economy,
    free: Mapping[str, tuple[float, float]],
    *,
    period: float | None = None,
    width: int = 5,
    weights: str = "model",
    paths: int = 40,
    burn_in: int = 208,
    starts: int = 10,
    reps: int = 499,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> EconomyFit:
    r"""Estimate some of an economy's parameters from a series of expected profits.

    The estimate minimises `fxfast.spectral.band_distance` to simulated profits, which use the
    same shocks at every trial. Standard errors and the test of fit come from fresh simulations
    of the estimated economy, each re-estimated to first order.

    .. math::

        \min_\theta \frac{1}{M} \sum_{k=1}^M \frac{(I_k - \bar I_k(\theta))^2}{(1 + 1 / n) \,
        S_k^2}

    Parameters
    ----------
    profits : array_like, shape (T,)
        Ex-ante profits in per cent a year. The first row opens the economy's seasonal cycles.
    economy : Economy
        The fixed parameters, and the first start for the free ones.
    free : dict
        ``(lowest, highest)`` for each free parameter, by its name in ``economy.params``. Profits
        cannot tell delta from 2 - delta, so keep it, and tau, on one side of 1.
    period, width
        The bands, as in `fxfast.spectral.band_test`. The period is by default the economy's year.
    weights : {"model", "data"}
        The spectrum that divides each gap: the model's at the estimate, or the data's smoothed
        periodogram, which biases the estimate towards too little variance.
    paths, burn_in : int
        Simulations behind each trial, and their lead-in as in `Economy.simulate`.
    starts : int
        Searches to make. All but the first start at random points within the bounds.
    reps : int
        Fresh simulations for the standard errors and the test of fit.
    rng, workers, executor, progress
        As in `fxfast.var.bootstrap_forecast`. Progress counts the starts, and one last step.

    Returns
    -------
    EconomyFit

    References
    ----------
    Canova, F. (1989). Seasonalities in foreign exchange markets. CentER discussion paper 8917.

    Examples
    --------
    >>> from fxfast.studies import canova
    >>> output = canova.Driver({1: 0.3, 4: 0.6}, variance=0.1)
    >>> economy = canova.Economy(0.7, 1.0, output1=output, horizon=4)
    >>> profits = economy.simulate(208, rng=0).profit[:, 0]
    >>> fit = canova.estimate(profits, economy, {"delta": (0, 0.99)}, starts=1, reps=19)
    >>> round(fit.params["delta"], 1)
    0.7
    """
    values, labels = _checks.series("profits", profits, (1,))
    if not isinstance(economy, Economy):
        raise TypeError(f"economy must be an Economy; got {type(economy).__name__}")
    names, bounds = _free_parameters(economy, free)
    nobs = len(values)
    period = economy.periods_per_year if period is None else period
    ordinates = Bands.checked(period, width, nobs, nobs).ordinates()
    if len(ordinates) <= len(names):
        raise ValueError(
            f"free must name fewer parameters than the bands' {len(ordinates)} ordinates; "
            f"got {len(names)}"
        )
    by_data = _checks.choice("weights", weights, ("model", "data")) == "data"
    paths = _checks.integer("paths", paths, minimum=2, maximum=10**9)
    burn_in = _checks.integer("burn_in", burn_in, minimum=0, maximum=10**9)
    starts = _checks.integer("starts", starts, minimum=1, maximum=10**6)
    reps = _checks.integer("reps", reps, minimum=19, maximum=10**9)
    _checks.fits_in_memory("paths, burn_in and reps", 12 * paths + 4 * reps, nobs + burn_in)
    _checks.require_moving("profits", values, labels)
    power = np.asarray(spectral.periodogram(values).power)
    if not 1e-40 < power[ordinates].mean() < 1e40:
        raise ValueError("profits must be in per cent a year, and vary at the seasonal frequencies")
    generator = _runner.generator(rng)
    shocks = generator.standard_normal((4, burn_in + nobs, paths))
    scale = _smoothed(power, nobs, ordinates) if by_data else None
    criterion = _Criterion(economy, names, bounds, nobs, ordinates, power[ordinates], scale, shocks)

    points = generator.random((starts, len(names)))
    given = np.array([economy.params[name] for name in names])
    points[0] = np.clip((given - bounds[0]) / (bounds[1] - bounds[0]), 1e-3, 1 - 1e-3)
    ends, losses, stationary = np.empty_like(points), np.empty(starts), np.empty(starts, bool)
    run = partial(_runner.run, workers=workers, executor=executor)
    run(
        partial(_search, criterion),
        inputs=[points],
        outputs=[ends, losses, stationary],
        chunk=1,
        progress=_runner.stage(progress, 0, starts, starts + 1),
    )
    order = np.argsort(losses, kind="stable")
    u, fresh = ends[order[0]], np.empty((reps, len(power)))
    fitted = criterion.at(u)
    converged = _converged(criterion, fitted, bool(stationary[order[0]]))
    run(
        partial(_fresh_powers, criterion._replace(shocks=shocks[:, :, :0]), fitted),
        outputs=[fresh],
        chunk=_runner.chunk_size(nobs + burn_in, target=2**16),
        rng=generator,
        progress=_runner.stage(progress, starts, 1, starts + 1),
    )
    model = criterion.model(u)
    distance = _distance(criterion, criterion.data, model, model if scale is None else scale)
    cov, distances = _sampling(criterion, u, model, fresh)
    # Curvature cannot see a distant minimum that fits as well, by a likelihood ratio test at 5%.
    others = ends[len(ordinates) * (losses - losses.min()) < 3.84]
    errors = np.sqrt(np.diag(cov))
    known = (errors**2 < 1 / _FLAT) & (np.abs(others - u) < 3 * errors + 1e-3).all(axis=0)
    optima = {f"start {i}": [losses[i], *criterion.values(ends[i])] for i in order}
    return EconomyFit(
        params={name: fitted.params[name] for name in names},
        economy=fitted,
        distance=float(distance),
        pvalue=float((1 + (distances >= distance).sum()) / (1 + reps)),
        nobs=nobs,
        converged=converged,
        boundary=tuple(n for n, x in zip(names, u, strict=True) if min(x, 1 - x) < _ON_BOUND),
        unidentified=tuple(name for name, sure in zip(names, known, strict=True) if not sure),
        optima=Table.from_rows("Where each search ended, best first", optima, ["loss", *names]),
        frequency=frequencies(nobs)[ordinates],
        data=criterion.data,
        model=model,
        _cov=cov * np.outer(*[bounds[1] - bounds[0]] * 2),
    )


def _free_parameters(economy: Economy, free: Any) -> tuple[tuple[str, ...], Array]:
    if not isinstance(free, Mapping) or not free:
        raise TypeError(f"free must be a dict of (lowest, highest) by parameter; got {free!r}")
    bounds = []
    for name, limits in free.items():
        _checks.choice("a name in free", name, economy.params)
        low, high = _checks.shaped(f"free[{name!r}]", limits, (2,), "its lowest and highest values")
        if not high - low >= _checks.SMALLEST:
            raise ValueError(f"free[{name!r}] must be increasing; got {limits!r}")
        economy.replace({name: low})
        bounds.append((low, high))
    return tuple(free), np.transpose(bounds)


def _search(
    criterion: _Criterion, points: Array, ends: Array, losses: Array, stationary: NDArray[np.bool_]
) -> None:
    # A faint pull towards the start keeps the search from drifting along an exactly flat valley.
    def tethered(start: Array, u: Array) -> Array:
        return np.concatenate([criterion.residuals(u), 1e-2 * (u - start)])

    def slopes(start: Array, u: Array, residuals: Array) -> Array:
        steps = np.where(u < 0.5, 1e-8, -1e-8)
        changes = [tethered(start, u + move) - residuals for move in np.diag(steps)]
        return np.asarray(np.transpose(changes) / steps * _UNIT)

    ones = np.ones(points.shape[1])
    for i, point in enumerate(points):
        end = _least_squares.minimise(
            partial(tethered, point),
            partial(slopes, point),
            point,
            ones * _UNIT,
            (0 * ones, ones),
            max_iter=100,
            least_information=_FLAT * _UNIT**2,
            aim=1e-8,
        )
        pull = 1e-4 * np.sum((end.x - point) ** 2)
        ends[i], losses[i] = end.x, (-2 * end.value - pull) / len(criterion.ordinates)
        stationary[i] = not end.failure


def _converged(criterion: _Criterion, fitted: Economy, stationary: bool) -> bool:
    """Return whether the best search found a minimum, and warn if it did not."""
    # Where profits are cut off the criterion is level, but that is no minimum.
    if np.abs(criterion.log_profits(fitted, criterion.shocks)).max() == _LOG_LIMIT:
        reason = "at an economy whose profits vanish or explode; change the bounds"
    elif not stationary:
        reason = "where the criterion still slopes; narrow the bounds, or free fewer parameters"
    else:
        return True
    warnings.warn(f"the best search stopped {reason}", ConvergenceWarning, stacklevel=3)
    return False


def _fresh_powers(
    criterion: _Criterion, economy: Economy, rng: np.random.Generator, out: Array
) -> None:
    out[:] = criterion.powers(economy, rng.standard_normal((*criterion.shocks.shape[:2], len(out))))


def _smoothed(power: Array, nobs: int, ordinates: NDArray[np.intp]) -> Array:
    average = smooth(power, nobs, np.ones(9))[0][..., ordinates]
    return np.asarray(average + 1e-12 * average.mean() + 1e-100)


def _distance(criterion: _Criterion, data: Array, model: Array, scale: Array) -> Array:
    return np.asarray(np.mean(((data - model) / scale * criterion.precision) ** 2, axis=-1))


def _sampling(criterion: _Criterion, u: Array, model: Array, fresh: Array) -> tuple[Array, Array]:
    """Return the covariance of `u`, and the distance that each `fresh` sample would be left at."""
    inside, size, ordinates = np.clip(u, 1e-5, 1 - 1e-5), len(u), criterion.ordinates
    slopes = _differences.jacobian(lambda x: np.log(criterion.model(x)), inside)
    data, precision = fresh[:, ordinates] + 1e-12 * model, criterion.precision
    scale = model if criterion.scale is None else _smoothed(fresh, criterion.nobs, ordinates)
    weight = np.broadcast_to(model / scale * precision, data.shape)
    information = np.einsum("rm,mi,mj->rij", weight**2, slopes, slopes, optimize=True)

    def step(gaps: Array, ridge: float, moved: Array | float = 0.0) -> Array:
        score = (gaps * weight**2) @ slopes - ridge * moved
        inverse = np.linalg.pinv(information + ridge * np.eye(size), 1e-14, hermitian=True)
        return np.asarray(np.einsum("rij,rj->ri", inverse, score))

    cov = np.atleast_2d(np.cov(step(data / model - 1, 0).T)) * (1 + 1 / criterion.shocks.shape[2])
    strengths, directions = np.linalg.eigh(information.mean(axis=0))
    flat = strengths < 1e-12 * max(strengths[-1], 1.0)
    unknown = np.linalg.norm(directions[:, flat], axis=1) > 1e-3
    cov[unknown], cov[:, unknown] = np.nan, np.nan

    # The ridge stands for the bounds, which stop a search from going far in a flat direction.
    if criterion.scale is not None:
        refitted = model * (1 + step(data / model - 1, _FLAT) @ slopes.T)
        return cov, _distance(criterion, data, refitted, scale)
    moves = step(np.log(data / model) + np.euler_gamma, _FLAT)
    for _ in range(5):
        refitted = model * np.exp(np.clip(moves @ slopes.T, -_LOG_LIMIT, _LOG_LIMIT))
        moves += step(data / refitted - 1, _FLAT, moves)
    return cov, _distance(criterion, data, refitted, refitted)
