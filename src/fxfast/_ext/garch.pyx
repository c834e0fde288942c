"""GARCH(p, q) recursions at given parameters. Each series is a row.

Time runs in blocks that stay in cache, so a likelihood needs no memory of the series' length.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, log, sqrt

from fxfast._ext.memory cimport copy, fill, scratch, start_of
from fxfast._ext.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    if_greater,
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


@cython.final
cdef class Recursion:
    """h[t] = omega + sum_i alpha[i] e[t - 1 - i]^2 + sum_j beta[j] h[t - 1 - j]."""

    cdef double omega
    cdef const double[::1] alpha, beta
    cdef Py_ssize_t p, q, lead
    cdef bytes room
    # A block of each, with `lead` earlier values before index 0
    cdef double *square
    cdef double *variance

    def __cinit__(self, double omega, const double[::1] alpha, const double[::1] beta):
        self.omega, self.alpha, self.beta = omega, alpha, beta
        self.p, self.q = alpha.shape[0], beta.shape[0]
        self.lead = padded(max(self.p, self.q))
        self.room = scratch(2.0 * (self.lead + BLOCK))
        self.square = start_of(self.room) + self.lead
        self.variance = self.square + BLOCK + self.lead

    cdef inline void restart(self, double presample) noexcept nogil:
        fill(self.square - self.lead, self.lead, presample)
        fill(self.variance - self.lead, self.lead, presample)

    cdef inline void carry_over(self) noexcept nogil:
        copy(self.square - self.lead, self.square + BLOCK - self.lead, self.lead)
        copy(self.variance - self.lead, self.variance + BLOCK - self.lead, self.lead)

    cdef inline double step(self, Py_ssize_t t) noexcept nogil:
        cdef Py_ssize_t i
        cdef double h = self.omega
        for i in range(self.p):
            h += self.alpha[i] * self.square[t - 1 - i]
        for i in range(self.q):
            h += self.beta[i] * self.variance[t - 1 - i]
        self.variance[t] = h
        return h

    cdef inline void advance(self, Py_ssize_t count) noexcept nogil:
        """Fill the block's variances from its squares."""
        cdef Py_ssize_t v, t, i, p = self.p
        cdef Recurrence state = recurrence_start(self.beta[0], (self.variance - 1)[0])
        cdef const double *square = self.square
        cdef double *variance = self.variance
        cdef double omega = self.omega, alpha = self.alpha[0]
        cdef vec total
        if self.q > 1:
            for t in range(count):
                self.step(t)
            return
        for v in range(padded(count) // LANES):
            t = v * LANES
            total = omega + alpha * load(square + t - 1)
            for i in range(1, p):
                total += self.alpha[i] * load(square + t - 1 - i)
            store(variance + t, recurrence_next(&state, total))

    cdef double run(self, const double[:] resid, double init, double *path) noexcept nogil:
        """Return the log likelihood, or -inf on overflow; write the variances if asked."""
        cdef Py_ssize_t block, first, count, t, v, n = resid.shape[0]
        cdef LogSum logs = log_sum_start()
        cdef vec h, ratios = splat(0.0)
        cdef double *square = self.square
        cdef double *variance = self.variance
        self.restart(init if init >= 0.0 else mean_square(resid))
        for block in range((n + BLOCK - 1) // BLOCK):
            if block:
                self.carry_over()
            first = block * BLOCK
            count = min(<Py_ssize_t>BLOCK, n - first)
            for t in range(count):
                square[t] = resid[first + t] * resid[first + t]
            fill(square + count, padded(count) - count, 0.0)
            self.advance(count)
            fill(variance + count, padded(count) - count, 1.0)
            if path != NULL:
                copy(path + first, variance, count)
            for v in range(padded(count) // LANES):
                h = load(variance + v * LANES)
                ratios += if_greater(splat(1e307), h, load(square + v * LANES) / h, splat(INFINITY))
                log_sum_add(&logs, h)
        return -0.5 * (n * log(2.0 * M_PI) + log_sum_total(logs) + vsum(ratios))

    def filter(self, const double[:, :] resid, const double[::1] init, double[::1] loglik,
               double[:, ::1] variance=None):
        """Filter each row from its `init`; a negative one stands for the mean square."""
        cdef Py_ssize_t i
        cdef bint keep = variance is not None
        with nogil:
            for i in range(resid.shape[0]):
                loglik[i] = self.run(resid[i], init[i], &variance[i, 0] if keep else NULL)

    def simulate(self, double init, double[:, ::1] shocks, double[:, ::1] variance):
        """Turn each row of standard shocks into returns, in place."""
        cdef Py_ssize_t i, t, now
        cdef double h, z
        with nogil:
            for i in range(shocks.shape[0]):
                self.restart(init)
                for t in range(shocks.shape[1]):
                    now = t % BLOCK
                    if t and not now:
                        self.carry_over()
                    h, z = self.step(now), shocks[i, t]
                    self.square[now] = h * (z * z)  # keeps the root off the dependency chain
                    variance[i, t] = h
                    shocks[i, t] = sqrt(h) * z


cdef double mean_square(const double[:] x) noexcept nogil:
    cdef Py_ssize_t group, i, n = x.shape[0]
    cdef double[8] totals
    fill(totals, 8, 0.0)
    for group in range(n // 8):
        for i in range(8):
            totals[i] += x[8 * group + i] * x[8 * group + i]
    for i in range(n - n % 8, n):
        totals[0] += x[i] * x[i]
    for i in range(1, 8):
        totals[0] += totals[i]
    return totals[0] / n
