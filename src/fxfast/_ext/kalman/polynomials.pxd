# Lag polynomials. An array c of n coefficients stands for 1 + c[0] B + ... + c[n - 1] B^n.

from libc.math cimport cos, fabs, hypot, sin

from fxfast._ext.support.memory cimport copy


cdef inline void multiply_by(
    double *c, Py_ssize_t n, const double *factor, Py_ssize_t order, Py_ssize_t spacing
) noexcept nogil:
    """Multiply in place by a polynomial of `order` in B^spacing. c has space for the product."""
    cdef Py_ssize_t lag, j, rest
    cdef double total
    for lag in range(n + order * spacing, 0, -1):
        total = c[lag - 1] if lag <= n else 0
        for j in range(order):
            rest = lag - (j + 1) * spacing
            if 0 <= rest <= n:
                total += factor[j] * (c[rest - 1] if rest else 1)
        c[lag - 1] = total


cdef inline void from_partials(double *c, Py_ssize_t n) noexcept nogil:
    """Turn partial autocorrelations into the polynomial of their autoregression, in place."""
    cdef Py_ssize_t k, j
    for k in range(n):
        c[k] = -c[k]
        for j in range((k + 1) // 2):
            c[j], c[k - 1 - j] = c[j] + c[k] * c[k - 1 - j], c[k - 1 - j] + c[k] * c[j]


cdef inline bint to_partials(double *c, Py_ssize_t n) noexcept nogil:
    """Undo `from_partials`. False, with c spoilt, unless every root is outside the unit circle."""
    cdef Py_ssize_t k, j
    cdef double r, share, near, far
    for k in range(n - 1, -1, -1):
        r = c[k]
        if not fabs(r) < 1:
            return False
        c[k], share = -r, (1 - r) * (1 + r)
        for j in range((k + 1) // 2 if r else 0):
            near, far = c[j], c[k - 1 - j]
            c[j], c[k - 1 - j] = (near - r * far) / share, (far - r * near) / share
    return True


cdef inline void autocovariances(
    const double *partials, Py_ssize_t n, double *gamma, Py_ssize_t count, double *c
) noexcept nogil:
    """Write `count` autocovariances of an autoregression with unit shocks. c is a workspace."""
    cdef Py_ssize_t k, j
    cdef double variance = 1
    for k in range(n):
        variance /= (1 - partials[k]) * (1 + partials[k])
        variance = min(variance, 1e100)
    gamma[0] = variance
    for k in range(count - 1):
        gamma[k + 1] = partials[k] * variance if k < n else 0
        for j in range(min(k, n)):
            gamma[k + 1] -= c[j] * gamma[k - j]
        if k < n:
            variance *= (1 - partials[k]) * (1 + partials[k])
            c[k] = -partials[k]
            for j in range((k + 1) // 2):
                c[j], c[k - 1 - j] = c[j] + c[k] * c[k - 1 - j], c[k - 1 - j] + c[k] * c[j]


cdef inline void sample_partials(
    const double *rho, Py_ssize_t spacing, Py_ssize_t n, double *partials, double *c
) noexcept nogil:
    """Solve Yule and Walker's equations for the autocorrelations at multiples of `spacing`."""
    cdef Py_ssize_t k, j
    cdef double total, variance = 1
    for k in range(n):
        copy(c, partials, k)
        from_partials(c, k)
        total = rho[(k + 1) * spacing]
        for j in range(k):
            total += c[j] * rho[(k - j) * spacing]
        partials[k] = max(-0.99, min(total / variance, 0.99))
        variance = max(variance * (1 - partials[k] * partials[k]), 1e-8)


cdef inline double inverse_roots(
    const double *c, Py_ssize_t n, double *re, double *im
) noexcept nogil:
    """Find the reciprocals of the roots by Durand and Kerner's method; return the largest size."""
    cdef Py_ssize_t _, i, j
    cdef double a, b, u, v, size, largest = 0
    for i in range(n):
        re[i], im[i] = 0.9 * cos(0.7 + 6.28 * i / n), 0.9 * sin(0.7 + 6.28 * i / n)
    for _ in range(200):
        largest = 0
        for i in range(n):
            a, b, u, v = 1, 0, 1, 0  # the polynomial is a + i b, and the other factors u + i v
            for j in range(n):
                a, b = a * re[i] - b * im[i] + c[j], a * im[i] + b * re[i]
                if j != i:
                    u, v = (
                        u * (re[i] - re[j]) - v * (im[i] - im[j]),
                        u * (im[i] - im[j]) + v * (re[i] - re[j]),
                    )
            size = max(u * u + v * v, 1e-200)
            a, b = (a * u + b * v) / size, (b * u - a * v) / size
            size = max(fabs(a) + fabs(b), 1.0)  # a long step could lead to an overflow
            re[i] -= a / size
            im[i] -= b / size
            largest = max(largest, fabs(a) + fabs(b))
        if largest < 1e-14:
            break
    largest = 0
    for i in range(n):
        largest = max(largest, hypot(re[i], im[i]))
    return largest


cdef inline bint make_invertible(double *c, Py_ssize_t n, double *work) noexcept nogil:
    """Reflect the roots inside the unit circle, which keeps the autocorrelations. Say if any was.

    `work` holds 3 n.
    """
    cdef Py_ssize_t i, j
    cdef double *re = work
    cdef double *im = work + n
    cdef double *imaginary = work + 2 * n
    cdef double a, b, size
    copy(work, c, n)
    if to_partials(work, n) or inverse_roots(c, n, re, im) <= 1:
        return False
    for i in range(n):
        size = max(re[i] * re[i] + im[i] * im[i], 1.0)
        c[i] = imaginary[i] = 0
        for j in range(i, -1, -1):
            a, b = c[j - 1] if j else 1, imaginary[j - 1] if j else 0
            c[j] -= (a * re[i] - b * im[i]) / size
            imaginary[j] -= (a * im[i] + b * re[i]) / size
    return True
