# The standardised problem as Newton's method sees it, and the watch that ends a needless start.

from libc.math cimport INFINITY, fabs

from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.optimise.constraints cimport Constraints, make_feasible
from fxfast._ext.optimise.ends cimport Ends
from fxfast._ext.optimise.newton cimport CONVERGED, Problem, _feasible_step
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, splat, vec, vsum

cdef enum:
    PATIENCE = 40  # Newton steps, after which a variance that is collapsing is left to it
    MOST_ROUGH_ENDS = 12

ctypedef struct Search:
    Model *model
    Constraints *constraints
    Problem problem
    Py_ssize_t max_iter
    int effort
    bint (*interrupted)() noexcept nogil  # may be NULL
    double clustering  # how strong the last search found it, or zero if it did not look
    bint at_best  # whether it left the paths of its best end in the columns
    # A start is dropped once it is bound for one of these ends, or will end `margin` above them.
    const Ends *known  # NULL for a start that is to run its course
    double margin
    double outlier  # the largest squared z at the first end; it makes the likelihood less quadratic
    bint dropped, collapsed
    Py_ssize_t steps
    # The values at which earlier starts ended on a simpler problem, before the true one
    double rough[MOST_ROUGH_ENDS]
    Py_ssize_t rough_ends
    bint nested  # whether the weights of all lags but the first are held where they are
    double value  # at the point last evaluated
    double *x
    double *trial
    double *kept
    double *proposals
    double *work
    double *lookahead  # as much again


cdef inline double value_at(void *search, const double *x) noexcept nogil:
    """After Ctrl-C no point is defined, so every search ends at once."""
    cdef Search *s = <Search *>search
    if s.interrupted != NULL and s.interrupted():
        return INFINITY
    s.value = s.model.form.value(s.model, x)
    return s.value


cdef inline bint has_collapsed(const Model *m) noexcept nogil:
    """Whether the variance is near zero where the series repeats or residuals are nearer."""
    cdef Py_ssize_t v
    cdef vec e, precision, change, tiny, balance = splat(0.0)
    for v in range(m.vectors):
        e, precision = load(m.resid + v * LANES), load(m.precision + v * LANES)
        tiny = if_greater(e * e * precision, splat(0.01), splat(-1.0), splat(1.0))
        change = load(m.data + v * LANES) - load(m.data + v * LANES - 1)
        tiny = if_greater(change * change, splat(0.0), tiny, splat(1.0))
        balance += if_greater(precision, splat(1e6), tiny, splat(0.0))
    return vsum(balance) > 0.0


cdef inline bint _is_needless(
    const Search *s, const double *x, const double *g, const double *h
) noexcept nogil:
    """Whether Newton's step from x shows that this start will find nothing new of note."""
    cdef const Ends *known = s.known
    cdef Py_ssize_t end, i, k = s.constraints.size
    cdef double *work = s.lookahead
    cdef double *step = take(&work, k)
    cdef double *role = take(&work, s.constraints.count)
    cdef double decrement, allowance, distance
    fill(step, k, 0.0)
    if _feasible_step(s.constraints, x, g, h, role, step, work) != 0.0:
        return False
    decrement = -dot(g, step, k)  # twice the gain, were the likelihood quadratic
    if s.value - 4.0 * decrement > known.values[0] + s.margin and s.outlier < 50.0:
        return True
    allowance = 0.02 + 0.2 * decrement
    for end in range(known.count if decrement < 10.0 else 0):
        if known.statuses[end] != CONVERGED:
            continue
        for i in range(k):
            work[i] = x[i] + step[i] - known.points[end * k + i]
        distance = 0.0
        for i in range(k):
            distance += work[i] * dot(h + i * k, work, k)
        if fabs(distance) < allowance:
            return s.value - known.values[end] > max(0.5 * decrement - 0.25 * allowance, 0.0)
    return False


cdef inline void _hold_later_lags(const Form *f, double *g, double *h) noexcept nogil:
    cdef Py_ssize_t i, j, k = f.size
    for i in range(f.alpha, f.beta + f.q):
        if i != f.alpha and i != f.gamma and i != f.beta:
            for j in range(k):
                h[i * k + j] = h[j * k + i] = 0.0
            g[i], h[i * k + i] = 0.0, 1e10


cdef inline void _derivatives(void *search, const double *x, double *g, double *h) noexcept nogil:
    """A start that is dropped, or collapses, gets a gradient of zero, which ends it."""
    cdef Search *s = <Search *>search
    s.model.form.derivatives(s.model, x, g, h)
    s.steps += 1
    if s.steps > PATIENCE and has_collapsed(s.model):
        s.collapsed = True
        fill(g, s.constraints.size, 0.0)
    elif s.nested:
        _hold_later_lags(&s.model.form, g, h)
    elif s.known != NULL and _is_needless(s, x, g, h):
        s.dropped = True
        fill(g, s.constraints.size, 0.0)


cdef inline void pose_problem(Search *s) noexcept nogil:
    cdef const Form *f = &s.model.form
    cdef double noise = s.model.nobs * (2e-13 if f.scores == NULL else 1e-14)
    s.problem = Problem(s.constraints, noise, not f.has_corners, s, value_at, _derivatives)


cdef inline int roundings(const Search *s) noexcept nogil:
    """Corners are rounded to widths of 1e-2, 1e-3 and so on. Differences cannot resolve many."""
    return 2 if s.model.form.differenced else 6


cdef inline double evaluate(Search *s, const double *x) noexcept nogil:
    s.model.errors.smoothing = 0.0 if s.problem.smooth else 10.0 ** (-1 - roundings(s))
    return value_at(s, x)


cdef inline bint enter(const Search *s, double *x) noexcept nogil:
    """Move x within the constraints; false if they cannot be met."""
    return make_feasible(s.constraints, x)
