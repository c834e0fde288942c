"""The passes of a Galerkin solver over its points: every state crossed with every node.

Arrays of points have a row for each variable. Point ``n * nodes + m`` is node m of state n.
"""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN

from fxfast._ext.support.buffers cimport to_read
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of
from fxfast._ext.euler.polynomial cimport (
    BLOCK, SUMS, TOTAL, WEIGHTED, Points, Tree, accumulate_terms, horner, packed, tree_of
)
from fxfast._ext.vectors.simd cimport (
    LANES, if_greater, inlined, lane, load, reverse, splat, store, vec,
)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *address)

# A tile of `add_products` fills the registers, and its TALL rows of RUN points stay in cache.
cdef enum:
    TALL = 4
    WIDE = 3
    RUN = 512

cdef enum:
    MOST_ARGUMENTS = 5

ctypedef void (*Transition)(double *, double *, double *, double *, void *) noexcept nogil
ctypedef void (*Equation)(
    double *, double *, double *, double *, double *, double *, void *
) noexcept nogil


cdef inline Points standardise(
    vec *space, const double *points, Py_ssize_t row, Py_ssize_t count, Py_ssize_t readable,
    const double *centre, const double *inverse, Py_ssize_t variables, bint ready,
) noexcept nogil:
    """Return a block of `count` points. Spare lanes take the points that follow, or else zero."""
    cdef Py_ssize_t b, i
    cdef vec middle, factor
    cdef vec *x = space
    if readable >= BLOCK * LANES:
        for i in range(variables):
            for b in range(LANES):
                prefetch(points + i * row + 2 * BLOCK * LANES + 8 * b)
        if ready:
            return Points(points, row)
    for i in range(variables):
        if readable >= BLOCK * LANES:
            middle, factor = splat(centre[i]), splat(inverse[i])
            for b in range(BLOCK):
                x[b] = (load(points + b * LANES) - middle) * factor
        else:
            for b in range(BLOCK):
                x[b] = splat(0.0)
            for b in range(count):
                (<double *>x)[b] = (points[b] - centre[i]) * inverse[i]
        x += BLOCK
        points += row
    return packed(space)


cdef bint is_standard(const double[::1] centre, const double[::1] inverse) noexcept:
    """Return whether points can be read where they lie."""
    cdef Py_ssize_t i
    for i in range(centre.shape[0]):
        if centre[i] != 0 or inverse[i] != 1:
            return False
    return True


cdef inline double across(vec x) noexcept nogil:
    """Sum the lanes in pairs, which takes fewer shuffles than summing them in order."""
    x += reverse(x)
    return lane(x, 0) + lane(x, 1) if LANES == 4 else lane(x, 0)


def values(
    const Py_ssize_t[::1] first, const double[::1] centre, const double[::1] inverse,
    const double[:, ::1] coef, const double[:, ::1] points, double[:, ::1] out,
):
    """Fill each row of `out` with the polynomial whose coefficients are that row of `coef`."""
    cdef Tree tree = tree_of(first, centre.shape[0])
    cdef bint ready = is_standard(centre, inverse)
    cdef Points at
    cdef Py_ssize_t total = points.shape[1], width = BLOCK * LANES, block, start, count, output, b
    space = scratch(width * (tree.variables + tree.parents + 1.0))
    cdef vec *x = <vec *>start_of(space)
    cdef vec *work = x + tree.variables * BLOCK
    with nogil:
        for block in range((total + width - 1) // width):
            start = block * width
            count = min(width, total - start)
            at = standardise(
                x, &points[0, start], total, count, count, &centre[0], &inverse[0], tree.variables,
                ready,
            )
            for output in range(out.shape[0]):
                horner(tree, &coef[output, 0], at, work)
                if count == width:
                    for b in range(BLOCK):
                        store(&out[output, start + b * LANES], work[b])
                else:
                    copy(&out[output, start], <double *>work, count)


def term_sums(
    const Py_ssize_t[::1] first, const double[::1] centre, const double[::1] inverse,
    const double[:, ::1] points, const double[:, ::1] weights, double[:, ::1] out,
):
    """Set ``out[n, k]`` to the sum over nodes m of ``weights[n, m]`` times term k at that point."""
    cdef Tree tree = tree_of(first, centre.shape[0])
    cdef bint ready = is_standard(centre, inverse)
    cdef Points at
    cdef Py_ssize_t total = points.shape[1], nodes = weights.shape[1], width = BLOCK * LANES
    cdef Py_ssize_t state, block, start, count, term, b
    space = scratch(width * (tree.variables + tree.parents + 3.0) + LANES * SUMS * tree.terms)
    cdef vec *x = <vec *>start_of(space)
    cdef vec *weight = x + tree.variables * BLOCK
    cdef vec *place = weight + BLOCK
    cdef vec *work = place + BLOCK
    cdef vec *sums = work + (tree.parents + 1) * BLOCK
    with nogil:
        fill(<double *>sums, LANES * SUMS * tree.terms, 0.0)
        for b in range(width):
            (<double *>place)[b] = b
        for state in range(weights.shape[0]):
            for block in range((nodes + width - 1) // width):
                start, count = state * nodes + block * width, min(width, nodes - block * width)
                at = standardise(
                    x, &points[0, start], total, count, total - start, &centre[0], &inverse[0],
                    tree.variables, ready,
                )
                if total - start >= width:
                    for b in range(BLOCK):
                        weight[b] = if_greater(
                            splat(count), place[b], load(&weights[0, 0] + start + b * LANES),
                            splat(0.0),
                        )
                else:
                    fill(<double *>weight, width, 0.0)
                    copy(<double *>weight, &weights[0, 0] + start, count)
                accumulate_terms(tree, sums, at, weight, work, WEIGHTED, False)
            for term in range(tree.terms):
                out[state, term] = across(sums[term * SUMS + TOTAL])
                sums[term * SUMS + TOTAL] = splat(0.0)


cdef inline inlined multiply_tile(
    const double **left, const double **right, Py_ssize_t start, Py_ssize_t stop, double *tile
) noexcept nogil:
    """Put in `tile` the products of TALL rows with WIDE others, from `start` to `stop`."""
    cdef Py_ssize_t vectors = (stop - start) // LANES, at, point, i, j
    cdef vec total[TALL * WIDE]
    cdef vec factor[WIDE]
    cdef vec x
    for i in range(TALL * WIDE):
        total[i] = splat(0.0)
    for at in range(vectors):
        for j in range(WIDE):
            factor[j] = load(right[j] + start + at * LANES)
        for i in range(TALL):
            x = load(left[i] + start + at * LANES)
            for j in range(WIDE):
                total[i * WIDE + j] += x * factor[j]
    for i in range(TALL * WIDE):
        tile[i] = across(total[i])
    for point in range(start + vectors * LANES, stop):
        for i in range(TALL * WIDE):
            tile[i] += left[i // WIDE][point] * right[i % WIDE][point]


def add_products(const double[:, :] left, const double[:, :] right, double[:, ::1] out):
    """Add ``left @ right.T`` to `out`. Each row is contiguous.

    BLAS would first copy both into blocks, which for a few dozen rows costs as much as the sums.
    """
    cdef Py_ssize_t rows = left.shape[0], columns = right.shape[0], points = left.shape[1]
    cdef Py_ssize_t run, down, along, top, edge, i, j
    cdef const double *these[TALL]
    cdef const double *those[WIDE]
    cdef double tile[TALL * WIDE]
    cdef bint symmetric = (
        &left[0, 0] == &right[0, 0] and rows == columns and left.strides[0] == right.strides[0]
    )
    with nogil:
        for run in range((points + RUN - 1) // RUN):
            for down in range((rows + TALL - 1) // TALL):
                top = down * TALL
                for i in range(TALL):  # spare places repeat the last row
                    these[i] = &left[min(top + i, rows - 1), 0]
                for along in range(top // WIDE if symmetric else 0, (columns + WIDE - 1) // WIDE):
                    edge = along * WIDE
                    for j in range(WIDE):
                        those[j] = &right[min(edge + j, columns - 1), 0]
                    multiply_tile(these, those, run * RUN, min(run * RUN + RUN, points), tile)
                    for i in range(top, min(top + TALL, rows)):
                        for j in range(max(edge, i * symmetric), min(edge + WIDE, columns)):
                            out[i, j] += tile[(i - top) * WIDE + j - edge]
                            if symmetric and j > i:
                                out[j, i] += tile[(i - top) * WIDE + j - edge]


def call(capsule, tuple arguments, double[:, ::1] out):
    """Call a compiled model function at each point. Arguments have a row for each variable."""
    cdef void *function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    cdef void *data = PyCapsule_GetContext(capsule)
    cdef Py_ssize_t count = len(arguments), outputs = out.shape[0], rows = 0, point, i, j
    cdef const double *start
    cdef double *given[MOST_ARGUMENTS]
    for argument in arguments:
        rows += len(argument)
    space = scratch(2 * rows + outputs)
    cdef double *gathered = start_of(space)
    cdef double *answer = gathered + rows
    cdef const double **row = <const double **>(answer + outputs)
    rows = 0
    for i in range(count):
        start, given[i] = to_read(arguments[i]), gathered + rows
        for j in range(len(arguments[i])):
            row[rows] = start + j * out.shape[1]
            rows += 1
    with nogil:
        for point in range(out.shape[1]):
            for i in range(rows):
                gathered[i] = row[i][point]
            fill(answer, outputs, NAN)
            if count == 3:
                (<Transition>function)(given[0], given[1], given[2], answer, data)
            else:
                (<Equation>function)(given[0], given[1], given[2], given[3], given[4], answer, data)
            for i in range(outputs):
                out[i, point] = answer[i]
