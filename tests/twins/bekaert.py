"""Bekaert's economy in vectorised NumPy: the path, the quadrature solver, and linear benchmarks.

The solver keeps every term at every node, so that each pass is a matrix product. It is also the
peer in benchmarks/peers/vs_bekaert.py.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.signal import lfilter

from fxfast import euler, garch


def each(economy, name, count=2):
    return np.full(count, getattr(economy, name), dtype=float)


def exponents(economy):
    gamma = each(economy, "gamma")
    if economy.utility == "addilog":
        return np.diag(-gamma)
    return (1 - gamma[0]) * np.array([economy.delta, 1 - economy.delta]) - np.eye(2)


def process(economy):
    """Return the mean, autoregressive and three GARCH coefficients of the four growth rates."""
    home, foreign = each(economy, "persistence")
    alpha, beta = each(economy, "garch_alpha", 4), each(economy, "garch_beta", 4)
    omega = each(economy, "sigma", 4) ** 2 * (1 - alpha - beta)
    return each(economy, "growth", 4) / 52, np.array([home, 0, foreign, 0]), omega, alpha, beta


def simulate(economy, weeks, rng):
    """Return (12, weeks): log growth, next week's variances, and stocks and habits over goods."""
    mean, phi, omega, alpha, beta = process(economy)
    draws = garch.simulate_ccc(1001 + weeks, omega, alpha, beta, economy.correlation, rng=rng)
    shocks = draws.returns[:-1, 0].T
    growth = np.array([mean[i] + lfilter([1], [1, -phi[i]], shocks[i]) for i in range(4)])
    stocks, habits = [], []
    for good, log_growth in enumerate(growth[1::2]):
        mu, eta, theta = (each(economy, name)[good] for name in ("mu", "eta", "theta"))
        purchases = np.exp(np.cumsum(log_growth))
        stock = lfilter([1], [1, -mu], purchases)
        stocks.append(stock / purchases)
        habits.append(lfilter([0, eta * (1 - theta)], [1, -theta], stock) / purchases)
    return np.vstack([growth, draws.variance[1:, 0].T, stocks, habits])[:, 1000:]


def advance(economy, state, z):
    """Return next week's twelve rows, from `state` and four rows of correlated normal shocks."""
    mean, phi, omega, alpha, beta = process(economy)
    shocks = [np.sqrt(state[4 + i]) * z[i] for i in range(4)]
    growth = [mean[i] + phi[i] * (state[i] - mean[i]) + shocks[i] for i in range(4)]
    variance = [omega[i] + beta[i] * state[4 + i] + alpha[i] * shocks[i] ** 2 for i in range(4)]
    mu, eta, theta = (each(economy, name) for name in ("mu", "eta", "theta"))
    shrink = [np.exp(-growth[1]), np.exp(-growth[3])]
    stock = [1 + mu[j] * state[8 + j] * shrink[j] for j in (0, 1)]
    habit = [
        (theta[j] * state[10 + j] + eta[j] * (1 - theta[j]) * state[8 + j]) * shrink[j]
        for j in (0, 1)
    ]
    return growth + variance + stock + habit


def quadratic_terms(rows, centre, scale):
    u = [(row - middle) / spread for row, middle, spread in zip(rows, centre, scale, strict=True)]
    pairs = list(combinations_with_replacement(range(len(u)), 2))
    out = np.empty((1 + len(u) + len(pairs), *u[0].shape))
    out[0], out[1 : 1 + len(u)] = 1, u
    for term, (i, j) in enumerate(pairs, 1 + len(u)):
        np.multiply(u[i], u[j], out=out[term])
    return out


def solve(economy, nobs, rng):
    """Return depreciation and both premia, for an economy with durability, habit and costs."""
    path, rule = simulate(economy, nobs + 4, rng), euler.monomial(4)
    z = np.linalg.cholesky(economy.correlation) @ rule.nodes.T
    later = advance(economy, path[:, :nobs, None], z)
    home, foreign = (country(economy, i, path[:, : nobs + 1], later, rule.weights) for i in (0, 1))
    gap = 1200 * (foreign - home)
    return gap[0], gap[1], gap[2] - gap[1]


def country(economy, i, path, later, weights):
    """Return realised ln mrs over one week, then ln E[mrs] and E[ln mrs] over four."""
    c, xi, mu, eta, theta = (each(economy, name)[i] for name in ("c", "xi", "mu", "eta", "theta"))
    power, nobs = exponents(economy)[i], path.shape[1] - 1
    goods = np.flatnonzero(power)
    variances = [4 + 2 * i, *(5 + 2 * goods)] if np.any(economy.garch_alpha) else []
    rows = [2 * i, *variances, *(8 + goods), *(10 + goods)]
    centre, scale = path[rows, :-1].mean(axis=1), path[rows, :-1].std(axis=1)
    on_path = quadratic_terms(path[rows], centre, scale)
    now, ahead = on_path[:, :-1].T, quadratic_terms([later[row] for row in rows], centre, scale)
    q, r = np.linalg.qr(now)
    flat = ahead.reshape(len(ahead), -1)

    def at_nodes(coef):
        return (coef @ flat).reshape(*coef.shape[:-1], nobs, -1)

    def summed(weight):
        return (ahead.transpose(1, 0, 2) @ (weight * weights)[..., None])[..., 0]

    def log_discount(growth, money):
        exposure = power[0] * growth[1] + power[1] * growth[3]
        return exposure, np.log(economy.beta) + exposure + growth[2 * i + 1] - money

    def log_worth(marginal, log_velocity):
        return np.log(marginal / (np.exp(log_velocity) + c * xi * np.exp(xi * log_velocity)))

    log_g, exogenous = log_discount(later, path[2 * i, :-1, None])
    operator = economy.beta * q.T @ summed(np.exp(log_g))
    utility = q.T @ np.exp(power @ np.log(path[8:10, :-1] - path[10:, :-1]))
    w2 = -eta * (1 - theta) / (theta - mu)
    marginal = (1 - w2) * np.linalg.solve(r - mu * operator, utility)
    marginal += w2 * np.linalg.solve(r - theta * operator, utility)
    mux, next_mux = now @ marginal, at_nodes(marginal)
    payoff = np.exp(exogenous) * next_mux

    mean = process(economy)[0]
    rate = np.expm1(-log_discount(mean, mean[2 * i])[1])
    guess = np.log(rate / (c * (xi - 1))) / xi + np.log(mux) - np.log(mux).mean()
    coef = np.linalg.solve(r, q.T @ guess)
    for _ in range(20):
        v, next_v = now @ coef, at_nodes(coef)
        level, cost = np.exp(next_v), c * np.exp(xi * next_v)
        inverse = 1 / (level + xi * cost)
        ratio = (1 + (xi - 1) * cost) * inverse
        total, price = (payoff * ratio) @ weights, (np.exp(v) + c * xi * np.exp(xi * v)) / mux
        slope = payoff * inverse * (xi * (xi - 1) * cost - ratio * (level + xi**2 * cost))
        direct = total * (np.exp(v) + c * xi**2 * np.exp(xi * v)) / mux
        jacobian = q.T @ (price[:, None] * summed(slope) + direct[:, None] * now)
        step = np.linalg.solve(jacobian, q.T @ (total * price - 1))
        coef = coef - step
        if (now @ step).std() < 1e-5:  # the error left is about the square of that
            break

    worth = log_worth(marginal @ on_path, coef @ on_path)
    weekly = exogenous + log_worth(next_mux, at_nodes(coef)) - worth[:-1, None]
    rest = 0, 0
    for week in range(4):
        prices = np.array(
            [np.log(np.exp(weekly + rest[0]) @ weights), (weekly + rest[1]) @ weights]
        )
        if week < 3:
            rest = at_nodes(np.linalg.solve(r, (prices @ q).T).T)
    return np.vstack([log_discount(path[:, 1:], path[2 * i, :-1])[1] + np.diff(worth), prices])


def service_weights(mu, eta, theta, lags):
    """Return the services that one purchase yields in each later week."""
    stock = mu ** np.arange(lags)
    return stock - lfilter([0, eta * (1 - theta)], [1, -theta], stock)


def log_linear(economy, lags=1500):
    """Return the moving-average weights (4, lags) of depreciation and of the forward premium.

    The economy is linearised at its steady state, so no polynomial or random number is involved.
    """
    mean, phi = process(economy)[:2]
    week, power = np.arange(lags + 4), exponents(economy)
    values = []
    for i in (0, 1):
        c, xi, mu, eta, theta = (each(economy, n)[i] for n in ("c", "xi", "mu", "eta", "theta"))
        discount = economy.beta * np.exp(power[i] @ mean[1::2])
        worth = np.zeros((4, len(week)))
        worth[2 * i] = -(1 - phi[2 * i] ** (week + economy.cash_in_advance)) / (1 - phi[2 * i])
        own = service_weights(mu, eta, theta, lags) * discount ** np.arange(lags)
        for good in (0, 1):
            shape = (each(economy, name)[good] for name in ("mu", "eta", "theta"))
            span = np.arange(2 * lags + 3)
            level = np.cumsum(service_weights(*shape, len(span)) * np.exp(-mean[1::2][good] * span))
            expected = np.correlate(level / level[-1], own / own.sum())
            worth[2 * good + 1] = power[i, good] * expected + (good == i)
        if not economy.cash_in_advance:
            saving = np.exp(mean[2 * i] - mean[2 * i + 1]) / discount - 1
            margin = c * xi * (saving / (c * (xi - 1))) ** (1 - 1 / xi)
            share = xi * saving / (1 + saving) / (1 + (xi - 1) * margin / (1 + margin))
            limit = worth[:, -1:]
            backwards = lfilter([0, share], [1, share - 1], (worth - limit)[:, ::-1])
            worth = limit + backwards[:, ::-1]
        values.append(worth)
    spot = 1200 * (values[1] - values[0])
    return np.diff(spot, prepend=0)[:, :lags], spot[:, 4:] - spot[:, :-4]
