# Polynomials in next week's variables, at every node of a rule, for a vector of weeks.
#
# Each variable is ``shift + scale * feature``, with a shift and a scale for each week. Variables
# share features, so a quadratic in them is a shorter quadratic in the features.

from fxfast._ext.support.memory cimport fill
from fxfast._ext.euler.polynomial cimport (
    BLOCK, SUMS, TOTAL, WEIGHTED, Tree, accumulate_terms, horner, packed
)
from fxfast._ext.euler.quadratic cimport quadratic_substitute, quadratic_sums, quadratic_values
from fxfast._ext.vectors.simd cimport LANES, splat, vec

cdef struct Grid:
    Tree tree
    # Arrays over the nodes are `row` long, which is whole blocks.
    Py_ssize_t nodes, row, features
    bint substitutes
    const Py_ssize_t *feature_of
    # For each product of two variables, the term that is the product of their features.
    const Py_ssize_t *product_of
    vec *shift
    vec *scale
    vec *values  # (features, row), zero beyond the nodes
    vec *x  # (variables, BLOCK)
    vec *work  # (parents + 1, BLOCK)
    vec *sums  # (terms, SUMS), and space for a quadratic in the features


cdef inline Py_ssize_t quadratic_terms(Py_ssize_t variables) noexcept nogil:
    return (variables + 1) * (variables + 2) // 2


cdef inline void realise(const Grid *grid, Py_ssize_t block) noexcept nogil:
    cdef Py_ssize_t i, b
    cdef const vec *feature
    cdef vec shift, scale
    for i in range(grid.tree.variables):
        feature = grid.values + grid.feature_of[i] * grid.row + block * BLOCK
        shift, scale = grid.shift[i], grid.scale[i]
        for b in range(BLOCK):
            grid.x[i * BLOCK + b] = shift + scale * feature[b]


cdef inline void evaluate(const Grid *grid, const double *coef, vec *out) noexcept nogil:
    """Fill `out` with a polynomial's value at each node."""
    cdef Py_ssize_t block, b
    if grid.substitutes:
        for b in range(quadratic_terms(grid.features)):
            grid.sums[b] = splat(0.0)
        quadratic_substitute(
            grid.tree.variables, coef, grid.shift, grid.scale, grid.feature_of, grid.product_of,
            grid.sums,
        )
        quadratic_values(grid.features, grid.sums, grid.values, grid.row, grid.nodes, out)
        return
    for block in range((grid.nodes + BLOCK - 1) // BLOCK):
        realise(grid, block)
        horner(grid.tree, coef, packed(grid.x), grid.work)
        for b in range(BLOCK):
            out[block * BLOCK + b] = grid.work[b]


cdef inline void sum_terms(const Grid *grid, const vec *weight, vec *out) noexcept nogil:
    """Fill `out` with each term's weighted sum. Weights beyond the nodes must be zero."""
    cdef Py_ssize_t variables = grid.tree.variables, block, i, j, term
    cdef const Py_ssize_t *target = grid.product_of
    cdef const vec *shifts = grid.shift
    cdef const vec *scales = grid.scale
    cdef vec *sums = grid.sums
    cdef vec *product = out + 1 + variables
    cdef vec moved, shift, scale
    if not grid.substitutes:
        fill(<double *>sums, LANES * SUMS * grid.tree.terms, 0.0)
        for block in range((grid.nodes + BLOCK - 1) // BLOCK):
            realise(grid, block)
            accumulate_terms(
                grid.tree, sums, packed(grid.x), weight + block * BLOCK, grid.work, WEIGHTED, False
            )
        for term in range(grid.tree.terms):
            out[term] = sums[term * SUMS + TOTAL]
        return
    for term in range(quadratic_terms(grid.features)):
        sums[term] = splat(0.0)
    quadratic_sums(grid.features, grid.nodes, grid.values, grid.row, weight, 1, sums)
    out[0] = sums[0]
    for i in range(variables):
        out[1 + i] = shifts[i] * sums[0] + scales[i] * sums[1 + grid.feature_of[i]]
    for i in range(variables):
        shift, scale = shifts[i], scales[i]
        moved = scale * sums[1 + grid.feature_of[i]]
        for j in range(i, variables):
            product[j - i] = (
                shift * out[1 + j] + moved * shifts[j] + scale * scales[j] * sums[target[j - i]]
            )
        product, target = product + (variables - i), target + (variables - i)
