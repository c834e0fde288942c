# The likelihoods of several data sets at once. Covariances and gains depend on where the gaps
# are but not on the values, so data sets with the same gaps share them, and their means run
# side by side in vector lanes.

from libc.math cimport NAN

from fxfast._ext.kalman.array cimport Work, build_steady_map, lay_out, start_row
from fxfast._ext.kalman.common cimport DONE, LARGEST, TOO_LARGE, Job, Status, at
from fxfast._ext.kalman.rows cimport Rows, Weights, multiply
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, padded, splat, store, vabs, vec

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *address)

cdef enum:
    MOST_SHARING = 64
    FEWEST_SHARING = 8  # fewer are quicker one by one


cdef inline double lanes_work_size(double p, double m) noexcept nogil:
    """Count the doubles needed beyond the array filter's."""
    return (2 * (p + m) + 1) * MOST_SHARING


cdef inline void _gather(
    const Job *job, const Work *w, Py_ssize_t t, Py_ssize_t count, Py_ssize_t series_step,
    double *values, double *squares,
) noexcept nogil:
    """Fetch row t less its intercepts. A data set that cannot share gets NaN in `squares`."""
    cdef Py_ssize_t i, j, v, k = 0, width = padded(count)
    cdef const double *source
    cdef double *target
    cdef vec value, intercept
    # A row's share of the data is too short for the processor to see the next ones coming.
    if t + 4 < job.nobs and series_step == job.model.p:
        source = job.y + (t + 4) * job.row_step
        for i in range(count * series_step // 8 + 1):
            prefetch(source + 8 * i)
    for j in range(job.model.p):
        source = job.y + t * job.row_step + j * job.column_step
        if k == w.k or w.columns[k] != j:
            for i in range(count):
                if source[i * series_step] == source[i * series_step]:
                    squares[i] = NAN
            continue
        target, intercept = values + k * width, splat(at(job.model.obs_intercept, t)[j])
        store(target + width - LANES, intercept)
        for i in range(count):
            target[i] = source[i * series_step]
        for v in range(width // LANES):
            value = load(target + v * LANES)
            value = if_greater(vabs(value), splat(LARGEST), splat(NAN), value - intercept)
            store(target + v * LANES, value)
        k += 1


cdef inline Py_ssize_t _sharing(const double *squares, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, total = 0
    for i in range(count):
        total += squares[i] < TOO_LARGE
    return total


cdef inline void shared_logliks(
    Job *job, Py_ssize_t count, Py_ssize_t series_step, double *logliks, double *work_space,
    double *space,
) noexcept nogil:
    """Fill `logliks` for `count` data sets, the first of which is the job's.

    NaN is left for one that must be filtered alone: its gaps are not the first's, or it fails.
    """
    cdef Py_ssize_t t, i, j, v, p = job.model.p, m = job.model.m, width = padded(count)
    cdef double *inputs = take(&space, (p + m) * width)  # values, ending where the states start
    cdef double *outputs = take(&space, (p + m) * width)
    cdef double *squares = take(&space, width)
    cdef double *states = inputs + p * width
    cdef double log_det = 0
    cdef bint steady = False
    cdef Rows given
    cdef vec entry, total
    cdef Work w
    cdef Status status
    fill(logliks, count, NAN)
    fill(squares, width, 0)
    lay_out(job, &w, work_space)
    for j in range(m):
        fill(states + j * width, width, w.state[j])
    job.observed = 0
    for t in range(job.nobs):
        start_row(job, &w, t, &steady, &status)
        if status != DONE:
            return
        if not steady:
            build_steady_map(&w, m)
        given = Rows(states - w.k * width, width)
        _gather(job, &w, t, count, series_step, given.start, squares)
        for j in range(2):  # the errors, then the next states
            multiply(
                Rows(outputs + j * p * width, width), m if j else w.k, width,
                Weights(w.steady_map + j * w.pp, 1, w.width, False), given, w.k + m,
            )
        for v in range(width // LANES):
            i = v * LANES
            total = load(squares + i)
            for j in range(w.k):
                entry = load(outputs + j * width + i)
                # A flat row leaves no error, but a NaN must still show.
                total += entry * (splat(0.0) if w.array_flat[j] else entry)
            for j in range(m):
                entry = load(states + j * width + i)
                total = if_greater(splat(TOO_LARGE), entry * entry, total, splat(NAN))
                store(states + j * width + i, load(outputs + (p + j) * width + i) + w.intercept[j])
            store(squares + i, total)
        log_det += w.log_det
        job.observed += w.k
        if t % 16 == 0 and _sharing(squares, count) < FEWEST_SHARING:
            return
    for i in range(count):
        if squares[i] < TOO_LARGE:
            logliks[i] = 0.0 - 0.5 * (log_det + squares[i])
