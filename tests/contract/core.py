"""Data that the families' entries share, and the callbacks that recorded pickles name."""

import numpy as np

from contract.entries import dated, noise
from fxfast import kalman

N = 120
SWINGS = np.where(np.arange(N) // 20 % 2, 3.0, 1.0)
Y = dated(SWINGS * noise(N))
PANEL = dated(SWINGS[:, None] * noise(N, 1, seed=1) + noise(N, 3, seed=2))
PAIR = PANEL[:, :2]
WALK, WALKS = dated(noise(N).cumsum() + noise(N, seed=3)), dated(noise(N, 2).cumsum(axis=0))
X, LATER = dated(noise(N, seed=4)), dated(noise(9, seed=5))
CHAIN = np.array([[0.875, 0.125], [0.25, 0.75]])


def local_level(shock, error):
    return kalman.StateSpace(
        design=1.0, obs_cov=error, transition=1.0, state_cov=shock, initial="diffuse"
    )


def grow(growth, ratio, shock):
    return 0.4 * growth + 0.03 * shock


def price(growth, ratio, shock, next_growth, next_ratio):
    return 0.95 * np.exp(-1.5 * next_growth) * (1 + next_ratio) / ratio - 1
