"""Default tests keep their size on clustered, jumping, short and overlapping data, or warn."""

import pickle
import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, signal
from scipy import stats as distributions
from twins import stats as twin

from fxfast import InferenceWarning, garch, stats
from fxfast._ext.stats import robust

pytestmark = pytest.mark.filterwarnings("error::fxfast.InferenceWarning")


def size(pvalues):
    return np.mean(np.asarray(pvalues) <= 0.05)


@pytest.mark.parametrize("nobs", [5, 16, 17, 131])
def test_the_kernels_equal_their_twins(rng, nobs):
    x, out = 3 + rng.standard_t(4, (2, nobs)), np.empty((2, 5))
    robust.portmanteau(x, 3, 1, out)
    assert_allclose(out, [twin.portmanteau(row, 3, 1) for row in x], 1e-10)
    robust.unevenness(x, out[0, :2])
    assert_allclose(out[0, :2], [twin.unevenness(row) for row in x], 1e-10)
    bits, paths = rng.integers(256, size=(3, nobs // 8 + 1), dtype=np.uint8), np.empty((3, nobs))
    robust.flip(x[0], bits, 0.7, paths)
    assert_allclose(paths, twin.flip(x[0], bits, 0.7), atol=1e-12)


def test_ljung_box_keeps_its_statistic_and_its_size():
    x = garch.simulate(1000, 0.05, 0.15, 0.83, paths=800, rng=1).returns
    default, textbook = stats.ljung_box(x), stats.ljung_box(x, robust=False)
    assert_array_equal(default.statistic, textbook.statistic)
    assert size(textbook.pvalue) > 0.25
    assert 0.03 < size(default.pvalue) < 0.07


def test_a_devaluation_leaves_tests_their_size(rng):
    x = rng.standard_normal((200, 400))
    x[120] *= 300
    assert 0.02 < size(stats.ljung_box(x, reps=39).pvalue) < 0.08
    assert 0.02 < size(stats.variance_ratio(x.cumsum(axis=0), reps=39).pvalue) < 0.08
    assert size(stats.variance_ratio(x.cumsum(axis=0), cov="white").pvalue) > 0.1
    assert 0.02 < size(stats.arch_lm(rng.permuted(x, axis=0), 4, reps=39).pvalue) < 0.08


def test_variance_ratios_of_a_short_random_walk(rng):
    y = rng.standard_normal((120, 2000)).cumsum(axis=0)
    assert_allclose((stats.variance_ratio(y, [2, 4, 12]).pvalue < 0.05).mean(axis=1), 0.05, 0.4)
    assert size(stats.variance_ratio(y, 12, cov="newey-west").pvalue) > 0.1
    same = (stats.variance_ratio(y, lags=3, **cov).pvalue for cov in ({}, {"cov": "newey-west"}))
    assert_array_equal(*same)


@pytest.mark.parametrize("case", ["driftless", "short"])
def test_johansen_finds_no_relation_that_is_not_there(rng, case):
    def pvalues():
        if case == "short":
            Y, rank, options = rng.standard_normal((60, 3)).cumsum(axis=0), 0, {"lags": 3}
        else:
            steps, gap = rng.standard_normal((2, 200))
            Y, rank, options = np.c_[steps.cumsum(), steps.cumsum() + gap], 1, {}
        tests = (stats.johansen(Y, **options, bootstrap=b, reps=19) for b in (None, False))
        return [test._tails(rank)[0, 0] for test in tests]

    default, asymptotic = np.transpose([pvalues() for _ in range(200)])
    assert size(asymptotic) > 0.18
    assert 0.01 < size(default) < 0.1


def test_johansen_bootstraps_on_demand_and_alike_after_pickling(rng):
    test = stats.johansen(rng.standard_normal((80, 2)).cumsum(axis=0), reps=99)
    copy = pickle.loads(pickle.dumps(test))
    assert not test._found
    assert_array_equal(copy.trace_pvalue, test.trace_pvalue)
    assert_array_equal(test.trace_pvalue <= 0.05, test.trace > test.trace_critical["5%"])


def overlapping(rng, nobs, overlap):
    news = np.convolve(rng.standard_normal(nobs + overlap - 1), np.ones(overlap), "valid")
    premium = signal.lfilter([1], [1, -0.95], rng.standard_normal(nobs))
    return premium + news, premium


@pytest.mark.parametrize(("nobs", "overlap"), [(120, 3), (600, 13)])
def test_overlapping_contracts_draw_a_warning_whose_remedy_works(rng, nobs, overlap):
    for cov in ["white", "newey-west"][: 1 + (overlap > 3)]:
        with pytest.warns(InferenceWarning, match="overlapping.*cov='cosine'"):
            stats.fama(*overlapping(rng, nobs, overlap), cov=cov)
    options = {"cov": "cosine", "lags": overlap - 1}
    fits = [stats.fama(*overlapping(rng, nobs, overlap), **options) for _ in range(300)]
    assert 0.02 < size([fit.unit_slope.pvalue for fit in fits]) < 0.09
    assert 0.02 < size([fit.unbiased.pvalue for fit in fits]) < 0.09


def test_sound_regressions_draw_no_warning(rng):
    for _ in range(30):
        assert stats.fama(*overlapping(rng, 250, 1)).nobs == 250


def test_cosine_tests_of_a_mean_are_students(rng):
    x = rng.standard_normal(130)
    fit, waves = stats.least_squares(x, cov="cosine"), fft.dct(x, norm="ortho")[1:11]
    error = np.sqrt(np.mean(waves**2) / 130) * 130 / 129
    assert_allclose(fit.stderr()["const"], error)
    pvalue = 2 * distributions.t.sf(abs(x.mean()) / error, 10)
    assert_allclose([fit.pvalues()["const"], fit.wald({"const": 0}).pvalue], pvalue)
    assert_allclose(fit.conf_int(0.9)["const"], distributions.t.interval(0.9, 10, x.mean(), error))


def test_an_event_dummy_draws_a_warning_whose_remedy_works(rng):
    y, x = rng.standard_normal((2, 200))
    theirs = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HC3")
    assert_allclose(stats.least_squares(y, x, cov="hc3").cov(), theirs.cov_params())
    dummy = np.arange(200) == 77
    with pytest.warns(InferenceWarning, match="'x' rests on too few rows.*cov='hc3'"):
        stats.least_squares(y, dummy)
    fits = [stats.least_squares(y, dummy, cov="hc3") for y in rng.standard_normal((300, 200))]
    assert 0.02 < size([fit.pvalues()["x"] for fit in fits]) < 0.085


def test_a_jump_is_named(rng):
    y = rng.standard_normal(200)
    y[50] = 100
    with pytest.warns(InferenceWarning, match="row 50 supplies 9.% of the variance of 'const'"):
        stats.least_squares(y)
    with pytest.warns(InferenceWarning, match="row 50 supplies"):
        stats.gmm(lambda mean: (y - mean)[:, None], 0.0)
    with warnings.catch_warnings(action="error"):
        stats.least_squares(y, np.arange(200) == 50, cov="hc3")
