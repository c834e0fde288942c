"""The Kalman likelihood and smoother beside statsmodels' and a plain filter; then the fits.

Both models are built outside the timing. statsmodels is called at its lowest public level, keeps
its own steady-state shortcut, and smooths only the states and their covariances.
"""

from functools import partial

import numpy as np
from comparison import Comparison
from numpy.testing import assert_allclose
from peers import plain_filter, state_space_fits
from statsmodels.tsa.statespace.kalman_smoother import (
    SMOOTHER_STATE,
    SMOOTHER_STATE_COV,
    KalmanSmoother,
)

from fxfast import kalman

NOBS, PEER = 2000, "statsmodels"
# Series and states, then the targets for the likelihood and the smoother.
CASES = [(1, 1, 40, 40), (7, 1, 20, 20), (4, 4, 15, 10), (10, 20, 5, 3)]
# Series, states and rows, then the target.
GAPPY_CASES = [(4, 4, NOBS, 2), (10, 20, NOBS, 2), (100, 3, NOBS, 4), (10, 50, 500, 1.2)]


def _models(p, m, missing=0.0, nobs=NOBS):
    rng = np.random.default_rng(0)
    system = {
        "design": rng.standard_normal((p, m)),
        "obs_cov": np.diag(rng.uniform(0.5, 1.5, p)),
        "transition": 0.9 * np.linalg.qr(rng.standard_normal((m, m)))[0],
        "state_cov": np.eye(m),
    }
    states = rng.standard_normal((nobs, m))
    for t in range(1, nobs):
        states[t] += system["transition"] @ states[t - 1]
    y = states @ system["design"].T + rng.standard_normal((nobs, p)) @ np.sqrt(system["obs_cov"])
    y[rng.random(y.shape) < missing] = np.nan

    peer = KalmanSmoother(p, m, smoother_output=SMOOTHER_STATE | SMOOTHER_STATE_COV)
    peer.bind(y)
    for name, matrix in (system | {"selection": np.eye(m)}).items():
        peer[name] = matrix
    peer.initialize_known(np.zeros(m), np.eye(m))
    return kalman.StateSpace(**system, initial_state=np.zeros(m), initial_cov=np.eye(m)), peer, y


def _drifting_regression(m=4):
    rng = np.random.default_rng(0)
    design = rng.standard_normal((NOBS, 1, m))
    slopes = np.cumsum(0.1 * rng.standard_normal((NOBS, m)), axis=0)
    y = (design[:, 0] * slopes).sum(axis=1) + rng.standard_normal(NOBS)
    system = {"obs_cov": np.eye(1), "transition": np.eye(m), "state_cov": 0.01 * np.eye(m)}

    peer = KalmanSmoother(1, m, smoother_output=SMOOTHER_STATE | SMOOTHER_STATE_COV)
    peer.bind(y)
    extra = {"selection": np.eye(m), "design": design.transpose(1, 2, 0).copy()}
    for name, matrix in (system | extra).items():
        peer[name] = matrix
    peer.initialize_diffuse()
    return kalman.StateSpace(**system, design=design, initial="diffuse"), peer, y


def _same_loglik(ours, peer):
    assert_allclose(ours, peer, rtol=1e-9)


def _same_paths(ours, peer):
    assert_allclose(ours.smoothed_state, peer.smoothed_state.T, rtol=0, atol=1e-7)
    assert_allclose(ours.smoothed_cov, peer.smoothed_state_cov.T, rtol=0, atol=1e-7)


def _beside_plain_filter() -> list[Comparison]:
    rows = []
    for p, m, nobs, target in GAPPY_CASES:
        model, _, y = _models(p, m, missing=0.2, nobs=nobs)
        work = f"Kalman likelihood, T = {nobs:,}, {p} x {m}, a fifth missing"
        calls = partial(model.loglik, y), plain_filter.bound(model, y), _same_loglik
        rows.append(Comparison(work, "plain Numba filter", target, *calls))
    # The plain filter has no diffuse start, so both sides get a known one.
    diffuse, _, y = _drifting_regression()
    given = {
        name: getattr(diffuse, name) for name in ("design", "obs_cov", "transition", "state_cov")
    }
    model = kalman.StateSpace(**given, initial_state=np.zeros(4), initial_cov=np.eye(4))
    work = f"Kalman likelihood, T = {NOBS:,}, four drifting coefficients"
    calls = partial(model.loglik, y), plain_filter.bound(model, y), _same_loglik
    return [*rows, Comparison(work, "plain Numba filter", 2, *calls)]


def comparisons() -> list[Comparison]:
    likelihoods, smoothers, gappy = [], [], []
    for p, m, loglik_target, smooth_target in CASES:
        size = f"T = {NOBS:,}, {p} series x {m} state{'s' if m > 1 else ''}"
        model, peer, y = _models(p, m)
        calls = partial(model.loglik, y), peer.loglike, _same_loglik
        likelihoods.append(Comparison(f"Kalman likelihood, {size}", PEER, loglik_target, *calls))
        calls = partial(model.smooth, y), peer.smooth, _same_paths
        smoothers.append(Comparison(f"Kalman smoother, {size}", PEER, smooth_target, *calls))
        # Scattered gaps keep both sides from their steady-state shortcuts.
        model, peer, y = _models(p, m, missing=0.2)
        calls = partial(model.loglik, y), peer.loglike, _same_loglik
        gappy.append(Comparison(f"Kalman likelihood, {size}, 20% missing", PEER, None, *calls))
    model, peer, y = _drifting_regression()
    size = f"T = {NOBS:,}, 4 drifting coefficients, diffuse start"
    varying = [
        Comparison(f"Kalman {work}, {size}", PEER, None, partial(ours, y), theirs, check)
        for work, ours, theirs, check in [
            ("likelihood", model.loglik, peer.loglike, _same_loglik),
            ("smoother", model.smooth, peer.smooth, _same_paths),
        ]
    ]
    return (
        likelihoods
        + smoothers
        + gappy
        + varying
        + _beside_plain_filter()
        + state_space_fits.comparisons()
    )
