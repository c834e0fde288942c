# From one lane's smoothed moments to its gradient, information and EM update.
#
# By Fisher's identity the score is the smoothed expectation of the score that known regimes would
# give. The information is that of known regimes too, which is what EM steps by.

from libc.math cimport exp

from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve
from fxfast._ext.regime.hamilton_lanes cimport in_lane
from fxfast._ext.regime.hidden cimport propose_logits, write_logit_terms
from fxfast._ext.regime.student cimport write_tail_terms
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.optimise.quasi_newton cimport EM, LINE, Search
from fxfast._ext.regime.model cimport (
    Model, Moments, coefficient_at, lower, moment_count, multiply, pack_covariance, triangle,
    unpack_covariance
)


cdef inline double score_scratch(double d, double m) noexcept nogil:
    """Return the doubles that `Model.work` needs."""
    return 9 * d * d + 2 * d + d * m + m * m + 1


cdef inline void add_coefficient_terms(
    const Model *p, Search *s, Py_ssize_t j, const double *precision, const Moments *sums
) noexcept nogil:
    cdef Py_ssize_t a, b, c, e, row, d = p.d, m = p.m
    for a in range(d):
        for c in range(m):
            row = coefficient_at(p, j, a, c)
            for b in range(d):
                s.trial_gradient[row] += precision[a * d + b] * sums.error_regressor[b * m + c]
                if s.stage != LINE:
                    for e in range(m):
                        s.information[row * p.n + coefficient_at(p, j, b, e)] += (
                            precision[a * d + b] * lower(sums.regressor_regressor, m, c, e)
                        )


cdef inline double add_regime(
    const Model *p, Search *s, Py_ssize_t lane, Py_ssize_t j, double *slope, double *work
) noexcept nogil:
    """Add regime j's coefficient terms to `s`, and twice d loglik / d covariance to `slope`.

    Return the regime's expected number of rows with an observation.
    """
    cdef Py_ssize_t q, a, b, i, d = p.d, width = moment_count(p.d, p.m)
    cdef double *precision = take(&work, d * d)
    cdef double *half = take(&work, d * d)
    cdef double *whole = take(&work, d * d)
    cdef double count = 0.0
    cdef bint seen
    cdef Moments sums
    sums.error_regressor = work + 1
    sums.error_error = sums.error_regressor + d * p.m
    sums.regressor_regressor = sums.error_error + d * d
    for q in range(p.patterns):
        for i in range(width):
            work[i] = in_lane(p.moments, (q * p.k + j) * width + i, lane)[0]
        sums.weight, seen = work[0], False
        for a in range(d):
            seen |= p.observed[q * d + a]
            for b in range(d):
                i = a * d + b
                precision[i] = in_lane(p.precision, (q * p.k + j) * d * d + i, lane)[0]
                whole[i] = lower(sums.error_error, d, a, b)
        add_coefficient_terms(p, s, j, precision, &sums)
        multiply(whole, precision, d, half)
        multiply(precision, half, d, whole)
        for i in range(d * d):
            slope[i] += whole[i] - sums.weight * precision[i]
        count += sums.weight * seen
    return count


cdef inline void add_covariance_terms(
    const Model *p, Search *s, Py_ssize_t first, const double *slope, double count, double *work
) noexcept nogil:
    """Fill in the covariance whose parameters start at `first`."""
    cdef Py_ssize_t a, b, c, row, d = p.d
    cdef double *variance = take(&work, d)
    cdef double *unit = take(&work, d * d)
    cdef double *covariance = take(&work, d * d)
    cdef double *turned = take(&work, d * d)
    cdef double *product = take(&work, d * d)
    cdef double excess
    unpack_covariance(p, s.trial + first, variance, unit, covariance)
    multiply(slope, unit, d, turned)
    multiply(turned, covariance, d, product)
    for a in range(d):
        row = first + triangle(a)
        excess = exp(s.trial[row + a])
        for c in range(d):
            s.trial_gradient[row + a] += 0.5 * excess * unit[c * d + a] * turned[c * d + a]
        for b in range(a):
            s.trial_gradient[row + b] = product[a * d + b]
        if s.stage != LINE:
            s.information[(row + a) * (p.n + 1)] = 0.5 * count * excess / variance[a]
            for b in range(a):
                for c in range(b + 1):
                    s.information[(row + b) * p.n + row + c] = (
                        count * covariance[b * d + c] / variance[a]
                    )
    if s.stage == EM:
        # This is the mean of the errors' outer products, with missing ones integrated out.
        multiply(slope, covariance, d, turned)
        multiply(covariance, turned, d, product)
        for a in range(d * d):
            covariance[a] += product[a] / max(count, 1e-8)
        pack_covariance(p, covariance, s.proposal + first)


cdef inline void propose_coefficients(const Model *p, Search *s) noexcept nogil:
    """Take the generalised least squares step, with the idle BFGS matrix as workspace."""
    cdef Py_ssize_t i, size = p.first_covariance
    for i in range(size):
        copy(s.inverse + i * size, s.information + i * p.n, size)
        s.inverse[i * size + i] += 1e-8 + 1e-11 * s.inverse[i * size + i]
    fill(s.proposal, size, 0.0)
    if cholesky(s.inverse, size, s.inverse):
        copy(s.proposal, s.trial_gradient, size)
        cholesky_solve(s.inverse, size, s.proposal)
    for i in range(size):
        s.proposal[i] += s.trial[i]


cdef inline void finish_lane(const Model *p, Search *s, Py_ssize_t lane) noexcept nogil:
    """Write all that the search's stage asks for."""
    cdef Py_ssize_t i, j, d = p.d
    cdef double *slope = p.work
    cdef double rows, count = 0.0, by_nu = 0.0, tail_rows = 0.0
    s.trial_value = in_lane(&p.hidden.chain.loglik, 0, lane)[0]
    fill(s.trial_gradient, p.n, 0.0)
    if s.stage != LINE:
        fill(s.information, p.n * p.n, 0.0)
    for j in range(p.k):
        if j < p.covariances:
            fill(slope, d * d, 0.0)
            count = 0.0
        rows = add_regime(p, s, lane, j, slope, slope + d * d)
        count += rows
        if p.shapes:
            if j < p.shapes:
                by_nu = tail_rows = 0.0
            by_nu += in_lane(p.by_nu, j, lane)[0]
            tail_rows += rows
            write_tail_terms(s, p.n, p.n - p.shapes + min(j, p.shapes - 1), by_nu, tail_rows)
        if p.covariances > 1 or j == p.k - 1:
            i = p.first_covariance + min(j, p.covariances - 1) * triangle(d)
            add_covariance_terms(p, s, i, slope, count, slope + d * d)
    write_logit_terms(&p.hidden, s, p.n, lane)
    if s.stage == EM:
        propose_coefficients(p, s)
        propose_logits(&p.hidden, s, lane)
        copy(s.proposal + p.n - p.shapes, s.trial + p.n - p.shapes, p.shapes)
