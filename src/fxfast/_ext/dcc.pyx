"""Dynamic correlation: Q = (1 - a - b) target + a z z' + b Q, scaled to a unit diagonal.

Q is linear in the data, so a vector holds consecutive dates and their matrices factor together.
"""

from libc.math cimport INFINITY, sqrt

from fxfast._ext.ccc cimport correlate
from fxfast._ext.dense cimport cholesky
from fxfast._ext.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.simd cimport (
    LANES,
    LogSum,
    Recurrence,
    if_greater,
    lagged,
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


cdef struct Block:
    # For a vector of dates. Triangles are packed by rows.
    Py_ssize_t size
    vec *news  # (Q - target) / a, which is also dQ/da
    vec *by_b  # its derivative in b
    vec *lower  # the unit triangle of Q = L D L', and later its inverse
    vec *reciprocal  # 1 / D
    vec *diagonal  # of Q
    vec *scaled  # z sqrt(diag(Q))
    vec *solved  # inv(L) scaled, and later inv(Q) scaled
    vec *row


cdef inline Py_ssize_t row_start(Py_ssize_t i) noexcept nogil:
    return i * (i + 1) // 2


cdef inline vec factor(
    Block *w, const double *target, double a, const double *z, Py_ssize_t stride, vec live,
    LogSum *logs, vec *log_det, vec *least,
) noexcept nogil:
    """Factor Q and return z' inv(R) z. ln|R| goes to `log_det`, or if that is null to `logs`."""
    cdef Py_ssize_t i, j, k, here, there
    cdef vec total, pivot, rest, quadratic = splat(0.0)
    for i in range(w.size):
        here = row_start(i)
        pivot = w.diagonal[i] = target[i * w.size + i] + a * w.news[here + i]
        rest = w.scaled[i] = load(z + i * stride) * vsqrt(pivot)
        for j in range(i):
            there = row_start(j)
            total = target[i * w.size + j] + a * w.news[here + j]
            for k in range(j):
                total -= w.row[k] * w.lower[there + k]
            w.row[j] = total
            w.lower[here + j] = total * w.reciprocal[j]
            pivot -= total * w.lower[here + j]
            rest -= w.lower[here + j] * w.solved[j]
        w.reciprocal[i], w.solved[i] = splat(1.0) / pivot, rest
        quadratic += rest * rest * w.reciprocal[i]
        total = if_greater(live, splat(0.0), pivot / w.diagonal[i], splat(1.0))
        least[0] = if_greater(total, least[0], least[0], total)
        if log_det:
            log_det[0] += vlog(total)
        else:
            log_sum_add(logs, total)
    return quadratic


cdef inline void differentiate(Block *w, vec *by_a, vec *by_b) noexcept nogil:
    """After `factor`, write d/da and (d/db) / a of ln|R| + z' inv(R) z."""
    cdef Py_ssize_t i, j, k, here, size = w.size
    cdef vec total, along_a = splat(0.0), along_b = splat(0.0)
    for i in range(size):
        here = row_start(i)
        for j in range(i):
            total = w.lower[here + j]
            for k in range(j + 1, i):
                total += w.lower[here + k] * w.lower[row_start(k) + j]
            w.lower[here + j] = -total
        w.lower[here + i] = splat(1.0)
    for i in range(size):
        total = splat(0.0)
        for k in range(i, size):
            w.row[k] = w.lower[row_start(k) + i] * w.reciprocal[k]
            total += w.row[k] * w.solved[k]
        w.solved[i] = total
        here = row_start(i)
        for j in range(i + 1):
            total = -w.solved[i] * w.solved[j]
            for k in range(i, size):
                total += w.row[k] * w.lower[row_start(k) + j]
            if j < i:
                total += total
            else:
                total += (w.solved[i] * w.scaled[i] - 1.0) / w.diagonal[i]
            along_a += total * w.news[here + j]
            along_b += total * w.by_b[here + j]
    by_a[0], by_b[0] = along_a, along_b


cdef inline void advance(
    Block *w, Recurrence *sums, const double *target, const double *z, Py_ssize_t stride,
    vec started,
) noexcept nogil:
    """Move Q on by a vector of dates. `started` says which have a date before them."""
    cdef Py_ssize_t i, j, at = 0
    cdef vec before, news
    for i in range(w.size):
        before = load(z + i * stride - 1)
        for j in range(i + 1):
            news = started * (before * load(z + j * stride - 1) - target[i * w.size + j])
            news = recurrence_next(sums + 2 * at, news)
            w.by_b[at] = recurrence_next(sums + 2 * at + 1, lagged(w.news[at], news))
            w.news[at] = news
            at += 1


def loglik(
    const double[:, ::1] z,
    Py_ssize_t nobs,
    const double[:, ::1] target,
    double a,
    double b,
    double[::1] gradient=None,
    double[:, ::1] by_date=None,
):
    """Return the sum of -(ln|R| + z' inv(R) z) / 2, or -inf if an R is singular.

    A row of `z` is a series, with one zero before it and three after. `gradient` gets the
    derivatives in a and b. The rows of `by_date`, as long as those of `z`, then get each date's
    term and its two derivatives.
    """
    cdef Py_ssize_t block, t, i, size = z.shape[0], count = row_start(size), stride = z.shape[1]
    cdef bytes room = scratch(LANES * (7.0 * count + 5 * size))
    cdef double *cursor = start_of(room)
    cdef bint slopes = gradient is not None, each = by_date is not None
    cdef Block w
    cdef Recurrence *sums
    cdef LogSum logs = log_sum_start()
    cdef double[4] offsets = [0.0, 1.0, 2.0, 3.0]
    cdef vec dates, live, started, term, log_det, by_a, by_b
    cdef vec zero = splat(0.0), one = splat(1.0)
    cdef vec total = zero, total_a = zero, total_b = zero, least = one
    with nogil:
        fill(cursor, LANES * count, 0.0)
        w.size = size
        w.news, w.by_b = <vec *>take(&cursor, LANES * count), <vec *>take(&cursor, LANES * count)
        w.lower = <vec *>take(&cursor, LANES * count)
        sums = <Recurrence *>take(&cursor, 4 * LANES * count)
        w.reciprocal = <vec *>cursor
        w.diagonal, w.scaled = w.reciprocal + size, w.reciprocal + 2 * size
        w.solved, w.row = w.reciprocal + 3 * size, w.reciprocal + 4 * size
        for i in range(2 * count):
            sums[i] = recurrence_start(b, 0.0)

        for block in range(padded(nobs) // LANES):
            t = block * LANES
            dates = load(offsets) + <double>t
            live = if_greater(splat(nobs), dates, one, zero)
            started = if_greater(dates, zero, one, zero)
            advance(&w, sums, &target[0, 0], &z[0, t + 1], stride, started)
            log_det = zero
            term = factor(
                &w, &target[0, 0], a, &z[0, t + 1], stride, live,
                &logs, &log_det if each else NULL, &least,
            )
            term += log_det
            total += term
            if slopes:
                differentiate(&w, &by_a, &by_b)
                by_a, by_b = -0.5 * live * by_a, -0.5 * a * live * by_b
                total_a += by_a
                total_b += by_b
                if each:
                    store(&by_date[0, t], -0.5 * term)
                    store(&by_date[1, t], by_a)
                    store(&by_date[2, t], by_b)
    if slopes:
        gradient[0], gradient[1] = vsum(total_a), vsum(total_b)
    if vsum(if_greater(least, splat(1e-14), zero, one)):
        return -INFINITY
    return -0.5 * (vsum(total) + log_sum_total(logs))


cdef inline void update(
    const double *q, const double *target, double a, double b, const double *z, Py_ssize_t size,
    double *out,
) noexcept nogil:
    cdef Py_ssize_t i, j, at
    for i in range(size):
        for j in range(size):
            at = i * size + j
            out[at] = (1.0 - a - b) * target[at] + a * (z[i] * z[j]) + b * q[at]


def path(const double[:, ::1] z, const double[:, ::1] target, double a, double b,
         double[:, :, ::1] q):
    """Write each date's Q. A row of `z` is a date."""
    cdef Py_ssize_t t, size = target.shape[0]
    with nogil:
        copy(&q[0, 0, 0], &target[0, 0], size * size)
        for t in range(1, q.shape[0]):
            update(&q[t - 1, 0, 0], &target[0, 0], a, b, &z[t - 1, 0], size, &q[t, 0, 0])


def shocks(const double[:, ::1] first, const double[:, ::1] target, double a, double b,
           double[:, :, ::1] draws):
    """Give independent `draws`, indexed [path, date, series], their correlations in place.

    Each path starts from the Q `first`. Return false if a Q is singular.
    """
    cdef Py_ssize_t k, t, i, size = target.shape[0]
    cdef bytes room = scratch(2.0 * size * size)
    cdef double *q = start_of(room)
    cdef double *root = q + size * size
    cdef double *z
    with nogil:
        for k in range(draws.shape[0]):
            copy(q, &first[0, 0], size * size)
            for t in range(draws.shape[1]):
                z = &draws[k, t, 0]
                if (a or b or not t) and not cholesky(q, size, root):
                    with gil:
                        return False
                correlate(root, size, z, z)
                for i in range(size):
                    z[i] /= sqrt(q[i * size + i])
                if a or b:
                    update(q, &target[0, 0], a, b, z, size, q)
    return True
