# A number with its first and second derivatives in two variables.

from libc.math cimport M_PI, exp, log, pow

ctypedef struct Jet:
    double value
    double first[2]
    double second[3]  # in variables i and j, at i + j


cdef inline Jet jet_variable(double value, int index) noexcept nogil:
    cdef Jet x
    x.value = value
    x.first[index], x.first[1 - index] = 1.0, 0.0
    x.second[0] = x.second[1] = x.second[2] = 0.0
    return x


cdef inline Jet _compose(Jet x, double value, double slope, double curvature) noexcept nogil:
    cdef Jet y
    cdef int i, j
    y.value = value
    for i in range(2):
        y.first[i] = slope * x.first[i]
        for j in range(i + 1):
            y.second[i + j] = slope * x.second[i + j] + curvature * x.first[i] * x.first[j]
    return y


cdef inline Jet jet_line(double intercept, double slope, Jet x) noexcept nogil:
    return _compose(x, intercept + slope * x.value, slope, 0.0)


cdef inline Jet jet_add(Jet x, double weight, Jet y) noexcept nogil:
    """x + weight y"""
    cdef int i
    x.value += weight * y.value
    for i in range(2):
        x.first[i] += weight * y.first[i]
    for i in range(3):
        x.second[i] += weight * y.second[i]
    return x


cdef inline Jet jet_times(Jet x, Jet y) noexcept nogil:
    cdef Jet z = jet_add(jet_line(-x.value * y.value, y.value, x), x.value, y)
    cdef int i, j
    z.value = x.value * y.value
    for i in range(2):
        for j in range(i + 1):
            z.second[i + j] += x.first[i] * y.first[j] + x.first[j] * y.first[i]
    return z


cdef inline Jet jet_power(Jet x, double power) noexcept nogil:
    cdef double y = pow(x.value, power), slope = power * y / x.value
    return _compose(x, y, slope, (power - 1.0) * slope / x.value)


cdef inline Jet jet_log(Jet x) noexcept nogil:
    return _compose(x, log(x.value), 1.0 / x.value, -1.0 / (x.value * x.value))


cdef inline Jet jet_exp(Jet x) noexcept nogil:
    cdef double y = exp(x.value)
    return _compose(x, y, y, y)


cdef inline Jet jet_log_gamma(Jet x) noexcept nogil:
    """For positive x, by Stirling's series; C's lgamma writes to a global."""
    cdef double[6] bernoulli = [1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730]
    cdef double a = x.value, product = 1.0, slope = 0.0, curvature = 0.0, value, term
    cdef int k
    while a < 14.0:
        product *= a
        slope -= 1.0 / a
        curvature += 1.0 / (a * a)
        a += 1.0
    value = (a - 0.5) * log(a) - a + 0.5 * log(2.0 * M_PI) - log(product)
    slope += log(a) - 0.5 / a
    curvature += (1.0 + 0.5 / a) / a
    term = 1.0
    for k in range(1, 7):
        term /= a * a
        value += bernoulli[k - 1] * term * a / (2 * k * (2 * k - 1))
        slope -= bernoulli[k - 1] * term / (2 * k)
        curvature += bernoulli[k - 1] * term / a
    return _compose(x, value, slope, curvature)
