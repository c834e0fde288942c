"""DCC fits beside scivol and multiarch. Nobody computes standard errors."""

from functools import partial

import multiarch
import numpy as np
import scivol
from comparison import Comparison
from numpy.testing import assert_allclose

from fxfast import datasets, garch


def _same_as_scivol(ours, theirs):
    assert_allclose([ours.params["a"], ours.params["b"]], theirs.theta, atol=1e-4)
    for margin, their_margin in zip(ours.margins, theirs.univariate_results, strict=True):
        assert_allclose(list(margin.params.values()), their_margin.params, rtol=0.05)


def _same_as_multiarch(ours, theirs):
    assert_allclose(ours.loglik, theirs.loglik, atol=0.05)
    assert_allclose(ours.correlation, theirs.conditional_correlation, atol=0.002)


def comparisons() -> list[Comparison]:
    Y = 100 * np.diff(np.log(datasets.daily_dollar_rates().to_numpy()), axis=0)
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
    ]
