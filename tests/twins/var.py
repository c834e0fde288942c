"""Vector autoregressions in plain NumPy, with a fresh least-squares fit at every date."""

import numpy as np


def regressors(y, t, lags, trend):
    terms = {"n": [], "c": [1.0], "ct": [1.0, t + 1.0]}[trend]
    return np.concatenate([terms, *(y[t - lag] for lag in range(1, lags + 1))])


def design(y, lags, trend):
    return np.array([regressors(y, t, lags, trend) for t in range(lags, len(y))])


def least_squares(x, y):
    return np.linalg.lstsq(x, y, rcond=None)[0]


def extend(y, coef, lags, trend, shocks):
    path = list(y)
    for shock in shocks:
        path.append(regressors(path, len(path), lags, trend) @ coef + shock)
    return np.array(path)


def recursive_forecast(y, lags, horizon, start, trend, window=None):
    """Forecast from each date; `window` stands in for y[:start] in the regressions."""
    x, responses = design(y, lags, trend), y[lags:].copy()
    if window is not None:
        x[: start - lags], responses[: start - lags] = design(window, lags, trend), window[lags:]
    forecasts = []
    for end in range(start, len(y) + 1):
        coef = least_squares(x[: end - lags], responses[: end - lags])
        forecasts.append(extend(y[:end], coef, lags, trend, np.zeros(horizon))[-1])
    return np.array(forecasts)


def bootstrap_draws(y, lags, horizon, start, trend, picks):
    x = design(y[:start], lags, trend)
    coef = least_squares(x, y[lags:start])
    resid = y[lags:start] - x @ coef
    resid -= resid.mean(axis=0)
    windows = (extend(y[:lags], coef, lags, trend, resid[rows]) for rows in picks)
    return np.array([recursive_forecast(y, lags, horizon, start, trend, w) for w in windows])


def logliks(params, y, lags, trend):
    """Return each row's Gaussian log density. Complex parameters give complex-step slopes."""
    x, k = design(y, lags, trend), y.shape[1]
    coef, lower = np.split(params, [k * x.shape[1]])
    cov = np.zeros((k, k), params.dtype)
    cov[np.tril_indices(k)] = cov.T[np.tril_indices(k)] = lower
    resid = y[lags:] - x @ coef.reshape(k, -1).T
    squares = (resid @ np.linalg.inv(cov) * resid).sum(axis=1)
    with np.errstate(all="ignore"):  # on ARM64 a complex determinant raises false flags
        determinant = np.linalg.det(cov)
    return -(k * np.log(2 * np.pi) + np.log(determinant) + squares) / 2


def refit(y, lags, trend, coef, shocks):
    """Rebuild y from its presample rows; return the new coefficients and residual covariance."""
    rebuilt = extend(y[:lags], coef, lags, trend, shocks)
    x = design(rebuilt, lags, trend)
    new = least_squares(x, rebuilt[lags:])
    resid = rebuilt[lags:] - x @ new
    return new, resid.T @ resid / (len(x) - x.shape[1])


def every_date_draws(y, lags, horizon, start, trend, pick):
    """`pick(rows)` gives each replication's choice of a window's residuals."""
    draws = []
    for end in range(start, len(y) + 1):
        x = design(y[:end], lags, trend)
        coef = least_squares(x, y[lags:end])
        resid = y[lags:end] - x @ coef
        resid -= resid.mean(axis=0)
        fits = [refit(y, lags, trend, coef, resid[rows])[0] for rows in pick(len(resid))]
        draws.append([extend(y[:end], new, lags, trend, np.zeros(horizon))[-1] for new in fits])
    return np.swapaxes(draws, 0, 1)


def companion(slopes):
    k, size = slopes.shape
    return np.vstack([slopes, np.eye(size - k, size)])


def radius(slopes):
    return np.abs(np.linalg.eigvals(companion(slopes))).max()


def responses(slopes, impact, horizon):
    k, matrix = len(slopes), companion(slopes)
    return np.array(
        [np.linalg.matrix_power(matrix, h)[:k, :k] @ impact for h in range(horizon + 1)]
    )


def garch_variances(squares, alpha, beta):
    h = [1.0]
    for square in squares:
        h.append(1 - alpha - beta + alpha * square + beta * h[-1])
    return np.array(h)


def rebuilt(y, coef, lags, fixed, shocks):
    """Rebuild y from its presample rows; `fixed` has each row's regressors that are not lags."""
    path = list(y[:lags])
    for t, shock in enumerate(shocks, lags):
        past = (path[t - lag] for lag in range(1, lags + 1))
        path.append(np.concatenate([fixed[t], *past]) @ coef + shock)
    return np.array(path)
