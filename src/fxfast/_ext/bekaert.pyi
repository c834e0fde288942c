from fxfast._labels import Array

def path(
    shocks: Array,
    mean: Array,
    persistence: Array,
    preferences: Array,
    start: Array,
    growth: Array,
    stock: Array,
    habit: Array,
) -> None: ...
def money_return(
    c: float,
    xi: float,
    weights: Array,
    payoff: Array,
    log_velocity: Array,
    total: Array,
    slope: Array,
) -> None: ...
def log_worth(c: float, xi: float, marginal: Array, log_velocity: Array, out: Array) -> None: ...
def log_mean_exp(weights: Array, first: Array, second: Array, out: Array) -> None: ...
def mix(scale: Array, rows: Array, share: Array, other: Array) -> None: ...
