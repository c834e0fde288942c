import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def path(
    shocks: Array,
    mean: Array,
    persistence: Array,
    preferences: Array,
    start: Array,
    growth: Array,
    stock: Array,
    habit: Array,
) -> None: ...
def workspace_size(weeks: int, variables: int, terms: int, nodes: int, varying: int) -> int: ...

class Outlook:
    def __init__(
        self,
        children: NDArray[np.intp],
        feature_of: NDArray[np.intp],
        transition: Array,
        nodes: Array,
        loadings: Array,
        shocks: Array,
        weights: Array,
        space: Array,
    ) -> None: ...
    def expected_terms(self, index: Array, start: int, out: Array) -> None: ...
    def set_payoff(self, index: Array, coef: Array, lowest: Array) -> None: ...
    def money_return(self, coef: Array, c: float, xi: float, out: Array) -> None: ...
    def derivatives(
        self, scale: Array, share: Array, now: Array, start: int, out: Array
    ) -> None: ...
    def set_discount(self, coef: Array, c: float, xi: float, now: Array) -> None: ...
    def set_exogenous_discount(self, index: Array) -> None: ...
    def lengthen(self, coef: Array | None, price: Array, mean: Array) -> None: ...
