# The regime recursions for the fits, with a set of parameters in each vector lane.
#
# Lanes cannot fall back on logarithms one by one. Instead the models keep transition
# probabilities above exp(-100), and a density counts as at least exp(-300) of its row's largest.

from fxfast._ext.vectors.simd cimport LANES, if_greater, inlined, splat, vec, vexp, vlog

ctypedef struct Chain:
    Py_ssize_t nobs
    vec *initial  # (k,), one step before the first row
    vec *transition  # (k, k), or (nobs, k, k) if it varies
    vec *density  # (nobs, k), or (nobs, k, k) by pair: logs in, relative densities out
    vec *terms  # (nobs,): each row's log likelihood
    vec *reach  # (nobs, k): the predicted probabilities; by pair, weighted by the densities
    vec *filtered  # (nobs, k)
    vec *smoothed  # (nobs, k)
    vec *moves  # the smoothed probabilities of pairs: (k, k) totals, or (nobs, k, k)
    vec *origin  # (k,): the smoothed probabilities one step before the first row
    vec loglik


cdef inline vec *take_vectors(double **cursor, Py_ssize_t count) noexcept nogil:
    cursor[0] += count * LANES
    return <vec *>(cursor[0] - count * LANES)


cdef inline void clear(vec *target, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = splat(0.0)


cdef inline double *in_lane(const vec *vectors, Py_ssize_t index, Py_ssize_t lane) noexcept nogil:
    """Return the address of one lane of ``vectors[index]``."""
    return <double *>(vectors + index) + lane


cdef inline void first_lane(double *target, const vec *source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = in_lane(source, i, 0)[0]


cdef inline vec vmax(vec a, vec b) noexcept nogil:
    """Return the larger, or `b` if either is NaN."""
    return if_greater(a, b, a, b)


cdef inline inlined relative_exp(
    vec *row, Py_ssize_t width, double lowest, vec *largest
) noexcept nogil:
    """Replace logs by their exponentials relative to the largest, which goes to `largest`."""
    cdef Py_ssize_t j
    cdef vec top = row[0], other
    for j in range(1, width):
        top = vmax(top, row[j])
    if width == 2:  # one of the two is exp(0)
        other = vexp(vmax(splat(lowest), if_greater(top, row[0], row[0], row[1]) - top))
        row[1] = if_greater(top, row[0], splat(1.0), other)
        row[0] = if_greater(top, row[0], other, splat(1.0))
    else:
        for j in range(width):
            row[j] = vexp(vmax(splat(lowest), row[j] - top))
    largest[0] = top


cdef inline inlined forward(Chain *c, Py_ssize_t k, bint by_pair, bint varying) noexcept nogil:
    """Fill `terms`, `reach`, `filtered` and `loglik`."""
    cdef Py_ssize_t t, i, j, width = k * k if by_pair else k
    cdef const vec *before = c.initial
    cdef const vec *transition = c.transition
    cdef vec *density = c.density
    cdef vec *reach = c.reach
    cdef vec *now = c.filtered
    cdef vec *terms = c.terms
    cdef vec total, flow, inverse, loglik = splat(0.0)
    for t in range(c.nobs):
        relative_exp(density + t * width, width, -300.0, terms + t)
    for t in range(c.nobs):
        total = splat(-0.0)  # adding to minus zero compiles to nothing
        for j in range(k):
            flow = splat(-0.0)
            for i in range(k):
                if by_pair:
                    flow += before[i] * (transition[i * k + j] * density[i * k + j])
                else:
                    flow += before[i] * transition[i * k + j]
            reach[j] = flow
            now[j] = flow if by_pair else flow * density[j]
            total += now[j]
        inverse = splat(1.0) / total
        for j in range(k):
            now[j] *= inverse
        terms[t] += vlog(total)
        loglik += terms[t]
        before = now
        now += k
        reach += k
        density += width
        if varying:
            transition += k * k
    c.loglik = loglik


cdef inline inlined backward(Chain *c, Py_ssize_t k, bint by_pair, bint varying) noexcept nogil:
    """Fill `smoothed`, `origin` and `moves`, which is by date if `by_pair` or `varying`."""
    cdef Py_ssize_t t, i, j, last = c.nobs - 1
    cdef const vec *before
    cdef const vec *transition
    cdef vec *earlier
    cdef vec *moves = c.moves
    cdef vec ratio, link, move
    clear(moves, k * k)
    for j in range(k):
        c.smoothed[last * k + j] = c.filtered[last * k + j]
    for t in range(last, -1, -1):
        before = c.filtered + (t - 1) * k if t else c.initial
        earlier = c.smoothed + (t - 1) * k if t else c.origin
        transition = c.transition + t * k * k if varying else c.transition
        for j in range(k):
            ratio = c.smoothed[t * k + j] * (splat(1.0) / c.reach[t * k + j])
            for i in range(k):
                link = before[i] * transition[i * k + j]
                if by_pair:
                    link *= c.density[(t * k + i) * k + j]
                move = link * ratio
                earlier[i] = earlier[i] + move if j else move
                if by_pair or varying:
                    moves[(t * k + i) * k + j] = move
                else:
                    moves[i * k + j] += move
