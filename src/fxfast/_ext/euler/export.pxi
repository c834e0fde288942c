# The Euler functions of fxfast.lowlevel.

from libc.stdint cimport int64_t

from fxfast._ext.support.export cimport all_finite, all_usable, as_size, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK


cdef api Py_ssize_t euler_basis_size(Py_ssize_t variables, Py_ssize_t degree) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t terms = 1
    if not (is_size(variables, 1) and is_size(degree, 0)):
        return -1
    for i in range(1, degree + 1):
        terms = terms * (<int64_t>variables + i) // i
        if terms > 100_000:  # the limit of euler.Basis
            return -1
    return terms


cdef api Py_ssize_t euler_work_size(
    Py_ssize_t variables, Py_ssize_t degree, Py_ssize_t outputs, Py_ssize_t draws, Py_ssize_t shocks
) noexcept nogil:
    cdef Py_ssize_t terms = euler_basis_size(variables, degree)
    if not (terms > 0 and is_size(outputs, 1) and is_size(draws, 1) and is_size(shocks, 1)):
        return -1
    cdef double laid_out = (terms + 1.0) + (variables + 1.0) + (draws + 8.0) * (shocks + 1.0)
    return as_size(laid_out + workspace_size(variables, terms, outputs, shocks, 0))


cdef void fold(
    const double *rows, Py_ssize_t draws, Py_ssize_t width, bint repeat, double *blocks
) noexcept nogil:
    """Lay rows out as (blocks, width, BLOCK), filled up with zeros or repeats of the first."""
    cdef Py_ssize_t j, draw
    for draw in range((draws + BLOCK - 1) // BLOCK * BLOCK):
        for j in range(width):
            blocks[(draw // BLOCK * width + j) * BLOCK + draw % BLOCK] = (
                rows[draw * width + j] if draw < draws else rows[j] if repeat else 0.0
            )


cdef bint split_field(
    const double *values, bint varies, Py_ssize_t width, const Job *job, Field *state,
    Field *discount
) noexcept nogil:
    """Point at the state's components and at the discount's. Say if the values can be used."""
    cdef Py_ssize_t size = (job.tree.variables + 1) * width
    state[0] = Field(values, size if varies else 0, width, 1)
    discount[0] = Field(values + size - width, size if varies else 0, width, 1)
    return all_usable(values, size * (job.states if varies else 1))


cdef api int euler_expect(
    Py_ssize_t variables, Py_ssize_t degree, const double *centre, const double *spread,
    Py_ssize_t outputs, const double *coef, int exponentiate,
    Py_ssize_t draws, Py_ssize_t shocks, const double *nodes, const double *weights,
    Py_ssize_t states, const int64_t *links, int varying, const double *mean,
    const double *loading, const double *shift, const double *scale,
    double *value, double *std_error, double *work
) noexcept nogil:
    cdef Py_ssize_t i, terms = euler_basis_size(variables, degree)
    if euler_work_size(variables, degree, outputs, draws, shocks) < 0 or not is_size(states, 1):
        return BAD_ARGUMENT
    if not (centre and spread and nodes and links and mean and loading and shift and scale):
        return BAD_ARGUMENT
    if not (value and work and 0 <= varying < 16 and (weights == NULL) != (std_error == NULL)):
        return BAD_ARGUMENT
    if (not coef and (outputs != terms or exponentiate)) or (std_error and draws < 2):
        return BAD_ARGUMENT

    cdef Job job
    cdef Py_ssize_t parents = euler_basis_size(variables, degree - 1) if degree else 0
    cdef Py_ssize_t *first = <Py_ssize_t *>take(&work, parents + 1)
    cdef Py_ssize_t *codes = <Py_ssize_t *>take(&work, variables + 1)
    for i in range(variables + 1):
        if not 0 <= links[i] <= <int>SQUARE:
            return BAD_ARGUMENT
        codes[i] = links[i]
    plant(first, variables, parents)
    job.tree, job.centre, job.spread = Tree(first, variables, parents, terms), centre, spread
    job.coef, job.exponentiate, job.links = coef, exponentiate != 0, codes
    job.states, job.outputs, job.value, job.std_error = states, outputs, value, std_error
    job.shocks, job.blocks, job.units = shocks, (draws + BLOCK - 1) // BLOCK, draws
    job.scheme, job.reach, job.count = WEIGHTED if weights else INDEPENDENT, 0.0, 0
    job.grid, job.splats = NULL, NULL

    cdef Law *state = &job.next_state
    cdef Law *discount = &job.discount
    cdef bint valid = (
        split_field(mean, varying & 1, 1, &job, &state.mean, &discount.mean)
        and split_field(loading, varying & 2, shocks, &job, &state.loading, &discount.loading)
        and split_field(shift, varying & 4, 1, &job, &state.shift, &discount.shift)
        and split_field(scale, varying & 8, 1, &job, &state.scale, &discount.scale)
        and all_usable(centre, variables) and all_usable(nodes, draws * shocks)
        and (not coef or all_usable(coef, outputs * terms))
        and (not weights or all_usable(weights, draws))
    )
    for i in range(variables):
        valid &= 0.0 < spread[i] <= 1e140
    if not valid:
        return BAD_VALUE

    job.nodes = work
    fold(nodes, draws, shocks, True, take(&work, job.blocks * shocks * BLOCK))
    job.weights = work
    if weights:
        fold(weights, draws, 1, False, take(&work, job.blocks * BLOCK))
    integrate(job, work)
    if std_error and not all_finite(std_error, states * outputs):
        return NOT_FINITE
    return OK if all_finite(value, states * outputs) else NOT_FINITE
