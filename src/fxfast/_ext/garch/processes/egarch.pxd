# Nelson's (1991) EGARCH: ln h[t] = omega + sum alpha (|z| - sqrt(2 / pi)) + sum gamma z
# + sum beta ln h.

from libc.math cimport M_SQRT1_2, erfc, exp, fabs, log, sqrt

from fxfast._ext.garch.columns cimport from_log_variances, multiply, own_column, pad
from fxfast._ext.garch.model cimport Form, Model, Process, Rules, Walk
from fxfast._ext.garch.processes.news cimport (
    ON_SIGN,
    ON_SIZE,
    SIGN_S,
    SIGN_U,
    SIZE_S,
    SIZE_U,
    News,
    differentiate_news,
    forgets_start,
    news_columns,
    next_state,
)
from fxfast._ext.garch.rules cimport add_up, limit_persistence, not_negative, spread, sum_of
from fxfast._ext.garch.walk cimport respond, walk_with
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vabs, vec, vsqrt


cdef inline double _mean_abs_normal() noexcept nogil:
    return 0.7978845608028654


cdef inline void _constrain(const Form *f, Rules *rules) noexcept nogil:
    not_negative(rules, f.beta, f.q)
    limit_persistence(f, rules)


cdef inline double _persistence(const Form *f, const double *x, double *gradient) noexcept nogil:
    return add_up(x, f.beta, f.q, 1.0, gradient)


cdef inline void _guess(
    const Form *f, double alpha, double beta, Py_ssize_t lag, double *x
) noexcept nogil:
    spread(x + f.alpha, f.p, lag, alpha / (0.5 + alpha))
    spread(x + f.beta, f.q, lag, alpha + beta)


cdef inline bint _vary(const Form *f, int i, double *x) noexcept nogil:
    """No start has a negative alpha, which EGARCH allows: try such a maximum at other betas."""
    cdef double[3] betas = [0.0, 0.5, 0.8]
    if not (i < 3 and f.p and f.q and x[f.alpha] < 0.0):
        return False
    fill(x + f.beta, f.q, betas[i] / f.q)
    x[f.omega] = 0.0
    return True


cdef inline bint _is_ordinary(const Form *f, const double *x) noexcept nogil:
    if f.q and sum_of(x + f.beta, f.q) <= 0.0:
        return False
    return x[f.alpha] + (0.5 * x[f.gamma] if f.p and f.o else 0.0) > 0.0


cdef inline void _rescale(const Form *f, double scale, double *x, double *dx) noexcept nogil:
    cdef double shift = 2.0 * log(scale), forgetting = 1.0
    cdef Py_ssize_t j
    for j in range(f.beta, f.beta + f.q):
        forgetting -= x[j]
        dx[f.omega] -= shift * dx[j]
    x[f.omega] += shift * forgetting


cdef inline double _predict(const Walk *w, Py_ssize_t t) noexcept nogil:
    return exp(next_state(w, t))


cdef inline void _observe(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    cdef double z = e * exp(-0.5 * w.state[t])
    cdef double abs_z = sqrt(z * z + w.smoothing * w.smoothing) if w.smoothing else fabs(z)
    w.size[t], w.sign[t] = abs_z - _mean_abs_normal(), z


cdef inline void _expect(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t] = w.sign[t] = 0.0


cdef inline void _start_up(Walk *w, double h) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-w.form.margin, 0):
        w.state[t], w.size[t], w.sign[t] = log(h), 0.0, 0.0


cdef inline void _resume(Walk *w) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-w.form.lags, 0):
        w.state[t] = log(w.variance[t])
        _observe(w, t, w.resid[t])


cdef inline void _walk(Walk *w) noexcept nogil:
    walk_with(w, _predict, _observe)


cdef inline double _half_normal_moment(double a) noexcept nogil:
    """E[exp(a z); z > 0]"""
    return 0.5 * exp(0.5 * a * a) * erfc(-a * M_SQRT1_2)


cdef inline void _forecast(Walk *w) noexcept nogil:
    """exp(E[ln h]), and then the factor that makes it E[h] for normal errors."""
    cdef const Form *f = w.form
    cdef double a, b, factor = 1.0
    cdef Py_ssize_t t
    walk_with(w, _predict, _expect)
    respond(w.x + f.alpha, f.p, w.x + f.beta, f.q, w.count, w.size)
    respond(w.x + f.gamma, f.o, w.x + f.beta, f.q, w.count, w.sign)
    for t in range(w.count - 1):
        a, b = w.size[t], w.sign[t]
        factor *= _half_normal_moment(a + b) + _half_normal_moment(a - b)
        factor *= exp(-a * _mean_abs_normal())
        w.variance[t + 1] *= factor


cdef inline void _run_lags(const Model *m, const double *x) noexcept nogil:
    cdef Walk w
    cdef Py_ssize_t t
    w.form, w.x, w.drive, w.smoothing = &m.form, x, m.drive, m.errors.smoothing
    w.state, w.size, w.sign = m.state, m.size, m.sign
    for t in range(m.nobs):
        next_state(&w, t)
        _observe(&w, t, m.resid[t])


cdef inline double _times_exp(double factor, double x) noexcept nogil:
    """factor exp(x) for |x| < 0.3, by Taylor's series, grouped to shorten the dependency chain."""
    cdef double x2 = x * x, x4 = x2 * x2
    cdef double low = (1.0 + x) + x2 * (1.0 / 2 + x * (1.0 / 6))
    cdef double mid = (1.0 / 24 + x * (1.0 / 120)) + x2 * (1.0 / 720 + x * (1.0 / 5040))
    cdef double high = 1.0 / 40320 + x * (1.0 / 362880)
    high += x2 * ((1.0 / 3628800 + x * (1.0 / 39916800)) + x2 * (1.0 / 479001600))
    return factor * (low + x4 * mid) + (factor * (x4 * x4)) * high


cdef inline void _run_one_lag(const Model *m, const double *x) noexcept nogil:
    """s[t + 1] = level[t + 1] + beta s[t] + news[t] exp(-s[t] / 2): only that is serial.

    The state moves little in a day, so the exponential follows from the one before.
    """
    cdef const Form *f = &m.form
    cdef Py_ssize_t v, t
    cdef double alpha = x[f.alpha] if f.p else 0.0, gamma = x[f.gamma] if f.o else 0.0
    cdef double beta = x[f.beta] if f.q else 0.0, level = x[f.omega] - alpha * _mean_abs_normal()
    cdef double s = x[f.omega] + m.drive[0] + beta * (m.state - 1)[0]
    cdef double z, rest, change, inverse_sd = exp(-0.5 * s), smoothing = m.errors.smoothing
    cdef vec e
    for v in range(m.vectors):
        e = load(m.resid + v * LANES)
        store(m.sign + v * LANES, alpha * vabs(e) + gamma * e)
    for t in range(m.nobs - 1):
        m.state[t], rest = s, level + m.drive[t + 1] + beta * s
        change = 0.5 * (s - rest) - (0.5 * m.sign[t]) * inverse_sd
        s, z = rest + m.sign[t] * inverse_sd, m.resid[t] * inverse_sd
        if fabs(z) < 1e5 * smoothing:  # further out, rounding the corner changes nothing
            s = rest + alpha * sqrt(z * z + smoothing * smoothing) + gamma * z
        elif fabs(change) < 0.3 and t % 64:  # a fresh one now and then stops rounding error
            inverse_sd = _times_exp(inverse_sd, change)
            continue
        inverse_sd = exp(-0.5 * s)
    m.state[m.nobs - 1] = s


cdef inline double _run(Model *shared, const double *x) noexcept nogil:
    cdef Model m = shared[0]
    cdef Py_ssize_t v, t
    cdef double rounding = m.errors.smoothing * m.errors.smoothing
    cdef vec z
    fill(m.state - m.lead, m.lead, log(m.start))
    fill(m.size - m.lead, m.lead, 0.0)
    fill(m.sign - m.lead, m.lead, 0.0)
    if m.form.lags == 1:
        _run_one_lag(&m, x)
    else:
        _run_lags(&m, x)
    cdef double total = from_log_variances(shared, m.state)
    for v in range(m.vectors if m.form.lags == 1 else 0):
        t = v * LANES
        z = load(m.z + t)
        store(m.size + t, vsqrt(z * z + rounding) - _mean_abs_normal())
        store(m.sign + t, z)
    pad(&m, m.size, 0.0)
    pad(&m, m.sign, 0.0)
    return total


cdef inline void _add_curvature(const Model *shared) noexcept nogil:
    cdef Model m = shared[0]
    cdef Py_ssize_t v, t
    cdef double rounding = m.errors.smoothing * m.errors.smoothing
    cdef vec on_size, inverse_sd, inverse, z, in_z, in_zz
    for v in range(m.vectors):
        t = v * LANES
        on_size, z = load(own_column(&m, ON_SIZE) + t), load(m.z + t)
        inverse_sd = load(m.inverse_sd + t)
        inverse = splat(1.0) / (load(m.size + t) + _mean_abs_normal() + 1e-100)
        in_z = on_size * z * inverse + load(own_column(&m, ON_SIGN) + t)
        in_zz = on_size * rounding * inverse * inverse * inverse
        store(m.l_uu + t, load(m.l_uu + t) + in_zz * inverse_sd * inverse_sd)
        store(m.l_us + t, load(m.l_us + t) + 0.5 * inverse_sd * (in_zz * z + in_z))
        store(m.l_ss + t, load(m.l_ss + t) + 0.25 * z * (in_zz * z + in_z))


cdef inline void _differentiate(Model *shared, const double *x, double *hessian) noexcept nogil:
    cdef Model m = shared[0]
    cdef double slope = 1.0 / m.start
    cdef News news = News(True, 0.0, 0.0, slope, -slope * slope, False, _add_curvature)
    cdef Py_ssize_t v, t
    cdef vec z, side, inverse_sd
    for v in range(m.vectors):
        t = v * LANES
        z, inverse_sd = load(m.z + t), load(m.inverse_sd + t)
        side = z / (load(m.size + t) + _mean_abs_normal() + 1e-100)
        store(own_column(&m, SIZE_U) + t, -inverse_sd * side)
        store(own_column(&m, SIGN_U) + t, -inverse_sd)
        store(own_column(&m, SIZE_S) + t, -0.5 * side * z)
        store(own_column(&m, SIGN_S) + t, -0.5 * z)
    differentiate_news(shared, x, &news, hessian)


cdef inline const double *_kinks(const Model *m) noexcept nogil:
    multiply(m, own_column(m, ON_SIGN), 1.0, own_column(m, ON_SIZE), m.inverse_sd)
    return own_column(m, ON_SIGN)


cdef inline bint _is_invertible(const Model *shared, const double *x) noexcept nogil:
    """Differences leave no derivatives of the news, so those at a fixed mean stand in."""
    cdef Model m = shared[0]
    cdef Py_ssize_t v, t
    for v in range(m.vectors if m.form.differenced else 0):
        t = v * LANES
        store(own_column(&m, SIZE_S) + t, -0.5 * (load(m.size + t) + _mean_abs_normal()))
        store(own_column(&m, SIGN_S) + t, -0.5 * load(m.z + t))
    return forgets_start(&m, x)


cdef inline void egarch(Form *f) noexcept nogil:
    cdef Process *p = &f.process
    p.name, p.any_sign, f.columns, p.has_corner = b"egarch", True, news_columns(), f.p > 0
    p.constrain, p.persistence, p.guess, p.rescale = _constrain, _persistence, _guess, _rescale
    p.start_up, p.resume, p.walk, p.forecast, p.run = _start_up, _resume, _walk, _forecast, _run
    p.is_ordinary, p.is_invertible, p.vary, p.kinks = _is_ordinary, _is_invertible, _vary, _kinks
    p.differentiate, p.follows_mean = _differentiate, True
