# A quicker filter for a `Series` that is a stationary ARMA process, in Harvey's companion form.
#
# There the first state is y itself, so an observed row leaves its variance zero, and the AR
# coefficients drop out of the recursion. With M the first row of P, less its first entry:
#
#     next P[i, j] = P[i + 1, j + 1] - M_i M_j / F + theta_i theta_j,    F = P[0, 0].

from fxfast._ext.kalman.series cimport ORDINARY, Series
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES, if_greater, inlined, splat, vabs, vec, vlog, vsum


cdef inline void _change_form(Series *s, vec *phi, vec *theta, vec *P) noexcept nogil:
    """Find the coefficients and the stationary P from the form whose states are the lags of u."""
    cdef Py_ssize_t e, i, j, m = s.m
    cdef vec *g = s.K  # the covariances of y with the lags of u
    cdef vec *B = s.moved  # a state, in terms of those lags
    cdef vec *first = s.M
    cdef vec zero = splat(0.0)
    for i in range(m):
        phi[i] = theta[i] = g[i] = zero
    for e in range(s.ends[0]):
        theta[s.states[e]] = s.weights[e]
        for i in range(m):
            g[i] += s.weights[e] * s.E[s.states[e] * (m + 2) + i]
    for e in range(s.ends[0], s.ends[1]):
        phi[s.states[e]] = s.weights[e]
    for j in range(m):
        B[j] = theta[j]
    B[m] = zero
    for i in range(m):
        first[i] = zero
        for j in range(m):
            first[i] += B[j] * g[j]
            B[j] = B[j + 1] + theta[i] * phi[j] - phi[i] * theta[j]
    for i in range(m):
        B[i] = (first[i + 1] if i + 1 < m else zero) + 0.5 * first[0] * phi[i]
    for i in range(m - 1, -1, -1):
        for j in range(i + 1):
            P[i * m + j] = phi[i] * B[j] + phi[j] * B[i] + theta[i] * theta[j]
            if i + 1 < m:
                P[i * m + j] += P[(i + 1) * m + j + 1]


cdef inline inlined _steady_rows(
    const Series *s, Py_ssize_t first, Py_ssize_t last, Py_ssize_t m, const vec *phi, const vec *K,
    vec *a,
) noexcept nogil:
    cdef Py_ssize_t t, c, i, columns = s.columns
    cdef vec *errors
    cdef const double *data
    cdef vec y, head
    for c in range(columns):
        errors, data = s.errors + c * s.n, s.data + c
        for i in range(m):
            a[i] = s.a[c * m + i]
        for t in range(first, last):
            y, head = splat(data[t * columns]), a[0]
            errors[t] = y - head
            for i in range(m - 1):
                a[i] = (a[i + 1] + (phi[i] + K[i]) * y) - K[i] * head
            a[m - 1] = phi[m - 1] * y
        for i in range(m):
            s.a[c * m + i] = a[i]


cdef inline inlined _filter(
    Series *shared, Py_ssize_t m, const vec *phi, const vec *theta, vec *P, vec *M, vec *K
) noexcept nogil:
    """The arrays are the caller's, so that for a constant m they can be registers."""
    cdef Series s = shared[0]
    cdef Py_ssize_t t = 0, i, j, c, last, factors = 0
    cdef vec *a
    cdef vec zero = splat(0.0), one = splat(1.0), det = one, logs = zero
    cdef vec F, inverse, y, v, entry, change
    cdef bint observed
    fill(<double *>s.a, s.columns * m * LANES, 0)
    while t < s.n:
        F, observed, change = P[0], s.kinds[t] == ORDINARY, zero
        for i in range(m - 1):
            M[i] = P[(i + 1) * m]
        M[m - 1] = inverse = zero
        if observed:  # F is at least 1, unless rounding has spoilt it
            s.failed = if_greater(F, splat(0.5), s.failed, one)
            F = if_greater(F, splat(0.5), F, one)
            inverse = (one - s.failed) / F
            det *= F
            factors += 1
            if factors % 16 == 0:
                logs, det = logs + vlog(det), one
            for i in range(m):
                K[i] = M[i] * inverse
                for j in range(i + 1):
                    entry = theta[i] * theta[j]
                    if i + 1 < m:
                        entry = (entry + P[(i + 1) * m + j + 1]) - K[i] * M[j]
                    if j == i:  # P only falls, so its diagonal bounds every change
                        change += vabs(entry - P[i * m + j])
                    P[i * m + j] = entry
        else:
            for i in range(m):
                K[i], M[i] = zero, M[i] + 0.5 * F * phi[i]
                for j in range(i + 1):
                    entry = phi[i] * M[j] + phi[j] * M[i] + theta[i] * theta[j]
                    P[i * m + j] = entry + P[(i + 1) * m + j + 1] if i + 1 < m else entry
        s.precisions[t] = inverse
        for c in range(s.columns):
            a = s.a + c * m
            y = splat(s.data[t * s.columns + c]) if observed else a[0]
            s.errors[c * s.n + t] = v = y - a[0]
            for i in range(m - 1):
                a[i] = (a[i + 1] + phi[i] * y) + K[i] * v
            a[m - 1] = phi[m - 1] * y
        t += 1
        if t % 4 or not observed or vsum(if_greater(change, splat(2e-15 * m), one, zero)):
            continue
        last = t
        while last < s.n and s.kinds[last] == ORDINARY:
            s.precisions[last] = inverse
            last += 1
        logs += splat(last - t) * vlog(F)
        _steady_rows(&s, t, last, m, phi, K, M)
        t = last
    shared.log_det, shared.failed = logs + vlog(det), s.failed


cdef inline inlined _filter_small(
    Series *s, Py_ssize_t m, const vec *coefficients, const vec *start
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef vec[4] phi, theta, M, K
    cdef vec[16] P
    for i in range(m):
        phi[i], theta[i] = coefficients[i], coefficients[m + i]
        for j in range(i + 1):
            P[i * m + j] = start[i * m + j]
    _filter(s, m, phi, theta, P, M, K)


cdef inline void filter_arma(Series *s) noexcept nogil:
    """Do as `filter_series` does."""
    cdef Py_ssize_t m = s.m
    cdef vec *P = s.next
    cdef vec *phi = s.next + m * m
    _change_form(s, phi, phi + m, P)
    if m == 2:
        _filter_small(s, 2, phi, P)
    elif m == 3:
        _filter_small(s, 3, phi, P)
    elif m == 4:
        _filter_small(s, 4, phi, P)
    else:
        _filter(s, m, phi, phi + m, P, s.M, s.K)
