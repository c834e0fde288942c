"""What the jobs of several families are made from."""

from functools import partial

import numpy as np


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def walks(*shape):
    return noise(*shape).cumsum(axis=0)


def seeded(function, *arguments, **options):
    return partial(function, *arguments, rng=0, **options)
