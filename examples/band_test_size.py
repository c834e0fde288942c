"""The size and power of the joint band test, beside Canova's (1989) test, by simulation."""

import numpy as np
from scipy import signal

from fxfast import Table, spectral

WEEKS, BURN_IN = 468, 200
CYCLE = np.cos(2 * np.pi * 14 / 52 * np.arange(WEEKS + BURN_IN) + 1)[:, None]  # 3.71 weeks
PAPER = {"null": "canova", "nfft": 1040, "width": 9}
# Each case's weights on its shocks and on its own past, and the test that suits it.
CASES = {
    "white noise": ([1], [1], {"null": "white"}),
    "white noise, padded": ([1], [1], PAPER | {"null": "white", "reps": 99}),
    "AR(1), 0.9": ([1], [1, -0.9], {"null": "ar", "reps": 99}),
    "4-week sums": (np.ones(4), [1], {"null": "overlap", "overlap": 4, "reps": 99}),
    "13-week sums": (np.ones(13), [1], {"null": "overlap", "overlap": 13, "reps": 99}),
}


def size_and_power(series, rng):
    """Return how often each test rejects at 5%, without a cycle in the shocks and with one."""
    rows = {}
    for name, (ma, ar, options) in CASES.items():
        rates = []
        for amplitude, test in ((0, PAPER), (0, options), (0.3, options), (0.5, options)):
            shocks = rng.standard_normal((WEEKS + BURN_IN, series)) + amplitude * CYCLE
            x = signal.lfilter(ma, ar, shocks, axis=0)[BURN_IN:]
            rates.append(spectral.band_test(x, 52, rng=rng, **test).joint_pvalue <= 0.05)
        rows[name] = 100 * np.mean(rates, axis=1)
    columns = ["size, paper's test", "size", "power at 0.3", "power at 0.5"]
    return Table.from_rows("Per cent rejected by the joint test at 5%", rows, columns)


if __name__ == "__main__":
    print(size_and_power(2000, np.random.default_rng(0)))
