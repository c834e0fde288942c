# The square-root array filter and smoother.
#
# Write the state as x = a + U'z, with z standard normal. In the array below a row is an
# independent standard normal and a column is a variable. Reflections make it triangular:
#
#           y      next x   z                    y   next x   z
#     z  [ U Z'    U T'     I ]        u      [  F   K        A ]
#        [ root H  0        0 ]   ->   next z [  0   next U   B ]
#        [ 0       root Q   0 ]        r      [  0   0        C ]
#
# So u, the standardised forecast error, solves F'u = y - Z a; the next a is T a + K'u; and
# z = A'u + B'(next z) + C'r, where r is independent of all the data. That last equation is a
# smoother that inverts nothing. The roots are triangular, so each reflection spans only a band
# of rows. Each block of columns is padded to whole vectors: pp for p, and mp for m.

from libc.math cimport fabs, log

from fxfast._ext.kalman_common cimport (
    CHANGED, DONE, INVALID, OUT_OF_RANGE, SINGULAR, TOO_LARGE, Job, Pattern, Status, fail,
    read_row,
)
from fxfast._ext.kalman_rows cimport (
    add_multiple, column_norm, combine, copy_rows, gram, has_settled, reflect, sum_of_squares,
)
from fxfast._ext.memory cimport copy, fill, take
from fxfast._ext.simd cimport inlined, padded

cdef struct Work:
    Py_ssize_t pp, mp, width
    Py_ssize_t k  # values observed in this row
    Py_ssize_t *columns  # and where they are
    double log_det
    double *system  # [Z' T'], with only the observed columns of Z'
    double *array
    double *root  # U
    double *next_root
    double *steady_map  # `advance` as a matrix
    double *unit  # zeros, between uses
    double *values
    double *state
    double *result  # [u, next a, A'u]
    double *spare
    double *stack  # 2m rows
    double *product  # m rows
    # For the smoother: U, B and C of every step computed, and whether a row computed one.
    double *steps
    char *is_new


cdef inline double array_room(Py_ssize_t p, Py_ssize_t m) noexcept nogil:
    """Count the doubles that `lay_out` takes."""
    return (2.0 * p + 9.0 * m + 6) * (padded(p) + 2.0 * padded(m))


cdef inline void lay_out(const Job *job, Work *w, double *room) noexcept nogil:
    cdef Py_ssize_t i, j, p = job.p, m = job.m
    fill(room, <Py_ssize_t>array_room(p, m), 0)
    w.pp = padded(p)
    w.mp = padded(m)
    w.width = w.pp + w.mp * (1 if job.filtered_state == NULL else 2)
    w.k = -1
    w.system = take(&room, m * w.width)
    w.array = take(&room, (p + 2 * m) * w.width)
    w.steady_map = take(&room, (p + m) * w.width)
    w.root = take(&room, m * w.mp)
    w.next_root = take(&room, m * w.mp)
    w.stack = take(&room, 2 * m * w.mp)
    w.product = take(&room, m * w.mp)
    w.result = take(&room, w.width)
    w.spare = take(&room, w.width)
    w.values = take(&room, w.pp + w.mp)
    w.unit = take(&room, w.pp + w.mp)
    w.state = take(&room, w.mp)
    w.columns = <Py_ssize_t *>take(&room, p)
    for j in range(p):
        w.columns[j] = j
    for i in range(m):
        copy(w.next_root + i * w.mp, job.initial_root + i * m, m)
        for j in range(m):
            w.system[i * w.width + w.pp + j] = job.transition[j * m + i]
    copy(w.state, job.initial_state, m)


cdef inline void select_design(const Job *job, Work *w) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(job.m):
        for j in range(job.p):
            w.system[i * w.width + j] = job.design[w.columns[j] * job.m + i] if j < w.k else 0


cdef inline void build_array(const Job *job, Work *w) noexcept nogil:
    cdef Py_ssize_t i, j, p = job.p, m = job.m, width = w.width
    fill(w.array, (p + 2 * m) * width, 0)
    for i in range(m):
        combine(
            w.array + i * width, w.pp + w.mp, w.root + i * w.mp + i, 1, w.system + i * width,
            width, m - i,
        )
        copy(w.array + (m + p + i) * width + w.pp, job.state_root + i * m, m)
        if job.filtered_state != NULL:
            w.array[i * width + w.pp + w.mp + i] = 1
    for j in range(w.k):
        for i in range(w.columns[j] + 1):
            w.array[(m + i) * width + j] = job.obs_root[i * p + w.columns[j]]


cdef inline bint is_singular(const Job *job, Work *w) noexcept nogil:
    """Say if F is singular, judging each column by the size of the terms that made it.

    A state that the data have fixed exactly is left with rounding error for a variance. That is
    cleared here, while its origin is known, or it would pass for noise at a later row.
    """
    cdef Py_ssize_t i, j, m = job.m, width = w.width
    cdef double *sizes = w.spare
    cdef double *top
    cdef double deviation
    fill(sizes, width, 0)
    for i in range(m):
        deviation = column_norm(w.root + i, w.mp, i + 1)
        for j in range(w.pp + m):
            sizes[j] += deviation * fabs(w.system[i * width + j])
    for j in range(w.k):
        sizes[j] += column_norm(job.obs_root + w.columns[j], job.p, job.p)
        if w.array[j * width + j] <= 1e-12 * sizes[j]:
            return True
    for j in range(m):
        top = w.array + w.k * width + w.pp + j
        if column_norm(top, width, j + 1) <= 1e-14 * sizes[w.pp + j]:
            for i in range(j + 1):
                top[i * width] = 0
    return False


cdef inline Status step_covariance(const Job *job, Work *w) noexcept nogil:
    """Move on to the next root, and triangularise its array."""
    cdef Py_ssize_t j, p = job.p, m = job.m, k = w.k, width = w.width
    w.root, w.next_root = w.next_root, w.root
    if not sum_of_squares(w.root, m * w.mp) < TOO_LARGE:
        return OUT_OF_RANGE
    build_array(job, w)
    w.log_det = 0
    for j in range(k):
        reflect(w.array + j * width, width, m + 1 + w.columns[j] - j, j, w.spare)
        if w.array[j * width + j] == 0:
            return SINGULAR
        w.log_det += 2 * log(w.array[j * width + j])
    if not w.log_det < TOO_LARGE:
        return OUT_OF_RANGE
    for j in range(m):
        reflect(w.array + (k + j) * width, width, m + 1 + p - k, w.pp + j, w.spare)
    if job.filtered_state != NULL and k < p:  # bring C down to m rows
        for j in range(m):
            reflect(w.array + (k + m + j) * width, width, m + p - k - j, w.pp + w.mp + j, w.spare)
    if job.noiseless and is_singular(job, w):
        return SINGULAR
    copy_rows(w.next_root, w.mp, w.array + k * width + w.pp, width, m)
    return DONE


cdef inline void advance(
    const Work *w, Py_ssize_t m, const double *values, const double *state, double *result
) noexcept nogil:
    """Set `result` to [u, next a, A'u], by forward substitution along whole rows."""
    cdef Py_ssize_t j
    cdef const double *row
    combine(result, w.width, state, 1, w.system, w.width, m)
    for j in range(w.k):
        row = w.array + j * w.width
        w.spare[j] = (values[j] - result[j]) / row[j]
        add_multiple(result, w.width, w.spare[j], row)
    copy(result, w.spare, w.k)


cdef inline void build_steady_map(Work *w, Py_ssize_t m) noexcept nogil:
    """Tabulate `advance`, which is linear in the values and the state."""
    cdef Py_ssize_t i
    for i in range(w.k + m):
        w.unit[i] = 1
        advance(w, m, w.unit, w.unit + w.k, w.steady_map + i * w.width)
        w.unit[i] = 0


cdef inline void record_step(const Job *job, Work *w, Py_ssize_t t) noexcept nogil:
    """Store row t's covariances, and what the smoother needs of its array."""
    cdef Py_ssize_t i, m = job.m, mp = w.mp
    cdef const double *unexplained = w.array + w.k * w.width + w.pp + mp  # B above C
    gram(job.predicted_cov + t * m * m, m, w.root, mp, m, w.spare)
    for i in range(2 * m):
        combine(w.stack + i * mp, mp, unexplained + i * w.width, 1, w.root, mp, m)
    gram(job.filtered_cov + t * m * m, m, w.stack, mp, 2 * m, w.spare)
    if job.smoothed_state != NULL:
        copy(take(&w.steps, m * mp), w.root, m * mp)
        copy_rows(take(&w.steps, 2 * m * mp), mp, unexplained, w.width, 2 * m)


cdef inline inlined record_row(
    const Job *job, Work *w, Py_ssize_t t, Py_ssize_t m, Py_ssize_t mp, bint is_new
) noexcept nogil:
    cdef Py_ssize_t i, size = m * m
    cdef const double *news = w.result + w.pp + mp  # A'u
    combine(w.spare, mp, news, 1, w.root, mp, m)
    for i in range(m):
        job.predicted_state[t * m + i] = w.state[i]
        job.filtered_state[t * m + i] = w.state[i] + w.spare[i]
    if is_new:
        record_step(job, w, t)
    else:
        copy(job.predicted_cov + t * size, job.predicted_cov + (t - 1) * size, size)
        copy(job.filtered_cov + t * size, job.filtered_cov + (t - 1) * size, size)
    if job.smoothed_state != NULL:
        copy(job.smoothed_state + t * m, news, m)  # kept here until the backward pass
        w.is_new[t] = is_new


cdef inline inlined array_filter(
    Job *job, Work *w, Py_ssize_t m, Py_ssize_t pp, Py_ssize_t mp
) noexcept nogil:
    """Run the filter. The sizes are arguments so that small ones can be constants."""
    cdef Py_ssize_t t
    cdef bint steady = False, is_new = True
    cdef double squares
    cdef Pattern pattern
    cdef Status status
    for t in range(job.nobs):
        pattern = read_row(job, t, job.p, w.values, w.columns, &w.k)
        if pattern == INVALID:
            fail(job, OUT_OF_RANGE, t)
            return
        if pattern == CHANGED:
            select_design(job, w)
            steady = False
        if steady:
            if is_new:
                build_steady_map(w, m)
            is_new = False
            copy_rows(w.values + w.k, mp, w.state, mp, 1)
            if job.filtered_state == NULL:
                combine(w.result, pp + mp, w.values, 1, w.steady_map, pp + mp, w.k + m)
            else:
                combine(w.result, pp + 2 * mp, w.values, 1, w.steady_map, pp + 2 * mp, w.k + m)
            job.steady_rows += 1
        else:
            status = step_covariance(job, w)
            if status != DONE:
                fail(job, status, t)
                return
            is_new = True
            steady = has_settled(w.root, w.next_root, m, mp)
            advance(w, m, w.values, w.state, w.result)
        squares = sum_of_squares(w.result, pp)
        if not squares + sum_of_squares(w.state, mp) < TOO_LARGE:
            fail(job, OUT_OF_RANGE, t)
            return
        job.deviance += w.log_det + squares
        job.observed += w.k
        if job.filtered_state != NULL:
            record_row(job, w, t, m, mp, is_new)
        copy_rows(w.state, mp, w.result + pp, mp, 1)


cdef inline inlined array_smoother(
    Job *job, Work *w, Py_ssize_t m, Py_ssize_t mp
) noexcept nogil:
    """Carry the mean of z, and a root of its covariance, back from the last row."""
    cdef Py_ssize_t t, i, block = m * mp, size = m * m
    cdef const double *root = w.steps - 3 * block
    cdef double *mean = w.state
    cdef double *spread = w.next_root
    cdef bint steady = False
    fill(mean, mp, 0)
    fill(spread, block, 0)
    for i in range(m):
        spread[i * mp + i] = 1
    for t in range(job.nobs - 1, -1, -1):
        combine(w.spare, mp, mean, 1, root + block, mp, m)
        for i in range(m):
            mean[i] = w.spare[i] + job.smoothed_state[t * m + i]
        combine(w.spare, mp, mean, 1, root, mp, m)
        for i in range(m):
            job.smoothed_state[t * m + i] = job.predicted_state[t * m + i] + w.spare[i]

        if steady:
            copy(job.smoothed_cov + t * size, job.smoothed_cov + (t + 1) * size, size)
        else:
            for i in range(m):
                combine(w.stack + i * mp, mp, spread + i * mp, 1, root + block, mp, m)
            copy(w.stack + block, root + 2 * block, block)
            for i in range(m):
                reflect(w.stack + i * mp, mp, 2 * m - i, i, w.spare)
            steady = has_settled(spread, w.stack, m, mp)
            copy(spread, w.stack, block)
            for i in range(m):
                combine(w.product + i * mp, mp, spread + i * mp + i, 1, root + i * mp, mp, m - i)
            gram(job.smoothed_cov + t * size, m, w.product, mp, m, w.spare)
        if w.is_new[t] and t > 0:
            root -= 3 * block
            steady = False
