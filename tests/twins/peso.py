"""Evans and Lewis's experiments, one replication at a time and in the paper's own terms."""

import numpy as np


def slope(params, uniform, normal, levels):
    lambda1, lambda0, mu1, mu0, theta1, theta0, sd1, sd0 = params
    # Regime j is column j.
    mu, theta, to_one = np.array([mu0, mu1]), np.array([theta0, theta1]), [1 - lambda0, lambda1]
    walks = np.r_[[[0, 0]], np.cumsum(mu + [sd0, sd1] * normal[:, ::-1], axis=0)]
    z = [int(uniform[0] < (1 - lambda0) / (2 - lambda0 - lambda1))]
    for draw in uniform[1:]:
        z.append(int(draw < to_one[z[-1]]))
    spot, chance = walks[np.arange(len(z)), z], np.take(to_one, z[:-1])
    expected = chance * (walks[:-1, 1] + mu1) + (1 - chance) * (walks[:-1, 0] + mu0)
    if levels:
        return np.polyfit(expected - theta[z[:-1]], spot[1:], 1)[0]
    return np.polyfit(expected - spot[:-1], np.diff(spot), 1)[0]


def wald_statistic(shocks, arch, ar, x):
    squares, errors = [arch[0]] * len(arch), [0.0] * len(ar)
    for shock in shocks:
        innovation = shock * np.sqrt(arch[0] + arch[1:] @ squares[::-1][: len(arch) - 1])
        squares.append(innovation**2)
        errors.append(innovation + ar @ errors[::-1][: len(ar)])
    coefficients, ssr, *_ = np.linalg.lstsq(x, errors[-len(x) :])
    variance = ssr[0] / (len(x) - x.shape[1]) * np.linalg.inv(x.T @ x)[-1, -1]
    return coefficients[-1] ** 2 / variance
