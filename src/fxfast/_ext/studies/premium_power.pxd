# Frankel's estimator of risk aversion on simulated samples, one replication in each lane.
#
# Choose coordinates in which the errors are white and the mean square of the excess supplies is
# diag(spread)^2. Rotating time then leaves n rows that carry the premium, and nobs - n rows of
# noise whose cross products are Wishart. So a sample costs the same whatever its length.

from libc.math cimport log1p, sqrt

from fxfast._ext.vectors.simd cimport LANES, if_greater, lane, splat, vabs, vec, vsqrt, vsum


cdef inline bint any_above(vec a, vec b) noexcept nogil:
    return vsum(if_greater(a, b, splat(1.0), splat(0.0))) > 0.0


cdef inline vec sample_moments(
    Py_ssize_t n,
    const double *spread,
    double rho,
    double nobs,
    vec *signal,
    const vec *noise,
    vec *product,
) noexcept nogil:
    """Write diag(spread) D diag(spread), and return the mean of z'd.

    `signal` is n x n standard normals, and `noise` the packed lower Bartlett factor.
    """
    cdef Py_ssize_t i, j, k
    cdef vec total, cross = splat(0.0)
    for i in range(n):
        signal[i * n + i] += rho * sqrt(nobs) * spread[i]
        cross += signal[i * n + i] * (spread[i] / sqrt(nobs))
        for j in range(i + 1):
            total = splat(0.0)
            for k in range(n):
                total += signal[i * n + k] * signal[j * n + k]
            for k in range(j + 1):
                total += noise[i * (i + 1) // 2 + k] * noise[j * (j + 1) // 2 + k]
            total *= spread[i] * spread[j] / nobs
            product[i * n + j] = total
            product[j * n + i] = total
    return cross


cdef inline void diagonalise(Py_ssize_t n, vec *a) noexcept nogil:
    """Rotate symmetric matrices until their diagonals hold their eigenvalues (Jacobi's method)."""
    cdef Py_ssize_t _sweep, p, q, k
    cdef vec off, trace, gap, tangent, cosine, sine, first, second
    for _sweep in range(50):
        off, trace = splat(0.0), splat(0.0)
        for p in range(n):
            trace += a[p * n + p]
            for q in range(p):
                off += vabs(a[p * n + q])
        if not any_above(off, 1e-13 * trace):
            return
        for p in range(n):
            for q in range(p):
                off = a[p * n + q]
                gap = 0.5 * (a[q * n + q] - a[p * n + p])
                tangent = off / (vabs(gap) + vsqrt(gap * gap + off * off) + 1e-100)
                tangent = if_greater(splat(0.0), gap, -tangent, tangent)
                cosine = splat(1.0) / vsqrt(1.0 + tangent * tangent)
                sine = tangent * cosine
                for k in range(n):
                    if k != p and k != q:
                        first = cosine * a[p * n + k] - sine * a[q * n + k]
                        second = sine * a[p * n + k] + cosine * a[q * n + k]
                        a[p * n + k] = first
                        a[k * n + p] = first
                        a[q * n + k] = second
                        a[k * n + q] = second
                a[p * n + p] -= tangent * off
                a[q * n + q] += tangent * off
                a[p * n + q] = splat(0.0)
                a[q * n + p] = splat(0.0)


cdef inline vec best_rho(Py_ssize_t n, const vec *a, vec cross) noexcept nogil:
    """Solve the first-order condition for rho >= 0, given eigenvalues on the diagonal of `a`.

    The profile's slope is convex and falling, so Newton's steps from zero never overshoot.
    """
    cdef Py_ssize_t _step, i
    cdef vec rho = splat(0.0), fitted, slope, root, part, move
    cross = if_greater(cross, rho, cross, rho)
    for _step in range(200):
        fitted, slope = splat(0.0), splat(0.0)
        for i in range(n):
            root = vsqrt(1.0 + 4.0 * rho * rho * vabs(a[i * n + i]))
            part = 2.0 * vabs(a[i * n + i]) / (1.0 + root)
            fitted += rho * part
            slope += part / root
        move = (cross - fitted) / slope
        rho += move
        if not any_above(move, 1e-9 * rho):
            break
    return rho


cdef inline double twice_gain(
    Py_ssize_t n, const vec *a, vec cross, vec rho, int which
) noexcept nogil:
    """Return one lane's likelihood ratio against rho = 0, for each observation."""
    cdef Py_ssize_t i
    cdef double scaled, excess, total = 2.0 * lane(rho * cross, which)
    for i in range(n):
        scaled = lane(rho * rho * vabs(a[i * n + i]), which)
        excess = 2.0 * scaled / (1.0 + sqrt(1.0 + 4.0 * scaled))
        total -= 2.0 * excess - log1p(excess)
    return total


cdef inline void run_replications(
    Py_ssize_t n,
    const double *spread,
    double rho,
    double nobs,
    Py_ssize_t reps,
    const double *draws,
    double *estimates,
    double *statistics,
    double *work,
) noexcept nogil:
    """`draws` has a column a replication; `work` holds LANES (2 n^2 + n (n + 1) / 2) doubles."""
    cdef Py_ssize_t block, k, rep, width = n * n + n * (n + 1) // 2
    cdef int which
    cdef vec *signal = <vec *>work
    cdef vec *product = signal + width
    cdef vec cross, estimate
    for block in range((reps + LANES - 1) // LANES):
        for which in range(LANES):
            rep = min(block * LANES + which, reps - 1)  # spare lanes repeat the last one
            for k in range(width):
                work[k * LANES + which] = draws[k * reps + rep]
        cross = sample_moments(n, spread, rho, nobs, signal, signal + n * n, product)
        diagonalise(n, product)
        estimate = best_rho(n, product, cross)
        for which in range(min(<Py_ssize_t>LANES, reps - block * LANES)):
            rep = block * LANES + which
            estimates[rep] = lane(estimate, which)
            statistics[rep] = nobs * twice_gain(n, product, cross, estimate, which)
