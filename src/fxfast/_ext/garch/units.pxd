# The standardised problem that a fit solves, and the way back to the caller's units.
#
# The regressors are made orthonormal, and the series is replaced by its least-squares residuals
# over their root mean square. So neither units nor nearly collinear regressors reach the search.

from libc.math cimport INFINITY, fabs, log, sqrt

from fxfast._ext.linalg.dense cimport cholesky, solve_transposed
from fxfast._ext.garch.columns cimport add_column, column_dot, pad
from fxfast._ext.garch.model cimport (
    AUTOMATIC,
    BACKCAST,
    FIRST_RESIDUALS,
    GIVEN,
    IN_MEAN_LOG,
    IN_MEAN_SD,
    Form,
    Model,
)
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, load, padded, splat, store, vabs, vec, vsum

cdef enum:
    # Statuses beyond the optimiser's. From NOT_FINITE on there is no estimate.
    COLLAPSED = 3
    NOT_INVERTIBLE
    SPIKE
    RIDGE
    NOT_FINITE
    CONSTANT
    BAD_SCALE
    COLLINEAR
    EXPLAINED
    COLLINEAR_IN_VARIANCE
    INFEASIBLE
    UNDEFINED
    TOO_SHORT

cdef enum:
    OPENING = 75  # the dates that a backcast weighs

# Rows of data; the regressors are row-major.
ctypedef struct Sample:
    Py_ssize_t rows, step
    const double *y
    const double *regressors
    const double *variance_regressors

ctypedef struct Units:
    double scale
    double *triangle  # row j: regressor j, and last the series, on the orthonormal columns
    double *spread  # root mean squares of the variance regressors
    double *spare
    double *gram


cdef inline double units_scratch(const Form *f) noexcept nogil:
    return (f.omega + 1.0) ** 2 + (f.variance_regressors + 2.0) ** 2 + f.size


cdef inline void units_lay_out(Units *u, const Form *f, double *work) noexcept nogil:
    u.triangle = take(&work, (f.omega + 1) * (f.omega + 1))
    u.spread = take(&work, f.variance_regressors)
    u.spare = take(&work, f.size)
    u.gram = work


cdef inline int _gather(
    const Model *m, const double *source, Py_ssize_t step, double origin, double *column
) noexcept nogil:
    """Copy a column in, less `origin`; say if it is then not finite, or all zero."""
    cdef Py_ssize_t t
    cdef vec total = splat(0.0)
    if step == 1:
        for t in range(m.nobs):
            column[t] = source[t] - origin
    else:
        for t in range(m.nobs):
            column[t] = source[t * step] - origin
    fill(column - m.lead, m.lead, 0.0)
    pad(m, column, 0.0)
    for t in range(m.vectors):
        total += vabs(load(column + t * LANES))
    if not vsum(total) + fabs(origin) < INFINITY:
        return NOT_FINITE
    return 0 if vsum(total) else CONSTANT


cdef inline double _rescale(const Model *m, double *column) noexcept nogil:
    """Give a column a mean square of one; return its root mean square."""
    cdef Py_ssize_t v
    cdef double spread = sqrt(column_dot(m, column, column) / m.nobs), factor = 1.0 / spread
    for v in range(m.vectors):
        store(column + v * LANES, factor * load(column + v * LANES))
    return spread


cdef inline int _orthogonalise(
    const Model *m, const double *source, Py_ssize_t step, Py_ssize_t count, double *column,
    double *weights,
) noexcept nogil:
    """Write a column's scaled residual on the first `count` regressors, and count + 1 weights."""
    cdef Py_ssize_t j
    cdef double origin = source[0] if m.form.constant else 0.0, explained = 0.0
    cdef int status = _gather(m, source, step, origin, column)
    if status:
        return status
    for j in range(count):
        weights[j] = column_dot(m, column, m.regressors + j * m.stride) / m.nobs
        add_column(m, column, -weights[j], m.regressors + j * m.stride)
        explained += weights[j] * weights[j]
    weights[count] = _rescale(m, column)
    if m.form.constant:
        weights[0] += origin
    if weights[count] < 1e-7 * sqrt(explained):
        return COLLINEAR
    return 0 if 1e-140 < weights[count] < 1e140 else BAD_SCALE


cdef inline void _resize(Model *m, Py_ssize_t nobs) noexcept nogil:
    m.nobs, m.vectors = nobs, padded(nobs) // LANES
    m.skipped = m.form.lags if m.form.start_up == FIRST_RESIDUALS else 0
    fill(m.counted, nobs, 1.0)
    pad(m, m.counted, 0.0)
    if m.form.constant:
        fill(m.regressors - m.lead, m.lead, 0.0)
        copy(m.regressors, m.counted, padded(nobs))
    if m.form.in_mean:
        fill(m.regressors + (m.form.omega - 1) * m.stride - m.lead, m.lead, 0.0)
    fill(m.counted, m.skipped, 0.0)


cdef inline int _standardise_variance_regressors(
    const Model *m, Units *u, const Sample *sample
) noexcept nogil:
    cdef Py_ssize_t i, j, count = m.form.variance_regressors, n = count + 1
    cdef double *column
    cdef int status
    u.gram[0] = m.nobs
    for i in range(count):
        column = m.variance_regressors + i * m.stride
        status = _gather(m, sample.variance_regressors + m.form.ar * count + i, count, 0.0, column)
        if status:
            return COLLINEAR_IN_VARIANCE if status == CONSTANT else status
        u.spread[i] = _rescale(m, column)
        u.gram[(i + 1) * n] = 0.0
        for j in range(m.nobs):
            u.gram[(i + 1) * n] += column[j]
        for j in range(i + 1):
            u.gram[(i + 1) * n + j + 1] = column_dot(
                m, column, m.variance_regressors + j * m.stride
            )
    return 0 if cholesky(u.gram, n, u.gram) else COLLINEAR_IN_VARIANCE


cdef inline double variance_regressor_mean(
    const Model *m, const Units *u, Py_ssize_t i
) noexcept nogil:
    return u.gram[(i + 1) * (m.form.variance_regressors + 1)] / sqrt(m.nobs)


cdef inline double _backcast(const Model *m) noexcept nogil:
    cdef Py_ssize_t t
    cdef double weight = 1.0, weights = 0.0, total = 0.0
    for t in range(min(m.nobs, <Py_ssize_t>OPENING)):
        total += weight * m.data[t] * m.data[t]
        weights += weight
        weight *= 0.94
    return max(total / weights, 1e-300)


cdef inline bint _dwarfs_opening(const Model *m) noexcept nogil:
    """Whether later dates make the mean square, which is one, far too large for the first ones.

    That takes 30 times their variance, or three times if five-sigma days give a quarter of it.
    """
    cdef Py_ssize_t t, repeats = 0, count = min(m.nobs, <Py_ssize_t>OPENING)
    cdef double opening = 0.0, jumps = 0.0
    for t in range(count):
        opening += m.data[t] * m.data[t]
        repeats += m.data[t] == m.data[t - 1]
    if 3.0 * opening > count or 2 * repeats > count:  # a peg has no variance to start from
        return False
    opening = max(opening / count, _backcast(m))
    for t in range(m.nobs):
        if fabs(m.data[t]) > 5.0:
            jumps += m.data[t] * m.data[t]
    return opening * (3.0 if jumps > 0.25 * m.nobs else 30.0) < 1.0


cdef inline double _start_up(const Model *m, const Units *u) noexcept nogil:
    if m.form.start_up == GIVEN:
        return max(m.form.init / (u.scale * u.scale), 1e-300)
    if m.form.start_up == BACKCAST or (m.form.start_up == AUTOMATIC and _dwarfs_opening(m)):
        return _backcast(m)
    # With the variance in the mean, the residuals are not known before the recursion.
    return 1.0 if m.form.in_mean else 0.0


cdef inline int standardise(Model *m, Units *u, const Sample *sample) noexcept nogil:
    """Fill the model's data columns; or say what is wrong with the sample."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t j, step = sample.step, count = f.theta
    cdef const double *y = sample.y + f.ar * step
    cdef const double *source
    cdef int status
    if m.nobs != sample.rows - f.ar:
        _resize(m, sample.rows - f.ar)
    if count > 1 or not f.constant:
        status = _gather(m, y, step, y[0], m.data)
        if status:
            return status
    u.triangle[0] = 1.0
    for j in range(f.constant, count):
        if j < f.constant + f.ar:
            source = y - (j - f.constant + 1) * step
        else:
            source = sample.regressors + f.ar * f.regressors + (j - f.constant - f.ar)
        status = _orthogonalise(
            m, source, step if j < f.constant + f.ar else f.regressors, j,
            m.regressors + j * m.stride, u.triangle + j * count,
        )
        if status:
            return COLLINEAR if status == CONSTANT else status
    status = _orthogonalise(m, y, step, count, m.data, u.triangle + count * count)
    if status:
        return EXPLAINED if status == COLLINEAR else status
    u.scale = u.triangle[count * count + count]
    m.presample = _start_up(m, u)
    m.log_shift = 2.0 * log(u.scale) if f.in_mean == IN_MEAN_LOG and not f.constant else 0.0
    return _standardise_variance_regressors(m, u, sample)


cdef inline double _kappa_unit(const Form *f, const Units *u) noexcept nogil:
    return 1.0 if f.in_mean == IN_MEAN_SD else u.scale if f.in_mean == IN_MEAN_LOG else 1 / u.scale


cdef inline void _convert_mean(const Form *f, const Units *u, double one, double *x) noexcept nogil:
    """With `one` zero this is the map's linear part."""
    cdef Py_ssize_t j, count = f.theta, kappa = f.omega - 1
    for j in range(count):
        x[j] = one * u.triangle[count * count + j] + u.scale * x[j]
    if f.in_mean:
        x[kappa] *= _kappa_unit(f, u)
    if f.in_mean == IN_MEAN_LOG and f.constant:
        x[0] -= 2.0 * log(u.scale) * x[kappa]
    solve_transposed(u.triangle, count, x)


cdef inline void convert(const Form *f, const Units *u, double *x, double *dx) noexcept nogil:
    """Put all but the shape in the caller's units: the point x, and a small change dx in it."""
    cdef Py_ssize_t j
    _convert_mean(f, u, 1.0, x)
    _convert_mean(f, u, 0.0, dx)
    if f.process.unfold != NULL:
        f.process.unfold(f, x, dx)
    f.process.rescale(f, u.scale, x, dx)
    for j in range(f.variance_regressors):
        x[f.delta + j] /= u.spread[j]
        dx[f.delta + j] /= u.spread[j]


cdef inline void turn_shape(const Form *f, double *x) noexcept nogil:
    """Turn shape parameters into shape variables, or back."""
    cdef Py_ssize_t i
    for i in range(f.distribution.shapes):
        if f.distribution.reciprocal[i]:
            x[f.shape + i] = 1.0 / x[f.shape + i]


cdef inline void to_user(
    const Form *f, const Units *u, const double *x, double *out
) noexcept nogil:
    copy(out, x, f.size)
    fill(u.spare, f.size, 0.0)
    convert(f, u, out, u.spare)
    turn_shape(f, out)


cdef inline void from_user(
    const Form *f, const Units *u, const double *given, double *x
) noexcept nogil:
    cdef Py_ssize_t i, j, count = f.theta, kappa = f.omega - 1
    copy(x, given, f.size)
    for j in range(count):
        x[j] = -u.triangle[count * count + j]
        for i in range(j, count):
            x[j] += u.triangle[i * count + j] * given[i]
        x[j] /= u.scale
    if f.in_mean:
        x[kappa] /= _kappa_unit(f, u)
    if f.in_mean == IN_MEAN_LOG and f.constant:
        x[0] += 2.0 * log(u.scale) * x[kappa]
    for j in range(f.variance_regressors):
        x[f.delta + j] *= u.spread[j]
    fill(u.spare, f.size, 0.0)
    f.process.rescale(f, 1.0 / u.scale, x, u.spare)
    if f.process.fold != NULL:
        f.process.fold(f, x)
    turn_shape(f, x)
