"""Single fits against tsecon; the recursive bootstrap against statsmodels, and on two threads."""

from functools import partial

import numpy as np
import tsecon
from comparison import Comparison
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.vector_ar.var_model import VAR

from fxfast import datasets, var

NOBS, LAGS, HORIZON, START, REPS = 468, 8, 13, 62, 100
# The peer's share: evenly spaced window lengths, so that its mean cost is that of all of them.
ENDS = np.arange(START, NOBS + 1, 29)


def comparisons() -> list[Comparison]:
    y = np.log(datasets.bekaert_hodrick().to_numpy()[:NOBS])
    spec = (y, LAGS, HORIZON, START)
    bootstrap = partial(var.bootstrap_forecast, *spec, trend="ct", rng=0)

    def refit_and_forecast():
        fits = ((VAR(y[:end]).fit(LAGS, trend="ct"), y[end - LAGS : end]) for end in ENDS)
        return np.array([fit.forecast(last, HORIZON)[-1] for fit, last in fits])

    def check(ours, theirs):
        # statsmodels refits the actual rows. The same recursion on those must equal it, and the
        # replications must lie around it. The peer is not charged for rebuilding any sample.
        rows = ENDS - START
        assert_allclose(var.recursive_forecast(*spec, trend="ct")[rows], theirs, rtol=0, atol=1e-6)
        draws = ours.draws[:, rows]
        if not (np.abs(draws.mean(axis=0) - theirs) < 3 * draws.std(axis=0)).all():
            raise AssertionError("the replications do not surround the least-squares forecasts")

    rates = np.ascontiguousarray(np.log(datasets.bekaert_hodrick()))
    return [
        Comparison(
            work="One VAR(4) fit, 778 x 3",
            peer_name="tsecon",
            target=2,
            ours=lambda: var.fit(rates, 4).loglik,
            peer=lambda: tsecon.var_fit(rates, 4)["llf"],
            check=partial(assert_allclose, rtol=1e-9),
        ),
        Comparison(
            work="One VECM fit, 778 x 3, 4 lags",
            peer_name="tsecon",
            target=2,
            ours=lambda: var.vecm(rates, 4, 1).loglik,
            peer=lambda: tsecon.vecm(rates, 4, 1, "co")["llf"],
            check=partial(assert_allclose, rtol=1e-9),
        ),
        Comparison(
            work="VAR(8) bootstrap, initial: 3 series, 468 weeks, 100 replications",
            peer_name="statsmodels refit and forecast",
            target=1500,
            ours=partial(bootstrap, reps=REPS),
            peer=refit_and_forecast,
            check=check,
            peer_repeats=REPS * (NOBS - START + 1) / len(ENDS),
        ),
        Comparison(
            work="VAR(8) bootstrap, every_date: 3 series, 468 weeks, 100 replications",
            peer_name="statsmodels refit and forecast",
            target=60,
            ours=partial(bootstrap, reps=REPS, scheme="every_date"),
            peer=refit_and_forecast,
            check=check,
            peer_repeats=REPS * (NOBS - START + 1) / len(ENDS),
        ),
        Comparison(
            work="VAR(8) bootstrap, 1,000 replications, two threads",
            peer_name="fxfast, one thread",
            target=1.7,
            ours=partial(bootstrap, reps=1000, workers=2),
            peer=partial(bootstrap, reps=1000),
            check=lambda ours, theirs: assert_array_equal(ours.draws, theirs.draws),
        ),
    ]
