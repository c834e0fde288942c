"""Test the factor's ARCH against the static factor model, which has the correlations alone."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from fxfast import garch
from fxfast._core import _runner
from fxfast._core._labels import Array
from fxfast._core._table import Table


def against_static(
    resid: Array,
    lags: int,
    univariate: tuple[garch.Fit, ...],
    two_step: garch.FactorFit,
    joint: garch.FactorFit,
    simulation: dict[str, Any],
) -> Table:
    """Return the likelihoods of four models on the same dates, and two tests of a static factor."""
    scored = resid[lags:]
    nobs = len(scored)
    moments = scored.T @ scored / nobs
    # Its first step is the static model's maximum; a lag of one wastes least on the second.
    static = (
        garch.factor_arch(scored, lags=1, method="two-step") if two_step.converged else two_step
    )
    loadings = np.asarray(static.loadings)
    cov = np.outer(loadings, loadings) + np.diag(np.asarray(static.unique_variance))
    null = _loglik(cov, moments, nobs)
    ratio = max(0.0, 2 * (joint.loglik - null))
    score, pvalue = _shuffled_score(np.asarray(two_step.factor), lags, **simulation)
    rows = {
        "ln L, separate ARCH models": sum(model.loglik for model in univariate),
        "ln L, static factor": null,
        "ln L, constant covariance": _loglik(moments, moments, nobs),
        "ln L, factor ARCH": joint.loglik,
        "likelihood ratio": ratio,
        "likelihood ratio p-value, if normal": special.chdtrc(1, ratio) / 2 if ratio else 1.0,
        "score": score,
        "score p-value, by shuffling": pvalue,
    }
    return Table.from_rows("Factor ARCH against a static factor", rows, ["value"])


def _loglik(cov: Array, moments: Array, nobs: int) -> float:
    """Return the normal log likelihood of rows whose mean cross products are `moments`."""
    sign, log_det = np.linalg.slogdet(cov)
    if sign <= 0:
        return math.inf
    misfit = np.trace(np.linalg.solve(cov, moments))
    return float(-nobs / 2 * (len(cov) * math.log(2 * math.pi) + log_det + misfit))


def _shuffled_score(factor: Array, lags: int, reps: int, **how: Any) -> tuple[float, float]:
    """Return the standardised score for theta at zero, and its p-value among shuffled dates.

    Shuffling keeps the factor's fat tails, which inflate the likelihood ratio.
    """
    squares = factor**2 - np.mean(factor**2)
    squares /= np.sqrt(np.mean(squares**2))
    draws, chunk = np.empty(reps), _runner.chunk_size(len(squares), target=2**16)
    _runner.run(partial(_draw_scores, squares, lags), outputs=[draws], chunk=chunk, **how)
    score = float(_scores(squares[None], lags)[0])
    return score, (1 + np.count_nonzero(draws >= score)) / (1 + reps)


def _draw_scores(squares: Array, lags: int, rng: np.random.Generator, out: Array) -> None:
    out[:] = _scores(rng.permuted(np.tile(squares, (len(out), 1)), axis=1), lags)


def _scores(squares: Array, lags: int) -> Array:
    weights = np.arange(lags, 0, -1.0)
    products = [np.einsum("rt,rt->r", squares[:, i:], squares[:, :-i]) for i in range(1, lags + 1)]
    return np.asarray(weights @ products / np.sqrt(squares.shape[1] * (weights @ weights)))
