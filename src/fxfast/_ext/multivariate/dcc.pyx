"""Maximise the likelihood of dynamic correlation.

A point is a, share, gamma and nu, whose constraints are plain bounds: ``g = gamma (1 - a) / delta``
and ``b = share (1 - a) (1 - gamma)``, where `delta` makes ``a + b + delta g`` the persistence.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.multivariate.dcc_likelihood cimport (
    MOST_UNTILED,
    Sample,
    Totals,
    Weights,
    likelihood_scratch,
    sweep,
)
from fxfast._ext.optimise.constraints cimport Constraints
from fxfast._ext.optimise.newton cimport Problem, minimise, newton_scratch
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of
from fxfast._ext.support.signals cimport interrupted, raise_if_interrupted

cdef enum:
    A, SHARE, GAMMA, NU

# The search runs in ln(1 + a / SMALL), -ln(1 - share), ln(1 + gamma / SMALL) and ln(nu - 2), where
# the likelihood is more quadratic.
cdef double SMALL = 0.003


cdef struct Objective:
    Sample sample
    bint composite
    double delta
    double *constants


cdef struct Search:
    const Objective *objective
    Py_ssize_t n
    Py_ssize_t[4] free  # the entries of a point that the search moves
    double[4] point
    Totals totals  # at that point
    double weight
    bint begun
    double[4] x, gradient  # at the last step's start
    double[16] curvature


cdef bint must_stop(const Sample *sample) noexcept nogil:
    """Look for Ctrl-C, unless a pass is too quick to be worth taking the GIL for."""
    return <double>sample.nobs * sample.size * sample.size > 1e6 and interrupted()


cdef void student_constants(double nu, Py_ssize_t size, double *out) noexcept nogil:
    """Write ln G((nu + n) / 2) - ln G(nu / 2) - n ln(nu / 2 - 1) / 2 and its slope, for each n."""
    cdef Py_ssize_t n
    cdef double x = nu / 2, ratio = 1.0, slope = 0.0, r
    while x < 20.0:  # the asymptotic series of ln G(x + 1/2) - ln G(x) is exact from there on
        ratio *= x / (x + 0.5)
        slope += 1.0 / x - 1.0 / (x + 0.5)
        x += 1.0
    r = 1.0 / (x * x)
    out[0] = out[1] = 0.0
    out[2] = 0.5 * log(ratio * ratio * x / (nu / 2 - 1.0))
    out[2] -= (1.0 / 8 - r * (1.0 / 192 - r * (1.0 / 640 - r * 17.0 / 14336))) / x
    slope += 0.5 / x + r * (1.0 / 8 - r * (1.0 / 64 - r * (1.0 / 128 - r * 17.0 / 2048)))
    out[3] = 0.5 * slope - 0.5 / (nu - 2.0)
    for n in range(size - 1):
        out[2 * n + 4] = out[2 * n] + log((nu + n) / (nu - 2.0))
        out[2 * n + 5] = out[2 * n + 1] + 1.0 / (nu + n) - 1.0 / (nu - 2.0)


cdef void add_sample(
    const Sample *s, const Weights *p, bint slopes, Totals *totals, double *scores
) noexcept nogil:
    if s.size > MOST_UNTILED or s.downside or s.observed or p.nu:
        sweep(s, p, slopes, False, totals, scores)
    elif slopes:
        sweep(s, p, True, True, totals, scores)
    else:
        sweep(s, p, False, True, totals, NULL)


cdef void evaluate(
    const Objective *objective, const double *point, bint slopes, Totals *totals, double *scores
) noexcept nogil:
    cdef Sample s = objective.sample
    cdef Py_ssize_t _pair, rest = s.size - 1
    cdef double free = 1.0 - point[A]
    cdef Weights p = Weights(
        point[A], point[SHARE] * free * (1.0 - point[GAMMA]),
        point[GAMMA] * free / objective.delta, point[NU], objective.constants,
    )
    fill(<double *>totals, sizeof(Totals) // sizeof(double), 0.0)
    if p.nu:
        student_constants(p.nu, s.size, objective.constants)
    if objective.composite:
        s.size = 2
    for _pair in range(rest if objective.composite else 1):
        add_sample(&s, &p, slopes, totals, scores)
        s.z, s.news, s.target = s.z + s.stride, s.news + s.stride, s.target + s.leading + 1
        if s.downside:
            s.downside += s.leading + 1
        if s.observed:
            s.observed, s.unseen = s.observed + s.stride, s.unseen + s.leading + 1


cdef double to_search(Py_ssize_t entry, double value) noexcept nogil:
    if entry == NU:
        return log(value - 2.0)
    return -log1p(-value) if entry == SHARE else log1p(value / SMALL)


cdef double from_search(Py_ssize_t entry, double x) noexcept nogil:
    if entry == NU:
        return 2.0 + exp(x)
    return -expm1(-x) if entry == SHARE else SMALL * expm1(x)


cdef double loss(void *model, const double *x) noexcept nogil:
    cdef Search *s = <Search *>model
    cdef Py_ssize_t i
    if must_stop(&s.objective.sample):
        return INFINITY
    for i in range(s.n):
        s.point[s.free[i]] = from_search(s.free[i], x[i])
    evaluate(s.objective, s.point, True, &s.totals, NULL)
    return -s.weight * s.totals.loglik


cdef void derivatives(void *model, const double *x, double *g, double *h) noexcept nogil:
    """The curvature starts as the scores' covariance, and then learns from each step.

    An exact Hessian would cost several gradients, and more the more series there are.
    """
    cdef Search *s = <Search *>model
    cdef Py_ssize_t i, j, k, m, n = s.n
    cdef double a = s.point[A], share = s.point[SHARE], gamma = s.point[GAMMA]
    cdef double delta = s.objective.delta, total
    cdef double terms = s.objective.sample.nobs
    cdef double[4] step, change
    if s.objective.composite:
        terms *= s.objective.sample.size - 1
    # A row is the derivative of a, b, g and nu in one variable of the search.
    cdef double[4][4] jacobian = [
        [a + SMALL, -(a + SMALL) * share * (1.0 - gamma), -(a + SMALL) * gamma / delta, 0.0],
        [0.0, (1.0 - share) * (1.0 - a) * (1.0 - gamma), 0.0, 0.0],
        [0.0, -(gamma + SMALL) * share * (1.0 - a), (gamma + SMALL) * (1.0 - a) / delta, 0.0],
        [0.0, 0.0, 0.0, s.point[NU] - 2.0],
    ]
    for i in range(n):
        g[i] = -s.weight * dot(jacobian[s.free[i]], s.totals.gradient, 4)
        step[i], change[i] = x[i] - s.x[i], g[i] - s.gradient[i]
    # Among many series, the scores measure the curvature better than a long step does.
    if s.begun and (s.weight == 1.0 or fabs(dot(step, change, n)) < 10.0 * s.weight):
        learn(s.curvature, n, step, change)
    else:
        for i in range(n):
            for j in range(n):
                total = 0.01 if i == j else 0.0
                for k in range(4):
                    for m in range(4):
                        total += jacobian[s.free[i]][k] * jacobian[s.free[j]][m] * (
                            s.totals.outer[4 * max(k, m) + min(k, m)]
                            - s.totals.gradient[k] * s.totals.gradient[m] / terms
                        )
                s.curvature[n * i + j] = s.weight * total
    s.begun = True
    copy(s.x, x, n)
    copy(s.gradient, g, n)
    copy(h, s.curvature, n * n)


cdef void learn(double *h, Py_ssize_t n, const double *step, double *change) noexcept nogil:
    """Update `h` by BFGS, with Powell's damping to keep it positive definite."""
    cdef Py_ssize_t i, j
    cdef double[4] expected
    cdef double weight, before, found = dot(change, step, n)
    for i in range(n):
        expected[i] = dot(h + n * i, step, n)
    before = dot(expected, step, n)
    if not before > 0.0:
        return
    if found < 0.2 * before:
        weight, found = 0.8 * before / (before - found), 0.2 * before
        for i in range(n):
            change[i] = weight * change[i] + (1.0 - weight) * expected[i]
    for i in range(n):
        for j in range(n):
            h[n * i + j] += change[i] * change[j] / found - expected[i] * expected[j] / before


@cython.final
cdef class Likelihood:
    """The log density of z, less its 2 pi constant; or its sum over neighbouring pairs of series.

    The arrays are as in `Sample`, with None for null.
    """

    cdef Objective objective
    cdef tuple kept

    def __cinit__(
        self,
        const double[:, ::1] z,
        const double[:, ::1] news,
        const double[:, ::1] target,
        const double[:, ::1] downside,
        const double[:, ::1] observed,
        const double[:, :, ::1] unseen,
        const Py_ssize_t[::1] pattern,
        double delta,
        bint composite,
    ):
        cdef Py_ssize_t size = z.shape[0]
        cdef Py_ssize_t used = <Py_ssize_t>likelihood_scratch(2 if composite else size)
        cdef bytes space = scratch(used + 2.0 * size + 2)
        cdef Sample s = Sample(
            size, z.shape[1] - 4, z.shape[1], size, &z[0, 0], &news[0, 0], &target[0, 0],
            NULL, NULL, NULL, NULL, start_of(space),
        )
        if downside is not None:
            s.downside = &downside[0, 0]
        if observed is not None:
            s.observed, s.unseen, s.pattern = &observed[0, 0], &unseen[0, 0, 0], &pattern[0]
        self.kept = z, news, target, downside, observed, unseen, pattern, space
        self.objective = Objective(s, composite, delta, s.work + used)

    def values(self, const double[:, ::1] points, double[::1] out):
        """Write the likelihood at each point."""
        cdef Py_ssize_t i
        cdef Totals totals
        with nogil:
            for i in range(points.shape[0]):
                if not must_stop(&self.objective.sample):
                    evaluate(&self.objective, &points[i, 0], False, &totals, NULL)
                    out[i] = totals.loglik
        raise_if_interrupted()

    def scores(self, const double[::1] point, double[:, ::1] out):
        """Add each date's derivatives in a, b, g and nu to rows as long as those of `z`."""
        cdef Totals totals
        with nogil:
            evaluate(&self.objective, &point[0], True, &totals, &out[0, 0])

    def maximise(
        self, double[::1] point, const double[::1] lower, const double[::1] upper,
        Py_ssize_t max_iter,
    ):
        """Move `point` to a maximum within the bounds; return the likelihood and a status."""
        cdef const Sample *sample = &self.objective.sample
        cdef double[32] rows
        cdef double[8] limits
        cdef double[4] x
        cdef Search s
        cdef Py_ssize_t i, entry, n = 0
        cdef double least
        cdef int status
        fill(rows, 32, 0.0)
        for entry in range(4):
            s.point[entry], s.x[entry], s.gradient[entry] = point[entry], 0.0, 0.0
            if lower[entry] < upper[entry]:
                s.free[n] = entry
                n += 1
        for i in range(n):
            entry = s.free[i]
            x[i], rows[n * i + i], rows[n * (n + i) + i] = to_search(entry, point[entry]), 1.0, -1.0
            limits[i] = to_search(entry, lower[entry])
            limits[n + i] = -to_search(entry, upper[entry])
        s.objective, s.n, s.begun = &self.objective, n, False
        # Where a pass is dear, this stops the search at 0.001 standard errors from the maximum.
        s.weight = 1e-5 if sample.size > MOST_UNTILED else 1.0
        cdef Constraints box = Constraints(n, 2 * n, 0, &rows[0], &limits[0])
        cdef double noise = 1e-14 * s.weight * sample.nobs * sample.size
        cdef Problem problem = Problem(&box, noise, False, &s, loss, derivatives)
        cdef bytes space = scratch(newton_scratch(n, 2 * n))
        cdef double *work = start_of(space)
        with nogil:
            least = loss(&s, x)
            status = minimise(&problem, max_iter, x, &least, work)
        raise_if_interrupted()
        for i in range(n):
            entry = s.free[i]
            if x[i] <= limits[i]:
                point[entry] = lower[entry]
            elif x[i] >= -limits[n + i]:
                point[entry] = upper[entry]
            else:
                point[entry] = from_search(entry, x[i])
        return -least / s.weight, status
