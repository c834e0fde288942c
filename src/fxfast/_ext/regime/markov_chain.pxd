# A finite Markov chain: its checks and its stationary distribution.

from libc.math cimport fabs

from fxfast._ext.support.memory cimport fill


cdef inline bint normalise_rows(
    const double *source, double *target, Py_ssize_t rows, Py_ssize_t k, double tolerance
) noexcept nogil:
    """Copy rows of probabilities, scaled to sum to one. Return false if one is no such row."""
    cdef Py_ssize_t i, j
    cdef double total
    for i in range(rows):
        total = 0.0
        for j in range(k):
            if not source[i * k + j] >= 0.0:
                return False
            total += source[i * k + j]
        if not fabs(total - 1.0) <= tolerance:
            return False
        for j in range(k):
            target[i * k + j] = source[i * k + j] / total
    return True


cdef inline Py_ssize_t pick(const double *shares, Py_ssize_t k, double uniform) noexcept nogil:
    """Return the state that a uniform draw falls on."""
    cdef Py_ssize_t j, chosen = 0
    for j in range(k - 1):
        uniform -= shares[j]
        chosen += uniform >= 0.0
    return chosen


cdef inline Py_ssize_t closed_class(
    const double *transition, Py_ssize_t k, Py_ssize_t *members, unsigned char *reaches
) noexcept nogil:
    """List the states that every state leads to, and return their number.

    They are the chain's closed class if it has just one; otherwise there are none.
    """
    cdef Py_ssize_t i, j, via, count = 0
    for i in range(k):
        for j in range(k):
            reaches[i * k + j] = i == j or transition[i * k + j] > 0.0
    for via in range(k):
        for i in range(k):
            if i != via and reaches[i * k + via]:
                for j in range(k):
                    reaches[i * k + j] |= reaches[via * k + j]
    for j in range(k):
        for i in range(k):
            if not reaches[i * k + j]:
                break
        else:
            members[count] = j
            count += 1
    return count


cdef inline bint stationary(
    const double *transition, Py_ssize_t k, double *out, double *work
) noexcept nogil:
    """Find the stationary distribution, or return false. `work` holds k (k + 1) doubles.

    Grassmann, Taksar and Heyman's elimination never subtracts, so it stays accurate when regimes
    are very persistent.
    """
    cdef Py_ssize_t *members = <Py_ssize_t *>(work + k * k)
    cdef Py_ssize_t i, j, last, n = closed_class(transition, k, members, <unsigned char *>work)
    cdef double leaving, entering, share
    if n == 0:
        return False
    for i in range(n):
        for j in range(n):
            work[i * n + j] = transition[members[i] * k + members[j]]
    for last in range(n - 1, 0, -1):
        leaving = 0.0
        for j in range(last):
            leaving += work[last * n + j]
        work[last * n + last] = leaving
        if leaving > 0.0:
            for j in range(last):
                work[last * n + j] /= leaving
            for i in range(last):
                share = work[i * n + last]
                for j in range(last):
                    work[i * n + j] += share * work[last * n + j]
    fill(out, k, 0.0)
    out[members[0]] = 1.0
    for last in range(1, n):
        leaving, entering = work[last * n + last], 0.0
        for i in range(last):
            entering += out[members[i]] * work[i * n + last]
        if leaving + entering == 0.0:  # both underflowed: two classes, as far as doubles can tell
            return False
        # Normalising at each step keeps the ratio of the two flows from overflowing.
        share = leaving / (leaving + entering)
        for i in range(last):
            out[members[i]] *= share
        out[members[last]] = entering / (leaving + entering)
    return True
