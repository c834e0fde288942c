"""Conditional expectations of polynomials, reduced over the draws as they are made.

Vector lanes run across states. Draws go through in blocks small enough to stay in registers,
which gives the processor independent chains of arithmetic and pays for each index once a block.

The monomials form a tree, stored by degree. The children of term p are terms ``first[p]`` to
``first[p + 1] - 1``: p times each of the last so many variables, in order.
"""

from libc.math cimport sqrt

from fxfast._ext.memory cimport fill, scratch, start_of, take
from fxfast._ext.simd cimport LANES, inlined, lane, splat, vec, vexp

cdef enum:
    BLOCK = 8
    HALF = 4

cdef enum:
    IDENTITY, EXP, SQUARE

cdef enum:
    WEIGHTED, INDEPENDENT, ANTITHETIC

DRAWS_PER_BLOCK = BLOCK

cdef struct Tree:
    const Py_ssize_t *first
    Py_ssize_t variables, parents, terms

# One component of a law at a vector of states. A vector of loadings for each shock follows it.
# LEVEL is scale * exp(mean), and is set for the exponential link only.
cdef enum:
    SHIFT, SCALE, MEAN, LEVEL, LOADING

# The running sums of one output. Deviations from the first draw keep the variance accurate.
cdef enum:
    TOTAL, SQUARES, ORIGIN, SUMS


cdef void gather(
    double *law, const double[:, :] mean, const double[:, :, :] loading, const double[:, :] shift,
    const double[:, :] scale, const double *centre, const double *spread,
    const Py_ssize_t *links, Py_ssize_t start,
) noexcept nogil:
    """Lay out a law, standardised, with states in lanes. Spare lanes repeat the last state."""
    cdef Py_ssize_t i, j, at, row, shocks = loading.shape[2]
    cdef vec *part
    for i in range(mean.shape[1]):
        for at in range(LANES):
            row = min(start + at, mean.shape[0] - 1)
            law[SHIFT * LANES + at] = shift[row, i]
            law[SCALE * LANES + at] = scale[row, i]
            law[MEAN * LANES + at] = mean[row, i]
            for j in range(shocks):
                law[(LOADING + j) * LANES + at] = loading[row, i, j]
        part = <vec *>law
        part[SHIFT] = (part[SHIFT] - centre[i]) / splat(spread[i])
        part[SCALE] /= splat(spread[i])
        if links[i] == EXP:
            part[LEVEL] = part[SCALE] * vexp(part[MEAN])
        law += (LOADING + shocks) * LANES


cdef inline inlined advance(
    vec *out, const vec *law, Py_ssize_t link, const double *z, Py_ssize_t shocks
) noexcept nogil:
    """Evaluate one component of a law at a block of draws."""
    cdef Py_ssize_t b, j
    cdef vec index[BLOCK]
    cdef vec shift = law[SHIFT], scale = law[SCALE]
    for b in range(BLOCK):
        index[b] = law[MEAN]
    for j in range(shocks):
        for b in range(BLOCK):
            index[b] += law[LOADING + j] * z[j * BLOCK + b]
    if link == EXP:
        for b in range(BLOCK):
            out[b] = index[b]
        for b in range(BLOCK):
            out[b] = shift + scale * vexp(out[b])
    elif link == SQUARE:
        for b in range(BLOCK):
            out[b] = shift + scale * (index[b] * index[b])
    else:
        for b in range(BLOCK):
            out[b] = shift + scale * index[b]


cdef inline inlined advance_mirrored(
    vec *out, const vec *law, Py_ssize_t link, const double *z, Py_ssize_t shocks
) noexcept nogil:
    """Do as `advance` in half the work, for a block whose second half is minus its first."""
    cdef Py_ssize_t b, j
    cdef vec move[HALF]
    cdef vec up, down, shift = law[SHIFT], scale = law[SCALE], mean = law[MEAN]
    for b in range(HALF):
        move[b] = law[LOADING] * z[b]
    for j in range(1, shocks):
        for b in range(HALF):
            move[b] += law[LOADING + j] * z[j * BLOCK + b]
    if link == EXP:
        for b in range(HALF):
            up = vexp(move[b])
            out[b] = shift + law[LEVEL] * up
            out[b + HALF] = shift + law[LEVEL] / up
    else:
        for b in range(HALF):
            up, down = mean + move[b], mean - move[b]
            if link == SQUARE:
                up, down = up * up, down * down
            out[b] = shift + scale * up
            out[b + HALF] = shift + scale * down


cdef inline inlined horner(Tree tree, const double *coef, const vec *x, vec *work) noexcept nogil:
    """Leave a polynomial's values in the first block of `work`, at one multiply-add a term."""
    cdef Py_ssize_t b, child, parent, end
    cdef vec total[BLOCK]
    cdef const vec *factor
    for b in range(BLOCK):
        work[b] = splat(coef[0])
    for parent in range(tree.parents - 1, -1, -1):
        end = tree.first[parent + 1]
        factor = x + (tree.variables - (end - tree.first[parent])) * BLOCK
        for b in range(BLOCK):
            total[b] = splat(coef[parent])
        if end > tree.parents:
            for child in range(tree.first[parent], end):
                for b in range(BLOCK):
                    total[b] += coef[child] * factor[b]
                factor += BLOCK
        else:
            for child in range(tree.first[parent], end):
                for b in range(BLOCK):
                    total[b] += work[child * BLOCK + b] * factor[b]
                factor += BLOCK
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
    for b in range(units):
        unit[b] = left[b] * right[b]
        if scheme != INDEPENDENT:
            unit[b] += left[b + units] * right[b + units]
    if scheme == WEIGHTED:
        sums[TOTAL] += (unit[0] + unit[1]) + (unit[2] + unit[3])
        return
    if opening:
        sums[ORIGIN] = unit[0]
    for b in range(units):
        deviation = unit[b] - sums[ORIGIN]
        total += deviation
        squares += deviation * deviation
    sums[TOTAL] += total
    sums[SQUARES] += squares


cdef inline inlined accumulate_terms(
    Tree tree, vec *sums, const vec *x, const vec *discount, vec *work, int scheme, bint opening
) noexcept nogil:
    """Add every discounted monomial to its sums. Only those with children are stored."""
    cdef Py_ssize_t b, child, parent, end
    cdef vec stem[BLOCK]
    cdef const vec *factor
    for b in range(BLOCK):
        work[b] = discount[b]
        stem[b] = splat(1.0)
    accumulate(sums, stem, discount, scheme, opening)
    for parent in range(tree.parents):
        end = tree.first[parent + 1]
        factor = x + (tree.variables - (end - tree.first[parent])) * BLOCK
        for b in range(BLOCK):
            stem[b] = work[parent * BLOCK + b]
        for child in range(tree.first[parent], end):
            accumulate(sums + child * SUMS, stem, factor, scheme, opening)
            if child < tree.parents:
                for b in range(BLOCK):
                    work[child * BLOCK + b] = stem[b] * factor[b]
            factor += BLOCK


cdef inline inlined accumulate_outputs(
    Tree tree, const double *coef, Py_ssize_t outputs, bint exponentiate, vec *sums,
    const vec *x, const vec *discount, vec *work, int scheme, bint opening,
) noexcept nogil:
    """Add each discounted polynomial to its sums, or each monomial if `coef` is NULL."""
    cdef Py_ssize_t b, output
    if coef == NULL:
        accumulate_terms(tree, sums, x, discount, work, scheme, opening)
        return
    for output in range(outputs):
        horner(tree, coef + output * tree.terms, x, work)
        if exponentiate:
            for b in range(BLOCK):
                work[b] = vexp(work[b])
        accumulate(sums + output * SUMS, work, discount, scheme, opening)


cdef inline void conclude(
    const vec *sums, int at, int scheme, double units, double *value, double *stderr
) noexcept nogil:
    """Turn the sums in one lane into a mean and its standard error."""
    cdef double total = lane(sums[TOTAL], at), share = 0.5 if scheme == ANTITHETIC else 1.0
    cdef double squares
    if scheme == WEIGHTED:
        value[0] = total
        return
    value[0] = share * (lane(sums[ORIGIN], at) + total / units)
    squares = lane(sums[SQUARES], at) - total * (total / units)
    stderr[0] = 0.0 if squares < 0 else share * sqrt(squares / (units * (units - 1)))


def expect(
    const Py_ssize_t[::1] first, const double[::1] centre, const double[::1] spread,
    const double[:, ::1] coef, bint exponentiate,
    const double[:, :, ::1] nodes, const double[:, ::1] weights, int scheme, double units,
    bint mirrored, const Py_ssize_t[::1] links,
    const double[:, :] mean, const double[:, :, :] loading,
    const double[:, :] shift, const double[:, :] scale,
    const double[:, :] discount_mean, const double[:, :, :] discount_loading,
    const double[:, :] discount_shift, const double[:, :] discount_scale,
    double[:, ::1] value, double[:, ::1] stderr=None,
):
    """Fill `value`, and `stderr` unless the scheme is WEIGHTED, with a row for each state.

    `coef` has a row for each output, or is None to make each term an output. `nodes` is
    (blocks, shocks, BLOCK); antithetic partners are half a block apart. The last block is filled
    up with the first draw, which adds nothing: it has no weight, and no deviation from itself.
    `mirrored` promises that partners are z and -z. The last of `links` is the discount's.
    """
    cdef Py_ssize_t states = value.shape[0], outputs = value.shape[1], shocks = nodes.shape[1]
    cdef Py_ssize_t parents = first.shape[0] - 1, variables = centre.shape[0]
    cdef Py_ssize_t stride = LOADING + shocks, group, start, block, i, b
    cdef Tree tree = Tree(&first[0], variables, parents, first[parents])
    cdef const double *coefficients = NULL
    cdef const double *z
    cdef double zero = 0.0, one = 1.0
    if coef is not None:
        coefficients = &coef[0, 0]

    room = scratch(
        LANES * ((variables + 1.0) * (stride + BLOCK) + (parents + 1.0) * BLOCK + outputs * SUMS)
    )
    cdef double *cursor = start_of(room)
    # The discount factor is kept as one more component, after those of the state.
    cdef vec *law = <vec *>take(&cursor, LANES * (variables + 1) * stride)
    cdef vec *x = <vec *>take(&cursor, LANES * (variables + 1) * BLOCK)
    cdef vec *discount = x + variables * BLOCK
    cdef vec *work = <vec *>take(&cursor, LANES * (parents + 1) * BLOCK)
    cdef vec *sums = <vec *>take(&cursor, LANES * outputs * SUMS)

    with nogil:
        for group in range((states + LANES - 1) // LANES):
            start = group * LANES
            gather(
                <double *>law, mean, loading, shift, scale, &centre[0], &spread[0], &links[0],
                start,
            )
            gather(
                <double *>(law + variables * stride), discount_mean, discount_loading,
                discount_shift, discount_scale, &zero, &one, &links[variables], start,
            )
            fill(<double *>sums, LANES * outputs * SUMS, 0.0)
            for block in range(nodes.shape[0]):
                z = &nodes[block, 0, 0]
                for i in range(variables + 1):
                    if mirrored:
                        advance_mirrored(x + i * BLOCK, law + i * stride, links[i], z, shocks)
                    else:
                        advance(x + i * BLOCK, law + i * stride, links[i], z, shocks)
                # A constant scheme in each call lets the compiler drop the other two.
                if scheme == WEIGHTED:
                    for b in range(BLOCK):
                        discount[b] *= weights[block, b]
                    accumulate_outputs(
                        tree, coefficients, outputs, exponentiate, sums, x, discount, work,
                        WEIGHTED, False,
                    )
                elif scheme == INDEPENDENT:
                    accumulate_outputs(
                        tree, coefficients, outputs, exponentiate, sums, x, discount, work,
                        INDEPENDENT, block == 0,
                    )
                else:
                    accumulate_outputs(
                        tree, coefficients, outputs, exponentiate, sums, x, discount, work,
                        ANTITHETIC, block == 0,
                    )
            for b in range(min(LANES, states - start)):
                for i in range(outputs):
                    conclude(
                        sums + i * SUMS, b, scheme, units, &value[start + b, i],
                        <double *>NULL if scheme == WEIGHTED else &stderr[start + b, i],
                    )
