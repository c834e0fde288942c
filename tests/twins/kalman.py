"""The textbook Kalman filter and smoother, and all the states at once, in plain NumPy."""

import numpy as np
from scipy.linalg import block_diag, toeplitz
from scipy.signal import lfilter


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


def joint(y, spec, diffuse=()):
    """Return the log likelihood, and the mean and covariance of all T m states given `y`.

    There is no filter here: it is one generalised least-squares problem, with the `diffuse`
    states' first values as its coefficients. Every matrix in `spec` has a time axis.
    """
    rows, m = len(y), spec["transition"].shape[-1]
    mean, carry, cov = np.zeros((rows, m)), np.zeros((rows, m, m)), np.zeros((rows * m, rows * m))
    mean[0], carry[0], cov[:m, :m] = spec["initial_state"], np.eye(m), spec["initial_cov"]
    for t in range(rows - 1):
        then, now = slice(t * m, (t + 1) * m), slice((t + 1) * m, (t + 2) * m)
        move, selection = spec["transition"][t], spec["selection"][t]
        mean[t + 1], carry[t + 1] = spec["state_intercept"][t] + move @ mean[t], move @ carry[t]
        cov[now] = move @ cov[then]
        cov[:, now] = cov[:, then] @ move.T
        cov[now, now] += selection @ spec["state_cov"][t] @ selection.T

    seen = np.isfinite(y).ravel()
    design, carry = block_diag(*spec["design"])[seen], carry.reshape(-1, m)[:, list(diffuse)]
    error = (y - spec["obs_intercept"]).ravel()[seen] - design @ mean.ravel()
    inverse = np.linalg.inv(design @ cov @ design.T + block_diag(*spec["obs_cov"])[seen][:, seen])
    regressors, gain = design @ carry, cov @ design.T @ inverse
    information = regressors.T @ inverse @ regressors
    first = np.linalg.solve(information, regressors.T @ inverse @ error)
    error = error - regressors @ first
    left = carry - gain @ regressors
    log_det = np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse / (2 * np.pi))[1]
    return (
        -(log_det + error @ inverse @ error) / 2,
        mean + (carry @ first + gain @ error).reshape(rows, m),
        cov - gain @ design @ cov + left @ np.linalg.solve(information, left.T),
    )


def arma_loglik(y, ar, ma, variance):
    """Return the density of the observed values under their whole covariance matrix."""
    weights = lfilter([1, *ma], [1, *-np.asarray(ar)], np.eye(1, 3000)[0])
    autocovariances = [weights[: len(weights) - lag] @ weights[lag:] for lag in range(len(y))]
    seen = np.isfinite(y)
    cov = variance * toeplitz(autocovariances)[np.ix_(seen, seen)]
    return -(np.linalg.slogdet(2 * np.pi * cov)[1] + y[seen] @ np.linalg.solve(cov, y[seen])) / 2
