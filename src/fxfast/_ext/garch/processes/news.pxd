# Exact derivatives for any process of the form
#
#     s[t] = omega + delta'w[t] + sum alpha size(e, s) + sum gamma sign(e, s) + sum beta s,
#
# given those of its news terms, size and sign. They allow for kappa, through which the mean
# follows the state.

from fxfast._ext.garch.columns cimport (
    add_column,
    add_multiplied,
    add_products,
    clear_after,
    clear_before,
    own_column,
)
from fxfast._ext.garch.filters cimport (
    BACKWARDS,
    FORWARDS,
    feed_back,
    feed_back_varying,
    multiply_carries,
    recurse,
)
from fxfast._ext.garch.model cimport IN_MEAN_LOG, IN_MEAN_SD, Form, Model, Walk
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vec

cdef enum:
    # The process's columns. A name ending _U is a derivative in the fitted mean at a fixed state,
    # and one ending _S is in the state with the mean following.
    SIZE_U, SIGN_U, ON_SIZE, ON_SIGN, SIZE_S, SIGN_S, PREMIUM_S, KAPPA_S, SOURCE, CARRIES


ctypedef struct News:
    bint feedback  # whether the news depend on the state, so that the recursion is not linear
    # Before the sample: derivatives in the start-up variance, and the state's second one
    double size, sign, state, state_twice
    # ln h's first derivative in the state is (1 / h)^curved, and its second -curved / h times that.
    bint curved
    # Add the second derivatives of size and sign, times ON_SIZE and ON_SIGN, to l's.
    void (*add_curvature)(const Model *m) noexcept nogil


cdef inline Py_ssize_t news_columns() noexcept nogil:
    return <int>CARRIES + <int>LANES


cdef inline double next_state(const Walk *w, Py_ssize_t t) noexcept nogil:
    cdef const Form *f = w.form
    cdef Py_ssize_t i
    cdef double s = w.x[f.omega] + w.drive[t]
    for i in range(f.q):
        s += w.x[f.beta + i] * w.state[t - 1 - i]
    for i in range(f.o):
        s += w.x[f.gamma + i] * w.sign[t - 1 - i]
    for i in range(f.p - 1, -1, -1):
        s += w.x[f.alpha + i] * w.size[t - 1 - i]
    w.state[t] = s
    return s


cdef inline double _premium_power(const Form *f) noexcept nogil:
    """g(h) is h to this power, or ln h if it is zero."""
    if f.in_mean == IN_MEAN_LOG:
        return 0.0
    return 0.5 if f.in_mean == IN_MEAN_SD else 1.0


cdef inline void _let_mean_follow(const Model *m, const double *x, const News *news) noexcept nogil:
    """Add what passes through kappa g(h) to the first derivatives in the state."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t v, t, i
    cdef double kappa = x[f.omega - 1], power = _premium_power(f)
    cdef const double *premium = m.regressors + (f.omega - 1) * m.stride
    cdef double *premium_s = own_column(m, PREMIUM_S)
    cdef vec g_s
    for v in range(m.vectors):
        t = v * LANES
        g_s = power * load(premium + t) if power else splat(1.0)
        store(premium_s + t, g_s * load(m.precision + t) if news.curved else g_s)
    add_multiplied(m, own_column(m, SIZE_S), kappa, premium_s, own_column(m, SIZE_U))
    add_multiplied(m, own_column(m, SIGN_S), kappa, premium_s, own_column(m, SIGN_U))
    add_multiplied(m, m.l_s, kappa, premium_s, m.l_u)
    for i in range(f.distribution.shapes):
        add_multiplied(m, m.l_s_shape + i * m.stride, kappa, premium_s, m.l_u_shape + i * m.stride)


cdef inline void _add_premium_curvature(
    const Model *m, const double *x, const News *news
) noexcept nogil:
    """Add what passes through kappa g(h) to the second derivatives."""
    cdef Py_ssize_t v, t
    cdef double kappa = x[m.form.omega - 1], power = _premium_power(&m.form)
    cdef vec on_mean, g_s, u_s, bend, l_us, l_uu
    for v in range(m.vectors):
        t = v * LANES
        on_mean, g_s = load(m.on_mean + t), load(own_column(m, PREMIUM_S) + t)
        l_us, l_uu, u_s = load(m.l_us + t), load(m.l_uu + t), kappa * g_s
        bend = (power - 1.0) * load(m.precision + t) if news.curved else splat(power)  # g_ss / g_s
        store(own_column(m, KAPPA_S) + t, on_mean * g_s)
        store(m.l_ss + t, load(m.l_ss + t) + u_s * (2.0 * l_us + u_s * l_uu + bend * on_mean))
        store(m.l_us + t, l_us + u_s * l_uu)


cdef inline double _carry(
    const Model *m, const double *x, Py_ssize_t lag, Py_ssize_t t
) noexcept nogil:
    """The direct effect of s[t] on s[t + 1 + lag]."""
    cdef const Form *f = &m.form
    cdef double effect = x[f.beta + lag] if lag < f.q else 0.0
    if lag < f.p:
        effect += x[f.alpha + lag] * own_column(m, SIZE_S)[t]
    if lag < f.o:
        effect += x[f.gamma + lag] * own_column(m, SIGN_S)[t]
    return effect


cdef inline void _fill_carries(const Model *m, const double *x, Py_ssize_t way) noexcept nogil:
    """With one lag: `_carry` into each date, or backwards out of it."""
    cdef const Form *f = &m.form
    cdef double *carries = own_column(m, CARRIES)
    cdef Py_ssize_t shift = 1 if way == FORWARDS else 0
    fill(carries, m.vectors * LANES, x[f.beta] if f.q else 0.0)
    if f.p:
        add_column(m, carries, x[f.alpha], own_column(m, SIZE_S) - shift)
    if f.o:
        add_column(m, carries, x[f.gamma], own_column(m, SIGN_S) - shift)
    carries[0 if way == FORWARDS else m.nobs - 1] = 0.0
    clear_before(m, carries)
    clear_after(m, carries)
    multiply_carries(m, way, carries)


cdef inline double _presample_slope(
    const Form *f, const News *news, Py_ssize_t position, Py_ssize_t *lag
) noexcept nogil:
    """The slope in the start-up variance of what the weight at `position` multiplies."""
    if position >= f.beta:
        lag[0] = position - f.beta
        return news.state
    lag[0] = position - (f.gamma if position >= f.gamma else f.alpha)
    return news.sign if position >= f.gamma else news.size


cdef inline const double *_direct_effect(
    const Model *m, const double *x, const News *news, Py_ssize_t a, double *out
) noexcept nogil:
    """Return parameter a's effect on each state at fixed earlier ones, in `out` or elsewhere."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t i, t, lag = 0
    cdef double effect
    if a >= f.delta:
        return m.variance_regressors + (a - f.delta) * m.stride
    if a >= f.beta:
        return m.state - 1 - (a - f.beta)
    if a >= f.gamma:
        return m.sign - 1 - (a - f.gamma)
    if a >= f.alpha:
        return m.size - 1 - (a - f.alpha)
    fill(out, m.vectors * LANES, a == f.omega)
    if a == f.omega:
        return out
    for i in range(f.p + f.o):
        lag = 1 + (i if i < f.p else i - f.p)
        add_multiplied(
            m, out, x[f.alpha + i], own_column(m, SIZE_U if i < f.p else SIGN_U) - lag,
            m.mean_slopes + a * m.stride - lag,
        )
    for i in range(f.alpha, f.delta):
        effect = m.start_slopes[a] * x[i] * _presample_slope(f, news, i, &lag)
        for t in range(lag + 1):
            out[t] += effect
    return out


cdef inline void _fill_slopes(const Model *m, const double *x, const News *news) noexcept nogil:
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, t, lag
    cdef double one = 1.0, effect
    cdef double *out
    cdef const double *direct
    clear_before(m, own_column(m, SOURCE))
    if news.feedback and f.lags == 1:
        _fill_carries(m, x, FORWARDS)
    for a in range(f.shape):
        out, direct = m.slopes + a * m.stride, _direct_effect(m, x, news, a, own_column(m, SOURCE))
        if not news.feedback:
            recurse(m, 0.0, &one, 1, direct + 1, x + f.beta, 0.0, out)
        elif f.lags == 1:
            feed_back_varying(m, own_column(m, CARRIES), FORWARDS, direct, out)
        else:
            copy(out, direct, m.vectors * LANES)
    for t in range(1, m.nobs if news.feedback and f.lags > 1 else 0):
        for lag in range(min(f.lags, t)):
            effect = _carry(m, x, lag, t - 1 - lag)
            for a in range(f.shape):
                out = m.slopes + a * m.stride + t
                out[0] += effect * out[-1 - lag]


cdef inline void _fill_adjoint(const Model *m, const double *x, const News *news) noexcept nogil:
    cdef const Form *f = &m.form
    cdef Py_ssize_t t, i
    cdef double total
    clear_after(m, m.adjoint)
    if not news.feedback:
        copy(m.adjoint, m.l_s, m.nobs)
        feed_back(m, x + f.beta, f.q, BACKWARDS, m.adjoint)
    elif f.lags == 1:
        _fill_carries(m, x, BACKWARDS)
        clear_after(m, m.l_s)
        feed_back_varying(m, own_column(m, CARRIES), BACKWARDS, m.l_s, m.adjoint)
    else:
        for t in range(m.nobs - 1, -1, -1):
            total = m.l_s[t]
            for i in range(f.lags):
                total += _carry(m, x, i, t) * m.adjoint[t + 1 + i]
            m.adjoint[t] = total


cdef inline void _weigh_news(const Model *m, const double *x) noexcept nogil:
    """Fill the derivatives of the whole sum in each date's size and sign."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t i
    fill(own_column(m, ON_SIZE), m.vectors * LANES, 0.0)
    fill(own_column(m, ON_SIGN), m.vectors * LANES, 0.0)
    for i in range(f.p):
        add_column(m, own_column(m, ON_SIZE), x[f.alpha + i], m.adjoint + 1 + i)
    for i in range(f.o):
        add_column(m, own_column(m, ON_SIGN), x[f.gamma + i], m.adjoint + 1 + i)
    if f.ma or m.feedback:
        add_multiplied(m, m.on_mean, 1.0, own_column(m, ON_SIZE), own_column(m, SIZE_U))
        add_multiplied(m, m.on_mean, 1.0, own_column(m, ON_SIGN), own_column(m, SIGN_U))


cdef inline void _add_presample(
    Model *m, const double *x, const News *news, double *hessian
) noexcept nogil:
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, i, t, lag = 0
    cdef double slope, reach
    for i in range(f.alpha, f.delta):
        slope, reach = _presample_slope(f, news, i, &lag), 0.0
        for t in range(lag + 1):
            reach += m.adjoint[t]
        m.on_start += x[i] * slope * reach
        if i >= f.beta:
            m.on_start_twice += x[i] * news.state_twice * reach
        for a in range(f.omega):
            hessian[i * f.size + a] += m.start_slopes[a] * slope * reach


cdef inline void differentiate_news(
    Model *m, const double *x, const News *news, double *hessian
) noexcept nogil:
    """A process's `differentiate`, once SIZE_U and SIGN_U are filled, and with feedback the _S."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t i, which, k = f.size
    cdef const double *later
    cdef double *row
    clear_before(m, own_column(m, SIZE_U))
    clear_before(m, own_column(m, SIGN_U))
    if news.feedback:
        clear_before(m, own_column(m, SIZE_S))
        clear_before(m, own_column(m, SIGN_S))
    if m.feedback:
        _let_mean_follow(m, x, news)
    _fill_slopes(m, x, news)
    _fill_adjoint(m, x, news)
    if f.omega or news.feedback:
        _weigh_news(m, x)
        news.add_curvature(m)
    if m.feedback:
        _add_premium_curvature(m, x, news)
        row = hessian + (f.omega - 1) * k
        add_products(m, own_column(m, KAPPA_S), NULL, m.slopes, f.shape, row)
    for i in range(f.p + f.o):
        later, row = m.adjoint + 1 + (i if i < f.p else i - f.p), hessian + (f.alpha + i) * k
        which = 0 if i < f.p else 1
        add_products(m, later, own_column(m, SIZE_U + which), m.mean_slopes, f.omega, row)
        if news.feedback:
            add_products(m, later, own_column(m, SIZE_S + which), m.slopes, f.shape, row)
    for i in range(f.q):
        add_products(m, m.adjoint + 1 + i, NULL, m.slopes, f.shape, hessian + (f.beta + i) * k)
    _add_presample(m, x, news, hessian)


cdef inline bint forgets_start(const Model *m, const double *x) noexcept nogil:
    """Whether a change in the first state moves those of the sample's second half by less.

    Call it after `differentiate_news`, for a model with feedback.
    """
    cdef Py_ssize_t t, lag, lags = m.form.lags, quiet = 0
    cdef double *effect = own_column(m, SOURCE)
    effect[0] = 1.0
    for t in range(1, m.nobs):
        effect[t] = 0.0
        for lag in range(min(lags, t)):
            effect[t] += _carry(m, x, lag, t - 1 - lag) * effect[t - 1 - lag]
        if t >= m.nobs // 2 and effect[t] * effect[t] > 1.0:
            return False
        quiet = quiet + 1 if effect[t] * effect[t] < 1e-60 else 0
        if quiet > lags:
            break
    return True
