# Warm fits of successive windows.
#
# Each window starts from every optimum of the one before. Some windows also get the full search
# of a cold fit; an optimum that is new there is followed backwards as well as forwards.

from libc.math cimport INFINITY, NAN, fabs, isnan

from fxfast._ext.garch.fitter cimport Fitter, loglik_of, prepare, report, report_failure, row_width
from fxfast._ext.garch.local cimport is_degenerate, optimise
from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.garch.problem cimport Search, enter, evaluate
from fxfast._ext.garch.search cimport ONE_START, WEAK, search
from fxfast._ext.garch.units cimport INFEASIBLE, UNDEFINED, Sample, from_user, to_user
from fxfast._ext.optimise.ends cimport Ends, clear_ends, record_end
from fxfast._ext.optimise.newton cimport CONVERGED
from fxfast._ext.support.memory cimport copy

cdef enum:
    # The most windows between two full searches
    BETWEEN_SEARCHES = 32
    # A window is searched in full if a squared standardised residual this large enters or leaves.
    JUMP = 25
    # An optimum this far below the best is no longer followed.
    HOPELESS = 10
    # Optima come and go from one window to the next, so that every window is searched, while the
    # clustering is weak or another optimum is this close.
    CLOSE = 2

ctypedef struct Roller:
    Fitter *fitter
    Sample whole
    const Py_ssize_t *windows
    Py_ssize_t searched  # the last window that had a full search
    Py_ssize_t contested  # every window up to this one gets one
    double *out
    signed char *flags


cdef inline Sample window_of(Sample sample, const Form *f, const Py_ssize_t *rows) noexcept nogil:
    """The rows from rows[0] up to rows[1]."""
    sample.rows = rows[1] - rows[0]
    sample.y += rows[0]
    if sample.regressors != NULL:
        sample.regressors += rows[0] * f.regressors
    if sample.variance_regressors != NULL:
        sample.variance_regressors += rows[0] * f.variance_regressors
    return sample


cdef inline double *_out(const Roller *r, Py_ssize_t i) noexcept nogil:
    return r.out + i * row_width(&r.fitter.model.form)


cdef inline signed char *_flags(const Roller *r, Py_ssize_t i) noexcept nogil:
    return r.flags + i * (2 + r.fitter.restrictions.inequalities.count)


cdef inline double _best(const Roller *r, Py_ssize_t i) noexcept nogil:
    """Window i's highest log likelihood so far, or NaN."""
    return _out(r, i)[r.fitter.model.form.size]


cdef inline bint _is_same(double a, double b) noexcept nogil:
    return fabs(a - b) < 1e-7


cdef inline int _move_to(Roller *r, Py_ssize_t i) noexcept nogil:
    cdef Sample sample = window_of(r.whole, &r.fitter.model.form, r.windows + 2 * i)
    return prepare(r.fitter, &sample)


cdef inline bint _beats(const Roller *r, Py_ssize_t i, double value, int status) noexcept nogil:
    """Whether this end is better than window i's so far, by the order of a cold fit."""
    if not value < INFINITY:
        return False
    if not isnan(_best(r, i)) and is_degenerate(status) != is_degenerate(_flags(r, i)[0]):
        return not is_degenerate(status)
    return not loglik_of(r.fitter, value) < _best(r, i) + 1e-7


cdef inline double _follow(
    Roller *r, Py_ssize_t i, double *params, int *status, double *gain
) noexcept nogil:
    """Move `params` to the nearest optimum of the loaded window i; return its value."""
    cdef Search *s = &r.fitter.search
    cdef double value, known
    from_user(&s.model.form, &r.fitter.units, params, s.x)
    if not enter(s, s.x):
        return INFINITY
    value = gain[0] = evaluate(s, s.x)
    status[0] = optimise(s, s.x, &value)
    gain[0] -= value
    to_user(&s.model.form, &r.fitter.units, s.x, params)
    if not is_degenerate(status[0]) and _beats(r, i, value, status[0]):
        known = value if status[0] == CONVERGED else NAN
        report(r.fitter, s.x, known, status[0], 0.0, _out(r, i), _flags(r, i))
    return value


cdef inline void _follow_back(Roller *r, Py_ssize_t i, double *params) noexcept nogil:
    cdef int status = CONVERGED
    cdef double best, loglik, gain
    while i > r.searched + 1 and status == CONVERGED:
        i -= 1
        if _move_to(r, i):
            return
        best = _best(r, i)
        loglik = loglik_of(r.fitter, _follow(r, i, params, &status, &gain))
        if _is_same(loglik, best) or loglik < best - <int>HOPELESS:
            return


cdef inline void _search_window(Roller *r, Py_ssize_t i, Ends *known) noexcept nogil:
    """Search window i as a cold fit would, and add its new optima to `known`."""
    cdef Search *s = &r.fitter.search
    cdef Ends *fresh = &r.fitter.fresh
    cdef Py_ssize_t j, other, new = 0, k = s.model.form.size
    cdef int status = _move_to(r, i)
    clear_ends(fresh, fresh.points)
    if not status and not search(s, False, fresh):
        status = INFEASIBLE
    if fresh.count and _beats(r, i, fresh.values[0], fresh.statuses[0]):
        report(r.fitter, fresh.points, NAN, fresh.statuses[0], 0.0, _out(r, i), _flags(r, i))
    if isnan(_best(r, i)):
        _flags(r, i)[0] = status if status else UNDEFINED
    for j in range(fresh.count):
        for other in range(known.count):
            if _is_same(fresh.values[j], known.values[other]):
                break
        else:
            if loglik_of(r.fitter, fresh.values[j]) > _best(r, i) - <int>HOPELESS:
                to_user(&s.model.form, &r.fitter.units, fresh.points + j * k, s.trial)
                record_end(known, k, s.trial, fresh.values[j], fresh.statuses[j], fresh.degenerate)
                copy(fresh.points + new * k, s.trial, k)
                new += 1
    if s.effort != ONE_START and (
        s.clustering < <int>WEAK
        or (known.count > 1 and known.values[1] < known.values[0] + <int>CLOSE)
    ):
        r.contested = i + BETWEEN_SEARCHES
    for j in range(new):
        _follow_back(r, i, fresh.points + j * k)
    r.searched = i


cdef inline bint _has_jump(const Model *m, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(max(first, 0), min(first + count, m.nobs)):
        if m.resid[t] * m.resid[t] * m.precision[t] > <int>JUMP:
            return True
    return False


cdef inline bint _advance(Roller *r, Py_ssize_t i, const Ends *before, Ends *now) noexcept nogil:
    """Follow each optimum into window i; false if that may not be enough."""
    cdef const Model *m = &r.fitter.model
    cdef const Py_ssize_t *rows = r.windows + 2 * i
    cdef Py_ssize_t j, k = m.form.size
    cdef double *params = r.fitter.search.trial
    cdef double value, gain = 0.0
    cdef int status = CONVERGED
    cdef bint calm = before.count > 0
    if _move_to(r, i):
        return False
    for j in range(before.count):
        copy(params, before.points + j * k, k)
        value = _follow(r, i, params, &status, &gain)
        if j == 0:
            # An optimum that moves far is a surprise too.
            calm = value < INFINITY and status == CONVERGED and gain < 0.5
            calm = calm and not _has_jump(m, m.nobs - (rows[1] - (rows - 2)[1]), m.nobs)
            calm = calm and not _has_jump(m, 0, rows[0] - (rows - 2)[0])
        if status == CONVERGED and loglik_of(r.fitter, value) > _best(r, i) - <int>HOPELESS:
            record_end(now, k, params, value, status, False)
    return calm


cdef inline void follow_windows(
    Fitter *fitter, Sample whole, const Py_ssize_t *windows, Py_ssize_t count, double *out,
    signed char *flags,
) noexcept nogil:
    """Fit `count` windows, each given as `window_of` takes it."""
    cdef Roller r = Roller(fitter, whole, windows, -1, 0, out, flags)
    cdef Ends *before = &fitter.followed
    cdef Ends *now = &fitter.found
    cdef Py_ssize_t i
    cdef bint calm, due
    fitter.search.margin = <int>HOPELESS
    clear_ends(before, before.points)
    for i in range(count):
        report_failure(fitter, UNDEFINED, _out(&r, i), _flags(&r, i))
        clear_ends(now, now.points)
        calm = _advance(&r, i, before, now)
        if not calm and r.searched < i - 1:
            _search_window(&r, i - 1, before)
        due = i == count - 1 or i >= r.searched + BETWEEN_SEARCHES
        if due or i <= r.contested or not calm:
            _search_window(&r, i, now)
        before, now = now, before
