"""GARCH(1,1) with a long-run variance of one, for bootstraps that keep volatility.

    h[t + 1] = 1 - alpha - beta + alpha e[t]**2 + beta h[t]
"""

from libc.stdint cimport int64_t

from fxfast._ext.vectors.lane_rows cimport gather, scatter
from fxfast._ext.vectors.simd cimport LANES, splat, vec, vlog


def logliks(
    const double[::1] squares, const double[::1] alpha, const double[::1] beta, double nu,
    double[::1] out,
):
    """Write the Student t log likelihood, less its constant, at each pair of coefficients."""
    cdef Py_ssize_t group, first, used, t, count = out.shape[0], nobs = squares.shape[0]
    cdef vec a, b, omega, h, total, variances, tails
    with nogil:
        for group in range((count + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, count - first)
            gather(&a, 1, &alpha[first], used, 1)
            gather(&b, 1, &beta[first], used, 1)
            omega, total = 1.0 - a - b, splat(0.0)
            h = variances = tails = splat(1.0)
            for t in range(nobs):
                variances *= h
                tails *= h + squares[t] / (nu - 2.0)
                h = omega + a * squares[t] + b * h
                if t & 15 == 15 or t == nobs - 1:  # so few factors cannot overflow
                    total += 0.5 * nu * vlog(variances) - 0.5 * (nu + 1.0) * vlog(tails)
                    variances = tails = splat(1.0)
            scatter(&total, 1, &out[first], used, 1)


def variances(const double[::1] squares, double alpha, double beta, double[::1] out):
    """Write h for each date, and for the one after the last."""
    cdef Py_ssize_t t
    cdef double h = 1.0
    with nogil:
        for t in range(squares.shape[0]):
            out[t] = h
            h = 1.0 - alpha - beta + alpha * squares[t] + beta * h
        out[squares.shape[0]] = h


def simulate(
    const double[::1] z2, const int64_t[:, ::1] picks, const double[::1] alpha,
    const double[::1] beta, double start, double[:, ::1] out,
):
    """Write h along each row of `picks`, from `start`, with ``e**2 = h z2[picks]``."""
    cdef Py_ssize_t i, t
    cdef double h, a, b
    with nogil:
        for i in range(out.shape[0]):
            h, a, b = start, alpha[i], beta[i]
            for t in range(out.shape[1]):
                out[i, t] = h
                h = (1.0 - a - b) + (a * z2[picks[i, t]] + b) * h
