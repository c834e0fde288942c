from fxfast._labels import Array

def loglik(
    z: Array,
    nobs: int,
    target: Array,
    a: float,
    b: float,
    gradient: Array | None = None,
    by_date: Array | None = None,
) -> float: ...
def path(z: Array, target: Array, a: float, b: float, q: Array) -> None: ...
def shocks(first: Array, target: Array, a: float, b: float, draws: Array) -> bool: ...
