"""Piecewise-linear functions on a grid of knots, and paths under a solved model.

`knots` holds each variable's knots in turn, and those of variable i start at ``starts[i]``. The
grid's points are numbered with the last variable fastest.
"""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN

from fxfast._ext.euler.polynomial cimport BLOCK, Tree, horner, packed, tree_of
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, vec

ctypedef void (*Transition)(double *, double *, double *, double *, void *) noexcept nogil

cdef struct Grid:
    const double *knots
    const Py_ssize_t *starts
    Py_ssize_t variables, corners

# A polynomial if `centre` is set, and otherwise a function on `grid`.
cdef struct Function:
    Grid grid
    Tree tree
    const double *centre
    const double *inverse
    const double *coef
    Py_ssize_t variables, outputs, terms


cdef Grid grid_of(const double[::1] knots, const Py_ssize_t[::1] starts) noexcept:
    cdef Py_ssize_t variables = starts.shape[0] - 1
    return Grid(&knots[0], &starts[0], variables, 1 << variables)


cdef inline void locate(
    Grid grid, const double *x, Py_ssize_t step, Py_ssize_t *corner, double *weight
) noexcept nogil:
    """Find the corners of the cell that holds `x`, and their weights.

    Beyond the knots, the line runs through the last one and one a sixth of the way in. The slope of
    the last cell alone would magnify any ripple there, and make iterations unstable.
    """
    cdef Py_ssize_t i, j, count, cell, span, half, found = 1
    cdef const double *axis
    cdef double share
    corner[0], weight[0] = 0, 1.0
    for i in range(grid.variables):
        axis, count = grid.knots + grid.starts[i], grid.starts[i + 1] - grid.starts[i]
        cell, span = 0, count - 1
        while span > 1:
            half = span // 2
            cell += half if axis[cell + half] <= x[i * step] else 0
            span -= half
        if not axis[0] <= x[i * step] <= axis[count - 1]:
            span = max((count - 1) // 6, 1)
            cell = min(cell, count - 1 - span)
        share = (x[i * step] - axis[cell]) / (axis[cell + span] - axis[cell])
        for j in range(found):
            corner[j] = corner[j] * count + cell
            corner[found + j] = corner[j] + span
            weight[found + j] = weight[j] * share
            weight[j] -= weight[found + j]
        found *= 2


cdef inline double blend(
    Grid grid, const double *coef, const Py_ssize_t *corner, const double *weight
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double total = 0.0
    for j in range(grid.corners):
        total += weight[j] * coef[corner[j]]
    return total


def values(
    const double[::1] knots, const Py_ssize_t[::1] starts, const double[:, ::1] coef,
    const double[:, ::1] points, double[:, ::1] out,
):
    """Fill each row of `out` by interpolating that row of `coef` at `points` (variables, n)."""
    cdef Grid grid = grid_of(knots, starts)
    cdef Py_ssize_t n, output, count = points.shape[1]
    space = scratch(2.0 * grid.corners)
    cdef double *weight = start_of(space)
    cdef Py_ssize_t *corner = <Py_ssize_t *>(weight + grid.corners)
    with nogil:
        for n in range(count):
            locate(grid, &points[0, n], count, corner, weight)
            for output in range(out.shape[0]):
                out[output, n] = blend(grid, &coef[output, 0], corner, weight)


def corners(
    const double[::1] knots, const Py_ssize_t[::1] starts, const double[:, ::1] points,
    Py_ssize_t[:, ::1] corner, double[:, ::1] weight,
):
    """Fill a row of `corner` and `weight` for each of `points` (variables, n)."""
    cdef Grid grid = grid_of(knots, starts)
    cdef Py_ssize_t n
    with nogil:
        for n in range(points.shape[1]):
            locate(grid, &points[0, n], points.shape[1], &corner[n, 0], &weight[n, 0])


cdef inline void evaluate(
    const Function *f, const double *x, double *value, double *work
) noexcept nogil:
    cdef Py_ssize_t i, width = BLOCK * LANES
    cdef double *result = work + f.variables * width
    cdef Py_ssize_t *corner
    if f.centre:
        for i in range(f.variables):
            fill(work + i * width, width, (x[i] - f.centre[i]) * f.inverse[i])
        for i in range(f.outputs):
            horner(f.tree, f.coef + i * f.terms, packed(<vec *>work), <vec *>result)
            value[i] = result[0]
    else:
        corner = <Py_ssize_t *>(work + f.grid.corners)
        locate(f.grid, x, 1, corner, work)
        for i in range(f.outputs):
            value[i] = blend(f.grid, f.coef + i * f.terms, corner, work)


def simulate(
    tuple basis, const double[:, ::1] coef, const double[::1] lower, const double[::1] upper,
    capsule, const double[:, :, ::1] shocks, double[:, :, ::1] states,
):
    """Fill `states` (periods + 1, paths, variables) after its first row, by a compiled transition.

    `basis` is a polynomial's (first, centre, inverse), or a grid's (knots, starts). The functions'
    values are held between `lower` and `upper`.
    """
    cdef Transition transition = <Transition>PyCapsule_GetPointer(
        capsule, PyCapsule_GetName(capsule)
    )
    cdef void *data = PyCapsule_GetContext(capsule)
    cdef const double[::1] centre, inverse
    cdef Py_ssize_t variables = states.shape[2], width = shocks.shape[2], t, path, i
    cdef double size
    cdef Function f
    f.coef, f.outputs, f.terms, f.variables = &coef[0, 0], coef.shape[0], coef.shape[1], variables
    if len(basis) == 3:
        centre, inverse = basis[1], basis[2]
        f.tree, f.centre, f.inverse = tree_of(basis[0], variables), &centre[0], &inverse[0]
        size = BLOCK * LANES * (variables + f.tree.parents + 1.0)
    else:
        f.grid, f.centre = grid_of(basis[0], basis[1]), NULL
        size = 2.0 * f.grid.corners
    space = scratch(size + variables + f.outputs + width)
    cdef double *cursor = start_of(space)
    cdef double *work = take(&cursor, <Py_ssize_t>size)
    cdef double *state = take(&cursor, variables)
    cdef double *value = take(&cursor, f.outputs)
    cdef double *shock = take(&cursor, width)
    with nogil:
        for t in range(shocks.shape[0]):
            for path in range(shocks.shape[1]):
                copy(state, &states[t, path, 0], variables)
                copy(shock, &shocks[t, path, 0], width)
                evaluate(&f, state, value, work)
                for i in range(f.outputs):
                    if value[i] < lower[i]:
                        value[i] = lower[i]
                    elif value[i] > upper[i]:
                        value[i] = upper[i]
                fill(&states[t + 1, path, 0], variables, NAN)
                transition(state, value, shock, &states[t + 1, path, 0], data)
