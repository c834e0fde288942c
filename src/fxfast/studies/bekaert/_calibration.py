"""The paper's grid search for preferences and transaction costs (its Appendix 1)."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast.studies.bekaert._economy import (
    HORIZON,
    PER_CENT_A_YEAR,
    WEEKS_A_YEAR,
    Economy,
    EquilibriumError,
)
from fxfast.studies.bekaert._steady_state import SteadyState, money_demand, steady_state

_PAPER_GRID = {
    "beta": (np.arange(190, 201) / 200) ** (1 / WEEKS_A_YEAR),
    "gamma": np.append(np.arange(31) / 10, np.arange(13, 42) / 4),
    "c": np.concatenate([[0.0001], np.arange(1, 10) / 1000, np.arange(1, 11) / 100]),
    "xi": np.array([1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5]),
}


@record
class Calibration(ReadOnlyResult):
    """The result of `calibrate`.

    Attributes
    ----------
    economy : Economy
        At the best point.
    steady_state : SteadyState
    distance : float
        The root mean square gap between its two interest rates and their targets.
    searched : int
        Points in the grid.
    candidates : ndarray, shape (points kept, 5)
        The beta, gamma, c, xi and distance of every point that passed the screens, best first.
    """

    economy: Economy
    steady_state: SteadyState
    distance: float
    searched: int
    candidates: Array

    def to_dict(self) -> dict[str, object]:
        """Return the contents, with the economy's parameters, as plain values."""
        return super().to_dict() | {"economy": self.economy.to_dict()}


def calibrate(
    economy: Economy,
    interest: ArrayLike,
    velocity: ArrayLike,
    *,
    cost_share: ArrayLike = (0.0001, 0.01),
    beta: ArrayLike | None = None,
    gamma: ArrayLike | None = None,
    c: ArrayLike | None = None,
    xi: ArrayLike | None = None,
) -> Calibration:
    """Search a grid of beta, gamma, c and xi for the steady state nearest to mean interest rates.

    A point is kept if it has an equilibrium, with both countries' velocity and cost share within
    bounds. Interest rates do not depend on c and xi, so the paper's rule leaves ties. They go to
    the velocities nearest, in logarithms, to the middle of their bounds.

    Parameters
    ----------
    economy : Economy
        Supplies every other parameter.
    interest : array_like, shape (2,)
        The home and foreign targets, as 1,200 times the log four-week rate.
    velocity, cost_share : array_like, shape (2,) or (2, 2)
        Positive (lowest, highest), or a row of them for each country. Velocity is weekly.
    beta, gamma, c, xi : float or array_like, optional
        Values to try, the same in both countries; beta is weekly. The defaults are the paper's.

    Returns
    -------
    Calibration

    Raises
    ------
    EquilibriumError
        If no point is kept. The message counts those that passed each screen.

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast.studies import bekaert
    >>> economy = bekaert.Economy.preset("B-T")
    >>> found = bekaert.calibrate(economy, (7.6, 13.1), (0.12, 0.3), beta=economy.beta)
    >>> found.economy.gamma
    1.1
    """
    if not isinstance(economy, Economy):
        raise TypeError(f"economy must be an Economy; got {type(economy).__name__}")
    if economy.cash_in_advance:
        raise ValueError("economy must have transaction costs to calibrate, not cash_in_advance")
    targets = _checks.shaped("interest", interest, (2,), "home and foreign")
    velocities, shares = _bounds("velocity", velocity), _bounds("cost_share", cost_share)
    given = {"beta": beta, "gamma": gamma, "c": c, "xi": xi}
    axes = [_axis(economy, name, values) for name, values in given.items()]
    _checks.fits_in_memory("beta, gamma, c and xi", 12, *map(len, axes))

    # Whether an equilibrium exists depends on c and xi only through xi > 1.
    rates = np.full((len(axes[0]), len(axes[1]), 1, 1, 2), np.nan)
    for i, j in np.ndindex(rates.shape[:2]):
        with suppress(EquilibriumError):
            trial = economy.replace(beta=axes[0][i], gamma=axes[1][j], c=1.0, xi=2.0)
            rates[i, j] = steady_state(trial).interest
    with np.errstate(all="ignore"):
        curvature = np.where(axes[3] > 1, axes[3], np.nan)[:, None]
        log_rates = rates / (PER_CENT_A_YEAR * HORIZON)
        speed, share = money_demand(log_rates, axes[2][:, None, None], curvature)
    exists = np.isfinite(speed).all(axis=-1)
    cheap = exists & _within(share, shares)
    kept = cheap & _within(speed, velocities)
    if not kept.any():
        raise EquilibriumError(
            f"no point passes the screens: of {kept.size}, {exists.sum()} have an equilibrium, "
            f"{cheap.sum()} of those meet cost_share, and none of those meets velocity"
        )
    where = np.nonzero(kept)
    distance = np.sqrt(((rates[where[0], where[1], 0, 0] - targets) ** 2).mean(axis=1))
    off_centre = ((np.log(speed[kept]) - np.log(velocities).mean(axis=1)) ** 2).sum(axis=1)
    points = [axis[at] for axis, at in zip(axes, where, strict=True)]
    candidates = np.column_stack([*points, distance])[np.lexsort((off_centre, distance))]
    best = economy.replace(**dict(zip(given, candidates[0, :4], strict=True)))
    return Calibration(best, steady_state(best), float(distance.min()), kept.size, candidates)


def _axis(economy: Economy, name: str, values: ArrayLike | None) -> Array:
    if values is None:
        return _PAPER_GRID[name]
    axis = np.unique(_checks.array(name, values, (0, 1)))
    for end in axis[0], axis[-1]:
        economy.replace(**{name: end})  # raises if out of range
    return axis


def _bounds(name: str, value: ArrayLike) -> Array:
    bounds = _checks.array(name, value, (1, 2))
    if bounds.shape not in ((2,), (2, 2)):
        raise ValueError(
            f"{name} must be (lowest, highest), or that for each country; got shape {bounds.shape}"
        )
    _checks.require(name, bounds > 0, "be positive", bounds)
    if (bounds[..., 0] > bounds[..., 1]).any():
        raise ValueError(f"{name} must give the lowest first; got {bounds.tolist()}")
    return np.broadcast_to(bounds, (2, 2))


def _within(values: Array, bounds: Array) -> NDArray[np.bool_]:
    return np.asarray(((values >= bounds[:, 0]) & (values <= bounds[:, 1])).all(axis=-1))
