"""Gaussian GARCH(p, q) estimation: scaling, starting values and the optimiser's whole loop."""

from libc.math cimport INFINITY, M_PI, NAN, fabs, log, sqrt

from fxfast._ext.garch_likelihood cimport (
    Garch,
    garch_derivatives,
    garch_lay_out,
    garch_scratch,
    garch_value,
)
from fxfast._ext.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.newton cimport CONVERGED, Problem, minimise, newton_scratch
from fxfast._ext.simd cimport LANES, if_greater, lane, load, splat, store, vabs, vec, vsum

cdef enum:
    # Statuses beyond the optimiser's
    NOT_FINITE = 3
    CONSTANT = 4
    BAD_SCALE = 5

    USUAL_STARTS = 3
    ALL_STARTS = 10

# The sums of alpha and of beta. The first few are typical of returns.
cdef double[ALL_STARTS] START_ALPHA = [0.04, 0.09, 0.17, 0.01, 0.001, 0.05, 0.3, 0.1, 0.9, 0.45]
cdef double[ALL_STARTS] START_BETA = [0.95, 0.88, 0.75, 0.985, 0.9985, 0.6, 0.4, 0.0, 0.05, 0.54]

# The least omega, as a share of the sample variance
cdef double FLOOR = 1e-10


cdef int standardise(Garch *m, const double[:] y, double *centre, double *scale) noexcept nogil:
    """Copy the series in with mean square one, centred if it has a mean; or say what is wrong."""
    cdef Py_ssize_t t, v, n = m.nobs
    cdef double *data = m.data
    cdef double origin = y[0], shift, factor
    cdef vec x, total = splat(0.0), movement = splat(0.0), squares = splat(0.0)
    for t in range(n):
        data[t] = y[t] - origin
    for v in range(m.vectors):
        x = load(data + v * LANES)
        total += x
        movement += vabs(x)
    if not vsum(movement) + fabs(origin) < INFINITY:
        return NOT_FINITE
    if vsum(movement) == 0.0:
        return CONSTANT
    shift = vsum(total) / n if m.has_mean else -origin
    for t in range(n):
        data[t] -= shift
    for v in range(m.vectors):
        x = load(data + v * LANES)
        squares += x * x
    centre[0], scale[0] = origin + shift, sqrt(vsum(squares) / n)
    if not 1e-140 < scale[0] < 1e140:
        return BAD_SCALE
    factor = 1.0 / scale[0]
    for v in range(m.vectors):
        store(data + v * LANES, factor * load(data + v * LANES))
    return 0


cdef void set_start(const Garch *m, int start, Py_ssize_t lag, double *x) noexcept nogil:
    """Put each sum on one `lag` (or the last there is), or spread it evenly if `lag` is -1."""
    cdef double alpha = START_ALPHA[start], beta = START_BETA[start] if m.q else 0.0
    cdef double *alphas = x + m.has_mean + 1
    fill(x, m.size, 0.0)
    x[m.has_mean] = 1.0 - alpha - beta
    if lag < 0:
        fill(alphas, m.p, alpha / m.p)
        fill(alphas + m.p, m.q, beta / max(m.q, 1))
    else:
        alphas[min(lag, m.p - 1)] = alpha
        if m.q:
            alphas[m.p + min(lag, m.q - 1)] = beta


cdef bint is_clear_cut(const Garch *m, const double *x, double minimum) noexcept nogil:
    """Whether the optimum just found is of the kind that has no rivals.

    Rival optima come with extra lags, binding constraints, weak clustering or a huge outlier.
    """
    cdef Py_ssize_t i
    cdef double persistence = 0.0, gain = 0.5 * m.nobs - minimum, kurtosis
    cdef vec ratio, fourth = splat(0.0), largest = splat(0.0)
    if m.p > 1 or m.q > 1 or x[m.has_mean] <= FLOOR:
        return False
    for i in range(m.has_mean + 1, m.size):
        if x[i] <= 0.0:
            return False
        persistence += x[i]
    for i in range(m.vectors):
        ratio = load(m.square + i * LANES) * load(m.precision + i * LANES)
        fourth += ratio * ratio
        largest = if_greater(ratio, largest, ratio, largest)
    for i in range(LANES):
        if lane(largest, i) > 50.0:
            return False
    # Fat tails inflate the gain over a constant variance in proportion to kurtosis - 1.
    kurtosis = vsum(fourth) / m.nobs
    return gain > 15.0 * max(kurtosis - 1.0, 2.0) and persistence < 1.0 - 1e-9


cdef int search(
    Garch *m, Py_ssize_t max_iter, double *best, double *minimum, double *work
) noexcept nogil:
    """Minimise from the best usual start and, unless that settles it, from all the starts."""
    cdef double *lower = take(&work, m.size)
    cdef double *x = take(&work, m.size)
    cdef Problem problem = Problem(
        m.size, m.has_mean + 1, lower, 1e-14 * m.nobs, m, garch_value, garch_derivatives
    )
    cdef Py_ssize_t lag, lags = max(m.p, m.q)
    cdef int start, status, outcome
    cdef double value
    fill(lower, m.size, 0.0)
    lower[0] = -INFINITY
    lower[m.has_mean] = FLOOR
    for start in range(USUAL_STARTS):
        set_start(m, start, -1, x)
        value = garch_value(m, x)
        if start == 0 or value < minimum[0]:
            minimum[0] = value
            copy(best, x, m.size)
    status = minimise(&problem, max_iter, best, minimum, work)
    if status == CONVERGED and is_clear_cut(m, best, minimum[0]):
        return status
    for lag in range(-1, min(lags, 3) if lags > 1 else 0):
        for start in range(ALL_STARTS):
            set_start(m, start, lag, x)
            outcome = minimise(&problem, max_iter, x, &value, work)
            # Between equal optima keep the earlier, so that rounding cannot pick the winner.
            if value < minimum[0] + (1e-7 if outcome < status else -1e-7):
                minimum[0], status = value, outcome
                copy(best, x, m.size)
    return status


cdef class Workspace:
    """A model's columns and the optimiser's scratch space."""

    cdef Garch model
    cdef bytes columns, optimiser

    def __cinit__(self, Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t q, bint has_mean):
        self.columns = scratch(garch_scratch(nobs, p, q))
        garch_lay_out(&self.model, nobs, p, q, has_mean, start_of(self.columns))
        self.optimiser = scratch(newton_scratch(self.model.size) + 2 * self.model.size)


cdef int fit_series(
    Garch *m, const double[:] y, Py_ssize_t max_iter, double *out, double *paths, double *work
) noexcept nogil:
    """Write the parameters, the log likelihood and omega's floor to `out`, in the data's units."""
    cdef double centre = 0.0, scale = 1.0, minimum = INFINITY
    cdef Py_ssize_t t, n = m.nobs
    cdef int status = standardise(m, y, &centre, &scale)
    if status:
        fill(out, m.size + 2, NAN)
        return status
    status = search(m, max_iter, out, &minimum, work)
    if paths != NULL:
        garch_value(m, out)
        for t in range(n):
            paths[t] = scale * m.resid[t]
            paths[n + t] = scale * scale * m.variance[t]
    if m.has_mean:
        out[0] = centre + scale * out[0]
    out[m.has_mean] *= scale * scale
    out[m.size] = -minimum - n * (log(scale) + 0.5 * log(2.0 * M_PI))
    out[m.size + 1] = FLOOR * (scale * scale)
    return status


def fit_one(
    const double[:] y, Py_ssize_t p, Py_ssize_t q, bint has_mean, Py_ssize_t max_iter,
    double[::1] out, double[:, ::1] paths,
):
    """Fit one series and return the status. `paths` gets its residuals and variances."""
    cdef Workspace space = Workspace(y.shape[0], p, q, has_mean)
    cdef double *work = start_of(space.optimiser)
    cdef int status
    with nogil:
        status = fit_series(&space.model, y, max_iter, &out[0], &paths[0, 0], work)
    return status


def fit_rows(
    const double[:, :] rows, Py_ssize_t p, Py_ssize_t q, bint has_mean, Py_ssize_t max_iter,
    double[:, ::1] out, signed char[::1] status,
):
    """Fit each row."""
    cdef Workspace space = Workspace(rows.shape[1], p, q, has_mean)
    cdef double *work = start_of(space.optimiser)
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            status[i] = fit_series(&space.model, rows[i], max_iter, &out[i, 0], NULL, work)


def curvature(
    const double[:] resid, Py_ssize_t p, Py_ssize_t q, bint has_mean, const double[::1] params,
    double[:, ::1] information, double[:, ::1] scores,
):
    """Write minus the Hessian and the scores of the standardised series; return its scale."""
    cdef Workspace space = Workspace(resid.shape[0], p, q, has_mean)
    cdef Garch *m = &space.model
    cdef double *x = start_of(space.optimiser)
    cdef double centre = 0.0, scale = 1.0
    cdef Py_ssize_t t, a
    with nogil:
        standardise(m, resid, &centre, &scale)
        copy(x, &params[0], m.size)
        if has_mean:
            x[0] = -centre / scale
        x[m.has_mean] /= scale * scale
        garch_value(m, x)
        garch_derivatives(m, x, x + m.size, &information[0, 0])
        for t in range(m.nobs):
            for a in range(m.size):
                scores[t, a] = -m.first[t] * m.slopes[a * m.stride + t]
            if has_mean:
                scores[t, 0] += m.resid[t] * m.precision[t]
    return scale
