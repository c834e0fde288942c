from typing import TypeAlias

from fxfast._core._labels import Array

_Form: TypeAlias = tuple[int, int, int, bytes | None]

def work_size(form: _Form, nobs: int, x: Array) -> float: ...
def fit(
    form: _Form, y: Array, x: Array, max_iter: int, params: Array, point: Array
) -> tuple[int, float, int, int]: ...
def differences(
    form: _Form,
    y: Array,
    x: Array,
    anchor: int,
    point: Array,
    information: Array,
    scores: Array,
    jacobian: Array,
) -> bool: ...
