"""The table's entries for `likelihood`, and for the inference that every estimate shares."""

import numpy as np

from contract.core import Y
from contract.entries import entry

SAMPLE = np.array(Y)


def normal(mean, variance):
    return -0.5 * (np.log(2 * np.pi * variance) + (SAMPLE - mean) ** 2 / variance)


def normal_gradient(mean, variance):
    z = (SAMPLE - mean) / variance
    return np.column_stack([z, (z**2 - 1 / variance) / 2])


ONE_MAXIMUM = "any search reaches this sample's one maximum"
entry(
    "likelihood.fit",
    {"loglik": normal, "start": {"mean": 1.0, "variance": 9.0}, "starts": 2},
    other={
        "loglik": lambda mean, variance: normal(2 * mean, variance),
        "start": {"variance": 3.0, "mean": 0.0},
        "gradient": normal_gradient,
        "bounds": {"mean": (0.9, 1.1)},
        "nobs": len(SAMPLE),
        "max_iter": 1,
    },
    inert={"rng": ONE_MAXIMUM, "gradient": ONE_MAXIMUM, "nobs": "it is only checked"},
    slow=True,
)
entry("likelihood.Fit.pvalues", on="likelihood.fit", other={"kind": "hessian"})
entry("likelihood.Fit.conf_int", on="likelihood.fit", other={"kind": "hessian"})
entry("stats.Regression.conf_int", on="stats.least_squares")
