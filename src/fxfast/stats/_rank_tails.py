"""The null distributions of Johansen's statistics: asymptotic, and by the wild bootstrap."""

import numpy as np
from scipy import special

from fxfast._core._labels import Array
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate import _reduced_rank
from fxfast._estimate._reduced_rank import TRENDS, System
from fxfast._estimate._wild import Bootstrap, signed_picks, uneven, usable
from fxfast.stats._unit_root import simulated_tail

_NAMES = {form: name for name, form in TRENDS.items()}
# The likelihood ratio beyond which a drift swamps the random walk, as the tables assume.
_CLEAR_DRIFT = 100

# Doornik (1998): the limiting mean and variance with n common trends, as coefficients of
# n**2, n, sqrt(n), 1, n == 1 and n == 2. A gamma distribution with these gives the tail.
_TRACE = {
    "n": ((2, -1.0, 0, 0.07, 0.07, 0), (3, -0.33, 0, -0.55, 0, 0)),
    "rc": ((2, 2.01, 0, 0, 0.06, 0.05), (3, 3.6, 0, 0.75, -0.4, -0.3)),
    "c": ((2, 1.05, 0, -1.55, -0.5, -0.23), (3, 1.8, 0, 0, -2.8, -1.1)),
    "rt": ((2, 4.05, 0, 0.5, -0.23, -0.07), (3, 5.7, 0, 3.2, -1.3, -0.5)),
    "ct": ((2, 2.85, 1.35, -5.1, -0.1, -0.06), (3, 4.0, 0, 0.8, -5.8, -2.66)),
}
_MAX_EIGENVALUE = {
    "n": (
        (0, 6.0019, -2.7764, -2.7558, 0.67185, 0.1149),
        (0, 1.8806, 14.714, -15.499, 1.1136, 0.070508),
    ),
    "rc": (
        (0, 5.9498, -2.3669, 0.43402, 0.04836, 0.018198),
        (0, 2.2231, 12.058, -7.9064, 0.58592, -0.034324),
    ),
    "c": (
        (0, 5.8271, -1.5666, -1.6487, -1.6118, -0.25949),
        (0, 2.0785, 13.074, -9.7846, -3.368, -0.24528),
    ),
    "rt": (
        (0, 5.8658, -1.7552, 2.5595, -0.34443, -0.077991),
        (0, 1.9955, 12.841, -5.5428, 1.2425, 0.41949),
    ),
    "ct": (
        (0, 5.6364, -0.21447, -0.90531, -3.5166, -0.47966),
        (0, 2.0899, 12.393, -5.3303, -7.1523, -0.2526),
    ),
}


def tails(system: System, r: Array, rank: int, wild: Bootstrap) -> Array:
    """Return a row for the trace and one for the largest eigenvalue.

    Each has the p-value of this rank, and the critical values at 1%, 5% and 10%.
    """
    short, long, k = system.short, system.long, system.data.shape[1]
    observed = _statistics(system, r, rank)
    if wild.wanted is False:
        return _asymptotic(system, observed, k - rank)
    doubtful = not system.terms or system.nobs < 12 * long * k
    if system.terms and not system.restricted:
        # The distribution depends on whether the common trends drift. A drift that is only
        # sampling error would pass into every bootstrap sample, so it must be significant to stay.
        drift = _statistics(system._replace(restricted=True), r, rank)[0] - observed[0]
        doubtful = doubtful or drift < _CLEAR_DRIFT
        if drift < special.chdtri(k - rank, 0.01):
            short -= 1
    coefs, table = _reduced_rank.coefficients(r, short, long, rank), system.table()
    resid = table[:, long:] - table[:, :long] @ coefs
    if not wild.applies(doubtful or uneven(resid.T).any()):
        return _asymptotic(system, observed, k - rank)

    coef, pool, draws = system.in_levels(coefs), np.concatenate([resid, -resid]), []
    try:
        for rng, count in wild.blocks(system.nobs + r.size):
            picks = signed_picks(rng, count, system.nobs)
            factors = system.rebuilt_factors(coef, np.ascontiguousarray(pool), picks)
            draws.append(_statistics(system, factors, rank))
    except np.linalg.LinAlgError:
        warn(
            f"the model of rank {rank} is explosive or nearly singular, so it cannot be "
            "bootstrapped and its p-values are asymptotic; use fewer lags or series, or "
            "differences of any series that has two unit roots",
            InferenceWarning,
        )
        return _asymptotic(system, observed, k - rank)
    pairs = zip(np.hstack(draws), observed, strict=True)
    return np.array([simulated_tail(usable(values), statistic) for values, statistic in pairs])


def _statistics(system: System, r: Array, rank: int) -> Array:
    gains = system.nobs * _reduced_rank.gains(r, system.short, system.long)
    return np.array([gains[..., rank:].sum(axis=-1), gains[..., rank]])


def _asymptotic(system: System, observed: Array, n: int) -> Array:
    trend = _NAMES[system.terms, system.restricted]
    moments = np.array([_TRACE[trend], _MAX_EIGENVALUE[trend]])
    mean, variance = (moments @ [n**2, n, n**0.5, 1, n == 1, n == 2]).T
    shape, scale = mean**2 / variance, variance / mean
    critical = special.gammainccinv(shape[:, None], [0.01, 0.05, 0.1]) * scale[:, None]
    return np.column_stack([special.gammaincc(shape, observed / scale), critical])
