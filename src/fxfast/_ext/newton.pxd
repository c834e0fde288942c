# Newton's method with an active set, for lower bounds and one budget constraint:
#     minimise f(x)  subject to  x >= lower  and  sum(x[first_in_budget:]) <= 1.
# Variables should be of order one.

from libc.math cimport INFINITY, fabs, sqrt

from fxfast._ext.memory cimport copy, fill, take

cdef enum:
    CONVERGED = 0
    OUT_OF_ITERATIONS = 1
    STALLED = 2

ctypedef struct Problem:
    Py_ssize_t size
    Py_ssize_t first_in_budget
    const double *lower
    double noise  # rounding error of f
    void *model
    # f(x), or infinity where it is not defined
    double (*value)(void *model, const double *x) noexcept nogil
    # The gradient and Hessian at the point last given to `value`
    void (*derivatives)(void *model, const double *x, double *g, double *h) noexcept nogil


cdef inline double newton_scratch(double size) noexcept nogil:
    return 3 * size * size + 6 * size


cdef inline bint _cholesky_solve(
    const double *matrix, Py_ssize_t n, double ridge, double *root, double *x
) noexcept nogil:
    """Solve in place, with the diagonal raised by `ridge`; false if not positive definite."""
    cdef Py_ssize_t i, j, c
    cdef double total
    for i in range(n):
        for j in range(i + 1):
            total = matrix[i * n + j]
            for c in range(j):
                total -= root[i * n + c] * root[j * n + c]
            if j < i:
                root[i * n + j] = total / root[j * n + j]
        total += ridge * (fabs(matrix[i * n + i]) + 1e-6)
        if not total > 1e-13 * fabs(matrix[i * n + i]):
            return False
        root[i * n + i] = sqrt(total)
    for i in range(n):
        for c in range(i):
            x[i] -= root[i * n + c] * x[c]
        x[i] /= root[i * n + i]
    for i in range(n - 1, -1, -1):
        for c in range(i + 1, n):
            x[i] -= root[c * n + i] * x[c]
        x[i] /= root[i * n + i]
    return True


cdef inline bint _step_on_face(
    const Problem *problem, const double *g, const double *h, const double *held,
    Py_ssize_t pivot, double *step, double *work,
) noexcept nogil:
    """Newton's step with `held` variables fixed; false if the Hessian is unusable.

    A `pivot` of zero or more names the variable that moves so as to keep the budget spent.
    """
    cdef Py_ssize_t i, j, n = problem.size, first = problem.first_in_budget
    cdef double *reduced = take(&work, n * n)
    cdef double ridge = 0.0
    cdef bint tied_i, tied_j
    for i in range(n):
        tied_i = pivot >= 0 and i >= first
        step[i] = 0.0 if held[i] else (g[pivot] if tied_i else 0.0) - g[i]
        for j in range(i + 1):
            tied_j = pivot >= 0 and j >= first
            if held[i] or held[j] or i == pivot or j == pivot:
                reduced[i * n + j] = i == j
            else:
                reduced[i * n + j] = (
                    h[i * n + j]
                    - (h[pivot * n + j] if tied_i else 0.0)
                    - (h[i * n + pivot] if tied_j else 0.0)
                    + (h[pivot * n + pivot] if tied_i and tied_j else 0.0)
                )
    while not _cholesky_solve(reduced, n, ridge, work, step):
        ridge = 1e-8 if ridge == 0.0 else 4.0 * ridge
        if ridge > 1e20:
            return False
    if pivot >= 0:
        step[pivot] = -_spent(problem, step)
    return True


cdef inline double _spent(const Problem *problem, const double *x) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0.0
    for i in range(problem.first_in_budget, problem.size):
        total += x[i]
    return total


cdef inline bint _feasible_step(
    const Problem *problem, const double *x, const double *g, const double *h, double *step,
    double *work,
) noexcept nogil:
    """Release the constraints that the gradient leaves; take back those the step would cross."""
    cdef Py_ssize_t i, crossed, n = problem.size, first = problem.first_in_budget
    cdef Py_ssize_t largest = first
    cdef double *held = take(&work, n)
    cdef bint all_spent = _spent(problem, x) >= 1.0 - 1e-12
    for i in range(first, n):
        if x[i] > x[largest]:
            largest = i
    cdef bint budget_binds = all_spent and g[largest] < 0.0
    cdef double price = -g[largest] if budget_binds else 0.0
    for i in range(n):
        held[i] = x[i] <= problem.lower[i] and g[i] + (price if i >= first else 0.0) >= 0.0
    while _step_on_face(problem, g, h, held, largest if budget_binds else -1, step, work):
        crossed = -1
        for i in range(n):
            if x[i] <= problem.lower[i] and step[i] < 0.0:
                crossed = i
        if crossed >= 0:
            held[crossed] = True
        elif all_spent and not budget_binds and _spent(problem, step) > 0.0:
            budget_binds = True
        else:
            return True
    return False


cdef inline double _longest_step(
    const Problem *problem, const double *x, const double *step
) noexcept nogil:
    """The multiple of `step`, at most one, that reaches the nearest constraint."""
    cdef Py_ssize_t i
    cdef double length = 1.0, left = 1.0 - _spent(problem, x), cost = _spent(problem, step)
    if left > 1e-12 and cost > left:
        length = left / cost
    for i in range(problem.size):
        if step[i] < 0.0:
            length = min(length, (problem.lower[i] - x[i]) / step[i])
    return length


cdef inline int minimise(
    const Problem *problem, Py_ssize_t max_iter, double *x, double *minimum, double *work
) noexcept nogil:
    """Improve the feasible point `x` in place, and return why the search ended."""
    cdef Py_ssize_t i, iteration = 0, n = problem.size
    cdef double *g = take(&work, n)
    cdef double *h = take(&work, n * n)
    cdef double *step = take(&work, n)
    cdef double *trial = take(&work, n)
    cdef double decrement, length, value
    cdef int halvings
    minimum[0] = problem.value(problem.model, x)
    while minimum[0] < INFINITY:
        problem.derivatives(problem.model, x, g, h)
        fill(step, n, 0.0)
        if not _feasible_step(problem, x, g, h, step, work):
            break
        decrement = 0.0
        for i in range(n):
            decrement -= g[i] * step[i]
        # For a log likelihood this is the squared distance to the optimum in standard errors.
        if decrement < 1e-11:
            return CONVERGED
        if iteration == max_iter:
            return OUT_OF_ITERATIONS
        iteration += 1
        length = _longest_step(problem, x, step)
        halvings = 0
        while True:
            for i in range(n):
                trial[i] = x[i] + length * step[i]
                if trial[i] < problem.lower[i] + 1e-14 * fabs(x[i]):
                    trial[i] = problem.lower[i]
            value = problem.value(problem.model, trial)
            if value <= minimum[0] - 0.1 * length * decrement + problem.noise:
                break
            halvings += 1
            if halvings > 60:
                return STALLED
            length *= 0.5
        copy(x, trial, n)
        minimum[0] = value
    return STALLED
