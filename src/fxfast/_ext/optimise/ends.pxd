# The ends of searches from several starts, and the rules that judge them.
# `_estimate/_ends.py` applies the same rules to ends that reach Python.

from libc.math cimport INFINITY, fabs

from fxfast._ext.optimise.newton cimport CONVERGED
from fxfast._ext.support.memory cimport copy

cdef enum:
    MOST_ENDS = 4

# The lowest distinct ends of a minimisation, lowest first
ctypedef struct Ends:
    Py_ssize_t count
    Py_ssize_t distinct  # how many have been seen, kept or not
    bint degenerate  # whether all so far are; the first regular end displaces them
    double values[MOST_ENDS]
    int statuses[MOST_ENDS]
    Py_ssize_t hits[MOST_ENDS]  # how many starts ended at each
    double *points  # (MOST_ENDS, size)


cdef inline Py_ssize_t hits_needed(Py_ssize_t distinct) noexcept nogil:
    """How often the best optimum must be reached: the more there are, the more often."""
    return min(max((distinct + 3) // 2, 2), 8)


cdef inline void clear_ends(Ends *ends, double *points) noexcept nogil:
    ends.count, ends.distinct, ends.degenerate, ends.points = 0, 0, False, points


cdef inline bint is_settled(const Ends *ends) noexcept nogil:
    """Whether further starts are needless."""
    if not ends.count or ends.degenerate or ends.statuses[0] != CONVERGED:
        return False
    return ends.hits[0] >= hits_needed(ends.distinct)


cdef inline void record_end(
    Ends *ends, Py_ssize_t size, const double *x, double value, int status, bint degenerate
) noexcept nogil:
    """Keep the end of a search. Of two equal ends the earlier stays, so rounding cannot choose."""
    cdef Py_ssize_t i, place = 0
    if not value < INFINITY:
        return
    if ends.count and ends.degenerate != degenerate:
        if degenerate:
            return
        ends.count = ends.distinct = 0
    ends.degenerate = degenerate
    while place < ends.count and ends.values[place] < value - 1e-7:
        place += 1
    if place < ends.count and fabs(ends.values[place] - value) < 1e-7:
        ends.hits[place] += 1
        if status >= ends.statuses[place]:
            return
    else:
        ends.distinct += 1
        if place == MOST_ENDS:
            return
        ends.count = min(ends.count + 1, <Py_ssize_t>MOST_ENDS)
        for i in range(ends.count - 1, place, -1):
            ends.values[i], ends.statuses[i] = ends.values[i - 1], ends.statuses[i - 1]
            ends.hits[i] = ends.hits[i - 1]
            copy(ends.points + i * size, ends.points + (i - 1) * size, size)
        ends.hits[place] = 1
    ends.values[place], ends.statuses[place] = value, status
    copy(ends.points + place * size, x, size)
