# Minus the log likelihood of any model of the family, with its exact gradient and Hessian.
#
#     e[t] = data[t] - b'x[t] - kappa g(s[t])
#     s[t] = omega + delta'w[t] + sum alpha size(e, s) + sum gamma sign(e, s) + sum beta s
#
# Second derivatives of the state are never formed. One backward (adjoint) pass gives the weight
# of each date's size and sign in the whole sum; the Hessian is then a sum over dates of local
# second derivatives in (e, s), times first derivatives of e and s.

from libc.math cimport INFINITY, log

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.garch.columns cimport (
    Garch,
    add_column,
    add_outer_products,
    add_products,
    column_dot,
    pad,
    recurse,
    symmetrise,
)
from fxfast._ext.garch.errors cimport Terms, argument, differentiate, log_ged_size, set_shape
from fxfast._ext.garch.form cimport (
    GED,
    IN_MEAN_LOG,
    IN_MEAN_SD,
    NORMAL,
    SKEWED,
    STUDENT,
    Form,
    mean_abs_normal,
    next_state,
    premium,
    record_news,
)
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    if_greater,
    inlined,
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
    vexp,
    vsqrt,
    vsum,
)

cdef enum:
    # The spare columns. A name ending _U is a derivative in the fitted mean u = b'x + kappa g at
    # a fixed state, and one ending _S is in the state with the mean following.
    TERM_U, TERM_UU, SIZE_U, SIGN_U, SIZE_S, SIGN_S, PREMIUM_S, ON_SIZE, ON_SIGN, KAPPA_S
    SHAPE_SCORE = 10  # two columns each, from here on
    SHAPE_U = 12
    SHAPE_S = 14


cdef inline double *column(const Garch *m, Py_ssize_t which) noexcept nogil:
    return m.spare + which * m.stride


cdef inline bint has_feedback(const Form *f) noexcept nogil:
    """Whether the news depend on the state, so that the recursion is not linear."""
    return f.logarithmic or f.in_mean


cdef inline double _presample(const Garch *m, const double *x) noexcept nogil:
    return m.presample if m.presample else 1.0 + dot(x, x, m.form.omega)


cdef inline void _run_recursion(const Garch *m, const double *x) noexcept nogil:
    cdef Form form = m.form
    cdef const Form *f = &form
    cdef Py_ssize_t v, t, i, length = m.vectors * LANES
    cdef double start = _presample(m, x), one = 1.0, s, blur = m.errors.blur
    cdef double *premiums = m.regressors + (f.omega - 1) * m.stride
    cdef double *drive = m.first
    cdef vec e
    copy(m.resid, m.data, length)
    for i in range(f.constant + f.ar + f.regressors):
        add_column(m, m.resid, -x[i], m.regressors + i * m.stride)
    fill(drive, length, x[f.omega])
    for i in range(f.variance_regressors):
        add_column(m, drive, x[f.delta + i], m.variance_regressors + i * m.stride)
    fill(m.size - m.lead, m.lead, 0.0 if f.logarithmic else start)
    fill(m.sign - m.lead, m.lead, 0.0 if f.logarithmic else 0.5 * start)
    if has_feedback(f):
        fill(m.state - m.lead, m.lead, log(start) if f.logarithmic else start)
        for t in range(m.nobs):
            s = m.state[t] = next_state(f, x, drive[t], m.size + t, m.sign + t, m.state + t)
            if f.in_mean:
                premiums[t] = premium(f, s) + m.log_shift
                m.resid[t] -= x[f.omega - 1] * premiums[t]
            record_news(f, m.resid[t], s, blur, m.size + t, m.sign + t)
        pad(m, m.size, 0.0)
        pad(m, m.sign, 0.0)
        if f.in_mean:
            pad(m, premiums, 0.0)
    else:
        for v in range(m.vectors):
            e = load(m.resid + v * LANES)
            store(m.size + v * LANES, e * e)
            store(m.sign + v * LANES, if_greater(splat(0.0), e, e * e, splat(0.0)))
        for i in range(f.p):
            add_column(m, drive, x[f.alpha + i], m.size - 1 - i)
        for i in range(f.o):
            add_column(m, drive, x[f.gamma + i], m.sign - 1 - i)
        recurse(m, 0.0, &one, 1, drive + 1, x + f.beta, start, m.state)
    pad(m, m.state, 1.0)


cdef inline double general_value(void *model, const double *x) noexcept nogil:
    """Return minus the log likelihood, and leave the paths in their columns."""
    set_shape(&(<Garch *>model).errors, (<Garch *>model).form.dist, x + (<Garch *>model).form.shape)
    cdef Garch m = (<Garch *>model)[0]
    cdef Py_ssize_t v, t
    cdef int dist = m.form.dist
    cdef vec s, root, z, w, counted, total = splat(0.0), zero = splat(0.0), one = splat(1.0)
    cdef LogSum variances = log_sum_start(), tails = log_sum_start()
    _run_recursion(&m, x)
    for v in range(m.vectors):
        t = v * LANES
        s, counted = load(m.state + t), load(m.counted + t)
        if m.form.logarithmic:
            root = vexp(-0.5 * s)
            total += counted * s
        else:
            root = one / vsqrt(s)
            log_sum_add(&variances, if_greater(counted, zero, s, one))
        store(m.inverse_sd + t, root)
        store(m.precision + t, root * root)
        z = root * load(m.resid + t)
        # The sums of logarithms cannot hold extremes or NaN.
        total += if_greater(splat(1e100), z * z + root + s, zero, splat(INFINITY))
        if dist == NORMAL:
            total += counted * z * z
            continue
        w = argument(&m.errors, dist, z)
        if dist == GED:
            total += counted * vexp(m.errors.nu.value * log_ged_size(&m.errors, w))
        else:
            log_sum_add(&tails, 1.0 + counted * w * w)
    cdef double value = 0.5 * (vsum(total) + log_sum_total(variances))
    if dist == STUDENT or dist == SKEWED:
        value += 0.5 * (m.errors.nu.value + 1.0) * log_sum_total(tails)
    value += (m.nobs - m.skipped) * m.errors.constant.value
    return value if value < INFINITY else INFINITY


cdef inline inlined _differentiate_terms(
    const Garch *m, int dist, double *g, double *hessian
) noexcept nogil:
    """Each date's derivatives in (u, s) at a fixed e, and all that concerns the shape alone."""
    cdef Py_ssize_t v, t, i, j, k = m.form.size, first = m.form.shape
    cdef Py_ssize_t shapes = 0 if dist == NORMAL else 2 if dist == SKEWED else 1
    cdef double bend = 0.0 if m.form.logarithmic else 1.0
    cdef vec root, z, rate, counted, stretched
    cdef vec curvatures[3]
    cdef Terms terms
    for i in range(3):
        curvatures[i] = splat(0.0)
    for v in range(m.vectors):
        t = v * LANES
        root, counted = load(m.inverse_sd + t), load(m.counted + t)
        z = root * load(m.resid + t)
        rate = splat(0.5) if m.form.logarithmic else 0.5 * root * root  # of ln(sd) in s
        differentiate(&m.errors, dist, z, &terms)
        stretched = counted * (terms.zz * z + terms.z)
        store(column(m, TERM_U) + t, -counted * terms.z * root)
        store(column(m, TERM_UU) + t, counted * terms.zz * root * root)
        store(m.first + t, counted * rate * (1.0 - terms.z * z))
        store(m.mixed + t, stretched * rate * root)
        store(m.second + t, rate * (rate * stretched * z - 2.0 * bend * load(m.first + t)))
        for i in range(shapes):
            stretched = counted * (terms.shape[i] + m.errors.constant.first[i])
            store(column(m, SHAPE_SCORE + i) + t, stretched)
            store(column(m, SHAPE_U + i) + t, -counted * terms.z_shape[i] * root)
            store(column(m, SHAPE_S + i) + t, -counted * terms.z_shape[i] * z * rate)
        for i in range(2 * shapes - 1):
            curvatures[i] += counted * (terms.shape_shape[i] + m.errors.constant.second[i])
    for i in range(shapes):
        g[first + i] = column_dot(m, column(m, SHAPE_SCORE + i), m.counted)
        for j in range(shapes):
            hessian[(first + i) * k + first + j] = 0.5 * vsum(curvatures[i + j])


cdef inline void _differentiate_news(const Garch *m, const double *x) noexcept nogil:
    """First derivatives of size, sign and g; with feedback, let the mean follow the state."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t v, t, i, which
    cdef double kappa = x[f.omega - 1] if f.in_mean else 0.0
    cdef vec e, root, z, side, slope, size_u, sign_u, size_s, sign_s, zero = splat(0.0)
    for which in range(SIZE_U, PREMIUM_S):
        fill(column(m, which) - m.lead, m.lead, 0.0)
    for v in range(m.vectors):
        t = v * LANES
        e, root = load(m.resid + t), load(m.inverse_sd + t)
        if f.logarithmic:
            z = e * root
            side = z / (load(m.size + t) + mean_abs_normal() + 1e-100)
            size_u, sign_u, size_s, sign_s = -side * root, -root, -0.5 * side * z, -0.5 * z
        else:
            size_u, size_s, sign_s = -2.0 * e, zero, zero
            sign_u = if_greater(zero, e, size_u, zero)
        store(column(m, SIZE_U) + t, size_u)
        store(column(m, SIGN_U) + t, sign_u)
        if f.in_mean:
            slope = splat(1.0) if f.logarithmic else root * root
            if f.in_mean != IN_MEAN_LOG:
                slope /= 2.0 * root if f.in_mean == IN_MEAN_SD else root * root
            store(column(m, PREMIUM_S) + t, slope)
            slope *= kappa
            size_s, sign_s = size_s + slope * size_u, sign_s + slope * sign_u
            store(m.first + t, load(m.first + t) + slope * load(column(m, TERM_U) + t))
            for i in range(f.shapes):
                z = load(column(m, SHAPE_S + i) + t) + slope * load(column(m, SHAPE_U + i) + t)
                store(column(m, SHAPE_S + i) + t, z)
        if has_feedback(f):
            store(column(m, SIZE_S) + t, size_s)
            store(column(m, SIGN_S) + t, sign_s)


cdef inline double _carry(
    const Garch *m, const double *x, Py_ssize_t lag, Py_ssize_t t
) noexcept nogil:
    """The direct effect of s[t] on s[t + 1 + lag]."""
    cdef const Form *f = &m.form
    cdef double effect = x[f.beta + lag] if lag < f.q else 0.0
    if lag < f.p:
        effect += x[f.alpha + lag] * column(m, SIZE_S)[t]
    if lag < f.o:
        effect += x[f.gamma + lag] * column(m, SIGN_S)[t]
    return effect


cdef inline double _presample_slope(
    const Garch *m, double start, Py_ssize_t position, Py_ssize_t *lag
) noexcept nogil:
    """The slope in `start` of what the lag weight at `position` multiplies before the sample."""
    cdef const Form *f = &m.form
    if position >= f.beta:
        lag[0] = position - f.beta
        return 1.0 / start if f.logarithmic else 1.0
    lag[0] = position - (f.gamma if position >= f.gamma else f.alpha)
    return 0.0 if f.logarithmic else 0.5 if position >= f.gamma else 1.0


cdef inline void _fill_slopes(const Garch *m, const double *x) noexcept nogil:
    """Each parameter's direct effect on the state, and then its effect through earlier states."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, i, v, t, lag = 0, length = m.vectors * LANES
    cdef double one = 1.0, effect, start = _presample(m, x)
    cdef double *out
    cdef const double *source
    cdef const double *news
    for a in range(f.shape):
        source = out = m.slopes + a * m.stride
        if a < f.omega:
            fill(out, length, 0.0)
            for i in range(f.p + f.o):
                lag = 1 + (i if i < f.p else i - f.p)
                news = column(m, SIZE_U if i < f.p else SIGN_U) - lag
                source, effect = m.regressors + a * m.stride - lag, x[f.alpha + i]
                for v in range(m.vectors):
                    t = v * LANES
                    store(out + t, load(out + t) + effect * load(news + t) * load(source + t))
            for i in range(f.alpha, f.alpha if m.presample else f.delta):
                effect = 2.0 * x[a] * x[i] * _presample_slope(m, start, i, &lag)
                for t in range(lag + 1):
                    out[t] += effect
            source = out
        elif a == f.omega:
            fill(out, length, 1.0)
        elif a < f.gamma:
            source = m.size - 1 - (a - f.alpha)
        elif a < f.beta:
            source = m.sign - 1 - (a - f.gamma)
        elif a < f.delta:
            source = m.state - 1 - (a - f.beta)
        else:
            source = m.variance_regressors + (a - f.delta) * m.stride
        if has_feedback(f):
            copy(out, source, length)
        else:
            recurse(m, 0.0, &one, 1, source + 1, x + f.beta, 0.0, out)
    if has_feedback(f):
        for t in range(1, m.nobs):
            for lag in range(min(f.lags, t)):
                effect = _carry(m, x, lag, t - 1 - lag)
                for a in range(f.shape):
                    out = m.slopes + a * m.stride + t
                    out[0] += effect * out[-1 - lag]


cdef inline void _fill_adjoint(const Garch *m, const double *x) noexcept nogil:
    cdef const Form *f = &m.form
    cdef Py_ssize_t v, t, i, length = m.vectors * LANES
    cdef Recurrence state = recurrence_start(x[f.beta] if f.q == 1 else 0.0, 0.0)
    cdef double total
    fill(m.adjoint + m.nobs, length - m.nobs + m.lead, 0.0)
    if has_feedback(f):
        for t in range(m.nobs - 1, -1, -1):
            total = m.first[t]
            for i in range(f.lags):
                total += _carry(m, x, i, t) * m.adjoint[t + 1 + i]
            m.adjoint[t] = total
    elif f.q > 1:
        for t in range(m.nobs - 1, -1, -1):
            m.adjoint[t] = m.first[t] + dot(x + f.beta, m.adjoint + t + 1, f.q)
    else:
        for v in range(m.vectors - 1, -1, -1):
            t = v * LANES
            store(m.adjoint + t, reverse(recurrence_next(&state, reverse(load(m.first + t)))))
    fill(column(m, ON_SIZE), length, 0.0)
    fill(column(m, ON_SIGN), length, 0.0)
    for i in range(f.p):
        add_column(m, column(m, ON_SIZE), x[f.alpha + i], m.adjoint + 1 + i)
    for i in range(f.o):
        add_column(m, column(m, ON_SIGN), x[f.gamma + i], m.adjoint + 1 + i)


cdef inline void _add_news_curvature(const Garch *m, const double *x) noexcept nogil:
    """Add the weighted second derivatives of size, sign and g to the dates' own."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t v, t
    cdef double power = 0.0 if f.in_mean == IN_MEAN_LOG else 0.5 if f.in_mean == IN_MEAN_SD else 1.0
    cdef double blur = m.errors.blur
    cdef vec on_size, on_sign, uu, us, ss, e, root, z, inverse, in_z, in_zz, in_u, slope, bend
    for v in range(m.vectors):
        t = v * LANES
        on_size, on_sign = load(column(m, ON_SIZE) + t), load(column(m, ON_SIGN) + t)
        uu, us, ss = load(column(m, TERM_UU) + t), load(m.mixed + t), load(m.second + t)
        e, root = load(m.resid + t), load(m.inverse_sd + t)
        if f.logarithmic:
            z = e * root
            inverse = splat(1.0) / (load(m.size + t) + mean_abs_normal() + 1e-100)
            in_z = on_size * z * inverse + on_sign
            in_zz = on_size * (blur * blur) * inverse * inverse * inverse
            uu += in_zz * root * root
            us += 0.5 * root * (in_zz * z + in_z)
            ss += 0.25 * z * (in_zz * z + in_z)
        else:
            uu += 2.0 * (on_size + if_greater(splat(0.0), e, on_sign, splat(0.0)))
        if f.in_mean:
            in_u = load(column(m, TERM_U) + t) + on_size * load(column(m, SIZE_U) + t)
            in_u += on_sign * load(column(m, SIGN_U) + t)
            slope = load(column(m, PREMIUM_S) + t)
            store(column(m, KAPPA_S) + t, in_u * slope)
            slope *= x[f.omega - 1]
            bend = splat(power) if f.logarithmic else (power - 1.0) * root * root
            ss += slope * (2.0 * us + slope * uu + bend * in_u)
            us += slope * uu
        store(column(m, TERM_UU) + t, uu)
        store(m.mixed + t, us)
        store(m.second + t, ss)


cdef inline void _add_presample_curvature(
    const Garch *m, const double *x, double *hessian
) noexcept nogil:
    """What comes of the start-up value's dependence on b, as terms C of C + C'."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, b, i, t, lag = 0, k = f.size
    cdef double start = _presample(m, x), slope, weight, total = 0.0
    for i in range(f.alpha, f.delta):
        slope, weight = _presample_slope(m, start, i, &lag), 0.0
        for t in range(lag + 1):
            weight += slope * m.adjoint[t]
        total += x[i] * weight
        for a in range(f.omega):
            hessian[i * k + a] += 2.0 * x[a] * weight
    for a in range(f.omega):
        hessian[a * k + a] += total
        for b in range(f.omega if f.logarithmic else 0):
            hessian[a * k + b] -= 2.0 * total * x[a] * x[b] / start


cdef inline void general_derivatives(
    void *model, const double *x, double *g, double *hessian
) noexcept nogil:
    """The gradient and Hessian at the point last given to `general_value`."""
    cdef Garch local = (<Garch *>model)[0]
    cdef const Garch *m = &local
    cdef const Form *f = &local.form
    cdef Py_ssize_t i, k = f.size
    cdef const double *later
    cdef double *row
    fill(g, k, 0.0)
    fill(hessian, k * k, 0.0)
    if f.dist == NORMAL:
        _differentiate_terms(m, NORMAL, g, hessian)
    elif f.dist == STUDENT:
        _differentiate_terms(m, STUDENT, g, hessian)
    elif f.dist == SKEWED:
        _differentiate_terms(m, SKEWED, g, hessian)
    else:
        _differentiate_terms(m, GED, g, hessian)
    _differentiate_news(m, x)
    _fill_slopes(m, x)
    _fill_adjoint(m, x)
    _add_news_curvature(m, x)
    add_products(m, m.first, NULL, m.slopes, f.shape, g)
    add_products(m, column(m, TERM_U), NULL, m.regressors, f.omega, g)

    # First the terms C that enter as C + C', then the outer products.
    for i in range(f.omega):
        add_products(m, m.regressors + i * m.stride, m.mixed, m.slopes, f.shape, hessian + i * k)
    if f.in_mean:
        add_products(m, column(m, KAPPA_S), NULL, m.slopes, f.shape, hessian + (f.omega - 1) * k)
    for i in range(f.p + f.o):
        later, row = m.adjoint + 1 + (i if i < f.p else i - f.p), hessian + (f.alpha + i) * k
        add_products(m, later, column(m, SIZE_U + (i >= f.p)), m.regressors, f.omega, row)
        if has_feedback(f):
            add_products(m, later, column(m, SIZE_S + (i >= f.p)), m.slopes, f.shape, row)
    for i in range(f.q):
        add_products(m, m.adjoint + 1 + i, NULL, m.slopes, f.shape, hessian + (f.beta + i) * k)
    for i in range(f.shapes):
        row = hessian + (f.shape + i) * k
        add_products(m, column(m, SHAPE_U + i), NULL, m.regressors, f.omega, row)
        add_products(m, column(m, SHAPE_S + i), NULL, m.slopes, f.shape, row)
    if not m.presample:
        _add_presample_curvature(m, x, hessian)
    symmetrise(hessian, k)
    add_outer_products(m, m.regressors, f.omega, column(m, TERM_UU), hessian)
    add_outer_products(m, m.slopes, f.shape, m.second, hessian)


cdef inline void general_scores(const Garch *m, Py_ssize_t t, double *out) noexcept nogil:
    """One date's derivatives of the log likelihood, after `general_derivatives`."""
    cdef Py_ssize_t a
    for a in range(m.form.shape):
        out[a] = -m.first[t] * m.slopes[a * m.stride + t]
    for a in range(m.form.omega):
        out[a] -= column(m, TERM_U)[t] * m.regressors[a * m.stride + t]
    for a in range(m.form.shapes):
        out[m.form.shape + a] = -column(m, SHAPE_SCORE + a)[t]


cdef inline double memory_of_start(const Garch *m, const double *x) noexcept nogil:
    """The log of how much a change in the first state moves later ones, at its largest.

    Call it after `general_derivatives`, for a model with feedback.
    """
    cdef Py_ssize_t t, lag
    cdef double *effect = column(m, ON_SIZE)
    cdef double largest = 0.0
    effect[0] = 1.0
    for t in range(1, m.nobs):
        effect[t] = 0.0
        for lag in range(min(m.form.lags, t)):
            effect[t] += _carry(m, x, lag, t - 1 - lag) * effect[t - 1 - lag]
        if t >= m.nobs // 2:
            largest = max(largest, effect[t] * effect[t])
    return 0.5 * log(largest)
