"""Engle and Lee's model of a permanent and a transitory component."""

from collections.abc import Mapping

from fxfast.garch._univariate._processes._base import Process, require_one_lag
from fxfast.garch._univariate._spec import Spec


class Component(Process):
    kernel = "component"
    cost = 20
    sets_level = "rho"

    def title(self, spec: Spec) -> str:
        return "Component GARCH(1, 1)"

    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        return require_one_lag("component", p, o, q)

    def groups(self, spec: Spec) -> dict[str, tuple[str, ...]]:
        return super().groups(spec) | {"rho": ("rho",), "phi": ("phi",)}

    def why_not_analytic(self, spec: Spec) -> None:
        return None

    def idle(self, spec: Spec, params: Mapping[str, float]) -> tuple[str, ...]:
        names = ("beta[1]",) if params["alpha[1]"] < 1e-12 else ()
        return (*names, "rho") if params["phi"] < 1e-12 and not spec.variance_regressors else names
