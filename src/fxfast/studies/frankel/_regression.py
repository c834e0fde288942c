"""The regression that leaves the slopes free, and the tests against it."""

import math

import numpy as np

from fxfast._core._labels import Array
from fxfast._core._rank import first_dependent, triangle
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._estimate._tests import chi_squared
from fxfast.stats import HypothesisTest
from fxfast.studies.frankel._likelihood import Model


@record
class Regression(ReadOnlyResult):
    """Least squares of each return on a constant and every excess supply, ``x[t] - alpha``.

    In Krugman's form with consumption by residence, ``alpha @ wealth[t]`` enters too. Both
    tests are likelihood ratios with Bartlett's small-sample factor.

    Attributes
    ----------
    coef, stderr : Table
        A row for each return, and a column for each regressor.
    omega : ndarray, shape (N, N)
        The residuals' cross products over T.
    loglik : float
    constraint : HypothesisTest
        Of the mean-variance fit against this regression.
    no_premium : HypothesisTest
        That every coefficient is zero.
    """

    coef: Table
    stderr: Table
    omega: Array
    loglik: float
    constraint: HypothesisTest
    no_premium: HypothesisTest


def unrestricted(model: Model, restricted_loglik: float, free_rho: bool) -> Regression:
    """Run the smallest regression that nests `model`."""
    if model.garch:
        raise ValueError(
            "the unrestricted regression has a constant covariance, so it does not nest a GARCH "
            "fit; use a fit with vol='constant'"
        )
    market, (nobs, count) = model.market, model.returns.shape
    design = np.column_stack([np.ones(nobs), model.excess])
    names = ["constant", *market.currencies]
    if nobs < 2 * count + 1:
        raise ValueError(f"the regression needs at least {2 * count + 1} rows; got {nobs}")
    if dependent := first_dependent(triangle(design), squared=True):
        raise ValueError(
            f"supplies must move independently for the regression; the excess supply in "
            f"{market.labels.column(dependent.column - 1)} is constant or follows from those "
            "before it"
        )
    if model.krugman:
        # With few countries of residence, some of these columns add nothing.
        for name, column in zip(market.currencies, market.hedge.T, strict=True):
            wider = np.column_stack([design, column])
            if not first_dependent(triangle(wider), squared=True):
                design, names = wider, [*names, f"alpha[{name}]"]
    width, joint = len(names), np.column_stack([design, model.returns])
    if nobs < width + count or first_dependent(triangle(joint), squared=True):
        raise ValueError("supplies explain returns exactly, so the regression has no likelihood")

    root = np.asarray(np.linalg.qr(joint, mode="r"))
    inverse, noise = np.linalg.inv(root[:width, :width]), root[width:, width:] / math.sqrt(nobs)
    coef = (inverse @ root[:width, width:]).T
    stderr = np.outer(np.linalg.norm(noise, axis=0), np.linalg.norm(inverse, axis=1))
    stderr *= math.sqrt(nobs / (nobs - width))
    half_log_det = float(np.log(np.abs(noise.diagonal())).sum())
    loglik = -nobs * (count * math.log(2 * math.pi * math.e) / 2 + half_log_det)
    bartlett = 1 - (width + count + 1) / (2 * nobs)

    def against(null: float, dof: int) -> HypothesisTest:
        return chi_squared(max(0.0, 2 * bartlett * (loglik - null)), dof)

    return Regression(
        Table("Unrestricted coefficients", market.currencies, tuple(names), coef),
        Table("Standard errors", market.currencies, tuple(names), stderr),
        noise.T @ noise,
        loglik,
        against(restricted_loglik, count * width - free_rho),
        against(model.closed.neutral, count * width),
    )
