# One date of dynamic correlation. With n = min(z, 0):
#
#     Q' = (1 - a - b) target - g downside + a z z' + g n n' + b Q

cdef struct Dynamics:
    Py_ssize_t size
    const double *target
    const double *downside  # the mean of n n'; read only if g is not zero
    double a, b, g


cdef inline void update(const Dynamics *d, const double *z, double *q) noexcept nogil:
    """Move `q` on, in place."""
    cdef Py_ssize_t i, j, at, size = d.size
    cdef double a = d.a, b = d.b, g = d.g
    for i in range(size):
        for j in range(size):
            at = i * size + j
            q[at] = (1.0 - a - b) * d.target[at] + a * (z[i] * z[j]) + b * q[at]
    for i in range(size if g else 0):
        for j in range(size):
            at = i * size + j
            q[at] += g * (min(z[i], 0.0) * min(z[j], 0.0) - d.downside[at])
