"""The jump model's likelihood: equations (9) and (11)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fxfast import regime
from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast.studies.evans_lewis._params import by_regime, checked


def loglik(
    params: Mapping[str, float],
    change: ArrayLike,
    premium: ArrayLike | None,
    *,
    jumps: bool = True,
) -> float:
    r"""Return the log likelihood of the switching model with jumps.

    While regime i lasts, the change is normal with mean ``mu_i`` and variance ``var_i``. On a move
    from i to j it has variance ``var_j`` and, by equations (9) and (11), the mean

    .. math::

        E[\Delta s_{t+1} \mid i \to j] = \frac{f_t - s_t + \theta_i - \lambda_i \mu_i}{1 -
        \lambda_i}, \quad i \ne j

    The chain starts from its stationary distribution.

    Parameters
    ----------
    params : dict
        lambda1, lambda0 (the chances of staying), mu1, mu0, theta1, theta0, var1 and var0.
        Optional noise1 and noise0 are the variances of footnote 12's errors in the two thetas.
    change : array_like, shape (T,)
        ``s[t + 1] - s[t]``, for log spot rates s.
    premium : array_like, shape (T,)
        ``f[t] - s[t]``, in the same units. A Series has the index of `change`, or runs one row
        earlier.
    jumps : bool
        False gives Engel and Hamilton's model, where the mean is always the new regime's drift.
        It has no use for `premium`, which may be None, or the thetas, which may be left out.

    Returns
    -------
    float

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
    >>> change, premium = spot.diff()[1:], (forward - spot)[:-1]
    >>> params = evans_lewis.published_params("DEM")
    >>> round(evans_lewis.loglik(params, change, premium), 2)
    -470.4
    """
    jumps = _checks.flag("jumps", jumps)
    changes, premiums, _ = read_series(change, premium, jumps)
    return regime.hamilton_filter(*densities(read_params(params, jumps), changes, premiums)).loglik


def read_params(
    params: Mapping[str, float], jumps: bool, argument: str = "params"
) -> dict[str, float]:
    """Check `params`, and return those that the model has."""
    if not hasattr(params, "keys"):
        checked(params, argument)
    given = dict(params)
    noises = {
        name: _checks.real(f"{argument}[{name!r}]", given.pop(name))
        for name in ("noise1", "noise0")
        if name in given
    }
    for name, value in noises.items():
        if value < 0 or not jumps:
            rule = "not be negative" if jumps else "be left out when jumps=False"
            raise ValueError(f"{argument}[{name!r}] must {rule}; got {value}")
    if jumps:
        return checked(given, argument)._asdict() | noises
    values = checked({"theta1": 0.0, "theta0": 0.0} | given, argument)._asdict()
    return {name: value for name, value in values.items() if not name.startswith("theta")}


def read_series(
    change: ArrayLike, premium: ArrayLike | None, jumps: bool
) -> tuple[Array, Array, Labels]:
    """Check the data, and return them with the labels of `change`."""
    changes, labels = _checks.series("change", change, (1,))
    _mistakes.expect_returns("change", changes, labels)
    if premium is None:
        if jumps:
            raise ValueError("premium must be given, unless jumps=False")
        return changes, np.zeros_like(changes), labels
    premiums, other = _checks.series("premium", premium, (1,))
    if len(premiums) != len(changes):
        raise ValueError(
            f"premium must have the length of change, {len(changes)}; got {len(premiums)}"
        )
    ends, begins = labels.rows, other.rows
    if ends is None or begins is None or begins.equals(ends) or begins[1:].equals(ends[:-1]):
        return changes, premiums, labels
    raise ValueError(
        "premium must have the index of change, or run one row earlier; they start at "
        f"{other.row(0)} and {labels.row(0)}"
    )


def gaps(params: Mapping[str, float], premium: Array) -> Array:
    """Return equation (11)'s ``s(1) - s(0)`` as seen from regimes 0 and 1, shape (T, 2)."""
    stay, drift, theta = (by_regime(params, name) for name in ("lambda", "mu", "theta"))
    expected = stay * drift + (1 - stay) * drift[::-1]
    gap: Array = (premium[:, None] - expected + theta) / ((1 - stay) * [1, -1])
    return gap


def densities(params: Mapping[str, float], change: Array, premium: Array) -> tuple[Array, Array]:
    """Return the log densities by ``[t, previous, current]`` regime, and the transition matrix."""
    stay, leaves = by_regime(params, "lambda"), 1 - np.eye(2)
    errors = np.repeat(change[:, None, None] - by_regime(params, "mu"), 2, axis=1)
    noise = by_regime(params, "noise") / (1 - stay) ** 2
    variance = by_regime(params, "var") + noise[:, None] * leaves
    if "theta1" in params:
        errors -= gaps(params, premium)[:, :, None] * [[0, 1], [-1, 0]]
    distance = np.minimum(np.abs(errors) / np.sqrt(variance), 1e70)
    logdens = -0.5 * (np.log(2 * np.pi * variance) + distance**2)
    return logdens, np.diag(stay) + (1 - stay)[:, None] * leaves
