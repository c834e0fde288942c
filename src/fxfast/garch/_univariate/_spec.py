"""A model's specification, and the layout of its parameters."""

from dataclasses import asdict, dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _storage
from fxfast._core._garch_parts import DISTRIBUTIONS, IN_MEAN, PROCESSES, START_UPS
from fxfast._core._labels import Array
from fxfast._core._wording import argument, option
from fxfast._ext.garch import parts as _kernel
from fxfast.garch._univariate._distributions import distribution_named
from fxfast.garch._univariate._distributions._base import Distribution
from fxfast.garch._univariate._processes import process_named
from fxfast.garch._univariate._processes._base import Process, lag_names

_ARCH_SPELLINGS = {"gaussian": "normal", "studentst": "t", "skewstudent": "skewt"}
_MOST_LAGS = 200
TRUNCATION = 1000
# Dickey and Fuller's 5% point of T (1 - rho), with a constant. Here it is a rule of thumb.
_NEAR_UNIT = 14.0


class Layout(NamedTuple):
    """A row of results is `size` parameters, a log likelihood, and the end of the sample."""

    size: int
    # The end: so many last residuals, and then variances and their components
    residuals: int
    variances: int
    components: int
    reciprocals: tuple[int, ...]  # the shape parameters that the search holds as such

    @property
    def width(self) -> int:
        return self.size + 1 + self.residuals + self.variances + self.components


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
    ma: int = 0
    truncation: int = TRUNCATION
    skips: bool = False  # whether dates with NaN are passed over
    by_differences: bool = False  # whether to ignore exact derivatives, to check them

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self)  # a task sent to an executor leaves the cached properties behind

    @cached_property
    def process(self) -> Process:
        return process_named(self.vol)

    @cached_property
    def distribution(self) -> type[Distribution]:
        return distribution_named(self.dist)

    def errors(self, params: Array) -> Distribution:
        """Return the distribution of z at the kernel's parameters, which start the last axis."""
        return self.distribution(params[..., self.at["shape"]])

    @cached_property
    def _groups(self) -> dict[str, tuple[str, ...]]:
        return {
            "mu": ("mu",) if self.constant else (),
            "ar": lag_names("ar", self.ar),
            "b": tuple(f"b[{name}]" for name in self.regressors),
            "ma": lag_names("ma", self.ma),
            "kappa": ("kappa",) if self.in_mean else (),
            "omega": ("omega",),
            **self.process.groups(self),
            "delta": tuple(f"delta[{name}]" for name in self.variance_regressors),
            "shape": self.distribution.names,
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
        return max(self.p, self.o, self.q, 1)

    @cached_property
    def unused_rows(self) -> int:
        """How many first rows only serve as lags."""
        return self.ar + (self.lags if self.init == "sample" else 0)

    @cached_property
    def positions(self) -> dict[str, int]:
        """The parameters that users see, and where they lie."""
        renamed = self.process.renamed(self)
        names = (renamed.get(name, name) for name in self.all_names)
        return {name: i for i, name in enumerate(names) if name is not None}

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
        for name, value in self.process.pinned(self).items():
            full[self.all_names.index(name)] = value
        self.process.fill_hidden(self, full)
        return full

    def persistence(self, rows: Array) -> Array:
        """Return the persistence of the kernel's parameters, which start each of the `rows`."""
        out = np.empty(len(rows))
        _kernel.persistence(self.form, np.ascontiguousarray(rows), out, np.empty(self.size))
        return out

    @cached_property
    def persistence_weights(self) -> Array:
        """The persistence's gradient, for a process in which it is linear."""
        weights = np.empty(self.size)
        _kernel.persistence(self.form, np.zeros((1, self.size)), np.empty(1), weights)
        return weights

    def near_integrated(self, persistence: Any, nobs: Any) -> Any:
        """Say whether shocks die out too slowly for `nobs` dates to show a long-run variance."""
        return nobs * (1 - persistence) < _NEAR_UNIT

    @cached_property
    def form(self) -> bytes:
        """The kernels' description of the model."""
        choices = {
            "constant": self.constant,
            "ar": self.ar,
            "ma": self.ma,
            "regressors": len(self.regressors),
            "variance_regressors": len(self.variance_regressors),
            "p": self.p,
            "o": self.o,
            "q": self.q,
            "truncation": self.truncation,
            "in_mean": IN_MEAN.index(self.in_mean),
            "tied": self.process.tied,
            "targeted": self.targeted,
            "stationary": self.stationary,
            "unfolded": self.process.is_unfolded(self),
            "by_differences": self.by_differences,
        }
        if isinstance(self.init, str):
            start_up = {"start_up": START_UPS.index(self.init), "init": 0.0}
        else:
            start_up = {"start_up": len(START_UPS), "init": self.init}
        processes, distributions = _kernel_names()
        codes = processes.index(self.process.kernel), distributions.index(self.distribution.kernel)
        return _kernel.assemble(*codes, choices | start_up)

    @cached_property
    def layout(self) -> Layout:
        layout = Layout(*_kernel.layout(self.form))
        if layout.size != self.size:  # the kernel would write beyond its arrays
            raise RuntimeError(f"the kernel has {layout.size} parameters for {self.all_names}")
        return layout

    @property
    def title(self) -> str:
        if self.ma:
            mean = f"ARMA({self.ar}, {self.ma})" if self.ar else f"MA({self.ma})"
        elif self.ar:
            mean = f"AR({self.ar})"
        else:
            mean = "constant" if self.constant else "zero"
        extras = " with regressors" if self.regressors else ""
        extras += f", {self.in_mean} in mean" if self.in_mean else ""
        return f"{self.process.title(self)}, {mean} mean{extras}, {self.distribution.title} errors"


_kernel_names = cache(_kernel.names)


def checked_spec(
    p: int,
    o: int,
    q: int,
    vol: str,
    mean: str,
    ar: int,
    ma: int,
    dist: str,
    in_mean: str | None,
    truncation: int,
) -> Spec:
    """Return the model of these options, with the defaults for how to fit it."""
    orders = {"p": p, "o": o, "q": q, "ar": ar, "ma": ma}
    p, o, q, ar, ma = (
        _checks.integer(name, order, minimum=0, maximum=_MOST_LAGS)
        for name, order in orders.items()
    )
    vol = _checks.choice("vol", _spelling(vol), PROCESSES)
    p, o, q = process_named(vol).checked_orders(p, o, q)
    truncation = _checks.integer("truncation", truncation, minimum=1, maximum=100_000)
    if truncation != TRUNCATION and not process_named(vol).truncated:
        raise ValueError(f"{argument('truncation')} does not apply to {option('vol', vol)}")
    constant = _checks.choice("mean", _spelling(mean), ("constant", "zero")) == "constant"
    if in_mean is not None:
        _checks.choice("in_mean", in_mean, IN_MEAN[1:])
    dist = _checks.choice("dist", _spelling(dist), DISTRIBUTIONS)
    return Spec(p, o, q, vol, constant, ar, dist, in_mean, ma=ma, truncation=truncation)


def _spelling(name: Any) -> Any:
    """Accept the capitals and long names that users of arch type."""
    return _ARCH_SPELLINGS.get(name.lower(), name.lower()) if isinstance(name, str) else name
