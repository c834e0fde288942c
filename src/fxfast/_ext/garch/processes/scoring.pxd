# Fisher scoring for the weights of a variance that is linear in them: omega, and then some that
# may not be negative and whose sum is limited.

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport inlined

cdef extern from "garch/processes/profile.h" nogil:
    enum:
        FLOATS "FX_FLOATS"
        WEIGHTS "FX_WEIGHTS"

    ctypedef struct Data "fx_profile_data":
        const float *square
        const float *news[WEIGHTS - 1]
        Py_ssize_t nobs, skipped
        int weights, betas
        float start, nu

    ctypedef struct Point "fx_profile_point":
        double beta[2]
        double value
        double weights[WEIGHTS]
        double gradient[WEIGHTS]
        double information[WEIGHTS * WEIGHTS]

    void run_pass "fx_profile_pass"(const Data *data, Point **points)

# A convex quadratic, by its lowest point and its inverse Hessian
ctypedef struct Quadratic:
    double minimum[WEIGHTS]
    double inverse[WEIGHTS * WEIGHTS]


cdef inline double least_omega() noexcept nogil:
    return 1e-8  # single precision holds the product of four such variances


cdef inline inlined _fit_quadratic(const Point *point, int k, Quadratic *out) noexcept nogil:
    """Invert the information by sweeps, with a ridge above its rounding error."""
    cdef double *a = out.inverse
    cdef double pivot, factor
    cdef int i, j, n
    for i in range(k * k):
        a[i] = point.information[i]
    for i in range(k):
        a[i * (k + 1)] *= 1.00001
    for n in range(k):
        pivot, a[n * (k + 1)] = 1.0 / a[n * (k + 1)], 1.0
        for j in range(k):
            a[n * k + j] *= pivot
        for i in range(k):
            if i != n:
                factor, a[i * k + n] = a[i * k + n], 0.0
                for j in range(k):
                    a[i * k + j] -= factor * a[n * k + j]
    for i in range(k):
        out.minimum[i] = point.weights[i] - dot(a + i * k, point.gradient, k)


cdef inline double _constrained(const double *x, int k, int n) noexcept nogil:
    """What constraint n bounds from below: weight n, or last minus the sum of all but omega."""
    cdef int i
    cdef double total = 0.0
    if n < k:
        return x[n]
    for i in range(1, k):
        total -= x[i]
    return total


cdef inline void _minimum_within(
    const Quadratic *model, int k, const double *limits, int count, double *out
) noexcept nogil:
    """The lowest point within the first `count` constraints, by Seidel's recursion.

    A constraint that the answer without it breaks must bind.
    """
    cdef Quadratic held
    cdef double way[WEIGHTS]
    cdef double scale, gap
    cdef int n, i, j
    copy(out, model.minimum, k)
    for n in range(count):
        if _constrained(out, k, n) > limits[n] - 1e-12:
            continue
        for i in range(k):
            way[i] = _constrained(model.inverse + i * k, k, n)
        scale, gap = 1.0 / _constrained(way, k, n), limits[n] - _constrained(model.minimum, k, n)
        for i in range(k):
            held.minimum[i] = model.minimum[i] + gap * scale * way[i]
            for j in range(k):
                held.inverse[i * k + j] = model.inverse[i * k + j] - scale * way[i] * way[j]
        _minimum_within(&held, k, limits, n, out)


cdef inline double plan_step(const Point *point, int k, double most, double *step) noexcept nogil:
    """Write the step that keeps the weights' sum within `most`; return the gain it promises."""
    cdef double limits[WEIGHTS + 1]
    cdef Quadratic model
    cdef double gain
    cdef int i
    if k == 2:
        _fit_quadratic(point, 2, &model)
    else:
        _fit_quadratic(point, k, &model)
    fill(limits, WEIGHTS + 1, 0.0)
    limits[0], limits[k] = least_omega(), -most
    _minimum_within(&model, k, limits, k + 1, step)
    for i in range(k):
        step[i] = max(limits[i], step[i]) - point.weights[i]
    gain = -dot(step, point.gradient, k)
    for i in range(k):
        gain -= 0.5 * step[i] * dot(point.information + i * k, step, k)
    return gain
