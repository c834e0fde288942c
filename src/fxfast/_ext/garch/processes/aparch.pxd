# Ding, Granger and Engle's (1993) APARCH, in s = h^(power / 2):
#
#     s[t] = omega + sum alpha n + sum beta s,    n = a^power,    a = |e| - gamma e.
#
# Before the sample both n and s are the start-up variance to the power / 2.
#
# The persistence is sum alpha k + sum beta, with k = E(|z| - gamma z)^power for normal z. A fit
# works in alpha k, in which that is linear.

from libc.math cimport fabs, log, pow, sqrt

from fxfast._ext.garch.model cimport Form, Process, Rules, Walk
from fxfast._ext.garch.processes.aparch_passes cimport (
    LAGS,
    differentiate_aparch,
    gamma_of,
    moment_of,
    parameters_of,
    power_at,
    run_aparch,
)
from fxfast._ext.garch.rules cimport (
    at_least,
    at_most,
    new_rule,
    not_negative,
    positive_omega,
    scale_intercept,
    spread,
    sum_of,
)
from fxfast._ext.garch.walk cimport walk_with
from fxfast._ext.optimise.jet cimport Jet, jet_power
from fxfast._ext.support.memory cimport fill


cdef inline void _constrain(const Form *f, Rules *rules) noexcept nogil:
    cdef Py_ssize_t i
    positive_omega(f, rules)
    not_negative(rules, f.alpha, f.p)
    for i in range(f.o):
        at_least(rules, f.gamma + i, -0.9997)
        at_most(rules, f.gamma + i, 0.9997)
    not_negative(rules, f.beta, f.q)
    at_least(rules, power_at(f), 0.05)
    at_most(rules, power_at(f), 4.0)
    if not f.stationary:
        return
    if not f.unfolded:  # or else this is arch's limit on sum alpha + sum beta
        rules.persistence = rules.count
    cdef double *row = new_rule(rules, -1.0)
    fill(row + f.alpha, f.p, -1.0)
    fill(row + f.beta, f.q, -1.0)


cdef inline double _persistence(const Form *f, const double *x, double *gradient) noexcept nogil:
    """No constraint needs the gradient."""
    cdef Py_ssize_t i
    cdef double total = sum_of(x + f.beta, f.q)
    for i in range(f.p):
        total += x[f.alpha + i] * moment_of(f, x, i).value
    return total


cdef inline void _fold(const Form *f, double *x) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(f.p):
        x[f.alpha + i] *= moment_of(f, x, i).value


cdef inline void _unfold(const Form *f, double *x, double *dx) noexcept nogil:
    cdef Py_ssize_t i
    cdef Jet r
    cdef double dr
    for i in range(f.p):
        r = jet_power(moment_of(f, x, i), -1.0)
        dr = r.first[0] * gamma_of(f, dx, i) + r.first[1] * dx[power_at(f)]
        dx[f.alpha + i] = r.value * dx[f.alpha + i] + dr * x[f.alpha + i]
        x[f.alpha + i] *= r.value


cdef inline void _guess(
    const Form *f, double alpha, double beta, Py_ssize_t lag, double *x
) noexcept nogil:
    x[f.omega], x[power_at(f)] = 1.0 - alpha - (beta if f.q else 0.0), 1.5
    spread(x + f.alpha, f.p, lag, alpha)
    spread(x + f.beta, f.q, lag, beta)


cdef inline bint _is_ordinary(const Form *f, const double *x) noexcept nogil:
    if not x[f.omega] > 1e-9 or (f.q and sum_of(x + f.beta, f.q) <= 0.0):
        return False
    return x[f.alpha] > 0.0 and x[power_at(f)] > 0.9


cdef inline bint _is_sharp(const Form *f, const double *x) noexcept nogil:
    return x[power_at(f)] < 1.25


cdef inline void _rescale(const Form *f, double scale, double *x, double *dx) noexcept nogil:
    cdef Py_ssize_t i
    cdef double factor = pow(scale, x[power_at(f)]), growth = log(scale) * dx[power_at(f)]
    scale_intercept(f, factor, x)
    scale_intercept(f, factor, dx)
    dx[f.omega] += growth * x[f.omega]
    for i in range(f.delta, f.shape):
        dx[i] += growth * x[i]


cdef inline double _predict(const Walk *w, Py_ssize_t t) noexcept nogil:
    cdef const Form *f = w.form
    cdef Py_ssize_t i
    cdef double a, power = w.x[power_at(f)], s = w.x[f.omega] + w.drive[t]
    for i in range(f.q):
        s += w.x[f.beta + i] * w.state[t - 1 - i]
    for i in range(f.p):
        a = w.size[t - 1 - i] - gamma_of(f, w.x, i) * w.resid[t - 1 - i]
        s += w.x[f.alpha + i] * pow(a, power)
    w.state[t] = s
    return pow(s, 2.0 / power) if s > 0.0 else s


cdef inline void _observe(const Walk *w, Py_ssize_t t, double e) noexcept nogil:
    w.size[t] = sqrt(e * e + w.smoothing * w.smoothing) if w.smoothing else fabs(e)


cdef inline void _start_up(Walk *w, double h) noexcept nogil:
    cdef const Form *f = w.form
    cdef Py_ssize_t i, t
    cdef double s = pow(h, 0.5 * w.x[power_at(f)])
    w.x = parameters_of(f, w.x, w.weights)
    for i in range(f.lags):
        w.state[-1 - i], w.size[-1 - i] = s, 0.0
    for i in range(f.p):  # no residual gives this n at every gamma
        for t in range(min(i + 1, w.count)):
            w.drive[t] += w.x[f.alpha + i] * s


cdef inline void _resume(Walk *w) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-w.form.lags, 0):
        w.state[t] = pow(w.variance[t], 0.5 * w.x[power_at(w.form)])
        _observe(w, t, w.resid[t])


cdef inline void _walk(Walk *w) noexcept nogil:
    walk_with(w, _predict, _observe)


cdef inline void aparch(Form *f) noexcept nogil:
    cdef Process *p = &f.process
    p.name, p.has_corner = b"aparch", True
    f.own, f.columns, f.weights = f.own + 1, LAGS + 2 * f.p, f.alpha + f.own + 1
    p.constrain, p.persistence, p.guess, p.rescale = _constrain, _persistence, _guess, _rescale
    p.start_up, p.resume, p.walk = _start_up, _resume, _walk
    p.run, p.is_ordinary, p.is_sharp = run_aparch, _is_ordinary, _is_sharp
    p.differentiate = differentiate_aparch
    if not f.unfolded:
        p.fold, p.unfold = _fold, _unfold
