# Linear recursions over a column, a vector of dates at a time.

from fxfast._ext.garch.model cimport Model
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport (
    LANES,
    Recurrence,
    load,
    recurrence_next,
    recurrence_start,
    reverse,
    splat,
    store,
    vec,
)

cdef enum:
    MOST_VECTOR_LAGS = 8
    FORWARDS = 1
    BACKWARDS = -1


cdef inline void _feed_back_singly(
    Py_ssize_t count, const double *beta, Py_ssize_t q, Py_ssize_t way, double *y
) noexcept nogil:
    cdef Py_ssize_t i, j, t
    cdef double total
    for i in range(count):
        t = i if way == FORWARDS else count - 1 - i
        total = y[t]
        for j in range(q - 1, -1, -1):
            total += beta[j] * y[t - way * (1 + j)]
        y[t] = total


cdef inline void _feed_back_lags(
    Py_ssize_t vectors, const double *beta, Py_ssize_t q, Py_ssize_t way, double *y
) noexcept nogil:
    """A vector of y is linear in its own inputs and in the q values next to it."""
    cdef double response[2 * LANES]  # to an impulse at index LANES
    cdef double carried[LANES]
    cdef vec of_input[LANES]
    cdef vec of_earlier[MOST_VECTOR_LAGS]
    cdef vec total
    cdef Py_ssize_t v, i, j, k, first = 0 if way == FORWARDS else LANES - 1
    cdef double *at
    fill(response, 2 * LANES, 0.0)
    response[LANES] = 1.0
    for i in range(1, LANES):
        for j in range(min(q, i)):
            response[LANES + i] += beta[j] * response[LANES + i - 1 - j]
    for i in range(LANES):
        total = load(response + LANES - i)
        of_input[first + way * i] = total if way == FORWARDS else reverse(total)
    for j in range(q):
        fill(carried, LANES, 0.0)
        for i in range(LANES):
            for k in range(min(i + 1, q - j)):
                carried[first + way * i] += response[LANES + i - k] * beta[j + k]
        of_earlier[j] = load(carried)
    for v in range(vectors):
        at = y + LANES * (v if way == FORWARDS else vectors - 1 - v)
        total = of_input[0] * at[0]
        for i in range(1, LANES):
            total += of_input[i] * at[i]
        for j in range(q - 1, -1, -1):
            total += of_earlier[j] * at[first - way * (1 + j)]
        store(at, total)


cdef inline void feed_back(
    const Model *m, const double *beta, Py_ssize_t q, Py_ssize_t way, double *y
) noexcept nogil:
    """y[t] += sum_j beta[j] y[t - way (1 + j)], in place, from the values beyond the column."""
    cdef Py_ssize_t v, t, vectors = m.vectors
    cdef Recurrence state
    if q > MOST_VECTOR_LAGS:
        _feed_back_singly(vectors * LANES, beta, q, way, y)
    elif q > 1:
        _feed_back_lags(vectors, beta, q, way, y)
    elif q and way == FORWARDS:
        state = recurrence_start(beta[0], (y - 1)[0])
        for v in range(vectors):
            store(y + v * LANES, recurrence_next(&state, load(y + v * LANES)))
    elif q:
        state = recurrence_start(beta[0], y[vectors * LANES])
        for v in range(vectors - 1, -1, -1):
            t = v * LANES
            store(y + t, reverse(recurrence_next(&state, reverse(load(y + t)))))


cdef inline void recurse(
    const Model *m, double level, const double *weights, Py_ssize_t lags, const double *source,
    const double *beta, double before, double *out,
) noexcept nogil:
    """out[t] = level + sum_i weights[i] source[t - 1 - i] + sum_j beta[j] out[t - 1 - j]."""
    cdef Py_ssize_t v, t, i, vectors = m.vectors, q = m.form.q
    cdef Recurrence state = recurrence_start(beta[0] if q == 1 else 0.0, before)
    cdef vec total
    cdef double weight = weights[0]
    fill(out - m.lead, m.lead, before)
    for v in range(vectors):
        t = v * LANES
        total = level + weight * load(source + t - 1)
        for i in range(1, lags):
            total += weights[i] * load(source + t - 1 - i)
        store(out + t, recurrence_next(&state, total) if q == 1 else total)
    if q > 1:
        feed_back(m, beta, q, FORWARDS, out)


cdef inline void multiply_carries(const Model *m, Py_ssize_t way, double *carries) noexcept nogil:
    """From the column c, with zeros beyond it, fill the next LANES - 1 for `feed_back_varying`.

    Column i holds c[t] c[t - way] ... c[t - way i].
    """
    cdef Py_ssize_t v, t, i, vectors = m.vectors, stride = m.stride
    cdef vec product
    for v in range(vectors):
        t = v * LANES
        product = load(carries + t)
        for i in range(1, LANES):
            product *= load(carries + t - way * i)
            store(carries + i * stride + t, product)


cdef inline void feed_back_varying(
    const Model *m, const double *carries, Py_ssize_t way, const double *source, double *y
) noexcept nogil:
    """y[t] = source[t] + c[t] y[t - way]. The first c is zero, and the source finite beyond it.

    Each lane steps over a whole vector of dates, so none waits for its neighbour.
    """
    cdef Py_ssize_t v, t, i, vectors = m.vectors, stride = m.stride
    cdef vec total, last = splat(0.0)
    for v in range(vectors):
        t = LANES * (v if way == FORWARDS else vectors - 1 - v)
        total = load(source + t)
        for i in range(1, LANES):
            total += load(carries + (i - 1) * stride + t) * load(source + t - way * i)
        last = total + load(carries + (LANES - 1) * stride + t) * last
        store(y + t, last)
