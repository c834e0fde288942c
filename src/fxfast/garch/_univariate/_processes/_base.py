"""What Python needs to know of a variance process. Its arithmetic is in the kernel."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from fxfast._core._labels import Array
from fxfast._core._wording import argument, option

if TYPE_CHECKING:
    from fxfast.garch._univariate._spec import Spec


def lag_names(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"{name}[{lag + 1}]" for lag in range(count))


class Process(ABC):
    """A choice of `vol`. The defaults suit one with omega and lags of alpha, gamma and beta."""

    kernel: str  # its name in the kernel's registry; several choices may restrict one kernel
    cost = 1  # of a fit, beside a GARCH with as many parameters
    tied = False  # whether one parameter sets the weights of all lags
    can_target = False  # whether target_variance applies
    estimates_persistence = True  # or else a persistence of one is no news
    sets_level = "beta[1]"  # with omega, when the variance is constant
    truncated = False  # whether `truncation` applies

    @abstractmethod
    def title(self, spec: "Spec") -> str:
        """Name the process, with its orders."""

    def checked_orders(self, p: int, o: int, q: int) -> tuple[int, int, int]:
        """Return the orders that the kernel is to use, or raise if there is no such model."""
        if not p + o:
            raise ValueError(
                f"{argument('p')} must be at least 1, unless {argument('o')} is; got 0"
            )
        return p, o, q

    def groups(self, spec: "Spec") -> dict[str, tuple[str, ...]]:
        """Name the kernel's parameters after omega, in order."""
        orders = {"alpha": spec.p, "gamma": spec.o, "beta": spec.q}
        return {name: lag_names(name, count) for name, count in orders.items()}

    def broken_rule(self, spec: "Spec", name: str, values: Mapping[str, float]) -> str | None:
        """Say what the user's value of `name` must be, if the process cannot take it."""
        return "at least 0" if values[name] < 0 else None

    def check_fixed(self, spec: "Spec") -> None:
        """Raise if these parameters cannot be held while the others are estimated."""
        return

    def is_unfolded(self, spec: "Spec") -> bool:
        """Say if the fixed values are not linear in the variables that the kernel prefers."""
        return False

    def why_not_analytic(self, spec: "Spec") -> str | None:
        """Say why forecasts beyond one period have no closed form, if they have none."""
        return f"{self.title(spec)} forecasts beyond one period have no closed form"

    def infinite_ahead(self, spec: "Spec", params: Array) -> bool:
        """Say whether E[h] is infinite beyond one period, for some row of `params`."""
        return False

    def long_run(self, spec: "Spec", params: Array, persistence: float) -> float:
        """Return the variance at which the state would stay, for a persistence below one."""
        return float(params[spec.at["omega"].start]) / (1 - persistence)

    def idle(self, spec: "Spec", params: Mapping[str, float]) -> tuple[str, ...]:
        """Name the parameters that have no effect, but on the start-up, at these values."""
        news = [value for name, value in params.items() if name.startswith(("alpha[", "gamma["))]
        if spec.variance_regressors or not news or max(map(abs, news)) > 1e-12:
            return ()
        return spec.all_names[spec.at["beta"]]

    # A choice that restricts its kernel overrides the rest.

    def renamed(self, spec: "Spec") -> dict[str, str | None]:
        """Give users' names for the kernel's parameters; None hides one."""
        return {}

    def fill_hidden(self, spec: "Spec", params: Array) -> None:
        """Work out the hidden parameters from the others, in place."""
        return

    def pinned(self, spec: "Spec") -> dict[str, float]:
        """Return the hidden parameters that are constants."""
        return {}

    def equalities(self, spec: "Spec", identity: Array) -> Iterator[Array]:
        """Yield rows of [coefficients, value], in standardised parameters."""
        return iter(())

    def inequalities(self, spec: "Spec", rows: dict[str, Array]) -> dict[str, Array]:
        """Choose among the kernel's inequalities, which are named as they read when binding."""
        return rows


def no_such_lags(vol: str, name: str) -> ValueError:
    return ValueError(f"{option('vol', vol)} has no such lags: leave out {argument(name)}")


def require_one_lag(vol: str, p: int, o: int, q: int) -> tuple[int, int, int]:
    if (p, o, q) != (1, 0, 1):
        raise ValueError(
            f"{option('vol', vol)} has one lag of each kind: leave out {argument('p')}, "
            f"{argument('o')} and {argument('q')}"
        )
    return p, o, q


def orders_of(spec: "Spec") -> str:
    return f"({', '.join(map(str, (spec.p, spec.o, spec.q) if spec.o else (spec.p, spec.q)))})"
