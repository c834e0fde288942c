from fxfast._core._labels import Array

def loglik(
    y: Array,
    system: tuple[Array, int, int, int, int, bool, bool],
    first: int,
    belief: Array,
    terms: Array | None = None,
    dgemm: object = None,
) -> float: ...
