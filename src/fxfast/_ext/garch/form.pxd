# The shape of a model, as garch/_spec.py describes it. Its parameters are, in order:
#     regression coefficients (mu, AR lags, regressors), kappa, omega, alpha, gamma, beta,
#     delta, and the errors' shape.
# The state s is the variance, or its logarithm in EGARCH.

from libc.math cimport exp, log, sqrt

cdef enum:
    NORMAL, STUDENT, SKEWED, GED

cdef enum:
    # What the mean takes from the variance
    NOT_IN_MEAN, IN_MEAN_SD, IN_MEAN_VARIANCE, IN_MEAN_LOG

cdef enum:
    # The start-up
    MEAN_SQUARE, BACKCAST, FIRST_RESIDUALS, GIVEN

ctypedef struct Form:
    Py_ssize_t constant, ar, regressors, p, o, q, variance_regressors, shapes
    Py_ssize_t lags  # the largest of p, o and q
    Py_ssize_t free_lags  # the same, or one if the lags' weights are tied together
    Py_ssize_t omega, alpha, gamma, beta, delta, shape, size  # positions, and the count
    int in_mean, dist, start_up
    bint logarithmic, targeted, stationary
    double init


cdef inline double mean_abs_normal() noexcept nogil:
    return 0.7978845608028654


cdef inline double premium(const Form *f, double s) noexcept nogil:
    """The function of the state that kappa multiplies."""
    if f.in_mean == IN_MEAN_SD:
        return exp(0.5 * s) if f.logarithmic else sqrt(s)
    if f.in_mean == IN_MEAN_VARIANCE:
        return exp(s) if f.logarithmic else s
    return s if f.logarithmic else log(s)


cdef inline double next_state(
    const Form *f, const double *x, double level, const double *size, const double *sign,
    const double *state,
) noexcept nogil:
    """level + sum alpha size + sum gamma sign + sum beta state, over the dates before index 0."""
    cdef Py_ssize_t i
    for i in range(f.q):
        level += x[f.beta + i] * state[-1 - i]
    for i in range(f.o):
        level += x[f.gamma + i] * sign[-1 - i]
    for i in range(f.p - 1, -1, -1):
        level += x[f.alpha + i] * size[-1 - i]
    return level


cdef inline void record_news(
    const Form *f, double e, double s, double blur, double *size, double *sign
) noexcept nogil:
    """Write the terms that alpha and gamma multiply. `blur` rounds the corner of |z|."""
    if f.logarithmic:
        sign[0] = e * exp(-0.5 * s)
        size[0] = sqrt(sign[0] * sign[0] + blur * blur) - mean_abs_normal()
    else:
        size[0] = e * e
        sign[0] = min(e, 0.0) * e
