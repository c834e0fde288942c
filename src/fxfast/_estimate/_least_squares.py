"""The driver's form for a sum of squares: Gauss-Newton steps within a trust region."""

import math
from collections.abc import Callable

import numpy as np

from fxfast._core._labels import Array
from fxfast._estimate._driver import newton_steps, unblocked
from fxfast._estimate._ends import OUT_OF_ITERATIONS, STATIONARY, End

_STALLED = "no step helps, yet the gradient is not zero"


def minimise(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array, Array], Array],
    x: Array,
    unit: Array,
    bounds: tuple[Array, Array],
    *,
    max_iter: int,
    least_information: float = 0.0,
    aim: float = 1e-20,
) -> End:
    """Minimise the sum of squared `residuals`, which should have variances of about one.

    ``jacobian(x, residuals(x))`` is their derivative in ``x / unit``, and a first step is about
    one `unit` at most. The end's value is minus half the sum, like a log likelihood's. With J'J
    plus `least_information` as the Hessian, the search aims for a decrement of `aim`.
    """
    latest = x, residuals(x)

    def value_at(x: Array) -> float:
        nonlocal latest
        latest = x, residuals(x)
        value = -0.5 * float(latest[1] @ latest[1])
        return value if math.isfinite(value) else -math.inf

    end = End(x, -0.5 * float(latest[1] @ latest[1]))
    radius, before, failure = math.sqrt(len(x)), math.inf, _STALLED
    for step in range(max_iter + 1):
        r = latest[1] if (latest[0] == end.x).all() else residuals(end.x)
        slopes = jacobian(end.x, r)
        if not np.isfinite(slopes).all():
            return end._replace(failure="the criterion is not finite beside the end; give bounds")
        free = unblocked(end.x, -r @ slopes, *bounds)
        left, sizes, axes = np.linalg.svd(slopes[:, free], full_matrices=False)
        seen = sizes > 1e-14 * sizes[:1]
        along, sizes, axes = (-r @ left * sizes)[seen], sizes[seen], axes[seen]
        decrement = float(along**2 @ (1 / (sizes**2 + least_information)))
        # Once the end is stationary, a decrement that stops falling is the noise of differences.
        if decrement <= aim or before * 0.5 < decrement < 1e-4 * STATIONARY:
            break
        if step == max_iter:
            failure = OUT_OF_ITERATIONS
            break
        whitening = (sizes**2 + _ridge(along, sizes**2, radius)) ** -0.5
        gain = float(np.sum((along * whitening) ** 2))
        basis = np.zeros((len(x), len(sizes)))
        basis[free] = unit[free, None] * axes.T * (whitening * math.sqrt(gain))
        step_once = _once(along * whitening / math.sqrt(gain), np.eye(len(sizes)))
        moved = newton_steps(value_at, step_once, end, basis, bounds, 1, gain)
        length = float(np.linalg.norm((moved.x - end.x) / unit))
        if not length:
            break
        # A step that a bound cuts short says nothing of the region, or of noise.
        if ((moved.x != end.x) & ((moved.x == bounds[0]) | (moved.x == bounds[1]))).any():
            decrement = math.inf
        elif moved.value - end.value > 0.35 * gain:
            radius = max(radius, 2 * length)
        else:
            radius = length if length < 0.7 * np.linalg.norm(along * whitening**2) else length / 2
        end, before = moved, decrement
    return end if decrement < STATIONARY else end._replace(failure=failure)


def _once(gradient: Array, information: Array) -> Callable[[Array], tuple[Array, Array] | None]:
    """Return the `derivatives` of a Newton search that takes one step."""
    left = [(gradient, information)]
    return lambda _: left.pop() if left else None


def _ridge(gradient: Array, curvatures: Array, radius: float) -> float:
    """Return what must be added to the `curvatures` for a step of about `radius` at most."""
    ridge = 0.0
    for _ in range(30):
        step = gradient / (curvatures + ridge)
        length = float(np.linalg.norm(step))
        if length < 1.1 * radius:
            break
        ridge += (length / radius - 1) / float((step / length) ** 2 @ (1 / (curvatures + ridge)))
    return ridge
