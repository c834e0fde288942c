# The way from one start to a local maximum, on the standardised problem.

from libc.math cimport INFINITY, fabs

from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.garch.problem cimport MOST_ROUGH_ENDS, Search, evaluate, roundings, value_at
from fxfast._ext.garch.units cimport COLLAPSED, NOT_INVERTIBLE, SPIKE
from fxfast._ext.optimise.ends cimport Ends
from fxfast._ext.optimise.newton cimport CONVERGED, minimise
from fxfast._ext.support.memory cimport copy


cdef inline int _minimise(Search *s, Py_ssize_t max_iter, double *x, double *value) noexcept nogil:
    cdef int status = minimise(&s.problem, max_iter, x, value, s.work)
    return COLLAPSED if s.collapsed else status


cdef inline bint _is_repeat(Search *s, double value, double tolerance) noexcept nogil:
    """Note where a start ends on a simpler problem; say if it can be dropped as an earlier one."""
    cdef Py_ssize_t i
    for i in range(s.rough_ends):
        if fabs(s.rough[i] - value) < tolerance:
            return s.known != NULL
    if s.rough_ends < MOST_ROUGH_ENDS:
        s.rough[s.rough_ends] = value
        s.rough_ends += 1
    return False


cdef inline void _approach_without_feedback(Search *s, double *x, double *value) noexcept nogil:
    """Spare most of the differences: hold g(h) as a regressor, optimise, renew it, and repeat."""
    cdef const Ends *known = s.known
    cdef Py_ssize_t _round, k = s.model.form.size
    cdef double before
    for _round in range(6):
        before, s.known, s.model.feedback = value[0], NULL, False
        copy(s.kept, x, k)
        value[0] = value_at(s, x)
        minimise(&s.problem, min(s.max_iter, 15), x, value, s.work)
        s.known, s.model.feedback, s.steps = known, True, 0
        value[0] = value_at(s, x)
        if not value[0] < before + 0.5:
            copy(x, s.kept, k)
            value[0] = value_at(s, x)
        if not value[0] < before - 1e-3:
            break
    s.dropped = _is_repeat(s, value[0], 5e-3) or (known and value[0] > known.values[0] + 10.0)


cdef inline bint _is_invertible(const Search *s, const double *x) noexcept nogil:
    cdef const Form *f = &s.model.form
    return f.process.is_invertible == NULL or f.process.is_invertible(s.model, x)


cdef inline int _optimise(Search *s, double *x, double *value) noexcept nogil:
    """An optimum on a corner is approached through ever less rounded corners."""
    cdef const Form *f = &s.model.form
    cdef int stage, status
    if f.differenced and f.process.differentiate != NULL and value[0] < INFINITY:
        _approach_without_feedback(s, x, value)
        if s.dropped:
            return CONVERGED
    if s.problem.smooth and f.process.is_invertible == NULL:
        return _minimise(s, s.max_iter, x, value)
    # Where one start has needed rounding, the rest soon get it.
    status = _minimise(s, min(s.max_iter, 5 if s.known and s.rough_ends else 20), x, value)
    if s.dropped or s.collapsed or not value[0] < INFINITY:
        return status
    if not _is_invertible(s, x):
        return NOT_INVERTIBLE  # the likelihood is erratic here, and more steps would not settle
    if status == CONVERGED:
        return status
    copy(s.kept, x, f.size)
    cdef double kept = value[0]
    for stage in range(1 if s.problem.smooth else roundings(s)):
        s.model.errors.smoothing = 0.0 if s.problem.smooth else 10.0 ** (-2 - stage)
        value[0] = value_at(s, x)
        status = _minimise(s, s.max_iter, x, value)
        if stage == 0 and status == CONVERGED and not s.dropped:
            s.dropped = _is_repeat(s, value[0], 1e-7)
        if s.dropped:
            return status
        if status != CONVERGED:
            if not evaluate(s, x) < kept:
                copy(x, s.kept, f.size)
            value[0] = evaluate(s, x)
            break
    return status if s.collapsed or _is_invertible(s, x) else NOT_INVERTIBLE


cdef inline int optimise(Search *s, double *x, double *value) noexcept nogil:
    """Go from x, just evaluated, to the nearest optimum; and recognise a spike.

    Regressors can take one date's variance to zero while the mean fits that date exactly. The
    likelihood has no limit there.
    """
    cdef const Model *m = s.model
    s.dropped, s.collapsed, s.steps = False, False, 0
    cdef int status = _optimise(s, x, value)
    cdef Py_ssize_t t
    if status == CONVERGED or not (m.form.variance_regressors and value[0] < INFINITY):
        return status
    evaluate(s, x)
    for t in range(m.nobs):
        if m.precision[t] > 100.0 * (m.precision[t - 1] if t else 1.0):
            return SPIKE
    return status


cdef inline bint is_degenerate(int status) noexcept nogil:
    """Whether any other end of a search is to be preferred, however high this one is."""
    return status == NOT_INVERTIBLE or status == SPIKE
