# Many series on few states. A row's values reach the states only through
#
#     C = sum z z' / h    and    b = sum z v / h,    where v = y - z'a,
#
# so once C = U' diag(D) U is factored, m updates do the work of p. The sums run a series to a lane.

from libc.math cimport INFINITY, log

from fxfast._ext.kalman.common cimport Job, at
from fxfast._ext.kalman.dated cimport Dated
from fxfast._ext.kalman.rows cimport add_multiple, combine
from fxfast._ext.kalman.transition cimport inner
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, padded, splat, store, vabs, vec, vsum

cdef struct Collapse:
    Py_ssize_t pp
    double *loadings  # m rows of pp
    double *weights  # 1 / h
    double *logs  # ln h
    double *values  # the row, and then v / h
    double *seen  # 1 / h, or 0 if the value is missing
    double *intercepts
    double *spare
    double *U  # m padded rows
    double *D
    double *b
    double *solved  # inv(U') b
    double *shift  # of the state, so far in this row
    double *M
    # The row's totals
    double count, log_det, squares


cdef inline double collapse_size(Py_ssize_t p, Py_ssize_t m) noexcept nogil:
    return (m + 6.0) * (padded(p) + padded(m))


cdef inline bint start_collapse(
    const Job *job, const Dated *s, Collapse *c, double **space
) noexcept nogil:
    """Prepare, and say if collapsing is possible and worth while."""
    cdef Py_ssize_t i, j, p = s.p, m = s.m, pp = padded(p)
    if not job.model.diagonal or job.model.obs_root.step or job.model.design.step:
        return False
    if p < 3 * m or p < 16:
        return False
    c.pp = pp
    fill(space[0], <Py_ssize_t>collapse_size(p, m), 0)
    c.loadings, c.weights, c.logs = take(space, m * pp), take(space, pp), take(space, pp)
    c.values, c.seen, c.spare = take(space, pp), take(space, pp), take(space, pp)
    c.intercepts = take(space, pp)
    c.U, c.D, c.b = take(space, m * s.mp), take(space, s.mp), take(space, s.mp)
    c.solved, c.shift, c.M = take(space, s.mp), take(space, s.mp), take(space, s.mp)
    for j in range(p):
        if not s.h[j] > 0:
            return False
        c.weights[j], c.logs[j] = 1 / s.h[j], log(s.h[j])
        for i in range(m):
            c.loadings[i * pp + j] = s.design[j * s.mp + i]
    return True


cdef inline double _long_inner(const double *a, const double *b, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t v, c = 0
    cdef vec[4] totals
    for v in range(4):
        totals[v] = splat(0.0)
    while c + 4 * LANES <= width:
        for v in range(4):
            totals[v] += load(a + c + v * LANES) * load(b + c + v * LANES)
        c += 4 * LANES
    while c < width:
        totals[0] += load(a + c) * load(b + c)
        c += LANES
    return vsum((totals[0] + totals[1]) + (totals[2] + totals[3]))


cdef inline bint summarise_row(
    const Job *job, Dated *s, Collapse *shared, Py_ssize_t t, const double *a
) noexcept nogil:
    """Find C, b and the totals of row t. False if the row must be taken a value at a time."""
    cdef Collapse c = shared[0]  # a copy that no store can alias
    cdef Py_ssize_t i, j, k, m = s.m, mp = s.mp, pp = c.pp
    cdef const double *row = job.y + t * job.row_step
    cdef const double *d = at(job.model.obs_intercept, t)
    cdef Py_ssize_t whole = s.p & -LANES if job.column_step == 1 else 0
    cdef double *U = c.U
    cdef double share
    cdef vec v, size, weight, zero = splat(0.0), one = splat(1.0), endless = splat(INFINITY)
    cdef vec count = zero, logs = zero, squares = zero, large = zero
    # Whole vectors are read in place where they can be. The rest are padded in the workspace.
    for j in range(whole, s.p):
        c.values[j], c.intercepts[j] = row[j * job.column_step], d[j]
    for k in range(pp // LANES):
        j = k * LANES
        v = load(row + j if j < whole else c.values + j)
        size = vabs(v)  # a missing value fails every comparison
        v -= load(d + j if j < whole else c.intercepts + j)
        for i in range(m):
            v -= a[i] * load(c.loadings + i * pp + j)
        large = if_greater(size, splat(1e140), one, large)
        weight = if_greater(endless, size, load(c.weights + j), zero)
        v = if_greater(weight, zero, v, zero)
        count += if_greater(weight, zero, one, zero)
        logs += if_greater(weight, zero, load(c.logs + j), zero)
        squares += v * weight * v
        store(c.seen + j, weight)
        store(c.values + j, v * weight)
    shared.count, shared.log_det, shared.squares = vsum(count), vsum(logs), vsum(squares)
    if vsum(large) > 0 or shared.count <= m:
        return False
    for i in range(m):
        c.solved[i] = c.b[i] = _long_inner(c.values, c.loadings + i * pp, pp)
        for k in range(pp // LANES):
            j = k * LANES
            store(c.spare + j, load(c.seen + j) * load(c.loadings + i * pp + j))
        for j in range(i, m):
            U[i * mp + j] = _long_inner(c.spare, c.loadings + j * pp, pp)
        c.D[i] = U[i * mp + i]
        s.precisions[i] = max(s.precisions[i], c.D[i])
    for i in range(m):
        if U[i * mp + i] < 1e-4 * c.D[i]:  # the observed series nearly confound two states
            return False
        c.D[i] = U[i * mp + i]
        U[i * mp + i] = 1
        for j in range(i + 1, m if c.D[i] > 0 else 0):
            share = U[i * mp + j] / c.D[i]
            for k in range(j, m):
                U[j * mp + k] -= share * U[i * mp + k]
            U[i * mp + j] = share
            c.solved[j] -= share * c.solved[i]
    return True


cdef inline void collapsed_update(const Dated *s, Collapse *c, double *a, double *P) noexcept nogil:
    """Condition on the row that was summarised, and complete its totals."""
    cdef Py_ssize_t i, j, m = s.m, mp = s.mp
    cdef const double *u
    cdef double F, error, det = 1
    for j in range(mp // LANES):
        store(c.shift + j * LANES, splat(0.0))
    for i in range(m):
        if c.D[i] > 0:
            u = c.U + i * mp
            combine(c.M, mp, u + i, 1, P + i * mp, mp, m - i)
            F = 1 + c.D[i] * inner(u, c.M, mp)
            error = c.solved[i] - c.D[i] * inner(u, c.shift, mp)
            add_multiple(c.shift, mp, error / F, c.M)
            for j in range(m):
                add_multiple(P + j * mp, mp, -c.M[j] * (c.D[i] / F), c.M)
            det *= F
    c.log_det += log(det)
    c.squares -= inner(c.b, c.shift, mp)
    add_multiple(a, mp, 1, c.shift)
