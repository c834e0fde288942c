# The likelihood of dynamic correlation, and its gradient in a and b.
#
# Q is linear in the data, so a vector holds consecutive dates and their matrices factor together.

from libc.math cimport INFINITY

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
    vsqrt,
    vsum,
)


cdef struct Sample:
    Py_ssize_t size, nobs, stride
    const double *z  # a series a row, with one zero before it and three after
    const double *target
    double *work


cdef struct Totals:
    double loglik
    double[2] gradient
    double[3] outer  # the lower triangle of the outer product of the dates' scores


cdef struct Block:
    # For a vector of dates. Triangles are packed by rows.
    Py_ssize_t size, stride
    const double *z
    const double *target
    double a, b
    vec started, live  # which dates have one before them, and which are in the sample
    vec quadratic  # z' inv(R) z
    vec determinant  # of R, but for what has gone to `logs`
    vec least  # of the ratios that make up the determinants
    vec along_a, along_b  # d/da and (d/db) / a of (ln|R| + z' inv(R) z) / 2
    LogSum logs
    vec *news  # (Q - target) / a, which is also dQ/da
    vec *by_b  # its derivative in b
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


cdef inline Py_ssize_t row_start(Py_ssize_t i) noexcept nogil:
    return i * (i + 1) // 2


cdef inline double likelihood_scratch(Py_ssize_t size) noexcept nogil:
    return LANES * (5.0 * row_start(size) + 6 * size)


cdef inline vec carry_on(double b, vec before, vec x) noexcept nogil:
    """Return y[t] = x[t] + b y[t - 1], given the y of the vector of dates `before`."""
    cdef Recurrence fading = recurrence_start(b, lane(before, LANES - 1))
    return recurrence_next(&fading, x)


cdef inline vec next_q(Block *w, Py_ssize_t i, Py_ssize_t j, bint slopes) noexcept nogil:
    """Move an entry of Q on by a vector of dates, and return it."""
    cdef Py_ssize_t at = row_start(i) + j
    cdef double target = w.target[i * w.size + j]
    cdef vec before = w.news[at]
    cdef vec product = load(w.z + i * w.stride - 1) * load(w.z + j * w.stride - 1)
    cdef vec news = carry_on(w.b, before, product - target * w.started)
    w.news[at] = news
    if slopes:
        w.by_b[at] = carry_on(w.b, w.by_b[at], lagged(before, news))
    return target + w.a * news


cdef inline inlined factor(Block *w, Py_ssize_t i, bint slopes) noexcept nogil:
    """Add row i to Q's factors."""
    cdef Py_ssize_t j, k, here = row_start(i)
    cdef vec total, entry, ratio, diagonal = next_q(w, i, i, slopes)
    cdef vec pivot = diagonal, rest = load(w.z + i * w.stride) * vsqrt(diagonal)
    w.scaled[i], w.per_diagonal[i] = rest, splat(1.0) / diagonal
    for j in range(i):
        total = next_q(w, i, j, slopes)
        for k in range(j):
            total -= w.row[k] * w.lower[row_start(j) + k]
        entry = total * w.reciprocal[j]
        w.row[j], w.lower[here + j] = total, entry
        pivot -= total * entry
        rest -= entry * w.solved[j]
    total = splat(1.0) / pivot
    w.reciprocal[i], w.solved[i] = total, rest
    w.quadratic += rest * rest * total
    ratio = pivot * w.per_diagonal[i]
    w.least = if_greater(ratio, w.least, w.least, ratio)
    w.determinant *= ratio
    if i % 16 == 15:  # before it can underflow
        take_log(w)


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


cdef inline inlined contract(Block *w, Py_ssize_t i) noexcept nogil:
    """Add what row i of Q gives the derivatives."""
    cdef Py_ssize_t j, here = row_start(i)
    cdef vec weight = w.weights[i]
    cdef vec by_q = 0.5 * (
        w.precision[here + i] - weight * weight + (weight * w.scaled[i] - 1.0) * w.per_diagonal[i]
    )
    cdef vec along_a = by_q * w.news[here + i], along_b = by_q * w.by_b[here + i]
    for j in range(i):
        by_q = w.precision[here + j] - weight * w.weights[j]
        along_a += by_q * w.news[here + j]
        along_b += by_q * w.by_b[here + j]
    w.along_a += along_a
    w.along_b += along_b


cdef inline inlined one_row(Block *w, int step, Py_ssize_t i) noexcept nogil:
    if step == CONTRACT:
        contract(w, i)
    else:
        factor(w, i, step == FACTOR_AND_INVERT)
    if step == FACTOR_AND_INVERT:
        invert(w, i)


cdef inline inlined each_row(Block *w, int step) noexcept nogil:
    """The first rows are written out, so that their short loops unroll."""
    cdef Py_ssize_t i
    one_row(w, step, 0)
    one_row(w, step, 1)
    if w.size > 2:
        one_row(w, step, 2)
    if w.size > 3:
        one_row(w, step, 3)
    if w.size > 4:
        one_row(w, step, 4)
    if w.size > 5:
        one_row(w, step, 5)
    for i in range(6, w.size):
        one_row(w, step, i)


cdef inline inlined sweep(
    const Sample *sample, double a, double b, bint slopes, Totals *out, double *scores
) noexcept nogil:
    """Sum -(ln|R| + z' inv(R) z) / 2, or give -inf if an R is singular. Needs two series or more.

    With `slopes`, sum the derivatives too. Then `scores`, if not null, gets each date's, as two
    rows with the stride of z.
    """
    cdef Py_ssize_t block, t, size = sample.size, count = row_start(size)
    cdef double[4] offsets = [0.0, 1.0, 2.0, 3.0]
    cdef vec dates, by_a, by_b, zero = splat(0.0), one = splat(1.0)
    cdef vec sum_a = zero, sum_b = zero, sum_aa = zero, sum_ab = zero, sum_bb = zero
    cdef Block w
    fill(sample.work, 2 * LANES * count, 0.0)
    w.size, w.stride, w.target = size, sample.stride, sample.target
    w.a, w.b, w.logs = a, b, log_sum_start()
    w.quadratic, w.determinant, w.least = zero, one, one
    w.news = <vec *>sample.work
    w.by_b, w.lower, w.inverse = w.news + count, w.news + 2 * count, w.news + 3 * count
    w.precision, w.reciprocal = w.news + 4 * count, w.news + 5 * count
    w.solved, w.weights = w.reciprocal + size, w.reciprocal + 2 * size
    w.scaled, w.per_diagonal = w.reciprocal + 3 * size, w.reciprocal + 4 * size
    w.row = w.reciprocal + 5 * size

    for block in range(padded(sample.nobs) // LANES):
        t = block * LANES
        dates = load(offsets) + <double>t
        w.z = sample.z + t + 1
        w.live = if_greater(splat(sample.nobs), dates, one, zero)
        w.started = if_greater(dates, zero, one, zero)
        each_row(&w, FACTOR_AND_INVERT if slopes else FACTOR)
        take_log(&w)
        if slopes:
            w.along_a = w.along_b = zero
            each_row(&w, CONTRACT)
            by_a, by_b = -w.live * w.along_a, -a * w.live * w.along_b
            sum_a += by_a
            sum_b += by_b
            sum_aa += by_a * by_a
            sum_ab += by_a * by_b
            sum_bb += by_b * by_b
            if scores:
                store(scores + t, by_a)
                store(scores + sample.stride + t, by_b)
    out.gradient[0], out.gradient[1] = vsum(sum_a), vsum(sum_b)
    out.outer[0], out.outer[1], out.outer[2] = vsum(sum_aa), vsum(sum_ab), vsum(sum_bb)
    out.loglik = -0.5 * (vsum(w.quadratic) + log_sum_total(w.logs))
    if vsum(if_greater(w.least, splat(1e-14), zero, one)) or not out.loglik < INFINITY:
        out.loglik = -INFINITY
