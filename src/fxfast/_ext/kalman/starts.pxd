# The search for a ready model of one series: Newton's method from each start, and scans that pick
# starts by their likelihood. Parameters are free, since each model maps them into its range.

from libc.math cimport INFINITY, copysign, fabs, hypot, sqrt

from fxfast._ext.kalman.concentrate cimport degenerate_column, orthogonalise, rescale
from fxfast._ext.kalman.series cimport resolve_diffuse
from fxfast._ext.kalman.stencil cimport (
    Likelihood, differentiate, evaluate, evaluate_lanes, lay_out_stencil, reset_axes, set_lane,
    stencil_size, wanted_change,
)
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.optimise.constraints cimport Constraints, add_multiple
from fxfast._ext.optimise.ends cimport MOST_ENDS, Ends, clear_ends, record_end
from fxfast._ext.optimise.newton cimport (
    CONVERGED, OUT_OF_ITERATIONS, STALLED, Problem, minimise, newton_scratch,
)
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, lane, vec

cdef enum:
    # Why there is no fit. These follow the optimiser's statuses.
    TOO_FEW_ROWS = 3
    UNDETERMINED = 4  # the gaps hide a diffuse state
    NO_VARIANCE = 5  # the model explains y exactly
    COLLINEAR = 6  # plus the regressor's position
    MOST_CANDIDATES = 1024

cdef struct Search:
    Likelihood f
    # Move x to the equivalent point that is best to search from, and say if it moved. A point has
    # one more entry than `f.size`, which is this function's own.
    bint (*tidy)(void *model, double *x) noexcept nogil
    Py_ssize_t max_iter, starts
    Py_ssize_t even  # leading parameters whose signs do not matter
    Ends ends
    Py_ssize_t repeat  # the end that the present descent is bound for, or -1
    double tag  # the last entry of its points
    double value  # at the point last evaluated
    bint failed, kept  # whether the derivatives have failed, and whether those below are current
    double *at
    double *g
    double *h
    double *rotation
    double *downhill  # one standard error along a direction of negative curvature, or zeros
    double *x
    double *trial
    double *candidates
    double *work

ctypedef void (*Candidate)(Search *search, Py_ssize_t i, double *x) noexcept nogil


cdef inline double search_size(double size) noexcept nogil:
    cdef double own = 2 * size * size + (5 + <int>MOST_ENDS) * (size + 1) + <int>MOST_CANDIDATES
    return stencil_size(size) + newton_scratch(size, 0) + own


cdef inline void lay_out_search(Search *s, Py_ssize_t size, double **space) noexcept nogil:
    lay_out_stencil(&s.f, size, space)
    s.h, s.rotation = take(space, size * size), take(space, size * size)
    s.at, s.g, s.downhill = take(space, size + 1), take(space, size + 1), take(space, size + 1)
    s.x, s.trial = take(space, size + 1), take(space, size + 1)
    clear_ends(&s.ends, take(space, <int>MOST_ENDS * (size + 1)))
    s.candidates, s.starts = take(space, MOST_CANDIDATES), 0
    s.work = take(space, <Py_ssize_t>newton_scratch(size, 0))


cdef inline int standardise(Search *s, const double *x, Py_ssize_t parameters) noexcept nogil:
    """Put the series in standard units, judged at the point x. Return 0, or why there is no fit."""
    cdef Likelihood *f = &s.f
    cdef Py_ssize_t _, column
    set_lane(f, 0, x)
    f.build(f.model, &f.series, f.lanes)
    cdef bint determined = resolve_diffuse(&f.series)
    rescale(&f.series, &f.regression)
    if f.regression.count <= parameters:
        return TOO_FEW_ROWS
    if not determined:
        return UNDETERMINED
    for _ in range(3 if f.series.columns > 1 else 1):
        evaluate(f, x)
        column = degenerate_column(&f.series, &f.regression)
        if column >= 0:
            return NO_VARIANCE if column == f.series.columns - 1 else <int>COLLINEAR + column
        orthogonalise(&f.series, &f.regression)
    return 0


cdef inline void _diagonalise(double *h, double *axes, Py_ssize_t k) noexcept nogil:
    """Leave the eigenvalues on the diagonal and the eigenvectors in rows, by Jacobi's rotations."""
    cdef Py_ssize_t _, i, j, c
    cdef double half, tan, cos, sin, a, b
    cdef bint rotated
    fill(axes, k * k, 0)
    for i in range(k):
        axes[i * k + i] = 1
    for _ in range(30):
        rotated = False
        for i in range(k):
            for j in range(i):
                if fabs(h[i * k + j]) <= 1e-6 * sqrt(fabs(h[i * k + i] * h[j * k + j])) + 1e-12:
                    continue
                half, rotated = 0.5 * (h[j * k + j] - h[i * k + i]), True
                tan = h[i * k + j] / (half + copysign(hypot(half, h[i * k + j]), half))
                cos = 1 / sqrt(1 + tan * tan)
                sin = tan * cos
                for c in range(k):
                    a, b = h[i * k + c], h[j * k + c]
                    h[i * k + c], h[j * k + c] = cos * a - sin * b, sin * a + cos * b
                    a, b = axes[i * k + c], axes[j * k + c]
                    axes[i * k + c], axes[j * k + c] = cos * a - sin * b, sin * a + cos * b
                for c in range(k):
                    a, b = h[c * k + i], h[c * k + j]
                    h[c * k + i], h[c * k + j] = cos * a - sin * b, sin * a + cos * b
        if not rotated:
            return


cdef inline void _make_convex(Search *s, const double *g, double *h) noexcept nogil:
    """Turn the axes to the eigenvectors of h, and set `s.g` and `s.h` from g and h along them.

    Differences along those axes resolve even a narrow ridge. Each curvature is made positive, and
    so large that no step exceeds a half.
    """
    cdef Py_ssize_t e, i, k = s.f.size
    cdef double *axis
    cdef double slope, curve, step, lowest = -1e-4, wanted = wanted_change(&s.f)
    _diagonalise(h, s.rotation, k)
    fill(s.h, k * k, 0)
    for e in range(k):
        s.trial[e] = 0
        for i in range(k):
            add_multiple(s.h + e * k, s.rotation[e * k + i], s.f.axes + i * k, k)
            s.trial[e] += fabs(s.rotation[e * k + i]) * s.f.steps[i]
    copy(s.f.axes, s.h, k * k)
    fill(s.h, k * k, 0)
    fill(s.g, k, 0)
    fill(s.downhill, k, 0)
    for e in range(k):
        axis, slope, curve = s.f.axes + e * k, dot(s.rotation + e * k, g, k), h[e * k + e]
        step = min(sqrt(wanted / max(fabs(curve), 0.1)), 3 * s.trial[e])
        if curve * step * step < lowest * wanted:
            lowest = curve * step * step / wanted
            for i in range(k):
                s.downhill[i] = axis[i] * min(1 / sqrt(-curve), 0.25)
        s.f.steps[e], curve = step, max(fabs(curve), 2 * fabs(slope), 1e-6)
        add_multiple(s.g, slope, axis, k)
        for i in range(k):
            add_multiple(s.h + i * k, curve * axis[i], axis, k)


cdef inline double _value(void *search, const double *x) noexcept nogil:
    cdef Search *s = <Search *>search
    s.value = evaluate(&s.f, x)
    return s.value


cdef inline Py_ssize_t _bound_for(Search *s, const double *x) noexcept nogil:
    """Find a known minimum that is within a fraction of a standard error of x, or return -1."""
    cdef Py_ssize_t e, i, k = s.f.size
    cdef const double *end
    cdef double distance
    for e in range(s.ends.count):
        end, distance = s.ends.points + e * (k + 1), 0
        if s.ends.statuses[e] != CONVERGED or end[k] != s.tag:
            continue
        for i in range(k):
            s.trial[i] = x[i] - (copysign(end[i], x[i]) if i < s.even else end[i])
        for i in range(k):
            distance += s.trial[i] * dot(s.h + i * k, s.trial, k)
        if distance < 0.3 and 0 <= s.value - s.ends.values[e] < distance:
            return e
    return -1


cdef inline void _derivatives(void *search, const double *x, double *g, double *h) noexcept nogil:
    cdef Search *s = <Search *>search
    cdef Py_ssize_t i, k = s.f.size
    if s.kept:
        s.repeat = _bound_for(s, x)
    for i in range(k):
        s.kept = s.kept and x[i] == s.at[i]
    if s.repeat >= 0:  # a gradient of zero stops the optimiser
        fill(s.g, k, 0)
    elif not s.kept:
        if not differentiate(&s.f, x, s.value, g, h):
            s.failed = True
            fill(g, k, 0)
            fill(h, k * k, 0)
        _make_convex(s, g, h)
        copy(s.at, x, k)
        s.kept = True
    copy(g, s.g, k)
    copy(h, s.h, k * k)


cdef inline bint _leave_saddle(Search *s, double *x, double *value) noexcept nogil:
    cdef Py_ssize_t _, i, k = s.f.size
    cdef double length = 2, size = 0
    for i in range(k):
        size += fabs(s.downhill[i])
    for _ in range(12 if size else 0):
        length *= -0.5
        for i in range(k):
            s.trial[i] = x[i] + length * s.downhill[i]
        if _value(s, s.trial) < value[0] - 1e-6:
            copy(x, s.trial, k)
            value[0] = s.value
            return True
    return False


cdef inline void descend(Search *s, double *x) noexcept nogil:
    """Minimise from x in place, and record the end, unless it lags hopelessly behind the best."""
    cdef Constraints none = Constraints(s.f.size, 0, 0, NULL, NULL)
    cdef Problem problem = Problem(&none, 0, True, s, _value, _derivatives)
    cdef Py_ssize_t steps, left = s.max_iter
    cdef int status = CONVERGED
    cdef double before, value
    s.tidy(s.f.model, x)
    s.failed, s.kept, s.repeat = False, False, -1
    s.starts += 1
    reset_axes(&s.f)
    value = _value(s, x)
    while s.f.size and value < INFINITY:
        before, steps, problem.noise, s.tag = value, min(left, 8), s.f.noise, x[s.f.size]
        status = minimise(&problem, steps, x, &value, s.work)
        left -= steps
        if s.repeat >= 0:
            s.ends.hits[s.repeat] += 1
            return
        if s.failed:
            status = STALLED
            break
        if status == CONVERGED and _leave_saddle(s, x, &value):
            status = OUT_OF_ITERATIONS
        if s.tidy(s.f.model, x):
            s.kept, value = False, _value(s, x)
            if before - value > 1e-6:  # the old coordinates may have hidden a way down
                status = OUT_OF_ITERATIONS
        if status != OUT_OF_ITERATIONS or left <= 0:
            break
        if before - value < 1e-7:
            status = STALLED
            break
        if s.ends.count and value - s.ends.values[0] > 2 + 10 * (before - value):
            return
    record_end(&s.ends, s.f.size + 1, x, value, status, False)


cdef inline void scan(
    Search *s, Candidate candidate, Py_ssize_t count, Py_ssize_t most, double margin
) noexcept nogil:
    """Descend from the `most` lowest dips in a sequence of candidates, within `margin` of the best.

    All candidates of a scan must have the same last entry, and be tidy.
    """
    cdef Py_ssize_t _, i, j, best
    cdef double *values = s.candidates
    cdef double before = INFINITY, this
    cdef vec found
    count = min(count, <Py_ssize_t>MOST_CANDIDATES)
    for i in range(count):
        candidate(s, i, s.x)
        set_lane(&s.f, i % LANES, s.x)
        if s.f.stopped:
            return
        if i % LANES == LANES - 1 or i == count - 1:
            found = evaluate_lanes(&s.f)
            for j in range(i % LANES + 1):
                values[i - i % LANES + j] = lane(found, j)
    for i in range(count):
        this = values[i]
        if this >= before or (i + 1 < count and this > values[i + 1]):
            values[i] = INFINITY
        before = this
    for _ in range(most):
        best = 0
        for i in range(count):
            if values[i] < values[best]:
                best = i
        if values[best] == INFINITY or (s.ends.count and values[best] > s.ends.values[0] + margin):
            return
        values[best] = INFINITY
        candidate(s, best, s.x)
        descend(s, s.x)


cdef inline double spread_out(Py_ssize_t i, Py_ssize_t axis) noexcept nogil:
    """Return a coordinate of the i-th point of an even, fixed sequence in the unit cube."""
    cdef double x = (i + 1) * sqrt(axis * (axis + 1) + 41.0)  # the roots of Euler's primes
    return x - <Py_ssize_t>x
