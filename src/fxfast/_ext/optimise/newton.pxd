# Newton's method with an active set, under linear constraints. Variables should be of order one.

from libc.math cimport INFINITY, fabs

from fxfast._ext.optimise.constraints cimport (
    Constraints, add_multiple, binds, normalise, slack, snap,
)
from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve, dot, solve_transposed
from fxfast._ext.support.memory cimport copy, fill, take

cdef enum:
    # Why a search ended. A model's own reasons follow these.
    CONVERGED = 0
    OUT_OF_ITERATIONS = 1
    STALLED = 2

cdef enum:
    # What a constraint is to the present step
    LOOSE, RELEASED, HELD

ctypedef struct Problem:
    const Constraints *constraints
    double noise  # rounding error of f
    bint smooth  # whether a short Newton step is sure to square the error
    void *model
    # f(x), or infinity where it is not defined
    double (*value)(void *model, const double *x) noexcept nogil
    # The gradient and Hessian at the point last given to `value`
    void (*derivatives)(void *model, const double *x, double *g, double *h) noexcept nogil

# The held constraints, as an orthonormal basis and the lower triangle that rebuilds their rows
ctypedef struct Face:
    Py_ssize_t size, rank
    double *basis
    double *triangle
    double *source  # the constraint behind each row of the basis


cdef inline bint is_stationary(double decrement) noexcept nogil:
    """Whether g' inv(H) g puts the optimum within a thousandth of a standard error.

    This is what "converged" means. The optimisers aim closer, and ask this when they must stop.
    """
    return decrement < 1e-6


cdef inline double newton_scratch(double size, double constraints) noexcept nogil:
    return 4 * size * size + 8 * size + constraints


cdef inline void _hold(Face *face, const Constraints *c, Py_ssize_t row) noexcept nogil:
    """Add a constraint, unless those held already imply it."""
    cdef Py_ssize_t i, n = face.size
    cdef double *new = face.basis + face.rank * n
    cdef double *weights = face.triangle + face.rank * n
    if face.rank == n:
        return
    copy(new, c.rows + row * n, n)
    for i in range(face.rank):
        weights[i] = dot(new, face.basis + i * n, n)
        if weights[i] != 0.0:
            add_multiple(new, -weights[i], face.basis + i * n, n)
    weights[face.rank] = normalise(new, n)
    if weights[face.rank] > 1e-9:
        face.source[face.rank] = row
        face.rank += 1


cdef inline void _hold_all(Face *face, const Constraints *c, const double *role) noexcept nogil:
    cdef Py_ssize_t i
    face.rank = 0
    for i in range(c.count):
        if role[i] == HELD:
            _hold(face, c, i)


cdef inline void _project(const Face *face, double *x) noexcept nogil:
    cdef Py_ssize_t i, n = face.size
    for i in range(face.rank):
        add_multiple(x, -dot(x, face.basis + i * n, n), face.basis + i * n, n)


cdef inline void _restrict(const Face *face, double *h) noexcept nogil:
    """Keep the curvature along the face, and put a positive one of like size across it."""
    cdef Py_ssize_t i, j, n = face.size
    cdef const double *row
    cdef double across
    for i in range(n):
        _project(face, h + i * n)
    for i in range(n):
        for j in range(i):
            h[i * n + j], h[j * n + i] = h[j * n + i], h[i * n + j]
    for i in range(n):
        _project(face, h + i * n)
    for j in range(face.rank):
        row, across = face.basis + j * n, 1.0
        for i in range(n):
            across += row[i] * row[i] * fabs(h[i * n + i])
        for i in range(n):
            if row[i] != 0.0:
                add_multiple(h + i * n, across * row[i], row, n)


cdef inline double _step_on_face(
    const Face *face, const double *g, const double *h, double *step, double *root
) noexcept nogil:
    """Write Newton's step. Return the ridge that made the Hessian positive, or infinity."""
    cdef Py_ssize_t i, n = face.size
    cdef double ridge = 0.0
    while ridge < 1e20:
        copy(root, h, n * n)
        for i in range(n):
            root[i * n + i] += ridge * (fabs(h[i * n + i]) + 1e-6)
            step[i] = -g[i]
        if face.rank:
            _restrict(face, root)
        if cholesky(root, n, root):
            _project(face, step)
            cholesky_solve(root, n, step)
            _project(face, step)
            return ridge
        ridge = 1e-8 if ridge == 0.0 else 4.0 * ridge
    return INFINITY


cdef inline double _feasible_step(
    const Constraints *c, const double *x, const double *g, const double *h, double *role,
    double *step, double *work,
) noexcept nogil:
    """Release the constraints that the gradient leaves; take back those the step would cross."""
    cdef Py_ssize_t i, j, crossed, n = c.size
    cdef Face face = Face(n, 0, take(&work, n * n), take(&work, n * n), take(&work, n))
    cdef double ridge
    cdef bint any_released = False
    for i in range(c.count):
        role[i] = HELD if i < c.equalities or binds(c, i, x) else LOOSE
    _hold_all(&face, c, role)
    for i in range(face.rank):
        step[i] = dot(g, face.basis + i * n, n)
        for j in range(i + 1):
            work[i * face.rank + j] = face.triangle[i * n + j]
    solve_transposed(work, face.rank, step)  # the Lagrange multipliers
    for i in range(c.equalities, face.rank):
        if step[i] < 0.0:
            role[<Py_ssize_t>face.source[i]] = RELEASED
            any_released = True
    if any_released:
        _hold_all(&face, c, role)
    while True:
        ridge = _step_on_face(&face, g, h, step, work)
        crossed = -1
        for i in range(c.equalities, c.count):
            if role[i] == RELEASED and dot(c.rows + i * n, step, n) < 0.0:
                crossed = i
        if crossed < 0 or ridge == INFINITY:
            return ridge
        role[crossed] = HELD
        _hold(&face, c, crossed)


cdef inline double _longest_step(
    const Constraints *c, const double *x, const double *role, const double *step
) noexcept nogil:
    """The multiple of `step`, at most one, that reaches the nearest constraint."""
    cdef Py_ssize_t i
    cdef double length = 1.0, rate
    for i in range(c.equalities, c.count):
        if role[i] == LOOSE:
            rate = dot(c.rows + i * c.size, step, c.size)
            if rate < 0.0:
                length = min(length, -slack(c, i, x) / rate)
    return length


cdef inline int minimise(
    const Problem *problem, Py_ssize_t max_iter, double *x, double *minimum, double *work
) noexcept nogil:
    """Improve the feasible point `x` in place, and return why the search ended.

    `x` must be the point last given to `value`, and `minimum` its value.
    """
    cdef const Constraints *c = problem.constraints
    cdef Py_ssize_t iteration = 0, n = c.size
    cdef double *g = take(&work, n)
    cdef double *h = take(&work, n * n)
    cdef double *step = take(&work, n)
    cdef double *trial = take(&work, n)
    cdef double *role = take(&work, c.count)
    cdef double decrement, length, value, ridge
    cdef int halvings
    while minimum[0] < INFINITY:
        problem.derivatives(problem.model, x, g, h)
        fill(step, n, 0.0)
        ridge = _feasible_step(c, x, g, h, role, step, work)
        # For a log likelihood this is the squared distance to the optimum in standard errors.
        decrement = -dot(g, step, n)
        if not fabs(decrement) + ridge < INFINITY:
            break
        if decrement < 1e-11:
            return CONVERGED if ridge < 1.0 else STALLED
        if iteration == max_iter:
            return CONVERGED if is_stationary(decrement) and ridge == 0.0 else OUT_OF_ITERATIONS
        iteration += 1
        length = _longest_step(c, x, role, step)
        halvings = 0
        while True:
            copy(trial, x, n)
            add_multiple(trial, length, step, n)
            snap(c, trial)
            value = problem.value(problem.model, trial)
            if value <= minimum[0] - 0.1 * length * decrement + problem.noise:
                break
            halvings += 1
            if halvings > 60:
                problem.value(problem.model, x)
                return CONVERGED if is_stationary(decrement) and ridge == 0.0 else STALLED
            length *= 0.5
        copy(x, trial, n)
        minimum[0] = value
        if problem.smooth and decrement < 1e-7 and length == 1.0 and ridge == 0.0:
            return CONVERGED
    return STALLED
