import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast.regime._autoregression_model import Problem

def evaluate(
    problem: Problem, x: Array, by_parameter: Array, terms: Array, paths: Array, transition: Array
) -> float: ...
def maximise(
    problem: Problem, starts: Array, ends: Array, values: Array, converged: NDArray[np.uint8]
) -> None: ...
