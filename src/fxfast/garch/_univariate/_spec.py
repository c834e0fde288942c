"""A model's specification, and the layout of its parameters."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array

# In the order of the kernel's codes
IN_MEAN = (None, "sd", "variance", "log")
START_UPS = ("mean_square", "backcast", "sample")
_SHAPES = {"normal": (), "t": ("nu",), "skewt": ("eta", "lambda"), "ged": ("nu",)}

_DIST_TITLES = {"normal": "normal", "t": "Student t", "skewt": "skewed t", "ged": "GED"}
_ARCH_SPELLINGS = {"gaussian": "normal", "studentst": "t", "skewstudent": "skewt"}
_VOLS = ("garch", "arch", "egarch", "igarch", "ewma", "declining")
_MOST_LAGS = 200
# Dickey and Fuller's 5% point of T (1 - rho), with a constant. Here it is a rule of thumb.
_NEAR_UNIT = 14.0


@_storage.part("garch.Spec")
@dataclass(frozen=True)
class Spec:
    """A model. The kernel's parameters are `all_names`; users see `names`, which can be fewer."""

    p: int
    o: int
    q: int
    vol: str
    constant: bool
    ar: int
    dist: str
    in_mean: str | None
    init: str | float = START_UPS[0]
    targeted: bool = False
    stationary: bool = True
    regressors: tuple[str, ...] = ()
    variance_regressors: tuple[str, ...] = ()
    fixed: tuple[tuple[str, float], ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self)  # a task sent to an executor leaves the cached properties behind

    @cached_property
    def _groups(self) -> dict[str, tuple[str, ...]]:
        def lags(name: str, count: int) -> tuple[str, ...]:
            return tuple(f"{name}[{lag + 1}]" for lag in range(count))

        return {
            "mu": ("mu",) * self.constant,
            "ar": lags("ar", self.ar),
            "b": tuple(f"b[{name}]" for name in self.regressors),
            "kappa": ("kappa",) * bool(self.in_mean),
            "omega": ("omega",),
            "alpha": lags("alpha", self.p),
            "gamma": lags("gamma", self.o),
            "beta": lags("beta", self.q),
            "delta": tuple(f"delta[{name}]" for name in self.variance_regressors),
            "shape": _SHAPES[self.dist],
        }

    @cached_property
    def all_names(self) -> tuple[str, ...]:
        return sum(self._groups.values(), ())

    @cached_property
    def at(self) -> dict[str, slice]:
        """Where each group of parameters lies."""
        ends = np.cumsum([len(names) for names in self._groups.values()]).tolist()
        return dict(zip(self._groups, map(slice, [0, *ends], ends), strict=False))

    @cached_property
    def size(self) -> int:
        return len(self.all_names)

    @cached_property
    def lags(self) -> int:
        return max(self.p, self.o, self.q)

    @cached_property
    def unused_rows(self) -> int:
        """How many first rows only serve as lags."""
        return self.ar + (self.lags if self.init == "sample" else 0)

    @cached_property
    def positions(self) -> dict[str, int]:
        """The parameters that users see, and where they lie."""
        hidden, renamed = self._groups["alpha"], {}
        if self.vol == "declining":
            hidden, renamed = hidden[:-1], {hidden[-1]: "theta"}
        elif self.vol == "ewma":
            hidden, renamed = ("omega", *hidden), {"beta[1]": "lam"}
        else:
            hidden = ()
        return {renamed.get(n, n): i for i, n in enumerate(self.all_names) if n not in hidden}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.positions)

    @cached_property
    def shown(self) -> NDArray[np.intp]:
        return np.array(list(self.positions.values()))

    def expand(self, values: Array) -> Array:
        """Return the kernel's parameters, given the values of `names`."""
        full = np.zeros(self.size)
        full[self.shown] = values
        if self.vol == "declining":
            full[self.at["alpha"]] = full[self.positions["theta"]] * np.arange(self.p, 0, -1)
        elif self.vol == "ewma":
            full[self.at["alpha"]] = 1 - full[self.positions["lam"]]
        return full

    @cached_property
    def persistence_weights(self) -> Array:
        weights = np.zeros(self.size)
        weights[self.at["beta"]] = 1
        if self.vol != "egarch":
            weights[self.at["alpha"]], weights[self.at["gamma"]] = 1, 0.5
        return weights

    def near_integrated(self, persistence: Any, nobs: Any) -> Any:
        """Say whether shocks die out too slowly for `nobs` dates to show a long-run variance."""
        return nobs * (1 - persistence) < _NEAR_UNIT

    @cached_property
    def form(self) -> dict[str, Any]:
        """The kernels' description of the model."""
        named = isinstance(self.init, str)
        groups = ("omega", "alpha", "gamma", "beta", "delta", "shape")
        return {group: self.at[group].start for group in groups} | {
            "constant": self.constant,
            "ar": self.ar,
            "regressors": len(self.regressors),
            "p": self.p,
            "o": self.o,
            "q": self.q,
            "variance_regressors": len(self.variance_regressors),
            "shapes": len(_SHAPES[self.dist]),
            "lags": self.lags,
            "free_lags": 1 if self.vol == "declining" else self.lags,
            "size": self.size,
            "in_mean": IN_MEAN.index(self.in_mean),
            "dist": list(_SHAPES).index(self.dist),
            "start_up": START_UPS.index(self.init) if named else len(START_UPS),
            "logarithmic": self.vol == "egarch",
            "targeted": self.targeted,
            "stationary": self.stationary,
            "init": 0.0 if named else self.init,
        }

    @property
    def title(self) -> str:
        orders = ", ".join(map(str, (self.p, self.o, self.q) if self.o else (self.p, self.q)))
        variance = {"ewma": "EWMA", "declining": f"ARCH({self.p}) with declining weights"}.get(
            self.vol,
            f"{'GJR-' * (self.o > 0 and self.vol != 'egarch')}{self.vol.upper()}({orders})",
        )
        mean = f"AR({self.ar})" if self.ar else "constant" if self.constant else "zero"
        extras = " with regressors" * bool(self.regressors)
        extras += f", {self.in_mean} in mean" if self.in_mean else ""
        return f"{variance}, {mean} mean{extras}, {_DIST_TITLES[self.dist]} errors"


def checked_form(
    p: int, o: int, q: int, vol: str, mean: str, ar: int, dist: str, in_mean: str | None
) -> tuple[int, int, int, str, bool, int, str, str | None]:
    """Return the first fields of a `Spec`."""
    p = _checks.integer("p", p, minimum=0, maximum=_MOST_LAGS)
    o = _checks.integer("o", o, minimum=0, maximum=_MOST_LAGS)
    q = _checks.integer("q", q, minimum=0, maximum=_MOST_LAGS)
    ar = _checks.integer("ar", ar, minimum=0, maximum=_MOST_LAGS)
    if not p + o:
        raise ValueError("p must be at least 1, unless o is; got 0")
    vol = _checks.choice("vol", _spelling(vol), _VOLS)
    if vol in ("arch", "declining"):
        if q > 1 or (o and vol == "declining"):
            raise ValueError(f"vol={vol!r} has no such lags: leave out {'q' if q > 1 else 'o'}")
        vol, q = "garch" if vol == "arch" else vol, 0
    if vol == "ewma" and (p, o, q) != (1, 0, 1):
        raise ValueError("vol='ewma' has one lag of each kind: leave out p, o and q")
    constant = _checks.choice("mean", _spelling(mean), ("constant", "zero")) == "constant"
    if in_mean is not None:
        _checks.choice("in_mean", in_mean, IN_MEAN[1:])
    return p, o, q, vol, constant, ar, _checks.choice("dist", _spelling(dist), _SHAPES), in_mean


def _spelling(name: Any) -> Any:
    """Accept the capitals and long names that users of arch type."""
    return _ARCH_SPELLINGS.get(name.lower(), name.lower()) if isinstance(name, str) else name
