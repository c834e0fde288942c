from fxfast._core._labels import Array

class Filter:
    def __init__(
        self,
        series: Array,
        dynamics: Array,
        weights: Array,
        before: Array,
        correction: bool,
        unique_moves: bool,
    ) -> None: ...
    def run(self, data: Array, dates: Array, unique: Array, after: Array) -> float: ...
    def gradient(
        self, data: Array, dates: Array, unique: Array, by_series: Array, by_dynamics: Array
    ) -> None: ...
    def forecast(self, factor: Array, unique: Array) -> None: ...
    def simulate(self, common: Array, draws: Array, variance: Array) -> None: ...
