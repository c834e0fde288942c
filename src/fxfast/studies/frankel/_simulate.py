"""Simulated returns, and a simulated economy of the paper's size."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.studies import premium as _kernel
from fxfast.studies.frankel import _inputs

_CURRENCIES = ("DEM", "GBP", "CAD", "FRF", "JPY")
_RESIDENTS = ("US", "Germany", "UK", "Canada", "France", "Japan", "rest")
# Frankel (1982), Table 2: inv(2 Omega) / 1200.
_DEMAND = (
    (0.289, -0.112, 0.104, -0.185, -0.074),
    (-0.112, 0.869, -0.137, -0.261, -0.141),
    (0.104, -0.137, 2.315, -0.167, 0.047),
    (-0.185, -0.261, -0.167, 0.837, -0.187),
    (-0.074, -0.141, 0.047, -0.187, 0.631),
)
# Appendix 4: shares of GNP in 1977, and each resident's spending on each currency's goods.
_ALPHA = (0.1362, 0.0659, 0.0433, 0.1000, 0.2061)
_ALPHA_BY_RESIDENCE = (
    (0.0103, 0.7983, 0.0682, 0.0074, 0.1096, 0.0091, 0.2992),
    (0.0067, 0.0270, 0.7433, 0.0127, 0.0208, 0.0058, 0.1334),
    (0.0308, 0.0062, 0.0340, 0.7739, 0.0027, 0.0157, 0.0313),
    (0.0030, 0.0981, 0.0494, 0.0040, 0.8336, 0.0038, 0.1544),
    (0.0172, 0.0179, 0.0290, 0.0125, 0.0045, 0.8932, 0.1446),
)
# Assumed, since the paper prints no supplies: log holdings are AR(1) about the shares of GNP.
_PERSISTENCE, _SPREAD, _REST_OF_WORLD = 0.98, 0.35, -0.05


@record
class Economy(ReadOnlyResult):
    """Frankel's covariance matrix and consumption shares, with simulated supplies and wealth.

    Attributes
    ----------
    currencies, residents : tuple of str
    omega : ndarray, shape (5, 5)
        The monthly covariance that the paper's Table 2 implies.
    alpha : ndarray, shape (5,)
    alpha_by_residence : ndarray, shape (5, 7)
    supplies : ndarray, shape (nobs, 5)
    wealth : ndarray, shape (nobs, 7)
    """

    currencies: tuple[str, ...]
    residents: tuple[str, ...]
    omega: Array
    alpha: Array
    alpha_by_residence: Array
    supplies: Array
    wealth: Array


def simulate_economy(nobs: int = 87, *, rng: _runner.Seed = None) -> Economy:
    """Return `nobs` months of an economy at the paper's scale. Its supplies are not real data.

    The log of each country's assets, and of its wealth, strays from its share of GNP as an
    AR(1) with coefficient 0.98 and standard deviation 0.35. The rest of the world's wealth
    share is -0.05. Pass the result's arrays to `simulate` for returns.

    Parameters
    ----------
    nobs : int
        Months.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Economy

    References
    ----------
    Frankel, J. A. (1982). In search of the exchange risk premium: a six-currency test assuming
    mean-variance optimization. *Journal of International Money and Finance* 1.

    Examples
    --------
    >>> from fxfast.studies import frankel
    >>> frankel.simulate_economy(rng=0).currencies
    ('DEM', 'GBP', 'CAD', 'FRF', 'JPY')
    """
    from scipy.signal import lfilter

    nobs = _checks.integer("nobs", nobs, minimum=1)
    _checks.fits_in_memory(f"nobs={nobs}", nobs, 48)
    shocks = _SPREAD * _runner.generator(rng).standard_normal((2, nobs, 6))
    shocks[:, 1:] *= np.sqrt(1 - _PERSISTENCE**2)
    sizes = np.exp(lfilter([1], [1, -_PERSISTENCE], shocks, axis=1)) * [1 - sum(_ALPHA), *_ALPHA]
    assets, wealth = sizes / sizes.sum(axis=2, keepdims=True)
    omega = np.linalg.inv(2400 * np.array(_DEMAND))
    return Economy(
        _CURRENCIES,
        _RESIDENTS,
        (omega + omega.T) / 2,
        np.array(_ALPHA),
        np.array(_ALPHA_BY_RESIDENCE),
        assets[:, 1:].copy(),
        np.column_stack([(1 - _REST_OF_WORLD) * wealth, np.full(nobs, _REST_OF_WORLD)]),
    )


def simulate(
    omega: ArrayLike,
    supplies: ArrayLike,
    alpha: ArrayLike,
    *,
    rho: float = 2.0,
    wealth: ArrayLike | None = None,
    form: str = "dornbusch",
    a: float = 0.0,
    b: float = 0.0,
    rng: _runner.Seed = None,
) -> Labelled:
    """Draw one path of returns from the model of `fit`, given the supplies.

    Parameters
    ----------
    omega : array_like, shape (N, N)
        The errors' covariance, or with GARCH its first value and long-run level.
    supplies, alpha, rho, wealth, form
        As in `fit`.
    a, b : float
        The GARCH coefficients: not negative, with ``a + b <= 1``.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    ndarray or DataFrame
        With the shape and labels of `supplies`.

    References
    ----------
    Frankel, J. A. (1982). In search of the exchange risk premium: a six-currency test assuming
    mean-variance optimization. *Journal of International Money and Finance* 1.

    Examples
    --------
    >>> from fxfast.studies import frankel
    >>> world = frankel.simulate_economy(rng=0)
    >>> design = world.omega, world.supplies, world.alpha
    >>> frankel.simulate(*design, rho=2, rng=1).shape
    (87, 5)
    """
    krugman = _checks.choice("form", form, _inputs.FORMS) == "krugman"
    market = _inputs.market(supplies, alpha, wealth)
    cov, rho = _inputs.covariance(omega, market), _inputs.risk_aversion(rho)
    if krugman:
        _inputs.require_fractions("omega", cov.diagonal())
    a, b = _checks.real("a", a), _checks.real("b", b)
    if min(a, b) < 0 or a + b > 1:
        raise ValueError(f"a and b must not be negative, nor sum to more than 1; got {a} and {b}")
    returns = _runner.generator(rng).standard_normal(market.supplies.shape)
    if not _kernel.Recursion(cov, market.exposure(rho, krugman), a, b, krugman).simulate(returns):
        raise ValueError(f"the covariance became singular; lower a or a + b, now {a} and {a + b}")
    return market.labels.like_input(returns.reshape(np.shape(supplies)))
