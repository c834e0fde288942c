"""Fama's regression in moving windows, and the variance of a sum of overlapping scores."""

from libc.math cimport NAN


cdef double sum_variance(const double *u, Py_ssize_t n, Py_ssize_t horizon) noexcept nogil:
    """The larger of Hansen and Hodrick's estimate and Bartlett's, which cannot be negative."""
    cdef Py_ssize_t t
    cdef double recent = 0.0, truncated = 0.0, bartlett = 0.0
    for t in range(n + horizon - 1):
        if t >= horizon:
            recent -= u[t - horizon]
        if t < n:
            truncated += u[t] * (u[t] + 2 * recent)
            recent += u[t]
        bartlett += recent * recent
    return max(truncated, bartlett / horizon)


cdef void regress(
    const double *y, const double *x, Py_ssize_t n, Py_ssize_t horizon, double *u, double *out
) noexcept nogil:
    """Write the constant, the slope and its variance: NaN if x does not move. `u` is workspace."""
    cdef Py_ssize_t t
    cdef double x_mean = 0.0, y_mean = 0.0, sxx = 0.0, sxy = 0.0, dx, slope, per_sxx
    cdef double per_n = 1.0 / n
    # Differences from the first value are exact where x is constant.
    for t in range(n):
        x_mean += x[t] - x[0]
        y_mean += y[t]
    x_mean, y_mean = x[0] + x_mean * per_n, y_mean * per_n
    for t in range(n):
        dx = x[t] - x_mean
        sxx += dx * dx
        sxy += dx * (y[t] - y_mean)
    if not sxx > 1e-26 * n * x_mean * x_mean + 1e-290:
        out[0] = out[1] = out[2] = NAN
        return
    per_sxx = 1.0 / sxx
    slope = sxy * per_sxx
    for t in range(n):
        dx = x[t] - x_mean
        u[t] = dx * per_sxx * (y[t] - y_mean - slope * dx)
        u[t] /= max(1.0 - per_n - dx * dx * per_sxx, 1e-8)  # one less the leverage
    out[0], out[1], out[2] = y_mean - slope * x_mean, slope, sum_variance(u, n, horizon)


def windows(
    const double[::1] change,
    const double[::1] premium,
    Py_ssize_t horizon,
    double[::1] workspace,
    double[:, ::1] out,
):
    """Fill row i of `out` from the window that starts at i and is as long as `workspace`."""
    cdef Py_ssize_t i, n = workspace.shape[0]
    with nogil:
        for i in range(out.shape[0]):
            regress(&change[i], &premium[i], n, horizon, &workspace[0], &out[i, 0])


def score_variance(const double[::1] scores, Py_ssize_t horizon):
    """Return the variance of the sum of `scores`, each of which overlaps `horizon` - 1 others."""
    cdef double variance
    with nogil:
        variance = sum_variance(&scores[0], scores.shape[0], horizon)
    return variance
