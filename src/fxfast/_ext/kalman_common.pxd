# What the scalar and the square-root Kalman filters share.

from libc.math cimport fabs

cdef extern from *:
    """
    /* A step that changes the covariance factor by less than this share is a fixed point. It
       sits just above rounding noise, so the shortcut costs no accuracy worth the name. */
    #define FX_SETTLED 1e-14
    /* A variance or a square above this has overflowed, or is about to. */
    #define FX_TOO_LARGE 1e300
    """
    const double SETTLED "FX_SETTLED"
    const double TOO_LARGE "FX_TOO_LARGE"

cdef enum Status:
    DONE
    SINGULAR
    OUT_OF_RANGE

cdef enum Pattern:
    SAME
    CHANGED
    INVALID

cdef struct Job:
    Py_ssize_t nobs, p, m
    const double *y
    Py_ssize_t row_step, column_step
    double limit  # on the size of an observation

    # A root is upper triangular, and root' root is the covariance.
    const double *design
    const double *obs_root
    const double *transition
    const double *state_root
    const double *initial_state
    const double *initial_root
    bint noiseless  # obs_cov is singular; otherwise no forecast covariance can be

    # NULL when not wanted.
    double *predicted_state
    double *predicted_cov
    double *filtered_state
    double *filtered_cov
    double *smoothed_state
    double *smoothed_cov

    double deviance  # minus twice the log likelihood, without its constant
    Py_ssize_t observed, steady_rows, failed_row
    Status status


cdef inline Pattern read_row(
    const Job *job, Py_ssize_t t, Py_ssize_t p, double *values, Py_ssize_t *columns,
    Py_ssize_t *count,
) noexcept nogil:
    """Gather row t's observed values and their columns; say if those are the last row's."""
    cdef const double *row = job.y + t * job.row_step
    cdef Py_ssize_t j, k = 0
    cdef Pattern pattern = SAME
    cdef double value
    for j in range(p):
        value = row[j * job.column_step]
        if fabs(value) <= job.limit:
            if columns[k] != j:
                columns[k] = j
                pattern = CHANGED
            values[k] = value
            k += 1
        elif value == value:
            return INVALID
    if k != count[0]:
        count[0] = k
        pattern = CHANGED
    return pattern


cdef inline void fail(Job *job, Status status, Py_ssize_t t) noexcept nogil:
    job.status = status
    job.failed_row = t
