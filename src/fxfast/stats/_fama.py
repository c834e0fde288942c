"""Fama's (1984) regression of the change in the spot rate on the forward premium."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _plotting
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._estimate._tests import HypothesisTest
from fxfast.stats._long_run import Window
from fxfast.stats._regression import COVS, Design, Regression, fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class FamaRegression(Regression):
    """A `Regression` with parameters ``"const"`` and ``"slope"``, and Fama's decomposition."""

    _premium: Array

    @property
    def slope(self) -> float:
        """One if the risk premium is constant and expectations are rational."""
        return float(self._values[1])

    @property
    def unit_slope(self) -> HypothesisTest:
        """The test that the slope is one."""
        return self.wald({"slope": 1})

    @property
    def unbiased(self) -> HypothesisTest:
        """The joint test that the constant is zero and the slope one."""
        return self.wald({"const": 0, "slope": 1})

    @property
    def decomposition(self) -> dict[str, float]:
        """What the slope b says of the parts of ``premium = expected change + risk premium``.

        With V the variance of the forward premium, and under rational expectations:

        - ``premium_variance``: V
        - ``expected_change_share``, ``risk_premium_share``: b and 1 - b, each part's covariance
          with the premium over V
        - ``variance_gap``: (1 - 2 b) V, the risk premium's variance less the expected change's
        - ``min_expected_change_variance``, ``min_risk_premium_variance``: b**2 V and (1 - b)**2 V
        - ``max_covariance``: b (1 - b) V, a bound on the covariance of the two parts
        """
        b, variance = self.slope, float(self._premium.var(ddof=1))
        return {
            "premium_variance": variance,
            "expected_change_share": b,
            "risk_premium_share": 1 - b,
            "variance_gap": (1 - 2 * b) * variance,
            "min_expected_change_variance": b * (b * variance),
            "min_risk_premium_variance": (1 - b) * ((1 - b) * variance),
            "max_covariance": b * ((1 - b) * variance),
        }

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "unit_slope", "unbiased", "decomposition"]

    def _notes(self) -> list[str]:
        return [
            *super()._notes(),
            f"p-value of slope = 1: {self.unit_slope.pvalue:.4g}; "
            f"with const = 0 too: {self.unbiased.pvalue:.4g}",
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the changes against the premium, with the fitted line and that of parity."""
        ax = _plotting.axes(ax)
        ax.plot(self._premium, np.asarray(self.fitted + self.resid), ".", color="0.6")
        ends = np.array([self._premium.min(), self._premium.max()])
        ax.plot(ends, self._values[0] + self.slope * ends, label=f"fitted, slope {self.slope:.2f}")
        ax.plot(ends, ends, "--", label="uncovered parity")
        ax.set(xlabel="forward premium", ylabel="change in the spot rate")
        ax.legend()
        return ax


def fama(
    change: ArrayLike, premium: ArrayLike, *, cov: str = "white", lags: int | None = None
) -> FamaRegression:
    r"""Regress the change in the spot rate on the forward premium.

    .. math:: s_{t+k} - s_t = a + b (f_t - s_t) + e_{t+k}

    Parameters
    ----------
    change, premium : array_like, shape (T,)
        ``s[t + k] - s[t]`` and ``f[t] - s[t]``, for log spot and k-period forward rates s and f.
        Both are dated t and in the same units.
    cov, lags
        As in `least_squares`. Contracts overlap when k > 1; then give ``cov="cosine"`` and
        ``lags=k - 1``. Papers mostly use ``cov="hansen-hodrick"``, which rejects more often.

    Returns
    -------
    FamaRegression

    Warns
    -----
    InferenceWarning
        If the contracts overlap by more than `cov` allows, or a few rows decide a standard error.

    References
    ----------
    Fama, E. F. (1984). Forward and spot exchange rates. *Journal of Monetary Economics* 14,
    319-338.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> premium, news = np.random.default_rng(0).standard_normal((2, 300))
    >>> fit = stats.fama(-premium + 3 * news, premium)
    >>> round(fit.slope, 1), fit.unit_slope.pvalue < 0.01
    (-0.9, True)
    """
    y, labels = _checks.series("change", change, (1,))
    _mistakes.expect_returns("change", y, labels)
    x, x_labels = _checks.series("premium", premium, (1,))
    labels = _checks.common_rows("change", y, labels, "premium", x, x_labels)
    _checks.require_rows("change", len(y), 3)
    _checks.require_sizeable("change", y, labels)
    _checks.require_moving("premium", x, x_labels)
    window = Window.for_cov(_checks.choice("cov", cov, COVS), lags, len(y))
    design = Design.of("premium", np.c_[np.ones(len(x)), x], ("const", "slope"))
    fields = fit("Fama regression", y, design, cov, window, labels, True)
    return FamaRegression(**fields, _premium=x.copy())
