# The regime recursions on log probabilities: slower, but no regime is ever lost to underflow.

from libc.math cimport INFINITY, exp, log

from fxfast._ext.regime.hamilton_problem cimport Problem
from fxfast._ext.support.memory cimport copy, fill, take


cdef inline double to_shares(double *terms, Py_ssize_t k) noexcept nogil:
    """Replace logs by shares of their total, or zeros if it is zero. Return the total's log."""
    cdef Py_ssize_t i
    cdef double largest = -INFINITY, total = 0.0
    for i in range(k):
        largest = max(largest, terms[i])
    if largest == -INFINITY:
        fill(terms, k, 0.0)
        return largest
    for i in range(k):
        terms[i] = 1.0 if terms[i] == largest else exp(terms[i] - largest)
        total += terms[i]
    if total == 1.0:
        return largest
    for i in range(k):
        terms[i] /= total
    return largest + log(total)


cdef inline double log_density(
    const Problem *p, Py_ssize_t t, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    return p.logdens[(t * p.k + i) * p.k + j] if p.by_pair else p.logdens[t * p.k + j]


cdef inline double largest_possible(
    const Problem *p, Py_ssize_t t, const double *log_transition, const double *before
) noexcept nogil:
    """Return the largest log density of row t among the moves that the chain can make."""
    cdef Py_ssize_t i, j
    cdef double largest = -INFINITY
    for i in range(p.k):
        for j in range(p.k):
            if before[i] + log_transition[i * p.k + j] > -INFINITY:
                largest = max(largest, log_density(p, t, i, j))
    return largest


cdef inline double origins(
    const Problem *p, Py_ssize_t t, Py_ssize_t j, const double *log_transition,
    const double *before, double offset, double *shares
) noexcept nogil:
    """Write where regime j at row t came from, and return its log weight less `offset`."""
    cdef Py_ssize_t i
    for i in range(p.k):
        shares[i] = before[i] + log_transition[i * p.k + j]
        if p.by_pair:
            shares[i] += log_density(p, t, i, j) - offset
    if p.by_pair:
        return to_shares(shares, p.k)
    return to_shares(shares, p.k) + (log_density(p, t, 0, j) - offset)


cdef inline void smooth_logs(
    Problem *p, const double *log_transition, double *before, double *shares
) noexcept nogil:
    """Turn the log filtered probabilities in `p.smoothed` into smoothed probabilities."""
    cdef Py_ssize_t t, i, j, k = p.k
    cdef double *row
    cdef double offset = 0.0, total
    copy(p.smoothed + (p.nobs - 1) * k, p.filtered + (p.nobs - 1) * k, k)
    for t in range(p.nobs - 1, 0, -1):
        row = p.smoothed + (t - 1) * k
        copy(before, row, k)
        fill(row, k, 0.0)
        if p.by_pair:
            offset = largest_possible(p, t, log_transition, before)
        for j in range(k):
            origins(p, t, j, log_transition, before, offset, shares)
            for i in range(k):
                row[i] += shares[i] * row[k + j]
        total = 0.0
        for i in range(k):
            total += row[i]
        for i in range(k):
            row[i] /= total


cdef inline double logs_room(double k) noexcept nogil:
    """Return the doubles of working space that `run_logs` needs."""
    return k * k + 3 * k


cdef inline Py_ssize_t run_logs(Problem *p, double *work) noexcept nogil:
    """Fill the results. Return the first row that the model rules out, or else `p.nobs`."""
    cdef Py_ssize_t t, i, j, k = p.k
    cdef double *log_transition = take(&work, k * k)
    cdef double *before = take(&work, k)
    cdef double *now = take(&work, k)
    cdef double *shares = take(&work, k)
    cdef const double *previous = p.initial
    cdef double offset, total, largest
    for i in range(k * k):
        log_transition[i] = log(p.transition[i])
    for i in range(k):
        before[i] = log(p.initial[i])
    p.loglik = 0.0
    for t in range(p.nobs):
        # Taken out first, so that huge log densities do not round the probabilities away.
        offset = largest_possible(p, t, log_transition, before)
        if offset == -INFINITY:
            return t
        largest = -INFINITY
        for j in range(k):
            total = 0.0
            for i in range(k):
                total += previous[i] * p.transition[i * k + j]
            p.predicted[t * k + j] = min(total, 1.0)
            now[j] = origins(p, t, j, log_transition, before, offset, shares)
            largest = max(largest, now[j])
        for j in range(k):
            now[j] -= largest
        copy(p.filtered + t * k, now, k)
        total = to_shares(p.filtered + t * k, k)
        p.loglik += offset + (largest + total)
        for j in range(k):
            before[j] = now[j] - total
        if p.smoothed != NULL:
            copy(p.smoothed + t * k, before, k)
        previous = p.filtered + t * k
    if p.smoothed != NULL:
        smooth_logs(p, log_transition, before, shares)
    return p.nobs
