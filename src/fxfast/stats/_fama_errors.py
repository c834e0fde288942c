"""What the rolling and pooled Fama regressions share: their input, and small-sample errors."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._core._wording import argument

# Contracts that do not overlap, below which the tests reject too often
_FEWEST_RELIABLE = 18


def contracts(
    change: ArrayLike, premium: ArrayLike, allow: Literal["nan"] | None
) -> tuple[Array, Array, Labels]:
    """Check both arguments, which have one shape, and return them with their labels."""
    y, labels = _checks.series("change", change, (1, 2), allow=allow)
    x, own = _checks.series("premium", premium, (1, 2), allow=allow)
    if x.shape != y.shape:
        raise ValueError(f"premium must have the shape of change, {y.shape}; got {x.shape}")
    _checks.require_same_order("premium", own.columns, "change", labels.columns)
    return y, x, _checks.common_rows("change", y, labels, "premium", x, own)


def fewest_rows(horizon: int) -> int:
    """Return the shortest sample that leaves the standard error some degrees of freedom."""
    return 5 * horizon


def inflation(nobs: int, horizon: int) -> float:
    """Return the factor on a variance that gives normal 95% intervals a t distribution's width.

    With overlap it also makes up for what fitting takes out of the residuals' autocovariances.
    """
    if nobs < _FEWEST_RELIABLE * horizon:
        warn(
            f"{nobs} rows hold only {nobs // horizon} contracts that do not overlap, so the "
            "standard errors are unreliable; use a longer sample",
            InferenceWarning,
        )
    dof = nobs / (2 * horizon - 1) - 1
    widening = special.stdtrit(dof, 0.975) / special.ndtri(0.975)
    return float(widening**2 / (1 - 3 * (horizon - 1) / nobs))


def warn_of_overlap(y: Array, x: Array, horizon: int) -> None:
    """Warn if residuals `horizon` rows apart are clearly correlated. Columns have mean zero."""
    resid = y - x * (x * y).sum(axis=0) / np.maximum((x * x).sum(axis=0), 1e-200)
    # Signs, so that one devaluation neither hides the overlap nor mimics it
    signs = np.sign(resid)
    signs = np.where(signs != 0, signs - signs.mean(axis=0), 0.0)
    products = np.vdot(signs[horizon:], signs[:-horizon])
    if products > max(0.2, 3 * np.sqrt(horizon / len(y))) * np.vdot(signs, signs):
        warn(
            "the residuals are correlated beyond the contracts' stated length, so the standard "
            f"errors are too small; if the contracts overlap, raise {argument('horizon')}",
            InferenceWarning,
        )
