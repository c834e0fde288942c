# The Fourier transform of a real series in each vector lane, for even lengths with small factors.
#
# Even and odd dates are the real and imaginary parts of a complex series of half the length. That
# is transformed in place, by decimation in frequency, and the two halves are then separated.

from fxfast._ext.vectors.simd cimport LANES, inlined, lane, splat, vec


ctypedef struct Complex:
    vec real
    vec imag


ctypedef struct Factors:
    Py_ssize_t half  # of the length, and the product of the radices
    Py_ssize_t stages
    const Py_ssize_t *radices  # each is 2, 3, 4, 5, 7, 11 or 13
    const Py_ssize_t *places  # (half + 1): where the stages leave each frequency
    const double *roots  # (2 half, 2): the parts of exp(-pi i j / half)


cdef inline Complex _plus(Complex a, Complex b) noexcept nogil:
    return Complex(a.real + b.real, a.imag + b.imag)


cdef inline Complex _minus(Complex a, Complex b) noexcept nogil:
    return Complex(a.real - b.real, a.imag - b.imag)


cdef inline Complex _times_i(Complex z) noexcept nogil:
    return Complex(-z.imag, z.real)


cdef inline Complex _plus_scaled(Complex a, double scale, Complex b) noexcept nogil:
    return Complex(a.real + scale * b.real, a.imag + scale * b.imag)


cdef inline Complex _turned(Complex z, const double *roots, Py_ssize_t j) noexcept nogil:
    cdef double c = roots[2 * j], s = roots[2 * j + 1]
    return Complex(c * z.real - s * z.imag, s * z.real + c * z.imag)


cdef inline inlined _butterfly(
    Py_ssize_t radix, const double *waves, Complex *z, Py_ssize_t gap, bint turned,
    const double *roots, Py_ssize_t turn
) noexcept nogil:
    """Transform `radix` values that are `gap` apart; if `turned`, give the jth root ``j turn``."""
    cdef Py_ssize_t j, q
    cdef Complex sums[6]
    cdef Complex gaps[6]
    cdef Complex first = z[0], even, odd
    if radix == 2:
        z[0] = _plus(first, z[gap])
        _finish(z, gap, 1, _minus(first, z[gap]), turned, roots, turn)
    elif radix == 4:
        even, odd = _plus(first, z[2 * gap]), _plus(z[gap], z[3 * gap])
        first, gaps[0] = _minus(first, z[2 * gap]), _times_i(_minus(z[gap], z[3 * gap]))
        z[0] = _plus(even, odd)
        _finish(z, gap, 1, _minus(first, gaps[0]), turned, roots, turn)
        _finish(z, gap, 2, _minus(even, odd), turned, roots, turn)
        _finish(z, gap, 3, _plus(first, gaps[0]), turned, roots, turn)
    else:
        # Values j and radix - j meet the same cosines, and opposite sines.
        even = first
        for j in range(radix // 2):
            sums[j] = _plus(z[(j + 1) * gap], z[(radix - 1 - j) * gap])
            gaps[j] = _minus(z[(j + 1) * gap], z[(radix - 1 - j) * gap])
            even = _plus(even, sums[j])
        z[0] = even
        for q in range(1, radix // 2 + 1):
            even, odd = first, Complex(splat(0.0), splat(0.0))
            for j in range(radix // 2):
                even = _plus_scaled(even, waves[12 * (q - 1) + j], sums[j])
                odd = _plus_scaled(odd, waves[12 * (q - 1) + 6 + j], gaps[j])
            _finish(z, gap, q, _plus(even, _times_i(odd)), turned, roots, turn)
            _finish(z, gap, radix - q, _minus(even, _times_i(odd)), turned, roots, turn)


cdef inline inlined _finish(
    Complex *z, Py_ssize_t gap, Py_ssize_t j, Complex value, bint turned, const double *roots,
    Py_ssize_t turn
) noexcept nogil:
    z[j * gap] = _turned(value, roots, j * turn) if turned else value


cdef inline inlined _stage(
    Py_ssize_t radix, const Factors *factors, Py_ssize_t blocks, Complex *z
) noexcept nogil:
    """Split each of `blocks` transforms into `radix` shorter ones."""
    cdef Py_ssize_t _block, j, q, at, gap = factors.half // (blocks * radix)
    cdef const double *roots = factors.roots
    cdef double waves[72]  # for each output, six cosines and six sines
    for q in range(radix // 2):
        for j in range(radix // 2):
            at = 2 * ((q + 1) * (j + 1) % radix) * (2 * blocks * gap)
            waves[12 * q + j], waves[12 * q + 6 + j] = roots[at], roots[at + 1]
    for _block in range(blocks):
        _butterfly(radix, waves, z, gap, False, roots, 0)
        for j in range(1, gap):
            _butterfly(radix, waves, z + j, gap, True, roots, 2 * blocks * j)
        z += radix * gap


cdef inline void _put(Complex value, double **rows, Py_ssize_t k) noexcept nogil:
    cdef int i
    for i in range(LANES):
        rows[i][2 * k], rows[i][2 * k + 1] = lane(value.real, i), lane(value.imag, i)


cdef inline void transform_lanes(
    const Factors *factors, vec *x, double *dft, Py_ssize_t used
) noexcept nogil:
    """Write the first `used` lanes' ordinates 0 to half as rows of `dft`, destroying `x`."""
    cdef Py_ssize_t stage, radix, k, half = factors.half, blocks = 1
    cdef Complex *z = <Complex *>x
    cdef Complex low, high, even, odd
    cdef double *rows[LANES]
    for stage in range(factors.stages):
        radix = factors.radices[stage]
        # A constant radix lets the compiler unroll the butterfly.
        if radix == 2:
            _stage(2, factors, blocks, z)
        elif radix == 3:
            _stage(3, factors, blocks, z)
        elif radix == 4:
            _stage(4, factors, blocks, z)
        elif radix == 5:
            _stage(5, factors, blocks, z)
        elif radix == 7:
            _stage(7, factors, blocks, z)
        elif radix == 11:
            _stage(11, factors, blocks, z)
        else:
            _stage(13, factors, blocks, z)
        blocks *= radix
    for k in range(LANES):  # spare lanes repeat the last, and write over it
        rows[k] = dft + min(k, used - 1) * 2 * (half + 1)
    for k in range(half // 2 + 1):
        low, high = z[factors.places[k]], z[factors.places[half - k]]
        even = Complex(0.5 * (low.real + high.real), 0.5 * (low.imag - high.imag))
        odd = Complex(0.5 * (low.imag + high.imag), 0.5 * (high.real - low.real))
        odd = _turned(odd, factors.roots, k)
        _put(Complex(even.real - odd.real, odd.imag - even.imag), rows, half - k)
        _put(_plus(even, odd), rows, k)
