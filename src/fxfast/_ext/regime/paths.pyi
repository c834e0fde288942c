import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def viterbi(
    logdens: Array, log_transition: Array, log_first: Array, path: NDArray[np.intp]
) -> None: ...
def forecast(
    intercept: Array,
    lagged: Array,
    covariance: Array,
    transition: Array,
    state: Array,
    initial: Array,
    probabilities: Array,
    mean: Array,
    variance: Array,
) -> None: ...
def simulate(
    intercept: Array,
    lagged: Array,
    root: Array,
    transition: Array,
    state: Array,
    initial: Array,
    uniforms: Array,
    values: Array,
    regimes: NDArray[np.intp],
) -> None: ...
