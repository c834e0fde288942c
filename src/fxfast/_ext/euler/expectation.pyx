"""Conditional expectations of polynomials, reduced over the draws as they are made.

Vector lanes run across states. Draws go through in blocks small enough to stay in registers,
which gives the processor independent chains of arithmetic and pays for each index once a block.
"""

from libc.math cimport sqrt

from fxfast._ext.support.memory cimport fill, scratch, start_of, take
from fxfast._ext.euler.polynomial cimport (
    ANTITHETIC, BLOCK, EXP, HALF, INDEPENDENT, ORIGIN, SQUARE, SQUARES, SUMS, TOTAL, WEIGHTED,
    Tree, accumulate, accumulate_terms, horner, packed, tree_of,
)
from fxfast._ext.euler.quadratic cimport MOST_VARIABLES, quadratic_sums, quadratic_values
from fxfast._ext.vectors.simd cimport LANES, if_greater, inlined, lane, splat, vabs, vec, vexp, vsum

cdef extern from "euler/mirrored_exp.h" nogil:
    void mirrored_exp "fx_mirrored_exp"(const vec *x, vec *up, vec *down)

DRAWS_PER_BLOCK = BLOCK

# Products of three-point rules, the usual ones, fill blocks of this length exactly.
cdef enum:
    NINE = 9

# One component of a law at a vector of states. A vector of loadings for each shock follows it.
# LEVEL is scale * exp(mean), and is set for the exponential link only.
cdef enum:
    SHIFT, SCALE, MEAN, LEVEL, LOADING

# An array by state, component and, for loadings, shock. The steps count doubles.
cdef struct Field:
    const double *top
    Py_ssize_t by_state, by_component, by_shock

cdef struct Law:
    Field mean, loading, shift, scale

# The arguments of `expect`, which describes them. `count` is the number of columns of `parts`.
cdef struct Job:
    Tree tree
    Law next_state, discount
    Py_ssize_t states, outputs, shocks, blocks, leading, count
    int scheme
    bint exponentiate
    double units, reach
    const double *centre
    const double *spread
    const double *coef
    const double *nodes
    const double *weights
    const double *parts
    const double *grid
    const vec *splats  # a vector of each of `coef`, for the unrolled quadratic
    const Py_ssize_t *pairs
    const Py_ssize_t *links
    double *value
    double *std_error


cdef inline vec across(
    const Field *field, Py_ssize_t component, Py_ssize_t shock, const Py_ssize_t *rows
) noexcept nogil:
    """Return one element of a field at each of the states `rows`."""
    cdef const double *top = field.top + component * field.by_component + shock * field.by_shock
    cdef Py_ssize_t at
    cdef vec lanes
    for at in range(LANES):
        (<double *>&lanes)[at] = top[rows[at] * field.by_state]
    return lanes


cdef inline inlined gather(
    vec *law, const Job *job, const Law *source, Py_ssize_t components, const double *centre,
    const double *spread, const Py_ssize_t *links, Py_ssize_t start,
) noexcept nogil:
    """Lay out a law, standardised, with states in lanes. Spare lanes repeat the last state."""
    cdef Py_ssize_t i, j, at
    cdef Py_ssize_t rows[4]
    cdef double inverse
    for at in range(LANES):
        rows[at] = min(start + at, job.states - 1)
    for i in range(components):
        inverse = 1.0 / spread[i]
        law[SHIFT] = (across(&source.shift, i, 0, rows) - centre[i]) * inverse
        law[SCALE] = across(&source.scale, i, 0, rows) * inverse
        law[MEAN] = across(&source.mean, i, 0, rows)
        for j in range(job.shocks):
            law[LOADING + j] = across(&source.loading, i, j, rows)
        if (job.reach or job.count) and links[i] == EXP:
            law[LEVEL] = law[SCALE] * vexp(law[MEAN])
        law += LOADING + job.shocks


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


cdef inline bint is_moderate(const vec *law, const Job *job) noexcept nogil:
    """Say whether no draw can take an exponential beyond what `mirrored_exp` allows."""
    cdef Py_ssize_t i, j
    cdef vec total = splat(0.0)
    for i in range(job.tree.variables + 1):
        for j in range(job.shocks if job.links[i] == EXP else 0):
            total += vabs(law[i * (LOADING + job.shocks) + LOADING + j])
    return vsum(if_greater(splat(700.0), job.reach * total, splat(0.0), splat(1.0))) == 0


cdef inline inlined combine(
    vec *move, const vec *loading, Py_ssize_t shocks, const double *z, Py_ssize_t row
) noexcept nogil:
    """Take ``loading @ z`` at HALF draws. Each shock's values are `row` after the last one's."""
    cdef Py_ssize_t b, j
    for b in range(HALF):
        move[b] = loading[0] * z[b]
    for j in range(1, shocks):
        for b in range(HALF):
            move[b] += loading[j] * z[j * row + b]


cdef inline inlined advance_mirrored(
    vec *out, const vec *law, Py_ssize_t link, const double *z, Py_ssize_t shocks
) noexcept nogil:
    """Do as `advance` in half the work, for a block whose second half is minus its first."""
    cdef Py_ssize_t b
    cdef vec move[HALF]
    cdef vec ups[HALF]
    cdef vec downs[HALF]
    cdef vec up, down, shift = law[SHIFT], scale = law[SCALE], mean = law[MEAN]
    combine(move, law + LOADING, shocks, z, BLOCK)
    if link == EXP:
        mirrored_exp(move, ups, downs)
        for b in range(HALF):
            out[b] = law[SHIFT] + law[LEVEL] * ups[b]
            out[b + HALF] = law[SHIFT] + law[LEVEL] * downs[b]
    else:
        for b in range(HALF):
            up, down = mean + move[b], mean - move[b]
            if link == SQUARE:
                up, down = up * up, down * down
            out[b] = shift + scale * up
            out[b + HALF] = shift + scale * down


cdef inline inlined tabulate(
    vec *table, const vec *loading, Py_ssize_t shocks, bint exponential, const double *parts,
    Py_ssize_t row, Py_ssize_t count, bint mirrored,
) noexcept nogil:
    """Tabulate ``loading @ z``, or its exponential, for `count` values of some of the shocks."""
    cdef Py_ssize_t j, b, run, part, front = count // 2
    cdef vec move[HALF]
    cdef vec ups[HALF]
    cdef vec downs[HALF]
    if not (mirrored and front >= HALF):
        for part in range(count):
            table[part] = loading[0] * parts[part]
            for j in range(1, shocks):
                table[part] += loading[j] * parts[j * row + part]
        for part in range(count if exponential else 0):
            table[part] = vexp(table[part])
        return
    table[front] = splat(1.0 if exponential else 0.0)  # if it is its own mirror image, the origin
    for run in range((front + HALF - 1) // HALF):
        part = min(run * HALF, front - HALF)  # the last run steps back
        combine(move, loading, shocks, parts + part, row)
        if exponential:
            mirrored_exp(move, ups, downs)
        else:
            for b in range(HALF):
                ups[b], downs[b] = move[b], -move[b]
        for b in range(HALF):
            table[part + b], table[count - 1 - part - b] = ups[b], downs[b]


cdef inline inlined tabulate_halves(
    vec *table, const vec *law, Py_ssize_t link, const double *parts, Py_ssize_t shocks,
    Py_ssize_t leading, Py_ssize_t count, bint mirrored,
) noexcept nogil:
    """Tabulate one component for `advance_factored`. The leading half takes the constants."""
    cdef Py_ssize_t part, half = shocks // 2
    cdef vec constant = law[LEVEL] if link == EXP else law[MEAN]
    tabulate(table, law + LOADING, half, link == EXP, parts, count, leading, mirrored)
    tabulate(
        table + leading, law + LOADING + half, shocks - half, link == EXP,
        parts + half * count + leading, count, count - leading, mirrored,
    )
    if link == EXP:
        for part in range(leading):
            table[part] *= constant
    else:
        for part in range(leading):
            table[part] += constant


cdef inline inlined advance_factored(
    vec *out, const vec *law, Py_ssize_t link, vec one, const vec *others, Py_ssize_t block
) noexcept nogil:
    """Do as `advance`, for nodes that cross `one` entry of a half's table with a run of others."""
    cdef Py_ssize_t b
    cdef vec index, shift = law[SHIFT], scale = law[SCALE]
    if link == EXP:
        for b in range(block):
            out[b] = shift + one * others[b]
    elif link == SQUARE:
        for b in range(block):
            index = one + others[b]
            out[b] = shift + scale * (index * index)
    else:
        shift += scale * one
        for b in range(block):
            out[b] = shift + scale * others[b]


cdef inline bint is_unrolled(Tree tree) noexcept nogil:
    return tree.parents == tree.variables + 1 and tree.variables <= MOST_VARIABLES


cdef void sum_by_nines(
    vec *sums, vec *x, const vec *table, const vec *law, const Job *job
) noexcept nogil:
    """Add each term of a quadratic, over a product rule. `x` holds blocks of NINE."""
    cdef Py_ssize_t variables = job.tree.variables, count = job.count, row, run, i, b
    cdef Py_ssize_t leading = job.leading, stride = LOADING + job.shocks
    cdef const double *weight = job.grid
    cdef vec *discount = x + variables * NINE
    for row in range(leading):
        for run in range((count - leading) // NINE):
            for i in range(variables + 1):
                advance_factored(
                    x + i * NINE, law + i * stride, job.links[i], table[i * count + row],
                    table + i * count + leading + run * NINE, NINE,
                )
            for b in range(NINE):
                discount[b] *= weight[b]
            weight += NINE
            quadratic_sums(variables, NINE, x, NINE, discount, SUMS, sums)


cdef inline inlined accumulate_outputs(
    Tree tree, const double *coef, const vec *splats, Py_ssize_t outputs, bint exponentiate,
    vec *sums, const vec *x, const vec *discount, vec *work, int scheme, bint opening,
) noexcept nogil:
    """Add each discounted polynomial to its sums, or each monomial if `coef` is NULL."""
    cdef Py_ssize_t b, output
    if coef == NULL and scheme == WEIGHTED and is_unrolled(tree):
        quadratic_sums(tree.variables, BLOCK, x, BLOCK, discount, SUMS, sums)
        return
    if coef == NULL:
        accumulate_terms(tree, sums, packed(x), discount, work, scheme, opening)
        return
    for output in range(outputs):
        if splats:
            quadratic_values(tree.variables, splats + output * tree.terms, x, BLOCK, BLOCK, work)
        else:
            horner(tree, coef + output * tree.terms, packed(x), work)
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
    value[0] = share * (lane(sums[ORIGIN], at) + total / units)
    squares = lane(sums[SQUARES], at) - total * (total / units)
    stderr[0] = 0.0 if squares < 0 else share * sqrt(squares / (units * (units - 1)))


def expect(
    const Py_ssize_t[::1] first, const double[::1] centre, const double[::1] spread,
    const double[:, ::1] coef, bint exponentiate,
    const double[:, :, ::1] nodes, const double[:, ::1] weights, int scheme, double units,
    double reach, const double[:, ::1] parts, Py_ssize_t leading, const Py_ssize_t[:, ::1] pairs,
    const double[::1] grid, const Py_ssize_t[::1] links,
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
    A positive `reach` promises that partners are z and -z, and that no shock is larger. The last
    of `links` is the discount's.

    With `parts`, the nodes are a product rule. Its `leading` columns are the values of the first
    half of the shocks, and the rest those of the second; a positive `reach` then promises that
    reversing either set negates it. A block crosses column ``pairs[block, 0]`` with those from
    ``pairs[block, 1]``. `grid` has the same rule's weights, in the order of its nodes.
    """
    cdef Job job
    job.coef, job.weights, job.grid, job.splats = NULL, NULL, NULL, NULL
    job.tree, job.centre, job.spread = tree_of(first, centre.shape[0]), &centre[0], &spread[0]
    job.exponentiate = exponentiate
    if coef is not None:
        job.coef = &coef[0, 0]
    job.nodes, job.shocks, job.blocks = &nodes[0, 0, 0], nodes.shape[1], nodes.shape[0]
    if weights is not None:
        job.weights = &weights[0, 0]
    job.scheme, job.units, job.reach, job.count = scheme, units, reach, 0
    if parts is not None:
        job.parts, job.count, job.leading = &parts[0, 0], parts.shape[1], leading
        job.pairs, job.blocks = &pairs[0, 0], pairs.shape[0]
        if coef is None and is_unrolled(job.tree) and (job.count - leading) % NINE == 0:
            job.grid = &grid[0]
    job.links, job.next_state = &links[0], law_of(mean, loading, shift, scale)
    job.discount = law_of(discount_mean, discount_loading, discount_shift, discount_scale)
    job.states, job.outputs, job.value = value.shape[0], value.shape[1], &value[0, 0]
    job.std_error = NULL if stderr is None else &stderr[0, 0]
    cdef bytes space = scratch(
        workspace_size(job.tree.variables, job.tree.parents, job.outputs, job.shocks, job.count)
    )
    cdef double *work = start_of(space)
    cdef Py_ssize_t i, count = job.outputs * job.tree.terms if coef is not None else 0
    cdef bytes lanes = scratch(LANES * count if is_unrolled(job.tree) else 0)
    cdef vec *splats = <vec *>start_of(lanes)
    with nogil:
        if count and is_unrolled(job.tree):
            for i in range(count):
                splats[i] = splat(job.coef[i])
            job.splats = splats
        integrate(job, work)


cdef Field field_of(const double[:, :] values) noexcept:
    return Field(&values[0, 0], values.strides[0] // 8, values.strides[1] // 8, 0)


cdef Law law_of(
    const double[:, :] mean, const double[:, :, :] loading, const double[:, :] shift,
    const double[:, :] scale,
) noexcept:
    cdef Field loadings = Field(
        &loading[0, 0, 0], loading.strides[0] // 8, loading.strides[1] // 8, loading.strides[2] // 8
    )
    return Law(field_of(mean), loadings, field_of(shift), field_of(scale))


cdef inline double workspace_size(
    double variables, double parents, double outputs, double shocks, double count
) noexcept nogil:
    cdef double by_component = shocks + count + <int>LOADING + <int>BLOCK
    return LANES * ((variables + 1) * by_component + (parents + 1) * BLOCK + outputs * SUMS)


cdef void integrate(Job job, double *cursor) noexcept nogil:
    cdef Tree tree = job.tree
    cdef Py_ssize_t variables = tree.variables, outputs = job.outputs, shocks = job.shocks
    cdef Py_ssize_t count = job.count, stride = LOADING + shocks, group, start, block, i, b, row
    cdef const Py_ssize_t *links = job.links
    cdef const double *z
    cdef const vec *row_of
    cdef const vec *run
    cdef double zero = 0.0, one = 1.0
    cdef bint mirrored
    # The discount factor is kept as one more component, after those of the state.
    cdef vec *law = <vec *>take(&cursor, LANES * (variables + 1) * stride)
    cdef vec *x = <vec *>take(&cursor, LANES * (variables + 1) * BLOCK)
    cdef vec *discount = x + variables * BLOCK
    cdef vec *work = <vec *>take(&cursor, LANES * (tree.parents + 1) * BLOCK)
    cdef vec *sums = <vec *>take(&cursor, LANES * outputs * SUMS)
    cdef vec *table = <vec *>take(&cursor, LANES * (variables + 1) * count)

    for group in range((job.states + LANES - 1) // LANES):
        start = group * LANES
        gather(law, &job, &job.next_state, variables, job.centre, job.spread, links, start)
        gather(
            law + variables * stride, &job, &job.discount, 1, &zero, &one, links + variables, start
        )
        mirrored = job.reach > 0 and is_moderate(law, &job)
        fill(<double *>sums, LANES * outputs * SUMS, 0.0)
        for i in range(variables + 1 if count else 0):
            tabulate_halves(
                table + i * count, law + i * stride, links[i], job.parts, shocks, job.leading,
                count, mirrored,
            )
        if job.grid:  # this route needs no `work`, which follows x and makes it long enough
            sum_by_nines(sums, x, table, law, &job)
        for block in range(0 if job.grid else job.blocks):
            z = job.nodes + (0 if count else block * shocks * BLOCK)
            if count:
                row_of, run = table + job.pairs[2 * block], table + job.pairs[2 * block + 1]
                for i in range(variables + 1):
                    advance_factored(
                        x + i * BLOCK, law + i * stride, links[i], row_of[i * count],
                        run + i * count, BLOCK,
                    )
            for i in range(0 if count else variables + 1):
                if mirrored:
                    advance_mirrored(x + i * BLOCK, law + i * stride, links[i], z, shocks)
                else:
                    advance(x + i * BLOCK, law + i * stride, links[i], z, shocks)
            # A constant scheme in each call lets the compiler drop the other two.
            if job.scheme == WEIGHTED:
                for b in range(BLOCK):
                    discount[b] *= job.weights[block * BLOCK + b]
                accumulate_outputs(
                    tree, job.coef, job.splats, outputs, job.exponentiate, sums, x, discount, work,
                    WEIGHTED, False,
                )
            elif job.scheme == INDEPENDENT:
                accumulate_outputs(
                    tree, job.coef, job.splats, outputs, job.exponentiate, sums, x, discount, work,
                    INDEPENDENT, block == 0,
                )
            else:
                accumulate_outputs(
                    tree, job.coef, job.splats, outputs, job.exponentiate, sums, x, discount, work,
                    ANTITHETIC, block == 0,
                )
        for b in range(min(LANES, job.states - start)):
            row = (start + b) * outputs
            if job.scheme == WEIGHTED:
                for i in range(outputs):
                    job.value[row + i] = (<double *>(sums + i * SUMS + TOTAL))[b]
            else:
                for i in range(outputs):
                    conclude(
                        sums + i * SUMS, b, job.scheme, job.units, job.value + row + i,
                        job.std_error + row + i,
                    )


cdef void plant(Py_ssize_t *first, Py_ssize_t variables, Py_ssize_t parents) noexcept nogil:
    """Write the parents + 1 entries of a tree's `first`.

    A term is multiplied only by its own last variable and later ones, so none is made twice. It
    therefore has as many children as it has siblings from itself on.
    """
    cdef Py_ssize_t term, above = 0
    first[0] = 1
    if parents:
        first[1] = 1 + variables
    for term in range(1, parents):
        if term == first[above + 1]:
            above += 1
        first[term + 1] = first[term] + first[above + 1] - term


def first_children(Py_ssize_t variables, Py_ssize_t[::1] out):
    """Write the first child of each term that has children, and then the number of terms."""
    plant(&out[0], variables, out.shape[0] - 1)


include "export.pxi"
