# Backward passes over the array filter's steps, by z = A'u + B'(next z) + C'r.

from fxfast._ext.kalman.array cimport Work, step_size
from fxfast._ext.kalman.common cimport Job
from fxfast._ext.kalman.diffuse cimport any_flat, clear_cancelled, compress, mark_undetermined
from fxfast._ext.kalman.rows cimport (
    Rows, Weights, combine, copy_rows, copy_triangle, gram, has_settled, multiply,
    triangularise_inline,
)
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES, inlined


cdef inline inlined _smooth_covariance(
    Work *w, Py_ssize_t m, Py_ssize_t mp, double *step, double *cov, bint *settled
) noexcept nogil:
    cdef Py_ssize_t block = m * mp
    cdef double *flat = w.array_flat
    cdef bint diffuse
    w.root, w.next_root = w.next_root, w.root
    copy(flat + m, step + 3 * block, m)
    diffuse = any_flat(flat, 2 * m)
    multiply(
        Rows(w.stack, mp), m, mp, Weights(w.root, mp, 1, not diffuse), Rows(step + block, mp), m
    )
    copy_rows(w.stack + block, mp, step + 2 * block, mp, m)
    if diffuse:
        clear_cancelled(w.stack, mp, mp, flat, m, w.root, mp, step + block, m)
        compress(w.stack, mp, flat, 2 * m, 0, m, w.pivots + m, w.spare)
        copy_rows(w.next_root, mp, w.stack, mp, m)
    else:
        triangularise_inline(w.stack, mp, m, w.pivots, w.ends, w.spare)
        copy_triangle(w.next_root, mp, w.stack, mp, m)
    multiply(Rows(w.stack, mp), m, mp, Weights(w.next_root, mp, 1, not diffuse), Rows(step, mp), m)
    gram(cov, m, w.stack, mp, m, w.product)
    if diffuse:
        clear_cancelled(w.stack, mp, mp, flat, m, w.next_root, mp, step, m)
        mark_undetermined(cov, m, w.stack, mp, flat, m)
    settled[0] = not diffuse and has_settled(w.root, w.next_root, m, mp)


cdef inline bint smooth_covariance(Work *w, Py_ssize_t m, double *step, double *cov) noexcept nogil:
    """Carry the root of z's covariance back over `step`; say if it has settled."""
    cdef bint settled
    if w.mp == LANES:
        _smooth_covariance(w, m, LANES, step, cov, &settled)
    else:
        _smooth_covariance(w, m, w.mp, step, cov, &settled)
    return settled


cdef inline inlined array_smoother(Job *job, Work *w, Py_ssize_t mp) noexcept nogil:
    """Carry the mean of z, and a root of its covariance, back from the last row."""
    cdef Py_ssize_t t, i, m = job.model.m, size = m * m
    cdef double *step = w.steps - step_size(m)
    cdef double *mean = w.state
    cdef bint steady = False
    fill(mean, mp, 0)
    fill(w.next_root, m * mp, 0)
    copy(w.array_flat, w.next_flat, m)
    for i in range(m):
        w.next_root[i * mp + i] = 1
        w.pivots[i], w.ends[i] = i, 2 * m
    for t in range(job.nobs - 1, -1, -1):
        combine(w.spare, mp, mean, 1, step + m * mp, mp, m)
        for i in range(m):
            mean[i] = w.spare[i] + job.smoothed_state[t * m + i]
        combine(w.spare, mp, mean, 1, step, mp, m)
        for i in range(m):
            job.smoothed_state[t * m + i] = job.predicted_state[t * m + i] + w.spare[i]
        if steady:
            copy(job.smoothed_cov + t * size, job.smoothed_cov + (t + 1) * size, size)
        else:
            steady = smooth_covariance(w, m, step, job.smoothed_cov + t * size)
        if w.is_new[t] and t > 0:
            step -= step_size(m)
            steady = False


cdef inline void draw_deviations(
    double *noise, Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t width, const double *steps,
    const Py_ssize_t *step_of_row, double *space,
) noexcept nogil:
    """Turn standard normals into draws of the states less their smoothed means.

    `noise` is nobs + 1 by m by `width`, with draws along its last axis; the last block is used
    up. A step is U, B and C without padding. `space` holds 3m rows of `width`.
    """
    cdef Py_ssize_t t, block = m * width
    cdef const double *step
    cdef Rows stack = Rows(space, width), z = Rows(space + 2 * block, width)
    copy(z.start, noise + nobs * block, block)
    for t in range(nobs - 1, -1, -1):
        step = steps + step_of_row[t] * 3 * m * m
        copy(stack.start, z.start, block)
        copy(stack.start + block, noise + t * block, block)
        multiply(z, m, width, Weights(step + m * m, 1, m, False), stack, 2 * m)
        multiply(Rows(noise + t * block, width), m, width, Weights(step, 1, m, False), z, m)
