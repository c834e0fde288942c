# The switching regression y[t] = B[s] x[t] + e[t], as the fit sees it. The error is normal or
# Student's t, with covariance S[s].
#
# The parameter vector holds, in order:
#   coefficients  (k, d, switching) and then (d, m - switching): switching regressors come first
#   covariances   a lower triangle by rows, for each regime or for all. Entry (a, b) is the slope
#                 of error a on error b; (a, a) is ln(what variance is left, less floor[a])
#   logits        (k, k - 1, drivers): the log odds of each move against staying
#   shapes        for t errors, the angle of nu: one for each regime, or one for all

from libc.math cimport M_PI, NAN, exp, log

from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve
from fxfast._ext.regime.columns cimport Columns
from fxfast._ext.regime.hamilton_lanes cimport in_lane
from fxfast._ext.regime.hidden cimport Hidden
from fxfast._ext.regime.student cimport degrees, tail_constant
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport vec

ctypedef struct Model:
    Py_ssize_t k, d, m, switching, covariances, shapes, patterns
    Py_ssize_t n, first_covariance
    const double *rows  # (nobs, m + d): regressors, then observations with zeros where missing
    const Py_ssize_t *pattern  # (nobs,): a row of `observed`
    const unsigned char *observed  # (patterns, d)
    const double *floor  # (d,)
    Hidden hidden
    vec *coefficients  # (k, d, m)
    vec *precision  # (patterns, k, d, d), zero in the rows and columns of missing series
    vec *constant  # (patterns, k): the log density at a zero error
    vec *errors  # (d,)
    vec *moments  # (patterns, k, moment_count): see `Moments`
    double *work

    # For t errors
    vec *nu  # (k,)
    vec *constant_by_nu  # (patterns, k)
    vec *weight  # (nobs, k): the expected precision of each error, given its size
    vec *row_by_nu  # (nobs, k): the derivative of each log density
    vec *by_nu  # (k,): their smoothed sums

    # For the search of one series
    Columns columns
    double *data  # (m + 1, stride)
    double *resid  # (k, stride)

# One lane's sums over the rows of a pattern, weighted by a regime's smoothed probabilities.
# With t errors, all but the first have `Model.weight` as well.
ctypedef struct Moments:
    double weight
    double *error_regressor  # (d, m)
    double *error_error  # (d, d), lower triangle
    double *regressor_regressor  # (m, m), lower triangle


cdef inline Py_ssize_t moment_count(Py_ssize_t d, Py_ssize_t m) noexcept nogil:
    return 1 + d * m + d * d + m * m


cdef inline Py_ssize_t coefficient_at(
    const Model *p, Py_ssize_t j, Py_ssize_t a, Py_ssize_t c
) noexcept nogil:
    """Return the position of regime j's coefficient on regressor c in equation a."""
    if c < p.switching:
        return (j * p.d + a) * p.switching + c
    return p.k * p.d * p.switching + a * (p.m - p.switching) + c - p.switching


cdef inline Py_ssize_t triangle(Py_ssize_t a) noexcept nogil:
    return a * (a + 1) // 2


cdef inline double lower(
    const double *matrix, Py_ssize_t n, Py_ssize_t a, Py_ssize_t b
) noexcept nogil:
    """Read a symmetric matrix from its lower triangle."""
    return matrix[max(a, b) * n + min(a, b)]


cdef inline void multiply(
    const double *left, const double *right, Py_ssize_t d, double *out
) noexcept nogil:
    """Write ``left' right`` for square matrices."""
    cdef Py_ssize_t a, b, c
    fill(out, d * d, 0.0)
    for c in range(d):
        for a in range(d):
            for b in range(d):
                out[a * d + b] += left[c * d + a] * right[c * d + b]


cdef inline void unpack_covariance(
    const Model *p, const double *packed, double *variance, double *unit, double *covariance
) noexcept nogil:
    """Write ``covariance = unit diag(variance) unit'``, where `unit` is unit lower triangular."""
    cdef Py_ssize_t a, b, c, d = p.d
    cdef double total
    fill(unit, d * d, 0.0)
    for a in range(d):
        variance[a] = p.floor[a] + exp(packed[triangle(a) + a])
        unit[a * d + a] = 1.0
        for b in range(a):
            for c in range(b + 1):
                unit[a * d + c] += packed[triangle(a) + b] * unit[b * d + c]
        for b in range(a + 1):
            total = 0.0
            for c in range(b + 1):
                total += unit[a * d + c] * variance[c] * unit[b * d + c]
            covariance[a * d + b] = covariance[b * d + a] = total


cdef inline void pack_covariance(const Model *p, double *covariance, double *packed) noexcept nogil:
    """Invert `unpack_covariance`, lifting variances to just above the floor.

    `covariance` is spoilt: it ends as `unit` below its diagonal, and `variance` on it.
    """
    cdef Py_ssize_t a, b, c, d = p.d
    cdef double *s = covariance
    cdef double *row
    cdef double excess
    for a in range(d):
        for b in range(a + 1):
            for c in range(b):
                s[a * d + b] -= s[a * d + c] * s[c * d + c] * s[b * d + c]
            if b < a:
                s[a * d + b] /= s[b * d + b]
        excess = max(s[a * d + a] - p.floor[a], 1e-3 * p.floor[a])
        s[a * d + a] = p.floor[a] + excess
        row = packed + triangle(a)
        row[a] = log(excess)
        for b in range(a - 1, -1, -1):
            row[b] = s[a * d + b]
            for c in range(b + 1, a):
                row[b] -= row[c] * s[c * d + b]


cdef inline void set_densities(
    Model *p, const double *covariance, Py_ssize_t j, Py_ssize_t lane, double *work
) noexcept nogil:
    """Set regime j's precision and constant for each pattern. `work` holds d (d + 1) doubles."""
    cdef Py_ssize_t q, a, b, d = p.d
    cdef double *root = work
    cdef double *column = work + d * d
    cdef const unsigned char *seen
    cdef double constant
    for q in range(p.patterns):
        seen = p.observed + q * d
        for a in range(d):
            for b in range(a + 1):
                root[a * d + b] = covariance[a * d + b] if seen[a] and seen[b] else a == b
        constant = 0.0 if cholesky(root, d, root) else NAN
        for a in range(d):
            fill(column, d, 0.0)
            if seen[a]:
                constant -= log(root[a * d + a]) + 0.5 * log(2 * M_PI)
                column[a] = 1.0
                cholesky_solve(root, d, column)
            for b in range(d):
                in_lane(p.precision, ((q * p.k + j) * d + a) * d + b, lane)[0] = column[b]
        in_lane(p.constant, q * p.k + j, lane)[0] = constant


cdef inline Py_ssize_t series_seen(const Model *p, Py_ssize_t pattern) noexcept nogil:
    cdef Py_ssize_t a, count = 0
    for a in range(p.d):
        count += p.observed[pattern * p.d + a]
    return count


cdef inline void set_tails(Model *p, double nu, Py_ssize_t j, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t q
    in_lane(p.nu, j, lane)[0] = nu
    for q in range(p.patterns):
        in_lane(p.constant, q * p.k + j, lane)[0] += tail_constant(
            nu, series_seen(p, q), in_lane(p.constant_by_nu, q * p.k + j, lane)
        )


cdef inline void load_lane(Model *p, const double *x, Py_ssize_t lane) noexcept nogil:
    """Put the parameters `x`, but for the chain's, into one lane."""
    cdef Py_ssize_t j, a, c, d = p.d
    cdef double *covariance = p.work + d * (d + 1)
    for j in range(p.k):
        for a in range(d):
            for c in range(p.m):
                in_lane(p.coefficients, (j * d + a) * p.m + c, lane)[0] = x[
                    coefficient_at(p, j, a, c)
                ]
        if j < p.covariances:
            unpack_covariance(
                p, x + p.first_covariance + j * triangle(d), p.work, p.work + d, covariance
            )
        set_densities(p, covariance, j, lane, p.work)
        if p.shapes:
            set_tails(p, degrees(x[p.n - p.shapes + min(j, p.shapes - 1)]), j, lane)
