"""A solved model, and what follows from it."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._projection import Projection
from fxfast._ext.euler import galerkin as _kernel
from fxfast.euler import _model
from fxfast.euler._model import Function, Model
from fxfast.euler._passes import Candidate, Grid
from fxfast.euler._polynomial import Polynomial
from fxfast.euler._shocks import Path, Shocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERIODS_PER_CALL = 20_000  # so that Ctrl-C can interrupt a long path


@record
class Solution(ReadOnlyResult):
    """The result of `solve`. It pickles if the model's functions do.

    Attributes
    ----------
    function : Polynomial
        The unknown functions. ``solution(states)`` evaluates them.
    converged : bool
        Whether the Galerkin conditions hold. How well a polynomial fits is for `errors` to say.
    iterations : int
    """

    function: Polynomial
    converged: bool
    iterations: int
    _model: Model
    _states: Array
    _labels: Labels
    _shocks: Shocks | Path

    def __call__(self, states: ArrayLike | None = None) -> Labelled:
        """Return the functions at `states`, by default the solver's: (N,) or (N, outputs)."""
        table, labels = self._table(states)
        values = _points.values(self.function.basis, self.function.coef, table.T).T
        return labels.by_time(require_finite("the solution at these states", values, labels))

    def errors(
        self,
        states: ArrayLike | None = None,
        *,
        shocks: Shocks | None = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Labelled:
        """Return the Euler-equation errors: the expected residual at each state.

        Parameters
        ----------
        states : array_like, shape (N, variables), optional
            The default is the solver's. Fresh states are the harder test.
        shocks : Shocks, optional
            The default is the solver's, unless that was a `Path`. A finer rule is the harder test.
        workers, executor, progress
            As in `solve`.

        Returns
        -------
        ndarray or pandas object, shape (N,) or (N, outputs)
            In the units of the model's residual.
        """
        table, labels = self._table(states)
        rule = self._shocks if shocks is None else shocks
        if not isinstance(rule, Shocks):
            raise TypeError(
                f"shocks must be a Shocks, such as gauss_hermite gives; got {type(rule).__name__}"
            )
        self._require_width(rule.nodes.shape[1])
        candidate, grid = self._candidate(), Grid.cross(table, rule, workers, executor)
        errors = grid.run(candidate.errors, candidate.coef.shape[1], progress=progress)
        errors = errors.reshape(len(table), *self.function.coef.shape[1:])
        return labels.by_time(require_finite("the residual at these states", errors, labels))

    def expect(
        self,
        function: Function,
        horizon: int = 1,
        *,
        compound: str = "product",
        states: ArrayLike | None = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Labelled:
        """Return the expected product or sum of `function` over each number of periods ahead.

        The product of discount factors prices a bond, and the sum of log changes forecasts a
        level. Each horizon takes one expectation of a polynomial fitted to the one before, so the
        cost is linear in `horizon`. A product whose expectations are all positive is fitted in
        logarithms. With a `Path`, the expectation is a regression on the polynomial's terms.

        Parameters
        ----------
        function : callable or scipy.LowLevelCallable
            One period's factor or summand. It has the arguments of a residual, and one output.
        horizon : int
        compound : {"product", "sum"}
        states : array_like, shape (N, variables), optional
            The default is the solver's.
        workers, executor, progress
            As in `solve`.

        Returns
        -------
        ndarray or DataFrame, shape (N, horizon)
            Column j is over the next ``j + 1`` periods, given the state in that row.
        """
        _model.check("function", function, 5)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        product = _checks.choice("compound", compound, ("product", "sum")) == "product"
        table, labels = self._table(states)
        _checks.fits_in_memory("horizon", len(table), horizon)
        basis, on_path = self.function.basis, isinstance(self._shocks, Path)
        projection = Projection(basis, self._states)

        def take(at: Array, names: Labels, rest: Polynomial | None) -> Array:
            task = partial(self._candidate().ahead, function, rest, product)
            values = Grid.cross(at, self._shocks, workers, executor).run(task, progress=progress)
            return require_finite("the expectation of function", values, names)

        out, rest = np.empty((len(table), horizon)), None
        for column in range(horizon):
            values = take(self._states, self._labels, rest)
            in_logs = bool(product and not on_path and values.min() > 0)
            coef = projection.fit(np.log(values) if in_logs else values)
            if on_path:
                out[:, column] = _points.values(basis, coef, table.T)
            else:
                out[:, column] = values if states is None else take(table, labels, rest)
            rest = Polynomial(basis, coef, exponentiate=in_logs)
        return Labels(labels.rows, range(1, horizon + 1)).like_input(out)

    def simulate(self, initial: ArrayLike, shocks: ArrayLike) -> Labelled:
        """Return the path of the state under the solution.

        Parameters
        ----------
        initial : float or array_like of shape (variables,)
            The state before the first shock.
        shocks : array_like, shape (T, shocks), or (T,) for one shock

        Returns
        -------
        ndarray or DataFrame, shape (T, variables)
            Row t is the state after row t of `shocks`.
        """
        _, basis, coef = self._candidate()
        table, labels = _points.table("shocks", shocks)
        self._require_width(table.shape[1])
        path = np.empty((len(table) + 1, basis.variables))
        path[0] = _checks.shaped("initial", initial, (basis.variables,), "one for each variable")
        transition = self._model.transition
        if isinstance(transition, LowLevelCallable):
            fixed = *_points.describe(basis), coef.T.copy(), _model.capsule(transition)
            for t in range(0, len(table), _PERIODS_PER_CALL):
                _kernel.simulate(*fixed, table[t : t + _PERIODS_PER_CALL], path[t:])
        else:
            for t, shock in enumerate(table[:, :, None]):
                state = path[t, :, None]
                arguments = state, _points.values(basis, coef, state), shock
                path[t + 1] = _model.call("transition", transition, len(state), *arguments)[:, 0]
        require_finite("the path from initial and shocks", path[1:], labels)
        return Labels(labels.rows, self._labels.columns).like_input(path[1:])

    def plot(self, *, variable: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw each function along one state variable, with the others at their means."""
        basis = self.function.basis
        variable = _checks.integer("variable", variable, minimum=0, maximum=basis.variables - 1)
        line, seen = np.tile(basis.centre, (200, 1)), self._states[:, variable]
        line[:, variable] = np.linspace(seen.min(), seen.max(), len(line))
        names = self._labels.columns
        name = f"state {variable}" if names is None else names[variable]
        ax = _plotting.axes(ax)
        ax.plot(line[:, variable], self(line))
        ax.set(xlabel=_plotting.literal(name), ylabel="solution")
        return ax

    def _candidate(self) -> Candidate:
        coef = self.function.coef
        return Candidate(self._model, self.function.basis, coef.reshape(len(coef), -1))

    def _table(self, states: ArrayLike | None) -> tuple[Array, Labels]:
        if states is None:
            return self._states, self._labels
        table, labels = _points.table("states", states, self.function.basis.variables)
        _checks.require_same_names("states", labels.columns, "the sample", self._labels.columns)
        return table, labels

    def _require_width(self, width: int) -> None:
        known = self._shocks.shocks if isinstance(self._shocks, Path) else self._shocks.nodes
        if width != known.shape[1]:
            raise ValueError(
                f"shocks must have {known.shape[1]} components, as in solve; got {width}"
            )


def require_finite(what: str, values: Array, labels: Labels) -> Array:
    """Return `values`, or raise for the first row that is not finite."""
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise ValueError(f"{what} is not finite at {labels.row(int(np.argmin(finite)))}")
    return values
