# The filter of the ready models of one series, with a different parameter point in each lane.
#
# Their transitions mostly copy one state to another. So each next state is named by its `source`:
# a state, or one of a few sparse combinations of states, of which the first is the design. With
# the covariance E of the states and those combinations, one loop both updates and predicts:
#
#     next P[i, j] = E[s_i, s_j] - K_i M_j + Q,    M_i = E[design, s_i],    K = M / F.
#
# Regressors are filtered beside y, so their coefficients and the scale can be concentrated out.

from libc.math cimport fabs, log

from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, inlined, lane, splat, vabs, vec, vlog, vsum

cdef enum:
    # What a row is
    MISSING, ORDINARY, DIFFUSE

cdef struct Series:
    Py_ssize_t n, columns  # the regressors, then y
    double *data  # n by columns
    Py_ssize_t *kinds

    Py_ssize_t m, combinations
    Py_ssize_t *source  # m + g stands for combination g
    Py_ssize_t *ends  # of each combination's entries in the next two
    Py_ssize_t *states
    vec *weights
    const double *design  # n by m, in place of the first m weights; or NULL
    vec *Q  # its diagonal
    vec H

    Py_ssize_t diffuse  # leading states. The parameters must not move their transition.
    double *gains  # of each diffuse row, for those states
    double diffuse_log_det

    vec *E  # m + combinations square. The model writes the first row's P into it.
    vec *next
    vec *a  # for each column, the states and the combinations
    vec *moved
    vec *K
    vec *M

    # What the filter leaves
    vec *errors  # columns by n
    vec *precisions  # 1 / F, or 0 for a row that is not ordinary
    vec log_det
    vec failed  # 1 in a lane that has no likelihood


cdef inline vec *take_vectors(double **space, Py_ssize_t count) noexcept nogil:
    return <vec *>take(space, count * LANES)


cdef inline double series_size(
    double n, double columns, double m, double combinations, double diffuse
) noexcept nogil:
    cdef double width = m + combinations, entries = 3 * m + 4
    cdef double vectors = entries + 3 * m + 2 * width * width + (columns + 1) * (width + n)
    return <int>LANES * vectors + n * (columns + 1) + width + entries + diffuse * diffuse + 8


cdef inline void lay_out_series(
    Series *s, Py_ssize_t n, Py_ssize_t columns, Py_ssize_t m, Py_ssize_t combinations,
    Py_ssize_t diffuse, double **space,
) noexcept nogil:
    cdef Py_ssize_t width = m + combinations
    cdef double *start = space[0]
    s.n, s.columns, s.m, s.diffuse, s.combinations = n, columns, m, diffuse, 0
    s.design, s.H, s.diffuse_log_det = NULL, splat(0.0), 0
    s.weights, s.Q = take_vectors(space, 3 * m + 4), take_vectors(space, m)
    fill(start, space[0] - start, 0)
    s.K, s.M = take_vectors(space, m), take_vectors(space, m)
    s.E, s.next = take_vectors(space, width * width), take_vectors(space, width * width)
    s.a, s.moved = take_vectors(space, columns * width), take_vectors(space, width)
    s.errors, s.precisions = take_vectors(space, columns * n), take_vectors(space, n)
    start = space[0]
    s.data, s.kinds = take(space, n * columns), <Py_ssize_t *>take(space, n)
    s.source, s.ends = <Py_ssize_t *>take(space, m), <Py_ssize_t *>take(space, combinations)
    s.states, s.gains = <Py_ssize_t *>take(space, 3 * m + 4), take(space, diffuse * diffuse)
    take(space, -(space[0] - start) & 7)


cdef inline Py_ssize_t add_combination(Series *s) noexcept nogil:
    """Begin a combination with no entries, and return its number as a source."""
    s.ends[s.combinations] = s.ends[s.combinations - 1] if s.combinations else 0
    s.combinations += 1
    return s.m + s.combinations - 1


cdef inline Py_ssize_t add_entry(Series *s, Py_ssize_t state, double weight) noexcept nogil:
    """Add a state to the last combination, and return the entry's place in `weights`."""
    cdef Py_ssize_t e = s.ends[s.combinations - 1]
    s.states[e], s.weights[e] = state, splat(weight)
    s.ends[s.combinations - 1] += 1
    return e


cdef inline void clear_prior(Series *s) noexcept nogil:
    fill(<double *>s.E, s.m * (s.m + s.combinations) * LANES, 0)
    s.failed = splat(0.0)


cdef inline inlined _combine(const Series *s, vec *x) noexcept nogil:
    """Follow the m states in x by their combinations."""
    cdef Py_ssize_t g, e = 0, m = s.m, combinations = s.combinations
    cdef vec total
    for g in range(combinations):
        total = splat(0.0)
        while e < s.ends[g]:
            total += s.weights[e] * x[s.states[e]]
            e += 1
        x[m + g] = total


cdef inline bint resolve_diffuse(Series *s) noexcept nogil:
    """Find the rows that determine the diffuse states, and their gains. False if too few do.

    Each such row eliminates one direction, by the largest pivot. The weights are small whole
    numbers, so a pivot that is not zero is far from it.
    """
    cdef Py_ssize_t t = 0, i, c, best, d = s.diffuse, left = d, width = s.m + s.combinations
    cdef vec *A = s.next
    cdef double *gain = s.gains
    cdef double pivot
    fill(<double *>A, d * width * LANES, 0)
    for i in range(d):
        A[i * width + i] = splat(1.0)
    while left and t < s.n:
        best = 0
        for c in range(left):
            _combine(s, A + c * width)
            if fabs(lane(A[c * width + s.m], 0)) > fabs(lane(A[best * width + s.m], 0)):
                best = c
        pivot = lane(A[best * width + s.m], 0)
        if s.kinds[t] == ORDINARY and fabs(pivot) > 1e-7:
            s.kinds[t] = DIFFUSE
            s.diffuse_log_det += 2 * log(fabs(pivot))
            for i in range(d):
                gain[i] = lane(A[best * width + s.source[i]], 0) / pivot
            left -= 1
            for i in range(width):
                A[best * width + i] = A[left * width + i]
        for c in range(left):
            for i in range(d):
                s.moved[i] = A[c * width + s.source[i]]
                if s.kinds[t] == DIFFUSE:
                    s.moved[i] -= gain[i] * A[c * width + s.m]
            for i in range(d):
                A[c * width + i] = s.moved[i]
        if s.kinds[t] == DIFFUSE:
            gain += d
        t += 1
    return left == 0


cdef inline inlined _extend(
    const Series *s, vec *E, Py_ssize_t m, Py_ssize_t width, Py_ssize_t block
) noexcept nogil:
    """Border P with the covariances of the combinations, `block` columns at a time."""
    cdef Py_ssize_t g, b, j, c, e, first = 0, last
    cdef const vec *row
    cdef vec[7] totals
    for g in range(width - m):
        last = s.ends[g]
        for b in range((m + block - 1) // block):
            j = min(b * block, m - block)  # the last block may overlap the one before
            for c in range(block):
                totals[c] = splat(0.0)
            for e in range(first, last):
                row = E + s.states[e] * width + j
                for c in range(block):
                    totals[c] += s.weights[e] * row[c]
            for c in range(block):
                E[(m + g) * width + j + c] = E[(j + c) * width + m + g] = totals[c]
        first = last
    for g in range(width - m):
        _combine(s, E + (m + g) * width)


cdef inline bint _has_settled(const Series *s, const vec *E, const vec *next, vec F) noexcept nogil:
    cdef Py_ssize_t i, j, width = s.m + s.combinations
    cdef vec change = splat(0.0)
    for i in range(s.m):
        for j in range(i + 1):
            change += vabs(next[i * width + j] - E[i * width + j])
    return vsum(if_greater(change, 1e-14 * s.m * F, splat(1.0), splat(0.0))) == 0


cdef inline inlined _steady_rows(
    Series *s, Py_ssize_t first, Py_ssize_t last, Py_ssize_t m
) noexcept nogil:
    """Run next a = (T - K z') a + K y in registers, for a constant m of 1 or 2."""
    cdef Py_ssize_t t, c, i, j, width = m + s.combinations, columns = s.columns
    cdef vec[4] L
    cdef vec[2] z, K, a, b
    cdef vec y, v
    cdef vec *errors
    cdef const double *data
    for j in range(m):
        for i in range(m):
            s.moved[i] = splat(i == j)
        _combine(s, s.moved)
        z[j], K[j] = s.moved[m], s.K[j]
        for i in range(m):
            L[i * m + j] = s.moved[s.source[i]] - s.K[i] * z[j]
    for c in range(columns):
        errors, data = s.errors + c * s.n, s.data + c
        for i in range(m):
            a[i] = s.a[c * width + i]
        for t in range(first, last):
            v = y = splat(data[t * columns])
            for i in range(m):
                b[i] = K[i] * y
                v -= z[i] * a[i]
                for j in range(m):
                    b[i] += L[i * m + j] * a[j]
            errors[t] = v
            for i in range(m):
                a[i] = b[i]
        for i in range(m):
            s.a[c * width + i] = a[i]


cdef inline inlined _move_means(
    Series *s, Py_ssize_t t, Py_ssize_t m, Py_ssize_t width
) noexcept nogil:
    cdef Py_ssize_t c, i
    cdef vec *a
    cdef vec v
    for c in range(s.columns):
        a = s.a + c * width
        _combine(s, a)
        v = splat(s.data[t * s.columns + c]) - a[m]
        s.errors[c * s.n + t] = v
        for i in range(m):
            s.moved[i] = a[s.source[i]] + s.K[i] * v
        for i in range(m):
            a[i] = s.moved[i]


cdef inline inlined _filter(Series *shared, Py_ssize_t m) noexcept nogil:
    cdef Series copied = shared[0]  # which no store can alias
    cdef Series *s = &copied
    cdef Py_ssize_t t = 0, i, j, last, kind, factors = 0, width = m + s.combinations
    cdef const double *gain = s.gains
    cdef vec *E = s.E
    cdef vec *next = s.next
    cdef const vec *row
    cdef vec zero = splat(0.0), one = splat(1.0), F = one, det = one, logs = zero
    cdef vec before, inverse, K
    s.m = m
    fill(<double *>s.a, s.columns * width * LANES, 0)
    while t < s.n:
        kind, before = s.kinds[t], F
        for i in range(m if s.design != NULL else 0):
            s.weights[i] = splat(s.design[t * m + i])
        if m >= 7:
            _extend(s, E, m, width, 7)
        elif m >= 2:
            _extend(s, E, m, width, 2)
        else:
            _extend(s, E, m, width, 1)
        F, inverse = E[m * width + m] + s.H, zero
        if kind == ORDINARY:
            s.failed = if_greater(F, splat(1e-25), s.failed, one)
            s.failed = if_greater(F, splat(1e25), one, s.failed)
            F = if_greater(s.failed, zero, one, F)
            inverse = (one - s.failed) / F
            det *= F
            factors += 1
            if factors % 12 == 0:
                logs, det = logs + vlog(det), one
        s.precisions[t] = inverse
        for i in range(m):
            s.M[i] = E[m * width + s.source[i]]
            s.K[i] = s.M[i] * inverse
        if kind == DIFFUSE:  # any gain K leaves P - K M' - M K' + K F K'
            for i in range(s.diffuse):
                s.K[i] = splat(gain[i])
            for i in range(m):
                s.M[i] -= 0.5 * F * s.K[i]
            gain += s.diffuse
        for i in range(m):
            row, K = E + s.source[i] * width, s.K[i]
            if kind == DIFFUSE:
                for j in range(i + 1):
                    next[i * width + j] = row[s.source[j]] - K * s.M[j] - s.M[i] * s.K[j]
                    next[j * width + i] = next[i * width + j]
            else:
                for j in range(i + 1):
                    next[i * width + j] = next[j * width + i] = row[s.source[j]] - K * s.M[j]
            next[i * width + i] += s.Q[i]
        _move_means(s, t, m, width)
        E, next = next, E
        t += 1
        if t % 4 or kind != ORDINARY or s.design != NULL:
            continue
        if vsum(if_greater(vabs(F - before), 1e-14 * F, one, zero)):
            continue
        if not _has_settled(s, E, next, F):
            continue
        last = t
        while last < s.n and s.kinds[last] == ORDINARY:
            s.precisions[last] = inverse
            last += 1
        logs += splat(last - t) * vlog(F)
        if m <= 2:
            _steady_rows(s, t, last, m)
        else:
            for i in range(t, last):
                _move_means(s, i, m, width)
        t = last
    shared.log_det, shared.failed = logs + vlog(det), s.failed


cdef inline void filter_series(Series *s) noexcept nogil:
    """Filter every column from a mean of zero and the covariance in `E`."""
    if s.m == 1:
        _filter(s, 1)
    elif s.m == 2:
        _filter(s, 2)
    else:
        _filter(s, s.m)
