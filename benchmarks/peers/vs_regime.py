"""Hamilton's filter and the switching fits, beside statsmodels, hmmlearn and arch."""

from functools import partial

import numpy as np
from arch import arch_model
from comparison import Comparison
from hmmlearn.hmm import GaussianHMM
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from statsmodels.tsa.regime_switching.tests.test_markov_autoregression import rgnp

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
        _beside_hmmlearn(2, 15),
        _beside_hmmlearn(3, 10),
        _gnp(),
        _garch(),
    ]


def _beside_hmmlearn(k: int, target: float) -> Comparison:
    y = datasets.dem_gbp_returns().to_numpy()

    def check(ours, peer):
        # The peer also estimates the first regime, so judge its estimates by our likelihood.
        mean, variance = peer.means_.ravel(), peer.covars_.ravel()
        logdens = -0.5 * (np.log(2 * np.pi * variance) + (y[:, None] - mean) ** 2 / variance)
        theirs = regime.hamilton_filter(logdens, peer.transmat_).loglik
        np.testing.assert_array_less(theirs - 1e-7, ours.loglik)

    return Comparison(
        work=f"{'Two' if k == 2 else 'Three'} regimes, DEM/GBP, one start",
        peer_name="hmmlearn, scaling, one start",
        target=target,
        ours=partial(regime.fit, y, k, starts=1),
        peer=lambda: GaussianHMM(k, implementation="scaling", random_state=0).fit(y[:, None]),
        check=check,
    )


def _gnp() -> Comparison:
    y = np.array(rgnp)
    return Comparison(
        work="Hamilton's GNP model, 12 starts",
        peer_name="statsmodels, one start",
        target=100,
        ours=partial(regime.autoregression, y),
        peer=lambda: MarkovAutoregression(y, 2, 4, switching_ar=False).fit(cov_type="none"),
        check=lambda ours, peer: np.testing.assert_array_less(peer.llf - 1e-7, ours.loglik),
    )


def _garch() -> Comparison:
    y = datasets.dem_gbp_returns().to_numpy()
    return Comparison(
        work="Two-regime GARCH, DEM/GBP, 8 starts",
        peer_name="arch, one regime",
        target=1,
        ours=partial(regime.garch, y),
        peer=lambda: arch_model(y, rescale=False).fit(disp="off"),
        check=lambda ours, peer: np.testing.assert_array_less(peer.loglikelihood, ours.loglik),
    )
