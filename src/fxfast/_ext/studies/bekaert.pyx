"""Bekaert's economy: its path, and the sums over next week's nodes in its pricing equations.

Vector lanes run across weeks. Next week's state is never stored: see features.pxd.
"""

cimport cython
from libc.math cimport exp

from fxfast._ext.studies.features cimport Grid, evaluate, quadratic_terms, sum_terms
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.euler.polynomial cimport BLOCK, SUMS, tree_of
from fxfast._ext.euler.quadratic cimport MOST_SUBSTITUTED, MOST_VARIABLES
from fxfast._ext.vectors.simd cimport (
    LANES, if_greater, inlined, load, splat, store, vec, vexp, vlog, vsum
)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *address, int write, int locality)


def path(
    const double[:, :] shocks, const double[::1] mean, const double[::1] persistence,
    const double[:, ::1] preferences, const double[:, ::1] start,
    double[:, ::1] growth, double[:, ::1] stock, double[:, ::1] habit,
):
    """Fill log `growth` (4, T), and `stock` and `habit` (2, T) as ratios to purchases.

    `preferences` has the rows mu, eta and theta, and `start` the two ratios before the first week.
    """
    cdef Py_ssize_t t, i
    cdef double gap, k, h, shrink, mu, theta, intake
    with nogil:
        for i in range(4):
            gap = 0.0
            for t in range(shocks.shape[0]):
                gap = persistence[i] * gap + shocks[t, i]
                growth[i, t] = mean[i] + gap
        for i in range(2):
            mu, theta = preferences[0, i], preferences[2, i]
            intake = preferences[1, i] * (1 - theta)
            k, h = start[0, i], start[1, i]
            for t in range(shocks.shape[0]):
                shrink = exp(-growth[2 * i + 1, t])
                k, h = 1 + mu * k * shrink, (theta * h + intake * k) * shrink
                stock[i, t], habit[i, t] = k, h


cdef inline vec fetch(const double *row, Py_ssize_t group, Py_ssize_t weeks) noexcept nogil:
    """Load a vector of weeks. Spare lanes repeat the last."""
    cdef double spare[4]
    cdef Py_ssize_t start = group * LANES
    if weeks - start >= LANES:
        return load(row + start)
    fill(spare, LANES, row[weeks - 1])
    copy(spare, row + start, weeks - start)
    return load(spare)


cdef inline inlined put(double *row, Py_ssize_t group, Py_ssize_t weeks, vec value) noexcept nogil:
    cdef double spare[4]
    cdef Py_ssize_t start = group * LANES
    if weeks - start >= LANES:
        store(row + start, value)
    else:
        store(spare, value)
        copy(row + start, spare, weeks - start)


cdef inline inlined look_ahead(const vec *group, Py_ssize_t count) noexcept nogil:
    """Start the group after next, of `count` vectors, on its way into the second-level cache."""
    cdef Py_ssize_t line
    for line in range((count * LANES + 7) // 8):
        prefetch(<const double *>(group + 2 * count) + 8 * line, 0, 2)


cdef inline bint all_below(vec x, double limit) noexcept nogil:
    """A NaN is below no limit."""
    return vsum(if_greater(splat(limit), x, splat(0.0), splat(1.0))) == 0


cdef inline inlined taylor(vec *x, vec level, Py_ssize_t count, bint longer) noexcept nogil:
    """Replace x by ``level exp(x)``, from the series to the 7th power, or if `longer` the 11th."""
    cdef Py_ssize_t m
    cdef vec r, square, even, odd
    for m in range(count):
        r = x[m]
        square, even, odd = r * r, splat(1.0 / 720), splat(1.0 / 5040)
        if longer:
            even += square * (1.0 / 40320 + square * (1.0 / 3628800))
            odd += square * (1.0 / 362880 + square * (1.0 / 39916800))
        even = 1.0 / 2 + square * (1.0 / 24 + square * even)
        odd = 1.0 + square * (1.0 / 6 + square * (1.0 / 120 + square * odd))
        x[m] = level + level * (r * (odd + r * even))


cdef void exponentiate(vec *out, const vec *x, double factor, Py_ssize_t count) noexcept nogil:
    """Fill `out`, which is not x, with ``exp(factor x)``.

    A week's nodes are usually close together, so that one exponential and a short series do.
    """
    cdef Py_ssize_t m
    # The middle node of a symmetric rule is its centre.
    cdef vec centre = factor * x[count // 2], level = vexp(centre)
    cdef vec r, s, fourth_powers = splat(0.0), others = splat(0.0)
    for m in range((count + 1) // 2):  # from both ends, so that two sums grow at once
        r, s = factor * x[m] - centre, factor * x[count - 1 - m] - centre
        out[m], out[count - 1 - m] = r, s
        r, s = r * r, s * s
        fourth_powers += r * r
        others += s * s
    fourth_powers += others
    # At these limits the first term left out is under 4e-17.
    if all_below(fourth_powers, 0.033 ** 4):
        taylor(out, level, count, False)
    elif all_below(fourth_powers, 0.22 ** 4):
        taylor(out, level, count, True)
    else:
        for m in range(count):
            out[m] = vexp(factor * x[m])


cdef inline vec weighted(const double *weights, const vec *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t m
    cdef vec even = splat(0.0), odd = splat(0.0)
    for m in range(count // 2):
        even += weights[2 * m] * x[2 * m]
        odd += weights[2 * m + 1] * x[2 * m + 1]
    if count % 2:
        even += weights[count - 1] * x[count - 1]
    return even + odd


def workspace_size(weeks, variables, terms, nodes, varying):
    """Return the number of doubles that an `Outlook` keeps."""
    return (weeks + -weeks % LANES) * (max(nodes, terms) + nodes * (1 + varying) + 2 * variables)


@cython.final
@cython.auto_pickle(False)
cdef class Outlook:
    """Next week at each node of a rule, as seen from each week. One thread at a time may use it.

    Variable i is ``transition[i, 0] + transition[i, 1] * feature[feature_of[i]]``, with weeks
    along the last axis. The first features are the rows of `nodes`, the same in every week. The
    last, one for each row of `loadings`, are ``exp(loading * nodes) - 1``. An `index` has a row of
    slopes for each of the four `shocks`, and then one of constants. `space` starts a cache line,
    and has `workspace_size` doubles.
    """

    cdef Grid grid
    cdef Py_ssize_t weeks, groups, varying
    cdef const double[:, ::1] shocks
    cdef const double[::1] weights
    cdef object kept
    # By group of weeks: the transition, and the varying features. Once the Euler equation is
    # solved, the terms' expectations take the place of its payoffs, and ln mrs that of the slopes
    # `stored`.
    cdef vec *transitions
    cdef vec *features
    cdef vec *payoffs
    cdef vec *stored
    cdef vec *first
    cdef vec *second
    cdef vec *third
    cdef vec *terms

    def __init__(
        self, const Py_ssize_t[::1] children, const Py_ssize_t[::1] feature_of,
        const double[:, :, ::1] transition, const double[:, ::1] nodes,
        const double[:, ::1] loadings, const double[:, ::1] shocks, const double[::1] weights,
        double[::1] space,
    ):
        cdef Grid *grid = &self.grid
        cdef Py_ssize_t variables = transition.shape[0], count = nodes.shape[1], i, j, k, m, group
        cdef Py_ssize_t low, high, weeks = transition.shape[2]
        cdef vec loading
        cdef vec *out
        self.weeks, self.groups = weeks, (weeks + LANES - 1) // LANES
        self.varying, self.shocks, self.weights = loadings.shape[0], shocks, weights
        grid.tree, grid.feature_of = tree_of(children, variables), &feature_of[0]
        grid.nodes, grid.row = count, (count + BLOCK - 1) // BLOCK * BLOCK
        grid.features = nodes.shape[0]
        grid.substitutes = (
            grid.tree.parents == variables + 1 and variables <= MOST_SUBSTITUTED
            and grid.features <= MOST_VARIABLES
        )
        cdef Py_ssize_t pairs = variables * (variables + 1) // 2
        cdef Py_ssize_t sums = SUMS * grid.tree.terms + quadratic_terms(grid.features)
        cdef Py_ssize_t blocks = variables + grid.tree.parents + 1
        cdef Py_ssize_t vectors = (
            (grid.features + 3) * grid.row + BLOCK * blocks + sums + grid.tree.terms
        )
        cdef bytes memory = scratch(LANES * <double>vectors + pairs)
        self.kept = memory, children, feature_of, space
        cdef double *cursor = start_of(memory)
        fill(cursor, LANES * vectors, 0.0)
        grid.values = <vec *>take(&cursor, LANES * grid.features * grid.row)
        grid.x = <vec *>take(&cursor, LANES * BLOCK * blocks)
        grid.work = grid.x + BLOCK * variables
        grid.sums = <vec *>take(&cursor, LANES * sums)
        self.first = <vec *>take(&cursor, LANES * 3 * grid.row)
        self.second, self.third = self.first + grid.row, self.first + 2 * grid.row
        self.terms = <vec *>take(&cursor, LANES * grid.tree.terms)
        cdef Py_ssize_t *product_of = <Py_ssize_t *>cursor
        grid.product_of, self.payoffs = product_of, <vec *>&space[0]
        self.stored = self.payoffs + self.groups * max(count, grid.tree.terms)
        self.features = self.stored + self.groups * count
        self.transitions = self.features + self.groups * count * self.varying
        cdef Py_ssize_t fixed = grid.features - self.varying
        with nogil:
            for i in range(variables):
                for j in range(i, variables):
                    low, high = min(feature_of[i], feature_of[j]), max(feature_of[i], feature_of[j])
                    product_of[0] = (low + 1) * grid.features - low * (low + 1) // 2 + 1 + high
                    product_of += 1
            for k in range(fixed):
                for m in range(count):
                    grid.values[k * grid.row + m] = splat(nodes[k, m])
            for group in range(self.groups):
                out = self.transitions + 2 * variables * group
                for i in range(variables):
                    out[i] = fetch(&transition[i, 0, 0], group, weeks)
                    out[variables + i] = fetch(&transition[i, 1, 0], group, weeks)
                for k in range(self.varying):
                    loading = fetch(&loadings[k, 0], group, weeks)
                    out = self.features + (group * self.varying + k) * count
                    for m in range(count):
                        self.first[m] = loading * nodes[fixed + k, m]
                    exponentiate(out, self.first, 1.0, count)
                    for m in range(count):
                        out[m] -= 1.0

    cdef void visit(self, Py_ssize_t group) noexcept nogil:
        """Set the grid to a group of weeks."""
        cdef Grid *grid = &self.grid
        cdef Py_ssize_t count = grid.nodes, k, m
        cdef const vec *source = self.features + group * self.varying * count
        cdef vec *target = grid.values + (grid.features - self.varying) * grid.row
        grid.shift = self.transitions + 2 * grid.tree.variables * group
        grid.scale = grid.shift + grid.tree.variables
        for k in range(self.varying):
            for m in range(count):
                target[k * grid.row + m] = source[k * count + m]
        look_ahead(source, self.varying * count)
        look_ahead(grid.shift, 2 * grid.tree.variables)

    cdef void exponents(self, const double *index, Py_ssize_t group, vec *out) noexcept nogil:
        cdef Py_ssize_t count = self.grid.nodes, i, m
        cdef const double *z = &self.shocks[0, 0]
        cdef vec slopes[4]
        cdef vec total, constant = fetch(index + 4 * self.weeks, group, self.weeks)
        for i in range(4):
            slopes[i] = fetch(index + i * self.weeks, group, self.weeks)
        for m in range(count):
            total = constant
            for i in range(4):
                total += slopes[i] * z[i * count + m]
            out[m] = total

    cdef void write_terms(self, double *column, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t term
        for term in range(self.grid.tree.terms):
            store(column + term * row, self.terms[term])

    cdef void sum_weighted(self, const vec *x) noexcept nogil:
        """Put in `terms` their sums, times x and the weights."""
        cdef Py_ssize_t m
        cdef const double *weights = &self.weights[0]
        cdef vec *out = self.first
        for m in range(self.grid.nodes):
            out[m] = weights[m] * x[m]
        for m in range(self.grid.nodes, self.grid.row):
            out[m] = splat(0.0)
        sum_terms(&self.grid, out, self.terms)

    def expected_terms(self, const double[:, ::1] index, Py_ssize_t start, double[:, ::1] out):
        """Fill `out` (terms, weeks from `start`) with ``E[exp(index) term]``, as far as they go.

        `start` and the length of its rows are multiples of 4.
        """
        cdef Py_ssize_t group, row = out.shape[1]
        with nogil:
            for group in range(start // LANES, min((start + row) // LANES, self.groups)):
                self.visit(group)
                self.exponents(&index[0, 0], group, self.first)
                exponentiate(self.second, self.first, 1.0, self.grid.nodes)
                self.sum_weighted(self.second)
                self.write_terms(&out[0, group * LANES - start], row)

    def set_payoff(self, const double[:, ::1] index, const double[::1] coef, double[::1] lowest):
        """Keep ``exp(index)`` times a polynomial, whose least value each week goes in `lowest`."""
        cdef Py_ssize_t count = self.grid.nodes, group, m
        cdef vec least, value, spoilt
        cdef vec *payoff
        cdef vec *values = self.first
        cdef vec *growth = self.second
        with nogil:
            for group in range(self.groups):
                self.visit(group)
                self.exponents(&index[0, 0], group, values)
                exponentiate(growth, values, 1.0, count)
                evaluate(&self.grid, &coef[0], values)
                payoff, least, spoilt = self.payoffs + group * count, values[0], splat(0.0)
                for m in range(count):
                    value = values[m]
                    payoff[m] = growth[m] * value
                    least = if_greater(least, value, value, least)
                    spoilt += value - value  # keeps a NaN, which a comparison would lose
                put(&lowest[0], group, self.weeks, least + spoilt)

    def money_return(self, const double[::1] coef, double c, double xi, double[::1] out):
        """Fill `out` with ``E[payoff (1 + c (xi - 1) V**xi) / (V + c xi V**xi)]``.

        `coef` is the polynomial for ln V. The derivative in ln V at each node is kept.
        """
        cdef Py_ssize_t count = self.grid.nodes, group, m
        cdef const double *weights = &self.weights[0]
        cdef const vec *payoff
        cdef vec *slope
        cdef vec *level = self.second
        cdef vec *power = self.third
        cdef vec velocity, cost, saving, inverse, share, total
        with nogil:
            for group in range(self.groups):
                self.visit(group)
                evaluate(&self.grid, &coef[0], self.first)
                look_ahead(self.payoffs + group * count, count)
                exponentiate(level, self.first, 1.0, count)
                look_ahead(self.stored + group * count, count)
                exponentiate(power, self.first, xi, count)
                payoff, slope = self.payoffs + group * count, self.stored + group * count
                total = splat(0.0)
                for m in range(count):
                    velocity, cost = level[m], (c * xi) * power[m]
                    saving = 1.0 + (c * (xi - 1)) * power[m]
                    inverse = splat(1.0) / (velocity + cost)
                    share = payoff[m] * inverse
                    total += weights[m] * (share * saving)
                    slope[m] = share * ((xi - 1) * cost - saving * inverse * (velocity + xi * cost))
                put(&out[0], group, self.weeks, total)

    def derivatives(
        self, const double[::1] scale, const double[::1] share, const double[:, ::1] now,
        Py_ssize_t start, double[:, ::1] out,
    ):
        """Fill `out` with the last `money_return`'s gradient, laid out as in `expected_terms`.

        Each week's is multiplied by its `scale`, and gains its `share` of `now`, (terms, weeks).
        """
        cdef Py_ssize_t weeks = self.weeks, row = out.shape[1], group, term
        cdef vec kept, added
        cdef vec *terms = self.terms
        with nogil:
            for group in range(start // LANES, min((start + row) // LANES, self.groups)):
                self.visit(group)
                self.sum_weighted(self.stored + group * self.grid.nodes)
                kept, added = fetch(&scale[0], group, weeks), fetch(&share[0], group, weeks)
                for term in range(now.shape[0]):
                    prefetch(&now[term, 0] + group * LANES + 16, 0, 3)
                    terms[term] = kept * terms[term] + added * fetch(&now[term, 0], group, weeks)
                self.write_terms(&out[0, group * LANES - start], row)

    def set_discount(self, const double[::1] coef, double c, double xi, const double[::1] now):
        """Keep ln mrs: ``ln(payoff / (V + c xi V**xi))``, less each week's value of `now`."""
        cdef Py_ssize_t count = self.grid.nodes, group, m
        cdef const vec *payoff
        cdef vec *out
        cdef vec *log_velocity = self.first
        cdef vec *ratio = self.second
        cdef vec level
        with nogil:
            for group in range(self.groups):
                self.visit(group)
                evaluate(&self.grid, &coef[0], log_velocity)
                exponentiate(ratio, log_velocity, xi - 1, count)
                payoff, out = self.payoffs + group * count, self.stored + group * count
                level = fetch(&now[0], group, self.weeks)
                for m in range(count):
                    ratio[m] = payoff[m] / (1.0 + (c * xi) * ratio[m])
                for m in range(count):
                    out[m] = vlog(ratio[m]) - log_velocity[m] - level

    def set_exogenous_discount(self, const double[:, ::1] index):
        """Keep `index` as ln mrs."""
        cdef Py_ssize_t group
        with nogil:
            for group in range(self.groups):
                self.exponents(&index[0, 0], group, self.stored + group * self.grid.nodes)

    def lengthen(self, const double[:, ::1] coef, double[::1] price, double[::1] mean):
        """Fill `price` with ``E[mrs exp(f)]``, and `mean` with ``E[ln mrs + g]``.

        f and g are the polynomials in the two rows of `coef`, or zero if that is None. That call
        must come first: it keeps each term's expectation, which is all that g needs.
        """
        cdef Py_ssize_t count = self.grid.nodes, group, m
        cdef const double *weights = &self.weights[0]
        cdef const vec *exponent
        cdef Py_ssize_t terms = self.grid.tree.terms
        cdef vec *values = self.first
        cdef vec *expected
        cdef vec total
        cdef bint one_week = coef is None
        with nogil:
            for m in range(count):
                self.third[m] = splat(1.0)
            for group in range(self.groups):
                self.visit(group)
                exponent, expected = self.stored + group * count, self.payoffs + group * terms
                total = weighted(weights, exponent, count)
                look_ahead(exponent, count)
                if one_week:
                    self.sum_weighted(self.third)
                    for m in range(terms):
                        expected[m] = self.terms[m]
                else:
                    total += weighted(&coef[1, 0], expected, terms)
                    evaluate(&self.grid, &coef[0, 0], values)
                    look_ahead(expected, terms)
                    for m in range(count):
                        values[m] += exponent[m]
                    exponent = values
                exponentiate(self.second, exponent, 1.0, count)
                put(&price[0], group, self.weeks, weighted(weights, self.second, count))
                put(&mean[0], group, self.weeks, total)
