"""Standard errors of a correlation model's second step, and its response to the first."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._estimate import _differences
from fxfast._estimate._covariance import covariance
from fxfast.garch._multivariate._dcc_model import GAMMA, NU, SHARE, A, Dynamics, Model
from fxfast.garch._multivariate._panel import unit_diagonal
from fxfast.garch._multivariate._shocks import Shocks, as_dates


def dynamic_errors(model: Model, x: Array, kind: str) -> tuple[Array, Array]:
    """Return a root of the covariance of the k parameters, and their derivative in z: (T, N, k).

    A robust root has each date's influence, the targets' error included. The other kinds take z and
    the targets as known.
    """
    free = (model.lower < x) & (x < model.upper)
    free[SHARE] &= bool(x[A] or x[GAMMA])
    scores, jacobian = model.scores(x)[:, free], model.jacobian(x)[np.ix_(model.estimated, free)]
    by_z = np.zeros((*model.shocks.z.shape, scores.shape[1]))
    if not free.any():
        return scores @ jacobian.T, by_z @ jacobian.T

    def moved(values: Array) -> Array:
        point = x.copy()
        point[free] = values
        return point

    scale = np.maximum((scores**2).sum(axis=0), 10) ** -0.5
    steps = np.minimum(1e-2 * scale, np.minimum(x - model.lower, model.upper - x)[free] / 20)
    information = -_differences.hessian(
        lambda values: model.scores(moved(values)).sum(axis=0)[free], x[free], steps
    )
    if kind in ("hessian", "opg"):
        # A composite likelihood is no density, so only a sandwich measures its error.
        found = covariance("sandwich" if model.composite else kind, information, scores, jacobian)
        return found.root, by_z @ jacobian.T
    for columns, shocks in _blocks(model):

        def derivatives(values: Array, shocks: Shocks = shocks) -> Array:
            return adjoints(shocks, model.parameters(moved(values)))

        cross = _differences.jacobian(derivatives, x[free], steps)
        by_z[:, columns] += cross[: len(by_z)]
        errors = _target_errors(shocks, model.parameters(x))
        scores += np.einsum("tij,ijk->tk", errors, cross[len(by_z) :])
    response = covariance("sandwich", information, np.eye(len(steps)), jacobian).root
    return scores @ response, by_z @ response


def _blocks(model: Model) -> Iterator[tuple[slice, Shocks]]:
    """Yield the sets of series whose likelihoods are summed."""
    if not model.composite:
        yield slice(None), model.shocks
        return
    for first in range(len(model.shocks.rows) - 1):
        yield slice(first, first + 2), model.shocks.pair(first)


def _path(shocks: Shocks, parameters: Array) -> Array:
    downside = shocks.target if shocks.downside is None else shocks.downside
    return Dynamics(shocks.target, downside, *parameters[:NU]).path(shocks.target, shocks)


def adjoints(shocks: Shocks, parameters: Array) -> Array:
    """Return the likelihood's derivative in z, through the targets too, above those in the targets.

    What fills a gap is taken as given.
    """
    from scipy.signal import lfilter

    _checks.fits_in_memory("standard errors", 5, len(shocks.z), *shocks.target.shape)
    (a, b, g, nu), q, news = parameters, _path(shocks, parameters), as_dates(shocks.news)
    diagonal, observed = q.diagonal(axis1=1, axis2=2).copy(), np.ones_like(news)
    if shocks.gaps is not None:
        observed = as_dates(shocks.gaps.observed)
        q *= np.maximum(observed[:, :, None] * observed[:, None, :], np.eye(len(shocks.rows)))
    scaled, inverse = shocks.z * np.sqrt(diagonal), np.linalg.inv(q)
    damped = solved = np.einsum("tij,tj->ti", inverse, scaled)
    if nu:
        quadratic = (solved * scaled).sum(axis=1)
        damped = solved * ((nu + observed.sum(axis=1)) / (nu - 2 + quadratic))[:, None]
    by_q = (damped[:, :, None] * solved[:, None, :] - inverse) / 2
    np.einsum("tii->ti", by_q)[...] -= (damped * scaled - 1) / (2 * diagonal)
    by_surprise = lfilter([0, 1], [1, -b], by_q[::-1], axis=0)[::-1]
    by_targets = [by_q.sum(axis=0) - a * by_surprise.sum(axis=0)]
    by_z = 2 * np.einsum("tij,tj->ti", a * by_surprise + by_targets[0] / len(q), news)
    if shocks.downside is not None:
        by_targets.append(-g * by_surprise.sum(axis=0))
        by_product = g * by_surprise + by_targets[1] / len(q)
        by_z += 2 * (news < 0) * np.einsum("tij,tj->ti", by_product, np.minimum(news, 0))
    return np.vstack([(by_z - damped * np.sqrt(diagonal)) * observed, *by_targets])


def _target_errors(shocks: Shocks, parameters: Array) -> Array:
    """Split the targets' error into a surprise for each date, with its later echoes."""
    (a, b, _, _), news = parameters, as_dates(shocks.news)
    surprises = news[:, :, None] * news[:, None, :] - unit_diagonal(_path(shocks, parameters))
    if shocks.gaps is not None:
        surprises += shocks.gaps.unseen[shocks.gaps.pattern[1:-3]]
    own = surprises.diagonal(axis1=1, axis2=2)
    in_correlation = surprises - shocks.target * (own[:, :, None] + own[:, None, :]) / 2
    errors = [surprises + in_correlation * (a / max(1 - a - b, 1 / len(news)))]
    if shocks.downside is not None:
        negative = np.minimum(news, 0)
        errors.append(negative[:, :, None] * negative[:, None, :] - shocks.downside)
    return np.asarray(np.concatenate(errors, axis=1) / len(news))


def _unit_shocks(shocks: Shocks) -> tuple[Array, Array, Array]:
    """Return z scaled to a mean square of one, its correlation, and each date's weight by pair."""
    i, j = np.triu_indices(len(shocks.rows), 1)
    weights = np.full((1, len(i)), 1 / len(shocks.z))
    if shocks.gaps is not None:
        both = as_dates(shocks.gaps.observed[i] * shocks.gaps.observed[j])
        weights = both / both.sum(axis=0)
    target = shocks.target
    return shocks.z / np.sqrt(target.diagonal()), unit_diagonal(target.copy()), weights


def constant_errors(shocks: Shocks, kind: str) -> Array:
    """Return a root of the covariance of the constant correlations, for known margins."""
    z, rho, weights = _unit_shocks(shocks)
    i, j = np.triu_indices(len(rho), 1)
    u = v = z
    if kind == "hessian":
        # Under normality, z z' varies along the products of its root's columns.
        root: Array = np.asarray(np.linalg.cholesky(rho).T, float)
        m, n = np.triu_indices(len(rho))
        u, v = root[m], root[n]
        weights = np.sqrt(np.where(m == n, 2, 4)[:, None] * weights.max(axis=0))
    own = u * v
    errors = u[:, i] * v[:, j] + u[:, j] * v[:, i] - rho[i, j] * (own[:, i] + own[:, j])
    return np.asarray(errors * weights / 2)


def constant_slopes(shocks: Shocks) -> Iterator[tuple[Any, Array]]:
    """Yield for each series which correlations involve it, and their derivatives in its z."""
    z, rho, weights = _unit_shocks(shocks)
    i, j = np.triu_indices(len(rho), 1)
    for column in range(len(rho)):
        pairs = np.flatnonzero((i == column) | (j == column))
        others = (i + j - column)[pairs]
        slopes = z[:, others] - np.outer(z[:, column], rho[column, others])
        yield pairs, slopes * weights[:, pairs] / math.sqrt(shocks.target[column, column])
