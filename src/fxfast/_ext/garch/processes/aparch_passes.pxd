# APARCH's vectorised pass over a sample, and its exact derivatives. aparch.pxd has the model.

from libc.math cimport M_LN2, M_PI, log, pow

from fxfast._ext.garch.columns cimport (
    add_column,
    add_multiplied,
    add_products,
    clear_after,
    clear_before,
    column_dot,
    from_log_variances,
    multiply,
    own_column,
    pad,
)
from fxfast._ext.garch.filters cimport BACKWARDS, FORWARDS, feed_back, recurse
from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.optimise.jet cimport (
    Jet,
    jet_add,
    jet_exp,
    jet_line,
    jet_log,
    jet_log_gamma,
    jet_power,
    jet_times,
    jet_variable,
)
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport (
    LANES,
    if_greater,
    load,
    splat,
    store,
    vec,
    vexp,
    vlog,
    vsqrt,
    vsum,
)

cdef enum:
    # Columns: ln h; one lag's derivatives of n and their weighted ones; then n and ln a, lag by lag
    LOG_H, N_U, N_GAMMA, N_POWER, N_U_GAMMA, N_U_POWER, LAGS


cdef inline Py_ssize_t power_at(const Form *f) noexcept nogil:
    """The power's position."""
    return f.beta + f.q


cdef inline double gamma_of(const Form *f, const double *x, Py_ssize_t i) noexcept nogil:
    return x[f.gamma + i] if i < f.o else 0.0


cdef inline Jet moment_of(const Form *f, const double *x, Py_ssize_t i) noexcept nogil:
    """Lag i's k, with its derivatives in gamma and the power."""
    cdef Jet gamma = jet_variable(gamma_of(f, x, i), 0), power = jet_variable(x[power_at(f)], 1)
    cdef Jet log_half = jet_line(-0.5 * log(4.0 * M_PI), 0.5 * M_LN2, power)
    cdef Jet side, total = jet_line(0.0, 0.0, power)
    cdef int sign
    log_half = jet_add(log_half, 1.0, jet_log_gamma(jet_line(0.5, 0.5, power)))
    for sign in range(-1, 2, 2):
        side = jet_line(1.0, sign, gamma)
        if side.value > 0.0:
            side = jet_add(log_half, 1.0, jet_times(power, jet_log(side)))
            total = jet_add(total, 1.0, jet_exp(side))
    return total


cdef inline const double *parameters_of(const Form *f, const double *x, double *out) noexcept nogil:
    """Return the parameters of a fit's variables, which may be written in `out`."""
    cdef Py_ssize_t i
    if f.unfolded:
        return x
    copy(out, x, f.delta)
    for i in range(f.p):
        out[f.alpha + i] /= moment_of(f, x, i).value
    return out


cdef inline double run_aparch(Model *shared, const double *variables) noexcept nogil:
    cdef Model m = shared[0]
    cdef const Form *f = &shared.form
    cdef const double *x = parameters_of(f, variables, m.weights)
    cdef Py_ssize_t v, t, i
    cdef double gamma, power = x[power_at(f)], before = pow(m.start, 0.5 * power), one = 1.0
    cdef double *n
    cdef vec e, a, s, log_a, zero = splat(0.0)
    for v in range(m.vectors):
        e = load(m.resid + v * LANES)
        store(m.size + v * LANES, vsqrt(e * e + m.errors.smoothing * m.errors.smoothing))
    for i in range(f.p):
        n, gamma = own_column(&m, LAGS + 2 * i), gamma_of(f, x, i)
        fill(n - m.lead, m.lead, before)
        for v in range(m.vectors):
            t = v * LANES
            a = load(m.size + t) - gamma * load(m.resid + t)
            store(n + m.stride + t, vlog(a + 1e-200))
        for v in range(m.vectors):
            t = v * LANES
            log_a = load(n + m.stride + t)
            store(n + t, if_greater(log_a, splat(-400.0), vexp(power * log_a), zero))
        add_column(shared, m.drive, x[f.alpha + i], n - 1 - i)
    recurse(shared, x[f.omega], &one, 1, m.drive + 1, x + f.beta, before, m.state)
    pad(shared, m.state, 1.0)
    for v in range(m.vectors):
        s = load(m.state + v * LANES)
        s = if_greater(s, splat(1e-300), 2.0 / power * vlog(s), splat(1e300)) + zero * s
        store(own_column(&m, LOG_H) + v * LANES, s)
    return from_log_variances(shared, own_column(&m, LOG_H))


cdef inline void _differentiate_lag(
    const Model *shared, const double *x, Py_ssize_t i, double *hessian
) noexcept nogil:
    """Add lag i's direct effects to the slopes, and its part of the Hessian."""
    cdef Model m = shared[0]
    cdef const Form *f = &shared.form
    cdef Py_ssize_t v, t, b, k = f.size, at_power = power_at(f), at_gamma = f.gamma + i
    cdef double alpha = x[f.alpha + i], gamma = gamma_of(f, x, i), power = x[at_power]
    cdef double rounding = m.errors.smoothing * m.errors.smoothing
    cdef const double *values = own_column(&m, LAGS + 2 * i)
    cdef const double *later = m.adjoint + 1 + i
    cdef double *row = hessian + (f.alpha + i) * k
    cdef vec e, inverse_abs, inverse, n, log_a, a_e, n_a, n_aa, n_a_power, weight
    cdef vec in_gamma = splat(0.0), in_both = splat(0.0), in_power = splat(0.0)
    for v in range(m.vectors):
        t = v * LANES
        e, n, log_a = load(m.resid + t), load(values + t), load(values + m.stride + t)
        inverse_abs = splat(1.0) / (load(m.size + t) + 1e-100)
        inverse = splat(1.0) / (load(m.size + t) - gamma * e + 1e-100)
        a_e, n_a, weight = e * inverse_abs - gamma, power * n * inverse, alpha * load(later + t)
        n_aa, n_a_power = (power - 1.0) * n_a * inverse, n * inverse * (1.0 + power * log_a)
        store(own_column(&m, N_U) + t, -n_a * a_e)
        store(own_column(&m, N_GAMMA) + t, -n_a * e)
        store(own_column(&m, N_POWER) + t, n * log_a)
        store(own_column(&m, N_U_GAMMA) + t, weight * (n_aa * a_e * e + n_a))
        store(own_column(&m, N_U_POWER) + t, -weight * n_a_power * a_e)
        store(m.on_mean + t, load(m.on_mean + t) - weight * n_a * a_e)
        inverse_abs *= rounding * inverse_abs * inverse_abs  # a's second derivative
        store(m.l_uu + t, load(m.l_uu + t) + weight * (n_aa * a_e * a_e + n_a * inverse_abs))
        in_gamma += weight * n_aa * e * e
        in_both -= weight * n_a_power * e
        in_power += weight * n * log_a * log_a
    for b in range(N_U, N_U_GAMMA):
        clear_before(&m, own_column(&m, b))
    for b in range(f.omega):
        add_multiplied(
            shared, m.slopes + b * m.stride, alpha, own_column(&m, N_U) - 1 - i,
            m.mean_slopes + b * m.stride - 1 - i,
        )
    copy(m.slopes + (f.alpha + i) * m.stride, values - 1 - i, m.vectors * LANES)
    add_column(shared, m.slopes + at_power * m.stride, alpha, own_column(&m, N_POWER) - 1 - i)
    add_products(shared, later, own_column(&m, N_U), m.mean_slopes, f.omega, row)
    row[at_power] += column_dot(shared, later, own_column(&m, N_POWER))
    row = hessian + at_power * k
    add_products(shared, own_column(&m, N_U_POWER), NULL, m.mean_slopes, f.omega, row)
    row[at_power] += 0.5 * vsum(in_power)
    if i < f.o:
        add_column(shared, m.slopes + at_gamma * m.stride, alpha, own_column(&m, N_GAMMA) - 1 - i)
        row = hessian + at_gamma * k
        add_products(shared, own_column(&m, N_U_GAMMA), NULL, m.mean_slopes, f.omega, row)
        row[f.alpha + i] += column_dot(shared, later, own_column(&m, N_GAMMA))
        row[at_gamma] += 0.5 * vsum(in_gamma)
        row[at_power] += vsum(in_both)


cdef inline void _add_presample(Model *m, const double *x, double *hessian) noexcept nogil:
    """The presample n and s are P = start^(power / 2), which moves with the mean and the power."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, i, t, position, lag, k = f.size, at_power = power_at(f)
    cdef double power = x[at_power], P = (m.state - 1)[0], half_log = 0.5 * log(m.start)
    cdef double P_start = 0.5 * power * P / m.start, reach, on_P = 0.0
    for i in range(f.p + f.q):
        lag = i if i < f.p else i - f.p
        position, reach = (f.alpha if i < f.p else f.beta) + lag, 0.0
        for t in range(lag + 1):
            reach += m.adjoint[t]
            m.slopes[at_power * m.stride + t] += x[position] * P * half_log
            for a in range(f.omega):
                m.slopes[a * m.stride + t] += x[position] * P_start * m.start_slopes[a]
        on_P += x[position] * reach
        hessian[position * k + at_power] += reach * P * half_log
        for a in range(f.omega):
            hessian[position * k + a] += reach * P_start * m.start_slopes[a]
    m.on_start = on_P * P_start
    m.on_start_twice = m.on_start * (0.5 * power - 1.0) / m.start
    hessian[at_power * (k + 1)] += 0.5 * on_P * P * half_log * half_log
    for a in range(f.omega):
        hessian[at_power * k + a] += m.on_start * (1.0 / power + half_log) * m.start_slopes[a]


cdef inline void _differentiate_unfolded(Model *m, const double *x, double *hessian) noexcept nogil:
    """Find the slopes of s, and then report those of v = 2 ln(s) / power."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, v, k = f.size, at_power = power_at(f), length = m.vectors * LANES
    cdef double power = x[at_power]
    cdef double *v_s = m.sign
    cdef double *log_h = own_column(m, LOG_H)
    cdef double *weight = own_column(m, N_U)
    cdef double *slope
    for v in range(m.vectors):
        store(v_s + v * LANES, splat(2.0 / power) / load(m.state + v * LANES))
    multiply(m, m.adjoint, 1.0, m.l_s, v_s)
    clear_after(m, m.adjoint)
    feed_back(m, x + f.beta, f.q, BACKWARDS, m.adjoint)
    for a in range(f.shape):
        slope = m.slopes + a * m.stride
        clear_before(m, slope)
        if a >= f.delta:
            copy(slope, m.variance_regressors + (a - f.delta) * m.stride, length)
        elif f.beta <= a < at_power:
            copy(slope, m.state - 1 - (a - f.beta), length)
        else:
            fill(slope, length, a == f.omega)
    for a in range(f.p):
        _differentiate_lag(m, x, a, hessian)
    _add_presample(m, x, hessian)
    for a in range(f.shape):
        feed_back(m, x + f.beta, f.q, FORWARDS, m.slopes + a * m.stride)
    for a in range(f.q):
        add_products(m, m.adjoint + 1 + a, NULL, m.slopes, f.shape, hessian + (f.beta + a) * k)

    for a in range(f.shape):
        multiply(m, m.slopes + a * m.stride, 1.0, m.slopes + a * m.stride, v_s)
    add_column(m, m.slopes + at_power * m.stride, -1.0 / power, log_h)
    add_column(m, m.l_ss, -0.5 * power, m.l_s)
    multiply(m, weight, -0.5, m.l_s, log_h)
    hessian[at_power * (k + 1)] += 0.5 / power * column_dot(m, weight, log_h)
    add_column(m, weight, -1.0 / power, m.l_s)
    add_products(m, weight, NULL, m.slopes, f.shape, hessian + at_power * k)


cdef inline void _fold_derivatives(
    const Model *m, const double *x, Py_ssize_t i, double *hessian
) noexcept nogil:
    """Change from lag i's alpha to the variable x, of which alpha is r = 1 / k times."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t j, n, k = f.size, alpha = f.alpha + i
    cdef Py_ssize_t[2] others = [f.gamma + i, power_at(f)]
    cdef Jet r = jet_power(moment_of(f, x, i), -1.0)
    cdef double *slope = m.slopes + alpha * m.stride
    cdef double weight, on_alpha = column_dot(m, m.l_s, slope)
    cdef Py_ssize_t first = 0 if i < f.o else 1
    for n in range(first, 2):
        weight = x[alpha] * r.first[n]
        add_column(m, m.slopes + others[n] * m.stride, weight, slope)
        for j in range(k):
            hessian[others[n] * k + j] += weight * hessian[alpha * k + j]
        for j in range(k):
            hessian[j * k + others[n]] += weight * hessian[j * k + alpha]
    add_column(m, slope, r.value - 1.0, slope)
    for j in range(k):
        hessian[alpha * k + j] *= r.value
        hessian[j * k + alpha] *= r.value
    for n in range(first, 2):
        hessian[alpha * k + others[n]] += on_alpha * r.first[n]
        for j in range(first, 2):
            hessian[others[n] * k + others[j]] += 0.5 * on_alpha * x[alpha] * r.second[n + j]


cdef inline void differentiate_aparch(Model *m, const double *x, double *hessian) noexcept nogil:
    cdef Py_ssize_t i
    _differentiate_unfolded(m, parameters_of(&m.form, x, m.weights), hessian)
    for i in range(0 if m.form.unfolded else m.form.p):
        _fold_derivatives(m, x, i, hessian)
