"""Traders who size their positions by a GARCH model, which each refits on a window of their own.

When their forecasts of risk rise they cut their positions, and that selling moves the rate. So the
fits make the data, and have to run inside the simulation. Independent markets run in parallel.
"""

import numba
import numpy as np

from fxfast import garch
from fxfast.lowlevel import numba as fx

WINDOWS = np.array([250, 500, 1000])
REFIT_EVERY = 100


@numba.njit
def trade(model, news, impact):
    """Return one market's returns, and how many fits converged."""
    longest, traders, fits = WINDOWS.max(), len(WINDOWS), 0
    returns, work = news.copy(), np.empty(fx.garch_model_work_size(model, longest))
    states = np.full((traders, fx.garch_state_size(model)), np.nan)  # refused until a fit
    params, loglik, variance = np.empty(fx.garch_params_size(model)), np.empty(1), np.empty(1)
    positions = np.ones(traders)
    for t in range(longest, len(news)):
        for i, window in enumerate(WINDOWS):
            state, past = states[i], returns[t - window : t]
            if (t - longest) % REFIT_EVERY == 0:
                status = fx.garch_model_fit(
                    model, window, past, None, None, None, None, params, loglik, state, work
                )
                fits += status == fx.OK
            else:
                status = fx.garch_model_step(
                    model, 1, past[-1:], None, None, state, None, None, work
                )
            if status == fx.OK:
                status = fx.garch_model_forecast(
                    model, 1, None, None, state, None, variance, None, work
                )
            if status == fx.OK:
                wanted = min(1 / np.sqrt(variance[0]), 3.0)
                returns[t] += impact * (wanted - positions[i]) / traders
                positions[i] = wanted
    return returns, fits


@numba.njit(parallel=True)
def simulate(news, impact):
    model = np.empty(fx.GARCH_MODEL_SIZE)
    fx.garch_describe(fx.VOL_GARCH, 1, 0, 1, fx.DIST_NORMAL, False, 0, 0, 0, 0, 0, 0, 0.0, model)
    returns, fits = np.empty_like(news), np.empty(len(news), np.int64)
    for market in numba.prange(len(news)):
        returns[market], fits[market] = trade(model, news[market], impact)
    return returns, fits


news = garch.simulate(2000, 0.05, 0.1, 0.85, paths=8, rng=0).returns.T.copy()
returns, fits = simulate(news, 3.0)
added = returns[:, 1000:].var() / news[:, 1000:].var() - 1
print(f"{fits.sum()} fits converged; trading added {added:.1%} to the variance of returns")
