# A fit's working arrays. Each quantity is a column over time, with presample values before index
# 0 and zeros after the last date, so that every pass can be vectorised across dates.

from fxfast._ext.garch.errors cimport Errors
from fxfast._ext.garch.form cimport Form
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport (
    LANES,
    Recurrence,
    load,
    padded,
    recurrence_next,
    recurrence_start,
    splat,
    store,
    vec,
    vsum,
)

ctypedef struct Garch:
    Form form
    Errors errors
    Py_ssize_t nobs
    Py_ssize_t skipped  # first dates, which only start the recursion
    Py_ssize_t lead, vectors, stride  # presample length, vectors a column, distance of columns
    double presample  # the start-up variance, or zero if it is mean(e^2) = 1 + b'b
    double log_shift  # added to ln h in the mean
    double *data  # least-squares residuals, with a mean square of one
    double *regressors  # orthonormal columns, and then the one that kappa multiplies
    double *variance_regressors
    double *counted  # 1 for a date in the likelihood, else 0
    double *resid
    double *size  # what alpha multiplies
    double *sign  # what gamma multiplies
    double *state
    double *precision  # 1 / variance
    double *inverse_sd
    double *first  # derivative of a date's term in its state
    double *second  # its second derivative
    double *mixed  # its derivative in the state and the mean
    double *adjoint  # derivative of the whole sum in a state, later states following
    double *slopes  # a column a parameter: the state's derivative
    double *spare  # further columns, for the general model's derivatives

cdef enum:
    SPARE_COLUMNS = 16


cdef inline double garch_scratch(const Form *f, double nobs) noexcept nogil:
    cdef double columns = 13 + SPARE_COLUMNS + f.omega + f.variance_regressors + f.shape
    return columns * (nobs + 2 * f.lags + 5 * LANES)


cdef inline void garch_lay_out(Garch *m, Py_ssize_t most_nobs, double *work) noexcept nogil:
    m.lead = padded(m.form.lags)
    # An odd number of vectors keeps the columns from sharing cache sets.
    m.stride = (2 * m.lead + padded(most_nobs)) | LANES
    m.nobs = 0
    work += m.lead
    m.data = take(&work, m.stride)
    m.resid = take(&work, m.stride)
    m.size = take(&work, m.stride)
    m.state = take(&work, m.stride)
    m.precision = take(&work, m.stride)
    m.first = take(&work, m.stride)
    m.second = take(&work, m.stride)
    m.mixed = take(&work, m.stride)
    m.adjoint = take(&work, m.stride)
    m.slopes = take(&work, m.form.shape * m.stride)
    m.regressors = take(&work, m.form.omega * m.stride)
    m.variance_regressors = take(&work, m.form.variance_regressors * m.stride)
    m.counted = take(&work, m.stride)
    m.sign = take(&work, m.stride)
    m.inverse_sd = take(&work, m.stride)
    m.spare = work


cdef inline void pad(const Garch *m, double *column, double value) noexcept nogil:
    """Fill the last vector beyond the last date."""
    fill(column + m.nobs, padded(m.nobs) - m.nobs, value)


cdef inline void recurse(
    const Garch *m, double level, const double *weights, Py_ssize_t lags, const double *source,
    const double *beta, double before, double *out,
) noexcept nogil:
    """out[t] = level + sum_i weights[i] source[t - 1 - i] + sum_j beta[j] out[t - 1 - j]."""
    cdef Py_ssize_t v, t, i, vectors = m.vectors, q = m.form.q
    cdef Recurrence state = recurrence_start(beta[0] if q == 1 else 0.0, before)
    cdef vec total
    cdef double value, weight = weights[0]
    fill(out - m.lead, m.lead, before)
    for v in range(vectors):
        t = v * LANES
        total = level + weight * load(source + t - 1)
        for i in range(1, lags):
            total += weights[i] * load(source + t - 1 - i)
        store(out + t, recurrence_next(&state, total))
    if q > 1:
        for t in range(vectors * LANES):
            value = out[t]
            for i in range(q - 1, -1, -1):
                value += beta[i] * out[t - 1 - i]
            out[t] = value


cdef inline void add_products(
    const Garch *m, const double *left, const double *weight, const double *right,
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


cdef inline double column_dot(const Garch *m, const double *a, const double *b) noexcept nogil:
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
    const Garch *m, double *out, double weight, const double *column
) noexcept nogil:
    cdef Py_ssize_t v
    for v in range(m.vectors):
        store(out + v * LANES, load(out + v * LANES) + weight * load(column + v * LANES))


cdef inline void symmetrise(double *hessian, Py_ssize_t k) noexcept nogil:
    """Replace C by C + C'."""
    cdef Py_ssize_t i, j
    for i in range(k):
        for j in range(i + 1):
            hessian[i * k + j] = hessian[j * k + i] = hessian[i * k + j] + hessian[j * k + i]


cdef inline void add_outer_products(
    const Garch *m, const double *columns, Py_ssize_t count, const double *weight, double *hessian
) noexcept nogil:
    """Add sum_t weight[t] c[t] c[t]' to the leading block of a symmetric matrix."""
    cdef Py_ssize_t i, j, k = m.form.size
    for i in range(count):
        add_products(m, columns + i * m.stride, weight, columns, i + 1, hessian + i * k)
        for j in range(i):
            hessian[j * k + i] = hessian[i * k + j]
