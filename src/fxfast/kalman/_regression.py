"""Regressions whose coefficients follow random walks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._results import record
from fxfast.kalman import _ready, _variances

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class RegressionFit(_variances.VarianceFit):
    """The output of `varying_regression`.

    Its `params` are ``sigma2``, the variance of the errors, and ``sigma2[name]``, that of the steps
    of each coefficient that drifts. `forecast` and `filter` take the later rows of x as ``exog``.
    """

    @property
    def coefficients(self) -> Labelled:
        """The coefficients at each date given all the data, shape (T, k)."""
        return self._by_regressor(np.array(self._smoothed.smoothed_state))

    @property
    def coefficient_errors(self) -> Labelled:
        """Their standard errors, shape (T, k), with the variances taken as known."""
        return self._by_regressor(np.sqrt(self._smoothed.smoothed_cov.diagonal(0, 1, 2)))

    @property
    def filtered_coefficients(self) -> Labelled:
        """The coefficients given the rows up to each date; NaN until those determine them."""
        known = np.isfinite(self._filtered.filtered_cov.diagonal(0, 1, 2))
        return self._by_regressor(np.where(known, self._filtered.filtered_state, np.nan))

    def plot(self, *, coefficient: int | str = -1, ax: "Axes | None" = None) -> "Axes":
        """Draw a smoothed `coefficient`, by name or position, inside its 95% band."""
        j = _position("coefficient", coefficient, self._regressors)
        mean, cov = self._smoothed.smoothed_state, self._smoothed.smoothed_cov
        return self._draw(ax, mean[:, j], cov[:, j, j], f"coefficient of {self._regressors[j]}")

    def _by_regressor(self, values: Array) -> Labelled:
        return Labels(self._labels.rows, list(self._regressors)).like_input(values)

    def _title(self) -> str:
        drifting = len(self._names) - 1
        return f"Regression with {drifting} of {len(self._regressors)} coefficients drifting"

    def _constant(self) -> dict[str, Any]:
        steps = np.zeros(len(self._regressors))
        steps[np.frombuffer(self._form[3] or b"", bool)] = self._values[1:]
        return {
            "obs_cov": float(self._values[0]),
            "transition": np.eye(len(steps)),
            "state_cov": np.diag(steps),
            "initial": "diffuse",
        }

    def _dated(self, x: Array, first: int) -> dict[str, Array]:
        return {"design": x[:, None, :]}


def _position(name: str, column: Any, names: tuple[str, ...]) -> int:
    if isinstance(column, str):
        return names.index(_checks.choice(name, column, names))
    return _checks.integer(name, column, minimum=-len(names), maximum=len(names) - 1)


def varying_regression(
    y: ArrayLike, x: ArrayLike, *, fixed: Sequence[int | str] = (), max_iter: int = 200
) -> RegressionFit:
    r"""Fit a regression whose coefficients follow independent random walks.

    .. math:: y_t = x_t'\beta_t + \varepsilon_t, \qquad \beta_{t+1} = \beta_t + \eta_t.

    The variances of :math:`\varepsilon` and of each :math:`\eta_j` are estimated by maximum
    likelihood, and may be zero. The first coefficients are diffuse, so with no drift this is
    least squares.

    Parameters
    ----------
    y : array_like, shape (T,)
        NaN marks a missing value.
    x : array_like, shape (T, k) or (T,)
        No constant is added, so include a column of ones for an intercept. x may be NaN only where
        y is.
    fixed : sequence of int or str
        The columns, by position or name, whose coefficients do not drift.
    max_iter : int
        The most Newton steps from each start.

    Returns
    -------
    RegressionFit

    Warns
    -----
    ConvergenceWarning
        If the highest point found is not a maximum.

    References
    ----------
    Durbin, J. and Koopman, S. J. (2012). *Time Series Analysis by State Space Methods*, 2nd
    edition, section 3.6. Oxford University Press.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> x, noise = np.random.default_rng(0).standard_normal((2, 500))
    >>> fit = kalman.varying_regression(np.linspace(1, -1, 500) * x + 0.1 * noise, x)
    >>> fit.coefficients[[0, -1], 0].round()
    array([ 1., -1.])
    """
    values, labels = _checks.series("y", y, (1,), allow="nan")
    if x is None:
        raise TypeError("x must hold the regressors; got None")
    columns, regressors = _ready.regressors("x", x, values, labels)
    if labels.rows is None:
        labels = Labels(labels_of(x).rows)
    if isinstance(fixed, str) or not np.iterable(fixed):
        raise TypeError(f"fixed must be a sequence of columns of x; got {fixed!r:.60}")
    drifts = np.ones(len(regressors), bool)
    for column in fixed:
        drifts[_position("fixed", column, regressors)] = False
    if not drifts.any():
        raise ValueError("fixed must leave a coefficient to drift; see stats.least_squares")
    names = ("sigma2", *(f"sigma2[{regressors[j]}]" for j in np.flatnonzero(drifts)))
    form, data = (0, 0, 0, drifts.tobytes()), (values, columns, labels, regressors)
    return RegressionFit(**_variances.fields("varying_regression", form, names, data, max_iter))
