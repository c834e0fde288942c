from typing import Any

from fxfast._core._labels import Array

def assemble(
    design: object,
    obs_cov: object,
    transition: object,
    state_cov: object,
    selection: object,
    obs_intercept: object,
    state_intercept: object,
    initial: object,
    initial_state: object,
    initial_cov: object,
) -> tuple[dict[str, Array], Any, tuple[Array, list[int], Array | None] | None] | None: ...
