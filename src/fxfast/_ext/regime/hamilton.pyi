from fxfast._core._labels import Array

def normalise(rows: Array, out: Array, count: int, k: int, tolerance: float) -> bool: ...
def stationary(transition: Array, out: Array) -> bool: ...
def run(
    logdens: Array,
    by_pair: bool,
    transition: Array,
    initial: Array,
    predicted: Array,
    filtered: Array,
    smoothed: Array | None,
) -> tuple[float, int]: ...
