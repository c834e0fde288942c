"""Models whose parameters are mostly variances: structural ones, and drifting regressions."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels
from fxfast._core._results import record
from fxfast._estimate import _ends
from fxfast._estimate._covariance import Curvature
from fxfast._ext.kalman import components as _kernel
from fxfast.kalman import _ready

_MOST_DAMPING = 0.9999  # as in the kernel
_SHORT = 750  # values; in fewer, the test of clustering alone often misses it


@record
class VarianceFit(_ready.ModelFit):
    """What `StructuralFit` and `RegressionFit` share. A variance of zero is named in `boundary`."""

    _form: tuple[int, int, int, bytes | None]  # the kernel's
    _point: Array
    _anchor: int

    def _doubt(self) -> str:
        params, errors = self.params, self.stderr()
        weak = [n for n in params if n.startswith("sigma2") and params[n] < 4 * errors[n]]
        if not weak:
            return ""
        return (
            f"the estimates of {', '.join(weak)} are within four standard errors of zero, where a "
            "variance's is skewed, so their normal p-values and intervals cannot be trusted"
        )

    def _volatility(self, errors: Array) -> str:
        if (found := super()._volatility(errors)) or self.nobs >= _SHORT:
            return found
        # A calm spell shows little clustering, yet its variances are far from the long run's.
        # Fat tails are a second sign, so test both together, one-sided at about 10%.
        squares = errors[np.isfinite(errors)] ** 2
        if not squares.any():
            return ""
        tails = (np.mean(squares**2) / squares.mean() ** 2 - 3) * math.sqrt(len(squares) / 24)
        if _ready.clustering(errors) + tails <= 1.28 * math.sqrt(2):
            return ""
        return (
            "the residuals show signs of fat tails or changing volatility, and the sample is too "
            "short to tell which; if volatility clusters, the variances' intervals are too narrow"
        )

    def _idle(self) -> tuple[str, ...]:
        return (
            ("frequency", "damping")
            if "sigma2[cycle] = 0" in self.boundary and self._form[2]
            else ()
        )

    def _curvature(self) -> Curvature:
        return self._derivatives

    @cached_property
    def _derivatives(self) -> Curvature:
        size, drifting = len(self._values), self._form[3] is not None
        given = self._form, self._y, self._x, self._anchor, self._point
        rows = self.nobs - (0 if drifting else diffuse_states(self._form))
        information, scores, jacobian = _ready.from_kernel(
            partial(_kernel.differences, *given), size, rows
        )
        # The point has the parameters after the coefficients in their order, less the anchor.
        shapes = list(self._names[0 if drifting else len(self._regressors) :])
        del shapes[self._anchor]
        fixed = {text.rpartition(" = ")[0] for text in self.boundary} | set(self._idle())
        held = np.eye(size)[[i for i, name in enumerate(shapes) if name in fixed]]
        return information, scores, jacobian, held


def diffuse_states(form: tuple[int, int, int, bytes | None]) -> int:
    """Count those of a structural model."""
    return 1 + form[0] + max(form[1] - 1, 0)


def fields(
    call: str,
    form: tuple[int, int, int, bytes | None],
    names: tuple[str, ...],
    data: tuple[Array, Array, Labels, tuple[str, ...]],
    max_iter: int,
) -> dict[str, Any]:
    """Run the search, and return the fields of a `VarianceFit`."""
    y, x, labels, regressors = data
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    if (size := _kernel.work_size(form, len(y), x)) > 1e7:
        _checks.fits_in_memory("this seasonal, with exog or x", size)
    values, point, drifting = np.empty(len(names)), np.empty(len(names)), form[3] is not None
    status, loglik, count, anchor = _kernel.fit(form, y, x, max_iter, values, point)
    if status >= _ready.TOO_FEW_ROWS:
        columns = tuple(f"column {name!r}" for name in regressors)
        if drifting:
            raise ValueError(_ready.reason(status, columns, "the columns of x", "x"))
        raise ValueError(_ready.reason(status, columns, "the components and the other regressors"))
    variances = [i for i, name in enumerate(names) if name.startswith("sigma2")]
    _ready.require_variances(values[variances])
    boundary = [f"{names[i]} = 0" for i in variances if values[i] == 0]
    if form[2] and values[-3] > 0:
        if values[-2] in (0, math.pi):
            boundary.append(f"frequency = {values[-2]:g}")
        if values[-1] == _MOST_DAMPING:
            boundary.append(f"damping = {_MOST_DAMPING}")
    if status:
        end = _ends.End(point, loglik, _ends.FAILURES[status])
        _ends.conclude([end], lead=f"kalman.{call} did not converge")
    return {
        "_names": names,
        "_values": values,
        "loglik": loglik,
        "nobs": count + (x.shape[1] if drifting else diffuse_states(form)),
        "converged": not status,
        "boundary": tuple(boundary),
        "_y": y.copy(),
        "_x": x,
        "_labels": labels,
        "_regressors": regressors,
        "_form": form,
        "_point": point,
        "_anchor": anchor,
    }
