# Starts for an ARMA mean. Where returns are nearly white noise, any AR root is cancelled by an
# equal MA root, and the likelihood has several maxima along that ridge. At a given MA term and
# given variances the rest of the mean is weighted least squares, so the ridge is cheap to trace.

from libc.math cimport INFINITY, tanh

from fxfast._ext.garch.columns cimport add_column, add_products, clear_before
from fxfast._ext.garch.filters cimport FORWARDS, feed_back
from fxfast._ext.garch.model cimport MOST_PROPOSALS, Form, Model
from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve, dot
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES

cdef enum:
    NODES = MOST_PROPOSALS


cdef inline double _theta_at(Py_ssize_t node) noexcept nogil:
    return tanh(0.42 * (node - 0.5 * (NODES - 1)))


cdef inline double _fit_at(Model *m, const double *weights, double *x, double *work) noexcept nogil:
    """Put the best b in x for its MA terms, and return half the weighted sum of squares."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, count = f.theta
    cdef double *column
    cdef double *cross = work + count * count
    cdef double minus_theta = -x[f.theta]
    fill(work, count * (count + 1) + 1, 0.0)
    for a in range(count + 1):
        column = m.slopes + a * m.stride
        clear_before(m, column)
        copy(column, m.regressors + a * m.stride if a < count else m.data, m.vectors * LANES)
        if a == count and f.in_mean:
            add_column(m, column, -x[f.omega - 1], m.regressors + (f.omega - 1) * m.stride)
        feed_back(m, &minus_theta, 1, FORWARDS, column)
        add_products(m, column, weights, m.slopes, a + 1, work + a * count)
    if not cholesky(work, count, work):
        return INFINITY
    copy(x, cross, count)
    cholesky_solve(work, count, x)
    return 0.5 * (cross[count] - dot(x, cross, count))


cdef inline Py_ssize_t survey_ridge(
    Model *m, const double *x, double *starts, double *work
) noexcept nogil:
    """Write the high peaks of the ridge, and count them. x is the maximum last evaluated."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t t, i, count = 0, k = f.size
    cdef double nu = f.distribution.tail_index(x + f.shape), known = 0.0
    cdef bint own  # whether a peak is that of x
    cdef double depths[NODES + 2]
    cdef double *weights = m.adjoint
    for t in range(m.vectors * LANES):
        weights[t] = m.counted[t] * m.precision[t]
        if nu < INFINITY:
            weights[t] *= (nu + 1.0) / (nu - 2.0 + m.z[t] * m.z[t])
        known += 0.5 * weights[t] * m.resid[t] * m.resid[t]
    depths[0] = depths[NODES + 1] = INFINITY
    for i in range(NODES):
        copy(starts + i * k, x, k)
        fill(starts + i * k + f.theta, f.ma, 0.0)
        starts[i * k + f.theta] = _theta_at(i)
        depths[1 + i] = _fit_at(m, weights, starts + i * k, work) - known
    for i in range(NODES):
        own = f.ma == 1 and _theta_at(i - 1) < x[f.theta] < _theta_at(i + 1)
        if depths[1 + i] <= min(depths[i], depths[2 + i], 1.5 * f.ma) and not own:
            copy(starts + count * k, starts + i * k, k)
            count += 1
    return count
