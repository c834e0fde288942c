"""Warnings that a short sample may misstate a variance."""

import warnings

import numpy as np
import pytest
from calibration import Data

from fxfast import InferenceWarning, spectral, var

CALLS = {
    "conf_int": lambda y: var.fit(y, 1).conf_int(),
    "impulse_response": lambda y: var.fit(y, 1).impulse_response(1, reps=9, rng=0),
    "smoothed_spectrum": lambda y: spectral.smoothed_spectrum(y[:, 0]),
}


def warns(call, y):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InferenceWarning)
        call(y)
    return any("use 1000 rows or more" in str(each.message) for each in caught)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("kind", "nobs", "reps", "least", "most"),
    [("garch", 300, 20, 18, 20), ("gaussian", 300, 20, 0, 1), ("garch", 1200, 1, 0, 0)],
)
def test_only_short_samples_of_clustered_volatility_warn(call, kind, nobs, reps, least, most):
    data = Data(kind, nobs, np.random.default_rng(0))
    assert least <= sum(warns(CALLS[call], data.draw(2)) for _ in range(reps)) <= most


def test_a_batch_names_its_one_doubtful_series():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((300, 100))
    assert not warns(spectral.smoothed_spectrum, x)
    x[:, 7] = rng.standard_t(3, 300)
    with pytest.warns(InferenceWarning, match="x column 7 has fat tails"):
        spectral.smoothed_spectrum(x)
    assert not warns(lambda y: spectral.smoothed_spectrum(y, robust=False), x)
