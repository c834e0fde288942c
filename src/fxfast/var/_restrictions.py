"""Likelihood-ratio tests of restrictions on an error-correction model."""

from collections.abc import Callable

import numpy as np

from fxfast._core._labels import Array
from fxfast._estimate import _reduced_rank
from fxfast._estimate._reduced_rank import System
from fxfast._estimate._tests import HypothesisTest, chi_squared
from fxfast._estimate._wild import Bootstrap, signed_picks, uneven, upper_tail, usable
from fxfast.var import _resample
from fxfast.var._error_correction import residual_products
from fxfast.var._problem import residuals

# Takes the factor of the levels and changes, net of the short run. Returns the restricted
# coefficients of the levels.
Hypothesis = Callable[[Array], Array]


def within(span: Array, rank: int, r: Array) -> Array:
    """Every relation is a combination of the columns of `span`."""
    size, count = span.shape
    narrowed = _factor(r[..., :size] @ span, r[..., size:])
    return np.asarray(span @ _reduced_rank.coefficients(narrowed, 0, count, rank))


def known(vectors: Array, rank: int, r: Array) -> Array:
    """The columns of `vectors` are relations, and the others are free."""
    size, count = vectors.shape
    basis = np.linalg.qr(vectors, mode="complete")[0]
    turned = _factor(r[..., :size] @ basis, r[..., size:])
    return np.asarray(basis @ _reduced_rank.coefficients(turned, count, size, rank - count))


def unmoved(series: list[int], k: int, rank: int, r: Array) -> Array:
    """These series do not adjust, so the others' equations may be conditioned on their changes."""
    size, count = r.shape[-1] - k, len(series)
    others, changes = [j for j in range(k) if j not in series], r[..., size:]
    given = _factor(changes[..., series], r[..., :size], changes[..., others])
    coefs = np.zeros((*r.shape[:-2], size, k))
    coefs[..., others] = _reduced_rank.coefficients(given, count, count + size, rank)[
        ..., count:, :
    ]
    return coefs


def likelihood_ratio(
    system: System, factor: Array, rank: int, hypothesis: Hypothesis, dof: int, wild: Bootstrap
) -> HypothesisTest:
    """Test a hypothesis, by the wild bootstrap of the restricted model where need be."""
    short, long = system.short, system.long

    def statistic(factors: Array) -> Array:
        r = factors[..., short:, short:]
        free = _reduced_rank.coefficients(r, 0, long - short, rank)
        logs = [
            np.linalg.slogdet(residual_products(r, coefs))[1] for coefs in (hypothesis(r), free)
        ]
        return np.asarray(system.nobs * (logs[0] - logs[1]))

    test = chi_squared(float(statistic(factor)), dof)
    if wild.wanted is False:
        return test
    coefs = _reduced_rank.with_short_run(factor, hypothesis(factor[short:, short:]), long)
    resid = residuals(system.table(), coefs)
    # The chi-squared limit is reached slowly, as the evidence for the weakest relation grows.
    evidence = system.nobs * _reduced_rank.gains(factor, short, long)[rank - 1]
    strong = evidence > 25 * (long - short) and system.nobs > 50 * long
    kurtosis = ((resid**4).mean(axis=0) / (resid**2).mean(axis=0) ** 2).max()
    if not wild.applies(not strong or kurtosis > 4 or uneven(resid.T).any()):
        return test
    coef, pool, draws = system.in_levels(coefs), np.concatenate([resid, -resid]), []
    try:
        for rng, count in wild.blocks(system.nobs + factor.size):
            picks = signed_picks(rng, count, system.nobs)
            draws.append(statistic(system.rebuilt_factors(coef, pool, picks)))
    except np.linalg.LinAlgError:
        error = _resample.singular_rebuild(len(system.data))
        raise ValueError(f"under the restriction, {error}, or bootstrap=False") from None
    pvalue = upper_tail(usable(np.concatenate(draws)), test.statistic)
    return HypothesisTest(test.statistic, float(pvalue), dof)


def _factor(*blocks: Array) -> Array:
    return np.asarray(np.linalg.qr(np.concatenate(blocks, axis=-1), mode="r"))
