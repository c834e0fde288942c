from fxfast._labels import Array

def simulate(margins: Array, root: Array, draws: Array, variance: Array) -> None: ...
def carry_on(
    weights: Array,
    past: Array,
    intercepts: Array,
    kappa: Array,
    in_mean: int,
    logarithmic: bool,
    shocks: Array,
    variance: Array,
) -> None: ...
