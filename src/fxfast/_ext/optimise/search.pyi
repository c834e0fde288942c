from collections.abc import Callable

from fxfast._core._labels import Array

def newton(
    function: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array] | None],
    x: Array,
    value: float,
    rows: Array,
    limits: Array,
    max_iter: int,
    noise: float,
) -> float: ...
def within_bounds(
    function: Callable[[Array], tuple[float, Array]],
    x: Array,
    gradient: Array,
    lower: Array,
    upper: Array,
    scale: Array,
    max_iter: int,
    aim: float,
) -> tuple[float, int]: ...

class Ascent:
    def __init__(self, trial: Array, value: float, gradient: Array, information: Array) -> None: ...
    @property
    def promise(self) -> float: ...
    @property
    def attempts(self) -> int: ...
    def advance(self, value: float, gradient: Array) -> None: ...

def call_rows(capsule: object, points: Array, out: Array, nobs: int) -> None: ...
