# GARCH and GJR: h[t] = omega + sum (alpha + gamma [e < 0]) e^2 + sum beta h.

from fxfast._ext.garch.columns cimport add_column, from_variances, own_column, to_variance
from fxfast._ext.garch.filters cimport recurse
from fxfast._ext.garch.model cimport FIRST_RESIDUALS, Form, Model, Process, Rules, Walk
from fxfast._ext.garch.processes.gaussian cimport (
    gaussian_derivatives,
    gaussian_scores,
    gaussian_value,
)
from fxfast._ext.garch.processes.news cimport (
    ON_SIGN,
    ON_SIZE,
    SIGN_S,
    SIGN_U,
    SIZE_S,
    SIZE_U,
    News,
    differentiate_news,
    news_columns,
    next_state,
)
from fxfast._ext.garch.processes.one_lag cimport one_lag_derivatives, one_lag_value
from fxfast._ext.garch.processes.profile cimport has_profile, survey_profile
from fxfast._ext.garch.rules cimport (
    add_up,
    limit_persistence,
    new_rule,
    not_negative,
    positive_omega,
    rescale_variance,
    spread,
    sum_of,
)
from fxfast._ext.garch.walk cimport walk_with
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, splat, store, vec


cdef inline void _constrain(const Form *f, Rules *rules) noexcept nogil:
    cdef Py_ssize_t i
    cdef double *row
    positive_omega(f, rules)
    not_negative(rules, f.alpha, f.p)
    for i in range(f.o):
        row = new_rule(rules, 0.0)
        row[f.gamma + i] = 1.0
        if i < f.p:
            row[f.alpha + i] = 1.0
    not_negative(rules, f.beta, f.q)
    limit_persistence(f, rules)


cdef inline double _persistence(const Form *f, const double *x, double *gradient) noexcept nogil:
    cdef double news = add_up(x, f.alpha, f.p, 1.0, gradient)
    news += add_up(x, f.gamma, f.o, 0.5, gradient)
    return news + add_up(x, f.beta, f.q, 1.0, gradient)


cdef inline void _guess(
    const Form *f, double alpha, double beta, Py_ssize_t lag, double *x
) noexcept nogil:
    x[f.omega] = 1.0 - alpha - (beta if f.q else 0.0)
    spread(x + f.alpha, f.p, lag, alpha)
    spread(x + f.gamma, 0 if f.p else f.o, lag, 2.0 * alpha)
    spread(x + f.beta, f.q, lag, beta)


cdef inline bint _is_ordinary(const Form *f, const double *x) noexcept nogil:
    if not x[f.omega] > 1e-9 or (f.q and sum_of(x + f.beta, f.q) <= 0.0):
        return False
    return sum_of(x + f.alpha, f.p) + 0.5 * sum_of(x + f.gamma, f.o) > 0.0


cdef inline void _observe(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t], w.sign[t] = e * e, min(e, 0.0) * e


cdef inline void _expect(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t], w.sign[t] = w.variance[t], w.downside * w.variance[t]


cdef inline void _start_up(Walk *w, double h) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-w.form.margin, 0):
        w.state[t], w.size[t], w.sign[t] = h, h, 0.5 * h


cdef inline void _resume(Walk *w) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-w.form.lags, 0):
        w.state[t] = w.variance[t]
        _observe(w, t, w.resid[t])


cdef inline void _walk(Walk *w) noexcept nogil:
    walk_with(w, next_state, _observe)


cdef inline void _forecast(Walk *w) noexcept nogil:
    walk_with(w, next_state, _expect)


cdef inline double _run(Model *shared, const double *x) noexcept nogil:
    cdef Model m = shared[0]
    cdef const Form *f = &shared.form
    cdef Py_ssize_t v, i
    cdef double one = 1.0
    cdef vec e
    fill(m.size - m.lead, m.lead, m.start)
    fill(m.sign - m.lead, m.lead, 0.5 * m.start)
    for v in range(m.vectors):
        e = load(m.resid + v * LANES)
        store(m.size + v * LANES, e * e)
        store(m.sign + v * LANES, if_greater(splat(0.0), e, e * e, splat(0.0)))
    for i in range(f.p):
        add_column(shared, m.drive, x[f.alpha + i], m.size - 1 - i)
    for i in range(f.o):
        add_column(shared, m.drive, x[f.gamma + i], m.sign - 1 - i)
    recurse(shared, x[f.omega], &one, 1, m.drive + 1, x + f.beta, m.start, m.state)
    return from_variances(shared, m.state)


cdef inline void _add_curvature(const Model *shared) noexcept nogil:
    cdef Model m = shared[0]
    cdef Py_ssize_t v, t
    cdef vec on_sign, zero = splat(0.0)
    for v in range(m.vectors):
        t = v * LANES
        on_sign = if_greater(zero, load(m.resid + t), load(own_column(&m, ON_SIGN) + t), zero)
        store(m.l_uu + t, load(m.l_uu + t) + 2.0 * (load(own_column(&m, ON_SIZE) + t) + on_sign))


cdef inline void _differentiate(Model *shared, const double *x, double *hessian) noexcept nogil:
    cdef Model m = shared[0]
    cdef News news = News(m.feedback, 1.0, 0.5, 1.0, 0.0, True, _add_curvature)
    cdef Py_ssize_t v, t
    cdef vec e, zero = splat(0.0)
    to_variance(&m)
    for v in range(m.vectors if m.form.omega else 0):
        t = v * LANES
        e = load(m.resid + t)
        store(own_column(&m, SIZE_U) + t, -2.0 * e)
        store(own_column(&m, SIGN_U) + t, if_greater(zero, e, -2.0 * e, zero))
    if news.feedback:
        fill(own_column(&m, SIZE_S), m.vectors * LANES, 0.0)
        fill(own_column(&m, SIGN_S), m.vectors * LANES, 0.0)
    differentiate_news(shared, x, &news, hessian)


cdef inline void _fuse(Form *f) noexcept nogil:
    """Give the search a faster likelihood, if the model is plain enough."""
    if not f.distribution.gaussian or f.start_up == FIRST_RESIDUALS or f.by_differences:
        return
    if f.o or f.variance_regressors or f.omega > f.constant:
        return
    f.scores = gaussian_scores
    if f.p == 1 and f.q == 1:
        f.value, f.derivatives = one_lag_value, one_lag_derivatives
    else:
        f.value, f.derivatives = gaussian_value, gaussian_derivatives


cdef inline void garch(Form *f) noexcept nogil:
    cdef Process *p = &f.process
    p.name, f.columns = b"garch", news_columns()
    p.constrain, p.persistence, p.guess = _constrain, _persistence, _guess
    p.rescale, p.start_up, p.resume, p.walk = rescale_variance, _start_up, _resume, _walk
    p.forecast, p.run, p.is_ordinary = _forecast, _run, _is_ordinary
    p.differentiate, p.follows_mean = _differentiate, True
    if has_profile(f):
        p.survey = survey_profile
    _fuse(f)
