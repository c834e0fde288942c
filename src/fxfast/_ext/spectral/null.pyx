"""Series with no cycle: simulate them, and flatten their spectra. Here a series is a row."""

from libc.stdint cimport uint8_t

from fxfast._ext.vectors.lane_rows cimport gather, scatter
from fxfast._ext.support.memory cimport fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, splat, vec, vsqrt

cdef enum:
    # Scoring steps after the first fit. Data and replications get the same number, so the test
    # needs no convergence.
    STEPS = 3


cdef inline vec weighted_sum(const double *weights, const vec *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef vec total[4]
    for j in range(4):
        total[j] = splat(0.0)
    for i in range(count >> 2):
        for j in range(4):
            total[j] += splat(weights[4 * i + j]) * x[4 * i + j]
    for i in range(count & -4, count):
        total[0] += splat(weights[i]) * x[i]
    return (total[0] + total[1]) + (total[2] + total[3])


cdef inline void centre(vec *x, Py_ssize_t nobs) noexcept nogil:
    cdef Py_ssize_t t
    cdef vec mean = splat(0.0)
    for t in range(nobs):
        mean += x[t]
    mean = mean / splat(<double>nobs)
    for t in range(nobs):
        x[t] -= mean


def simulate(
    const double[::1] shocks,
    const uint8_t[:, ::1] bits,
    const double[::1] ma,
    const double[::1] ar,
    double[:, ::1] out,
):
    """Fill each row of `out` with the demeaned end of a filtered series of `shocks`.

    Shock t changes sign where the row's bit t is set. The weights `ma` on the shocks and `ar` on
    the series itself run from the longest lag to the shortest, which for `ma` is zero.
    """
    cdef Py_ssize_t count = out.shape[0], nobs = out.shape[1], length = shocks.shape[0]
    cdef Py_ssize_t q = ma.shape[0] - 1, p = ar.shape[0], group, first, used, i, t
    cdef bytes space = scratch(LANES * (2.0 * length + p))
    cdef vec *flipped = <vec *>start_of(space)
    cdef vec *x = flipped + length + p
    cdef const uint8_t *row
    cdef const double *recursion = NULL
    cdef double *flat = <double *>flipped
    if p:
        recursion = &ar[0]
    with nogil:
        fill(<double *>(x - p), LANES * (p + q), 0.0)
        for group in range((count + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, count - first)
            for i in range(LANES):
                row = &bits[first + min(i, used - 1), 0]
                for t in range(length):
                    flat[t * LANES + i] = shocks[t] * (1 - 2 * ((row[t >> 3] >> (t & 7)) & 1))
            for t in range(q, length):
                x[t] = weighted_sum(&ma[0], flipped + t - q, q + 1)
            if p:
                for t in range(q, length):
                    x[t] += weighted_sum(recursion, x + t - p, p)
            centre(x + length - nobs, nobs)
            scatter(x + length - nobs, nobs, &out[first, 0], used, nobs)


cdef void burg(
    vec *forward, vec *backward, Py_ssize_t nobs, Py_ssize_t order, vec *partials
) noexcept nogil:
    """Turn the series in `forward` into its prediction errors of equal variance."""
    cdef Py_ssize_t lag, t
    cdef vec cross, squares, partial, ahead, behind, zero = splat(0.0), one = splat(1.0)
    for t in range(nobs):
        backward[t] = forward[t]
    for lag in range(1, order + 1):
        cross = squares = zero
        for t in range(lag, nobs):
            cross += forward[t] * backward[t - lag]
            squares += forward[t] * forward[t] + backward[t - lag] * backward[t - lag]
        # Just inside the unit circle, so that even a pure wave leaves some error.
        partial = splat(2.0 - 2e-12) * cross / if_greater(squares, zero, squares, one)
        partials[lag - 1] = partial
        for t in range(lag, nobs):
            ahead, behind = forward[t], backward[t - lag]
            forward[t] = ahead - partial * behind
            backward[t - lag] = behind - partial * ahead
        # The first rows have fewer lags to be predicted from, so their errors are larger.
        partial = vsqrt(one - partial * partial)
        for t in range(lag):
            forward[t] = forward[t] * partial


def whiten_autoregression(double[:, ::1] series, double[:, ::1] partials):
    """Replace each demeaned series by the demeaned errors of Burg's autoregression.

    `partials` (count, order) gets the partial autocorrelations.
    """
    cdef Py_ssize_t count = series.shape[0], nobs = series.shape[1], order = partials.shape[1]
    cdef Py_ssize_t group, first, used
    cdef bytes space = scratch(LANES * (2.0 * nobs + order))
    cdef vec *x = <vec *>start_of(space)
    with nogil:
        for group in range((count + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, count - first)
            gather(x, nobs, &series[first, 0], used, nobs)
            burg(x, x + nobs, nobs, order, x + 2 * nobs)
            centre(x, nobs)
            scatter(x, nobs, &series[first, 0], used, nobs)
            if order:
                scatter(x + 2 * nobs, order, &partials[first, 0], used, order)


ctypedef struct Curve:
    Py_ssize_t ordinates
    Py_ssize_t size  # cosine terms
    const double *cosines  # (2 size - 1, ordinates): cos(j frequency)
    const double *by_ordinate  # (ordinates, size): the first rows of that, transposed
    vec *power  # (ordinates)
    vec *level  # (ordinates): the fitted curve
    vec *work  # (ordinates)
    vec *sums  # (2 size - 1)
    vec *normal  # (size, size)
    vec *coef  # (size)


cdef void solve_normal(vec *matrix, vec *x, Py_ssize_t n) noexcept nogil:
    """Solve a symmetric positive system by elimination, from its upper triangle."""
    cdef Py_ssize_t i, j, k
    cdef vec gain, inverse
    for i in range(n):
        inverse = splat(1.0) / matrix[i * n + i]
        matrix[i * n + i] = inverse
        for j in range(i + 1, n):
            gain = matrix[i * n + j] * inverse
            x[j] -= gain * x[i]
            for k in range(j, n):
                matrix[j * n + k] -= gain * matrix[i * n + k]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            x[i] -= matrix[i * n + j] * x[j]
        x[i] = x[i] * matrix[i * n + i]


cdef void fit_curve(const Curve *curve) noexcept nogil:
    """Fit a sum of cosines to the power, weighting each ordinate by the curve's inverse square."""
    cdef Py_ssize_t _, i, j, k, count = curve.ordinates, size = curve.size
    cdef vec total = splat(0.0), least, fitted, floor
    for k in range(count):
        total += curve.power[k]
    least = total * splat(1e-7 / count) + splat(1e-100)
    for k in range(count):
        total = least
        for j in range(max(k - 3, 0), min(k + 4, count)):
            total += curve.power[j]
        curve.level[k] = total / splat(<double>(min(k + 4, count) - max(k - 3, 0)))
    for _ in range(STEPS + 1):
        for k in range(count):
            curve.work[k] = splat(1.0) / (curve.level[k] * curve.level[k])
        # A product of cosines is a sum of two, so the normal equations need only 2 size - 1 sums.
        for j in range(2 * size - 1):
            curve.sums[j] = weighted_sum(curve.cosines + j * count, curve.work, count)
        for k in range(count):
            curve.work[k] = curve.work[k] * curve.power[k]
        for i in range(size):
            curve.coef[i] = weighted_sum(curve.cosines + i * count, curve.work, count)
            for j in range(i, size):
                curve.normal[i * size + j] = splat(0.5) * (curve.sums[j - i] + curve.sums[j + i])
            curve.normal[i * size + i] += splat(1e-13) * curve.sums[0]
        solve_normal(curve.normal, curve.coef, size)
        for k in range(count):
            fitted = weighted_sum(curve.by_ordinate + k * size, curve.coef, size)
            # A fit can dip below zero near a trough. Let the curve fall only so far in a step.
            floor = splat(0.25) * curve.level[k] + least
            curve.level[k] = if_greater(fitted, floor, fitted, floor)


def whiten_moving_average(
    double[:, ::1] dft,
    const double[:, ::1] cosines,
    const double[:, ::1] by_ordinate,
    double[:, ::1] coefs,
):
    """Divide each transform by the root of a fitted sum of cosines, whose terms go to `coefs`.

    `dft` holds real and imaginary parts in turn, from frequency zero, which is left out.
    """
    cdef Py_ssize_t count = dft.shape[0], width = dft.shape[1], size = coefs.shape[1]
    cdef Py_ssize_t ordinates = width // 2 - 1, group, first, used, k
    cdef bytes space = scratch(LANES * (3.0 * width + size * (size + 3.0)))
    cdef double *cursor = start_of(space)
    cdef vec *parts = <vec *>take(&cursor, LANES * width)
    cdef vec scale
    cdef Curve curve
    curve.ordinates = ordinates
    curve.size = size
    curve.cosines = &cosines[0, 0]
    curve.by_ordinate = &by_ordinate[0, 0]
    curve.power = <vec *>take(&cursor, LANES * ordinates)
    curve.level = <vec *>take(&cursor, LANES * ordinates)
    curve.work = <vec *>take(&cursor, LANES * ordinates)
    curve.sums = <vec *>take(&cursor, LANES * 2 * size)
    curve.normal = <vec *>take(&cursor, LANES * size * size)
    curve.coef = <vec *>take(&cursor, LANES * size)
    with nogil:
        for group in range((count + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, count - first)
            gather(parts, width, &dft[first, 0], used, width)
            for k in range(1, ordinates + 1):
                curve.power[k - 1] = (
                    parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1]
                )
            fit_curve(&curve)
            for k in range(1, ordinates + 1):
                scale = splat(1.0) / vsqrt(curve.level[k - 1])
                parts[2 * k] = parts[2 * k] * scale
                parts[2 * k + 1] = parts[2 * k + 1] * scale
            scatter(parts, width, &dft[first, 0], used, width)
            scatter(curve.coef, size, &coefs[first, 0], used, size)
