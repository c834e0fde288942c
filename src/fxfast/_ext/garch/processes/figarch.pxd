# Baillie, Bollerslev and Mikkelsen's (1996) FIGARCH, as an ARCH model of `truncation` lags:
#
#     h[t] = omega / (1 - beta) + sum_j lambda_j e[t - j]^2,
#     1 - lambda(L) = (1 - phi L) (1 - L)^d / (1 - beta L).
#
# With (1 - L)^d = 1 - sum_j pi_j L^j and pi_0 = lambda_0 = -1,
#
#     pi_j = pi_(j-1) (j - 1 - d) / j,    lambda_j = beta lambda_(j-1) + pi_j - phi pi_(j-1).

from libc.math cimport pow

from fxfast._ext.garch.columns cimport (
    add_through_squares,
    clear_after,
    column_dot,
    from_variances,
    multiply,
    own_column,
    pad,
    to_variance,
)
from fxfast._ext.garch.convolution cimport SPAN, add_earlier, add_later, correlate
from fxfast._ext.garch.model cimport Form, Model, Process, Rules, Walk
from fxfast._ext.garch.rules cimport (
    at_least,
    at_most,
    new_rule,
    positive_omega,
    rescale_variance,
)
from fxfast._ext.garch.walk cimport walk_with
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES, load, splat, vec, vsum

cdef enum:
    # Rows of the weights: lambda and its first derivatives, oldest lag first; then newest first
    LAMBDA, IN_PHI, IN_D, IN_BETA, NEWEST_FIRST, CORRELATIONS, ROWS

ctypedef struct Memory:
    double phi, d, beta


cdef inline Py_ssize_t _d(const Form *f) noexcept nogil:
    """d's position, between phi's and beta's."""
    return f.alpha + f.p


cdef inline Memory _memory(const Form *f, const double *x) noexcept nogil:
    return Memory(x[f.alpha] if f.p else 0.0, x[_d(f)], x[_d(f) + 1] if f.q else 0.0)


cdef inline double *_row(const Form *f, double *weights, int which) noexcept nogil:
    return weights + which * (f.truncation + SPAN)


cdef inline double _fill_weights(const Form *f, const double *x, double *out) noexcept nogil:
    """Write lambda, oldest lag first, unless `out` is NULL; return its sum."""
    cdef Memory at = _memory(f, x)
    cdef Py_ssize_t j
    cdef double earlier, pi = -1.0, weight = -1.0, total = 0.0
    for j in range(1, f.truncation + 1):
        earlier, pi = pi, pi * ((j - 1 - at.d) / j)
        weight = at.beta * weight + (pi - at.phi * earlier)
        if -1e-30 < weight < 1e-30:  # at d = 0 or 1 it would decay into slow subnormal numbers
            weight = 0.0
        total += weight
        if out != NULL:
            out[f.truncation - j] = weight
    return total


cdef inline void _constrain(const Form *f, Rules *rules) noexcept nogil:
    """Bollerslev and Mikkelsen's (1996) conditions, under which no weight is negative."""
    cdef double *row
    positive_omega(f, rules)
    at_least(rules, _d(f), 0.0)
    row = new_rule(rules, -1.0)
    row[_d(f)] = -1.0
    if f.p:
        row[f.alpha] = -2.0
        at_least(rules, f.alpha, 0.0)
    if f.q:
        at_least(rules, _d(f) + 1, 0.0)
        at_most(rules, _d(f) + 1, 0.9999)
        row = new_rule(rules, 0.0)
        fill(row + f.alpha, f.p + 1, 1.0)
        row[_d(f) + 1] = -1.0


cdef inline double _persistence(const Form *f, const double *x, double *gradient) noexcept nogil:
    """The sum of the weights. No constraint needs its gradient."""
    return _fill_weights(f, x, NULL)


cdef inline void _guess(
    const Form *f, double alpha, double beta, Py_ssize_t lag, double *x
) noexcept nogil:
    cdef double d = 0.1 + 0.4 * pow(beta, 3.0)
    if alpha + beta > 0.994:
        d = 0.9 if alpha > 0.005 else 0.02
    elif not f.q:
        d = min(0.05 + alpha, 0.9)
    cdef double phi = 0.45 * (1.0 - d) if f.p and f.q and beta > 0.3 else 0.0
    x[f.omega], x[_d(f)] = (1.0 - phi) * (1.0 - d) * pow(f.truncation, -d), d
    if f.p:
        x[f.alpha] = phi
    if f.q:
        x[_d(f) + 1] = max(phi + d - 1.3 * alpha, 0.0)


cdef inline bint _is_ordinary(const Form *f, const double *x) noexcept nogil:
    cdef Memory at = _memory(f, x)
    return x[f.omega] > 1e-9 and 0.15 < at.d < 0.65 and (at.beta > 0.0 or not f.q)


cdef inline bint _vary(const Form *f, int i, double *x) noexcept nogil:
    """Other maxima lie where phi and beta have cancelled, and at d = 1, which is IGARCH."""
    cdef Memory at = _memory(f, x)
    cdef double first = at.phi + at.d - at.beta  # the first lag's weight
    if not (f.q and i < 2):
        return False
    if i == 0:
        at = Memory(min(max(at.phi - at.beta, 0.0) + 0.03, first), 0.0, 0.0)
        at.d = first - at.phi
        x[f.omega] = (1.0 - at.phi) * (1.0 - at.d) * pow(f.truncation, -at.d)
    else:
        at = Memory(0.0, 1.0, 1.0 - min(max(0.8 * first, 0.04), 0.5))
        x[f.omega] = 0.06 * (1.0 - at.beta)
    fill(x + f.alpha, f.p, at.phi)
    x[_d(f)], x[_d(f) + 1] = at.d, at.beta
    return True


cdef inline double _level(const Form *f, const double *x) noexcept nogil:
    return x[f.omega] / (1.0 - _memory(f, x).beta)


cdef inline double _predict(const Walk *w, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t group, i, j, lags = w.form.truncation
    cdef const double *squares = w.size + t - lags
    cdef double h = _level(w.form, w.x) + w.drive[t]
    cdef vec totals[4]
    for i in range(4):
        totals[i] = splat(0.0)
    # The newest squares were just stored, and are quicker to read singly.
    for group in range((lags - 1) // (4 * LANES)):
        for i in range(4):
            j = (4 * group + i) * LANES
            totals[i] += load(w.weights + j) * load(squares + j)
    h += vsum((totals[0] + totals[1]) + (totals[2] + totals[3]))
    for j in range((lags - 1) // (4 * LANES) * (4 * LANES), lags):
        h += w.weights[j] * squares[j]
    return h


cdef inline void _observe(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t] = e * e


cdef inline void _expect(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t] = w.variance[t]


cdef inline void _start_up(Walk *w, double h) noexcept nogil:
    _fill_weights(w.form, w.x, w.weights)
    fill(w.size - w.form.truncation, w.form.truncation, h)


cdef inline void _resume(Walk *w) noexcept nogil:
    cdef Py_ssize_t t
    _fill_weights(w.form, w.x, w.weights)
    for t in range(-w.form.truncation, 0):
        _observe(w, t, w.resid[t])


cdef inline void _walk(Walk *w) noexcept nogil:
    walk_with(w, _predict, _observe)


cdef inline void _forecast(Walk *w) noexcept nogil:
    walk_with(w, _predict, _expect)


cdef inline double _run(Model *m, const double *x) noexcept nogil:
    cdef Py_ssize_t t
    cdef double level = _level(&m.form, x)
    _fill_weights(&m.form, x, m.weights)
    multiply(m, m.size, 1.0, m.resid, m.resid)
    clear_after(m, m.size)
    for t in range(m.nobs):
        m.state[t] = level + m.drive[t]
    clear_after(m, m.state)
    add_earlier(m, m.weights, m.form.truncation, m.size, m.start, m.state)
    return from_variances(m, m.state)


cdef inline Py_ssize_t _position(const Form *f, int which) noexcept nogil:
    """That of phi, d or beta, or -1 if the model has none."""
    if which == IN_PHI:
        return f.alpha if f.p else -1
    return _d(f) + which - IN_D if which == IN_D or f.q else -1


cdef inline void _differentiate_weights(
    const Model *m, const double *x, const double *c, double *hessian
) noexcept nogil:
    """Fill lambda's first derivatives, and add its second ones times c, the sum's in lambda."""
    cdef const Form *f = &m.form
    cdef Memory at = _memory(f, x)
    cdef Py_ssize_t j, place, k = f.size, d = _d(f)
    cdef double ratio, inverse, weight = -1.0, pi = -1.0, pi_d = 0.0, pi_dd = 0.0
    cdef double w_phi = 0.0, w_d = 0.0, w_beta = 0.0
    cdef double w_phi_d = 0.0, w_phi_beta = 0.0, w_dd = 0.0, w_d_beta = 0.0, w_beta_beta = 0.0
    cdef double phi_d = 0.0, phi_beta = 0.0, dd = 0.0, d_beta = 0.0, beta_beta = 0.0
    cdef double tiny = 1e-30  # keeps what decays out of slow subnormal numbers
    for j in range(1, f.truncation + 1):
        place, inverse = f.truncation - j, 1.0 / j
        ratio = (j - 1 - at.d) * inverse
        w_phi_d = at.beta * w_phi_d - pi_d
        w_phi_beta = at.beta * w_phi_beta + w_phi
        w_d_beta = at.beta * w_d_beta + w_d
        w_beta_beta = at.beta * w_beta_beta + 2.0 * w_beta
        w_beta = at.beta * w_beta + (weight + tiny)
        w_phi = at.beta * w_phi - (pi + tiny)
        w_d = at.beta * w_d - at.phi * pi_d
        w_dd = at.beta * w_dd - at.phi * pi_dd
        pi_dd = pi_dd * ratio - 2.0 * pi_d * inverse
        pi, pi_d = pi * ratio, pi_d * ratio - pi * inverse
        w_d, w_dd, weight = w_d + pi_d, w_dd + pi_dd, m.weights[place]
        _row(f, m.weights, IN_PHI)[place], _row(f, m.weights, IN_D)[place] = w_phi, w_d
        _row(f, m.weights, IN_BETA)[place], _row(f, m.weights, NEWEST_FIRST)[j - 1] = w_beta, weight
        phi_d += c[j - 1] * w_phi_d
        phi_beta += c[j - 1] * w_phi_beta
        dd += c[j - 1] * w_dd
        d_beta += c[j - 1] * w_d_beta
        beta_beta += c[j - 1] * w_beta_beta
    hessian[d * k + d] += 0.5 * dd
    if f.p:
        hessian[f.alpha * k + d] += phi_d
    if f.q:
        hessian[d * k + d + 1] += d_beta
        hessian[(d + 1) * (k + 1)] += 0.5 * beta_beta
    if f.p and f.q:
        hessian[f.alpha * k + d + 1] += phi_beta


cdef inline void _differentiate_in_mean(Model *m, double *hessian) noexcept nogil:
    """The mean's parameters move the squares, in the sample and before it."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, j, lags = f.truncation
    cdef double *column = own_column(m, 0)
    cdef double *c = _row(f, m.weights, CORRELATIONS)
    cdef double reach = 0.0
    cdef int which
    for a in range(f.omega):
        multiply(m, column, -2.0, m.resid, m.mean_slopes + a * m.stride)
        clear_after(m, column)
        add_earlier(m, m.weights, lags, column, m.start_slopes[a], m.slopes + a * m.stride)
        correlate(m, m.l_s, column, m.start_slopes[a], lags, c)
        for which in range(IN_PHI, NEWEST_FIRST):
            for j in range(lags if _position(f, which) >= 0 else 0):
                hessian[a * f.size + _position(f, which)] += (
                    c[j] * _row(f, m.weights, which)[lags - 1 - j]
                )
    fill(column, m.nobs, 0.0)
    add_later(m, _row(f, m.weights, NEWEST_FIRST), lags, m.l_s, column)
    pad(m, column, 0.0)
    add_through_squares(m, column)
    for j in range(lags):
        if j < m.nobs:
            reach += m.l_s[j]
        m.on_start += reach * m.weights[lags - 1 - j]


cdef inline void _differentiate(Model *m, const double *x, double *hessian) noexcept nogil:
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, k = f.size, beta = _d(f) + 1
    cdef double inverse = 1.0 / (1.0 - _memory(f, x).beta), level = 0.0
    cdef double *c = _row(f, m.weights, CORRELATIONS)
    cdef double *slope
    cdef int which
    to_variance(m)
    clear_after(m, m.l_s)
    correlate(m, m.l_s, m.size, m.start, f.truncation, c)
    _differentiate_weights(m, x, c, hessian)
    for a in range(f.shape):
        slope = m.slopes + a * m.stride
        if a >= f.delta:
            copy(slope, m.variance_regressors + (a - f.delta) * m.stride, m.nobs)
        elif a == beta:
            fill(slope, m.nobs, x[f.omega] * inverse * inverse)
        else:
            fill(slope, m.nobs, inverse if a == f.omega else 0.0)
        clear_after(m, slope)
    for which in range(IN_PHI, NEWEST_FIRST):
        if _position(f, which) >= 0:
            slope = m.slopes + _position(f, which) * m.stride
            add_earlier(m, _row(f, m.weights, which), f.truncation, m.size, m.start, slope)
    if f.q:
        level = column_dot(m, m.l_s, m.counted) * inverse * inverse
        hessian[f.omega * k + beta] += level
        hessian[beta * (k + 1)] += level * x[f.omega] * inverse
    if f.omega:
        _differentiate_in_mean(m, hessian)


cdef inline void figarch(Form *f) noexcept nogil:
    cdef Process *p = &f.process
    p.name, f.own, f.columns = b"figarch", f.p + 1 + f.q, 1
    f.memory, f.margin, f.weights = f.truncation, SPAN + LANES, ROWS * (f.truncation + SPAN)
    p.constrain, p.persistence, p.guess = _constrain, _persistence, _guess
    p.rescale, p.start_up, p.resume, p.walk = rescale_variance, _start_up, _resume, _walk
    p.forecast, p.run, p.is_ordinary = _forecast, _run, _is_ordinary
    p.vary, p.vary_within = _vary, 6.0
    p.differentiate = _differentiate
