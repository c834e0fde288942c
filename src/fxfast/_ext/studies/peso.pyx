"""Evans and Lewis's Monte Carlo experiments. A lane is a replication, and so is a column of draws.

Every array of draws has a whole number of vectors in each row.
"""

from fxfast._ext.support.memory cimport scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, if_greater, lane, load, splat, store, vec, vsqrt


cdef struct Model:
    double lambda1, lambda0, mu1, mu0, theta1, theta0, sd1, sd0


cdef inline void keep(double[::1] out, Py_ssize_t first, vec values) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(min(LANES, out.shape[0] - first)):
        out[first + i] = lane(values, i)


cdef inline vec one_slope(
    const Model *m, const double *uniform, const double *normal, Py_ssize_t nobs,
    Py_ssize_t stride, bint levels, bint jumps,
) noexcept nogil:
    cdef Py_ssize_t t
    cdef vec zero = splat(0.0), one = splat(1.0), rate = zero, gap = zero, origin = zero
    cdef vec sum_x = zero, sum_y = zero, sum_xx = zero, sum_xy = zero
    cdef vec after, expected, step1, step0, change, x, y
    cdef vec psi1 = splat(m.lambda1 * m.mu1 + (1.0 - m.lambda1) * m.mu0)
    cdef vec psi0 = splat(m.lambda0 * m.mu0 + (1.0 - m.lambda0) * m.mu1)
    cdef double leave1 = 1.0 - m.lambda1, leave0 = 1.0 - m.lambda0
    cdef vec regime = if_greater(splat(leave0 / (leave0 + leave1)), load(uniform), one, zero)
    for t in range(nobs):
        uniform += stride
        after = if_greater(
            if_greater(regime, zero, splat(m.lambda1), splat(leave0)), load(uniform), one, zero
        )
        step1 = m.mu1 + m.sd1 * load(normal)
        step0 = m.mu0 + m.sd0 * load(normal + stride)
        normal += 2 * stride
        expected = if_greater(regime, zero, psi1 - leave1 * gap, psi0 + leave0 * gap)
        change = if_greater(after, zero, step1, step0) + (after - regime) * gap
        if levels:
            x = rate + expected - if_greater(regime, zero, splat(m.theta1), splat(m.theta0))
            rate += change
            y = rate
        else:
            x = expected
            y = change
        # Measuring from the first value keeps the sums of squares from cancelling.
        if t == 0:
            origin = x
        x -= origin
        sum_x += x
        sum_y += y
        sum_xx += x * x
        sum_xy += x * y
        if jumps:
            gap += step1 - step0
        regime = after
    sum_y *= sum_x
    sum_x *= sum_x
    return (sum_xy * <double>nobs - sum_y) / (sum_xx * <double>nobs - sum_x)


def slopes(
    const double[::1] params,
    const double[:, ::1] uniform,
    const double[:, :, ::1] normal,
    bint levels,
    bint jumps,
    double[::1] out,
):
    """Simulate the switching model and keep one least-squares slope from each path.

    It is that of the change on its expectation or, with `levels`, of the next spot rate on the
    forward rate. `params` ends in standard deviations. `normal` is (nobs, 2, replications), and
    `uniform` has one more row, for the first regime.
    """
    cdef Model m = Model(
        params[0], params[1], params[2], params[3], params[4], params[5], params[6], params[7]
    )
    cdef Py_ssize_t i, first, nobs = normal.shape[0], stride = normal.shape[2]
    with nogil:
        for i in range((out.shape[0] + LANES - 1) // LANES):
            first = i * LANES
            keep(
                out,
                first,
                one_slope(
                    &m, &uniform[0, first], &normal[0, 0, first], nobs, stride, levels, jumps
                ),
            )


def wald_statistics(
    const double[:, ::1] shocks,
    const double[::1] arch,
    const double[::1] ar,
    const double[:, ::1] basis,
    double[::1] out,
):
    """Pass shocks through an ARCH and an AR filter, and test the last regressor on the result.

    `arch` is the intercept and then the lag weights. `basis` holds orthonormal regressors for the
    last rows of `shocks`; earlier rows only start the filters.
    """
    cdef Py_ssize_t length = shocks.shape[0], nobs = basis.shape[0], k = basis.shape[1]
    cdef Py_ssize_t p = arch.shape[0] - 1, r = ar.shape[0], lead = max(p, r), i, j, t, first
    cdef bytes space = scratch(2.0 * LANES * (lead + length))
    cdef double *cursor = start_of(space)
    cdef double *squares = take(&cursor, LANES * (lead + length)) + LANES * lead
    cdef double *errors = take(&cursor, LANES * (lead + length)) + LANES * lead
    cdef const double *kept = errors + LANES * (length - nobs)
    cdef vec zero = splat(0.0), variance, value, unexplained, effect = zero, other
    with nogil:
        for j in range(1, lead + 1):
            store(squares - LANES * j, splat(arch[0]))
            store(errors - LANES * j, zero)
        for i in range((out.shape[0] + LANES - 1) // LANES):
            first = i * LANES
            unexplained = zero
            for t in range(length):
                value = load(&shocks[t, first])
                if p:
                    variance = splat(arch[0])
                    for j in range(p, 0, -1):
                        variance += arch[j] * load(squares + LANES * (t - j))
                    store(squares + LANES * t, variance * value * value)
                    value *= vsqrt(variance)
                for j in range(r, 0, -1):
                    value += ar[j - 1] * load(errors + LANES * (t - j))
                store(errors + LANES * t, value)
                if t >= length - nobs:
                    unexplained += value * value
            for j in range(k):
                effect = basis[nobs - 1, j] * load(kept + LANES * (nobs - 1)) if nobs % 2 else zero
                other = zero
                for t in range(nobs // 2):
                    effect += basis[2 * t, j] * load(kept + LANES * 2 * t)
                    other += basis[2 * t + 1, j] * load(kept + LANES * (2 * t + 1))
                effect += other
                unexplained -= effect * effect
            keep(out, first, effect * effect * <double>(nobs - k) / unexplained)
