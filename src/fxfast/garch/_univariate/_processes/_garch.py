"""GARCH and GJR, and the models that restrict them."""

from collections.abc import Iterator, Mapping

import numpy as np

from fxfast._core._labels import Array
from fxfast.garch._univariate._processes._base import (
    Process,
    lag_names,
    no_such_lags,
    orders_of,
    require_one_lag,
)
from fxfast.garch._univariate._spec import Spec


class Garch(Process):
    kernel = "garch"
    can_target = True
    _family = "GARCH"

    def title(self, spec: Spec) -> str:
        return f"{'GJR-' if spec.o else ''}{self._family}{orders_of(spec)}"

    def broken_rule(self, spec: Spec, name: str, values: Mapping[str, float]) -> str | None:
        if not name.startswith("gamma"):
            return super().broken_rule(spec, name, values)
        partner = name.replace("gamma", "alpha")
        alpha = values.get(partner, np.inf if partner in spec.names else 0.0)
        # Other packages' estimates can be this far outside.
        return None if alpha + values[name] >= -1e-7 else f"at least minus {partner}"

    def why_not_analytic(self, spec: Spec) -> None:
        return None


class Arch(Garch):
    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        if q > 1:
            raise no_such_lags("arch", "q")
        return super().checked_orders(p, o, 0)


class Integrated(Garch):
    can_target = estimates_persistence = False
    _family = "IGARCH"

    def equalities(self, spec: Spec, identity: Array) -> Iterator[Array]:
        yield np.append(spec.persistence_weights, 1.0)


class Ewma(Integrated):
    def title(self, spec: Spec) -> str:
        return "EWMA"

    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        return require_one_lag("ewma", p, o, q)

    def broken_rule(self, spec: Spec, name: str, values: Mapping[str, float]) -> str | None:
        return None if 0 <= values[name] <= 1 else "from 0 to 1"

    def renamed(self, spec: Spec) -> dict[str, str | None]:
        return {"omega": None, "alpha[1]": None, "beta[1]": "lam"}

    def fill_hidden(self, spec: Spec, params: Array) -> None:
        params[spec.at["alpha"]] = 1 - params[spec.at["beta"]]

    def equalities(self, spec: Spec, identity: Array) -> Iterator[Array]:
        yield identity[spec.at["omega"].start]
        yield from super().equalities(spec, identity)

    def inequalities(self, spec: Spec, rows: dict[str, Array]) -> dict[str, Array]:
        return {"lam = 0": rows.pop("beta[1] = 0"), "lam = 1": rows.pop("alpha[1] = 0")} | rows


class Declining(Garch):
    tied = True

    def title(self, spec: Spec) -> str:
        return f"ARCH({spec.p}) with declining weights"

    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        if q > 1 or o:
            raise no_such_lags("declining", "q" if q > 1 else "o")
        return super().checked_orders(p, 0, 0)

    def renamed(self, spec: Spec) -> dict[str, str | None]:
        *earlier, last = lag_names("alpha", spec.p)
        return {**dict.fromkeys(earlier), last: "theta"}

    def fill_hidden(self, spec: Spec, params: Array) -> None:
        params[spec.at["alpha"]] = params[spec.positions["theta"]] * np.arange(spec.p, 0, -1)

    def equalities(self, spec: Spec, identity: Array) -> Iterator[Array]:
        alpha = identity[spec.at["alpha"]]
        yield from alpha[:-1] - np.outer(np.arange(spec.p, 1, -1), alpha[-1])

    def inequalities(self, spec: Spec, rows: dict[str, Array]) -> dict[str, Array]:
        last = f"alpha[{spec.p}] = 0"
        kept = (name for name in rows if name == last or not name.startswith("alpha"))
        return {"theta = 0" if name == last else name: rows[name] for name in kept}
