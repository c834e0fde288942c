# Minus the Gaussian GARCH(p, q) log likelihood, with its exact gradient and Hessian.
#
# Parameters are [mu,] omega, alpha[1..p], beta[1..q]. The data have a mean square of one, and a
# mean of zero if mu is present, so the start-up value mean(e^2) is 1 + mu^2.
#
# Each quantity is a column over time with its presample values before index 0, so every pass is
# vectorised across dates. Second derivatives of the variance are never formed: one backward
# (adjoint) pass gives their weighted sum.

from libc.math cimport INFINITY

from fxfast._ext.memory cimport fill, take
from fxfast._ext.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    padded,
    recurrence_next,
    recurrence_start,
    reverse,
    splat,
    store,
    vec,
    vsum,
)

ctypedef struct Garch:
    Py_ssize_t nobs, p, q, size
    Py_ssize_t has_mean  # 0 or 1, which is also the position of omega
    Py_ssize_t lead, vectors, stride  # presample length, vectors a column, distance of columns
    double *data
    double *resid
    double *square
    double *variance
    double *precision  # 1 / variance, and zero past the last date
    double *first  # derivative of an observation's term in its variance
    double *second  # its second derivative
    double *mixed  # its derivative in the variance and mu
    double *adjoint  # derivative of the whole sum in a variance, later variances following
    double *slopes  # a column a parameter: the variance's derivative


cdef inline double garch_scratch(double nobs, double p, double q) noexcept nogil:
    return (15 + p + q) * (nobs + p + q + 4 * LANES)


cdef inline void garch_lay_out(
    Garch *m, Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t q, bint has_mean, double *work
) noexcept nogil:
    m.nobs, m.p, m.q, m.has_mean, m.size = nobs, p, q, has_mean, has_mean + 1 + p + q
    m.lead = padded(max(p, q))
    m.vectors = padded(nobs) // LANES
    m.stride = m.lead + padded(nobs)
    work += m.lead
    m.data = take(&work, m.stride)
    m.resid = take(&work, m.stride)
    m.square = take(&work, m.stride)
    m.variance = take(&work, m.stride)
    m.precision = take(&work, m.stride)
    m.first = take(&work, m.stride)
    m.second = take(&work, m.stride)
    m.mixed = take(&work, m.stride)
    m.adjoint = take(&work, m.stride)
    m.slopes = work
    fill(m.data + nobs, padded(nobs) - nobs, 0.0)


cdef inline void _recurse(
    const Garch *m, double level, const double *weights, Py_ssize_t lags, const double *source,
    const double *beta, double before, double *out,
) noexcept nogil:
    """out[t] = level + sum_i weights[i] source[t - 1 - i] + sum_j beta[j] out[t - 1 - j]."""
    cdef Py_ssize_t v, t, i, vectors = m.vectors
    cdef Recurrence state = recurrence_start(beta[0] if m.q == 1 else 0.0, before)
    cdef vec total
    cdef double value, weight = weights[0]
    fill(out - m.lead, m.lead, before)
    for v in range(vectors):
        t = v * LANES
        total = level + weight * load(source + t - 1)
        for i in range(1, lags):
            total += weights[i] * load(source + t - 1 - i)
        store(out + t, recurrence_next(&state, total))
    if m.q > 1:
        for t in range(vectors * LANES):
            value = out[t]
            for i in range(m.q - 1, -1, -1):
                value += beta[i] * out[t - 1 - i]
            out[t] = value


cdef inline double garch_value(void *model, const double *x) noexcept nogil:
    """Return sum(ln h + e^2 / h) / 2, and leave e, h and 1 / h in their columns."""
    cdef Garch m = (<Garch *>model)[0]
    cdef Py_ssize_t v, t, beyond = padded(m.nobs) - m.nobs
    cdef double mu = x[0] if m.has_mean else 0.0, start = 1.0 + mu * mu
    cdef const double *alpha = x + m.has_mean + 1
    cdef vec e, h, inverse, ratios = splat(0.0)
    cdef LogSum logs = log_sum_start()
    for v in range(m.vectors):
        t = v * LANES
        e = load(m.data + t) - mu
        store(m.resid + t, e)
        store(m.square + t, e * e)
    fill(m.resid - m.lead, m.lead, -mu)  # so that -2 e is the slope of e^2 before the sample too
    fill(m.square - m.lead, m.lead, start)
    fill(m.square + m.nobs, beyond, 0.0)
    _recurse(&m, x[m.has_mean], alpha, m.p, m.square, alpha + m.p, start, m.variance)
    fill(m.variance + m.nobs, beyond, 1.0)
    for v in range(m.vectors):
        t = v * LANES
        h = load(m.variance + t)
        inverse = splat(1.0) / h
        store(m.precision + t, inverse)
        ratios += inverse * load(m.square + t)
        log_sum_add(&logs, h)
    fill(m.precision + m.nobs, beyond, 0.0)
    cdef double total = 0.5 * (log_sum_total(logs) + vsum(ratios))
    return total if total < INFINITY else INFINITY


cdef inline void _fill_slopes(const Garch *m, const double *x, double *spare) noexcept nogil:
    cdef Py_ssize_t i
    cdef const double *alpha = x + m.has_mean + 1
    cdef const double *beta = alpha + m.p
    cdef double *out = m.slopes
    cdef double zero = 0.0, one = 1.0
    if m.has_mean:
        for i in range(m.p):
            spare[i] = -2.0 * alpha[i]
        _recurse(m, 0.0, spare, m.p, m.resid, beta, 2.0 * x[0], take(&out, m.stride))
    _recurse(m, 1.0, &zero, 1, m.square, beta, 0.0, take(&out, m.stride))
    for i in range(m.p):
        _recurse(m, 0.0, &one, 1, m.square - i, beta, 0.0, take(&out, m.stride))
    for i in range(m.q):
        _recurse(m, 0.0, &one, 1, m.variance - i, beta, 0.0, take(&out, m.stride))


cdef inline void _add_products(
    const Garch *m, const double *left, const double *weight, Py_ssize_t lag, Py_ssize_t count,
    double *out,
) noexcept nogil:
    """out[a] += sum_t left[t] weight[t] slopes[a][t - lag] for a < count; `weight` may be NULL."""
    cdef Py_ssize_t group, a, i, v, t, stride = m.stride, vectors = m.vectors
    cdef const double *columns[4]
    cdef vec totals[4]
    cdef vec factor
    for group in range((count + 3) // 4):
        a = 4 * group
        for i in range(4):
            columns[i] = m.slopes + min(a + i, count - 1) * stride - lag
            totals[i] = splat(0.0)
        for v in range(vectors):
            t = v * LANES
            factor = load(left + t) * load(weight + t) if weight != NULL else load(left + t)
            for i in range(4):
                totals[i] += factor * load(columns[i] + t)
        for i in range(min(4, count - a)):
            out[a + i] += vsum(totals[i])


cdef inline double _dot(const Garch *m, const double *a, const double *b) noexcept nogil:
    cdef Py_ssize_t v
    cdef vec total = splat(0.0)
    for v in range(m.vectors):
        total += load(a + v * LANES) * load(b + v * LANES)
    return vsum(total)


cdef inline void garch_derivatives(
    void *model, const double *x, double *g, double *hessian
) noexcept nogil:
    """The gradient and Hessian at the point last given to `garch_value`."""
    cdef Garch m = (<Garch *>model)[0]
    cdef Py_ssize_t v, t, i, j, k = m.size, first_alpha = m.has_mean + 1
    cdef Py_ssize_t first_beta = first_alpha + m.p
    cdef const double *beta = x + first_beta
    cdef Recurrence state = recurrence_start(beta[0] if m.q == 1 else 0.0, 0.0)
    cdef vec inverse, ratio, first, weighted, adjoint
    cdef vec sum_weighted = splat(0.0), sum_inverse = splat(0.0), sum_adjoint = splat(0.0)
    cdef double total
    _fill_slopes(&m, x, g)
    for v in range(m.vectors - 1, -1, -1):
        t = v * LANES
        inverse = load(m.precision + t)
        ratio = inverse * load(m.square + t)
        weighted = inverse * load(m.resid + t)
        first = (0.5 - 0.5 * ratio) * inverse
        adjoint = reverse(recurrence_next(&state, reverse(first)))
        store(m.first + t, first)
        store(m.second + t, (ratio - 0.5) * inverse * inverse)
        store(m.mixed + t, weighted * inverse)
        store(m.adjoint + t, adjoint)
        sum_weighted += weighted
        sum_inverse += inverse
        sum_adjoint += adjoint
    total = vsum(sum_adjoint)
    if m.q > 1:
        total = 0.0
        for t in range(m.nobs - 1, -1, -1):
            for j in range(min(m.q, m.nobs - 1 - t)):
                m.adjoint[t] += beta[j] * m.adjoint[t + 1 + j]
            total += m.adjoint[t]

    fill(g, k, 0.0)
    _add_products(&m, m.first, NULL, 0, k, g)
    # First the terms C that enter as C + C', then the outer products of the slopes.
    fill(hessian, k * k, 0.0)
    for j in range(m.q):
        _add_products(&m, m.adjoint, NULL, j + 1, k, hessian + (first_beta + j) * k)
    if m.has_mean:
        g[0] -= vsum(sum_weighted)
        _add_products(&m, m.mixed, NULL, 0, k, hessian)
        hessian[0] += 0.5 * vsum(sum_inverse)
        for i in range(m.p):
            hessian[first_alpha + i] -= 2.0 * _dot(&m, m.adjoint, m.resid - 1 - i)
            hessian[0] += x[first_alpha + i] * total
        for j in range(m.q):  # the presample variance is curved in mu
            for t in range(j + 1):
                hessian[0] += beta[j] * m.adjoint[t]
    for i in range(k):
        for j in range(i + 1):
            hessian[i * k + j] += hessian[j * k + i]
        _add_products(&m, m.slopes + i * m.stride, m.second, 0, i + 1, hessian + i * k)
        for j in range(i):
            hessian[j * k + i] = hessian[i * k + j]
