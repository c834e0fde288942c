# Complete polynomials, on blocks of vectors small enough to stay in registers.
#
# The monomials form a tree, stored by degree. The children of term p are terms first[p] to
# first[p + 1] - 1: p times each of the last so many variables, in order.

from fxfast._ext.vectors.simd cimport LANES, inlined, splat, vec

cdef enum:
    BLOCK = 8
    HALF = 4

cdef enum:
    IDENTITY, EXP, SQUARE

cdef enum:
    WEIGHTED, INDEPENDENT, ANTITHETIC

cdef struct Tree:
    const Py_ssize_t *first
    Py_ssize_t variables, parents, terms

# A block of values of each variable, `step` doubles apart.
cdef struct Points:
    const double *first
    Py_ssize_t step

# The running sums of one output. Deviations from the first draw keep the variance accurate.
cdef enum:
    TOTAL, SQUARES, ORIGIN, SUMS


cdef inline Tree tree_of(const Py_ssize_t[::1] first, Py_ssize_t variables) noexcept:
    cdef Py_ssize_t parents = first.shape[0] - 1
    return Tree(&first[0], variables, parents, first[parents])


cdef inline const vec *variable(Points x, Py_ssize_t number) noexcept nogil:
    return <const vec *>(x.first + number * x.step)


cdef inline Points packed(const vec *x) noexcept nogil:
    return Points(<const double *>x, BLOCK * LANES)


cdef inline inlined horner(Tree tree, const double *coef, Points x, vec *work) noexcept nogil:
    """Leave a polynomial's values in the first block of `work`, at one multiply-add a term."""
    cdef Py_ssize_t b, child, parent, end
    cdef vec total[BLOCK]
    cdef const vec *factor
    for b in range(BLOCK):
        work[b] = splat(coef[0])
    for parent in range(tree.parents - 1, -1, -1):
        end = tree.first[parent + 1]
        factor = variable(x, tree.variables - (end - tree.first[parent]))
        for b in range(BLOCK):
            total[b] = splat(coef[parent])
        if end > tree.parents:
            for child in range(tree.first[parent], end):
                for b in range(BLOCK):
                    total[b] += coef[child] * factor[b]
                factor = <const vec *>(<const double *>factor + x.step)
        else:
            for child in range(tree.first[parent], end):
                for b in range(BLOCK):
                    total[b] += work[child * BLOCK + b] * factor[b]
                factor = <const vec *>(<const double *>factor + x.step)
        for b in range(BLOCK):
            work[parent * BLOCK + b] = total[b]


cdef inline inlined accumulate(
    vec *sums, const vec *left, const vec *right, int scheme, bint opening
) noexcept nogil:
    """Add a block of products to one output's sums. An antithetic pair counts as one draw."""
    cdef Py_ssize_t b
    cdef vec unit[BLOCK]
    cdef vec deviation, total = splat(0.0), squares = splat(0.0)
    cdef Py_ssize_t units = BLOCK if scheme == INDEPENDENT else HALF
    if scheme == WEIGHTED:
        # One chain has the fewest operations, and the next terms' chains overlap with it.
        total = sums[TOTAL]
        for b in range(BLOCK):
            total += left[b] * right[b]
        sums[TOTAL] = total
        return
    for b in range(units):
        unit[b] = left[b] * right[b]
        if scheme == ANTITHETIC:
            unit[b] += left[b + units] * right[b + units]
    if opening:
        sums[ORIGIN] = unit[0]
    for b in range(units):
        deviation = unit[b] - sums[ORIGIN]
        total += deviation
        squares += deviation * deviation
    sums[TOTAL] += total
    sums[SQUARES] += squares


cdef inline inlined accumulate_terms(
    Tree tree, vec *sums, Points x, const vec *discount, vec *work, int scheme, bint opening
) noexcept nogil:
    """Add every discounted monomial to its sums. Only those with children are stored."""
    cdef Py_ssize_t b, child, parent, end
    cdef vec stem[BLOCK]
    cdef vec ones[BLOCK]
    cdef vec *linear = sums + SUMS
    cdef const vec *factor
    for b in range(BLOCK):
        ones[b] = splat(1.0)
    accumulate(sums, ones, discount, scheme, opening)
    if tree.parents == tree.variables + 1:
        # A quadratic, the usual case, need store nothing.
        sums += tree.parents * SUMS
        for parent in range(tree.variables):
            factor = variable(x, parent)
            for b in range(BLOCK):
                stem[b] = discount[b] * factor[b]
            accumulate(linear + parent * SUMS, ones, stem, scheme, opening)
            for child in range(parent, tree.variables):
                accumulate(sums, stem, variable(x, child), scheme, opening)
                sums += SUMS
        return
    for b in range(BLOCK):
        work[b] = discount[b]
    for parent in range(tree.parents):
        end = tree.first[parent + 1]
        factor = variable(x, tree.variables - (end - tree.first[parent]))
        for b in range(BLOCK):
            stem[b] = work[parent * BLOCK + b]
        for child in range(tree.first[parent], end):
            accumulate(sums + child * SUMS, stem, factor, scheme, opening)
            if child < tree.parents:
                for b in range(BLOCK):
                    work[child * BLOCK + b] = stem[b] * factor[b]
            factor = <const vec *>(<const double *>factor + x.step)
