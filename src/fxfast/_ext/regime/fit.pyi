import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast.regime._problem import Problem

def evaluate(
    problem: Problem, x: Array, by_parameter: Array, terms: Array, paths: Array, transition: Array
) -> float: ...
def gradient(problem: Problem, x: Array, out: Array) -> float: ...
def maximise(
    problem: Problem,
    em_steps: int,
    starts: Array,
    ends: Array,
    values: Array,
    converged: NDArray[np.uint8],
) -> None: ...
def fit_raw(
    y: Array, x: Array, k: int, starts: int, coef: Array, variance: Array, transition: Array
) -> tuple[int, float]: ...
