# From the filtered columns of a `Series` to its likelihood. All values are minus log likelihoods,
# in the standard units of the columns and without the constants that `user_loglik` adds.

from libc.math cimport INFINITY, exp, fabs, frexp, ldexp, log, sqrt

from fxfast._ext.kalman.common cimport LOG_TWO_PI
from fxfast._ext.kalman.series cimport MISSING, ORDINARY, Series, take_vectors
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, lane, splat, vec, vexp, vlog

cdef struct Regression:
    Py_ssize_t flat  # leading regressors whose coefficients are diffuse, and not parameters
    Py_ssize_t count  # ordinary rows, less `flat`
    double *basis  # lower triangular: the standard columns in terms of the user's
    vec *cross  # the columns' products, as L below the diagonal and D on it
    vec *row


cdef inline double regression_size(double columns) noexcept nogil:
    return (<int>LANES + 1) * (columns + 1) * columns + 8


cdef inline void lay_out_regression(
    Regression *r, Py_ssize_t columns, Py_ssize_t flat, double **space
) noexcept nogil:
    r.flat = flat
    r.cross, r.row = take_vectors(space, columns * columns), take_vectors(space, columns)
    r.basis = take(space, (columns * columns + 7) & -8)


cdef inline double power_of_two_near(double size) noexcept nogil:
    cdef int exponent
    frexp(size, &exponent)
    return ldexp(1, exponent)


cdef inline void rescale(Series *s, Regression *r) noexcept nogil:
    """Bring each column's largest value near 1, without rounding any."""
    cdef Py_ssize_t t, c, columns = s.columns
    cdef double largest
    fill(r.basis, columns * columns, 0)
    for c in range(columns):
        largest = 0
        for t in range(s.n):
            if s.kinds[t] == MISSING:
                s.data[t * columns + c] = 0
            largest = max(largest, fabs(s.data[t * columns + c]))
        r.basis[c * (columns + 1)] = 1 / power_of_two_near(max(largest, 1e-290))
        for t in range(s.n):
            # The tiny offset keeps the errors in a long run of zeros from becoming subnormal.
            s.data[t * columns + c] = s.data[t * columns + c] * r.basis[c * (columns + 1)] + 1e-100
    r.count = -r.flat
    for t in range(s.n):
        r.count += s.kinds[t] == ORDINARY


cdef inline vec _weighted_product(
    const vec *a, const vec *b, const vec *w, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t t = 0
    cdef vec first = splat(0.0), second = first, third = first, fourth = first
    while t + 4 <= n:
        first += a[t] * w[t] * b[t]
        second += a[t + 1] * w[t + 1] * b[t + 1]
        third += a[t + 2] * w[t + 2] * b[t + 2]
        fourth += a[t + 3] * w[t + 3] * b[t + 3]
        t += 4
    while t < n:
        first += a[t] * w[t] * b[t]
        t += 1
    return (first + second) + (third + fourth)


cdef inline vec concentrated(Series *s, Regression *r) noexcept nogil:
    """Return each lane's value at the best coefficients and scale. `row` gets sums of squares."""
    cdef Py_ssize_t i, j, c, columns = s.columns
    cdef vec *L = r.cross
    cdef vec total, least, value = s.log_det
    for i in range(columns):
        for j in range(i + 1):
            total = _weighted_product(s.errors + i * s.n, s.errors + j * s.n, s.precisions, s.n)
            r.row[i] = total
            for c in range(j):
                total -= L[i * columns + c] * L[j * columns + c] * L[c * columns + c]
            L[i * columns + j] = total if j == i else total / L[j * columns + j]
            least = 1e-15 * r.row[i] + 1e-100
        s.failed = if_greater(total, least, s.failed, splat(1.0))
        L[i * columns + i] = if_greater(total, least, total, least)
        if i < r.flat:
            value += vlog(L[i * columns + i])
    value += splat(r.count) * vlog(L[columns * columns - 1] / splat(r.count))
    return if_greater(s.failed, splat(0.0), splat(INFINITY), 0.5 * value)


cdef inline Py_ssize_t degenerate_column(const Series *s, const Regression *r) noexcept nogil:
    """After `concentrated`, find a column that the states and earlier columns explain, or -1."""
    cdef Py_ssize_t c
    cdef double left
    for c in range(s.columns):
        left = lane(r.cross[c * (s.columns + 1)], 0)
        if left < 1e-28 * s.n or (c < s.columns - 1 and left < 1e-13 * lane(r.row[c], 0)):
            return c
    return -1


cdef inline void orthogonalise(Series *s, Regression *r) noexcept nogil:
    """After `concentrated`, take the earlier columns out of each, so that no later sum cancels."""
    cdef Py_ssize_t t, i, j, columns = s.columns
    cdef double weight
    for i in range(columns):
        for j in range(i):
            weight = lane(r.cross[i * columns + j], 0)
            for t in range(s.n):
                s.data[t * columns + i] -= weight * s.data[t * columns + j]
            for t in range(j + 1):
                r.basis[i * columns + t] -= weight * r.basis[j * columns + t]


cdef inline void complete_point(const Series *s, const Regression *r, double *tail) noexcept nogil:
    """After `concentrated`, write lane 0's coefficients and the logarithm of its scale."""
    cdef Py_ssize_t i, j, columns = s.columns, last = columns - 1
    for i in range(last - 1, r.flat - 1, -1):
        tail[i - r.flat] = lane(r.cross[last * columns + i], 0)
        for j in range(i + 1, last):
            tail[i - r.flat] -= lane(r.cross[j * columns + i], 0) * tail[j - r.flat]
    tail[last - r.flat] = log(lane(r.cross[columns * columns - 1], 0) / r.count)


cdef inline double user_units(
    const Series *s, const Regression *r, const double *tail, double *coefficients
) noexcept nogil:
    """Write the coefficients that `complete_point` stands for, and return the scale."""
    cdef Py_ssize_t i, j, columns = s.columns, last = columns - 1
    cdef double unit = r.basis[columns * columns - 1]
    for j in range(last - r.flat):
        coefficients[j] = -r.basis[last * columns + j]
        for i in range(j, last):
            coefficients[j] += tail[i] * r.basis[i * columns + j]
        coefficients[j] /= unit
    return exp(tail[last - r.flat]) / unit / unit


cdef inline double user_loglik(const Series *s, const Regression *r, double value) noexcept nogil:
    """Turn a concentrated value into a log likelihood, with no 2 pi for the diffuse states."""
    cdef Py_ssize_t c
    cdef double total = -value - 0.5 * (r.count * (1 + LOG_TWO_PI) + s.diffuse_log_det)
    for c in range(r.flat):
        total += log(r.basis[c * (s.columns + 1)])
    return total + r.count * log(r.basis[s.columns * s.columns - 1])


cdef inline vec by_row(Series *s, Regression *r, const vec *tail) noexcept nogil:
    """Return the value at the coefficients and scale in `tail`; each row's is left in `precisions`.

    Diffuse coefficients get a prior so wide that it does not count, and are updated by Givens
    rotations without square roots.
    """
    cdef Py_ssize_t t, i, j, d = r.flat, last = s.columns - 1
    cdef vec *x = r.row
    cdef vec *R
    cdef vec weight, sum, keep, gain, entry, total = splat(0.0), zero = total
    cdef vec precision = vexp(-tail[last - d])
    for i in range(d):
        for j in range(d + 1):
            r.cross[i * (d + 1) + j] = splat(1e-16 if i == j else 0)
    for t in range(s.n):
        if s.kinds[t] != ORDINARY:
            continue
        weight = if_greater(s.failed, zero, splat(1.0), s.precisions[t] * precision)
        for i in range(d):
            x[i] = s.errors[i * s.n + t]
        x[d] = s.errors[last * s.n + t]
        for i in range(d, last):
            x[d] -= tail[i - d] * s.errors[i * s.n + t]
        for i in range(d):
            R = r.cross + i * (d + 1)
            sum = R[i] + weight * x[i] * x[i]
            keep, gain = R[i] / sum, weight * x[i] / sum
            for j in range(i + 1, d + 1):
                entry = x[j]
                x[j] -= x[i] * R[j]
                R[j] = keep * R[j] + gain * entry
            R[i] = sum
            weight *= keep
        s.precisions[t] = 0.5 * (weight * x[d] * x[d] - vlog(weight / precision) + tail[last - d])
        total += s.precisions[t] - 0.5 * tail[last - d]
    total += 0.5 * (r.count + d) * tail[last - d]
    return if_greater(s.failed, zero, splat(INFINITY), total)
