"""The optimisers, for functions written in Python; and calls of a user's compiled likelihood."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport INFINITY, NAN

from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.optimise.constraints cimport Constraints, add_inequality, next_row
from fxfast._ext.optimise.limited_memory cimport Bounded, bounded_scratch, maximise_bounded
from fxfast._ext.optimise.newton cimport Problem, minimise, newton_scratch
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take

ctypedef int (*Rows)(
    const double *params, Py_ssize_t size, double *out, Py_ssize_t nobs, void *data
) noexcept nogil


cdef class _Calls:
    """Python functions behind C pointers. After an exception no point is defined."""

    cdef object function, derivatives, template, error
    cdef Py_ssize_t n

    def __init__(self, function, derivatives, x):
        self.function, self.derivatives, self.template, self.n = function, derivatives, x, len(x)

    cdef object point(self, const double *x):
        point = self.template.copy()
        copy(to_write(point), x, self.n)
        return point

    cdef int finish(self) except -1:
        error, self.error = self.error, None
        if error is not None:
            raise error
        return 0


cdef double _value(void *model, const double *x) noexcept with gil:
    cdef _Calls calls = <_Calls>model
    try:
        if calls.error is None:
            return calls.function(calls.point(x))
    except BaseException as error:
        calls.error = error
    return INFINITY


cdef void _derivatives(void *model, const double *x, double *g, double *h) noexcept with gil:
    cdef _Calls calls = <_Calls>model
    cdef Py_ssize_t i, n = calls.n
    fill(g, n, 0.0)
    for i in range(n * n):
        h[i] = i % (n + 1) == 0
    try:
        found = calls.derivatives(calls.point(x)) if calls.error is None else None
        if found is not None:
            copy(g, to_read(found[0]), n)
            copy(h, to_read(found[1]), n * n)
    except BaseException as error:
        calls.error = error


cdef double _with_gradient(void *model, const double *x, double *g) noexcept with gil:
    cdef _Calls calls = <_Calls>model
    try:
        if calls.error is None:
            value, gradient = calls.function(calls.point(x))
            copy(g, to_read(gradient), calls.n)
            return value
    except BaseException as error:
        calls.error = error
    return NAN


def newton(function, derivatives, x, double value, rows, limits, Py_ssize_t max_iter, double noise):
    """Lower `function` from x, in place, keeping ``rows @ x >= limits``. Return the lowest value.

    `value` is that at x. `derivatives` returns the gradient and the Hessian, or None to stop.
    """
    cdef _Calls calls = _Calls(function, derivatives, x)
    cdef Py_ssize_t i, n = calls.n, count = len(limits)
    cdef bytes space = scratch(newton_scratch(n, count) + count * (n + 1.0))
    cdef double *work = start_of(space)
    cdef Constraints c = Constraints(n, 0, 0, take(&work, count * n), take(&work, count))
    cdef Problem problem = Problem(&c, noise, True, <void *>calls, _value, _derivatives)
    for i in range(count):
        copy(next_row(&c), to_read(rows) + i * n, n)
        add_inequality(&c, to_read(limits)[i])
    minimise(&problem, max_iter, to_write(x), &value, work)
    calls.finish()
    return value


def within_bounds(function, x, gradient, lower, upper, scale, Py_ssize_t max_iter, double aim):
    """Raise `function`, which returns a value and a gradient, from x. Return (value, steps).

    x and `gradient` are left at the end of the search.
    """
    cdef _Calls calls = _Calls(function, None, x)
    cdef Bounded problem = Bounded(
        calls.n, 30, to_read(lower), to_read(upper), to_read(scale), <void *>calls, _with_gradient
    )
    cdef bytes space = scratch(bounded_scratch(problem.n, problem.memory))
    cdef double value
    cdef Py_ssize_t steps = maximise_bounded(
        &problem, max_iter, aim, to_write(x), &value, to_write(gradient), start_of(space)
    )
    calls.finish()
    return value, steps


cdef class Ascent:
    """One BFGS search, which its caller advances by evaluating the array `trial`."""

    cdef quasi_newton.Search search
    cdef bytes space
    cdef object trial

    def __init__(self, trial, double value, gradient, information):
        cdef Py_ssize_t n = len(trial)
        self.trial, self.space = trial, scratch(quasi_newton.search_scratch(n))
        quasi_newton.place(&self.search, to_read(trial), n, start_of(self.space))
        self.search.stage = quasi_newton.RESTART
        copy(self.search.information, to_read(information), n * n)
        self.advance(value, gradient)

    @property
    def promise(self):
        """Twice the gain that the next step promises; zero once the search has stopped."""
        return self.search.slope if self.search.stage == quasi_newton.LINE else 0.0

    @property
    def attempts(self):
        """How many trials the present line search has refused."""
        return self.search.attempts

    def advance(self, double value, gradient):
        """Take the value and gradient at `trial`, and write the next trial there."""
        cdef Py_ssize_t n = len(self.trial)
        self.search.trial_value = value
        copy(self.search.trial_gradient, to_read(gradient), n)
        quasi_newton.advance(&self.search, n, 0)
        copy(to_write(self.trial), self.search.trial, n)


def call_rows(capsule, const double[:, ::1] points, double[:, ::1] out, Py_ssize_t nobs):
    """Fill a row of `out` for each point from a compiled function; NaN where it fails."""
    cdef Rows rows = <Rows>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    cdef void *data = PyCapsule_GetContext(capsule)
    cdef Py_ssize_t i
    with nogil:
        for i in range(points.shape[0]):
            if rows(&points[i, 0], points.shape[1], &out[i, 0], nobs, data):
                fill(&out[i, 0], out.shape[1], NAN)
