"""Hansen's generalised method of moments."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._results import record
from fxfast._core._warnings import ConvergenceWarning, InferenceWarning, warn
from fxfast._estimate._coefficients import Coefficients, warn_if_indefinite
from fxfast._estimate._covariance import covariance
from fxfast._estimate._estimates import caveats, inverse_root
from fxfast._estimate._sandwich import warn_of_doubts
from fxfast._estimate._tests import HypothesisTest, chi_squared, summary_line
from fxfast.stats._long_run import ROBUST_COVS, Window
from fxfast.stats._moments import Minimum, Moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = ("two-step", "iterated", "one-step")
_MOST_ROUNDS = 200


@record
class GMMFit(Coefficients):
    """A GMM estimate, with `params`, `stderr()`, `cov()`, `wald()` and `summary()`.

    The standard error is NaN for a parameter that the moments do not identify at the estimate.

    Attributes
    ----------
    nobs : int
    converged : bool
        Whether the first-order conditions held in every minimisation, and iterated weights settled.
    boundary : tuple of str
        The parameters at a bound. Standard errors hold them fixed; tests assume there are none.
    j_test : HypothesisTest
        Hansen's test of the overidentifying restrictions. With none, its p-value is NaN.
    c_tests : dict of HypothesisTest
        One for each group of `suspect` moments.
    moments : array, shape (M,)
        The mean moments at the estimate.
    moment_cov : array, shape (M, M)
        Their long-run covariance at the estimate.
    steps : int
        Weight matrices used.
    """

    converged: bool
    boundary: tuple[str, ...]
    j_test: HypothesisTest
    c_tests: dict[str, HypothesisTest]
    moments: Labelled
    moment_cov: Labelled
    steps: int

    def _notes(self) -> list[str]:
        lines = [f"{self.nobs} observations, {len(self.moments)} moments"]
        tests = {"J": self.j_test} | {f"C, {name}": test for name, test in self.c_tests.items()}
        lines += [summary_line(name, test) for name, test in tests.items() if test.dof]
        return lines + caveats(self.converged, self.boundary, self.stderr())

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each mean moment over the standard error that it has at known parameters."""
        ax = _plotting.axes(ax)
        variances = np.diag(self.moment_cov) / self.nobs
        z = np.asarray(self.moments) / np.sqrt(np.where(variances > 0, variances, np.nan))
        names = labels_of(self.moments).rows
        ticks = [_plotting.literal(name) for name in (range(len(z)) if names is None else names)]
        ax.bar(range(len(z)), z, tick_label=ticks)
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.set(xlabel="moment", ylabel="mean / standard error")
        return ax


def gmm(
    moments: Callable[[Array], ArrayLike],
    start: Mapping[str, float] | ArrayLike,
    *,
    method: str = "two-step",
    cov: str = "newey-west",
    lags: int | None = None,
    demean: bool = True,
    weight: ArrayLike | None = None,
    suspect: Mapping[str, Iterable[int]] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    jacobian: Callable[[Array], ArrayLike] | None = None,
    max_iter: int = 500,
) -> GMMFit:
    r"""Choose parameters that bring g, the mean of `moments` over time, nearest to zero.

    .. math:: \min_\theta \; T \, g(\theta)' W g(\theta)

    Parameters
    ----------
    moments : callable
        Takes an array of K parameters and returns one of shape (T, M), M >= K, whose columns have
        mean zero at the truth. It may return NaN outside its domain.
    start : dict, or array_like of shape (K,)
        Starting values, by name or else named ``"theta[0]"``, ``"theta[1]"``, ... The search is
        local.
    method : {"two-step", "iterated", "one-step"}
        After a first estimate, W becomes the inverse long-run covariance of the moments once,
        until the estimate settles, or never.
    cov : {"newey-west", "white", "hansen-hodrick", "parzen", "quadratic-spectral"}
    lags : int, optional
    demean : bool
        How that covariance is estimated, as in `long_run_covariance`.
    weight : array_like, shape (M, M), optional
        The first W. The default, which is free of units, is diagonal and holds the reciprocals of
        the moments' variances at `start`.
    suspect : dict, optional
        Named groups of column positions, each to get a C test: J less the J without that group,
        weighted by the inverse of the matching block of the same covariance.
    bounds : dict, optional
        ``(lower, upper)`` by name, with None for no limit.
    jacobian : callable, optional
        Returns the (M, K) derivative of g. The default is central differences.
    max_iter : int
        The most trial steps in one minimisation.

    Returns
    -------
    GMMFit

    Warns
    -----
    ConvergenceWarning
        If the first-order conditions fail in any minimisation, or iterated weights do not settle.
    InferenceWarning
        If the moments are more autocorrelated than `lags` allows, one row decides an estimate,
        or the rows are few for so many moments and lags.

    References
    ----------
    Hansen, L. P. (1982). Large sample properties of generalized method of moments estimators.
    *Econometrica* 50, 1029-1054.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> x = np.random.default_rng(0).exponential(2.0, 2000)
    >>> fit = stats.gmm(lambda p: np.c_[x - p[0], x**2 - 2 * p[0] ** 2], {"mean": 1.0})
    >>> round(fit.params["mean"], 1), fit.j_test.dof
    (2.0, 1)
    """
    _require_function("moments", moments)
    if jacobian is not None:
        _require_function("jacobian", jacobian)
    _checks.choice("method", method, _METHODS)
    _checks.choice("cov", cov, ROBUST_COVS)
    demean = _checks.flag("demean", demean)
    max_iter = _checks.integer("max_iter", max_iter, minimum=1)
    names, values = _checked_start(start)
    problem = Moments(moments, jacobian, values, *_checked_bounds(bounds, names, values), max_iter)
    nobs, count = problem.nobs, problem.count
    if not len(names) <= count < nobs:
        raise ValueError(
            f"moments must return at least as many columns as parameters ({len(names)}), and more "
            f"rows than columns; got shape {problem.shape}"
        )
    window = Window.for_cov(cov, lags, nobs)
    kept = _kept_moments(suspect, method, count, len(names))

    def long_run(params: Array) -> Array:
        rows = problem.rows(params)
        return window.covariance(rows - rows.mean(axis=0) if demean else rows)

    root = _first_root(weight, problem.sizes)
    best = problem.minimise(root, values)
    problem.refine_units(best.params)
    faults, steps = {"in the first step": best.fault}, 1
    weighting = final = long_run(best.params)
    while method != "one-step":
        weighting, before, steps = final, best.params, steps + 1
        root = _efficient_root(weighting, cov)
        best = problem.minimise(root, before)
        final = long_run(best.params)
        move = root @ (problem.mean(best.params) - problem.mean(before))
        if method == "two-step" or best.fault or nobs * (move @ move) < 1e-12:
            break
        if steps > _MOST_ROUNDS:
            faults["in the weights"] = f"they still change after {_MOST_ROUNDS} rounds"
            break
    if method == "iterated":
        del faults["in the first step"]
    if method != "one-step":
        faults["in the last step"] = best.fault

    mean, slopes = problem.mean(best.params), problem.slopes(best.params)
    weighted, identity = root @ slopes, np.eye(len(names))
    spread = covariance(
        "sandwich", weighted.T @ weighted, weighted, identity, identity[best.binding]
    )
    influence = spread.root.T @ root
    unit_free_cov = influence @ final @ influence.T / nobs
    warn_if_indefinite(unit_free_cov, stacklevel=2)
    if np.isfinite(influence).all():
        rows = problem.rows(best.params)
        _warn_of_doubts(names, influence @ (rows - rows.mean(axis=0)).T, window, problem.labels)
    if count > len(names) and count * (window.lags + 1) > 0.1 * nobs:
        warn(
            f"{nobs} rows are too few to estimate the covariance of {count} moments over "
            f"{window.lags} lags, so the J test rejects too often and the standard errors are too "
            "small; use fewer moments, or cov='white' if they are not autocorrelated",
            InferenceWarning,
        )
    j = best.criterion if method != "one-step" else nobs * _unexplained(mean, slopes, final)
    c_tests = {}
    for name, keep in kept.items():
        without = _without(problem, name, keep, weighting, cov, best)
        faults[f"without the moments {name!r}"] = without.fault
        c_tests[name] = chi_squared(j - without.criterion, count - len(keep))
    reasons = "; ".join(f"{place}, {fault}" for place, fault in faults.items() if fault)
    if reasons:
        warnings.warn(f"not converged: {reasons}", ConvergenceWarning, stacklevel=2)

    columns = problem.labels.columns
    return GMMFit(
        _title=f"GMM, {method}, {window.describe(cov)}",
        _names=names,
        _values=best.params,
        _units=problem.units,
        _unit_free_cov=unit_free_cov,
        nobs=nobs,
        converged=not reasons,
        boundary=tuple(name for name, binds in zip(names, best.binding, strict=True) if binds),
        j_test=chi_squared(j, count - len(names)),
        c_tests=c_tests,
        moments=Labels(columns).like_input(mean * problem.sizes),
        moment_cov=Labels(columns, columns).like_input(
            final * np.outer(problem.sizes, problem.sizes)
        ),
        steps=steps,
    )


def _warn_of_doubts(names: tuple[str, ...], scores: Array, window: Window, labels: Labels) -> None:
    remedy = "give more lags, with cov='newey-west' or 'quadratic-spectral'"
    warn_of_doubts(names, scores, window.weights(scores.shape[1]), labels.row, remedy)


def _require_function(name: str, function: object) -> None:
    if not callable(function):
        raise TypeError(f"{name} must be a function of the parameters; got {function!r:.60}")


def _checked_start(start: Mapping[str, float] | ArrayLike) -> tuple[tuple[str, ...], Array]:
    if isinstance(start, Mapping):
        names = tuple(map(str, start))
        start = [_checks.real(f"start[{name!r}]", value) for name, value in start.items()]
        return names, _checks.array("start", start, (1,))
    values = np.atleast_1d(_checks.array("start", start, (0, 1)))
    rows = labels_of(start).rows
    if rows is not None and rows.is_unique:
        return tuple(map(str, rows)), values
    return tuple(f"theta[{j}]" for j in range(len(values))), values


def _checked_bounds(
    bounds: Mapping[str, tuple[float | None, float | None]] | None,
    names: tuple[str, ...],
    start: Array,
) -> tuple[Array, Array]:
    limits = np.tile([-np.inf, np.inf], (len(names), 1))
    if bounds is not None and not isinstance(bounds, Mapping):
        raise TypeError(f"bounds must be a dict of (lower, upper) by name; got {bounds!r:.60}")
    for name, pair in (bounds or {}).items():
        j, label = names.index(_checks.choice("bounds' keys", name, names)), f"bounds[{name!r}]"
        if not isinstance(pair, Sized) or len(pair) != 2:
            raise ValueError(f"{label} must be a pair, (lower, upper); got {pair!r}")
        for side, limit in enumerate(pair):
            if limit is not None and limit != float(limits[j, side]):
                limits[j, side] = _checks.real(label, limit)
        low, high = limits[j]
        if not (low <= start[j] <= high and low < high):
            raise ValueError(f"{label} must be an interval that holds {start[j]}; got {pair!r}")
    return limits[:, 0], limits[:, 1]


def _kept_moments(
    suspect: Mapping[str, Iterable[int]] | None, method: str, count: int, params: int
) -> dict[str, NDArray[np.intp]]:
    if suspect is None:
        return {}
    if not isinstance(suspect, Mapping):
        raise TypeError(f"suspect must be a dict of column positions by name; got {suspect!r:.60}")
    if method == "one-step":
        raise ValueError("suspect needs efficient weights: method='two-step' or 'iterated'")
    kept = {}
    for name, group in suspect.items():
        label = f"suspect[{name!r}]"
        positions = [
            _checks.integer(label, j, minimum=0, maximum=count - 1)
            for j in (group if isinstance(group, Iterable) else [group])
        ]
        if not 0 < len(set(positions)) == len(positions) <= count - params:
            raise ValueError(
                f"{label} must list distinct columns, at least one, and leave as many as there "
                f"are parameters ({params}); got {positions}"
            )
        kept[name] = np.delete(np.arange(count), positions)
    return kept


def _first_root(weight: ArrayLike | None, sizes: Array) -> Array:
    """Return a root of the first weight matrix, for moments divided by their `sizes`."""
    count = len(sizes)
    if weight is None:
        return np.eye(count)
    matrix = _checks.shaped("weight", weight, (count, count), "moments by moments")
    if not matrix.any():
        raise ValueError("weight must not be zero")
    root: Array = upper_root("weight", matrix)[0] * (sizes / sizes.max())
    return root / float(np.abs(root).max())


def _efficient_root(long_run: Array, cov: str) -> Array:
    root = inverse_root(long_run)
    if np.isnan(root).any():
        advice = ", or use cov='newey-west'" if cov == "hansen-hodrick" else ""
        raise ValueError(
            "moments must have a positive definite long-run covariance at each step's estimate; "
            f"drop any that are constant or combinations of others, try another start{advice}"
        )
    return root


def _unexplained(mean: Array, slopes: Array, long_run: Array) -> float:
    """Return the efficient criterion's minimum to first order, which gives J under any weight."""
    root = inverse_root(long_run)
    if np.isnan(root).any() or np.isnan(slopes).any():
        return np.nan
    rest = np.linalg.qr(root @ slopes, mode="complete")[0][:, slopes.shape[1] :].T @ root @ mean
    return float(rest @ rest)


def _without(
    problem: Moments, name: str, keep: NDArray[np.intp], long_run: Array, cov: str, full: Minimum
) -> Minimum:
    root = _efficient_root(long_run[np.ix_(keep, keep)], cov) @ np.eye(problem.count)[keep]
    slopes = problem.slopes(full.params)
    identified = [
        not np.isnan(inverse_root(part.T @ part)).any() for part in (slopes, slopes[keep])
    ]
    if identified == [True, False]:
        raise ValueError(f"suspect[{name!r}] must leave moments that identify the parameters")
    return problem.minimise(root, full.params)
