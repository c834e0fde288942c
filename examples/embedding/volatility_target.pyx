# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Size a currency position each day so that its GARCH(1, 1) volatility stays at a target."""

import numpy as np

from libc.math cimport fabs, sqrt

from fxfast.lowlevel cimport OK, garch_start, garch_step


def backtest(
    const double[::1] returns, double omega, double alpha, double beta, double target, double cost
):
    """Return each day's profit, after a `cost` for each unit traded."""
    result = np.empty(returns.shape[0])
    cdef double[::1] profit = result
    cdef double state[2]  # p + q
    cdef double variance, position, held = 0.0, long_run = omega / (1 - alpha - beta)
    cdef Py_ssize_t t
    cdef int status
    with nogil:
        status = garch_start(long_run, omega, 1, &alpha, 1, &beta, state, &variance)
        for t in range(returns.shape[0]):
            if status != OK:
                break
            position = target / sqrt(variance)
            profit[t] = position * returns[t] - cost * fabs(position - held)
            held = position
            status = garch_step(returns[t], omega, 1, &alpha, 1, &beta, state, &variance)
    if status != OK:
        raise ValueError(f"the GARCH recursion stopped with status {status}")
    return result
