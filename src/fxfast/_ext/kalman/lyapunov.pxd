# The covariance that a stable transition keeps: X = T X T' + Q. Matrices are m by m.

from libc.math cimport fabs

from fxfast._ext.support.memory cimport copy, fill


cdef inline void product(
    double *target, const double *left, const double *right, Py_ssize_t m
) noexcept nogil:
    cdef Py_ssize_t i, j, k
    fill(target, m * m, 0)
    for i in range(m):
        for k in range(m):
            if left[i * m + k] != 0:
                for j in range(m):
                    target[i * m + j] += left[i * m + k] * right[k * m + j]


cdef inline void transpose(double *target, const double *source, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(m):
        for j in range(m):
            target[i * m + j] = source[j * m + i]


cdef inline int solve_lyapunov(
    const double *T, double *X, double *mean, Py_ssize_t m, double *work
) noexcept nogil:
    """Replace X, which holds Q, by the sum of T^j Q T'^j, and any `mean` c by that of T^j c.

    Each pass doubles the terms. Return the passes, or 0 if T is not stable. `work` holds 3 m^2.
    """
    cdef Py_ssize_t i, j
    cdef double *power = work
    cdef double *first = work + m * m
    cdef double *second = work + 2 * m * m
    cdef double largest
    cdef int passes
    copy(power, T, m * m)
    for passes in range(1, 52):
        product(first, power, X, m)
        transpose(second, first, m)
        product(first, power, second, m)
        for i in range(m):
            for j in range(m):
                X[i * m + j] += 0.5 * (first[i * m + j] + first[j * m + i])
        if mean != NULL:
            copy(first, mean, m)
            for i in range(m):
                for j in range(m):
                    mean[i] += power[i * m + j] * first[j]
        product(first, power, power, m)
        largest = 0
        for i in range(m * m):
            largest = max(largest, fabs(first[i]))
        if largest < 1e-80:  # so far down that the states' units hardly matter
            return passes
        if not largest < 1e60:
            return 0
        copy(power, first, m * m)
    return 0
