# The backward pass of the score. It carries r, the derivative of the log likelihood in the
# state's mean, and N, its covariance. With K = M / F and x the smoothed state, each value gives
#
#     u = v / F - K'r,   D = 1 / F + K'N K,   d/dh = (u^2 - D) / 2,   d/dz = u x - K + P N K,
#
# and each transition gives d/dc = r, d/dQ = (r r' - N) / 2 and d/dT = r x' - N T P, where P is
# the covariance after the update (Koopman and Shephard, 1992; Durbin and Koopman, 2012, ch. 4).
# The filter may have carried several means, its "columns". Their terms in u and r add up.

from fxfast._ext.kalman.common cimport Job, Pattern, at
from fxfast._ext.kalman.dated cimport Dated, load_values
from fxfast._ext.kalman.rows cimport add_multiple, combine, copy_rows
from fxfast._ext.kalman.transition cimport (
    inner, load_transition, move_state, premultiply, sandwich,
)
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, load, padded, store

cdef struct Derivative:
    double *values  # NULL if not wanted; the pass adds to them
    Py_ssize_t step  # from one date's to the next, or 0 for their sum

# Of a symmetric matrix, G is symmetric and a symmetric change dS adds sum(G * dS).
cdef struct Gradient:
    Derivative design, obs_intercept, obs_cov, transition, state_intercept
    Derivative state_cov  # of the m by m covariance that the shocks add
    double *initial_state
    double *initial_cov
    bint variances_only  # obs_cov is diagonal, and has p values for the derivatives of that

cdef struct Passes:
    Dated s
    Py_ssize_t columns
    # What the filter leaves: for each value K, F and each column's v; for each row a and P.
    double *history
    double *a  # a padded row for each column
    double *P
    double *r  # likewise
    double *N
    double *moved
    double *x
    double *product
    double *g
    double *u  # for each value, a padded row of the columns' u
    double *w  # for each value, the covariance of its u with r
    double *dZ
    double *dH


cdef inline double passes_size(Py_ssize_t p, Py_ssize_t m, bint variances_only) noexcept nogil:
    cdef double pairs = 0 if variances_only else <double>padded(p) * p
    return (4.0 * (m + 1) + 3 * padded(m) + 1 + 2 * p) * padded(m) + p * padded(m + 1) + pairs


cdef inline void lay_out_passes(Passes *w, bint variances_only, double **space) noexcept nogil:
    cdef Py_ssize_t p = w.s.p, m = w.s.m, mp = w.s.mp
    fill(space[0], <Py_ssize_t>passes_size(p, m, True), 0)
    w.a, w.r = take(space, (m + 1) * mp), take(space, (m + 1) * mp)
    w.moved, w.x = take(space, (m + 1) * mp), take(space, (m + 1) * mp)
    w.P, w.N, w.product = take(space, mp * mp), take(space, mp * mp), take(space, mp * mp)
    w.g, w.w, w.dZ = take(space, mp), take(space, p * mp), take(space, p * mp)
    w.u = take(space, p * padded(m + 1))
    w.dH = take(space, 0 if variances_only else padded(p) * p)


cdef inline inlined _back_over_transition(
    Passes *w, const Gradient *out, Py_ssize_t t, const double *a, double *P, Py_ssize_t m,
    Py_ssize_t mp, Py_ssize_t columns,
) noexcept nogil:
    """Take r and N from the next row's prediction to this row's update, and find x."""
    cdef Py_ssize_t c, i, j
    cdef double *target
    for c in range(columns):
        move_state(&w.s.T, w.moved + c * mp, w.r + c * mp, mp)
        combine(w.x + c * mp, mp, w.moved + c * mp, 1, P, mp, m)
        add_multiple(w.x + c * mp, mp, 1, a + c * mp)
    if out.state_intercept.values != NULL:
        for i in range(m):
            out.state_intercept.values[t * out.state_intercept.step + i] += w.r[i]
    if out.state_cov.values != NULL:
        target = out.state_cov.values + t * out.state_cov.step
        for i in range(m):
            combine(w.g, mp, w.r + i, mp, w.r, mp, columns)
            for j in range(m):
                target[i * m + j] += 0.5 * (w.g[j] - w.N[i * mp + j])
    if out.transition.values != NULL:
        target = out.transition.values + t * out.transition.step
        if mp > LANES:  # T'N, whose columns are the rows of N T
            premultiply(&w.s.T, w.product, w.N)
        for i in range(m if mp == LANES else 0):
            combine(w.product + i * mp, mp, w.s.T.matrix + i * mp, 1, w.N, mp, m)
        for i in range(m):
            combine(w.g, mp, w.r + i, mp, w.x, mp, columns)
            combine(w.s.spare, mp, w.product + i, mp, P, mp, m)
            for j in range(m):
                target[i * m + j] += w.g[j] - w.s.spare[j]
    w.r, w.moved = w.moved, w.r
    sandwich(&w.s.T, w.N, mp)


cdef inline void _correlate(
    const Dated *s, double *rows, Py_ssize_t step, Py_ssize_t count, Py_ssize_t stride
) noexcept nogil:
    """Multiply by inv(L') a matrix of k rows, `step` apart, and `count` columns, `stride` apart."""
    cdef Py_ssize_t i, j, c
    for i in range(s.k - 1, 0, -1):
        for j in range(i):
            for c in range(count):
                rows[j * step + c * stride] -= s.L[i * s.p + j] * rows[i * step + c * stride]


cdef inline void _add_row(
    const Job *job, Passes *w, const Gradient *out, Py_ssize_t t
) noexcept nogil:
    """Add what row t's values gave to the columns that they came from."""
    cdef const Dated *s = &w.s
    cdef Py_ssize_t i, j, p = s.p, m = s.m, width = padded(w.columns)
    cdef double *target
    cdef bint pairs = out.obs_cov.values != NULL and not out.variances_only
    if not job.model.diagonal:
        _correlate(s, w.u, width, 1, 1)
        if out.design.values != NULL:
            _correlate(s, w.dZ, s.mp, m, 1)
        if pairs:
            _correlate(s, w.dH, p, s.k, 1)
            _correlate(s, w.dH, 1, s.k, p)
    if out.obs_intercept.values != NULL:
        target = out.obs_intercept.values + t * out.obs_intercept.step
        for j in range(s.k):
            target[s.columns[j]] += w.u[j * width]
    if out.design.values != NULL:
        target = out.design.values + t * out.design.step
        for i in range(m):
            for j in range(s.k):
                target[s.columns[j] * m + i] += w.dZ[j * s.mp + i]
    if pairs:
        target = out.obs_cov.values + t * out.obs_cov.step
        for i in range(s.k):
            for j in range(s.k):
                target[s.columns[i] * p + s.columns[j]] += w.dH[i * p + j]


cdef inline void _pair_with_later(Passes *w, Py_ssize_t j, const double *K) noexcept nogil:
    """Fill the entries of dH that pair value j with the later values of its row."""
    cdef const Dated *s = &w.s
    cdef Py_ssize_t later, c, width = padded(w.columns)
    cdef double D, products
    for later in range(j + 1, s.k):
        D = -inner(K, w.w + later * s.mp, s.mp)
        add_multiple(w.w + later * s.mp, s.mp, D, s.Z + s.rows[j] * s.mp)
        products = 0
        for c in range(w.columns):
            products += w.u[j * width + c] * w.u[later * width + c]
        w.dH[j * s.p + later] = w.dH[later * s.p + j] = 0.5 * (products - D)


cdef inline inlined backward(
    const Job *job, Passes *w, const Gradient *out, const double *end, Py_ssize_t m, Py_ssize_t mp,
    Py_ssize_t columns,
) noexcept nogil:
    """Go back over the history, which stops at `end`. It leaves the first row's r and N."""
    cdef Dated *s = &w.s
    cdef Py_ssize_t t, j, i, c, width = padded(columns)
    cdef const double *z
    cdef const double *K
    cdef double *u
    cdef double *cross
    cdef double F, D, inverse, squares
    cdef Pattern pattern
    fill(w.r, columns * mp, 0)
    fill(w.N, mp * mp, 0)
    s.k = -1
    for t in range(job.nobs - 1, -1, -1):
        if job.model.transition.step or t == job.nobs - 1:
            load_transition(&s.T, at(job.model.transition, t), True)
        load_values(job, s, t, &pattern)
        end -= (m + columns) * mp
        copy_rows(w.P, mp, end + columns * mp, mp, m)
        _back_over_transition(w, out, t, end, w.P, m, mp, columns)
        for j in range(s.k - 1, -1, -1):
            end -= mp + 2 + columns
            K, F, inverse = end, end[mp], end[mp + 1]
            z, u, cross = s.Z + s.rows[j] * mp, w.u + j * width, w.w + j * mp
            combine(w.g, mp, K, 1, w.N, mp, m)
            D, squares = inverse + inner(K, w.g, mp), 0
            for c in range(columns):
                u[c] = end[mp + 2 + c] * inverse - inner(K, w.r + c * mp, mp)
                add_multiple(w.r + c * mp, mp, u[c], z)
                squares += u[c] * u[c]
            for c in range(mp // LANES):
                store(cross + c * LANES, D * load(z + c * LANES) - load(w.g + c * LANES))
            for i in range(m):
                add_multiple(w.N + i * mp, mp, -w.g[i], z)
                add_multiple(w.N + i * mp, mp, z[i], cross)
            if out.design.values != NULL:
                combine(w.dZ + j * mp, mp, w.g, 1, w.P, mp, m)
                add_multiple(w.dZ + j * mp, mp, -1, K)
                for c in range(columns):
                    add_multiple(w.dZ + j * mp, mp, u[c], w.x + c * mp)
                for i in range(m):
                    add_multiple(w.P + i * mp, mp, K[i] * F, K)
            if out.obs_cov.values == NULL:
                continue
            if out.variances_only:
                out.obs_cov.values[t * out.obs_cov.step + s.columns[j]] += 0.5 * (squares - D)
            else:
                w.dH[j * s.p + j] = 0.5 * (squares - D)
                _pair_with_later(w, j, K)
        _add_row(job, w, out, t)
