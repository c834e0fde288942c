# A model's constraints, and helpers for a process's starts and units.

from fxfast._ext.garch.model cimport Distribution, Form, Rules
from fxfast._ext.support.memory cimport fill


cdef inline Py_ssize_t most_rules(const Form *f) noexcept nogil:
    return 2 * f.size + 2


cdef inline double *new_rule(Rules *rules, double limit) noexcept nogil:
    """Return zeroed coefficients, to be filled so that coefficients . x >= limit."""
    cdef double *row = rules.rows + rules.count * (rules.size + 1)
    fill(row, rules.size, 0.0)
    row[rules.size] = limit
    rules.count += 1
    return row


cdef inline void at_least(Rules *rules, Py_ssize_t position, double least) noexcept nogil:
    new_rule(rules, least)[position] = 1.0


cdef inline void at_most(Rules *rules, Py_ssize_t position, double most) noexcept nogil:
    new_rule(rules, -most)[position] = -1.0


cdef inline void not_negative(Rules *rules, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        at_least(rules, first + i, 0.0)


cdef inline void positive_omega(const Form *f, Rules *rules) noexcept nogil:
    at_least(rules, f.omega, 1e-10)


cdef inline void limit_persistence(const Form *f, Rules *rules) noexcept nogil:
    """Keep a persistence that is linear in x within one, if asked."""
    cdef Py_ssize_t i
    if not f.stationary:
        return
    cdef double *row = new_rule(rules, -1.0)
    cdef double *x = row + f.size + 1
    cdef bint any_weight = False
    fill(x, f.size, 0.0)
    f.process.persistence(f, x, row)
    for i in range(f.size):
        any_weight = any_weight or row[i] != 0.0
        row[i] = -row[i]
    if any_weight:
        rules.persistence = rules.count - 1
    else:
        rules.count -= 1


cdef inline void _keep_invertible(const Form *f, Rules *rules) noexcept nogil:
    """The MA polynomial is positive at 1 and -1, and its roots' product is above one.

    That is all of invertibility for two lags. Beyond them, exploding residuals do the rest.
    """
    cdef double most = 0.9999
    cdef double *at_one = new_rule(rules, -most)
    cdef double *at_minus_one = new_rule(rules, -most)
    cdef Py_ssize_t i
    for i in range(f.ma):
        at_one[f.theta + i], at_minus_one[f.theta + i] = 1.0, 1.0 if i % 2 else -1.0
    if f.ma > 1:
        at_most(rules, f.theta + f.ma - 1, most)


cdef inline Rules write_rules(const Form *f, double *rows) noexcept nogil:
    """Write every inequality, in `most_rules` rows of size + 1."""
    cdef Rules rules = Rules(f.size, 0, -1, rows)
    cdef const Distribution *d = &f.distribution
    cdef Py_ssize_t i
    f.process.constrain(f, &rules)
    for i in range(d.shapes):
        if d.reciprocal[i]:
            at_most(&rules, f.shape + i, 1.0 / d.least[i])
            at_least(&rules, f.shape + i, 1.0 / d.most[i])
        else:
            at_least(&rules, f.shape + i, d.least[i])
            at_most(&rules, f.shape + i, d.most[i])
    if f.ma:
        _keep_invertible(f, &rules)
    return rules


cdef inline void spread(double *x, Py_ssize_t count, Py_ssize_t lag, double total) noexcept nogil:
    """Put `total` on one `lag` (or the last there is), or evenly if `lag` is -1."""
    if count and lag < 0:
        fill(x, count, total / count)
    elif count:
        x[min(lag, count - 1)] = total


cdef inline double sum_of(const double *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0.0
    for i in range(count):
        total += x[i]
    return total


cdef inline double add_up(
    const double *x, Py_ssize_t first, Py_ssize_t count, double weight, double *gradient
) noexcept nogil:
    """Return `weight` times the sum of some parameters, and add its gradient."""
    cdef Py_ssize_t i
    cdef double total = 0.0
    for i in range(first, first + count):
        total += weight * x[i]
        gradient[i] += weight
    return total


cdef inline void scale_intercept(const Form *f, double factor, double *x) noexcept nogil:
    """Multiply omega and the coefficients of the variance's regressors."""
    cdef Py_ssize_t i
    x[f.omega] *= factor
    for i in range(f.delta, f.shape):
        x[i] *= factor


cdef inline void rescale_variance(
    const Form *f, double scale, double *x, double *dx
) noexcept nogil:
    """`rescale` for a process whose state is h."""
    scale_intercept(f, scale * scale, x)
    scale_intercept(f, scale * scale, dx)
