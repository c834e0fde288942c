"""Estimate risk aversion and the covariance of returns together."""

from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast.studies.frankel import _inputs
from fxfast.studies.frankel._likelihood import Model
from fxfast.studies.frankel._results import Fit, build_fit, warn_unless_converged


def fit(
    returns: ArrayLike,
    supplies: ArrayLike,
    alpha: ArrayLike,
    *,
    rho: float | None = None,
    wealth: ArrayLike | None = None,
    form: str = "dornbusch",
    vol: str = "constant",
) -> Fit:
    r"""Fit ``z[t] = rho Omega (x[t] - alpha) + e[t]``, ``e[t] ~ N(0, Omega)``.

    .. math::

        z_t = \rho \, \Omega \, (x_t - \alpha) + e_t, \qquad e_t \sim N(0, \Omega)

    Parameters
    ----------
    returns : array_like, shape (T, N) or (T,)
        Each currency's return over the dollar's: the log forward rate less the log spot rate at
        delivery, both per dollar. Row t is the contract made at date t. `rho` is relative risk
        aversion when returns are fractions; in per cent, it is a hundredth of that.
    supplies : array_like, shape (T, N) or (T,)
        Each currency's share of the world's assets, known at date t. The dollar has the rest.
    alpha : array_like, shape (N,), or (N, J) with `wealth`
        The share of consumption that falls on each currency's goods; with `wealth`, one column
        for each country of residence.
    rho : float, optional
        A risk aversion to impose. By default it is estimated, subject to ``rho >= 0``.
    wealth : array_like, shape (T, J), optional
        Each country's share of the world's wealth. Rows sum to 1, and a residual share may be
        negative. ``alpha @ wealth[t]`` then stands for alpha.
    form : {"dornbusch", "krugman"}
        Krugman's adds ``Omega alpha - diag(Omega) / 2`` to the mean, for Jensen's inequality.
        It needs returns as fractions.
    vol : {"constant", "garch"}
        With ``"garch"``, ``H[t + 1] = (1 - a - b) Omega + a e[t] e[t]' + b H[t]`` replaces Omega
        in both the mean and the variance, from ``H[0] = Omega``.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError
        If the returns' covariance is singular, dates or currencies do not match, or shares are
        in per cent.

    References
    ----------
    Frankel, J. A. (1982). In search of the exchange risk premium: a six-currency test assuming
    mean-variance optimization. *Journal of International Money and Finance* 1.

    Examples
    --------
    >>> from fxfast.studies import frankel
    >>> world = frankel.simulate_economy(2000, rng=0)
    >>> returns = frankel.simulate(world.omega, world.supplies, world.alpha, rho=50, rng=1)
    >>> low, high = frankel.fit(returns, world.supplies, world.alpha).confidence_interval()
    >>> 0 < low < 50 < high
    True
    """
    krugman = _checks.choice("form", form, _inputs.FORMS) == "krugman"
    garch = _checks.choice("vol", vol, ("constant", "garch")) == "garch"
    if rho is not None:
        rho = _inputs.risk_aversion(rho)
    z, market = _inputs.sample(returns, supplies, alpha, wealth)
    _checks.fits_in_memory("a covariance matrix for each row of returns", *z.shape, z.shape[1])
    if krugman:
        _inputs.require_fractions("returns", (z**2).mean(axis=0))
    if rho is None:
        market.require_excess()
    model = Model(z, market, krugman, garch)
    point = model.maximum(rho)
    warn_unless_converged([point])
    return build_fit(model, point, rho is None)
