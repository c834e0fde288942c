from fxfast._core._labels import Array

def invert(
    information: Array, jacobian: Array, least_pivot: float, roots: Array, errors: Array
) -> bool: ...
