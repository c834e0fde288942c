"""Bekaert's economy: its path, and the sums over next week's nodes in its two pricing equations.

Arrays of points are (states, nodes). Nonlinear work runs over them flat, so no lane is wasted.
"""

from libc.math cimport exp, log

from fxfast._ext.dense cimport dot
from fxfast._ext.memory cimport copy, fill
from fxfast._ext.simd cimport LANES, inlined, load, splat, store, vec, vexp, vlog, vsum


def path(
    const double[:, :] shocks, const double[::1] mean, const double[::1] persistence,
    const double[:, ::1] preferences, const double[:, ::1] start,
    double[:, ::1] growth, double[:, ::1] stock, double[:, ::1] habit,
):
    """Fill log `growth` (4, T), and `stock` and `habit` (2, T) as ratios to purchases.

    `preferences` has the rows mu, eta and theta, and `start` the two ratios before the first week.
    """
    cdef Py_ssize_t t, i
    cdef double gap, k, h, shrink, mu, theta, intake
    with nogil:
        for i in range(4):
            gap = 0.0
            for t in range(shocks.shape[0]):
                gap = persistence[i] * gap + shocks[t, i]
                growth[i, t] = mean[i] + gap
        for i in range(2):
            mu, theta = preferences[0, i], preferences[2, i]
            intake = preferences[1, i] * (1 - theta)
            k, h = start[0, i], start[1, i]
            for t in range(shocks.shape[0]):
                shrink = exp(-growth[2 * i + 1, t])
                k, h = 1 + mu * k * shrink, (theta * h + intake * k) * shrink
                stock[i, t], habit[i, t] = k, h


cdef inline vec fetch(const double *source, Py_ssize_t left) noexcept nogil:
    """Load a vector, with ones in the lanes beyond the `left` values that remain."""
    cdef double spare[4]
    if left >= LANES:
        return load(source)
    fill(spare, LANES, 1.0)
    copy(spare, source, left)
    return load(spare)


cdef inline inlined put(double *target, Py_ssize_t left, vec value) noexcept nogil:
    cdef double spare[4]
    if left >= LANES:
        store(target, value)
    else:
        store(spare, value)
        copy(target, spare, left)


cdef inline double weighted(const double *a, const double *b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, whole = n - n % LANES
    cdef vec total = splat(0.0)
    for i in range(n // LANES):
        total += load(a + i * LANES) * load(b + i * LANES)
    return vsum(total) + dot(a + whole, b + whole, n - whole)


def money_return(
    double c, double xi, const double[::1] weights, const double[:, ::1] payoff,
    double[:, ::1] log_velocity, double[::1] total, double[:, ::1] slope,
):
    """Sum ``weights payoff (1 + c (xi - 1) V**xi) / (V + c xi V**xi)`` over the nodes.

    The sums go in `total`, and `slope` gets each term's derivative in ln V.
    `log_velocity` is overwritten.
    """
    cdef Py_ssize_t nodes = payoff.shape[1], count = payoff.shape[0] * nodes, i, at
    cdef const double *w = &payoff[0, 0]
    cdef double *v = &log_velocity[0, 0]
    cdef double *derivative = &slope[0, 0]
    cdef vec level, power, inverse, ratio
    with nogil:
        # Separate loops keep each chain of dependent operations short enough to overlap.
        for i in range((count + LANES - 1) // LANES):
            at = i * LANES
            put(derivative + at, count - at, vexp(xi * fetch(v + at, count - at)))
        for i in range((count + LANES - 1) // LANES):
            at = i * LANES
            put(v + at, count - at, vexp(fetch(v + at, count - at)))
        for i in range((count + LANES - 1) // LANES):
            at = i * LANES
            level, power = fetch(v + at, count - at), c * fetch(derivative + at, count - at)
            inverse = splat(1.0) / (level + xi * power)
            ratio = (1.0 + (xi - 1) * power) * inverse
            put(v + at, count - at, fetch(w + at, count - at) * ratio)
            put(
                derivative + at, count - at,
                fetch(w + at, count - at) * inverse
                * (xi * (xi - 1) * power - ratio * (level + xi * xi * power)),
            )
        for i in range(payoff.shape[0]):
            total[i] = weighted(&weights[0], v + i * nodes, nodes)
            for at in range(nodes):
                derivative[i * nodes + at] *= weights[at]


def log_worth(
    double c, double xi, const double[::1] marginal, const double[::1] log_velocity,
    double[::1] out,
):
    """Fill `out` with ``ln(marginal / (V + c xi V**xi))``, for positive marginal utility."""
    cdef Py_ssize_t count = out.shape[0], i, at
    cdef vec ratio
    with nogil:
        for i in range((count + LANES - 1) // LANES):
            at = i * LANES
            put(&out[at], count - at, vexp((xi - 1) * fetch(&log_velocity[at], count - at)))
        for i in range((count + LANES - 1) // LANES):
            at = i * LANES
            ratio = fetch(&marginal[at], count - at) / (1.0 + c * xi * fetch(&out[at], count - at))
            put(&out[at], count - at, vlog(ratio) - fetch(&log_velocity[at], count - at))


def log_mean_exp(
    const double[::1] weights, const double[:, ::1] first, double[:, ::1] second, double[::1] out
):
    """Fill `out` with ``ln(exp(first + second) @ weights)``. `second` is overwritten."""
    cdef Py_ssize_t nodes = first.shape[1], count = first.shape[0] * nodes, i, at
    cdef const double *a = &first[0, 0]
    cdef double *b = &second[0, 0]
    with nogil:
        for i in range((count + LANES - 1) // LANES):
            at = i * LANES
            put(b + at, count - at, vexp(fetch(a + at, count - at) + fetch(b + at, count - at)))
        for i in range(first.shape[0]):
            out[i] = log(weighted(b + i * nodes, &weights[0], nodes))


def mix(
    const double[::1] scale, double[:, ::1] rows, const double[::1] share, const double[:, :] other
):
    """Replace each of `rows` by its `scale` times itself, plus its `share` of a row of `other`."""
    cdef Py_ssize_t n, k
    with nogil:
        for n in range(rows.shape[0]):
            for k in range(rows.shape[1]):
                rows[n, k] = scale[n] * rows[n, k] + share[n] * other[n, k]
