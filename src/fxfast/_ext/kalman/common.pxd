# What every form of the Kalman filter shares.

from libc.math cimport fabs, log

cdef extern from *:
    """
    /* A step that changes the covariance factor by less than this share is a fixed point. It
       sits just above rounding noise, so the shortcut costs no accuracy worth the name. */
    #define FX_SETTLED 1e-14
    /* A variance or a square above this has overflowed, or is about to. */
    #define FX_TOO_LARGE 1e300
    /* A loading on a diffuse state is zero below this share of the most that it can be. */
    #define FX_UNSEEN 1e-10
    /* The largest observation, as in the input checks. */
    #define FX_LARGEST 1e140
    #define FX_LOG_TWO_PI 1.8378770664093454836
    """
    const double UNSEEN "FX_UNSEEN"
    const double LARGEST "FX_LARGEST"
    const double LOG_TWO_PI "FX_LOG_TWO_PI"
    const double SETTLED "FX_SETTLED"
    const double TOO_LARGE "FX_TOO_LARGE"

cdef extern from "<math.h>" nogil:
    # Unlike the operators, these raise no floating-point flag on a missing value.
    bint isgreater(double a, double b)
    bint islessequal(double a, double b)

cdef enum Status:
    DONE
    SINGULAR
    OUT_OF_RANGE
    UNDETERMINED  # the data leave a diffuse state diffuse, which only the score minds

cdef enum Pattern:
    SAME
    CHANGED
    INVALID

cdef struct Term:
    const double *values  # row-major
    Py_ssize_t step  # from one date's values to the next: 0 if they never change

# A root is upper triangular, and root' root is the covariance.
cdef struct Model:
    Py_ssize_t p, m
    Term design, obs_intercept, obs_root, transition, state_intercept, state_root
    bint diagonal  # obs_root is; false is always safe
    bint noiseless  # obs_root may be singular; true is always safe

cdef struct Job:
    Model model
    Py_ssize_t nobs
    const double *y
    Py_ssize_t row_step, column_step

    # The first row's prior, which the filter replaces by that of the row after the last: the
    # mean (m), the root (m by m), and for each row of the root 1 if it is diffuse, else 0.
    # This root need not be triangular while any row is diffuse.
    double *belief

    # If positive, the effort after which the square-root filter stops and cuts `nobs` short, so
    # that a cheaper form can go on. A row that is not steady counts 1, or 16 if it has changed.
    Py_ssize_t patience

    # NULL when not wanted. The five in the middle go together, and the last two need them.
    double *logliks
    double *predicted_state
    double *predicted_cov
    double *filtered_state
    double *filtered_cov
    double *residuals
    double *smoothed_state
    double *smoothed_cov

    double loglik
    Py_ssize_t observed, steady_rows, diffuse_rows, failed_row
    Status status


cdef inline const double *at(Term term, Py_ssize_t t) noexcept nogil:
    return term.values + t * term.step


cdef inline bint moves(Term term, Py_ssize_t t) noexcept nogil:
    """Say if row t's values differ from those of the row before."""
    cdef Py_ssize_t i
    cdef const double *now = at(term, t)
    if t == 0:
        return True
    for i in range(term.step):
        if now[i] != now[i - term.step]:
            return True
    return False


cdef inline double largest_loading(
    const Model *model, Py_ssize_t nobs, Py_ssize_t entry
) noexcept nogil:
    """Return the value of one entry of the design at the date when it is largest in size."""
    cdef Py_ssize_t t
    cdef double largest = model.design.values[entry]
    for t in range(1, nobs if model.design.step else 0):
        if fabs(at(model.design, t)[entry]) > fabs(largest):
            largest = at(model.design, t)[entry]
    return largest


cdef inline bint covariances_vary(const Model *model) noexcept nogil:
    return (
        model.design.step | model.obs_root.step | model.transition.step | model.state_root.step
    ) != 0


cdef inline Pattern read_row(
    const Job *job, Py_ssize_t t, Py_ssize_t p, double *values, Py_ssize_t *columns,
    Py_ssize_t *count,
) noexcept nogil:
    """Gather row t's observed values, less their intercepts, and their columns.

    Say if those columns are the last row's. `columns` holds 2p, and `count` starts at -1.
    """
    cdef const double *row = job.y + t * job.row_step
    cdef const double *intercept = at(job.model.obs_intercept, t)
    cdef Py_ssize_t j, k = 0, changed = 0
    cdef bint seen, invalid = False
    cdef double value
    if count[0] == p:
        for j in range(p):
            value = row[j * job.column_step]
            if not islessequal(fabs(value), LARGEST):
                break
            values[j] = value - intercept[j]
        else:
            return SAME
    # No branches: with scattered gaps they would be mispredicted.
    for j in range(p):
        value = row[j * job.column_step]
        seen = value == value
        invalid |= isgreater(fabs(value), LARGEST) != 0
        changed |= -<Py_ssize_t>seen & (columns[p + k] ^ j)
        columns[k] = j
        values[k] = value - intercept[j]
        k += seen
    for j in range(p):
        columns[p + j] = columns[j]
    changed |= k ^ count[0]
    count[0] = k
    return INVALID if invalid else CHANGED if changed else SAME


cdef inline void accumulate(double factor, double *product, double *logs) noexcept nogil:
    """Multiply ``product * exp(logs)`` by `factor`, taking a logarithm only to stay in range."""
    cdef double result = product[0] * factor
    if 1e-280 < result < 1e280:
        product[0] = result
    else:
        logs[0] += log(product[0]) + log(factor)
        product[0] = 1


cdef inline void fail(Job *job, Status status, Py_ssize_t t) noexcept nogil:
    job.status = status
    job.failed_row = t
