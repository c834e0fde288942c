"""The result of a hypothesis test."""

import numpy as np
from scipy import special

from fxfast._core._labels import Labelled
from fxfast._core._results import ReadOnlyResult, record


@record
class HypothesisTest(ReadOnlyResult):
    """The outcome of a test.

    Attributes
    ----------
    statistic, pvalue : float, or one for each series
    dof : int or None
        Degrees of freedom, where the null distribution is chi-squared.
    """

    statistic: Labelled
    pvalue: Labelled
    dof: int | None


def summary_line(name: str, test: HypothesisTest) -> str:
    """Describe one chi-squared test in a summary."""
    return f"{name}: chi-squared({test.dof}) = {test.statistic:.4g}, p-value {test.pvalue:.4g}"


def chi_squared(statistic: float, dof: int) -> HypothesisTest:
    """Refer a statistic to the chi-squared distribution. With no freedom there is no p-value."""
    statistic = max(float(statistic), 0.0)
    return HypothesisTest(statistic, float(special.chdtrc(dof, statistic)) if dof else np.nan, dof)
