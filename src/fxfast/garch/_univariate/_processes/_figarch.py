"""Baillie, Bollerslev and Mikkelsen's FIGARCH."""

from collections.abc import Mapping

from fxfast._core._labels import Array
from fxfast._core._wording import argument, option
from fxfast.garch._univariate._processes._base import Process
from fxfast.garch._univariate._spec import TRUNCATION, Spec


class Figarch(Process):
    kernel = "figarch"
    cost = 40
    sets_level = "beta"
    truncated = True
    estimates_persistence = False  # it is one but for the truncation

    def title(self, spec: Spec) -> str:
        lags = "" if spec.truncation == TRUNCATION else f" of {spec.truncation} lags"
        return f"FIGARCH({spec.p}, d, {spec.q}){lags}"

    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        if p > 1 or o or q > 1:
            raise ValueError(
                f"{option('vol', 'figarch')} takes {argument('p')} and {argument('q')} of 0 or 1, "
                f"and no {argument('o')}; got {p}, {q} and {o}"
            )
        return p, o, q

    def groups(self, spec: Spec) -> dict[str, tuple[str, ...]]:
        return {"phi": ("phi",) if spec.p else (), "d": ("d",), "beta": ("beta",) if spec.q else ()}

    def broken_rule(self, spec: Spec, name: str, values: Mapping[str, float]) -> str | None:
        if name == "d":
            return None if 0 <= values[name] <= 1 else "from 0 to 1"
        if name == "omega":
            return super().broken_rule(spec, name, values)
        return None if 0 <= values[name] < 1 else "at least 0 and below 1"

    def why_not_analytic(self, spec: Spec) -> None:
        return None

    def long_run(self, spec: Spec, params: Array, persistence: float) -> float:
        beta = float(params[spec.at["beta"]].sum())
        return super().long_run(spec, params, persistence) / (1 - beta)

    def idle(self, spec: Spec, params: Mapping[str, float]) -> tuple[str, ...]:
        cancel = params["d"] < 1e-12 and abs(params.get("phi", 0) - params.get("beta", 0)) < 1e-12
        return ("phi", "beta") if cancel else ()
