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

from libc.math cimport NAN, fabs, log, sqrt

from fxfast._ext.kalman.common cimport (
    CHANGED, DONE, INVALID, LOG_TWO_PI, OUT_OF_RANGE, SINGULAR, TOO_LARGE, Job, Model, Pattern,
    Status, at, covariances_vary, fail, accumulate, moves, read_row,
)
from fxfast._ext.kalman.diffuse cimport (
    any_flat, clear_cancelled, clear_unseen, compress, find_exposures, gather_observed,
    largest_flat, mark_undetermined,
)
from fxfast._ext.kalman.rows cimport (
    Rows, Weights, add_multiple, column_norm, combine, copy_rows, copy_triangle, gram, has_settled,
    multiply, multiply_inline, sum_of_squares, triangularise_inline,
)
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, padded

cdef struct Work:
    Py_ssize_t pp, mp, width
    Py_ssize_t shock_rows  # of root Q, without its last rows of zeros
    Py_ssize_t k  # values observed in this row
    Py_ssize_t *columns  # and where they are
    Py_ssize_t *pivots  # the columns to make triangular
    Py_ssize_t *ends  # and the rows at which their bands end
    Py_ssize_t changes  # rows whose gaps or matrices were not those of the row before
    double log_det  # with the 2 pi constant
    bint diffuse  # a row of `root` is flat
    bint next_diffuse
    double *system  # [Z' T']
    double *shocks  # root Q, as rows of the array
    double *array
    double *root  # U
    double *next_root
    double *flat  # marks for the rows of `root`
    double *next_flat
    double *array_flat
    double *exposures
    double *steady_map  # `advance` as a matrix
    double *unit  # zeros, between uses
    double *zeros
    double *values
    double *state
    double *intercept
    double *result  # [u, next a, A'u]
    double *spare
    double *stack  # 2m rows
    double *product  # 2m rows
    # For the smoother: a record of every step computed, and whether a row computed one.
    double *steps
    char *is_new


cdef inline double array_work_size(Py_ssize_t p, Py_ssize_t m) noexcept nogil:
    """Count the doubles that `lay_out` takes."""
    return (2.0 * p + 9.0 * m + 20) * (padded(p) + 2.0 * padded(m))


cdef inline Py_ssize_t step_size(Py_ssize_t m) noexcept nogil:
    """Count the doubles in a step's record: U, B, C, and a row of marks for C."""
    return (3 * m + 1) * padded(m)


cdef inline void lay_out(const Job *job, Work *w, double *space) noexcept nogil:
    cdef Py_ssize_t i, p = job.model.p, m = job.model.m
    cdef double *start = space
    w.pp = padded(p)
    w.mp = padded(m)
    w.width = w.pp + w.mp * (1 if job.filtered_state == NULL else 2)
    w.k, w.changes = -1, 0
    w.diffuse = False
    w.system = take(&space, m * (w.pp + w.mp))
    w.shocks = take(&space, m * w.width)
    w.root = take(&space, m * w.mp)
    w.next_root = take(&space, m * w.mp)
    w.result = take(&space, w.width)
    w.spare = take(&space, w.width)
    w.zeros = take(&space, w.width)
    w.values = take(&space, w.pp + w.mp)
    w.unit = take(&space, w.pp + w.mp)
    w.state = take(&space, w.mp)
    w.intercept = take(&space, w.mp)
    w.flat = take(&space, w.mp)
    w.next_flat = take(&space, w.mp)
    w.array_flat = take(&space, w.pp + 2 * w.mp)
    w.columns = <Py_ssize_t *>take(&space, 2 * w.pp)
    fill(start, space - start, 0)
    w.pivots = <Py_ssize_t *>take(&space, w.pp + 2 * w.mp)
    w.ends = <Py_ssize_t *>take(&space, w.pp + 2 * w.mp)
    w.array = take(&space, (p + 2 * m) * w.width)
    w.steady_map = take(&space, (p + m) * w.width)
    w.stack = take(&space, 2 * m * w.mp)
    w.product = take(&space, 2 * m * w.mp)
    w.exposures = take(&space, p * m)
    copy(w.state, job.belief, m)
    for i in range(m):
        copy(w.next_root + i * w.mp, job.belief + m + i * m, m)
    copy(w.next_flat, job.belief + m + m * m, m)
    w.next_diffuse = any_flat(w.next_flat, m)
    if w.next_diffuse:
        find_exposures(&job.model, job.nobs, w.exposures, w.stack)


cdef inline void hand_back(Job *job, const Work *w) noexcept nogil:
    cdef Py_ssize_t i, m = job.model.m
    copy(job.belief, w.state, m)
    for i in range(m):
        copy(job.belief + m + i * m, w.next_root + i * w.mp, m)
    copy(job.belief + m + m * m, w.next_flat, m)


cdef inline bint load_matrices(const Model *model, Work *w, Py_ssize_t t) noexcept nogil:
    """Bring the padded matrices up to row t, and say if any has changed."""
    cdef Py_ssize_t i, j, p = model.p, m = model.m, span = w.pp + w.mp
    cdef bint changed = moves(model.obs_root, t)
    if moves(model.design, t):
        changed = True
        for j in range(p):
            for i in range(m):
                w.system[i * span + j] = at(model.design, t)[j * m + i]
    if moves(model.transition, t):
        changed = True
        for j in range(m):
            for i in range(m):
                w.system[i * span + w.pp + j] = at(model.transition, t)[j * m + i]
    if moves(model.state_root, t):
        changed, w.shock_rows = True, 0
        for i in range(m):
            for j in range(i, m):
                w.shocks[i * w.width + w.pp + j] = at(model.state_root, t)[i * m + j]
                if w.shocks[i * w.width + w.pp + j] != 0:
                    w.shock_rows = i + 1
    return changed


cdef inline bint is_singular(const Model *model, Work *w, Py_ssize_t t) noexcept nogil:
    """Say if F is singular, judging each column by the size of the terms that made it.

    A state that the data have fixed exactly is left with rounding error for a variance. That is
    cleared here, while its origin is known, or it would pass for noise at a later row.
    """
    cdef Py_ssize_t i, j, column, p = model.p, m = model.m, span = w.pp + w.mp
    cdef double *sizes = w.spare
    cdef double deviation
    fill(sizes, span, 0)
    for i in range(m):
        deviation = _finite_norm(w.root + i, w.mp, w.flat, m)
        for j in range(w.pp + m):
            sizes[j] += deviation * fabs(w.system[i * span + j])
    for j in range(w.k):
        column = w.columns[j]
        sizes[column] += column_norm(at(model.obs_root, t) + column, p, column + 1)
        if not w.array_flat[j] and w.array[j * w.width + column] <= 1e-12 * sizes[column]:
            return True
    for j in range(m):
        if _finite_norm(w.next_root + j, w.mp, w.next_flat, m) <= 1e-14 * sizes[w.pp + j]:
            for i in range(m):
                if not w.next_flat[i]:
                    w.next_root[i * w.mp + j] = 0
    return False


cdef inline double _finite_norm(
    const double *top, Py_ssize_t stride, const double *flat, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += (1 - flat[i]) * top[i * stride] * top[i * stride]
    return sqrt(total)


cdef inline void triangularise_diffuse(
    Work *w, Py_ssize_t m, Py_ssize_t count, Py_ssize_t pivots
) noexcept nogil:
    cdef Py_ssize_t j, column, block, top, width = w.width
    cdef double *sizes = w.result
    copy(w.array_flat, w.flat, m)
    clear_cancelled(w.array, w.pp + w.mp, width, w.flat, m, w.root, w.mp, w.system, m)
    for j in range(w.k):
        column = w.columns[j]
        clear_unseen(w.array + column, width, w.flat, m, w.root, w.mp, w.exposures + column * m)
        sizes[j] = largest_flat(w.array + column, width, w.flat, m)
    gather_observed(w.array, width, w.array_flat, count, w.k, w.columns, sizes, w.spare)
    for block in range((pivots - w.k) // m):  # the next state, and perhaps C
        top = w.k + block * m
        compress(
            w.array + top * width, width, w.array_flat + top, count - top, w.pp + block * w.mp, m,
            w.pivots, w.spare,
        )
    copy_rows(w.next_root, w.mp, w.array + w.k * width + w.pp, width, m)
    copy(w.next_flat, w.array_flat + w.k, m)
    w.next_diffuse = any_flat(w.next_flat, m)


cdef inline inlined build_array(
    const Model *model, Work *w, Py_ssize_t t, Py_ssize_t pp, Py_ssize_t mp, Py_ssize_t width
) noexcept nogil:
    """Fill the array and list its pivots. A missing value's column is there, but is no pivot."""
    cdef Py_ssize_t i, j, p = model.p, m = model.m, k = w.k, noises = k if model.diagonal else p
    cdef const double *obs_root = at(model.obs_root, t)
    cdef double *rows = w.array + m * width
    multiply_inline(
        Rows(w.array, width), m, pp + mp, Weights(w.root, mp, 1, not w.diffuse),
        Rows(w.system, pp + mp), m,
    )
    copy_rows(rows, width, w.zeros, 0, noises)
    if model.diagonal:
        for j in range(k):
            rows[j * width + w.columns[j]] = obs_root[w.columns[j] * (p + 1)]
            w.pivots[j], w.ends[j] = w.columns[j], m + j + 1
    else:
        for i in range(p):
            copy(rows + i * width + i, obs_root + i * p + i, p - i)
        for j in range(k):
            w.pivots[j], w.ends[j] = w.columns[j], m + w.columns[j] + 1
    copy_rows(rows + noises * width, width, w.shocks, width, m)
    for i in range(m):
        w.pivots[k + i], w.ends[k + i] = pp + i, m + noises + min(i + 1, w.shock_rows)
    if width > pp + mp:
        for i in range(m):
            copy_rows(w.array + i * width + pp + mp, mp, w.zeros, 0, 1)
            w.array[i * width + pp + mp + i] = 1
            w.pivots[k + m + i], w.ends[k + m + i] = pp + mp + i, 2 * m + noises


cdef inline inlined _step_covariance(
    const Model *model, Work *w, Py_ssize_t t, Py_ssize_t pp, Py_ssize_t mp, Py_ssize_t width,
    Status *status,
) noexcept nogil:
    cdef Py_ssize_t j, m = model.m, k = w.k, noises = k if model.diagonal else model.p
    # Spare rows of root H leave C with more than m rows, unless it too is made triangular.
    cdef Py_ssize_t pivots = k + (2 * m if width > pp + mp and noises > k else m)
    cdef double pivot, det = 1, logs = 0
    w.root, w.next_root = w.next_root, w.root
    if w.diffuse or w.next_diffuse:
        copy(w.flat, w.next_flat, m)
        fill(w.array_flat, model.p + 2 * m, 0)
        w.diffuse = w.next_diffuse
    status[0] = OUT_OF_RANGE
    if not sum_of_squares(w.root, m * mp) < TOO_LARGE:
        return
    build_array(model, w, t, pp, mp, width)
    if w.diffuse:
        triangularise_diffuse(w, m, 2 * m + noises, pivots)
    else:
        triangularise_inline(w.array, width, pivots, w.pivots, w.ends, w.spare)
        copy_triangle(w.next_root, mp, w.array + k * width + pp, width, m)
        for j in range(pivots - k - m):
            fill(w.array + (k + m + j) * width + pp + mp, j, 0)
    for j in range(k):
        pivot = w.array[j * width + w.columns[j]]
        if pivot == 0:
            status[0] = SINGULAR
            return
        accumulate(pivot, &det, &logs)
    w.log_det = 2 * (logs + log(det)) + k * LOG_TWO_PI
    if w.log_det < TOO_LARGE:
        status[0] = SINGULAR if model.noiseless and is_singular(model, w, t) else DONE


cdef inline Status step_covariance(const Model *model, Work *w, Py_ssize_t t) noexcept nogil:
    """Move on to the next root, and triangularise its array."""
    cdef Status status
    if w.width == 2 * LANES:
        _step_covariance(model, w, t, LANES, LANES, 2 * LANES, &status)
    elif w.pp == LANES and w.mp == LANES:
        _step_covariance(model, w, t, LANES, LANES, 3 * LANES, &status)
    else:
        _step_covariance(model, w, t, w.pp, w.mp, w.width, &status)
    return status


cdef inline inlined start_row(
    const Job *job, Work *w, Py_ssize_t t, bint *steady, Status *status
) noexcept nogil:
    """Read row t, and compute its array unless the last one still serves, as `steady` says."""
    cdef const Model *model = &job.model
    cdef Pattern pattern = read_row(job, t, model.p, w.values, w.columns, &w.k)
    if pattern == INVALID:
        status[0] = OUT_OF_RANGE
        return
    if (covariances_vary(model) or t == 0) and load_matrices(model, w, t):
        pattern = CHANGED
    if model.state_intercept.step or t == 0:
        copy(w.intercept, at(model.state_intercept, t), model.m)
    if pattern == CHANGED:
        steady[0] = False
        w.changes += 1
    elif not (steady[0] or w.diffuse):
        steady[0] = has_settled(w.root, w.next_root, model.m, w.mp)
    status[0] = DONE if steady[0] else step_covariance(model, w, t)


cdef inline inlined advance(
    const Work *w, Py_ssize_t m, Py_ssize_t pp, Py_ssize_t mp, Py_ssize_t width,
    const double *values, const double *state, double *result,
) noexcept nogil:
    """Set `result` to [u, next a, A'u], by forward substitution along whole rows."""
    cdef Py_ssize_t j, column
    cdef const double *row
    combine(result, pp + mp, state, 1, w.system, pp + mp, m)
    copy_rows(result + pp + mp, width - pp - mp, w.zeros, 0, 1)
    copy_rows(w.spare, pp, w.zeros, 0, 1)
    for j in range(w.k):
        row, column = w.array + j * width, w.columns[j]
        w.spare[j] = (values[j] - result[column]) / row[column]
        add_multiple(result, width, w.spare[j], row)
    copy_rows(result, pp, w.spare, 0, 1)


cdef inline void build_steady_map(Work *w, Py_ssize_t m) noexcept nogil:
    """Tabulate `advance`, which is linear in the values and the state."""
    cdef Py_ssize_t i
    for i in range(w.k + m):
        w.unit[i] = 1
        advance(w, m, w.pp, w.mp, w.width, w.unit, w.unit + w.k, w.steady_map + i * w.width)
        w.unit[i] = 0


cdef inline inlined _record_step(
    const Job *job, Work *w, Py_ssize_t t, Py_ssize_t mp
) noexcept nogil:
    cdef Py_ssize_t m = job.model.m
    cdef const double *unexplained = w.array + w.k * w.width + w.pp + mp  # B above C
    cdef const double *flat = w.array_flat + w.k
    cdef double *predicted = job.predicted_cov + t * m * m
    cdef double *filtered = job.filtered_cov + t * m * m
    multiply(
        Rows(w.stack, mp), 2 * m, mp, Weights(unexplained, w.width, 1, False), Rows(w.root, mp), m
    )
    gram(predicted, m, w.root, mp, m, w.product)
    gram(filtered, m, w.stack, mp, 2 * m, w.product)
    if w.diffuse:
        clear_cancelled(w.stack, mp, mp, flat, 2 * m, unexplained, w.width, w.root, m)
        mark_undetermined(predicted, m, w.root, mp, w.flat, m)
        mark_undetermined(filtered, m, w.stack, mp, flat, 2 * m)
    if job.smoothed_state != NULL:
        copy_rows(take(&w.steps, m * mp), mp, w.root, mp, m)
        copy_rows(take(&w.steps, 2 * m * mp), mp, unexplained, w.width, 2 * m)
        copy(take(&w.steps, mp), flat + m, m)


cdef inline void record_step(const Job *job, Work *w, Py_ssize_t t) noexcept nogil:
    """Store row t's covariances, and what the smoother needs of its array."""
    if w.mp == LANES:
        _record_step(job, w, t, LANES)
    else:
        _record_step(job, w, t, w.mp)


cdef inline inlined record_row(
    const Job *job, Work *w, Py_ssize_t t, Py_ssize_t m, Py_ssize_t mp, bint is_new
) noexcept nogil:
    cdef Py_ssize_t i, size = m * m, p = job.model.p
    cdef const double *news = w.result + w.pp + mp  # A'u
    combine(w.spare, mp, news, 1, w.root, mp, m)
    for i in range(m):
        job.predicted_state[t * m + i] = w.state[i]
        job.filtered_state[t * m + i] = w.state[i] + w.spare[i]
    if w.k < p:
        fill(job.residuals + t * p, p, NAN)
    for i in range(w.k):
        job.residuals[t * p + w.columns[i]] = NAN if w.array_flat[i] else w.result[i]
    if is_new:
        record_step(job, w, t)
    else:
        copy(job.predicted_cov + t * size, job.predicted_cov + (t - 1) * size, size)
        copy(job.filtered_cov + t * size, job.filtered_cov + (t - 1) * size, size)
    if job.smoothed_state != NULL:
        copy(job.smoothed_state + t * m, news, m)  # kept here until the backward pass
        w.is_new[t] = is_new


cdef inline bint is_out_of_patience(const Job *job, const Work *w, Py_ssize_t t) noexcept nogil:
    """Say if the rows from t on are better left to the covariance form."""
    cdef Py_ssize_t m = job.model.m
    if job.patience == 0 or w.next_diffuse or job.nobs - t < 16:
        return False
    if job.model.diagonal and job.model.p > m * m + 40:  # collapsing beats even the steady state
        return t - job.diffuse_rows > job.patience // 128
    if t - job.steady_rows + 15 * w.changes <= job.patience + t // 4:
        return False
    return w.changes > 3 or t > job.nobs // 16  # a long series can afford to wait for its limit


cdef inline inlined array_filter(
    Job *job, Work *w, Py_ssize_t pp, Py_ssize_t mp, Py_ssize_t width
) noexcept nogil:
    """Run the filter. The sizes are arguments so that small ones can be constants."""
    cdef Py_ssize_t t, j, m = job.model.m
    cdef bint steady = False, is_new = True
    cdef double squares, loglik
    cdef Status status
    for t in range(job.nobs):
        if is_new and is_out_of_patience(job, w, t):
            job.nobs = t
            break
        start_row(job, w, t, &steady, &status)
        if status != DONE:
            fail(job, status, t)
            return
        if steady:
            if is_new:
                build_steady_map(w, m)
            is_new = False
            copy_rows(w.values + w.k, mp, w.state, mp, 1)
            combine(w.result, width, w.values, 1, w.steady_map, width, w.k + m)
            job.steady_rows += 1
        else:
            is_new = True
            advance(w, m, pp, mp, width, w.values, w.state, w.result)
            if w.diffuse:  # a value that a flat row explains has no forecast error
                job.diffuse_rows += 1
                for j in range(w.k):
                    if w.array_flat[j]:
                        w.result[j] = 0
        squares = sum_of_squares(w.result, pp)
        if not squares + sum_of_squares(w.state, mp) < TOO_LARGE:
            fail(job, OUT_OF_RANGE, t)
            return
        loglik = 0.0 - 0.5 * (w.log_det + squares)
        job.loglik += loglik
        job.observed += w.k
        if job.logliks != NULL:
            job.logliks[t] = loglik
        if width > pp + mp:
            record_row(job, w, t, m, mp, is_new)
        add_multiple(w.result + pp, mp, 1, w.intercept)
        copy_rows(w.state, mp, w.result + pp, mp, 1)
    hand_back(job, w)
