"""Fit a dynamic factor model to standardised series, by quasi-Newton steps on the exact score.

A point holds the loadings (p, r), the roots of the noise variances (p), the autoregression (r, m)
and a root C of the shocks' covariance (r, r). C is redundant, but without it the factors' scale
could change only by moving every loading at once, and the search would crawl.
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, sqrt
from libc.string cimport memset

from fxfast._ext.kalman.backward_score cimport Gradient
from fxfast._ext.kalman.common cimport DONE, Job
from fxfast._ext.kalman.dated cimport square
from fxfast._ext.kalman.gradient cimport score, score_work_size
from fxfast._ext.kalman.lyapunov cimport product, solve_lyapunov, transpose
from fxfast._ext.kalman.packed cimport point_at_data
from fxfast._ext.linalg.dense cimport cholesky, dot, solve_lower
from fxfast._ext.optimise.limited_memory cimport Bounded, bounded_scratch, maximise_bounded
from fxfast._ext.optimise.newton cimport CONVERGED, OUT_OF_ITERATIONS, STALLED, is_stationary
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.support.signals cimport interrupted, raise_if_interrupted

cdef extern from "kalman/modest.h":
    pass

cdef enum:
    MEMORY = 30

cdef struct Factors:
    Py_ssize_t p, r, m, size
    double floor  # added to each noise variance
    double spent
    bint stopped
    Job job
    Gradient out
    Py_ssize_t slopes  # how many values `out` has
    double *counts  # of each series' values
    double *P  # the stationary covariance
    double *spare  # 5 m^2
    double *work


cdef double _work_size(Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m) noexcept nogil:
    return score_work_size(nobs, p, m, True) + p * (p + 2.0 * m + 3) + 12.0 * m * m + 4 * m + 8


cdef int _lay_out(
    Factors *f, y, Py_ssize_t r, Py_ssize_t lags, double floor, double *work
) except -1:
    cdef Py_ssize_t t, j, p = y.shape[1], m = r * lags
    cdef double *start = work
    memset(f, 0, sizeof(Factors))
    point_at_data(&f.job, y)
    f.p, f.r, f.m, f.size, f.floor = p, r, m, p * (r + 1) + r * (m + r), floor
    f.job.model.p, f.job.model.m, f.job.model.diagonal = p, m, True
    f.job.model.design.values, f.job.model.obs_root.values = take(&work, p * m), take(&work, p * p)
    f.job.model.obs_intercept.values = take(&work, p)
    f.job.model.transition.values = take(&work, m * m)
    f.job.model.state_root.values = take(&work, m * m)
    f.job.model.state_intercept.values = take(&work, m)
    f.job.belief, f.counts = take(&work, m * (m + 2)), take(&work, p)
    f.P, f.spare = take(&work, m * m), take(&work, 5 * m * m)
    f.out.design.values, f.out.obs_cov.values = take(&work, p * m), take(&work, p)
    f.out.transition.values, f.out.state_cov.values = take(&work, m * m), take(&work, m * m)
    f.out.initial_state, f.out.initial_cov = take(&work, m), take(&work, m * m)
    f.out.variances_only, f.slopes = True, work - f.out.design.values
    fill(start, work - start, 0)
    f.work = work + (-(work - start) & 7)
    for j in range(r, m):
        (<double *>f.job.model.transition.values)[j * m + j - r] = 1
    for t in range(f.job.nobs):
        for j in range(p):
            f.counts[j] += not isnan(f.job.y[t * p + j])
    return 0


cdef bint _set_matrices(Factors *f, const double *x) noexcept nogil:
    """False unless the factors are stationary."""
    cdef Py_ssize_t i, j, p = f.p, r = f.r, m = f.m
    cdef double *T = <double *>f.job.model.transition.values
    cdef double *root = <double *>f.job.model.state_root.values
    for j in range(p):
        copy(<double *>f.job.model.design.values + j * m, x + j * r, r)
        (<double *>f.job.model.obs_root.values)[j * (p + 1)] = sqrt(f.floor + x[p * r + j] ** 2)
    x += p * (r + 1)
    copy(T, x, r * m)
    for i in range(r):
        copy(root + i * m, x + r * m + i * r, r)
    square(f.P, m, root, m)
    fill(f.spare + 3 * m * m, m * m, 0)
    if not solve_lyapunov(T, f.P, NULL, m, f.spare) or not cholesky(f.P, m, f.spare + 3 * m * m):
        return False
    transpose(f.job.belief + m, f.spare + 3 * m * m, m)
    return True


cdef double _evaluate(void *model, const double *x, double *g) noexcept nogil:
    cdef Factors *f = <Factors *>model
    cdef Py_ssize_t i, j, k, p = f.p, r = f.r, m = f.m
    cdef const double *T = f.job.model.transition.values
    cdef const double *dQ = f.out.state_cov.values
    cdef double *X = f.out.initial_cov
    cdef double error = 1e-7
    f.spent += <double>f.job.nobs * (p + m) * (m + 4) * (m + 4)
    if f.spent > 5e7:
        f.spent, f.stopped = 0, interrupted()
    fill(f.out.design.values, f.slopes, 0)
    if f.stopped or not _set_matrices(f, x) or score(&f.job, &f.out, &error, f.work) != DONE:
        return NAN
    # Carry the derivative in the first covariance back through P = T P T' + Q.
    transpose(f.spare + 3 * m * m, T, m)
    solve_lyapunov(f.spare + 3 * m * m, X, NULL, m, f.spare)
    product(f.spare + m * m, T, f.P, m)
    product(f.spare, X, f.spare + m * m, m)
    for j in range(p):
        copy(g + j * r, f.out.design.values + j * m, r)
        g[p * r + j] = 2 * x[p * r + j] * f.out.obs_cov.values[j]
    g += p * (r + 1)
    x += p * (r + 1) + r * m
    for i in range(r * m):
        g[i] = f.out.transition.values[i] + 2 * f.spare[i]
    g += r * m
    fill(g, r * r, 0)
    for i in range(r):
        for k in range(r):
            for j in range(r):
                g[i * r + j] += 2 * x[i * r + k] * (dQ[k * m + j] + X[k * m + j])
    return f.job.loglik


cdef void _find_scales(Factors *f, const double *x, double *scale) noexcept nogil:
    """Approximate each variable's standard error, as if the last row's factors were known."""
    cdef Py_ssize_t i, j, k, p = f.p, r = f.r, m = f.m
    cdef const double *C = x + p * (r + 1) + r * m
    cdef double *S = f.spare
    cdef double *z = f.spare + m * m
    cdef double h, D, variance
    _set_matrices(f, x)
    fill(S, r * r, 0)
    for i in range(r):
        S[i * r + i] = 1
    for j in range(p):
        for i in range(r):
            z[i] = dot(C + i * r, x + j * r, r)
            for k in range(i + 1):
                S[i * r + k] += z[i] * z[k] / (f.floor + x[p * r + j] ** 2)
    cholesky(S, r, S)
    for j in range(p):
        for i in range(r):
            z[i] = dot(C + i * r, x + j * r, r)
        solve_lower(S, r, z)
        h = f.floor + x[p * r + j] ** 2
        D = max((1 - dot(z, z, r) / h) / h, 0.1)  # the series' precision given the others
        for i in range(r):
            scale[j * r + i] = 1 / sqrt(f.counts[j] * D * min(f.P[i * (m + 1)], 1e4))
        variance = sqrt(2 / f.counts[j]) / D
        scale[p * r + j] = variance / sqrt(4 * h + 2 * variance)
    scale += p * (r + 1)
    for i in range(r):
        variance = 0
        for k in range(r):
            variance += C[k * r + i] ** 2
        for j in range(m):
            scale[i * m + j] = sqrt(variance / (f.job.nobs * f.P[j * (m + 1)]))
        for k in range(r):
            scale[r * m + k * r + i] = sqrt(variance / (2 * f.job.nobs))


cdef int _search(
    Factors *f, Py_ssize_t max_iter, double *x, double *value, double *work
) noexcept nogil:
    """Search in rounds, each with the scales of the point at which it starts."""
    cdef Py_ssize_t i, steps, most = 10, stalls = 0, n = f.size
    cdef double *lower = take(&work, n)
    cdef double *upper = take(&work, n)
    cdef double *scale = take(&work, n)
    cdef double *g = take(&work, n)
    cdef Bounded problem = Bounded(n, MEMORY, lower, upper, scale, f, _evaluate)
    cdef double decrement
    fill(lower, n, -INFINITY)
    fill(upper, n, INFINITY)
    value[0] = NAN
    if not _set_matrices(f, x):
        return STALLED
    _find_scales(f, x, scale)
    while True:
        most = min(most, max_iter)
        steps = maximise_bounded(&problem, most, 1e-8, x, value, g, work)
        if not isfinite(value[0]):
            return STALLED
        _find_scales(f, x, scale)
        decrement = 0
        for i in range(n):
            decrement += (g[i] * scale[i]) ** 2
        max_iter, stalls = max_iter - steps, stalls + (steps < most)
        if is_stationary(decrement) and (steps < most or max_iter <= 0):
            return CONVERGED
        if max_iter <= 0 or stalls == 4:
            return OUT_OF_ITERATIONS if max_iter <= 0 else STALLED
        most = min(2 * most, 80)


def work_size(Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m):
    """Count the doubles that the score takes."""
    return _work_size(nobs, p, m)


def fit(y, Py_ssize_t r, Py_ssize_t lags, double floor, Py_ssize_t max_iter, x):
    """Improve x in place, and return the status and the log likelihood. y is in C order.

    A noise variance that the likelihood would take to zero ends with a root of exactly zero.
    """
    cdef Factors f
    cdef bytes space = scratch(_work_size(len(y), y.shape[1], r * lags))
    _lay_out(&f, y, r, lags, floor, start_of(space))
    cdef bytes steps = scratch(bounded_scratch(f.size, MEMORY) + 4 * f.size)
    cdef double *work = start_of(steps)
    cdef double *point = to_write(x)
    cdef double *roots = point + f.p * r
    cdef const double *scales = work + 2 * f.size + f.p * r  # the roots', as the search leaves them
    cdef double value
    cdef int status
    cdef Py_ssize_t j
    with nogil:
        status = _search(&f, max_iter, point, &value, work)
        for j in range(f.p if status == CONVERGED else 0):
            if f.out.obs_cov.values[j] < 0 and fabs(roots[j]) < 0.05 * scales[j]:
                roots[j] = 0
    raise_if_interrupted()
    return status, value


def gradient(y, Py_ssize_t r, Py_ssize_t lags, double floor, x, g):
    """Fill g, and return the log likelihood or NaN."""
    cdef Factors f
    cdef bytes space = scratch(_work_size(len(y), y.shape[1], r * lags))
    _lay_out(&f, y, r, lags, floor, start_of(space))
    cdef const double *point = to_read(x)
    cdef double *slopes = to_write(g)
    cdef double value
    with nogil:
        value = _evaluate(&f, point, slopes)
    raise_if_interrupted()
    return value
