from fxfast._core._labels import Array

def work_size(nobs: int, order: tuple[int, ...], exog: Array | None) -> float: ...
def fit(
    order: tuple[int, ...], exog: Array | None, max_iter: int, Y: Array, results: Array
) -> None: ...
def differences(
    order: tuple[int, ...],
    exog: Array | None,
    y: Array,
    point: Array,
    information: Array,
    scores: Array,
    jacobian: Array,
) -> bool: ...
