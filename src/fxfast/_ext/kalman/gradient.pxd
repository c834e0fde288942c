# The exact score: the derivatives of the log likelihood in every system matrix.
#
# The passes are in covariance form, which cannot start from an infinite or a vague prior. So such
# a prior is split into a modest one and a regression, x[0] = a + B'delta + N(0, P), and the filter
# carries a further column of means for each row of B (de Jong, 1991). A first pass estimates
# delta, with information S. The likelihood is then that at the estimate, less ln|S| / 2, and the
# derivative of that last term is the sum of those of the columns, once S has made them orthonormal.

from libc.math cimport fabs, log, sqrt

from fxfast._ext.kalman.backward_score cimport (
    Gradient, Passes, backward, lay_out_passes, passes_size,
)
from fxfast._ext.kalman.common cimport (
    DONE, INVALID, LOG_TWO_PI, OUT_OF_RANGE, SINGULAR, TOO_LARGE, UNDETERMINED, Job, Pattern,
    Status, fail,
)
from fxfast._ext.kalman.dated cimport (
    Dated, add_log, amplification, dated_size, dynamics_vary, lay_out_dated, load_dynamics,
    load_first_date, load_values, note_precision, note_variances,
)
from fxfast._ext.kalman.rows cimport add_multiple, combine, copy_rows
from fxfast._ext.kalman.transition cimport inner, move_state, sandwich
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, load, padded, store

cdef struct Start:
    Py_ssize_t size  # of delta
    double share  # of the prior's finite covariance that stays in P
    double *scales  # of each row of the prior's root, as a row of B; 0 if it is not one
    double *B
    # S = R' diag(D) R. R is unit upper triangular, with the data's column last.
    double *R
    double *D
    double *squares  # the diagonal of S
    double *G  # the rows of inv(R')
    double *delta
    double *row


cdef inline double score_work_size(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, bint variances_only
) noexcept nogil:
    """Count the doubles that `score` needs. With `variances_only`, obs_cov must be diagonal."""
    cdef double history = nobs * (p * (padded(m) + m + 3.0) + (2.0 * m + 1) * padded(m))
    cdef double start = (3.0 * m + 5) * padded(m + 1)
    return dated_size(p, m, variances_only) + passes_size(p, m, variances_only) + start + history


cdef inline void _regress(Start *start, const double *v, double weight) noexcept nogil:
    """Add a value's errors to the regression, by Givens rotations without square roots."""
    cdef Py_ssize_t i, j, d = start.size
    cdef double *x = start.row
    cdef double *R
    cdef double total, keep, gain, entry
    for i in range(d):
        x[i] = v[i + 1]
        start.squares[i] += weight * x[i] * x[i]
    x[d] = v[0]
    for i in range(d):
        total = start.D[i] + weight * x[i] * x[i]
        if x[i] != 0 and total > 1e-150:
            keep, gain, R = start.D[i] / total, weight * x[i] / total, start.R + i * (d + 1)
            for j in range(i + 1, d + 1):
                entry = x[j]
                x[j] -= x[i] * R[j]
                R[j] = keep * R[j] + gain * entry
            start.D[i] = total
            weight *= keep


cdef inline inlined _forward(
    Job *job, Passes *w, Start *start, Py_ssize_t m, Py_ssize_t mp, Py_ssize_t columns,
    double **end,
) noexcept nogil:
    """Filter from `w.a` and `w.P`, writing the history. With a `start`, regress on the columns."""
    cdef Dated *s = &w.s
    cdef Py_ssize_t t, j, i, c
    cdef const double *z
    cdef double *K
    cdef double *v
    cdef double *M = w.g
    cdef double *history = w.history
    cdef double F, inverse, det = 1, logs = 0, squares = 0
    cdef bint varies = dynamics_vary(&job.model)
    cdef Pattern pattern
    job.observed, job.status, job.failed_row = 0, DONE, -1
    fill(s.variances, mp, 0)
    fill(s.precisions, mp, 0)
    load_first_date(&job.model, s, 0)
    for t in range(job.nobs):
        load_values(job, s, t, &pattern)
        note_variances(s, w.P)
        for i in range(m):
            if not (s.variances[i] < TOO_LARGE and fabs(w.a[i]) < 1e150):
                pattern = INVALID
        if pattern == INVALID or not squares < TOO_LARGE:
            fail(job, OUT_OF_RANGE, t)
            return
        for j in range(s.k):
            z, K = s.Z + s.rows[j] * mp, take(&history, mp + 2 + columns)
            combine(M, mp, z, 1, w.P, mp, m)
            F = s.h[s.rows[j]] + inner(z, M, mp)
            if not F > 1e-300:
                fail(job, SINGULAR, t)
                return
            inverse, v = 1 / F, K + mp + 2
            K[mp], K[mp + 1] = F, inverse
            for c in range(mp // LANES):
                store(K + c * LANES, load(M + c * LANES) * inverse)
            for i in range(m):
                add_multiple(w.P + i * mp, mp, -M[i], K)
            for c in range(columns):
                v[c] = (0 if c else s.y[j]) - inner(z, w.a + c * mp, mp)
                add_multiple(w.a + c * mp, mp, v[c], K)
            squares += v[0] * inverse * v[0]
            add_log(F, &det, &logs)
            note_precision(s, z, inverse, mp)
            if start != NULL:
                _regress(start, v, inverse)
        job.observed += s.k
        copy_rows(take(&history, columns * mp), mp, w.a, mp, columns)
        copy_rows(take(&history, m * mp), mp, w.P, mp, m)
        if varies:
            load_dynamics(&job.model, s, t, False)
        for c in range(columns):
            move_state(&s.T, w.moved + c * mp, w.a + c * mp, mp)
        w.a, w.moved = w.moved, w.a
        add_multiple(w.a, mp, 1, s.c)
        sandwich(&s.T, w.P, mp)
        add_multiple(w.P, m * mp, 1, s.Q)
        for c in range(1, columns if t % 16 == 15 else 0):  # or they would decay into subnormals
            for i in range(m):
                if fabs(w.a[c * mp + i]) < 1e-30 * sqrt(s.variances[i]):
                    w.a[c * mp + i] = 0
    job.loglik = 0.0 - 0.5 * (job.observed * LOG_TWO_PI + logs + log(det) + squares)
    end[0] = history


cdef inline double *_filter(Job *job, Passes *w, Start *start) noexcept nogil:
    cdef double *end = NULL
    if w.s.m == 1 and w.columns == 1:
        _forward(job, w, NULL, 1, LANES, 1, &end)
    elif w.s.m == 2 and w.columns == 1:
        _forward(job, w, NULL, 2, LANES, 1, &end)
    elif w.s.mp == LANES:
        _forward(job, w, start, w.s.m, LANES, w.columns, &end)
    else:
        _forward(job, w, start, w.s.m, w.s.mp, w.columns, &end)
    return end


cdef inline void _find_reach(const Dated *s, double *reach) noexcept nogil:
    """Find a variance that the shocks give each state, at once or through other states."""
    cdef Py_ssize_t _, i, j, m = s.m
    for i in range(m):
        reach[i] = s.Q[i * (s.mp + 1)]
    for _ in range(m - 1):
        for i in range(m):
            for j in range(m if reach[i] == 0 else 0):
                reach[i] = max(reach[i], s.links[i * m + j] * reach[j])


cdef inline void _split_prior(const Job *job, Passes *w, Start *start) noexcept nogil:
    """Set B, and the filter's first means and covariance."""
    cdef Py_ssize_t r, i, j, d = 0, m = w.s.m, mp = w.s.mp
    cdef const double *row
    cdef const double *flat = job.belief + m + m * m
    cdef double *reach = w.s.spare
    cdef double kept, precision
    load_first_date(&job.model, &w.s, 0)
    _find_reach(&w.s, reach)
    fill(w.P, mp * mp, 0)
    fill(w.a, (m + 1) * mp, 0)
    copy(w.a, job.belief, m)
    for r in range(m):
        row, kept, start.scales[r] = job.belief + m + r * m, start.share, sqrt(1 - start.share)
        if flat[r]:
            # Any finite variance may be added to an infinite one. One like the shocks' keeps F
            # away from zero where the observations have no noise.
            precision = 0
            for i in range(m):
                if reach[i] > 0:
                    precision += row[i] * row[i] / reach[i]
            kept = 1 / precision if precision > 0 else 0
            start.scales[r] = sqrt(kept) if kept > 0 else 1
        for i in range(m):
            for j in range(m if row[i] != 0 else 0):
                w.P[i * mp + j] += kept * row[i] * row[j]
        if start.scales[r] > 0:
            for i in range(m):
                w.a[(d + 1) * mp + i] = start.scales[r] * row[i]
            start.D[d] = start.squares[d] = 1 - flat[r]
            d += 1
    start.size, w.columns = d, d + 1
    copy(start.B, w.a + mp, d * mp)
    fill(start.R, d * (d + 1), 0)


cdef inline Status _estimate_start(
    const Job *job, Passes *w, Start *start, double *correction
) noexcept nogil:
    """Restart from delta's estimate, with orthonormal columns, and find what that leaves out."""
    cdef Py_ssize_t r, i, j, d = start.size, m = w.s.m, mp = w.s.mp
    cdef double *G = start.G
    for i in range(d):
        if not start.D[i] > 1e-20 * start.squares[i]:
            return UNDETERMINED
    fill(G, d * mp, 0)
    fill(start.delta, mp, 0)
    for i in range(d):
        G[i * mp + i] = 1
        for j in range(i):
            add_multiple(G + i * mp, mp, -start.R[j * (d + 1) + i], G + j * mp)
        add_multiple(start.delta, mp, -start.R[i * (d + 1) + d], G + i * mp)
    for i in range(d):
        correction[0] -= 0.5 * log(start.D[i])
        for j in range(d):
            G[i * mp + j] /= sqrt(start.D[i])
    _split_prior(job, w, start)
    i = 0
    for r in range(m):
        if start.scales[r] > 0:
            combine(w.a + (i + 1) * mp, mp, G + i * mp, 1, start.B, mp, d)
            add_multiple(w.a, mp, start.delta[i], start.B + i * mp)
            if job.belief[m + m * m + r]:
                correction[0] += log(start.scales[r])
            else:
                correction[0] -= 0.5 * start.delta[i] * start.delta[i]
            i += 1
    return DONE


cdef inline bint _is_invertible(const Start *start, Py_ssize_t m, Py_ssize_t mp) noexcept nogil:
    """Say if B is square and upper triangular, with no zero on its diagonal."""
    cdef Py_ssize_t i, j
    cdef bint invertible = start.size == m
    for i in range(m if invertible else 0):
        invertible &= fabs(start.B[i * mp + i]) > 0
        for j in range(i):
            invertible &= start.B[i * mp + j] == 0
    return invertible


cdef inline void _prior_derivatives(
    const Job *job, Passes *w, Start *start, const Gradient *out
) noexcept nogil:
    cdef Py_ssize_t c, i, j, m = w.s.m, mp = w.s.mp
    cdef const double *flat = job.belief + m + m * m
    cdef double *x
    if _is_invertible(start, m, mp):
        # Under a vague prior r r' and N nearly cancel, but delta's posterior gives the same.
        copy(w.r, start.delta, mp)
        copy(w.r + mp, start.G, m * mp)
        fill(w.product, m * mp, 0)
        for c in range(2 * m + 1):
            x = w.r + c * mp if c <= m else w.product + (c - m - 1) * mp
            if c > m:
                x[c - m - 1] = 1
            for i in range(m - 1, -1, -1):
                for j in range(i + 1, m):
                    x[i] -= start.B[i * mp + j] * x[j]
                x[i] = 0 if flat[i] else x[i] / start.B[i * mp + i]
        for i in range(m):
            combine(w.N + i * mp, mp, w.product + i, mp, w.product, mp, m)
    for i in range(m):
        out.initial_state[i] += w.r[i]
        combine(w.g, mp, w.r + i, mp, w.r, mp, w.columns)
        for j in range(m):
            out.initial_cov[i * m + j] += 0.5 * (w.g[j] - w.N[i * mp + j])


cdef inline Status score(
    Job *job, const Gradient *out, double *error, double *space
) noexcept nogil:
    """Set `job.loglik`, and add its derivatives to `out` unless that is NULL.

    `error` holds the relative rounding error that will do, such as 1e-11, and gets an estimate of
    what it is. `job.belief` is only read.
    """
    cdef Py_ssize_t m = job.model.m, width = padded(m + 1)
    cdef bint variances_only = out == NULL or out.variances_only
    cdef double loss, least = TOO_LARGE, best_share = 1, correction = 0
    cdef double *end
    cdef bint last = False
    cdef Passes w
    cdef Start start
    lay_out_dated(&job.model, &w.s, &space)
    lay_out_passes(&w, variances_only, &space)
    start.B, start.R = take(&space, m * width), take(&space, m * width)
    start.G, start.scales = take(&space, m * width), take(&space, width)
    start.D, start.squares = take(&space, width), take(&space, width)
    start.delta, start.row, start.share = take(&space, width), take(&space, width), 1
    w.history = space
    while True:  # move more of the prior into the regression, for as long as that saves digits
        _split_prior(job, &w, &start)
        end = _filter(job, &w, &start if start.size else NULL)
        if job.status == OUT_OF_RANGE:
            return job.status
        loss = amplification(&w.s) if job.status == DONE else TOO_LARGE
        if last or 1e-16 * loss < error[0]:
            break
        if loss < 0.1 * least or (least == TOO_LARGE and start.share > 1e-40):
            least, best_share = loss, start.share
            start.share *= max(10 / loss, 1e-12)
        else:
            start.share, last = best_share, True
    if job.status == DONE and loss > 1e15:
        fail(job, SINGULAR, -1)
    if job.status == DONE and start.size:
        job.status = _estimate_start(job, &w, &start, &correction)
        if job.status == DONE:
            end = _filter(job, &w, NULL)
            job.loglik += correction
    error[0] = 1e-16 * loss
    if job.status != DONE or out == NULL:
        return job.status
    if m == 1 and w.columns == 1:
        backward(job, &w, out, end, 1, LANES, 1)
    elif m == 2 and w.columns == 1:
        backward(job, &w, out, end, 2, LANES, 1)
    elif w.s.mp == LANES:
        backward(job, &w, out, end, m, LANES, w.columns)
    else:
        backward(job, &w, out, end, m, w.s.mp, w.columns)
    _prior_derivatives(job, &w, &start, out)
    return DONE
