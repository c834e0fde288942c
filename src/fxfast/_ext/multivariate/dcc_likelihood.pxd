# The likelihood of dynamic correlation, and its gradient in a, b, g and nu.
#
# Q is linear in the data, so a vector holds consecutive dates and their matrices factor together.

from libc.math cimport INFINITY

from fxfast._ext.multivariate.tiled_cholesky cimport (
    TILE,
    factor_rows,
    invert_root,
    solve_rows,
    tiled,
    times_upper,
)
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    if_greater,
    inlined,
    lagged,
    lane,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    padded,
    recurrence_next,
    recurrence_start,
    splat,
    store,
    vec,
    vlog,
    vsqrt,
    vsum,
)


cdef struct Sample:
    # A series is a row of `stride` values, with one zero before it and three after.
    Py_ssize_t size, nobs, stride
    Py_ssize_t leading  # the row length of the matrices, of which a pair of series takes a block
    const double *z  # whose density is wanted; zero where missing
    const double *news  # what drives Q
    const double *target
    const double *downside  # the mean of n n' for n = min(news, 0); null in the symmetric model
    const double *observed  # ones and zeros; null without gaps, as are the next two
    const double *unseen  # for each pattern of gaps, the covariance that `news` leaves out
    const Py_ssize_t *pattern  # each date's, padded as a series is
    double *work


cdef struct Weights:
    double a, b, g
    double nu  # zero for normal shocks
    const double *constants  # by the number observed: what the t adds, and its derivative in nu


cdef struct Totals:
    double loglik
    double[4] gradient
    double[16] outer  # the lower triangle of the outer product of the dates' scores


cdef struct Block:
    # For a vector of dates. Triangles are packed by rows, or square in the tiled form.
    Sample sample  # with its rows moved on to these dates
    double a, b, g
    vec started, live  # which dates have one before them, and which are in the sample
    vec quadratic  # z' inv(R) z
    vec damping  # twice the derivative of minus the log density in `quadratic`
    vec determinant  # of R, but for what has gone to `logs`
    vec least  # of the ratios that make up the determinants
    vec along_a, along_b, along_g  # derivatives of minus the log density
    LogSum logs
    vec *by_a  # derivatives of Q, which is target + a by_a + g by_g
    vec *by_b
    vec *by_g
    vec *lower  # the unit triangle of Q = L D L'
    vec *inverse  # of L
    vec *precision  # inv(Q)
    vec *reciprocal  # 1 / D
    vec *solved  # inv(L) s, where s = z sqrt(diag(Q))
    vec *weights  # inv(Q) s
    vec *scaled  # s
    vec *per_diagonal  # 1 / diag(Q)
    vec *row


cdef enum:
    FACTOR, FACTOR_AND_INVERT, CONTRACT

cdef enum:
    MOST_UNTILED = 14  # series


cdef inline Py_ssize_t row_start(Py_ssize_t i) noexcept nogil:
    return i * (i + 1) // 2


cdef inline double likelihood_scratch(Py_ssize_t size) noexcept nogil:
    cdef double n = tiled(size)
    return LANES * (4.0 * row_start(size) + 2 * n * n + 12 * n)


cdef inline inlined lay_out(Block *w, Py_ssize_t size, double *work) noexcept nogil:
    cdef Py_ssize_t count = row_start(size), n = tiled(size)
    w.by_a = <vec *>work
    w.by_b, w.by_g, w.precision = w.by_a + count, w.by_a + 2 * count, w.by_a + 3 * count
    w.lower = w.by_a + 4 * count
    w.inverse, w.reciprocal = w.lower + n * n, w.lower + 2 * n * n
    w.scaled, w.per_diagonal = w.reciprocal + n, w.reciprocal + 2 * n
    w.solved, w.weights, w.row = w.reciprocal + 3 * n, w.reciprocal + 6 * n, w.reciprocal + 9 * n
    fill(work, 3 * LANES * count, 0.0)
    fill(<double *>w.reciprocal, 12 * LANES * n, 0.0)


cdef inline vec carry_on(double b, vec before, vec x) noexcept nogil:
    """Return y[t] = x[t] + b y[t - 1], given the y of the vector of dates `before`."""
    cdef Recurrence fading = recurrence_start(b, lane(before, LANES - 1))
    return recurrence_next(&fading, x)


cdef inline vec negative_part(vec x) noexcept nogil:
    return if_greater(x, splat(0.0), splat(0.0), x)


cdef inline vec unseen_product(const Sample *s, Py_ssize_t cell) noexcept nogil:
    cdef double[4] values
    cdef Py_ssize_t k
    for k in range(LANES):
        values[k] = s.unseen[s.pattern[k - 1] * s.leading * s.leading + cell]
    return load(values)


cdef inline inlined next_q(
    Block *w, Py_ssize_t i, Py_ssize_t j, bint slopes, bint plain, vec *q
) noexcept nogil:
    """Move an entry of Q on by a vector of dates. A missing series is cut off from the rest."""
    cdef const Sample *s = &w.sample
    cdef Py_ssize_t at = row_start(i) + j, cell = i * s.leading + j
    cdef double target = s.target[cell]
    cdef vec left = load(s.news + i * s.stride - 1), right = load(s.news + j * s.stride - 1)
    cdef vec surprise = left * right - target * w.started, before = w.a * w.by_a[at], deviation
    if not plain and s.observed:
        surprise += unseen_product(s, cell)
    w.by_a[at] = carry_on(w.b, w.by_a[at], surprise)
    deviation = w.a * w.by_a[at]
    if not plain and s.downside:
        before += w.g * w.by_g[at]
        surprise = negative_part(left) * negative_part(right) - s.downside[cell] * w.started
        w.by_g[at] = carry_on(w.b, w.by_g[at], surprise)
        deviation += w.g * w.by_g[at]
    if slopes:
        w.by_b[at] = carry_on(w.b, w.by_b[at], lagged(before, deviation))
    q[0] = target + deviation
    if not plain and s.observed and i != j:
        q[0] *= load(s.observed + i * s.stride) * load(s.observed + j * s.stride)


cdef inline inlined next_diagonal(
    Block *w, Py_ssize_t i, bint slopes, bint plain, vec *q
) noexcept nogil:
    next_q(w, i, i, slopes, plain, q)
    w.scaled[i] = load(w.sample.z + i * w.sample.stride) * vsqrt(q[0])
    w.per_diagonal[i] = splat(1.0) / q[0]


cdef inline inlined take_pivot(Block *w, Py_ssize_t i, vec pivot) noexcept nogil:
    cdef vec ratio = pivot * w.per_diagonal[i]
    w.least = if_greater(ratio, w.least, w.least, ratio)
    w.determinant *= ratio
    if i % 16 == 15:  # before it can underflow
        take_log(w)


cdef inline inlined factor(Block *w, Py_ssize_t i, bint slopes, bint plain) noexcept nogil:
    """Add row i to Q's factors."""
    cdef Py_ssize_t j, k, here = row_start(i)
    cdef vec total, entry, pivot, rest
    next_diagonal(w, i, slopes, plain, &pivot)
    rest = w.scaled[i]
    for j in range(i):
        next_q(w, i, j, slopes, plain, &total)
        for k in range(j):
            total -= w.row[k] * w.lower[row_start(j) + k]
        entry = total * w.reciprocal[j]
        w.row[j], w.lower[here + j] = total, entry
        pivot -= total * entry
        rest -= entry * w.solved[j]
    total = splat(1.0) / pivot
    w.reciprocal[i], w.solved[i] = total, rest
    w.quadratic += rest * rest * total
    take_pivot(w, i, pivot)


cdef inline inlined take_log(Block *w) noexcept nogil:
    log_sum_add(&w.logs, if_greater(w.live, splat(0.0), w.determinant, splat(1.0)))
    w.determinant = splat(1.0)


cdef inline inlined invert(Block *w, Py_ssize_t i) noexcept nogil:
    """Add row i to inv(L), and its share to inv(Q) and inv(Q) s."""
    cdef Py_ssize_t j, k, here = row_start(i)
    cdef vec entry, reciprocal = w.reciprocal[i], solved = w.solved[i]
    for j in range(i):
        entry = -w.lower[here + j]
        for k in range(j):
            w.inverse[here + k] += entry * w.inverse[row_start(j) + k]
        w.inverse[here + j] = entry
    for j in range(i):
        entry = w.inverse[here + j] * reciprocal
        for k in range(j + 1):
            w.precision[row_start(j) + k] += entry * w.inverse[here + k]
        w.precision[here + j] = entry
        w.weights[j] += entry * solved
    w.precision[here + i], w.weights[i] = reciprocal, reciprocal * solved


cdef inline inlined contract(
    Block *w, Py_ssize_t i, const vec *precision, bint plain
) noexcept nogil:
    """Add what row i of Q gives the derivatives, from that row of its inverse."""
    cdef Py_ssize_t j, here = row_start(i)
    cdef vec weight = w.weights[i] if plain else w.damping * w.weights[i]
    cdef vec by_q = 0.5 * (
        precision[i] - weight * w.weights[i] + (weight * w.scaled[i] - 1.0) * w.per_diagonal[i]
    )
    cdef vec along_a = by_q * w.by_a[here + i], along_b = by_q * w.by_b[here + i]
    cdef vec along_g = by_q * w.by_g[here + i]
    for j in range(i):
        by_q = precision[j] - weight * w.weights[j]
        along_a += by_q * w.by_a[here + j]
        along_b += by_q * w.by_b[here + j]
        if not plain and w.sample.downside:
            along_g += by_q * w.by_g[here + j]
    w.along_a += along_a
    w.along_b += along_b
    if not plain:
        w.along_g += along_g


cdef inline inlined one_row(Block *w, int step, Py_ssize_t i, bint plain) noexcept nogil:
    if step == CONTRACT:
        contract(w, i, w.precision + row_start(i), plain)
    else:
        factor(w, i, step == FACTOR_AND_INVERT, plain)
    if step == FACTOR_AND_INVERT:
        invert(w, i)


cdef inline inlined each_row(Block *w, int step, bint plain) noexcept nogil:
    """The plain model's first rows are written out, so that their short loops unroll."""
    cdef Py_ssize_t i, size = w.sample.size
    if plain:
        one_row(w, step, 0, True)
        one_row(w, step, 1, True)
        if size > 2:
            one_row(w, step, 2, True)
        if size > 3:
            one_row(w, step, 3, True)
        if size > 4:
            one_row(w, step, 4, True)
        if size > 5:
            one_row(w, step, 5, True)
    for i in range(6 if plain else 0, size):
        one_row(w, step, i, plain)


cdef inline inlined factor_tiles(Block *w, bint slopes) noexcept nogil:
    """Factor Q, padded with rows of the identity, and solve for s."""
    cdef Py_ssize_t block, first, i, j, size = w.sample.size, n = tiled(size)
    cdef vec[3] pivots
    for block in range(n // TILE):
        first = TILE * block
        for i in range(first, first + TILE):
            if i < size:
                for j in range(i):
                    next_q(w, i, j, slopes, False, w.lower + i * n + j)
                next_diagonal(w, i, slopes, False, w.lower + i * n + i)
            else:
                for j in range(i + 1):
                    w.lower[i * n + j] = splat(i == j)
        factor_rows(w.lower, n, first, pivots)
        for i in range(first, min(first + TILE, size)):
            take_pivot(w, i, pivots[i - first])
            w.solved[i] = w.scaled[i]
    solve_rows(w.lower, n, 0, n, w.solved)
    for i in range(size):
        w.quadratic += w.solved[i] * w.solved[i]


cdef inline inlined contract_tiles(Block *w) noexcept nogil:
    cdef Py_ssize_t block, first, i, size = w.sample.size, n = tiled(size)
    invert_root(w.lower, n, w.inverse)
    times_upper(w.solved, w.inverse, n, 0, n, w.weights)
    for block in range(n // TILE):
        first = TILE * block
        times_upper(w.inverse + first * n, w.inverse, n, first, first + TILE, w.row)
        for i in range(first, min(first + TILE, size)):
            contract(w, i, w.row + (i - first) * n, False)


cdef inline vec student_term(Block *w, const Weights *p, vec *by_nu) noexcept nogil:
    """Return the log density but for its determinant, set `damping`, and differentiate in nu."""
    cdef const Sample *s = &w.sample
    cdef Py_ssize_t i, at
    cdef double[8] constants
    cdef vec count = splat(0.0 if s.observed else s.size)
    cdef vec excess = w.quadratic / splat(p.nu - 2.0), log_kernel = vlog(1.0 + excess)
    for i in range(s.size if s.observed else 0):
        count += load(s.observed + i * s.stride)
    for i in range(LANES):
        at = 2 * <Py_ssize_t>lane(count, i)
        constants[i], constants[4 + i] = p.constants[at], p.constants[at + 1]
    w.damping = (count + p.nu) / (w.quadratic + (p.nu - 2.0))
    by_nu[0] = load(constants + 4) + 0.5 * (w.damping * excess - log_kernel)
    return load(constants) - 0.5 * (p.nu + count) * log_kernel


cdef inline inlined sweep(
    const Sample *sample, const Weights *p, bint slopes, bint plain, Totals *out, double *scores
) noexcept nogil:
    """Add to `out` the log density, less its 2 pi constant; -inf if an R is singular.

    With `slopes`, add the derivatives too. Then `scores`, if not null, gains each date's, as four
    rows with the stride of z. `plain` promises a few series, no gaps, symmetry and normal shocks.
    """
    cdef Py_ssize_t block, t, i, j
    cdef double[4] offsets = [0.0, 1.0, 2.0, 3.0]
    cdef vec dates, zero = splat(0.0), one = splat(1.0), total = zero, by_nu = zero
    cdef vec[4] score, sums
    cdef vec[16] outer
    cdef double loglik
    cdef bint in_tiles = not plain and sample.size > MOST_UNTILED
    cdef Block w
    fill(<double *>sums, 4 * LANES, 0.0)
    fill(<double *>outer, 16 * LANES, 0.0)
    w.sample, w.a, w.b, w.g, w.logs = sample[0], p.a, p.b, p.g, log_sum_start()
    w.determinant, w.least, w.damping = one, one, one
    lay_out(&w, sample.size, sample.work)

    for block in range(padded(sample.nobs) // LANES):
        t = block * LANES
        dates = load(offsets) + <double>t
        w.sample.z, w.sample.news = sample.z + t + 1, sample.news + t + 1
        if not plain and sample.observed:
            w.sample.observed, w.sample.pattern = sample.observed + t + 1, sample.pattern + t + 1
        w.live = if_greater(splat(sample.nobs), dates, one, zero)
        w.started = if_greater(dates, zero, one, zero)
        w.quadratic = zero
        if in_tiles:
            factor_tiles(&w, slopes)
        else:
            each_row(&w, FACTOR_AND_INVERT if slopes else FACTOR, plain)
        take_log(&w)
        if not plain and p.nu:
            total += w.live * student_term(&w, p, &by_nu)
        else:
            total -= 0.5 * w.quadratic
        if not slopes:
            continue
        w.along_a = w.along_b = w.along_g = zero
        if in_tiles:
            contract_tiles(&w)
        else:
            each_row(&w, CONTRACT, plain)
        score[0], score[1] = -w.live * w.along_a, -w.live * w.along_b
        score[2], score[3] = -w.live * w.along_g, w.live * by_nu
        for i in range(2 if plain else 4):
            sums[i] += score[i]
            for j in range(i + 1):
                outer[4 * i + j] += score[i] * score[j]
            if scores:
                j = i * sample.stride + t
                store(scores + j, load(scores + j) + score[i])
    for i in range(4):
        out.gradient[i] += vsum(sums[i])
        for j in range(i + 1):
            out.outer[4 * i + j] += vsum(outer[4 * i + j])
    loglik = vsum(total) - 0.5 * log_sum_total(w.logs)
    if vsum(if_greater(w.least, splat(1e-14), zero, one)) or not loglik < INFINITY:
        loglik = -INFINITY
    out.loglik += loglik
