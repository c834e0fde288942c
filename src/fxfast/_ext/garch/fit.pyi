import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

class Restricted:
    def __init__(
        self,
        form: bytes,
        equalities: Array,
        inequalities: Array,
        fixed: Array,
        least_rows: int,
    ) -> None: ...

class Workspace:
    def __init__(self, model: Restricted, rows: int, max_iter: int, effort: int) -> None: ...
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
        windows: NDArray[np.intp],
        warm: bool,
        out: Array,
        flags: NDArray[np.int8],
    ) -> None: ...
    def evaluate(
        self,
        y: Array,
        exog: Array | None,
        variance_exog: Array | None,
        params: Array,
        paths: Array,
        dates: int = 0,
        end: Array | None = None,
    ) -> None: ...
    def curvature(
        self,
        y: Array,
        exog: Array | None,
        variance_exog: Array | None,
        params: Array,
        square: Array,
        scores: Array,
    ) -> tuple[int, float]: ...
