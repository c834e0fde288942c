# The quasi-Newton ascent for many variables within bounds. It keeps the last few steps in place
# of a matrix, so a step's cost is linear in the number of variables.
#
# Variables that a bound stops take gradient steps and the rest take BFGS steps. The line search
# follows the path projected on the bounds.

from libc.math cimport INFINITY, fabs, isfinite

from fxfast._ext.optimise.constraints cimport add_multiple
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.support.memory cimport copy, take

ctypedef struct Bounded:
    Py_ssize_t n, memory
    const double *lower
    const double *upper
    const double *scale  # about a standard error of each variable
    void *model
    # Return f(x) and write its gradient; NaN outside the domain
    double (*evaluate)(void *model, const double *x, double *gradient) noexcept nogil

# The last steps s, and the falls y in the gradient over them, with variables over their scales
ctypedef struct History:
    Py_ssize_t count, newest
    double *s
    double *y
    double *sy
    double *alpha


cdef inline double bounded_scratch(double n, double memory) noexcept nogil:
    return 2 * memory * (n + 1) + 5 * n


cdef inline double _dot_on(
    const double *a, const double *b, const double *free, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0.0
    for i in range(n):
        total += a[i] * b[i] * free[i]
    return total


cdef inline void _apply_inverse(
    const Bounded *p, History *h, const double *free, double *d
) noexcept nogil:
    """Multiply the `free` part of d by the BFGS inverse, with Nocedal's two loops."""
    cdef Py_ssize_t age, i, k, n = p.n
    cdef double yy, gamma = 0.0
    for age in range(h.count):
        k = (h.newest - age + p.memory) % p.memory
        h.sy[k] = _dot_on(h.s + k * n, h.y + k * n, free, n)
        yy = _dot_on(h.y + k * n, h.y + k * n, free, n)
        if not h.sy[k] > 1e-12 * yy:
            h.sy[k] = 0.0
            continue
        if gamma == 0.0:
            gamma = h.sy[k] / yy
        h.alpha[k] = _dot_on(h.s + k * n, d, free, n) / h.sy[k]
        add_multiple(d, -h.alpha[k], h.y + k * n, n)
    if gamma == 0.0:
        return
    for i in range(n):
        d[i] *= gamma
    for age in range(h.count - 1, -1, -1):
        k = (h.newest - age + p.memory) % p.memory
        if h.sy[k] > 0.0:
            add_multiple(d, h.alpha[k] - _dot_on(h.y + k * n, d, free, n) / h.sy[k], h.s + k * n, n)


cdef inline double _direction(
    const Bounded *p, History *h, const double *x, const double *g, double *free, double *d
) noexcept nogil:
    """Write the step in x. Return the sum of squared slopes per scale that no bound blocks."""
    cdef Py_ssize_t i
    cdef double gap, largest = 0.0, total = 0.0
    for i in range(p.n):
        d[i] = g[i] * p.scale[i]
        gap = (p.upper[i] - x[i] if d[i] > 0.0 else x[i] - p.lower[i]) / p.scale[i]
        free[i] = gap > min(fabs(d[i]), 1e-2)
        if gap > 0.0:
            total += d[i] * d[i]
            largest = max(largest, fabs(d[i]))
    _apply_inverse(p, h, free, d)
    for i in range(p.n):
        d[i] = p.scale[i] * (d[i] if free[i] else g[i] * p.scale[i])
        if not h.count and largest > 1.0:
            d[i] /= largest
    return total


cdef inline double _search_path(
    const Bounded *p, const double *x, double value, const double *g, const double *d,
    double *trial, double *trial_g,
) noexcept nogil:
    """Find a `trial` that meets the weak Wolfe conditions; return its value, or -infinity."""
    cdef Py_ssize_t i, attempt
    cdef double step = 1.0, too_short = 0.0, too_long = INFINITY
    cdef double promised, slope, found, gain, share
    for attempt in range(25):
        promised = slope = 0.0
        for i in range(p.n):
            trial[i] = min(max(x[i] + step * d[i], p.lower[i]), p.upper[i])
            promised += g[i] * (trial[i] - x[i])
        found = p.evaluate(p.model, trial, trial_g) if promised > 0.0 else -INFINITY
        gain, share = found - value, 0.5
        for i in range(p.n):
            if p.lower[i] < trial[i] < p.upper[i]:
                slope += trial_g[i] * (trial[i] - x[i])
        # The allowance for rounding lets the gradient lead once values stop telling points apart.
        if not (gain >= 1e-4 * promised - 1e-14 * fabs(value) and isfinite(gain + slope)):
            too_long = step
            if too_short == 0.0:
                share = 0.5 * promised / (promised - gain)  # the top of a parabola
                share = min(share, 0.5) if share > 0.1 else 0.1
        elif slope > 0.9 * promised and attempt < 8:
            too_short = step
        else:
            return found
        step = 4.0 * step if too_long == INFINITY else too_short + share * (too_long - too_short)
    return -INFINITY


cdef inline Py_ssize_t maximise_bounded(
    const Bounded *p, Py_ssize_t max_iter, double aim, double *x, double *value, double *g,
    double *work,
) noexcept nogil:
    """Improve x in place, with its value and gradient g. Return the number of steps.

    The search ends early when the squared slopes per scale sum to less than `aim`, or it stalls.
    """
    cdef Py_ssize_t i, steps = 0, idle = 0, n = p.n, m = p.memory
    cdef History h = History(
        0, 0, take(&work, m * n), take(&work, m * n), take(&work, m), take(&work, m)
    )
    cdef double *d = take(&work, n)
    cdef double *free = take(&work, n)
    cdef double *trial = take(&work, n)
    cdef double *trial_g = take(&work, n)
    cdef double found
    value[0] = p.evaluate(p.model, x, g)
    while isfinite(value[0]) and steps < max_iter and idle < 10:
        if not _direction(p, &h, x, g, free, d) >= aim:
            break
        found = _search_path(p, x, value[0], g, d, trial, trial_g)
        if found == -INFINITY:
            if not h.count:
                break
            h.count = 0
            continue
        h.newest, h.count = (h.newest + 1) % m, min(h.count + 1, m)
        for i in range(n):
            h.s[h.newest * n + i] = (trial[i] - x[i]) / p.scale[i]
            h.y[h.newest * n + i] = (g[i] - trial_g[i]) * p.scale[i]
        idle = idle + 1 if found <= value[0] else 0
        copy(x, trial, n)
        copy(g, trial_g, n)
        value[0] = found
        steps += 1
    return steps
