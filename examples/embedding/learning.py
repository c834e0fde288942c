"""Traders who learn an exchange-rate model by least squares, in a market that they move.

The log rate is s[t] = f[t] + b E[t] s[t + 1], with fundamentals f[t] = rho f[t - 1] + e[t].
Traders forecast s[t + 1] from f[t], by the regression of the rates so far on the fundamentals
before them. Their slope tends to the rational one, rho / (1 - b rho). Beliefs make the data, so
the regression has to run inside the simulation's own loop.
"""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from fxfast.lowlevel import numba as fx

B, RHO = 0.4, 0.8


@numba.njit(nogil=True)
def learned_slope(shocks):
    state = np.zeros(fx.rls_state_size(1, 1))
    before, rate, slope = np.zeros(1), np.zeros(1), np.zeros(1)
    for shock in shocks:
        fundamental = RHO * before[0] + shock
        rate[0] = fundamental + B * slope[0] * fundamental
        if fx.rls_step(1, 1, before, rate, 1.0, state) != fx.OK:
            raise ValueError("the market has exploded")
        fx.rls_solve(1, 1, state, slope)  # SINGULAR at first, which leaves the slope as it was
        before[0] = fundamental
    return slope[0]


with ThreadPoolExecutor(2) as pool:
    markets = np.random.default_rng(0).standard_normal((20, 20_000))
    slopes = np.array(list(pool.map(learned_slope, markets)))
rational = RHO / (1 - B * RHO)
print(f"learned slope {slopes.mean():.3f} (sd {slopes.std():.3f}); rational slope {rational:.3f}")
