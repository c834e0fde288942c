# Engle and Lee's (1999) component model, with a permanent part q:
#
#     q[t] = omega + rho q[t - 1] + phi (e[t - 1]^2 - h[t - 1])
#     h[t] = q[t] + alpha (e[t - 1]^2 - q[t - 1]) + beta (h[t - 1] - q[t - 1])
#
# Before the sample e^2, h and q all equal the start-up variance.

from libc.math cimport INFINITY, pow

from fxfast._ext.garch.columns cimport (
    add_column,
    add_multiplied,
    add_through_squares,
    clear_after,
    clear_before,
    column_dot,
    own_column,
    to_variance,
)
from fxfast._ext.garch.filters cimport BACKWARDS, FORWARDS, feed_back
from fxfast._ext.garch.model cimport Form, Model, Process, Rules, Walk
from fxfast._ext.garch.rules cimport (
    add_up,
    at_least,
    limit_persistence,
    new_rule,
    positive_omega,
    rescale_variance,
)
from fxfast._ext.garch.walk cimport walk_with
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES

cdef enum:
    # The parameters' places after omega
    ALPHA = 1
    BETA, RHO, PHI

cdef enum:
    # Columns: one parameter's effects on e^2, q and h - q; the whole sum's derivative in q
    SQUARE, PERMANENT, TRANSITORY, ON_PERMANENT, COLUMNS


cdef inline void _constrain(const Form *f, Rules *rules) noexcept nogil:
    """Engle and Lee's conditions, which keep h positive and make q the more lasting part."""
    cdef double *row
    positive_omega(f, rules)
    at_least(rules, f.omega + ALPHA, 0.0)
    at_least(rules, f.omega + PHI, 0.0)
    row = new_rule(rules, 0.0) + f.omega
    row[<int>BETA], row[<int>PHI] = 1.0, -1.0
    row = new_rule(rules, 0.0) + f.omega
    row[<int>RHO], row[<int>ALPHA], row[<int>BETA] = 1.0, -1.0, -1.0
    limit_persistence(f, rules)


cdef inline double _persistence(const Form *f, const double *x, double *gradient) noexcept nogil:
    return add_up(x, f.omega + RHO, 1, 1.0, gradient)


cdef inline void _guess(
    const Form *f, double alpha, double beta, Py_ssize_t lag, double *x
) noexcept nogil:
    """Share alpha between a part that lasts longer than the GARCH and one that dies sooner."""
    cdef double persistence = alpha + beta
    x += f.omega
    x[0] = 0.3 * (1.0 - persistence)
    x[<int>RHO], x[<int>PHI], x[<int>ALPHA] = 1.0 - x[0], min(0.4 * alpha, 0.1), 0.7 * alpha
    x[<int>BETA] = max(min(pow(persistence, 5.0), 0.95) - x[<int>ALPHA], x[<int>PHI])


cdef inline bint _is_ordinary(const Form *f, const double *x) noexcept nogil:
    x += f.omega
    if not (x[0] > 1e-9 and x[<int>ALPHA] > 0.01 and 0.0 < x[<int>PHI] < x[<int>BETA] - 0.01):
        return False
    return x[<int>ALPHA] + x[<int>BETA] < x[<int>RHO] - 0.02


cdef inline bint _vary(const Form *f, int i, double *x) noexcept nogil:
    """Keep the permanent part, and try a transitory one of other lengths."""
    cdef double[3] shares = [0.0, 0.5, 0.93]
    if i >= 3:
        return False
    x += f.omega
    x[<int>ALPHA] = 0.04
    x[<int>BETA] = max(shares[i] * x[<int>RHO], x[<int>PHI])
    return True


cdef inline double _predict(const Walk *w, Py_ssize_t t) noexcept nogil:
    cdef const double *x = w.x + w.form.omega
    cdef double square = w.size[t - 1], h = w.state[t - 1], q = w.component[t - 1]
    cdef double transitory = x[<int>ALPHA] * (square - q) + x[<int>BETA] * (h - q)
    q = (x[0] + w.drive[t]) + x[<int>RHO] * q + x[<int>PHI] * (square - h)
    w.component[t], w.state[t] = q, q + transitory
    return q + transitory


cdef inline void _observe(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t] = e * e


cdef inline void _expect(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t] = w.variance[t]


cdef inline void _start_up(Walk *w, double h) noexcept nogil:
    (w.size - 1)[0] = (w.state - 1)[0] = (w.component - 1)[0] = h


cdef inline void _resume(Walk *w) noexcept nogil:
    (w.state - 1)[0] = (w.variance - 1)[0]
    _observe(w, -1, (w.resid - 1)[0])


cdef inline void _walk(Walk *w) noexcept nogil:
    walk_with(w, _predict, _observe)


cdef inline void _forecast(Walk *w) noexcept nogil:
    walk_with(w, _predict, _expect)


cdef inline void _feedback(const double *x, double *out) noexcept nogil:
    """With q solved out, h follows two of its own lags. These are their weights."""
    cdef double alpha = x[<int>ALPHA], rho = x[<int>RHO], phi = x[<int>PHI]
    cdef double fading = alpha + x[<int>BETA]
    out[0], out[1] = rho + fading - phi - alpha, phi * fading + alpha * rho - rho * fading


cdef inline void _fill_adjoints(const Model *m, const double *x) noexcept nogil:
    """The whole sum's derivatives in h, at a fixed q, and in q with h following."""
    cdef double *on_q = own_column(m, ON_PERMANENT)
    cdef double weights[2]
    _feedback(x, weights)
    clear_after(m, m.l_s)
    clear_after(m, m.adjoint)
    clear_after(m, on_q)
    copy(m.adjoint, m.l_s, m.nobs)
    add_column(m, m.adjoint, -x[<int>RHO], m.l_s + 1)
    feed_back(m, weights, 2, BACKWARDS, m.adjoint)
    copy(on_q, m.adjoint, m.nobs)
    add_column(m, on_q, -x[<int>ALPHA] - x[<int>BETA], m.adjoint + 1)
    feed_back(m, x + <int>RHO, 1, BACKWARDS, on_q)


cdef inline void _fill_direct_effects(const Model *m, const double *x, Py_ssize_t a) noexcept nogil:
    """Parameter a's effects on e^2, and on q and h - q at fixed earlier q and h."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t which, place = a - f.omega
    cdef double *square = own_column(m, SQUARE)
    cdef double *permanent = own_column(m, PERMANENT)
    cdef double *transitory = own_column(m, TRANSITORY)
    for which in range(ON_PERMANENT):
        clear_before(m, own_column(m, which))
        fill(own_column(m, which), m.vectors * LANES, which == PERMANENT and place == 0)
    if place < 0:
        add_multiplied(m, square, -2.0, m.resid, m.mean_slopes + a * m.stride)
        add_column(m, permanent, x[<int>PHI], square - 1)
        add_column(m, transitory, x[<int>ALPHA], square - 1)
        permanent[0] = x[<int>RHO] * m.start_slopes[a]
    elif a >= f.delta:
        add_column(m, permanent, 1.0, m.variance_regressors + (a - f.delta) * m.stride)
    elif place == RHO:
        add_column(m, permanent, 1.0, m.component - 1)
    elif place == PHI:
        add_column(m, permanent, 1.0, m.size - 1)
        add_column(m, permanent, -1.0, m.state - 1)
    elif place:
        add_column(m, transitory, 1.0, (m.size if place == ALPHA else m.state) - 1)
        add_column(m, transitory, -1.0, m.component - 1)


cdef inline void _differentiate(Model *m, const double *given, double *hessian) noexcept nogil:
    cdef const Form *f = &m.form
    cdef const double *x = given + f.omega
    cdef Py_ssize_t a, k = f.size
    cdef double *square = own_column(m, SQUARE)
    cdef double *q_a = own_column(m, PERMANENT)
    cdef double *transitory = own_column(m, TRANSITORY)
    cdef double *on_q = own_column(m, ON_PERMANENT)
    cdef double *h_a
    cdef double *row
    cdef double through_q
    cdef double weights[2]
    _feedback(x, weights)
    to_variance(m)
    _fill_adjoints(m, x)
    for a in range(f.shape):
        _fill_direct_effects(m, x, a)
        h_a, row = m.slopes + a * m.stride, hessian + a * k + f.omega
        clear_before(m, h_a)
        copy(h_a, q_a, m.vectors * LANES)
        add_column(m, h_a, -x[<int>ALPHA] - x[<int>BETA], q_a - 1)
        add_column(m, h_a, 1.0, transitory)
        add_column(m, h_a, -x[<int>RHO], transitory - 1)
        feed_back(m, weights, 2, FORWARDS, h_a)
        add_column(m, q_a, -x[<int>PHI], h_a - 1)
        feed_back(m, x + <int>RHO, 1, FORWARDS, q_a)
        through_q = column_dot(m, m.adjoint + 1, q_a)
        row[<int>ALPHA] += column_dot(m, m.adjoint + 1, square) - through_q
        row[<int>BETA] += column_dot(m, m.adjoint + 1, h_a) - through_q
        row[<int>PHI] += column_dot(m, on_q + 1, square) - column_dot(m, on_q + 1, h_a)
        row[<int>RHO] += column_dot(m, on_q + 1, q_a)
        if a < f.omega:
            row[<int>RHO] += on_q[0] * m.start_slopes[a]
    if f.omega:
        fill(square, m.vectors * LANES, 0.0)
        add_column(m, square, x[<int>PHI], on_q + 1)
        add_column(m, square, x[<int>ALPHA], m.adjoint + 1)
        add_through_squares(m, square)
        m.on_start = x[<int>RHO] * on_q[0]


cdef inline void component(Form *f) noexcept nogil:
    cdef Process *p = &f.process
    p.name, f.own, f.components, f.columns = b"component", 4, 1, COLUMNS
    p.constrain, p.persistence, p.guess = _constrain, _persistence, _guess
    p.rescale, p.start_up, p.resume, p.walk = rescale_variance, _start_up, _resume, _walk
    p.forecast, p.is_ordinary, p.vary = _forecast, _is_ordinary, _vary
    p.vary_within = INFINITY
    p.differentiate = _differentiate
