"""A solved model, and what follows from it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._projection import Projection
from fxfast.euler import _dynamics, _model
from fxfast.euler._bounds import Bounds, of_function, unbounded
from fxfast.euler._dynamics import Responses
from fxfast.euler._linear import LinearSolution
from fxfast.euler._model import Function, Model
from fxfast.euler._passes import Candidate, Grid, require_finite
from fxfast.euler._piecewise import Knots, Piecewise
from fxfast.euler._polynomial import Polynomial
from fxfast.euler._shocks import Path, Shocks, distribution
from fxfast.euler._stability import Probe

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Solution(ReadOnlyResult):
    """The result of `solve`. It pickles if the model's functions do.

    Attributes
    ----------
    function : Polynomial or Piecewise
        The unknown functions, before any bounds. ``solution(states)`` evaluates them within those.
    converged : bool
        Whether the equations hold and the solution is `stable`. How well the approximation fits is
        for `errors` to say.
    iterations : int
        Newton steps, from all the starts.
    linear : LinearSolution or None
        The steady state and the first-order solution; None if no steady state was found.
    """

    function: Polynomial | Piecewise
    converged: bool
    iterations: int
    _model: Model
    _states: Array
    _labels: Labels
    _shocks: Shocks | Path
    linear: LinearSolution | None = None
    _bounds: Bounds | None = None
    _stable: bool | None = None

    @property
    def stable(self) -> bool:
        """Whether the states that depend on the solution do not explode under it.

        Their law of motion has no root above 1, and most of them stay in the region solved on.
        Exogenous states are not judged.
        """
        if self._stable is not None:
            return self._stable
        probe, candidate = Probe(self._states, distribution(self._shocks)), self._candidate()
        return probe.judge(candidate, probe.endogenous(candidate), None).fault is None

    @cached_property
    def escaping(self) -> float:
        """The share of next states beyond the range solved on, where the solution extrapolates."""
        task = partial(self._candidate().escapes, *self._region())
        return float(Grid.cross(self._states, self._shocks).run(task).mean())

    @property
    def states(self) -> Labelled:
        """The states solved on, (N, variables). With ``ergodic=True`` they are simulated."""
        return Labels(self._labels.rows, self._labels.columns).like_input(self._states.copy())

    def _public_names(self) -> list[str]:
        return ["function", "converged", "stable", "escaping", "iterations", "linear"]

    def __call__(self, states: ArrayLike | None = None) -> Labelled:
        """Return the functions at `states`, by default the solver's: (N,) or (N, outputs)."""
        table, labels = self._table(states)
        values = self._values(table).T.reshape(len(table), *self.function.coef.shape[1:])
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
            In the units of the model's residual. Where a bound rightly binds, it is zero.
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
        if self._bounds is not None:
            values = self._values(table)
            beyond = self._values(table, clipped=False) - values
            own = errors.T - self._bounds.slope[:, None] * beyond
            errors = self._bounds.violation(values, own, table.T).T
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
        level. Each horizon takes one expectation of a function fitted to the one before, so the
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
        function = _model.checked("function", function, 5)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        product = _checks.choice("compound", compound, ("product", "sum")) == "product"
        table, labels = self._table(states)
        _checks.fits_in_memory("horizon", len(table), horizon)
        candidate = self._candidate()._replace(
            model=of_function(self._model, self._bounds, function)
        )
        basis, on_path = candidate.basis, isinstance(self._shocks, Path)
        if isinstance(basis, Knots):
            points, names, projection = basis.points(), NO_LABELS, None
        else:
            points, names, projection = self._states, self._labels, Projection(basis, self._states)

        def take(at: Array, names: Labels, rest: Array | None, in_logs: bool) -> Array:
            task = partial(candidate.ahead, rest, in_logs, product)
            values = Grid.cross(at, self._shocks, workers, executor).run(task, progress=progress)
            return require_finite("the expectation of function", values, names)

        out, rest, in_logs = np.empty((len(table), horizon)), None, False
        for column in range(horizon):
            values = take(points, names, rest, in_logs)
            if not on_path:
                out[:, column] = values if table is points else take(table, labels, rest, in_logs)
            in_logs = bool(product and not on_path and values.min() > 0)
            rest = np.log(values) if in_logs else values
            if projection is not None:
                rest = projection.fit(rest)
                if on_path:
                    out[:, column] = _points.values(projection.basis, rest, table.T)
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
        table, labels = _points.table("shocks", shocks)
        self._require_width(table.shape[1])
        path = _dynamics.walk(self, self._initial(initial), table[:, None])[1:, 0]
        require_finite("the path from initial and shocks", path, labels)
        return Labels(labels.rows, self._labels.columns).like_input(path)

    def impulse_response(
        self,
        horizon: int,
        *,
        shock: int = 0,
        size: float = 1.0,
        initial: ArrayLike | None = None,
        series: Mapping[str, Function] | None = None,
        paths: int | None = None,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Responses:
        """Return how the states and the functions respond to one shock.

        Parameters
        ----------
        horizon : int
            Periods after the one in which the shock arrives.
        shock : int
            Which component of z.
        size : float
            In standard deviations. In a nonlinear model the responses are not proportional to it.
        initial : float or array_like of shape (variables,), optional
            The state before the shock. The default is where the solution rests without shocks.
        series : dict, optional
            Further series by name. Each is a function with the arguments of a residual and one
            output, and is dated as its next state.
        paths : int, optional
            Average over so many draws of the other shocks, which gives the generalised response.
            By default they stay at their means.
        rng : int or numpy.random.Generator, optional
            For `paths`.
        workers, executor, progress
            As in `solve`, but counting paths.

        Returns
        -------
        Responses
        """
        rule = distribution(self._shocks)
        horizon, width = _checks.integer("horizon", horizon, minimum=0), rule.nodes.shape[1]
        shock = _checks.integer("shock", shock, minimum=0, maximum=width - 1)
        impulse = np.eye(width)[shock] * _checks.real("size", size) * rule._std()
        count = 1 if paths is None else _checks.integer("paths", paths, minimum=1)
        further, generator = _dynamics.check_series(series), _runner.generator(rng)
        columns = width + self._states.shape[1] + self.function.coef[:1].size + len(further)
        _checks.fits_in_memory("horizon and paths", horizon + 2, count, 6 * columns)
        if initial is None:
            initial = _dynamics.rest_point(self._candidate(), self._states, rule)
        return _dynamics.responses(
            self,
            self._initial(initial),
            impulse,
            further,
            horizon + 1,
            paths,
            rng=generator,
            workers=workers,
            executor=executor,
            progress=progress,
        )

    def moments(
        self,
        nobs: int = 100_000,
        *,
        series: Mapping[str, Function] | None = None,
        rng: _runner.Seed = None,
    ) -> Table:
        """Return simulated moments of the states and the functions.

        Parameters
        ----------
        nobs : int
            Periods in all. They are shared among 100 paths, each after a burn-in.
        series : dict, optional
            Further series, as in `impulse_response`.
        rng : int or numpy.random.Generator, optional

        Returns
        -------
        fxfast.Table
            A row for each series: its mean, standard deviation, skewness, first autocorrelation,
            and correlation with each other series.

        Raises
        ------
        ValueError
            If the state has a unit root, and so has no moments.
        """
        nobs, further = _checks.integer("nobs", nobs, minimum=4), _dynamics.check_series(series)
        return _dynamics.moments(self, nobs, further, _runner.generator(rng))

    def plot(self, *, variable: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw each function along one state variable, with the others at their means."""
        variables = self._states.shape[1]
        variable = _checks.integer("variable", variable, minimum=0, maximum=variables - 1)
        line, seen = np.tile(self._states.mean(axis=0), (200, 1)), self._states[:, variable]
        line[:, variable] = np.linspace(seen.min(), seen.max(), len(line))
        name = self._labels.names(variables, "state {}")[variable]
        ax = _plotting.axes(ax)
        ax.plot(line[:, variable], self(line))
        ax.set(xlabel=_plotting.literal(name), ylabel="solution")
        return ax

    def _candidate(self) -> Candidate:
        f = self.function
        basis = Knots.join(f.knots) if isinstance(f, Piecewise) else f.basis
        model = unbounded(self._model, self._bounds)
        return Candidate(model, basis, f.coef.reshape(len(f.coef), -1))

    def _values(self, states: Array, *, clipped: bool = True) -> Array:
        """Return (outputs, N)."""
        values = self._candidate().value(states.T)
        return self._bounds.clip(values, states.T) if self._bounds and clipped else values

    def _region(self) -> tuple[Array, Array]:
        """Return the least and the greatest of each variable that the equations were solved at."""
        axes = self.function.knots if isinstance(self.function, Piecewise) else self._states.T
        return np.array([axis.min() for axis in axes]), np.array([axis.max() for axis in axes])

    def _initial(self, initial: ArrayLike) -> Array:
        return _checks.shaped("initial", initial, self._states.shape[1:], "one for each variable")

    def _table(self, states: ArrayLike | None) -> tuple[Array, Labels]:
        if states is None:
            return self._states, self._labels
        table, labels = _points.table("states", states, self._states.shape[1])
        _checks.require_same_names("states", labels.columns, "the sample", self._labels.columns)
        return table, labels

    def _require_width(self, width: int) -> None:
        known = self._shocks.shocks if isinstance(self._shocks, Path) else self._shocks.nodes
        if width != known.shape[1]:
            raise ValueError(
                f"shocks must have {known.shape[1]} components, as in solve; got {width}"
            )

    def _require_like(self, states: Array, labels: Labels) -> None:
        """Raise unless this solution can be the start for `states`."""
        if states.shape[1] != self._states.shape[1]:
            raise ValueError(
                f"start must be a solution in {states.shape[1]} variables, as states has; "
                f"got {self._states.shape[1]}"
            )
        _checks.require_same_names("states", labels.columns, "start", self._labels.columns)
