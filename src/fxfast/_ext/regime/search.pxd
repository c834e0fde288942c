# The search of any switching model: the quasi-Newton optimiser, with two changes of variable.
#
# Log odds reach a probability of zero only in the limit. So a constant chain is searched in
# angles: each is the root of a share s = sin(angle)^2, first of leaving, and then of each further
# destination among those left. Zero is then an ordinary point. Linear restrictions are kept by
# projecting the gradient, the information and the EM step.

from libc.math cimport asin, cos, exp, log, sin, sqrt

from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.optimise.constraints cimport add_multiple
from fxfast._ext.optimise.newton cimport Face, _project, _restrict
from fxfast._ext.optimise.quasi_newton cimport EM, IDLE, LINE, Evaluate, Search
from fxfast._ext.regime.hidden cimport Hidden, logit_count
from fxfast._ext.support.memory cimport copy, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES

ctypedef struct Switching:
    Evaluate evaluate
    void *model
    const Hidden *hidden
    Py_ssize_t n
    Py_ssize_t restrictions
    const double *held  # (restrictions, n), orthonormal: moves along these are ruled out
    double *angles  # (LANES, logits)


cdef inline double switching_scratch(double n) noexcept nogil:
    return <int>LANES * n + quasi_newton.lanes_scratch(n)


cdef inline bint _uses_angles(const Switching *w) noexcept nogil:
    return w.hidden.drivers == 1 and w.hidden.fixed == NULL and w.hidden.k > 1


cdef inline double _share(double root) noexcept nogil:
    """Square a sine or a cosine, keeping clear of zero so that log odds stay finite."""
    return 1e-13 + (1.0 - 2e-13) * root * root


cdef inline void _to_logits(const Switching *w, double *x) noexcept nogil:
    cdef Py_ssize_t _regime, m, moves = w.hidden.k - 1
    cdef double *row = x + w.hidden.first
    cdef double odds
    for _regime in range(w.hidden.k):
        odds = _share(sin(row[0])) / _share(cos(row[0]))
        for m in range(1, moves):
            row[m - 1] = log(odds * _share(cos(row[m])))
            odds *= _share(sin(row[m]))
        row[moves - 1] = log(odds)
        row += moves


cdef inline void _to_angles(const Switching *w, double *x) noexcept nogil:
    cdef Py_ssize_t _regime, m, moves = w.hidden.k - 1
    cdef double *row = x + w.hidden.first
    cdef double later, own
    for _regime in range(w.hidden.k):
        later = exp(min(max(row[moves - 1], -60.0), 60.0))
        for m in range(moves - 1, -1, -1):
            own = exp(min(max(row[m - 1], -60.0), 60.0)) if m else 1.0
            row[m] = asin(sqrt(later / (later + own)))
            later += own
        row += moves


cdef inline void _terms_in_angles(
    const Switching *w, Search *s, const double *angles, Py_ssize_t lane
) noexcept nogil:
    cdef Py_ssize_t i, m, k = w.hidden.k, at = w.hidden.first
    cdef double *g
    cdef double later, own, visits
    for i in range(k):
        g, later, visits = s.trial_gradient + at, 0.0, 0.0
        for m in range(k - 2, -1, -1):
            later += g[m]
            own = g[m - 1] if m else -later
            g[m] = sin(2.0 * angles[m]) * (
                later / _share(sin(angles[m])) - own / _share(cos(angles[m]))
            )
        if s.stage != LINE:
            for m in range(k):
                visits += (<double *>(w.hidden.chain.moves + i * k + m))[lane]
            for m in range(k - 1):
                s.information[(at + m) * (w.n + 1)] = 4.0 * visits
                visits *= _share(sin(angles[m]))
        angles += k - 1
        at += k - 1


cdef inline void _hold(const Switching *w, Search *s) noexcept nogil:
    cdef Py_ssize_t i, j, n = w.n
    cdef Face face = Face(n, w.restrictions, <double *>w.held, NULL, NULL)
    _project(&face, s.trial_gradient)
    if s.stage != LINE:
        for i in range(n):
            for j in range(i):
                s.information[j * n + i] = s.information[i * n + j]
        _restrict(&face, s.information)
    if s.stage == EM:
        add_multiple(s.proposal, -1.0, s.trial, n)
        _project(&face, s.proposal)
        add_multiple(s.proposal, 1.0, s.trial, n)


cdef inline void _evaluate(void *switching, Search *lanes) noexcept nogil:
    cdef const Switching *w = <Switching *>switching
    cdef Py_ssize_t lane, first = w.hidden.first
    cdef Py_ssize_t count = logit_count(w.hidden) if _uses_angles(w) else 0
    cdef Search *s
    for lane in range(LANES if count else 0):
        copy(w.angles + lane * count, lanes[lane].trial + first, count)
        _to_logits(w, lanes[lane].trial)
    w.evaluate(w.model, lanes)
    for lane in range(LANES):
        s = lanes + lane
        copy(s.trial + first, w.angles + lane * count, count)
        if s.stage != IDLE and count:
            _terms_in_angles(w, s, w.angles + lane * count, lane)
            if s.stage == EM:
                _to_angles(w, s.proposal)
        if s.stage != IDLE and w.restrictions:
            _hold(w, s)


cdef inline void _convert(
    const Switching *w, double *points, Py_ssize_t count, bint to_angles
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count if _uses_angles(w) else 0):
        if to_angles:
            _to_angles(w, points + i * w.n)
        else:
            _to_logits(w, points + i * w.n)


cdef inline void search_all(
    Switching *w, Py_ssize_t em_steps, double *points, Py_ssize_t count, double *values,
    unsigned char *converged, double *work
) noexcept nogil:
    """Move each of `count` points to a maximum, in a workspace of `switching_scratch` doubles."""
    w.angles = take(&work, LANES * w.n)
    _convert(w, points, count, True)
    quasi_newton.maximise_all(
        _evaluate, w, w.n, em_steps, points, count, points, values, converged, work
    )
    _convert(w, points, count, False)


cdef inline int search_rows(
    Switching *w, double cost, Py_ssize_t em_steps, const double[:, ::1] starts,
    double[:, ::1] ends, double[::1] values, unsigned char[::1] converged
) except -1:
    """Do as `search_all` from each row of `starts`, and notice Ctrl-C."""
    cdef bytes space = scratch(LANES * w.n)
    w.angles = start_of(space)
    copy(&ends[0, 0], &starts[0, 0], starts.shape[0] * w.n)
    _convert(w, &ends[0, 0], ends.shape[0], True)
    quasi_newton.maximise(_evaluate, w, cost, em_steps, ends, ends, values, converged)
    _convert(w, &ends[0, 0], ends.shape[0], False)
    return 0
