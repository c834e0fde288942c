"""Hamilton's filter and the two-regime fit beside statsmodels, on weekly changes in the pound."""

from functools import partial

import numpy as np
from comparison import Comparison
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from fxfast import datasets, regime


def comparisons() -> list[Comparison]:
    y = 100 * np.diff(np.log(datasets.bekaert_hodrick().iloc[:, 0].to_numpy()))
    transition = np.array([[0.95, 0.05], [0.03, 0.97]])
    mean, variance = np.array([0.0, 0.1]), np.array([0.4, 3.0])
    logdens = -0.5 * (np.log(2 * np.pi * variance) + (y[:, None] - mean) ** 2 / variance)
    model = MarkovRegression(y, 2, switching_variance=True)
    params = np.r_[transition[:, 0], mean, variance]

    def check(ours, loglik):
        np.testing.assert_allclose(ours.loglik, loglik, rtol=1e-12)
        filtered = model.filter(params, return_raw=True).filtered_marginal_probabilities.T
        np.testing.assert_allclose(ours.filtered, filtered, rtol=0, atol=1e-11)

    def peer_fit():
        # Our standard errors are computed on request, so the peer is spared them too.
        return MarkovRegression(y, 2, switching_variance=True).fit(cov_type="none")

    def check_fit(ours, peer):
        estimates = np.array([ours.params[name] for name in model.param_names])
        np.testing.assert_allclose(ours.loglik, model.loglike(estimates), rtol=1e-11)
        np.testing.assert_array_less(peer.llf - 1e-7, ours.loglik)
        # The peer's optimum is among ours, though more starts find a higher one.
        np.testing.assert_array_less(min(abs(o.loglik - peer.llf) for o in ours.optima), 1e-4)

    fits = [
        Comparison(
            work=f"Two-regime fit, {len(y)} weeks, {name}",
            peer_name="statsmodels, one start",
            target=target,
            ours=partial(regime.fit, y, starts=starts),
            peer=peer_fit,
            check=check_fit,
        )
        for name, starts, target in [("one start", 1, 100), ("20 starts", 20, 10)]
    ]
    # statsmodels has no public call that starts from densities, so its time includes them.
    return [
        Comparison(
            work=f"Hamilton filter from log densities, {len(y)} x 2",
            peer_name="statsmodels loglike",
            target=20,
            ours=lambda: regime.hamilton_filter(logdens, transition),
            peer=lambda: model.loglike(params),
            check=check,
        ),
        *fits,
    ]
