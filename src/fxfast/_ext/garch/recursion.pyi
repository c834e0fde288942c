from fxfast._core._labels import Array

def filter_rows(
    omega: float,
    alpha: Array,
    beta: Array,
    resid: Array,
    init: Array,
    loglik: Array,
    variance: Array | None = None,
) -> None: ...
def simulate_rows(
    omega: float, alpha: Array, beta: Array, init: float, shocks: Array, variance: Array
) -> None: ...
