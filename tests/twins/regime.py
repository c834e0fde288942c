"""The regime recursions in plain NumPy, and the sum over all paths that defines them."""

import itertools
from types import SimpleNamespace

import numpy as np

logsumexp = np.logaddexp.reduce


def stationary(transition):
    k = len(transition)
    system = np.vstack([np.transpose(transition) - np.eye(k), np.ones(k)])
    return np.linalg.lstsq(system, np.eye(k + 1)[-1])[0]


def _logs(logdens, transition, initial):
    logdens = np.asarray(logdens, dtype=float)
    if logdens.ndim == 2:
        logdens = np.repeat(logdens[:, None, :], len(transition), axis=1)
    with np.errstate(divide="ignore"):
        start = np.log(stationary(transition) if initial is None else initial)
        return logdens, np.log(transition), start


def smoother(logdens, transition, initial=None):
    """The forward-backward algorithm, in logs."""
    logdens, log_transition, state = _logs(logdens, transition, initial)
    nobs, k = logdens.shape[:2]
    predicted, filtered, future = np.zeros((3, nobs, k))
    steps = np.empty(nobs)
    for t in range(nobs):
        prior = state[:, None] + log_transition
        predicted[t] = logsumexp(prior, axis=0)
        posterior = logsumexp(prior + logdens[t], axis=0)
        steps[t] = logsumexp(posterior)
        state = filtered[t] = posterior - steps[t]
    for t in range(nobs - 1, 0, -1):
        future[t - 1] = logsumexp(log_transition + logdens[t] + future[t], axis=1) - steps[t]
    return SimpleNamespace(
        loglik=steps.sum(),
        predicted=np.exp(predicted),
        filtered=np.exp(filtered),
        smoothed=np.exp(filtered + future),
    )


def enumerate_paths(logdens, transition, initial=None):
    """Add up all k ** (T + 1) paths, with no recursion."""
    logdens, log_transition, start = _logs(logdens, transition, initial)
    nobs, k = logdens.shape[:2]
    paths = np.array(list(itertools.product(range(k), repeat=nobs + 1)))
    before, now = paths[:, :-1], paths[:, 1:]
    prior = start[paths[:, 0]] + log_transition[before, now].sum(axis=1)
    evidence = logdens[np.arange(nobs), before, now]

    def distribution(t, rows_seen):
        weights = prior + evidence[:, :rows_seen].sum(axis=1)
        totals = np.bincount(now[:, t], np.exp(weights - weights.max()), k)
        return totals / totals.sum()

    return SimpleNamespace(
        loglik=logsumexp(prior + evidence.sum(axis=1)),
        predicted=np.array([distribution(t, t) for t in range(nobs)]),
        filtered=np.array([distribution(t, t + 1) for t in range(nobs)]),
        smoothed=np.array([distribution(t, nobs) for t in range(nobs)]),
    )
