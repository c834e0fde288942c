# The way from one start to a local maximum, on the standardised problem.

from libc.math cimport INFINITY, fabs

from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.garch.units cimport NOT_INVERTIBLE, SPIKE
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.optimise.constraints cimport Constraints, make_feasible, normalise, slack
from fxfast._ext.optimise.newton cimport CONVERGED, STALLED, Problem, minimise
from fxfast._ext.support.memory cimport copy, fill

ctypedef struct Search:
    Model *model
    Constraints *constraints
    Py_ssize_t curved  # the constraint that stands for a persistence that is not linear, or -1
    Problem problem
    Py_ssize_t max_iter
    int effort
    bint (*interrupted)() noexcept nogil  # may be NULL
    double clustering  # how strong the last search found it, or zero if it did not look
    bint at_best  # whether it left the paths of its best end in the columns
    double *x
    double *trial
    double *kept
    double *proposals
    double *work


cdef inline double _value(void *search, const double *x) noexcept nogil:
    """After Ctrl-C no point is defined, so every search ends at once."""
    cdef Search *s = <Search *>search
    if s.interrupted != NULL and s.interrupted():
        return INFINITY
    return s.model.form.fast_value(s.model, x)


cdef inline void _derivatives(void *search, const double *x, double *g, double *h) noexcept nogil:
    cdef Search *s = <Search *>search
    s.model.form.fast_derivatives(s.model, x, g, h)


cdef inline void pose_problem(Search *s) noexcept nogil:
    cdef const Form *f = &s.model.form
    cdef double noise = s.model.nobs * (2e-13 if f.fast_value == f.value else 1e-14)
    s.problem = Problem(s.constraints, noise, not f.has_corners, s, _value, _derivatives)


cdef inline int _roundings(const Search *s) noexcept nogil:
    """Corners are rounded to widths of 1e-2, 1e-3 and so on. Differences cannot resolve many."""
    return 2 if s.model.form.process.differentiate == NULL else 6


cdef inline double evaluate(Search *s, const double *x) noexcept nogil:
    s.model.errors.smoothing = 0.0 if s.problem.smooth else 10.0 ** (-1 - _roundings(s))
    return _value(s, x)


cdef inline double linearise_persistence(const Search *s, const double *x) noexcept nogil:
    """Make the curved constraint its own tangent at x, and return the persistence there."""
    cdef const Form *f = &s.model.form
    cdef double *row = s.constraints.rows + s.curved * f.size
    cdef Py_ssize_t i
    fill(row, f.size, 0.0)
    cdef double persistence = f.process.persistence(f, x, row)
    cdef double limit = persistence - 1.0 - dot(row, x, f.size)
    for i in range(f.size):
        row[i] = -row[i]
    s.constraints.limits[s.curved] = limit / normalise(row, f.size)
    return persistence


cdef inline bint enter(const Search *s, double *x) noexcept nogil:
    """Move x within the constraints; false if they cannot be met."""
    cdef int _round
    if s.curved < 0:
        return make_feasible(s.constraints, x)
    s.constraints.limits[s.curved] = -1e10
    for _round in range(50):
        if not make_feasible(s.constraints, x):
            return False
        if linearise_persistence(s, x) < 1.0 + 1e-12:
            return True
    return False


cdef inline int _minimise(Search *s, Py_ssize_t max_iter, double *x, double *value) noexcept nogil:
    """A curved constraint is ignored at first. If it is then broken, its tangents take over."""
    cdef int status, _round
    cdef double before = INFINITY
    if s.curved < 0:
        return minimise(&s.problem, max_iter, x, value, s.work)
    if linearise_persistence(s, x) < 1.0 - 1e-9:
        s.constraints.limits[s.curved] = -1e10
    for _round in range(40):
        status = minimise(&s.problem, max_iter, x, value, s.work)
        if not value[0] < INFINITY:
            return status
        if slack(s.constraints, s.curved, x) > 1e-9 and linearise_persistence(s, x) < 1.0:
            return status
        if not enter(s, x):
            value[0] = INFINITY
            return STALLED
        value[0] = _value(s, x)
        if fabs(value[0] - before) < 1e-9 or (_round and status != CONVERGED):
            return status
        before = value[0]
    return STALLED


cdef inline bint _is_invertible(const Search *s, const double *x) noexcept nogil:
    cdef const Form *f = &s.model.form
    return f.process.is_invertible == NULL or f.process.is_invertible(s.model, x)


cdef inline int _optimise(Search *s, double *x, double *value) noexcept nogil:
    """An optimum on a corner is approached through ever less rounded corners."""
    cdef const Form *f = &s.model.form
    cdef int stage, status
    if s.problem.smooth and f.process.is_invertible == NULL:
        return _minimise(s, s.max_iter, x, value)
    status = _minimise(s, min(s.max_iter, 20), x, value)
    if not value[0] < INFINITY:
        return status
    if not _is_invertible(s, x):
        return NOT_INVERTIBLE  # the likelihood is erratic here, and more steps would not settle
    if status == CONVERGED:
        return status
    copy(s.kept, x, f.size)
    cdef double kept = value[0]
    for stage in range(1 if s.problem.smooth else _roundings(s)):
        s.model.errors.smoothing = 0.0 if s.problem.smooth else 10.0 ** (-2 - stage)
        value[0] = _value(s, x)
        status = _minimise(s, s.max_iter, x, value)
        if status != CONVERGED:
            if not evaluate(s, x) < kept:
                copy(x, s.kept, f.size)
            value[0] = evaluate(s, x)
            break
    return status if _is_invertible(s, x) else NOT_INVERTIBLE


cdef inline int optimise(Search *s, double *x, double *value) noexcept nogil:
    """Go from x, just evaluated, to the nearest optimum; and recognise a spike.

    Regressors can take one date's variance to zero while the mean fits that date exactly. The
    likelihood has no limit there.
    """
    cdef const Model *m = s.model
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
