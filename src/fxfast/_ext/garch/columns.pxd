# A fit's columns: where they lie, and sums over them.

from libc.math cimport INFINITY

from fxfast._ext.garch.model cimport MOST_SHAPES, Form, Model
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    if_greater,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    padded,
    splat,
    store,
    vec,
    vexp,
    vsqrt,
    vsum,
)


cdef inline double columns_scratch(const Form *f, double nobs) noexcept nogil:
    cdef double columns = 18 + 3 * MOST_SHAPES + f.omega + f.variance_regressors + f.columns
    columns += 2 * f.shape
    return columns * (nobs + 2 * f.margin + 5 * LANES) + 5 * f.size + f.weights


cdef inline void lay_out_columns(Model *m, Py_ssize_t most_nobs, double *work) noexcept nogil:
    """Those of the commonest fit come first, so that it touches little memory."""
    cdef const Form *f = &m.form
    m.lead = padded(f.margin)
    # An odd number of vectors keeps the columns from sharing cache sets.
    m.stride = (2 * m.lead + padded(most_nobs)) | LANES
    m.nobs, m.feedback = 0, f.in_mean != 0
    work += m.lead
    m.data = take(&work, m.stride)
    m.resid = take(&work, m.stride)
    m.size = take(&work, m.stride)
    m.state = take(&work, m.stride)
    m.precision = take(&work, m.stride)
    m.l_s = take(&work, m.stride)
    m.l_ss = take(&work, m.stride)
    m.l_us = take(&work, m.stride)
    m.adjoint = take(&work, m.stride)
    m.counted = take(&work, m.stride)
    m.regressors = take(&work, f.omega * m.stride)
    m.slopes = take(&work, f.shape * m.stride)
    m.variance_regressors = take(&work, f.variance_regressors * m.stride)
    m.sign = take(&work, m.stride)
    m.inverse_sd = take(&work, m.stride)
    m.z = take(&work, m.stride)
    m.drive = take(&work, m.stride)
    m.l_u = take(&work, m.stride)
    m.l_uu = take(&work, m.stride)
    m.on_mean = take(&work, m.stride)
    m.own = take(&work, f.columns * m.stride)
    m.component = take(&work, m.stride)
    m.l_shape = take(&work, MOST_SHAPES * m.stride)
    m.l_u_shape = take(&work, MOST_SHAPES * m.stride)
    m.l_s_shape = take(&work, MOST_SHAPES * m.stride)
    m.spare = take(&work, f.shape * m.stride)
    work -= m.lead
    m.start_slopes = take(&work, f.size)
    m.small = take(&work, 4 * f.size)
    m.weights = work


cdef inline double *own_column(const Model *m, Py_ssize_t which) noexcept nogil:
    return m.own + which * m.stride


cdef inline void pad(const Model *m, double *column, double value) noexcept nogil:
    """Fill the last vector beyond the last date."""
    fill(column + m.nobs, padded(m.nobs) - m.nobs, value)


cdef inline void clear_before(const Model *m, double *column) noexcept nogil:
    fill(column - m.lead, m.lead, 0.0)


cdef inline void clear_after(const Model *m, double *column) noexcept nogil:
    fill(column + m.nobs, padded(m.nobs) - m.nobs + m.lead, 0.0)


cdef inline vec _standardise(const Model *m, Py_ssize_t t, vec inverse_sd, vec s) noexcept nogil:
    """Fill a vector of dates. Return infinity where sums of logarithms could not hold one."""
    cdef vec z = inverse_sd * load(m.resid + t)
    store(m.inverse_sd + t, inverse_sd)
    store(m.precision + t, inverse_sd * inverse_sd)
    store(m.z + t, z)
    return if_greater(splat(1e100), z * z + inverse_sd + s, splat(0.0), splat(INFINITY))


cdef inline double from_variances(const Model *shared, double *variance) noexcept nogil:
    """Fill z, 1 / sqrt(h) and 1 / h; return the sum of ln h, or infinity if one is not usable."""
    cdef Model m = shared[0]
    cdef Py_ssize_t v, t
    cdef vec h, guard = splat(0.0), one = splat(1.0)
    cdef LogSum logs = log_sum_start()
    pad(&m, variance, 1.0)
    for v in range(m.vectors):
        t = v * LANES
        h = load(variance + t)
        log_sum_add(&logs, if_greater(load(m.counted + t), splat(0.0), h, one))
        guard += _standardise(&m, t, one / vsqrt(h), h)
    return vsum(guard) + log_sum_total(logs)


cdef inline double from_log_variances(const Model *shared, double *logs) noexcept nogil:
    """As `from_variances`, given ln h."""
    cdef Model m = shared[0]
    cdef Py_ssize_t v, t
    cdef vec log_h, total = splat(0.0)
    pad(&m, logs, 0.0)
    for v in range(m.vectors):
        t = v * LANES
        log_h = load(logs + t)
        total += load(m.counted + t) * log_h + _standardise(&m, t, vexp(-0.5 * log_h), log_h)
    return vsum(total)


cdef inline void to_state(const Model *m, Py_ssize_t t, vec v_s, vec v_ss) noexcept nogil:
    """Turn a vector of dates' derivatives in v = ln h into derivatives in the state."""
    cdef Py_ssize_t i, at
    cdef vec l_v = load(m.l_s + t)
    store(m.l_s + t, l_v * v_s)
    store(m.l_us + t, load(m.l_us + t) * v_s)
    store(m.l_ss + t, load(m.l_ss + t) * v_s * v_s + l_v * v_ss)
    for i in range(m.form.distribution.shapes):
        at = i * m.stride + t
        store(m.l_s_shape + at, load(m.l_s_shape + at) * v_s)


cdef inline void to_variance(const Model *m) noexcept nogil:
    """`to_state` at every date, for a process whose state is h."""
    cdef Py_ssize_t v
    cdef vec precision
    for v in range(m.vectors):
        precision = load(m.precision + v * LANES)
        to_state(m, v * LANES, precision, -precision * precision)


cdef inline void add_through_squares(const Model *m, const double *on_square) noexcept nogil:
    """Add to the derivatives in u what passes through e^2, given the derivative in that."""
    cdef Py_ssize_t v, t
    cdef vec twice
    for v in range(m.vectors):
        t = v * LANES
        twice = 2.0 * load(on_square + t)
        store(m.l_uu + t, load(m.l_uu + t) + twice)
        store(m.on_mean + t, load(m.on_mean + t) - twice * load(m.resid + t))


cdef inline void multiply(
    const Model *m, double *out, double weight, const double *a, const double *b
) noexcept nogil:
    cdef Py_ssize_t v, vectors = m.vectors
    for v in range(vectors):
        store(out + v * LANES, weight * load(a + v * LANES) * load(b + v * LANES))


cdef inline void add_multiplied(
    const Model *m, double *out, double weight, const double *a, const double *b
) noexcept nogil:
    cdef Py_ssize_t v, t, vectors = m.vectors
    for v in range(vectors):
        t = v * LANES
        store(out + t, load(out + t) + weight * load(a + t) * load(b + t))


cdef inline void add_products(
    const Model *m, const double *left, const double *weight, const double *right,
    Py_ssize_t count, double *out,
) noexcept nogil:
    """out[a] += sum_t left[t] weight[t] right[a][t] for a < count; `weight` may be NULL."""
    cdef Py_ssize_t group, a, i, v, t, stride = m.stride, vectors = m.vectors
    cdef const double *columns[4]
    cdef vec totals[4]
    cdef vec factor
    for group in range((count + 3) // 4):
        a = 4 * group
        for i in range(4):
            columns[i] = right + min(a + i, count - 1) * stride
            totals[i] = splat(0.0)
        for v in range(vectors):
            t = v * LANES
            factor = load(left + t) * load(weight + t) if weight != NULL else load(left + t)
            for i in range(4):
                totals[i] += factor * load(columns[i] + t)
        for i in range(min(4, count - a)):
            out[a + i] += vsum(totals[i])


cdef inline double column_dot(const Model *m, const double *a, const double *b) noexcept nogil:
    cdef Py_ssize_t v, t
    cdef vec even = splat(0.0), odd = splat(0.0)
    for v in range(m.vectors // 2):
        t = 2 * v * LANES
        even += load(a + t) * load(b + t)
        odd += load(a + t + LANES) * load(b + t + LANES)
    if m.vectors % 2:
        t = (m.vectors - 1) * LANES
        even += load(a + t) * load(b + t)
    return vsum(even + odd)


cdef inline void add_column(
    const Model *m, double *out, double weight, const double *column
) noexcept nogil:
    cdef Py_ssize_t v, vectors = m.vectors
    for v in range(vectors):
        store(out + v * LANES, load(out + v * LANES) + weight * load(column + v * LANES))


cdef inline void symmetrise(double *hessian, Py_ssize_t k) noexcept nogil:
    """Replace C by C + C'."""
    cdef Py_ssize_t i, j
    for i in range(k):
        for j in range(i + 1):
            hessian[i * k + j] = hessian[j * k + i] = hessian[i * k + j] + hessian[j * k + i]


cdef inline void add_outer_products(
    const Model *m, const double *columns, Py_ssize_t count, const double *weight, double *hessian
) noexcept nogil:
    """Add sum_t weight[t] c[t] c[t]' to the leading block of a symmetric matrix."""
    cdef Py_ssize_t i, j, k = m.form.size
    for i in range(count):
        add_products(m, columns + i * m.stride, weight, columns, i + 1, hessian + i * k)
        for j in range(i):
            hessian[j * k + i] = hessian[i * k + j]
