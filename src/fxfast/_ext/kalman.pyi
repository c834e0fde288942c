from fxfast._labels import Array

def run(
    y: Array,
    limit: float,
    system: Array,
    m: int,
    diagonal: bool,
    noiseless: bool,
    paths: tuple[Array, ...],
) -> tuple[float, int, int, int, bool]: ...
