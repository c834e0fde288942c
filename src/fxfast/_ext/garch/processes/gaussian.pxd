# Minus the log likelihood of the commonest model, Gaussian GARCH(p, q) with a zero or constant
# mean, and its exact gradient and Hessian. It is likelihood.pxd, with the passes fused.
#
# Parameters are [mu,] omega, alpha[1..p], beta[1..q]. The data have a mean square of one, and a
# mean of zero if mu is present, so the start-up value mean(e^2) is 1 + mu^2.

from libc.math cimport INFINITY, M_PI, log

from fxfast._ext.garch.columns cimport (
    add_outer_products,
    add_products,
    clear_after,
    column_dot,
    pad,
    symmetrise,
)
from fxfast._ext.garch.filters cimport BACKWARDS, feed_back, recurse
from fxfast._ext.garch.model cimport Model
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    recurrence_next,
    recurrence_start,
    reverse,
    splat,
    store,
    vec,
    vsum,
)


cdef inline double gaussian_value(void *model, const double *x) noexcept nogil:
    """Return sum(ln(2 pi h) + e^2 / h) / 2, and leave e, h and 1 / h in their columns."""
    cdef Model m = (<Model *>model)[0]
    cdef Py_ssize_t v, t
    cdef double mu = x[0] if m.form.constant else 0.0
    cdef double start = m.presample if m.presample else 1.0 + mu * mu
    cdef const double *alpha = x + m.form.constant + 1
    cdef vec e, h, inverse, ratios = splat(0.0)
    cdef LogSum logs = log_sum_start()
    for v in range(m.vectors):
        t = v * LANES
        e = load(m.data + t) - mu
        store(m.resid + t, e)
        store(m.size + t, e * e)
    # So that -2 e is the slope of e^2 before the sample too
    fill(m.resid - m.lead, m.lead, 0.0 if m.presample else -mu)
    fill(m.size - m.lead, m.lead, start)
    pad(&m, m.size, 0.0)
    recurse(&m, x[m.form.constant], alpha, m.form.p, m.size, alpha + m.form.p, start, m.state)
    pad(&m, m.state, 1.0)
    for v in range(m.vectors):
        t = v * LANES
        h = load(m.state + t)
        inverse = splat(1.0) / h
        store(m.precision + t, inverse)
        ratios += inverse * load(m.size + t)
        log_sum_add(&logs, h)
    pad(&m, m.precision, 0.0)
    cdef double total = 0.5 * (m.nobs * log(2.0 * M_PI) + log_sum_total(logs) + vsum(ratios))
    return total if total < INFINITY else INFINITY


cdef inline void _fill_slopes(const Model *m, const double *x, double *spare) noexcept nogil:
    cdef Py_ssize_t i
    cdef const double *alpha = x + m.form.constant + 1
    cdef const double *beta = alpha + m.form.p
    cdef double *out = m.slopes
    cdef double before, zero = 0.0, one = 1.0
    if m.form.constant:
        for i in range(m.form.p):
            spare[i] = -2.0 * alpha[i]
        before = -2.0 * (m.resid - 1)[0]
        recurse(m, 0.0, spare, m.form.p, m.resid, beta, before, take(&out, m.stride))
    recurse(m, 1.0, &zero, 1, m.size, beta, 0.0, take(&out, m.stride))
    for i in range(m.form.p):
        recurse(m, 0.0, &one, 1, m.size - i, beta, 0.0, take(&out, m.stride))
    for i in range(m.form.q):
        recurse(m, 0.0, &one, 1, m.state - i, beta, 0.0, take(&out, m.stride))


cdef inline void gaussian_derivatives(
    void *model, const double *x, double *g, double *hessian
) noexcept nogil:
    """The gradient and Hessian at the point last given to `gaussian_value`."""
    cdef Model m = (<Model *>model)[0]
    cdef Py_ssize_t v, t, i, j, k = m.form.size, first_alpha = m.form.constant + 1
    cdef Py_ssize_t first_beta = first_alpha + m.form.p
    cdef const double *beta = x + first_beta
    cdef Recurrence state = recurrence_start(beta[0] if m.form.q == 1 else 0.0, 0.0)
    cdef vec inverse, ratio, first, weighted, adjoint
    cdef vec sum_weighted = splat(0.0), sum_inverse = splat(0.0), sum_adjoint = splat(0.0)
    cdef double total
    _fill_slopes(&m, x, g)
    for v in range(m.vectors - 1, -1, -1):
        t = v * LANES
        inverse = load(m.precision + t)
        ratio = inverse * load(m.size + t)
        weighted = inverse * load(m.resid + t)
        first = (0.5 - 0.5 * ratio) * inverse
        adjoint = reverse(recurrence_next(&state, reverse(first)))
        store(m.l_s + t, first)
        store(m.l_ss + t, (ratio - 0.5) * inverse * inverse)
        store(m.l_us + t, weighted * inverse)
        store(m.adjoint + t, adjoint)
        sum_weighted += weighted
        sum_inverse += inverse
        sum_adjoint += adjoint
    total = vsum(sum_adjoint)
    if m.form.q > 1:
        clear_after(&m, m.adjoint)
        feed_back(&m, beta, m.form.q, BACKWARDS, m.adjoint)
        total = column_dot(&m, m.adjoint, m.counted)

    fill(g, k, 0.0)
    add_products(&m, m.l_s, NULL, m.slopes, k, g)
    # First the terms C that enter as C + C', then the outer products of the slopes.
    fill(hessian, k * k, 0.0)
    for j in range(m.form.q):
        add_products(&m, m.adjoint, NULL, m.slopes - j - 1, k, hessian + (first_beta + j) * k)
    if m.form.constant:
        g[0] -= vsum(sum_weighted)
        add_products(&m, m.l_us, NULL, m.slopes, k, hessian)
        hessian[0] += 0.5 * vsum(sum_inverse)
        for i in range(m.form.p):
            hessian[first_alpha + i] -= 2.0 * column_dot(&m, m.adjoint, m.resid - 1 - i)
            hessian[0] += x[first_alpha + i] * total
            for t in range(i + 1 if m.presample else 0):  # a given start-up is not curved in mu
                hessian[0] -= x[first_alpha + i] * m.adjoint[t]
        for j in range(0 if m.presample else m.form.q):
            for t in range(j + 1):
                hessian[0] += beta[j] * m.adjoint[t]
    symmetrise(hessian, k)
    add_outer_products(&m, m.slopes, k, m.l_ss, hessian)


cdef inline void gaussian_scores(const Model *shared, const double *x, double *out) noexcept nogil:
    """Each date's derivatives of the log likelihood, a row a parameter, at the last point."""
    cdef Model m = shared[0]
    cdef Py_ssize_t a, t
    cdef const double *slope
    _fill_slopes(&m, x, m.small)
    for t in range(m.nobs):
        m.l_s[t] = 0.5 * (1.0 - m.precision[t] * m.size[t]) * m.precision[t]
    for a in range(m.form.size):
        slope = m.slopes + a * m.stride
        for t in range(m.nobs):
            out[a * m.nobs + t] = -m.l_s[t] * slope[t]
    for t in range(m.nobs if m.form.constant else 0):
        out[t] += m.resid[t] * m.precision[t]
