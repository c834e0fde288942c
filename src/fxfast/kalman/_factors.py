"""Dynamic factor models."""

import itertools
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._core._warnings import ConvergenceWarning, DataWarning, warn
from fxfast._estimate import _driver, _ends
from fxfast._estimate._covariance import Curvature
from fxfast._ext.kalman import factors as _kernel
from fxfast.kalman import _factor_search, _ready
from fxfast.kalman._factor_search import FLOOR, Parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class FactorFit(_ready.ModelFit):
    """The output of `dynamic_factor`.

    Its `params` are ``loading[series,j]``, ``sigma2[series]`` and ``ar[lag,i,j]``, the effect of
    factor j on factor i; factors count from 0. `nobs` counts the observed values. The criteria
    leave out the r (r - 1) / 2 parameters that the rotation fixes.
    """

    _count: int  # of factors
    _sizes: Array  # each series' root mean square

    @property
    def loadings(self) -> Labelled:
        """The loadings of the series on the factors, shape (p, r)."""
        return self._labels.by_series(self._parts.loadings.copy())

    @property
    def noise_variances(self) -> Labelled:
        """The variances of the series' own noise, shape (p,)."""
        return self._labels.by_series(self._parts.noise.copy())

    @property
    def autoregression(self) -> Array:
        """The factors' coefficients, shape (lags, r, r). Row i is factor i's equation."""
        r = self._count
        return self._parts.autoregression.reshape(r, -1, r).swapaxes(0, 1).copy()

    @property
    def factors(self) -> Labelled:
        """The factors given all the data, shape (T, r)."""
        states = self._smoothed.smoothed_state
        return self._labels.by_time(states[:, : self._count].copy())

    @property
    def common_shares(self) -> Labelled:
        """The share of each series' variance that the factors account for, shape (p,)."""
        loadings, noise, _ = self._parts
        cov = self.model.initial_cov[: self._count, : self._count]
        common = (loadings @ cov * loadings).sum(axis=1)
        return self._labels.by_series(common / (common + noise))

    def plot(self, *, factor: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw one smoothed factor inside its 95% band, and return the axes."""
        j = _checks.integer("factor", factor, minimum=0, maximum=self._count - 1)
        mean, cov = self._smoothed.smoothed_state, self._smoothed.smoothed_cov
        return self._draw(ax, mean[:, j], cov[:, j, j], f"factor {j}")

    @property
    def _parts(self) -> Parts:
        return Parts.of(self._values, len(self._sizes), self._count)

    def _title(self) -> str:
        lags, r, _ = self.autoregression.shape
        return f"Dynamic factor model of {len(self._sizes)} series (factors={r}, lags={lags})"

    def _constant(self) -> dict[str, Any]:
        return self._parts.arguments()

    def _free_count(self) -> int:
        return len(self._names) - self._count * (self._count - 1) // 2

    def _curvature(self) -> Curvature:
        return self._derivatives

    @cached_property
    def _derivatives(self) -> Curvature:
        (lags, r, _), p = self.autoregression.shape, len(self._sizes)
        units = _units(self._sizes, r, lags)
        x = self._values / units
        likelihood = _factor_search.Standardised(self._y / self._sizes, r, lags)
        information, scores, jacobian = _driver.curvature(likelihood, x)
        loadings, pairs = Parts.of(x, p, r).loadings, list(itertools.combinations(range(r), 2))
        orthogonal = np.zeros((len(pairs), len(x)))
        for row, (i, j) in zip(orthogonal, pairs, strict=True):
            Parts.of(row, p, r).loadings[:, [i, j]] = loadings[:, [j, i]]
        return information, scores, units[:, None] * jacobian, orthogonal @ jacobian


def _units(sizes: Array, r: int, lags: int) -> Array:
    """Return what takes the parameters of the standardised series to the user's units."""
    return np.concatenate([sizes.repeat(r), sizes**2, np.ones(r * r * lags)])


def dynamic_factor(
    Y: ArrayLike, *, factors: int = 1, lags: int = 1, max_iter: int = 2000
) -> FactorFit:
    r"""Fit a dynamic factor model by exact maximum likelihood.

    .. math::

        y_t = \Lambda f_t + e_t, \qquad f_t = A_1 f_{t-1} + \dots + A_L f_{t-L} + \eta_t,

    where the noise :math:`e_t` is independent across series and dates, and the factors are
    stationary.

    Scale, rotation and sign follow one rule. The shocks :math:`\eta_t` have unit covariance. With
    each series divided by its root mean square, the columns of :math:`\Lambda` are orthogonal, in
    falling order of length, and each has a positive sum. So the factors depend on neither the units
    nor the order of the series.

    Parameters
    ----------
    Y : array_like, shape (T, p)
        Series of mean zero. NaN marks a missing value, so the panel may be ragged.
    factors : int
        r, which must be less than p.
    lags : int
        L.
    max_iter : int
        The most quasi-Newton steps from each start.

    Returns
    -------
    FactorFit

    Warns
    -----
    ConvergenceWarning
        If the highest point found is not a maximum, as when two series are the same.
    InferenceWarning
        If only one start reached the highest of several maxima.
    DataWarning
        If a series is far from having a mean of zero.

    References
    ----------
    Jungbacker, B. and Koopman, S. J. (2015). Likelihood-based dynamic factor analysis for
    measurement and forecasting. *The Econometrics Journal* 18, C1-C21.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> rng = np.random.default_rng(0)
    >>> Y = rng.standard_normal((500, 1)) * [1, 2, 3, -1] + rng.standard_normal((500, 4))
    >>> kalman.dynamic_factor(Y).loadings[:, 0].round()
    array([ 1.,  2.,  3., -1.])
    """
    values, labels = _checks.series("Y", Y, (2,), allow="nan")
    rows, p = values.shape
    if p < 2:
        raise ValueError("Y must have at least two series")
    r = _checks.integer("factors", factors, minimum=1, maximum=p - 1)
    lags = _checks.integer("lags", lags, minimum=1, maximum=rows)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    series = _checks.distinct_names("Y", labels, p)
    _checks.require_rows("Y", rows, 2 * r * (lags + 1) + 2)
    _checks.fits_in_memory("Y with these factors and lags", _kernel.work_size(rows, p, r * lags))
    sizes, counts = _sizes(values, labels, r)

    ends = _factor_search.search(values / sizes, r, lags, max_iter)
    noise = Parts.of(ends[0].x, p, r).noise
    exact = [series[j] for j in np.flatnonzero(noise < 10 * FLOOR)]
    if len(exact) > r:
        warn(
            f"kalman.dynamic_factor has no maximum: the series {', '.join(exact)} are collinear, "
            "as under a peg, so the likelihood grows without limit. Keep only one of them",
            ConvergenceWarning,
        )
    else:
        _ends.conclude(ends, lead="kalman.dynamic_factor did not converge")
    names = [f"loading[{name},{j}]" for name in series for j in range(r)]
    names += [f"sigma2[{name}]" for name in series]
    names += [f"ar[{lag + 1},{i},{j}]" for i in range(r) for lag in range(lags) for j in range(r)]
    return FactorFit(
        _names=tuple(names),
        _values=ends[0].x * _units(sizes, r, lags),
        loglik=ends[0].value - float(counts @ np.log(sizes)),
        nobs=int(counts.sum()),
        converged=not ends[0].failure and len(exact) <= r,
        boundary=tuple(f"sigma2[{series[j]}] = 0" for j in np.flatnonzero(noise == 0)),
        _y=values.copy(),
        _x=np.empty((rows, 0)),
        _labels=labels,
        _regressors=(),
        _count=r,
        _sizes=sizes,
    )


def _sizes(values: Array, labels: Labels, r: int) -> tuple[Array, Array]:
    """Check each series; return its root mean square, and how many values it has."""
    missing = np.isnan(values)
    counts, filled = len(values) - missing.sum(axis=0), np.where(missing, 0.0, values)
    for j in np.flatnonzero(counts < r + 2).tolist():
        raise ValueError(
            f"Y must have {r + 2} values in each series; {labels.column(j)} has {counts[j]}"
        )
    squares = (filled**2).sum(axis=0) / counts
    for j in np.flatnonzero(np.nanmax(values, axis=0) == np.nanmin(values, axis=0)).tolist():
        raise _checks.constant_series("Y", values, labels, j)
    for extreme in squares.min(), squares.max():
        _ready.require_variances(extreme, "Y")
    for j in np.flatnonzero((filled.sum(axis=0) / counts) ** 2 > 0.75 * squares)[:1]:
        warn(
            f"Y {labels.column(j)} is far from the mean of zero that the model gives it; subtract "
            "each series' mean, or pass changes in place of levels",
            DataWarning,
        )
    return np.sqrt(squares), counts
