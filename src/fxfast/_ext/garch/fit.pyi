from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

class Model:
    def __init__(
        self, form: dict[str, Any], equalities: Array, inequalities: Array, fixed: Array
    ) -> None: ...

class Fitter:
    def __init__(self, model: Model, rows: int, max_iter: int, effort: int) -> None: ...
    def fit_one(
        self,
        y: Array,
        exog: Array | None,
        variance_exog: Array | None,
        start: Array | None,
        out: Array,
        flags: NDArray[np.int8],
        paths: Array,
    ) -> None: ...
    def fit_rows(
        self,
        rows: Array,
        exog: Array | None,
        variance_exog: Array | None,
        start: Array | None,
        out: Array,
        flags: NDArray[np.int8],
    ) -> None: ...
    def fit_windows(
        self,
        y: Array,
        exog: Array | None,
        variance_exog: Array | None,
        start: Array | None,
        window: int,
        expanding: bool,
        first: int,
        out: Array,
        flags: NDArray[np.int8],
    ) -> None: ...
    def curvature(
        self,
        y: Array,
        exog: Array | None,
        variance_exog: Array | None,
        params: Array,
        information: Array,
        scores: Array,
        jacobian: Array,
        equalities: Array,
    ) -> float: ...

class Roller:
    def __init__(self, fitter: Fitter, window: int, expanding: bool) -> None: ...
    def run(
        self,
        y: Array,
        exog: Array | None,
        variance_exog: Array | None,
        first: int,
        out: Array,
        flags: NDArray[np.int8],
    ) -> None: ...
