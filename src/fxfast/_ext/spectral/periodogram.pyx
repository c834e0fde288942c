"""Fourier transforms, and the passes before and after them. Here a series is a row."""

from libc.math cimport NAN, exp, fabs, log

from fxfast._ext.spectral.fourier_lanes cimport Factors, transform_lanes
from fxfast._ext.support.memory cimport fill, scratch, start_of
from fxfast._ext.vectors.simd cimport (
    LANES,
    if_greater,
    lane,
    load,
    padded,
    splat,
    store,
    vabs,
    vec,
    vexp,
    vlog,
    vsum,
)


cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *address)


cdef enum:
    LINE = 8  # doubles in a cache line
    AHEAD = 16  # dates between asking for a row of a wide table and reading it


cdef void gather(const double[:, :] series, double[:, ::1] out) noexcept nogil:
    """Copy a cache line of dates at a time, so that a transposed source is read only once."""
    cdef Py_ssize_t count = out.shape[0], nobs = out.shape[1], tile, i, t, k
    for tile in range(nobs // LINE):
        t = tile * LINE
        for i in range(count):
            # Dates of a wide table lie pages apart, where the processor does not look ahead.
            if t + 3 * LINE <= nobs:
                prefetch(&series[i, t + 2 * LINE + i % LINE])
            for k in range(LINE):
                out[i, t + k] = series[i, t + k]
    for i in range(count):
        for t in range(nobs - nobs % LINE, nobs):
            out[i, t] = series[i, t]


cdef double standardise_one(double *x, Py_ssize_t nobs) noexcept nogil:
    # Measuring from the first value keeps the digits of a series far from zero, and makes a
    # constant one exactly zero.
    cdef Py_ssize_t i, t, pairs = nobs // (2 * LANES), whole = pairs * 2 * LANES
    cdef double first = x[0], mean, unit = 0.0, scale
    cdef vec a, b, sum_a = splat(0.0), sum_b = sum_a, most = sum_a
    for i in range(pairs):
        a = load(x + 2 * i * LANES) - first
        b = load(x + (2 * i + 1) * LANES) - first
        sum_a += a
        sum_b += b
        a = vabs(a)
        b = vabs(b)
        a = if_greater(a, b, a, b)
        most = if_greater(a, most, a, most)
    mean = vsum(sum_a + sum_b)
    for i in range(LANES):
        unit = max(unit, lane(most, i))
    for t in range(whole, nobs):
        mean += x[t] - first
        unit = max(unit, fabs(x[t] - first))
    if mean != mean:
        return NAN
    if unit == 0.0:
        return 0.0
    mean /= nobs
    unit = max(unit, 1e-300)  # its reciprocal must be finite
    scale = 1.0 / unit
    for i in range(2 * pairs):
        store(x + i * LANES, (load(x + i * LANES) - first - mean) * scale)
    for t in range(whole, nobs):
        x[t] = (x[t] - first - mean) * scale
    return unit


def standardise(
    const double[:, :] series, double[:, ::1] out, double[::1] unit, double[:, ::1] spells=None
):
    """Write each series to `out`, demeaned and divided by its `unit`.

    The unit is the furthest that the series gets from its first value: zero if it is constant,
    and not finite if one of its values is not. `spells` gets the sums of squares of equal
    stretches of each result, one in each of its columns.
    """
    cdef Py_ssize_t i, j, first, size, nobs = out.shape[1]
    cdef Py_ssize_t count = 0 if spells is None else spells.shape[1]
    with nogil:
        gather(series, out)
        for i in range(out.shape[0]):
            unit[i] = standardise_one(&out[i, 0], nobs)
            for j in range(count):
                first, size = j * nobs // count, (j + 1) * nobs // count - j * nobs // count
                spells[i, j] = sum_of_squares(&out[i, first], size)  # which takes them in pairs
                if size & 1:
                    spells[i, j] += out[i, first + size - 1] * out[i, first + size - 1]


cdef void gather_lanes(const double[:, :] series, vec *out, Py_ssize_t size) noexcept nogil:
    """Put each LANES series in `size` vectors of `out`. Spare lanes repeat the last series."""
    cdef Py_ssize_t group, i, t, count = series.shape[0], nobs = series.shape[1]
    cdef Py_ssize_t whole = count // LANES if series.strides[0] == 8 else 0
    cdef const double *date
    cdef double values[LANES]
    for t in range(nobs if whole else 0):
        date = &series[0, min(t + AHEAD, nobs - 1)]
        for i in range((count + LINE - 1) // LINE):
            prefetch(date + i * LINE)
        prefetch(date + count - 1)
        date = &series[0, t]
        for group in range(whole):
            out[group * size + t] = load(date + group * LANES)
    for group in range(whole, padded(count) // LANES):
        for t in range(nobs):
            for i in range(LANES):
                values[i] = series[min(group * LANES + i, count - 1), t]
            out[group * size + t] = load(values)


cdef inline vec larger(vec a, vec b) noexcept nogil:
    return if_greater(a, b, a, b)


cdef vec standardise_lanes(vec *x, Py_ssize_t nobs) noexcept nogil:
    """Do as `standardise_one` in each lane."""
    cdef Py_ssize_t i, j, t
    cdef vec first = x[0], zero = splat(0.0), mean = zero, unit = zero, scale
    cdef vec gaps[4]
    for i in range(nobs // 4):
        for j in range(4):
            gaps[j] = x[4 * i + j] - first
        mean += (gaps[0] + gaps[1]) + (gaps[2] + gaps[3])
        for j in range(4):
            gaps[j] = vabs(gaps[j])
        unit = larger(larger(larger(gaps[0], gaps[1]), larger(gaps[2], gaps[3])), unit)
    for t in range(nobs & -4, nobs):
        mean += x[t] - first
        unit = larger(vabs(x[t] - first), unit)
    mean = mean / splat(<double>nobs)
    unit = if_greater(unit, zero, larger(unit, splat(1e-300)), zero)
    scale = splat(1.0) / unit
    for t in range(nobs):
        x[t] = (x[t] - first - mean) * scale
    return unit + (mean - mean)  # NaN if the mean is not finite


cdef inline vec squares_in_lanes(const vec *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, t
    cdef vec a = splat(0.0), b = a
    for i in range(count >> 2):
        a += x[4 * i] * x[4 * i] + x[4 * i + 1] * x[4 * i + 1]
        b += x[4 * i + 2] * x[4 * i + 2] + x[4 * i + 3] * x[4 * i + 3]
    for t in range(count & -4, count):
        a += x[t] * x[t]
    return a + b


def standardise_and_transform(
    const double[:, :] series,
    const Py_ssize_t[::1] radices,
    const Py_ssize_t[::1] places,
    const double[::1] roots,
    double[:, ::1] dft,
    double[::1] unit,
    double[:, ::1] spells=None,
):
    """Do as `standardise`, and write the transforms of the results, padded with zeros.

    The middle arguments are those of `Factors` in fourier_lanes.pxd.
    """
    cdef Py_ssize_t count = series.shape[0], nobs = series.shape[1], half = places.shape[0] - 1
    cdef Py_ssize_t group, first, used, i
    cdef Py_ssize_t size = 2 * half + LINE // LANES  # so that groups fall in different cache sets
    cdef Factors factors = Factors(half, radices.shape[0], &radices[0], &places[0], &roots[0])
    cdef bytes space = scratch(<double>padded(count) * size)
    cdef vec *x = <vec *>start_of(space)
    cdef vec units, squares
    cdef Py_ssize_t j, t, stretches = 0 if spells is None else spells.shape[1]
    with nogil:
        gather_lanes(series, x, size)
        for group in range(padded(count) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, count - first)
            units = standardise_lanes(x, nobs)
            for i in range(used):
                unit[first + i] = lane(units, <int>i)
            for j in range(stretches):
                t = j * nobs // stretches
                squares = squares_in_lanes(x + t, (j + 1) * nobs // stretches - t)
                for i in range(used):
                    spells[first + i, j] = lane(squares, <int>i)
            fill(<double *>(x + nobs), LANES * (2 * half - nobs), 0.0)
            transform_lanes(&factors, x, &dft[first, 0], used)
            x += size


def power(const double[:, ::1] dft, Py_ssize_t nobs, const double[::1] unit, double[:, :] out):
    """Write periodograms in the data's units. `dft` holds real and imaginary parts in turn."""
    cdef Py_ssize_t i, step = out.strides[1] // 8
    with nogil:
        for i in range(out.shape[0]):
            if step == 1:  # as a constant, it lets the loop vectorise
                power_one(&dft[i, 0], nobs, unit[i], &out[i, 0], out.shape[1], 1)
            else:
                power_one(&dft[i, 0], nobs, unit[i], &out[i, 0], out.shape[1], step)


cdef inline void power_one(
    const double *dft, Py_ssize_t nobs, double unit, double *out, Py_ssize_t count, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double real, imaginary
    out[0] = 0.0  # only rounding is left at frequency zero
    for k in range(1, count):
        real, imaginary = unit * dft[2 * k], unit * dft[2 * k + 1]
        out[k * step] = (2.0 / nobs) * (real * real + imaginary * imaginary)


cdef inline double sum_of_squares(const double *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, pairs = count // (2 * LANES)
    cdef vec a, b, sum_a = splat(0.0), sum_b = sum_a
    cdef double total
    for i in range(pairs):
        a = load(x + 2 * i * LANES)
        b = load(x + (2 * i + 1) * LANES)
        sum_a += a * a
        sum_b += b * b
    total = vsum(sum_a + sum_b)
    for i in range(pairs * LANES, count // 2):
        total += x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]
    return total


cdef inline double band_power(
    const double *dft, Py_ssize_t nobs, Py_ssize_t first, Py_ssize_t dof
) noexcept nogil:
    """Sum the ordinates from `first` on that make up `dof` degrees of freedom."""
    cdef double total = sum_of_squares(dft + 2 * first, dof - dof % 2)
    if dof % 2:
        total += 0.5 * dft[nobs] * dft[nobs]  # the ordinate at pi has no mirror image
    return total


def shares(
    const double[:, ::1] dft,
    Py_ssize_t nobs,
    const Py_ssize_t[::1] first,
    const Py_ssize_t[::1] dof,
    double[:, ::1] out,
):
    """Write each band's share of each series' variance."""
    cdef Py_ssize_t i, band
    cdef double scale
    with nogil:
        for i in range(out.shape[0]):
            scale = 1.0 / band_power(&dft[i, 0], nobs, 1, nobs - 1)
            for band in range(out.shape[1]):
                out[i, band] = min(
                    scale * band_power(&dft[i, 0], nobs, first[band], dof[band]), 1.0
                )


cdef inline vec beta_tail(vec share, Py_ssize_t a, double b) noexcept nogil:
    """Return P(Beta(a, b) > share), which is (1 - share)^b times a sum of `a` positive terms."""
    cdef Py_ssize_t j
    cdef vec one = splat(1.0), zero = splat(0.0), rest = one - share, term = one, total = one, root
    for j in range(1, a):
        term *= share * ((b + j - 1) / j)
        total += term
    # The second term restores what 1 - share rounded away. Applying the power in two halves keeps
    # it from underflowing before the result does.
    root = vexp(0.5 * b * (vlog(rest) + ((one - rest) - share)))
    total = root * total * root
    return if_greater(rest, zero, if_greater(total, one, one, total), zero)


def beta_tails(
    const double[:, ::1] share,
    Py_ssize_t nobs,
    const Py_ssize_t[::1] dof,
    const Py_ssize_t[::1] bands,
    double[:, ::1] out,
):
    """Write white-noise p-values for `bands`, whose degrees of freedom must be even and few."""
    cdef Py_ssize_t group, i, j, band, last = out.shape[0] - 1
    cdef double[LANES] values
    cdef double b
    with nogil:
        for group in range(padded(last + 1) // LANES):
            for j in range(bands.shape[0]):
                band = bands[j]
                for i in range(LANES):
                    values[i] = share[min(group * LANES + i, last), band]
                b = 0.5 * (nobs - 1 - dof[band])
                store(values, beta_tail(load(values), dof[band] // 2, b))
                for i in range(LANES):
                    out[min(group * LANES + i, last), band] = values[i]


include "export.pxi"
