from fxfast._core._labels import Array

def run(
    y: Array,
    system: tuple[Array, int, int, int, int, bool, bool],
    belief: Array,
    derivatives: Array,
) -> tuple[float, float, int, int]: ...
def accumulate_over_time(transition: Array, cov: Array, mean: Array) -> None: ...
def linear_form(
    system: tuple[Array, int, int, int, int, bool, bool], belief: Array, derivatives: Array
) -> float: ...
