# The likelihood of a ready model of one series as a function of its parameters, with derivatives
# from central differences. The points of a difference fill the vector lanes, so for the usual two
# or three parameters a gradient and a Hessian together cost two or three passes.

from libc.math cimport INFINITY, fabs, sqrt

from fxfast._ext.kalman.concentrate cimport Regression, by_row, concentrated
from fxfast._ext.kalman.series cimport ORDINARY, Series, take_vectors
from fxfast._ext.optimise.constraints cimport add_multiple
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, lane, vec

ctypedef bint (*Poll)() noexcept nogil

cdef struct Likelihood:
    Series series
    Regression regression
    void *model
    # Set the series' weights, variances and prior from a vector for each parameter.
    void (*build)(void *model, Series *series, const vec *x) noexcept nogil
    void (*filter)(Series *series) noexcept nogil
    Poll poll  # says whether to stop; or NULL
    bint stopped
    double spent

    Py_ssize_t size  # of a point
    # If not NULL, a point ends with its coefficients and scale, and this gets the rows' terms at
    # the points on either side along each axis.
    double *terms
    double noise  # the rounding error of the last value
    double *axes  # orthonormal rows, along which the differences are taken
    double *steps
    vec *lanes
    double *values
    double *point


cdef inline double stencil_size(double size) noexcept nogil:
    return size * (2 * size + 3 + <int>LANES) + 16


cdef inline void lay_out_stencil(Likelihood *f, Py_ssize_t size, double **space) noexcept nogil:
    f.lanes = take_vectors(space, size)
    f.steps, f.point = take(space, size), take(space, size)
    f.values = take(space, size * (size + 1) + 8)
    f.terms, f.stopped, f.spent = NULL, False, 0
    f.axes = take(space, size * size)


cdef inline void reset_axes(Likelihood *f) noexcept nogil:
    cdef Py_ssize_t i
    fill(f.axes, f.size * f.size, 0)
    for i in range(f.size):
        f.axes[i * f.size + i], f.steps[i] = 1, 1e-4


cdef inline double wanted_change(const Likelihood *f) noexcept nogil:
    """A step is about a thousandth of a standard error, or more where the values are noisy."""
    return min(max(1e-6, 1e4 * f.noise), 1e-2)


cdef inline void set_lane(Likelihood *f, Py_ssize_t position, const double *x) noexcept nogil:
    """Put x in a lane and in those after it, so that no lane is left without a point."""
    cdef Py_ssize_t i, other
    for i in range(f.size):
        for other in range(position, LANES):
            (<double *>f.lanes)[i * LANES + other] = x[i]


cdef inline vec evaluate_lanes(Likelihood *f) noexcept nogil:
    cdef Series *s = &f.series
    cdef Py_ssize_t i, width = s.m + s.combinations
    cdef double largest = 0
    f.spent += <double>s.n * (width + s.columns) * (width + s.columns)
    if f.spent > 3e7 and f.poll != NULL:
        f.spent, f.stopped = 0, f.poll()
    f.build(f.model, s, f.lanes)
    for i in range(s.m):
        largest = max(largest, lane(s.E[i * (width + 1)], 0))
    f.noise = 2e-16 * (4 * s.n + largest)
    f.filter(s)
    if f.terms == NULL:
        return concentrated(s, &f.regression)
    return by_row(s, &f.regression, f.lanes + f.size - (s.columns - f.regression.flat))


cdef inline double evaluate(Likelihood *f, const double *x) noexcept nogil:
    if f.stopped:
        return INFINITY
    set_lane(f, 0, x)
    return lane(evaluate_lanes(f), 0)


cdef inline bint _evaluate_around(Likelihood *f, const double *x) noexcept nogil:
    """Fill `values` with a pair of points for each axis, then for each two. False if one fails."""
    cdef Py_ssize_t gap, i, j, t, side, done = 0, ready = 0, k = f.size, n = f.series.n
    cdef vec values
    cdef bint finite = True
    for gap in range(k):
        for i in range(k - gap):
            for side in range(2):
                copy(f.point, x, k)
                add_multiple(f.point, (1 - 2 * side) * f.steps[i], f.axes + i * k, k)
                if gap:
                    j = i + gap
                    add_multiple(f.point, (1 - 2 * side) * f.steps[j], f.axes + j * k, k)
                set_lane(f, ready - done, f.point)
                ready += 1
                if f.stopped:
                    return False
                if ready - done < LANES and ready < k * (k + 1):
                    continue
                values = evaluate_lanes(f)
                while done < ready:
                    f.values[done] = lane(values, done % LANES)
                    finite &= f.values[done] < INFINITY
                    for t in range(n if f.terms != NULL and done < 2 * k else 0):
                        f.terms[done * n + t] = lane(f.series.precisions[t], done % LANES)
                    done += 1
    return finite


cdef inline bint differentiate(
    Likelihood *f, const double *x, double value, double *g, double *h
) noexcept nogil:
    """Write the gradient and Hessian along the axes, changing `steps` if they do not suit x."""
    cdef Py_ssize_t attempt, gap, i, j, place, k = f.size
    cdef double *pair = f.values
    cdef double change, wanted = wanted_change(f)
    cdef bint suitable = False
    for attempt in range(8):
        if not _evaluate_around(f, x):
            for i in range(k):
                f.steps[i] *= 0.1
            continue
        suitable = True
        for i in range(k):
            change = fabs(pair[2 * i] + pair[2 * i + 1] - 2 * value)
            change = max(change, 0.25 * (pair[2 * i] - pair[2 * i + 1]) ** 2 / f.series.n)
            f.point[i] = f.steps[i] * sqrt(wanted / max(change, 1e-6 * wanted))
            if f.terms == NULL or i < k - (f.series.columns - f.regression.flat):
                f.point[i] = min(f.point[i], 3 * sqrt(wanted))
            suitable &= 0.03 * f.point[i] < f.steps[i] < 10 * f.point[i]
        if suitable or attempt == 7:
            suitable = True
            break
        copy(f.steps, f.point, k)
    if not suitable:
        return False
    place = 0
    for gap in range(k):
        for i in range(k - gap):
            j, change = i + gap, (pair[place] - value) + (pair[place + 1] - value)
            if gap:
                change -= h[i * k + i] * f.steps[i] ** 2 + h[j * k + j] * f.steps[j] ** 2
                change *= 0.5
            else:
                g[i] = (pair[place] - pair[place + 1]) / (2 * f.steps[i])
            h[i * k + j] = h[j * k + i] = change / (f.steps[i] * f.steps[j])
            place += 2
    return True


ctypedef void (*Report)(const Likelihood *f, const double *x, double *params) noexcept nogil


cdef inline bint curvature(
    Likelihood *f, const double *x, Py_ssize_t size, Report report, Py_ssize_t count,
    double *information, double *scores, double *jacobian, double *work,
) noexcept nogil:
    """Write what standard errors need, at a point of `size` that ends as `complete_point` says.

    `scores` is size by the ordinary rows, and `jacobian` is size by the `count` parameters that
    `report` writes. `work` holds 2 size n + size + count.
    """
    cdef Py_ssize_t i, j, t, n = f.series.n
    cdef double *g = take(&work, size)
    cdef double *below = take(&work, count)
    f.size, f.terms = size, work
    reset_axes(f)
    if not differentiate(f, x, evaluate(f, x), g, information):
        return False
    for i in range(size):
        for t in range(n):
            if f.series.kinds[t] == ORDINARY:
                scores[0] = (work[(2 * i + 1) * n + t] - work[2 * i * n + t]) / (2 * f.steps[i])
                scores += 1
        copy(f.point, x, size)
        f.point[i] = x[i] - f.steps[i]
        report(f, f.point, below)
        f.point[i] = x[i] + f.steps[i]
        report(f, f.point, jacobian + i * count)
        for j in range(count):
            jacobian[i * count + j] = (jacobian[i * count + j] - below[j]) / (2 * f.steps[i])
    return True
