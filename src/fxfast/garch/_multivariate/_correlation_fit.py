"""Constant and dynamic conditional correlation, estimated in two steps."""

import math
import warnings
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import ConvergenceWarning
from fxfast.garch._multivariate import _dcc_model
from fxfast.garch._multivariate._correlation_results import CorrelationFit
from fxfast.garch._multivariate._margins import fit_margins
from fxfast.garch._multivariate._panel import unit_diagonal


def ccc(
    Y: ArrayLike,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **spec: Any,
) -> CorrelationFit:
    """Estimate Bollerslev's (1990) model of constant conditional correlation.

    Each series gets its own `fit`, with variances h. The covariance of series i and j is
    ``rho[i, j] sqrt(h[t, i] h[t, j])``, where rho is the correlation, about zero, of the
    standardised residuals. The arguments, result and warnings are those of `dcc`.
    """
    return _fit(Y, False, spec, workers, executor, progress)


def dcc(
    Y: ArrayLike,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **spec: Any,
) -> CorrelationFit:
    """Estimate Engle's (2002) model of dynamic conditional correlation.

    Each series gets its own `fit`, with standardised residuals z. Their correlation matrix at
    date t is Q[t] scaled to a unit diagonal, where Q starts at ``target = mean(z z')`` and::

        Q[t] = (1 - a - b) target + a z[t - 1] z[t - 1]' + b Q[t - 1]

    a and b maximise the Gaussian likelihood, are non-negative, and sum to less than one.

    Parameters
    ----------
    Y : array_like, shape (T, N)
        Returns, oldest first, in any units. None may be an exact combination of others, as a
        cross rate is of its two legs.
    workers, executor, progress
        For the univariate fits: threads (-1 for all cores) or a `concurrent.futures.Executor`,
        and a function called with ``(done, total)``.
    **spec
        The options of `fit`, for every series. The default is a Gaussian GARCH(1,1) with a
        constant mean.

    Returns
    -------
    CorrelationFit

    Warns
    -----
    ConvergenceWarning
        If either step's first-order conditions do not hold, naming the series at fault.
    """
    return _fit(Y, True, spec, workers, executor, progress)


def _fit(
    Y: ArrayLike,
    dynamic: bool,
    spec: dict[str, Any],
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> CorrelationFit:
    values, labels = _checks.series("Y", Y, (2,), contiguous=False)
    _mistakes.expect_returns("Y", values, labels, any_series=bool(spec.get("ar")))
    size = values.shape[1]
    if not 2 <= size < len(values):
        raise ValueError(
            f"Y must have 2 or more series, and more rows than that; got {values.shape}"
        )
    series = _checks.distinct_names("Y", labels, size)
    _checks.fits_in_memory(f"{size} series", 20, size, size)
    values = np.asfortranarray(values)
    _checks.require_moving("Y", values, labels)
    centred = values - values.mean(axis=0)
    _require_independent("returns", centred.T @ centred, labels)
    margins = fit_margins("Y", values, labels, spec, workers, executor, progress)
    resid, variance = margins.paths()
    shocks = _dcc_model.Shocks.of(resid / np.sqrt(variance))
    _require_independent("standardised residuals", shocks.target, labels)

    fits = dict(zip(series, margins.fits, strict=True))
    params = {f"{name}.{key}": x for name, f in fits.items() for key, x in f.params.items()}
    boundary = tuple(f"{name}: {rule}" for name, f in fits.items() for rule in f.boundary)
    failures = [f"series {name}: {f.message}" for name, f in fits.items() if not f.converged]
    if dynamic:
        point, value, failure = shocks.maximum()
        params["a"], params["b"] = _dcc_model.weights(point)
        boundary += _dcc_model.binding(point)
        failures += [f"a and b: {failure}"] * bool(failure)
    else:
        point, rho = np.zeros(2), unit_diagonal(shocks.target.copy())
        value = shocks.value(point)
        pairs = zip(*np.triu_indices(size, 1), strict=True)
        params |= {f"rho[{series[i]},{series[j]}]": rho[i, j] for i, j in pairs}
    if failures:
        more = f" (and {len(failures) - 1} more)" * (len(failures) > 1)
        warnings.warn(f"not converged: {failures[0]}{more}", ConvergenceWarning, stacklevel=3)
    return CorrelationFit(
        _names=tuple(params),
        _values=np.array(list(params.values())),
        loglik=value - 0.5 * float(np.log(variance).sum() + variance.size * math.log(2 * math.pi)),
        nobs=margins.nobs,
        converged=not failures,
        boundary=boundary,
        _margins=margins,
        _shocks=shocks,
        _point=point,
        _dynamic=dynamic,
        _series=series,
        _labels=labels,
    )


def _require_independent(what: str, products: Array, labels: Labels) -> None:
    """Given the series' cross products, raise if a combination is always zero, and name them."""
    scale = products.diagonal() ** -0.5
    eigenvalues, vectors = np.linalg.eigh(products * scale * scale[:, None])
    if eigenvalues[0] < 1e-12 * eigenvalues[-1]:
        involved = ", ".join(map(labels.column, np.flatnonzero(abs(vectors[:, 0]) > 1e-4).tolist()))
        raise ValueError(
            f"Y must have no series that is an exact combination of others (a cross rate or a "
            f"peg), since the covariance is then singular; the {what} of {involved} are tied. "
            "Drop one of them"
        )
