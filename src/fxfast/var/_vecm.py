"""A vector error-correction model fitted to a whole sample."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._rank import scaled_columns
from fxfast._core._results import record
from fxfast._estimate import _reduced_rank
from fxfast._estimate._reduced_rank import TRENDS
from fxfast._estimate._tests import HypothesisTest
from fxfast._estimate._wild import Bootstrap
from fxfast._ext.var import factor as _kernel
from fxfast.var import _restrictions
from fxfast.var._diagnostics import Diagnostics, Series, positions
from fxfast.var._error_correction import ReducedRank, checked_model
from fxfast.var._forecasts import Forecasts
from fxfast.var._model import curvature, lower_triangle, parameter_names, shared_fields
from fxfast.var._problem import TERM_NAMES, Problem, Solution, residuals, series_names
from fxfast.var._responses import Responses

# The fields that `vecm` leaves until one of them is read.
_DEFERRED = frozenset(
    ("intercept", "slope", "coefs", "resid", "resid_cov", "_solution", "_names", "_values")
)


@record
class VECM(Forecasts, Responses, Diagnostics):
    """An error-correction model, estimated by Johansen's maximum likelihood.

    `params` holds the free entries of `beta` (``"ec1:DEM"``), each equation in turn
    (``"GBP:const"``, ``"GBP:ec1"``, ``"GBP:D1.DEM"``, ...), and the lower triangle of `resid_cov`.
    Forecasts and responses are of the levels.

    Attributes
    ----------
    lags, rank : int
        The lagged differences p, and the number of relations r.
    trend : str
        The deterministic terms, as given to `vecm`.
    beta : ndarray or DataFrame, shape (k, r), or (k + 1, r) with a restricted term last
        The relations, as columns. Its first r rows are the identity matrix.
    alpha : ndarray or DataFrame, shape (k, r)
        Each series' adjustment to each relation.
    gamma : ndarray, shape (p, k, k)
        ``gamma[l, i, j]`` is the effect on series i of series j's change, l + 1 rows earlier.
    intercept, slope, coefs : ndarray, shapes (k,), (k,) and (p + 1, k, k)
        The same model as a VAR in levels, as in `Fit`.
    resid : ndarray or DataFrame, shape (T - p - 1, k)
        The residuals of ``Y[p + 1:]``.
    resid_cov : ndarray, shape (k, k)
        Their covariance, divided by `nobs`.
    """

    rank: int
    trend: str
    beta: Labelled
    alpha: Labelled
    gamma: Array
    _beta: Array
    _alpha: Array

    if not TYPE_CHECKING:  # or every misspelt attribute would pass the type checker

        def __getattr__(self, name: str) -> Any:
            if name not in _DEFERRED or "_factored" not in vars(self):
                # This raises the usual error, even if it came from inside a property.
                return object.__getattribute__(self, name)
            self._restore(_deferred_fields(self, *self._factored))
            return vars(self)[name]

    def __getstate__(self) -> dict[str, Any]:
        whole = replace(self)  # has every field, and nothing else
        return super(VECM, whole).__getstate__()

    def relation_test(
        self,
        vectors: ArrayLike,
        *,
        bootstrap: bool | None = None,
        reps: int = 999,
        rng: _runner.Seed = 0,
    ) -> HypothesisTest:
        r"""Test restrictions on the relations, by the likelihood ratio.

        With at least r columns H, the hypothesis is :math:`\beta = H \phi`: every relation is a
        combination of them. With fewer, it is that they are relations, beside others that are
        free. For a spot and a forward rate, ``[1, -1]`` says that the forward's coefficient is one.

        Parameters
        ----------
        vectors : array_like, shape (k,) or (k, s)
            H. A restricted constant or trend stays free, unless H has a last row for it; with
            fewer than r columns it must.
        bootstrap : bool, optional
            Whether the p-value comes from the wild bootstrap of the restricted model, or from the
            chi-squared distribution. By default the second is used only in a long sample with
            strong relations and residuals that look Gaussian.
        reps, rng
            The bootstrap's replications and seed.

        Returns
        -------
        HypothesisTest
        """
        problem, k, size = self._problem, len(self._series), len(self._beta)
        span = _checks.array("vectors", vectors, (1, 2))
        span = span.reshape(len(span), -1)
        if len(span) not in (k, size) or (span.shape[1] < self.rank and len(span) < size):
            rows = (
                f"{size} rows" if size == k or span.shape[1] < self.rank else f"{k} or {size} rows"
            )
            raise ValueError(f"vectors must have {rows}, in the order of beta's; got {len(span)}")
        named = labels_of(vectors).rows
        _checks.require_same_order("vectors", named, "Y", self._labels.columns, "rows")
        span = scaled_columns(span)[0]
        standard = span[:k] * problem.scale[:, None]
        if len(span) > k:
            term = (
                span[k] + problem.centre @ span[:k]
                if self.trend == "rc"
                else span[k] / problem.tick
            )
            standard = np.vstack([term, standard])
        elif size > k:
            standard = np.block([[1.0, np.zeros(span.shape[1])], [np.zeros((k, 1)), standard]])
        standard, count = scaled_columns(standard)[0], standard.shape[1]
        if np.linalg.matrix_rank(standard) < count:
            raise ValueError("vectors must have linearly independent columns")
        basis = np.linalg.qr(standard)[0]
        if count < self.rank:
            hypothesis = partial(_restrictions.known, basis, self.rank)
            dof = count * (size - self.rank)
        else:
            hypothesis = partial(_restrictions.within, basis, self.rank)
            dof = self.rank * (size - count)
        return self._ratio("vectors", hypothesis, dof, Bootstrap.checked(bootstrap, reps, rng))

    def adjustment_test(
        self,
        series: Series,
        *,
        bootstrap: bool | None = None,
        reps: int = 999,
        rng: _runner.Seed = 0,
    ) -> HypothesisTest:
        """Test that some series are weakly exogenous: their rows of `alpha` are zero.

        Parameters
        ----------
        series : str, int, or a sequence of them
            At most k - r series, by name or position.
        bootstrap, reps, rng
            As in `relation_test`.

        Returns
        -------
        HypothesisTest
        """
        places, k = positions("series", series, self._series), len(self._series)
        if len(places) > k - self.rank:
            raise ValueError(f"series must leave at least {self.rank} that adjust; got {series}")
        hypothesis = partial(_restrictions.unmoved, places, k, self.rank)
        wild = Bootstrap.checked(bootstrap, reps, rng)
        return self._ratio("series", hypothesis, self.rank * len(places), wild)

    def _ratio(
        self, name: str, hypothesis: _restrictions.Hypothesis, dof: int, wild: Bootstrap
    ) -> HypothesisTest:
        if not dof:
            raise ValueError(f"{name} must restrict the model, whose rank is {self.rank}")
        system, factor = self._estimator().system(self._problem), self._solution.triangle
        return _restrictions.likelihood_ratio(system, factor, self.rank, hypothesis, dof, wild)

    def _title(self) -> str:
        return f"VECM of rank {self.rank}, {self.lags} lagged differences, trend {self.trend!r}"

    def _estimator(self) -> ReducedRank:
        return ReducedRank(self.rank, TRENDS[self.trend][1])

    def _columns(self) -> tuple[Array, Array]:
        """Return each equation's regressors and the relations' own, in the caller's units."""
        problem, k = self._problem, len(self._series)
        theirs = problem.table()[:, : problem.width]
        if problem.terms:
            theirs = theirs - problem.regressor_map()[0] * (np.arange(problem.width) > 0)
        theirs = theirs / problem.regressor_map().diagonal()
        lagged, free = theirs[:, problem.fixed :], problem.terms - self._estimator().restricted
        # A restricted trend is dated as the lagged levels are.
        levels = np.hstack([lagged[:, :k], theirs[:, free : problem.terms] - free])
        fixed = [theirs[:, :free], theirs[:, problem.terms : problem.fixed]]
        return np.hstack([*fixed, levels @ self._beta, lagged[:, :-k] - lagged[:, k:]]), levels

    def _basis(self) -> Array:
        return np.asarray(np.linalg.qr(scaled_columns(self._columns()[0])[0])[0])

    def _curvature(self) -> tuple[Array, Array, Array]:
        # The relations converge faster than the rest, so their block stands apart.
        (regressors, levels), rank, problem = self._columns(), self.rank, self._problem
        resid, k = self._solution.resid, len(self._series)
        scaled, units = scaled_columns(regressors)
        basis, triangle = np.linalg.qr(scaled)
        rest = curvature(basis, np.linalg.inv(triangle) / units[:, None], resid, problem.scale)
        first = problem.fixed - self._estimator().restricted
        short_run = np.delete(scaled, np.s_[first : first + rank], axis=1)
        free, sizes = scaled_columns(levels[:, rank:])
        explained = np.linalg.lstsq(short_run, free)[0]
        own, own_triangle = np.linalg.qr(free - short_run @ explained)

        shocks, root = np.linalg.qr(resid)
        pull = np.linalg.solve(root.T, self._alpha / problem.scale[:, None]) * self.nobs**0.5
        directions, pull_triangle = np.linalg.qr(pull)
        count = rank * own.shape[1]
        scores = (shocks @ directions)[:, :, None] * own[:, None] * self.nobs**0.5
        to_beta = np.linalg.inv(own_triangle), np.linalg.inv(pull_triangle)
        information, jacobian = np.eye(count + len(rest[0])), np.zeros((count + len(rest[0]),) * 2)
        information[count:, count:], jacobian[count:, count:] = rest[0], rest[2]
        jacobian[:count, :count] = np.kron(to_beta[1], to_beta[0] / sizes[:, None])
        # Yet an error in them shifts the free constant and trend, by the levels' own.
        terms = problem.terms - self._estimator().restricted
        shifts = np.zeros((len(units), own.shape[1]))
        shifts[:terms] = explained[:terms] / units[:terms, None] @ to_beta[0]
        jacobian[count : count + k * len(units), :count] = -np.kron(
            self._alpha @ to_beta[1], shifts
        )
        return information, np.hstack([scores.reshape(self.nobs, count), rest[1]]), jacobian


def vecm(
    Y: ArrayLike,
    lags: int,
    rank: int,
    *,
    trend: str = "c",
    exog: ArrayLike | None = None,
    seasons: int | None = None,
) -> VECM:
    r"""Fit a vector error-correction model.

    .. math:: \Delta y_t = \alpha \beta' y_{t-1} + \sum_{j=1}^p \Gamma_j \Delta y_{t-j}
              + d_t + u_t

    The likelihood is Gaussian, and conditions on the first p + 1 rows.

    Parameters
    ----------
    Y : array_like, shape (T, k)
        Levels, oldest row first. The relations are solved for the first `rank` series, so put
        first some that enter them.
    lags : int
        Lagged differences p, so 0 for a VAR(1) in levels.
    rank : int
        The number of relations, from 0 to k. `fxfast.stats.johansen` tests it.
    trend : {"c", "rc", "rt", "ct", "n"}
        :math:`d_t`, as in `fxfast.stats.johansen`.
    exog, seasons
        Further regressors outside the relations, as in `fit`.

    Returns
    -------
    VECM

    References
    ----------
    Lütkepohl, H. (2005). *New Introduction to Multiple Time Series Analysis*, chapter 7. Springer.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> steps, gap = np.random.default_rng(0).standard_normal((2, 300))
    >>> fit = var.vecm(np.c_[steps.cumsum() + gap, steps.cumsum()], 0, 1)
    >>> fit.beta[:, 0].round(1), fit.relation_test([1, -0.9]).pvalue < 0.01
    (array([ 1., -1.]), True)
    """
    problem, model, labels = checked_model(Y, lags, rank, trend, exog, seasons)
    system, rank, k = model.system(problem), model.rank, len(problem.scale)
    factor, long = system.factor(system.table(), labels), system.long
    gains, vectors, responses = _reduced_rank.relations(factor, system.short, long)
    vectors, responses, scale = vectors[:, :rank], responses[:rank], problem.scale
    coefs = _reduced_rank.with_short_run(factor, vectors @ responses, long)

    beta = _reduced_rank.in_units(vectors, system, problem.centre, scale)
    alpha = (beta[:rank] @ responses * scale).T
    if not _kernel.normalise(beta):
        raise ValueError(f"Y must start with {rank} series that enter the relations")
    first, nobs = problem.fixed - (problem.terms > 0), system.nobs
    of_changes = coefs[first : first + system.lags * k].reshape(system.lags, k, k)
    shown: tuple[Labelled, Labelled] = beta, alpha
    if labels.rows is not None:
        _, rows, relations = _names(problem, labels, rank, trend)
        by_relation = Labels(rows, list(relations))
        shown = by_relation.like_input(beta.copy()), by_relation.like_input(alpha.copy(), slice(k))
    forgone = nobs / 2 * sum(gains.tolist()[rank:])
    fit = object.__new__(VECM)
    fit._restore(
        {
            "loglik": problem.loglik(factor.diagonal()[-k:]) - forgone,
            "nobs": nobs,
            "converged": True,
            "boundary": (),
            "lags": system.lags,
            "rank": rank,
            "trend": trend,
            "beta": shown[0],
            "alpha": shown[1],
            "gamma": of_changes.mT * (scale[:, None] / scale),
            "_beta": beta,
            "_alpha": alpha,
            "_problem": problem,
            "_labels": labels,
            "_factored": (factor, coefs),
        }
    )
    return fit


def _deferred_fields(fit: VECM, factor: Array, coefs: Array) -> dict[str, Any]:
    """Return the residuals, the VAR in levels and `params`, from the table's R and coefficients."""
    problem, model, k = fit._problem, fit._estimator(), len(fit._alpha)
    system = model.system(problem)
    solution = Solution(system.in_levels(coefs), residuals(system.table(), coefs), factor)
    in_levels = problem.in_units(solution.coef)
    fields = shared_fields(problem, solution, fit._labels, in_levels)
    fixed, free = in_levels[:, : problem.fixed], problem.terms - model.restricted
    if fit.trend == "rt":
        fixed[:, 0] += fixed[:, 1]
    short_run = fit.gamma.transpose(1, 0, 2).reshape(k, -1)
    equations = np.hstack([fixed[:, :free], fixed[:, problem.terms :], fit._alpha, short_run])
    values = fit._beta[fit.rank :].T, equations, fields["resid_cov"][lower_triangle(k)]
    names = _names(problem, fit._labels, fit.rank, fit.trend)[0]
    return fields | {"_names": names, "_values": np.concatenate(values, axis=None)}


def _names(problem: Problem, labels: Labels, rank: int, trend: str) -> tuple[tuple[str, ...], ...]:
    """Name the parameters, and the rows and columns of beta."""
    terms, restricted = TRENDS[trend]
    free, lags, extra = terms - restricted, problem.lags - 1, problem.fixed_names[terms:]
    series = tuple(series_names(labels, len(problem.scale)))
    rows, relations = series + TERM_NAMES[free:terms], tuple(f"ec{j + 1}" for j in range(rank))
    changes = (f"D{lag + 1}.{name}" for lag in range(lags) for name in series)
    equations = parameter_names(series, (*TERM_NAMES[:free], *extra, *relations, *changes))
    in_relations = tuple(f"{relation}:{row}" for relation in relations for row in rows[rank:])
    return in_relations + equations, rows, relations
