"""What a fitted switching regression implies: its likeliest path, forecasts and simulations.

In `forecast` and `simulate`, y[t] = intercept[t, s] + lagged[s] state + error, where the state is
y[t - 1], y[t - 2], ... end to end. Arrays with one date stand for every date.
"""

from libc.math cimport INFINITY

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.regime.markov_chain cimport pick
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take


def viterbi(
    const double[:, ::1] logdens, const double[:, :, ::1] log_transition,
    const double[::1] log_first, Py_ssize_t[::1] path
):
    """Write the most likely sequence of regimes. `log_first` is the first row's prior."""
    cdef Py_ssize_t nobs = logdens.shape[0], k = logdens.shape[1], t, i, j, date
    cdef bytes space = scratch((nobs + 2.0) * k)
    cdef double *work = start_of(space)
    cdef double *before = take(&work, k)
    cdef double *now = take(&work, k)
    cdef Py_ssize_t *came_from = <Py_ssize_t *>work
    cdef double best, score
    with nogil:
        for j in range(k):
            now[j] = log_first[j] + logdens[0, j]
        for t in range(1, nobs):
            before, now = now, before
            date = min(t, log_transition.shape[0] - 1)
            for j in range(k):
                best, came_from[t * k + j] = -INFINITY, 0
                for i in range(k):
                    score = before[i] + log_transition[date, i, j]
                    if score > best:
                        best, came_from[t * k + j] = score, i
                now[j] = best + logdens[t, j]
        j = 0
        for i in range(k):
            if now[i] > now[j]:
                j = i
        path[nobs - 1] = j
        for t in range(nobs - 1, 0, -1):
            path[t - 1] = came_from[t * k + path[t]]


cdef void mix(
    const double *shares, const double *moments, Py_ssize_t k, Py_ssize_t n, double *out
) noexcept nogil:
    """Write a mixture's moments. Each set of moments is a mean and then a covariance."""
    cdef Py_ssize_t i, a, b
    cdef const double *part
    fill(out, n * (n + 1), 0.0)
    for i in range(k):
        for a in range(n):
            out[a] += shares[i] * moments[i * n * (n + 1) + a]
    for i in range(k):
        part = moments + i * n * (n + 1)
        for a in range(n):
            for b in range(n):
                out[n + a * n + b] += shares[i] * (
                    part[n + a * n + b] + (part[a] - out[a]) * (part[b] - out[b])
                )


cdef void step_moments(
    const double *before, const double *intercept, const double *lagged, const double *covariance,
    Py_ssize_t d, Py_ssize_t n, double *after, double *cross
) noexcept nogil:
    """Move the state's moments on by a date, within one regime."""
    cdef Py_ssize_t a, b
    cdef double *spread = after + n
    for a in range(d):
        after[a] = intercept[a] + dot(lagged + a * n, before, n)
        for b in range(n):
            cross[b] = dot(lagged + a * n, before + n + b * n, n)
        for b in range(d):
            spread[a * n + b] = covariance[a * d + b] + dot(lagged + b * n, cross, n)
        for b in range(d, n):
            spread[a * n + b] = spread[b * n + a] = cross[b - d]
    for a in range(d, n):
        after[a] = before[a - d]
        copy(spread + a * n + d, before + n + (a - d) * n, n - d)


def forecast(
    const double[:, :, ::1] intercept, const double[:, :, ::1] lagged,
    const double[:, :, ::1] covariance, const double[:, :, ::1] transition,
    const double[::1] state, const double[::1] initial,
    double[:, ::1] probabilities, double[:, ::1] mean, double[:, :, ::1] variance
):
    """Write exact forecast moments, by carrying the state's moments given each regime."""
    cdef Py_ssize_t k = lagged.shape[0], d = lagged.shape[1], n = lagged.shape[2]
    cdef Py_ssize_t size = n * (n + 1), t, i, j
    cdef bytes space = scratch((2.0 * k + 1) * size + k + n)
    cdef double *work = start_of(space)
    cdef double *before = take(&work, k * size)
    cdef double *now = take(&work, k * size)
    cdef double *mixed = take(&work, size)
    cdef double *shares = take(&work, k)
    cdef const double *previous = &initial[0]
    cdef double total
    with nogil:
        fill(now, k * size, 0.0)
        for j in range(k):
            copy(now + j * size, &state[0], n)
        for t in range(mean.shape[0]):
            before, now = now, before
            for j in range(k):
                total = 0.0
                for i in range(k):
                    shares[i] = previous[i] * transition[min(t, transition.shape[0] - 1), i, j]
                    total += shares[i]
                probabilities[t, j] = total
                for i in range(k):
                    shares[i] /= total
                mix(shares, before, k, n, mixed)
                step_moments(
                    mixed, &intercept[min(t, intercept.shape[0] - 1), j, 0], &lagged[j, 0, 0],
                    &covariance[j, 0, 0], d, n, now + j * size, work
                )
            previous = &probabilities[t, 0]
            mix(previous, now, k, n, mixed)
            copy(&mean[t, 0], mixed, d)
            for i in range(d):
                copy(&variance[t, i, 0], mixed + n + i * n, d)


def simulate(
    const double[:, :, ::1] intercept, const double[:, :, ::1] lagged,
    const double[:, :, ::1] root, const double[:, :, ::1] transition,
    const double[::1] state, const double[::1] initial, const double[:, ::1] uniforms,
    double[:, :, ::1] values, Py_ssize_t[:, ::1] regimes
):
    """Turn the standard normal draws in `values` into paths, a row each.

    `uniforms` has one more date than `values`: its first picks the regime before the path.
    """
    cdef Py_ssize_t k = lagged.shape[0], d = lagged.shape[1], n = lagged.shape[2], path, t, a, j
    cdef bytes space = scratch(n)
    cdef double *past = start_of(space)
    cdef double *y
    with nogil:
        for path in range(values.shape[0]):
            copy(past, &state[0], n)
            j = pick(&initial[0], k, uniforms[path, 0])
            for t in range(values.shape[1]):
                j = pick(
                    &transition[min(t, transition.shape[0] - 1), j, 0], k, uniforms[path, t + 1]
                )
                regimes[path, t], y = j, &values[path, t, 0]
                for a in range(d - 1, -1, -1):  # upwards, so that the draws above are still there
                    y[a] = (
                        intercept[min(t, intercept.shape[0] - 1), j, a]
                        + dot(&root[j, a, 0], y, a + 1) + dot(&lagged[j, a, 0], past, n)
                    )
                for a in range(n - 1, -1, -1):
                    past[a] = y[a] if a < d else past[a - d]
