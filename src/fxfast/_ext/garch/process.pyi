from fxfast._core._labels import Array

class Process:
    def __init__(self, form: bytes) -> None: ...
    def filter(
        self,
        end: Array,
        y: Array,
        level: Array,
        drive: Array,
        paths: Array,
        new_end: Array | None = None,
    ) -> None: ...
    def advance(
        self, ends: Array, y: Array, level: Array, drive: Array, every: int = 0
    ) -> None: ...
    def simulate(
        self, end: Array, level: Array, drive: Array, shocks: Array, variance: Array
    ) -> None: ...
    def forecast(
        self,
        ends: Array,
        downside: Array,
        level: Array,
        drive: Array,
        mean: Array,
        variance: Array,
        residual_variance: Array,
    ) -> None: ...
