# The regime recursions for one set of parameters and a constant chain, with dates in the lanes.
#
# Each regime has a column of dates. The forward and backward recursions are unnormalised, so they
# need no division and do not wait for each other. All else runs a vector of dates at a time.

from libc.math cimport log

from fxfast._ext.regime.hamilton_lanes cimport clear, in_lane, relative_exp, take_vectors
from fxfast._ext.regime.hidden cimport Hidden
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, load, padded, splat, store, vec, vsum

ctypedef struct Columns:
    Py_ssize_t nobs, stride
    double *counted  # one on each date, and zero in the padding
    double *density  # (k, stride): logs in, relative densities out
    double *forward  # (k, stride): the filtered probabilities of the date before, in proportion
    double *smoothed  # (k, stride)
    vec *work


cdef inline double columns_scratch(Py_ssize_t nobs, double k) noexcept nogil:
    return (3 * k + 1) * (padded(nobs) + LANES) + <int>LANES * k * (2 * k + 4)


cdef inline void place_columns(
    Columns *c, Py_ssize_t nobs, Py_ssize_t k, double **work
) noexcept nogil:
    """Take `columns_scratch` doubles from a workspace."""
    c.nobs, c.stride = nobs, padded(nobs) + LANES
    c.counted, c.density = take(work, c.stride), take(work, k * c.stride)
    c.forward, c.smoothed = take(work, k * c.stride), take(work, k * c.stride)
    c.work = take_vectors(work, k * (2 * k + 4))
    fill(c.counted, nobs, 1.0)
    fill(c.counted + nobs, c.stride - nobs, 0.0)


cdef inline inlined _rescale(double *x, Py_ssize_t k, double *log_scale) noexcept nogil:
    cdef Py_ssize_t j
    cdef double total = x[0]
    for j in range(1, k):
        total += x[j]
    if total < 1e-30:
        for j in range(k):
            x[j] /= total
        if log_scale != NULL:
            log_scale[0] += log(total)


cdef inline inlined _recursions(
    Columns *c, Py_ssize_t k, const double *P, double *a, double *b, double *u, double *loglik
) noexcept nogil:
    """Carry `a` from before the first date to the last, and `b` from the last to before the first.

    `smoothed` is left with each date's density times b.
    """
    cdef Py_ssize_t t, s, i, j, nobs = c.nobs, stride = c.stride
    cdef const double *density = c.density
    cdef double *forward = c.forward
    cdef double *ahead = c.smoothed
    cdef double total
    for t in range(nobs):
        for j in range(k):
            u[j] = a[j]
            forward[j * stride + t] = a[j]
        for j in range(k):
            total = u[0] * P[j]
            for i in range(1, k):
                total += u[i] * P[i * k + j]
            a[j] = total * density[j * stride + t]
        s = nobs - 1 - t
        for j in range(k):
            u[j] = b[j] * density[j * stride + s]
            ahead[j * stride + s] = u[j]
        for i in range(k):
            total = P[i * k] * u[0]
            for j in range(1, k):
                total += P[i * k + j] * u[j]
            b[i] = total
        if t & 1:  # two dates cannot lose more than exp(-200)
            _rescale(a, k, loglik)
            _rescale(b, k, NULL)


cdef inline inlined _smooth(
    Columns *c, Hidden *h, Py_ssize_t lane, Py_ssize_t k, vec *row, vec *moves, double *P,
    double *a, double *b, double *u
) noexcept nogil:
    cdef Py_ssize_t v, t, i, j, stride = c.stride, vectors = padded(c.nobs) // LANES
    cdef const double *counted = c.counted
    cdef double *density = c.density
    cdef double *forward = c.forward
    cdef double *smoothed = c.smoothed
    cdef vec top, total, ratio, tops = splat(0.0)
    cdef double loglik, last = 0.0, first = 0.0
    for v in range(vectors):
        t = v * LANES
        for j in range(k):
            row[j] = load(density + j * stride + t)
        relative_exp(row, k, -300.0, &top)
        tops += top * load(counted + t)
        for j in range(k):
            store(density + j * stride + t, row[j])
    loglik = vsum(tops)

    for i in range(k):
        a[i], b[i] = in_lane(h.chain.initial, i, lane)[0], 1.0
        fill(forward + i * stride + c.nobs, LANES, 1.0)
        fill(smoothed + i * stride + c.nobs, LANES, 1.0)
        for j in range(k):
            P[i * k + j] = in_lane(h.chain.transition, i * k + j, lane)[0]
    _recursions(c, k, P, a, b, u, &loglik)
    for i in range(k):
        b[i] *= forward[i * stride]
        last += a[i]
        first += b[i]
    in_lane(&h.chain.loglik, 0, lane)[0] = loglik + log(last)

    clear(moves, k * k)
    for v in range(vectors):
        t = v * LANES
        total = splat(-0.0)
        for j in range(k):
            row[j] = splat(-0.0)
            for i in range(k):
                row[j] += load(forward + i * stride + t) * splat(P[i * k + j])
            total += row[j] * load(smoothed + j * stride + t)
        total = load(counted + t) / total
        for j in range(k):
            ratio = load(smoothed + j * stride + t) * total
            store(smoothed + j * stride + t, row[j] * ratio)
            for i in range(k):
                moves[i * k + j] += load(forward + i * stride + t) * ratio
    for i in range(k):
        in_lane(h.chain.origin, i, lane)[0] = b[i] / first
        for j in range(k):
            in_lane(h.chain.moves, i * k + j, lane)[0] = P[i * k + j] * vsum(moves[i * k + j])


cdef inline void smooth_columns(Columns *c, Hidden *h, Py_ssize_t lane) noexcept nogil:
    """From log densities, fill `smoothed` and one lane of the chain's loglik, moves and origin."""
    cdef Py_ssize_t k = h.k
    cdef vec[3] row
    cdef vec[9] moves
    cdef double[9] P
    cdef double[3] a, b, u
    cdef double *work = <double *>(c.work + k * (k + 1))
    # Constant sizes let the compiler keep the common cases in registers.
    if k == 2:
        _smooth(c, h, lane, 2, row, moves, P, a, b, u)
    elif k == 3:
        _smooth(c, h, lane, 3, row, moves, P, a, b, u)
    else:
        _smooth(c, h, lane, k, c.work, c.work + k, work + 3 * k, work, work + k, work + 2 * k)
