"""A model's specification, and the layout of its parameters."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from fxfast import _checks

_MOST_LAGS = 200


@dataclass(frozen=True)
class Spec:
    """GARCH(p, q) with parameters [mu,] omega, alpha[1..p], beta[1..q]."""

    p: int
    q: int
    has_mean: bool

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (
            *(("mu", "omega") if self.has_mean else ("omega",)),
            *(f"alpha[{lag + 1}]" for lag in range(self.p)),
            *(f"beta[{lag + 1}]" for lag in range(self.q)),
        )

    def binding(self, params: list[float], floor: float) -> tuple[str, ...]:
        """Name the constraints that bind at `params`, where `floor` is the least omega."""
        first = self.has_mean + 1
        found = [f"{self.names[i]} = 0" for i in range(first, len(params)) if params[i] == 0]
        if params[first - 1] <= floor:
            found.insert(0, "omega = 0")
        if sum(params[first:]) >= 1 - 1e-9:
            found.append("persistence = 1")
        return tuple(found)


_cached_spec = lru_cache(maxsize=64)(Spec)


def checked_spec(
    name: str, nobs: int, p: int, o: int, q: int, vol: str, mean: str, ar: int, dist: str
) -> Spec:
    """Return the specification, if it can be fitted to the `nobs` rows of the argument `name`."""
    p, q = _checks.integer("p", p, minimum=1), _checks.integer("q", q, minimum=0)
    if max(p, q) > _MOST_LAGS:
        raise ValueError(f"p and q must be at most {_MOST_LAGS}; got {p} and {q}")
    if _checks.integer("o", o, minimum=0):
        raise ValueError(f"o must be 0, since only symmetric GARCH is available; got {o}")
    if _checks.integer("ar", ar, minimum=0):
        raise ValueError(f"ar must be 0, since the mean is constant or zero; got {ar}")
    _checks.choice("vol", vol, ("garch",))
    _checks.choice("dist", dist, ("normal",))
    spec = _cached_spec(p, q, _checks.choice("mean", mean, ("constant", "zero")) == "constant")
    needed = 2 * len(spec.names) + 1
    if nobs < needed:
        raise ValueError(
            f"{name} is too short: {len(spec.names)} parameters need at least {needed} "
            f"observations; got {nobs}"
        )
    return spec
