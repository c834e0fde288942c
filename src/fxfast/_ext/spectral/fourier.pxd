# A Fourier transform of any length in the caller's memory, for fxfast.lowlevel. The Python
# interface falls back on NumPy's, which needs the GIL and allocates.
#
# Bluestein's identity, 2 j k = j^2 + k^2 - (k - j)^2, turns the transform into a convolution with
# a chirp, which is done by transforms whose length is a power of two. Real and imaginary parts
# are separate arrays, so that the compiler vectorises the butterflies.

from libc.math cimport M_PI, cos, sin
from libc.stdint cimport int64_t

from fxfast._ext.support.memory cimport fill, take

cdef struct Parts:
    double *real
    double *imag

cdef struct Plan:
    Py_ssize_t nobs, size
    Parts roots  # entries h to 2 h - 1 are exp(-pi i j / h), for each power of two h
    Parts chirp  # exp(-pi i j^2 / nobs)
    Parts kernel  # the transform of the chirp's conjugate
    Parts data


cdef inline Py_ssize_t convolution_size(Py_ssize_t nobs) noexcept nogil:
    """Only the first half of a real series' transform is wanted, which shortens the lags."""
    cdef Py_ssize_t size = 2
    while size < nobs + nobs // 2:
        size *= 2
    return size


cdef inline double plan_room(Py_ssize_t nobs) noexcept nogil:
    return 6.0 * convolution_size(nobs) + 2.0 * nobs


cdef inline Parts _take_parts(double **cursor, Py_ssize_t count) noexcept nogil:
    cdef double *start = take(cursor, 2 * count)
    return Parts(start, start + count)


cdef inline void _forward(const Plan *plan, Parts z) noexcept nogil:
    """Transform in place, leaving the result in bit-reversed order."""
    cdef Py_ssize_t group, j, at, half = plan.size // 2
    cdef double real, imag, c, s
    while half:
        for group in range(plan.size // (2 * half)):
            for j in range(half):
                at = 2 * half * group + j
                c, s = plan.roots.real[half + j], plan.roots.imag[half + j]
                real, imag = z.real[at] - z.real[at + half], z.imag[at] - z.imag[at + half]
                z.real[at] += z.real[at + half]
                z.imag[at] += z.imag[at + half]
                z.real[at + half], z.imag[at + half] = real * c - imag * s, real * s + imag * c
        half //= 2


cdef inline void _backward(const Plan *plan, Parts z) noexcept nogil:
    """Undo `_forward`, but for a factor of the size."""
    cdef Py_ssize_t group, j, at, half = 1
    cdef double real, imag, c, s
    while half < plan.size:
        for group in range(plan.size // (2 * half)):
            for j in range(half):
                at = 2 * half * group + j
                c, s = plan.roots.real[half + j], plan.roots.imag[half + j]
                real = z.real[at + half] * c + z.imag[at + half] * s
                imag = z.imag[at + half] * c - z.real[at + half] * s
                z.real[at + half], z.imag[at + half] = z.real[at] - real, z.imag[at] - imag
                z.real[at] += real
                z.imag[at] += imag
        half *= 2


cdef inline Plan make_plan(Py_ssize_t nobs, double *work) noexcept nogil:
    cdef Plan plan
    cdef Py_ssize_t j, at, size = convolution_size(nobs)
    cdef double angle
    plan.nobs, plan.size, plan.chirp = nobs, size, _take_parts(&work, nobs)
    plan.roots = _take_parts(&work, size)
    plan.kernel = _take_parts(&work, size)
    plan.data = _take_parts(&work, size)
    for j in range(size // 2):
        angle = -2.0 * M_PI * j / size
        plan.roots.real[size // 2 + j], plan.roots.imag[size // 2 + j] = cos(angle), sin(angle)
    for j in range(size // 2 - 1, 0, -1):
        plan.roots.real[j], plan.roots.imag[j] = plan.roots.real[2 * j], plan.roots.imag[2 * j]
    for j in range(nobs):
        angle = -M_PI * (<int64_t>j * j % (2 * nobs)) / nobs  # reduced while still exact
        plan.chirp.real[j], plan.chirp.imag[j] = cos(angle), sin(angle)
    fill(plan.kernel.real, 2 * size, 0.0)
    for j in range(1 - nobs, nobs // 2 + 1):
        at = j + size if j < 0 else j
        plan.kernel.real[at] = plan.chirp.real[max(j, -j)] / size
        plan.kernel.imag[at] = -plan.chirp.imag[max(j, -j)] / size
    _forward(&plan, plan.kernel)
    return plan


cdef inline void real_transform(const Plan *plan, const double *x, double *dft) noexcept nogil:
    """Write ordinates 0 to nobs // 2, as real and imaginary parts in turn. `dft` may be `x`."""
    cdef Py_ssize_t j
    cdef Parts z = plan.data, chirp = plan.chirp, kernel = plan.kernel
    fill(z.real, 2 * plan.size, 0.0)
    for j in range(plan.nobs):
        z.real[j], z.imag[j] = x[j] * chirp.real[j], x[j] * chirp.imag[j]
    _forward(plan, z)
    for j in range(plan.size):
        z.real[j], z.imag[j] = (
            z.real[j] * kernel.real[j] - z.imag[j] * kernel.imag[j],
            z.real[j] * kernel.imag[j] + z.imag[j] * kernel.real[j],
        )
    _backward(plan, z)
    for j in range(plan.nobs // 2 + 1):
        dft[2 * j] = z.real[j] * chirp.real[j] - z.imag[j] * chirp.imag[j]
        dft[2 * j + 1] = z.real[j] * chirp.imag[j] + z.imag[j] * chirp.real[j]
