# Linear constraints: row . x = limit for the first `equalities` rows, and row . x >= limit for
# the rest. Rows have unit length, and the equalities are orthogonal.

from libc.math cimport INFINITY, fabs, sqrt

from fxfast._ext.linalg.dense cimport dot

ctypedef struct Constraints:
    Py_ssize_t size, count, equalities
    double *rows
    double *limits


cdef inline double slack(const Constraints *c, Py_ssize_t i, const double *x) noexcept nogil:
    return dot(c.rows + i * c.size, x, c.size) - c.limits[i]


cdef inline bint binds(const Constraints *c, Py_ssize_t i, const double *x) noexcept nogil:
    return slack(c, i, x) <= 1e-12


cdef inline void add_multiple(
    double *x, double factor, const double *row, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        x[j] += factor * row[j]


cdef inline double normalise(double *row, Py_ssize_t n) noexcept nogil:
    """Scale to unit length, and return the length that it had."""
    cdef Py_ssize_t j
    cdef double largest = 0.0, length
    for j in range(n):
        largest = max(largest, fabs(row[j]))
    if largest == 0.0:
        return 0.0
    for j in range(n):
        row[j] /= largest
    length = sqrt(dot(row, row, n))
    for j in range(n):
        row[j] /= length
    return largest * length


cdef inline double *next_row(Constraints *c) noexcept nogil:
    """Where to write a row before calling `add_equality` or `add_inequality`."""
    return c.rows + c.count * c.size


cdef inline bint add_equality(Constraints *c, double limit) noexcept nogil:
    """Add one, before any inequality; false if it contradicts the earlier ones, or overflows."""
    cdef Py_ssize_t i
    cdef double *row = next_row(c)
    cdef double overlap, length
    limit /= normalise(row, c.size)
    for i in range(c.count):
        overlap = dot(row, c.rows + i * c.size, c.size)
        add_multiple(row, -overlap, c.rows + i * c.size, c.size)
        limit -= overlap * c.limits[i]
    length = normalise(row, c.size)
    if length < 1e-12:
        return fabs(limit) < 1e-8
    c.limits[c.count] = limit / length
    c.count = c.equalities = c.count + 1
    return fabs(limit / length) < INFINITY


cdef inline void add_inequality(Constraints *c, double limit) noexcept nogil:
    c.limits[c.count] = limit / normalise(next_row(c), c.size)
    c.count += 1


cdef inline void snap(const Constraints *c, double *x) noexcept nogil:
    """Put a variable that is within rounding of a simple bound exactly on it."""
    cdef Py_ssize_t i, j
    for i in range(c.equalities, c.count):
        if slack(c, i, x) < 1e-14:
            for j in range(c.size):
                if fabs(c.rows[i * c.size + j]) == 1.0:
                    x[j] = c.limits[i] * c.rows[i * c.size + j]


cdef inline bint make_feasible(const Constraints *c, double *x) noexcept nogil:
    """Project on each broken constraint in turn until none is; false if that never ends."""
    cdef Py_ssize_t i, _sweep
    cdef double gap
    cdef bint feasible
    for _sweep in range(5000):
        feasible = True
        for i in range(c.count):
            gap = slack(c, i, x)
            if (fabs(gap) if i < c.equalities else -gap) > 1e-14 * (1.0 + fabs(c.limits[i])):
                add_multiple(x, -gap, c.rows + i * c.size, c.size)
                feasible = feasible and fabs(gap) < 1e-13 * (1.0 + fabs(c.limits[i]))
        if feasible:
            snap(c, x)
            return True
    return False
