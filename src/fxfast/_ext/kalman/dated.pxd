# One date's matrices, as the covariance forms want them: squared, padded, and with the observed
# values made independent, so that they can be taken one at a time.

from libc.math cimport fabs, log

from fxfast._ext.kalman.common cimport (
    CHANGED, INVALID, Job, Model, Pattern, accumulate, at, read_row,
)
from fxfast._ext.kalman.rows cimport add_multiple, copy_rows
from fxfast._ext.kalman.transition cimport (
    Transition, larger, lay_out_transition, load_transition, transition_size,
)
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, load, padded, store, vec

cdef struct Dated:
    Py_ssize_t p, m, mp
    Transition T
    double *Q  # the covariance that the shocks add to the states
    double *c  # the states' intercept
    double *design  # p padded rows
    double *H  # p by p; unused if it is diagonal

    # The k values observed: value j has loadings Z[rows[j]] and variance h[rows[j]]. If H is not
    # diagonal they have been multiplied by inv(L), where H = L diag(h) L' for those columns.
    Py_ssize_t k
    Py_ssize_t *columns
    Py_ssize_t *rows
    double *y
    double *Z
    double *h
    double *L
    double cancellation  # the most by which a pivot of H has been below its diagonal entry

    # What rounding error is judged by, each the largest so far
    double *variances  # of each state
    double *precisions  # z_i^2 / F: how sharply one value sees each state
    double *links  # T_ij^2, m by m
    double *spare  # two rows


cdef inline double dated_size(Py_ssize_t p, Py_ssize_t m, bint diagonal) noexcept nogil:
    cdef double correlated = 0 if diagonal else 2.0 * padded(p) * padded(p)
    cdef double rows = (2.0 * p + padded(m) + m + 5) * padded(m)
    return transition_size(m) + rows + 5.0 * padded(p) + correlated


cdef inline void lay_out_dated(const Model *model, Dated *s, double **space) noexcept nogil:
    cdef Py_ssize_t j, p = model.p, m = model.m, mp = padded(m), pp = padded(p)
    s.p, s.m, s.mp, s.k, s.cancellation = p, m, mp, -1, 1
    lay_out_transition(&s.T, m, space)
    fill(space[0], (2 * p + mp + m + 5) * mp + 5 * pp, 0)
    s.Q, s.links, s.c = take(space, mp * mp), take(space, m * mp), take(space, mp)
    s.variances, s.precisions, s.spare = take(space, mp), take(space, mp), take(space, 2 * mp)
    s.design, s.Z = take(space, p * mp), take(space, p * mp)
    s.y, s.h = take(space, pp), take(space, pp)
    s.columns, s.rows = <Py_ssize_t *>take(space, 2 * pp), <Py_ssize_t *>take(space, pp)
    if model.diagonal:
        s.Z, s.rows = s.design, s.columns
    else:
        s.H, s.L = take(space, pp * pp), take(space, pp * pp)
        for j in range(p):
            s.rows[j] = j


cdef inline void square(
    double *target, Py_ssize_t stride, const double *root, Py_ssize_t n
) noexcept nogil:
    """Set `target` to root' root, for a `root` that is n by n."""
    cdef Py_ssize_t r, i, j
    for i in range(n):
        fill(target + i * stride, n, 0)
    for r in range(n):
        for i in range(n):
            if root[r * n + i] != 0:
                for j in range(n):
                    target[i * stride + j] += root[r * n + i] * root[r * n + j]


cdef inline void load_dynamics(
    const Model *model, Dated *s, Py_ssize_t t, bint first
) noexcept nogil:
    """Load the state equation of date t: all of it if `first`, and otherwise what varies."""
    cdef Py_ssize_t i
    cdef const double *T = at(model.transition, t)
    if first or model.transition.step:
        load_transition(&s.T, T, False)
        for i in range(s.m * s.m):
            s.links[i] = max(s.links[i], T[i] * T[i])
    if first or model.state_root.step:
        square(s.Q, s.mp, at(model.state_root, t), s.m)
    if first or model.state_intercept.step:
        copy(s.c, at(model.state_intercept, t), s.m)


cdef inline bint dynamics_vary(const Model *model) noexcept nogil:
    return (model.transition.step | model.state_root.step | model.state_intercept.step) != 0


cdef inline void load_noise(const Model *model, Dated *s, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t j, p = s.p
    cdef const double *root = at(model.obs_root, t)
    if model.diagonal:
        for j in range(p):
            s.h[j] = root[j * (p + 1)] * root[j * (p + 1)]
    else:
        square(s.H, p, root, p)


cdef inline inlined load_design(const Model *model, Dated *s, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t j, i, m = s.m
    cdef const double *Z = at(model.design, t)
    if m == s.mp:
        copy_rows(s.design, m, Z, m, s.p)
    else:
        for i in range(m):
            for j in range(s.p):
                s.design[j * s.mp + i] = Z[j * m + i]


cdef inline void _factor_noise(Dated *s) noexcept nogil:
    cdef Py_ssize_t i, j, c, p = s.p, mp = s.mp
    cdef const double *H
    cdef double *row
    cdef double total
    for i in range(s.k):
        H, row = s.H + s.columns[i] * p, s.L + i * p
        for j in range(i):
            total = H[s.columns[j]]
            for c in range(j):
                total -= row[c] * s.L[j * p + c]
            row[j] = total
        total = H[s.columns[i]]
        copy(s.Z + i * mp, s.design + s.columns[i] * mp, mp)
        for j in range(i):
            if s.h[j] > 0:
                total -= row[j] * (row[j] / s.h[j])
                row[j] /= s.h[j]
                add_multiple(s.Z + i * mp, mp, -row[j], s.Z + j * mp)
            else:
                row[j] = 0
        s.h[i] = total if total > 1e-14 * H[s.columns[i]] else 0
        if H[s.columns[i]] > 0:
            s.cancellation = max(s.cancellation, H[s.columns[i]] / total if s.h[i] else 1e14)


cdef inline void _decorrelate(Dated *s, bint changed) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double value
    if changed:
        _factor_noise(s)
    for i in range(s.k):
        value = s.y[i]
        for j in range(i):
            value -= s.L[i * s.p + j] * s.y[j]
        s.y[i] = value


cdef inline inlined load_values(
    const Job *job, Dated *s, Py_ssize_t t, Pattern *pattern
) noexcept nogil:
    """Load row t. `pattern` says whether it has the loadings and variances of the row before."""
    cdef const Model *model = &job.model
    pattern[0] = read_row(job, t, s.p, s.y, s.columns, &s.k)
    if pattern[0] == INVALID:
        return
    if model.design.step:
        load_design(model, s, t)
        pattern[0] = CHANGED
    if model.obs_root.step:
        load_noise(model, s, t)
        pattern[0] = CHANGED
    if not model.diagonal:
        _decorrelate(s, pattern[0] == CHANGED)


cdef inline void load_first_date(const Model *model, Dated *s, Py_ssize_t t) noexcept nogil:
    s.k = -1
    load_dynamics(model, s, t, True)
    load_design(model, s, t)
    load_noise(model, s, t)


cdef inline inlined note_precision(
    Dated *s, const double *z, double inverse, Py_ssize_t mp
) noexcept nogil:
    cdef Py_ssize_t c
    cdef vec entry
    for c in range(mp // LANES):
        entry = load(z + c * LANES)
        entry = larger(entry * inverse * entry, load(s.precisions + c * LANES))
        store(s.precisions + c * LANES, entry)


cdef inline void note_variances(Dated *s, const double *P) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(s.m):
        s.variances[i] = max(s.variances[i], fabs(P[i * (s.mp + 1)]))


cdef inline double amplification(const Dated *s) noexcept nogil:
    """Estimate how many units of rounding error a forecast variance may have had.

    A state's variance is wrong by a unit of the largest terms that have gone into it. That counts
    for as much as the data resolve the state, at once or through the states that it moves. Each
    product of a variance and a precision is free of units.
    """
    cdef Py_ssize_t _, i, j, m = s.m
    cdef double *seen = s.spare
    cdef double terms, total = 0, growth = 1
    cdef bint changed
    copy(seen, s.precisions, m)
    for i in range(m):
        growth = max(growth, s.links[i * m + i])
    for _ in range(m - 1):
        changed = False
        for i in range(m):
            for j in range(m):
                terms = seen[i] * (s.links[i * m + j] / growth)
                if terms > 1.5 * seen[j] and seen[j] * s.variances[j] < 1e20:
                    seen[j], changed = terms, True
        if not changed:
            break
    for i in range(m):
        terms = 0
        for j in range(m):
            terms += s.links[i * m + j] * s.variances[j]
        total += seen[i] * max(terms, s.variances[i])
    return total


cdef inline void add_log(double F, double *product, double *logs) noexcept nogil:
    """Do as `accumulate` does, with no product that could overflow."""
    if 1e-20 < F < 1e20:
        accumulate(F, product, logs)
    else:
        logs[0] += log(F)
