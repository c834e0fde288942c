"""The Kalman filter that a user would write in Numba.

It is in covariance form, takes one value at a time, allocates nothing in its loop, and leaves the
prediction to BLAS above eight states.
"""

import math
from functools import partial

import numba
import numpy as np


@numba.njit
def loglik(y, Z, h, T, Q, a, P):
    m, total = len(a), 0.0
    a, P, Tt = a.copy(), P.copy(), T.T.copy()
    M, W = np.empty(m), np.empty((m, m))
    for t in range(len(y)):
        date = t if len(Z) > 1 else 0
        for j in range(y.shape[1]):
            v, F = y[t, j], h[j]
            if math.isnan(v):
                continue
            for i in range(m):
                s = 0.0
                for k in range(m):
                    s += P[i, k] * Z[date, j, k]
                M[i] = s
                F += Z[date, j, i] * s
                v -= Z[date, j, i] * a[i]
            inverse = 1 / F
            for i in range(m):
                gain = M[i] * inverse
                a[i] += gain * v
                for k in range(m):
                    P[i, k] -= gain * M[k]
            total -= 0.5 * (math.log(2 * math.pi * F) + v * v * inverse)
        if m > 8:
            np.dot(T, a, M)
            np.dot(T, P, W)
            np.dot(W, Tt, P)
        else:
            for i in range(m):
                s = 0.0
                for k in range(m):
                    s += T[i, k] * a[k]
                M[i] = s
                for j in range(m):
                    s = 0.0
                    for k in range(m):
                        s += T[i, k] * P[k, j]
                    W[i, j] = s
            for i in range(m):
                for j in range(m):
                    s = 0.0
                    for k in range(m):
                        s += W[i, k] * T[j, k]
                    P[i, j] = s
        for i in range(m):
            a[i] = M[i]
            for j in range(m):
                P[i, j] += Q[i, j]
    return total


def bound(model, y):
    """Return the call for a model with a diagonal obs_cov, no intercepts and a known start."""
    parts = y.reshape(len(y), -1), np.array(model.design, ndmin=3), model.obs_cov.diagonal()
    rest = model.transition, model.state_cov, model.initial_state, model.initial_cov
    return partial(loglik, *(np.array(part, order="C") for part in (*parts, *rest)))
