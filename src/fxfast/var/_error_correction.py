"""The estimator of an error-correction model, for fits, bootstraps and recursive forecasts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast._estimate import _reduced_rank
from fxfast._estimate._reduced_rank import TRENDS, System
from fxfast.var import _resample, _shocks
from fxfast.var._problem import Problem, standardised
from fxfast.var._resample import Pool

# The model's own unit roots are exact only to rounding, so an explosive root must pass this.
_EXPLOSIVE = 1.0001


class ReducedRank(NamedTuple):
    """Johansen's maximum likelihood. Its problems are VARs in levels, with one more lag."""

    rank: int
    restricted: bool

    def system(self, problem: Problem) -> System:
        return System(
            problem.data,
            problem.lags - 1,
            problem.terms,
            self.restricted,
            problem.tick,
            problem.exog,
        )

    def coefficients(self, system: System, factors: Array) -> Array:
        """Return the levels VAR's coefficients, from the factors of the system's table."""
        coefs = _reduced_rank.coefficients(factors, system.short, system.long, self.rank)
        return system.in_levels(coefs)

    def refit(
        self,
        problem: Problem,
        coef: Array,
        pool: Pool,
        rng: np.random.Generator,
        reps: int,
        covs: Array | None,
    ) -> Array:
        system = self.system(problem)
        try:
            factors = system.rebuilt_factors(coef, pool.shocks, pool.past(rng, reps))
        except np.linalg.LinAlgError:
            raise _resample.singular_rebuild(problem.start) from None
        coefs = _reduced_rank.coefficients(factors, system.short, system.long, self.rank)
        if covs is not None:
            covs[:] = residual_products(factors, coefs) / system.nobs
        return system.in_levels(coefs)

    def explosive(self, problem: Problem, coefs: Array) -> NDArray[np.bool_]:
        lag = np.arange(1, problem.lags + 1).repeat(len(problem.scale))
        return _resample.explosive(coefs[:, :, problem.fixed :] / _EXPLOSIVE**lag, 0)

    def removable(self, problem: Problem, coefs: Array, bias: Array) -> Array:
        """Keep each fit's relations: only the adjustment to them may change."""
        whole, change = self._long_run(problem, coefs), self._long_run(problem, bias[None])
        k = len(problem.scale)
        change[:, :, :k] += np.eye(k)
        relations = np.linalg.svd(whole)[2][:, : self.rank]
        excess = change - change @ relations.mT @ relations
        biases = np.repeat(bias[None], len(coefs), axis=0)
        biases[:, :, problem.fixed : problem.fixed + k] -= excess[:, :, :k]
        if self.restricted:
            biases[:, :, problem.terms - 1] -= excess[:, :, k]
        return biases

    def inflation(self, problem: Problem) -> float:
        return 1.0

    def _long_run(self, problem: Problem, coefs: Array) -> Array:
        """Return the coefficients of the lagged levels, and then of a restricted term."""
        levels = -_shocks.lag_polynomial(coefs[:, :, problem.fixed :])
        term = coefs[:, :, problem.terms - self.restricted : problem.terms]
        return np.concatenate([levels, term], axis=2)


def residual_products(factors: Array, coefs: Array) -> Array:
    """Return the residuals' cross products, from a table's factor and coefficients on it."""
    long = coefs.shape[-2]
    rest = factors[..., long:] - factors[..., :long] @ coefs
    products: Array = rest.mT @ rest
    return products


def checked_model(
    Y: Any, lags: Any, rank: Any, trend: Any, exog: Any, seasons: Any, start: int | None = None
) -> tuple[Problem, ReducedRank, Labels]:
    """Check and standardise the arguments, for a first window of `start` rows or all of them."""
    lags = _checks.integer("lags", lags, minimum=0, maximum=2**62)
    terms, restricted = TRENDS[_checks.choice("trend", trend, TRENDS)]
    values, labels = _checks.series("Y", Y, (2,), contiguous=False)
    _mistakes.expect_levels("Y", values, labels, together=True)
    problem = standardised(
        values, labels, lags + 1, terms, exog, seasons, start, values.shape[1], restricted
    )
    rank = _checks.integer("rank", rank, minimum=0, maximum=len(problem.scale))
    return problem, ReducedRank(rank, restricted), labels
