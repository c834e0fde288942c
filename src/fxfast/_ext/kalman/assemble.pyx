"""Check and pack a model of constant matrices without a call back into Python.

A search builds a model for every likelihood, so this is the common case. It accepts only what is
plainly valid and well conditioned. All else is left to `System`, which also words the errors.
"""

import numpy as np

from libc.math cimport copysign, fabs, hypot, sqrt

from fxfast._ext.kalman.dated cimport square
from fxfast._ext.kalman.lyapunov cimport solve_lyapunov
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take

cdef extern from "kalman/modest.h":
    pass

cdef object _array = np.array, _zeros = np.zeros, _ndarray = np.ndarray, _double = np.float64
cdef object _FLOAT = np.dtype(np.float64), _INTEGER = np.dtype(np.int64)


cdef object _numbers(value, Py_ssize_t dimensions):
    """Return a private array of at least `dimensions`, or None unless it is of plain numbers."""
    cdef object kind = type(value)
    cdef Py_ssize_t i
    if not (
        kind is float or kind is list or kind is _ndarray or kind is int or kind is tuple
        or kind is _double
    ):
        return None
    try:
        values = _array(value, order="C", ndmin=dimensions)
    except ValueError:
        return None
    if values.dtype is _INTEGER:
        values = values.astype(_FLOAT)
    cdef Py_ssize_t size = values.size
    if size == 0 or not (values.dtype is _FLOAT or values.dtype == _FLOAT):
        return None
    cdef const double *start = to_read(values)
    for i in range(size):
        if not fabs(start[i]) <= 1e140:
            return None
    return values


cdef object _shaped(value, tuple shape):
    values = _numbers(value, len(shape))
    return values if values is not None and values.shape == shape else None


cdef bint _upper_root(const double *cov, Py_ssize_t n, double *root) noexcept nogil:
    """Factor a covariance. False unless its rows are zero or far from collinear."""
    cdef Py_ssize_t i, j, k
    cdef double pivot
    fill(root, n * n, 0)
    for i in range(n):
        for j in range(i, n):
            if cov[i * n + j] != cov[j * n + i] and not (
                fabs(cov[i * n + j] - cov[j * n + i])
                <= 1e-14 * sqrt(fabs(cov[i * n + i])) * sqrt(fabs(cov[j * n + j]))
            ):
                return False
            root[i * n + j] = cov[i * n + j]
        for k in range(i):
            if root[k * n + i] != 0:
                for j in range(i, n):
                    root[i * n + j] -= root[k * n + i] * root[k * n + j]
        if cov[i * n + i] == 0:
            for j in range(n):
                if cov[i * n + j] != 0:
                    return False
            continue
        if not root[i * n + i] > 1e-4 * fabs(cov[i * n + i]):
            return False
        pivot = sqrt(root[i * n + i])
        root[i * n + i] = pivot
        for j in range(i + 1, n):
            root[i * n + j] /= pivot
    return True


cdef void _add_row(double *root, Py_ssize_t m, double *row) noexcept nogil:
    """Rotate `row` into an upper triangular root, filling the root's rows from the top."""
    cdef Py_ssize_t i, j, column
    cdef double *top
    cdef double length, cos, sin
    for i in range(m):
        top, column = root + i * m, i
        while column < m and top[column] == 0 and row[column] == 0:
            column += 1
        if column == m:
            return
        length = copysign(hypot(top[column], row[column]), top[column])
        cos, sin = top[column] / length, row[column] / length
        for j in range(column, m):
            top[j], row[j] = cos * top[j] + sin * row[j], cos * row[j] - sin * top[j]
        row[column] = 0


cdef bint _stationary(
    list states, Py_ssize_t m, const double *T, const double *c, const double *state_root,
    double *belief, double *work,
) except -1:
    """Write the stationary distribution of `states` into `belief`; false if it is in doubt."""
    cdef Py_ssize_t i, j, row, outside, n = len(states)
    cdef double *Q = take(&work, m * m)
    cdef double *block = take(&work, n * n)
    cdef double *cov = take(&work, n * n)
    cdef double *mean = take(&work, n)
    square(Q, m, state_root, m)
    for i in range(n):
        row, outside = states[i], 0
        mean[i] = c[row]
        for j in range(m):
            outside += T[row * m + j] != 0
        for j in range(n):
            block[i * n + j] = T[row * m + <Py_ssize_t>states[j]]
            cov[i * n + j] = Q[row * m + <Py_ssize_t>states[j]]
            outside -= block[i * n + j] != 0
        if outside:
            return False
    # More passes mean a root within 1e-4 of the unit circle, where summing roots is safer.
    if not (0 < solve_lyapunov(block, cov, mean, n, work) <= 21 and _upper_root(cov, n, work)):
        return False
    _place(states, m, mean, work, belief)
    return True


cdef int _place(
    list states, Py_ssize_t m, const double *mean, const double *root, double *belief
) except -1:
    cdef Py_ssize_t i, j, row, n = len(states)
    for i in range(n):
        row = states[i]
        belief[row] = mean[i]
        for j in range(n):
            belief[m + row * m + <Py_ssize_t>states[j]] = root[i * n + j]
    return 0


cdef tuple _sort_states(initial, Py_ssize_t m):
    """List the known, stationary and diffuse states, or return None."""
    cdef list known = [], stationary = [], diffuse = []
    cdef Py_ssize_t i
    cdef bint same = type(initial) is str
    if not same and not ((type(initial) is list or type(initial) is tuple) and len(initial) == m):
        return None
    for i in range(m):
        kind = initial if same else initial[i]
        if type(kind) is not str:
            return None
        if kind == "known":
            known.append(i)
        elif kind == "stationary":
            stationary.append(i)
        elif kind == "diffuse":
            diffuse.append(i)
        else:
            return None
    return known, stationary, diffuse


def assemble(
    design, obs_cov, transition, state_cov, selection, obs_intercept, state_intercept, initial,
    initial_state, initial_cov,
):
    """Return None, or the matrices, the packed system, and either None or the fields of `Prior`."""
    design = _numbers(design, 2)
    if design is None or design.ndim != 2:
        return None
    cdef Py_ssize_t i, j, k, p = design.shape[0], m = design.shape[1], r = m
    cdef dict matrices = {"design": design}
    if selection is not None:
        selection = _numbers(selection, 1)
        if selection is None or selection.ndim > 2 or len(selection) != m:
            return None
        matrices["selection"] = selection = selection.reshape(m, -1)
        r = selection.shape[1]
    d = _zeros(p) if obs_intercept is None else _shaped(obs_intercept, (p,))
    c = _zeros(m) if state_intercept is None else _shaped(state_intercept, (m,))
    matrices["obs_intercept"], matrices["state_intercept"] = d, c
    matrices["obs_cov"] = obs_cov = _shaped(obs_cov, (p, p))
    matrices["transition"] = transition = _shaped(transition, (m, m))
    matrices["state_cov"] = state_cov = _shaped(state_cov, (r, r))
    cdef tuple kinds = _sort_states(initial, m)
    if d is None or obs_cov is None or transition is None or c is None or state_cov is None:
        return None
    if kinds is None:
        return None
    cdef list known = kinds[0], stationary = kinds[1]

    values = _zeros(p * (m + 1 + p) + m * (2 * m + 1))
    cdef bytes space = scratch(7.0 * m * m + <double>r * r + m)
    cdef double *work = start_of(space)
    cdef double *cursor = to_write(values)
    copy(take(&cursor, p * m), to_read(design), p * m)
    copy(take(&cursor, p), to_read(d), p)
    cdef double *obs_root = take(&cursor, p * p)
    cdef double *T = take(&cursor, m * m + m)
    cdef double *state_root = cursor
    cdef const double *R
    copy(T, to_read(transition), m * m)
    copy(T + m * m, to_read(c), m)
    if not _upper_root(to_read(obs_cov), p, obs_root):
        return None
    if not _upper_root(to_read(state_cov), r, state_root if selection is None else work + m):
        return None
    if selection is not None:
        R = to_read(selection)
        for i in range(r):
            fill(work, m, 0)
            for j in range(m):
                for k in range(i, r):
                    work[j] += work[m + i * r + k] * R[j * r + k]
            _add_row(state_root, m, work)
    cdef bint diagonal = True, noiseless = False
    for i in range(p):
        noiseless |= obs_root[i * p + i] == 0
        for j in range(i + 1, p):
            diagonal &= obs_root[i * p + j] == 0

    packed = (values, p, m, 0, 0, diagonal, noiseless)
    belief = _zeros(m * (m + 2))
    cdef double *prior = to_write(belief)
    if known:
        k = len(known)
        initial_state, initial_cov = _shaped(initial_state, (k,)), _shaped(initial_cov, (k, k))
        if initial_state is None or initial_cov is None:
            return matrices, packed, None
        if not _upper_root(to_read(initial_cov), k, work):
            return matrices, packed, None
        _place(known, m, to_read(initial_state), work, prior)
    elif initial_state is not None or initial_cov is not None:
        return matrices, packed, None
    if stationary and not _stationary(stationary, m, T, T + m * m, state_root, prior, work):
        return matrices, packed, None
    for i in kinds[2]:
        prior[m + i * m + i] = prior[m + m * m + i] = 1
    return matrices, packed, (belief, known, initial_cov)
