"""The short cuts of `kalman.fit` give what the plain routes do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import kalman
from fxfast._estimate._parameters import Parameters
from fxfast.kalman._built import Built
from fxfast.kalman._prior import _spectral_radius


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_spectral_radius_equals_lapacks(rng, size):
    for matrix in rng.standard_normal((50, size, size)):
        assert_allclose(_spectral_radius(matrix), abs(np.linalg.eigvals(matrix)).max(), rtol=1e-12)


def test_a_batch_of_points_equals_each_alone(rng):
    def build(ar, variance):
        return kalman.StateSpace(
            design=1.0, obs_cov=0.0, transition=ar, state_cov=variance, initial="stationary"
        )

    parameters = Parameters.checked({"ar": 0.0, "variance": 1.0}, None)
    likelihood = Built(build, parameters, rng.standard_normal(40))
    # The second has no model, and the third no likelihood.
    points = np.array([[0.5, 1.0], [1.5, 1.0], [0.5, 0.0], [-0.2, 2.0]])
    alone = np.array([likelihood.terms(x) for x in points])
    assert np.isnan(alone).all(axis=1).tolist() == [False, True, True, False]
    assert_array_equal(likelihood.many_terms(points[:3]), alone[:3])
    assert_array_equal(likelihood.many_terms(points[::-1]), alone[::-1])
