# Minus the log likelihood of any model of the family, with its gradient and Hessian.
#
# Second derivatives of the paths are never formed. A backward (adjoint) pass gives each date's
# weight in the whole sum, and the Hessian is a sum over dates of local second derivatives in
# (u, s), times first derivatives of u and s.
#
# A process's `differentiate` gets l's derivatives in u and v = ln h, with `mean_slopes` and
# `start_slopes`. It
#   - turns those in v into derivatives in its own state s, by `to_state`, unless s is v;
#   - fills `slopes`;
#   - accounts for sum(l_s d2s). What multiplies products of the slopes of u and s it adds to
#     l_uu, l_us and l_ss; what multiplies the curvature of u, to `on_mean`; what multiplies that
#     of the start-up variance, or the square of its slope, to `on_start` and `on_start_twice`;
#     and the rest, as terms C of C + C', to the Hessian.

from libc.math cimport INFINITY

from fxfast._ext.garch.columns cimport (
    add_column,
    add_outer_products,
    add_products,
    clear_after,
    clear_before,
    column_dot,
    symmetrise,
)
from fxfast._ext.garch.differences cimport difference_distribution, difference_process
from fxfast._ext.garch.filters cimport BACKWARDS, FORWARDS
from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.garch.paths cimport fill_paths, invert_moving_average
from fxfast._ext.garch.terms cimport sum_of_terms
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES


cdef inline double general_value(void *model, const double *x) noexcept nogil:
    """Return minus the log likelihood, and leave the paths in their columns."""
    cdef Model *m = <Model *>model
    m.form.distribution.prepare(&m.errors, x + m.form.shape)
    cdef double value = 0.5 * fill_paths(m, x)
    if value < INFINITY:
        value += sum_of_terms(m, m.z)
    return value if value < INFINITY else INFINITY


cdef inline void _differentiate_mean(Model *m, const double *x) noexcept nogil:
    """Fill `mean_slopes` and `start_slopes`."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, length = m.vectors * LANES
    cdef double *u_a
    m.mean_slopes, m.mean_count = m.spare if f.ma else m.regressors, f.omega
    for a in range(f.omega):
        u_a = m.mean_slopes + a * m.stride
        if f.ma:
            clear_before(m, u_a)
            if f.theta <= a < f.theta + f.ma:
                copy(u_a, m.resid - 1 - (a - f.theta), length)
            else:
                copy(u_a, m.regressors + a * m.stride, length)
            invert_moving_average(m, x, FORWARDS, u_a)
        m.start_slopes[a] = 0.0 if m.presample else -2.0 * column_dot(m, m.resid, u_a) / m.nobs


cdef inline void _add_start_curvature(const Model *m, double *hessian) noexcept nogil:
    """The start-up variance is mean(e^2), and so moves with the mean's parameters."""
    cdef Py_ssize_t a, b, t, k = m.form.size
    cdef double on_square = 2.0 * m.on_start / m.nobs
    for t in range(m.nobs):
        m.l_uu[t] += on_square
    if m.form.ma:
        add_column(m, m.on_mean, -on_square, m.resid)
    for a in range(m.form.omega):
        for b in range(m.form.omega):
            hessian[a * k + b] += 0.5 * m.on_start_twice * m.start_slopes[a] * m.start_slopes[b]


cdef inline void _add_mean_curvature(
    const Model *m, const double *x, double *hessian
) noexcept nogil:
    """theta multiplies earlier residuals, which move with every parameter of the mean."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t i, t
    for t in range(m.nobs):
        m.on_mean[t] = -m.on_mean[t]
    clear_after(m, m.on_mean)
    invert_moving_average(m, x, BACKWARDS, m.on_mean)
    for i in range(f.ma):
        add_products(
            m, m.on_mean + 1 + i, NULL, m.mean_slopes, f.omega, hessian + (f.theta + i) * f.size
        )


cdef inline void _differentiate_paths(Model *m, const double *x, double *hessian) noexcept nogil:
    cdef const Form *f = &m.form
    if f.process.differentiate == NULL or (f.differenced and m.feedback):
        difference_process(m, x, hessian)
        return
    _differentiate_mean(m, x)
    copy(m.on_mean, m.l_u, m.vectors * LANES if f.omega else 0)
    m.on_start = m.on_start_twice = 0.0
    f.process.differentiate(m, x, hessian)
    if f.omega and not m.presample:
        _add_start_curvature(m, hessian)
    if f.ma:
        _add_mean_curvature(m, x, hessian)


cdef inline void general_derivatives(
    void *model, const double *x, double *g, double *hessian
) noexcept nogil:
    """The gradient and Hessian at the point last given to `general_value`."""
    cdef Model *m = <Model *>model
    cdef const Form *f = &m.form
    cdef Py_ssize_t i, k = f.size
    cdef double *row
    fill(g, k, 0.0)
    fill(hessian, k * k, 0.0)
    if f.distribution.differentiate == NULL:
        difference_distribution(m, x, g, hessian)
    else:
        f.distribution.differentiate(m, g, hessian)
    _differentiate_paths(m, x, hessian)
    add_products(m, m.l_s, NULL, m.slopes, f.shape, g)
    add_products(m, m.l_u, NULL, m.mean_slopes, m.mean_count, g)

    # First the terms C that enter as C + C', then the outer products.
    for i in range(m.mean_count):
        add_products(m, m.mean_slopes + i * m.stride, m.l_us, m.slopes, f.shape, hessian + i * k)
    for i in range(f.distribution.shapes):
        row = hessian + (f.shape + i) * k
        add_products(m, m.l_u_shape + i * m.stride, NULL, m.mean_slopes, m.mean_count, row)
        add_products(m, m.l_s_shape + i * m.stride, NULL, m.slopes, f.shape, row)
    symmetrise(hessian, k)
    add_outer_products(m, m.mean_slopes, m.mean_count, m.l_uu, hessian)
    add_outer_products(m, m.slopes, f.shape, m.l_ss, hessian)
