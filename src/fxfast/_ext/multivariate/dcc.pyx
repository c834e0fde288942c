"""Dynamic correlation: Q = (1 - a - b) target + a z z' + b Q, scaled to a unit diagonal.

A point is a and ``share = b / (1 - a)``, whose constraints are plain bounds.
"""

cimport cython
from libc.math cimport INFINITY, expm1, log1p, sqrt

from fxfast._ext.multivariate.ccc cimport correlate
from fxfast._ext.optimise.constraints cimport Constraints
from fxfast._ext.multivariate.dcc_likelihood cimport Sample, Totals, likelihood_scratch, sweep
from fxfast._ext.linalg.dense cimport cholesky, dot
from fxfast._ext.support.memory cimport copy, scratch, start_of
from fxfast._ext.optimise.newton cimport Problem, minimise, newton_scratch
from fxfast._ext.support.signals cimport interrupted, raise_if_interrupted

# A climb runs in ln(1 + a / SMALL_A) and -ln(1 - share), where the likelihood is more quadratic.
cdef double SMALL_A = 0.003


cdef struct Climb:
    const Sample *sample
    Totals totals  # at the point last evaluated
    bint begun
    double[2] x, gradient  # at the last step's start
    double[4] curvature


cdef bint must_stop(const Sample *sample) noexcept nogil:
    """Look for Ctrl-C, unless a pass is too quick to be worth taking the GIL for."""
    return <double>sample.nobs * sample.size * sample.size > 1e6 and interrupted()


cdef double value_at(const Sample *sample, double a, double share) noexcept nogil:
    cdef Totals totals
    sweep(sample, a, share * (1.0 - a), False, &totals, NULL)
    return totals.loglik


cdef void totals_at(
    const Sample *sample, double a, double share, Totals *totals, double *scores
) noexcept nogil:
    sweep(sample, a, share * (1.0 - a), True, totals, scores)


cdef double loss(void *model, const double *x) noexcept nogil:
    cdef Climb *climb = <Climb *>model
    if must_stop(climb.sample):
        return INFINITY
    totals_at(climb.sample, SMALL_A * expm1(x[0]), -expm1(-x[1]), &climb.totals, NULL)
    return -climb.totals.loglik


cdef void derivatives(void *model, const double *x, double *g, double *h) noexcept nogil:
    """The curvature starts as the scores' outer product, and then learns from each step.

    An exact Hessian would cost several gradients, and more the more series there are.
    """
    cdef Climb *climb = <Climb *>model
    cdef const double *by = climb.totals.gradient
    cdef const double *outer = climb.totals.outer
    cdef double *curvature = climb.curvature
    cdef double a = SMALL_A * expm1(x[0]), share = -expm1(-x[1])
    cdef double first = a + SMALL_A, second = (1.0 - a) * (1.0 - share)
    g[0], g[1] = -first * (by[0] - share * by[1]), -second * by[1]
    if climb.begun:
        learn(curvature, [x[0] - climb.x[0], x[1] - climb.x[1]],
              [g[0] - climb.gradient[0], g[1] - climb.gradient[1]])
    else:
        curvature[0] = 0.01 + first**2 * (outer[0] - share * (2.0 * outer[1] - share * outer[2]))
        curvature[1] = curvature[2] = first * second * (outer[1] - share * outer[2])
        curvature[3] = 0.01 + second**2 * outer[2]
    climb.begun = True
    copy(climb.x, x, 2)
    copy(climb.gradient, g, 2)
    copy(h, curvature, 4)


cdef void learn(double *h, const double *step, double *change) noexcept nogil:
    """Update `h` by BFGS, with Powell's damping to keep it positive definite."""
    cdef Py_ssize_t i, j
    cdef double[2] expected = [dot(h, step, 2), dot(h + 2, step, 2)]
    cdef double weight, before = dot(expected, step, 2), found = dot(change, step, 2)
    if not before > 0.0:
        return
    if found < 0.2 * before:
        weight, found = 0.8 * before / (before - found), 0.2 * before
        for i in range(2):
            change[i] = weight * change[i] + (1.0 - weight) * expected[i]
    for i in range(2):
        for j in range(2):
            h[2 * i + j] += change[i] * change[j] / found - expected[i] * expected[j] / before


@cython.final
cdef class Likelihood:
    """The sum of -(ln|R| + z' inv(R) z) / 2, which is -inf if an R is singular.

    A row of `z` is one of two or more series, with one zero before it and three after.
    """

    cdef Sample sample
    cdef tuple kept

    def __cinit__(self, const double[:, ::1] z, const double[:, ::1] target):
        cdef bytes space = scratch(likelihood_scratch(z.shape[0]))
        self.kept = z, target, space
        self.sample = Sample(
            z.shape[0], z.shape[1] - 4, z.shape[1], &z[0, 0], &target[0, 0], start_of(space)
        )

    def values(self, const double[:, ::1] points, double[::1] out):
        """Write the likelihood at each point."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(points.shape[0]):
                if not must_stop(&self.sample):
                    out[i] = value_at(&self.sample, points[i, 0], points[i, 1])
        raise_if_interrupted()

    def scores(self, const double[::1] point, double[:, ::1] out):
        """Write each date's derivatives in a and b, as two rows as long as those of `z`."""
        cdef Totals totals
        with nogil:
            totals_at(&self.sample, point[0], point[1], &totals, &out[0, 0])

    def climb(self, double[::1] point, double most, Py_ssize_t max_iter):
        """Move `point` to a maximum within 0 to `most`; return the likelihood and a status."""
        cdef double[8] rows = [1.0, 0.0, 0.0, 1.0, -1.0, 0.0, 0.0, -1.0]
        cdef double[4] limits = [0.0, 0.0, -log1p(most / SMALL_A), log1p(-most)]
        cdef double[2] x = [log1p(point[0] / SMALL_A), -log1p(-point[1])]
        cdef Constraints box = Constraints(2, 4, 0, &rows[0], &limits[0])
        cdef Climb climb
        cdef double least, noise = 1e-14 * self.sample.nobs * self.sample.size
        cdef Problem problem = Problem(&box, noise, False, &climb, loss, derivatives)
        cdef bytes space = scratch(newton_scratch(2, 4))
        cdef double *work = start_of(space)
        cdef int status
        climb.sample, climb.begun = &self.sample, False
        with nogil:
            least = loss(&climb, x)
            status = minimise(&problem, max_iter, x, &least, work)
        raise_if_interrupted()
        point[0] = most if x[0] >= -limits[2] else SMALL_A * expm1(x[0])
        point[1] = most if x[1] >= -limits[3] else -expm1(-x[1])
        return -least, status


cdef inline void update(
    const double *q, const double *target, double a, double b, const double *z, Py_ssize_t size,
    double *out,
) noexcept nogil:
    cdef Py_ssize_t i, j, at
    for i in range(size):
        for j in range(size):
            at = i * size + j
            out[at] = (1.0 - a - b) * target[at] + a * (z[i] * z[j]) + b * q[at]


def path(const double[:, ::1] z, const double[:, ::1] target, double a, double b,
         double[:, :, ::1] q):
    """Write each date's Q. A row of `z` is a date."""
    cdef Py_ssize_t t, size = target.shape[0]
    with nogil:
        copy(&q[0, 0, 0], &target[0, 0], size * size)
        for t in range(1, q.shape[0]):
            update(&q[t - 1, 0, 0], &target[0, 0], a, b, &z[t - 1, 0], size, &q[t, 0, 0])


def shocks(const double[:, ::1] first, const double[:, ::1] target, double a, double b,
           double[:, :, ::1] draws):
    """Give independent `draws`, indexed [path, date, series], their correlations in place.

    Each path starts from the Q `first`. Return false if a Q is singular.
    """
    cdef Py_ssize_t k, t, i, size = target.shape[0]
    cdef bytes space = scratch(2.0 * size * size)
    cdef double *q = start_of(space)
    cdef double *root = q + size * size
    cdef double *z
    with nogil:
        for k in range(draws.shape[0]):
            copy(q, &first[0, 0], size * size)
            for t in range(draws.shape[1]):
                z = &draws[k, t, 0]
                if (a or b or not t) and not cholesky(q, size, root):
                    with gil:
                        return False
                correlate(root, size, z, z)
                for i in range(size):
                    z[i] /= sqrt(q[i * size + i])
                if a or b:
                    update(q, &target[0, 0], a, b, z, size, q)
    return True
