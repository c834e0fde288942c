# Derivatives by differences, for a part that has no exact ones.

from libc.math cimport INFINITY, sqrt

from fxfast._ext.garch.columns cimport column_dot
from fxfast._ext.garch.model cimport Errors, Form, Model
from fxfast._ext.garch.paths cimport fill_paths
from fxfast._ext.garch.terms cimport Terms, differentiate_terms
from fxfast._ext.optimise.jet cimport Jet, jet_line, jet_variable
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vec, vlog, vsum

# A distribution at a grid of shapes: each variable one step down, as it is, and one step up
ctypedef struct Grid:
    const Form *form
    Errors errors[3][3]


cdef inline double _shape_step() noexcept nogil:
    return 3e-5


cdef inline vec _term(const Grid *grid, int i, int j, vec z) noexcept nogil:
    cdef const Errors *errors = &grid.errors[1 + i][1 + j]
    return errors.constant.value + grid.form.distribution.term(errors, z)


cdef inline void _difference_terms(const void *shapes, vec z, Terms *F) noexcept nogil:
    cdef const Grid *grid = <const Grid *>shapes
    cdef double d = _shape_step()
    cdef vec middle = _term(grid, 0, 0, z), up = _term(grid, 0, 0, z + d)
    cdef vec down = _term(grid, 0, 0, z - d)
    cdef int i
    F.z, F.zz = (up - down) * (0.5 / d), (up - 2.0 * middle + down) * (1.0 / (d * d))
    for i in range(grid.form.distribution.shapes):
        up, down = _term(grid, 1 - i, i, z), _term(grid, i - 1, -i, z)
        F.shape[i] = (up - down) * (0.5 / d)
        F.shape_shape[2 * i] = (up - 2.0 * middle + down) * (1.0 / (d * d))
        up = _term(grid, 1 - i, i, z + d) - _term(grid, 1 - i, i, z - d)
        down = _term(grid, i - 1, -i, z + d) - _term(grid, i - 1, -i, z - d)
        F.z_shape[i] = (up - down) * (0.25 / (d * d))
    if grid.form.distribution.shapes == 2:
        up = _term(grid, 1, 1, z) - _term(grid, 1, -1, z)
        down = _term(grid, -1, 1, z) - _term(grid, -1, -1, z)
        F.shape_shape[1] = (up - down) * (0.25 / (d * d))


cdef inline void difference_distribution(
    const Model *m, const double *x, double *g, double *hessian
) noexcept nogil:
    cdef const Form *f = &m.form
    cdef Py_ssize_t i, j, shapes = f.distribution.shapes
    cdef Jet nothing = jet_line(0.0, 0.0, jet_variable(0.0, 0))
    cdef double shape[2]
    cdef Grid grid
    grid.form = f
    for i in range(3):
        for j in range(3):
            shape[0] = x[f.shape] + (i - 1) * _shape_step() if shapes > 0 else 0.0
            shape[1] = x[f.shape + 1] + (j - 1) * _shape_step() if shapes > 1 else 0.0
            grid.errors[i][j].smoothing = m.errors.smoothing
            f.distribution.prepare(&grid.errors[i][j], shape)
    differentiate_terms(m, shapes, _difference_terms, &grid, &nothing, g, hessian)


cdef inline bint _add_paths(
    Model *m, const double *x, double weight, double *v_out, double *u_out
) noexcept nogil:
    """Add multiples of v and u at x, up to constants; false if they are not defined there."""
    cdef Py_ssize_t v, t
    if not fill_paths(m, x) < INFINITY:
        return False
    for v in range(m.vectors):
        t = v * LANES
        store(v_out + t, load(v_out + t) - weight * vlog(load(m.precision + t)))
        store(u_out + t, load(u_out + t) - weight * load(m.resid + t))
    return True


cdef inline void _difference_paths(Model *m, double *x, Py_ssize_t a, double step) noexcept nogil:
    """Fill parameter a's slopes. Where one side is not defined, x stands in for it."""
    cdef double *v_a = m.slopes + a * m.stride
    cdef double *u_a = m.mean_slopes + a * m.stride
    cdef double middle = x[a], width = 0.0
    cdef Py_ssize_t t
    cdef int side
    fill(v_a, m.vectors * LANES, 0.0)
    fill(u_a, m.vectors * LANES, 0.0)
    for side in range(-1, 2, 2):
        x[a] = middle + side * step
        if not _add_paths(m, x, side, v_a, u_a):
            x[a] = middle
            _add_paths(m, x, side, v_a, u_a)
        width += side * (x[a] - middle)
    x[a] = middle
    for t in range(m.vectors * LANES):
        v_a[t] /= width
        u_a[t] /= width


cdef inline double _linearised(Model *m, const double *x) noexcept nogil:
    """sum(l_v v + l_u u), whose Hessian is what the paths' own curvature adds."""
    cdef Py_ssize_t v, t
    cdef vec total = splat(0.0)
    fill_paths(m, x)
    for v in range(m.vectors):
        t = v * LANES
        total -= load(m.l_s + t) * vlog(load(m.precision + t))
        total -= load(m.l_u + t) * load(m.resid + t)
    return vsum(total)


cdef inline void difference_process(Model *m, const double *given, double *hessian) noexcept nogil:
    """As a process's `differentiate`, with v for the state and a slope of u in every parameter."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, b, t, k = f.size
    cdef double *work = m.small + k
    cdef double *x = take(&work, k)
    cdef double *steps = take(&work, k)
    cdef double *moved = take(&work, k)
    cdef double *slope
    cdef double middle, second, largest = 1.0
    for t in range(0 if f.process.any_sign else m.nobs):
        largest = max(largest, m.precision[t])
    copy(x, given, k)
    m.mean_slopes, m.mean_count = m.spare, f.shape
    for a in range(f.shape):
        _difference_paths(m, x, a, 1e-6 / largest if a == f.omega or a >= f.delta else 1e-6)
        slope = m.slopes + a * m.stride
        # Each step moves ln h by about as much.
        steps[a] = 2e-5 / max(sqrt(column_dot(m, slope, slope) / m.nobs), 0.5)
    middle = _linearised(m, x)
    for a in range(f.shape):
        x[a] += steps[a]
        moved[a] = _linearised(m, x)
        for b in range(a):
            x[b] += steps[b]
            second = _linearised(m, x) - moved[a] - moved[b] + middle
            hessian[a * k + b] += second / (steps[a] * steps[b])
            x[b] = given[b]
        x[a] = given[a] - steps[a]
        second = _linearised(m, x) - 2.0 * middle + moved[a]
        hessian[a * k + a] += 0.5 * second / (steps[a] * steps[a])
        x[a] = given[a]
    fill_paths(m, x)
