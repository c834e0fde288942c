"""The two-country cash-in-advance economy, in closed form."""

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import Result, record
from fxfast._ext.studies import canova as _kernel
from fxfast.studies.canova import _driver
from fxfast.studies.canova._driver import Driver

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRIVERS = ("output1", "output2", "money1", "money2")
_OUTPUT, _CONSTANT = Driver(0.98, 0.4), Driver(0.0, 0.0)


@record
class Prices(Result):
    """The economy along one history, shape (T,), or along simulated ones, shape (T, paths).

    Attributes
    ----------
    spot, forward, expected_spot : ndarray or Series
        The price of currency 2 in currency 1: now, for delivery after the horizon, and as
        expected for that date. They are right up to one common constant.
    profit : ndarray or Series
        The expected profit from buying currency 2 forward, in per cent a year of the spot rate.
    drivers : ndarray or DataFrame, shape (T, 4) or (T, paths, 4)
        The logs of output 1, output 2, money 1 and money 2.
    """

    spot: Labelled
    forward: Labelled
    expected_spot: Labelled
    profit: Labelled
    drivers: Labelled

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the expected profit along the first paths; return the axes."""
        return _plotting.fan(ax, self.profit, "expected profit, per cent a year")


@record
class Economy(Result):
    """Two countries with power utility over both goods, which are bought with cash.

    With ``A = output1^(1 - delta) / money1`` and ``B = output2^(1 - tau) / money2``, the spot rate
    is ``B / A`` and the forward rate ``E[B] / E[A]``. If their logs have conditional means m and
    variances v after the horizon, the expected profit is proportional to::

        exp(m_B - m_A + v_B / 2) (exp(v_A / 2) - exp(-v_A / 2)) / spot

    Parameters
    ----------
    delta, tau : float
        Risk aversion over goods 1 and 2.
    output1, output2, money1, money2 : Driver
        Independent processes. By default the outputs have the paper's variance of 0.4 and a
        persistence of 0.98, and the money supplies are constant.
    horizon : int
        Periods until delivery.
    periods_per_year : float
    """

    delta: float
    tau: float
    _: dataclasses.KW_ONLY
    output1: Driver = _OUTPUT
    output2: Driver = _OUTPUT
    money1: Driver = _CONSTANT
    money2: Driver = _CONSTANT
    horizon: int = 13
    periods_per_year: float = 52.0

    def __post_init__(self) -> None:
        self.__dict__.update(
            delta=_checks.real("delta", self.delta),
            tau=_checks.real("tau", self.tau),
            horizon=_checks.integer("horizon", self.horizon, minimum=1, maximum=10_000),
            periods_per_year=_checks.real("periods_per_year", self.periods_per_year, above=0),
        )
        for name in DRIVERS:
            if not isinstance(getattr(self, name), Driver):
                raise TypeError(f"{name} must be a Driver; got {getattr(self, name)!r}")

    @property
    def params(self) -> dict[str, float]:
        """Every number by name: ``"delta"``, ``"output1.ar[1]"``, ``"money2.variance"``, ..."""
        values = {"delta": self.delta, "tau": self.tau}
        for name in DRIVERS:
            own = _driver.parameters(getattr(self, name))
            values.update((f"{name}.{key}", value) for key, value in own.items())
        return values

    def replace(self, params: Mapping[str, float]) -> Self:
        """Return the economy with some of its `params` changed."""
        if not isinstance(params, Mapping):
            raise TypeError(f"params must be a dict of values by name; got {params!r:.60}")
        known = self.params
        fields: dict[str, Any] = {}
        for key, value in params.items():
            owner, _, part = _checks.choice("a name in params", key, known).partition(".")
            fields[owner] = (
                _driver.replaced(fields.get(owner, getattr(self, owner)), {part: value})
                if part
                else value
            )
        return dataclasses.replace(self, **fields)

    def prices(self, drivers: ArrayLike) -> Prices:
        """Price a given history.

        Parameters
        ----------
        drivers : array_like, shape (T, 4)
            The logs of output 1, output 2, money 1 and money 2. Row 0 opens every seasonal cycle,
            and before it the drivers are at their means.
        """
        logs, labels = _checks.series("drivers", drivers, (2,))
        if logs.shape[1] != 4:
            raise ValueError(f"drivers must have 4 columns, {DRIVERS}; got shape {logs.shape}")
        if labels.columns is not None and set(labels.columns) == set(DRIVERS):
            _checks.require_same_names("drivers", labels.columns, "an economy", DRIVERS)
        deviations = (logs - _means(self, np.arange(len(logs)))).T.copy()[:, :, None]
        spot, forward, expected, profit = (
            labels.by_time(values[:, 0]) for values in _prices(self, list(deviations), len(logs))
        )
        return Prices(spot, forward, expected, profit, labels.like_input(logs.copy()))

    def simulate(
        self,
        nobs: int,
        *,
        paths: int = 1,
        burn_in: int = 208,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Prices:
        """Simulate `paths` histories of `nobs` periods.

        The drivers start at their means, `burn_in` periods before row 0. `rng`, `workers`,
        `executor` and `progress` are as in `fxfast.var.bootstrap_forecast`, counting paths.
        """
        nobs = _checks.integer("nobs", nobs, minimum=1, maximum=2**40)
        paths = _checks.integer("paths", paths, minimum=1, maximum=2**40)
        burn_in = _checks.integer("burn_in", burn_in, minimum=0, maximum=2**40)
        _checks.fits_in_memory("nobs, paths and burn_in", 8, nobs * paths + 2 * (nobs + burn_in))
        prices, drivers = np.empty((paths, 4, nobs)), np.empty((paths, nobs, 4))
        _runner.run(
            partial(_simulate, self, burn_in),
            outputs=[prices, drivers],
            chunk=_runner.chunk_size(nobs + burn_in, target=2**16),
            rng=_runner.generator(rng),
            workers=workers,
            executor=executor,
            progress=progress,
        )
        spot, forward, expected, profit = prices.transpose(1, 2, 0)
        return Prices(spot, forward, expected, profit, drivers.transpose(1, 0, 2))


def drive(economy: Economy, shocks: Array, nobs: int) -> list[Array]:
    """Return each driver's deviations, for `shocks` (4, dates, paths) that end with row `nobs`."""
    return [
        _driver.deviations(getattr(economy, name), own, nobs - len(own))
        for name, own in zip(DRIVERS, shocks, strict=True)
    ]


def log_profit(economy: Economy, deviations: Sequence[Array], nobs: int) -> Array:
    """Return the log of the expected profit on the last `nobs` rows of `deviations`."""
    return _log_profit(economy, *_outlook(economy, deviations, nobs))


def _loadings(economy: Economy) -> Array:
    """Return each driver's weight in the log spot rate."""
    return np.array([economy.delta - 1, 1 - economy.tau, 1, -1])


def _means(economy: Economy, dates: NDArray[np.intp]) -> Array:
    cycles = (getattr(economy, name).mean for name in DRIVERS)
    return np.column_stack([cycle[dates % len(cycle)] for cycle in cycles])


def _outlook(
    economy: Economy, deviations: Sequence[Array], nobs: int
) -> tuple[Array, Array, Array]:
    """Return the expected change in the log spot rate, and the variances of ln A and ln B."""
    dates, loadings = np.arange(nobs), _loadings(economy)
    seasonal = (_means(economy, dates + economy.horizon) - _means(economy, dates)) @ loadings
    change = np.repeat(seasonal[:, None], deviations[0].shape[1], axis=1)
    variances = np.zeros((2, nobs, 1))
    for i, (name, loading, z) in enumerate(zip(DRIVERS, loadings, deviations, strict=True)):
        weights, variance = _driver.forecast_rule(getattr(economy, name), economy.horizon)
        weights[0] -= 1
        _kernel.add_lags(z, loading * weights, change)
        variances[i % 2, :, 0] += loading**2 * variance[dates % len(variance)]
    return change, variances[0], variances[1]


def _log_profit(economy: Economy, change: Array, home: Array, foreign: Array) -> Array:
    annual = 100 * economy.periods_per_year / economy.horizon
    with np.errstate(divide="ignore"):  # without risk at home, there is no profit
        return change + ((home + foreign) / 2 + np.log(-annual * np.expm1(-home)))


def _prices(economy: Economy, deviations: Sequence[Array], nobs: int) -> Array:
    """Return the spot, forward and expected rates and the profit, as (4, nobs, paths)."""
    loadings = _loadings(economy)
    with np.errstate(over="ignore", invalid="ignore"):
        change, home, foreign = _outlook(economy, deviations, nobs)
        spot = (_means(economy, np.arange(nobs)) @ loadings)[:, None] + sum(
            loading * z[-nobs:] for loading, z in zip(loadings, deviations, strict=True)
        )
        forward = spot + change + (foreign - home) / 2
        logs = np.array(
            [spot, forward, forward + home, _log_profit(economy, change, home, foreign)]
        )
    if not (np.abs(logs[:3]).max() < 700 and logs[3].max() < 700):
        raise ValueError(
            "the economy's prices overflow: a driver is explosive over this many periods, or the "
            "drivers, their variance or the risk aversion are far too large"
        )
    prices: Array = np.exp(logs)
    return prices


def _simulate(
    economy: Economy, burn_in: int, rng: np.random.Generator, prices: Array, drivers: Array
) -> None:
    paths, nobs, _ = drivers.shape
    deviations = drive(economy, rng.standard_normal((4, burn_in + nobs, paths)), nobs)
    prices[:] = _prices(economy, deviations, nobs).transpose(2, 0, 1)
    drivers[:] = np.array(deviations)[:, burn_in:].T + _means(economy, np.arange(nobs))
