"""The log likelihood by the covariance forms of the Kalman filter, which take one value at a time:

    M = P z,  F = z'M + h,  v = y - z'a,  a += M v / F,  P -= M M' / F

They subtract variances, so they can lose digits that the square-root form keeps. Each run
estimates that loss, and gives up if it matters.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN, fabs, log, sqrt
from libc.string cimport memset

from fxfast._ext.kalman.collapse cimport (
    Collapse, collapse_size, collapsed_update, start_collapse, summarise_row,
)
from fxfast._ext.kalman.common cimport (
    INVALID, LOG_TWO_PI, SAME, SETTLED, TOO_LARGE, Job, Pattern, accumulate, covariances_vary,
)
from fxfast._ext.kalman.dated cimport (
    Dated, amplification, dated_size, dynamics_vary, lay_out_dated, load_dynamics,
    load_first_date, load_values, note_precision, note_variances, square,
)
from fxfast._ext.kalman.packed cimport point_at_data, unpack
from fxfast._ext.kalman.rows cimport add_multiple, combine, copy_rows
from fxfast._ext.kalman.transition cimport (
    IDENTITY, Gemm, inner, lane_total, larger, move_state, sandwich, transpose_block,
)
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, inlined, lane, load, padded, splat, store, vec

cdef enum:
    MOST_AMPLIFICATION = 100_000  # so eleven digits of every forecast variance are right

cdef struct Filter:
    Dated s
    Collapse collapse
    bint collapses, steady
    double *a
    double *P
    double *M
    double *next_M
    double *before  # P a row earlier, while it may be settling
    double *gains  # M / F for each value of the row
    double *inverses  # 1 / F
    double steady_log_det
    # The totals. The log determinant is `logs` + ln(`det`).
    double count, logs, det, squares


cdef inline void _end_row(
    const Job *job, Filter *f, Py_ssize_t t, double count, double logs, double det, double squares
) noexcept nogil:
    if job.logliks != NULL:
        job.logliks[t] = 0.0 - 0.5 * (count * LOG_TWO_PI + logs + log(det) + squares)
    f.count += count
    f.logs += logs
    f.squares += squares
    accumulate(det, &f.det, &f.logs)


cdef inline inlined _symmetrise(vec *P, Py_ssize_t n) noexcept nogil:
    """Average P, of n vectors a row, with its transpose."""
    cdef Py_ssize_t row, column, i
    cdef vec[4] block
    cdef vec[8] flipped
    for row in range(n):
        for column in range(n):
            for i in range(LANES):
                block[i] = P[(row * LANES + i) * n + column]
            transpose_block(block)
            for i in range(LANES):
                flipped[(column * LANES + i) * n + row] = block[i]
    for i in range(n * n * LANES):
        P[i] = splat(0.5) * (P[i] + flipped[i])


cdef inline inlined _small_rows(
    const Job *job, Filter *f, Py_ssize_t first, Py_ssize_t last, Py_ssize_t m, bint *valid
) noexcept nogil:
    """Filter with at most `m` states, a constant of 2 or 4, so that a and P stay in registers."""
    cdef Py_ssize_t t, j, i, k, c, n = padded(m) // LANES, mp = n * LANES
    cdef Dated *s = &f.s
    cdef const double *z
    cdef double F, v, inverse, det, logs, squares
    cdef bint varies = dynamics_vary(&job.model)
    cdef Pattern pattern
    cdef vec[8] P, W
    cdef vec[2] a, M, K, variances, precisions
    cdef vec zM, za
    cdef double[7] unit = [0, 0, 0, 1, 0, 0, 0]
    for c in range(n):
        a[c] = load(f.a + c * LANES)
        variances[c], precisions[c] = load(s.variances + c * LANES), load(s.precisions + c * LANES)
    for i in range(mp * n):
        P[i] = load(f.P + i * LANES)
    valid[0] = False
    for t in range(first, last):
        load_values(job, s, t, &pattern)
        if pattern == INVALID:
            return
        for i in range(m):
            c = i // LANES
            variances[c] = larger(variances[c], P[i * n + c] * load(&unit[3 - i % LANES]))
        det, logs, squares = 1, 0, 0
        for j in range(s.k):
            z = s.Z + s.rows[j] * mp
            for c in range(n):
                M[c] = z[0] * P[c] + z[1] * P[n + c]
                if m == 4:
                    M[c] += z[2] * P[2 * n + c] + z[3] * P[3 * n + c]
            zM, za = load(z) * M[0], load(z) * a[0]
            for c in range(1, n):
                zM += load(z + c * LANES) * M[c]
                za += load(z + c * LANES) * a[c]
            F, v = s.h[s.rows[j]] + lane(lane_total(zM), 0), s.y[j] - lane(lane_total(za), 0)
            if not F > 0:
                return
            inverse = 1 / F
            for c in range(n):
                K[c] = M[c] * inverse
                a[c] += K[c] * v
                zM = load(z + c * LANES)
                precisions[c] = larger(precisions[c], zM * inverse * zM)
            for i in range(m):
                for c in range(n):
                    P[i * n + c] -= lane(M[i // LANES], i % LANES) * K[c]
            squares += v * inverse * v
            accumulate(F, &det, &logs)
        _end_row(job, f, t, s.k, logs, det, squares)
        if varies:
            load_dynamics(&job.model, s, t, False)
        if s.T.structure != IDENTITY:
            for c in range(n):
                M[c] = splat(0.0)
                for k in range(m):
                    za = load(s.T.transposed + k * mp + c * LANES)
                    M[c] += lane(a[k // LANES], k % LANES) * za
                for i in range(m):
                    W[i * n + c] = s.T.matrix[i * mp] * P[c]
                    for k in range(1, m):
                        W[i * n + c] += s.T.matrix[i * mp + k] * P[k * n + c]
            for c in range(n):
                a[c] = M[c]
                for i in range(m):
                    zM = lane(W[i * n], 0) * load(s.T.transposed + c * LANES)
                    for k in range(1, m):
                        za = load(s.T.transposed + k * mp + c * LANES)
                        zM += lane(W[i * n + k // LANES], k % LANES) * za
                    P[i * n + c] = zM
            _symmetrise(P, n)
        for c in range(n):
            a[c] += load(s.c + c * LANES)
        for i in range(m * n):
            P[i] += load(s.Q + i * LANES)
    for c in range(n):
        store(f.a + c * LANES, a[c])
        store(s.variances + c * LANES, variances[c])
        store(s.precisions + c * LANES, precisions[c])
    for i in range(mp * n):
        store(f.P + i * LANES, P[i])
    valid[0] = True


cdef bint _has_settled(Filter *f) noexcept nogil:
    """Compare P with that of the row before, each entry with its own variances, and keep it."""
    cdef Py_ssize_t i, j, m = f.s.m, mp = f.s.mp
    cdef bint settled = True
    for i in range(m):
        f.M[i] = sqrt(fabs(f.P[i * mp + i]))
        for j in range(i + 1):
            settled &= fabs(f.P[i * mp + j] - f.before[i * mp + j]) <= SETTLED * f.M[i] * f.M[j]
        if not settled:
            break
    copy(f.before, f.P, m * mp)
    return settled


cdef inline inlined _update_panel(
    double *P, Py_ssize_t m, Py_ssize_t mp, const double *M, const double *K, const double *z,
    double *next_M, Py_ssize_t vectors,
) noexcept nogil:
    cdef Py_ssize_t i, c
    cdef vec[5] gains, totals
    cdef vec entry, weight, loading
    for c in range(vectors):
        gains[c], totals[c] = load(K + c * LANES), splat(0.0)
    for i in range(m):
        weight, loading = splat(M[i]), splat(z[i])
        for c in range(vectors):
            entry = load(P + i * mp + c * LANES) - weight * gains[c]
            store(P + i * mp + c * LANES, entry)
            totals[c] += loading * entry
    for c in range(vectors):
        store(next_M + c * LANES, totals[c])


cdef inline inlined _update(
    Filter *f, const double *K, const double *z, Py_ssize_t mp
) noexcept nogil:
    """Take M K' from P, and in the same pass find the M of the next value, whose loadings are z."""
    cdef Py_ssize_t left, c = 0
    while c < mp:
        left = (mp - c) // LANES
        if left == 1:
            _update_panel(f.P + c, f.s.m, mp, f.M, K + c, z, f.next_M + c, 1)
        elif left == 2:
            _update_panel(f.P + c, f.s.m, mp, f.M, K + c, z, f.next_M + c, 2)
        elif left == 5:
            _update_panel(f.P + c, f.s.m, mp, f.M, K + c, z, f.next_M + c, 5)
        elif left == 3 or left == 6:
            left = 3
            _update_panel(f.P + c, f.s.m, mp, f.M, K + c, z, f.next_M + c, 3)
        else:
            left = 4
            _update_panel(f.P + c, f.s.m, mp, f.M, K + c, z, f.next_M + c, 4)
        c += left * LANES
    f.M, f.next_M = f.next_M, f.M


cdef inline inlined _general_rows(
    const Job *job, Filter *f, Py_ssize_t first, Py_ssize_t last, Py_ssize_t mp, bint *valid
) noexcept nogil:
    cdef Py_ssize_t t, j, c, m = f.s.m
    cdef Dated *s = &f.s
    cdef const double *z
    cdef double *K
    cdef double F, v, det, logs, squares
    cdef bint constant = not covariances_vary(&job.model), varies = dynamics_vary(&job.model)
    cdef bint compared = False
    cdef Pattern pattern
    valid[0] = False
    for t in range(first, last):
        if not f.steady:
            note_variances(s, f.P)
        if f.collapses and summarise_row(job, s, &f.collapse, t, f.a):
            collapsed_update(s, &f.collapse, f.a, f.P)
            _end_row(job, f, t, f.collapse.count, f.collapse.log_det, 1, f.collapse.squares)
        else:
            load_values(job, s, t, &pattern)
            if pattern == INVALID:
                return
            if pattern != SAME or f.collapses or not constant:
                f.steady = compared = False
            elif not f.steady:
                f.steady = _has_settled(f) and compared
                compared = True
            det, logs, squares = 1, 0, 0
            for j in range(s.k):
                z, K = s.Z + s.rows[j] * mp, f.gains + j * mp
                if not f.steady:
                    if j == 0:
                        combine(f.M, mp, z, 1, f.P, mp, m)
                    F = s.h[s.rows[j]] + inner(z, f.M, mp)
                    if not F > 0:
                        return
                    f.inverses[j] = 1 / F
                    for c in range(mp // LANES):
                        store(K + c * LANES, load(f.M + c * LANES) * f.inverses[j])
                    _update(f, K, s.Z + s.rows[min(j + 1, s.k - 1)] * mp, mp)
                    note_precision(s, z, f.inverses[j], mp)
                    accumulate(F, &det, &logs)
                v = s.y[j] - inner(z, f.a, mp)
                add_multiple(f.a, mp, v, K)
                squares += v * f.inverses[j] * v
            if f.steady:
                logs = f.steady_log_det
            elif compared:
                f.steady_log_det = logs + log(det)
            _end_row(job, f, t, s.k, logs, det, squares)
        if varies:
            load_dynamics(&job.model, s, t, False)
        move_state(&s.T, f.M, f.a, mp)
        add_multiple(f.M, mp, 1, s.c)
        copy_rows(f.a, mp, f.M, mp, 1)
        if not f.steady:
            sandwich(&s.T, f.P, mp)
            add_multiple(f.P, m * mp, 1, s.Q)
    valid[0] = True


cdef bint _take_rows(const Job *job, Filter *f, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Filter the rows from `first` to `last`, and say if the answer so far can be trusted."""
    cdef bint valid
    cdef Py_ssize_t i
    if f.collapses or f.s.m > 4:
        _general_rows(job, f, first, last, f.s.mp, &valid)
    elif f.s.m > 2:
        _small_rows(job, f, first, last, 4, &valid)
    else:
        _small_rows(job, f, first, last, 2, &valid)
    for i in range(f.s.m):  # the square-root form reports an overflow, with its row
        valid &= f.a[i] * f.a[i] + f.s.variances[i] < 1e-20 * TOO_LARGE
    valid &= f.squares < 1e-20 * TOO_LARGE and f.s.cancellation < MOST_AMPLIFICATION
    return valid and amplification(&f.s) < MOST_AMPLIFICATION


cdef double _work_size(Py_ssize_t p, Py_ssize_t m, bint diagonal) noexcept nogil:
    cdef double own = (2.0 * padded(m) + p + 3) * padded(m) + padded(p)
    return dated_size(p, m, diagonal) + collapse_size(p, m) + own


cdef double _loglik(const Job *job, Py_ssize_t first, Gemm gemm, double *space) noexcept nogil:
    cdef Py_ssize_t last, rows = 16, m = job.model.m, mp = padded(m)
    cdef Filter f
    memset(&f, 0, sizeof(f))
    fill(space, mp * (2 * mp + 3), 0)
    f.a, f.M, f.next_M = take(&space, mp), take(&space, mp), take(&space, mp)
    f.P, f.before = take(&space, mp * mp), take(&space, mp * mp)
    f.gains, f.inverses = take(&space, job.model.p * mp), take(&space, padded(job.model.p))
    lay_out_dated(&job.model, &f.s, &space)
    load_first_date(&job.model, &f.s, first)
    f.collapses = start_collapse(job, &f.s, &f.collapse, &space)
    f.s.T.gemm, f.det = gemm, 1
    copy(f.a, job.belief, m)
    square(f.P, mp, job.belief + m, m)
    while first < job.nobs:  # in growing stretches, so that a hopeless run ends early
        last = min(first + rows, job.nobs)
        if not _take_rows(job, &f, first, last):
            return NAN
        first, rows = last, 8 * rows
    return 0.0 - 0.5 * (f.count * LOG_TWO_PI + f.logs + log(f.det) + f.squares)


def loglik(y, tuple system, Py_ssize_t first, belief, terms=None, dgemm=None):
    """Return the log likelihood of ``y[first:]``, or NaN if the square-root form must find it.

    `belief` is that of row `first`, with no state diffuse. `terms` gets each of those rows' share.
    `dgemm` is the capsule of BLAS's product, which large dense transitions then use.
    """
    cdef Job job
    cdef Gemm gemm = NULL
    cdef double total
    memset(&job, 0, sizeof(job))
    unpack(system, &job.model, 0)
    point_at_data(&job, y)
    job.belief = <double *>to_read(belief)
    if terms is not None:
        job.logliks = to_write(terms)
    if dgemm is not None:
        gemm = <Gemm>PyCapsule_GetPointer(dgemm, PyCapsule_GetName(dgemm))
    cdef bytes space = scratch(_work_size(job.model.p, job.model.m, job.model.diagonal))
    cdef double *start = start_of(space)
    with nogil:
        total = _loglik(&job, first, gemm, start)
    return total
