"""The cost of one low-level step, called from a compiled loop. Run this file for a table."""

import time

import numba
import numpy as np

from fxfast.lowlevel import numba as fx

STEPS = 20_000


@numba.njit(nogil=True)
def garch(data, p, q):
    alpha, beta = np.full(p, 0.1 / p), np.full(q, 0.8 / q)
    state, variance = np.empty(p + q), np.empty(1)
    status = fx.garch_start(1.0, 0.1, p, alpha, q, beta, state, variance)
    for t in range(len(data)):
        status |= fx.garch_step(data[t, 0], 0.1, p, alpha, q, beta, state, variance)
    return status


@numba.njit(nogil=True)
def hamilton(data, k):
    transition, filtered = np.full((k, k), 0.1 / k) + 0.9 * np.eye(k), np.full(k, 1 / k)
    loglik, work, status = np.empty(1), np.empty(fx.hamilton_work_size(k)), 0
    for t in range(len(data)):
        status |= fx.hamilton_step(k, 0, data[t], transition, None, filtered, loglik, work)
    return status


@numba.njit(nogil=True)
def kalman(data, p, m):
    design, transition, zeros = np.eye(p, m) + 0.1, 0.9 * np.eye(m), np.zeros(max(p, m))
    noise, shocks = np.eye(p), np.eye(m)
    belief = np.concatenate((np.zeros(m), shocks.ravel(), np.zeros(m)))
    loglik, work, status = np.empty(1), np.empty(fx.kalman_work_size(p, m, 0)), 0
    for t in range(len(data)):
        y = data[t]
        status |= fx.kalman_step(
            p, m, y, design, zeros, noise, transition, zeros, shocks, belief, None, loglik, work
        )
    return status


@numba.njit(nogil=True)
def rls(data, width, k):
    state, status = np.zeros(fx.rls_state_size(width, k)), 0
    for t in range(len(data)):
        status |= fx.rls_step(width, k, data[t], data[t, width:], 1.0, state)
    return status


CASES = {
    "GARCH(1, 1)": (garch, 1, 1),
    "GARCH(2, 2)": (garch, 2, 2),
    "Hamilton, 2 regimes": (hamilton, 2),
    "Hamilton, 4 regimes": (hamilton, 4),
    "Kalman, 1 series x 1 state": (kalman, 1, 1),
    "Kalman, 4 series x 4 states": (kalman, 4, 4),
    "Least squares, 4 regressors": (rls, 4, 1),
    "Least squares, 25 regressors x 3": (rls, 25, 3),
}


class Steps:
    params = (tuple(CASES),)
    param_names = ("case",)
    unit = "nanoseconds"

    def setup(self, case):
        self.loop, *self.sizes = CASES[case]
        self.data = np.random.default_rng(0).standard_normal((STEPS, 28 if self.loop is rls else 4))
        assert self.loop(self.data, *self.sizes) == fx.OK  # compiles outside the timing

    def track_step(self, case):
        times = []
        for _ in range(15):
            start = time.process_time_ns()
            self.loop(self.data, *self.sizes)
            times.append(time.process_time_ns() - start)
        return min(times) / STEPS


if __name__ == "__main__":
    steps = Steps()
    for name in CASES:
        steps.setup(name)
        print(f"{name:34}{steps.track_step(name):8.1f} ns")
