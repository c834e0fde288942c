"""Unit-root and cointegration tests against arch and statsmodels, and Table 4 on two threads."""

from functools import partial

import numpy as np
import tsecon
from arch.unitroot import ADF
from comparison import Comparison
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from fxfast import datasets, stats
from fxfast.studies import evans_lewis

NOBS, SERIES, PEER_SERIES = 1040, 500, 20


def comparisons() -> list[Comparison]:
    y = np.random.default_rng(0).standard_normal((NOBS, SERIES)).cumsum(axis=0)
    model = evans_lewis.published_params("DEM")
    experiment = partial(evans_lewis.fama_experiment, model, -4.5, 180, reps=50_000, rng=0)
    rates = np.ascontiguousarray(np.log(datasets.bekaert_hodrick()))
    returns = np.array(datasets.dem_gbp_returns())
    return [
        Comparison(
            work="One Johansen test, 778 x 3, 4 lags (bootstrap p-values on demand)",
            peer_name="tsecon",
            target=2,
            ours=lambda: stats.johansen(rates, 4).trace,
            peer=lambda: tsecon.johansen(rates, 4)["trace_stat"],
            check=partial(assert_allclose, rtol=1e-7),
        ),
        Comparison(
            work="One Ljung-Box test, 1,974 returns",
            peer_name="tsecon",
            target=2,
            ours=lambda: stats.ljung_box(returns).statistic,
            peer=lambda: tsecon.ljung_box(returns, 10)["lb_stat"][-1],
            check=partial(assert_allclose, rtol=1e-9),
        ),
        Comparison(
            work=f"Dickey-Fuller with lags by AIC, {NOBS:,} x {SERIES} series",
            peer_name="arch in a loop",
            target=None,
            ours=lambda: stats.dickey_fuller(y).statistic,
            peer=lambda: [ADF(series).stat for series in y.T[:PEER_SERIES]],
            check=lambda ours, theirs: assert_allclose(ours[:PEER_SERIES], theirs, rtol=1e-8),
            peer_repeats=SERIES / PEER_SERIES,
        ),
        Comparison(
            work=f"Johansen test, {NOBS:,} x 5, 4 lags",
            peer_name="statsmodels",
            target=None,
            ours=lambda: stats.johansen(y[:, :5], 4).trace,
            peer=lambda: coint_johansen(y[:, :5], 0, 4).lr1,
            check=partial(assert_allclose, rtol=1e-7),
        ),
        Comparison(
            work="Evans-Lewis Fama experiment, 50,000 x 180, two threads",
            peer_name="fxfast, one thread",
            target=1.7,
            ours=lambda: experiment(workers=2).draws,
            peer=lambda: experiment().draws,
            check=assert_array_equal,
        ),
    ]
