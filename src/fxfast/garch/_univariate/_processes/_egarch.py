"""Nelson's EGARCH."""

import math
from collections.abc import Mapping

from fxfast._core._labels import Array
from fxfast.garch._univariate._processes._base import Process, orders_of
from fxfast.garch._univariate._spec import Spec


class Egarch(Process):
    kernel = "egarch"
    cost = 8

    def title(self, spec: Spec) -> str:
        return f"EGARCH{orders_of(spec)}"

    def broken_rule(self, spec: Spec, name: str, values: Mapping[str, float]) -> None:
        return None

    def why_not_analytic(self, spec: Spec) -> str | None:
        if spec.dist == "normal":
            return None
        return "EGARCH forecasts beyond one period have a closed form only with normal errors"

    def infinite_ahead(self, spec: Spec, params: Array) -> bool:
        # h is multiplied by exp(alpha |z| + gamma z), which grows in some tail unless both fall.
        alpha, gamma = (params[..., spec.at[name]][..., :1].sum(-1) for name in ("alpha", "gamma"))
        return spec.distribution.heavy_tailed and bool((alpha + abs(gamma) > 0).any())

    def long_run(self, spec: Spec, params: Array, persistence: float) -> float:
        return math.exp(min(super().long_run(spec, params, persistence), 700.0))
