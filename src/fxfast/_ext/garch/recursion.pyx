"""GARCH(p, q) recursions at given parameters. Each series is a row.

Time runs in blocks that stay in cache, so a likelihood needs no memory of the series' length.
"""

from libc.math cimport INFINITY, M_PI, log, sqrt

from fxfast._ext.support.memory cimport copy, fill, scratch, start_of
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    if_greater,
    inlined,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    padded,
    recurrence_next,
    recurrence_start,
    splat,
    store,
    vec,
    vsum,
)

cdef enum:
    BLOCK = 512

# h[t] = omega + sum_i alpha[i] e[t - 1 - i]^2 + sum_j beta[j] h[t - 1 - j]
cdef struct Model:
    double omega
    Py_ssize_t p, q
    const double *alpha
    const double *beta

# A block of squares and one of variances, each with `lead` earlier values before index 0
cdef struct Window:
    Py_ssize_t lead
    double *square
    double *variance


cdef inline double window_scratch(Py_ssize_t p, Py_ssize_t q) noexcept nogil:
    return 2.0 * (padded(max(p, q, 1)) + BLOCK)


cdef inline Window open_window(Model model, double presample, double *work) noexcept nogil:
    cdef Py_ssize_t lead = padded(max(model.p, model.q, 1))
    fill(work, lead, presample)
    fill(work + lead + BLOCK, lead, presample)
    return Window(lead, work + lead, work + 2 * lead + BLOCK)


cdef inline void carry_over(Window w) noexcept nogil:
    copy(w.square - w.lead, w.square + BLOCK - w.lead, w.lead)
    copy(w.variance - w.lead, w.variance + BLOCK - w.lead, w.lead)


cdef inline double next_variance(
    Model model, const double *square, const double *variance
) noexcept nogil:
    """Return the variance that follows the values just before the two pointers."""
    cdef Py_ssize_t i
    cdef double h = model.omega
    for i in range(model.p):
        h += model.alpha[i] * square[-1 - i]
    for i in range(model.q):
        h += model.beta[i] * variance[-1 - i]
    return h


cdef inline void advance(Model model, Window w, Py_ssize_t count) noexcept nogil:
    """Fill the block's variances from its squares."""
    cdef Py_ssize_t v, t, i
    cdef double alpha = model.alpha[0] if model.p else 0.0
    cdef Recurrence state = recurrence_start(model.beta[0] if model.q else 0.0, (w.variance - 1)[0])
    cdef vec total
    if model.q > 1:
        for t in range(count):
            w.variance[t] = next_variance(model, w.square + t, w.variance + t)
        return
    for v in range(padded(count) // LANES):
        t = v * LANES
        total = model.omega + alpha * load(w.square + t - 1)
        for i in range(1, model.p):
            total += model.alpha[i] * load(w.square + t - 1 - i)
        store(w.variance + t, recurrence_next(&state, total))


cdef double mean_square(const double *x, Py_ssize_t n, Py_ssize_t step) noexcept nogil:
    cdef Py_ssize_t group, i
    cdef double[8] totals
    fill(totals, 8, 0.0)
    for group in range(n // 8):
        for i in range(8):
            totals[i] += x[(8 * group + i) * step] * x[(8 * group + i) * step]
    for i in range(n - n % 8, n):
        totals[0] += x[i * step] * x[i * step]
    for i in range(1, 8):
        totals[0] += totals[i]
    return totals[0] / n


cdef double filter_series(
    Model model, Py_ssize_t n, const double *resid, Py_ssize_t step, double init, double *path,
    Py_ssize_t path_step, double *work
) noexcept nogil:
    """Return the log likelihood, or -inf on overflow; write the variances if asked."""
    cdef Py_ssize_t block, first, count, t, v
    cdef LogSum logs = log_sum_start()
    cdef vec h, ratios = splat(0.0)
    cdef Window w = open_window(model, init if init >= 0.0 else mean_square(resid, n, step), work)
    for block in range((n + BLOCK - 1) // BLOCK):
        if block:
            carry_over(w)
        first = block * BLOCK
        count = min(<Py_ssize_t>BLOCK, n - first)
        for t in range(count):
            w.square[t] = resid[(first + t) * step] * resid[(first + t) * step]
        fill(w.square + count, padded(count) - count, 0.0)
        advance(model, w, count)
        fill(w.variance + count, padded(count) - count, 1.0)
        if path != NULL:
            for t in range(count):
                path[(first + t) * path_step] = w.variance[t]
        for v in range(padded(count) // LANES):
            h = load(w.variance + v * LANES)
            ratios += if_greater(splat(1e307), h, load(w.square + v * LANES) / h, splat(INFINITY))
            log_sum_add(&logs, h)
    return -0.5 * (n * log(2.0 * M_PI) + log_sum_total(logs) + vsum(ratios))


cdef void simulate_series(
    Model model, Py_ssize_t n, double init, double *shocks, double *path, double *work
) noexcept nogil:
    """Turn standard shocks into returns, in place."""
    cdef Py_ssize_t t, now
    cdef double h, z
    cdef Window w = open_window(model, init, work)
    for t in range(n):
        now = t % BLOCK
        if t and not now:
            carry_over(w)
        h, z = next_variance(model, w.square + now, w.variance + now), shocks[t]
        w.square[now] = h * (z * z)  # keeps the root off the dependency chain
        w.variance[now] = path[t] = h
        shocks[t] = sqrt(h) * z


def filter_rows(
    double omega, const double[::1] alpha, const double[::1] beta, const double[:, :] resid,
    const double[::1] init, double[::1] loglik, double[:, :] variance=None
):
    """Filter each row from its `init`; a negative one stands for the mean square."""
    cdef Model model = Model(omega, alpha.shape[0], beta.shape[0], &alpha[0], &beta[0])
    cdef bytes space = scratch(window_scratch(model.p, model.q))
    cdef double *work = start_of(space)
    cdef bint keep = variance is not None
    cdef Py_ssize_t i, step = resid.strides[1] // 8
    cdef Py_ssize_t path_step = variance.strides[1] // 8 if keep else 0
    with nogil:
        for i in range(resid.shape[0]):
            loglik[i] = filter_series(
                model, resid.shape[1], &resid[i, 0], step, init[i],
                &variance[i, 0] if keep else NULL, path_step, work,
            )


def simulate_rows(
    double omega, const double[::1] alpha, const double[::1] beta, double init,
    double[:, ::1] shocks, double[:, ::1] variance
):
    """Turn each row of standard shocks into returns, in place."""
    cdef Model model = Model(omega, alpha.shape[0], beta.shape[0], &alpha[0], &beta[0])
    cdef bytes space = scratch(window_scratch(model.p, model.q))
    cdef double *work = start_of(space)
    cdef Py_ssize_t i
    with nogil:
        for i in range(shocks.shape[0]):
            simulate_series(model, shocks.shape[1], init, &shocks[i, 0], &variance[i, 0], work)


include "export.pxi"
