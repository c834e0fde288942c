import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast.regime._garch_model import Problem

def evaluate(problem: Problem, x: Array, by_parameter: Array, paths: Array) -> None: ...
def maximise(
    problem: Problem, starts: Array, ends: Array, values: Array, converged: NDArray[np.uint8]
) -> None: ...
def forecast(
    weights: Array, P: Array, h: Array, filtered: Array, probabilities: Array, variance: Array
) -> None: ...
def simulate(
    weights: Array,
    P: Array,
    first: Array,
    filtered: Array,
    uniforms: Array,
    errors: Array,
    regimes: NDArray[np.intp],
) -> None: ...
