"""The textbook Kalman filter, and Durbin and Koopman's smoother, in plain NumPy."""

import numpy as np


def smooth(y, *, design, obs_cov, transition, state_cov, initial_state, initial_cov):
    m = len(transition)
    state, cov, loglik = initial_state, initial_cov, 0.0
    forward, steps = [], []
    for row in y:
        seen = ~np.isnan(row)
        z = design[seen]
        error = row[seen] - z @ state
        forecast = z @ cov @ z.T + obs_cov[np.ix_(seen, seen)]
        inverse = np.linalg.inv(forecast)
        loglik -= (np.linalg.slogdet(2 * np.pi * forecast)[1] + error @ inverse @ error) / 2
        score, information = z.T @ inverse @ error, z.T @ inverse @ z
        filtered, filtered_cov = state + cov @ score, cov - cov @ information @ cov
        forward.append((state, cov, filtered, filtered_cov))
        steps.append((state, cov, score, information))
        state, cov = transition @ filtered, transition @ filtered_cov @ transition.T + state_cov
        cov = (cov + cov.T) / 2

    r, n, backward = np.zeros(m), np.zeros((m, m)), []
    for state, cov, score, information in reversed(steps):
        carry = transition @ (np.eye(m) - cov @ information)
        r, n = score + carry.T @ r, information + carry.T @ n @ carry
        backward.append((state + cov @ r, cov - cov @ n @ cov))

    kinds = ("predicted", "filtered", "smoothed")
    names = [f"{kind}_{moment}" for kind in kinds for moment in ("state", "cov")]
    paths = [*zip(*forward, strict=True), *zip(*backward[::-1], strict=True)]
    return {"loglik": loglik} | dict(zip(names, map(np.array, paths), strict=True))
