# gaussian.pxd for one lag of each kind: a pass for the value and two for the derivatives,
# with the slopes kept in registers.

from libc.math cimport INFINITY, M_PI, log

from fxfast._ext.garch.columns cimport pad
from fxfast._ext.garch.model cimport Model
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    if_greater,
    inlined,
    lagged,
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


cdef inline double one_lag_value(void *model, const double *x) noexcept nogil:
    """Return sum(ln(2 pi h) + e^2 / h) / 2, and leave e, h and 1 / h in their columns."""
    cdef Model m = (<Model *>model)[0]
    cdef Py_ssize_t v, t
    cdef double mu = x[0] if m.form.constant else 0.0
    cdef double start = m.presample if m.presample else 1.0 + mu * mu
    cdef double omega = x[m.form.omega], alpha = x[m.form.alpha]
    cdef Recurrence state = recurrence_start(x[m.form.beta], start)
    cdef vec e, h, inverse, before, square = splat(start), ratios = splat(0.0)
    cdef LogSum logs = log_sum_start()
    # So that -2 e is the slope of e^2 before the sample too
    (m.resid - 1)[0] = 0.0 if m.presample else -mu
    (m.size - 1)[0] = (m.state - 1)[0] = start
    for v in range(m.vectors):
        t = v * LANES
        e, before = load(m.data + t) - mu, square
        square = e * e
        h = recurrence_next(&state, omega + alpha * lagged(before, square))
        if v == m.vectors - 1:
            square *= load(m.counted + t)
            h = if_greater(load(m.counted + t), splat(0.0), h, splat(1.0))
        inverse = splat(1.0) / h
        store(m.resid + t, e)
        store(m.size + t, square)
        store(m.state + t, h)
        store(m.precision + t, inverse)
        ratios += inverse * square
        log_sum_add(&logs, h)
    pad(&m, m.precision, 0.0)
    cdef double total = 0.5 * (m.nobs * log(2.0 * M_PI) + log_sum_total(logs) + vsum(ratios))
    return total if total < INFINITY else INFINITY


cdef inline inlined _sum_backwards(
    const Model *m, bint constant, const double *x, double *g, double *hessian
) noexcept nogil:
    """Fill the adjoint; write the gradient, and the part of mu's curvature that has no slope."""
    cdef Py_ssize_t v, t
    cdef double alpha = x[constant + 1], beta = x[constant + 2], first
    cdef Recurrence state = recurrence_start(beta, 0.0)
    cdef vec inverse, ratio, weighted, adjoint, zero = splat(0.0)
    cdef vec in_omega = zero, in_alpha = zero, in_beta = zero
    cdef vec sum_weighted = zero, sum_inverse = zero, through_resid = zero
    m.adjoint[m.vectors * LANES] = 0.0
    for v in range(m.vectors - 1, -1, -1):
        t = v * LANES
        inverse = load(m.precision + t)
        ratio = inverse * load(m.size + t)
        adjoint = reverse(recurrence_next(&state, reverse((0.5 - 0.5 * ratio) * inverse)))
        store(m.adjoint + t, adjoint)
        store(m.l_ss + t, (ratio - 0.5) * inverse * inverse)
        in_omega += adjoint
        in_alpha += adjoint * load(m.size + t - 1)
        in_beta += adjoint * load(m.state + t - 1)
        if constant:
            weighted = inverse * load(m.resid + t)
            store(m.l_us + t, weighted * inverse)
            sum_weighted += weighted
            sum_inverse += inverse
            through_resid += adjoint * load(m.resid + t - 1)
    g[constant], g[constant + 1], g[constant + 2] = vsum(in_omega), vsum(in_alpha), vsum(in_beta)
    if constant:
        first = 0.0 if m.presample else 2.0 * m.adjoint[0]  # the start-up is 1 + mu^2
        g[0] = first * beta * x[0] - 2.0 * alpha * vsum(through_resid) - vsum(sum_weighted)
        hessian[0] = first * (alpha + beta) + 2.0 * alpha * (g[1] - m.adjoint[0])
        hessian[0] += vsum(sum_inverse)
        hessian[1], hessian[2], hessian[3] = 0.0, -2.0 * vsum(through_resid), first * x[0]


cdef inline vec _first_slopes(double beta, double before, vec drive) noexcept nogil:
    cdef Recurrence state = recurrence_start(beta, before)
    return recurrence_next(&state, drive)


cdef inline vec _carried(const double *powers, const double *drive) noexcept nogil:
    """What y[t] = drive[t] + beta y[t - 1] gains over a vector's dates, without any shuffle."""
    cdef int lag
    cdef vec total = load(drive)
    for lag in range(1, LANES):
        total += powers[lag] * load(drive - lag)
    return total


cdef inline inlined _sum_forwards(
    const Model *m, bint constant, const double *x, double *hessian
) noexcept nogil:
    """Complete the Hessian with the sums that hold the variance's slopes."""
    cdef Py_ssize_t v, t, i, j, k = constant + 3
    cdef double beta = x[constant + 2], pull = -2.0 * x[constant + 1]
    cdef double powers[LANES + 1]
    cdef double ones = 0.0
    cdef vec in_mu = _first_slopes(beta, -2.0 * (m.resid - 1)[0], pull * load(m.resid - 1))
    cdef vec in_omega = _first_slopes(beta, 0.0, splat(1.0))
    cdef vec in_alpha = _first_slopes(beta, 0.0, load(m.size - 1))
    cdef vec in_beta = _first_slopes(beta, 0.0, load(m.state - 1))
    cdef vec second, later, mixed, weight
    cdef vec sums[10]  # the upper triangle by rows, for mu, omega, alpha and beta
    powers[0] = 1.0
    for i in range(LANES):
        ones += powers[i]
        powers[i + 1] = beta * powers[i]
    for i in range(10):
        sums[i] = splat(0.0)
    for v in range(m.vectors):
        t = v * LANES
        second, later = load(m.l_ss + t), load(m.adjoint + t + 1)
        if v:
            in_omega = powers[LANES] * in_omega + ones
            in_alpha = powers[LANES] * in_alpha + _carried(powers, m.size + t - 1)
            in_beta = powers[LANES] * in_beta + _carried(powers, m.state + t - 1)
            in_mu = powers[LANES] * in_mu + pull * _carried(powers, m.resid + t - 1)
        weight = second * in_omega
        sums[4] += weight * in_omega
        sums[5] += weight * in_alpha
        sums[7] += second * in_alpha * in_alpha
        weight = second * in_beta + later
        sums[6] += weight * in_omega
        sums[8] += weight * in_alpha
        sums[9] += (weight + later) * in_beta
        if constant:
            mixed = load(m.l_us + t)
            sums[3] += weight * in_mu + mixed * in_beta
            weight = second * in_mu + mixed
            sums[0] += (weight + mixed) * in_mu
            sums[1] += weight * in_omega
            sums[2] += weight * in_alpha
    t = 0 if constant else 4
    for i in range(k):
        for j in range(i, k):
            hessian[i * k + j] = vsum(sums[t]) + (hessian[j] if t < 4 else 0.0)
            hessian[j * k + i] = hessian[i * k + j]
            t += 1


cdef inline void one_lag_derivatives(
    void *model, const double *x, double *g, double *hessian
) noexcept nogil:
    """The gradient and Hessian at the point last given to `one_lag_value`."""
    cdef Model m = (<Model *>model)[0]
    if m.form.constant:
        _sum_backwards(&m, True, x, g, hessian)
        _sum_forwards(&m, True, x, hessian)
    else:
        _sum_backwards(&m, False, x, g, hessian)
        _sum_forwards(&m, False, x, hessian)
