"""What tests need to keep their size when volatility changes. Here a series is a row."""

from libc.math cimport NAN, fabs
from libc.stdint cimport uint8_t

from fxfast._ext.stats.sums cimport long_dot
from fxfast._ext.support.memory cimport scratch, start_of
from fxfast._ext.vectors.simd cimport LANES, if_greater, lane, load, splat, vabs, vec, vsum


cdef (double, double) mean_and_reach(
    const double *x, Py_ssize_t nobs, double origin
) noexcept nogil:
    """Return the mean and the largest size of ``x - origin``."""
    cdef Py_ssize_t i, pairs = nobs // (2 * LANES)
    cdef vec a, b, sums = splat(0.0), most = sums
    cdef double total, reach = 0.0
    for i in range(pairs):
        a, b = load(x + 2 * i * LANES) - origin, load(x + (2 * i + 1) * LANES) - origin
        sums += a + b
        a = if_greater(vabs(a), vabs(b), vabs(a), vabs(b))
        most = if_greater(a, most, a, most)
    total = vsum(sums)
    for i in range(LANES):
        reach = max(reach, lane(most, <int>i))
    for i in range(2 * pairs * LANES, nobs):
        total += x[i] - origin
        reach = max(reach, fabs(x[i] - origin))
    return total / nobs, reach


def portmanteau(const double[:, ::1] series, Py_ssize_t lags, Py_ssize_t fitted, double[:, :] out):
    """Write Ljung and Box's Q of each series, or NaN if it hardly moves.

    With five columns, `out` also gets Diebold's statistic; the shape of the gamma distribution
    that has the moments of Q's terms after the first `fitted`, were each a squared normal with the
    variance that the observations' sizes imply; Q in that
    distribution's units; and the largest square's share of their sum.
    """
    cdef Py_ssize_t i, j, t, nobs = series.shape[1]
    cdef bytes space = scratch(2.0 * nobs)
    cdef double *z = start_of(space)
    cdef double *z2 = z + nobs
    cdef const double *x
    cdef double first, mean, reach, scale, total, weight, s, v, q, diebold, q_mean, q_variance
    cdef bint robust = out.shape[1] > 1
    with nogil:
        for i in range(series.shape[0]):
            x = &series[i, 0]
            first = x[0]
            mean, reach = mean_and_reach(x, nobs, first)
            if reach < 1e-140:
                for j in range(out.shape[1]):
                    out[i, j] = NAN
                continue
            scale = 1.0 / reach
            for t in range(nobs):
                z[t] = (x[t] - first - mean) * scale
            for t in range(nobs if robust else 0):
                z2[t] = z[t] * z[t]
            total = long_dot(z, z, nobs)
            q = diebold = q_mean = q_variance = 0.0
            for j in range(1, lags + 1):
                weight = nobs * (nobs + 2.0) / ((nobs - j) * total * total)
                s = long_dot(z, z + j, nobs - j)
                q += weight * s * s
                if not robust:
                    continue
                v = long_dot(z2, z2 + j, nobs - j)
                if v > 0.0:  # it is zero only where every product is
                    diebold += s * s / v
                if j > fitted:
                    q_mean += weight * v
                    q_variance += 2.0 * (weight * v) * (weight * v)
            out[i, 0] = q
            if robust:
                out[i, 1] = diebold * (nobs + 2.0) / nobs
                # A lone spike among zeros leaves no products, and so no variance.
                q_mean = max(q_mean, 1e-100)
                scale = q_mean / max(q_variance, 1e-100)
                out[i, 2], out[i, 3] = q_mean * scale, q * scale
                out[i, 4] = mean_and_reach(z2, nobs, 0.0)[1] / total


def unevenness(const double[:, ::1] series, double[::1] out):
    """Write how far the running share of each series' squared deviations strays from t / T."""
    cdef Py_ssize_t i, t, nobs = series.shape[1]
    cdef bytes space = scratch(nobs)
    cdef double *z = start_of(space)
    cdef const double *x
    cdef double centre, reach, scale, variance, gap, widest
    with nogil:
        for i in range(series.shape[0]):
            x = &series[i, 0]
            centre, reach = mean_and_reach(x, nobs, x[0])
            out[i] = 0.0
            if reach < 1e-300:
                continue
            centre, scale = centre + x[0], 1.0 / reach
            for t in range(nobs):
                z[t] = (x[t] - centre) * scale
            variance, gap = long_dot(z, z, nobs) / nobs, 0.0
            for t in range(nobs):
                gap += z[t] * z[t] - variance
                z[t] = gap
            widest = mean_and_reach(z, nobs, 0.0)[1]
            out[i] = widest / (nobs * variance)


def flip(const double[::1] shocks, const uint8_t[:, ::1] bits, double rho, double[:, :] out):
    """Set ``out[i, t] = rho out[i, t - 1] +- shocks[t]``, with minus where row i's bit t is set."""
    cdef Py_ssize_t i, t
    cdef double y
    cdef double[2] sign = [1.0, -1.0]
    with nogil:
        for i in range(out.shape[0]):
            y = 0.0
            for t in range(out.shape[1]):
                y = rho * y + shocks[t] * sign[(bits[i, t >> 3] >> (t & 7)) & 1]
                out[i, t] = y
