"""Autoregressions with sparse, seasonal lags. A date is a row, so vector lanes run across paths."""

from fxfast._ext.vectors.simd cimport LANES, load, splat, store


cdef inline void add_scaled(
    double *target, double weight, const double *source, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count // LANES):
        store(
            target + i * LANES, load(target + i * LANES) + splat(weight) * load(source + i * LANES)
        )
    for i in range(count & -LANES, count):
        target[i] += weight * source[i]


def drive(
    const double[:, ::1] shocks, const double[::1] scale, const double[::1] ar, double[:, ::1] out
):
    """Set ``out[t] = scale[t] shocks[t] + ar[0] out[t - 1] + ...``, from a past of zeros."""
    cdef Py_ssize_t t, i, lag, paths = out.shape[1]
    with nogil:
        for t in range(out.shape[0]):
            for i in range(paths):
                out[t, i] = scale[t] * shocks[t, i]
            for lag in range(min(ar.shape[0], t)):
                if ar[lag] != 0.0:
                    add_scaled(&out[t, 0], ar[lag], &out[t - 1 - lag, 0], paths)


def add_lags(const double[:, ::1] x, const double[::1] weights, double[:, ::1] out):
    """Add ``weights[0] x[t] + weights[1] x[t - 1] + ...`` to `out`, which ends where `x` does."""
    cdef Py_ssize_t lag, first, skipped = x.shape[0] - out.shape[0]
    with nogil:
        for lag in range(min(weights.shape[0], x.shape[0])):
            first = max(lag - skipped, 0)
            if weights[lag] != 0.0:
                add_scaled(
                    &out[first, 0],
                    weights[lag],
                    &x[first + skipped - lag, 0],
                    (out.shape[0] - first) * out.shape[1],
                )
