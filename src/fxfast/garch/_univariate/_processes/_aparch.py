"""Ding, Granger and Engle's APARCH, and TARCH, which is APARCH with a power of one."""

from collections.abc import Mapping

import numpy as np

from fxfast._core._labels import Array
from fxfast._core._wording import argument
from fxfast.garch._univariate._processes._base import Process, orders_of
from fxfast.garch._univariate._spec import Spec


class Aparch(Process):
    kernel = "aparch"
    cost = 8

    def title(self, spec: Spec) -> str:
        return f"{type(self).__name__.upper()}{orders_of(spec)}"

    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        if p < max(o, 1):
            raise ValueError(
                f"{argument('p')} must be at least {max(o, 1)}, since each gamma of a power model "
                f"tilts an alpha; got {p}"
            )
        return p, o, q

    def groups(self, spec: Spec) -> dict[str, tuple[str, ...]]:
        return super().groups(spec) | {"power": ("delta",)}

    def broken_rule(self, spec: Spec, name: str, values: Mapping[str, float]) -> str | None:
        if name == "delta":
            return None if 0.05 <= values[name] <= 10 else "from 0.05 to 10"
        if name.startswith("gamma"):
            return None if abs(values[name]) <= 1 else "from -1 to 1"
        return super().broken_rule(spec, name, values)

    def check_fixed(self, spec: Spec) -> None:
        fixed = dict(spec.fixed) | self.pinned(spec)
        for name in ("omega", *spec.all_names[spec.at["delta"]]):
            if fixed.get(name) and "delta" not in fixed:
                raise ValueError(
                    f"{argument('fixed')} must hold delta as well as {name}, whose unit is the "
                    "series' to the power delta"
                )

    def is_unfolded(self, spec: Spec) -> bool:
        fixed = dict(spec.fixed) | self.pinned(spec)
        held = [i for i in range(1, spec.p + 1) if fixed.get(f"alpha[{i}]")]
        needed = {"delta", *(f"gamma[{i}]" for i in held if i <= spec.o)}
        return bool(held) and not needed <= fixed.keys()

    def long_run(self, spec: Spec, params: Array, persistence: float) -> float:
        state = super().long_run(spec, params, persistence)
        with np.errstate(over="ignore"):
            return float(state ** (2 / params[spec.at["power"].start]))

    def idle(self, spec: Spec, params: Mapping[str, float]) -> tuple[str, ...]:
        silent = [i for i in range(1, spec.p + 1) if params[f"alpha[{i}]"] < 1e-12]
        names = tuple(f"gamma[{i}]" for i in silent if i <= spec.o)
        if len(silent) < spec.p or spec.variance_regressors:
            return names
        return (*names, *spec.all_names[spec.at["beta"]], "delta")


class Tarch(Aparch):
    def renamed(self, spec: Spec) -> dict[str, str | None]:
        return {"delta": None}

    def pinned(self, spec: Spec) -> dict[str, float]:
        return {"delta": 1.0}
