"""DCC fits beside scivol, multiarch and multigarch. Nobody computes standard errors."""

import warnings
from functools import partial

import multiarch
import multigarch
import numpy as np
import scivol
from comparison import Comparison
from numpy.testing import assert_allclose

from fxfast import InferenceWarning, datasets, garch


def _same_as_scivol(ours, theirs):
    assert_allclose([ours.params["a"], ours.params["b"]], theirs.theta, atol=1e-4)
    for margin, their_margin in zip(ours.margins, theirs.univariate_results, strict=True):
        assert_allclose(list(margin.params.values()), their_margin.params, rtol=0.05)


def _same_as_multiarch(ours, theirs):
    assert_allclose(ours.loglik, theirs.loglik, atol=0.05)
    assert_allclose(ours.correlation, theirs.conditional_correlation, atol=0.002)


def _no_lower_than_multiarch(ours, theirs):
    """Its backcast moves with the mean, so each step's estimates are scored by our likelihood."""
    params = np.asarray(theirs.params)
    for margin, values in zip(ours.margins, params[:-2].reshape(-1, 4), strict=True):
        held = dict(zip(margin.params, values, strict=True))
        assert margin.loglik >= garch.fit(margin._y, init="backcast", fixed=held).loglik - 1e-6
    _second_step_no_lower(ours, *params[-2:])
    assert_allclose(ours.correlation[-1], theirs.conditional_correlation[-1], atol=0.005)


def _no_lower_than_multigarch(ours, theirs):
    _second_step_no_lower(ours, theirs.a, theirs.b)


def _second_step_no_lower(ours, a, b):
    assert_allclose([ours.params["a"], ours.params["b"]], [a, b], atol=1e-3)
    point = np.array([a, b / (1 - a), 0, 0])
    assert ours._model.value(ours._point) >= ours._model.value(point) - 1e-6


def _full_likelihood(Y):
    with warnings.catch_warnings(action="ignore", category=InferenceWarning):
        return garch.dcc(Y, init="backcast")


def comparisons() -> list[Comparison]:
    Y = 100 * np.diff(np.log(datasets.daily_dollar_rates().to_numpy()), axis=0)
    target = 0.5 + 0.5 * np.eye(100)
    wide = garch.simulate_dcc(2_000, 0.04, 0.06, 0.9, target, 0.02, 0.97, rng=0).returns[:, 0]
    return [
        Comparison(
            "DCC fit, 1,866 x 5, zero mean",
            "scivol",
            10,
            partial(garch.dcc, Y, mean="zero"),
            partial(scivol.DCC().fit, Y, n_jobs=1, compute_se=False),
            _same_as_scivol,
        ),
        Comparison(
            "DCC fit, 1,866 x 5",
            "multiarch",
            10,
            partial(garch.dcc, Y, init="backcast"),
            lambda: multiarch.DCC(Y).fit(se=None),
            _same_as_multiarch,
        ),
        Comparison(
            "DCC fit, 2,000 x 100, full likelihood",
            "multiarch",
            10,
            partial(_full_likelihood, wide),
            lambda: multiarch.DCC(wide).fit(se=None),
            _no_lower_than_multiarch,
        ),
        Comparison(
            "DCC fit, 2,000 x 100, composite likelihood, zero mean",
            "multigarch",
            10,
            partial(garch.dcc, wide, method="composite", mean="zero"),
            lambda: multigarch.DCC(method="cl", n_jobs=1).fit(wide),
            _no_lower_than_multigarch,
        ),
    ]
