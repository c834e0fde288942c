"""The Evans-Lewis model in plain NumPy, written from equations (9) and (11)."""

import itertools

import numpy as np
from scipy import stats


def moments(p, premium):
    """The mean and variance of each change by [t, previous, current], and the transitions."""
    psi1 = p["lambda1"] * p["mu1"] + (1 - p["lambda1"]) * p["mu0"]
    psi0 = p["lambda0"] * p["mu0"] + (1 - p["lambda0"]) * p["mu1"]
    mean = np.tile([p["mu0"], p["mu1"]], (len(premium), 2, 1))
    if "theta1" in p:
        mean[:, 1, 0] -= (premium - psi1 + p["theta1"]) / (p["lambda1"] - 1)
        mean[:, 0, 1] += (premium - psi0 + p["theta0"]) / (1 - p["lambda0"])
    variance = np.tile([p["var0"], p["var1"]], (2, 1))
    variance[1, 0] += p.get("noise1", 0) / (1 - p["lambda1"]) ** 2
    variance[0, 1] += p.get("noise0", 0) / (1 - p["lambda0"]) ** 2
    transition = np.array([[p["lambda0"], 1 - p["lambda0"]], [1 - p["lambda1"], p["lambda1"]]])
    return mean, variance, transition


def _stationary(transition):
    return np.array([transition[1, 0], transition[0, 1]]) / (transition[1, 0] + transition[0, 1])


def loglik(p, change, premium, extra=(0.0,) * 6):
    """Add up every path. `extra` is the diagnostics' AR, ARCH and slope terms for each regime."""
    mean, variance, transition = moments(p, premium)
    ar, arch, slope = np.reshape(extra, (3, 2))
    paths = np.array(list(itertools.product((0, 1), repeat=len(change) + 1)))
    before, now = paths[:, :-1], paths[:, 1:]
    stays, sd = before == now, np.sqrt(variance[before, now])
    errors = change - mean[np.arange(len(change)), before, now]
    if "theta1" in p:
        offset = np.array([p["mu0"] - p["theta0"], p["mu1"] - p["theta1"]])
        errors -= ~stays * slope[before] * (premium - offset[before])
    last = np.roll(errors / sd, 1, axis=1)
    stays[:, 0] = False
    errors -= stays * ar[now] * sd * last
    sd *= np.sqrt(1 + stays * arch[now] * (last**2 - 1))
    terms = stats.norm.logpdf(errors, scale=sd) + np.log(transition[before, now])
    return np.logaddexp.reduce(np.log(_stationary(transition))[paths[:, 0]] + terms.sum(axis=1))


def simulate(p, premium, uniforms, normals):
    """One path of changes, from given draws."""
    mean, variance, transition = moments(p, premium)
    regimes = [int(uniforms[0] >= _stationary(transition)[0])]
    for uniform in uniforms[1:]:
        regimes.append(int(uniform >= transition[regimes[-1], 0]))
    before, now = regimes[:-1], regimes[1:]
    return mean[np.arange(len(premium)), before, now] + np.sqrt(variance[before, now]) * normals
