"""What a fit of one series returns."""

import numpy as np

from fxfast._core._labels import Array, Labels
from fxfast._core._results import record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._covariance import Curvature
from fxfast._estimate._estimates import Estimate
from fxfast.garch._univariate import _gaps
from fxfast.garch._univariate._job import REASONS, Job
from fxfast.garch._univariate._paths import Paths
from fxfast.garch._univariate._rules import Rules, rules_of

_LONG_GAP = 20
# Above this kurtosis of the standardised residuals, 90% intervals cover about two times in three.
# A short sample shows less of its tails, so its limit is lower.
_MOST_KURTOSIS, _MOST_IN_SHORT, _SHORT = 15, 7, 1000
UNRELIABLE = (
    "p-values and intervals of the variance's parameters cannot be trusted{}: {}. Refit on paths "
    "from simulate(method='bootstrap') to see their spread"
)


@record
class Fit(Paths, Estimate):
    """A fitted model: an estimate, with its paths, forecasts and risk measures.

    Attributes
    ----------
    message : str
        "converged", or the reason why not.
    """

    message: str
    _job: Job
    _steady: bool = False  # whether a constant variance fits about as well

    @property
    def near_integrated(self) -> bool:
        """Whether the persistence is within ``14 / nobs`` of one, or above it.

        The sample then says little of the long-run variance. A variance that shifts or trends
        has this effect, whether or not the estimate reaches the boundary. It is false where a
        constant variance fits about as well, since the persistence then means nothing.
        """
        return not self._steady and bool(self._spec.near_integrated(self.persistence, self.nobs))

    def _notes(self) -> list[str]:
        lines = []
        if not self.converged:
            lines.append(f"The reason: {self.message}.")
        elif self._spec.process.estimates_persistence and self._steady:
            lines.append("A constant variance fits about as well: the persistence means little.")
        elif self._spec.process.estimates_persistence and self.near_integrated:
            lines.append(
                f"Unit persistence, or nearly ({self.persistence:.4f}): the sample shows no "
                "long-run variance. Look for a shift or trend in it."
            )
        if self._spec.skips and (gap := _gaps.longest(~np.isnan(self._y))) > _LONG_GAP:
            lines.append(f"The variance is carried unchanged across a gap of {gap} dates.")
        said = not self.converged or self.boundary or self._steady
        if not said and (reason := self._why_not_normal()):
            lines.append(f"The variance's standard errors are unreliable: {reason}.")
        return lines

    def _why_not_normal(self) -> str | None:
        """Say why the estimates of the variance equation are far from normal, if they are."""
        if self._without_effect():
            return None  # they are then held or not identified, and have no intervals
        spec, squares = self._spec, self._pool() ** 2
        shares = squares / (squares.sum() or 1)
        most = _MOST_IN_SHORT if len(shares) < _SHORT else _MOST_KURTOSIS
        if (kurtosis := len(shares) * float(shares @ shares)) > most:
            largest = np.nanargmax(np.abs(self._standardised())) + spec.ar
            return (
                f"they rest on a few jumps, the largest at {self._labels.row(int(largest))} (the "
                f"standardised residuals have kurtosis {kurtosis:.0f})"
            )
        shapes = tuple(f"{name} = " for name in spec.distribution.names)
        if held := [name for name in self.boundary if not name.startswith(shapes)]:
            return f"the estimate is on a boundary ({', '.join(held)})"
        if self._steady and spec.q and spec.process.estimates_persistence:
            return "a constant variance fits about as well, which leaves beta barely identified"
        return None

    def _check_normality(self) -> None:
        if reason := self._why_not_normal():
            warn(UNRELIABLE.format("", reason), InferenceWarning)

    def _public_names(self) -> list[str]:
        return [*Estimate._public_names(self), "persistence", "near_integrated"]

    def _title(self) -> str:
        parts = [self._spec.title]
        if self._spec.targeted:
            parts.append("variance targeted")
        if self._spec.fixed:
            parts.append(f"fixed: {', '.join(name for name, _ in self._spec.fixed)}")
        return "; ".join(parts)

    def _free_count(self) -> int:
        return rules_of(self._spec).free

    def _beginning(self) -> tuple[int, Array, Array, Array]:
        spec, (dates, end) = self._spec, self._first_end()
        first = int(np.flatnonzero(~np.isnan(self._y))[dates + spec.ar - 1]) + 1 - spec.ar
        level, drive = self._job.effects(slice(spec.ar, len(self._y)), self._row)
        return first, end, level, drive

    def _first_end(self) -> tuple[int, Array]:
        """Return how many residuals start the recursion, and where it then stands."""
        spec, (y, job) = self._spec, self._job.observed(self._y)
        dates = max(spec.lags, spec.ma)
        end, paths = (
            np.append(self._row, y[dates : dates + spec.ar]),
            np.empty((2, len(y) - spec.ar)),
        )
        job.workspace(rules_of(spec), len(y)).evaluate(
            y, job.exog, job.variance_exog, self._row, paths, dates, end
        )
        return dates, end

    def _without_effect(self) -> tuple[str, ...]:
        """Name the free parameters that only the start-up could identify."""
        if not self.boundary:
            return ()
        spec, fixed = self._spec, dict(self._spec.fixed)
        names = spec.process.idle(spec, dict(zip(spec.all_names, self._row.tolist(), strict=False)))
        return tuple(name for name in names if name in spec.positions and name not in fixed)

    def _idle(self) -> tuple[str, ...]:
        names = self._without_effect()
        # The variance is then omega / (1 - beta) or the like: neither is known without the other.
        if self._spec.process.sets_level in names and "omega" not in dict(self._spec.fixed):
            return (*names, "omega")
        return names

    def _derivatives(self) -> tuple[Array, Array, Array, Array, Array, float]:
        """Return, in standardised terms, the information, the scores, the Jacobian of the
        kernel's parameters, the equalities as orthonormal rows, the inequalities that bind, and
        the data's scale.
        """
        (y, job), size, rules = self._job.observed(self._y), self._spec.size, rules_of(self._spec)
        square, scores = (
            np.empty((3 * size + 1 + len(rules.names), size)),
            np.empty((size, self.nobs)),
        )
        count, scale = job.workspace(rules, len(y)).curvature(
            y, job.exog, job.variance_exog, self._row, square, scores
        )
        rows = square[2 * size :]
        binding = rows[[count + rules.names.index(name) for name in self.boundary] or slice(0)]
        return square[:size], scores.T, square[size : 2 * size].T, rows[:count], binding, scale

    def _curvature(self) -> Curvature:
        spec = self._spec
        information, scores, jacobian, equalities, held, scale = self._derivatives()
        if idle := self._without_effect():
            held = np.vstack([held, np.eye(spec.size)[[spec.positions[name] for name in idle]]])
        if len(equalities):
            jacobian[[spec.positions[name] for name, _ in spec.fixed]] = 0
            information, scores, free = self._restrict(information, scores, equalities, scale)
            jacobian, held = jacobian[spec.shown] @ free, held @ free
        if spec.skips:  # a row for each date after the opening ones
            dated = np.zeros((len(self._y), scores.shape[1]))
            dated[np.flatnonzero(~np.isnan(self._y))[spec.unused_rows :]] = scores
            scores = dated[spec.unused_rows :]
        return information, scores, jacobian, held

    def _restrict(
        self, information: Array, scores: Array, equalities: Array, scale: float
    ) -> tuple[Array, Array, Array]:
        """Return the first two in coordinates that the equalities leave free, and their axes."""
        spec = self._spec
        free = np.linalg.svd(equalities)[2][len(equalities) :].T
        reduced, scores = free.T @ information @ free, scores @ free
        if spec.targeted:
            # The target is an estimate too: one more coordinate, uncorrelated with the rest.
            shifts, omega = self._target_errors() / scale**2, spec.at["omega"].start
            reaction = np.linalg.lstsq(reduced, free.T @ information[:, omega], rcond=None)[0]
            free = np.column_stack([free, np.eye(spec.size)[omega] - free @ reaction])
            reduced = np.pad(reduced, (0, 1))
            reduced[-1, -1] = 1 / (shifts @ shifts)
            scores = np.column_stack([scores, shifts * reduced[-1, -1]])
        return reduced, scores, free

    def _target_errors(self) -> Array:
        """Return each date's share of the error in omega that comes from the sample variance.

        These are martingale differences, as in Francq, Horvath and Zakoian (2011).
        """
        resid, variance = self._paths[:, ~np.isnan(self._paths[0])][:, -self.nobs :]
        beta, gamma = (self._row[self._spec.at[name]].sum() for name in ("beta", "gamma"))
        errors: Array = (1 - beta) * (resid**2 - variance) - gamma * resid * np.abs(resid) / 2
        return errors / self.nobs


def fit_from(
    job: Job, rules: Rules, y: Array, labels: Labels, row: Array, flags: list[int], paths: Array
) -> Fit:
    """Wrap the kernel's results for the returns `y`; `paths` leaves out the missing ones."""
    spec = job.spec
    return Fit(
        _names=spec.names,
        _values=row[spec.shown],
        loglik=row.item(spec.size),
        nobs=paths.shape[1] + spec.ar - spec.unused_rows,
        converged=not flags[0],
        boundary=rules.binding(flags),
        message=REASONS[flags[0]],
        _spec=spec,
        _row=row,
        _y=y,
        _paths=_gaps.spread(paths, ~np.isnan(y[spec.ar :])) if spec.skips else paths,
        _labels=labels,
        _job=job,
        _steady=bool(flags[-1]),
    )
